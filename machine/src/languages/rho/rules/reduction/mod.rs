//! `outermost` and `innermost`, which rewrite anywhere in a term.

pub(crate) mod reach;
pub(crate) mod rules;
pub(crate) mod search;
