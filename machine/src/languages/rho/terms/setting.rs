//! What building and judging terms depends on, besides the heap.

use super::node::Terms;
use crate::{
    languages::rho::syntax::program::{self, Program},
    runtime::{
        heap::{Heap, Value},
        settings::{Failure, Strategy},
    },
    text::symbol::Symbol,
};

#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) program: &'a Program,
    /// By symbol; none where undefined.
    pub(crate) globals: &'a [Value],
    pub(crate) strategy: Strategy,
    pub(crate) failure: Failure,
}

impl<'a> Setting<'a> {
    pub(crate) fn global(self, name: Symbol) -> Option<Value> {
        Some(self.globals[name.0 as usize]).filter(|&value| value != Value::NONE)
    }

    /// The rule of the source that a rule or a constraint comes from.
    pub(crate) fn source_rule(self, heap: &Heap, binder: Value) -> Option<&'a program::Rule> {
        self.program.rule_at(heap.site(binder)?)
    }

    /// Whether the rule or constraint has conditions.
    pub(crate) fn is_guarded(self, heap: &Heap, binder: Value) -> bool {
        self.source_rule(heap, binder).is_some_and(|rule| rule.guarded)
    }
}
