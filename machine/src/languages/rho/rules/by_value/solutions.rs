//! The application of a rule whose pattern has a theory, and so may match in several ways. The papers give no rule for
//! it: the result is the structure of the body's values, or for an alternative of `|` the first of them.

use super::machine::{ByValue, Frame, Move, Rule, Turn};
use crate::{
    languages::rho::{
        rules::progress::Progress,
        terms::judge::Half,
        values::{
            data::{self, Closure},
            theory::{
                algebra::Algebra,
                choices::Choices,
                search::{Outcome, Search},
            },
        },
    },
    runtime::{heap::Value, state::State},
};

impl ByValue {
    /// Goes to the rule's first solution, or to its next.
    pub(crate) fn call_modulo(
        &mut self,
        state: &mut State,
        (function, closure): (Value, Closure),
        argument: Value,
        turn: Turn,
    ) -> (Rule, Move) {
        let (program, pattern) = (&*self.script.program, self.script.matcher(closure.rule).modulo.as_deref());
        if turn != Turn::Again && pattern.is_some_and(|pattern| pattern.rules_out(program, state, argument)) {
            return (Rule::CallFunKo, self.reject(state, closure, argument));
        }
        let (left, found, progress, is_alternative) = match (turn == Turn::Again)
            .then(|| self.cek.frames.pop())
            .flatten()
        {
            Some(Frame::Solutions { search, found, progress, is_alternative }) => {
                let [.., choices] = data::search(&state.heap, search);
                ((choices != Value::NONE).then(|| Choices::load(&state.heap, choices)), found, progress, is_alternative)
            }
            _ => (Some(Choices::default()), Value::NONE, Progress::Undecided, turn == Turn::Alternative),
        };
        let Some((outcome, choices)) = left.zip(pattern).and_then(|(choices, pattern)| {
            let mut search = Search::new(Algebra { program, state }, pattern, choices);
            let outcome = search.next(argument);
            self.scratch.bound.clear();
            self.scratch.bound.extend(search.bound);
            (!matches!(outcome, Outcome::Exhausted)).then_some((outcome, search.choices))
        }) else {
            let values: Vec<Value> = state.heap.list(found).collect();
            return match values.into_iter().reduce(|rest, value| self.structure(state, value, rest, Half::Left)) {
                Some(all) => (Rule::CallSolved, Move::Give(all)),
                None => (Rule::CallFunKo, self.reject(state, closure, argument)),
            };
        };
        let is_found = matches!(outcome, Outcome::Found);
        if !(is_found && is_alternative && !program[closure.rule].guarded) {
            let choices = choices.save(&mut state.heap);
            let search = [argument, function].into_iter().fold(choices, |rest, value| state.heap.cons(value, rest));
            self.cek.frames.push(Frame::Solutions { search, found, progress, is_alternative });
        }
        if is_found {
            self.call_fun_ok(state, function, closure, argument)
        } else {
            (Rule::CallSeek, Move::Apply { function, argument })
        }
    }
}
