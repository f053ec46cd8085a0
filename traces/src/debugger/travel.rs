//! The commands that move through the run.

use super::{
    Debugger, KeepGoing, Reply,
    command::{Designator, Motion, Target},
    error::CommandError,
    search::{BREAKPOINTS, Found, NOTHING, StopAt},
};
use crate::timeline::Line;
use rhodec_machine::{Binding, Origin, Trigger};

impl Debugger {
    pub(super) fn go(&mut self, motion: Motion, keep_going: KeepGoing<'_>) -> Result<Reply, CommandError> {
        self.breakpoints.failed_condition = None;
        let start = self.timeline.step();
        let found = self.find(motion, keep_going);
        self.settle(keep_going)?;
        let is_last = self.extent() == (self.timeline.step(), true);
        let found = found?;
        let trouble =
            self.breakpoints.failed_condition.take().filter(|_| !matches!(found, Found::Breakpoint(_))).map(|it| {
                format!(
                    "The condition of breakpoint {} could not always be evaluated: {}",
                    it.breakpoint,
                    it.why.summary()
                )
            });
        let headline = match found {
            Found::Breakpoint(breakpoint) => breakpoint,
            Found::Interrupted => "Interrupted.".into(),
            Found::End if !self.machine().is_finished() => "The recording ends here.".into(),
            Found::End | Found::Goal if is_last && self.machine().is_finished() => "The run has ended.".into(),
            Found::Start if start == self.first_step() => "The run starts here.".into(),
            Found::Start => "Back at the start.".into(),
            Found::End | Found::Goal => String::new(),
        };
        Ok(self.arrival(trouble.map_or(headline.clone(), |trouble| format!("{headline} {trouble}").trim().into())))
    }

    fn find(&mut self, motion: Motion, keep_going: KeepGoing<'_>) -> Result<Found, CommandError> {
        let (step, first, machine) = (self.timeline.step(), self.first_step(), self.timeline.machine());
        let until = |trigger| StopAt { trigger: Some(trigger), breakpoints: true, phrase_ends: true };
        let earlier = step.saturating_sub(1);
        let found = match motion {
            Motion::Step(count) => self.seek(step.saturating_add(count), keep_going),
            Motion::Back(count) if step - first < count => self.seek(first, keep_going).map(|_| Found::Start),
            Motion::Back(count) => self.seek(step - count, keep_going),
            Motion::Continue => self.forward(u64::MAX, BREAKPOINTS, keep_going),
            Motion::Next | Motion::Finish => {
                let depth = if matches!(motion, Motion::Next) { machine.redex_depth() } else { machine.call_depth() };
                // Between two phrases, the next is the redex.
                let depth = if machine.focus().is_some() { depth } else { 0 };
                self.forward(u64::MAX, until(&Trigger::returns_into(depth)), keep_going)
            }
            Motion::ReverseContinue => self.backward(earlier, BREAKPOINTS, keep_going),
            Motion::ReverseNext | Motion::ReverseFinish => {
                let depth = match motion {
                    Motion::ReverseNext => {
                        Some(machine.returned_into().unwrap_or(machine.depth()).max(machine.depth()))
                    }
                    _ => machine.call_depth().checked_sub(1),
                };
                let trigger = depth.map(Trigger::no_deeper_than);
                self.backward(earlier, StopAt { trigger: trigger.as_ref(), ..BREAKPOINTS }, keep_going)
            }
            Motion::Goto(target) => self.seek(self.step_of(&target)?, keep_going),
            Motion::Origin(designator) => return self.origin(&designator, keep_going),
            Motion::Fire(redex) => {
                let count = self.redexes(redex)?.len();
                if redex == 0 || redex > count {
                    return Err(CommandError::NotFound(format!("there is no redex {redex}: `redexes` lists them")));
                }
                self.timeline.choose(redex - 1);
                self.bookmarks.retain(|_, marked| *marked <= step);
                self.seek(step + 1, keep_going)
            }
        };
        Ok(found?)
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

    fn origin(&mut self, designator: &Designator, keep_going: KeepGoing<'_>) -> Result<Found, CommandError> {
        if let Designator::Name(name) = designator
            && let Some(variable) = self.machine().binding(self.frame, name, 0)
        {
            return self.origin_of_variable(variable, keep_going);
        }
        let cell = self.cell(self.cell_number(designator)?, 0)?;
        Ok(self.seek(cell.written_at, keep_going)?)
    }

    fn origin_of_variable(&mut self, variable: Binding, keep_going: KeepGoing<'_>) -> Result<Found, CommandError> {
        let Binding { name, mut origin, .. } = variable;
        loop {
            match origin {
                Origin::At(step) => return Ok(self.seek(step.max(self.first_step()), keep_going)?),
                Origin::Latest(trigger) => {
                    return Ok(self.backward(
                        self.timeline.step(),
                        StopAt { trigger: Some(&trigger), ..NOTHING },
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
            let Some(earlier) = self.machine().binding(0, &name, 0) else { return Ok(Found::Goal) };
            origin = earlier.origin;
        }
    }

    /// Says where the run is, after the lines that it has shown on the way.
    pub(super) fn arrival(&mut self, headline: String) -> Reply {
        /// So many lines of the program's printing are repeated in one reply.
        const MOST: usize = 1000;
        let shown = self.timeline.run.cursor.lines;
        let skipped = shown.saturating_sub(self.reported + MOST);
        let mut lines: Vec<_> =
            (skipped > 0).then(|| format!("… {skipped} earlier lines").into()).into_iter().collect();
        lines.extend(self.position());
        let from =
            if self.machine().is_finished() { self.reported.min(shown.saturating_sub(1)) } else { self.reported };
        for (_, line) in self.timeline.transcript(from + skipped) {
            lines.push(line.to_string().into());
            if let Line::Answer(answer) = line
                && answer.printed
                && !answer.detail.is_empty()
            {
                lines.push(format!("  {}", answer.detail.summary()).into());
            }
        }
        self.reported = shown;
        Reply { headline, lines, moved: true, ..Reply::default() }
    }
}
