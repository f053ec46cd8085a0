//! Follows each word of the stack back to the step that computed it.

use super::{
    code::Op,
    machine::{Cursor, Dec},
};
use crate::runtime::{births::Birth, state::State};

impl Dec {
    /// Does to the births what the step at `before` did to a stack of `height` words.
    pub(super) fn note_births(&mut self, state: &mut State, before: Cursor, height: usize) {
        let (now, births) = (state.now(), &mut self.births);
        births.resize(height, 0);
        let content = |cell: u64| state.store[state.store.order()[cell as usize]].value;
        let touched = state.cell_in_hand().map(content);
        match self.loaded.code.ops[before.pc] {
            Op::Var { slot, width } => {
                births.extend_from_within(before.base + slot as usize..before.base + (slot + width) as usize)
            }
            Op::BindN { width } => births.truncate(height - width as usize),
            Op::BindMs { bound, width } => _ = births.drain(height - (bound + width) as usize..height - width as usize),
            Op::BindMsCall { width } => _ = births.drain(before.base..height - width as usize),
            Op::If { .. } => _ = births.pop(),
            Op::Get { .. } if let Some((value, noted)) = touched.zip(state.heap.births.as_ref()) => {
                births[height - 1] = if let (Birth::At(step), _) = noted.of(value.0) { step } else { 0 };
            }
            Op::Set { .. } | Op::Builtin(_) | Op::Outside => {
                if let Some((value, noted)) = touched.zip(state.heap.births.as_mut()) {
                    noted.backdate(state.heap.top, value.0, births[height - 1]);
                }
                let site = self.loaded.code.sites[before.pc].expr;
                births.truncate(before.base + self.loaded.program[site].place.height as usize);
            }
            _ => {}
        }
        // What the step has computed, and the literals that it has come to.
        births.resize(self.stack.len(), now);
    }
}
