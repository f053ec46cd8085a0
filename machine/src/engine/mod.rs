//! What a language brings to the machine, the loop that drives it, and what a run can stop at.

pub(crate) mod registration;
pub(crate) mod rules;
pub(crate) mod trigger;
