//! The steps at which a run may begin to differ from that of another version of its program.
//!
//! Until one of the two runs takes such a step, or they differ in an effect or a result, both have the same moments.

use super::step::{Record, Verdict};
use crate::text::source::Span;
use rustc_hash::FxHashMap;

/// What a rule has to do for an edit to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deed {
    /// Its pattern matches, whatever comes of its conditions.
    Matches,
    Accepts,
    Rejects,
    /// It rejects, and so has every other rule of its set.
    Fails,
}

/// The steps of one of the two runs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Edits {
    /// By the language's number for a source rule.
    rules: FxHashMap<u32, Vec<Deed>>,
    /// By the source of a redex: a bit for each of the language's rules.
    sites: FxHashMap<Span, u32>,
    /// Any failure that is no rule's.
    pub(crate) mismatches: bool,
    /// Any step of the phrase with this index, or of a later one.
    pub(crate) first_phrase: Option<usize>,
}

impl Edits {
    pub(crate) fn watch_rule(&mut self, rule: u32, deed: Deed) {
        self.rules.entry(rule).or_default().push(deed);
    }

    /// Any step whose redex has this source.
    pub(crate) fn watch_site(&mut self, site: Span) {
        self.sites.insert(site, u32::MAX);
    }

    /// Such a step by one of the language's rules.
    pub(crate) fn watch_step(&mut self, site: Span, rule: u8) {
        *self.sites.entry(site).or_default() |= 1 << rule;
    }

    pub(crate) fn watches_site(&self, site: Span) -> bool {
        self.sites.contains_key(&site)
    }

    /// Whether this verdict of a rule is among the steps, where `failed` is as in a [`Record`].
    pub(crate) fn watches_verdict(&self, rule: u32, verdict: Verdict, failed: bool) -> bool {
        self.rules.get(&rule).into_iter().flatten().any(|deed| match deed {
            Deed::Matches => verdict != Verdict::Rejects,
            Deed::Accepts => matches!(verdict, Verdict::Accepts | Verdict::Holds),
            Deed::Rejects => verdict == Verdict::Rejects,
            Deed::Fails => verdict == Verdict::Rejects && failed,
        })
    }

    /// Whether `step`, of the phrase with this index, is among them.
    pub(crate) fn include(&self, step: &Record<'_>, phrase: usize) -> bool {
        self.sites.get(&step.span).is_some_and(|rules| rules >> step.rule & 1 == 1)
            || step.tried.is_some_and(|tried| self.watches_verdict(tried.rule, tried.verdict, step.failed))
            || self.mismatches && step.failed && step.tried.is_none()
            || self.first_phrase.is_some_and(|first| phrase >= first)
    }
}

/// One rule of a set, by hashes that do not depend on how it is spelled.
pub(crate) struct Alternative {
    pub(crate) rule: u32,
    /// Of its pattern and conditions.
    pub(crate) head: u64,
    pub(crate) whole: u64,
    /// The first thing that it does which could be seen, if the other set lacks it.
    pub(crate) shows_when: Deed,
    /// The size of its pattern. A larger one is likely to match less often.
    pub(crate) size: usize,
}

/// Watches the rules by which two versions of a set differ. `overlap` says whether the rules with two indices in the
/// first may match one argument, so that their order matters.
pub(crate) fn of_rule_sets(sets: [&[Alternative]; 2], overlap: impl Fn(usize, usize) -> bool, edits: &mut [Edits; 2]) {
    let [ours, theirs] = sets;
    let mut free = FxHashMap::<u64, Vec<usize>>::default();
    theirs.iter().enumerate().rev().for_each(|(index, it)| free.entry(it.head).or_default().push(index));
    let mut partners: Vec<Option<usize>> = ours.iter().map(|it| free.get_mut(&it.head)?.pop()).collect();
    if !partners.iter().flatten().is_sorted() {
        for later in 0..ours.len() {
            for earlier in 0..later {
                let is_crossed = partners[earlier].zip(partners[later]).is_some_and(|(one, other)| one > other);
                if is_crossed && overlap(earlier, later) {
                    partners[if ours[earlier].size > ours[later].size { earlier } else { later }] = None;
                }
            }
        }
    }
    let mut is_paired = vec![false; theirs.len()];
    for (ours, &partner) in ours.iter().zip(&partners) {
        let Some(partner) = partner else {
            edits[0].watch_rule(ours.rule, ours.shows_when);
            continue;
        };
        is_paired[partner] = true;
        if ours.whole != theirs[partner].whole {
            edits[0].watch_rule(ours.rule, Deed::Accepts);
            edits[1].watch_rule(theirs[partner].rule, Deed::Accepts);
        }
    }
    for (theirs, _) in theirs.iter().zip(is_paired).filter(|(_, is_paired)| !is_paired) {
        edits[1].watch_rule(theirs.rule, theirs.shows_when);
    }
}
