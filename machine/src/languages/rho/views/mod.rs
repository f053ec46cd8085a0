//! What a debugger sees of Rho.

pub(crate) mod by_value;
pub(crate) mod edits;
pub(crate) mod program;
pub(crate) mod substitution;
