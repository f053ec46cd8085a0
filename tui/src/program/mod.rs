//! The program's view: events, calls and counts, for the person who wrote the program.

pub(crate) mod calls;
pub(crate) mod inspector;
pub(crate) mod now;
pub(crate) mod tree;
