//! First-order terms. Each is stored once, so equal terms have equal ids.

use crate::text::symbol::Symbol;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::{hash::BuildHasher, ops::Range};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TermId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Variable(Symbol),
    /// A variable that is renamed apart from those of the source.
    Renamed(Symbol),
    /// A constructor or an operation.
    Function(Symbol),
    /// A function with a theory.
    Modulo(Symbol),
    Numeral(u64),
    Structure,
    Ref,
}

impl Head {
    pub(super) fn is_variable(self) -> bool {
        matches!(self, Head::Variable(_) | Head::Renamed(_))
    }
}

struct Entry {
    head: Head,
    arguments: Range<u32>,
    /// As a tree, up to the largest number.
    size: u32,
    has_variables: bool,
    has_theory: bool,
    /// The last term before it with the same hash.
    collision: Option<TermId>,
}

#[derive(Default)]
pub(super) struct Terms {
    entries: Vec<Entry>,
    arguments: Vec<TermId>,
    by_hash: FxHashMap<u64, TermId>,
}

impl Terms {
    pub(super) fn make(&mut self, head: Head, arguments: &[TermId]) -> TermId {
        let hash = FxBuildHasher.hash_one((head, arguments));
        let collision = self.by_hash.get(&hash).copied();
        let mut alike = std::iter::successors(collision, |&term| self.entry(term).collision);
        if let Some(term) = alike.find(|&term| self.head(term) == head && self.arguments(term) == arguments) {
            return term;
        }
        let (term, first) = (TermId(self.entries.len() as u32), self.arguments.len() as u32);
        let parts = || arguments.iter().map(|&argument| self.entry(argument));
        let entry = Entry {
            head,
            arguments: first..first + arguments.len() as u32,
            size: parts().fold(1, |size, part| size.saturating_add(part.size)),
            has_variables: head.is_variable() || parts().any(|part| part.has_variables),
            has_theory: matches!(head, Head::Modulo(_)) || parts().any(|part| part.has_theory),
            collision,
        };
        self.entries.push(entry);
        self.arguments.extend(arguments);
        self.by_hash.insert(hash, term);
        term
    }

    /// Runs a task, and forgets the terms that it made.
    pub(super) fn scratch<T>(&mut self, task: impl FnOnce(&mut Terms) -> T) -> T {
        let (entries, arguments) = (self.entries.len(), self.arguments.len());
        let result = task(self);
        for entry in self.entries.drain(entries..).rev() {
            let parts = &self.arguments[entry.arguments.start as usize..entry.arguments.end as usize];
            let hash = FxBuildHasher.hash_one((entry.head, parts));
            match entry.collision {
                Some(earlier) => self.by_hash.insert(hash, earlier),
                None => self.by_hash.remove(&hash),
            };
        }
        self.arguments.truncate(arguments);
        result
    }

    fn entry(&self, term: TermId) -> &Entry {
        &self.entries[term.0 as usize]
    }

    pub(super) fn head(&self, term: TermId) -> Head {
        self.entry(term).head
    }

    pub(super) fn arguments(&self, term: TermId) -> &[TermId] {
        let Range { start, end } = self.entry(term).arguments;
        &self.arguments[start as usize..end as usize]
    }

    pub(super) fn size(&self, term: TermId) -> usize {
        self.entry(term).size as usize
    }

    pub(super) fn is_variable(&self, term: TermId) -> bool {
        self.head(term).is_variable()
    }

    pub(super) fn has_variables(&self, term: TermId) -> bool {
        self.entry(term).has_variables
    }

    pub(super) fn has_theory(&self, term: TermId) -> bool {
        self.entry(term).has_theory
    }

    /// The subterm at each position, in prefix order.
    pub(super) fn subterms(&self, root: TermId) -> impl Iterator<Item = TermId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || pending.pop().inspect(|&term| pending.extend(self.arguments(term).iter().rev())))
    }

    pub(super) fn variables(&self, root: TermId) -> impl Iterator<Item = TermId> {
        self.subterms(root).filter(|&term| self.is_variable(term))
    }

    /// Whether no variable stands twice in it.
    pub(super) fn is_linear(&self, root: TermId) -> bool {
        let mut seen = FxHashSet::default();
        self.variables(root).all(|variable| seen.insert(variable))
    }

    /// `term` with another argument at `index`.
    pub(super) fn with_argument(&mut self, term: TermId, index: usize, argument: TermId) -> TermId {
        let mut arguments = self.arguments(term).to_vec();
        arguments[index] = argument;
        self.make(self.head(term), &arguments)
    }

    /// `root` with `new` at a position, which counts its [subterms](Terms::subterms).
    pub(super) fn replace(&mut self, root: TermId, mut position: usize, new: TermId) -> TermId {
        let (mut term, mut path) = (root, Vec::new());
        while position > 0 {
            let (arguments, mut index) = (self.arguments(term), 0);
            position -= 1;
            while position >= self.size(arguments[index]) {
                position -= self.size(arguments[index]);
                index += 1;
            }
            path.push((term, index));
            term = arguments[index];
        }
        path.into_iter().rev().fold(new, |inner, (outer, index)| self.with_argument(outer, index, inner))
    }
}
