//! Loads RSP1 programs, and runs their phrases.

use super::machine::{Goal, Move, Rsp, Rule};
use crate::{
    engine::{
        conclusion::Conclusion,
        continuation::{Cek, Control},
        inspect::Inspect,
        rules::{Query, Rules},
    },
    languages::rsp::{
        syntax::{
            ids::ExprId,
            parse,
            program::{Phrase, Program},
        },
        types::Checker,
        values::{attributes::Attributes, data::Loaded},
    },
    runtime::{
        collector::Collector,
        edition::Edition,
        effect::Host,
        heap::Value,
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        nesting::Nesting,
        source::Source,
    },
};
use std::rc::Rc;

/// Adds the phrases of `source` to a program, and checks them.
pub(crate) fn read(mut program: Program, source: &Source, nesting: Nesting, edition: Edition) -> Parsed<Program> {
    let first = program.phrases.len();
    parse::phrases(&mut program, source, nesting)?;
    let mut checker = Checker::new(&mut program);
    checker.edition = edition;
    checker.phrases(first).map(|()| program)
}

impl Rsp {
    pub(crate) fn new(program: Program, state: &mut State) -> Rsp {
        let (loaded, attributes) = (Loaded::empty(&mut state.heap), Attributes::default());
        let mut machine = Rsp {
            loaded,
            phrases: Rc::default(),
            goal: Goal::Result,
            cek: Cek::idle(),
            attributes,
            birth: None,
            readings: Rc::default(),
        };
        machine.install(program, state);
        machine
    }

    fn install(&mut self, program: Program, state: &mut State) {
        let evaluation = |phrase: &Phrase| match *phrase {
            Phrase::Evaluate(term, global) => Some((term, global.map_or(Goal::Result, Goal::Define))),
            Phrase::Declare(_) | Phrase::Rec(_) => None,
        };
        self.phrases = program.phrases.iter().filter_map(evaluation).collect();
        self.loaded.install(Rc::new(program), state);
        self.readings = Rc::default();
    }

    pub(super) fn start(&mut self, state: &mut State, term: ExprId, env: Value, goal: Goal) {
        (self.goal, self.birth) = (goal, None);
        self.settle(state, Move::Evaluate { term, env });
    }
}

impl Rules for Rsp {
    fn inspect(&self) -> &dyn Inspect {
        self
    }

    fn rule_names(&self) -> &'static [&'static str] {
        Rule::NAMES
    }

    fn phrases(&self) -> usize {
        self.phrases.len()
    }

    fn begin(&mut self, state: &mut State, phrase: usize) {
        let (term, goal) = self.phrases[phrase];
        self.start(state, term, Value::NONE, goal);
    }

    fn is_done(&self) -> bool {
        self.cek.redex().is_none()
    }

    fn fire(&mut self, state: &mut State, _: &mut dyn Host) -> Result<u8, Halt> {
        let Some(redex) = self.cek.redex() else { unreachable!("a phrase that is done takes no step") };
        Ok(self.step(state, redex) as u8)
    }

    fn conclude(&mut self, state: &mut State) -> Option<Conclusion> {
        let Control::Done(value) = self.cek.control else { return None };
        let is_null = value == self.loaded.null;
        if let Goal::Define(global) = self.goal {
            self.loaded.globals.insert(global, (value, state.steps));
        }
        let blame = match self.goal {
            Goal::Result | Goal::Define(_) if is_null => Some(Diagnostic {
                span: self.birth,
                ..Diagnostic::general("the result is null").label("the latest null was born here")
            }),
            Goal::Define(_) => return None,
            _ => None,
        };
        Some(Conclusion::of(self.result(state), blame))
    }

    fn abandon(&mut self, _: &mut State) {
        self.cek.abandon();
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.cek.roots(collector);
        collector.keep_all(self.loaded.globals.values_mut().map(|(value, _)| value));
    }

    fn bytes(&self) -> usize {
        self.cek.frames.bytes() + self.attributes.bytes()
    }

    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        let nesting = Nesting::within(state.settings.max_memory);
        self.install(read(Program::clone(&self.loaded.program), source, nesting, Edition::default())?, state);
        Ok(Vec::new())
    }

    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Self> {
        self.on_query(state, source, query)
    }
}
