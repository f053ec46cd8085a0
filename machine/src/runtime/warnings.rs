//! What a run has done that may not have been meant.

use crate::text::{diagnostic::Diagnostic, source::Span};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// They are part of the state, so a stretch that is run again warns as it did the first time.
#[derive(Clone, Default)]
pub(crate) struct Warnings {
    places: Rc<FxHashSet<(u32, u32)>>,
    /// Those that no answer has carried yet.
    pub(crate) pending: Vec<Diagnostic>,
}

impl Warnings {
    /// At how many places the run has warned.
    pub(crate) fn count(&self) -> usize {
        self.places.len()
    }

    pub(crate) fn has_warned_at(&self, Span { start, end }: Span) -> bool {
        self.places.contains(&(start, end))
    }

    /// True only the first time that a run asks about this place.
    pub(crate) fn is_first_at(&mut self, Span { start, end }: Span) -> bool {
        !self.places.contains(&(start, end)) && Rc::make_mut(&mut self.places).insert((start, end))
    }
}
