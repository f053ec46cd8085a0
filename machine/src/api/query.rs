//! What is typed at a debugger's prompt: terms to evaluate, and places to stop at.

use super::{
    machine::{Machine, Tells},
    view::Answer,
};
use crate::{
    engine::{
        conclusion::Outcome,
        drive::Engine,
        inspect::LineUse,
        rules::Query,
        trigger::{Condition, Trigger},
    },
    runtime::{effect::NoHost, settings::Strategy, state::State},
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

/// An engine that has begun a query, and the texts with that of the query.
type Started = (Box<dyn Engine>, Sources);

impl Machine {
    fn typed<T>(&self, text: &str, pass: impl FnOnce(&Source) -> Parsed<T>) -> Result<(T, Sources), Diagnostics> {
        let mut sources = Sources::clone(&self.sources);
        let result = sources.add(Source::new("<prompt>", text)).map_err(Into::into).and_then(|source| pass(&source));
        Ok((result.map_err(|refusal| Diagnostics::new(&sources, &refusal.0))?, sources))
    }

    /// Begins a query on a state that is a copy of the machine's, or on loan from it.
    fn start_query(&self, state: &mut State, text: &str, query: Query) -> Result<Started, Diagnostics> {
        self.typed(text, |source| self.rules.query(state, source, query))
    }

    fn querying(&self, state: State, (rules, sources): Started, tells: Tells) -> Machine {
        Machine {
            language: self.language,
            sources: Rc::new(sources),
            phrase_start: Some(state.steps),
            state,
            max_steps: Some(QUERY_STEPS),
            phrase_starts: Rc::default(),
            next_phrase: rules.phrases(),
            rules,
            warnings: self.warnings.clone(),
            extended: true,
            tells,
            memo: RefCell::default(),
        }
    }

    fn answer_query(&mut self) -> Result<Answer, Diagnostics> {
        let answer = self.finish(&mut NoHost).pop();
        answer.ok_or_else(|| Diagnostics::new(&self.sources, &[Diagnostic::general("expected a term")]))
    }

    /// The answer, and the copy of the machine that has given it.
    pub(super) fn query(&self, text: &str, query: Query) -> Result<(Answer, Machine), Diagnostics> {
        let mut state = self.state.clone();
        (state.tally, state.profile, state.heap.births) = (None, None, None);
        let started = self.start_query(&mut state, text, Query { reopens_thunks: true, ..query })?;
        let mut copy = self.querying(state, started, Tells::All);
        Ok((copy.answer_query()?, copy))
    }

    /// The answer, and whether it is `true`, from a machine that borrows this one's heap and store.
    pub(super) fn query_in_place(&mut self, text: &str, query: Query) -> Result<(Answer, bool), Diagnostics> {
        let mut state = self.state.lend();
        let started = match self.start_query(&mut state, text, query) {
            Ok(started) => started,
            Err(refusal) => {
                self.state.take_back(state);
                return Err(refusal);
            }
        };
        let mut borrower = self.querying(state, started, if query.condition { Tells::Outcome } else { Tells::Value });
        let answered = borrower.answer_query().map(|answer| (answer, borrower.has_given_true()));
        // Few queries need a thunk that the run is forcing, so those are reopened only after one has got stuck.
        let may_have_met_one = !query.reopens_thunks
            && self.state.settings.strategy == Strategy::Need
            && answered.as_ref().is_ok_and(|(it, _)| it.outcome == Outcome::Stuck && !it.detail.is_unbound());
        self.state.take_back(borrower.state);
        drop(borrower.rules);
        if may_have_met_one { self.query_in_place(text, Query { reopens_thunks: true, ..query }) } else { answered }
    }

    fn has_given_true(&self) -> bool {
        self.result().is_some_and(|result| result == Tree::constant("true"))
    }

    /// Evaluates a term among the variables of a frame, on a copy of the machine and without outside effects.
    pub fn evaluate(&self, frame: usize, term: &str) -> Result<Answer, Diagnostics> {
        self.query(term, Query { frame, ..Query::TERM }).map(|(answer, _)| answer)
    }

    /// As [`Machine::evaluate`], without the copy: the term runs on the machine's own heap and store, and all that it
    /// does to them is undone. The answer has no [`Answer::state`].
    pub fn evaluate_in_place(&mut self, frame: usize, term: &str) -> Result<Answer, Diagnostics> {
        self.query_in_place(term, Query { frame, ..Query::TERM }).map(|(answer, _)| answer)
    }

    /// Refuses a condition that could hold nowhere, since it does not parse.
    pub fn check_condition(&self, condition: &str) -> Result<(), Diagnostics> {
        self.holds(condition).err().filter(Diagnostics::is_syntax).map_or(Ok(()), Err)
    }

    /// Whether a breakpoint's condition gives `true` here, on a copy of the machine. One that is stuck or does not end
    /// is an error.
    pub fn holds(&self, condition: &str) -> Result<bool, Diagnostics> {
        self.holds_on_copy(condition, Query::CONDITION)
    }

    /// As [`Machine::holds`], but [in place](Machine::evaluate_in_place), and so at a cost that does not depend on the
    /// size of the run's data.
    pub fn holds_in_place(&mut self, condition: &str) -> Result<bool, Diagnostics> {
        let answered = self.query_in_place(condition, Query::CONDITION)?;
        self.verdict(answered)
    }

    pub(super) fn holds_on_copy(&self, condition: &str, query: Query) -> Result<bool, Diagnostics> {
        let (answer, copy) = self.query(condition, query)?;
        self.verdict((answer, copy.has_given_true()))
    }

    pub(super) fn verdict(&self, (answer, is_true): (Answer, bool)) -> Result<bool, Diagnostics> {
        match answer.outcome {
            Outcome::Stuck => Err(answer.detail),
            Outcome::Limit => Err(Diagnostics::new(
                &self.sources,
                &[Diagnostic { cause: Cause::Limit, ..Diagnostic::general(answer.value) }],
            )),
            _ => Ok(is_true),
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
