//! DEC 1.0, after Torrini and Nowak's specification.

pub(crate) mod export;
pub(crate) mod rules;
pub(crate) mod syntax;
pub(crate) mod types;
pub(crate) mod views;

use crate::{
    api::view::Outcome,
    engine::{
        printed::Printed,
        registration::{Reading, Registration},
        rules::{Conclusion, Query, Rules, rule_names},
        trigger::{Condition, Trigger},
    },
    runtime::{
        collector::Collector,
        effect::Host,
        state::{Halt, State},
        store::{Purpose, Store},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Source,
    },
};
use export::{c, gallina};
use rules::code::{Code, Op};
use std::rc::Rc;
use syntax::{
    parse::Parser,
    program::{Expr, ExprId, Items, Program, Variable},
};
use types::{Checker, System};

pub(crate) const DEC: Registration = Registration {
    name: "dec",
    extension: "dec",
    strategies: false,
    systems: &["declarative", "algorithmic"],
    formats: &["c", "gallina"],
    is_whole: |source| {
        Parser::new(&mut Program::default(), source).items(true).err().is_none_or(|refusal| !refusal.wants_more())
    },
    load: |reading, state| Ok(Box::new(Dec::load(reading, state)?)),
    check: |reading, system| {
        let (program, items) =
            read(reading, if system == Some("algorithmic") { System::Algorithmic } else { System::Declarative })?;
        let functions = items
            .defines
            .iter()
            .map(|&it| format!("{} : {}", &program.symbols[program[it].name], program.signature(it)));
        Ok(functions.chain(items.main.map(|main| program[main].of.to_string())).collect())
    },
    export: |reading, to| {
        let mut state = State::new(to.settings);
        let machine = Dec::load(reading, &mut state)?;
        let main = machine.phrases.first().ok_or_else(|| Diagnostic::general("there is no program to export"))?.main;
        Ok(if to.format == "c" {
            c::export(&machine.loaded.program, main)
        } else {
            gallina::export(machine, main, &mut state)
        })
    },
};

rule_names!(Rule {
    Var = "var",
    FVar = "fvar",
    Return = "return",
    BindN = "bindN",
    BindS = "bindS",
    BindMs = "bindMS",
    IfTrue = "if-true",
    IfFalse = "if-false",
    ApplyZero = "apply-zero",
    ApplySucc = "apply-succ",
    Modify = "modify",
    Define = "define",
});

fn read(reading: &Reading<'_>, system: System) -> Parsed<(Program, Items)> {
    let mut program = Program::default();
    let mut parser = Parser::new(&mut program, &reading.main);
    parser.nesting = reading.nesting;
    // No text at all is how a prompt starts.
    let items = parser.items(reading.main.text().is_empty())?;
    Checker::new(&mut program, system).items(&items)?;
    Ok((program, items))
}

#[derive(Clone, Default)]
pub(crate) struct Loaded {
    pub(crate) program: Program,
    pub(crate) code: Code,
}

/// A `prog` with the `define`s around it.
#[derive(Clone, Copy)]
pub(crate) struct Phrase {
    pub(crate) main: ExprId,
    pub(crate) entry: usize,
    pub(crate) defines: usize,
}

/// The instruction in the control, and the call that it is in.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    pub(crate) pc: usize,
    /// Where the call's words start in the stack.
    pub(crate) base: usize,
    /// The frames outside the call.
    pub(crate) depth: usize,
}

/// The last step, with what it may have overwritten.
#[derive(Clone)]
pub(crate) struct Last {
    pub(crate) rule: Rule,
    pub(crate) at: Cursor,
    pub(crate) calls: usize,
    pub(crate) innermost_call: Option<u32>,
    /// The stack from this index on.
    pub(crate) from: usize,
    pub(crate) words: Vec<u64>,
}

#[derive(Clone, Default)]
pub(crate) struct Dec {
    pub(crate) loaded: Rc<Loaded>,
    pub(crate) phrases: Vec<Phrase>,
    pub(crate) phrase: Option<Phrase>,
    pub(crate) at: Cursor,
    pub(crate) stack: Vec<u64>,
    /// The `apply` of each call under way.
    pub(crate) calls: Vec<u32>,
    pub(crate) last: Option<Last>,
}

impl Dec {
    pub(crate) fn load(reading: &Reading<'_>, state: &mut State) -> Parsed<Dec> {
        let (program, items) = read(reading, System::Declarative)?;
        let mut machine = Dec::default();
        machine.install(state, program, &items).map(|()| machine)
    }

    /// Takes on a program that has grown by `items`.
    pub(crate) fn install(&mut self, state: &mut State, program: Program, items: &Items) -> Parsed<()> {
        let new = &program.state[program.state.len() - items.state.len()..];
        let room = (state.allowance() / 2 / Store::CELL_BYTES) as u64;
        if let Some(cells) = new.iter().find(|cells| cells.first.saturating_add(cells.length.unwrap_or(1)) > room) {
            let error = Diagnostic::error(cells.span, format!("the state may have {room} cells at most"));
            return Err(error.help("--max-memory sets this limit").into());
        }
        for (index, cells) in (self.loaded.program.state.len() as u32..).zip(new) {
            let value = state.heap.number(0, cells.initial.word);
            (0..cells.length.unwrap_or(1))
                .for_each(|_| _ = state.store.allocate(value, Purpose::State { declaration: index }, state.steps));
        }
        state.store.pin();
        let (mut code, defines) = (self.loaded.code.clone(), program.defines.len());
        code.functions(&program);
        self.phrases.extend(items.main.map(|main| Phrase { main, entry: code.main(&program, main, defines), defines }));
        self.loaded = Rc::new(Loaded { program, code });
        Ok(())
    }

    pub(crate) fn redex(&self) -> &Expr {
        &self.loaded.program[self.loaded.code.sites[self.at.pc].expr]
    }

    pub(crate) fn start(&mut self, state: &mut State, phrase: Phrase) {
        (self.phrase, self.at) = (Some(phrase), Cursor { pc: phrase.entry, base: 0, depth: phrase.defines });
        self.transitions(state, 0, false);
    }
}

impl Rules for Dec {
    fn inspect(&self) -> &dyn Printed {
        self
    }

    fn duplicate(&self) -> Box<dyn Rules> {
        Box::new(self.clone())
    }

    fn rule_names(&self) -> &'static [&'static str] {
        Rule::NAMES
    }

    fn phrases(&self) -> usize {
        self.phrases.len()
    }

    fn begin(&mut self, state: &mut State, phrase: usize) {
        self.start(state, self.phrases[phrase]);
    }

    fn is_done(&self) -> bool {
        self.phrase.is_none() || matches!(self.loaded.code.ops[self.at.pc], Op::Halt)
    }

    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt> {
        let is_call = matches!(self.loaded.code.ops[self.at.pc], Op::BindMsCall { .. });
        let from = self.at.base + if is_call { 0 } else { self.redex().place.height as usize };
        let (at, calls, innermost_call) = (self.at, self.calls.len(), self.calls.last().copied());
        let (words, steps) = (self.stack[from..].to_vec(), state.steps);
        let rule = match self.transitions(state, 1, true) {
            // The driver counts a single step itself.
            Some(rule) => {
                (state.steps, state.counts[rule as usize]) = (steps, state.counts[rule as usize] - 1);
                rule
            }
            None => self.perform(state, host)?,
        };
        self.last = Some(Last { rule, at, calls, innermost_call, from, words });
        Ok(rule as u8)
    }

    fn sprint(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        /// The stack is measured between sprints.
        const LONGEST: u64 = 1 << 16;
        let may_hurry =
            |trigger: &Trigger| matches!(trigger.0, Condition::Effect | Condition::Failure | Condition::Write(_));
        let writes = !triggers.iter().any(|trigger| matches!(trigger.0, Condition::Write(_)));
        let sprinted = state.tally.is_none()
            && triggers.iter().all(may_hurry)
            && self.transitions(state, most.min(LONGEST), writes).is_some();
        if sprinted {
            self.last = None;
        }
        sprinted
    }

    fn conclude(&mut self, _: &mut State) -> Option<Conclusion> {
        let of = &self.loaded.program[self.phrase?.main].of;
        let value = of.read(&mut self.stack[self.stack.len() - of.width() as usize..].iter().copied());
        Some(Conclusion { outcome: Outcome::Value, value: Some(value.to_string()), detail: None })
    }

    fn abandon(&mut self, _: &mut State) {
        (self.phrase, self.stack, self.calls, self.last) = Default::default();
    }

    fn roots(&mut self, _: &mut Collector<'_>) {}

    fn bytes(&self) -> usize {
        size_of_val(&self.stack[..]) + size_of_val(&self.calls[..])
    }

    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        let mut program = self.loaded.program.clone();
        let items = Parser::new(&mut program, source).items(true)?;
        Checker::new(&mut program, System::Declarative).items(&items)?;
        self.install(state, program, &items).map(|()| Vec::new())
    }

    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Box<dyn Rules>> {
        let (mut loaded, scope) = (Loaded::clone(&self.loaded), self.view(state).scope(query.frame));
        let mut parser = Parser::new(&mut loaded.program, source);
        let main = parser.expr()?;
        parser.lexer.expect_end()?;
        let variables: Vec<_> = scope.variables.iter().rev().map(|&variable| variable.clone()).collect();
        let functions: Vec<_> = scope.functions.iter().rev().copied().collect();
        Checker::new(&mut loaded.program, System::Declarative).among(&variables, &functions, main)?;
        loaded.code.functions(&loaded.program);
        let entry = loaded.code.main(&loaded.program, main, 0);
        let words =
            |variable: &Variable| &self.stack[scope.base + variable.slot as usize..][..variable.of.width() as usize];
        let mut copy = Dec {
            loaded: Rc::new(loaded),
            stack: variables.iter().flat_map(words).copied().collect(),
            ..Dec::default()
        };
        copy.start(state, Phrase { main, entry, defines: 0 });
        Ok(Box::new(copy))
    }
}
