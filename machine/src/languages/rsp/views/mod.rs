//! What a debugger sees of RSP1.

pub(crate) mod edits;
pub(crate) mod inspect;
pub(crate) mod program;
