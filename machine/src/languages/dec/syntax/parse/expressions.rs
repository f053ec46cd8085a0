//! The expressions of the core.

use super::Parser;
use crate::{
    languages::dec::syntax::program::{Atom, ExprId, Form, Literal},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
        source::Span,
        symbol::Symbol,
    },
};

fn bound_by(form: &Form) -> Vec<Symbol> {
    match form {
        Form::BindS(variable, ..) => vec![variable.name],
        Form::BindMs { values, .. } => values.iter().map(|(variable, _)| variable.name).collect(),
        _ => Vec::new(),
    }
}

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
                bound_by(&form).into_iter().for_each(|name| parser.unbind(name));
                last = parser.add(form, start);
            }
            Ok(last)
        })
    }

    /// `let … in` or `with … in`.
    #[inline(never)]
    fn binder(&mut self, open: &mut Vec<(Form, Span)>) -> Parsed<()> {
        let (is_let, start, mut forms) = (self.lexer.at("let"), self.lexer.advance(), Vec::new());
        if is_let {
            let (pattern, value) = (self.pattern()?, self.lexer.expect("=").and_then(|_| self.expr())?);
            self.take_apart(pattern, value, &mut forms);
        } else {
            forms.push(self.bindings()?);
        }
        forms.iter().flat_map(bound_by).for_each(|name| self.bind(name));
        open.extend(forms.into_iter().map(|form| (form, start)));
        self.lexer.expect("in").map(|_| ())
    }

    /// What stands between `with` and `in`.
    fn bindings(&mut self) -> Parsed<Form> {
        let (mut values, mut functions) = (Vec::new(), Vec::new());
        loop {
            if self.lexer.token == Token::Name("fun") && self.lexer.peek() != Token::Fixed("=") {
                functions.push(self.function()?);
            } else {
                values.push((self.variable()?, self.lexer.expect("=").and_then(|_| self.constant())?));
            }
            if !self.lexer.eat(",") {
                return Ok(Form::BindMs { values, functions, body: ExprId(0) });
            }
        }
    }

    pub(crate) fn atom(&mut self) -> Parsed<Atom> {
        // Where an operand is due, `%` is no operator.
        self.lexer.join_numbered('%');
        if self.lexer.at_content() {
            self.lexer.advance();
        }
        let start = self.lexer.span;
        match self.lexer.token {
            Token::Name(name) if !name.starts_with(|c: char| c.is_ascii_digit()) => {
                let variable = self.variable()?;
                Ok(self.constant_named(variable.name).map_or(Atom::Var(variable), |value| Atom::Value(value, start)))
            }
            Token::Name(_) | Token::Fixed("true" | "false" | "(") => {
                Ok(Atom::Value(self.literal()?, start.to(self.lexer.previous)))
            }
            _ => Err(self.lexer.refuse("an expression")),
        }
    }

    pub(super) fn primary(&mut self) -> Parsed<ExprId> {
        match self.lexer.token {
            Token::Fixed("{") => self.block(),
            Token::Fixed("(") if self.lexer.peek() != Token::Fixed(")") => {
                let (start, inner) = (self.lexer.advance(), self.expr()?);
                if self.lexer.at(",") { self.tuple(inner, start) } else { self.lexer.expect(")").map(|_| inner) }
            }
            _ => self.construct(),
        }
    }

    #[inline(never)]
    fn construct(&mut self) -> Parsed<ExprId> {
        let start = self.lexer.span;
        let form = match (self.lexer.token, self.lexer.peek()) {
            (Token::Fixed("let" | "with"), _) => return self.expr(),
            (Token::Fixed("if"), _) => {
                let condition = self.lexer.expect("if").and_then(|_| self.expr())?;
                let yes = self.lexer.expect("then").and_then(|_| self.nested(|parser| parser.operators(0)))?;
                let no = if self.lexer.eat("else") {
                    self.nested(|parser| parser.operators(0))?
                } else {
                    self.may_go_on = self.lexer.at_end();
                    self.add(Form::Val(Literal::unit()), start)
                };
                Form::If(condition, yes, no)
            }
            (Token::Fixed("!"), _) if !self.lexer.at_content() => {
                self.lexer.advance();
                let operand = self.nested(Self::primary)?;
                return Ok(self.modify("not", vec![operand], false, start));
            }
            (Token::Fixed("modify"), _) | (Token::Name(_), Token::Fixed(".")) => {
                self.lexer.eat("modify");
                let name = self.lexer.operation()?;
                if name.split_once('.').is_some_and(|(of, member)| of != "tuple" && member.parse::<u64>().is_ok()) {
                    let error = Diagnostic::error(start.to(self.lexer.previous), format!("`{name}` is no operation"));
                    return Err(error.help("take a tuple apart with `let (a, b) = … in`").into());
                }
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
                let tag = if is_tagged && next == Token::Name("RR") { "RR" } else { "LL" };
                is_tagged.then(|| self.lexer.advance());
                // `return (q, r)` is the tuple.
                if self.lexer.at("(") && self.lexer.peek() != Token::Fixed(")") {
                    let value = self.nested(Self::primary)?;
                    let Form::Val(literal) = self.program[value].form.clone() else { return Ok(value) };
                    return Ok(
                        self.add(Form::Return { tag, atom: Atom::Value(literal, self.program[value].span) }, start)
                    );
                }
                Form::Return { tag, atom: self.atom()? }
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

    fn atom_expr(&mut self) -> Parsed<ExprId> {
        let atom = self.atom()?;
        let span = atom.span();
        Ok(self.program.add(
            if let Atom::Value(literal, _) = atom { Form::Val(literal) } else { Form::Return { tag: "LL", atom } },
            span,
        ))
    }
}
