//! Runs of Rho, drawn for LaTeX and Graphviz.

pub(crate) mod derivation;
pub(crate) mod graph;
pub(crate) mod latex;
