//! States the machine's result and final state, for Coq to check by computation.

use super::{coq_value, records::Records};
use crate::{
    engine::{
        drive::{Engine, Pause},
        rules::Rules,
    },
    languages::dec::{rules::machine::Dec, syntax::program::Cells},
    runtime::{effect::NoHost, state::State, store::Cell},
};

/// A longer run gets no `Example`.
const MOST_STEPS: u64 = 20_000_000;
/// Coq reads a list by recursion, so a table's entries stand in rows of this length, and rows in parts of so many.
const ROW: usize = 8;
const PART: usize = 100;

pub(super) fn of_run(machine: &mut Dec, state: &mut State, records: &Records) -> String {
    machine.begin(state, 0);
    let mut out = String::new();
    let is_done = match machine.drive(state, &mut NoHost, MOST_STEPS, &[]) {
        Pause::Done => true,
        Pause::Halted(_) => false,
        _ => return format!("\n(* No Example: the machine has no result within {MOST_STEPS} steps. *)\n"),
    };
    let expected = if is_done {
        let (program, mut parts) = (&machine.loaded.program, Vec::new());
        let values: Vec<String> = program.state.iter().map(|cells| content(state, cells, &mut parts)).collect();
        out.extend(parts);
        out += &format!("\nDefinition final : W :=\n  {}.\n", records.value(&values));
        let of = &program[machine.phrases[0].main].of;
        format!("Some (final, {})", coq_value(&of.read(&mut machine.stack.iter().copied())))
    } else {
        "None".into()
    };
    // The cast has the kernel compute once, where `vm_compute` before `Qed` would do it twice.
    let of = super::coq_type(&machine.loaded.program[machine.phrases[0].main].of);
    let proof = format!("vm_cast_no_check (@eq_refl (option (W * {of})) ({expected}))");
    out + &format!("\nExample result : main initial = {expected}.\nProof. {proof}. Qed.\n")
}

/// What a cell or a table holds. It may name further definitions, which are added to `parts`.
fn content(state: &State, cells: &Cells, parts: &mut Vec<String>) -> String {
    let of = &cells.initial.of;
    let cell = |index: u64| &state.store[state.store.order()[(cells.first + index) as usize]];
    let value = |cell: &Cell| {
        coq_value(&of.read(&mut of.numbers(&state.heap, cell.value).into_iter().map(|it| state.heap.wide(it))))
    };
    let Some(length) = cells.length else { return value(cell(0)) };
    let written = (0..length).filter(|&index| cell(index).written_at > 0);
    let entries: Vec<String> = written.map(|index| format!("({index}, {})", value(cell(index)))).collect();
    let rows: Vec<String> = entries.chunks(ROW).map(|row| format!("[{}]", row.join("; "))).collect();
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
