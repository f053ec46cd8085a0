//! Preservation (Lemma 6.1), step by step: each state of a run is read back and checked again.

#[path = "../../../tests/all/rsp_mutants.rs"]
mod mutants;

use super::{
    rules::{
        engine::read,
        machine::{Operands, Redex, Rsp},
    },
    syntax::{objects::Type, parse, program::Program},
    types::Checker,
    values::{
        data::{self, Shape},
        read_back::{Operand, Part, Reader},
        spelling::Spelling,
    },
};
use crate::{
    engine::{continuation::Control, rules::Rules},
    runtime::{effect::NoHost, heap::Value, state::State, store::Purpose},
    text::{
        report::Diagnostics,
        source::{Source, Sources},
        tree::Tree,
    },
};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Checks `text` after all that `program` declares.
fn recheck(program: &Program, text: &str) -> Result<(), Diagnostics> {
    let (mut program, mut sources) = (program.clone(), Sources::default());
    let (source, first) = (sources.add(Source::new("state", text)).expect("a small text"), program.phrases.len());
    let checked = parse::phrases(&mut program, &source, Default::default()).and_then(|()| {
        let mut checker = Checker::new(&mut program);
        checker.is_running = true;
        checker.phrases(first)
    });
    checked.map_err(|refusal| Diagnostics::new(&sources, &refusal.0))
}

/// The state and each entry of the store, each ascribed the type that it ought to have.
fn read_back(machine: &Rsp, state: &State, phrase: usize) -> String {
    let reader = Reader { spelling: Spelling::Explicit, ..machine.reader(state) };
    let (root, _) = machine.phrases[phrase];
    let whole = |part| Tree::new(reader, part).to_string();
    let value = |value| whole(Part::Term(Operand::Value(value)));
    let mut text = format!(
        "(({}) :: {});;\n",
        whole(Part::Term(Operand::From(0))),
        whole(Part::Type(&machine.loaded.program[root].of, Value::NONE))
    );
    for cell in state.store.order().iter().map(|&cell| &state.store[cell]) {
        let Purpose::Attribute { name, key } = cell.purpose else { panic!("every cell is an entry") };
        let attribute = &machine.loaded.program.symbols[name];
        text += &format!("({}).{attribute} := {};;\n", value(key), value(cell.value));
    }
    text
}

/// Whether a value is `null`, or has the outermost form that its type promises. This does not ask the checker.
fn is_canonical(machine: &Rsp, state: &State, value: Value, of: &Type) -> bool {
    let program = &machine.loaded.program;
    match (data::decode(&state.heap, value), of) {
        (Shape::Null, _) | (Shape::Epsilon | Shape::Closure { .. }, Type::Pi(..)) => true,
        (Shape::Empty | Shape::Field { .. }, Type::Record(_)) => true,
        (Shape::App { function, .. }, _) => is_canonical(machine, state, function, of),
        (Shape::Constant(name), _) => {
            matches!((program.signature[&name].result(), of.result()), (Type::Family(a, _), Type::Family(b, _)) if a == b)
        }
        _ => false,
    }
}

/// Runs each phrase for `most` steps at most, and checks each state. Gives the number of steps.
fn run_checked(program: Program, most: u64) -> Result<u64, String> {
    let mut state = State::default();
    let mut machine = Rsp::new(program, &mut state);
    for phrase in 0..machine.phrases() {
        machine.begin(&mut state, phrase);
        loop {
            let text = read_back(&machine, &state, phrase);
            // `[l = V, null]` is a state, but no program.
            if !matches!(machine.cek.redex(), Some(Redex { operands: Operands::Record { rest, .. }, .. }) if rest == machine.loaded.null)
            {
                recheck(&machine.loaded.program, &text)
                    .map_err(|errors| format!("after step {}:\n{errors}\n{text}", state.steps))?;
            }
            if machine.is_done() || state.steps == most {
                break;
            }
            machine.fire(&mut state, &mut NoHost).map_err(|_| "it is stuck")?;
            state.steps += 1;
        }
        let Control::Done(value) = machine.cek.control else { break };
        if !is_canonical(&machine, &state, value, machine.loaded.program.type_of_term(machine.phrases[phrase].0)) {
            return Err(format!("the value of phrase {phrase} is not of its type"));
        }
        machine.conclude(&mut state);
    }
    Ok(state.steps)
}

fn accepted(text: &str) -> Option<Program> {
    read(Program::new(), &Source::new("test", text), Default::default(), Default::default()).ok()
}

fn keeps_its_type(example: &str) {
    let path = format!("{}/../examples/{example}.rsp", env!("CARGO_MANIFEST_DIR"));
    let program = accepted(&std::fs::read_to_string(path).expect("the example is there")).expect("it is well typed");
    let steps = run_checked(program, u64::MAX).unwrap_or_else(|fault| panic!("{fault}"));
    assert!(steps > 50, "{example} takes only {steps} steps");
}

#[test]
fn whatever_is_accepted_keeps_its_type_and_ends_in_a_value_of_it() {
    assert!(mutants::programs(0).all(|good| accepted(&good).is_some()));
    let (mut count, mut faults) = (0, Vec::new());
    for (program, text) in mutants::programs(20_000).filter_map(|text| Some((accepted(&text)?, text))) {
        count += 1;
        let ran = catch_unwind(AssertUnwindSafe(|| run_checked(program, 60))).unwrap_or(Err("it panics".into()));
        faults.extend(ran.err().map(|fault| format!("{text}\n{fault}")));
    }
    assert!(faults.is_empty(), "{} of {count} go wrong:\n\n{}", faults.len(), faults.join("\n\n"));
    assert!(count > 600, "only {count} are accepted");
}

#[test]
fn each_step_of_append_keeps_the_type() {
    keeps_its_type("append");
}

#[test]
fn each_step_of_merge_sort_keeps_the_type() {
    keeps_its_type("mergesort");
}

#[test]
fn each_step_of_the_search_tree_keeps_the_type() {
    keeps_its_type("searchtree");
}

#[test]
fn each_step_of_the_graph_keeps_the_type() {
    keeps_its_type("dag");
}

#[test]
fn checking_a_running_state_still_compares_indices() {
    let signature = "nat :: type;; z :: nat;; s :: nat => nat;; is :: nat => type;; it :: n:nat => is n;;";
    let program = accepted(signature).expect("it is well typed");
    assert!(recheck(&program, "((x \\ z \\ -> it z) z :: is z);;").is_ok());
    assert!(recheck(&program, "((x \\ z \\ -> it (s z)) z :: is z);;").is_err());
}
