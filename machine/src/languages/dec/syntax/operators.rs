//! The infix operators, with Rust's precedence.

use crate::{runtime::builtin::Builtin, text::lexer::Token};

#[derive(Clone, Copy)]
pub(crate) struct Operator {
    pub(crate) mark: &'static str,
    /// From 0, the loosest.
    pub(crate) level: u8,
    pub(crate) builtin: Builtin,
    /// `a > b` is `lt (b, a)`.
    pub(crate) swaps: bool,
    /// `a != b` is `not (eq (a, b))`.
    pub(crate) negates: bool,
}

const fn plain(mark: &'static str, level: u8, builtin: Builtin) -> Operator {
    Operator { mark, level, builtin, swaps: false, negates: false }
}

const OPERATORS: [Operator; 19] = [
    plain("||", 0, Builtin::Or),
    plain("&&", 1, Builtin::And),
    plain("==", 2, Builtin::Eq),
    Operator { negates: true, ..plain("!=", 2, Builtin::Eq) },
    Operator { negates: true, ..plain("<>", 2, Builtin::Eq) },
    plain("<", 2, Builtin::Lt),
    plain("<=", 2, Builtin::Le),
    Operator { swaps: true, ..plain(">", 2, Builtin::Lt) },
    Operator { swaps: true, ..plain(">=", 2, Builtin::Le) },
    plain("|", 3, Builtin::BitOr),
    plain("^", 4, Builtin::BitXor),
    plain("&", 5, Builtin::BitAnd),
    plain("<<", 6, Builtin::ShiftLeft),
    plain(">>", 6, Builtin::ShiftRight),
    plain("+", 7, Builtin::Add),
    plain("-", 7, Builtin::Sub),
    plain("*", 8, Builtin::Mul),
    plain("/", 8, Builtin::Div),
    plain("%", 8, Builtin::Mod),
];

impl Operator {
    pub(crate) fn at(token: Token<'_>) -> Option<Operator> {
        OPERATORS.into_iter().find(|operator| token == Token::Fixed(operator.mark))
    }

    /// The operator for an operation, whose operands may be written in the other order. `&&` and `||` are not those
    /// for `and` and `or`, which evaluate both.
    pub(crate) fn for_operation(builtin: Builtin, is_swapped: bool) -> Option<Operator> {
        OPERATORS.into_iter().find(|it| it.builtin == builtin && it.swaps == is_swapped && !builtin.takes_bool())
    }
}
