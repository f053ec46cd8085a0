//! DEC's transitions, and the code that they run on.

pub(crate) mod axioms;
pub(crate) mod births;
pub(crate) mod calls;
pub(crate) mod code;
pub(crate) mod contexts;
pub(crate) mod engine;
pub(crate) mod fused;
pub(crate) mod machine;
pub(crate) mod probe;
pub(crate) mod query;
pub(crate) mod record;
