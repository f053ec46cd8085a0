//! The one step in which an unordered system's rule rewrites a call: ρ and σ at once.

use crate::{
    engine::step::Verdict,
    languages::rho::{
        rules::rewriter::Attempt,
        terms::{node::Terms, setting::Setting},
    },
    runtime::heap::{Heap, Value},
};

/// A call, and its operation's rules.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub(super) setting: Setting<'a>,
    pub(super) term: Value,
    pub(super) rules: Value,
}

impl Call<'_> {
    /// How many rules fit it.
    pub(super) fn ways(self, heap: &mut Heap) -> usize {
        let arguments = self.setting.arguments(heap, self.term);
        self.setting.fitting(heap, self.rules, self.term, arguments).count()
    }

    /// The right side of a rule that fits, after so many others, under its conditions.
    pub(super) fn instance(self, heap: &mut Heap, skipped: usize) -> (Value, Attempt) {
        let Call { setting, term, rules } = self;
        let argument = setting.arguments(heap, term);
        let Some((binder, bindings)) = setting.fitting(heap, rules, term, argument).nth(skipped) else {
            unreachable!("a call is marked as a redex by the same test")
        };
        let verdict = if setting.is_guarded(heap, binder) { Verdict::Matches } else { Verdict::Accepts };
        (setting.instance(heap, binder, &bindings), Attempt { binder, argument, verdict })
    }

    /// The reduct. Behind any conditions stands the call, which the rule is not to be tried on again.
    pub(super) fn rewrite(self, heap: &mut Heap, skipped: usize) -> (Value, Attempt) {
        let (setting, (body, attempt)) = (self.setting, self.instance(heap, skipped));
        let otherwise = match heap.site(attempt.binder) {
            _ if attempt.verdict == Verdict::Accepts => return (body, attempt),
            Some(rule) if skipped == 0 => setting.moved_to(heap, self.term, rule),
            _ => self.term,
        };
        (setting.like(heap, attempt.binder).or_else(body, otherwise), attempt)
    }
}
