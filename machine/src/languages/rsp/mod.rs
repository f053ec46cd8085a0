//! RSP1, after Westbrook, Stump and Wehrman's *A Language-based Approach to Functionally Correct Imperative
//! Programming*.

pub(crate) mod export;
pub(crate) mod rules;
pub(crate) mod syntax;
#[cfg(test)]
mod tests;
pub(crate) mod types;
pub(crate) mod views;

use crate::{
    api::view::Outcome,
    engine::{
        printed::Printed,
        registration::Registration,
        rules::{Conclusion, Query, Rules, rule_names},
    },
    runtime::{
        collector::Collector,
        effect::Host,
        heap::{CellId, Kind, Value},
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        nesting::Nesting,
        source::{Source, Span},
    },
};
use export::ocaml;
use rules::figures::{self, Move};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use syntax::{
    parse,
    program::{ExprId, Form, Phrase, Program, UNNAMED, VarId},
};
use types::Checker;
use views::read_back;

pub(crate) const RSP: Registration = Registration {
    name: "rsp",
    extension: "rsp",
    strategies: false,
    systems: &[],
    formats: &["ocaml"],
    is_whole: |source| source.text().trim_end().ends_with(";;"),
    load: |reading, state| Ok(Box::new(Rsp::new(read(Program::new(), &reading.main, reading.nesting)?, state))),
    check: |reading, _| {
        let program = read(Program::new(), &reading.main, reading.nesting)?;
        let named = |&variable: &VarId| {
            format!(
                "{} :: {}",
                program.name(variable),
                program[variable].of.as_ref().map_or(String::new(), |of| read_back::type_name(&program, of))
            )
        };
        let lines = |phrase: &Phrase| match phrase {
            Phrase::Declare(_) => Vec::new(),
            Phrase::Rec(group) => program.groups[*group as usize].iter().map(|(variable, _)| named(variable)).collect(),
            Phrase::Evaluate(term, global) => {
                vec![global.as_ref().map_or_else(|| read_back::type_name(&program, &program[*term].of), named)]
            }
        };
        Ok(program.phrases.iter().flat_map(lines).collect())
    },
    export: |reading, _| Ok(ocaml::export(&read(Program::new(), &reading.main, reading.nesting)?)),
};

rule_names!(Rule {
    RhoApp1 = "e-rho-app1",
    RhoApp2 = "e-rho-app2",
    EpsilonApp = "e-epsilon-app",
    NullApp = "e-null-app",
    RepNullApp = "e-rep-null-app",
    RecCongr3 = "e-rec-congr3",
    RecNull1 = "e-rec-null1",
    RecNull2 = "e-rec-null2",
    RecSel1 = "e-rec-sel1",
    RecSel2 = "e-rec-sel2",
    RecSelNull = "e-rec-sel-null",
    AttrRead = "e-attr-read",
    AttrReadNull = "e-attr-read-null",
    AttrWrite = "e-attr-write",
    Asc = "e-asc",
    LetRec = "e-let-rec",
});

/// Adds the phrases of `source` to a program, and checks them.
fn read(mut program: Program, source: &Source, nesting: Nesting) -> Parsed<Program> {
    let first = program.phrases.len();
    parse::phrases(&mut program, source, nesting)?;
    Checker::new(&mut program).phrases(first).map(|()| program)
}

/// A term under an environment, with the values of the operands that have one. As a frame it waits for the next; as
/// the control it is the redex.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) term: ExprId,
    pub(crate) env: Value,
    pub(crate) operands: [Value; 2],
}

#[derive(Clone, Copy)]
pub(crate) enum Control {
    Redex(Frame),
    Done(Value),
    Idle,
}

#[derive(Clone, Copy)]
pub(crate) struct Last {
    pub(crate) rule: Rule,
    pub(crate) redex: Frame,
    /// The value that it gave or, for e-rho-app1, the environment.
    pub(crate) result: Value,
    /// The closure whose last case the step before rejected, if it did.
    pub(crate) exhausted: Value,
    /// A `null` that is written in the source was reached.
    pub(crate) met_null: bool,
}

/// The values that are no constants of the program.
#[derive(Clone, Copy)]
pub(crate) struct Fixed {
    pub(crate) null: Value,
    pub(crate) empty: Value,
    pub(crate) epsilon: Value,
}

#[derive(Clone)]
pub(crate) struct Rsp {
    pub(crate) program: Rc<Program>,
    /// By symbol.
    pub(crate) constants: Rc<Vec<Value>>,
    pub(crate) fixed: Fixed,
    /// The phrases that evaluate a term, each with the global that keeps its value.
    pub(crate) phrases: Rc<[(ExprId, Option<VarId>)]>,
    pub(crate) control: Control,
    pub(crate) frames: Vec<Frame>,
    /// The global that the phrase under way defines.
    pub(crate) defines: Option<VarId>,
    /// It is a breakpoint's condition: a comparison of two fields, or a term that is not to be null.
    pub(crate) condition: Option<bool>,
    /// With the step that defined each.
    pub(crate) globals: FxHashMap<VarId, (Value, u64)>,
    /// The attributes' cells, by a hash of attribute and key.
    pub(crate) entries: FxHashMap<u64, Vec<CellId>>,
    pub(crate) last: Option<Last>,
    pub(crate) returned_into: Option<usize>,
    /// Where the latest `null` was born.
    pub(crate) birth: Option<Span>,
}

impl Rsp {
    pub(crate) fn new(program: Program, state: &mut State) -> Rsp {
        let [null, empty, epsilon] = [0, 1, 2].map(|tag| state.heap.alloc(Kind::Failure, tag, []));
        let (constants, frames, globals, entries) = Default::default();
        let mut machine = Rsp {
            program: Rc::new(Program::new()),
            constants,
            fixed: Fixed { null, empty, epsilon },
            phrases: Rc::default(),
            control: Control::Idle,
            frames,
            defines: None,
            condition: None,
            globals,
            entries,
            last: None,
            returned_into: None,
            birth: None,
        };
        machine.install(program, state);
        machine
    }

    pub(crate) fn install(&mut self, program: Program, state: &mut State) {
        let constants = Rc::make_mut(&mut self.constants);
        constants.extend(
            (constants.len()..program.symbols.len()).map(|symbol| state.heap.alloc(Kind::Data, symbol as u32, [])),
        );
        state.freeze();
        let evaluation =
            |phrase: &Phrase| if let Phrase::Evaluate(term, global) = *phrase { Some((term, global)) } else { None };
        self.phrases = program.phrases.iter().filter_map(evaluation).collect();
        self.program = Rc::new(program);
    }
}

impl Frame {
    pub(crate) fn roots(&mut self, collector: &mut Collector<'_>) {
        self.operands.iter_mut().chain([&mut self.env]).for_each(|value| collector.keep(value));
    }
}

impl Rules for Rsp {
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
        let (term, global) = self.phrases[phrase];
        (self.defines, self.birth) = (global, None);
        self.settle(state, Move::Evaluate(term, Value::NONE));
    }

    fn is_done(&self) -> bool {
        !matches!(self.control, Control::Redex(_))
    }

    fn fire(&mut self, state: &mut State, _: &mut dyn Host) -> Result<u8, Halt> {
        let Control::Redex(redex) = self.control else { unreachable!("a phrase that is done takes no step") };
        Ok(self.contract(state, redex) as u8)
    }

    fn conclude(&mut self, state: &mut State) -> Option<Conclusion> {
        let Control::Done(value) = self.control else { return None };
        let is_null = value == self.fixed.null;
        if let Some(compares) = self.condition {
            let heap = &state.heap;
            let holds =
                !is_null && (!compares || heap.equal(heap.field(value, 0), heap.field(heap.field(value, 1), 0)));
            return Some(Conclusion { outcome: Outcome::Value, value: Some(holds.to_string()), detail: None });
        }
        if let Some(global) = self.defines.take() {
            self.globals.insert(global, (value, state.steps));
            is_null.then_some(())?;
        }
        let detail = is_null.then(|| Diagnostic {
            span: self.birth,
            ..Diagnostic::general("the result is null").label("the latest null was born here")
        });
        let printed = self.view(state).print(read_back::Item::Value(value), usize::MAX).text;
        Some(Conclusion {
            outcome: if is_null { Outcome::Failure } else { Outcome::Value },
            value: Some(printed),
            detail,
        })
    }

    fn abandon(&mut self, _: &mut State) {
        (self.control, self.frames) = (Control::Idle, Vec::new());
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        match &mut self.control {
            Control::Redex(frame) => frame.roots(collector),
            Control::Done(value) => collector.keep(value),
            Control::Idle => {}
        }
        if let Some(last) = &mut self.last {
            last.redex.roots(collector);
            collector.keep(&mut last.result);
            collector.keep(&mut last.exhausted);
        }
        self.frames.iter_mut().for_each(|frame| frame.roots(collector));
        self.globals.values_mut().for_each(|(value, _)| collector.keep(value));
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + 96 * self.entries.len()
    }

    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        self.install(read(Program::clone(&self.program), source, Nesting::within(state.settings.max_memory))?, state);
        Ok(Vec::new())
    }

    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Box<dyn Rules>> {
        let (mut program, (scope, env)) = (Program::clone(&self.program), self.scope(query.frame));
        let (mut term, other) = parse::term(&mut program, source, query.condition)?;
        let terms: Vec<ExprId> = [term].into_iter().chain(other).collect();
        Checker::new(&mut program).within(scope, figures::level(&state.heap, env), &terms)?;
        if other.is_some() {
            let (label, span) = (UNNAMED, program[term].span);
            let empty = program.add(Form::Empty, span)?;
            term = terms
                .iter()
                .rev()
                .try_fold(empty, |rest, &value| program.add(Form::Field { label, value, binder: None, rest }, span))?;
        }
        let condition = query.condition.then_some(other.is_some());
        let (globals, entries) = (self.globals.clone(), self.entries.clone());
        let (constants, frames) = (self.constants.clone(), Vec::new());
        let mut copy = Rsp {
            program: self.program.clone(),
            constants,
            frames,
            globals,
            entries,
            phrases: Rc::default(),
            defines: None,
            condition,
            ..*self
        };
        copy.install(program, state);
        copy.settle(state, Move::Evaluate(term, env));
        Ok(Box::new(copy))
    }
}
