//! What a debugger sees of DEC.

pub(crate) mod inspect;
pub(crate) mod read_back;
