//! The shapes of source terms.

use super::{
    notation::{self, Shape, Tree},
    program::{Form, Node, Program, RuleId, Term},
};
use crate::text::layout::Text;

/// The shape of `node`, with variables under their own names.
pub(crate) fn shape<P>(program: &Program, node: Node, part: impl Fn(Node) -> P) -> Shape<'_, P> {
    match program[node] {
        Term::Const(name) => Shape::Const(program.symbols[name].into()),
        Term::Numeral(numeral) => Shape::Const(numeral.to_string().into()),
        Term::Global(name) => Shape::Variable(program.symbols[name].into()),
        Term::Local(variable, _) => Shape::Variable(program.name_of(variable).into()),
        Term::App(function, argument) => match program[function] {
            Term::Rule(rule) if program[rule].form != Form::Written => binding(program, rule, part(argument), part),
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
        Term::When { condition, then, .. } => Shape::When(part(condition), part(then)),
        Term::Ref(content) => Shape::Ref(part(content)),
        Term::Deref(location) => Shape::Deref(part(location)),
        Term::Assign(left, right) => Shape::Assign(part(left), part(right)),
        Term::If(condition, yes, no) => Shape::If(part(condition), part(yes), part(no)),
        Term::Try { body, caught, handler } => {
            let mut parts = program.children(caught).take(1).chain(program.children(handler));
            Shape::Try([Some(body), parts.next(), parts.next(), parts.next()].map(|child| part(child.unwrap_or(body))))
        }
        Term::Modify(name, argument) => Shape::Modify(&program.symbols[name], part(argument)),
        Term::Equal { left, right, negated } => Shape::Equal(part(left), part(right), negated),
        Term::Define(name, value) => Shape::Define(&program.symbols[name], part(value)),
    }
}

/// A `let`, a constraint or a sequence, as it was written, with `argument` in its place.
pub(crate) fn binding<P>(program: &Program, rule: RuleId, argument: P, part: impl Fn(Node) -> P) -> Shape<'_, P> {
    let rule = &program[rule];
    match rule.form {
        Form::Sequence => Shape::Sequence(argument, part(rule.body)),
        Form::Let | Form::Shared => Shape::Let([part(rule.pattern), argument, part(rule.body)]),
        _ => Shape::Delayed([part(rule.pattern), argument, part(rule.body)]),
    }
}

struct Code<'a> {
    program: &'a Program,
    nameless: bool,
}

impl Tree for Code<'_> {
    type Part = Node;

    fn shape(&self, node: Node) -> Shape<'_, Node> {
        match self.program[node] {
            Term::Local(variable, _) if self.nameless => Shape::Variable(format!("?{}", variable.0).into()),
            _ => shape(self.program, node, |child| child),
        }
    }
}

pub(crate) fn print(program: &Program, node: Node, width: usize) -> Text {
    notation::print(&Code { program, nameless: false }, node, program.notation.folded(width))
}

/// The term with its bound variables numbered.
pub(crate) fn nameless(program: &Program, node: Node) -> String {
    notation::print(&Code { program, nameless: true }, node, program.notation.whole()).text
}
