//! The debugger's views of DEC.

use super::read_back::{Context, Item, View};
use crate::{
    api::view::{Binding, Frame, Moment, MomentKind},
    engine::{
        inspect::{LineUse, Origin},
        printed::Printed,
        rules::Rules,
        trigger::{Condition, Event, Pattern, Trigger},
    },
    languages::dec::{
        Cursor, Dec, Last, Rule,
        rules::code::Op,
        syntax::{
            parse::Parser,
            program::{Atom, Form, FunctionId, Literal, Program, Variable},
        },
        types::{Checker, System},
    },
    runtime::{
        effect::Datum,
        state::State,
        store::{Cell, Purpose},
    },
    text::{
        diagnostic::Parsed,
        marked::Text,
        source::{Source, Sources, Span},
    },
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{ops::Range, rc::Rc};

/// The numbers of the axioms, in the order of [`Rule`].
const AXIOMS: [u8; 12] = [58, 59, 60, 62, 64, 66, 68, 69, 71, 72, 75, 79];

/// The pattern of a `break match`: a function or an operation, and a literal or a variable for each argument.
struct Probe {
    name: String,
    arguments: Vec<Result<Datum, u32>>,
}

impl View<'_> {
    /// The name and the arguments of the call or the operation that the redex makes.
    fn call(&self) -> Option<(&str, Vec<Datum>)> {
        let (expr, mut at) =
            (&self.program[self.redex()], self.at.base + self.program[self.redex()].place.height as usize);
        let (name, types): (_, Vec<_>) = match (&expr.form, self.op()) {
            (Form::Apply { name, arguments, .. }, Op::Apply { .. }) => {
                at += 1;
                (name, arguments.iter().map(|&argument| &self.program[argument].of).collect())
            }
            (Form::Modify { name, atoms, .. }, Op::Builtin(_) | Op::Get { .. } | Op::Set { .. } | Op::Outside) => {
                (name, atoms.iter().map(Atom::of).collect())
            }
            _ => return None,
        };
        let mut words = (at..).map(|index| self.word(index));
        Some((&self.program.symbols[*name], types.into_iter().map(|of| of.read(&mut words)).collect()))
    }

    fn span(&self) -> Span {
        match self.op() {
            Op::Define { remaining } => self.program[self.program.defines[remaining as usize]].span,
            _ => self.program[self.redex()].span,
        }
    }

    fn congruence(&self, context: Context) -> &'static str {
        match context {
            Context::Define(_) => "(80) define",
            Context::Call { .. } => "(67) bindMS",
            Context::Around { expr, child, .. } => match self.program[expr].form {
                Form::BindN(..) => "(63) bindN",
                Form::BindS(_, value, _) if value == child => "(65) bindS",
                Form::If(..) => "(70) ifThenElse",
                Form::Apply { .. } => "(73) apply, (77) parameters",
                _ => "(67) bindMS",
            },
        }
    }
}

impl Dec {
    /// The variables that the last step bound.
    fn bound(&self, last: &Last) -> (usize, &[Variable]) {
        let (program, code) = (&self.loaded.program, &self.loaded.code);
        match (code.ops[last.at.pc], &program[code.sites[last.at.pc].expr].form) {
            (Op::Apply { function, .. }, _) => (self.at.base, &program[FunctionId(function)].parameters),
            (Op::BindS, Form::BindS(variable, ..)) => (last.at.base, std::slice::from_ref(variable)),
            _ => (0, &[]),
        }
    }

    /// The function that the last step called, times two, and one more if it had fuel.
    fn fired(&self, last: &Last) -> Option<u32> {
        let Op::Apply { function, .. } = self.loaded.code.ops[last.at.pc] else { return None };
        Some(2 * function + u32::from(last.rule == Rule::ApplySucc))
    }

    fn depth_at(&self, at: Cursor) -> usize {
        let code = &self.loaded.code;
        match code.ops[at.pc] {
            Op::Halt => 0,
            Op::Define { remaining } => remaining as usize,
            Op::BindMsCall { .. } => at.depth,
            _ => at.depth + self.loaded.program[code.sites[at.pc].expr].place.depth as usize,
        }
    }

    /// The spans that the instruction at `pc` is the first step of: its redex, and the widest that starts with it.
    fn opens(&self, pc: usize) -> Option<(Span, Option<Span>)> {
        let (program, code) = (&self.loaded.program, &self.loaded.code);
        let is_step = |&pc: &usize| !matches!(code.ops[pc], Op::Literal(_) | Op::Jump(_));
        let closes = |pc: usize| {
            matches!(code.ops[pc], Op::BindMs { .. } | Op::BindMsCall { .. } | Op::Define { .. } | Op::Halt)
        };
        let span = |pc: usize| program[code.sites[pc].expr].span;
        let previous = (0..pc)
            .rev()
            .take(1000)
            .find(is_step)
            .filter(|&it| !matches!(code.ops[it], Op::BindMsCall { .. } | Op::Halt));
        (is_step(&pc) && !closes(pc) && !matches!(code.ops[pc], Op::BindN { .. }))
            .then(|| (span(pc), previous.map(span)))
    }
}

impl Printed for Dec {
    fn event(&self, state: &State) -> Option<Event<'_>> {
        let (last, program) = (self.last.as_ref()?, &self.loaded.program);
        let (fired, (base, bound)) = (self.fired(last), self.bound(last));
        let function = fired.map(|fired| &program[FunctionId(fired / 2)]);
        let slots = |variable: &Variable| base + variable.slot as usize;
        Some(Event {
            rule: last.rule as u8,
            span: self.view_before(state, last).span(),
            matched: function.map(|function| function.span),
            entered: self.opens(last.at.pc),
            call: function.map(|function| &program.symbols[function.name]),
            fired,
            stored: state.just_wrote().is_some(),
            named: function.filter(|function| last.rule == Rule::ApplyZero && function.succ.is_some()).map(|_| "fuel"),
            binds: bound.first().map_or(0, slots)..bound.last().map_or(0, |variable| slots(variable) + 1),
            ..Event::default()
        })
    }

    fn describe(&self, state: &State, width: usize) -> (Text, Vec<(String, Text)>) {
        let Some(last) = &self.last else { return Default::default() };
        let (view, (base, bound)) = (self.view(state), self.bound(last));
        let binding = |it: &Variable| {
            (view.program.symbols[it.name].into(), view.value(&it.of, base + it.slot as usize).to_string().into())
        };
        (self.view_before(state, last).print(Item::Redex, &[], width), bound.iter().take(100).map(binding).collect())
    }

    fn explain(&self, state: &State, _: &Sources, width: usize) -> Vec<Text> {
        const MOST: usize = 24;
        let Some(last) = &self.last else { return Vec::new() };
        let view = self.view_before(state, last);
        let own = match (last.rule, &view.program[view.redex()].form) {
            (Rule::Var, Form::Return { .. }) => Some("(61) return"),
            (Rule::Var, _) => Some("(76) modify"),
            (Rule::FVar, _) => Some("(74) apply"),
            _ => None,
        };
        let (mut runs, mut counted) = (Vec::<(&str, usize)>::new(), 0);
        let mut under_prog = last.rule != Rule::Define;
        let mut note = |rule| match runs.last_mut() {
            Some((known, count)) if *known == rule => *count += 1,
            _ => runs.push((rule, 1)),
        };
        own.into_iter().for_each(&mut note);
        for context in view.contexts().take(10_000) {
            if matches!(context, Context::Define(_)) && std::mem::take(&mut under_prog) {
                note("(78) prog");
            }
            note(view.congruence(context));
            counted += 1;
        }
        if under_prog && counted == self.depth_at(last.at) {
            note("(78) prog");
        }
        let cut = (runs.len() > MOST || counted < self.depth_at(last.at)).then(|| Text::from("  …"));
        let line = |&(rule, count): &(&str, usize)| {
            Text::from(if count > 1 { format!("  {rule} × {count}") } else { format!("  {rule}") })
        };
        let mut lines: Vec<Text> = cut.into_iter().chain(runs.iter().take(MOST).rev().map(line)).collect();
        lines.push(format!("──────── ({}) {}", AXIOMS[last.rule as usize], Rule::NAMES[last.rule as usize]).into());
        let (redex, bindings) = self.describe(state, width);
        lines.push(redex);
        let expr = &view.program[view.redex()];
        let produced = |of| self.view(state).value(of, last.from).to_string();
        lines.extend(match (last.rule, &expr.form) {
            (Rule::Modify | Rule::Return | Rule::BindMs, _) => Some(format!("  →  val {}", produced(&expr.of)).into()),
            (Rule::ApplyZero, _) => Some("  →  no fuel: the `zero` body runs".into()),
            (Rule::ApplySucc, _) => Some(
                format!("  →  the `succ` body runs, with fuel {} for the recursive name", last.words[0] - 1).into(),
            ),
            (Rule::Var, Form::Return { atom: Atom::Var(variable), .. }) => {
                Some(format!("  ρ {} = {}", &view.program.symbols[variable.name], produced(&variable.of)).into())
            }
            _ => None,
        });
        lines.extend(bindings.into_iter().map(|(name, value)| Text::from(format!("  {name} ↦ ")).then(value)));
        lines
    }

    fn moment(&self, state: &State, sources: &Sources) -> Option<Moment> {
        let last = self.last.as_ref()?;
        let view = self.view_before(state, last);
        let (name, arguments) = view.call()?;
        let argument = Datum::Tuple(arguments).to_string();
        match self.fired(last) {
            Some(fired) => Some(Moment::new(MomentKind::Firing, self.source_rule(sources, fired), argument)),
            None => state.just_wrote().map(|_| Moment::new(MomentKind::Write, name.into(), argument)),
        }
    }

    fn source_rule(&self, _: &Sources, rule: u32) -> String {
        let function = &self.loaded.program[FunctionId(rule / 2)];
        let body = if function.succ.is_none() { "" } else { [" zero", " succ"][rule as usize % 2] };
        format!("{}{body}", &self.loaded.program.symbols[function.name])
    }

    fn focus(&self, state: &State) -> Option<Span> {
        (!Rules::is_done(self)).then(|| self.view(state).span())
    }

    fn term(&self, state: &State, frames: usize, width: usize) -> Text {
        if self.phrase.is_none() {
            return Text::default();
        }
        let view = self.view(state);
        let mut contexts: Vec<Context> = view.contexts().take(frames).collect();
        contexts.reverse();
        let term = view.print(Item::From(0), &contexts, width).inside(self.depth() - contexts.len());
        Text::from(format!("⟨{} ▷ ", view.world())).then(term).then("⟩")
    }

    fn depth(&self) -> usize {
        self.phrase.map_or(0, |_| self.depth_at(self.at))
    }

    fn call_depth(&self) -> usize {
        self.at.depth.min(self.depth())
    }

    fn returned_into(&self) -> Option<usize> {
        let last = self.last.as_ref()?;
        let gives_value = matches!(last.rule, Rule::Return | Rule::BindMs | Rule::Modify | Rule::Define);
        // An expression that turns into a literal has its value without a further step.
        let (before, after) = (self.depth_at(last.at), self.depth());
        (gives_value || after < before).then_some(before.min(after + 1))
    }

    fn frames(&self, state: &State, range: Range<usize>, width: usize) -> Vec<Frame> {
        if range.is_empty() {
            return Vec::new();
        }
        let view = self.view(state);
        let frame = |context| Frame {
            text: view.print(Item::Alone(context), &[], width),
            span: Some(match context {
                Context::Around { expr, .. } => view.program[expr].span,
                Context::Call { function, .. } => view.program[function].span,
                Context::Define(index) => view.program[view.program.defines[index]].span,
            }),
        };
        view.contexts().skip(range.start).take(range.len()).map(frame).collect()
    }

    fn bindings(&self, state: &State, frame: usize, wanted: &mut dyn FnMut(&str) -> bool, _: usize) -> Vec<Binding> {
        let (view, program, mut seen) = (self.view(state), &self.loaded.program, FxHashSet::default());
        let (scope, mut bindings) = (view.scope(frame), Vec::new());
        for variable in scope.variables.iter().filter(|it| seen.insert(it.name) && wanted(&program.symbols[it.name])) {
            let slot = scope.base + variable.slot as usize;
            let is_literal = || {
                program.exprs.iter().any(|it| matches!(&it.form, Form::BindMs { values, .. } if values.iter().any(|(it, _)| it.span == variable.span)))
            };
            bindings.push(Binding {
                name: program.symbols[variable.name].into(),
                value: view.value(&variable.of, slot).to_string().into(),
                type_name: Some(variable.of.to_string()),
                global: false,
                origin: if is_literal() { Origin::At(0) } else { Origin::Latest(Trigger(Condition::Binds(slot))) },
            });
        }
        seen.clear();
        let defined = program.defines.iter().rev().map(|&function| (function, None));
        for (function, fuel) in scope.functions.iter().map(|callee| (callee.function, callee.fuel)).chain(defined) {
            let (name, fuel) = (program[function].name, fuel.unwrap_or(program[function].fuel));
            if seen.insert(name) && wanted(&program.symbols[name]) {
                let (value, type_name) = (view.function(function, fuel).into(), Some(program.signature(function)));
                bindings.push(Binding {
                    name: program.symbols[name].into(),
                    value,
                    type_name,
                    global: true,
                    origin: Origin::At(0),
                });
            }
        }
        bindings
    }

    fn cell(&self, state: &State, cell: &Cell, _: usize) -> (Option<String>, Text, Option<String>) {
        let Purpose::State { declaration } = cell.purpose else { unreachable!() };
        let cells = &self.loaded.program.state[declaration as usize];
        let (name, of) = (&self.loaded.program.symbols[cells.name], cells.initial.of.clone());
        let name = cells.length.map_or_else(|| name.into(), |_| format!("{name}[{}]", cell.number - cells.first));
        let type_name = Some(of.to_string());
        (Some(name), Literal { of, word: state.heap.wide(cell.value) }.datum().to_string().into(), type_name)
    }

    fn named_state(&self, state: &State) -> Option<Vec<(String, String)>> {
        let view = self.view(state);
        Some(
            view.program
                .state
                .iter()
                .map(|cells| (view.program.symbols[cells.name].into(), view.cells(cells, 1 << 20)))
                .collect(),
        )
    }

    fn line_use(&self, line: Span) -> LineUse {
        let enters = |pc| {
            self.opens(pc)
                .is_some_and(|(span, previous)| span.starts_in(line) && !previous.is_some_and(|it| it.starts_in(line)))
        };
        match self.loaded.program.functions.iter().any(|function| function.span.starts_in(line)) {
            true => LineUse::Rules,
            false if (0..self.loaded.code.ops.len()).any(enters) => LineUse::Terms,
            false => LineUse::Nothing,
        }
    }

    fn callables(&self) -> Vec<&str> {
        self.loaded.program.functions.iter().map(|function| &self.loaded.program.symbols[function.name]).collect()
    }

    fn named_triggers(&self) -> &'static [&'static str] {
        &["fuel"]
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        let mut program = Program::default();
        let mut parser = Parser::new(&mut program, source);
        parser.lexer.eat("modify");
        let name = parser.operation()?;
        parser.lexer.expect("(")?;
        let atoms = parser.list(Parser::atom)?;
        parser.lexer.expect_end()?;
        let argument = |(index, atom): (usize, Atom)| match atom {
            Atom::Value(literal, _) => Ok(literal.datum()),
            Atom::Var(variable) if &program.symbols[variable.name] == "_" => Err(u32::MAX - index as u32),
            Atom::Var(variable) => Err(variable.name.0),
        };
        Ok(Pattern(Rc::new(Probe { name, arguments: atoms.into_iter().enumerate().map(argument).collect() })))
    }

    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        let (Some(probe), Some(last)) = (pattern.0.downcast_ref::<Probe>(), &self.last) else { return false };
        let (view, mut bound) = (self.view_before(state, last), FxHashMap::default());
        view.call().is_some_and(|(name, values)| {
            name == probe.name
                && values.len() == probe.arguments.len()
                && probe.arguments.iter().zip(&values).all(|(wanted, value)| match wanted {
                    Ok(literal) => literal == value,
                    Err(variable) => *bound.entry(variable).or_insert_with(|| value.clone()) == *value,
                })
        })
    }

    fn type_of(&self, source: &Source) -> Parsed<String> {
        let mut program = self.loaded.program.clone();
        let items = Parser::new(&mut program, source).items(true)?;
        Checker::new(&mut program, System::Declarative).items(&items)?;
        Ok(items.main.map(|main| program[main].of.to_string()).unwrap_or_default())
    }
}
