//! What a sprint notes of each block.

use super::blocks::BlockId;
use crate::engine::trigger::Trigger;

/// What a sprint may do in a block: enter it, and leave it by each way.
#[derive(Clone, Copy, Default)]
pub(crate) struct Permit {
    pub(crate) enter: bool,
    pub(crate) leave: [bool; 2],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Visits {
    /// Nothing is permitted until the sprint under way has come to the block.
    pub(crate) permit: Permit,
    /// By way out.
    pub(crate) taken: [u32; 2],
}

/// It is shared by a machine's snapshots, and no part of their state: between two sprints all counts are zero.
#[derive(Default)]
pub(crate) struct Ledger {
    /// By block.
    pub(crate) visits: Vec<Visits>,
    pub(super) visited: Vec<BlockId>,
    /// By block: what `triggers` permit, for the blocks in `judged`.
    pub(super) permits: Vec<Option<Permit>>,
    pub(super) judged: Vec<BlockId>,
    pub(super) triggers: Vec<Trigger>,
}

/// A copy of a program is made in order to add to it, and starts with a ledger of its own.
impl Clone for Ledger {
    fn clone(&self) -> Ledger {
        Ledger::default()
    }
}
