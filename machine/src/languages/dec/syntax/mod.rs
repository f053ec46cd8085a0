//! DEC's syntax tree, and its parser.

pub(crate) mod parse;
pub(crate) mod program;
