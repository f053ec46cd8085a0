//! The debugger's views of the machine by value.

use super::read_back::Part;
use crate::{
    api::view::{self, Binding, Moment, MomentKind, Origin},
    engine::{
        rules::{Inspect, LineUse},
        trigger::{Event, Pattern},
    },
    languages::rho::{
        rules::by_value::{ByValue, Control, Frame, Last, Rule, env_owner},
        syntax::program::{Form, Node, Notation, RuleId, Term, VariableId},
        values::{data::STRUCT, pattern::Scratch, probe::Probe},
    },
    runtime::{
        heap::{Kind, Value},
        state::State,
        store::Cell,
    },
    text::{
        diagnostic::Parsed,
        marked::Text,
        outline::Outline,
        source::{Source, Sources, Span},
    },
};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// A variable in scope.
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) value: Value,
    pub(crate) id: Option<VariableId>,
    origin: Origin,
}

impl ByValue {
    /// The variables of a frame, innermost first. A call has no environment, only its argument; where the control has
    /// none, the variables of a store operation or effect that has just happened stay in view.
    pub(crate) fn variables(&self, state: &State, frame: usize) -> Vec<Variable> {
        let held = match self.frames.len().checked_sub(frame).and_then(|index| self.frames.get(index)) {
            Some(Frame::First { env, .. } | Frame::Second { env, .. }) => Ok(*env),
            Some(Frame::Join { .. }) => return Vec::new(),
            Some(Frame::Rest { argument, .. } | Frame::Otherwise { argument, .. })
            | Some(Frame::Deferred { argument, .. } | Frame::Guard { argument, .. }) => Err(*argument),
            None => match self.control {
                Control::Eval { env, .. } | Control::Finish { env, .. } => Ok(env),
                Control::Call { argument, .. } => {
                    return self.arguments(state, argument).into_iter().chain(self.just_used(state)).collect();
                }
                Control::Done(_) | Control::Said(_) => return self.just_used(state),
            },
        };
        held.map_or_else(|argument| self.arguments(state, argument), |env| self.environment(state, env))
    }

    fn just_used(&self, state: &State) -> Vec<Variable> {
        match self.last {
            Some(Last {
                rule: Rule::RedRef | Rule::RedDeref | Rule::RedAss | Rule::RedModify,
                control: Control::Finish { env, .. },
                ..
            }) => self.environment(state, env),
            _ => Vec::new(),
        }
    }

    fn arguments(&self, state: &State, argument: Value) -> Vec<Variable> {
        const MOST: usize = 9;
        let (heap, mut parts) = (&state.heap, vec![argument]);
        while let Some(pair) = parts.last().copied().filter(|&last| heap.header(last) == STRUCT && parts.len() < MOST) {
            parts.pop();
            parts.extend(heap.fields(pair));
        }
        let whole =
            (parts.len() == 1 || self.program().notation != Notation::Rec).then(|| ("Arg".to_string(), argument));
        let numbered =
            (1..).zip(&parts).map(|(index, &part)| (format!("Arg{index}"), part)).filter(|_| parts.len() > 1);
        whole
            .into_iter()
            .chain(numbered)
            .map(|(name, value)| Variable { name, value, id: None, origin: Origin::Unbound })
            .collect()
    }

    pub(crate) fn environment(&self, state: &State, mut env: Value) -> Vec<Variable> {
        let (heap, program) = (&state.heap, self.program());
        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        while env != Value::NONE {
            let (rule, captured) = env_owner(heap.header(env).tag());
            let (ids, origin) = match &program[rule].captures {
                Some(captures) if captured => {
                    (captures.iter().map(|&(id, _)| id).collect(), Origin::CapturedAt(heap.wide(env)))
                }
                _ => (program[rule].variables.clone(), Origin::At(heap.wide(env))),
            };
            for (slot, id) in (0..).zip(ids).filter(|&(_, id)| seen.insert(program[id].name)) {
                let (name, value) = (program.name_of(id).into(), heap.slot(env, 0, slot));
                variables.push(Variable { name, value, id: Some(id), origin: origin.clone() });
            }
            env = heap.outer(env);
        }
        variables
    }

    /// The source of the first rule in a rule set.
    fn span_of(&self, state: &State, mut function: Value) -> Option<Span> {
        while state.heap.header(function).kind() == Kind::Pair {
            function = state.heap.field(function, 0);
        }
        let header = state.heap.header(function);
        (header.kind() == Kind::Closure).then(|| self.program().span(self.program()[RuleId(header.tag())].node))
    }

    fn span_of_control(&self, state: &State, control: Control) -> Option<Span> {
        let site = match control {
            Control::Eval { node, .. } | Control::Finish { node, .. } => Some(node),
            Control::Call { function, site, .. }
                if state.heap.header(function).kind() != Kind::Closure && site.is_some() =>
            {
                site
            }
            Control::Call { function, .. } => {
                return self.span_of(state, function).or(self.root.map(|root| self.program().span(root)));
            }
            Control::Done(_) | Control::Said(_) => None,
        };
        site.map(|node| self.program().span(node))
    }

    /// The rule whose pattern the last step matched, with the argument.
    fn matched(&self, state: &State, last: &Last) -> Option<(RuleId, Value)> {
        match (last.rule, last.control) {
            (Rule::CallFunOk, Control::Call { function, argument, .. }) => {
                Some((RuleId(state.heap.header(function).tag()), argument))
            }
            _ => None,
        }
    }

    /// The source rule that accepted an argument in the last step, with the argument.
    fn fired(&self, state: &State, last: &Last) -> Option<(RuleId, Value)> {
        match (last.rule, last.control) {
            (Rule::GuardOk, Control::Finish { node, .. })
                if matches!(self.program()[node], Term::When { last: true, .. }) =>
            {
                Some((RuleId(state.heap.header(last.guarded[0]).tag()), last.guarded[1]))
            }
            _ => self.matched(state, last).filter(|&(rule, _)| !self.program()[rule].guarded),
        }
    }

    fn frame_node(frame: &Frame) -> Option<Node> {
        if let Frame::First { node, .. } | Frame::Second { node, .. } = frame { Some(*node) } else { None }
    }
}

impl Inspect for ByValue {
    fn event(&self, state: &State) -> Option<Event<'_>> {
        let (last, program) = (self.last.as_ref()?, self.program());
        let matched = self.matched(state, last).map(|(rule, _)| &program[rule]);
        Some(Event {
            rule: last.rule as u8,
            span: self.span_of_control(state, last.control).unwrap_or_default(),
            matched: matched.filter(|rule| rule.form == Form::Written).map(|rule| program.span(rule.node)),
            entered: if let Control::Eval { node, .. } = last.control {
                Some((program.span(node), program.around(node)))
            } else {
                None
            },
            call: match last.control {
                Control::Call { site: Some(site), .. } => program.callee(site).map(|name| &program.symbols[name]),
                _ => None,
            },
            fired: self.fired(state, last).map(|(rule, _)| rule.0),
            failed: last.rejections != Value::NONE || matched.is_some_and(|rule| rule.form == Form::Fallback),
            stored: matches!(last.rule, Rule::RedRef | Rule::RedAss),
            ..Event::default()
        })
    }

    fn describe(&self, state: &State, width: usize) -> (Text, Vec<(String, Text)>) {
        let Some(last) = &self.last else { return Default::default() };
        let (view, program) = (self.view(state).with_control(last.control), self.program());
        let rule = self.matched(state, last).map(|(rule, _)| &program[rule]).filter(|rule| rule.binds());
        let variables = rule.iter().flat_map(|rule| (0..).zip(&rule.variables)).take(100);
        let binding = |(slot, &id)| {
            (program.name_of(id).into(), view.folded(Part::Value(state.heap.slot(last.result, 0, slot)), width))
        };
        (view.folded(Part::Control, width), variables.map(binding).collect())
    }

    fn explain(&self, state: &State, sources: &Sources, width: usize) -> Vec<Text> {
        self.last.as_ref().map_or(Vec::new(), |last| self.derivation(state, sources, last, width))
    }

    fn moment(&self, state: &State, sources: &Sources) -> Option<Moment> {
        let (last, view) = (self.last.as_ref()?, self.view(state));
        let (kind, subject, value) = match (self.fired(state, last), last.control) {
            (Some((rule, argument)), _) => (MomentKind::Firing, self.source_rule(sources, rule.0), argument),
            (None, Control::Finish { node, value, .. }) if state.just_wrote().is_some() => {
                (MomentKind::Write, sources.excerpt(self.program().span(node), 60), value)
            }
            _ => return None,
        };
        let waits_for_argument = |frame: &Frame| matches!(frame, Frame::Second { node, .. } if matches!(self.program()[*node], Term::App(..)));
        Some(Moment {
            kind,
            subject,
            argument: view.folded(Part::Value(value), 80).text,
            in_argument: self.frames.iter().rev().take(64).any(waits_for_argument),
            outline: Outline::of(&view, Part::Value(value)),
        })
    }

    fn source_rule(&self, sources: &Sources, rule: u32) -> String {
        self.program().source_rule(sources, rule)
    }

    fn focus(&self, state: &State) -> Option<Span> {
        self.span_of_control(state, self.control)
    }

    fn term(&self, state: &State, frames: usize, width: usize) -> Text {
        let hidden = self.frames.len().saturating_sub(frames);
        self.view(state).folded(Part::From(hidden), width).inside(hidden)
    }

    fn depth(&self) -> usize {
        self.frames.len()
    }

    fn redex_depth(&self) -> usize {
        let dispatching = |frame: &&Frame| {
            matches!(frame, Frame::Deferred { .. } | Frame::Rest { fired: false, .. })
                || matches!(frame, Frame::Join { fired: false, .. } | Frame::Otherwise { fired: false, .. })
        };
        self.frames.len() - self.frames.iter().rev().take_while(dispatching).count()
    }

    fn call_depth(&self) -> usize {
        let mut depth = self.redex_depth();
        let mut node = match self.control {
            Control::Eval { node, .. } | Control::Finish { node, .. } | Control::Call { site: Some(node), .. } => node,
            _ => return depth,
        };
        // The frames of one body are those of the terms around the control, up to the rule.
        while let Some(parent) = self.program().parent(node) {
            if self.program().rule_at(parent).is_some_and(|rule| rule.form == Form::Written) {
                break;
            }
            depth -= usize::from(self.frames[..depth].last().and_then(Self::frame_node) == Some(parent));
            node = parent;
        }
        depth
    }

    fn returned_into(&self) -> Option<usize> {
        self.returned_into
    }

    fn frames(&self, state: &State, range: Range<usize>, width: usize) -> Vec<view::Frame> {
        let frame = |index: usize| view::Frame {
            text: self.view(state).folded(Part::Alone(index), width),
            span: match self.frames[index] {
                Frame::First { node, .. } | Frame::Second { node, .. } => Some(self.program().span(node)),
                Frame::Join { .. } => None,
                Frame::Rest { function, .. } | Frame::Otherwise { function, .. } => self.span_of(state, function),
                Frame::Deferred { function, .. } | Frame::Guard { function, .. } => self.span_of(state, function),
            },
        };
        range.map(|from_top| frame(self.frames.len() - 1 - from_top)).collect()
    }

    fn bindings(
        &self,
        state: &State,
        frame: usize,
        wanted: &mut dyn FnMut(&str) -> bool,
        width: usize,
    ) -> Vec<Binding> {
        let show = |value| self.view(state).folded(Part::Value(value), width);
        let binding = |Variable { name, value, id, origin }| {
            let type_name = id.and_then(|id| self.script.typing()?.of_variable(self.program(), id));
            Binding { name, value: show(value), type_name, global: false, origin }
        };
        let mut bindings: Vec<Binding> =
            self.variables(state, frame).into_iter().filter(|it| wanted(&it.name)).map(binding).collect();
        bindings.extend(self.script.global_bindings(wanted, show));
        bindings
    }

    fn cell(&self, state: &State, cell: &Cell, width: usize) -> (Option<String>, Text, Option<String>) {
        let type_name = self.script.typing().and_then(|typing| typing.of_cell(self.program(), Node(cell.site)));
        (None, self.view(state).folded(Part::Value(cell.value), width), type_name)
    }

    fn line_use(&self, line: Span) -> LineUse {
        self.program().line_use(line)
    }

    fn callables(&self) -> Vec<&str> {
        self.program().callables()
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        Probe::read(self.program(), source)
    }

    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        let (Some(probe), Some(last)) = (pattern.0.downcast_ref::<Probe>(), &self.last) else { return false };
        let equal = |left, right| state.heap.equal(left, right);
        let fits = |value| probe.matcher.run(state, value, &mut Scratch::default(), equal, |_, _, _, _| ());
        match (last.rule, last.control, probe.callee) {
            (Rule::CallAlgbr, _, None) => fits(last.result),
            (Rule::CallAlgbr, ..) => false,
            (_, Control::Call { argument, site: Some(site), .. }, callee) => {
                callee.is_none_or(|name| self.program().callee(site) == Some(name)) && fits(argument)
            }
            _ => false,
        }
    }

    fn type_of(&self, source: &Source) -> Parsed<String> {
        self.script.type_of(source)
    }

    fn canonical(&self, printed: &str) -> String {
        self.script.canonical(printed)
    }
}
