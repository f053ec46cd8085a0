//! Opens the blocks that a sprint comes to, and adds up their meters when it ends.

use super::blocks::{Block, BlockId, Meter, Way};
use crate::engine::trigger::{Condition, Trigger};

/// What a sprint may do in a block: enter it, and leave it by each way.
#[derive(Clone, Copy)]
pub(crate) struct Permit {
    pub(crate) enter: bool,
    pub(crate) leave: [bool; 2],
}

/// It is shared by a machine's snapshots, and no part of their state.
#[derive(Default)]
pub(crate) struct Ledger {
    opened: Vec<BlockId>,
    /// By block: what `triggers` permit, for the blocks in `judged`.
    permits: Vec<Option<Permit>>,
    judged: Vec<BlockId>,
    triggers: Vec<Trigger>,
}

/// A copy of a program is made in order to add to it, and starts with a ledger of its own.
impl Clone for Ledger {
    fn clone(&self) -> Ledger {
        Ledger::default()
    }
}

/// Whether the instruction and its rule decide if a step could meet it. A sprint looks at the others as it goes.
fn is_about_code(trigger: &&Trigger) -> bool {
    !trigger.0.is_about_depth() && !matches!(trigger.0, Condition::Write(_) | Condition::Effect | Condition::Failure)
}

impl Ledger {
    pub(super) fn begin(&mut self, blocks: &[Block], triggers: &[Trigger]) {
        self.permits.resize(blocks.len(), None);
        if !triggers.iter().filter(is_about_code).eq(&self.triggers) {
            self.triggers = triggers.iter().filter(is_about_code).cloned().collect();
            self.judged.drain(..).for_each(|block| self.permits[block.0 as usize] = None);
        }
    }

    /// Opens a closed block as far as `judge` permits, or did under the same triggers.
    pub(super) fn open(&mut self, id: BlockId, block: &Block, judge: impl FnOnce(&[Trigger]) -> Permit) {
        let Permit { enter, leave } = *self.permits[id.0 as usize].get_or_insert_with(|| {
            self.judged.push(id);
            judge(&self.triggers)
        });
        if enter {
            block.meter.price.set(block.steps.len() as u32);
            block.meter.taken.iter().zip(leave).filter(|&(_, is_open)| is_open).for_each(|(taken, _)| taken.set(0));
            self.opened.push(id);
        }
    }

    /// Closes the blocks, and tells `charge` how often each instruction was taken, and which way.
    pub(super) fn end(&mut self, blocks: &[Block], mut charge: impl FnMut(u32, Way, u32)) {
        for block in self.opened.drain(..).map(|id| &blocks[id.0 as usize]) {
            block.meter.price.set(Meter::CLOSED);
            let taken = block.meter.taken.each_ref().map(|taken| taken.replace(Meter::CLOSED));
            let taken = taken.map(|times| if times == Meter::CLOSED { 0 } else { times });
            let (body, exit) = block.body_and_exit();
            body.iter().for_each(|&pc| charge(pc, 0, taken[0] + taken[1]));
            exit.into_iter().for_each(|pc| (0..2).for_each(|way| charge(pc, way, taken[way])));
        }
    }
}
