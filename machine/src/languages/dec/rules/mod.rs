//! DEC's transitions, and the code that they run on.

pub(crate) mod axioms;
pub(crate) mod code;
