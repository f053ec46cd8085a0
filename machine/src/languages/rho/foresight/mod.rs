//! What `check` foresees without a run: rules that can never fire, calls that no rule accepts, and overlaps whose
//! results do not meet. All work is bounded, and a question that stays open gives no warning.

pub(crate) mod choices;
mod coverage;
mod index;
mod meeting;
pub(crate) mod operations;
pub(crate) mod overlaps;
mod rewrite;
mod system;
mod terms;
mod unify;
mod warnings;
mod work;
