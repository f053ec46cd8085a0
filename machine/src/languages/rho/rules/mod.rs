//! Rho's four ways to run, and the script of phrases and globals that they share.

pub(crate) mod admit;
pub(crate) mod arguments;
pub(crate) mod by_value;
pub(crate) mod callee;
pub(crate) mod fused;
pub(crate) mod lazy;
pub(crate) mod lost_failures;
pub(crate) mod progress;
pub(crate) mod reduction;
pub(crate) mod rewriter;
pub(crate) mod script;
