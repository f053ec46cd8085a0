//! The strategies that substitute: `name` and `need`, which evaluate lazily, and `outermost` and `innermost`, which
//! rewrite anywhere.

use super::{
    reduction::{reach::Reach, rules},
    script::{Script, Task},
};
use crate::{
    api::view::Outcome,
    engine::{
        printed::Printed,
        rules::{Conclusion, Query, Rules, rule_names},
    },
    languages::rho::{
        syntax::program::{Form, Node, Term},
        terms::node::{self, DEAD, Op, Setting, Terms},
    },
    runtime::{
        collector::Collector,
        effect::Host,
        heap::Value,
        settings::Strategy,
        state::{Halt, State},
        store::{Purpose, Thunk},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Source,
        symbol::Symbol,
    },
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

rule_names!(Rule {
    Rho = "rho",
    Sigma = "sigma",
    Delta = "delta",
    Unfold = "unfold",
    Drop = "drop",
    Raise = "raise",
    Choice = "choice",
    GuardOk = "Guard-Ok",
    GuardKo = "Guard-Ko",
    If = "if",
    Equal = "equal",
    Catch = "Red-Exc1",
    Pass = "Red-Exc2",
    Val = "Red-Val",
    Rho1 = "Red-rho1",
    Rho2 = "Red-rho2",
    LazyDelta = "Red-delta",
    Sigma1 = "Red-sigma1",
    Sigma2 = "Red-sigma2",
    Algbr = "Red-Algbr",
    Ref = "Red-Ref",
    Deref = "Red-Deref",
    Assign = "Red-Ass",
    Modify = "Red-Modify",
    Force = "force",
    Update = "update",
    Share = "share",
});

#[derive(Clone, Copy)]
pub(crate) enum Control {
    /// The redex, or the term to evaluate.
    Term(Value),
    /// A value for the innermost frame, whose rule fires next.
    Return(Value),
    Done(Value),
    Said(Option<&'static str>),
}

/// What a frame waits for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wait {
    /// The part with this index, in the term's place.
    Part(u8),
    /// The same, forced whole.
    WholePart(u8),
    /// A value, to force it whole.
    Whole,
    /// The value of the term, a thunk.
    Update,
    /// The whole value of a thunk or a location, to put it back.
    Keep,
    /// A thunk that the term, a constraint or a `try`, needs before it can go on.
    Retry,
    /// The left half of Red-δ; the term is the right half.
    Rest,
    /// The right half of Red-δ; the term is the left half's output, which may have come out of a fired body.
    Join(bool),
    /// The first alternative of a choice; the term applies the others.
    Otherwise,
    /// A rule's conditions; the term is its failure.
    Guard,
}

#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) term: Value,
    /// The rules and constraints around the hole, innermost first, as a list.
    pub(crate) binders: Value,
    pub(crate) wait: Wait,
    /// Lazily: a rule has fired since the frame was pushed. Rewriting: a pattern further out waits on the hole.
    pub(crate) flag: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Last {
    pub(crate) rule: Rule,
    pub(crate) redex: Value,
    pub(crate) result: Value,
    pub(crate) binders: Value,
    /// The source rule that accepted an argument, as a term, and the argument.
    pub(crate) fired: [Value; 2],
    pub(crate) failed: bool,
}

#[derive(Clone)]
pub(crate) struct Rewriter {
    pub(crate) script: Script,
    pub(crate) root: Option<Node>,
    pub(crate) control: Control,
    pub(crate) frames: Vec<Frame>,
    pub(crate) last: Option<Last>,
    pub(crate) returned_into: Option<usize>,
    /// The source of each global. What is a redex depends on what is defined, so rewriting converts it when used.
    pub(crate) definitions: Rc<FxHashMap<Symbol, Node>>,
    pub(crate) converted: FxHashMap<Symbol, Value>,
    pub(crate) reach: Reach,
    /// The user chose the redex, so the next may be anywhere.
    pub(crate) chosen: bool,
    /// The locations that forcing the result whole has entered.
    pub(crate) entered: Option<FxHashSet<u64>>,
}

impl Rewriter {
    pub(crate) fn new(script: Script, state: &mut State) -> Rewriter {
        let mut machine = Rewriter {
            reach: Reach::of(&script),
            script,
            root: None,
            control: Control::Said(None),
            frames: Vec::new(),
            last: None,
            returned_into: None,
            definitions: Rc::default(),
            converted: FxHashMap::default(),
            chosen: false,
            entered: None,
        };
        for (&name, &rules) in &machine.script.program.clone().operations {
            machine.define(state, name, rules);
        }
        machine
    }

    pub(crate) fn setting(&self, state: &State) -> Setting<'_> {
        Setting::of(&self.script, state)
    }

    /// A definition evaluates nothing; by need its term is a thunk.
    pub(crate) fn define(&mut self, state: &mut State, name: Symbol, source: Node) {
        let mut term = self.setting(state).convert(&mut state.heap, source);
        if state.settings.strategy == Strategy::Need && !state.heap.has(term, node::DATA) {
            let cell = state.store.allocate(term, Purpose::Thunk(Thunk::Suspended), state.steps);
            term = state.heap.location(node::THUNK, cell);
        }
        self.script.define(name, term, state.steps);
        Rc::make_mut(&mut self.definitions).insert(name, source);
        self.converted.clear();
    }

    pub(crate) fn start(&mut self, state: &mut State, term: Value) {
        if self.setting(state).rewrites() { self.search(state, term) } else { self.start_lazily(state, term) }
    }

    /// Starts on the term at `root`, after making the definitions in it.
    pub(crate) fn start_phrase(&mut self, state: &mut State, root: Node) {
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
        let term = self.setting(state).convert(&mut state.heap, rest);
        match program[rest] {
            _ if self.script.is_silent(root) => self.control = Control::Said(None),
            Term::Define(..) => self.control = Control::Done(term),
            _ => self.start(state, term),
        }
    }

    pub(crate) fn binders(&self) -> Value {
        self.frames.last().map_or(Value::NONE, |frame| frame.binders)
    }
}

impl Rules for Rewriter {
    fn inspect(&self) -> &dyn Printed {
        self
    }

    fn duplicate(&self) -> Box<dyn Rules> {
        Box::new(self.clone())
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
            Task::Say(line) => {
                self.converted.clear();
                self.control = Control::Said(line);
            }
        }
    }

    fn is_done(&self) -> bool {
        matches!(self.control, Control::Done(_) | Control::Said(_))
    }

    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt> {
        let returned_into = self.returned_into.take();
        let last = if self.setting(state).rewrites() { Ok(self.rewrite(state)) } else { self.evaluate(state, host) };
        let last = last.inspect_err(|_| self.returned_into = returned_into)?;
        self.last = Some(last);
        Ok(last.rule as u8)
    }

    fn conclude(&mut self, state: &mut State) -> Option<Conclusion> {
        let (value, detail) = match self.control {
            Control::Done(term) => {
                let failed =
                    state.heap.has(term, DEAD) || state.heap.is(term, Op::Failed) || state.heap.is(term, Op::Delay);
                let view = self.view(state);
                (view.result(term), failed.then(|| self.view(state).blame(rules::constraint(&state.heap, term))))
            }
            Control::Said(line) => (line?.into(), None),
            Control::Term(_) | Control::Return(_) => return None,
        };
        Some(Conclusion {
            outcome: if detail.is_some() { Outcome::Failure } else { Outcome::Value },
            value: Some(value),
            detail,
        })
    }

    fn stuck_line(&self, why: &Diagnostic) -> Option<String> {
        self.script.stuck_line(why)
    }

    fn abandon(&mut self, state: &mut State) {
        for frame in std::mem::take(&mut self.frames).iter().filter(|frame| frame.wait == Wait::Update) {
            let cell = state.heap.cell(frame.term);
            state.store[cell].purpose = Purpose::Thunk(Thunk::Suspended);
        }
        (self.control, self.entered, self.chosen) = (Control::Said(None), None, false);
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.script.roots(collector);
        if let Control::Term(term) | Control::Return(term) | Control::Done(term) = &mut self.control {
            collector.keep(term);
        }
        if let Some(Last { redex, result, binders, fired: [rule, argument], .. }) = &mut self.last {
            [redex, result, binders, rule, argument].into_iter().for_each(|value| collector.keep(value));
        }
        let held = self.frames.iter_mut().flat_map(|frame| [&mut frame.term, &mut frame.binders]);
        held.chain(self.converted.values_mut()).for_each(|value| collector.keep(value));
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + 3 * size_of_val(&self.script.globals[..])
    }

    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        let warnings = self.script.extend(state, source)?;
        self.reach = Reach::of(&self.script);
        Ok(warnings)
    }

    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Box<dyn Rules>> {
        // Substitution leaves no environment: the variables at hand are those of the rule that has just fired.
        let bound: Vec<(Symbol, Value)> =
            self.last_bindings(state).into_iter().filter(|&(_, term)| state.heap.loose(term) == 0).collect();
        let names: Vec<&str> = bound.iter().map(|&(name, _)| &self.script.program.symbols[name]).collect();
        let (script, rule) = self.script.scoped(state, source, &names, query)?;
        let rule = script.program[rule].node;
        let mut copy = Rewriter { reach: Reach::of(&script), script, root: Some(rule), last: None, ..self.clone() };
        copy.abandon(state);
        let (setting, bindings) = (copy.setting(state), bound.iter().map(|&(_, term)| (term, 0)).collect::<Vec<_>>());
        let rule = setting.convert(&mut state.heap, rule);
        let body = state.heap.part(rule, 1);
        let term = setting.substitute(&mut state.heap, body, &bindings);
        copy.start(state, term);
        Ok(Box::new(copy))
    }

    fn choose(&mut self, state: &mut State, index: usize) -> bool {
        self.setting(state).rewrites() && self.focus_on(state, index)
    }
}
