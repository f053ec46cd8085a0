//! Explains a transition: the congruence rules around it, its axiom, and what comes of it.

use super::read_back::Part;
use crate::{
    engine::step::StepTerms,
    languages::dec::{
        rules::{
            contexts::{Context, View},
            machine::{Dec, Last, Rule},
        },
        syntax::program::{Atom, Form},
    },
    runtime::state::State,
    text::sentence::{Sentence, sentence},
};

/// The numbers of the axioms, in the order of [`Rule`].
const AXIOMS: [u8; 12] = [58, 59, 60, 62, 64, 66, 68, 69, 71, 72, 75, 79];

/// So many runs of one congruence rule are listed, among the innermost so many contexts.
const MOST_RUNS: usize = 24;
const MOST_CONTEXTS: usize = 10_000;

impl View<'_> {
    fn congruence(&self, context: Context) -> &'static str {
        match context {
            Context::Define(_) => "(80) define",
            Context::Call { .. } => "(67) bindMS",
            Context::Around { expr, child, .. } => match self.program[expr].form {
                Form::BindN(..) => "(63) bindN",
                Form::BindS(_, value, _) if value == child => "(65) bindS",
                Form::If(..) => "(70) ifThenElse",
                Form::Apply { .. } => "(73) apply, (77) parameters",
                _ => "(67) bindMS",
            },
        }
    }

    /// The congruence rules above the axiom `rule`, from the outside in.
    fn congruences(&self, rule: Rule) -> Vec<Sentence<'static>> {
        let own = match (rule, &self.program[self.redex()].form) {
            (Rule::Var, Form::Return { .. }) => Some("(61) return"),
            (Rule::Var, _) => Some("(76) modify"),
            (Rule::FVar, _) => Some("(74) apply"),
            _ => None,
        };
        let contexts: Vec<Context> = self.contexts().take(MOST_CONTEXTS).collect();
        let mut rules: Vec<&str> = contexts.iter().map(|&context| self.congruence(context)).collect();
        let (defines, is_whole) =
            (contexts.iter().position(|it| matches!(it, Context::Define(_))), contexts.len() == self.depth());
        if let Some(prog_at) = defines.or(is_whole.then_some(contexts.len())).filter(|_| rule != Rule::Define) {
            rules.insert(prog_at, "(78) prog");
        }
        rules.splice(..0, own);
        let runs: Vec<&[&str]> = rules.chunk_by(|inner, outer| inner == outer).collect();
        let line = |run: &&[&str]| match run.len() {
            1 => format!("  {}", run[0]).into(),
            count => format!("  {} × {count}", run[0]).into(),
        };
        let cut = (runs.len() > MOST_RUNS || !is_whole).then(|| "  …".into());
        cut.into_iter().chain(runs.iter().take(MOST_RUNS).rev().map(line)).collect()
    }
}

impl Dec {
    pub(crate) fn why<'a>(&'a self, state: &'a State, last: &'a Last, terms: StepTerms<'a>) -> Vec<Sentence<'a>> {
        let view = self.view_before(last);
        let (expr, mut lines) = (&view.program[view.redex()], view.congruences(last.rule));
        lines.push(Sentence::bar(&format!("({}) {}", AXIOMS[last.rule as usize], Rule::NAMES[last.rule as usize])));
        lines.push(view.core_redex(state).into());
        let produced = |of| self.view().tree(state, Part::Value(of, last.from));
        lines.extend(match (last.rule, &expr.form) {
            (Rule::Modify | Rule::Return | Rule::BindMs, _) => Some(sentence!["  →  val ", produced(&expr.of)]),
            (Rule::ApplyZero, _) => Some("  →  no fuel: the `zero` body runs".into()),
            (Rule::ApplySucc, _) => Some(
                format!("  →  the `succ` body runs, with fuel {} for the recursive name", last.words[0] - 1).into(),
            ),
            (Rule::Var, Form::Return { atom: Atom::Var(variable), .. }) => {
                Some(sentence!["  ρ ", &view.program.symbols[variable.name], " = ", produced(&variable.of)])
            }
            _ => None,
        });
        lines.extend(terms.bindings.into_iter().map(|(name, value)| sentence!["  ", name, " ↦ ", value]));
        lines
    }
}
