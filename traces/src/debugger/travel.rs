//! The commands that move through the run.

use super::{
    Debugger, KeepGoing,
    command::{Designator, Motion, Target},
    error::CommandError,
    response::{Arrival, Details, StopReason},
    search::{BREAKPOINTS, NOTHING, StopAt},
};
use crate::{file::TraceError, timeline::Line};
use rhodec_machine::{Binding, Origin, Place, Trigger};

/// So many lines of the transcript are repeated in one arrival.
const MOST_SHOWN: usize = 1000;

impl Debugger {
    pub(super) fn go(&mut self, motion: Motion, keep_going: KeepGoing<'_>) -> Result<Arrival, CommandError> {
        self.breakpoints.failed_condition = None;
        let from = self.timeline.step();
        let is_forward = motion.runs_on();
        let shows_event = matches!(motion, Motion::Hop(_) | Motion::ReverseHop(_) | Motion::HopOver);
        let finished = match motion {
            Motion::Finish => Some(self.machine().call_level()),
            Motion::Leave(level) => Some(level),
            _ => None,
        };
        self.marked = None;
        let found = self.find(motion, keep_going);
        // A search that fails may have moved, too.
        self.settle(keep_going)?;
        let found = found?;
        let is_on_line = |number| self.breakpoints().iter().any(|it| it.number == number && it.line.is_some());
        if shows_event || matches!(found, StopReason::Breakpoint(number) if is_on_line(number)) {
            self.marked = self.last_step(0).and_then(|step| step.accepted);
        }
        let mut arrival = self.arrive(from, found, is_forward);
        arrival.event = self.machine().event(self.width).filter(|_| shows_event && arrival.step > self.first_step());
        arrival.returned =
            finished.and_then(|level| Some(self.machine().tree(&Place::returned(level))?.brief(self.width)));
        Ok(arrival)
    }

    fn find(&mut self, motion: Motion, keep_going: KeepGoing<'_>) -> Result<StopReason, CommandError> {
        let (step, first) = (self.timeline.step(), self.first_step());
        let found = match motion {
            Motion::Step(count) => self.seek(step.saturating_add(count), keep_going),
            Motion::Back(count) if step - first < count => self.seek(first, keep_going).map(|_| StopReason::Start),
            Motion::Back(count) => self.seek(step - count, keep_going),
            Motion::Continue(count) => {
                self.repeat(count, |debugger| debugger.forward(u64::MAX, BREAKPOINTS, keep_going))
            }
            Motion::Hop(count) => self.repeat(count, |debugger| debugger.hop(keep_going)),
            Motion::ReverseHop(count) => self.repeat(count, |debugger| debugger.reverse_hop(keep_going)),
            Motion::Built { of, path } => return self.built_designated(&of, &path, keep_going),
            Motion::BuiltAt { step, place } => return self.built(step, &place, keep_going),
            Motion::Next => self.over_redex(keep_going),
            Motion::Finish => self.out_of_call(self.machine().call_level(), keep_going),
            Motion::Leave(level) => self.out_of_call(level, keep_going),
            Motion::HopOver => self.hop_over(keep_going),
            Motion::ReverseContinue(count) => self.repeat(count, |debugger| {
                debugger.backward(debugger.timeline.step().saturating_sub(1), BREAKPOINTS, keep_going)
            }),
            Motion::ReverseNext => self.back_over_term(keep_going),
            Motion::ReverseFinish => self.back_out_of_call(keep_going),
            Motion::Goto(target) => self.seek(self.step_of(&target)?, keep_going),
            Motion::Origin(designator) => return self.origin(&designator, keep_going),
            Motion::Fire(redex) => {
                let count = self.redexes(redex)?.len();
                if redex == 0 || redex > count {
                    return Err(CommandError::NotFound(format!("there is no redex {redex}: `redexes` lists them")));
                }
                self.timeline.choose(redex - 1);
                self.profiled = None;
                self.bookmarks.retain(|_, marked| *marked <= step);
                self.seek(step + 1, keep_going)
            }
        };
        Ok(found?)
    }

    /// Makes a motion so many times, or until the run ends or is interrupted.
    fn repeat(
        &mut self,
        count: u64,
        mut motion: impl FnMut(&mut Debugger) -> Result<StopReason, TraceError>,
    ) -> Result<StopReason, TraceError> {
        let mut stop = StopReason::Step;
        for _ in 0..count {
            stop = motion(self)?;
            if matches!(stop, StopReason::Start | StopReason::End | StopReason::Interrupt) {
                break;
            }
        }
        Ok(stop)
    }

    fn hop(&mut self, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        if !keep_going(self) {
            return Ok(StopReason::Interrupt);
        }
        let stop = self.forward(
            u64::MAX,
            StopAt { triggers: &[Trigger::MOMENT], breakpoints: false, phrase_ends: true },
            keep_going,
        )?;
        // An event that ends its phrase is one stop.
        self.forward(self.timeline.step(), NOTHING, &mut |_| true)?;
        Ok(stop)
    }

    fn reverse_hop(&mut self, keep_going: KeepGoing<'_>) -> Result<StopReason, TraceError> {
        let from = self.timeline.step();
        let ending = self.timeline.answers().rev().map(|(step, _)| step).find(|&step| step < from);
        let stop =
            self.backward(from.saturating_sub(1), StopAt { triggers: &[Trigger::MOMENT], ..NOTHING }, keep_going)?;
        match ending {
            Some(step) if step > self.timeline.step() && stop != StopReason::Interrupt => self.seek(step, keep_going),
            _ => Ok(stop),
        }
    }

    fn step_of(&self, target: &Target) -> Result<u64, CommandError> {
        match target {
            Target::Step(step) => Ok(self.first_step().max(*step)),
            Target::Start => Ok(self.first_step()),
            Target::End => Ok(u64::MAX),
            Target::Bookmark(name) => {
                self.bookmarks.get(name).copied().ok_or_else(|| {
                    CommandError::NotFound(format!("`{name}` is not a step, `end`, `start` or a bookmark"))
                })
            }
        }
    }

    fn origin(&mut self, designator: &Designator, keep_going: KeepGoing<'_>) -> Result<StopReason, CommandError> {
        if let Designator::Name(name) = designator
            && let Some(variable) = self.machine().binding(self.frame, name, 0)
        {
            return self.origin_of_variable(variable, keep_going);
        }
        let cell = self.cell(self.cell_number(designator)?, 0)?;
        Ok(self.seek(cell.written_at, keep_going)?)
    }

    fn origin_of_variable(&mut self, variable: Binding, keep_going: KeepGoing<'_>) -> Result<StopReason, CommandError> {
        let Binding { name, mut origin, .. } = variable;
        loop {
            match origin {
                Origin::At(step) => return Ok(self.seek(step.max(self.first_step()), keep_going)?),
                Origin::Latest(trigger) => {
                    return Ok(self.backward(
                        self.timeline.step(),
                        StopAt { triggers: &[trigger], ..NOTHING },
                        keep_going,
                    )?);
                }
                Origin::CapturedAt(step) if step > self.first_step() => _ = self.seek(step - 1, &mut |_| true)?,
                Origin::CapturedAt(_) => return Ok(self.seek(self.first_step(), keep_going)?),
                _ => {
                    return Err(CommandError::NotFound(format!(
                        "`{name}` is the debugger's name for this call's argument: no step bound it"
                    )));
                }
            }
            let Some(earlier) = self.machine().binding(0, &name, 0) else { return Ok(StopReason::Step) };
            origin = earlier.origin;
        }
    }

    /// Takes stock after a search that began at the step `from`.
    fn arrive(&mut self, from: u64, found: StopReason, is_forward: bool) -> Arrival {
        let (step, is_finished) = (self.timeline.step(), self.machine().is_finished());
        let stop = match found {
            StopReason::Step if is_finished && self.extent() == (step, true) => StopReason::End,
            StopReason::Step if step == self.first_step() && !is_forward => StopReason::Start,
            other => other,
        };
        let breakpoint = match stop {
            StopReason::Breakpoint(number) | StopReason::Watch(number) => {
                self.breakpoints().iter().find(|it| it.number == number).cloned()
            }
            _ => None,
        };
        let details = Box::new(Details {
            scene: self.scene(),
            place: self.place(),
            from,
            ran_into_start: found == StopReason::Start,
            is_finished,
            last_warnings: if is_finished { self.machine().pending_warnings() } else { Default::default() },
            breakpoint,
            failed_condition: self.breakpoints.failed_condition.take(),
        });
        let position = self.place().map(|span| self.machine().sources().position(span));
        let (skipped, shown) = self.take_unreported();
        Arrival {
            stop,
            step,
            position,
            event: None,
            returned: None,
            displays: self.displays_in_place(),
            shown,
            skipped,
            details,
        }
    }

    /// How many lines that no arrival has shown are passed over, and the rest of them.
    fn take_unreported(&mut self) -> (usize, Vec<Line>) {
        let count = self.timeline.run.cursor.lines;
        let reported = std::mem::replace(&mut self.reported, count);
        let skipped = count.saturating_sub(reported + MOST_SHOWN);
        let first = if self.machine().is_finished() { reported.min(count.saturating_sub(1)) } else { reported };
        (skipped, self.timeline.transcript(first + skipped).map(|(_, line)| line.clone()).collect())
    }
}
