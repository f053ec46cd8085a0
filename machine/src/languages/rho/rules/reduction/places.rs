//! Where in a term a step may be taken, and which of those places comes first.

use crate::{
    languages::rho::terms::node::{DEAD, Op, PENDING, REDEX, REDUCIBLE, Terms, Top, UNFOLDS},
    runtime::{
        edition::Fault,
        heap::{Heap, Value},
        settings::{Failure, Settings, Strategy},
    },
};

#[derive(Clone, Copy)]
pub(super) struct Places {
    pub(super) settings: Settings,
    /// The term stands in a [body](Op::is_body).
    pub(super) is_in_body: bool,
    /// A condition's right side stays as it is.
    pub(super) is_oriented: bool,
}

impl Places {
    /// Whether a step may be taken somewhere in `term`.
    pub(super) fn has_step(self, heap: &Heap, term: Value) -> bool {
        heap.has(term, if self.is_in_body { REDUCIBLE } else { REDUCIBLE | PENDING })
    }

    /// Whether one may be taken at its top.
    pub(super) fn is_step(self, heap: &Heap, term: Value) -> bool {
        heap.has(term, if self.is_in_body { REDEX } else { REDEX | UNFOLDS })
    }

    /// The indices of the parts in which a step may be taken, in order.
    fn parts(self, heap: &Heap, term: Value) -> &'static [u8] {
        let Settings { strategy, failure, edition, .. } = self.settings;
        let may_drop =
            (strategy, failure) == (Strategy::Outermost, Failure::Clean) && !edition.has(Fault::DropsEitherFailure);
        match heap.top(term) {
            // A choice waits for its argument as a constraint does, and so goes there first.
            Top::App { function, .. } if heap.is(function, Op::Choice) => &[1, 0],
            // A failure waits for the other half to show which of them is dropped.
            Top::Struct { left, .. } if may_drop && heap.has(left, DEAD) => &[1, 0],
            Top::Rule { .. } => &[1],
            Top::Equal { .. } if self.is_oriented => &[0],
            Top::Constraint { .. } | Top::Failed { .. } => &[1, 2],
            Top::Try { .. } => &[0, 2],
            _ => &[0, 1, 2][..heap.parts(term).len()],
        }
    }

    /// The first part that has a step, among those that come after `passed`.
    pub(super) fn first_after(self, heap: &Heap, term: Value, passed: Option<u8>) -> Option<u8> {
        let (op, parts) = (heap.op(term)?, self.parts(heap, term));
        let later = &parts[parts.iter().position(|&index| Some(index) == passed).map_or(0, |at| at + 1)..];
        later.iter().copied().find(|&index| {
            let inside = Places { is_in_body: self.is_in_body || op.is_body(index.into()), ..self };
            inside.has_step(heap, heap.part(term, index.into()))
        })
    }

    /// The part that holds the strategy's next step, unless that is at the top of `term`.
    pub(super) fn next(self, heap: &Heap, term: Value) -> Option<u8> {
        // What stands behind a condition is not tried before the condition's verdict.
        let is_guard =
            matches!(heap.op(term), Some(Op::Else | Op::When)) && !self.settings.edition.has(Fault::UnfoldsAnywhere);
        let goes_first = self.settings.strategy == Strategy::Outermost || is_guard;
        if goes_first && self.is_step(heap, term) { None } else { self.first_after(heap, term, None) }
    }
}
