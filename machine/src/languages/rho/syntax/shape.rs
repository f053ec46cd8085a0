//! The shapes in which every strategy hands out its terms, and those of the source.

use super::program::{Form, Node, Program, RuleId, Term};
use crate::text::layer::VariableKey;
use std::borrow::Cow;

/// The top of a term whose parts are `P`s.
pub(crate) enum Shape<'a, P> {
    Const(&'a str),
    Numeral(u64),
    /// A global has no key.
    Variable(Cow<'a, str>, Option<VariableKey>),
    App(P, P),
    Struct(P, P),
    Choice(P, P),
    Rule {
        pattern: P,
        guard: Option<P>,
        body: P,
    },
    Constraint {
        pattern: P,
        argument: P,
        body: P,
    },
    /// A constraint that does not match.
    Failure {
        pattern: P,
        argument: P,
        body: P,
    },
    /// A rule with conditions, and an argument that it has rejected.
    FailedGuard {
        rule: P,
        argument: P,
    },
    Let {
        pattern: P,
        argument: P,
        body: P,
    },
    Sequence(P, P),
    When {
        condition: P,
        then: P,
    },
    Ref(P),
    Deref(P),
    Assign(P, P),
    If {
        condition: P,
        yes: P,
        no: P,
    },
    Try {
        body: P,
        pattern: P,
        argument: P,
        handler: P,
    },
    Modify(&'a str, P),
    Equal {
        left: P,
        right: P,
        negated: bool,
    },
    Define(&'a str, P),
    /// A cell's number and content.
    Location(u64, P),
    Thunk(u64, P),
    /// It is written as this part is.
    Same(P),
    Redex(P),
    Clash(P),
    Hole,
}

impl<'a, P> Shape<'a, P> {
    /// A variable that no rule of the term binds.
    pub(crate) fn free(name: &'a str) -> Self {
        Shape::Variable(name.into(), None)
    }
}

/// The shape of `node`, with variables under their own names.
pub(crate) fn of_source<P>(program: &Program, node: Node, part: impl Fn(Node) -> P) -> Shape<'_, P> {
    match program[node] {
        Term::Const(name) => Shape::Const(&program.symbols[name]),
        Term::Numeral(numeral) => Shape::Numeral(numeral),
        Term::Global(name) => Shape::free(&program.symbols[name]),
        Term::Local(variable, _) => {
            Shape::Variable(program.name_of(variable).into(), Some(VariableKey { binder: 0, variable: variable.0 }))
        }
        Term::App(function, argument) => match program[function] {
            Term::Rule(rule) if program.written_form(&program[rule]) != Form::Written => {
                sugar(program, rule, part(argument), part)
            }
            Term::Global(name) if program.takes_whole_call(name) => Shape::Same(part(argument)),
            _ => Shape::App(part(function), part(argument)),
        },
        Term::Struct(left, right) => Shape::Struct(part(left), part(right)),
        Term::Choice(left, right) => Shape::Choice(part(left), part(right)),
        Term::Rule(rule) => match program[program[rule].body] {
            Term::When { condition, then, last: true } => {
                Shape::Rule { pattern: part(program[rule].pattern), guard: Some(part(condition)), body: part(then) }
            }
            _ => Shape::Rule { pattern: part(program[rule].pattern), guard: None, body: part(program[rule].body) },
        },
        Term::When { condition, then, .. } => Shape::When { condition: part(condition), then: part(then) },
        Term::Ref(content) => Shape::Ref(part(content)),
        Term::Deref(location) => Shape::Deref(part(location)),
        Term::Assign(left, right) => Shape::Assign(part(left), part(right)),
        Term::If(condition, yes, no) => Shape::If { condition: part(condition), yes: part(yes), no: part(no) },
        Term::Try { body, caught, handler } => {
            let (Some(caught), Some(handler)) = (program.rule_at(caught), program.rule_at(handler)) else {
                unreachable!("the parser makes both of them rules")
            };
            let [body, pattern, argument, handler] = [body, caught.pattern, handler.pattern, handler.body].map(part);
            Shape::Try { body, pattern, argument, handler }
        }
        Term::Modify(name, argument) => Shape::Modify(&program.symbols[name], part(argument)),
        Term::Equal { left, right, negated } => Shape::Equal { left: part(left), right: part(right), negated },
        Term::Define(name, value) => Shape::Define(&program.symbols[name], part(value)),
    }
}

/// A `let`, a constraint or a sequence, as it was written, with `argument` in its place.
pub(crate) fn sugar<P>(program: &Program, rule: RuleId, argument: P, part: impl Fn(Node) -> P) -> Shape<'_, P> {
    let (pattern, body) = (part(program[rule].pattern), part(program[rule].body));
    match program.written_form(&program[rule]) {
        Form::Sequence => Shape::Sequence(argument, body),
        Form::Let | Form::Shared => Shape::Let { pattern, argument, body },
        _ => Shape::Constraint { pattern, argument, body },
    }
}
