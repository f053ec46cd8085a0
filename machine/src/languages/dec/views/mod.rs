//! What a debugger sees of DEC.

pub(crate) mod edits;
pub(crate) mod inspect;
pub(crate) mod program;
pub(crate) mod read_back;
pub(crate) mod why;
