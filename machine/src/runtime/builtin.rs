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
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}

impl Builtin {
    /// A name with a dot is one that no program can have given to an operation of its own.
    #[rustfmt::skip]
    pub(crate) const NAMES: [&str; 16] = [
        "add", "sub", "mul", "div", "mod", "eq", "lt", "le", "not", "and", "or",
        "bit.and", "bit.or", "bit.xor", "bit.shl", "bit.shr",
    ];

    pub(crate) const ALL: [Builtin; 16] = {
        use Builtin::*;
        [Add, Sub, Mul, Div, Mod, Eq, Lt, Le, Not, And, Or, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight]
    };

    pub(crate) fn named(name: &str) -> Option<Builtin> {
        Self::NAMES.iter().position(|known| *known == name).map(|index| Self::ALL[index])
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
            Builtin::And | Builtin::BitAnd => left & right,
            Builtin::Or | Builtin::BitOr => left | right,
            Builtin::BitXor => left ^ right,
            Builtin::ShiftLeft if left == 0 => 0,
            Builtin::ShiftLeft => (right <= u64::from(left.leading_zeros())).then(|| left << right)?,
            Builtin::ShiftRight => left.unbounded_shr(right.min(64) as u32),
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
