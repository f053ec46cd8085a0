//! The frames and moves of lazy evaluation.

use crate::{
    engine::{continuation::Roots, step::Verdict, trigger::Trigger},
    languages::rho::{
        rules::{
            progress::Progress,
            rewriter::{Context, Last, Order, Redex, Rewriter},
        },
        syntax::program::Node,
        terms::{
            comparison::Comparisons,
            node::{self, DATA, NAMED, NEVER_FAILS, Terms},
            rule::Rule,
        },
    },
    runtime::{
        collector::Collector,
        effect::Host,
        heap::{Heap, Value},
        settings::Strategy,
        state::{Halt, State},
        store::{Purpose, Thunk},
    },
    text::{diagnostic::Diagnostic, symbol::Symbol},
};
use rustc_hash::FxHashSet;

/// `name` or `need`.
#[derive(Clone, Default)]
pub(crate) struct Lazy {
    /// The locations that forcing the result whole has entered.
    pub(crate) entered: Option<FxHashSet<u64>>,
    /// The first call of this phrase that a pattern has rejected without evaluating it.
    pub(crate) rejected_call: Option<Node>,
    /// For each call under way, from the outermost: the constraint that it has matched or none, and at which step.
    pub(crate) matched: Vec<(Value, u64)>,
    /// What the matches that wait for a thunk have compared, each with the frames outside it.
    pub(crate) comparisons: Vec<(usize, Comparisons)>,
    /// The memory that those took at the last collection.
    comparison_bytes: usize,
}

impl Lazy {
    /// A pattern has rejected its argument, because these two clash.
    #[inline]
    pub(crate) fn note_rejection(&mut self, strategy: Strategy, heap: &Heap, clash: [Value; 2]) {
        if strategy == Strategy::Name && self.rejected_call.is_none() {
            let is_call = |&term: &Value| heap.has(term, NAMED) && !heap.has(term, NEVER_FAILS);
            self.rejected_call = clash.into_iter().find(is_call).and_then(|call| heap.site(call));
        }
    }

    /// Takes what the match inside `depth` frames has compared so far.
    #[inline]
    pub(crate) fn take_comparisons(&mut self, depth: usize) -> Comparisons {
        self.comparisons.pop_if(|(outside, _)| *outside == depth).map(|(_, begun)| begun).unwrap_or_default()
    }
}

/// A frame is named after what it waits for.
#[derive(Clone, Copy)]
pub(crate) enum Frame {
    /// The part `index` of `term`.
    Operand { term: Value, index: u8 },
    /// The same, forced whole.
    WholeOperand { term: Value, index: u8 },
    /// The function of `application`, which applies some of a set's rules.
    SomeRules { application: Value },
    /// The phrase's value, to force it whole.
    Result,
    /// The value of `term`, to force it whole.
    Value { term: Value },
    /// The value of a thunk that is being forced.
    Forced { thunk: Value },
    /// The whole content of a thunk or a location, to put it back.
    Content { reference: Value },
    /// A thunk that `term`, a constraint or a `try`, needs before it can go on.
    Needed { term: Value },
    /// Red-δ, with the right half still to evaluate.
    LeftHalf { right: Value, progress: Progress },
    /// Red-δ, with the left half's output and how that came about.
    RightHalf { left: Value, left_progress: Progress, progress: Progress },
    /// A choice, with the application of its later alternatives.
    FirstAlternative { rest: Value, progress: Progress },
    /// The conditions of a rule, with its failure.
    Conditions { failure: Value },
}

/// Where a rule leaves the machine. Nothing on the way from there to the next redex is a step.
#[derive(Clone, Copy)]
pub(crate) enum Move {
    Evaluate(Value),
    /// Evaluate an application of some of a set's rules.
    Apply(Value),
    /// Evaluate, and then every part of the value.
    Whole(Value),
    Give(Value),
}

impl Move {
    pub(crate) fn term(self) -> Value {
        let (Move::Evaluate(term) | Move::Apply(term) | Move::Whole(term) | Move::Give(term)) = self;
        term
    }
}

/// A rule that has fired, and what is to follow.
pub(crate) struct Fired {
    pub(crate) rule: Rule,
    pub(crate) redex: Value,
    pub(crate) next: Move,
    /// The constraint that it has decided on, and how.
    pub(crate) verdict: Option<(Value, Verdict)>,
}

impl Fired {
    pub(crate) fn new(rule: Rule, redex: Value, next: Move) -> Fired {
        Fired { rule, redex, next, verdict: None }
    }

    pub(crate) fn deciding(self, constraint: Value, verdict: Verdict) -> Fired {
        Fired { verdict: Some((constraint, verdict)), ..self }
    }
}

impl Roots for Frame {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        match self {
            Frame::Result => {}
            Frame::Operand { term, .. }
            | Frame::WholeOperand { term, .. }
            | Frame::SomeRules { application: term }
            | Frame::Value { term }
            | Frame::Forced { thunk: term }
            | Frame::Content { reference: term }
            | Frame::Needed { term }
            | Frame::LeftHalf { right: term, .. }
            | Frame::RightHalf { left: term, .. }
            | Frame::FirstAlternative { rest: term, .. }
            | Frame::Conditions { failure: term } => collector.keep(term),
        }
    }
}

impl Order for Lazy {
    type Frame = Frame;

    /// By need, a global's term is a thunk.
    fn define(_: &mut Rewriter<Self>, state: &mut State, _: Symbol, _: Node, term: Value) -> Value {
        if state.settings.strategy != Strategy::Need || state.heap.has(term, DATA) {
            return term;
        }
        let cell = state.store.allocate(term, Purpose::Thunk(Thunk::Suspended), state.steps);
        node::thunk(&mut state.heap, cell)
    }

    fn start(machine: &mut Rewriter<Self>, state: &mut State, term: Value) {
        if state.settings.strategy == Strategy::Need {
            machine.cek.frames.push(Frame::Result);
        }
        machine.settle(state, Move::Evaluate(term));
    }

    #[inline]
    fn step(machine: &mut Rewriter<Self>, state: &mut State, host: &mut dyn Host, redex: Redex) -> Result<Last, Halt> {
        machine.step(state, host, redex)
    }

    #[inline]
    fn sprint(machine: &mut Rewriter<Self>, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        machine.fuse(state, most, triggers)
    }

    /// The thunks that are being forced start afresh when they are next needed.
    fn abandon(machine: &mut Rewriter<Self>, state: &mut State) {
        let waiting = machine
            .cek
            .frames
            .iter()
            .filter_map(|frame| if let Frame::Forced { thunk } = *frame { Some(thunk) } else { None });
        let ready = if let Some(Redex::Update { thunk, .. }) = machine.cek.redex() { Some(thunk) } else { None };
        for thunk in waiting.chain(ready) {
            state.store[state.heap.cell(thunk)].purpose = Purpose::Thunk(Thunk::Suspended);
        }
        machine.order = Lazy::default();
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep_all(self.matched.iter_mut().map(|(constraint, _)| constraint));
        self.comparisons.iter_mut().for_each(|(_, begun)| begun.roots(collector));
        self.comparison_bytes = self.comparisons.iter().map(|(_, begun)| begun.bytes()).sum();
    }

    fn bytes(&self) -> usize {
        self.comparison_bytes
    }

    fn matched(&self, level: usize) -> Option<(Value, u64)> {
        self.matched.get(level.checked_sub(1)?).copied().filter(|&(constraint, _)| constraint != Value::NONE)
    }

    fn warning(machine: &Rewriter<Self>, state: &State, result: Value) -> Option<Diagnostic> {
        let (program, heap) = (&machine.script.program, &state.heap);
        if state.settings.strategy != Strategy::Name || !program.notation.is_rewrite_system() {
            return None;
        }
        let (mut left_over, is_unfinished) = (result, |term| heap.has(term, NAMED));
        while heap.is_algebraic(left_over)
            && let Some(&part) = heap.parts(left_over).iter().find(|&&part| is_unfinished(part))
        {
            left_over = part;
        }
        let (call, what) = match (heap.site(left_over).filter(|_| is_unfinished(result)), machine.order.rejected_call) {
            (Some(call), _) => (call, "this call is left in the result"),
            (None, call) => (call?, "a rule was tried on this call, and not on its value"),
        };
        let warning = Diagnostic::warning(program.span(call), "`name` has left the term unfinished").label(what);
        Some(
            warning.help("it evaluates no argument: `value`, `need`, `innermost` and `outermost` give the normal form"),
        )
    }

    fn context(frame: Frame) -> Context {
        match frame {
            Frame::Operand { term, index } | Frame::WholeOperand { term, index } => {
                Context::Part { term, index, binders: Value::NONE }
            }
            Frame::SomeRules { application } => Context::Part { term: application, index: 0, binders: Value::NONE },
            Frame::Result => Context::Unwritten("force □ whole", Value::NONE),
            Frame::Value { term } => Context::Unwritten("force □ whole", term),
            Frame::Content { reference } => Context::Unwritten("keep □", reference),
            Frame::Forced { thunk } => Context::Update(thunk),
            Frame::Needed { term } => Context::Then(term),
            Frame::LeftHalf { right, .. } => Context::LeftOf(right),
            Frame::RightHalf { left, .. } => Context::RightOf(left),
            Frame::FirstAlternative { rest, .. } => Context::Before(rest),
            Frame::Conditions { failure } => Context::Conditions(failure),
        }
    }
}
