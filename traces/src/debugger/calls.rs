//! The run as a tree of calls. No call is stored: each list is made by running a stretch again.

use super::{
    Debugger, KeepGoing,
    command::CallList,
    error::CommandError,
    response::{Call, Calls, StopReason},
    search::{NOTHING, StopAt},
};
use crate::file::TraceError;
use rhodec_machine::{Entry, Machine, Place, Text, Trigger};

/// The entries of one list.
pub(super) const LISTED: usize = 50;

/// Why a walk over calls ends early.
pub(super) enum Cut {
    /// The phrase is stuck or at a limit, or its recording ends.
    Unfinished,
    Interrupted,
    Error(CommandError),
}

impl From<TraceError> for Cut {
    fn from(error: TraceError) -> Cut {
        Cut::Error(error.into())
    }
}

impl Call {
    pub(super) fn entered(machine: &Machine, width: usize) -> Option<Call> {
        let Entry { name, argument, text, level, .. } = machine.entry(width)?;
        Some(Call {
            step: machine.steps(),
            end: None,
            name,
            argument,
            text,
            result: None,
            rule: None,
            accepted_at: None,
            level,
        })
    }

    /// Notes the end of the call, if the machine has left it. It must not have gone on since.
    pub(super) fn note_end(&mut self, machine: &Machine, width: usize) {
        if machine.call_level() < self.level {
            (self.end, self.result) =
                (Some(machine.steps()), machine.tree(&Place::returned(self.level)).map(|result| result.brief(width)));
        }
    }
}

impl Debugger {
    /// Some calls, from the step `from` on, with their terms folded to `width`. To learn their results it runs ahead,
    /// and comes back. If it is interrupted, it gives what it knows.
    pub fn calls(
        &mut self,
        list: &CallList,
        from: Option<u64>,
        width: usize,
        keep_going: KeepGoing<'_>,
    ) -> Result<Calls, CommandError> {
        let mut calls = Calls::default();
        let (present, phrase) = (self.timeline.step(), self.machine().phrases().len().saturating_sub(1));
        let under_way: Vec<u64> = match list {
            CallList::UnderWay => {
                let began =
                    (1..=self.machine().call_level()).rev().filter_map(|level| self.machine().call_began(level));
                began.filter(|&step| from.is_none_or(|from| step <= from)).take(LISTED + 1).collect()
            }
            _ => Vec::new(),
        };
        let (walked, _) = self.aside(self.timeline.checkpoint(self.first_step()), |debugger| {
            let mut walk = Walk { debugger, keep_going, width, from: from.unwrap_or(0), found: &mut calls };
            match list {
                CallList::OfThisPhrase => walk.phrase_or_later(phrase),
                CallList::OfPhrase(index) => walk.phrase(*index),
                CallList::OfCall(step) => walk.call(*step),
                CallList::Named { name, condition } => walk.search(name, condition.as_deref()),
                CallList::UnderWay => walk.under_way(&under_way, present),
            }
        });
        match walked {
            Err(Cut::Error(error)) => return Err(error),
            Err(Cut::Interrupted) => calls.was_interrupted = true,
            Ok(()) | Err(Cut::Unfinished) => {}
        }
        Ok(calls)
    }

    /// The call that starts at `step`, as far as it is known at the present step.
    pub fn call(&mut self, step: u64, width: usize, keep_going: KeepGoing<'_>) -> Option<Call> {
        let (mut calls, present) = (Calls::default(), self.timeline.step());
        self.aside(self.timeline.checkpoint(step.saturating_sub(1)), |debugger| {
            Walk { debugger, keep_going, width, from: 0, found: &mut calls }.under_way(&[step], present).is_ok()
        });
        calls.calls.pop()
    }

    /// A copy of the machine at a step that has been visited. None if `keep_going` interrupts.
    pub fn machine_at(&mut self, step: u64, keep_going: KeepGoing<'_>) -> Option<Machine> {
        let (is_there, cursor) =
            self.aside(self.timeline.checkpoint(step.saturating_sub(1)), |debugger| debugger.visit(step, keep_going));
        is_there.ok()?.then_some(cursor.machine)
    }

    /// The phrases that have been visited, each with its index, as calls at level 0 that begin before their first step.
    pub fn phrases(&self, width: usize) -> Vec<(usize, Call)> {
        let (starts, mut answers) = (&self.timeline.phrases, self.timeline.answers().peekable());
        let phrase = |(index, &step): (usize, &u64)| {
            let (span, source) = self.machine().phrase_source(index)?;
            while answers.next_if(|(end, answer)| end - answer.steps < step).is_some() {}
            let next = starts.get(index + 1).copied();
            let answer =
                answers.next_if(|&(end, answer)| end - answer.steps == step && next.is_none_or(|next| next == end));
            let result = answer.map(|(_, answer)| Text::from(answer.value.chars().take(width).collect::<String>()));
            let (end, text) = (answer.map(|(end, _)| end).or(next), Text::from(source));
            Some((
                index,
                Call {
                    step,
                    end,
                    name: String::new(),
                    argument: Text::default(),
                    text,
                    result,
                    rule: Some(span),
                    accepted_at: None,
                    level: 0,
                },
            ))
        };
        starts.iter().enumerate().filter_map(phrase).collect()
    }
}

/// A debugger that is away from the present, and what it has found.
pub(super) struct Walk<'a, 'k> {
    pub(super) debugger: &'a mut Debugger,
    pub(super) keep_going: KeepGoing<'k>,
    pub(super) width: usize,
    /// Calls that begin before this step are passed over.
    pub(super) from: u64,
    pub(super) found: &'a mut Calls,
}

impl Walk<'_, '_> {
    pub(super) fn machine(&self) -> &Machine {
        self.debugger.machine()
    }

    /// Runs to `until`, a trigger or the end of the phrase.
    pub(super) fn run(&mut self, until: u64, triggers: &[Trigger]) -> Result<(), Cut> {
        let before = self.machine().steps();
        let stop_at = StopAt { triggers, phrase_ends: true, ..NOTHING };
        match self.debugger.forward(until, stop_at, self.keep_going)? {
            StopReason::Interrupt => Err(Cut::Interrupted),
            _ if !(self.keep_going)(self.debugger) => Err(Cut::Interrupted),
            _ if self.machine().steps() == before => Err(Cut::Unfinished),
            _ => Ok(()),
        }
    }

    /// One more step of the phrase.
    fn step(&mut self) -> Result<(), Cut> {
        if self.machine().is_in_phrase() { self.run(self.machine().steps() + 1, &[]) } else { Err(Cut::Unfinished) }
    }

    /// Goes to the step that begins a call.
    pub(super) fn enter(&mut self, step: u64) -> Result<Call, Cut> {
        let is_there = self.debugger.visit(step, self.keep_going)?;
        Call::entered(self.machine(), self.width).filter(|_| is_there).ok_or_else(|| {
            match is_there || self.machine().is_finished() {
                true => Cut::Error(CommandError::NotFound(format!(
                    "no call starts at step {step}: `calls` and `info calls` list some"
                ))),
                false => Cut::Interrupted,
            }
        })
    }

    /// Runs until the call at `level` has its result, at full speed.
    fn leave(&mut self, level: usize, until: u64) -> Result<(), Cut> {
        while self.machine().call_level() >= level {
            if !self.machine().is_in_phrase() {
                return Err(Cut::Unfinished);
            }
            self.run(until, &[Trigger::leaves(level)])?;
        }
        Ok(())
    }

    /// From the first step of a call, goes on to where a rule accepts it, unless that is after `until`.
    pub(super) fn find_rule(&mut self, call: &mut Call, until: u64) -> Result<(), Cut> {
        call.rule = self.machine().last_step(0).and_then(|step| step.accepted);
        while call.rule.is_none() && self.machine().call_level() >= call.level && self.machine().steps() < until {
            self.step()?;
            match self.machine().entry(0) {
                Some(inner) if inner.level <= call.level => break,
                Some(inner) => self.leave(inner.level, until)?,
                None => call.rule = self.machine().last_step(0).and_then(|step| step.accepted),
            }
        }
        call.accepted_at = call.rule.map(|_| self.machine().steps());
        Ok(())
    }

    /// Lists the calls that are made directly at `level`, from the last step on, until that call or the phrase with this index
    /// ends.
    fn children(&mut self, level: usize, phrase: usize) -> Result<(), Cut> {
        while self.machine().phrases().get(phrase + 1).is_none_or(|&next| next >= self.machine().steps()) {
            match Call::entered(self.machine(), self.width) {
                Some(call) if call.step < self.from => self.leave(call.level, u64::MAX)?,
                Some(call) if self.found.calls.len() == LISTED => {
                    self.found.next = Some(call.step);
                    break;
                }
                Some(mut call) => {
                    let followed = self.find_rule(&mut call, u64::MAX).and_then(|()| self.leave(call.level, u64::MAX));
                    call.note_end(self.machine(), self.width);
                    self.found.calls.push(call);
                    followed?;
                }
                None => {}
            }
            if self.machine().call_level() < level {
                break;
            }
            self.step()?;
        }
        Ok(())
    }

    fn call(&mut self, step: u64) -> Result<(), Cut> {
        let level = self.enter(step)?.level;
        if self.machine().call_level() < level {
            return Ok(());
        }
        self.step()?;
        self.children(level, self.machine().phrases().len() - 1)
    }

    fn phrase(&mut self, index: usize) -> Result<(), Cut> {
        let Some(&start) = self.debugger.timeline.phrases.get(index) else { return Ok(()) };
        if self.debugger.visit(start + 1, self.keep_going)? { self.children(0, index) } else { Ok(()) }
    }

    /// A definition that makes no call stands for the first phrase after it that does, or that has an answer.
    fn phrase_or_later(&mut self, mut index: usize) -> Result<(), Cut> {
        loop {
            let walked = self.phrase(index);
            let Some(&start) = self.debugger.timeline.phrases.get(index) else { return walked };
            let (present, is_cut) = (self.machine().steps(), matches!(walked, Err(Cut::Interrupted | Cut::Error(_))));
            let has_answered = self
                .debugger
                .timeline
                .answers()
                .any(|(end, answer)| end <= present && end - answer.steps == start && answer.steps > 0);
            if is_cut || has_answered || self.from > 0 || !self.found.calls.is_empty() {
                return walked;
            }
            if self.debugger.timeline.phrases.len() == index + 1 {
                self.debugger.forward(present + 1, NOTHING, self.keep_going)?;
            }
            index += 1;
        }
    }

    /// `began` has the first step of each call, innermost first.
    fn under_way(&mut self, began: &[u64], present: u64) -> Result<(), Cut> {
        self.found.next = began.get(LISTED).copied();
        for &step in began.iter().take(LISTED).rev() {
            let mut call = self.enter(step)?;
            let found = self.find_rule(&mut call, present);
            self.found.calls.insert(0, call);
            if let Err(cut @ (Cut::Interrupted | Cut::Error(_))) = found {
                return Err(cut);
            }
        }
        Ok(())
    }
}
