//! The debugger's views of the machine by value.

use super::read_back::Part;
use crate::{
    engine::{
        continuation::Control,
        inspect::{Content, Inspect, NEAREST_FRAMES, ProgramInfo, VariableList, VariableView},
        step::{CallSite, Depths, Entered, MOST_BINDINGS, OpenCall, Record, Rewrite, StepTerms, Verdict},
        trigger::Pattern,
    },
    languages::rho::{
        rules::by_value::{
            machine::{ByValue, Frame, Last, Move, Redex, Rule},
            scope::InScope,
        },
        syntax::program::{Form, Notation, RuleId, Term},
        values::{
            data::{self, Closure, Object},
            pattern::Scratch,
            probe::Probe,
            read_back::{Naming, ValuePart, Values},
        },
    },
    runtime::{heap::Value, state::State, store::Cell},
    text::{sentence::Sentence, source::Span, tree::Tree},
};
use std::ops::Range;

impl ByValue {
    /// The source of the first rule in a rule set.
    fn span_of_rules(&self, state: &State, mut function: Value) -> Option<Span> {
        loop {
            function = match data::decode(&state.heap, function) {
                Object::Structure { left: first, .. } | Object::Choice { first, .. } => first,
                Object::Closure(Closure { rule, .. }) => return Some(self.program().span(self.program()[rule].node)),
                _ => return None,
            };
        }
    }

    fn span_of(&self, state: &State, redex: Redex) -> Option<Span> {
        let span = |node| self.program().span(node);
        match redex {
            Redex::Eval { node, .. } | Redex::Operate { node, .. } => Some(span(node)),
            Redex::Call { function, site: Some(site), .. }
                if !matches!(data::decode(&state.heap, function), Object::Closure(_)) =>
            {
                Some(span(site))
            }
            Redex::Call { function, .. } => self.span_of_rules(state, function).or(self.root.map(span)),
        }
    }

    fn argument_of_entered(&self) -> Option<Value> {
        self.cek.frames.passage().enters?;
        if let Redex::Call { argument, .. } = self.cek.last?.redex { Some(argument) } else { None }
    }

    /// The rule that a step tried, with its verdict and the argument.
    pub(crate) fn attempt(&self, state: &State, last: &Last) -> Option<(RuleId, Verdict, Value)> {
        let (subject, verdict, argument) = match (last.rule, last.redex, last.next) {
            (Rule::CallFunOk, _, Move::Accept { closure, argument, .. }) => (closure, Verdict::Accepts, argument),
            (Rule::CallFunOk, Redex::Call { function, argument, .. }, _) => (function, Verdict::Matches, argument),
            (_, _, Move::Accept { closure, argument, .. }) => (closure, Verdict::Holds, argument),
            (_, _, Move::Reject(failure)) => (failure, Verdict::Rejects, Value::NONE),
            _ => return None,
        };
        match data::decode(&state.heap, subject) {
            Object::Closure(closure) => Some((closure.rule, verdict, argument)),
            Object::Failure { site, argument, .. } => Some((self.program().rule_at(site)?.id, verdict, argument)),
            _ => None,
        }
    }
}

impl Inspect for ByValue {
    fn program(&self) -> &dyn ProgramInfo {
        &self.script
    }

    fn record(&self, state: &State) -> Option<Record<'_>> {
        let (last, program, passage) = (self.cek.last.as_ref()?, self.program(), self.cek.frames.passage());
        let attempt = self.attempt(state, last);
        let site = if let Redex::Call { site, .. } = last.redex { site } else { None };
        Some(Record {
            rule: last.rule as u8,
            span: self.span_of(state, last.redex).unwrap_or_default(),
            entered: if let Redex::Eval { node, .. } = last.redex {
                Some((program.span(node), program.around(node)))
            } else {
                None
            },
            tried: attempt.map(|(rule, verdict, _)| self.script.tried(rule, verdict)),
            passage,
            trying: match (last.rule, last.redex) {
                (Rule::CallStruct | Rule::CallChoice, Redex::Call { function, .. }) => {
                    self.span_of_rules(state, function)
                }
                _ => None,
            },
            callee: site.and_then(|site| program.callee(site)).map(|name| &program.symbols[name]),
            failed: last.rejections != Value::NONE
                || attempt.is_some_and(|(rule, ..)| program[rule].form == Form::Fallback),
            stored: matches!(last.rule, Rule::RedRef | Rule::RedAss),
            ..Record::default()
        })
    }

    fn step_terms<'a>(&'a self, state: &'a State) -> Option<StepTerms<'a>> {
        let (last, program, values) = (self.cek.last.as_ref()?, self.program(), self.values(state));
        let attempt = self.attempt(state, last);
        let bindings = match (last.rule, attempt, last.next) {
            (Rule::CallFunOk, Some((rule, ..)), Move::Accept { env, .. } | Move::Evaluate { env, .. })
                if program[rule].binds() =>
            {
                let binding = |(slot, &id)| (program.name_of(id), values.tree(state.heap.slot(env, 0, slot)));
                (0..).zip(&program[rule].variables).take(MOST_BINDINGS).map(binding).collect()
            }
            _ => Vec::new(),
        };
        let argument = match (last.rule, last.redex) {
            (Rule::RedRef, Redex::Operate { first: written, .. })
            | (Rule::RedAss, Redex::Operate { second: written, .. }) => Some(written),
            _ => attempt.map(|(.., argument)| argument),
        };
        Some(StepTerms {
            redex: self.tree(state, Part::Redex(last.redex)),
            bindings,
            argument: argument.map(|it| values.tree(it)),
            target: None,
        })
    }

    fn stores(&self, state: &State) -> u64 {
        state.counts[Rule::RedRef as usize] + state.counts[Rule::RedAss as usize]
    }

    fn explain<'a>(&'a self, state: &'a State) -> Vec<Sentence<'a>> {
        self.cek.last.as_ref().map_or(Vec::new(), |last| self.why(state, last))
    }

    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        let (Some(probe), Some(last)) = (pattern.0.downcast_ref::<Probe>(), &self.cek.last) else { return false };
        let equal = |left, right| state.heap.equal(left, right);
        let fits = |value| {
            if probe.awaits_names {
                probe.fits(&Values::new(self.program(), state), ValuePart::Value(value))
            } else {
                probe.matcher.run(state, value, &mut Scratch::default(), equal, |_, _, _, _| ())
            }
        };
        match (last.rule, last.redex) {
            (Rule::CallAlgbr, _) => probe.callee.is_none() && last.next.value().is_some_and(fits),
            (_, Redex::Call { argument, site: Some(site), .. }) => {
                probe.callee.is_none_or(|name| self.program().callee(site) == Some(name)) && fits(argument)
            }
            _ => false,
        }
    }

    #[inline]
    fn depths(&self) -> Depths {
        self.cek.frames.depths()
    }

    fn open_call(&self, index: usize) -> Option<OpenCall> {
        self.cek.frames.call(index)
    }

    fn call_site(&self, index: usize) -> Option<CallSite> {
        self.cek.frames.call_site(index)
    }

    fn entered<'a>(&'a self, state: &'a State) -> Option<Entered<'a>> {
        Some(Entered { function: None, argument: self.values(state).tree(self.argument_of_entered()?) })
    }

    fn argument_to_keep(&self, _: &mut State) -> Option<Value> {
        self.argument_of_entered()
    }

    fn returned<'a>(&'a self, state: &'a State, index: usize) -> Option<Tree<'a>> {
        Some(self.values(state).tree(self.cek.frames.result_of(index)?))
    }

    fn rewrite<'a>(&'a self, state: &'a State) -> Option<Rewrite<'a>> {
        let last = self.cek.last.as_ref()?;
        let (Move::Accept { body, env, .. }, Some((rule, ..))) = (last.next, self.attempt(state, last)) else {
            return None;
        };
        let is_in_place = self.program().is_applied_in_place(self.program()[rule].node);
        Some(Rewrite { is_in_place, body: self.values(state).naming(Naming::Unshared).code(body, env) })
    }

    fn abstraction<'a>(&'a self, state: &'a State) -> Option<Tree<'a>> {
        let Move::Accept { closure, .. } = self.cek.last?.next else { return None };
        (self.program().notation == Notation::Lambda).then(|| self.values(state).tree(closure))
    }

    /// A rule's conditions go on as its body, without their frame.
    fn redex_depth(&self) -> usize {
        self.cek.frames.len() - usize::from(matches!(self.cek.frames.last(), Some(Frame::Conditions { .. })))
    }

    fn dropped_below(&self, depth: usize) -> usize {
        self.cek.frames.dropped_below(depth)
    }

    fn is_in_argument(&self) -> bool {
        let waits_for_one = |frame: &Frame| matches!(*frame, Frame::SecondOperand { node, .. } if matches!(self.program()[node], Term::App(..)));
        self.cek.frames.iter().rev().take(NEAREST_FRAMES).any(waits_for_one)
    }

    fn focus(&self, state: &State) -> Option<Span> {
        self.span_of(state, self.cek.redex()?)
    }

    fn result<'a>(&'a self, state: &'a State) -> Option<Tree<'a>> {
        match self.cek.control {
            Control::Done(value) => Some(self.values(state).naming(Naming::Apart).tree(value)),
            Control::Said(_) => Some(self.tree(state, Part::From(0))),
            Control::Redex(_) => Some(self.values(state).tree(self.cek.last?.next.value()?)),
            Control::Idle => None,
        }
    }

    fn term<'a>(&'a self, state: &'a State, hidden: usize) -> Tree<'a> {
        self.tree(state, Part::From(hidden))
    }

    fn frames<'a>(&'a self, state: &'a State, range: Range<usize>) -> Vec<(Tree<'a>, Option<Span>)> {
        let span = |frame| match frame {
            Frame::FirstOperand { node, .. } | Frame::SecondOperand { node, .. } => Some(self.program().span(node)),
            Frame::RightHalf { .. } => None,
            Frame::Solutions { search, .. } => self.span_of_rules(state, data::search(&state.heap, search)[0]),
            Frame::LeftHalf { right: rules, .. }
            | Frame::FirstAlternative { rest: rules, .. }
            | Frame::LaterRules { deferred: rules, .. }
            | Frame::Conditions { closure: rules, .. } => self.span_of_rules(state, rules),
        };
        let frames = &self.cek.frames;
        frames.inside_out(range).map(|index| (self.tree(state, Part::Alone(index)), span(frames[index]))).collect()
    }

    fn variables<'a>(&'a self, state: &'a State, frame: usize, list: &mut VariableList<'a, '_>) {
        let values = self.values(state);
        for InScope { name, value, id, origin } in self.in_scope(state, frame) {
            let type_name = || self.script.typing()?.of_variable(self.program(), id?);
            list.local(&name, || VariableView { value: values.tree(value), type_name: type_name(), origin });
        }
        self.script.list_globals(list, |value| values.tree(value));
    }

    fn content<'a>(&'a self, state: &'a State, cell: &Cell) -> Content<'a> {
        Content {
            name: None,
            key: None,
            value: self.values(state).tree(cell.value),
            type_name: self.script.type_of_cell(cell),
        }
    }
}
