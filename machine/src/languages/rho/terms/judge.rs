//! Which terms are redexes of Figure 1, and of the rules for what the language adds to it.

use super::{
    matching::{Bindings, Match},
    node::{DEAD, NEVER_FAILS, PENDING, REDUCIBLE, Terms, Top, UNDECIDED},
    rule::Rule,
    setting::Setting,
};
use crate::runtime::{
    edition::Fault,
    heap::{Heap, Value},
    settings::{Failure, Strategy},
};

/// The half of a structure that stays, where the other is dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Half {
    Left,
    Right,
}

pub(crate) enum Judgement {
    Redex(Rule),
    /// It needs a recursive global unfolded.
    Unfolds,
    /// A constraint that can never match, perhaps applied.
    Dead,
    Waits,
}

impl Setting<'_> {
    #[inline]
    pub(crate) fn judge(self, heap: &Heap, top: Top) -> Judgement {
        let is_dead = |term| heap.has(term, DEAD);
        let raises = |term| self.failure == Failure::Pessimistic && is_dead(term);
        let raises_first = |argument| {
            raises(argument) && self.strategy == Strategy::Innermost && !self.edition.has(Fault::LosesFailedArguments)
        };
        let is = |truth, term| term == self.program.truth(truth);
        let never = |truth, term| !is(truth, term) && self.never_matches(heap, self.program.truth(truth), term);
        let waits = || if self.needed_global(heap, top).is_some() { Judgement::Unfolds } else { Judgement::Waits };
        Judgement::Redex(match top {
            Top::Global(name) if self.global(name).is_some() && !self.is_recursive_name(name) => Rule::Unfold,
            Top::App { argument, .. } | Top::Constraint { argument, .. } if raises_first(argument) => Rule::Raise,
            // An oriented condition normalises its left side, and leaves its right side as it is.
            Top::Equal { left, .. } if self.rewrites_calls() && heap.is_final(left) => Rule::Equal,
            Top::App { function, argument } => match heap.top(function) {
                _ if self.rewrites_calls() && !heap.is_final(argument) => return Judgement::Waits,
                Top::Rule { .. } => Rule::Rho,
                Top::Struct { .. } => Rule::Delta,
                Top::Choice { first, .. } if self.accepts(heap, first, argument).is_some() => Rule::Choice,
                _ if self.is_recursive(heap, function) => return Judgement::Unfolds,
                _ if raises(function) || raises(argument) => Rule::Raise,
                _ if is_dead(function) => return Judgement::Dead,
                _ => return waits(),
            },
            Top::Struct { left, right } if raises(left) || raises(right) => Rule::Raise,
            Top::Struct { left, right }
                if self.failure == Failure::Clean && self.survivor(heap, left, right).is_some() =>
            {
                Rule::Drop
            }
            Top::Constraint { pattern, argument, .. } => match self.solve(heap, None, pattern, argument) {
                Match::Solved(_) => Rule::Sigma,
                _ if raises(argument) => Rule::Raise,
                _ if self.never_matches(heap, pattern, argument) => return Judgement::Dead,
                _ => return waits(),
            },
            Top::Failed { .. } => return Judgement::Dead,
            Top::If { condition, .. } if is(true, condition) || is(false, condition) => Rule::If,
            Top::If { condition, .. } if raises(condition) => Rule::Raise,
            Top::If { condition, .. } if never(true, condition) && never(false, condition) => Rule::If,
            Top::When { condition, is_last: false, .. } if is(true, condition) => Rule::GuardOk,
            Top::Else { guarded, .. } => match heap.top(guarded) {
                Top::When { condition, is_last: true, .. } if is(true, condition) => Rule::GuardOk,
                Top::When { condition, .. } if never(true, condition) => Rule::GuardKo,
                _ => return Judgement::Waits,
            },
            Top::Equal { left, right, .. } if heap.is_final(left) && heap.is_final(right) => Rule::Equal,
            Top::Try { body, caught, handler } if self.caught(heap, body, [caught, handler]).is_some() => Rule::Catch,
            Top::Try { body, .. } if heap.is_final(body) => Rule::Pass,
            _ => return waits(),
        })
    }

    /// The half of a structure that the clean machine keeps, once it is known to drop the other.
    pub(crate) fn survivor(self, heap: &Heap, left: Value, right: Value) -> Option<Half> {
        let may_yet_fail = |half| {
            !self.edition.has(Fault::DropsEitherFailure)
                && !heap.has(half, NEVER_FAILS | DEAD)
                && (heap.has(half, REDUCIBLE) || heap.has(half, PENDING) && heap.loose(half) == 0)
        };
        // Of two failures, one that came out of an accepted rule's body is kept, and else the left.
        let prefers_right = heap.has(left, UNDECIDED) && !heap.has(right, UNDECIDED);
        match [left, right].map(|half| heap.has(half, DEAD)) {
            [true, true] => Some(if prefers_right { Half::Right } else { Half::Left }),
            [true, false] if prefers_right || !may_yet_fail(right) => Some(Half::Right),
            [false, true] if !prefers_right || !may_yet_fail(left) => Some(Half::Left),
            _ => None,
        }
    }

    /// Whether some pattern of `function` matches `argument`, or none ever will; else nothing yet.
    pub(crate) fn accepts(self, heap: &Heap, function: Value, argument: Value) -> Option<bool> {
        let (mut pending, mut verdict) = (vec![function], Some(false));
        while let Some(function) = pending.pop() {
            match heap.top(function) {
                Top::Struct { left, right } | Top::Choice { first: left, rest: right } => pending.extend([left, right]),
                Top::Rule { pattern, .. } => match self.solve(heap, None, pattern, argument) {
                    Match::Solved(_) => return Some(true),
                    _ if self.never_matches(heap, pattern, argument) => {}
                    _ => verdict = None,
                },
                _ if heap.has(function, NEVER_FAILS) => return Some(true),
                _ if heap.has(function, DEAD) => {}
                _ => verdict = None,
            }
        }
        verdict
    }

    /// The handler's bindings, if `body` is a failure that the `try` names.
    pub(crate) fn caught(self, heap: &Heap, body: Value, rules: [Value; 2]) -> Option<Bindings> {
        let failure = heap.has(body, DEAD).then(|| heap.failed_constraint(body))?;
        if let Match::Solved(bindings) = self.catches(heap, None, failure, rules) { Some(bindings) } else { None }
    }
}
