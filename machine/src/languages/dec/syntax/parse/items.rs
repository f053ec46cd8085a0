//! The declarations before `prog`, and types.

use super::Parser;
use crate::{
    languages::dec::syntax::program::{Cells, Extern, Function, FunctionId, Items, Type, Variable},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
    },
};

const AN_ITEM: &str = "`state`, `extern`, `define` or `prog`";
const DEEPEST_TYPE: usize = 64;

impl Parser<'_> {
    /// A whole text. At a prompt, `prog` and the expression may each be left out.
    pub(crate) fn items(&mut self, at_prompt: bool) -> Parsed<Items> {
        let mut items = self.declarations()?;
        if at_prompt && self.lexer.at_end() {
            return Ok(items);
        }
        if !self.lexer.eat("prog") && !at_prompt {
            return Err(self.lexer.refuse(AN_ITEM));
        }
        items.main = Some(self.expr()?);
        self.lexer.expect_end().map(|()| items)
    }

    /// A text up to its `prog`, if it has one.
    pub(crate) fn library(&mut self) -> Parsed<Items> {
        let items = self.declarations()?;
        if self.lexer.at("prog") || self.lexer.at_end() { Ok(items) } else { Err(self.lexer.refuse(AN_ITEM)) }
    }

    pub(super) fn declarations(&mut self) -> Parsed<Items> {
        let mut items = Items::default();
        loop {
            match (self.lexer.token, self.lexer.peek()) {
                (Token::Name("state"), Token::Name(_)) => items.state.push(self.state()?),
                (Token::Name("extern"), Token::Name(_)) => items.externs.push(self.external()?),
                (Token::Fixed("define"), _) => items.defines.push(self.function()?),
                _ => return Ok(items),
            }
        }
    }

    pub(super) fn state(&mut self) -> Parsed<(Cells, Type)> {
        let (start, (name, _)) = (self.lexer.advance(), self.symbol("a name")?);
        let (of, mut length) = (self.type_after(":")?, None);
        if self.lexer.eat("[") {
            length = Some(self.number()?);
            self.lexer.expect("]")?;
        }
        self.lexer.expect("=")?;
        Ok((Cells { name, initial: self.literal()?, span: start.to(self.lexer.previous), length, first: 0 }, of))
    }

    pub(super) fn external(&mut self) -> Parsed<Extern> {
        self.lexer.advance();
        let (name, span) = self.symbol("a name")?;
        Ok(Extern { name, span, from: self.type_after(":")?, to: self.type_after("->")? })
    }

    /// A function, after `define` or `fun`.
    pub(super) fn function(&mut self) -> Parsed<FunctionId> {
        self.lexer.advance();
        let (name, span) = self.symbol("the function's name")?;
        self.lexer.expect("(")?;
        let parameters = self.list(|parser| {
            let parameter = parser.variable()?;
            Ok(Variable { of: parser.type_after(":")?, ..parameter })
        })?;
        let result = self.type_after(":")?;
        let (fuel, zero, succ) = match self.lexer.token {
            Token::Fixed("{") => (0, self.block()?, None),
            Token::Name("fuel") => {
                let fuel = self.word("fuel").and_then(|()| self.number())?;
                let zero = self.word("zero").and_then(|()| self.block())?;
                (fuel, zero, Some(self.word("succ").and_then(|()| self.block())?))
            }
            _ => return Err(self.lexer.refuse("`fuel` or `{`")),
        };
        self.program.functions.push(Function { name, span, parameters, result, fuel, zero, succ, locals: Vec::new() });
        Ok(FunctionId(self.program.functions.len() as u32 - 1))
    }

    pub(super) fn type_at(&mut self, depth: usize) -> Parsed<Type> {
        let of = match self.lexer.token {
            Token::Name("nat") => Type::Nat,
            Token::Name("bool") => Type::Bool,
            Token::Name("unit") => Type::Unit,
            _ if depth > DEEPEST_TYPE => {
                return Err(
                    Diagnostic::error(self.lexer.span, format!("types may nest {DEEPEST_TYPE} deep at most")).into()
                );
            }
            Token::Fixed("(") => {
                self.lexer.advance();
                let mut parts = self.list(|parser| parser.type_at(depth + 1))?;
                return Ok(if parts.len() > 1 { Type::Tuple(parts.into()) } else { parts.pop().unwrap_or(Type::Unit) });
            }
            _ => return Err(self.lexer.refuse("`nat`, `bool`, `unit` or a tuple of types")),
        };
        self.lexer.advance();
        Ok(of)
    }

    pub(super) fn type_after(&mut self, mark: &str) -> Parsed<Type> {
        self.lexer.expect(mark)?;
        self.type_at(0)
    }
}
