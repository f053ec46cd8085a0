//! One sprint: runs the code from a call on, and does for it what its loop does not.

use super::{
    code::{Code, Cursor, REGISTERS},
    compiler::{Entry, Function, Library, Run},
    constants::Constants,
    execute::{Exit, Surroundings, WINDOW, execute},
    rehearse, resume,
    shape::{self, Expectation},
    sketch::Sketch,
};
use crate::{
    engine::trigger::{Condition, Trigger},
    languages::rho::{
        rules::{by_value::machine::ByValue, callee},
        syntax::program::Node,
        values::equality,
    },
    runtime::{
        heap::{Header, Value},
        state::State,
    },
};

/// A stack that would grow past this many words becomes frames, whose memory is counted.
const MOST_WORDS: usize = 16 << 20;

/// The code for one set of triggers, and the room that it runs in.
pub(super) struct Runner {
    pub(super) library: Library,
    pub(super) sketch: Sketch,
    /// Those that a step inside a sprint could meet.
    pub(super) triggers: Vec<Trigger>,
    stack: Vec<u32>,
    shape: Vec<Header>,
}

impl Runner {
    pub(super) fn new(machine: &ByValue, state: &State) -> Runner {
        let (library, sketch) = (Library::default(), Sketch::of(machine, state));
        Runner { library, sketch, triggers: Vec::new(), stack: vec![0; 4 * WINDOW], shape: Vec::new() }
    }

    /// The code for the call at `site` of a function that has been built. Its shape is left in `self.shape`.
    fn entry(&mut self, machine: &ByValue, state: &State, function: Value, site: Node, arity: usize) -> Option<u32> {
        if !shape::read(&state.heap.words, function, &mut self.shape) {
            return None;
        }
        let (shapes, is_full) = (self.library.shapes.len(), self.library.is_full(state.allowance()));
        let shape = match self.library.shapes.get(&self.shape[..]) {
            Some(&known) => known,
            None if is_full => return None,
            None => {
                self.library.bytes += size_of_val(&self.shape[..]);
                *self.library.shapes.entry(self.shape[..].into()).or_insert(shapes)
            }
        };
        let callee = callee::at(machine.program(), site);
        Some(self.library.entry(Entry { callee, function: Function::Shaped(shape), captures: 1, arity }, site))
    }

    /// Applies `function` at `site` for at most `most` steps, and says whether it took any.
    pub(super) fn call(
        &mut self,
        machine: &mut ByValue,
        state: &mut State,
        constants: &Constants,
        (function, argument, site): (Value, Value, Node),
        most: u64,
    ) -> bool {
        let Some(entry) = self.entry(machine, state, function, site, 1) else { return false };
        self.stack[..4].copy_from_slice(&[Value::RAW, Value::RAW, function.0, argument.0]);
        let (budget, depth) = (most.min(u64::from(Value::RAW - 1)) as u32, machine.cek.frames.len());
        let epoch = state.steps + u64::from(budget);
        let mut cursor = Cursor { pc: entry as usize, base: 2, budget, epoch, caller: 0, aimed: 0, depth, deepest: 0 };
        let has_returned = self.run(machine, state, constants, &mut cursor);
        if cursor.budget == budget {
            return false;
        }
        state.steps = Cursor::step(epoch, cursor.budget, 0);
        add_up(&mut self.library.code, state, cursor.deepest);
        machine.cek.last = None;
        machine.cek.frames.begin_step();
        if has_returned {
            machine.give_result(state, Value(self.stack[2]));
        } else {
            resume::at(&self.library.code, &self.stack, machine, state, cursor);
        }
        true
    }

    /// Says whether the first call has returned. If not, the run has to go back to the last point before the cursor.
    fn run(&mut self, machine: &mut ByValue, state: &mut State, constants: &Constants, cursor: &mut Cursor) -> bool {
        let written = |trigger: &Trigger| if let Condition::Write(cell) = trigger.0 { Some(cell) } else { None };
        let watched: Vec<u64> = self.triggers.iter().filter_map(written).collect();
        let execute = if state.tally.is_some() { execute::<true> } else { execute::<false> };
        self.library.code.generation += 1;
        loop {
            state.heap.reserve(state.heap.threshold.saturating_sub(state.heap.top) + 2 * REGISTERS);
            let around =
                Surroundings { globals: &machine.script.globals, watched: &watched, depth: machine.cek.frames.len() };
            match execute(&mut self.library.code, &mut self.stack, state, &around, cursor) {
                Exit::Collect(live) => {
                    state.collect(|collector| {
                        machine.roots(collector);
                        collector.keep_words(&mut self.stack[..cursor.base + usize::from(live)]);
                    });
                    self.library.code.generation += 1;
                    if state.bytes() > state.allowance() / 8 * 7 {
                        return false;
                    }
                }
                Exit::Compare { left, right, otherwise } => {
                    let are_equal = equality::equal(machine.program(), state, left, right);
                    cursor.pc = if are_equal { cursor.pc + 1 } else { otherwise as usize };
                }
                Exit::Aim { function, site } => {
                    let called = &self.library.code.sites[site as usize];
                    let Some(target) = self.entry(machine, state, function, called.node, called.arity) else {
                        return false;
                    };
                    let called = &mut self.library.code.sites[site as usize];
                    (called.expectation, called.target) = (Expectation::of(&self.shape), target);
                }
                Exit::Compile { stub } => {
                    let steps = Cursor::step(cursor.epoch, cursor.budget, 0) - state.steps;
                    let is_paid = self.library.can_afford_more(steps);
                    // An entry is no point to go back to until it has been compiled.
                    if !is_paid && !self.library.is_entry(stub) {
                        return false;
                    }
                    let (triggers, registers) = (&self.triggers, &self.stack[cursor.base..]);
                    let run = Run { machine, state, triggers, constants, registers };
                    let start = rehearse::compile(&mut self.library, &mut self.sketch, run, cursor.pc, is_paid);
                    let aimed = self.library.code.sites.get_mut(cursor.aimed);
                    aimed
                        .into_iter()
                        .filter(|site| site.target == cursor.pc as u32)
                        .for_each(|site| site.target = start);
                }
                Exit::Grow if self.stack.len() < MOST_WORDS.min(state.allowance() / 256) => {
                    self.stack.resize(self.stack.len() / 2 * 3, 0)
                }
                Exit::Grow | Exit::Bail => return false,
                Exit::Returned => return true,
            }
        }
    }
}

/// Counts the steps of the blocks that have run.
fn add_up(code: &mut Code, state: &mut State, deepest: usize) {
    for index in code.touched.drain(..) {
        let (block, runs) =
            (&code.blocks[index as usize], u64::from(std::mem::take(&mut code.meters[index as usize].runs)));
        block.counts.iter().for_each(|&(rule, count)| state.counts[rule as usize] += runs * u64::from(count));
        if let Some(profile) = &mut state.profile {
            block.charges.iter().for_each(|&(rule, counts)| profile.add(rule, counts, runs));
        }
        if let Some(tally) = &mut state.tally {
            block.firings.iter().for_each(|&rule| tally.add_firings(rule, runs));
            tally.deepest = tally.deepest.max(deepest);
        }
    }
}
