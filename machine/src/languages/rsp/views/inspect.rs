//! The debugger's views of RSP1.

use super::read_back::{Item, type_name};
use crate::{
    api::view::{self, Binding, Moment, MomentKind},
    engine::{
        inspect::{LineUse, Origin},
        printed::Printed,
        trigger::{Event, Pattern},
    },
    languages::rsp::{
        Control, Frame, Last, Rsp, Rule,
        rules::figures::{label, up_to},
        syntax::{
            objects::Type,
            parse,
            program::{CaseId, ExprId, Form, Home, Phrase, Program, Sugar, UNNAMED, VarId},
        },
        types::Checker,
    },
    runtime::{
        heap::{Kind, Value},
        state::State,
        store::{Cell, Purpose},
    },
    text::{
        diagnostic::Parsed,
        marked::{Mark, Text},
        source::{Source, Sources, Span},
    },
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{ops::Range, rc::Rc};

/// The pattern of a `break match`, in which any name that is not a constant is a variable.
struct Probe {
    program: Program,
    pattern: ExprId,
    /// The function whose calls it is for, and which of its arguments.
    call: Option<(VarId, usize)>,
}

impl Rsp {
    /// The innermost variable and the environment of a frame; 0 is the control.
    pub(crate) fn scope(&self, frame: usize) -> (Option<VarId>, Value) {
        let redex = if let Control::Redex(redex) = &self.control { Some(redex) } else { None };
        let frame = self.frames.len().checked_sub(frame).and_then(|index| self.frames.get(index)).or(redex);
        frame.map_or((None, Value::NONE), |frame| (self.program[frame.term].scope, frame.env))
    }

    fn show(&self, state: &State, item: Item<'_>, width: usize) -> Text {
        self.view(state).print(item, width)
    }

    /// The case that the last step tried.
    fn tried(&self, state: &State, last: &Last) -> Option<CaseId> {
        matches!(last.rule, Rule::RhoApp1 | Rule::RhoApp2)
            .then(|| CaseId(state.heap.header(last.redex.operands[0]).tag()))
    }

    fn fired(&self, state: &State, last: &Last) -> Option<CaseId> {
        self.tried(state, last).filter(|_| last.rule == Rule::RhoApp1)
    }

    fn span(&self, state: &State, redex: &Frame) -> Span {
        let function = redex.operands[0];
        let is_call = matches!(self.program[redex.term].form, Form::App(..))
            && state.heap.header(function).kind() == Kind::Closure;
        if is_call {
            self.program[CaseId(state.heap.header(function).tag())].span
        } else {
            self.program[redex.term].span
        }
    }
}

impl Printed for Rsp {
    fn event(&self, state: &State) -> Option<Event<'_>> {
        let (last, program) = (self.last.as_ref()?, &*self.program);
        let (fired, span) = (self.fired(state, last), self.span(state, &last.redex));
        Some(Event {
            rule: last.rule as u8,
            span,
            matched: fired.map(|case| program[case].span),
            entered: Some((span, None)),
            call: if let Form::Var(variable) = program[last.redex.term].form {
                Some(program.name(variable))
            } else {
                None
            },
            fired: fired.map(|case| case.0),
            failed: self.gives_birth(),
            stored: last.rule == Rule::AttrWrite,
            ..Event::default()
        })
    }

    fn describe(&self, state: &State, width: usize) -> (Text, Vec<(String, Text)>) {
        let Some(last) = &self.last else { return Default::default() };
        let bound: Vec<VarId> = match (self.fired(state, last), self.program[last.redex.term].form) {
            (Some(case), _) => [self.program[case].alias]
                .into_iter()
                .chain(self.program[case].variables.iter().copied())
                .take(100)
                .collect(),
            (None, Form::Field { binder, .. }) if last.rule == Rule::RecCongr3 => binder.into_iter().collect(),
            _ => Vec::new(),
        };
        let binding = |variable| {
            Some((
                self.program.name(variable).into(),
                self.show(state, Item::Value(self.lookup(&state.heap, variable, last.result)?), width),
            ))
        };
        let named = bound.into_iter().filter(|&variable| self.program[variable].name != UNNAMED);
        (self.show(state, Item::Frame(last.redex, Some(usize::MAX)), width), named.filter_map(binding).collect())
    }

    fn explain(&self, state: &State, sources: &Sources, width: usize) -> Vec<Text> {
        let (Some(last), heap, program) = (&self.last, &state.heap, &*self.program) else { return Vec::new() };
        let [function, argument] = last.redex.operands;
        let clash = |case: CaseId, env: Value| match self.matching(heap, case, env, argument) {
            Ok(_) => self
                .show(state, Item::Code(program[case].pattern, env), width)
                .then("  matches  ")
                .then(self.show(state, Item::Value(argument), width)),
            Err((pattern, value)) => {
                let [pattern, value] = [Item::Code(pattern, env), Item::Value(value)]
                    .map(|item| self.show(state, item, width).marked(Mark::Clash));
                Text::from(format!("{}  `", sources.label(program[case].span)))
                    .then(pattern)
                    .then("` does not match `")
                    .then(value)
                    .then("`")
            }
        };
        let mut lines: Vec<Text> = match last.rule {
            Rule::RhoApp1 | Rule::RhoApp2 => {
                self.tried(state, last).map(|case| clash(case, heap.field(function, 0))).into_iter().collect()
            }
            Rule::EpsilonApp if argument == self.fixed.null => vec!["only the pattern `null` matches `null`".into()],
            Rule::EpsilonApp => {
                let closure = Some(last.exhausted).filter(|&closure| closure != Value::NONE);
                let owner = closure.map(|closure| program[program[CaseId(heap.header(closure).tag())].owner].form);
                let cases = program.cases(if let Some(Form::Cases(first)) = owner { first } else { None }).take(40);
                ["no case is left".into()]
                    .into_iter()
                    .chain(cases.map(|case| clash(case, heap.field(last.exhausted, 0))))
                    .collect()
            }
            Rule::AttrReadNull => vec!["the attribute has no entry for this key".into()],
            _ => Vec::new(),
        };
        lines.extend(
            state.just_read().or(state.just_wrote()).map(|cell| Text::from("the entry is ").then(Text::cell(cell))),
        );
        lines.extend(last.met_null.then(|| "the term that it leads to holds `null`".into()));
        lines.push(format!("──────── {}", Rule::NAMES[last.rule as usize]).into());
        let gives_value = !matches!(
            last.rule,
            Rule::RhoApp1 | Rule::RhoApp2 | Rule::RecCongr3 | Rule::RecSel2 | Rule::Asc | Rule::LetRec
        );
        let result = gives_value.then(|| Text::from("  ⇒  ").then(self.show(state, Item::Value(last.result), width)));
        lines.push(self.describe(state, width).0.then(result.unwrap_or_default()));
        lines
    }

    fn moment(&self, state: &State, sources: &Sources) -> Option<Moment> {
        let last = self.last.as_ref()?;
        let show = |value| self.show(state, Item::Value(value), 200).text;
        match (self.fired(state, last), self.program[last.redex.term].form) {
            (Some(case), _) => {
                Some(Moment::new(MomentKind::Firing, self.source_rule(sources, case.0), show(last.redex.operands[1])))
            }
            (None, Form::Write { attribute, .. }) => Some(Moment::new(
                MomentKind::Write,
                format!("({}).{}", show(last.redex.operands[0]), &self.program.symbols[attribute]),
                show(last.result),
            )),
            _ => None,
        }
    }

    fn source_rule(&self, sources: &Sources, rule: u32) -> String {
        let case = &self.program[CaseId(rule)];
        sources
            .excerpt(if case.sugar == Sugar::If { case.span.to(self.program[case.body].span) } else { case.span }, 70)
    }

    fn focus(&self, state: &State) -> Option<Span> {
        if let Control::Redex(redex) = &self.control { Some(self.span(state, redex)) } else { None }
    }

    fn term(&self, state: &State, frames: usize, width: usize) -> Text {
        let hidden = self.frames.len().saturating_sub(frames);
        self.show(state, Item::From(hidden), width).inside(hidden)
    }

    fn depth(&self) -> usize {
        self.frames.len()
    }

    fn call_depth(&self) -> usize {
        let Control::Redex(redex) = &self.control else { return 0 };
        // The frames of one body are terms around one another.
        let mut inner = self.program[redex.term].span;
        let encloses = |frame: &&Frame| {
            let outer = self.program[frame.term].span;
            inner != outer && std::mem::replace(&mut inner, outer).to(outer) == outer
        };
        self.frames.len() - self.frames.iter().rev().take_while(encloses).count()
    }

    fn returned_into(&self) -> Option<usize> {
        self.returned_into
    }

    fn frames(&self, state: &State, range: Range<usize>, width: usize) -> Vec<view::Frame> {
        let frame = |&frame: &Frame| view::Frame {
            text: self.show(state, Item::Frame(frame, None), width),
            span: Some(self.program[frame.term].span),
        };
        self.frames.iter().rev().skip(range.start).take(range.len()).map(frame).collect()
    }

    fn bindings(
        &self,
        state: &State,
        frame: usize,
        wanted: &mut dyn FnMut(&str) -> bool,
        width: usize,
    ) -> Vec<Binding> {
        let ((scope, env), program, heap) = (self.scope(frame), &*self.program, &state.heap);
        let mut globals: Vec<VarId> = program
            .globals
            .values()
            .copied()
            .filter(|it| program[*it].home != Home::Global || self.globals.contains_key(it))
            .collect();
        globals.sort_unstable_by_key(|variable| variable.0);
        let mut seen = FxHashSet::from_iter([UNNAMED]);
        let visible = std::iter::successors(scope, |&variable| program[variable].outer).chain(globals);
        let binding = |variable: VarId| {
            let (value, step) = match program[variable].home {
                Home::Rec { body, .. } => (Item::Code(body, Value::NONE), 0),
                Home::Local { level: depth, .. } => {
                    let own = up_to(heap, env, depth);
                    (Item::Value(self.lookup(heap, variable, env).unwrap_or(self.fixed.null)), heap.wide(own))
                }
                _ => self.globals.get(&variable).map_or((Item::Hole, 0), |&(value, step)| (Item::Value(value), step)),
            };
            Binding {
                name: program.name(variable).into(),
                value: self.show(state, value, width),
                type_name: program[variable].of.as_ref().map(|of| type_name(program, of)),
                global: !matches!(program[variable].home, Home::Local { .. }),
                origin: Origin::At(step),
            }
        };
        visible
            .filter(|&variable| seen.insert(program[variable].name) && wanted(program.name(variable)))
            .map(binding)
            .collect()
    }

    fn cell(&self, state: &State, cell: &Cell, width: usize) -> (Option<String>, Text, Option<String>) {
        let Purpose::Attribute { name, key: whole } = cell.purpose else { unreachable!() };
        let (attribute, key) = (name, self.show(state, Item::Value(whole), (width / 3).clamp(14, 60)).text);
        let is_applied = state.heap.header(whole).kind() == Kind::Pair && label(&state.heap, whole).is_none();
        // In a narrow place, the attribute and the value say more than the start of a long key.
        let key = if width < 80 && key.contains('…') {
            "…".into()
        } else if is_applied {
            format!("({key})")
        } else {
            key
        };
        let name = format!("{key}.{}", &self.program.symbols[attribute]);
        let of = if let Some(Type::Pi(_, _, parts)) = self.program.signature.get(&attribute) {
            Some(type_name(&self.program, &parts[1]))
        } else {
            None
        };
        (Some(name), self.show(state, Item::Value(cell.value), width), of)
    }

    fn line_use(&self, line: Span) -> LineUse {
        let steps = |form| {
            matches!(
                form,
                Form::Field { .. }
                    | Form::Select(..)
                    | Form::Read(..)
                    | Form::Write { .. }
                    | Form::Ascribe(..)
                    | Form::LetRec(..)
            )
        };
        let calls =
            |form| matches!(form, Form::Var(variable) if matches!(self.program[variable].home, Home::Rec { .. }));
        match self.program.cases.iter().any(|case| case.span.starts_in(line)) {
            true => LineUse::Rules,
            false
                if self
                    .program
                    .exprs
                    .iter()
                    .any(|expr| expr.span.starts_in(line) && (steps(expr.form) || calls(expr.form))) =>
            {
                LineUse::Terms
            }
            false => LineUse::Nothing,
        }
    }

    fn callables(&self) -> Vec<&str> {
        self.program.groups.iter().flatten().map(|&(variable, _)| self.program.name(variable)).collect()
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        let mut program = Program::clone(&self.program);
        let (whole, _) = parse::term(&mut program, source, false)?;
        let (head, arguments) = program.spine(whole);
        let function =
            if let Form::Const(name) = program[head].form { program.globals.get(&name).copied() } else { None };
        let call = function.filter(|_| !arguments.is_empty()).map(|function| (function, arguments.len()));
        Ok(Pattern(Rc::new(Probe { pattern: call.and(arguments.last().copied()).unwrap_or(whole), call, program })))
    }

    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        let (Some(Probe { program, pattern, call }), Some(last), heap) =
            (pattern.0.downcast_ref(), &self.last, &state.heap)
        else {
            return false;
        };
        let is_first =
            |case: CaseId| matches!(program[program[case].owner].form, Form::Cases(first) if first == Some(case));
        let is_called = |(function, count)| {
            let (head, arguments) = program.spine(last.redex.term);
            arguments.len() == count && matches!(program[head].form, Form::Var(variable) if variable == function)
        };
        if !self.tried(state, last).is_some_and(is_first) || !call.is_none_or(is_called) {
            return false;
        }
        let (mut pending, mut bound) = (vec![(*pattern, last.redex.operands[1])], FxHashMap::default());
        while let Some((pattern, value)) = pending.pop() {
            let is_pair = |tag| heap.header(value).kind() == Kind::Pair && heap.header(value).tag() == tag;
            match program[pattern].form {
                Form::Const(name)
                    if program.signature.contains_key(&name) && value == self.constants[name.0 as usize] => {}
                Form::Const(name)
                    if !program.signature.contains_key(&name)
                        && heap.equal(*bound.entry(name).or_insert(value), value) => {}
                Form::Null if value == self.fixed.null => {}
                // A record pattern may leave out the last fields.
                Form::Empty => {}
                Form::App(left, right) if is_pair(0) => {
                    pending.extend([left, right].into_iter().zip(heap.fields(value)))
                }
                Form::Field { label, value: left, rest, .. } if is_pair(label.0 + 1) => {
                    pending.extend([left, rest].into_iter().zip(heap.fields(value)))
                }
                _ => return false,
            }
        }
        true
    }

    fn type_of(&self, source: &Source) -> Parsed<String> {
        let mut program = Program::clone(&self.program);
        let ((term, _), first) = (parse::term(&mut program, source, false)?, program.phrases.len());
        program.phrases.push(Phrase::Evaluate(term, None));
        Checker::new(&mut program).phrases(first).map(|()| type_name(&program, &program[term].of))
    }
}
