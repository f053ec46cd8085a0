//! `outermost` and `innermost`: the continuation is the path from the root of the term to the redex.

use super::rules::{self, Verdict};
use crate::{
    languages::rho::{
        rules::rewriter::{Control, Frame, Last, Rewriter, Rule, Wait},
        terms::node::{DEAD, Op, REDEX, REDUCIBLE, Setting, Terms, Top},
        values::data::{self, STRUCT},
    },
    runtime::{
        heap::{Heap, Value},
        settings::Strategy,
        state::{State, push},
    },
};

/// The indices of the parts in which a step may be taken, from the left.
fn places(heap: &Heap, term: Value) -> &'static [u8] {
    match heap.top(term) {
        // A choice waits for its argument as a constraint does, and so goes there first.
        Top::Node(Op::App) if heap.is(heap.part(term, 0), Op::Choice) => &[1, 0],
        Top::Node(Op::Rule) => &[1],
        Top::Node(Op::Delay | Op::Failed) => &[1, 2],
        Top::Node(Op::Try) => &[0, 2],
        _ => &[0, 1, 2][..heap.parts(term).len()],
    }
}

pub(crate) fn rule_of(setting: Setting<'_>, heap: &Heap, redex: Value) -> Rule {
    match heap.top(redex) {
        Top::Node(op) if let Verdict::Redex(rule) = rules::judge(setting, heap, op, &heap.parts(redex)) => rule,
        _ => unreachable!("a term is marked as a redex by the same judgement"),
    }
}

impl Rewriter {
    /// Goes into a part of `term`.
    fn enter(&mut self, heap: &mut Heap, term: Value, index: u8) -> Value {
        let is_body =
            matches!(heap.top(term), Top::Node(op) if op.binds()) && usize::from(index) == heap.parts(term).len() - 1;
        let binders = if is_body { data::pair(heap, STRUCT, term, self.binders()) } else { self.binders() };
        let waits = match heap.top(term) {
            Top::Node(Op::Delay) => index == 1,
            Top::Node(Op::App) => heap.is(heap.part(term, 0), Op::Choice),
            Top::Node(op) => op == Op::Try,
            _ => false,
        };
        let flag = waits || self.frames.last().is_some_and(|outer| outer.flag);
        push(&mut self.frames, Frame { term, binders, wait: Wait::Part(index), flag });
        heap.part(term, usize::from(index))
    }

    /// Puts `term` into the innermost frame, and gives the term around it.
    fn leave(&mut self, state: &mut State, term: Value) -> Option<Value> {
        let Frame { term: outer, wait: Wait::Part(index), .. } = self.frames.pop()? else { return None };
        Some(self.setting(state).with_part(&mut state.heap, outer, usize::from(index), term))
    }

    /// The whole term, with no frame left.
    pub(crate) fn rise(&mut self, state: &mut State) -> Option<Value> {
        let (Control::Term(mut term) | Control::Done(mut term)) = self.control else { return None };
        while let Some(outer) = self.leave(state, term) {
            term = outer;
        }
        Some(term)
    }

    /// Moves from `term`, which has nothing to reduce on its left, to the next redex.
    pub(crate) fn search(&mut self, state: &mut State, mut term: Value) {
        while !state.heap.has(term, REDUCIBLE) {
            let Some(outer) = self.leave(state, term) else { return self.control = Control::Done(term) };
            term = outer;
        }
        let heap = &mut state.heap;
        while state.settings.strategy == Strategy::Innermost || !heap.has(term, REDEX) {
            let Some(&index) =
                places(heap, term).iter().find(|&&index| heap.has(heap.part(term, usize::from(index)), REDUCIBLE))
            else {
                break;
            };
            term = self.enter(heap, term, index);
        }
        self.control = Control::Term(term);
    }

    /// Contracts the redex in the control.
    pub(crate) fn rewrite(&mut self, state: &mut State) -> Last {
        let Control::Term(redex) = self.control else { unreachable!("rewriting stops only at a redex") };
        let (setting, heap) = (Setting::of(&self.script, state), &mut state.heap);
        let rule = rule_of(setting, heap, redex);
        let result = match rule {
            Rule::Unfold => {
                let name = heap.name(redex);
                *self.converted.entry(name).or_insert_with(|| setting.convert(heap, self.definitions[&name]))
            }
            _ => rules::contract(setting, heap, rule, redex),
        };
        let fired = match rule {
            Rule::Sigma if !setting.is_guarded(heap, redex) => [redex, heap.part(redex, 1)],
            Rule::GuardOk if heap.is(redex, Op::Else) => [redex, heap.part(heap.part(redex, 1), 1)],
            _ => [Value::NONE; 2],
        };
        let binders = self.binders();
        let failed = self.reconsider(state, redex, result);
        Last { rule, redex, result, binders, fired, failed }
    }

    /// Goes up as far as the step can have made a redex, and finds the next one from there. Says whether a
    /// constraint has died outside any structure.
    fn reconsider(&mut self, state: &mut State, redex: Value, mut term: Value) -> bool {
        let (chosen, depth) = (std::mem::take(&mut self.chosen), self.frames.len());
        let (mut old, mut failed) = (redex, false);
        while let Some(&frame) = self.frames.last() {
            let heap = &state.heap;
            let in_rule_set =
                heap.is(frame.term, Op::Struct) || heap.is(frame.term, Op::App) && frame.wait == Wait::Part(0);
            failed |= heap.has(term, DEAD) && !heap.has(old, DEAD) && !in_rule_set;
            let changed = (heap.flags(old) ^ heap.flags(term)) & !REDEX != 0 || heap.loose(old) != heap.loose(term);
            // A node looks two levels down by itself, and a waiting pattern as far as it is deep.
            let risen = depth - self.frames.len();
            let noticed = risen < 2 || frame.flag && (self.reach.unbounded || risen < 2 + self.reach.depth);
            if !(chosen || changed || noticed) {
                break;
            }
            (old, term) = (frame.term, self.leave(state, term).unwrap_or(term));
        }
        failed |= self.frames.is_empty() && state.heap.has(term, DEAD) && !state.heap.has(old, DEAD);
        self.search(state, term);
        // The redex counts as returned once the next one is no deeper.
        self.returned_into = Some(self.frames.len());
        failed
    }

    /// Visits the redexes of the whole term from the outside in and left to right, each in the control, until
    /// `stop` says so. Says whether it did.
    pub(crate) fn visit_redexes(
        &mut self,
        state: &mut State,
        mut stop: impl FnMut(&Self, &State, Value) -> bool,
    ) -> bool {
        let Some(mut term) = self.rise(state) else { return false };
        let mut after = None;
        loop {
            if after.is_none() && state.heap.has(term, REDEX) && stop(self, state, term) {
                self.control = Control::Term(term);
                return true;
            }
            let heap = &mut state.heap;
            let all = places(heap, term);
            let later =
                &all[after.and_then(|after| all.iter().position(|&index| index == after)).map_or(0, |at| at + 1)..];
            (term, after) = match later.iter().find(|&&index| heap.has(heap.part(term, usize::from(index)), REDUCIBLE))
            {
                Some(&index) => (self.enter(heap, term, index), None),
                None => match self.frames.pop() {
                    Some(Frame { term, wait: Wait::Part(index), .. }) => (term, Some(index)),
                    _ => break,
                },
            };
        }
        self.search(state, term);
        false
    }

    pub(crate) fn focus_on(&mut self, state: &mut State, index: usize) -> bool {
        let (mut trial, mut seen) = (self.clone(), 0..);
        trial.chosen = trial.visit_redexes(state, |_, _, _| seen.next() == Some(index));
        let found = trial.chosen;
        if found {
            *self = trial;
        }
        found
    }
}
