//! The laws that a constant may have.

use crate::text::symbol::Symbol;

/// The laws of a binary constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Theory {
    pub(crate) name: Symbol,
    pub(crate) is_associative: bool,
    pub(crate) is_commutative: bool,
    pub(crate) unit: Option<Unit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Name(Symbol),
    Numeral(u64),
}

impl Theory {
    /// The theory `A`, `C` or `AC` for a function with so many arguments, or why there is none.
    pub(crate) fn abbreviated(name: Symbol, laws: &str, arity: usize) -> Result<Theory, String> {
        match (laws, arity) {
            ("A" | "C" | "AC", 2) => {
                Ok(Theory { name, is_associative: laws != "C", is_commutative: laws != "A", unit: None })
            }
            ("A" | "C" | "AC", _) => Err(format!("a function with a theory takes 2 arguments, not {arity}")),
            _ => Err(format!("the theory {laws} is not read: rhodec reads A, C and AC")),
        }
    }
}
