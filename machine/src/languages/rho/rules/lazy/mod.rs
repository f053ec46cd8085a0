//! `name` and `need`, which evaluate an argument only when they have to.

pub(crate) mod fused;
pub(crate) mod machine;
pub(crate) mod rules;
pub(crate) mod step;
