//! RSP1's evaluation.

pub(crate) mod engine;
pub(crate) mod figures;
pub(crate) mod machine;
pub(crate) mod query;
pub(crate) mod step;
