//! Rho's values: how they lie in the heap, match a pattern, and cross to the outside.

pub(crate) mod data;
pub(crate) mod equality;
pub(crate) mod modify;
pub(crate) mod pattern;
pub(crate) mod probe;
pub(crate) mod read_back;
pub(crate) mod theory;
