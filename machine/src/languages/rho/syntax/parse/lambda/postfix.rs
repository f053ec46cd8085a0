//! Reads a lambda term as a run of items in postfix order. The stack is explicit, since terms nest as deep as they like.

use super::LAMBDA;
use crate::{
    languages::rho::syntax::lambda::{Binder, Definition, Item},
    text::{
        diagnostic::{Diagnostic, Parsed, Refusal},
        lexer::{Lexer, Token},
        source::{Source, Span},
        symbol::Symbols,
    },
};

/// A construct that waits for its last part.
#[derive(Clone, Copy)]
enum Awaiting {
    Parenthesis,
    Body(Binder),
    /// What a `let` binds. Its items start at this index.
    Value(Binder, usize),
    /// What follows a binding, which stands at this span.
    Scope(Binder, Span),
}

#[derive(Clone, Copy)]
struct Open {
    awaiting: Awaiting,
    start: Span,
    /// The function that it is an argument of.
    function: Option<Span>,
    /// It is one of the `let`s that the term starts with.
    is_outer: bool,
}

/// A term, and the bindings of the `let`s that it starts with.
#[derive(Default)]
pub(super) struct Postfix {
    pub(super) items: Vec<Item>,
    pub(super) definitions: Vec<Definition>,
}

pub(super) struct Reader<'a> {
    pub(super) lexer: Lexer<'a>,
    source: &'a Source,
    term: Postfix,
    open: Vec<Open>,
    /// The application that has been read inside the innermost open construct.
    operand: Option<Span>,
    /// How many `let`s have yet to reach their `in`.
    lets: usize,
    /// The next token belongs to the term, even if it starts a line.
    goes_on: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        let lexer = Lexer::new(source, &LAMBDA);
        Reader { lexer, source, term: Postfix::default(), open: Vec::new(), operand: None, lets: 0, goes_on: true }
    }

    pub(super) fn starts_line(&self) -> bool {
        let offset = self.lexer.span.start - self.source.span(0..0).start;
        !self.lexer.at_end() && self.source.text()[..offset as usize].ends_with('\n')
    }

    /// The next token, unless it starts another term.
    fn token(&self) -> Token<'a> {
        if self.lets == 0 && !self.goes_on && self.starts_line() { Token::End } else { self.lexer.token }
    }

    fn advance(&mut self) -> Span {
        self.goes_on = self.lexer.at("in");
        self.lexer.advance()
    }

    pub(super) fn term(&mut self, symbols: &mut Symbols) -> Parsed<Postfix> {
        (self.operand, self.goes_on) = (None, true);
        loop {
            match self.token() {
                Token::Name(name) => {
                    let span = self.advance();
                    self.term.items.push(Item::Name(symbols.intern(name), span));
                    self.operand = Some(self.applied(self.operand, span));
                }
                Token::Fixed("(") => {
                    let start = self.advance();
                    self.begin(Awaiting::Parenthesis, start);
                }
                Token::Fixed("\\" | "λ" | "𝜆") => self.abstraction(symbols)?,
                Token::Fixed("let") => {
                    let start = self.advance();
                    self.lets += 1;
                    self.binding(symbols, start)?;
                }
                _ if self.close(symbols)? => return Ok(std::mem::take(&mut self.term)),
                _ => {}
            }
        }
    }

    fn begin(&mut self, awaiting: Awaiting, start: Span) {
        let function = self.operand.take();
        let is_outer = matches!(awaiting, Awaiting::Value(..))
            && function.is_none()
            && self.open.last().is_none_or(|outer| outer.is_outer && matches!(outer.awaiting, Awaiting::Scope(..)));
        self.open.push(Open { awaiting, start, function, is_outer });
    }

    /// Applies `function`, if there is one, to the term that has just ended, and gives the span of the whole.
    fn applied(&mut self, function: Option<Span>, argument: Span) -> Span {
        let whole = function.map(|function| function.to(argument));
        self.term.items.extend(whole.map(Item::Application));
        whole.unwrap_or(argument)
    }

    fn binder(&mut self, symbols: &mut Symbols) -> Parsed<Binder> {
        let Token::Name(name) = self.token() else { return Err(self.refuse("a variable")) };
        Ok(Binder { name: symbols.intern(name), span: self.advance() })
    }

    /// `\x y.`
    fn abstraction(&mut self, symbols: &mut Symbols) -> Parsed<()> {
        let mut start = self.advance();
        loop {
            let binder = self.binder(symbols)?;
            self.begin(Awaiting::Body(binder), start);
            match self.token() {
                Token::Name(_) => start = self.lexer.span,
                Token::Fixed(".") => break,
                _ => return Err(self.refuse("`.`")),
            }
        }
        self.advance();
        Ok(())
    }

    /// `name =`
    fn binding(&mut self, symbols: &mut Symbols, start: Span) -> Parsed<()> {
        let binder = self.binder(symbols)?;
        if !self.lexer.eat("=") {
            return Err(self.lexer.expected("`=`").help("a binding is written `let f = \\x.e in …`").into());
        }
        self.begin(Awaiting::Value(binder, self.term.items.len()), start);
        Ok(())
    }

    /// Ends all that reaches as far right as it can, and then the construct around that. Says whether the term is whole.
    fn close(&mut self, symbols: &mut Symbols) -> Parsed<bool> {
        let Some(mut inner) = self.operand.take() else { return Err(self.refuse("a term")) };
        while let Some(open @ Open { start, function, .. }) = self.open.pop() {
            let span = start.to(inner);
            self.term.items.push(match open.awaiting {
                Awaiting::Body(binder) => Item::Abstraction(binder, span),
                Awaiting::Scope(binder, binding) => Item::Let { binder, binding, span },
                Awaiting::Value(binder, first) => {
                    return self.end_binding(symbols, open, binder, first).map(|()| false);
                }
                Awaiting::Parenthesis if self.token() == Token::Fixed(")") => {
                    let span = start.to(self.advance());
                    self.operand = Some(self.applied(function, span));
                    return Ok(false);
                }
                Awaiting::Parenthesis => return Err(self.refuse("`)`")),
            });
            inner = self.applied(function, span);
        }
        Ok(true)
    }

    /// Goes on after the value of `binder`, whose items start at `first`.
    fn end_binding(&mut self, symbols: &mut Symbols, open: Open, binder: Binder, first: usize) -> Parsed<()> {
        let binding = binder.span.to(self.lexer.previous);
        if open.is_outer {
            self.term.definitions.push(Definition { binder, binding, value: self.term.items[first..].into() });
        }
        self.open.push(Open { awaiting: Awaiting::Scope(binder, binding), ..open });
        match (self.lexer.eat(";"), self.lexer.token) {
            (_, Token::Fixed("in")) => {
                self.advance();
                self.lets -= 1;
                Ok(())
            }
            (true, Token::Name(_)) => self.binding(symbols, self.lexer.span),
            (true, _) => Err(self.refuse("a variable or `in`")),
            (false, _) => Err(self.refuse("`;` or `in`")),
        }
    }

    pub(super) fn refuse(&self, expected: &str) -> Refusal {
        if self.token() != self.lexer.token {
            let message = format!("expected {expected} after this, found the end of the line");
            let help = "a term goes on over indented lines, and one that is not indented starts another term";
            return Diagnostic::error(self.lexer.previous, message).help(help).into();
        }
        let error = self.lexer.expected(expected);
        match self.lexer.token {
            Token::Fixed("->") => error.help("an abstraction is written `\\x.e`"),
            Token::Fixed("=") if self.lets > 0 => error.help("is a `;` missing before this binding?"),
            Token::End if self.lets > 0 => error.help("definitions end with `in` and a term, which --eval can replace"),
            Token::Fixed("=") | Token::Unknown(':') => error.help("a definition is written `let a = e; b = e in e`"),
            Token::Unknown('/' | '#') => error.help("a comment starts with `--`"),
            _ => error,
        }
        .into()
    }
}
