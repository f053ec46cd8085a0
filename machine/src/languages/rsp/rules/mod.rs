//! RSP1's evaluation.

pub(crate) mod figures;
