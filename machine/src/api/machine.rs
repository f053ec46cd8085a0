//! The machine: a program in the middle of its run, phrase by phrase.

use super::{
    language::{Language, read},
    memo::Memo,
    options::Options,
    view::{Answer, Step, Unseen},
};
use crate::{
    engine::{
        conclusion::{Conclusion, Outcome},
        drive::{self, Engine, Pause},
        registration::Includes,
        trigger::Trigger,
    },
    runtime::{
        effect::Host,
        state::{Halt, State},
    },
    text::{
        diagnostic::{Cause, Diagnostic, Parsed},
        layout::MAX_RESULT_BYTES,
        report::Diagnostics,
        source::{Source, Sources, printable},
        tree::Tree,
    },
};
use std::{cell::RefCell, rc::Rc};

/// Why [`Machine::run`] came back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It reached the step asked for.
    Reached,
    /// The last step meets a trigger.
    Triggered,
    /// A phrase has ended. If its last step also meets a trigger, that was reported first.
    Answered(Answer),
    /// The host has no answer yet.
    Waiting,
    /// The run needs more than [`Options::max_memory`]. Call [`Machine::give_up`], or raise the limit.
    OutOfMemory,
    /// No phrase is left.
    Finished,
}

/// How much an answer says. Printing a result or the state takes a look at all of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tells {
    All,
    /// No [`Answer::state`].
    Value,
    /// Only why there is no result, if there is none.
    Outcome,
}

/// A program and the state of its run. A clone is a snapshot.
pub struct Machine {
    pub(crate) language: Language,
    pub(crate) sources: Rc<Sources>,
    pub(crate) state: State,
    pub(crate) rules: Box<dyn Engine>,
    pub(crate) max_steps: Option<u64>,
    /// The step at which each phrase so far began.
    pub(crate) phrase_starts: Rc<Vec<u64>>,
    /// The index of the first phrase that has not begun.
    pub(crate) next_phrase: usize,
    /// The step at which the phrase under way began.
    pub(crate) phrase_start: Option<u64>,
    pub(crate) warnings: Rc<Diagnostics>,
    pub(crate) extended: bool,
    pub(crate) tells: Tells,
    pub(crate) memo: RefCell<Memo>,
}

impl Clone for Machine {
    fn clone(&self) -> Self {
        let (sources, warnings) = (self.sources.clone(), self.warnings.clone());
        Machine {
            state: self.state.clone(),
            rules: self.rules.duplicate(),
            sources,
            warnings,
            phrase_starts: self.phrase_starts.clone(),
            memo: RefCell::default(),
            ..*self
        }
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Machine")
            .field("language", &self.language)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}

impl Machine {
    /// Reads a program that includes no other file, and stops before its first step.
    pub fn new(language: Language, text: &str, options: Options) -> Result<Machine, Diagnostics> {
        let source = Source::new(&format!("program.{}", language.extension()), text);
        Self::load(language, source, &mut |_, _| Err("this program is not read from a folder".into()), options)
    }

    /// Reads a program and what it includes, and stops before its first step.
    pub fn load(
        language: Language,
        source: Source,
        includes: Includes<'_>,
        options: Options,
    ) -> Result<Machine, Diagnostics> {
        let mut state = State::new(options.settings());
        let (rules, sources, warnings) =
            read(language, source, includes, options, |reading| (language.0.load)(reading, &mut state))?;
        let (sources, warnings) = (Rc::new(sources), Rc::new(warnings));
        let mut machine = Machine {
            language,
            sources,
            state,
            rules,
            max_steps: options.max_steps,
            phrase_starts: Rc::default(),
            next_phrase: 0,
            phrase_start: None,
            warnings,
            extended: false,
            tells: Tells::All,
            memo: RefCell::default(),
        };
        machine.begin();
        Ok(machine)
    }

    /// Adds phrases, which see the definitions and the store so far, and gives the warnings about them.
    pub fn extend(&mut self, source: Source) -> Result<Diagnostics, Diagnostics> {
        let (warnings, sources) = self.with_source(source, |machine, source| {
            if machine.phrase_start.is_none() {
                // What is left now becomes permanent.
                machine.state.sweep = true;
                machine.state.collect(|collector| machine.rules.roots(collector));
            }
            machine.rules.extend(&mut machine.state, source)
        })?;
        (self.sources, self.extended) = (Rc::new(sources), true);
        if self.phrase_start.is_none() {
            self.state.warnings.pending.clear();
        }
        self.begin();
        Ok(Diagnostics::new(&self.sources, &warnings))
    }

    fn with_source<T>(
        &mut self,
        source: Source,
        pass: impl FnOnce(&mut Self, &Source) -> Parsed<T>,
    ) -> Result<(T, Sources), Diagnostics> {
        let mut sources = Sources::clone(&self.sources);
        let result = sources.add(source).map_err(Into::into).and_then(|source| pass(self, &source));
        let result = result.map_err(|refusal| Diagnostics::new(&sources, &refusal.0))?;
        Ok((result, sources))
    }

    fn begin(&mut self) {
        if self.phrase_start.is_none() && self.next_phrase < self.rules.phrases() {
            self.rules.abandon(&mut self.state);
            self.state.heap.begin_step(self.state.steps);
            self.state.phrase = self.next_phrase;
            self.rules.begin(&mut self.state, self.next_phrase);
            self.next_phrase += 1;
            Rc::make_mut(&mut self.phrase_starts).resize(self.next_phrase, self.state.steps);
            self.phrase_start = Some(self.state.steps);
        }
    }

    /// The program's language.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The program's texts.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// Whether [`Machine::extend`] has added to the program.
    pub fn was_extended(&self) -> bool {
        self.extended
    }

    /// What looked wrong when the program was read.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The warnings that the next answer will carry. A definition has no answer, so a run that ends in one leaves its
    /// warnings here, until [`Machine::extend`] drops them.
    pub fn pending_warnings(&self) -> Diagnostics {
        Diagnostics::new(&self.sources, &self.state.warnings.pending)
    }

    /// The settings of the run.
    pub fn options(&self) -> Options {
        Options::new(self.state.settings, self.max_steps)
    }

    /// Changes [`Options::max_steps`].
    pub fn set_max_steps(&mut self, steps: Option<u64>) {
        self.max_steps = steps;
    }

    /// Changes [`Options::max_memory`].
    pub fn set_max_memory(&mut self, mebibytes: u64) {
        self.state.settings.max_memory = mebibytes;
    }

    /// Shows terms and results in compact form, or plainly: `succ^3 0` for a repeated constructor, `cons^2[a, b] nil`
    /// for a list, a function by its name, and sugar as it was written. The run itself does not depend on it.
    pub fn set_compact(&mut self, is_compact: bool) {
        self.state.is_compact = is_compact;
    }

    /// Whether terms are shown in [compact form](Machine::set_compact).
    pub fn is_compact(&self) -> bool {
        self.state.is_compact
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    /// Whether no phrase is left.
    pub fn is_finished(&self) -> bool {
        self.phrase_start.is_none() && self.next_phrase >= self.rules.phrases()
    }

    /// The bytes that a clone of the machine takes.
    pub fn memory(&self) -> usize {
        self.state.heap.bytes() + self.state.store.bytes() + self.rules.bytes()
    }

    /// A clone that leaves out the young garbage.
    pub fn snapshot(&mut self) -> Machine {
        // A sweep that is due stays due: when it happens is part of the run.
        if !self.state.sweep {
            self.state.collect(|collector| self.rules.roots(collector));
        }
        self.clone()
    }

    /// Fires one rule and reports it, or says why it could not. After a phrase's last step, the next call gives its
    /// answer.
    pub fn step(&mut self, host: &mut dyn Host) -> Result<Step, Stop> {
        let before = self.steps();
        // Any step meets this trigger, so the machine stops before it concludes the phrase.
        match self.run(host, before + 1, &[Trigger::no_deeper_than(usize::MAX)]) {
            Stop::Triggered => self.last_step(200).ok_or(Stop::Triggered),
            stop => Err(stop),
        }
    }

    /// Runs until `until` steps are done in all, a step meets one of `triggers`, or a phrase ends. The state is the
    /// one that as many calls of [`Machine::step`] give.
    pub fn run(&mut self, host: &mut dyn Host, until: u64, triggers: &[Trigger]) -> Stop {
        loop {
            if self.is_finished() {
                return Stop::Finished;
            }
            if self.steps() >= until && self.phrase_start.is_none() {
                return Stop::Reached;
            }
            self.begin();
            let most = self.max_steps;
            let last = self.phrase_start.zip(most).map_or(u64::MAX, |(start, most)| start.saturating_add(most));
            let conclusion = match self.rules.drive(&mut self.state, host, until.min(last), triggers) {
                Pause::Triggered => return Stop::Triggered,
                Pause::OutOfMemory => return Stop::OutOfMemory,
                Pause::Halted(Halt::Waiting) => return Stop::Waiting,
                Pause::Limit if self.steps() >= until => return Stop::Reached,
                Pause::Limit => Some(self.limit(format!("no result after {} steps", most.unwrap_or(0)), "--max-steps")),
                Pause::Halted(Halt::Stuck(why)) => {
                    self.state.retract_effect();
                    let value = self.rules.stuck_line(&why);
                    Some(Conclusion { value, ..Conclusion::without_result(Outcome::Stuck, *why) })
                }
                Pause::Done if self.tells == Tells::Outcome => Some(Conclusion::of(None, None)),
                Pause::Done => self.rules.conclude(&mut self.state),
            };
            match conclusion {
                Some(conclusion) => return Stop::Answered(self.answer(conclusion)),
                // A definition that takes no step is no place to stop.
                None if self.phrase_start.take() == Some(self.steps()) && !self.is_finished() => self.begin(),
                None => {}
            }
        }
    }

    /// Runs to the end, and gives the answer of each phrase. A host that is waiting is asked again at once.
    pub fn finish(&mut self, host: &mut dyn Host) -> Vec<Answer> {
        let mut answers = Vec::new();
        loop {
            match self.run(host, u64::MAX, &[]) {
                Stop::Answered(answer) => answers.push(answer),
                Stop::OutOfMemory => answers.push(self.give_up()),
                Stop::Finished => return answers,
                Stop::Reached | Stop::Triggered | Stop::Waiting => {}
            }
        }
    }

    /// Ends the phrase under way for lack of memory, and keeps the definitions and the store.
    pub fn give_up(&mut self) -> Answer {
        let conclusion = self.limit("the run needs more memory than it may use".into(), "--max-memory");
        let answer = self.answer(conclusion);
        self.rules.abandon(&mut self.state);
        answer
    }

    /// Drops the phrase under way and those after it, and keeps the definitions and the store.
    pub fn skip_rest(&mut self) {
        self.next_phrase = self.rules.phrases();
        self.rules.abandon(&mut self.state);
        self.phrase_start = None;
    }

    fn limit(&self, message: String, flag: &str) -> Conclusion {
        let detail = Diagnostic {
            span: self.rules.inspect().focus(&self.state),
            cause: Cause::Limit,
            ..Diagnostic::general(message)
        };
        let detail = detail.label(self.repeating_calls().unwrap_or_default());
        Conclusion::without_result(Outcome::Limit, detail.help(format!("{flag} sets this limit")))
    }

    fn answer(&mut self, mut conclusion: Conclusion) -> Answer {
        if conclusion.value.as_ref().is_some_and(|value| value.len() > MAX_RESULT_BYTES) {
            let message = format!("the result is too long to print: over {} MiB", MAX_RESULT_BYTES >> 20);
            conclusion = Conclusion::without_result(Outcome::Limit, Diagnostic::general(message));
        }
        let Conclusion { outcome, value, compact, fingerprint, detail, warnings } = conclusion;
        let warnings = [std::mem::take(&mut self.state.warnings.pending), warnings].concat();

        let named = |cell: Tree<'_>| (cell.field().unwrap_or_default().to_string(), cell.to_string());
        let world = self.rules.inspect().world(&self.state).filter(|_| self.tells == Tells::All);
        let state = world.map(|world| world.children().into_iter().map(named).collect());
        let mut answer = Answer {
            outcome,
            unseen: Box::new(Unseen { fingerprint, other_form: compact, shows_compact: false }),
            printed: value.is_some(),
            value: value.or_else(|| detail.as_ref().map(|why| printable(&why.message).into())).unwrap_or_default(),
            steps: self.steps() - self.phrase_start.take().unwrap_or(0),
            state,
            detail: Diagnostics::new(&self.sources, detail.as_slice()),
            warnings: Diagnostics::new(&self.sources, &warnings),
        };
        answer.set_compact(self.is_compact());
        answer
    }

    /// Whether the last step meets `trigger`.
    pub fn meets(&self, trigger: &Trigger) -> bool {
        let run = self.rules.inspect();
        drive::meets(run, &self.state, run.record(&self.state).as_ref(), trigger)
    }

    /// Makes the redex with this index in [`Machine::redexes`] the next one, if there is such a redex.
    pub fn choose(&mut self, index: usize) -> bool {
        self.begin();
        self.rules.choose(&mut self.state, index)
    }
}
