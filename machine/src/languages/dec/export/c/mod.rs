//! The translation to C, after Section 8. It builds one syntax tree, which is printed as C99 or as CompCert's `Csyntax`.
//!
//! The outline leans on C's order of evaluation and on shadowing, and has no fuel. Here operands that could disturb one
//! another go through temporaries, variables are renamed, and fuel is a parameter.

mod compcert;
mod hosted;
mod lower;
mod names;
mod prune;
mod source;
mod tree;

use crate::{
    engine::registration::Translation,
    languages::dec::syntax::program::{ExprId, Program},
    text::diagnostic::Diagnostic,
};
use lower::{Shape, lower};

/// A whole program, for the C library.
pub(crate) fn program(program: &Program, main: ExprId, warnings: &mut Vec<Diagnostic>) -> Translation {
    hosted::print(&lower(program, Shape { module: None, main: Some(main) }, warnings)).into()
}

/// The source and the header of a module that needs no library.
pub(crate) fn module(program: &Program, name: &str, warnings: &mut Vec<Diagnostic>) -> Translation {
    let unit = lower(program, Shape { module: Some(name), main: None }, warnings);
    Translation { text: source::module(&unit, name), header: Some(source::header(&unit)) }
}

/// A module as a Coq file. With `main`, it is a whole program once it is linked.
pub(crate) fn csyntax(
    program: &Program,
    name: &str,
    main: Option<ExprId>,
    warnings: &mut Vec<Diagnostic>,
) -> Translation {
    compcert::print(&lower(program, Shape { module: Some(name), main }, warnings)).into()
}
