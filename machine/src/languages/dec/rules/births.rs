//! Follows each word of the stack back to the step that computed it.

use super::{
    code::Op,
    machine::{Cursor, Dec},
};
use crate::runtime::{births::Birth, heap::Value, state::State};

/// The step that computed a number in a cell; 0 if that has not been noted.
pub(crate) fn of_number(state: &State, number: Value) -> u64 {
    if let Some((Birth::At(step), _)) = state.heap.births.as_ref().map(|noted| noted.of(number.0)) { step } else { 0 }
}

impl Dec {
    /// Does to the births what the step at `before` did to a stack of `height` words.
    pub(super) fn note_births(&mut self, state: &mut State, before: Cursor, height: usize) {
        let (now, births) = (state.now(), &mut self.births);
        births.resize(height, 0);
        let expr = &self.loaded.program[self.loaded.code.sites[before.pc].expr];
        let operands = before.base + expr.place.height as usize;
        // The numbers in the cell that the step has read or written.
        let numbers = |cells: u32| {
            let content = state.cell_in_hand().map(|cell| state.store[state.store.order()[cell as usize]].value);
            let of = &self.loaded.program.state[cells as usize].initial.of;
            content.map_or(Vec::new(), |content| of.numbers(&state.heap, content))
        };
        match self.loaded.code.ops[before.pc] {
            Op::Var { slot, width } => {
                births.extend_from_within(before.base + slot as usize..before.base + (slot + width) as usize)
            }
            Op::BindN { width } => births.truncate(height - width as usize),
            Op::BindMs { bound, width } => _ = births.drain(height - (bound + width) as usize..height - width as usize),
            Op::BindMsCall { width } => _ = births.drain(before.base..height - width as usize),
            Op::If { .. } => _ = births.pop(),
            Op::Member { offset, width, .. } => {
                births.truncate(operands + (offset + width) as usize);
                births.drain(operands..operands + offset as usize);
            }
            Op::Get { cells } => {
                births.truncate(operands);
                births.extend(numbers(cells).into_iter().map(|number| of_number(state, number)));
            }
            Op::Set { cells } => {
                for (number, &step) in numbers(cells).into_iter().rev().zip(births.iter().rev()) {
                    state.heap.births.iter_mut().for_each(|noted| noted.backdate(state.heap.top, number.0, step));
                }
                births.truncate(operands);
            }
            Op::Builtin(_) | Op::Outside => births.truncate(operands),
            _ => {}
        }
        // What the step has computed, and the literals that it has come to.
        births.resize(self.stack.len(), now);
    }
}
