//! Reads DEC, and expands its sugar into the core.

use super::program::{
    Atom, Cells, ExprId, Extern, Form, Function, FunctionId, Items, Literal, Program, Type, Variable,
};
use crate::text::{
    diagnostic::{Diagnostic, Parsed},
    lexer::{Dialect, Lexer, Names, Token},
    nesting::{Nesting, deeper},
    source::{Source, Span},
    symbol::Symbol,
};

pub(crate) const DEC: Dialect = Dialect {
    punctuation: &[
        "->", "==", "!=", "<>", "<=", ">=", "&&", "||", "(", ")", "{", "}", "[", "]", ",", ";", ":", "=", ".", "+",
        "-", "*", "/", "%", "<", ">", "!",
    ],
    keywords: &["prog", "define", "let", "in", "with", "if", "then", "else", "modify", "return", "true", "false"],
    comments: &["//"],
    names: Names::Identifiers { marks: "'’′" },
};

const AN_ITEM: &str = "`state`, `extern`, `define` or `prog`";
const DEEPEST_TYPE: usize = 64;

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

pub(crate) struct Parser<'a> {
    pub(crate) lexer: Lexer<'a>,
    program: &'a mut Program,
    temporaries: usize,
    pub(crate) nesting: Nesting,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(program: &'a mut Program, source: &'a Source) -> Self {
        // A query can name the program's temporaries, which its own must not hide.
        let temporaries = if source.is_query { program.symbols.len() } else { 0 };
        Parser { lexer: Lexer::new(source, &DEC), program, temporaries, nesting: Nesting::default() }
    }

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

    /// A text that is one expression.
    pub(crate) fn main(&mut self) -> Parsed<ExprId> {
        self.lexer.eat("prog");
        let main = self.expr()?;
        self.lexer.expect_end().map(|()| main)
    }

    fn declarations(&mut self) -> Parsed<Items> {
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

    fn symbol(&mut self, what: &str) -> Parsed<(Symbol, Span)> {
        match self.lexer.token {
            Token::Name(name) if !name.starts_with(|c: char| c.is_ascii_digit()) => {
                Ok((self.program.symbols.intern(name), self.lexer.advance()))
            }
            _ => Err(self.lexer.refuse(what)),
        }
    }

    fn variable(&mut self) -> Parsed<Variable> {
        self.symbol("a name").map(|(name, span)| Variable::named(name, span))
    }

    /// `fuel`, `zero` and the like are names elsewhere.
    fn word(&mut self, word: &str) -> Parsed<()> {
        if self.lexer.token != Token::Name(word) {
            return Err(self.lexer.refuse(&format!("`{word}`")));
        }
        self.lexer.advance();
        Ok(())
    }

    /// The rest of a list whose `(` has been read.
    pub(crate) fn list<T>(&mut self, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = Vec::new();
        while !self.lexer.eat(")") {
            if !elements.is_empty() && !self.lexer.eat(",") {
                return Err(self.lexer.refuse("`,` or `)`"));
            }
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    fn number(&mut self) -> Parsed<u64> {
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

    fn type_at(&mut self, depth: usize) -> Parsed<Type> {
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

    fn type_after(&mut self, mark: &str) -> Parsed<Type> {
        self.lexer.expect(mark)?;
        self.type_at(0)
    }

    fn state(&mut self) -> Parsed<(Cells, Type)> {
        let (start, (name, _)) = (self.lexer.advance(), self.symbol("a name")?);
        let (of, mut length) = (self.type_after(":")?, None);
        if self.lexer.eat("[") {
            length = Some(self.number()?);
            self.lexer.expect("]")?;
        }
        self.lexer.expect("=")?;
        Ok((Cells { name, initial: self.literal()?, span: start.to(self.lexer.previous), length, first: 0 }, of))
    }

    fn external(&mut self) -> Parsed<Extern> {
        self.lexer.advance();
        let (name, span) = self.symbol("a name")?;
        Ok(Extern { name, span, from: self.type_after(":")?, to: self.type_after("->")? })
    }

    /// A function, after `define` or `fun`.
    fn function(&mut self) -> Parsed<FunctionId> {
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

    fn block(&mut self) -> Parsed<ExprId> {
        self.lexer.expect("{")?;
        let body = self.expr()?;
        self.lexer.expect("}").map(|_| body)
    }

    fn add(&mut self, form: Form, start: Span) -> ExprId {
        self.program.add(form, start.to(self.lexer.previous))
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
        self.nesting.enter(self.lexer.span)?;
        let inner = deeper(|| read(self));
        self.nesting.leave();
        inner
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
    fn binder(&mut self, open: &mut Vec<(Form, Span)>) -> Parsed<()> {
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

    fn operators(&mut self, loosest: u8) -> Parsed<ExprId> {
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
    fn expand(&mut self, mark: Token<'_>, operation: &str, [left, right]: [ExprId; 2], start: Span) -> ExprId {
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
    fn modify(&mut self, name: &str, operands: Vec<ExprId>, swapped: bool, start: Span) -> ExprId {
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

    fn primary(&mut self) -> Parsed<ExprId> {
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
    fn construct(&mut self) -> Parsed<ExprId> {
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

    fn atom_expr(&mut self) -> Parsed<ExprId> {
        let atom = self.atom()?;
        let span = atom.span();
        Ok(self.program.add(
            if let Atom::Value(literal, _) = atom { Form::Val(literal) } else { Form::Return { tag: "LL", atom } },
            span,
        ))
    }
}
