//! Notices a lambda in Rho's notation, where `λx.x` is a constant and a call of its method.

use crate::text::{
    diagnostic::{Diagnostic, Parsed},
    lexer::{Dialect, Lexer, Token},
    source::{Source, Span},
};

const HELP: &str = "lambda terms are read from a .lam file, or with --lang lam; here a function is a rule, `X -> X`";

/// The first `λx.` or `\x.` of a text.
fn find(source: &Source, dialect: &'static Dialect) -> Option<Span> {
    if !source.text().contains(['λ', '\\']) {
        return None;
    }
    let (mut lexer, mut start) = (Lexer::new(source, dialect), None);
    while !lexer.at_end() {
        match (lexer.token, start) {
            (Token::Unknown('\\'), _) if matches!(lexer.peek(), Token::Name(_)) => return Some(lexer.span),
            (Token::Name(name), None) if name.starts_with('λ') => start = Some(lexer.span),
            (Token::Name(_), _) => {}
            (Token::Fixed("."), Some(start)) => return Some(start.to(lexer.span)),
            _ => start = None,
        }
        lexer.advance();
    }
    None
}

/// Adds the hint to what reading `source` gave: to its error, or else as a warning.
pub(super) fn hint(
    read: Parsed<Vec<Diagnostic>>,
    source: &Source,
    dialect: &'static Dialect,
) -> Parsed<Vec<Diagnostic>> {
    let Some(span) = find(source, dialect) else { return read };
    let warning =
        Diagnostic::warning(span, "this is no abstraction").label("`λ` starts a constant, and `.` calls a method");
    match read {
        Ok(warnings) => Ok([vec![warning.help(HELP)], warnings].concat()),
        Err(mut refusal) => {
            refusal.0.iter_mut().take(1).for_each(|error| error.help = Some(HELP.into()));
            Err(refusal)
        }
    }
}
