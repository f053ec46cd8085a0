//! One step: a rule, and the moves from there to the next redex.

use super::machine::{Fired, Frame, Lazy, Move};
use crate::{
    engine::{
        continuation::Control,
        step::{OpenCall, Verdict},
    },
    languages::rho::{
        rules::{
            callee,
            progress::{self, Progress::Undecided},
            rewriter::{Attempt, Last, Redex, Rewriter},
        },
        syntax::program::Form,
        terms::{
            judge::Half,
            node::{DATA, NEVER_FAILS, Op, Terms, Top},
            rule::Rule,
        },
    },
    runtime::{
        effect::Host,
        heap::{Heap, Value},
        settings::Failure,
        state::{Halt, State},
    },
};
use rustc_hash::FxHashSet;
use std::ops::ControlFlow::{Break, Continue};

/// The next move, or where the moves end.
type Moved = std::ops::ControlFlow<Control<Redex>, Move>;

fn is_value(heap: &Heap, term: Value) -> bool {
    heap.has(term, NEVER_FAILS) || matches!(heap.top(term), Top::Location(_) | Top::Struct { .. } | Top::Failed { .. })
}

impl Rewriter<Lazy> {
    #[inline]
    pub(crate) fn step(&mut self, state: &mut State, host: &mut dyn Host, redex: Redex) -> Result<Last, Halt> {
        let depth = self.cek.frames.len();
        let Fired { rule, redex: shown, next, verdict } = match redex {
            Redex::Term(term) => self.reduce(state, term)?,
            Redex::Ready(term) | Redex::Call(term) => self.operate(state, host, term)?,
            Redex::Update { thunk, value } => self.update(state, thunk, value),
        };
        self.cek.frames.begin_step();
        let argument = match (redex, rule) {
            (Redex::Call(call), Rule::Rho1 | Rule::LazyDelta | Rule::Choice)
                if let Some(callee) = state.heap.site(call).and_then(|site| callee::at(&self.script.program, site)) =>
            {
                self.cek.frames.enter_call(depth, OpenCall { callee, began: state.now() });
                // By need, this is the thunk that the rules share.
                state.heap.argument(next.term())
            }
            _ => Value::NONE,
        };
        let mut failed = false;
        match (rule, verdict, next) {
            (Rule::If | Rule::Deref, Some(_), _) => failed = true,
            (_, Some((_, Verdict::Rejects)), _) => failed = self.is_last_rule(state),
            (Rule::Algbr | Rule::Raise, ..) | (_, Some((_, Verdict::Accepts | Verdict::Holds)), _) => {
                self.accept(state)
            }
            // A constant with an argument is a value as it stands, and has accepted it.
            (.., Move::Apply(application)) if state.heap.is_algebraic(application) => self.accept(state),
            _ => {}
        }
        let attempt =
            verdict.map(|(binder, verdict)| Attempt { binder, argument: state.heap.argument(binder), verdict });
        self.note_match(state, argument != Value::NONE, attempt);
        self.settle(state, next);
        self.order.matched.truncate(self.cek.frames.depths().calls);
        Ok(Last { rule, redex: shown, result: next.term(), binders: Value::NONE, attempt, argument, failed })
    }

    /// Keeps the constraint of a written rule that the innermost call matches, for a debugger to name its variables.
    #[inline(always)]
    pub(crate) fn note_match(&mut self, state: &State, enters: bool, attempt: Option<Attempt>) {
        let (level, matched) = (self.cek.frames.depths().calls, &mut self.order.matched);
        if enters {
            matched.truncate(level - 1);
            matched.resize(level, (Value::NONE, 0));
        }
        if let Some(Attempt { binder, verdict: Verdict::Accepts | Verdict::Matches, .. }) = attempt
            && let Some(innermost) = matched.last_mut()
            && self
                .script
                .setting(state)
                .source_rule(&state.heap, binder)
                .is_some_and(|rule| rule.form == Form::Written)
        {
            *innermost = (binder, state.now());
        }
    }

    /// Whether a mismatch now leaves the rule set with no rule that accepted, and none to try.
    fn is_last_rule(&self, state: &State) -> bool {
        let is_rejection =
            |frame: &&Frame| matches!(frame, Frame::RightHalf { left_progress: Undecided, progress: Undecided, .. });
        match self.cek.frames.iter().rev().find(|frame| !is_rejection(frame)) {
            Some(Frame::FirstAlternative { progress: Undecided, .. }) => false,
            Some(Frame::LeftHalf { progress: Undecided, .. } | Frame::RightHalf { progress: Undecided, .. }) => {
                state.settings.failure == Failure::Pessimistic
            }
            _ => true,
        }
    }

    /// Tells the frames of the rule set that a rule has accepted, and drops those left with nothing to do.
    pub(crate) fn accept(&mut self, state: &State) {
        let first = progress::accept(&mut self.cek.frames, |frame| match frame {
            Frame::LeftHalf { progress, .. }
            | Frame::RightHalf { progress, .. }
            | Frame::FirstAlternative { progress, .. } => Some(progress),
            _ => None,
        });
        self.cek.frames.drop_idle(first, |frame| match *frame {
            Frame::RightHalf { left, left_progress: Undecided, .. } => {
                state.settings.failure == Failure::Clean && state.heap.is(left, Op::Failed)
            }
            frame => matches!(frame, Frame::FirstAlternative { .. }),
        });
    }

    /// Two outputs side by side. The clean machine drops a failure, and of two keeps the one that `kept` says.
    fn join(&self, state: &mut State, model: Value, [left, right]: [Value; 2], kept: Half) -> Value {
        match ([left, right].map(|half| state.heap.is(half, Op::Failed)), state.settings.failure) {
            ([false, false], _) | (_, Failure::Optimistic) => self.like(state, model).structure(left, right),
            ([false, true], Failure::Pessimistic) | ([true, false], Failure::Clean) => right,
            ([true, true], Failure::Clean) if kept == Half::Right => right,
            _ => left,
        }
    }

    fn with_part(&self, state: &mut State, term: Value, index: u8, part: Value) -> Value {
        self.script.setting(state).with_part(&mut state.heap, term, index, part)
    }

    /// Pushes a frame, and goes on with what it waits for.
    #[inline]
    fn wait(&mut self, frame: Frame, next: Move) -> Moved {
        self.cek.frames.push(frame);
        Continue(next)
    }

    /// Makes the moves up to the next step.
    #[inline]
    pub(crate) fn settle(&mut self, state: &mut State, mut next: Move) {
        self.cek.control = loop {
            let moved = match next {
                Move::Apply(application)
                    if let Top::App { function, .. } = state.heap.top(application)
                        && !is_value(&state.heap, application) =>
                {
                    self.wait(Frame::SomeRules { application }, Move::Evaluate(function))
                }
                Move::Evaluate(term) | Move::Apply(term) => self.descend(&state.heap, term),
                Move::Whole(term) => self.deepen(state, term),
                Move::Give(value) => self.ascend(state, value),
            };
            match moved {
                Continue(following) => next = following,
                Break(control) => break control,
            }
        };
    }

    /// Goes into a term's first operand, unless its rule fires first.
    #[inline]
    fn descend(&mut self, heap: &Heap, term: Value) -> Moved {
        match heap.top(term) {
            Top::Modify { argument, .. } => self.wait(Frame::WholeOperand { term, index: 1 }, Move::Whole(argument)),
            Top::Equal { left, .. } => self.wait(Frame::WholeOperand { term, index: 0 }, Move::Whole(left)),
            Top::App { function: first, .. }
            | Top::When { condition: first, .. }
            | Top::If { condition: first, .. }
            | Top::Try { body: first, .. }
            | Top::Ref { content: first }
            | Top::Deref { location: first }
            | Top::Assign { location: first, .. }
                if !heap.has(term, NEVER_FAILS) =>
            {
                self.wait(Frame::Operand { term, index: 0 }, Move::Evaluate(first))
            }
            _ => Break(Control::Redex(Redex::Term(term))),
        }
    }

    /// Goes into the first part of a term that is not yet whole.
    fn deepen(&mut self, state: &State, term: Value) -> Moved {
        let heap = &state.heap;
        match heap.top(term) {
            _ if heap.has(term, DATA) => Continue(Move::Give(term)),
            Top::App { function: first, .. } | Top::Struct { left: first, .. } | Top::Choice { first, .. }
                if is_value(heap, term) =>
            {
                self.wait(Frame::WholeOperand { term, index: 0 }, Move::Whole(first))
            }
            Top::Location(cell)
                if self.order.entered.as_mut().is_some_and(|it| it.insert(state.store[cell].number)) =>
            {
                self.wait(Frame::Content { reference: term }, Move::Whole(state.store[cell].value))
            }
            _ if is_value(heap, term) => Continue(Move::Give(term)),
            top => {
                if matches!(top, Top::Thunk(_)) {
                    self.cek.frames.push(Frame::Content { reference: term });
                }
                self.wait(Frame::Value { term }, Move::Evaluate(term))
            }
        }
    }

    /// Hands a value to the innermost frame.
    #[inline]
    fn ascend(&mut self, state: &mut State, value: Value) -> Moved {
        let Some(frame) = self.cek.frames.receive(value) else { return Break(Control::Done(value)) };
        let is_raised = state.settings.failure == Failure::Pessimistic && state.heap.is(value, Op::Failed);
        let ready = |redex| Break(Control::Redex(redex));
        match frame {
            Frame::FirstAlternative { rest, progress: Undecided } => Continue(Move::Apply(rest)),
            Frame::Forced { thunk } => ready(Redex::Update { thunk, value }),
            Frame::SomeRules { application } => ready(Redex::Ready(self.with_part(state, application, 0, value))),
            Frame::Operand { term, index } if matches!(state.heap.op(term), Some(Op::App | Op::Try)) => {
                let is_call = state.heap.site(term).is_some_and(|site| self.script.program.is_call(site));
                let term = self.with_part(state, term, index, value);
                ready(if is_call { Redex::Call(term) } else { Redex::Ready(term) })
            }
            // No later rule of the set is tried.
            Frame::Needed { .. } if self.script.setting(state).is_forced_failure(&state.heap, value) => {
                self.order.take_comparisons(self.cek.frames.len());
                self.accept(state);
                Continue(Move::Give(value))
            }
            Frame::Needed { .. } if is_raised => {
                self.order.take_comparisons(self.cek.frames.len());
                Continue(Move::Give(value))
            }
            _ if is_raised => Continue(Move::Give(value)),
            Frame::FirstAlternative { .. } | Frame::Conditions { .. } => Continue(Move::Give(value)),
            Frame::Needed { term } => Continue(Move::Evaluate(term)),
            Frame::LeftHalf { right, progress: left_progress } => {
                self.wait(Frame::RightHalf { left: value, left_progress, progress: Undecided }, Move::Apply(right))
            }
            Frame::RightHalf { left, left_progress, progress } => Continue(Move::Give(self.join(
                state,
                left,
                [left, value],
                Half::of_two_failures(left_progress, progress),
            ))),
            Frame::Result => {
                self.order.entered = Some(FxHashSet::default());
                Continue(Move::Whole(value))
            }
            Frame::Value { .. } => Continue(Move::Whole(value)),
            Frame::Content { reference } => {
                state.store[state.heap.cell(reference)].value = value;
                Continue(Move::Give(if matches!(state.heap.top(reference), Top::Thunk(_)) { value } else { reference }))
            }
            Frame::Operand { term, index } => {
                let term = self.with_part(state, term, index, value);
                match state.heap.top(term) {
                    Top::Assign { location, value }
                        if index == 0 && matches!(state.heap.top(location), Top::Location(_)) =>
                    {
                        self.wait(Frame::Operand { term, index: 1 }, Move::Evaluate(value))
                    }
                    _ => ready(Redex::Ready(term)),
                }
            }
            Frame::WholeOperand { term, index: 0 } => {
                let term = self.with_part(state, term, 0, value);
                self.wait(Frame::WholeOperand { term, index: 1 }, Move::Whole(state.heap.part(term, 1)))
            }
            Frame::WholeOperand { term, index } => match state.heap.top(term) {
                Top::Struct { left, .. } => {
                    // A thunk that loses a half may no longer be what it was compared with.
                    if [left, value].iter().any(|&half| state.heap.is(half, Op::Failed)) {
                        self.order.comparisons.clear();
                    }
                    Continue(Move::Give(self.join(state, term, [left, value], Half::Left)))
                }
                Top::App { .. } | Top::Choice { .. } => Continue(Move::Give(self.with_part(state, term, index, value))),
                _ => ready(Redex::Ready(self.with_part(state, term, index, value))),
            },
        }
    }
}
