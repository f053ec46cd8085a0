//! The critical pairs of an unordered system, and which of them do not meet.

use super::{
    index::Variables,
    meeting::{Meeting, meet},
    rewrite::Rewriter,
    system::System,
    terms::{TermId, Terms},
    unify::{self, Substitution, Unifier},
    warnings::{self, Printer},
    work::{Bounded, Spent, Work},
};
use crate::{
    languages::rho::syntax::program::Program,
    text::{diagnostic::Diagnostic, source::Sources},
};
use rustc_hash::FxHashMap;
use std::{collections::hash_map::Entry, fmt};

const WORK_TO_FIND: usize = 20_000_000;
const WORK_TO_UNIFY: usize = 100_000;
/// Every pair gets a glance, and those that it does not settle get a search. Each has a bound for all, and for one.
const GLANCE: [usize; 2] = [10_000_000, 2_000];
const SEARCH: [usize; 2] = [10_000_000, 50_000];
/// More overlaps are only counted.
const MOST_KEPT: usize = 500_000;

/// The left side of the rule `inner` unifies with that of `outer` at a position.
#[derive(Clone, Copy)]
struct Overlap {
    outer: usize,
    inner: usize,
    position: usize,
    /// What `outer` has there.
    subterm: TermId,
}

/// The most general term on which both rules of an overlap fire, and what the outer and the inner make of it.
struct CriticalPair {
    peak: TermId,
    results: [TermId; 2],
}

/// What has become of a system's overlaps.
#[derive(Default)]
pub(crate) struct Tally {
    met: usize,
    apart: usize,
    undecided: usize,
    beyond_bound: usize,
    /// The bound ran out before all had been found.
    is_partial: bool,
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally { met, apart, undecided, beyond_bound, is_partial } = *self;
        let (unexamined, at_least) = (undecided + beyond_bound, if is_partial { "at least " } else { "" });
        match met + apart + unexamined {
            0 if !is_partial => return f.write_str("no critical pairs"),
            1 => write!(f, "{at_least}1 critical pair")?,
            all => write!(f, "{at_least}{all} critical pairs")?,
        }
        write!(f, ": {met} joined, {apart} not joined, {at_least}{unexamined} left unexamined")?;
        match (undecided, beyond_bound > 0 || is_partial) {
            (0, false) => Ok(()),
            (0, true) => f.write_str(" (the bound on work ran out)"),
            (_, false) => f.write_str(" (conditions or theories)"),
            (_, true) => write!(f, " ({undecided} for conditions or theories; the bound on work ran out)"),
        }
    }
}

pub(crate) fn warnings(program: &Program, sources: &Sources) -> (Vec<Diagnostic>, Tally) {
    let (mut terms, mut tally, mut pending) = (Terms::default(), Tally::default(), Vec::new());
    let system = &System::of(program, &mut terms);
    tally.is_partial |= find(system, &mut terms, &mut pending, &mut tally).is_err();
    let mut apart = Vec::new();
    for bounds @ [for_all, for_one] in [GLANCE, SEARCH] {
        let (mut work, is_last) = (Work(for_all), bounds == SEARCH);
        pending.retain(|&overlap| {
            if work.0 < for_one {
                return true;
            }
            match terms.scratch(|terms| work.lend(for_one, |work| overlap.examine(system, terms, work))) {
                Ok((_, Meeting::Met)) => tally.met += 1,
                Ok((_, Meeting::Undecided)) if is_last => tally.undecided += 1,
                Ok((_, Meeting::Apart { is_certain, .. })) if is_certain || is_last => {
                    apart.push((system.rules[overlap.outer].span, (overlap, for_one)))
                }
                _ => return true,
            }
            false
        });
    }
    (tally.apart, tally.beyond_bound) = (apart.len(), tally.beyond_bound + pending.len());
    let word = |_, (overlap, bound): (Overlap, usize)| {
        terms.scratch(|terms| overlap.warning(program, sources, system, terms, bound))
    };
    (warnings::in_order(apart, word), tally)
}

/// Lists the overlaps that can be examined, and counts the others.
fn find(system: &System, terms: &mut Terms, found: &mut Vec<Overlap>, tally: &mut Tally) -> Bounded<()> {
    let (rules, work) = (&system.rules, &mut Work(WORK_TO_FIND));
    let apart: Vec<TermId> = rules.iter().map(|rule| unify::renamed(terms, rule.left, work)).collect::<Bounded<_>>()?;
    let is_plain = |number: usize| !rules[number].is_conditional() && !terms.has_theory(rules[number].left);
    // By subterm: the rules whose left sides unify with it.
    let mut partners = FxHashMap::<TermId, Vec<usize>>::default();
    for (outer, rule) in rules.iter().enumerate() {
        for (position, subterm) in terms.subterms(rule.left).enumerate().filter(|&(_, it)| !terms.is_variable(it)) {
            let inners = match partners.entry(subterm) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(unknown) => {
                    let mut inners = system.index.find(terms, subterm, Variables::Anything, work)?;
                    // A pair that is too hard to unify is kept, and so ends up unexamined.
                    inners.retain(|&inner| {
                        !matches!(
                            work.lend(WORK_TO_UNIFY, |work| Unifier::of(terms, subterm, apart[inner], work)),
                            Ok(None)
                        )
                    });
                    unknown.insert(inners)
                }
            };
            work.spend(1 + inners.len())?;
            // At the root two rules overlap once, and a rule with itself has one result, unless it matches in two ways.
            let is_new = |inner: usize| position > 0 || inner < outer || inner == outer && terms.has_theory(subterm);
            for &inner in inners.iter().filter(|&&inner| is_new(inner)) {
                if !is_plain(outer) || !is_plain(inner) {
                    tally.undecided += 1;
                } else if found.len() < MOST_KEPT {
                    found.push(Overlap { outer, inner, position, subterm });
                } else {
                    tally.beyond_bound += 1;
                }
            }
        }
    }
    Ok(())
}

impl Overlap {
    fn critical_pair(self, system: &System, terms: &mut Terms, work: &mut Work) -> Bounded<CriticalPair> {
        let (outer, inner) = (&system.rules[self.outer], &system.rules[self.inner]);
        let (outer_right, inner_right) = outer.right.zip(inner.right).ok_or(Spent)?;
        let (inner_left, inner_right) =
            (unify::renamed(terms, inner.left, work)?, unify::renamed(terms, inner_right, work)?);
        let unifier = Unifier::of(terms, self.subterm, inner_left, work)?.ok_or(Spent)?;
        work.spend(self.position)?;
        let rewritten = terms.replace(outer.left, self.position, inner_right);
        let [peak, by_outer, by_inner] =
            [outer.left, outer_right, rewritten].map(|term| unifier.apply(terms, term, work));
        Ok(CriticalPair { peak: peak?, results: [by_outer?, by_inner?] })
    }

    fn examine(self, system: &System, terms: &mut Terms, work: &mut Work) -> Bounded<(CriticalPair, Meeting)> {
        let pair = self.critical_pair(system, terms, work)?;
        let meeting = meet(&mut Rewriter::new(system, terms), pair.results, work);
        Ok((pair, meeting))
    }

    /// Examines it again, since only the few that are shown need their terms.
    fn warning(
        self,
        program: &Program,
        sources: &Sources,
        system: &System,
        terms: &mut Terms,
        bound: usize,
    ) -> Diagnostic {
        let (outer, inner) = (&system.rules[self.outer], &system.rules[self.inner]);
        let Ok((pair, Meeting::Apart { normal_forms, is_certain })) = self.examine(system, terms, &mut Work(bound))
        else {
            unreachable!("the same work has the same outcome")
        };
        let printer = Printer::new(program, terms).apart_from(outer.left);
        let ([one, other], peak) = (pair.results.map(|result| printer.show(result)), printer.show(pair.peak));
        let place = warnings::place(sources, inner.span, outer.span);
        let by = match self.position {
            _ if self.inner == self.outer => "the same rule further in".into(),
            0 => format!("the rule on {place}"),
            _ => format!("the rule on {place} further in"),
        };
        let verdict = match normal_forms {
            Some(forms) if forms == pair.results => "these are distinct normal forms".into(),
            Some([one, other]) => {
                format!("they have the distinct normal forms `{}` and `{}`", printer.show(one), printer.show(other))
            }
            None if is_certain => "they never meet".into(),
            None => "they had not met when the bound ran out".into(),
        };
        let message = format!("`{peak}` gives `{one}` by this rule, and `{other}` by {by}: {verdict}");
        let is_hidden = self.position == 0
            && matches!(Substitution::matching(terms, inner.left, outer.left, &mut Work(bound)), Ok(Some(_)));
        let help = is_hidden
            .then(|| format!("no strategy takes this rule, as that on {place} comes first; `redexes` offers both"));
        Diagnostic { help, ..Diagnostic::warning(outer.span, message) }
    }
}
