//! DEC's syntax tree, and its parser.

pub(crate) mod operators;
pub(crate) mod parse;
pub(crate) mod program;
