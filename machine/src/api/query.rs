//! What is typed at a debugger's prompt: terms to evaluate, and places to stop at.

use super::{machine::Machine, view::Answer};
use crate::{
    engine::{
        conclusion::Outcome,
        inspect::LineUse,
        rules::Query,
        trigger::{Condition, Trigger},
    },
    runtime::effect::NoHost,
    text::{
        diagnostic::{Cause, Diagnostic, Parsed},
        report::Diagnostics,
        source::{Source, Sources},
        tree::Tree,
    },
};
use std::{cell::RefCell, rc::Rc};

/// The steps that a term typed at the prompt may take.
const QUERY_STEPS: u64 = 5_000_000;

impl Machine {
    fn typed<T>(&self, text: &str, pass: impl FnOnce(&Source) -> Parsed<T>) -> Result<(T, Sources), Diagnostics> {
        let mut sources = Sources::clone(&self.sources);
        let result = sources.add(Source::new("<prompt>", text)).map_err(Into::into).and_then(|source| pass(&source));
        Ok((result.map_err(|refusal| Diagnostics::new(&sources, &refusal.0))?, sources))
    }

    /// The answer, and the copy of the machine that has given it.
    pub(super) fn query(&self, text: &str, query: Query) -> Result<(Answer, Machine), Diagnostics> {
        let mut state = self.state.clone();
        (state.tally, state.profile, state.heap.births) = (None, None, None);
        let (rules, sources) = self.typed(text, |source| self.rules.query(&mut state, source, query))?;
        let (phrase_start, warnings) = (Some(state.steps), self.warnings.clone());
        let mut copy = Machine {
            language: self.language,
            sources: Rc::new(sources),
            state,
            max_steps: Some(QUERY_STEPS),
            phrase_starts: Rc::default(),
            next_phrase: rules.phrases(),
            rules,
            phrase_start,
            warnings,
            extended: true,
            memo: RefCell::default(),
        };
        let answer = copy
            .finish(&mut NoHost)
            .pop()
            .ok_or_else(|| Diagnostics::new(&self.sources, &[Diagnostic::general("expected a term")]))?;
        Ok((answer, copy))
    }

    /// Evaluates a term among the variables of a frame, on a copy of the machine and without outside effects.
    pub fn evaluate(&self, frame: usize, term: &str) -> Result<Answer, Diagnostics> {
        self.query(term, Query { frame, ..Query::TERM }).map(|(answer, _)| answer)
    }

    /// Refuses a condition that could hold nowhere, since it does not parse.
    pub fn check_condition(&self, condition: &str) -> Result<(), Diagnostics> {
        self.holds(condition).err().filter(Diagnostics::is_syntax).map_or(Ok(()), Err)
    }

    /// Whether a breakpoint's condition gives `true` here. One that is stuck or does not end is an error.
    pub fn holds(&self, condition: &str) -> Result<bool, Diagnostics> {
        self.verdict(condition, Query::CONDITION)
    }

    pub(super) fn verdict(&self, condition: &str, query: Query) -> Result<bool, Diagnostics> {
        let (answer, copy) = self.query(condition, query)?;
        match answer.outcome {
            Outcome::Stuck => Err(answer.detail),
            Outcome::Limit => Err(Diagnostics::new(
                &self.sources,
                &[Diagnostic { cause: Cause::Limit, ..Diagnostic::general(answer.value) }],
            )),
            _ => Ok(copy.result().is_some_and(|result| result == Tree::constant("true"))),
        }
    }

    /// The type of a term among the program's definitions.
    pub fn type_of(&self, term: &str) -> Result<String, Diagnostics> {
        self.typed(term, |source| self.rules.inspect().program().type_of(source)).map(|(name, _)| name)
    }

    /// A printed result with its bound variables renamed in a fixed way, for comparing.
    #[deprecated = "compare answers with `Answer::has_value_of`, or trees with `==`"]
    pub fn canonical(&self, printed: &str) -> String {
        self.rules.inspect().program().canonical(printed)
    }

    /// Stops where a rule on this line accepts its argument or, if it holds none, where evaluation enters it. None if the line
    /// holds nothing that runs.
    pub fn trigger_on_line(&self, file: usize, line: usize) -> Option<Trigger> {
        let line = self.sources.files().get(file)?.line_span(line);
        match self.rules.inspect().program().line_use(line) {
            LineUse::Nothing => None,
            LineUse::Rules => Some(Trigger(Condition::RuleOnLine(line))),
            LineUse::Terms => Some(Trigger(Condition::Line(line))),
        }
    }

    /// Stops where the rule of the semantics with this name fires.
    pub fn trigger_on_rule(&self, name: &str) -> Result<Trigger, Diagnostics> {
        let names = self.rules.rule_names();
        let rule = names.iter().position(|known| known.eq_ignore_ascii_case(name));
        let unknown = || {
            Diagnostic::general(format!("no rule is called `{name}`"))
                .help(format!("the rules are {}", names.join(", ")))
        };
        rule.map(|rule| Trigger(Condition::Rule(rule as u8)))
            .ok_or_else(|| Diagnostics::new(&self.sources, &[unknown()]))
    }

    /// The names that [`Machine::trigger_on_call`] accepts, in no order and perhaps repeated.
    pub fn callables(&self) -> Vec<&str> {
        self.rules.inspect().program().callables()
    }

    /// Stops where the function or rule set with this name is applied.
    pub fn trigger_on_call(&self, name: &str) -> Result<Trigger, Diagnostics> {
        let names = self.callables();
        if names.contains(&name) {
            return Ok(Trigger(Condition::Call(name.into())));
        }
        self.trigger_on_entry_of(name)
    }

    /// Stops where a call, its argument or a value that is being built matches `pattern`.
    pub fn trigger_on_match(&self, pattern: &str) -> Result<Trigger, Diagnostics> {
        self.typed(pattern, |source| self.rules.inspect().program().pattern(source))
            .map(|(pattern, _)| Trigger(Condition::Match(pattern)))
    }

    /// The kinds of step that only this language has, each with the word that names it.
    pub fn own_triggers(&self) -> Vec<(&'static str, Trigger)> {
        self.rules
            .inspect()
            .program()
            .named_triggers()
            .iter()
            .map(|&name| (name, Trigger(Condition::Named(name))))
            .collect()
    }
}
