//! Says what each name of a term is: a function, a variable, or the compact form of a chain.

use crate::{
    languages::rho::syntax::{parse::first_order::Call, program::Program},
    text::{
        count::counted,
        diagnostic::{Diagnostic, Parsed},
        lexer::{Lexer, Token},
        repetition::MOST_REPEATS,
        symbol::Symbol,
    },
};

/// What becomes of a name that has arguments, and is no function of the program.
pub(super) enum Unknown<'a> {
    Refused,
    /// It is a constructor.
    Warned(&'a mut Vec<Diagnostic>),
}

/// Reads a name, which in a term may be spelled as a keyword or a relation is.
pub(super) fn name(lexer: &mut Lexer<'_>, program: &mut Program, what: &str) -> Parsed<Call> {
    match lexer.token {
        Token::Name(name) | Token::Fixed(name)
            if !["(", ")", ",", "|", "->", "->=", "-><-"].contains(&name) || matches!(lexer.token, Token::Name(_)) =>
        {
            Ok(Call::new(declared(program, name).unwrap_or_else(|| program.symbols.intern(name)), lexer.advance()))
        }
        _ => Err(lexer.refuse(what)),
    }
}

fn unquoted(name: &str) -> &str {
    name.strip_prefix('|').and_then(|inner| inner.strip_suffix('|')).unwrap_or(name)
}

/// The function with this name, whether or not its declaration has it in bars.
pub(super) fn declared(program: &Program, name: &str) -> Option<Symbol> {
    let known = |spelling: &str| program.symbols.find(spelling).filter(|it| program.arities.contains_key(it));
    known(name).or_else(|| known(unquoted(name))).or_else(|| known(&format!("|{name}|")))
}

/// The constructor and the count of `s^3`.
pub(super) fn chain(name: &str) -> Option<(&str, usize)> {
    let (constructor, count) = name.rsplit_once('^').filter(|(constructor, _)| !constructor.is_empty())?;
    let is_count = !count.is_empty() && count.bytes().all(|byte| byte.is_ascii_digit());
    is_count.then(|| (constructor, count.parse().unwrap_or(usize::MAX)))
}

/// The same term with its variables marked, its chains spelled out, and two arguments for each associative function.
pub(super) fn resolve(program: &mut Program, calls: &[Call], mut unknown: Unknown<'_>) -> Parsed<Vec<Call>> {
    let (mut term, mut repeats) = (Vec::with_capacity(calls.len()), 0usize);
    for &call in calls {
        let (spelling, Call { arguments, span, .. }) = (&program.symbols[call.name], call);
        let links = chain(spelling).and_then(|(constructor, count)| Some((declared(program, constructor)?, count)));
        let (name, arity, times) = match (declared(program, spelling).map(|name| (name, program.arities[&name])), links)
        {
            (Some((name, arity)), _) if arity == arguments => (name, arity, 1),
            (Some((name, _)), _)
                if arguments > 2 && program.theories.get(&name).is_some_and(|it| it.is_associative) =>
            {
                (name, 2, arguments - 1)
            }
            (Some((_, arity)), _) => {
                return Err(Diagnostic::error(
                    span,
                    format!("`{spelling}` takes {}, not {arguments}", counted(arity, "argument")),
                )
                .into());
            }
            (None, Some((name, count))) if (program.arities[&name], arguments) == (1, 1) => (name, 1, count),
            (None, Some((name, count))) if program.arities[&name] == 2 && arguments.checked_sub(1) == Some(count) => {
                (name, 2, count)
            }
            (None, _) if arguments == 0 => {
                let name = unquoted(spelling);
                let is_plain = name.starts_with(char::is_alphabetic) && name.chars().all(char::is_alphanumeric);
                let name = if is_plain { name } else { spelling }.to_string();
                term.push(Call { name: program.symbols.intern(&name), is_variable: true, ..call });
                continue;
            }
            (None, _) => {
                let functions = program.arities.iter().filter(|&(_, &arity)| arity > 0);
                let report =
                    |report: Diagnostic| report.suggest(spelling, functions.map(|(&name, _)| &program.symbols[name]));
                match &mut unknown {
                    Unknown::Warned(warnings) => {
                        warnings.push(report(Diagnostic::warning(span, format!("no rule mentions `{spelling}`"))))
                    }
                    Unknown::Refused => {
                        let message = format!("`{spelling}` has arguments, and is not declared as a function");
                        return Err(report(Diagnostic::error(span, message)).into());
                    }
                }
                (call.name, arguments, 1)
            }
        };
        repeats = repeats.saturating_add(times.saturating_sub(arguments));
        if repeats > MOST_REPEATS {
            let help = format!("the counts after `^` in one term may add up to {MOST_REPEATS} at most");
            return Err(Diagnostic::error(span, "this count is too large").help(help).into());
        }
        term.extend(std::iter::repeat_n(Call { name, arguments: arity, ..call }, times));
    }
    Ok(term)
}
