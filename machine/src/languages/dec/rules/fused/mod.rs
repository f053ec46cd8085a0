//! Fused steps: straight stretches of instructions, run as register code on the stack that single steps use.

pub(crate) mod blocks;
pub(crate) mod charge;
pub(crate) mod compile;
pub(crate) mod ledger;
pub(crate) mod run;
pub(crate) mod sprint;
pub(crate) mod watch;
