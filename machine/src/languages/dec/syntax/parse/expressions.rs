//! The expressions of the core.

use super::Parser;
use crate::{
    languages::dec::syntax::program::{Atom, ExprId, Form},
    text::{diagnostic::Parsed, lexer::Token, source::Span},
};

impl Parser<'_> {
    /// A text that is one expression.
    pub(crate) fn main(&mut self) -> Parsed<ExprId> {
        self.lexer.eat("prog");
        let main = self.expr()?;
        self.lexer.expect_end().map(|()| main)
    }

    pub(super) fn block(&mut self) -> Parsed<ExprId> {
        self.lexer.expect("{")?;
        let body = self.expr()?;
        self.lexer.expect("}").map(|_| body)
    }

    pub(crate) fn expr(&mut self) -> Parsed<ExprId> {
        self.nested(|parser| {
            // Each waits for the rest of the expression.
            let mut open = Vec::new();
            let mut last = loop {
                let start = parser.lexer.span;
                if parser.lexer.at("let") || parser.lexer.at("with") {
                    parser.binder(&mut open)?;
                    continue;
                }
                let first = parser.operators(0)?;
                if !parser.lexer.eat(";") || parser.lexer.at("}") || parser.lexer.at_end() {
                    break first;
                }
                open.push((Form::BindN(first, first), start));
            };
            for (mut form, start) in open.into_iter().rev() {
                if let Form::BindN(_, rest) | Form::BindS(_, _, rest) | Form::BindMs { body: rest, .. } = &mut form {
                    *rest = last;
                }
                last = parser.add(form, start);
            }
            Ok(last)
        })
    }

    /// `let … in` or `with … in`.
    #[inline(never)]
    pub(super) fn binder(&mut self, open: &mut Vec<(Form, Span)>) -> Parsed<()> {
        let (is_let, start) = (self.lexer.at("let"), self.lexer.advance());
        let (mut values, mut functions) = (Vec::new(), Vec::new());
        let form = loop {
            if !is_let && self.lexer.token == Token::Name("fun") && self.lexer.peek() != Token::Fixed("=") {
                functions.push(self.function()?);
            } else {
                let variable = self.variable()?;
                self.lexer.expect("=")?;
                if is_let {
                    break Form::BindS(variable, self.expr()?, ExprId(0));
                }
                values.push((variable, self.literal()?));
            }
            if !self.lexer.eat(",") {
                break Form::BindMs { values, functions, body: ExprId(0) };
            }
        };
        open.push((form, start));
        self.lexer.expect("in").map(|_| ())
    }

    pub(crate) fn atom(&mut self) -> Parsed<Atom> {
        // Where an operand is due, `%` is no operator.
        self.lexer.join_numbered('%');
        if self.lexer.at_content() {
            self.lexer.advance();
        }
        let start = self.lexer.span;
        match self.lexer.token {
            Token::Name(name) if !name.starts_with(|c: char| c.is_ascii_digit()) => self.variable().map(Atom::Var),
            Token::Name(_) | Token::Fixed("true" | "false" | "(") => {
                Ok(Atom::Value(self.literal()?, start.to(self.lexer.previous)))
            }
            _ => Err(self.lexer.refuse("an expression")),
        }
    }

    /// A name such as `add` or `c.get`.
    pub(crate) fn operation(&mut self) -> Parsed<String> {
        let mut name = String::from(self.lexer.name("the name of an operation")?.0);
        if self.lexer.eat(".") {
            name = format!("{name}.{}", self.lexer.name("`get` or `set`")?.0);
        }
        Ok(name)
    }

    pub(super) fn primary(&mut self) -> Parsed<ExprId> {
        match self.lexer.token {
            Token::Fixed("{") => self.block(),
            Token::Fixed("(") if self.lexer.peek() != Token::Fixed(")") => {
                self.lexer.advance();
                let inner = self.expr()?;
                self.lexer.expect(")").map(|_| inner)
            }
            _ => self.construct(),
        }
    }

    #[inline(never)]
    pub(super) fn construct(&mut self) -> Parsed<ExprId> {
        let start = self.lexer.span;
        let form = match (self.lexer.token, self.lexer.peek()) {
            (Token::Fixed("let" | "with"), _) => return self.expr(),
            (Token::Fixed("if"), _) => {
                let condition = self.lexer.expect("if").and_then(|_| self.expr())?;
                let mut branch =
                    |keyword| self.lexer.expect(keyword).and_then(|_| self.nested(|parser| parser.operators(0)));
                Form::If(condition, branch("then")?, branch("else")?)
            }
            (Token::Fixed("!"), _) if !self.lexer.at_content() => {
                self.lexer.advance();
                let operand = self.nested(Self::primary)?;
                return Ok(self.modify("not", vec![operand], false, start));
            }
            (Token::Fixed("modify"), _) | (Token::Name(_), Token::Fixed(".")) => {
                self.lexer.eat("modify");
                let name = self.operation()?;
                let operands = match (self.lexer.token, self.lexer.peek()) {
                    (Token::Name(_), Token::Fixed(".")) => vec![self.nested(Self::primary)?],
                    _ if self.lexer.eat("(") => self.list(Self::expr)?,
                    _ => vec![self.atom_expr()?],
                };
                return Ok(self.modify(&name, operands, false, start));
            }
            (Token::Fixed("return"), next) => {
                self.lexer.advance();
                let is_tagged = matches!(next, Token::Name("LL" | "RR"))
                    && matches!(self.lexer.peek(), Token::Name(_) | Token::Fixed("true" | "false" | "("));
                is_tagged.then(|| self.lexer.advance());
                Form::Return {
                    tag: if is_tagged && next == Token::Name("RR") { "RR" } else { "LL" },
                    atom: self.atom()?,
                }
            }
            (Token::Name(_), Token::Fixed("(")) => {
                let (name, _) = self.symbol("the name of a function")?;
                self.lexer.advance();
                Form::Apply { name, callee: None, arguments: self.list(Self::expr)? }
            }
            _ => return self.atom_expr(),
        };
        Ok(self.add(form, start))
    }

    pub(super) fn atom_expr(&mut self) -> Parsed<ExprId> {
        let atom = self.atom()?;
        let span = atom.span();
        Ok(self.program.add(
            if let Atom::Value(literal, _) = atom { Form::Val(literal) } else { Form::Return { tag: "LL", atom } },
            span,
        ))
    }
}
