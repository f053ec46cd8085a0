//! Which terms are redexes of Figure 1, and of the rules for what the language adds to it.

use super::{
    matching::{Bound, Match},
    node::{DEAD, NEVER_FAILS, Terms, Top},
    rule::Rule,
    setting::Setting,
};
use crate::runtime::{
    heap::{Heap, Value},
    settings::Failure,
};

pub(crate) enum Judgement {
    Redex(Rule),
    /// A constraint that can never match, perhaps applied.
    Dead,
    Waits,
}

impl Setting<'_> {
    #[inline]
    pub(crate) fn judge(self, heap: &Heap, top: Top) -> Judgement {
        let is_dead = |term| heap.has(term, DEAD);
        let raises = |term| self.failure == Failure::Pessimistic && is_dead(term);
        let is = |truth, term| term == self.program.truth(truth);
        let never = |truth, term| !is(truth, term) && self.never_matches(heap, self.program.truth(truth), term);
        Judgement::Redex(match top {
            Top::Global(name) if self.global(name).is_some() => Rule::Unfold,
            Top::App { function, argument } => match heap.top(function) {
                Top::Rule { .. } => Rule::Rho,
                Top::Struct { .. } => Rule::Delta,
                Top::Choice { first, .. } if self.accepts(heap, first, argument).is_some() => Rule::Choice,
                _ if raises(function) || raises(argument) => Rule::Raise,
                _ if is_dead(function) => return Judgement::Dead,
                _ => return Judgement::Waits,
            },
            Top::Struct { left, right } if raises(left) || raises(right) => Rule::Raise,
            Top::Struct { left, right } if self.failure == Failure::Clean && (is_dead(left) || is_dead(right)) => {
                Rule::Drop
            }
            Top::Constraint { pattern, argument, .. } => match self.solve(heap, None, pattern, argument) {
                Match::Solved(_) => Rule::Sigma,
                _ if raises(argument) => Rule::Raise,
                _ if self.never_matches(heap, pattern, argument) => return Judgement::Dead,
                _ => return Judgement::Waits,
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
            _ => return Judgement::Waits,
        })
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
    pub(crate) fn caught(self, heap: &Heap, body: Value, rules: [Value; 2]) -> Option<Vec<Bound>> {
        let failure = heap.has(body, DEAD).then(|| heap.failed_constraint(body))?;
        if let Match::Solved(bindings) = self.catches(heap, None, failure, rules) { Some(bindings) } else { None }
    }
}
