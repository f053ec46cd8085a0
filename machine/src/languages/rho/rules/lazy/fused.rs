//! The steps of a call, taken at once: from the global or the rules, past each alternative that rejects, to the body of
//! the one that accepts. Nothing is built for a rule that rejects. Whatever else a call needs is left to single steps.

use super::machine::{Frame, Lazy, Move};
use crate::{
    engine::{
        continuation::Control,
        edits::Edits,
        step::{OpenCall, Verdict},
        trigger::{Condition, Trigger},
    },
    languages::rho::{
        rules::{
            callee,
            progress::Progress,
            rewriter::{Attempt, Redex, Rewriter},
        },
        syntax::program::{self, Form},
        terms::{
            matching::{Bindings, Obstacle},
            node::{DATA, Op, Terms, Top},
            rule::Rule,
        },
    },
    runtime::{
        heap::{Heap, Value},
        state::State,
    },
};

/// The steps of one alternative: `choice`, Red-Val and Red-ρ₁, Red-σ, and Red-Val for the alternatives after it.
const ALTERNATIVE: u64 = 5;

/// Some rules, as the first and the choice among the others.
#[derive(Clone, Copy)]
struct Alternatives<'a> {
    all: Value,
    first: Value,
    source: &'a program::Rule,
    rest: Option<Value>,
}

/// What the triggers ask of fused steps.
struct Watch<'a>(&'a [Trigger]);

impl Watch<'_> {
    /// Whether each trigger can be told from the source of a call.
    fn allows_fusing(&self) -> bool {
        let is_known = |it: &Trigger| {
            matches!(it.0, Condition::Effect | Condition::Call(_) | Condition::RuleOnLine(_) | Condition::Edited(_))
        };
        self.0.iter().all(is_known)
    }

    fn any_edits(&self, include: impl Fn(&Edits) -> bool) -> bool {
        self.0.iter().any(|trigger| matches!(&trigger.0, Condition::Edited(edits) if include(edits)))
    }

    /// Whether a step on `term` may meet a trigger.
    #[inline(always)]
    fn sees(&self, program: &program::Program, heap: &Heap, term: Value) -> bool {
        !self.0.is_empty() && {
            let global = if let Top::Global(name) = heap.top(term) { Some(&program.symbols[name]) } else { None };
            self.0.iter().any(|trigger| matches!(&trigger.0, Condition::Call(name) if Some(&**name) == global))
                || heap.site(term).is_some_and(|site| self.any_edits(|edits| edits.watches_site(program.span(site))))
        }
    }

    /// Whether this verdict of `rule` may meet one, where its set has not failed.
    #[inline(always)]
    fn sees_verdict(&self, program: &program::Program, rule: &program::Rule, verdict: Verdict) -> bool {
        !self.0.is_empty() && {
            let is_on_line =
                |it: &Trigger| matches!(it.0, Condition::RuleOnLine(line) if program.span(rule.node).starts_in(line));
            verdict == Verdict::Accepts && self.0.iter().any(is_on_line)
                || self.any_edits(|edits| edits.watches_verdict(rule.id.0, verdict, false))
        }
    }
}

#[inline(always)]
fn alternatives<'a>(program: &'a program::Program, heap: &Heap, all: Value, watch: &Watch) -> Option<Alternatives<'a>> {
    let (first, rest) =
        if heap.is(all, Op::Choice) { (heap.part(all, 0), Some(heap.part(all, 1))) } else { (all, None) };
    if !heap.is(first, Op::Rule) || watch.sees(program, heap, all) || watch.sees(program, heap, first) {
        return None;
    }
    Some(Alternatives { all, first, source: program.rule_at(heap.site(first)?)?, rest })
}

#[inline]
fn count(state: &mut State, rule: Rule, times: u64) {
    state.counts[rule as usize] += times;
    state.steps += times;
}

#[inline]
fn note_depth(state: &mut State, frames: usize) {
    if let Some(tally) = &mut state.tally {
        tally.deepest = tally.deepest.max(frames);
    }
}

impl Rewriter<Lazy> {
    /// See [`Rules::sprint`](crate::engine::rules::Rules::sprint).
    #[inline]
    pub(crate) fn fuse(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        let (start, watch) = (state.steps, Watch(triggers));
        while let Some(Redex::Term(function)) = self.cek.redex()
            && matches!(state.heap.op(function), Some(Op::Global | Op::Choice | Op::Rule))
            && state.heap.top <= state.heap.threshold
            && self.call(state, function, start.saturating_add(most), &watch).is_some()
        {
            self.order.matched.truncate(self.cek.frames.depths().calls);
            note_depth(state, self.cek.frames.len());
            self.cek.last = None;
        }
        state.steps > start
    }

    /// Applies `function`, which is the redex, to the argument in the innermost frame, ending by the step `until`.
    /// None if it takes no step.
    fn call(&mut self, state: &mut State, function: Value, until: u64, watch: &Watch) -> Option<()> {
        let (program, heap) = (&*self.script.program, &state.heap);
        let (application, callee) = match *self.cek.frames.last()? {
            Frame::Operand { term, .. } if heap.is(term, Op::App) => (term, callee::at(program, heap.site(term)?)),
            Frame::SomeRules { application } => (application, None),
            _ => return None,
        };
        let rules = if let Top::Global(name) = heap.top(function) { self.script.global(name)? } else { function };
        let (depth, unfolds, argument) = (self.cek.frames.len() - 1, rules != function, heap.argument(application));
        let applied_at = state.steps + u64::from(unfolds) + 2;
        let is_watched = state.profile.is_some()
            || heap.births.is_some()
            || !watch.allows_fusing()
            || watch.sees(program, heap, function)
            || watch.sees(program, heap, application);
        // A sweep keeps the cells that the last step holds, so the step before it is a single one.
        if is_watched
            || applied_at + ALTERNATIVE > until
            || !heap.has(rules, DATA)
            || alternatives(program, heap, rules, watch).is_none()
            || self.needs_thunk(state, argument) && state.store.sweep_is_due(applied_at - 1, depth)
        {
            return None;
        }

        note_depth(state, depth + usize::from(unfolds));
        count(state, Rule::Unfold, u64::from(unfolds));
        count(state, Rule::Val, 1);
        self.cek.frames.begin_step();
        self.cek.frames.receive(rules);
        self.order.matched.truncate(self.cek.frames.depths().calls);
        let argument = self.suspend(state, argument);
        if let Some(callee) = callee {
            self.cek.frames.enter_call(depth, OpenCall { callee, began: applied_at });
            self.note_match(state, true, None);
        }
        self.try_rules(state, rules, (application, argument), until, watch);
        Some(())
    }

    /// Goes on from where `rules` have their value, and are about to be applied.
    #[inline]
    fn try_rules(&mut self, state: &mut State, mut rules: Value, call: (Value, Value), until: u64, watch: &Watch) {
        let ((application, argument), setting) = (call, self.script.setting(state));
        let (program, depth, mut bindings) = (setting.program, self.cek.frames.len(), Bindings::new());
        let (Alternatives { first, source, rest, .. }, matches) = loop {
            let tried = alternatives(program, &state.heap, rules, watch).filter(|_| state.steps + ALTERNATIVE <= until);
            let Some(tried @ Alternatives { all, first, source, rest }) = tried else {
                // The step that gave the rules their value is taken back.
                (state.counts[Rule::Val as usize], state.steps) =
                    (state.counts[Rule::Val as usize] - 1, state.steps - 1);
                let remaining = setting.like(&mut state.heap, application).app(rules, argument);
                return self.settle(state, Move::Apply(remaining));
            };
            if all != first {
                count(state, Rule::Choice, 1);
                count(state, Rule::Val, 1);
                note_depth(state, depth + 2);
            }
            count(state, Rule::Rho1, 1);
            bindings.clear();
            let pattern = state.heap.part(first, 0);
            match (setting.solve_plain(&state.heap, Some(&state.store), pattern, argument, &mut bindings), rest) {
                (Err(Obstacle::Clash(one, other)), Some(rest))
                    if !setting.is_forced_failure(&state.heap, other)
                        && !watch.sees_verdict(program, source, Verdict::Rejects) =>
                {
                    self.order.note_rejection(setting.strategy, &state.heap, [one, other]);
                    count(state, Rule::Sigma2, 1);
                    count(state, Rule::Val, 1);
                    rules = rest;
                }
                (outcome, _) => break (tried, outcome.is_ok()),
            }
        };

        let (pattern, body) = (state.heap.part(first, 0), state.heap.part(first, 1));
        let constraint = setting.like(&mut state.heap, first).constraint(pattern, argument, body);
        if !matches || source.guarded || watch.sees_verdict(program, source, Verdict::Accepts) {
            if let Some(rest) = rest {
                let rest = setting.like(&mut state.heap, application).app(rest, argument);
                self.cek.frames.push(Frame::FirstAlternative { rest, progress: Progress::Undecided });
            }
            return self.cek.control = Control::Redex(Redex::Term(constraint));
        }
        if let Some(tally) = state.tally.as_mut().filter(|_| source.form == Form::Written) {
            tally.add_firings(source.id.0, 1);
        }
        let body = setting.substitute(&mut state.heap, body, &bindings);
        self.accept(state);
        self.note_match(state, false, Some(Attempt { binder: constraint, argument, verdict: Verdict::Accepts }));
        count(state, Rule::Sigma1, 1);
        match state.heap.is(body, Op::App).then(|| state.heap.part(body, 0)) {
            // Where `settle` would go, for a body that is another call.
            Some(function) if state.heap.is(function, Op::Global) => {
                self.cek.frames.push(Frame::Operand { term: body, index: 0 });
                self.cek.control = Control::Redex(Redex::Term(function));
            }
            _ => self.settle(state, Move::Evaluate(body)),
        }
    }
}
