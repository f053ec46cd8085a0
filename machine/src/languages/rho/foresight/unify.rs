//! Matching, unification and substitution.

use super::{
    terms::{Head, TermId, Terms},
    work::{Bounded, Work},
};
use crate::text::nesting::deeper;
use rustc_hash::FxHashMap;

/// What a match has given each variable of its pattern.
#[derive(Default)]
pub(super) struct Substitution(pub(super) FxHashMap<TermId, TermId>);

/// A most general unifier. What it gives a variable may hold variables that it binds in turn.
#[derive(Default)]
pub(super) struct Unifier(FxHashMap<TermId, TermId>);

/// `term` with each variable replaced.
fn map_variables(
    terms: &mut Terms,
    term: TermId,
    work: &mut Work,
    to: &impl Fn(&mut Terms, TermId, &mut Work) -> Bounded<TermId>,
) -> Bounded<TermId> {
    work.spend(1)?;
    if !terms.has_variables(term) {
        return Ok(term);
    }
    if terms.is_variable(term) {
        return to(terms, term, work);
    }
    let mut arguments = terms.arguments(term).to_vec();
    for argument in &mut arguments {
        *argument = deeper(|| map_variables(terms, *argument, work, to))?;
    }
    Ok(terms.make(terms.head(term), &arguments))
}

/// A copy that shares no variable with a term of the source.
pub(super) fn renamed(terms: &mut Terms, term: TermId, work: &mut Work) -> Bounded<TermId> {
    map_variables(terms, term, work, &|terms, variable, _| match terms.head(variable) {
        Head::Variable(name) => Ok(terms.make(Head::Renamed(name), &[])),
        _ => Ok(variable),
    })
}

/// The pairs of arguments of two terms, if they have the same head.
fn decompose(terms: &Terms, one: TermId, other: TermId) -> Option<impl Iterator<Item = (TermId, TermId)>> {
    let (left, right) = (terms.arguments(one), terms.arguments(other));
    let agree = terms.head(one) == terms.head(other) && left.len() == right.len();
    agree.then(|| left.iter().copied().zip(right.iter().copied()).rev())
}

impl Substitution {
    /// Matches as the terms are written, without any theory. The variables of `subject` stand for themselves.
    pub(super) fn matching(terms: &Terms, pattern: TermId, subject: TermId, work: &mut Work) -> Bounded<Option<Self>> {
        let (mut bound, mut pending) = (FxHashMap::default(), vec![(pattern, subject)]);
        while let Some((pattern, subject)) = pending.pop() {
            work.spend(1)?;
            let fits = if !terms.has_variables(pattern) {
                pattern == subject
            } else if terms.is_variable(pattern) {
                *bound.entry(pattern).or_insert(subject) == subject
            } else {
                work.spend(terms.arguments(pattern).len())?;
                decompose(terms, pattern, subject).map(|pairs| pending.extend(pairs)).is_some()
            };
            if !fits {
                return Ok(None);
            }
        }
        Ok(Some(Substitution(bound)))
    }

    pub(super) fn apply(&self, terms: &mut Terms, term: TermId, work: &mut Work) -> Bounded<TermId> {
        map_variables(terms, term, work, &|_, variable, _| Ok(self.0.get(&variable).copied().unwrap_or(variable)))
    }
}

impl Unifier {
    /// Of two variables, that of `one` is kept. Two calls of a function with a theory are taken to agree: for terms
    /// that hold such calls, only the answer "none" is exact.
    pub(super) fn of(terms: &Terms, one: TermId, other: TermId, work: &mut Work) -> Bounded<Option<Unifier>> {
        let (mut unifier, mut pending) = (Unifier::default(), vec![(one, other)]);
        while let Some((one, other)) = pending.pop() {
            let (one, other) = (unifier.follow(one, work)?, unifier.follow(other, work)?);
            let fits = match (terms.head(one), terms.head(other)) {
                _ if one == other => true,
                (_, head) if head.is_variable() => unifier.bind(terms, other, one, work)?,
                (head, _) if head.is_variable() => unifier.bind(terms, one, other, work)?,
                (head @ Head::Modulo(_), other) => head == other,
                _ => {
                    work.spend(terms.arguments(one).len())?;
                    decompose(terms, one, other).map(|pairs| pending.extend(pairs)).is_some()
                }
            };
            if !fits {
                return Ok(None);
            }
        }
        Ok(Some(unifier))
    }

    fn follow(&self, mut term: TermId, work: &mut Work) -> Bounded<TermId> {
        loop {
            work.spend(1)?;
            let Some(&bound) = self.0.get(&term) else { return Ok(term) };
            term = bound;
        }
    }

    /// False if the variable occurs in the term.
    fn bind(&mut self, terms: &Terms, variable: TermId, term: TermId, work: &mut Work) -> Bounded<bool> {
        let mut pending = vec![term];
        while let Some(part) = pending.pop() {
            let part = self.follow(part, work)?;
            if part == variable {
                return Ok(false);
            }
            work.spend(terms.arguments(part).len())?;
            pending.extend(terms.arguments(part).iter().filter(|&&argument| terms.has_variables(argument)));
        }
        self.0.insert(variable, term);
        Ok(true)
    }

    pub(super) fn apply(&self, terms: &mut Terms, term: TermId, work: &mut Work) -> Bounded<TermId> {
        map_variables(terms, term, work, &|terms, variable, work| match self.0.get(&variable) {
            Some(&bound) => deeper(|| self.apply(terms, bound, work)),
            None => Ok(variable),
        })
    }
}
