//! The stack is the calls under way, and under them the phrase. Where a rule's call has ended in the step
//! that accepted it, or a strategy makes none, that rule is a frame on top. A frame's id counts from 1 at the innermost.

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

/// What a frame of the stack stands for.
enum Frame {
    Event,
    /// At its level; the phrase is at 0.
    Call(usize, Activation),
}

impl Debuggee {
    fn frame_count(&self) -> usize {
        usize::from(self.stop.event_frame.is_some()) + self.debugger.machine().call_level() + 1
    }

    fn frame(&self, id: usize) -> Result<Frame, Refusal> {
        let (machine, missing) = (self.debugger.machine(), || Refusal::Request(format!("there is no frame {id}")));
        match self.frame_count().checked_sub(id).filter(|_| id > 0).ok_or_else(missing)? {
            level if level > machine.call_level() => Ok(Frame::Event),
            level => machine.activation(level).map(|activation| Frame::Call(level, activation)).ok_or_else(missing),
        }
    }

    /// The frame of the continuation that has the variables of one of the stack, if any has.
    pub(crate) fn variables_of(&self, id: usize) -> Result<Option<usize>, Refusal> {
        Ok(match self.frame(id)? {
            Frame::Event => Some(0),
            Frame::Call(_, activation) => activation.frame.filter(|&frame| frame > 0 || id == 1),
        })
    }

    /// The phrase that is under way or has just ended, or else the first: its source and its text.
    fn phrase(&self) -> Option<(Span, String)> {
        let machine = self.debugger.machine();
        machine.phrase_source(machine.phrases().len().saturating_sub(1))
    }

    /// The name for a frame of the rule that the last step accepted, unless that lies within the innermost call's.
    pub(crate) fn event_frame(&mut self) -> Option<String> {
        let (rule, machine) = (self.debugger.last_step(0)?.accepted?, self.debugger.machine());
        let around = match machine.call_began(machine.call_level()) {
            Some(began) => self.debugger.call(began, 0, &mut |_| true)?.rule,
            None => self.phrase().map(|(span, _)| span),
        };
        let order = |span| self.ends(span).map(|it| (it.file, it.line, it.column));
        let is_within =
            around.map(order).is_some_and(|[start, end]| order(rule).iter().all(|at| (start..=end).contains(at)));
        self.debugger.machine().event(NARROW / 2).filter(|_| !is_within).map(|event| event.before.text)
    }

    /// Where the last step stands in the innermost frame. One that enters a call has its source in the caller.
    fn here(&self) -> Option<Span> {
        let (step, focus) = (self.debugger.last_step(0), self.debugger.machine().focus());
        step.and_then(|step| step.accepted.or(step.enters.and(focus))).or(self.debugger.place()).or(focus)
    }

    pub(crate) fn stack_trace(&mut self, arguments: StackTraceArguments) -> Outcome {
        let (first, total) = (arguments.start_frame.unwrap_or(0), self.frame_count());
        let count = arguments.levels.filter(|&levels| levels > 0).unwrap_or(MOST_FRAMES).min(MOST_FRAMES);
        // A call's argument is found by going back to where it began, which is done for the first of a page.
        let innermost = total.saturating_sub(first).saturating_sub(1).min(self.debugger.machine().call_level());
        let described = match self.debugger.machine().call_began(innermost) {
            Some(from) => self.debugger.calls(&CallList::UnderWay, Some(from), NARROW / 2, &mut |_| true)?.calls,
            None => Vec::new(),
        };
        let mut frames = Vec::new();
        for id in (first.saturating_add(1)..=total).take(count) {
            let (name, span) = match self.frame(id)? {
                Frame::Event => (self.stop.event_frame.clone(), self.here()),
                Frame::Call(level, Activation { name, waits_at, frame, .. }) => {
                    let call = described.get(innermost - level);
                    let span = match (id, frame) {
                        (1, _) => self.here(),
                        (_, Some(0)) => self.debugger.machine().focus(),
                        _ => waits_at,
                    };
                    (call.map(|call| call.text.text.clone()).or(name), span.or(call.and_then(|call| call.rule)))
                }
            };
            let (whole, text) = self.phrase().unzip();
            let place = self.stop.place.filter(|_| id == 1).or(span.or(whole).map(|span| self.ends(span)));
            frames.push(self.describe_frame(id, name.or(text), place));
        }
        Ok(json!({ "stackFrames": frames, "totalFrames": total }))
    }

    pub(crate) fn ends(&self, span: Span) -> [Position; 2] {
        let sources = self.debugger.machine().sources();
        [sources.position(span), sources.end_of(span)]
    }

    /// Where a phrase that has just ended went wrong, or else the phrase.
    pub(crate) fn place_of_answer(&self) -> Option<[Position; 2]> {
        let extent = self.debugger.present_answer()?.detail.reports().first().and_then(|report| report.extent.as_ref());
        extent.map(|extent| [extent.start, extent.end]).or_else(|| Some(self.ends(self.phrase()?.0)))
    }

    fn describe_frame(&self, id: usize, name: Option<String>, place: Option<[Position; 2]>) -> Value {
        let (name, sources) = (name.unwrap_or("the program".into()), self.debugger.machine().sources());
        let Some(place) = place else { return json!({ "id": id, "name": name, "line": 0, "column": 0 }) };
        let [[line, column], [end_line, end_column]] = place.map(|position| self.view.position(sources, position));
        json!({
            "id": id, "name": name, "source": self.view.source(sources, place[0].file),
            "line": line, "column": column, "endLine": end_line, "endColumn": end_column,
        })
    }

    /// The motion to the first step of a frame's call or phrase.
    pub(crate) fn restart_of(&self, FrameArguments { frame_id }: FrameArguments) -> Result<Motion, Refusal> {
        let machine = self.debugger.machine();
        let step = match self.frame(frame_id)? {
            Frame::Event => Some(machine.steps()),
            Frame::Call(level, _) => machine.call_began(level).or(machine.phrases().last().map(|&before| before + 1)),
        };
        Ok(Motion::Goto(step.map_or(Target::Start, |step| Target::Step(step.min(machine.steps())))))
    }
}
