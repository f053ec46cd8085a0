//! Reads the compact form of a chain: the `^3` of `succ^3 0`, or the `^2[` of `cons^2[a, b] nil`.

use super::{
    diagnostic::{Diagnostic, Parsed},
    lexer::{Lexer, Token},
    source::Span,
};

/// How many constructors the counts of one text may stand for.
pub(crate) const MOST_REPEATS: usize = 1_000_000;

/// What follows the name of a repeated constructor. It has no blanks in it.
#[derive(Clone, Copy)]
pub(crate) enum Repetition {
    Power(usize),
    /// Its `[` has been read. It need not say its length.
    List {
        length: Option<usize>,
        span: Span,
    },
}

impl Repetition {
    /// Reads it, if it comes right after the name just read.
    pub(crate) fn read(lexer: &mut Lexer<'_>) -> Parsed<Option<Repetition>> {
        let start = lexer.previous;
        if !(lexer.is_adjacent() && lexer.eat("^")) {
            return Ok(None);
        }
        let count = match lexer.token {
            Token::Name(digits) if lexer.is_adjacent() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                lexer.advance();
                Some(digits.parse().unwrap_or(usize::MAX))
            }
            _ => None,
        };
        let span = start.to(lexer.previous);
        if lexer.is_adjacent() && lexer.eat("[") {
            return Ok(Some(Repetition::List { length: count, span }));
        }
        let count = count.ok_or_else(|| lexer.refuse("a count or `[` right after `^`"))?;
        lexer.repeats = lexer.repeats.saturating_add(count);
        if lexer.repeats > MOST_REPEATS {
            let help = format!("the counts after `^` in one text may add up to {MOST_REPEATS} at most");
            return Err(Diagnostic::error(span, "this count is too large").help(help).into());
        }
        Ok(Some(Repetition::Power(count)))
    }

    pub(crate) fn is_list(self) -> bool {
        matches!(self, Repetition::List { .. })
    }

    /// How many constructors it stands for, once so many members have been read.
    pub(crate) fn links(self, members: usize) -> Parsed<usize> {
        match self {
            Repetition::Power(count) => Ok(count),
            Repetition::List { length: Some(length), span } if length != members => {
                let error =
                    Diagnostic::error(span, format!("this list has {members} member(s), not as many as it says"));
                Err(error.help("the count may be left out, as in `cons^[a, b]`").into())
            }
            Repetition::List { .. } => Ok(members),
        }
    }
}
