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

/// Structural equality, in which two rules are equal if they are the same up to the names of their variables, with the
/// values that they have captured filled in.
pub(crate) fn equal(program: &Program, state: &State, left: Value, right: Value) -> bool {
    state.heap.equal_with(left, right, |left, right| {
        let mut values = Values::new(program, state);
        values.notation = Notation::Paper;
        let naming = if !state.settings.edition.has(Fault::ComparesRulesByLayout) {
            Naming::Unsugared
        } else if state.heap.header(left) == state.heap.header(right) {
            return None;
        } else if values.tree(left).cells(MAX_RESULT_BYTES).next().is_some() {
            Naming::Significant
        } else {
            Naming::AsWritten
        };
        let values = values.naming(naming);
        Some(equality::equal((&values, ValuePart::Value(left)), (&values, ValuePart::Value(right)), Cells::Identical))
    })
}
