//! The motions that follow the structure of the run: over a term, and out of a call.

use super::{
    Debugger, KeepGoing,
    response::StopReason,
    search::{BREAKPOINTS, NOTHING, StopAt},
};
use crate::file::TraceError;
use rhodec_machine::Trigger;

impl Debugger {
    /// Runs until the marked redex has its value, or its phrase ends.
    pub(super) fn over_redex(&mut self, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        Ok(self.follow_redex(u64::MAX, true, keep_going)?.0)
    }

    /// The same, up to the step `until` at most. Also says whether the redex has its value.
    fn follow_redex(
        &mut self,
        until: u64,
        breakpoints: bool,
        keep_going: KeepGoing<'_>,
    ) -> Result<(StopReason, bool), TraceError> {
        let mut depth = self.marked_depth();
        loop {
            let (before, triggers) =
                (self.timeline.step(), [Trigger::returns_into(depth), Trigger::drops_below(depth)]);
            let stop =
                self.forward(until, StopAt { triggers: &triggers, breakpoints, phrase_ends: true }, keep_going)?;
            let dropped = self.machine().dropped_below(depth);
            depth -= dropped;
            let has_value = self.machine().meets(&Trigger::returns_into(depth));
            if has_value || stop != StopReason::Step || dropped == 0 || [before, until].contains(&self.timeline.step())
            {
                return Ok((stop, has_value));
            }
        }
    }

    /// Between two phrases, the next is the redex.
    fn marked_depth(&self) -> usize {
        let machine = self.machine();
        if machine.is_in_phrase() && machine.focus().is_some() { machine.redex_depth() } else { 0 }
    }

    /// Goes to the earliest step from which `next` comes here or, if none does, one step back.
    pub(super) fn back_over_term(&mut self, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        let (here, first) = (self.timeline.step(), self.first_step());
        if here == first {
            return Ok(StopReason::Start);
        }
        let Some(target) = self.start_of_term(keep_going)? else {
            return self.seek(here, &mut |_| true).map(|_| StopReason::Interrupt);
        };
        if !self.breakpoints().is_empty() {
            self.seek(here, &mut |_| true)?;
            match self.backward_to(target, here - 1, BREAKPOINTS, keep_going)? {
                StopReason::Start => {}
                other => return Ok(other),
            }
        }
        self.seek(target, &mut |_| true)
    }

    /// Where that is. None if the search is interrupted.
    fn start_of_term(&mut self, keep_going: KeepGoing<'_>) -> Result<Option<u64>, TraceError> {
        let here = self.timeline.step();
        let Some(depth) = self.machine().returned_into() else { return Ok(Some(here - 1)) };
        // Every term that ends here began after the last one that ended as far out.
        let phrase = self
            .machine()
            .phrases()
            .iter()
            .rfind(|&&start| start < here)
            .map_or(0, |&start| start)
            .max(self.first_step());
        if self.backward_to(
            phrase,
            here - 1,
            StopAt { triggers: &[Trigger::returns_into(depth)], ..NOTHING },
            keep_going,
        )? == StopReason::Interrupt
        {
            return Ok(None);
        }
        while self.timeline.step() < here {
            let from = self.timeline.step();
            let (stop, has_value) = if self.marked_depth() < depth {
                (StopReason::Step, false)
            } else {
                self.follow_redex(here, false, keep_going)?
            };
            let next = match (stop, has_value) {
                (StopReason::Interrupt, _) => return Ok(None),
                (_, true) if self.timeline.step() == here => return Ok(Some(from)),
                // What begins inside a term that has ended ends no later.
                (_, true) => self.timeline.step().max(from + 1),
                (_, false) => from + 1,
            };
            if self.seek(next, keep_going)? != StopReason::Step {
                break;
            }
        }
        Ok(Some(here - 1))
    }

    pub(super) fn hop_over(&mut self, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        let level = self.machine().call_level();
        let triggers: Vec<Trigger> =
            [Trigger::MOMENT].into_iter().chain((level > 0).then(|| Trigger::leaves(level))).collect();
        match self.forward(
            u64::MAX,
            StopAt { triggers: &triggers, breakpoints: true, phrase_ends: true },
            keep_going,
        )? {
            StopReason::Step if self.machine().call_level() > level => self.out_of_call(level + 1, keep_going),
            stop => Ok(stop),
        }
    }

    /// Runs until the call at `level` has its result or, at level 0, the phrase.
    pub(super) fn out_of_call(&mut self, level: usize, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        let trigger = match level {
            _ if level > self.machine().call_level() => return Ok(StopReason::Step),
            0 => Trigger::returns_into(0),
            level => Trigger::leaves(level),
        };
        self.forward(u64::MAX, StopAt { triggers: &[trigger], breakpoints: true, phrase_ends: true }, keep_going)
    }

    /// Goes to the step before the innermost call began, unless a breakpoint comes first.
    pub(super) fn back_out_of_call(&mut self, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        let (machine, first) = (self.machine(), self.first_step());
        let began = machine.call_began(machine.call_level());
        let target = began.map_or(first, |step| (step - 1).max(first));
        match self.backward_to(target, self.timeline.step().saturating_sub(1), BREAKPOINTS, keep_going)? {
            StopReason::Start if began.is_some() => Ok(StopReason::Step),
            other => Ok(other),
        }
    }
}
