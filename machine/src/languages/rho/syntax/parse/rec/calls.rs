//! Reads a term of REC. The stack is explicit, since terms nest as deep as their data.

use super::Call;
use crate::{
    languages::rho::syntax::program::Program,
    text::{diagnostic::Parsed, lexer::Lexer, repetition::Repetition},
};

/// What a name waits for.
#[derive(Clone, Copy)]
enum Open {
    Arguments,
    /// The members of `cons^2[a, b](nil)`.
    Members(Repetition),
    /// The end of a chain with so many links.
    End(usize),
}

/// A term, in postfix order.
pub(super) fn calls(lexer: &mut Lexer<'_>, program: &mut Program) -> Parsed<Vec<Call>> {
    let (mut term, mut open) = (Vec::new(), Vec::new());
    loop {
        let (name, span) = lexer.name("a term")?;
        let call = Call::new(program.symbols.intern(name), span);
        let waits = match Repetition::read(lexer)? {
            Some(Repetition::Power(links)) => Some(lexer.expect("(").map(|_| Open::End(links))?),
            Some(list) => Some(Open::Members(list)),
            None => (lexer.eat("(") && !lexer.eat(")")).then_some(Open::Arguments),
        };
        if let Some(waits) = waits {
            open.push((call, waits));
            continue;
        }
        term.push(call);
        loop {
            let Some((outer, waits)) = open.last_mut() else { return Ok(term) };
            outer.arguments += 1;
            let links = match *waits {
                Open::Arguments | Open::Members(_) if lexer.eat(",") || lexer.eat(";") => break,
                Open::Arguments if lexer.eat(")") => 1,
                Open::Arguments => return Err(lexer.refuse("`,` or `)`")),
                Open::Members(list) if lexer.eat("]") => {
                    (*waits, outer.arguments) = (Open::End(list.links(outer.arguments)?), 1);
                    lexer.expect("(")?;
                    break;
                }
                Open::Members(_) => return Err(lexer.refuse("`,` or `]`")),
                Open::End(links) => lexer.expect(")").map(|_| links)?,
            };
            term.extend(std::iter::repeat_n(Call { span: outer.span.to(lexer.previous), ..*outer }, links));
            open.pop();
        }
    }
}
