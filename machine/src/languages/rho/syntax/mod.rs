//! The syntax tree of Rho, and the three notations in which it is read and written.

mod call_sites;
mod ids;
pub(crate) mod lambda;
pub(crate) mod notation;
pub(crate) mod parse;
pub(crate) mod program;
pub(crate) mod scope;
pub(crate) mod shape;
mod theory;
pub(crate) mod traps;
