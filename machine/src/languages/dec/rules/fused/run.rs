//! Runs blocks.

use super::{
    blocks::{Action, Block, BlockId, Exit, Mark, Slot},
    visits::Ledger,
    watch::{self, Floor},
};
use crate::{
    engine::trigger::Trigger,
    languages::dec::rules::{
        axioms::cell,
        code::Op,
        machine::{Cursor, Dec},
    },
    runtime::state::{State, push},
};
use std::mem::take;

/// The stack is measured between sprints.
const LONGEST: u64 = 1 << 16;
/// The words by which the stack is lengthened beyond what a block needs.
const SPARE: usize = 64;

/// What a sprint changes of the machine. The stack may be longer than its words.
struct Sprint<'a> {
    stack: Vec<u64>,
    calls: Vec<u32>,
    began: Vec<u64>,
    at: Cursor,
    /// The most frames that have been around a redex.
    deepest: usize,
    /// The last step that it may take.
    until: u64,
    floor: Floor,
    triggers: &'a [Trigger],
}

impl Dec {
    /// Takes up to `most` steps, none of which meets a trigger, and says whether it took any.
    pub(crate) fn run_blocks(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        let first = self.loaded.blocks.starts[self.at.pc];
        if first == BlockId::NONE || most == 0 || state.heap.births.is_some() {
            return false;
        }
        let floor = Floor::of(triggers);
        // A sprint measures the depth before each step, and a tally after each.
        let is_untallied = state.tally.as_ref().is_some_and(|tally| tally.deepest < self.view().depth());
        if self.calls.len() < floor.calls || self.at.depth < floor.depth || is_untallied {
            return false;
        }
        let (stack, calls, began) = (take(&mut self.stack), take(&mut self.calls), take(&mut self.began));
        let (start, until) = (state.steps, state.steps + most.min(LONGEST));
        let mut sprint = Sprint { stack, calls, began, at: self.at, deepest: 0, until, floor, triggers };
        let mut ledger = self.loaded.ledger.borrow_mut();
        ledger.open(self.loaded.blocks.all.len(), triggers);
        let (block, mark) = sprint.run(self, state, &mut ledger, first);
        ledger.close(self, state);
        drop(ledger);

        for &pc in &block.steps[..mark.steps as usize] {
            self.charge(state, pc, 0, 1);
            let depth = self.loaded.code.depth(&self.loaded.program, pc as usize);
            sprint.deepest = sprint.deepest.max(sprint.at.depth + depth as usize);
        }
        state.steps += u64::from(mark.steps);
        state.tally.iter_mut().for_each(|tally| tally.deepest = tally.deepest.max(sprint.deepest));
        sprint.stack.truncate(sprint.at.base + mark.height as usize);
        (self.stack, self.calls, self.began) = (sprint.stack, sprint.calls, sprint.began);
        self.at = Cursor { pc: mark.pc as usize, ..sprint.at };
        self.pass_values();
        state.steps > start
    }
}

impl Sprint<'_> {
    /// Goes from block to block, and gives the place where it had to stop. The steps of that block are not counted.
    #[inline(never)]
    fn run<'a>(
        &mut self,
        machine: &'a Dec,
        state: &mut State,
        ledger: &mut Ledger,
        mut next: BlockId,
    ) -> (&'a Block, Mark) {
        let (blocks, starts, ops) =
            (&machine.loaded.blocks.all[..], &machine.loaded.blocks.starts[..], &machine.loaded.code.ops[..]);
        let (mut base, mut left) = (self.at.base, self.until - state.steps);
        let (block, mark) = 'blocks: loop {
            let (index, block) = (next.0 as usize, &blocks[next.0 as usize]);
            let length = block.steps.len() as u64;
            if length > left || !ledger.visits[index].permit.enter && !ledger.admit(machine, state, next) {
                break (block, block.start);
            }
            if base + block.room as usize > self.stack.len() {
                lengthen(&mut self.stack, base + block.room as usize);
            }
            let slots = &mut self.stack[base..];
            for (number, action) in block.actions.iter().enumerate() {
                let touch = |slots: &mut [u64]| {
                    state.steps = self.until - left + u64::from(block.marks[number].steps);
                    touch_cell(machine, state, self.triggers, *action, slots)
                };
                if act(action, slots, touch).is_none() {
                    break 'blocks (block, block.marks[number]);
                }
            }
            let (visits, deepest) = (&mut ledger.visits[index], self.at.depth + block.deepest as usize);
            // Counts the way out, or stops before it.
            macro_rules! leave {
                ($way:expr) => {{
                    if !visits.permit.leave[$way] {
                        break 'blocks (block, block.marks[block.actions.len()]);
                    }
                    visits.taken[$way] += 1;
                    (left, self.deepest) = (left - length, self.deepest.max(deepest));
                }};
            }
            // A jump that the processor can predict, where an index would make the next block wait for the test.
            macro_rules! fork {
                ($test:expr, $next:expr) => {
                    if $test {
                        leave!(1);
                        $next[1]
                    } else {
                        leave!(0);
                        $next[0]
                    }
                };
            }
            next = match block.exit {
                Exit::Goto(next) => {
                    leave!(0);
                    next
                }
                Exit::IfWithin { slot, least, spread, next } => {
                    fork!(slots[slot as usize].wrapping_sub(least) <= spread, next)
                }
                Exit::IfCompares { builtin, left, right, next } => {
                    fork!(builtin.apply(slots[left as usize], slots[right as usize]) == Some(1), next)
                }
                Exit::Call { pc, height, depth, bodies } => {
                    let body = fork!(slots[height as usize] > 0, bodies);
                    push(&mut self.calls, pc);
                    push(&mut self.began, self.until - left);
                    (base, self.at.depth) = (base + height as usize, self.at.depth + depth as usize);
                    body
                }
                Exit::Return { from, width }
                    if let Some(&pc) = self.calls.last()
                        && let Op::Apply { height, depth, .. } = ops[pc as usize]
                        && self.calls.len() > self.floor.calls
                        && self.at.depth - depth as usize >= self.floor.depth =>
                {
                    leave!(0);
                    if width == 1 {
                        slots[0] = slots[from as usize]
                    } else {
                        copy_wide(slots, 0, from, width)
                    }
                    self.calls.pop();
                    self.began.pop();
                    (base, self.at.depth) = (base - height as usize, self.at.depth - depth as usize);
                    starts[pc as usize + 1]
                }
                Exit::Return { .. } | Exit::Stop => break (block, block.marks[block.actions.len()]),
            };
        };
        (self.at.base, state.steps) = (base, self.until - left);
        (block, mark)
    }
}

/// None, with nothing changed, if the action has to be left to single steps.
#[inline(always)]
fn act(action: &Action, slots: &mut [u64], touch_cell: impl FnOnce(&mut [u64]) -> Option<()>) -> Option<()> {
    let word = |slot: Slot| slots[slot as usize];
    match *action {
        Action::Literal { to, word } => slots[to as usize] = word,
        Action::Copy { to, from } => slots[to as usize] = word(from),
        Action::CopyWide { to, from, width } => copy_wide(slots, to, from, width),
        Action::Compute { builtin, to, left, right } => slots[to as usize] = builtin.apply(word(left), word(right))?,
        Action::ComputeWith { builtin, to, left, right } => slots[to as usize] = builtin.apply(word(left), right)?,
        Action::Add { to, left, right } => slots[to as usize] = word(left).checked_add(word(right))?,
        Action::AddLiteral { to, left, right } => slots[to as usize] = word(left).checked_add(right)?,
        Action::SubLiteral { to, left, right } => slots[to as usize] = word(left).saturating_sub(right),
        Action::Get { .. } | Action::Set { .. } => touch_cell(slots)?,
    }
    Some(())
}

#[inline(never)]
fn touch_cell(machine: &Dec, state: &mut State, triggers: &[Trigger], action: Action, slots: &mut [u64]) -> Option<()> {
    let (Action::Get { cells, at } | Action::Set { cells, at }) = action else { return None };
    let (cells, operands) = (&machine.loaded.program.state[cells as usize], &mut slots[at as usize..]);
    let cell = cell(state, cells, operands[0])?;
    operands[0] = if let Action::Get { .. } = action {
        let value = state.read(cell);
        state.heap.wide(value)
    } else if state.heap.top > state.heap.threshold || watch::watches_cell(triggers, state.store[cell].number) {
        return None;
    } else {
        let value = state.heap.number(0, operands[usize::from(cells.length.is_some())]);
        state.write(cell, value);
        0
    };
    Some(())
}

#[inline(never)]
fn copy_wide(slots: &mut [u64], to: Slot, from: Slot, width: u32) {
    slots.copy_within(from as usize..(from + width) as usize, to as usize);
}

/// Grows by a quarter at a time, as [`push`] does.
#[cold]
fn lengthen(stack: &mut Vec<u64>, words: usize) {
    if words + SPARE > stack.capacity() {
        stack.reserve_exact(words + words / 4 + SPARE - stack.len());
    }
    stack.resize(words + SPARE, 0);
}
