//! Where the machine by value meets failures that may get lost.

use super::machine::ByValue;
use crate::{
    languages::rho::{
        rules::lost_failures::{Failures, Found},
        syntax::program::Program,
        values::{
            data::{self, Closure, Object},
            theory::bag,
        },
    },
    runtime::{heap::Value, state::State},
    text::diagnostic::Diagnostic,
};

impl ByValue {
    /// `function` is being applied to `failure`.
    #[cold]
    pub(crate) fn pass_failure(&mut self, state: &mut State, function: Value, failure: Value) {
        self.failures_escape = true;
        if let Object::Closure(Closure { rule, .. }) = data::decode(&state.heap, function) {
            self.warn_of_discarded(state, &self.program()[rule], failure);
        }
    }

    /// The phrase has ended with `result`, which is no failure itself.
    pub(crate) fn search_result(&self, state: &mut State, result: Value) {
        if self.failures_escape {
            self.warn_of_buried(state, result);
        }
    }
}

impl Failures for ByValue {
    fn source(&self) -> &Program {
        self.program()
    }

    fn open(&self, state: &State, value: Value, parts: &mut Vec<Value>) -> Found {
        match data::decode(&state.heap, value) {
            Object::Failure { site, .. } => return Found::Failure(site),
            Object::Structure { left, right } => {
                parts.extend([left, right]);
                return Found::Structure;
            }
            Object::Constructor { .. } | Object::Spine { .. } => parts.extend(state.heap.fields(value)),
            Object::Bag { .. } => parts.extend(bag::entries(&state.heap, value, 1).map(|entry| entry.member)),
            Object::Location(cell) => parts.push(state.store[cell].value),
            Object::Numeral(_) | Object::Choice { .. } | Object::Closure(_) => {}
        }
        Found::Other
    }

    fn reason(&self, state: &State, failure: Value) -> Option<Diagnostic> {
        self.blame(state, failure)
    }
}
