//! Finds a step by running forward, or by running earlier stretches again. Every motion is made of these searches.

use super::{Debugger, KeepGoing, response::StopReason};
use crate::{
    file::TraceError,
    run::{Cursor, Event},
};
use rhodec_machine::{Machine, Trigger};

/// Where a search stops short of its goal.
#[derive(Clone, Copy)]
pub(crate) struct StopAt<'a> {
    pub(crate) triggers: &'a [Trigger],
    pub(crate) breakpoints: bool,
    pub(crate) phrase_ends: bool,
}

pub(super) const NOTHING: StopAt<'static> = StopAt { triggers: &[], breakpoints: false, phrase_ends: false };
pub(super) const BREAKPOINTS: StopAt<'static> = StopAt { breakpoints: true, ..NOTHING };

/// A search backwards first looks at so many steps, and then at eight times as many each time.
const FIRST_STRETCH: u64 = 256;

impl StopAt<'_> {
    fn is_met_by(&self, machine: &Machine) -> bool {
        self.triggers.iter().any(|trigger| machine.meets(trigger))
    }
}

impl Debugger {
    /// Does some work on another cursor, and gives that back with the outcome. The present stays as it is.
    pub(super) fn aside<T>(&mut self, cursor: Cursor, work: impl FnOnce(&mut Debugger) -> T) -> (T, Cursor) {
        let (present, frame, worst) =
            (std::mem::replace(&mut self.timeline.run.cursor, cursor), self.frame, self.worst);
        let outcome = work(self);
        (self.frame, self.worst, self.timeline.is_noting) = (frame, worst, false);
        (outcome, std::mem::replace(&mut self.timeline.run.cursor, present))
    }

    /// Goes to a step so that it can be described. Says whether it got there.
    pub(super) fn visit(&mut self, step: u64, keep_going: KeepGoing<'_>) -> Result<bool, TraceError> {
        if step <= self.timeline.step() && step > self.first_step() {
            self.timeline.restore(step - 1);
        }
        self.seek(step.saturating_sub(1).max(self.first_step()), keep_going)?;
        if self.timeline.step() + 1 == step {
            self.forward(step, NOTHING, keep_going)?;
        }
        Ok(self.timeline.step() == step)
    }

    /// Runs to the step `until` at most. Its trigger and the end of a phrase stop it as [`StopReason::Step`] too.
    pub(crate) fn forward(
        &mut self,
        until: u64,
        stop_at: StopAt<'_>,
        keep_going: KeepGoing<'_>,
    ) -> Result<StopReason, TraceError> {
        let mut triggers = if stop_at.breakpoints { self.breakpoints.triggers() } else { Vec::new() };
        triggers.extend(stop_at.triggers.iter().cloned());
        loop {
            match self.timeline.advance(until, &triggers)? {
                Event::Triggered => {
                    let machine = &mut self.timeline.run.cursor.machine;
                    if stop_at.breakpoints
                        && let Some(breakpoint) = self.breakpoints.hit(machine)
                    {
                        let reason = if breakpoint.is_watch() { StopReason::Watch } else { StopReason::Breakpoint };
                        return Ok(reason(breakpoint.number));
                    }
                    if stop_at.is_met_by(machine) {
                        return Ok(StopReason::Step);
                    }
                }
                Event::Answer(answer) => {
                    self.worst = self.worst.max(answer.outcome);
                    if stop_at.phrase_ends {
                        return Ok(StopReason::Step);
                    }
                }
                Event::Reached if self.timeline.step() >= until => return Ok(StopReason::Step),
                Event::Finished | Event::EndOfRecording => return Ok(StopReason::End),
                _ => {}
            }
            if !keep_going(self) {
                return Ok(StopReason::Interrupt);
            }
        }
    }

    /// Goes to a step, or as near as the run gets.
    pub(crate) fn seek(&mut self, step: u64, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        if step < self.timeline.step() || self.timeline.checkpoint_before(step) > self.timeline.step() {
            self.timeline.restore(step);
        }
        self.forward(step, NOTHING, keep_going)
    }

    /// Goes to the latest step up to `latest` that `stop_at` describes, by rerunning ever earlier stretches.
    pub(super) fn backward(
        &mut self,
        latest: u64,
        stop_at: StopAt<'_>,
        keep_going: KeepGoing<'_>,
    ) -> Result<StopReason, TraceError> {
        self.backward_to(self.first_step(), latest, stop_at, keep_going)
    }

    /// The same, where the step `floor` counts as the start.
    pub(super) fn backward_to(
        &mut self,
        floor: u64,
        latest: u64,
        stop_at: StopAt<'_>,
        keep_going: KeepGoing<'_>,
    ) -> Result<StopReason, TraceError> {
        let is_watched = !stop_at.triggers.is_empty() || stop_at.breakpoints && !self.breakpoints().is_empty();
        let (home, mut high, mut stretch) = (self.timeline.step(), latest, FIRST_STRETCH);
        while high > floor && is_watched {
            self.timeline.restore(high - 1);
            // Steps that nobody watches are fused, and what is sought is mostly near.
            self.forward(high.saturating_sub(stretch).max(floor).max(self.timeline.step()), NOTHING, &mut |_| true)?;
            stretch = stretch.saturating_mul(8);
            let (low, mut best) = (self.timeline.step(), None);
            while self.timeline.step() < high {
                let before = self.timeline.step();
                match self.forward(high, stop_at, keep_going)? {
                    StopReason::Interrupt => return self.seek(home, &mut |_| true).map(|_| StopReason::Interrupt),
                    StopReason::End => break,
                    StopReason::Step if self.timeline.step() == before || !stop_at.is_met_by(self.machine()) => {}
                    found => best = Some((self.timeline.step(), found)),
                }
                if !keep_going(self) {
                    return self.seek(home, &mut |_| true).map(|_| StopReason::Interrupt);
                }
            }
            if let Some((step, found)) = best {
                return self.seek(step, &mut |_| true).map(|_| found);
            }
            high = low;
        }
        self.seek(floor, keep_going).map(|stop| if stop == StopReason::Interrupt { stop } else { StopReason::Start })
    }

    /// Makes the state the one that this step always shows: with its rule known, and its phrase's answer given.
    pub(crate) fn settle(&mut self, keep_going: KeepGoing<'_>) -> Result<(), TraceError> {
        let step = self.timeline.step();
        if step > self.first_step() && self.machine().last_step(0).is_none() {
            self.timeline.restore(step - 1);
        }
        self.forward(step, NOTHING, &mut |_| true)?;
        // A run may end without a further step: stuck, at a limit, or on phrases that take none.
        if self.extent() == (step, true) {
            self.forward(step + 1, NOTHING, keep_going)?;
        }
        self.frame = 0;
        Ok(())
    }
}
