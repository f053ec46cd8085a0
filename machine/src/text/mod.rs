//! Text in and out: sources, tokens, names, diagnostics, and the layout of terms.

pub(crate) mod diagnostic;
pub(crate) mod layout;
pub(crate) mod lexer;
pub(crate) mod mangle;
pub(crate) mod nesting;
pub(crate) mod source;
pub(crate) mod symbol;
