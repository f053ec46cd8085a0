//! The continuation is the path from the root of the term to the redex. This file moves along it.

use super::{reach::Reach, rules};
use crate::{
    engine::continuation::{Control, Roots},
    languages::rho::{
        rules::rewriter::{Context, Last, Order, Redex, RedexVisitor, Rewriter},
        syntax::program::Node,
        terms::{
            judge::Judgement,
            node::{DEAD, Op, REDEX, REDUCIBLE, Terms, Top},
            rule::Rule,
            setting::Setting,
        },
    },
    runtime::{
        collector::Collector,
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
    /// The version of the script that they were converted under.
    converted_at: u64,
    reach: Reach,
    /// The user chose the redex, so the next may be anywhere.
    is_chosen: bool,
    /// The turns of the path that the step under way has gone back up, the deepest first.
    retraced: Vec<u8>,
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
}

impl Roots for Turn {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep_all([&mut self.term, &mut self.binders]);
    }
}

/// The indices of the parts in which a step may be taken, from the left.
fn places(heap: &Heap, term: Value) -> &'static [u8] {
    match heap.top(term) {
        // A choice waits for its argument as a constraint does, and so goes there first.
        Top::App { function, .. } if heap.is(function, Op::Choice) => &[1, 0],
        Top::Rule { .. } => &[1],
        Top::Constraint { .. } | Top::Failed { .. } => &[1, 2],
        Top::Try { .. } => &[0, 2],
        _ => &[0, 1, 2][..heap.parts(term).len()],
    }
}

/// The first of `places` at which `term` holds a redex.
fn first_reducible(heap: &Heap, term: Value, places: &[u8]) -> Option<u8> {
    places.iter().copied().find(|&index| heap.has(heap.part(term, usize::from(index)), REDUCIBLE))
}

fn rule_of(setting: Setting<'_>, heap: &Heap, redex: Value) -> Rule {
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

    fn start(machine: &mut Rewriter<Self>, state: &mut State, term: Value) {
        machine.order.reach.update(&machine.script);
        machine.search(state, term);
    }

    fn step(machine: &mut Rewriter<Self>, state: &mut State, _: &mut dyn Host, redex: Redex) -> Result<Last, Halt> {
        Ok(machine.rewrite(state, redex.term()))
    }

    fn abandon(machine: &mut Rewriter<Self>, _: &mut State) {
        machine.order.is_chosen = false;
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        collector.keep_all(self.converted.values_mut());
    }

    fn context(Turn { term, index, binders, .. }: Turn) -> Context {
        Context::Part { term, index, binders }
    }

    fn redexes(machine: &Rewriter<Self>, state: &State, visit: RedexVisitor<'_, Self>) {
        machine.clone().visit_redexes(&mut state.clone(), |machine, state, redex| {
            !visit(machine, state, rule_of(machine.script.setting(state), &state.heap, redex), redex)
        });
    }

    fn choose(machine: &mut Rewriter<Self>, state: &mut State, index: usize) -> bool {
        let (mut trial, mut seen) = (machine.clone(), 0..);
        let is_found = trial.visit_redexes(state, |_, _, _| seen.next() == Some(index));
        if is_found {
            // The calls around the redex that is passed over are not those around this one.
            trial.cek.frames.leave_calls(0);
            trial.order.is_chosen = true;
            *machine = trial;
        }
        is_found
    }
}

impl Rewriter<Reduction> {
    /// Goes into a part of `term`.
    fn enter(&mut self, heap: &mut Heap, term: Value, index: u8) -> Value {
        let is_body = heap.op(term).is_some_and(Op::binds) && usize::from(index) == heap.parts(term).len() - 1;
        let outer = self.binders_at(self.cek.frames.len());
        let binders = if is_body { heap.cons(term, outer) } else { outer };
        let waits = match heap.top(term) {
            Top::Constraint { .. } => !is_body,
            Top::App { function, .. } => heap.is(function, Op::Choice),
            top => matches!(top, Top::Try { .. }),
        };
        let is_watched = waits || self.cek.frames.last().is_some_and(|outer| outer.is_watched);
        self.cek.frames.push(Turn { term, index, binders, is_watched });
        heap.part(term, usize::from(index))
    }

    /// Puts `term` into the innermost frame, and gives the term around it.
    fn leave(&mut self, state: &mut State, term: Value) -> Option<Value> {
        let Turn { term: outer, index, .. } = self.cek.frames.pop()?;
        self.order.retraced.push(index);
        Some(self.script.setting(state).with_part(&mut state.heap, outer, index, term))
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
        while !state.heap.has(term, REDUCIBLE) {
            let Some(outer) = self.leave(state, term) else { return self.cek.control = Control::Done(term) };
            term = outer;
        }
        let heap = &mut state.heap;
        while (state.settings.strategy == Strategy::Innermost || !heap.has(term, REDEX))
            && let Some(index) = first_reducible(heap, term, places(heap, term))
        {
            term = self.enter(heap, term, index);
        }
        self.cek.control = Control::Redex(Redex::Term(term));
    }

    fn unfold(&mut self, state: &mut State, name: Symbol) -> Value {
        let Reduction { definitions, converted, converted_at, .. } = &mut self.order;
        if std::mem::replace(converted_at, self.script.version) != self.script.version {
            converted.clear();
        }
        *converted
            .entry(name)
            .or_insert_with(|| self.script.setting(state).convert(&mut state.heap, definitions[&name]))
    }

    /// Contracts the redex in the control, and finds the next.
    fn rewrite(&mut self, state: &mut State, redex: Value) -> Last {
        let (depth, rule) = (self.cek.frames.len(), rule_of(self.script.setting(state), &state.heap, redex));
        let result = match state.heap.top(redex) {
            Top::Global(name) => self.unfold(state, name),
            _ => rules::contract(self.script.setting(state), &mut state.heap, rule, redex),
        };
        let attempt = rules::attempt(self.script.setting(state), &state.heap, rule, redex, result);
        let binders = self.binders_at(depth);
        self.cek.frames.begin_step();
        // A call is an application whose function is unfolded.
        let function = state.heap.site(redex).filter(|_| {
            rule == Rule::Unfold
                && self.cek.frames.last().is_some_and(|it| it.index == 0 && state.heap.is(it.term, Op::App))
        });
        if function.is_some() {
            self.cek.frames.enter_call(depth - 1);
        }
        self.order.retraced.clear();
        let failed = self.reconsider(state, redex, result);
        self.note_returns(depth);
        Last { rule, redex, result, binders, attempt, function, failed }
    }

    /// Goes up as far as the step can have made a redex, and finds the next one from there. Says whether a
    /// constraint has died outside any structure.
    fn reconsider(&mut self, state: &mut State, redex: Value, mut term: Value) -> bool {
        let (is_chosen, reach) = (std::mem::take(&mut self.order.is_chosen), self.order.reach);
        let (mut old, mut failed) = (redex, false);
        while let Some(&turn) = self.cek.frames.last() {
            let heap = &state.heap;
            let in_rule_set = heap.is(turn.term, Op::Struct) || heap.is(turn.term, Op::App) && turn.index == 0;
            failed |= heap.has(term, DEAD) && !heap.has(old, DEAD) && !in_rule_set;
            let changed = (heap.flags(old) ^ heap.flags(term)) & !REDEX != 0 || heap.loose(old) != heap.loose(term);
            // A node looks two levels down by itself, and a waiting pattern as far as it is deep.
            let risen = self.order.retraced.len();
            let noticed = risen < 2 || turn.is_watched && (reach.unbounded || risen < 2 + reach.depth);
            if !(is_chosen || changed || noticed) {
                break;
            }
            (old, term) = (turn.term, self.leave(state, term).unwrap_or(term));
        }
        failed |= self.cek.frames.is_empty() && state.heap.has(term, DEAD) && !state.heap.has(old, DEAD);
        self.search(state, term);
        failed
    }

    /// A term around the last redex, which lay `depth` deep, has returned if the next redex is not inside it.
    fn note_returns(&mut self, depth: usize) {
        let (frames, retraced) = (&mut self.cek.frames, &self.order.retraced);
        let kept = depth - retraced.len();
        let retaken =
            frames[kept..].iter().zip(retraced.iter().rev()).take_while(|(turn, index)| turn.index == **index);
        match kept + retaken.count() {
            _ if matches!(self.cek.control, Control::Done(_)) => frames.return_into(0),
            shared if shared < depth => frames.return_into(shared + 1),
            _ => {}
        }
    }

    /// Visits the redexes of the whole term from the outside in and left to right, each in the control, until
    /// `stop` says so. Says whether it did.
    fn visit_redexes(&mut self, state: &mut State, mut stop: impl FnMut(&Self, &State, Value) -> bool) -> bool {
        let Some(mut term) = self.rise(state) else { return false };
        let mut after = None;
        loop {
            if after.is_none() && state.heap.has(term, REDEX) && stop(self, state, term) {
                self.cek.control = Control::Redex(Redex::Term(term));
                return true;
            }
            let all = places(&state.heap, term);
            let later = &all[all.iter().position(|&index| Some(index) == after).map_or(0, |at| at + 1)..];
            (term, after) = match first_reducible(&state.heap, term, later) {
                Some(index) => (self.enter(&mut state.heap, term, index), None),
                None if let Some(turn) = self.cek.frames.pop() => (turn.term, Some(turn.index)),
                None => return false,
            };
        }
    }
}
