//! Loads DEC programs, and runs their phrases.

use super::{
    code::Op,
    machine::{Cursor, Dec, Last, Loaded, Phrase, Rule},
};
use crate::{
    engine::{
        conclusion::Conclusion,
        inspect::Inspect,
        registration::Reading,
        rules::{Query, Rules},
        trigger::Trigger,
    },
    languages::dec::{
        syntax::{
            parse::Parser,
            program::{Items, Program},
        },
        types::{Checker, System},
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
use std::rc::Rc;

pub(crate) fn read(reading: &Reading<'_>, system: System) -> Parsed<(Program, Items)> {
    let mut program = Program::default();
    let mut parser = Parser::new(&mut program, &reading.main);
    parser.nesting = reading.nesting;
    let items = match reading.main.terms().first() {
        Some(term) => parser.library()?.with_main(&mut program, term, reading)?,
        // No text at all is how a prompt starts.
        None => parser.items(reading.main.text().is_empty())?,
    };
    Checker::new(&mut program, system).items(&items)?;
    Ok((program, items))
}

/// A program for its definitions, which need not have a `prog`.
pub(crate) fn read_module(reading: &Reading<'_>) -> Parsed<Program> {
    let mut program = Program::default();
    let mut parser = Parser::new(&mut program, &reading.main);
    parser.nesting = reading.nesting;
    let mut items = parser.library()?;
    items.main = parser.lexer.at("prog").then(|| parser.main()).transpose()?;
    Checker::new(&mut program, System::Declarative).items(&items)?;
    Ok(program)
}

/// Adds one of the terms that come after the first.
pub(crate) fn read_further(
    program: &mut Program,
    term: &Source,
    reading: &Reading<'_>,
    system: System,
) -> Parsed<Items> {
    let items = Items::default().with_main(program, term, reading)?;
    Checker::new(program, system).items(&items).map(|()| items)
}

impl Items {
    fn with_main(self, program: &mut Program, term: &Source, reading: &Reading<'_>) -> Parsed<Items> {
        let mut parser = Parser::new(program, term);
        parser.nesting = reading.nesting;
        Ok(Items { main: Some(parser.main()?), ..self })
    }
}

impl Dec {
    pub(crate) fn load(reading: &Reading<'_>, state: &mut State) -> Parsed<Dec> {
        let (program, items) = read(reading, System::Declarative)?;
        let mut machine = Dec::default();
        machine.install(state, program, &items)?;
        for term in reading.main.terms().iter().skip(1) {
            let mut program = machine.loaded.program.clone();
            let items = read_further(&mut program, term, reading, System::Declarative)?;
            machine.install(state, program, &items)?;
        }
        Ok(machine)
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
            let value = cells.initial.of.store(&mut state.heap, &cells.initial.words);
            (0..cells.length.unwrap_or(1))
                .for_each(|_| _ = state.store.allocate(value, Purpose::State { declaration: index }, state.steps));
        }
        state.store.pin();
        let Loaded { code, blocks, mains, .. } = &*self.loaded;
        let (defines, mains) = (program.defines.len(), mains.iter().copied().chain(items.main).collect());
        let mut loaded = Loaded { program, code: code.clone(), blocks: blocks.clone(), mains, ..Loaded::default() };
        self.phrases.extend(loaded.compile(items.main, defines));
        self.loaded = Rc::new(loaded);
        Ok(())
    }

    pub(crate) fn start(&mut self, phrase: Phrase) {
        (self.phrase, self.at) = (Some(phrase), Cursor { pc: phrase.entry, base: 0, depth: phrase.defines });
        self.pass_values();
    }
}

impl Rules for Dec {
    fn inspect(&self) -> &dyn Inspect {
        self
    }

    fn rule_names(&self) -> &'static [&'static str] {
        Rule::NAMES
    }

    fn phrases(&self) -> usize {
        self.phrases.len()
    }

    fn begin(&mut self, _: &mut State, phrase: usize) {
        self.start(self.phrases[phrase]);
    }

    fn is_done(&self) -> bool {
        self.has_halted()
    }

    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt> {
        let is_call = matches!(self.loaded.code.ops[self.at.pc], Op::BindMsCall { .. });
        let from = self.at.base + if is_call { 0 } else { self.redex().place.height as usize };
        let (at, calls, innermost_call) = (self.at, self.calls.len(), self.calls.last().copied());
        let (words, height) = (self.stack[from..].to_vec(), self.stack.len());
        let rule = match self.transition(state) {
            Some(rule) => rule,
            None => self.perform(state, host)?,
        };
        self.pass_values();
        if state.heap.births.is_some() {
            self.note_births(state, at, height);
        }
        self.last = Some(Last { rule, at, calls, innermost_call, from, words });
        Ok(rule as u8)
    }

    fn sprint(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        let sprinted = self.run_blocks(state, most, triggers);
        if sprinted {
            self.last = None;
        }
        sprinted
    }

    fn conclude(&mut self, state: &mut State) -> Option<Conclusion> {
        self.phrase.map(|_| Conclusion::of(self.result(state), None))
    }

    fn abandon(&mut self, _: &mut State) {
        (self.phrase, self.stack, self.calls, self.began, self.births, self.last) = Default::default();
    }

    fn roots(&mut self, _: &mut Collector<'_>) {}

    fn bytes(&self) -> usize {
        size_of_val(&self.stack[..]) + size_of_val(&self.calls[..]) + size_of_val(&self.began[..])
    }

    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        let mut program = self.loaded.program.clone();
        let items = Parser::new(&mut program, source).items(true)?;
        Checker::new(&mut program, System::Declarative).items(&items)?;
        self.install(state, program, &items).map(|()| Vec::new())
    }

    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Self> {
        self.on_query(state, source, query)
    }
}
