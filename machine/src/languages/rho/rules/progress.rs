//! What the frames of a rule set's application know of its rules.

/// Whether a rule has accepted the argument since a frame was pushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Undecided,
    Accepted,
}

impl Progress {
    /// Notes that a rule has accepted, and says whether that is news.
    #[inline]
    pub(crate) fn accept(&mut self) -> bool {
        std::mem::replace(self, Progress::Accepted) == Progress::Undecided
    }
}

/// The half of a structure that stays, where the other is dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Half {
    Left,
    Right,
}

impl Half {
    /// Of two failures the clean machine keeps one that came out of an accepted rule's body, and else the left.
    #[inline]
    pub(crate) fn of_two_failures(left: Progress, right: Progress) -> Half {
        if (left, right) == (Progress::Undecided, Progress::Accepted) { Half::Right } else { Half::Left }
    }
}
