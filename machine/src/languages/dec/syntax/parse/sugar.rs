//! Expands what the core has no form for.

use super::Parser;
use crate::{
    languages::dec::syntax::program::{Atom, ExprId, Form, Literal, Type, Variable},
    text::{diagnostic::Parsed, lexer::Token, source::Span},
};

/// An infix operator's level, loosest first, and the operation that it stands for.
fn infix(token: Token<'_>) -> Option<(u8, &'static str)> {
    let Token::Fixed(mark) = token else { return None };
    Some(match mark {
        "||" => (0, "or"),
        "&&" => (1, "and"),
        "==" | "!=" | "<>" => (2, "eq"),
        "<" | ">" => (2, "lt"),
        "<=" | ">=" => (2, "le"),
        "+" => (3, "add"),
        "-" => (3, "sub"),
        "*" => (4, "mul"),
        "/" => (4, "div"),
        "%" => (4, "mod"),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn operators(&mut self, loosest: u8) -> Parsed<ExprId> {
        let (start, mut left) = (self.lexer.span, self.primary()?);
        while let Some((level, operation)) = infix(self.lexer.token).filter(|&(level, _)| level >= loosest) {
            let mark = self.lexer.token;
            self.lexer.advance();
            let right = self.operators(level + 1)?;
            left = self.expand(mark, operation, [left, right], start);
        }
        Ok(left)
    }

    /// `&&` and `||` are conditionals; any other operator is a `modify`.
    #[inline(never)]
    pub(super) fn expand(
        &mut self,
        mark: Token<'_>,
        operation: &str,
        [left, right]: [ExprId; 2],
        start: Span,
    ) -> ExprId {
        if let "and" | "or" = operation {
            let settled = self.add(Form::Val(Literal::truth(operation == "or")), start);
            return self.add(
                if operation == "or" { Form::If(left, settled, right) } else { Form::If(left, right, settled) },
                start,
            );
        }
        let result = self.modify(operation, vec![left, right], matches!(mark, Token::Fixed(">" | ">=")), start);
        if matches!(mark, Token::Fixed("!=" | "<>")) { self.modify("not", vec![result], false, start) } else { result }
    }

    /// `modify` on operands that need not be atoms: the others are bound to temporaries first, from left to right.
    pub(super) fn modify(&mut self, name: &str, operands: Vec<ExprId>, swapped: bool, start: Span) -> ExprId {
        let mut bound = Vec::new();
        let mut atom = |operand: ExprId| match &self.program[operand].form {
            Form::Val(literal) => Atom::Value(literal.clone(), self.program[operand].span),
            Form::Return { atom, .. } => atom.clone(),
            _ => {
                self.temporaries += 1;
                let temporary = Variable::named(
                    self.program.symbols.intern(&format!("%{}", self.temporaries)),
                    self.program[operand].span,
                );
                bound.push((temporary.clone(), operand));
                Atom::Var(temporary)
            }
        };
        let mut atoms: Vec<Atom> = operands.into_iter().map(&mut atom).collect();
        if swapped {
            atoms.reverse();
        }
        if atoms.is_empty() {
            atoms.push(Atom::Value(Literal { of: Type::Unit, word: 0 }, self.lexer.previous));
        }
        let name = self.program.symbols.intern(name);
        let modify = self.add(Form::Modify { name, operation: None, atoms }, start);
        bound
            .into_iter()
            .rev()
            .fold(modify, |body, (temporary, operand)| self.add(Form::BindS(temporary, operand, body), start))
    }
}
