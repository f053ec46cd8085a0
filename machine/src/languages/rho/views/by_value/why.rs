//! Explains a step: its rule with the premises filled in, or why no rule of a set accepts.

use super::{mismatch::Trial, read_back::Part, solutions::Solutions};
use crate::{
    engine::step::Verdict,
    languages::rho::{
        rules::by_value::machine::{ByValue, Last, Move, Redex, Rule},
        syntax::program::{Form, RuleId},
        values::{
            data::{self, Object},
            pattern::Test,
        },
    },
    runtime::{heap::Value, settings::Failure, state::State},
    text::sentence::{Sentence, sentence},
};

/// A longer list of alternatives or of Match rules is cut here.
const MOST_LINES: usize = 40;

impl ByValue {
    pub(crate) fn why<'a>(&'a self, state: &'a State, last: &Last) -> Vec<Sentence<'a>> {
        let program = self.program();
        match self.attempt(state, last) {
            Some((rule, _, argument)) if program[rule].form == Form::Fallback => {
                return self.rejected_by_all(
                    state,
                    program.alternatives(program[rule].node).iter().map(|it| it.id).collect(),
                    argument,
                );
            }
            Some((_, Verdict::Rejects, argument)) if last.rejections != Value::NONE => {
                return self.rejected_by_all(state, self.rules_behind(state, last.rejections), argument);
            }
            _ => {}
        }
        let arrow = if matches!(last.redex, Redex::Call { .. }) { "  ⇓call  " } else { "  ⇓val  " };
        let result = last.next.value().map_or(Sentence::from("?"), |value| self.values(state).tree(value).into());
        let conclusion = sentence![self.tree(state, Part::Redex(last.redex)), arrow, result];
        let mut lines = self.premises(state, last);
        lines.extend([Sentence::bar(Rule::NAMES[last.rule as usize]), conclusion]);
        lines
    }

    fn premises<'a>(&'a self, state: &'a State, last: &Last) -> Vec<Sentence<'a>> {
        let values = self.values(state);
        let evaluates = |node, env| sentence![values.code(node, env), "  ⇓val  ?"];
        let applies = |function, argument| sentence![self.tree(state, Part::call(function, argument)), "  ⇓call  ?"];
        let cell = |number: Option<u64>| Sentence::cell(number.unwrap_or_default());
        match (last.rule, last.redex, last.next) {
            (Rule::RedAppl | Rule::RedStruct | Rule::RedChoice, Redex::Eval { node, env }, _) => {
                let call =
                    (last.rule == Rule::RedAppl).then(|| "the first value, applied to the second  ⇓call  ?".into());
                self.program().children(node).map(|part| evaluates(part, env)).chain(call).collect()
            }
            (Rule::RedVar, redex, Move::Give(value)) => {
                vec![sentence!["ρ(", self.tree(state, Part::Redex(redex)), ") = ", values.tree(value)]]
            }
            (_, Redex::Call { function, argument, .. }, next) => match (data::decode(&state.heap, function), next) {
                (Object::Structure { left, right }, _) => vec![applies(left, argument), applies(right, argument)],
                (Object::Choice { first, rest }, _) => {
                    vec![applies(first, argument), sentence!["only if that does not accept: ", applies(rest, argument)]]
                }
                (Object::Closure(closure), Move::Accept { body, env, .. } | Move::Evaluate { node: body, env }) => {
                    let mut lines = self.match_rules(state, closure.rule, argument);
                    lines.push(sentence!["  ", evaluates(body, env)]);
                    lines
                }
                (Object::Closure(_), Move::Apply { .. }) => vec!["the search for a solution goes on".into()],
                (Object::Closure(closure), Move::Give(_)) => self.match_rules(state, closure.rule, argument),
                (Object::Closure(closure), _) => self.mismatch(state, closure.rule, argument).into(),
                _ => Vec::new(),
            },
            (Rule::GuardOk | Rule::GuardKo | Rule::RedIf, Redex::Operate { first, .. }, _) => {
                vec![sentence!["the condition gives ", values.tree(first)]]
            }
            (Rule::RedRef, ..) => vec![sentence![cell(state.just_wrote()), " is a fresh cell"]],
            (Rule::RedAss, _, Move::Give(value)) => {
                vec![sentence![cell(state.just_wrote()), " now holds ", values.tree(value)]]
            }
            (Rule::RedDeref, _, Move::Give(value)) => {
                vec![sentence![cell(state.just_read()), " holds ", values.tree(value)]]
            }
            (Rule::RedExc1, ..) => vec!["the body gives the failure that the handler names".into()],
            (Rule::RedExc2, ..) => vec!["the body gives no failure that the handler names".into()],
            _ => Vec::new(),
        }
    }

    /// The Match rules of a successful match.
    fn match_rules<'a>(&'a self, state: &'a State, rule: RuleId, argument: Value) -> Vec<Sentence<'a>> {
        let (values, mut lines) = (self.values(state), Vec::new());
        if let Some(Solutions::Some { lines: solutions, are_all }) = self.solutions(state, rule, argument) {
            let count = format!("  has {}{} solution(s):", if are_all { "" } else { "at least " }, solutions.len());
            lines.push(sentence![
                values.code(self.program()[rule].pattern, Value::NONE),
                "  ≪  ",
                values.tree(argument),
                count
            ]);
            lines.extend(solutions.into_iter().map(|line| format!("  {line}").into()));
            return lines;
        }
        self.try_pattern(state, rule, argument, |Trial { test, pattern, value, .. }| {
            let name = match test {
                Test::Bind => "Match-VarNew",
                Test::Same(_) => "Match-VarEq",
                Test::Ref => "Match-Ref",
                _ if test.parts() > 0 => "Match-Pair",
                _ => "Match-Const",
            };
            if lines.len() < MOST_LINES {
                lines.push(sentence![
                    format!("  {name:<13}"),
                    values.code(pattern, Value::NONE),
                    "  ≪  ",
                    values.tree(value)
                ]);
            }
        });
        lines
    }

    /// The rules that left the failures in `list`, and those that stand beside them.
    fn rules_behind(&self, state: &State, list: Value) -> Vec<RuleId> {
        let (program, mut rules) = (self.program(), Vec::new());
        for failure in state.heap.list(list) {
            if let Object::Failure { site, .. } = data::decode(&state.heap, failure)
                && rules.len() < MOST_LINES
                && !rules.iter().any(|&rule: &RuleId| program[rule].node == site)
            {
                rules.extend(program.alternatives(site).iter().map(|rule| rule.id));
            }
        }
        rules
    }

    /// Every rule of a set that has rejected `argument`, with its clash.
    fn rejected_by_all<'a>(&'a self, state: &'a State, mut rules: Vec<RuleId>, argument: Value) -> Vec<Sentence<'a>> {
        let program = self.program();
        // Under the pessimistic machine, a rule that would match may never be reached.
        rules.retain(|&rule| program[rule].guarded || self.clash(state, rule, argument).is_some());
        let opening =
            if state.settings.failure == Failure::Pessimistic { "a rule rejects " } else { "no rule accepts " };
        let mut lines = vec![sentence![opening, self.values(state).tree(argument)]];
        for &rule in rules.iter().take(MOST_LINES) {
            let [equation, reason] = self.mismatch(state, rule, argument);
            lines
                .extend([sentence!["  ", program.span(program[rule].node), "  ", equation], sentence!["    ", reason]]);
        }
        lines.extend((rules.len() > MOST_LINES).then(|| format!("  and {} more", rules.len() - MOST_LINES).into()));
        lines
    }
}
