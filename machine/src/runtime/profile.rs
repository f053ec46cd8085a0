//! What each of the program's own rules has done.

use crate::text::source::Span;
use std::rc::Rc;

/// What one rule has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// How often it has accepted an argument.
    pub fired: u64,
    /// How often it was tried, and did not.
    pub rejected: u64,
    /// The steps taken in trying it and in its own source, without those of the rules that it calls.
    pub steps: u64,
    /// How often it was called with no fuel left.
    pub exhausted: u64,
}

impl Counts {
    pub(crate) fn add(&mut self, more: Counts, times: u64) {
        self.fired += times * more.fired;
        self.rejected += times * more.rejected;
        self.steps += times * more.steps;
        self.exhausted += times * more.exhausted;
    }
}

/// An index among the rules of a [`Profile`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct RuleIndex(u32);

#[derive(Clone)]
pub(crate) struct Profile {
    /// In the order of the source, each with the rule around it.
    rules: Rc<[(Span, Option<RuleIndex>)]>,
    counts: Vec<Counts>,
}

impl Profile {
    pub(crate) fn new(mut spans: Vec<Span>) -> Profile {
        spans.sort_unstable_by_key(|span| (span.start, std::cmp::Reverse(span.end)));
        spans.dedup();
        let mut open: Vec<RuleIndex> = Vec::new();
        let nested = (0..).zip(&spans).map(|(index, &span)| {
            while open.pop_if(|outer| spans[outer.0 as usize].end < span.end).is_some() {}
            let around = open.last().copied();
            open.push(RuleIndex(index));
            (span, around)
        });
        Profile { rules: nested.collect(), counts: vec![Counts::default(); spans.len()] }
    }

    /// The innermost rule whose source is or holds `span`.
    pub(crate) fn at(&self, span: Span) -> Option<RuleIndex> {
        let latest = self
            .rules
            .partition_point(|(rule, _)| rule.start <= span.start)
            .checked_sub(1)
            .map(|index| RuleIndex(index as u32));
        std::iter::successors(latest, |owner| self.rules[owner.0 as usize].1)
            .find(|owner| self.rules[owner.0 as usize].0.end >= span.end)
    }

    /// The innermost rule whose source holds `span` and more.
    pub(crate) fn around(&self, span: Span) -> Option<RuleIndex> {
        let owner = self.at(span)?;
        let (rule, around) = self.rules[owner.0 as usize];
        if rule == span { around } else { Some(owner) }
    }

    pub(crate) fn add(&mut self, owner: RuleIndex, more: Counts, times: u64) {
        self.counts[owner.0 as usize].add(more, times);
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = (Span, Counts)> {
        self.rules.iter().map(|&(span, _)| span).zip(self.counts.iter().copied())
    }
}
