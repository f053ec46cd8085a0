//! What evaluating something may do, beside giving a value.

use std::ops::BitOr;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Effects {
    pub(super) reads: bool,
    pub(super) sticks: bool,
    /// To the state, or to the outside.
    pub(super) writes: bool,
}

impl Effects {
    pub(super) const NONE: Effects = Effects { reads: false, sticks: false, writes: false };
    pub(super) const STICKS: Effects = Effects { sticks: true, ..Effects::NONE };
    pub(super) const ALL: Effects = Effects { reads: true, sticks: true, writes: true };

    /// Of two that may be stuck, the first gives the reason.
    pub(super) fn commute(self, other: Effects) -> bool {
        self == Effects::NONE || other == Effects::NONE || !(self.writes || other.writes || self.sticks && other.sticks)
    }
}

impl BitOr for Effects {
    type Output = Effects;

    fn bitor(self, other: Effects) -> Effects {
        Effects {
            reads: self.reads | other.reads,
            sticks: self.sticks | other.sticks,
            writes: self.writes | other.writes,
        }
    }
}
