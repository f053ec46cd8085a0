//! The code of fused steps.
//!
//! A slot is a word of the stack, counted from the base of the call. Before each action and before each exit the stack
//! is the one that single steps have at its [`Mark`], so a sprint can hand over at any of them.

use crate::runtime::builtin::Builtin;
use std::cell::Cell;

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
    /// The word of `from` less `minus`, but no less than 0, and then with `plus` added. Most actions are of this one
    /// form, which needs no dispatch: a copy, a literal, the fuel of a recursive call, and `x + 1`.
    Offset {
        to: Slot,
        from: Slot,
        minus: u64,
        plus: u64,
    },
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
    CopyWide {
        to: Slot,
        from: Slot,
        width: u32,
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

impl Action {
    pub(crate) fn copy(to: Slot, from: Slot) -> Action {
        Action::Offset { to, from, minus: 0, plus: 0 }
    }

    pub(crate) fn literal(to: Slot, word: u64) -> Action {
        Action::Offset { to, from: to, minus: u64::MAX, plus: word }
    }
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

/// What the sprint under way may do in a block, and has done. Between sprints it is closed.
#[derive(Clone)]
pub(crate) struct Meter {
    /// The block's steps or, while it is closed, more than any sprint has left.
    pub(crate) price: Cell<u32>,
    /// How often it was left by each way. That of a way which is closed cannot be counted up.
    pub(crate) taken: [Cell<u32>; 2],
}

impl Meter {
    pub(crate) const CLOSED: u32 = u32::MAX;

    pub(crate) fn closed() -> Meter {
        Meter { price: Cell::new(Meter::CLOSED), taken: [Meter::CLOSED; 2].map(Cell::new) }
    }

    /// Counts a way out, unless it is closed.
    #[inline]
    pub(crate) fn pass(&self, way: Way) -> bool {
        self.taken[way].get().checked_add(1).map(|count| self.taken[way].set(count)).is_some()
    }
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
    pub(crate) meter: Meter,
    pub(crate) start: Mark,
    /// For each action, and then for the exit.
    pub(crate) marks: Box<[Mark]>,
}

/// Where a call goes on in its caller, and the words and the frames that the caller has outside it.
#[derive(Clone, Copy)]
pub(crate) struct Return {
    pub(crate) block: BlockId,
    pub(crate) height: u32,
    pub(crate) depth: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Blocks {
    pub(crate) all: Vec<Block>,
    /// By instruction: the block that starts there.
    pub(crate) starts: Vec<BlockId>,
    /// By instruction, for an `apply`.
    pub(crate) returns: Vec<Return>,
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
