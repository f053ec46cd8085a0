//! The engine of the strategies that substitute. Its [`Order`] says which step comes next.

use super::{
    arguments,
    lost_failures::{Failures, Found},
    script::{Script, Task},
};
use crate::{
    engine::{
        conclusion::Conclusion,
        continuation::{Cek, Control, Roots},
        inspect::Inspect,
        rules::{CallInQuestion, Query, Rules},
        step::Verdict,
        trigger::Trigger,
    },
    languages::rho::{
        syntax::program::{Form, Node, Program, Term},
        terms::{
            matching::{Bound, Match},
            node::{DEAD, Op, Terms, Top},
            rule::Rule,
        },
    },
    runtime::{
        collector::Collector,
        effect::Host,
        heap::{Heap, Value},
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::{Source, Span},
        symbol::Symbol,
    },
};

/// An order of evaluation, with what it keeps between steps.
pub(crate) trait Order: Clone + Default + 'static {
    type Frame: Copy + Roots;

    /// What a global is to hold, whose `source` has been converted to `term`.
    fn define(machine: &mut Rewriter<Self>, state: &mut State, name: Symbol, source: Node, term: Value) -> Value;

    /// The source at `root` is about to be converted, with the globals as they now are.
    fn prepare(_machine: &mut Rewriter<Self>, _state: &State, _root: Node) {}

    /// Goes to the first redex of `term`.
    fn start(machine: &mut Rewriter<Self>, state: &mut State, term: Value);

    /// Fires the rule for `redex`, and goes to the next. A halt leaves everything as it was.
    fn step(machine: &mut Rewriter<Self>, state: &mut State, host: &mut dyn Host, redex: Redex) -> Result<Last, Halt>;

    /// See [`Rules::sprint`].
    #[inline]
    fn sprint(_machine: &mut Rewriter<Self>, _state: &mut State, _most: u64, _triggers: &[Trigger]) -> bool {
        false
    }

    /// The continuation is about to be dropped.
    fn abandon(machine: &mut Rewriter<Self>, state: &mut State);

    /// What it keeps from one phrase to the next.
    fn lasting(&self) -> Self {
        Self::default()
    }

    /// The constraint that the call at this level has matched, and at which step, where the order keeps it.
    fn matched(&self, _level: usize) -> Option<(Value, u64)> {
        None
    }

    /// What is doubtful about the result of a phrase.
    fn warning(_machine: &Rewriter<Self>, _state: &State, _result: Value) -> Option<Diagnostic> {
        None
    }

    fn roots(&mut self, _collector: &mut Collector<'_>) {}

    /// The memory that it keeps beside the frames.
    fn bytes(&self) -> usize {
        0
    }

    fn context(frame: Self::Frame) -> Context;

    /// Where the user may choose among the redexes, shows `visit` each until it gives false.
    fn redexes(_machine: &Rewriter<Self>, _state: &State, _visit: RedexVisitor<'_, Self>) {}

    /// Makes the redex with this index the next one, if there is such a choice.
    fn choose(_machine: &mut Rewriter<Self>, _state: &mut State, _index: usize) -> bool {
        false
    }
}

/// Gets a machine that stands at a redex, the rule for that, and the redex.
pub(crate) type RedexVisitor<'a, O> = &'a mut dyn FnMut(&Rewriter<O>, &State, Rule, Value) -> bool;

#[derive(Clone, Copy)]
pub(crate) enum Redex {
    /// A term to rewrite or to evaluate.
    Term(Value),
    /// A term whose operands have their values.
    Ready(Value),
    /// The same, for an application that [is a call](Program::is_call).
    Call(Value),
    Update {
        thunk: Value,
        value: Value,
    },
}

impl Redex {
    pub(crate) fn term(self) -> Value {
        let (Redex::Term(term) | Redex::Ready(term) | Redex::Call(term) | Redex::Update { thunk: term, .. }) = self;
        term
    }
}

/// A frame as a term with a hole.
#[derive(Clone, Copy)]
pub(crate) enum Context {
    /// The hole is the part `index` of `term`, and stands under this list of binders.
    Part { term: Value, index: u8, binders: Value },
    /// □, right
    LeftOf(Value),
    /// left, □
    RightOf(Value),
    /// □ | rest
    Before(Value),
    /// thunk := □
    Update(Value),
    /// □; term
    Then(Value),
    /// The conditions of a rule, and its failure.
    Conditions(Value),
    /// A frame that is no part of the term, with the words for it and perhaps the term that it is for.
    Unwritten(&'static str, Value),
}

/// What a rule of the source, as the rule or constraint `binder`, made of an argument.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub(crate) binder: Value,
    /// None where it is no longer known.
    pub(crate) argument: Value,
    pub(crate) verdict: Verdict,
}

#[derive(Clone, Copy)]
pub(crate) struct Last {
    pub(crate) rule: Rule,
    pub(crate) redex: Value,
    pub(crate) result: Value,
    /// Those around the redex, as a list.
    pub(crate) binders: Value,
    pub(crate) attempt: Option<Attempt>,
    /// The argument of the call that it entered, if it did.
    pub(crate) argument: Value,
    pub(crate) failed: bool,
}

impl Roots for Redex {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        match self {
            Redex::Term(term) | Redex::Ready(term) | Redex::Call(term) => collector.keep(term),
            Redex::Update { thunk, value } => collector.keep_all([thunk, value]),
        }
    }
}

impl Roots for Last {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep_all([&mut self.redex, &mut self.result, &mut self.binders, &mut self.argument]);
        collector.keep_all(self.attempt.iter_mut().flat_map(|it| [&mut it.binder, &mut it.argument]));
    }
}

#[derive(Clone)]
pub(crate) struct Rewriter<O: Order> {
    pub(crate) script: Script,
    root: Option<Node>,
    pub(crate) cek: Cek<Redex, O::Frame, Last>,
    pub(crate) order: O,
}

fn halves(heap: &Heap, term: Value) -> Option<[Value; 2]> {
    if let Top::Struct { left, right } = heap.top(term) { Some([left, right]) } else { None }
}

impl<O: Order> Rewriter<O> {
    pub(crate) fn new(script: Script, state: &mut State) -> Self {
        let mut machine = Rewriter { script, root: None, cek: Cek::idle(), order: O::default() };
        for (&name, &rules) in &machine.script.program.clone().operations {
            machine.define(state, name, rules);
        }
        machine
    }

    /// A definition evaluates nothing.
    fn define(&mut self, state: &mut State, name: Symbol, source: Node) {
        let term = self.script.setting(state).convert(&mut state.heap, source);
        let held = O::define(self, state, name, source, term);
        self.script.define(name, held, state.steps);
    }

    /// Starts on the term at `root`, after making the definitions in it.
    fn start_phrase(&mut self, state: &mut State, root: Node) {
        let program = self.script.program.clone();
        self.root = Some(root);
        for node in program.subtree(root) {
            if let Term::Define(name, value) = program[node] {
                self.define(state, name, value);
            }
        }
        // Definitions before a `;` have been made, and need not be carried along.
        let mut rest = root;
        while let Term::App(function, first) = program[rest]
            && let Some(rule) = program.rule_at(function).filter(|rule| rule.form == Form::Sequence)
            && program.subtree(first).any(|node| matches!(program[node], Term::Define(..)))
        {
            rest = rule.body;
        }
        if self.script.is_silent(root) {
            return self.cek.control = Control::Idle;
        }
        O::prepare(self, state, rest);
        let term = self.script.setting(state).convert(&mut state.heap, rest);
        match program[rest] {
            Term::Define(..) => self.cek.control = Control::Done(term),
            _ => O::start(self, state, term),
        }
    }

    /// The rules and constraints around what lies inside `depth` frames, innermost first, as a list.
    #[inline]
    pub(crate) fn binders_at(&self, depth: usize) -> Value {
        match self.cek.frames[..depth].last().map(|&frame| O::context(frame)) {
            Some(Context::Part { binders, .. }) => binders,
            _ => Value::NONE,
        }
    }

    /// The source of a term, or else of its phrase.
    pub(crate) fn span_of(&self, state: &State, term: Value) -> Span {
        let term = if let Top::Thunk(cell) = state.heap.top(term) { state.store[cell].value } else { term };
        state.heap.site(term).or(self.root).map(|node| self.script.program.span(node)).unwrap_or_default()
    }

    pub(crate) fn contexts(&self) -> impl Iterator<Item = Context> {
        self.cek.frames.iter().rev().map(|&frame| O::context(frame))
    }

    /// The argument of the global that the last step unfolded, which is the function of an application that is, or
    /// holds, the next redex.
    pub(crate) fn argument_of_unfolded(&self, heap: &Heap, last: Last) -> Option<Value> {
        let mut nearby =
            self.cek.redex().map(Redex::term).into_iter().chain(self.contexts().take(3).filter_map(Context::term));
        nearby.find_map(|term| match heap.top(term) {
            Top::App { function, argument } if [last.redex, last.result].contains(&function) => Some(argument),
            _ => None,
        })
    }

    /// The argument of the call that the last step began, or of the rule that it tried, under the debugger's names.
    fn last_arguments(&self, heap: &Heap) -> Vec<(String, Value)> {
        let argument = self.cek.last.and_then(|last| match last.rule {
            Rule::Unfold => self.argument_of_unfolded(heap, last),
            _ => last.attempt.map(|attempt| attempt.argument).filter(|&argument| argument != Value::NONE),
        });

        argument
            .map_or(Vec::new(), |argument| arguments::named(&self.script.program, argument, |term| halves(heap, term)))
    }

    /// The substitution of the last step.
    pub(crate) fn last_bindings(&self, state: &State) -> Vec<(&str, Value)> {
        match self.cek.last.and_then(|last| last.attempt) {
            Some(Attempt { binder, argument, verdict }) if verdict != Verdict::Rejects => {
                self.bindings_of(state, binder, argument)
            }
            _ => Vec::new(),
        }
    }

    /// The variables at a frame, with the step that bound them. Substitution leaves no environment, so they are those of the
    /// rule that has just fired, or else of the one that the frame's call has matched.
    pub(crate) fn bindings_at(&self, state: &State, frame: usize) -> (Vec<(&str, Value)>, u64) {
        if frame > self.cek.frames.len() {
            return (Vec::new(), state.steps);
        }
        let fresh = if frame == 0 { self.last_bindings(state) } else { Vec::new() };
        match self.order.matched(self.cek.frames.level_at(self.cek.frames.len().saturating_sub(frame))) {
            Some((constraint, step)) if fresh.is_empty() => {
                (self.bindings_of(state, constraint, state.heap.argument(constraint)), step)
            }
            _ => (fresh, state.steps),
        }
    }

    fn bindings_of(&self, state: &State, binder: Value, argument: Value) -> Vec<(&str, Value)> {
        let (setting, heap) = (self.script.setting(state), &state.heap);
        if heap.op(binder).is_some_and(Op::binds)
            && argument != Value::NONE
            && let Some(rule) = setting.source_rule(heap, binder).filter(|rule| rule.binds())
            && let Match::Solved(bindings) =
                setting.solve(heap, Some(&state.store), heap.binder(binder).pattern, argument)
        {
            return rule
                .variables
                .iter()
                .zip(bindings)
                .map(|(&it, bound)| (setting.program.name_of(it), bound.term))
                .collect();
        }
        Vec::new()
    }
}

fn has_failed(heap: &Heap, term: Value) -> bool {
    heap.has(term, DEAD) || heap.is(term, Op::Failed)
}

impl<O: Order> Failures for Rewriter<O> {
    fn source(&self) -> &Program {
        &self.script.program
    }

    fn open(&self, state: &State, term: Value, parts: &mut Vec<Value>) -> Found {
        let heap = &state.heap;
        match heap.top(term) {
            Top::Struct { left, right } => {
                parts.extend([left, right]);
                return Found::Structure;
            }
            _ if has_failed(heap, term) => {
                return heap.site(heap.failed_constraint(term)).map_or(Found::Other, Found::Failure);
            }
            Top::App { function, argument } => parts.extend([function, argument]),
            Top::Location(cell) | Top::Thunk(cell) => parts.push(state.store[cell].value),
            _ => {}
        }
        Found::Other
    }

    fn reason(&self, state: &State, failure: Value) -> Option<Diagnostic> {
        has_failed(&state.heap, failure).then(|| self.blame(state, state.heap.failed_constraint(failure)))
    }
}

impl<O: Order> Rules for Rewriter<O> {
    fn inspect(&self) -> &dyn Inspect {
        self
    }

    fn rule_names(&self) -> &'static [&'static str] {
        Rule::NAMES
    }

    fn phrases(&self) -> usize {
        self.script.program.phrases.len()
    }

    fn begin(&mut self, state: &mut State, phrase: usize) {
        match self.script.task(state, phrase) {
            Task::Evaluate(root) => self.start_phrase(state, root),
            Task::Say(line) => self.cek.control = line.map_or(Control::Idle, Control::Said),
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.cek.redex().is_none()
    }

    #[inline]
    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt> {
        let Some(redex) = self.cek.redex() else { unreachable!("a phrase that is done takes no step") };
        let last = O::step(self, state, host, redex)?;
        if let Some(Attempt { binder, argument, verdict: Verdict::Accepts }) = last.attempt
            && argument != Value::NONE
            && state.heap.has(argument, DEAD)
            && let Some(rule) = self.script.setting(state).source_rule(&state.heap, binder)
        {
            self.warn_of_discarded(state, rule, argument);
        }
        self.cek.last = Some(last);
        Ok(last.rule as u8)
    }

    #[inline]
    fn sprint(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        O::sprint(self, state, most, triggers)
    }

    fn conclude(&mut self, state: &mut State) -> Option<Conclusion> {
        let (blame, warning) = match self.cek.control {
            Control::Done(term) => {
                let has_failed = has_failed(&state.heap, term) || state.heap.is(term, Op::Constraint);
                // No call fails in a rewrite system, whose results are the largest.
                if !has_failed && !self.script.program.notation.is_rewrite_system() {
                    self.warn_of_buried(state, term);
                }
                (
                    has_failed.then(|| self.blame(state, state.heap.failed_constraint(term))),
                    O::warning(self, state, term),
                )
            }
            Control::Said(_) => (None, None),
            Control::Redex(_) | Control::Idle => return None,
        };
        Some(Conclusion { warnings: warning.into_iter().collect(), ..Conclusion::of(self.result(state), blame) })
    }

    fn stuck_line(&self, why: &Diagnostic) -> Option<String> {
        self.script.stuck_line(why)
    }

    fn abandon(&mut self, state: &mut State) {
        O::abandon(self, state);
        self.cek.abandon();
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.script.roots(collector);
        self.cek.roots(collector);
        self.order.roots(collector);
    }

    fn bytes(&self) -> usize {
        self.cek.frames.bytes() + self.script.bytes() + self.order.bytes()
    }

    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        self.script.extend(state, source)
    }

    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Self> {
        let mut variables =
            self.bindings_at(state, query.frame).0.into_iter().map(|(name, term)| (name.into(), term)).collect();
        arguments::add_unless_hidden(&mut variables, self.last_arguments(&state.heap));
        if let Some(CallInQuestion { argument, left }) = query.call {
            let result = left.and_then(|index| self.cek.frames.result_of(index));
            variables = arguments::of_call(&self.script.program, argument, result, |term| halves(&state.heap, term));
        }
        variables.extend(self.script.cells(state, source, query)?);
        let closed = variables.into_iter().filter(|&(_, term)| state.heap.loose(term) == 0);
        let (names, bindings): (Vec<String>, Vec<Bound>) =
            closed.map(|(name, term)| (name, Bound { term, under: 0 })).unzip();
        let (script, rule) = self.script.scoped(state, source, names, query)?;
        let root = script.program[rule].node;
        if query.reopens_thunks {
            self.clone().abandon(state);
        }
        let mut copy = Rewriter { script, root: Some(root), cek: Cek::idle(), order: self.order.lasting() };
        O::prepare(&mut copy, state, root);
        let setting = copy.script.setting(state);
        let rule = setting.convert(&mut state.heap, root);
        let body = state.heap.binder(rule).body;
        let term = setting.substitute(&mut state.heap, body, &bindings);
        O::start(&mut copy, state, term);
        Ok(copy)
    }

    fn choose(&mut self, state: &mut State, index: usize) -> bool {
        O::choose(self, state, index)
    }
}
