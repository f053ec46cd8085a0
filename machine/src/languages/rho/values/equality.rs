//! When two values are equal, for a variable that a pattern repeats.

use super::read_back::{Naming, ValuePart, Values};
use crate::{
    languages::rho::syntax::program::{Notation, Program},
    runtime::{edition::Fault, heap::Value, state::State},
    text::{
        equality::{self, Cells},
        layout::MAX_RESULT_BYTES,
    },
};

/// Structural equality, in which two rules are equal if they are the same up to the names of their variables.
pub(crate) fn equal(program: &Program, state: &State, left: Value, right: Value) -> bool {
    state.heap.equal_with(left, right, |left, right| {
        let mut values = Values::new(program, state);
        values.notation = Notation::Paper;
        if state.settings.edition.has(Fault::ComparesRulesByLayout)
            && values.tree(left).cells(MAX_RESULT_BYTES).next().is_some()
        {
            values = values.naming(Naming::Significant);
        }
        equality::equal((&values, ValuePart::Value(left)), (&values, ValuePart::Value(right)), Cells::Identical)
    })
}
