//! Whether linear patterns cover another together, and else what they leave out: Maranget's algorithm.

use super::{
    terms::{Head, TermId, Terms},
    work::{Bounded, Work},
};
use crate::{
    languages::rho::syntax::{parse::rec::Declaration, program::FRESH},
    text::{nesting::deeper, symbol::Symbol},
};
use rustc_hash::FxHashMap;

/// Patterns for several terms, with the first at the end.
type Row = Vec<TermId>;

/// What the terms of each sort may be.
pub(super) struct Signature<'a> {
    pub(super) functions: &'a FxHashMap<Symbol, &'a Declaration>,
    /// By sort: all the heads that its terms may have. A sort that is left out may have any.
    pub(super) constructors: FxHashMap<Symbol, Vec<&'a Declaration>>,
}

struct Search<'a> {
    signature: &'a Signature<'a>,
    terms: &'a mut Terms,
    wildcard: TermId,
    work: &'a mut Work,
}

impl Signature<'_> {
    /// An instance of `wanted` that none of `patterns` matches. Every variable is taken as a wildcard, also there.
    pub(super) fn uncovered(
        &self,
        terms: &mut Terms,
        patterns: &[TermId],
        wanted: TermId,
        work: &mut Work,
    ) -> Bounded<Option<TermId>> {
        let wildcard = terms.make(Head::Renamed(FRESH), &[]);
        let rows = patterns.iter().map(|&pattern| vec![pattern]).collect();
        let found = Search { signature: self, terms, wildcard, work }.uncovered(rows, vec![wanted])?;
        Ok(found.and_then(|mut row| row.pop()))
    }

    fn siblings(&self, head: Head) -> Option<&[&Declaration]> {
        let Head::Function(name) = head else { return None };
        self.constructors.get(&self.functions.get(&name)?.result).map(Vec::as_slice)
    }
}

impl Search<'_> {
    fn uncovered(&mut self, rows: Vec<Row>, mut wanted: Row) -> Bounded<Option<Row>> {
        self.work.spend((1 + rows.len()) * (1 + wanted.len()))?;
        if rows.iter().any(|row| row.iter().all(|&pattern| self.terms.is_variable(pattern))) {
            return Ok(None);
        }
        let Some(&first) = wanted.last().filter(|_| !rows.is_empty()) else { return Ok(Some(wanted)) };
        wanted.pop();
        // The rows without their first patterns: those that took anything, and the others by the head that they took.
        let (mut general, mut special) = (Vec::new(), FxHashMap::<Head, Vec<Row>>::default());
        for mut row in rows {
            let Some(pattern) = row.pop() else { continue };
            row.extend(self.terms.arguments(pattern).iter().rev());
            match self.terms.head(pattern) {
                head if head.is_variable() => general.push(row),
                head => special.entry(head).or_default().push(row),
            }
        }
        if !self.terms.is_variable(first) {
            let (head, arguments) = (self.terms.head(first), self.terms.arguments(first).to_vec());
            return self.under(head, &arguments, special.remove(&head).unwrap_or_default(), &general, &wanted);
        }
        let signature = self.signature;
        let Some(constructors) = special.keys().next().and_then(|&head| signature.siblings(head)) else {
            return self.beside(first, general, wanted);
        };
        if let Some(absent) = constructors.iter().find(|it| !special.contains_key(&Head::Function(it.name))) {
            let example = self.terms.make(Head::Function(absent.name), &vec![self.wildcard; absent.arguments.len()]);
            return self.beside(example, general, wanted);
        }
        for constructor in constructors {
            let (head, arguments) =
                (Head::Function(constructor.name), vec![self.wildcard; constructor.arguments.len()]);
            let rows = special.remove(&head).unwrap_or_default();
            if let found @ Some(_) = self.under(head, &arguments, rows, &general, &wanted)? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Goes on with a first term whose head no row names.
    fn beside(&mut self, first: TermId, general: Vec<Row>, rest: Row) -> Bounded<Option<Row>> {
        let mut found = deeper(|| self.uncovered(general, rest))?;
        found.iter_mut().for_each(|row| row.push(first));
        Ok(found)
    }

    /// Goes on with the arguments of a first term that has this head.
    fn under(
        &mut self,
        head: Head,
        arguments: &[TermId],
        mut rows: Vec<Row>,
        general: &[Row],
        rest: &[TermId],
    ) -> Bounded<Option<Row>> {
        self.work.spend(general.len() * arguments.len())?;
        let wildcards = vec![self.wildcard; arguments.len()];
        rows.extend(general.iter().map(|row| [&row[..], &wildcards].concat()));
        let wanted = rest.iter().chain(arguments.iter().rev()).copied().collect();
        let Some(mut row) = deeper(|| self.uncovered(rows, wanted))? else { return Ok(None) };
        let arguments: Vec<TermId> = row.drain(rest.len()..).rev().collect();
        row.push(self.terms.make(head, &arguments));
        Ok(Some(row))
    }
}
