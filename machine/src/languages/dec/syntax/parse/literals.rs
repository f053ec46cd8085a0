//! Values as they are written, and what is computed from them while a program is read.

use super::Parser;
use crate::{
    languages::dec::syntax::{
        operators::Operator,
        program::{Literal, Spelling, Type},
    },
    runtime::{builtin::Builtin, effect::Datum},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
        source::Span,
        symbol::Symbol,
    },
};

fn compute(builtin: Builtin, argument: &Literal, span: Span) -> Parsed<Literal> {
    if let (Builtin::Eq, [Type::Bool, Type::Bool]) = (builtin, argument.of.members()) {
        return Ok(Literal::truth(argument.words[0] == argument.words[1]));
    }
    Ok(match builtin.apply_untyped(&argument.datum()).map_err(|why| Diagnostic::error(span, why))? {
        Datum::Nat(number) => Literal::word(Type::Nat, number),
        truth => Literal::truth(truth == Datum::Bool(true)),
    })
}

impl Parser<'_> {
    /// What a name stands for, if it is a constant's and no variable hides it.
    pub(super) fn constant_named(&self, name: Symbol) -> Option<Literal> {
        let is_hidden = self.bound.get(&name).is_some_and(|&count| count > 0);
        let (index, value) = self.program.constants.get(name).filter(|_| !is_hidden)?;
        Some(Literal { spelling: Spelling::Constant(index), ..value.clone() })
    }

    /// An amount of fuel, or a table's length.
    pub(super) fn number(&mut self) -> Parsed<(u64, Spelling)> {
        let (start, value) = (self.lexer.span, self.constant()?);
        let wrong = || {
            Diagnostic::error(start.to(self.lexer.previous), format!("expected a number, found `{}`", value.datum()))
        };
        if value.of == Type::Nat { Ok((value.words[0], value.spelling)) } else { Err(wrong().into()) }
    }

    /// Literals and constants, with any operators between them.
    pub(super) fn constant(&mut self) -> Parsed<Literal> {
        self.constant_from(0)
    }

    fn constant_from(&mut self, loosest: u8) -> Parsed<Literal> {
        let (start, mut left) = (self.lexer.span, self.literal()?);
        while let Some(operator) = Operator::at(self.lexer.token).filter(|operator| operator.level >= loosest) {
            self.lexer.advance();
            let mut operands = [left, self.constant_from(operator.level + 1)?];
            let is_about_bits = match operator.builtin {
                Builtin::Add | Builtin::Sub => self.is_hexadecimal(&operands[0]),
                builtin => builtin.name().starts_with("bit."),
            };
            if operator.swaps {
                operands.reverse();
            }
            left = compute(operator.builtin, &Literal::tuple(&operands), start.to(self.lexer.previous))?;
            match left.of {
                Type::Bool if operator.negates => left = Literal::truth(left.words[0] == 0),
                Type::Nat if is_about_bits => left.spelling = Spelling::Hexadecimal,
                _ => {}
            }
        }
        Ok(left)
    }

    fn is_hexadecimal(&self, literal: &Literal) -> bool {
        match literal.spelling {
            Spelling::Constant(index) => self.program.constants.all[index].1.spelling == Spelling::Hexadecimal,
            spelling => spelling == Spelling::Hexadecimal,
        }
    }

    pub(super) fn literal(&mut self) -> Parsed<Literal> {
        let start = self.lexer.span;
        match self.lexer.token {
            Token::Fixed(truth @ ("true" | "false")) => {
                self.lexer.expect(truth).map(|_| Literal::truth(truth == "true"))
            }
            Token::Fixed("!") => {
                let operand = self.lexer.expect("!").and_then(|_| self.nested(Self::literal))?;
                compute(Builtin::Not, &operand, start.to(self.lexer.previous))
            }
            Token::Fixed("(") => {
                let members = self.lexer.expect("(").and_then(|_| self.nested(|parser| parser.list(Self::constant)))?;
                self.tuple_of(members, start)
            }
            Token::Name(digits) if digits.starts_with(|c: char| c.is_ascii_digit()) => self.numeral(digits),
            Token::Name(_) => {
                let ((name, span), program) = (self.symbol("a name")?, &*self.program);
                self.constant_named(name).or(self.is_trusting.then(|| Literal::word(Type::Nat, 0))).ok_or_else(|| {
                    if program.constants.get(name).is_some() {
                        let why = format!("a variable hides the constant `{}` here", &program.symbols[name]);
                        return Diagnostic::error(span, why).into();
                    }
                    let (name, known) =
                        (&program.symbols[name], program.constants.names().map(|it| &program.symbols[it]));
                    let error = Diagnostic::error(span, format!("`{name}` is not a constant"))
                        .help("a literal is needed here, or a name from an earlier `const`");
                    error.suggest(name, known).into()
                })
            }
            _ => Err(self.lexer.refuse("a number, `true`, `false`, `()`, a tuple or a constant")),
        }
    }

    /// The literal that these stand for in parentheses, the last of which has just been read.
    pub(super) fn tuple_of(&self, mut members: Vec<Literal>, start: Span) -> Parsed<Literal> {
        if members.len() < 2 {
            return Ok(members.pop().unwrap_or_else(Literal::unit));
        }
        let tuple = Literal::tuple(&members);
        tuple.of.require_small(start.to(self.lexer.previous))?;
        Ok(tuple)
    }

    fn numeral(&mut self, digits: &str) -> Parsed<Literal> {
        let (digits, span) = (digits.replace('_', ""), self.lexer.advance());
        let (number, spelling) = match (digits.strip_prefix("0x"), digits.strip_prefix("0b")) {
            (Some(hexadecimal), _) => (u64::from_str_radix(hexadecimal, 16), Spelling::Hexadecimal),
            (_, Some(binary)) => (u64::from_str_radix(binary, 2), Spelling::Hexadecimal),
            _ => (digits.parse(), Spelling::Plain),
        };
        let number =
            number.map_err(|_| Diagnostic::error(span, format!("expected a number from 0 to {}", u64::MAX)))?;
        Ok(Literal::number(number, spelling))
    }
}
