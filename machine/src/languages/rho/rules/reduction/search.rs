//! The continuation is the path from the root of the term to the redex. This file moves along it.

use super::{operations::Call, places::Places, reach::Reach, recursion, rules};
use crate::{
    engine::{
        continuation::{Control, Roots},
        step::OpenCall,
    },
    languages::rho::{
        rules::{
            callee,
            rewriter::{Context, Last, Order, Redex, RedexVisitor, Rewriter},
        },
        syntax::program::{Node, Notation},
        terms::{
            judge::Judgement,
            node::{DEAD, Op, PENDING, REDEX, REDUCIBLE, Terms, Top, UNFOLDS},
            rule::Rule,
            setting::Setting,
        },
    },
    runtime::{
        collector::Collector,
        edition::Fault,
        effect::Host,
        heap::{Heap, Value},
        settings::Strategy,
        state::{Halt, State},
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// `outermost` or `innermost`.
#[derive(Clone, Default)]
pub(crate) struct Reduction {
    /// The source of each global. What is a redex depends on what is defined, so it is converted when it is used.
    definitions: Rc<FxHashMap<Symbol, Node>>,
    converted: FxHashMap<Symbol, Value>,
    /// The version of the script for which these, and its recursive globals, were worked out.
    converted_at: u64,
    reach: Reach,
    /// The user chose the redex, so the next may be anywhere.
    is_chosen: bool,
    /// The rules that fit that redex before the one that the user chose.
    skipped: usize,
    /// The turns of the path that the step under way has gone back up, the deepest first, each with the term that it
    /// has left there.
    retraced: Vec<(u8, Value)>,
}

/// One turn of the path: into the part `index` of `term`.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    term: Value,
    index: u8,
    /// The rules and constraints around that part, innermost first, as a list.
    binders: Value,
    /// A pattern here or further out waits on that part.
    is_watched: bool,
    /// That part is, or lies in, a [body](Op::is_body).
    is_in_body: bool,
}

impl Roots for Turn {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep_all([&mut self.term, &mut self.binders]);
    }
}

fn rule_of(setting: Setting<'_>, heap: &Heap, redex: Value) -> Rule {
    if setting.operation(heap, redex).is_some() {
        return Rule::Rewrite;
    }
    if heap.is(redex, Op::Global) {
        return Rule::Unfold;
    }
    let Judgement::Redex(rule) = setting.judge(heap, heap.top(redex)) else {
        unreachable!("a term is marked as a redex by the same judgement")
    };
    rule
}

impl Order for Reduction {
    type Frame = Turn;

    fn define(machine: &mut Rewriter<Self>, _: &mut State, name: Symbol, source: Node, term: Value) -> Value {
        Rc::make_mut(&mut machine.order.definitions).insert(name, source);
        term
    }

    fn prepare(machine: &mut Rewriter<Self>, state: &State, root: Node) {
        let Rewriter { order, script, .. } = machine;
        if std::mem::replace(&mut order.converted_at, script.version) != script.version {
            (order.converted, script.recursive) = Default::default();
        }
        if !script.setting(state).is_rewrite_system() && !state.settings.edition.has(Fault::UnfoldsAnywhere) {
            let mut known = Rc::unwrap_or_clone(std::mem::take(&mut script.recursive));
            recursion::classify(
                &script.program,
                root,
                |name| script.global(name).map(|_| order.definitions[&name]),
                &mut known,
            );
            script.recursive = Rc::new(known);
        }
    }

    fn start(machine: &mut Rewriter<Self>, state: &mut State, term: Value) {
        machine.order.reach.update(&machine.script);
        machine.search(state, term);
    }

    fn step(machine: &mut Rewriter<Self>, state: &mut State, _: &mut dyn Host, redex: Redex) -> Result<Last, Halt> {
        let rewrites_calls = machine.script.setting(state).rewrites_calls();
        Ok(if rewrites_calls {
            machine.rewrite_call(state, redex.term())
        } else {
            machine.rewrite(state, redex.term())
        })
    }

    fn abandon(machine: &mut Rewriter<Self>, _: &mut State) {
        (machine.order.is_chosen, machine.order.skipped) = (false, 0);
    }

    fn lasting(&self) -> Self {
        Reduction { is_chosen: false, skipped: 0, ..self.clone() }
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep_all(self.converted.values_mut());
    }

    fn context(Turn { term, index, binders, .. }: Turn) -> Context {
        Context::Part { term, index, binders }
    }

    fn redexes(machine: &Rewriter<Self>, state: &State, visit: RedexVisitor<'_, Self>) {
        machine.clone().visit_redexes(&mut state.clone(), |machine, state, redex| {
            let (rule, skipped) = (rule_of(machine.script.setting(state), &state.heap, redex), machine.order.skipped);
            // Several rules may fit one call, so it is shown with what it becomes.
            let shown = machine.call(state, redex).map_or(redex, |call| {
                let (body, _) = call.instance(&mut state.heap, skipped);
                call.setting.like(&mut state.heap, redex).rule(redex, body)
            });
            !visit(machine, state, rule, shown)
        });
    }

    fn choose(machine: &mut Rewriter<Self>, state: &mut State, index: usize) -> bool {
        let (mut trial, mut seen) = (machine.clone(), 0..);
        let is_found = trial.visit_redexes(state, |_, _, _| seen.next() == Some(index));
        if is_found {
            // The calls around the redex that is passed over are not those around this one.
            trial.cek.frames.leave_calls(0, Value::NONE);
            trial.order.is_chosen = true;
            *machine = trial;
        }
        is_found
    }
}

impl Rewriter<Reduction> {
    fn is_in_body(&self) -> bool {
        self.cek.frames.last().is_some_and(|turn| turn.is_in_body)
    }

    /// Where steps may be taken in the term that the frames lead to.
    fn places(&self, state: &State) -> Places {
        let is_oriented = self.script.program.notation.is_unordered();
        Places { settings: state.settings, is_in_body: self.is_in_body(), is_oriented }
    }

    /// Goes into a part of `term`.
    fn enter(&mut self, state: &mut State, term: Value, index: u8) -> Value {
        let (setting, heap) = (self.script.setting(state), &mut state.heap);
        let is_bound = heap.op(term).is_some_and(Op::binds) && usize::from(index) == heap.parts(term).len() - 1;
        let outer = self.binders_at(self.cek.frames.len());
        let binders = if is_bound { heap.cons(term, outer) } else { outer };
        let waits = match heap.top(term) {
            // A repeated variable or a condition may come to hold through a step at any depth.
            _ if setting.rewrites_calls() => {
                setting.strategy == Strategy::Outermost
                    && setting.operation(heap, term).is_some()
                    && (self.order.reach.unbounded || setting.source_rule(heap, term).is_some())
            }
            Top::Constraint { .. } => !is_bound,
            Top::App { function, .. } => heap.is(function, Op::Choice),
            top => matches!(top, Top::Try { .. }),
        };
        let is_watched = waits || self.cek.frames.last().is_some_and(|outer| outer.is_watched);
        let is_in_body = self.is_in_body() || heap.op(term).is_some_and(|op| op.is_body(index.into()));
        self.cek.frames.push(Turn { term, index, binders, is_watched, is_in_body });
        heap.part(term, usize::from(index))
    }

    /// Puts `term` into the innermost frame, and gives the term around it.
    fn leave(&mut self, state: &mut State, term: Value) -> Option<Value> {
        let Turn { term: outer, index, .. } = self.cek.frames.pop()?;
        self.order.retraced.push((index, term));
        Some(self.script.setting(state).with_part(&mut state.heap, outer, index, term))
    }

    /// Whether the conditions of a redex that was chosen are under way.
    pub(crate) fn is_in_chosen_conditions(&self) -> bool {
        self.order.is_chosen
    }

    /// The whole term, with no frame left.
    pub(crate) fn rise(&mut self, state: &mut State) -> Option<Value> {
        let (Control::Redex(Redex::Term(mut term)) | Control::Done(mut term)) = self.cek.control else { return None };
        while let Some(outer) = self.leave(state, term) {
            term = outer;
        }
        Some(term)
    }

    /// Moves from `term`, which has nothing to reduce on its left, to the next redex.
    fn search(&mut self, state: &mut State, mut term: Value) {
        while !self.places(state).has_step(&state.heap, term) {
            let Some(outer) = self.leave(state, term) else { return self.cek.control = Control::Done(term) };
            term = outer;
        }
        while let Some(index) = self.places(state).next(&state.heap, term) {
            term = self.enter(state, term, index);
        }
        self.cek.control = Control::Redex(Redex::Term(self.enter_redex(state, term)));
    }

    /// The redex that `term` stands for: the global that it needs unfolded, or else itself.
    fn enter_redex(&mut self, state: &mut State, term: Value) -> Value {
        if !state.heap.has(term, UNFOLDS) {
            return term;
        }
        let path = self.script.setting(state).needed_global(&state.heap, state.heap.top(term));
        path.into_iter().flatten().fold(term, |term, index| self.enter(state, term, index))
    }

    fn unfold(&mut self, state: &mut State, name: Symbol) -> Value {
        let Reduction { definitions, converted, .. } = &mut self.order;
        *converted
            .entry(name)
            .or_insert_with(|| self.script.setting(state).convert(&mut state.heap, definitions[&name]))
    }

    /// A term as a call that is rewritten in one step, if it is one.
    fn call(&mut self, state: &mut State, term: Value) -> Option<Call<'_>> {
        let rules = self.unfold(state, self.script.setting(state).operation(&state.heap, term)?);
        Some(Call { setting: self.script.setting(state), term, rules })
    }

    /// Takes a step in an unordered system, and finds the next.
    fn rewrite_call(&mut self, state: &mut State, redex: Value) -> Last {
        let (depth, rule) = (self.cek.frames.len(), rule_of(self.script.setting(state), &state.heap, redex));
        let skipped = std::mem::take(&mut self.order.skipped);
        let rewritten = self.call(state, redex).map(|call| call.rewrite(&mut state.heap, skipped));
        let (setting, heap) = (self.script.setting(state), &mut state.heap);
        let result = rewritten.map_or_else(|| rules::contract(setting, heap, rule, redex), |(result, _)| result);
        let mut attempt =
            rewritten.map(|(_, attempt)| attempt).or_else(|| rules::attempt(setting, heap, rule, redex, result));
        if let (Some(attempt), Top::Else { otherwise, .. }) = (&mut attempt, heap.top(redex)) {
            attempt.argument = setting.arguments(heap, otherwise);
        }
        self.cek.frames.begin_step();
        // A call that one rule's conditions have rejected goes on with the next.
        let is_under_way = setting.source_rule(heap, redex).is_some() && self.cek.frames.depths().call == Some(depth);
        let entered = setting.operation(heap, redex).filter(|_| !is_under_way);
        if let Some(name) = entered {
            self.cek.frames.enter_call(depth, OpenCall { callee: callee::of_global(name), began: state.now() });
        }
        let argument = entered.and(rewritten).map_or(Value::NONE, |(_, attempt)| attempt.argument);
        self.order.retraced.clear();
        self.reconsider(state, redex, result);
        self.note_returns(depth);
        Last { rule, redex, result, binders: Value::NONE, attempt, argument, failed: false }
    }

    /// Contracts the redex in the control, and finds the next.
    fn rewrite(&mut self, state: &mut State, redex: Value) -> Last {
        let (depth, rule) = (self.cek.frames.len(), rule_of(self.script.setting(state), &state.heap, redex));
        let result = match state.heap.top(redex) {
            Top::Global(name) => self.unfold(state, name),
            _ => rules::contract(self.script.setting(state), &mut state.heap, rule, redex),
        };
        let attempt = rules::attempt(self.script.setting(state), &state.heap, rule, redex, result);
        let result = rules::pass_on_mark(&mut state.heap, redex, result, attempt);
        let binders = self.binders_at(depth);
        self.cek.frames.begin_step();
        // A call is an application whose function is unfolded.
        let argument = match (state.heap.top(redex), self.cek.frames.last()) {
            (Top::Global(name), Some(&Turn { term, index: 0, .. })) if state.heap.is(term, Op::App) => {
                self.cek.frames.enter_call(depth - 1, OpenCall { callee: callee::of_global(name), began: state.now() });
                state.heap.argument(term)
            }
            _ => Value::NONE,
        };
        self.order.retraced.clear();
        // A beta step is ρ and then σ, also where the user has chosen the redex.
        if rule == Rule::Rho && self.script.program.notation == Notation::Lambda {
            self.cek.control = Control::Redex(Redex::Term(result));
            return Last { rule, redex, result, binders, attempt, argument, failed: false };
        }
        let failed = self.reconsider(state, redex, result);
        self.note_returns(depth);
        Last { rule, redex, result, binders, attempt, argument, failed }
    }

    /// Goes up as far as the step can have made a redex, and finds the next one from there. Says whether a
    /// constraint has died outside any structure.
    fn reconsider(&mut self, state: &mut State, redex: Value, mut term: Value) -> bool {
        let (is_chosen, reach) = (std::mem::take(&mut self.order.is_chosen), self.order.reach);
        let decides_at_once = !state.settings.edition.has(Fault::UnfoldsAnywhere);
        let (mut old, mut failed, rewrites_calls) = (redex, false, self.script.setting(state).rewrites_calls());
        while let Some(&turn) = self.cek.frames.last() {
            let heap = &state.heap;
            // No rule further out is to see a call whose conditions are under way.
            if rewrites_calls && heap.is(term, Op::Else) {
                break;
            }
            // Outside all bodies, one kind of step is as good as the other.
            let noticeable = |term| match heap.flags(term) & !(REDEX | UNFOLDS) {
                flags if flags & (REDUCIBLE | PENDING) != 0 && !turn.is_in_body => flags | REDUCIBLE | PENDING,
                flags => flags,
            };
            let in_rule_set = heap.is(turn.term, Op::Struct) || heap.is(turn.term, Op::App) && turn.index == 0;
            failed |= heap.has(term, DEAD) && !heap.has(old, DEAD) && !in_rule_set;
            let changed = noticeable(old) != noticeable(term) || heap.loose(old) != heap.loose(term);
            // A node looks two levels down by itself, and a waiting pattern as far as it is deep.
            let risen = self.order.retraced.len();
            let noticed = risen < 2
                || heap.is(turn.term, Op::Else) && decides_at_once
                || turn.is_watched && (reach.unbounded || rewrites_calls || risen < 2 + reach.depth)
                || rewrites_calls && state.settings.strategy == Strategy::Outermost && risen < 2 + reach.depth;
            if !(is_chosen || changed || noticed) {
                break;
            }
            (old, term) = (turn.term, self.leave(state, term).unwrap_or(term));
        }
        self.order.is_chosen = is_chosen && rewrites_calls && state.heap.is(term, Op::Else);
        failed |= self.cek.frames.is_empty() && state.heap.has(term, DEAD) && !state.heap.has(old, DEAD);
        self.search(state, term);
        failed
    }

    /// A term around the last redex, which lay `depth` deep, has returned if the next redex is not inside it.
    fn note_returns(&mut self, depth: usize) {
        let (frames, retraced) = (&mut self.cek.frames, &self.order.retraced);
        let kept = depth - retraced.len();
        let retaken =
            frames[kept..].iter().zip(retraced.iter().rev()).take_while(|(turn, (index, _))| turn.index == *index);
        let shared = kept + retaken.count();
        for (index, &(_, term)) in retraced.iter().enumerate().take(depth - shared) {
            frames.return_into(depth - index, term);
        }
        if let Control::Done(term) = self.cek.control {
            frames.return_into(0, term);
        }
    }

    /// Visits the redexes of the whole term from the outside in and left to right, each in the control, until
    /// `stop` says so. Says whether it did.
    fn visit_redexes(&mut self, state: &mut State, mut stop: impl FnMut(&mut Self, &mut State, Value) -> bool) -> bool {
        let Some(mut term) = self.rise(state) else { return false };
        let mut after = None;
        loop {
            let places = self.places(state);
            if after.is_none() && places.is_step(&state.heap, term) {
                let (depth, redex) = (self.cek.frames.len(), self.enter_redex(state, term));
                for skipped in 0..self.call(state, redex).map_or(1, |call| call.ways(&mut state.heap)) {
                    self.order.skipped = skipped;
                    if stop(self, state, redex) {
                        self.cek.control = Control::Redex(Redex::Term(redex));
                        return true;
                    }
                }
                while self.cek.frames.len() > depth {
                    self.cek.frames.pop();
                }
            }
            (term, after) = match places.first_after(&state.heap, term, after) {
                Some(index) => (self.enter(state, term, index), None),
                None if let Some(turn) = self.cek.frames.pop() => (turn.term, Some(turn.index)),
                None => return false,
            };
        }
    }
}
