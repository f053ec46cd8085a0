//! Reads a constant's laws: `const plus [assoc, comm, unit 0]`.

use super::{Parser, is_variable};
use crate::{
    languages::rho::syntax::program::{Term, Theory, Unit},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
        source::Span,
        symbol::Symbol,
    },
};

impl Parser<'_> {
    /// Reads what follows the `[`, and gives each of `names` these laws.
    pub(super) fn laws(&mut self, names: &[(Symbol, Span)]) -> Parsed<()> {
        let (mut is_associative, mut is_commutative, mut unit) = (false, false, None);
        loop {
            match self.lexer.token {
                Token::Name("assoc") => is_associative = true,
                Token::Name("comm") => is_commutative = true,
                Token::Name("unit") if unit.is_none() => {
                    self.lexer.advance();
                    unit = Some(self.unit()?);
                }
                _ => return Err(self.lexer.refuse("`assoc`, `comm`, or once `unit` and a constant")),
            }
            self.lexer.advance();
            if self.lexer.eat("]") {
                break;
            }
            self.lexer.expect(",")?;
        }
        for &(name, span) in names {
            let program = &mut *self.program;
            let spelling = &program.symbols[name];
            let refusal = match program.theories.insert(name, Theory { name, is_associative, is_commutative, unit }) {
                Some(_) => format!("`{spelling}` has its laws already"),
                None if spelling.bytes().all(|byte| byte.is_ascii_digit()) => "a numeral cannot have laws".into(),
                None if unit == Some(Unit::Name(name)) => format!("`{spelling}` cannot be its own unit"),
                None if program.terms.iter().any(|term| matches!(*term, Term::Const(used) if used == name)) => {
                    format!("`{spelling}` has been used already: declare its laws first")
                }
                None => continue,
            };
            return Err(Diagnostic::error(span, refusal).into());
        }
        Ok(())
    }

    fn unit(&mut self) -> Parsed<Unit> {
        match self.lexer.token {
            Token::Name(name)
                if let Ok(numeral) = name.parse::<u64>()
                    && numeral.to_string() == name =>
            {
                Ok(Unit::Numeral(numeral))
            }
            Token::Name(name) if !is_variable(name) => Ok(Unit::Name(self.program.symbols.intern(name))),
            _ => Err(self.lexer.refuse("a constant")),
        }
    }
}
