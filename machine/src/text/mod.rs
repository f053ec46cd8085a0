//! Text in and out: sources, tokens, names, diagnostics, and the layout of terms.

pub(crate) mod compact;
pub(crate) mod count;
pub(crate) mod diagnostic;
pub(crate) mod difference;
pub(crate) mod equality;
pub(crate) mod layer;
pub(crate) mod layout;
pub(crate) mod lexer;
mod lines;
pub(crate) mod mangle;
pub(crate) mod marked;
pub(crate) mod nesting;
pub(crate) mod outline;
pub(crate) mod repetition;
pub(crate) mod report;
pub(crate) mod sentence;
pub(crate) mod source;
pub(crate) mod symbol;
pub(crate) mod tree;
