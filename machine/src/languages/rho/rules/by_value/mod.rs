//! iRho by value: the big-step rules of Figures 3 and 6, one at a time.

pub(crate) mod failures;
pub(crate) mod machine;
pub(crate) mod rule_sets;
pub(crate) mod rules;
pub(crate) mod scope;
pub(crate) mod solutions;
pub(crate) mod step;
