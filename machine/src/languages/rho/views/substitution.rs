//! The debugger's views of the strategies that substitute.

use crate::{
    api::view::{self, Binding, Moment, MomentKind},
    engine::{
        inspect::{LineUse, Origin, ProgramInfo},
        printed::Printed,
        trigger::{Event, Pattern},
    },
    languages::rho::{
        rules::{
            reduction::{rules::constraint, search::rule_of},
            rewriter::{Control, Frame, Rewriter, Rule, Wait},
        },
        syntax::program::{self, Form, Term},
        terms::{
            matching::Match,
            node::{DEAD, Op, Terms},
            read_back::{Part, View},
        },
        values::probe::Probe,
    },
    runtime::{
        heap::Value,
        state::State,
        store::{Cell, Purpose, Thunk},
    },
    text::{
        diagnostic::Parsed,
        layout::{self, Style},
        marked::Text,
        outline::Outline,
        source::{Source, Sources, Span},
        symbol::Symbol,
    },
};
use std::ops::Range;

impl Rewriter {
    fn rule_behind(&self, state: &State, binder: Value) -> Option<&program::Rule> {
        state.heap.site(binder).and_then(|site| self.script.program.rule_at(site))
    }

    /// The rule or constraint whose pattern the last step matched, and the argument.
    fn matched(&self, state: &State) -> Option<[Value; 2]> {
        let (last, heap) = (self.last.as_ref()?, &state.heap);
        match last.rule {
            Rule::Sigma | Rule::Sigma1 => Some([last.redex, heap.part(last.redex, 1)]),
            Rule::Choice if heap.is(last.result, Op::Else) => {
                Some([heap.part(heap.part(last.redex, 0), 0), heap.part(last.redex, 1)])
            }
            _ => None,
        }
    }

    /// The substitution of the last step.
    pub(crate) fn last_bindings(&self, state: &State) -> Vec<(Symbol, Value)> {
        let Some([binder, argument]) = self.matched(state) else { return Vec::new() };
        let solved = self.setting(state).solve(&state.heap, Some(&state.store), state.heap.part(binder, 0), argument);
        let (Some(rule), Match::Solved(bindings)) =
            (self.rule_behind(state, binder).filter(|rule| rule.binds()), solved)
        else {
            return Vec::new();
        };
        rule.variables
            .iter()
            .zip(bindings)
            .map(|(&variable, (term, _))| (self.script.program[variable].name, term))
            .collect()
    }

    /// A term at the place of the last step.
    fn at_last(&self, state: &State, term: Value, width: usize) -> Text {
        let view = self.view(state);
        view.folded(view.under(term, self.last.map_or(Value::NONE, |last| last.binders)), width)
    }

    fn fired(&self, state: &State) -> Option<u32> {
        let binder = self.last.map(|last| last.fired[0]).filter(|&binder| binder != Value::NONE)?;
        if let Term::Rule(rule) = self.script.program[state.heap.site(binder)?] { Some(rule.0) } else { None }
    }

    fn scope_before(&self, view: &View<'_>, state: &State, index: usize) -> u32 {
        let binders = index.checked_sub(1).map_or(Value::NONE, |outer| self.frames[outer].binders);
        let term = match (self.frames.get(index), self.control) {
            (Some(frame), _) => frame.term,
            (None, Control::Term(term)) => term,
            _ => return 0,
        };
        if binders == Value::NONE { 0 } else { view.scope_of(binders, state.heap.loose(term)) }
    }
}

impl Printed for Rewriter {
    fn event(&self, state: &State) -> Option<Event<'_>> {
        let (last, program) = (self.last.as_ref()?, &*self.script.program);
        let matched = self.matched(state).and_then(|[binder, _]| self.rule_behind(state, binder));
        Some(Event {
            rule: last.rule as u8,
            span: self.span_of(state, last.redex),
            matched: matched.filter(|rule| rule.form == Form::Written).map(|rule| program.span(rule.node)),
            entered: state.heap.site(last.redex).map(|site| (program.span(site), None)),
            call: (last.rule == Rule::Unfold).then(|| &program.symbols[state.heap.name(last.redex)]),
            fired: self.fired(state),
            failed: last.failed || matched.is_some_and(|rule| rule.form == Form::Fallback),
            stored: matches!(last.rule, Rule::Ref | Rule::Assign),
            ..Event::default()
        })
    }

    fn describe(&self, state: &State, width: usize) -> (Text, Vec<(String, Text)>) {
        let binding = |(name, term): (Symbol, Value)| {
            (self.script.program.symbols[name].into(), self.at_last(state, term, width))
        };
        let redex = self.last.map(|last| self.at_last(state, last.redex, width)).unwrap_or_default();
        (redex, self.last_bindings(state).into_iter().take(100).map(binding).collect())
    }

    fn explain(&self, state: &State, _: &Sources, width: usize) -> Vec<Text> {
        let (Some(last), heap) = (self.last, &state.heap) else { return Vec::new() };
        let (redex, bindings) = self.describe(state, width);
        let mut lines: Vec<Text> =
            bindings.into_iter().map(|(name, term)| Text::from(format!("  σ({name}) = ")).then(term)).collect();
        let dropped = (last.rule == Rule::Drop)
            .then(|| heap.part(last.redex, usize::from(heap.has(heap.part(last.redex, 1), DEAD))));
        let failure =
            dropped.or(Some(last.result).filter(|&result| heap.has(result, DEAD) || heap.is(result, Op::Failed)));
        if let Some([pattern, argument, wanted, found]) =
            failure.and_then(|it| self.view(state).mismatch(constraint(heap, it), last.binders, width))
        {
            lines.push(pattern.then("  ≪  ").then(argument));
            lines.push(Text::from("`").then(wanted).then("` can never match `").then(found).then("`"));
        }
        lines.extend(match last.rule {
            Rule::Force => Some("the thunk is needed for the first time".into()),
            Rule::Update => Some("the thunk keeps its value, for all who share it".into()),
            Rule::Share => Some("the thunk was forced before".into()),
            _ => None,
        });
        lines.push(format!("──────── {}", Rule::NAMES[last.rule as usize]).into());
        lines.push(redex.then("  →  ").then(self.at_last(state, last.result, width)));
        lines
    }

    fn moment(&self, state: &State, sources: &Sources) -> Option<Moment> {
        let (last, view) = (self.last?, self.view(state));
        let (kind, subject, term) = match (self.fired(state), last.rule) {
            (Some(rule), _) => (MomentKind::Firing, self.source_rule(sources, rule), last.fired[1]),
            (None, Rule::Ref | Rule::Assign) => (
                MomentKind::Write,
                sources.excerpt(self.span_of(state, last.redex), 60),
                *state.heap.parts(last.redex).last()?,
            ),
            _ => return None,
        };
        let part = view.under(term, last.binders);
        let style = Style { width: 80, ..Style::WHOLE };
        let argument = layout::print(&view, part, style).text;
        let in_argument = self.frames.iter().rev().take(64).any(|frame| frame.wait == Wait::Part(1));
        Some(Moment { kind, subject, argument, in_argument, outline: Outline::of(&view, part) })
    }

    fn source_rule(&self, sources: &Sources, rule: u32) -> String {
        ProgramInfo::source_rule(&self.script, sources, rule)
    }

    fn focus(&self, state: &State) -> Option<Span> {
        match (self.control, self.frames.last()) {
            (Control::Term(term), _) | (Control::Return(_), Some(&Frame { term, .. })) => {
                Some(self.span_of(state, term))
            }
            _ => None,
        }
    }

    fn term(&self, state: &State, frames: usize, width: usize) -> Text {
        let (view, hidden) = (self.view(state), self.frames.len().saturating_sub(frames.max(1)));
        view.folded(Part::From(hidden, self.scope_before(&view, state, hidden)), width).inside(hidden)
    }

    fn depth(&self) -> usize {
        self.frames.len()
    }

    fn redex_depth(&self) -> usize {
        self.frames.len() - usize::from(matches!(self.control, Control::Return(_)))
    }

    fn call_depth(&self) -> usize {
        self.redex_depth().saturating_sub(1)
    }

    fn returned_into(&self) -> Option<usize> {
        self.returned_into
    }

    fn frames(&self, state: &State, range: Range<usize>, width: usize) -> Vec<view::Frame> {
        let frame = |index: usize| {
            let (view, term) = (self.view(state), self.frames[index].term);
            let text = view.folded(Part::Alone(index, self.scope_before(&view, state, index)), width);
            view::Frame { text, span: (term != Value::NONE).then(|| self.span_of(state, term)) }
        };
        range.map(|from_top| frame(self.frames.len() - 1 - from_top)).collect()
    }

    fn bindings(&self, state: &State, _: usize, wanted: &mut dyn FnMut(&str) -> bool, width: usize) -> Vec<Binding> {
        let bound = self.describe(state, width).1.into_iter().filter(|(name, _)| wanted(name));
        let binding =
            |(name, value)| Binding { name, value, type_name: None, global: false, origin: Origin::At(state.steps) };
        let mut bindings: Vec<Binding> = bound.map(binding).collect();
        bindings.extend(self.script.global_bindings(wanted, |term| self.view(state).folded(Part::closed(term), width)));
        bindings
    }

    fn cell(&self, state: &State, cell: &Cell, width: usize) -> (Option<String>, Text, Option<String>) {
        let text = self.view(state).folded(Part::closed(cell.value), width);
        let name = match cell.purpose {
            Purpose::Thunk(Thunk::Suspended) => "thunk",
            Purpose::Thunk(Thunk::Forced) => "thunk, forced",
            Purpose::Thunk(_) => "thunk, being forced",
            _ => return (None, text, self.script.type_of_cell(cell)),
        };
        (Some(name.into()), text, None)
    }

    fn line_use(&self, line: Span) -> LineUse {
        ProgramInfo::line_use(&self.script, line)
    }

    fn callables(&self) -> Vec<&str> {
        ProgramInfo::callables(&self.script)
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        Probe::read(&self.script.program, source)
    }

    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        let (Some(probe), Some(last), heap) = (pattern.0.downcast_ref::<Probe>(), self.last, &state.heap) else {
            return false;
        };
        let subject = match (last.rule, probe.callee) {
            (Rule::Sigma | Rule::Sigma1 | Rule::Sigma2, None) => heap.part(last.redex, 1),
            (Rule::Val | Rule::Algbr, None) => last.result,
            // The global has just become the function of the application that is, or holds, the next redex.
            (Rule::Unfold, Some(name)) if heap.name(last.redex) == name => {
                let around = self.frames.iter().rev().take(3).map(|frame| frame.term);
                let next = if let Control::Term(term) = self.control { Some(term) } else { None };
                let applies = |&term: &Value| {
                    term != Value::NONE
                        && heap.is(term, Op::App)
                        && [last.redex, last.result].contains(&heap.part(term, 0))
                };
                let Some(application) = next.into_iter().chain(around).find(applies) else { return false };
                heap.part(application, 1)
            }
            _ => return false,
        };
        probe.fits(&self.view(state), Part::closed(subject))
    }

    fn redexes(&self, state: &State, most: usize, width: usize) -> Option<Vec<(&'static str, Text)>> {
        let mut found = Vec::new();
        self.setting(state).rewrites().then(|| {
            self.clone().visit_redexes(&mut state.clone(), |machine, state, redex| {
                let (view, rule) = (machine.view(state), rule_of(machine.setting(state), &state.heap, redex));
                found.push((Rule::NAMES[rule as usize], view.folded(view.under(redex, machine.binders()), width)));
                found.len() >= most
            })
        })?;
        Some(found)
    }

    fn type_of(&self, source: &Source) -> Parsed<String> {
        ProgramInfo::type_of(&self.script, source)
    }

    fn canonical(&self, printed: &str) -> String {
        ProgramInfo::canonical(&self.script, printed)
    }
}
