//! What the frames of a rule set's application know of its rules.

use crate::languages::rho::terms::judge::Half;

/// Whether a rule has accepted the argument since a frame was pushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Undecided,
    Accepted,
}

impl Half {
    /// Of two failures the clean machine keeps one that came out of an accepted rule's body, and else the left.
    #[inline]
    pub(crate) fn of_two_failures(left: Progress, right: Progress) -> Half {
        if (left, right) == (Progress::Undecided, Progress::Accepted) { Half::Right } else { Half::Left }
    }
}

/// Tells the innermost frames, those of the rule set under way, that a rule has accepted. Gives the index of the first.
#[inline]
pub(crate) fn accept<F>(frames: &mut [F], progress: impl Fn(&mut F) -> Option<&mut Progress>) -> usize {
    let undecided = frames.iter_mut().rev().map_while(progress).take_while(|it| **it == Progress::Undecided);
    let told = undecided.map(|it| *it = Progress::Accepted).count();
    frames.len() - told
}
