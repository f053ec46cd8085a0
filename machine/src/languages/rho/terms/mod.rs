//! The terms that the strategies other than `value` rewrite by substitution.

pub(crate) mod build;
pub(crate) mod comparison;
pub(crate) mod judge;
pub(crate) mod matching;
pub(crate) mod naming;
pub(crate) mod node;
pub(crate) mod operations;
pub(crate) mod read_back;
pub(crate) mod rule;
pub(crate) mod setting;
pub(crate) mod substitute;
pub(crate) mod unfolding;
