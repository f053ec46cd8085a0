//! What a language brings to the machine, the loop that drives it, and what a run can stop at.

pub(crate) mod conclusion;
pub(crate) mod continuation;
pub(crate) mod drive;
pub(crate) mod edits;
pub(crate) mod inspect;
pub(crate) mod readings;
pub(crate) mod registration;
pub(crate) mod rules;
pub(crate) mod step;
pub(crate) mod trigger;
