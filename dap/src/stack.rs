//! The stack is the calls under way, and under them the phrase. A frame's id counts from 1 at the innermost.

use crate::{
    debuggee::{Debuggee, NARROW},
    request::{Outcome, Refusal},
};
use rhodec_machine::{Activation, Position, Span};
use rhodec_traces::{CallList, Motion, Target};
use serde::Deserialize;
use serde_json::{Value, json};

/// The most frames of one answer. `totalFrames` says that there are more.
const MOST_FRAMES: usize = 1000;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct StackTraceArguments {
    start_frame: Option<usize>,
    levels: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct FrameArguments {
    pub(crate) frame_id: usize,
}

impl Debuggee {
    /// The level of a frame's call, and the call.
    pub(crate) fn activation(&self, id: usize) -> Result<(usize, Activation), Refusal> {
        let machine = self.debugger.machine();
        let level = id.checked_sub(1).and_then(|index| machine.call_level().checked_sub(index));
        level
            .and_then(|level| Some((level, machine.activation(level)?)))
            .ok_or(Refusal::Request(format!("there is no frame {id}")))
    }

    /// The phrase that is under way or has just ended, or else the first: its source and its text.
    fn phrase(&self) -> Option<(Span, String)> {
        let machine = self.debugger.machine();
        machine.phrase_source(machine.phrases().len().saturating_sub(1))
    }

    pub(crate) fn stack_trace(&mut self, arguments: StackTraceArguments) -> Outcome {
        let (first, total) = (arguments.start_frame.unwrap_or(0), self.debugger.machine().call_level() + 1);
        let count = arguments.levels.filter(|&levels| levels > 0).unwrap_or(MOST_FRAMES).min(MOST_FRAMES);
        // A call's argument is found by going back to where it began, which is done for the first of a page.
        let from = self.debugger.machine().call_began(total.saturating_sub(first).saturating_sub(1));
        let described = match from {
            Some(_) => self.debugger.calls(&CallList::UnderWay, from, NARROW / 2, &mut |_| true)?.calls,
            None => Vec::new(),
        };
        let mut frames = Vec::new();
        for (index, id) in (first.saturating_add(1)..=total).take(count).enumerate() {
            let (call, (_, activation)) = (described.get(index), self.activation(id)?);
            let name = call.map(|call| call.text.text.clone()).or(activation.name);
            let here = || self.debugger.place().or(self.debugger.machine().focus());
            let span = if id == 1 { here() } else { activation.waits_at };
            let span = span.or(call.and_then(|call| call.rule)).or(self.phrase().map(|(span, _)| span));
            let place = self.stop.place.filter(|_| id == 1).or(span.map(|span| self.ends(span)));
            frames.push(self.frame(id, name.or(self.phrase().map(|(_, text)| text)), place));
        }
        Ok(json!({ "stackFrames": frames, "totalFrames": total }))
    }

    pub(crate) fn ends(&self, span: Span) -> [Position; 2] {
        let sources = self.debugger.machine().sources();
        [sources.position(span), sources.end_of(span)]
    }

    /// Where a phrase that has just ended went wrong, or else the phrase.
    pub(crate) fn place_of_answer(&self) -> Option<[Position; 2]> {
        let extent = self.answer()?.detail.reports().first().and_then(|report| report.extent.as_ref());
        extent.map(|extent| [extent.start, extent.end]).or_else(|| Some(self.ends(self.phrase()?.0)))
    }

    fn frame(&self, id: usize, name: Option<String>, place: Option<[Position; 2]>) -> Value {
        let (name, sources) = (name.unwrap_or("the program".into()), self.debugger.machine().sources());
        let Some(place) = place else { return json!({ "id": id, "name": name, "line": 0, "column": 0 }) };
        let [[line, column], [end_line, end_column]] = place.map(|position| self.view.position(sources, position));
        json!({
            "id": id, "name": name, "source": self.view.source(sources, place[0].file),
            "line": line, "column": column, "endLine": end_line, "endColumn": end_column,
        })
    }

    /// The motion to where a frame's call began.
    pub(crate) fn restart_of(&self, FrameArguments { frame_id }: FrameArguments) -> Result<Motion, Refusal> {
        let (machine, (level, _)) = (self.debugger.machine(), self.activation(frame_id)?);
        Ok(Motion::Goto(
            machine.call_began(level).or(machine.phrases().last().copied()).map_or(Target::Start, Target::Step),
        ))
    }
}
