//! Reads terms back with names for their variables.

use super::{
    matching::Match,
    naming::{Binders, Scope},
    node::{Binder, DEAD, Op, Terms, Top},
    setting::Setting,
};
use crate::{
    languages::rho::{
        syntax::{
            notation::Shapes,
            program::{Form, Notation},
            shape::Shape,
        },
        values::data::{self, Object},
    },
    runtime::{edition::Fault, heap::Value, state::State},
    text::tree::Tree,
};

/// A variable that is bound further out than this has no name.
const MOST_BINDERS: usize = 500;

#[derive(Clone, Copy)]
pub(crate) enum TermPart {
    Term(Value, Scope),
    /// The marked term, without its mark.
    Plain(Value, Scope),
    /// The rule that a constraint applies.
    RuleOf(Value, Scope),
}

impl TermPart {
    pub(crate) fn closed(term: Value) -> TermPart {
        TermPart::Term(term, Scope::default())
    }
}

#[derive(Clone)]
pub(crate) struct NamedTerms<'a> {
    setting: Setting<'a>,
    pub(crate) state: &'a State,
    binders: Binders<'a>,
    /// The subterm to mark.
    clash: Value,
}

/// A constraint that does not match.
pub(crate) struct Mismatch<'a> {
    /// Each with its part of the clash marked.
    pub(crate) pattern: Tree<'a>,
    pub(crate) argument: Tree<'a>,
    /// Those two parts.
    pub(crate) wanted: Tree<'a>,
    pub(crate) found: Tree<'a>,
}

impl<'a> NamedTerms<'a> {
    pub(crate) fn new(setting: Setting<'a>, state: &'a State) -> Self {
        NamedTerms { setting, state, binders: Binders::new(setting, state), clash: Value::NONE }
    }

    /// A term that stands under a list of binders.
    pub(crate) fn tree(self, term: Value, binders: Value) -> Tree<'a> {
        let scope = self.scope_for(term, binders);
        Tree::new(self, TermPart::Term(term, scope))
    }

    /// The scope of `term` under a list of binders. An open term enters those that it does not reach as well: the name
    /// of a variable depends on all that is around its binder, and must be the same in every part that shows it.
    pub(crate) fn scope_for(&self, term: Value, binders: Value) -> Scope {
        let heap = &self.state.heap;
        let most = if heap.loose(term) == 0 { 0 } else { MOST_BINDERS };
        let around: Vec<Value> = heap.list(binders).take(most).collect();
        around.into_iter().rev().fold(Scope::default(), |outer, binder| self.enter(binder, outer))
    }

    fn enter(&self, binder: Value, outer: Scope) -> Scope {
        self.binders.enter(binder, outer)
    }

    fn variable<P>(&self, scope: Scope, depth: u32, slot: u32) -> Shape<'a, P> {
        match self.binders.variable(scope, depth, slot) {
            Some((name, key)) => Shape::Variable(name.into(), Some(key)),
            None => Shape::Variable(format!("V{depth}'{slot}").into(), None),
        }
    }

    /// The shape of a part, among the parts `P` of a larger term.
    pub(crate) fn shape_in<P: From<TermPart>>(&self, part: TermPart) -> Shape<'a, P> {
        match part {
            TermPart::Term(term, scope) if self.clash == term => Shape::Clash(TermPart::Plain(term, scope).into()),
            TermPart::Term(term, scope) | TermPart::Plain(term, scope) => self.around(term, scope, |_, _| None),
            TermPart::RuleOf(constraint, scope) => self.rule(constraint, scope, |_| None),
        }
    }

    /// The rule with the pattern and the body of `binder`, in which `hole` may replace the body.
    fn rule<P: From<TermPart>>(&self, binder: Value, scope: Scope, hole: impl Fn(Scope) -> Option<P>) -> Shape<'a, P> {
        let (Binder { pattern, body }, inside) = (self.state.heap.binder(binder), self.enter(binder, scope));
        let under = |term| P::from(TermPart::Term(term, inside));
        let pattern = under(pattern);
        match (hole(inside), self.state.heap.top(body)) {
            (None, Top::When { condition, then, is_last: true }) => {
                Shape::Rule { pattern, guard: Some(under(condition)), body: under(then) }
            }
            (hole, _) => Shape::Rule { pattern, guard: None, body: hole.unwrap_or_else(|| under(body)) },
        }
    }

    /// Whether `term` is the failure of a rule with a guard, for which a constraint has no place.
    fn is_failed_guard(&self, term: Value) -> bool {
        let heap = &self.state.heap;
        (heap.is(term, Op::Failed) || heap.has(term, DEAD))
            && self.setting.is_guarded(heap, term)
            && !self.setting.edition.has(Fault::PrintsGuardsAsConstraints)
    }

    /// The shape of `term`, in which `hole` may replace the part with some index. For the handler of a `try`, it
    /// replaces that rule's body.
    pub(crate) fn around<P: From<TermPart>>(
        &self,
        term: Value,
        scope: Scope,
        hole: impl Fn(u8, Scope) -> Option<P>,
    ) -> Shape<'a, P> {
        let (heap, program) = (&self.state.heap, self.setting.program);
        let under = |term, scope| P::from(TermPart::Term(term, scope));
        let part_under = |index, term, scope| hole(index, scope).unwrap_or_else(|| under(term, scope));
        let part = |index, term| part_under(index, term, scope);
        match heap.top(term) {
            Top::Variable { depth, slot } => self.variable(scope, depth, slot),
            Top::Constant => match data::decode(heap, term) {
                Object::Constructor { name, .. } => Shape::Const(&program.symbols[name]),
                _ => Shape::Numeral(heap.wide(term)),
            },
            Top::Location(cell) => {
                Shape::Location(self.state.store[cell].number, TermPart::closed(self.state.store[cell].value).into())
            }
            Top::Thunk(cell) => {
                Shape::Thunk(self.state.store[cell].number, TermPart::closed(self.state.store[cell].value).into())
            }
            Top::Global(name) if self.setting.rewrites_calls() => Shape::Const(&program.symbols[name]),
            Top::Global(name) => Shape::free(&program.symbols[name]),
            Top::App { function, argument } => {
                match (
                    heap.top(function),
                    self.setting.source_rule(heap, function).map(|rule| program.written_form(rule)),
                ) {
                    (Top::Rule { pattern, body }, Some(form @ (Form::Let | Form::Shared | Form::Sequence)))
                        if hole(0, scope).is_none() =>
                    {
                        let inside = self.enter(function, scope);
                        let (pattern, argument, body) =
                            (under(pattern, inside), part(1, argument), under(body, inside));
                        if form == Form::Sequence {
                            Shape::Sequence(argument, body)
                        } else {
                            Shape::Let { pattern, argument, body }
                        }
                    }
                    _ => Shape::App(part(0, function), part(1, argument)),
                }
            }
            Top::Struct { left, right } => Shape::Struct(part(0, left), part(1, right)),
            Top::Choice { first, rest } | Top::Else { guarded: first, otherwise: rest } => {
                Shape::Choice(part(0, first), part(1, rest))
            }
            Top::Rule { .. } => self.rule(term, scope, |inside| hole(1, inside)),
            Top::Constraint { argument, .. } | Top::Failed { argument, .. }
                if self.is_failed_guard(term) && hole(2, scope).is_none() =>
            {
                Shape::FailedGuard { rule: TermPart::RuleOf(term, scope).into(), argument: part(1, argument) }
            }
            Top::Constraint { pattern, argument, body } | Top::Failed { pattern, argument, body } => {
                let inside = self.enter(term, scope);
                let (pattern, argument, body) =
                    (under(pattern, inside), part(1, argument), part_under(2, body, inside));
                if heap.is(term, Op::Failed) || heap.has(term, DEAD) {
                    Shape::Failure { pattern, argument, body }
                } else {
                    Shape::Constraint { pattern, argument, body }
                }
            }
            Top::When { condition, then, .. } => Shape::When { condition: part(0, condition), then: part(1, then) },
            Top::Ref { content } => Shape::Ref(part(0, content)),
            Top::Deref { location } => Shape::Deref(part(0, location)),
            Top::Assign { location, value } => Shape::Assign(part(0, location), part(1, value)),
            Top::If { condition, yes, no } => {
                Shape::If { condition: part(0, condition), yes: part(1, yes), no: part(2, no) }
            }
            Top::Try { body, caught, handler } => {
                let (catching, handling) = (self.enter(caught, scope), self.enter(handler, scope));
                Shape::Try {
                    body: part(0, body),
                    pattern: under(heap.binder(caught).pattern, catching),
                    argument: under(heap.binder(handler).pattern, handling),
                    handler: part_under(2, heap.binder(handler).body, handling),
                }
            }
            Top::Modify { name, argument } => Shape::Modify(&program.symbols[name], part(1, argument)),
            Top::Equal { left, right, negated } => Shape::Equal { left: part(0, left), right: part(1, right), negated },
        }
    }

    /// What clashes in a constraint that stands under a list of binders.
    pub(crate) fn mismatch(self, constraint: Value, binders: Value) -> Option<Mismatch<'a>> {
        let heap = &self.state.heap;
        let (pattern, argument) = (heap.binder(constraint).pattern, heap.argument(constraint));
        let Match::Clash(wanted, found) = self.setting.solve(heap, Some(&self.state.store), pattern, argument) else {
            return None;
        };
        let outer = self.scope_for(constraint, binders);
        let inside = self.enter(constraint, outer);
        let tree = |clash, part| Tree::new(NamedTerms { clash, ..self.clone() }, part);
        Some(Mismatch {
            pattern: tree(wanted, TermPart::Term(pattern, inside)),
            argument: tree(found, TermPart::Term(argument, outer)),
            wanted: tree(wanted, TermPart::Plain(wanted, inside)),
            found: tree(found, TermPart::Plain(found, outer)),
        })
    }
}

impl Shapes for NamedTerms<'_> {
    type Part = TermPart;

    fn notation(&self) -> Notation {
        self.setting.program.notation
    }

    fn shape(&self, part: TermPart) -> Shape<'_, TermPart> {
        self.shape_in(part)
    }

    fn address(&self, part: TermPart) -> Option<u32> {
        let (TermPart::Term(term, _) | TermPart::Plain(term, _)) = part else { return None };
        (self.state.heap.loose(term) == 0).then_some(term.0)
    }

    fn is_compact(&self) -> bool {
        self.state.is_compact
    }

    fn function_name(&self, part: TermPart) -> Option<&str> {
        let (TermPart::Term(term, _), heap) = (part, &self.state.heap) else { return None };
        let first = if let Top::Struct { left, .. } = heap.top(term) { left } else { term };
        let is_function = matches!(heap.top(first), Top::Rule { .. } | Top::Choice { .. } | Top::Else { .. });
        is_function.then(|| self.setting.program.holder(self.setting.globals, term))?
    }
}
