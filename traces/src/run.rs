//! A run that goes forward: live, recorded or replayed.

use crate::{
    account::Account,
    file::{Trace, TraceError},
    log::{Ending, Exchange, HostAnswer, Log, Part, digest_of_answer, digest_of_state, extend},
    recorder::Recorder,
};
use rhodec_machine::{Answer, Datum, Host, HostError, Machine, Stop, Trigger};
use std::time::{Duration, Instant};

/// A recording is brought up to date this often.
const FLUSH: Duration = Duration::from_millis(100);
/// Digests are taken at each power of two up to this, and then at its multiples.
const WIDEST_MARK: u64 = 1 << 28;

/// Why [`Run::advance`] came back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// It reached the step asked for.
    Reached,
    /// The last step meets a trigger.
    Triggered,
    /// The program printed this line.
    Output(String),
    /// A phrase has ended.
    Answer(Answer),
    /// The host has no answer yet.
    Waiting,
    /// No phrase is left.
    Finished,
    /// The recording stops here, before the program does.
    EndOfRecording,
}

/// A machine, and how far it is through the log. A clone is a checkpoint.
#[derive(Clone)]
pub(crate) struct Cursor {
    pub(crate) machine: Machine,
    exchanges: usize,
    pub(crate) answers: usize,
    /// Answers and printed lines together.
    pub(crate) lines: usize,
    printed: u32,
    /// What the machine said after a step that printed.
    queued: Option<Stop>,
}

impl Cursor {
    pub(crate) fn set_compact(&mut self, is_compact: bool) {
        self.machine.set_compact(is_compact);
        if let Some(Stop::Answered(answer)) = &mut self.queued {
            answer.set_compact(is_compact);
        }
    }

    pub(crate) fn snapshot(&mut self) -> Option<Cursor> {
        self.queued.is_none().then(|| Cursor { machine: self.machine.snapshot(), queued: None, ..*self })
    }
}

/// A machine with its outside: a host, or the record of one. The machine never repeats an outside effect.
pub struct Run {
    pub(crate) cursor: Cursor,
    pub(crate) log: Log,
    /// None in a replay.
    pub(crate) host: Option<Box<dyn Host>>,
    /// Whether what happens is added to the log, for going back.
    pub(crate) keeps_log: bool,
    /// Kept for a comparison.
    pub(crate) account: Option<Account>,
    recorder: Option<(Recorder, Instant)>,
    max_memory: u64,
}

impl Run {
    fn new(machine: Machine, log: Log, host: Option<Box<dyn Host>>) -> Run {
        let max_memory = machine.options().max_memory;
        let cursor = Cursor { machine, exchanges: 0, answers: 0, lines: 0, printed: 0, queued: None };
        Run { cursor, log, host, keeps_log: false, account: None, recorder: None, max_memory }
    }

    /// A run in which `host` performs every outside operation but `print`, which is an [`Event::Output`].
    pub fn live(machine: Machine, host: Box<dyn Host>) -> Run {
        let extent = machine.steps();
        Run::new(machine, Log { extent, ..Log::default() }, Some(host))
    }

    /// A live run that is written to a file as it goes. The file is whole at [`Event::Finished`].
    pub fn recorded(machine: Machine, host: Box<dyn Host>, recorder: Recorder) -> Run {
        Run { recorder: Some((recorder, Instant::now())), ..Run::live(machine, host) }
    }

    /// A run that takes its outside answers from a trace, and is checked against it.
    pub fn replay(trace: Trace) -> Run {
        Run::new(trace.machine, trace.log, None)
    }

    /// The machine, as far as it has come.
    pub fn machine(&self) -> &Machine {
        &self.cursor.machine
    }

    /// From here on, the machine counts what each rule does, for [`Machine::profile`].
    pub fn start_profile(&mut self) {
        self.cursor.machine.start_profile();
    }

    /// See [`Machine::set_compact`]. A recording does not depend on it.
    pub fn set_compact(&mut self, is_compact: bool) {
        self.cursor.set_compact(is_compact);
    }

    /// The machine, to go on with it in some other way.
    pub fn into_machine(self) -> Machine {
        self.cursor.machine
    }

    /// Leaves this many quarters of the memory allowed to the machine, and gives the rest in bytes.
    pub(crate) fn share_memory(&mut self, quarters: u64) -> u64 {
        let whole = self.max_memory;
        self.max_memory = (whole.saturating_mul(quarters) / 4).max(1);
        self.cursor.machine.set_max_memory(self.max_memory);
        whole.saturating_sub(self.max_memory).saturating_mul(1 << 20)
    }

    fn steps(&self) -> u64 {
        self.cursor.machine.steps()
    }

    fn diverged(&self, step: u64, how: impl Into<String>) -> TraceError {
        TraceError::Diverged { step, how: how.into() }
    }

    fn note(&mut self, part: Part) -> Result<(), TraceError> {
        if let Some((recorder, _)) = &mut self.recorder {
            recorder.add(&part)?;
        }
        if self.keeps_log {
            self.log.add(part);
        }
        Ok(())
    }

    /// Brings the recording up to the present step.
    pub fn flush(&mut self) -> Result<(), TraceError> {
        let Some((recorder, flushed)) = &mut self.recorder else { return Ok(()) };
        recorder.add(&Part::Mark {
            step: self.cursor.machine.steps(),
            digest: digest_of_state(&self.cursor.machine, self.cursor.printed),
        })?;
        *flushed = Instant::now();
        Ok(recorder.flush()?)
    }

    /// Runs until `until` steps are done in all, or there is something to tell.
    pub fn advance(&mut self, until: u64, triggers: &[Trigger]) -> Result<Event, TraceError> {
        let event = self.next_event(until, triggers)?;
        self.log.extent = self.log.extent.max(self.steps());
        self.cursor.lines += usize::from(matches!(event, Event::Output(_) | Event::Answer(_)));
        if event == Event::Finished {
            self.close()?;
        } else if self.recorder.as_ref().is_some_and(|(_, flushed)| flushed.elapsed() > FLUSH) {
            self.flush()?;
        }
        Ok(event)
    }

    fn close(&mut self) -> Result<(), TraceError> {
        let step = self.steps();
        if self.host.is_none() && (step < self.log.extent || self.cursor.answers < self.log.endings.len()) {
            return Err(self.diverged(step, "the program ends, and the recording goes on"));
        }
        self.log.finished = true;
        self.flush()?;
        let Some((mut recorder, _)) = self.recorder.take() else { return Ok(()) };
        recorder.add(&Part::End { step, finished: true })?;
        Ok(recorder.close()?)
    }

    /// The next step at which a digest is to be checked or taken.
    fn next_mark(&self) -> u64 {
        let after = self.steps() + 1;
        let own = if after < WIDEST_MARK { after.next_power_of_two() } else { after.next_multiple_of(WIDEST_MARK) };
        let is_noted = self.host.is_some() && (self.keeps_log || self.recorder.is_some());
        self.log.marks.range(after..).next().map_or(u64::MAX, |(&step, _)| step).min(if is_noted {
            own
        } else {
            u64::MAX
        })
    }

    fn mark(&mut self) -> Result<(), TraceError> {
        let (step, digest) = (self.steps(), digest_of_state(&self.cursor.machine, self.cursor.printed));
        match self.log.marks.get(&step) {
            Some(&recorded) if recorded != digest => {
                let sound = self.log.marks.range(..step).next_back().map_or(0, |(&step, _)| step);
                Err(self
                    .diverged(step, format!("since step {sound}, other rules have fired or other lines were printed")))
            }
            Some(_) => Ok(()),
            None => self.note(Part::Mark { step, digest }),
        }
    }

    fn next_event(&mut self, until: u64, triggers: &[Trigger]) -> Result<Event, TraceError> {
        loop {
            let (step, ending) = (self.steps(), self.log.endings.get(self.cursor.answers).copied());
            let cut = ending.filter(|ending| ending.out_of_memory).map_or(u64::MAX, |ending| ending.step);
            // At its last step, a recording may still tell of phrases that end without another.
            let last =
                if self.host.is_none() && !self.log.finished && ending.is_none() { self.log.extent } else { u64::MAX };
            let (mark, choice) =
                (self.next_mark(), self.log.choices.range(step + 1..).next().map_or(u64::MAX, |(&step, _)| step));
            let (mut asked, mut output) = (None, None);
            let mut stop = match self.cursor.queued.take() {
                Some(stop) => stop,
                None if step < until && step >= cut => return self.answered(None),
                None if step < until && step >= last && !self.cursor.machine.is_finished() => {
                    return self.at_last_step();
                }
                None => {
                    if let Some(&redex) = self.log.choices.get(&step).filter(|_| step < until)
                        && !self.cursor.machine.choose(redex)
                    {
                        return Err(
                            self.diverged(step + 1, format!("there is no redex {} to choose", redex.saturating_add(1)))
                        );
                    }
                    let mut postpone = |name: &str, argument: &Datum| {
                        asked = Some((name.to_string(), argument.clone()));
                        Err(HostError::Waiting)
                    };
                    let beyond = if self.host.is_none() { self.log.extent.saturating_add(1) } else { u64::MAX };
                    self.cursor.machine.run(
                        &mut postpone,
                        until.min(mark).min(choice).min(cut).min(last).min(beyond),
                        triggers,
                    )
                }
            };
            if let Some((name, argument)) = asked {
                if name == "print" {
                    let line = argument.to_string();
                    self.cursor.printed = extend(self.cursor.printed, &format!("{line}\n"));
                    output = Some(line);
                }
                let answer = if output.is_some() { Ok(Datum::Unit) } else { self.ask(&name, &argument)? };
                if let Some(account) = &mut self.account {
                    account.note_effect(
                        (self.cursor.machine.steps() + 1, self.cursor.answers),
                        &name,
                        &argument,
                        &answer,
                    );
                }
                stop = self.cursor.machine.run(&mut |_: &str, _: &Datum| answer.clone(), self.steps() + 1, triggers);
            }
            if self.host.is_none() && self.steps() > self.log.extent {
                return Err(self.diverged(self.steps(), "the program goes on, and the recording ends"));
            }
            if self.steps() == mark {
                self.mark()?;
            }
            if let Some(line) = output {
                self.cursor.queued = Some(stop);
                return Ok(Event::Output(line));
            }
            match stop {
                Stop::Triggered => return Ok(Event::Triggered),
                Stop::Answered(answer) => return self.answered(Some(answer)),
                Stop::Waiting => return Ok(Event::Waiting),
                Stop::Finished => return Ok(Event::Finished),
                Stop::OutOfMemory if self.host.is_some() && self.steps() >= self.log.extent && ending.is_none() => {
                    return self.answered(None);
                }
                Stop::OutOfMemory => self.allow_more()?,
                _ if self.steps() >= until => return Ok(Event::Reached),
                _ => {}
            }
        }
    }

    /// A phrase that has just taken its last step still has its answer to give.
    fn at_last_step(&mut self) -> Result<Event, TraceError> {
        match self.cursor.machine.run(&mut rhodec_machine::NoHost, self.steps(), &[]) {
            Stop::Answered(answer) => self.answered(Some(answer)),
            _ => Ok(Event::EndOfRecording),
        }
    }

    /// This part of the run has fitted before. Collections fall elsewhere on a rerun, so it gets half as much again.
    fn allow_more(&mut self) -> Result<(), TraceError> {
        let more = self.max_memory.saturating_add(self.max_memory / 2 + 8);
        if self.cursor.machine.options().max_memory >= more {
            return Err(TraceError::OutOfMemory);
        }
        self.cursor.machine.set_max_memory(more);
        Ok(())
    }

    /// The answer to the effect of the next step: from the log if it has one, else from the host.
    fn ask(&mut self, name: &str, arg: &Datum) -> Result<Result<Datum, HostError>, TraceError> {
        let step = self.steps() + 1;
        if let Some((recorder, _)) = &mut self.recorder {
            // The host may never answer.
            recorder.flush()?;
        }
        let response = match (self.log.exchanges.get(self.cursor.exchanges), &mut self.host) {
            (Some(known), _) if (known.step, &*known.name, known.arg.to_string()) == (step, name, arg.to_string()) => {
                known.response.clone()
            }
            (Some(known), _) => {
                let how = format!(
                    "it asks for `{name} {arg}`, and the recording has `{} {}` at step {}",
                    known.name, known.arg, known.step
                );
                return Err(self.diverged(step.min(known.step), how));
            }
            (None, None) => {
                return Err(
                    self.diverged(step, format!("it asks for `{name} {arg}`, which the recording does not have"))
                );
            }
            (None, Some(_)) if self.log.bytes as u64 >> 20 > self.max_memory / 4 => {
                return Err(TraceError::OutOfMemory);
            }
            (None, Some(host)) => {
                let response = match host.call(name, arg) {
                    Ok(value) => HostAnswer::Value(value),
                    Err(HostError::Failed(why)) => HostAnswer::Error(why),
                    Err(waiting) => return Ok(Err(waiting)),
                };
                self.note(Part::Effect(Exchange {
                    step,
                    name: name.into(),
                    arg: arg.clone(),
                    response: response.clone(),
                }))?;
                response
            }
        };
        self.cursor.exchanges += 1;
        Ok(response.into())
    }

    /// Checks or notes a phrase's answer. With none, the phrase is out of memory.
    fn answered(&mut self, answer: Option<Answer>) -> Result<Event, TraceError> {
        let out_of_memory = answer.is_none();
        let answer = answer.unwrap_or_else(|| self.cursor.machine.give_up());
        let known = self.log.endings.get(self.cursor.answers).copied();
        if known.is_some() || self.keeps_log || self.recorder.is_some() {
            let ending = Ending { step: self.steps(), digest: digest_of_answer(&answer), out_of_memory };
            match known {
                Some(known) if known.step != ending.step => {
                    let how =
                        format!("a phrase ends at step {}, and in the recording at step {}", ending.step, known.step);
                    return Err(self.diverged(ending.step.min(known.step), how));
                }
                Some(known) if known != ending => {
                    return Err(self.diverged(ending.step, "the phrase has another result"));
                }
                Some(_) => {}
                None => self.note(Part::Result(ending))?,
            }
        }
        if let Some(account) = &mut self.account {
            account.note_answer(self.cursor.answers, self.cursor.machine.steps(), &answer);
        }
        self.cursor.answers += 1;
        Ok(Event::Answer(answer))
    }

    /// Makes the next step take this redex. What the log knows of the steps after this one no longer holds.
    pub(crate) fn choose(&mut self, redex: usize) {
        let (step, log) = (self.steps(), &mut self.log);
        log.choices.split_off(&step);
        log.marks.split_off(&(step + 1));
        log.endings.truncate(self.cursor.answers);
        self.account.iter_mut().for_each(|account| account.results.truncate(self.cursor.answers));
        (log.extent, log.finished) = (step, false);
        log.add(Part::Choice { step, redex });
        self.host.get_or_insert_with(|| Box::new(rhodec_machine::NoHost));
    }
}
