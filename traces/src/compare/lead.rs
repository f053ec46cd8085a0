//! The stretch in which two runs under one strategy cannot part, which both take at full speed.
//!
//! They do the same until one takes a step on which an edit bears, or they differ in an effect or a result. Their steps
//! need not correspond, so a place in a run is known by its number of rows.

use super::Comparison;
use crate::{
    account::Gist,
    debugger::{Debugger, KeepGoing},
    file::TraceError,
    run::{Cursor, Event},
};
use rhodec_machine::{Moment, Outcome, Trigger};

/// The last rows before a place are taken one at a time.
const NEAR: usize = 32;

/// What is known of two runs without looking at their rows.
#[derive(Default)]
pub(super) struct Lead {
    /// For each side, the steps on which an edit bears, if there are any. None once the lead can grow no more.
    edits: Option<[Option<Trigger>; 2]>,
    /// In so many rows from the start, both sides do the same.
    pub(super) rows: usize,
    /// It goes to the ends of both, so they never part.
    pub(super) is_whole: bool,
}

/// What a side has come to, and waits at for the other.
enum Halt {
    Effect(Moment),
    /// With the steps of its phrase.
    Answer(Gist, u64),
    /// A step on which an edit bears.
    Edit,
    End,
}

/// The rows up to a cursor.
fn rows(cursor: &Cursor) -> usize {
    cursor.machine.moments() as usize + cursor.answers
}

impl Lead {
    pub(super) fn new([left, right]: &[Debugger; 2]) -> Lead {
        Lead { edits: left.machine().triggers_on_edits(right.machine()), ..Lead::default() }
    }
}

impl Debugger {
    fn rows(&self) -> usize {
        rows(&self.timeline.run.cursor)
    }

    /// Goes to where the run has so many rows behind it. Says whether it was not interrupted.
    pub(super) fn seek_row(&mut self, wanted: usize, keep_going: KeepGoing<'_>) -> Result<bool, TraceError> {
        self.timeline.restore_last(|cursor| rows(cursor) < wanted);
        while let missing @ 1.. = wanted.saturating_sub(self.rows()) {
            // A step makes one row at most, and the end of its phrase another.
            let event = if missing > NEAR {
                self.timeline.advance(self.timeline.step() + missing as u64 - 1, &[])?
            } else {
                self.timeline.advance(u64::MAX, &[Trigger::MOMENT])?
            };
            if matches!(event, Event::Finished | Event::EndOfRecording) || !keep_going(self) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Runs for one slice at most. `triggers` are [`Trigger::EFFECT`], and then those on edits.
    fn run_to_halt(&mut self, triggers: &[Trigger]) -> Result<Option<Halt>, TraceError> {
        let (event, machine) = (self.timeline.advance(u64::MAX, triggers)?, self.machine());
        Ok(match event {
            Event::Triggered if triggers[1..].iter().any(|edit| machine.meets(edit)) => Some(Halt::Edit),
            Event::Triggered if machine.meets(&Trigger::EFFECT) => machine.moment().map(Halt::Effect),
            Event::Answer(answer) => Some(Halt::Answer(Gist::of(&answer, 0), answer.steps)),
            Event::Finished | Event::EndOfRecording => Some(Halt::End),
            _ => None,
        })
    }
}

impl Comparison {
    /// Makes the lead as long as it can be. Says whether it was not interrupted.
    pub(super) fn extend_lead(&mut self, keep_going: KeepGoing<'_>) -> Result<bool, TraceError> {
        let has_choices = self.sides.iter().any(|side| !side.timeline.run.log.choices.is_empty());
        let Some(edits) = self.lead.edits.clone().filter(|_| !has_choices) else { return Ok(true) };
        let is_one_program = edits.iter().all(Option::is_none);
        let triggers = edits.map(|edit| Vec::from_iter([Trigger::EFFECT].into_iter().chain(edit)));
        // The lead ends before the row that is in doubt, and so does this.
        for side in &mut self.sides {
            if !side.seek_row(self.lead.rows, keep_going)? {
                return Ok(false);
            }
        }
        let (mut reached, mut halts) = ([self.lead.rows; 2], [None::<Halt>, None]);
        loop {
            let side = match &halts {
                [None, None] => usize::from(reached[1] < reached[0]),
                [None, Some(_)] if reached[0] <= reached[1] => 0,
                [Some(_), None] if reached[1] <= reached[0] => 1,
                [Some(left), Some(right)] if reached[0] == reached[1] && left.is_like(right, is_one_program) => {
                    halts = [None, None];
                    continue;
                }
                _ => break,
            };
            halts[side] = self.sides[side].run_to_halt(&triggers[side])?;
            reached[side] = self.sides[side].rows();
            self.lead.rows = self.lead.rows.max(reached[0].min(reached[1]).saturating_sub(1));
            if !keep_going(&self.sides[side]) {
                return Ok(false);
            }
        }
        self.lead.is_whole = matches!(halts, [Some(Halt::End), Some(Halt::End)]) && reached[0] == reached[1];
        self.lead.edits = None;
        Ok(true)
    }
}

impl Halt {
    /// Whether both sides do the same here, and may go on at full speed.
    fn is_like(&self, other: &Halt, is_one_program: bool) -> bool {
        match (self, other) {
            (Halt::Effect(ours), Halt::Effect(theirs)) => ours.agrees_with(theirs),
            // A limit leaves the same state only if it cuts both phrases at one place.
            (Halt::Answer(ours, steps), Halt::Answer(theirs, other_steps)) => {
                let are_cut = [ours, theirs].iter().all(|gist| gist.outcome == Outcome::Limit);
                ours.agrees_with(theirs) || are_cut && is_one_program && steps == other_steps
            }
            _ => false,
        }
    }
}
