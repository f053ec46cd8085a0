//! The debugger's views of DEC.

use super::read_back::Part;
use crate::{
    engine::{
        inspect::{Content, Inspect, Origin, ProgramInfo, VariableList, VariableView},
        step::{self, CallSite, Depths, Entered, MOST_BINDINGS, OpenCall, Record, Rewrite, StepTerms},
        trigger::{Condition, Pattern, Trigger},
    },
    languages::dec::{
        rules::{
            code::Op,
            contexts::Context,
            machine::{Dec, Last, Rule},
            probe::Probe,
        },
        syntax::program::{Callee, Expr, Form, FunctionId, Variable},
    },
    runtime::{
        heap::Value,
        state::State,
        store::{Cell, Purpose},
    },
    text::{sentence::Sentence, source::Span, tree::Tree},
};
use std::ops::Range;

impl Dec {
    /// The variables that the last step bound, and the base of their call.
    fn bound(&self, last: &Last) -> (usize, &[Variable]) {
        let (program, code) = (&self.loaded.program, &self.loaded.code);
        match (code.ops[last.at.pc], &program[code.sites[last.at.pc].expr].form) {
            (Op::Apply { function, .. }, _) => (self.at.base, &program[FunctionId(function)].parameters),
            (Op::BindS, Form::BindS(variable, ..)) => (last.at.base, std::slice::from_ref(variable)),
            _ => (0, &[]),
        }
    }
}

impl Inspect for Dec {
    fn program(&self) -> &dyn ProgramInfo {
        &*self.loaded
    }

    fn record(&self, state: &State) -> Option<Record<'_>> {
        let last = self.last.as_ref()?;
        let (base, bound) = self.bound(last);
        let slot = |variable: &Variable| base + variable.slot as usize;
        Some(Record {
            stored: state.just_wrote().is_some(),
            binds: bound.first().map_or(0, slot)..bound.last().map_or(0, |variable| slot(variable) + 1),
            ..self.loaded.record(last.at.pc, last.rule)
        })
    }

    fn step_terms<'a>(&'a self, state: &'a State) -> Option<StepTerms<'a>> {
        let last = self.last.as_ref()?;
        let (before, now, (base, bound)) = (self.view_before(last), self.view(), self.bound(last));
        let binding = |it: &'a Variable| {
            (&now.program.symbols[it.name], now.tree(state, Part::Value(&it.of, base + it.slot as usize)))
        };
        let operation = before.call().map(|(name, _)| name);
        Some(StepTerms {
            redex: before.tree(state, Part::Redex),
            bindings: bound.iter().take(MOST_BINDINGS).map(binding).collect(),
            argument: operation.map(|_| before.tree(state, Part::Arguments)),
            target: operation.map(Sentence::from),
        })
    }

    fn stores(&self, state: &State) -> u64 {
        state.writes
    }

    fn explain<'a>(&'a self, state: &'a State) -> Vec<Sentence<'a>> {
        self.last.as_ref().zip(self.step_terms(state)).map_or(Vec::new(), |(last, terms)| self.why(state, last, terms))
    }

    fn matches(&self, _: &State, pattern: &Pattern) -> bool {
        let (Some(probe), Some(last)) = (pattern.0.downcast_ref::<Probe>(), &self.last) else { return false };
        let view = self.view_before(last);
        view.call().is_some_and(|(name, arguments)| {
            probe.fits(name, &arguments.into_iter().map(|(of, at)| view.value(of, at)).collect::<Vec<_>>())
        })
    }

    fn depths(&self) -> Depths {
        let frames = self.view().depth();
        let returned_into = self.last.as_ref().and_then(|last| {
            let program = &self.loaded.program;
            let gives_value = match (last.rule, &program[self.view_before(last).redex()].form) {
                (Rule::Return | Rule::BindMs | Rule::Modify | Rule::Define, _) => true,
                // An expression that turns into a literal has its value without a further step.
                (Rule::IfTrue, &Form::If(_, next, _))
                | (Rule::IfFalse, &Form::If(.., next))
                | (Rule::BindN, &Form::BindN(_, next)) => matches!(program[next].form, Form::Val(_)),
                _ => false,
            };
            let before = self.view_before(last).depth();
            (gives_value || frames < before).then_some(before.min(frames + 1))
        });
        Depths {
            frames,
            call: self.calls.last().map(|_| self.at.depth.min(frames)),
            calls: self.calls.len(),
            returned_into,
        }
    }

    fn open_call(&self, index: usize) -> Option<OpenCall> {
        let function = self.loaded.applied(*self.calls.get(index)? as usize)?;
        Some(OpenCall { callee: step::Callee(function.0), began: self.began[index] })
    }

    fn call_site(&self, index: usize) -> Option<CallSite> {
        let span = self.loaded.span(*self.calls.get(index)? as usize);
        let around = |&pc: &u32| self.loaded.code.depth(&self.loaded.program, pc as usize) as usize;
        Some(CallSite {
            outside: self.at.depth - self.calls[index + 1..].iter().map(around).sum::<usize>(),
            span: Some(span),
        })
    }

    fn entered<'a>(&'a self, state: &'a State) -> Option<Entered<'a>> {
        let last = self.last.as_ref().filter(|last| self.loaded.applied(last.at.pc).is_some())?;
        Some(Entered { function: None, argument: self.view_before(last).tree(state, Part::Arguments) })
    }

    fn argument_to_keep(&self, state: &mut State) -> Option<Value> {
        self.pack_call(&mut state.heap)
    }

    fn returned<'a>(&'a self, state: &'a State, index: usize) -> Option<Tree<'a>> {
        let last = self.last.as_ref().filter(|_| index == self.calls.len())?;
        Some(self.view().tree(state, Part::Value(&self.loaded.program[self.left(last)?].result, last.from)))
    }

    fn rewrite<'a>(&'a self, state: &'a State) -> Option<Rewrite<'a>> {
        let last = self.last.as_ref()?;
        let function = &self.loaded.program[self.loaded.applied(last.at.pc)?];
        let body = function.succ.filter(|_| last.rule == Rule::ApplySucc).unwrap_or(function.zero);
        Some(Rewrite { is_in_place: false, body: self.view().instance(state, &function.parameters, body) })
    }

    fn focus(&self, _: &State) -> Option<Span> {
        (!self.has_halted()).then(|| self.loaded.span(self.at.pc))
    }

    fn result<'a>(&'a self, state: &'a State) -> Option<Tree<'a>> {
        let (main, program) = (self.phrase?.main, &self.loaded.program);
        let (of, at) = match &self.last {
            _ if self.has_halted() => (&program[main].of, self.stack.len() - program[main].of.width() as usize),
            Some(last) if matches!(last.rule, Rule::Return | Rule::BindMs | Rule::Modify) => {
                (&program[self.view_before(last).redex()].of, last.from)
            }
            _ => return None,
        };
        Some(self.view().tree(state, Part::Value(of, at)))
    }

    fn term<'a>(&'a self, state: &'a State, hidden: usize) -> Tree<'a> {
        if self.phrase.is_some() { self.view().configuration(state, hidden) } else { Tree::blank() }
    }

    fn world<'a>(&'a self, state: &'a State) -> Option<Tree<'a>> {
        Some(self.view().tree(state, Part::World))
    }

    fn frames<'a>(&'a self, state: &'a State, range: Range<usize>) -> Vec<(Tree<'a>, Option<Span>)> {
        if range.is_empty() {
            return Vec::new();
        }
        let view = self.view();
        let span = |context| match context {
            Context::Around { expr, .. } => view.program[expr].span,
            Context::Call { function, .. } => view.program[function].span,
            Context::Define(index) => view.program[view.program.defines[index]].span,
        };
        let contexts = view.contexts().skip(range.start).take(range.len());
        contexts.map(|context| (view.tree(state, Part::Alone(context)), Some(span(context)))).collect()
    }

    fn variables<'a>(&'a self, state: &'a State, frame: usize, list: &mut VariableList<'a, '_>) {
        let (view, program) = (self.view(), &self.loaded.program);
        let scope = view.scope(frame);
        for variable in scope.variables {
            let slot = scope.base + variable.slot as usize;
            let binds_it = |expr: &Expr| matches!(&expr.form, Form::BindMs { values, .. } if values.iter().any(|(it, _)| it.span == variable.span));
            list.local(&program.symbols[variable.name], || VariableView {
                value: view.tree(state, Part::Value(&variable.of, slot)),
                type_name: Some(program.type_name(&variable.of, variable.alias())),
                // No step binds the literal of a `with`.
                origin: if program.exprs.iter().any(binds_it) {
                    Origin::At(0)
                } else {
                    Origin::Latest(Trigger(Condition::Binds(slot)))
                },
            });
        }
        let defined = program.defines.iter().rev().map(|&function| Callee { function, fuel: None });
        for Callee { function, fuel } in scope.functions.into_iter().chain(defined) {
            list.global(&program.symbols[program[function].name], || VariableView {
                value: view.tree(state, Part::Function(function, fuel.unwrap_or(program[function].fuel))),
                type_name: Some(program.signature(function)),
                origin: Origin::At(0),
            });
        }
        for (name, value) in program.constants.all.iter().rev() {
            list.global(&program.symbols[*name], || VariableView {
                value: view.tree(state, Part::of(value)),
                type_name: Some(value.of.to_string()),
                origin: Origin::At(0),
            });
        }
    }

    fn table(&self, cell: &Cell) -> Option<&str> {
        let (Purpose::State { declaration }, program) = (cell.purpose, &self.loaded.program) else { return None };
        let cells = &program.state[declaration as usize];
        cells.length.map(|_| &program.symbols[cells.name])
    }

    fn content<'a>(&'a self, state: &'a State, cell: &Cell) -> Content<'a> {
        let Purpose::State { declaration } = cell.purpose else { unreachable!("DEC has no other cells") };
        let cells = &self.loaded.program.state[declaration as usize];
        let (name, of) = (&self.loaded.program.symbols[cells.name], &cells.initial.of);
        Content {
            name: Some(cells.length.map_or_else(|| name.into(), |_| format!("{name}[{}]", cell.number - cells.first))),
            key: None,
            value: self.view().tree(state, Part::Held(of, cell.value)),
            type_name: Some(self.loaded.program.type_name(of, cells.alias)),
        }
    }
}
