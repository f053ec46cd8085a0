//! RSP1's translation.

pub(crate) mod ocaml;
