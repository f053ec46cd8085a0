//! Values as they are written.

use super::Parser;
use crate::{
    languages::dec::syntax::program::{Literal, Type},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
    },
};

impl Parser<'_> {
    pub(super) fn number(&mut self) -> Parsed<u64> {
        let digits = match self.lexer.token {
            Token::Name(name) if name.starts_with(|c: char| c.is_ascii_digit()) => name.replace('_', ""),
            _ => return Err(self.lexer.refuse("a number")),
        };
        let number = digits.strip_prefix("0x").map_or_else(|| digits.parse(), |hex| u64::from_str_radix(hex, 16));
        let span = self.lexer.advance();
        number.map_err(|_| Diagnostic::error(span, format!("expected a number from 0 to {}", u64::MAX)).into())
    }

    pub(crate) fn literal(&mut self) -> Parsed<Literal> {
        match self.lexer.token {
            Token::Fixed(truth @ ("true" | "false")) => {
                self.lexer.expect(truth).map(|_| Literal::truth(truth == "true"))
            }
            Token::Fixed("(") => {
                self.lexer.expect("(").and_then(|_| self.lexer.expect(")")).map(|_| Literal { of: Type::Unit, word: 0 })
            }
            Token::Name(name) if name.starts_with(|c: char| c.is_ascii_digit()) => {
                Ok(Literal { of: Type::Nat, word: self.number()? })
            }
            _ => Err(self.lexer.refuse("a number, `true`, `false` or `()`")),
        }
    }
}
