//! Explains a step: its rule with the premises filled in, and for a mismatch what clashed.

use super::read_back::{Part, View, equal};
use crate::{
    languages::rho::{
        rules::by_value::{ByValue, Control, Last, Rule},
        syntax::program::{self, Form, Node, RuleId, Term},
        values::pattern::{Scratch, Test},
    },
    runtime::{
        heap::{Kind, Value},
        settings::Failure,
        state::State,
    },
    text::{diagnostic::Diagnostic, marked::Text, source::Sources},
};

/// A longer list of alternatives or of Match rules is cut here.
const MOST_LINES: usize = 40;

/// The first test of a pattern that a value does not pass.
struct Clash {
    test: Test,
    pattern: Node,
    value: Value,
}

impl View<'_> {
    fn tests(&self, rule: &program::Rule, argument: Value, watch: impl FnMut(Test, Node, Value, bool)) {
        let equal = |left, right| equal(self.script, self.state, left, right);
        self.script.matcher(rule.id).run(self.state, argument, &mut Scratch::default(), equal, watch);
    }

    fn clash(&self, rule: &program::Rule, argument: Value) -> Option<Clash> {
        let mut clash = None;
        self.tests(rule, argument, |test, pattern, value, passed| {
            clash = (!passed).then_some(Clash { test, pattern, value })
        });
        clash
    }

    fn source(&self, node: Node, width: usize) -> Text {
        self.folded(Part::Code(node, Value::NONE), width)
    }

    fn show(&self, value: Value, width: usize) -> Text {
        self.folded(Part::Value(value), width)
    }

    fn reason(&self, clash: &Clash, width: usize) -> Text {
        let verb = match clash.test {
            Test::Same(_) => "` already stands for something other than `",
            _ => "` does not match `",
        };
        Text::from("`").then(self.source(clash.pattern, width)).then(verb).then(self.show(clash.value, width)).then("`")
    }

    /// `pattern ≪ argument` with the clash marked, and the clash in words.
    fn mismatch(&self, rule: &program::Rule, argument: Value, width: usize) -> [Text; 2] {
        let clash = self.clash(rule, argument);
        let marked = self.marking(clash.as_ref().map(|clash| clash.pattern));
        let equation = marked
            .source(rule.pattern, width)
            .then("  ≪  ")
            .then(marked.folded(Part::Against(argument, None, rule.pattern), width));
        [
            equation,
            clash.map_or("the pattern matches, but its condition is not `true`".into(), |clash| {
                self.reason(&clash, width)
            }),
        ]
    }

    /// Which pattern met which value, and where.
    pub(crate) fn blame(&self, failure: Value) -> Diagnostic {
        let (heap, program) = (&self.state.heap, &*self.script.program);
        let (node, argument) = (Node(heap.header(failure).tag()), heap.field(failure, 1));
        let value = self.show(argument, 80);
        let Some(rule) = program.rule_at(node) else {
            let wanted = if matches!(program[node], Term::If(..)) { "`true` or `false`" } else { "a location" };
            return Diagnostic::error(program.span(node), format!("match failure: expected {wanted}, found `{value}`"));
        };
        let message = format!("match failure: the pattern `{}` met `{value}`", self.source(rule.pattern, 80));
        let clash = self.clash(rule, argument);
        let is_used =
            |name| program.subtree(rule.body).any(|node| matches!(program[node], Term::Const(it) if it == name));
        let looks_bound =
            clash.as_ref().is_some_and(|it| matches!(program[it.pattern], Term::Const(name) if is_used(name)));
        let error = match clash {
            Some(clash) => Diagnostic::error(program.span(clash.pattern), message).label(self.reason(&clash, 60).text),
            None if rule.guarded => {
                Diagnostic::error(program.span(rule.body), message).label("this condition is not `true`")
            }
            None => Diagnostic::error(program.span(rule.pattern), message),
        };
        match program.alternatives(node).len() {
            0 | 1 if looks_bound => error.help("this is a constant: a variable starts with a capital letter"),
            0 | 1 => error,
            count => error.help(format!(
                "it is one of {count} rules; in the debugger, `break failure`, `continue` and `why` show each"
            )),
        }
    }

    /// The Match rules of a successful match.
    fn match_rules(&self, rule: &program::Rule, argument: Value, width: usize) -> Vec<Text> {
        let mut lines = Vec::new();
        self.tests(rule, argument, |test, pattern, value, _| {
            let name = match test {
                Test::Bind => "Match-VarNew",
                Test::Same(_) => "Match-VarEq",
                Test::Ref => "Match-Ref",
                _ if test.parts() > 0 => "Match-Pair",
                _ => "Match-Const",
            };
            if lines.len() < MOST_LINES {
                lines.push(
                    Text::from(format!("  {name:<13}"))
                        .then(self.source(pattern, width))
                        .then("  ≪  ")
                        .then(self.show(value, width)),
                );
            }
        });
        lines
    }

    /// The rules that left the failures in `list`, and those that stand beside them.
    fn rules_behind(&self, mut list: Value) -> Vec<&program::Rule> {
        let (heap, program) = (&self.state.heap, &*self.script.program);
        let mut rules: Vec<&program::Rule> = Vec::new();
        while list != Value::NONE && rules.len() < MOST_LINES {
            let failure = heap.header(heap.field(list, 0));
            if failure.kind() == Kind::Failure && !rules.iter().any(|rule| rule.node.0 == failure.tag()) {
                rules.extend(program.alternatives(Node(failure.tag())));
            }
            list = heap.field(list, 1);
        }
        rules
    }

    /// Every rule of a set that has rejected `argument`, with its clash.
    fn rejections(
        &self,
        sources: &Sources,
        mut rules: Vec<&program::Rule>,
        argument: Value,
        width: usize,
    ) -> Vec<Text> {
        let program = &*self.script.program;
        // Under the pessimistic machine, a rule that would match may never be reached.
        rules.retain(|rule| rule.guarded || self.clash(rule, argument).is_some());
        let opening =
            if self.state.settings.failure == Failure::Pessimistic { "a rule rejects " } else { "no rule accepts " };
        let mut lines = vec![Text::from(opening).then(self.show(argument, width))];
        for rule in rules.iter().take(MOST_LINES) {
            let [equation, reason] = self.mismatch(rule, argument, width);
            lines.push(Text::from(format!("  {}  ", sources.label(program.span(rule.node)))).then(equation));
            lines.push(Text::from("    ").then(reason));
        }
        lines.extend((rules.len() > MOST_LINES).then(|| format!("  and {} more", rules.len() - MOST_LINES).into()));
        lines
    }
}

impl ByValue {
    pub(crate) fn derivation(&self, state: &State, sources: &Sources, last: &Last, width: usize) -> Vec<Text> {
        let (view, program, heap) = (self.view(state).with_control(last.control), self.program(), &state.heap);
        let (redex, value) = (view.folded(Part::Control, width), |value| view.show(value, width));
        let evaluates = |node, env| view.folded(Part::Code(node, env), width).then("  ⇓val  ?");
        let applies = |function, argument| view.folded(Part::Call(function, argument), width).then("  ⇓call  ?");
        let rule_of = |closure| &program[RuleId(heap.header(closure).tag())];
        let cell = |number: Option<u64>| Text::cell(number.unwrap_or_default());
        let mut premises: Vec<Text> = match (last.rule, last.control) {
            (Rule::RedAppl | Rule::RedStruct | Rule::RedChoice, Control::Eval { node, env }) => {
                let call =
                    (last.rule == Rule::RedAppl).then(|| "the first value, applied to the second  ⇓call  ?".into());
                program.children(node).map(|part| evaluates(part, env)).chain(call).collect()
            }
            (Rule::RedVar, _) => vec![Text::from("ρ(").then(redex.clone()).then(") = ").then(value(last.result))],
            (Rule::CallStruct | Rule::CallChoice, Control::Call { function, argument, .. }) => {
                let only = if last.rule == Rule::CallChoice { "only if that does not accept: " } else { "" };
                vec![
                    applies(heap.field(function, 0), argument),
                    Text::from(only).then(applies(heap.field(function, 1), argument)),
                ]
            }
            (Rule::CallFunOk, Control::Call { function, argument, .. }) if rule_of(function).form == Form::Fallback => {
                return view.rejections(sources, program.alternatives(rule_of(function).node), argument, width);
            }
            (Rule::CallFunOk, Control::Call { function, argument, .. }) => {
                let mut lines = view.match_rules(rule_of(function), argument, width);
                lines.push(Text::from("  ").then(evaluates(rule_of(function).body, last.result)));
                lines
            }
            (Rule::CallFunKo, Control::Call { function, argument, .. }) => {
                view.mismatch(rule_of(function), argument, width).into()
            }
            (Rule::GuardOk | Rule::GuardKo | Rule::RedIf, Control::Finish { value: found, .. }) => {
                vec![Text::from("the condition gives ").then(value(found))]
            }
            (Rule::RedRef, _) => vec![cell(state.just_wrote()).then(" is a fresh cell")],
            (Rule::RedAss, _) => vec![cell(state.just_wrote()).then(" now holds ").then(value(last.result))],
            (Rule::RedDeref, _) if state.just_read().is_some() => {
                vec![cell(state.just_read()).then(" holds ").then(value(last.result))]
            }
            (Rule::RedExc1, _) => vec!["the body gives the failure that the handler names".into()],
            (Rule::RedExc2, _) => vec!["the body gives no failure that the handler names".into()],
            _ => Vec::new(),
        };
        let known = last.result != Value::NONE && !matches!(last.rule, Rule::CallFunOk | Rule::RedExc1);
        let arrow = if matches!(last.control, Control::Call { .. }) { "  ⇓call  " } else { "  ⇓val  " };
        premises.push(format!("──────── {}", Rule::NAMES[last.rule as usize]).into());
        premises.push(redex.then(arrow).then(if known { value(last.result) } else { "?".into() }));
        if last.rejections == Value::NONE || !matches!(last.rule, Rule::CallFunKo | Rule::GuardKo) {
            return premises;
        }
        view.rejections(sources, view.rules_behind(last.rejections), heap.field(last.result, 1), width)
    }
}
