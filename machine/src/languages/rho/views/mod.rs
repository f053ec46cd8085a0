//! What a debugger sees of Rho.

pub(crate) mod by_value;
pub(crate) mod read_back;
pub(crate) mod substitution;
pub(crate) mod why;
