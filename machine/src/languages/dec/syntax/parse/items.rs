//! The declarations before `prog`, and types.

use super::Parser;
use crate::{
    languages::dec::{
        syntax::program::{AliasId, Cells, Extern, Function, FunctionId, Items, Role, Spelling, Type, Variable},
        values::DEEPEST_TYPE,
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
    },
};

const AN_ITEM: &str = "`const`, `type`, `state`, `extern`, `define` or `prog`";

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

    fn declarations(&mut self) -> Parsed<Items> {
        let mut items = Items::default();
        loop {
            match (self.lexer.token, self.lexer.peek()) {
                (Token::Name("const"), Token::Name(_)) => self.constant_item()?,
                (Token::Name("type"), Token::Name(_)) => self.type_item()?,
                (Token::Name("state"), Token::Name(_)) => items.state.push(self.state()?),
                (Token::Name("extern"), Token::Name(_)) => items.externs.push(self.external()?),
                (Token::Fixed("define"), _) => items.defines.push(self.function()?),
                _ => return Ok(items),
            }
        }
    }

    fn constant_item(&mut self) -> Parsed<()> {
        self.lexer.advance();
        let (name, span) = self.symbol("a name")?;
        let value = self.lexer.expect("=").and_then(|_| self.constant())?;
        if self.program.constants.declare(name, value) {
            return Ok(());
        }
        Err(Diagnostic::error(span, format!("there is already a constant `{}`", &self.program.symbols[name])).into())
    }

    fn type_item(&mut self) -> Parsed<()> {
        self.lexer.advance();
        let is_built_in = matches!(self.lexer.token, Token::Name("nat" | "bool" | "unit"));
        let ((name, span), (of, _)) = (self.symbol("a name")?, self.type_after("=")?);
        of.require_small(span)?;
        if !is_built_in && self.program.aliases.declare(name, of) {
            return Ok(());
        }
        Err(Diagnostic::error(span, format!("there is already a type `{}`", &self.program.symbols[name])).into())
    }

    fn state(&mut self) -> Parsed<(Cells, Type)> {
        let (start, (name, _)) = (self.lexer.advance(), self.symbol("a name")?);
        let ((of, alias), mut length, mut length_spelling) = (self.type_after(":")?, None, Spelling::Plain);
        if self.lexer.eat("[") {
            (length, length_spelling) = self.number().map(|(length, spelling)| (Some(length), spelling))?;
            self.lexer.expect("]")?;
        }
        self.lexer.expect("=")?;
        Ok((
            Cells {
                name,
                initial: self.constant()?,
                alias,
                span: start.to(self.lexer.previous),
                length,
                length_spelling,
                first: 0,
            },
            of,
        ))
    }

    fn external(&mut self) -> Parsed<Extern> {
        self.lexer.advance();
        let (name, span) = self.symbol("a name")?;
        Ok(Extern { name, span, from: self.type_after(":")?.0, to: self.type_after("->")?.0 })
    }

    /// A function, after `define` or `fun`.
    pub(super) fn function(&mut self) -> Parsed<FunctionId> {
        self.lexer.advance();
        let (name, span) = self.symbol("the function's name")?;
        self.lexer.expect("(")?;
        let parameters = self.list(|parser| {
            let (parameter, (of, alias)) = (parser.variable()?, parser.type_after(":")?);
            Ok(Variable { of, role: Role::Named(alias), ..parameter })
        })?;
        let (result, result_alias) = self.type_after(":")?;
        // A function is closed.
        let outer = std::mem::take(&mut self.bound);
        parameters.iter().for_each(|parameter| self.bind(parameter.name));
        let ((fuel, fuel_spelling), zero, succ) = match self.lexer.token {
            Token::Fixed("{") => ((0, Spelling::Plain), self.block()?, None),
            Token::Name("fuel") => {
                let fuel = self.word("fuel").and_then(|()| self.number())?;
                let zero = self.word("zero").and_then(|()| self.block())?;
                (fuel, zero, Some(self.word("succ").and_then(|()| self.block())?))
            }
            _ => return Err(self.lexer.refuse("`fuel` or `{`")),
        };
        self.bound = outer;
        let locals = Vec::new();
        self.program.functions.push(Function {
            name,
            span,
            parameters,
            result,
            result_alias,
            fuel,
            fuel_spelling,
            zero,
            succ,
            locals,
        });
        Ok(FunctionId(self.program.functions.len() as u32 - 1))
    }

    fn type_at(&mut self, depth: usize) -> Parsed<Type> {
        let of = match self.lexer.token {
            Token::Name("nat") => Type::Nat,
            Token::Name("bool") => Type::Bool,
            Token::Name("unit") => Type::Unit,
            Token::Name(_) => return self.alias().map(|(of, _)| of),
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

    fn alias(&mut self) -> Parsed<(Type, Option<AliasId>)> {
        let ((name, span), program) = (self.symbol("a type")?, &*self.program);
        let Some((index, of)) = program.aliases.get(name) else {
            if self.is_trusting {
                return Ok((Type::Any, None));
            }
            let (name, known) = (&program.symbols[name], program.aliases.names().map(|it| &program.symbols[it]));
            let error = Diagnostic::error(span, format!("unknown type `{name}`"))
                .help("a type is `nat`, `bool`, `unit`, a tuple, or a name from an earlier `type`");
            return Err(error.suggest(name, known.chain(["nat", "bool", "unit"])).into());
        };
        Ok((of.clone(), Some(AliasId(index as u32))))
    }

    /// With its name, if it is given by one.
    fn type_after(&mut self, mark: &str) -> Parsed<(Type, Option<AliasId>)> {
        self.lexer.expect(mark)?;
        let start = self.lexer.span;
        let of = match self.lexer.token {
            Token::Name(name) if !matches!(name, "nat" | "bool" | "unit") => return self.alias(),
            _ => self.type_at(0)?,
        };
        // A type that is spelled out in full is no larger than its text.
        let span = start.to(self.lexer.previous);
        if of.width() > span.end - span.start {
            of.require_small(span)?;
        }
        Ok((of, None))
    }
}
