//! The calls of an unordered rewrite system under reduction.
//!
//! Its rules may look into a call that has not been rewritten, so a call is held as a constructor's application is, and
//! is a redex if a rule fits it. An operation without arguments is its global. A call whose site is a rule has been
//! rejected by that rule's conditions, and by those of the rules before it.

use super::{
    matching::{Bindings, Match},
    node::{Terms, Top},
    setting::Setting,
};
use crate::{
    languages::rho::syntax::program::{Form, NOTHING, Node, Term},
    runtime::heap::{Heap, Kind, Value},
    text::symbol::Symbol,
};

/// The rules of a choice, in order.
pub(crate) fn rules_of(heap: &Heap, choice: Value) -> impl Iterator<Item = Value> {
    let rest = |&choice: &Value| if let Top::Choice { rest, .. } = heap.top(choice) { Some(rest) } else { None };
    // The last leaves the call as it is.
    std::iter::successors(Some(choice), rest).filter_map(|choice| match heap.top(choice) {
        Top::Choice { first, .. } => Some(first),
        _ => None,
    })
}

impl Setting<'_> {
    #[inline]
    pub(crate) fn rewrites_calls(self) -> bool {
        self.strategy.rewrites() && self.program.notation.is_unordered()
    }

    /// The operation that a term calls, where calls are rewritten.
    pub(crate) fn operation(self, heap: &Heap, mut term: Value) -> Option<Symbol> {
        let mut arity = self.rewrites_calls().then_some(0)?;
        while let Top::App { function, .. } = heap.top(term) {
            (term, arity) = (function, arity + 1);
        }
        let name = match heap.top(term) {
            Top::Global(name) => return Some(name),
            _ => {
                Some(heap.header(term)).filter(|it| it.kind() == Kind::Data && arity > 0).map(|it| Symbol(it.tag()))?
            }
        };
        Some(name).filter(|name| {
            self.globals.get(name.0 as usize).is_some_and(|&it| it != Value::NONE)
                && self.program.arities[name] == arity
        })
    }

    /// The structure of a call's arguments, which is what its rules' patterns are for.
    pub(crate) fn arguments(self, heap: &mut Heap, call: Value) -> Value {
        let Top::App { mut function, argument: mut tuple } = heap.top(call) else {
            return self.program.constant(NOTHING);
        };
        while let Top::App { function: inner, argument } = heap.top(function) {
            (function, tuple) = (inner, self.like(heap, call).structure(argument, tuple));
        }
        tuple
    }

    /// Those among `rules` that fit a call with these arguments, and have not rejected it.
    pub(crate) fn fitting(
        self,
        heap: &Heap,
        rules: Value,
        call: Value,
        arguments: Value,
    ) -> impl Iterator<Item = (Value, Bindings)> {
        let rejected = self.source_rule(heap, call).map(|rule| rule.node.0);
        let untried = rules_of(heap, rules).filter(move |&rule| heap.site(rule).map(|site| site.0) > rejected);
        untried.filter_map(move |rule| match self.solve(heap, None, heap.binder(rule).pattern, arguments) {
            Match::Solved(bindings) => Some((rule, bindings)),
            _ => None,
        })
    }

    /// Whether a term is a call that some rule may rewrite.
    pub(super) fn is_rewritable(self, heap: &mut Heap, term: Value) -> bool {
        self.operation(heap, term).and_then(|name| self.global(name)).is_some_and(|rules| {
            let arguments = self.arguments(heap, term);
            self.fitting(heap, rules, term, arguments).next().is_some()
        })
    }

    /// Whether the name at `node` is held as a global, which only an operation without arguments is.
    pub(super) fn is_held_as_global(self, name: Symbol, node: Node) -> bool {
        let program = self.program;
        // The truth values that a condition is made of are not the system's.
        let is_verdict = program.parent(node).is_some_and(|parent| match program[parent] {
            Term::When { condition, .. } => condition == node,
            Term::Rule(rule) => program[rule].form == Form::Let && program[rule].body == node,
            _ => false,
        });
        program.operations.contains_key(&name) && program.arities[&name] == 0 && !is_verdict
    }
}
