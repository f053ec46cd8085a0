//! The operations that `modify` performs without the outside.

use super::effect::Datum;

/// An operation on numbers or truth values (as 0 and 1), with the meaning it has on Coq's `nat` and `bool`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Eq,
    Lt,
    Le,
    Not,
    And,
    Or,
}

impl Builtin {
    pub(crate) const NAMES: [&str; 11] = ["add", "sub", "mul", "div", "mod", "eq", "lt", "le", "not", "and", "or"];

    pub(crate) fn named(name: &str) -> Option<Builtin> {
        use Builtin::*;
        let index = Self::NAMES.iter().position(|known| *known == name)?;
        Some([Add, Sub, Mul, Div, Mod, Eq, Lt, Le, Not, And, Or][index])
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub(crate) fn takes_bool(self) -> bool {
        matches!(self, Builtin::Not | Builtin::And | Builtin::Or)
    }

    pub(crate) fn gives_bool(self) -> bool {
        self.takes_bool() || matches!(self, Builtin::Eq | Builtin::Lt | Builtin::Le)
    }

    /// None on overflow. `not` ignores `right`.
    #[inline]
    pub(crate) fn apply(self, left: u64, right: u64) -> Option<u64> {
        Some(match self {
            Builtin::Add => left.checked_add(right)?,
            Builtin::Sub => left.saturating_sub(right),
            Builtin::Mul => left.checked_mul(right)?,
            Builtin::Div => left.checked_div(right).unwrap_or(0),
            Builtin::Mod => left.checked_rem(right).unwrap_or(left),
            Builtin::Eq => u64::from(left == right),
            Builtin::Lt => u64::from(left < right),
            Builtin::Le => u64::from(left <= right),
            Builtin::Not => left ^ 1,
            Builtin::And => left & right,
            Builtin::Or => left | right,
        })
    }

    pub(crate) fn overflow(self, left: u64, right: u64) -> String {
        format!("overflow: {} ({left}, {right}) does not fit in 64 bits", self.name())
    }

    /// The operation for a language that has not checked the argument's type.
    pub(crate) fn apply_untyped(self, argument: &Datum) -> Result<Datum, String> {
        let operand = |datum: &Datum| match *datum {
            Datum::Nat(number) if !self.takes_bool() => Some(number),
            Datum::Bool(truth) if self.takes_bool() => Some(u64::from(truth)),
            _ => None,
        };
        let operands = match argument {
            _ if self == Builtin::Not => operand(argument).zip(Some(0)),
            Datum::Tuple(parts) if parts.len() == 2 => operand(&parts[0]).zip(operand(&parts[1])),
            _ => None,
        };
        let wanted = match self {
            Builtin::Not => "true or false",
            Builtin::And | Builtin::Or => "two truth values",
            _ => "two numerals",
        };
        let (left, right) = operands.ok_or_else(|| format!("`{}` takes {wanted}, not {argument}", self.name()))?;
        let result = self.apply(left, right).ok_or_else(|| self.overflow(left, right))?;
        Ok(if self.gives_bool() { Datum::Bool(result == 1) } else { Datum::Nat(result) })
    }
}
