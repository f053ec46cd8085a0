//! RSP1's terms and types, and their parser.

pub(crate) mod ids;
pub(crate) mod objects;
pub(crate) mod parse;
pub(crate) mod program;
