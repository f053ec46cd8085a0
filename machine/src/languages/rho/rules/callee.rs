//! How a call's function is known: by the global that it is, or else by the term that gives it.

use crate::{
    engine::step::Callee,
    languages::rho::syntax::program::{Node, Program, Term},
    text::symbol::Symbol,
};

/// Marks a number as that of a global's name.
const GLOBAL: u32 = 1 << 31;

pub(crate) enum Function {
    Global(Symbol),
    Term(Node),
}

pub(crate) fn of_global(name: Symbol) -> Callee {
    Callee(GLOBAL | name.0)
}

/// The function of the application at `site`, if that [is a call](Program::is_call).
#[inline]
pub(crate) fn at(program: &Program, site: Node) -> Option<Callee> {
    let function = program.called(site)?;
    Some(if let Term::Global(name) = program[function] { of_global(name) } else { Callee(function.0) })
}

pub(crate) fn decode(Callee(number): Callee) -> Function {
    if number & GLOBAL == 0 { Function::Term(Node(number)) } else { Function::Global(Symbol(number & !GLOBAL)) }
}
