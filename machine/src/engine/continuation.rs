//! The control and the continuation, for the languages that keep theirs as frames.

use super::step::{CallSite, Callee, Depths, OpenCall, Passage};
use crate::runtime::{collector::Collector, heap::Value, state};
use std::ops::Range;

/// Something that holds values, which the collector may move.
pub(crate) trait Roots {
    fn roots(&mut self, collector: &mut Collector<'_>);
}

/// Where a phrase stands between two steps.
#[derive(Clone, Copy)]
pub(crate) enum Control<R> {
    /// What the next step works on.
    Redex(R),
    Done(Value),
    /// A command of the language has given this answer.
    Said(&'static str),
    /// No phrase is under way, or one that has nothing to show.
    Idle,
}

/// A control of redexes `R`, a continuation of frames `F`, and what a language notes of its last step.
#[derive(Clone)]
pub(crate) struct Cek<R, F, L> {
    pub(crate) control: Control<R>,
    pub(crate) frames: Continuation<F>,
    /// None before the first step, and after fused ones.
    pub(crate) last: Option<L>,
}

impl<R: Roots + Copy, F: Roots, L: Roots> Cek<R, F, L> {
    pub(crate) fn idle() -> Self {
        let frames = Continuation {
            frames: Vec::new(),
            calls: Vec::new(),
            entered: None,
            left: Vec::new(),
            dropped: Vec::new(),
            returned_into: None,
        };
        Cek { control: Control::Idle, frames, last: None }
    }

    #[inline]
    pub(crate) fn redex(&self) -> Option<R> {
        if let Control::Redex(redex) = self.control { Some(redex) } else { None }
    }

    pub(crate) fn abandon(&mut self) {
        (self.control, self.frames.frames, self.frames.calls) = (Control::Idle, Vec::new(), Vec::new());
        self.frames.left.clear();
    }

    pub(crate) fn roots(&mut self, collector: &mut Collector<'_>) {
        match &mut self.control {
            Control::Redex(redex) => redex.roots(collector),
            Control::Done(value) => collector.keep(value),
            Control::Said(_) | Control::Idle => {}
        }
        self.last.iter_mut().for_each(|last| last.roots(collector));
        collector.keep_all(self.frames.left.iter_mut().map(|(_, result)| result));
        self.frames.frames.iter_mut().for_each(|frame| frame.roots(collector));
    }
}

/// A stack of frames, the innermost last, that knows which of them belong to which call.
#[derive(Clone)]
pub(crate) struct Continuation<F> {
    frames: Vec<F>,
    /// The calls under way, each with the frames outside it.
    calls: Vec<(u32, OpenCall)>,
    /// The call that the last step entered, and those that it left, the innermost first, with their results.
    entered: Option<Callee>,
    left: Vec<(Callee, Value)>,
    returned_into: Option<usize>,
    /// The indices that the frames had which the last step dropped from below the control, the innermost first.
    dropped: Vec<usize>,
}

impl<F> std::ops::Deref for Continuation<F> {
    type Target = [F];

    #[inline]
    fn deref(&self) -> &[F] {
        &self.frames
    }
}

impl<F> std::ops::DerefMut for Continuation<F> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [F] {
        &mut self.frames
    }
}

impl<F> Continuation<F> {
    /// Forgets what the last step did to the calls.
    #[inline]
    pub(crate) fn begin_step(&mut self) {
        (self.entered, self.returned_into) = (None, None);
        self.left.clear();
        self.dropped.clear();
    }

    #[inline]
    pub(crate) fn push(&mut self, frame: F) {
        state::push(&mut self.frames, frame);
    }

    /// Drops the innermost frame, with no value for it.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<F> {
        self.frames.pop()
    }

    /// A call begins, with `depth` frames outside it.
    #[inline]
    pub(crate) fn enter_call(&mut self, depth: usize, call: OpenCall) {
        self.entered = Some(call.callee);
        match self.calls.last_mut() {
            Some((outside, caller)) if *outside as usize == depth => *caller = call,
            _ => state::push(&mut self.calls, (depth as u32, call)),
        }
    }

    /// The term inside the outermost `depth` frames has this value, and so has every call in it.
    #[inline]
    pub(crate) fn return_into(&mut self, depth: usize, value: Value) {
        self.returned_into = Some(self.returned_into.map_or(depth, |earlier| earlier.min(depth)));
        self.leave_calls(depth, value);
    }

    /// Ends the calls that have at least `depth` frames outside them. Their `result` is none where it is not known.
    #[inline]
    pub(crate) fn leave_calls(&mut self, depth: usize, result: Value) {
        while let Some((_, call)) = self.calls.pop_if(|(outside, _)| *outside as usize >= depth) {
            self.left.push((call.callee, result));
        }
    }

    /// Takes the frame that a value comes back to.
    #[inline]
    pub(crate) fn receive(&mut self, value: Value) -> Option<F> {
        self.return_into(self.frames.len(), value);
        self.frames.pop()
    }

    /// Drops the frames from `first` on that have nothing left to do.
    #[inline]
    pub(crate) fn drop_idle(&mut self, first: usize, is_idle: impl Fn(&F) -> bool) {
        for index in (first..self.frames.len()).rev() {
            if is_idle(&self.frames[index]) {
                self.frames.remove(index);
                self.dropped.push(index);
                self.calls
                    .iter_mut()
                    .rev()
                    .take_while(|(outside, _)| *outside as usize > index)
                    .for_each(|it| it.0 -= 1);
            }
        }
        while matches!(self.calls[..], [.., (caller, _), (callee, _)] if caller == callee) {
            self.calls.remove(self.calls.len() - 2);
        }
    }

    /// The frame with this number, where the innermost is 1.
    pub(crate) fn numbered(&self, number: usize) -> Option<&F> {
        self.frames.get(self.frames.len().checked_sub(number)?)
    }

    /// The indices of some frames, which are counted from the innermost.
    pub(crate) fn inside_out(&self, range: Range<usize>) -> impl Iterator<Item = usize> + use<F> {
        (0..self.frames.len()).rev().skip(range.start).take(range.len())
    }

    pub(crate) fn passage(&self) -> Passage {
        let innermost = self.left.first().map(|&(callee, _)| callee).or(self.calls.last().map(|(_, call)| call.callee));
        Passage { enters: self.entered, leaves: self.left.len() as u32, within: innermost }
    }

    /// How many of the outermost `depth` frames the last step dropped, since they had nothing left to do.
    pub(crate) fn dropped_below(&self, depth: usize) -> usize {
        self.dropped.iter().filter(|&&index| index < depth).count()
    }

    /// How many calls are under way around what lies inside `depth` frames.
    pub(crate) fn level_at(&self, depth: usize) -> usize {
        self.calls.partition_point(|&(outside, _)| outside as usize <= depth)
    }

    /// The call under way with so many around it.
    pub(crate) fn call(&self, index: usize) -> Option<OpenCall> {
        self.calls.get(index).map(|&(_, call)| call)
    }

    pub(crate) fn call_site(&self, index: usize) -> Option<CallSite> {
        self.calls.get(index).map(|&(outside, _)| CallSite { outside: outside as usize, span: None })
    }

    /// The calls under way, from the outermost, each with the number of frames outside it.
    pub(crate) fn calls(&self) -> impl Iterator<Item = (usize, OpenCall)> {
        self.calls.iter().map(|&(outside, call)| (outside as usize, call))
    }

    /// The result of the call that had so many around it, if the last step has left it.
    pub(crate) fn result_of(&self, index: usize) -> Option<Value> {
        let &(_, result) = self.left.iter().rev().nth(index.checked_sub(self.calls.len())?)?;
        Some(result).filter(|&result| result != Value::NONE)
    }

    #[inline]
    pub(crate) fn depths(&self) -> Depths {
        let call = self.calls.last().map(|&(outside, _)| outside as usize);
        Depths { frames: self.frames.len(), call, calls: self.calls.len(), returned_into: self.returned_into }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + size_of_val(&self.calls[..])
    }
}
