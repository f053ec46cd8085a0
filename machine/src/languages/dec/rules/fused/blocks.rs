//! The code of fused steps.
//!
//! A slot is a word of the stack, counted from the base of the call. Before each action and before each exit the stack
//! is the one that single steps have at its [`Mark`], so a sprint can hand over at any of them.

use crate::runtime::builtin::Builtin;

pub(crate) type Slot = u32;

/// An index into [`Blocks::all`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockId(pub(crate) u32);

impl BlockId {
    pub(crate) const NONE: BlockId = BlockId(u32::MAX);
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Action {
    Literal {
        to: Slot,
        word: u64,
    },
    Copy {
        to: Slot,
        from: Slot,
    },
    CopyWide {
        to: Slot,
        from: Slot,
        width: u32,
    },
    /// Any built-in on two slots, and on a slot and a literal.
    Compute {
        builtin: Builtin,
        to: Slot,
        left: Slot,
        right: Slot,
    },
    ComputeWith {
        builtin: Builtin,
        to: Slot,
        left: Slot,
        right: u64,
    },
    /// The commonest of those.
    Add {
        to: Slot,
        left: Slot,
        right: Slot,
    },
    AddLiteral {
        to: Slot,
        left: Slot,
        right: u64,
    },
    SubLiteral {
        to: Slot,
        left: Slot,
        right: u64,
    },
    /// The operands lie from `at` on, and the result takes their place.
    Get {
        cells: u32,
        at: Slot,
    },
    Set {
        cells: u32,
        at: Slot,
    },
}

/// How a block ends. Its [`Way`] picks among two successors.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Exit {
    /// Takes no step.
    Goto(BlockId),
    /// An `if` on whether a slot holds a number from `least` to `least + spread`.
    IfWithin {
        slot: Slot,
        least: u64,
        spread: u64,
        next: [BlockId; 2],
    },
    /// An `if` on a built-in that cannot be stuck.
    IfCompares {
        builtin: Builtin,
        left: Slot,
        right: Slot,
        next: [BlockId; 2],
    },
    /// The `apply` at `pc`.
    Call {
        pc: u32,
        height: u32,
        depth: u32,
        bodies: [BlockId; 2],
    },
    Return {
        from: Slot,
        width: u32,
    },
    /// An outside effect or the end of the phrase is next.
    Stop,
}

/// 1 for `if-true` and `apply-succ`, and 0 for every other exit.
pub(crate) type Way = usize;

/// A place among the instructions of single steps.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub(crate) pc: u32,
    /// The words that the call has on the stack.
    pub(crate) height: u32,
    /// The steps that the block has taken.
    pub(crate) steps: u32,
}

#[derive(Clone)]
pub(crate) struct Block {
    pub(crate) actions: Box<[Action]>,
    pub(crate) exit: Exit,
    /// The instruction of each step. Only the last can depend on the way out.
    pub(crate) steps: Box<[u32]>,
    /// The most words that the call has on the stack.
    pub(crate) room: u32,
    /// The most frames that the call has around a redex.
    pub(crate) deepest: u32,
    pub(crate) start: Mark,
    /// For each action, and then for the exit.
    pub(crate) marks: Box<[Mark]>,
}

#[derive(Clone, Default)]
pub(crate) struct Blocks {
    pub(crate) all: Vec<Block>,
    /// By instruction: the block that starts there.
    pub(crate) starts: Vec<BlockId>,
}

impl Block {
    /// The steps that do not depend on the way out, and the exit's own.
    pub(crate) fn body_and_exit(&self) -> (&[u32], Option<u32>) {
        match (self.exit, self.steps.split_last()) {
            (Exit::Goto(_) | Exit::Stop, _) | (_, None) => (&self.steps, None),
            (_, Some((&last, body))) => (body, Some(last)),
        }
    }
}
