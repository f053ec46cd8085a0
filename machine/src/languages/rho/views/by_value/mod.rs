//! What a debugger sees of the machine by value.

pub(crate) mod inspect;
pub(crate) mod mismatch;
pub(crate) mod read_back;
pub(crate) mod solutions;
pub(crate) mod why;
