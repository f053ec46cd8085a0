//! What every language runs on: the heap, the store, effects and built-in operations.

pub(crate) mod births;
pub(crate) mod builtin;
pub(crate) mod collector;
pub(crate) mod edition;
pub(crate) mod effect;
pub(crate) mod heap;
pub(crate) mod profile;
pub(crate) mod settings;
mod shortcuts;
pub(crate) mod state;
pub(crate) mod store;
pub(crate) mod warnings;
