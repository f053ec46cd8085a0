//! One step: a rule, and the moves from there to the next redex.

use super::machine::{Awaits, Frame, Last, Move, Operands, Redex, Rsp, Rule};
use crate::{
    engine::{
        continuation::Control,
        step::{Callee, OpenCall},
    },
    languages::rsp::{
        syntax::{ids::ExprId, program::Form},
        values::data::{self, Shape},
    },
    runtime::{
        heap::{Heap, Value},
        state::State,
    },
};

impl Rsp {
    #[inline]
    pub(crate) fn step(&mut self, state: &mut State, redex: Redex) -> Rule {
        let (depth, null) = (self.cek.frames.len(), self.loaded.null);
        let (rule, next) = self.contract(state, redex);
        self.cek.frames.begin_step();
        let program = &self.loaded.program;
        if redex.case(&state.heap).is_some_and(|case| program.is_first(case))
            && let Some(function) = program.called(redex.term)
        {
            self.cek.frames.enter_call(depth, OpenCall { callee: Callee(function.0), began: state.now() });
        }
        let made_null = matches!(
            (rule, redex.operands),
            (Rule::EpsilonApp, Operands::Application { argument: operand, .. }) | (Rule::AttrReadNull, Operands::Subject(operand)) if operand != null
        );
        if made_null {
            self.birth = Some(program[redex.term].span);
        }
        let exhausted = match self.cek.last {
            Some(Last {
                rule: Rule::RhoApp2,
                redex: Redex { operands: Operands::Application { function, .. }, .. },
                ..
            }) => function,
            _ => Value::NONE,
        };
        let met_null = self.settle(state, next);
        self.cek.last = Some(Last { rule, redex, next, exhausted, made_null, met_null });
        rule
    }

    /// Makes the moves up to the next redex, and says whether a `null` in the source was among them.
    pub(crate) fn settle(&mut self, state: &mut State, mut next: Move) -> bool {
        let mut met_null = false;
        self.cek.control = loop {
            next = match next {
                Move::Again(redex) => break Control::Redex(redex),
                Move::Evaluate { term, env } => {
                    if matches!(self.loaded.program[term].form, Form::Null) {
                        (met_null, self.birth) = (true, Some(self.loaded.program[term].span));
                    }
                    self.descend(&mut state.heap, term, env)
                }
                Move::Give(value) => match self.cek.frames.receive(value) {
                    Some(frame) => self.ascend(&mut state.heap, frame, value),
                    None => break Control::Done(value),
                },
            };
        };
        met_null
    }

    /// `term` waits for its part `operand`.
    #[inline]
    fn wait(&mut self, term: ExprId, env: Value, awaits: Awaits, operand: ExprId) -> Move {
        self.cek.frames.push(Frame { term, env, awaits });
        Move::Evaluate { term: operand, env }
    }

    /// Gives a term's value if it is one, or goes into its first operand.
    #[inline]
    fn descend(&mut self, heap: &mut Heap, term: ExprId, env: Value) -> Move {
        let (loaded, redex) = (&self.loaded, Move::Again(Redex { term, env, operands: Operands::None }));
        match loaded.program[term].form {
            Form::Const(name) => {
                let constant = heap.afresh(loaded.constant(name));
                Move::Give(heap.built_by(constant, || loaded.program[term].span))
            }
            Form::Var(variable) => loaded.look_up(heap, variable, env).map_or(redex, Move::Give),
            Form::Null => Move::Give(loaded.null),
            Form::Empty => Move::Give(loaded.empty),
            Form::Cases(first) => Move::Give(loaded.close(heap, first, env)),
            Form::Ascribe(..) | Form::LetRec(..) => redex,
            Form::App(function, _) => self.wait(term, env, Awaits::Function, function),
            Form::Select(subject, _) | Form::Read(subject, _) => self.wait(term, env, Awaits::Subject, subject),
            Form::Field { value, .. } => self.wait(term, env, Awaits::Field, value),
            Form::Write { key, .. } => self.wait(term, env, Awaits::Key, key),
        }
    }

    /// Gives a frame the operand that it waits for.
    #[inline]
    fn ascend(&mut self, heap: &mut Heap, Frame { term, env, awaits }: Frame, value: Value) -> Move {
        let (redex, null) = (|operands| Move::Again(Redex { term, env, operands }), self.loaded.null);
        match (self.loaded.program[term].form, awaits) {
            (Form::App(_, argument), Awaits::Function) => {
                self.wait(term, env, Awaits::Argument { function: value }, argument)
            }
            (_, Awaits::Argument { function }) => match data::decode(heap, function) {
                // A constructor with an argument is a value,
                Shape::Constant(_) | Shape::App { .. } | Shape::Field { .. } if value != null => {
                    let built = data::app(heap, function, value);
                    Move::Give(heap.built_by(built, || self.loaded.program[term].span))
                }
                _ => redex(Operands::Application { function, argument: value }),
            },
            (Form::Field { binder: None, rest, .. }, Awaits::Field) => {
                self.wait(term, env, Awaits::LaterFields { field: value }, rest)
            }
            (_, Awaits::Field) => redex(Operands::Field(value)),
            // and so is a record of values.
            (Form::Field { label, .. }, Awaits::LaterFields { field }) if field != null && value != null => {
                let built = data::field(heap, label, field, value);
                Move::Give(heap.built_by(built, || self.loaded.program[term].span))
            }
            (_, Awaits::LaterFields { field }) => redex(Operands::Record { field, rest: value }),
            (_, Awaits::Subject) => redex(Operands::Subject(value)),
            (Form::Write { value: written, .. }, Awaits::Key) => {
                self.wait(term, env, Awaits::Written { key: value }, written)
            }
            (_, Awaits::Written { key }) => redex(Operands::Entry { key, value }),
            (_, Awaits::Function | Awaits::Key) => unreachable!("a frame waits for an operand of its own term"),
        }
    }
}
