//! The commands that move through the run.

use super::{
    Debugger, Done, KeepGoing, Reply,
    command::{Motion, number},
};
use crate::{run::Event, timeline::Line};
use rhodec_machine::{Origin, Trigger};

/// Why a search for a step ended.
pub(crate) enum Found {
    /// The step that was its goal, or one that meets its own trigger.
    Goal,
    Breakpoint(String),
    End,
    Start,
    Interrupted,
}

/// Where a search stops short of its goal.
#[derive(Clone, Copy)]
pub(crate) struct StopAt<'a> {
    pub(crate) trigger: Option<&'a Trigger>,
    pub(crate) breakpoints: bool,
    pub(crate) phrase_ends: bool,
}

const NOTHING: StopAt<'static> = StopAt { trigger: None, breakpoints: false, phrase_ends: false };
const BREAKPOINTS: StopAt<'static> = StopAt { breakpoints: true, ..NOTHING };

impl Debugger {
    /// Runs to the step `until` at most.
    pub(crate) fn forward(&mut self, until: u64, stop_at: StopAt<'_>, keep_going: KeepGoing<'_>) -> Done<Found> {
        let mut triggers = if stop_at.breakpoints { self.breakpoints.triggers() } else { Vec::new() };
        triggers.extend(stop_at.trigger.cloned());
        loop {
            match self.timeline.advance(until, &triggers)? {
                Event::Triggered => {
                    let machine = self.timeline.machine();
                    if let Some(breakpoint) = stop_at.breakpoints.then(|| self.breakpoints.hit(machine)).flatten() {
                        return Ok(Found::Breakpoint(breakpoint));
                    }
                    if stop_at.trigger.is_some_and(|trigger| machine.meets(trigger)) {
                        return Ok(Found::Goal);
                    }
                }
                Event::Answer(answer) => {
                    self.worst = self.worst.max(answer.outcome);
                    if stop_at.phrase_ends {
                        return Ok(Found::Goal);
                    }
                }
                Event::Reached if self.timeline.step() >= until => return Ok(Found::Goal),
                Event::Finished | Event::EndOfRecording => return Ok(Found::End),
                _ => {}
            }
            if !keep_going(self) {
                return Ok(Found::Interrupted);
            }
        }
    }

    /// Goes to a step, or as near as the run gets.
    pub(crate) fn seek(&mut self, step: u64, keep_going: KeepGoing<'_>) -> Done<Found> {
        if step < self.timeline.step() || self.timeline.checkpoint_before(step) > self.timeline.step() {
            self.timeline.restore(step);
        }
        self.forward(step, NOTHING, keep_going)
    }

    /// Goes to the latest step up to `latest` that `stop_at` describes, by rerunning ever earlier stretches.
    fn backward(&mut self, latest: u64, stop_at: StopAt<'_>, keep_going: KeepGoing<'_>) -> Done<Found> {
        let (home, mut high) = (self.timeline.step(), latest);
        while high > self.first_step() {
            self.timeline.restore(high - 1);
            let (low, mut best) = (self.timeline.step(), None);
            while self.timeline.step() < high {
                let before = self.timeline.step();
                match self.forward(high, stop_at, keep_going)? {
                    Found::Interrupted => return self.seek(home, &mut |_| true).map(|_| Found::Interrupted),
                    Found::End => break,
                    Found::Goal
                        if self.timeline.step() == before
                            || !stop_at.trigger.is_some_and(|it| self.machine().meets(it)) => {}
                    found => best = Some((self.timeline.step(), found)),
                }
                if !keep_going(self) {
                    return self.seek(home, &mut |_| true).map(|_| Found::Interrupted);
                }
            }
            if let Some((step, found)) = best {
                return self.seek(step, &mut |_| true).map(|_| found);
            }
            high = low;
        }
        self.seek(self.first_step(), keep_going).map(|_| Found::Start)
    }

    /// Makes the state the one that this step always shows: with its rule known, and its phrase's answer given.
    pub(crate) fn settle(&mut self, keep_going: KeepGoing<'_>) -> Done<()> {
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

    pub(super) fn go(&mut self, motion: Motion, keep_going: KeepGoing<'_>) -> Done {
        self.breakpoints.trouble = None;
        let start = self.timeline.step();
        let found = self.find(motion, keep_going);
        self.settle(keep_going)?;
        let is_last = self.extent() == (self.timeline.step(), true);
        let found = found?;
        let trouble = self.breakpoints.trouble.take().filter(|_| !matches!(found, Found::Breakpoint(_)));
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

    fn find(&mut self, motion: Motion, keep_going: KeepGoing<'_>) -> Done<Found> {
        let (step, first, machine) = (self.timeline.step(), self.first_step(), self.timeline.machine());
        let until = |trigger| StopAt { trigger: Some(trigger), breakpoints: true, phrase_ends: true };
        let earlier = step.saturating_sub(1);
        match motion {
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
            Motion::Goto(place) => {
                let target = match (place.as_str(), self.bookmarks.get(&place)) {
                    (_, Some(&step)) => step,
                    ("end", _) => u64::MAX,
                    ("start", _) => first,
                    _ => {
                        number(&place).map_err(|_| format!("`{place}` is not a step, `end`, `start` or a bookmark"))?
                    }
                };
                self.seek(target.max(first), keep_going)
            }
            Motion::Origin(name) => self.origin(&name, keep_going),
            Motion::Fire(redex) => {
                let count = self.redexes(redex)?.len();
                if redex == 0 || redex > count {
                    return Err(format!("there is no redex {redex}: `redexes` lists them").into());
                }
                self.timeline.choose(redex - 1);
                self.bookmarks.retain(|_, marked| *marked <= step);
                self.seek(step + 1, keep_going)
            }
        }
    }

    fn origin(&mut self, name: &str, keep_going: KeepGoing<'_>) -> Done<Found> {
        let Some(mut binding) = self.machine().binding(self.frame, name, 0) else {
            let number = self.cell_named(name)?;
            return self.seek(self.cell(number, 0)?.written_at, keep_going);
        };
        loop {
            match binding.origin {
                Origin::At(step) => return self.seek(step.max(self.first_step()), keep_going),
                Origin::Latest(trigger) => {
                    return self.backward(
                        self.timeline.step(),
                        StopAt { trigger: Some(&trigger), ..NOTHING },
                        keep_going,
                    );
                }
                Origin::CapturedAt(step) if step > self.first_step() => _ = self.seek(step - 1, &mut |_| true)?,
                Origin::CapturedAt(_) => return self.seek(self.first_step(), keep_going),
                _ => {
                    return Err(
                        format!("`{name}` is the debugger's name for this call's argument: no step bound it").into()
                    );
                }
            }
            let Some(earlier) = self.machine().binding(0, name, 0) else { return Ok(Found::Goal) };
            binding = earlier;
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
