//! Takes over from single steps, gives the blocks what they need to run, and hands back.

use super::{
    blocks::{Action, Block, BlockId, Mark, Meter},
    run::{Pause, Registers, Stacks, run},
    watch::{self, Floor},
};
use crate::{
    engine::trigger::Trigger,
    languages::dec::rules::{
        axioms::cell,
        machine::{Cursor, Dec},
    },
    runtime::state::State,
};
use std::mem::take;

/// The stack is measured between sprints.
const LONGEST: u64 = 1 << 16;
/// A stack is lengthened by so many entries beyond what is needed.
const SPARE: usize = 128;

impl Dec {
    /// Takes up to `most` steps, none of which meets a trigger, and says whether it took any.
    pub(crate) fn run_blocks(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        let next = self.loaded.blocks.starts[self.at.pc];
        if next == BlockId::NONE || most == 0 || state.heap.births.is_some() {
            return false;
        }
        let (floor, Cursor { base, depth, .. }, calls) = (Floor::of(triggers), self.at, self.calls.len());
        // A sprint measures the depth before each step, and a tally after each.
        let is_untallied = state.tally.as_ref().is_some_and(|tally| tally.deepest < self.view().depth());
        if calls < floor.calls || depth < floor.depth || is_untallied {
            return false;
        }
        let (start, left) = (state.steps, most.min(LONGEST));
        let mut registers = Registers { next, base, depth, calls, deepest: 0, left, until: start + left, floor };
        let mut stacks =
            Stacks { words: take(&mut self.stack), calls: take(&mut self.calls), began: take(&mut self.began) };
        let (block, mark) = self.follow_blocks(state, &mut stacks, &mut registers, triggers);

        let Registers { base, depth, calls, mut deepest, left, until, .. } = registers;
        for &pc in &block.steps[..mark.steps as usize] {
            self.loaded.charge(state, pc, 0, 1);
            deepest = deepest.max(depth + self.loaded.code.depth(&self.loaded.program, pc as usize) as usize);
        }
        state.steps = until - left + u64::from(mark.steps);
        state.tally.iter_mut().for_each(|tally| tally.deepest = tally.deepest.max(deepest));
        (self.stack, self.calls, self.began) = (stacks.words, stacks.calls, stacks.began);
        self.stack.truncate(base + mark.height as usize);
        self.calls.truncate(calls);
        self.began.truncate(calls);
        self.at = Cursor { pc: mark.pc as usize, base, depth };
        self.pass_values();
        state.steps > start
    }

    /// Gives the place where it had to stop. The steps of that block are not yet counted.
    fn follow_blocks(
        &self,
        state: &mut State,
        stacks: &mut Stacks,
        registers: &mut Registers,
        triggers: &[Trigger],
    ) -> (&Block, Mark) {
        let (blocks, mut ledger) = (&self.loaded.blocks, self.loaded.ledger.borrow_mut());
        ledger.begin(&blocks.all, triggers);
        let (until, minds_depth) = (registers.until, state.tally.is_some() || registers.floor.calls > 0);
        let run = if minds_depth { run::<true> } else { run::<false> };
        let stop = loop {
            let block = &blocks.all[registers.next.0 as usize];
            if block.meter.price.get() == Meter::CLOSED {
                ledger.open(registers.next, block, |triggers| self.permit(state, block, triggers));
            }
            if u64::from(block.meter.price.get()) > registers.left {
                break (block, block.start);
            }
            lengthen(&mut stacks.words, registers.base + block.room as usize);
            lengthen(&mut stacks.calls, registers.calls + 1);
            lengthen(&mut stacks.began, registers.calls + 1);
            let touch = &mut |block: &Block, later: usize, slots: &mut [u64], left: u64| {
                let index = block.actions.len() - later - 1;
                state.steps = until - left + u64::from(block.marks[index].steps);
                touch_cell(self, state, triggers, block.actions[index], slots)
            };
            if let Pause::Within { later } = run(blocks, stacks, registers, touch) {
                let block = &blocks.all[registers.next.0 as usize];
                break (block, block.marks[block.actions.len() - later]);
            }
        };
        ledger.end(&blocks.all, |pc, way, times| self.loaded.charge(state, pc, way, times));
        stop
    }
}

/// None, with nothing changed, if the step has to be taken singly.
fn touch_cell(machine: &Dec, state: &mut State, triggers: &[Trigger], action: Action, slots: &mut [u64]) -> Option<()> {
    let (Action::Get { cells, at } | Action::Set { cells, at }) = action else { return None };
    let (cells, operands) = (&machine.loaded.program.state[cells as usize], &mut slots[at as usize..]);
    let cell = cell(state, cells, operands[0])?;
    if let Action::Get { .. } = action {
        let content = state.read(cell);
        cells.initial.of.load(&state.heap, content, operands);
    } else if state.heap.top > state.heap.threshold || watch::watches_cell(triggers, state.store[cell].number) {
        return None;
    } else {
        let content = cells.initial.of.store(&mut state.heap, &operands[usize::from(cells.length.is_some())..]);
        state.write(cell, content);
        operands[0] = 0;
    }
    Some(())
}

/// Grows by a quarter at a time, as [`push`](crate::runtime::state::push) does.
fn lengthen<T: Copy + Default>(stack: &mut Vec<T>, length: usize) {
    if length > stack.len() {
        if length + SPARE > stack.capacity() {
            stack.reserve_exact(length + length / 4 + SPARE - stack.len());
        }
        stack.resize(length + SPARE, T::default());
    }
}
