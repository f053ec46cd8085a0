//! What a debugger sees of the strategies that substitute.

pub(crate) mod inspect;
pub(crate) mod read_back;
