//! What `break match` looks for.

use crate::{
    languages::dec::syntax::{parse::Parser, program::Atom},
    runtime::effect::Datum,
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
        nesting::Nesting,
        symbol::Symbol,
    },
};
use rustc_hash::FxHashMap;

/// The pattern of a `break match`: a function or an operation, and what each argument is to be.
pub(crate) struct Probe {
    pub(crate) name: String,
    arguments: Vec<Wanted>,
}

enum Wanted {
    Anything,
    /// The same wherever it stands.
    Variable(Symbol),
    Value(Datum),
    Tuple(Vec<Wanted>),
}

impl Wanted {
    fn read(parser: &mut Parser<'_>) -> Parsed<Wanted> {
        Ok(match (parser.lexer.token, parser.lexer.peek()) {
            (Token::Name("_"), _) => {
                parser.lexer.advance();
                Wanted::Anything
            }
            (Token::Fixed("("), next) if next != Token::Fixed(")") => {
                parser.lexer.advance();
                let mut members = parser.nested(|parser| parser.list(Wanted::read))?;
                if members.len() == 1 { members.remove(0) } else { Wanted::Tuple(members) }
            }
            _ => match parser.atom()? {
                Atom::Value(literal, _) => Wanted::Value(literal.datum()),
                Atom::Var(variable) => Wanted::Variable(variable.name),
            },
        })
    }
}

fn all_fit<'a>(wanted: &[Wanted], values: &'a [Datum], bound: &mut FxHashMap<Symbol, &'a Datum>) -> bool {
    wanted.len() == values.len()
        && wanted.iter().zip(values).all(|(wanted, value)| match (wanted, value) {
            (Wanted::Anything, _) => true,
            (Wanted::Variable(name), _) => *bound.entry(*name).or_insert(value) == value,
            (Wanted::Value(literal), _) => literal == value,
            (Wanted::Tuple(wanted), Datum::Tuple(members)) => all_fit(wanted, members, bound),
            (Wanted::Tuple(_), _) => false,
        })
}

impl Probe {
    pub(crate) fn read(mut parser: Parser<'_>) -> Parsed<Probe> {
        parser.nesting = Nesting::within(1);
        parser.lexer.eat("modify");
        if !matches!(parser.lexer.token, Token::Name(_)) {
            let why = "in DEC a pattern is a call or an operation, such as `f(0, _)`, `c.set((_, true))` or `tuple.make(9, x)`";
            return Err(Diagnostic::error(parser.lexer.span, why).into());
        }
        let name = parser.lexer.operation()?;
        let arguments = parser.lexer.expect("(").and_then(|_| parser.list(Wanted::read))?;
        parser.lexer.expect_end().map(|()| Probe { name, arguments })
    }

    pub(crate) fn fits(&self, name: &str, values: &[Datum]) -> bool {
        name == self.name && all_fit(&self.arguments, values, &mut FxHashMap::default())
    }
}
