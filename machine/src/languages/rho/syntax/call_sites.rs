//! Which applications are calls, and of what.

use super::program::{Node, Program, Term};
use crate::text::symbol::Symbol;

impl Program {
    /// Whether the application at `site` reaches its rules through a name, a cell or a method. Rules that are applied
    /// where they stand, as those of a `let` are, make no call.
    #[inline]
    pub(crate) fn is_call(&self, site: Node) -> bool {
        self.called(site).is_some()
    }

    /// Whether a rule is applied where it stands, alone or in its set.
    pub(crate) fn is_applied_in_place(&self, mut node: Node) -> bool {
        while let Some(parent) = self.parent(node) {
            match self[parent] {
                Term::Struct(..) | Term::Choice(..) => node = parent,
                Term::App(function, _) => return function == node,
                _ => break,
            }
        }
        false
    }

    /// The function of the application at `site`, if that [is a call](Program::is_call).
    #[inline]
    pub(crate) fn called(&self, site: Node) -> Option<Node> {
        let Term::App(function, _) = self[site] else { return None };
        (!matches!(self[function], Term::Rule(_) | Term::Struct(..) | Term::Choice(..))).then_some(function)
    }

    /// Whether a global is an operation that is applied to the whole call, since it has a theory.
    pub(crate) fn takes_whole_call(&self, name: Symbol) -> bool {
        self.theories.contains_key(&name) && self.operations.contains_key(&name)
    }

    /// Whether the application at `site` calls such an operation.
    #[inline]
    pub(crate) fn takes_whole_call_at(&self, site: Node) -> bool {
        !self.theories.is_empty() && self.callee(site).is_some_and(|name| self.takes_whole_call(name))
    }

    /// The name under which the application at `site` calls its function.
    pub(crate) fn callee(&self, site: Node) -> Option<Symbol> {
        let Term::App(function, _) = self[site] else { return None };
        match self[if let Term::Deref(inner) = self[function] { inner } else { function }] {
            Term::Global(name) => Some(name),
            Term::Local(variable, _) => Some(self[variable].name),
            _ => None,
        }
    }
}
