//! Finds the step that built a value, by running again with births noted.

use super::{
    Debugger, KeepGoing,
    command::{Designator, Motion},
    error::CommandError,
    parse,
    response::StopReason,
    search::NOTHING,
};
use rhodec_machine::{Built, Place};
use std::ops::Range;

impl Debugger {
    pub(super) fn built_designated(
        &mut self,
        of: &Designator,
        path: &[usize],
        keep_going: KeepGoing<'_>,
    ) -> Result<StopReason, CommandError> {
        let (place, mut step) = (self.designated(of, path)?, self.timeline.step());
        if place.is_in_result() && self.machine().result().is_none() {
            let last_ending = self.timeline.answers().rev().map(|(step, _)| step).find(|&ending| ending <= step);
            step = last_ending.ok_or_else(|| {
                CommandError::NotFound("nothing has a result yet: `continue` or `finish` gives one".into())
            })?;
        }
        self.built(step, &place, keep_going)
    }

    fn designated(&self, of: &Designator, path: &[usize]) -> Result<Place, CommandError> {
        let root = match of {
            Designator::Name(name) if self.machine().binding(self.frame, name, 0).is_some() => {
                Place::variable(self.frame, name)
            }
            Designator::Name(name) if name == "result" => Place::result(),
            _ => Place::cell(self.cell(self.cell_number(of)?, 0)?.number),
        };
        Ok(path.iter().copied().fold(root, Place::child))
    }

    /// The place that a text such as `result.2.1`, `X` or `#3.1` names in the selected frame, if a term is there.
    pub fn place_named(&self, text: &str) -> Option<Place> {
        let Ok(Motion::Built { of, path }) = parse::built(text) else { return None };
        self.designated(&of, &path).ok().filter(|place| self.machine().tree(place).is_some())
    }

    /// Goes to the step that built what is at `place` at `step`.
    pub(super) fn built(
        &mut self,
        step: u64,
        place: &Place,
        keep_going: KeepGoing<'_>,
    ) -> Result<StopReason, CommandError> {
        let (mut distance, mut singly) = (1u64, 0..0);
        loop {
            let from = if singly.is_empty() { step.saturating_sub(distance) } else { singly.start };
            let from = self.timeline.checkpoint_before(from);
            match self.note_births(from..step, singly.clone(), place, keep_going)? {
                None => return Ok(StopReason::Interrupt),
                Some(Built::At(step, source)) => {
                    let stop = self.seek(step, keep_going)?;
                    self.marked = source.filter(|_| stop != StopReason::Interrupt);
                    return Ok(stop);
                }
                Some(Built::Among(steps)) if singly.is_empty() => singly = steps,
                Some(Built::Among(steps)) => singly = steps.start.min(singly.start)..steps.end.max(singly.end),
                Some(_) if from > self.first_step() => {
                    (distance, singly) = ((step - from).saturating_mul(8).max(1), 0..0)
                }
                Some(_) => return Ok(self.seek(self.first_step(), keep_going)?),
            }
        }
    }

    /// Runs over `steps`, which start at a checkpoint. None if that is interrupted.
    fn note_births(
        &mut self,
        steps: Range<u64>,
        singly: Range<u64>,
        place: &Place,
        keep_going: KeepGoing<'_>,
    ) -> Result<Option<Built>, CommandError> {
        let mut cursor = self.timeline.checkpoint(steps.start);
        cursor.machine.note_births(singly);
        let (stop, cursor) = self.aside(cursor, |debugger| {
            debugger.timeline.is_noting = true;
            debugger.forward(steps.end, NOTHING, keep_going)
        });
        if stop? == StopReason::Interrupt {
            return Ok(None);
        }
        cursor
            .machine
            .built(place)
            .map(Some)
            .ok_or_else(|| CommandError::NotFound(format!("there is nothing at `{place}`")))
    }
}
