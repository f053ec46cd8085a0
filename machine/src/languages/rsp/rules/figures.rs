//! The rules of Figures 13 and 14. Congruences are frames, and substitution is an environment; neither takes a step.

use super::machine::{Awaits, Frame, Move, Operands, Redex, Rsp, Rule};
use crate::{
    languages::rsp::{
        syntax::program::{Form, Home},
        values::data::{self, Shape},
    },
    runtime::{edition::Fault, heap::Value, state::State},
};

impl Rsp {
    #[inline]
    pub(crate) fn contract(&mut self, state: &mut State, redex @ Redex { term, env, operands }: Redex) -> (Rule, Move) {
        let (loaded, null) = (&self.loaded, self.loaded.null);
        match (loaded.program[term].form, operands) {
            (_, Operands::Application { function, argument }) => self.apply(state, redex, function, argument),
            // [l = V, x.R] → [l = V, [V/x]R]
            (Form::Field { rest, .. }, Operands::Field(field)) => {
                self.cek.frames.push(Frame { term, env, awaits: Awaits::LaterFields { field } });
                let now = state.now();
                (Rule::RecCongr3, Move::Evaluate { term: rest, env: data::bind(&mut state.heap, now, env, &[field]) })
            }
            // [l = V, null] → null, and [l = null, RV] → null
            (_, Operands::Record { rest, .. }) => {
                (if rest == null { Rule::RecNull1 } else { Rule::RecNull2 }, Move::Give(null))
            }
            // [l = V, RV].l → V, [l' = V, RV].l → RV.l, and null.l → null
            (Form::Select(_, wanted), Operands::Subject(record)) => match data::decode(&state.heap, record) {
                Shape::Field { label, value, .. } if label == wanted => (Rule::RecSel1, Move::Give(value)),
                Shape::Field { rest, .. } => {
                    (Rule::RecSel2, Move::Again(Redex { operands: Operands::Subject(rest), ..redex }))
                }
                Shape::App { argument, .. } if state.settings.edition.has(Fault::TrustsIllTypedRsp1) => {
                    (Rule::RecSel2, Move::Again(Redex { operands: Operands::Subject(argument), ..redex }))
                }
                _ => (Rule::RecSelNull, Move::Give(null)),
            },
            (Form::Read(_, attribute), Operands::Subject(key)) => match self.attributes.entry(state, attribute, key) {
                Some(cell) => (Rule::AttrRead, Move::Give(state.read(cell))),
                None => (Rule::AttrReadNull, Move::Give(null)),
            },
            // A write gives the value written; one on the key `null` writes nothing.
            (_, Operands::Entry { key, .. }) if key == null => (Rule::AttrWrite, Move::Give(null)),
            (Form::Write { attribute, .. }, Operands::Entry { key, value }) => {
                self.attributes.write(state, attribute, key, value);
                (Rule::AttrWrite, Move::Give(value))
            }
            (Form::Ascribe(inner, _), _) => (Rule::Asc, Move::Evaluate { term: inner, env }),
            (Form::LetRec(_, body), _) => (Rule::LetRec, Move::Evaluate { term: body, env }),
            // A definition variable stands for its `let rec` around its own body, which unfolds in the same way.
            (Form::Var(variable), _) if let Home::Rec { level, body } = loaded.program[variable].home => {
                (Rule::LetRec, Move::Evaluate { term: body, env: data::up_to(&state.heap, env, level) })
            }
            _ => unreachable!("any other term is a value"),
        }
    }

    /// An abstraction fires its first case if that matches, and else steps to its remaining cases.
    #[inline]
    fn apply(&self, state: &mut State, redex: Redex, function: Value, argument: Value) -> (Rule, Move) {
        let (loaded, now) = (&self.loaded, state.now());
        match data::decode(&state.heap, function) {
            Shape::Closure { case, env } => match loaded.matching(&state.heap, case, env, argument) {
                Ok(values) => {
                    let env = data::bind(&mut state.heap, now, env, &values);
                    (Rule::RhoApp1, Move::Evaluate { term: loaded.program[case].body, env })
                }
                Err(_) => {
                    let function = loaded.close(&mut state.heap, loaded.program[case].next, env);
                    (
                        Rule::RhoApp2,
                        Move::Again(Redex { operands: Operands::Application { function, argument }, ..redex }),
                    )
                }
            },
            Shape::Null => (Rule::NullApp, Move::Give(loaded.null)),
            Shape::Epsilon => (Rule::EpsilonApp, Move::Give(loaded.null)),
            _ => (Rule::RepNullApp, Move::Give(loaded.null)),
        }
    }
}
