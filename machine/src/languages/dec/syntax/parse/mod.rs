//! Reads DEC, and expands its sugar into the core.

mod expressions;
mod items;
mod literals;
mod operators;
mod patterns;

use super::program::{ExprId, Form, Program, Variable};
use crate::text::{
    diagnostic::Parsed,
    lexer::{Dialect, Lexer, Names, Token},
    nesting::{Nesting, deeper},
    source::{Source, Span},
    symbol::Symbol,
};
use rustc_hash::FxHashMap;

pub(crate) const DEC: Dialect = Dialect {
    punctuation: &[
        "->", "<<", ">>", "==", "!=", "<>", "<=", ">=", "&&", "||", "(", ")", "{", "}", "[", "]", ",", ";", ":", "=",
        ".", "+", "-", "*", "/", "%", "<", ">", "!", "&", "|", "^",
    ],
    keywords: &["prog", "define", "let", "in", "with", "if", "then", "else", "modify", "return", "true", "false"],
    comments: &["//"],
    names: Names::Identifiers { marks: "'’′" },
};

pub(crate) struct Parser<'a> {
    pub(crate) lexer: Lexer<'a>,
    program: &'a mut Program,
    temporaries: usize,
    /// How many variables in scope have each name. They hide a constant.
    bound: FxHashMap<Symbol, usize>,
    /// The text ends where an `else` could follow.
    may_go_on: bool,
    /// Any name may be a constant's or a type's, since the earlier declarations are not known.
    is_trusting: bool,
    pub(crate) nesting: Nesting,
}

/// Whether a text typed at a prompt is whole, or wants another line.
pub(crate) fn is_whole(source: &Source) -> bool {
    let program = &mut Program::default();
    let mut parser = Parser { is_trusting: true, ..Parser::new(program, source) };
    parser.items(true).map_or_else(|refusal| !refusal.wants_more(), |_| !parser.may_go_on)
}

impl<'a> Parser<'a> {
    pub(crate) fn new(program: &'a mut Program, source: &'a Source) -> Self {
        // A query can name the program's temporaries, which its own must not hide.
        let temporaries = if source.is_query { program.symbols.len() } else { 0 };
        Parser {
            lexer: Lexer::new(source, &DEC),
            program,
            temporaries,
            bound: FxHashMap::default(),
            may_go_on: false,
            is_trusting: false,
            nesting: Nesting::default(),
        }
    }

    /// Says that a variable of this name is in scope from here on.
    pub(crate) fn bind(&mut self, name: Symbol) {
        *self.bound.entry(name).or_default() += 1;
    }

    fn unbind(&mut self, name: Symbol) {
        self.bound.entry(name).and_modify(|count| *count -= 1);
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

    fn add(&mut self, form: Form, start: Span) -> ExprId {
        self.program.add(form, start.to(self.lexer.previous))
    }

    pub(crate) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.nesting.enter(self.lexer.span)?;
        let inner = deeper(|| read(self));
        self.nesting.leave();
        inner
    }
}
