//! What building and judging terms depends on, besides the heap.

use super::node::{THUNK, Terms, Top};
use crate::{
    languages::rho::syntax::program::{self, Program},
    runtime::{
        edition::{Edition, Fault},
        heap::{Heap, Value},
        settings::{Failure, Strategy},
        store::{Cell, Purpose, Store, Thunk},
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) program: &'a Program,
    /// By symbol; none where undefined.
    pub(crate) globals: &'a [Value],
    /// Whether each global that the phrase can reach is defined in terms of itself.
    pub(crate) recursive: &'a FxHashMap<Symbol, bool>,
    pub(crate) edition: Edition,
    pub(crate) strategy: Strategy,
    pub(crate) failure: Failure,
}

impl<'a> Setting<'a> {
    pub(crate) fn global(self, name: Symbol) -> Option<Value> {
        Some(self.globals[name.0 as usize]).filter(|&value| value != Value::NONE)
    }

    /// What a pattern sees of a term: a forced thunk's value and, by name, a global's definition. Or else the thunk that
    /// it waits for.
    #[inline(always)]
    pub(crate) fn seen(&self, heap: &Heap, store: Option<&Store>, mut term: Value) -> Result<Value, Value> {
        for _ in 0..64 {
            term = match (heap.header(term), store) {
                (THUNK, Some(store))
                    if let Cell { purpose: Purpose::Thunk(Thunk::Forced), value, .. } = store[heap.cell(term)] =>
                {
                    value
                }
                (THUNK, _) => return Err(term),
                _ if self.strategy == Strategy::Name
                    && let Top::Global(name) = heap.top(term) =>
                {
                    self.global(name).unwrap_or(term)
                }
                _ => break,
            };
        }
        Ok(term)
    }

    /// Whether the program is a first-order rewrite system, in whose rules no step is taken.
    #[inline]
    pub(crate) fn is_rewrite_system(self) -> bool {
        self.program.notation.is_rewrite_system() && !self.edition.has(Fault::UnfoldsAnywhere)
    }

    /// Whether `term` is a global that is unfolded only where it is used.
    #[inline]
    pub(crate) fn is_recursive(self, heap: &Heap, term: Value) -> bool {
        matches!(heap.top(term), Top::Global(name) if self.is_recursive_name(name))
    }

    pub(crate) fn is_recursive_name(self, name: Symbol) -> bool {
        self.is_rewrite_system() && self.global(name).is_some() || self.recursive.get(&name) == Some(&true)
    }

    /// The rule of the source that a rule or a constraint comes from.
    #[inline]
    pub(crate) fn source_rule(self, heap: &Heap, binder: Value) -> Option<&'a program::Rule> {
        self.program.rule_at(heap.site(binder)?)
    }

    /// Whether the rule or constraint has conditions.
    #[inline]
    pub(crate) fn is_guarded(self, heap: &Heap, binder: Value) -> bool {
        self.source_rule(heap, binder).is_some_and(|rule| rule.guarded)
    }
}
