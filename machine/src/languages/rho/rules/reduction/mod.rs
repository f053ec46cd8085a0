//! `outermost` and `innermost`, which rewrite anywhere in a term.

mod operations;
pub(crate) mod places;
pub(crate) mod reach;
pub(crate) mod recursion;
pub(crate) mod rules;
pub(crate) mod search;
