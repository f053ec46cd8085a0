//! Preservation (Lemma 6.1), step by step: each state of the examples' runs is read back and checked again.

use super::{
    rules::{engine::read, machine::Rsp},
    syntax::{parse, program::Program},
    types::Checker,
    values::read_back::{Operand, Part, Reader},
};
use crate::{
    engine::rules::Rules,
    runtime::{effect::NoHost, heap::Value, state::State, store::Purpose},
    text::{
        report::Diagnostics,
        source::{Source, Sources},
        tree::Tree,
    },
};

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
    let reader = Reader { explicit: true, ..machine.reader(state) };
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

fn keeps_its_type(example: &str) {
    let path = format!("{}/../examples/{example}.rsp", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(path).expect("the example is there");
    let mut state = State::default();
    let mut machine = Rsp::new(
        read(Program::new(), &Source::new(example, &text), Default::default()).expect("it is well typed"),
        &mut state,
    );
    for phrase in 0..machine.phrases() {
        machine.begin(&mut state, phrase);
        loop {
            let text = read_back(&machine, &state, phrase);
            recheck(&machine.loaded.program, &text)
                .unwrap_or_else(|errors| panic!("after step {}:\n{errors}\n{text}", state.steps));
            if machine.is_done() {
                break;
            }
            machine.fire(&mut state, &mut NoHost).expect("a well-typed term is not stuck");
            state.steps += 1;
        }
        machine.conclude(&mut state);
    }
    assert!(state.steps > 50, "{example} takes only {} steps", state.steps);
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
    let program = read(Program::new(), &Source::new("", signature), Default::default()).expect("it is well typed");
    assert!(recheck(&program, "((x \\ z \\ -> it z) z :: is z);;").is_ok());
    assert!(recheck(&program, "((x \\ z \\ -> it (s z)) z :: is z);;").is_err());
}
