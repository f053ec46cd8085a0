//! The one door to the outside.

use crate::text::source::printable;
use std::fmt;

/// What crosses between a program and its host.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    /// `()`
    Unit,
    /// A truth value.
    Bool(bool),
    /// A natural number.
    Nat(u64),
    /// Several data.
    Tuple(Vec<Datum>),
    /// A Rho term that is none of the above, printed. As an answer it is read back, if it is made of names, numerals,
    /// applications and structures; the names may be new.
    Text(String),
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datum::Unit => f.write_str("()"),
            Datum::Bool(truth) => write!(f, "{truth}"),
            Datum::Nat(number) => write!(f, "{number}"),
            Datum::Text(text) => f.write_str(&printable(text)),
            Datum::Tuple(parts) => write!(f, "({})", parts.iter().map(Datum::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}

/// Why a host gave no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HostError {
    /// It cannot answer: the program is stuck, with this message.
    Failed(String),
    /// It cannot answer yet: the machine stays before the step, and asks again when it is next run.
    Waiting,
}

/// Answers `print`, `read`, `random`, `clock` and a program's own external operations.
pub trait Host {
    /// Performs the operation `name` on `argument`.
    fn call(&mut self, name: &str, argument: &Datum) -> Result<Datum, HostError>;
}

impl<F: FnMut(&str, &Datum) -> Result<Datum, HostError>> Host for F {
    fn call(&mut self, name: &str, argument: &Datum) -> Result<Datum, HostError> {
        self(name, argument)
    }
}

/// A host that refuses everything, for programs without outside effects.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoHost;

impl Host for NoHost {
    fn call(&mut self, _: &str, _: &Datum) -> Result<Datum, HostError> {
        Err(HostError::Failed("outside effects are not available here".into()))
    }
}
