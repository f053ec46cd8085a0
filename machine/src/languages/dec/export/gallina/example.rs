//! States the machine's result and final state, for Coq to check by computation.

use super::{coq_value, records::Records};
use crate::{
    engine::{
        drive::{Engine, Pause},
        rules::Rules,
    },
    languages::dec::{
        rules::machine::Dec,
        syntax::program::{Cells, Type},
    },
    runtime::{effect::NoHost, state::State},
};

/// A longer run gets no `Example`.
const MOST_STEPS: u64 = 20_000_000;
/// Coq reads a list by recursion, so a table's entries stand in rows of this length, and rows in parts of so many.
const ROW: usize = 8;
const PART: usize = 100;
/// So many entries that follow one another by equal steps are given by a formula. Coq reads numerals slowly.
const SHORTEST_STRETCH: usize = ROW;

pub(super) fn of_run(machine: &mut Dec, state: &mut State, records: &Records) -> String {
    machine.begin(state, 0);
    let mut out = String::new();
    let is_done = match machine.drive(state, &mut NoHost, MOST_STEPS, &[]) {
        Pause::Done => true,
        Pause::Halted(_) => false,
        _ => return format!("\n(* No Example: the machine has no result within {MOST_STEPS} steps. *)\n"),
    };
    let program = &machine.loaded.program;
    let of = &program[machine.phrases[0].main].of;
    let expected = if is_done {
        let mut parts = Vec::new();
        let values: Vec<String> = program.state.iter().map(|cells| content(state, cells, &mut parts)).collect();
        out.extend(parts);
        out += &format!("\nDefinition final : W :=\n  {}.\n", records.value(&values));
        format!("Some (final, {})", coq_value(&of.read(&mut machine.stack.iter().copied())))
    } else {
        "None".into()
    };
    // The cast has the kernel compute once, where `vm_compute` before `Qed` would do it twice.
    let of = super::coq_type(of);
    let proof = format!("vm_cast_no_check (@eq_refl (option (W * {of})) ({expected}))");
    out + &format!("\nExample result : main initial = {expected}.\nProof. {proof}. Qed.\n")
}

/// An entry's index and words.
type Entry = (u64, Vec<u64>);

/// What a cell or a table holds. It may name further definitions, which are added to `parts`.
fn content(state: &State, cells: &Cells, parts: &mut Vec<String>) -> String {
    let of = &cells.initial.of;
    let cell = |index: u64| &state.store[state.store.order()[(cells.first + index) as usize]];
    let words = |index| of.words(&state.heap, cell(index).value);
    let Some(length) = cells.length else { return coq_value(&of.read(&mut words(0))) };
    let written = (0..length).filter(|&index| cell(index).written_at > 0);
    let rows = rows(of, &written.map(|index| (index, words(index).collect())).collect::<Vec<_>>());
    let listed = |rows: &[String]| format!("[{}]", rows.join(";\n       "));
    if rows.len() <= PART {
        return format!("written\n      {}", listed(&rows));
    }
    let named = |rows| {
        parts.push(format!("\nDefinition rows{} :=\n      {}.\n", parts.len(), listed(rows)));
        format!("rows{}", parts.len() - 1)
    };
    format!("written (concat [{}])", rows.chunks(PART).map(named).collect::<Vec<_>>().join("; "))
}

/// What the index and each word grow by from one entry to the next.
fn steps(pair: &[Entry]) -> impl Iterator<Item = i128> {
    let numbers = |(index, words): &'_ Entry| [*index].into_iter().chain(words.clone()).map(i128::from);
    numbers(&pair[1]).zip(numbers(&pair[0])).map(|(next, previous)| next - previous)
}

fn rows(of: &Type, mut entries: &[Entry]) -> Vec<String> {
    let (mut rows, mut row) = (Vec::new(), Vec::new());
    while let [(index, words), rest @ ..] = entries {
        // A truth value cannot take equal steps for long, unless they are 0.
        let length = 1 + entries.windows(2).take_while(|pair| steps(pair).eq(steps(entries))).count();
        if length >= SHORTEST_STRETCH {
            let mut terms = [*index].into_iter().chain(words.iter().copied()).zip(steps(entries));
            let entry = formula(&Type::Tuple([Type::Nat, of.clone()].into()), &mut terms);
            rows.push(format!("stretch {length} (fun k => {entry})"));
            entries = &entries[length..];
        } else {
            row.push(format!("({index}, {})", coq_value(&of.read(&mut words.iter().copied()))));
            entries = rest;
        }
        if row.len() == ROW || entries.is_empty() && !row.is_empty() {
            rows.push(format!("[{}]", std::mem::take(&mut row).join("; ")));
        }
    }
    rows
}

/// The `k`th of some values, from the first word and the step of each.
fn formula(of: &Type, terms: &mut impl Iterator<Item = (u64, i128)>) -> String {
    if let Type::Tuple(members) = of {
        return format!("({})", members.iter().map(|of| formula(of, terms)).collect::<Vec<_>>().join(", "));
    }
    match terms.next().unwrap_or_default() {
        (first, 0) => coq_value(&of.read(&mut std::iter::once(first))),
        (first, step) => format!("{first} {} {} * k", if step > 0 { '+' } else { '-' }, step.abs()),
    }
}
