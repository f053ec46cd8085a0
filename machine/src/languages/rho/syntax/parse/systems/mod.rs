//! Reads the rewrite systems of the termination and confluence competitions: ARI, and the older TRS and COPS.

pub(crate) mod ari;
mod lower;
mod system;
mod terms;
pub(crate) mod trs;

use super::first_order::{self, Call};
use crate::{
    languages::rho::syntax::program::{Form, Node, Notation, Program, Term},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::{Lexer, Token},
        source::Source,
    },
};
use terms::Unknown;

/// Reads a file's rules into `program`, and gives how many it has.
pub(crate) fn rules(program: &mut Program, source: &Source, warnings: &mut Vec<Diagnostic>) -> Parsed<usize> {
    let system = if program.notation == Notation::Ari {
        ari::system(program, source)?
    } else {
        trs::system(program, source, warnings)?
    };
    lower::system(program, &system).map(|()| system.len())
}

/// Reads a term, or a condition, in the program's notation. A name that it does not know is a variable.
pub(crate) fn term(
    program: &mut Program,
    source: &Source,
    condition: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Parsed<Node> {
    let is_ari = program.notation == Notation::Ari;
    let lexer = &mut Lexer::new(source, if is_ari { &ari::ARI } else { &trs::TRS });
    let mut side = |lexer: &mut Lexer<'_>, program: &mut Program| {
        let calls: Vec<Call> = if is_ari { ari::calls(lexer, program)? } else { trs::calls(lexer, program)? };
        let unknown = if is_ari { Unknown::Refused } else { Unknown::Warned(warnings) };
        let calls = terms::resolve(program, &calls, unknown)?;
        first_order::term(program, &calls)
    };
    let is_prefixed = condition
        && is_ari
        && lexer.at("(")
        && lexer.peek() == Token::Name("=")
        && terms::declared(program, "=").is_none();
    if is_prefixed {
        lexer.advance();
        lexer.advance();
    }
    let mut node = side(lexer, program)?;
    let negated = match lexer.token {
        _ if is_prefixed => Some(false),
        Token::Name(mark @ ("=" | "==" | "!=" | "<>")) | Token::Fixed(mark @ "==") if condition => {
            lexer.advance();
            Some(matches!(mark, "!=" | "<>"))
        }
        _ => None,
    };
    if let Some(negated) = negated {
        // A rule's condition leaves its right side as it is. This one evaluates both.
        let (right, name) = (side(lexer, program)?, Term::Global(program.symbols.intern("(value)")));
        let span = program.span(right);
        let (binder, value) = (program.add(name, span)?, program.add(name, span)?);
        let equation = first_order::equal(program, node, value, negated)?;
        node = program.bind(Form::Let, [binder, right, equation], span)?;
    }
    if is_prefixed {
        lexer.expect(")")?;
    }
    lexer.expect_end().map(|()| node)
}

/// A variable that nothing binds stands for itself. This holds once scopes are resolved.
pub(crate) fn settle_free_variables(program: &mut Program, first: usize) {
    for node in program.nodes().skip(first) {
        if let Term::Global(name) = program[node]
            && !program.operations.contains_key(&name)
        {
            program.terms[node.0 as usize] = Term::Const(name);
        }
    }
}
