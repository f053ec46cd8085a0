//! A pattern beside an argument: where they clash, and whom to blame for a failure.

use super::solutions::Solutions;
use crate::{
    languages::rho::{
        rules::by_value::machine::ByValue,
        syntax::{
            notation::Shapes,
            program::{Node, Notation, RuleId, Term},
            shape::{self, Shape},
        },
        values::{
            data::{self, Object},
            equality,
            pattern::{Scratch, Test},
            read_back::{ValuePart, Values},
        },
    },
    runtime::{heap::Value, settings::Failure, state::State},
    text::{
        diagnostic::Diagnostic,
        sentence::{Sentence, sentence},
        tree::Tree,
    },
};

/// One test of a pattern on a value.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub(crate) test: Test,
    pub(crate) pattern: Node,
    pub(crate) value: Value,
    passed: bool,
}

/// Reads a pattern or an argument back with a mark where the two clash.
struct Marked<'a> {
    values: Values<'a>,
    clash: Option<Node>,
}

#[derive(Clone, Copy)]
enum Side {
    Plain(ValuePart),
    Pattern(Node),
    /// A part of the argument, beside the sub-pattern that it has to match.
    Argument(ValuePart, Node),
}

impl From<ValuePart> for Side {
    fn from(part: ValuePart) -> Side {
        Side::Plain(part)
    }
}

impl Shapes for Marked<'_> {
    type Part = Side;

    fn notation(&self) -> Notation {
        self.values.notation
    }

    fn shape(&self, side: Side) -> Shape<'_, Side> {
        let program = self.values.program;
        match side {
            Side::Plain(part) => self.values.shape_in(part),
            Side::Pattern(node) if self.clash == Some(node) => Shape::Clash(ValuePart::code(node, Value::NONE).into()),
            Side::Pattern(node) => shape::of_source(program, node, Side::Pattern),
            Side::Argument(part, pattern) if self.clash == Some(pattern) => Shape::Clash(part.into()),
            Side::Argument(part, pattern) => match (self.values.shape(part), program[pattern]) {
                (Shape::App(x, y), Term::App(a, b)) => Shape::App(Side::Argument(x, a), Side::Argument(y, b)),
                (Shape::Struct(x, y), Term::Struct(a, b)) => Shape::Struct(Side::Argument(x, a), Side::Argument(y, b)),
                (Shape::Location(_, content), Term::Ref(inner)) => Shape::Ref(Side::Argument(content, inner)),
                _ => self.values.shape_in(part),
            },
        }
    }

    fn is_compact(&self) -> bool {
        self.values.is_compact()
    }

    fn function_name(&self, side: Side) -> Option<&str> {
        if let Side::Plain(part) = side { self.values.function_name(part) } else { None }
    }
}

impl ByValue {
    /// Shows `watch` each test of a rule's pattern on `argument`, up to the first that fails.
    pub(crate) fn try_pattern(&self, state: &State, rule: RuleId, argument: Value, mut watch: impl FnMut(Trial)) {
        let equal = |left, right| equality::equal(self.program(), state, left, right);
        let watch = |test, pattern, value, passed| watch(Trial { test, pattern, value, passed });
        self.script.matcher(rule).run(state, argument, &mut Scratch::default(), equal, watch);
    }

    pub(crate) fn clash(&self, state: &State, rule: RuleId, argument: Value) -> Option<Trial> {
        let mut clash = None;
        self.try_pattern(state, rule, argument, |trial| clash = (!trial.passed).then_some(trial));
        clash
    }

    /// The pattern, a verb and the value.
    fn reason<'a>(&'a self, state: &'a State, clash: Trial) -> (Tree<'a>, &'static str, Tree<'a>) {
        let verb = if matches!(clash.test, Test::Same(_)) {
            "already stands for something other than"
        } else {
            "does not match"
        };
        (self.values(state).code(clash.pattern, Value::NONE), verb, self.values(state).tree(clash.value))
    }

    /// `pattern ≪ argument` with the clash marked, and the clash in words.
    pub(crate) fn mismatch<'a>(&'a self, state: &'a State, rule: RuleId, argument: Value) -> [Sentence<'a>; 2] {
        let (solutions, pattern) = (self.solutions(state, rule, argument), self.program()[rule].pattern);
        if let Some(solutions) = solutions {
            let values = self.values(state);
            let equation = sentence![values.code(pattern, Value::NONE), "  ≪  ", values.tree(argument)];
            return [equation, solutions.reason().1.into()];
        }
        let clash = self.clash(state, rule, argument);
        let marked = |side| Tree::new(Marked { values: self.values(state), clash: clash.map(|it| it.pattern) }, side);
        let equation = sentence![
            marked(Side::Pattern(pattern)),
            "  ≪  ",
            marked(Side::Argument(ValuePart::Value(argument), pattern))
        ];
        match clash.map(|clash| self.reason(state, clash)) {
            Some((pattern, verb, value)) => [equation, sentence!["`", pattern, format!("` {verb} `"), value, "`"]],
            None => [equation, "the pattern matches, but its condition is not `true`".into()],
        }
    }

    /// Which pattern met which value, and where, if `result` is a failure.
    pub(crate) fn blame(&self, state: &State, result: Value) -> Option<Diagnostic> {
        let Object::Failure { site, argument, .. } = data::decode(&state.heap, result) else { return None };
        let (program, values) = (self.program(), self.values(state));
        let found = values.tree(argument).text(80);
        let Some(rule) = program.rule_at(site) else {
            let wanted = if matches!(program[site], Term::If(..)) { "`true` or `false`" } else { "a location" };
            return Some(Diagnostic::error(
                program.span(site),
                format!("match failure: expected {wanted}, found `{found}`"),
            ));
        };
        let message =
            format!("match failure: the pattern `{}` met `{found}`", values.code(rule.pattern, Value::NONE).text(80));
        if let Some((part, reason)) = self.solutions(state, rule.id, argument).map(Solutions::reason) {
            return Some(Diagnostic::error(program.span(part.unwrap_or(rule.pattern)), message).label(reason));
        }
        let clash = self.clash(state, rule.id, argument);
        let is_used =
            |name| program.subtree(rule.body).any(|node| matches!(program[node], Term::Const(it) if it == name));
        let looks_bound = clash.is_some_and(|it| matches!(program[it.pattern], Term::Const(name) if is_used(name)));
        let error = match clash {
            Some(clash) => {
                let (pattern, verb, value) = self.reason(state, clash);
                Diagnostic::error(program.span(clash.pattern), message).label(format!(
                    "`{}` {verb} `{}`",
                    pattern.text(60),
                    value.text(60)
                ))
            }
            None if rule.guarded => {
                Diagnostic::error(program.span(rule.body), message).label("this condition is not `true`")
            }
            None => Diagnostic::error(program.span(rule.pattern), message),
        };
        let lacks_member = clash.is_some_and(|it| matches!(program[it.pattern], Term::Struct(..)))
            && (program.notation, state.settings.failure) == (Notation::Paper, Failure::Clean);
        Some(match program.alternatives(site).len() {
            _ if lacks_member => {
                error.help("a member that fails is dropped from its structure; --failure pessimistic stops at it")
            }
            0 | 1 if looks_bound => error.help("this is a constant: a variable starts with a capital letter"),
            0 | 1 => error,
            count => error.help(format!(
                "it is one of {count} rules; in the debugger, `break failure`, `continue` and `why` show each"
            )),
        })
    }
}
