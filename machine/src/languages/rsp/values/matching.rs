//! Matching a case's pattern.

use super::data::{self, Loaded, Shape};
use crate::{
    languages::rsp::syntax::{
        ids::{CaseId, ExprId},
        program::{Form, Home},
    },
    runtime::heap::{Heap, Value},
};

impl Loaded {
    /// match(pattern, Γ, argument): the values of the alias and the context, or the sub-pattern and sub-value that clash.
    pub(crate) fn matching(
        &self,
        heap: &Heap,
        case: CaseId,
        env: Value,
        argument: Value,
    ) -> Result<Vec<Value>, (ExprId, Value)> {
        let (case, own) = (&self.program[case], data::level(heap, env) + 1);
        let (mut values, mut pending) = (vec![Value::NONE; case.variables.len() + 1], vec![(case.pattern, argument)]);
        values[0] = argument;
        while let Some((pattern, value)) = pending.pop() {
            let mut inside = |parts: [(ExprId, Value); 2]| {
                pending.extend(parts.into_iter().rev());
                true
            };
            let fits = match (self.program[pattern].form, data::decode(heap, value)) {
                // Only the pattern `null` matches `null`.
                (form, Shape::Null) => matches!(form, Form::Null),
                (Form::Var(variable), _) => match self.program[variable].home {
                    Home::Local { level, slot } if level == own && values[slot as usize] == Value::NONE => {
                        values[slot as usize] = value;
                        true
                    }
                    Home::Local { level, slot } if level == own => heap.equal(values[slot as usize], value),
                    _ => self.look_up(heap, variable, env).is_some_and(|known| heap.equal(known, value)),
                },
                (Form::Const(wanted), Shape::Constant(name)) => wanted == name,
                (Form::Empty, Shape::Empty) => true,
                (Form::App(a, b), Shape::App { function, argument }) => inside([(a, function), (b, argument)]),
                (Form::Field { label: wanted, value: a, rest: b, .. }, Shape::Field { label, value, rest }) => {
                    wanted == label && inside([(a, value), (b, rest)])
                }
                _ => false,
            };
            if !fits {
                return Err((pattern, value));
            }
        }
        Ok(values)
    }
}
