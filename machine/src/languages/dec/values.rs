//! How DEC's values lie on the stack: a word for a number, a truth value or unit, and a tuple flat.

use super::syntax::program::{Literal, Type};
use crate::runtime::effect::Datum;

/// Where values of these types lie, if the first lies at `at`.
pub(crate) fn laid_out<'a>(
    types: impl IntoIterator<Item = &'a Type>,
    mut at: usize,
) -> impl Iterator<Item = (&'a Type, usize)> {
    types.into_iter().map(move |of| {
        at += of.width() as usize;
        (of, at - of.width() as usize)
    })
}

impl Type {
    /// The words that a value takes on the stack.
    pub(crate) fn width(&self) -> u32 {
        if let Type::Tuple(parts) = self { parts.iter().map(Type::width).sum() } else { 1 }
    }

    /// The value in the next words.
    pub(crate) fn read(&self, words: &mut impl Iterator<Item = u64>) -> Datum {
        match self {
            Type::Tuple(parts) => Datum::Tuple(parts.iter().map(|part| part.read(words)).collect()),
            scalar => Literal { of: scalar.clone(), word: words.next().unwrap_or(0) }.datum(),
        }
    }

    /// Appends the words of `datum`, and says whether it has this type.
    pub(crate) fn write(&self, datum: &Datum, words: &mut Vec<u64>) -> bool {
        words.push(match (self, datum) {
            (Type::Nat, Datum::Nat(number)) => *number,
            (Type::Bool, Datum::Bool(truth)) => u64::from(*truth),
            (Type::Unit, Datum::Unit) => 0,
            (Type::Tuple(types), Datum::Tuple(parts)) => {
                return types.len() == parts.len() && types.iter().zip(parts).all(|(of, part)| of.write(part, words));
            }
            _ => return false,
        });
        true
    }
}

impl Literal {
    pub(crate) fn datum(&self) -> Datum {
        match self.of {
            Type::Nat => Datum::Nat(self.word),
            Type::Bool => Datum::Bool(self.word != 0),
            _ => Datum::Unit,
        }
    }
}
