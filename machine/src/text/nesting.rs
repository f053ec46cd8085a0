//! Passes that recurse over syntax: their stack grows on the heap, within the limit on memory.

use super::{diagnostic::Diagnostic, source::Span};

/// About what a level of nesting costs in stack and syntax tree.
const BYTES_PER_LEVEL: u64 = 1150;

/// How many more levels a pass may go down.
#[derive(Clone, Copy)]
pub(crate) struct Nesting(u64);

impl Nesting {
    pub(crate) fn within(mebibytes: u64) -> Nesting {
        Nesting(mebibytes.saturating_mul(1 << 20) / BYTES_PER_LEVEL)
    }

    pub(crate) fn enter(&mut self, span: Span) -> Result<(), Diagnostic> {
        let too_deep = || {
            Diagnostic::error(span, "this is nested too deeply for the memory allowed")
                .help("--max-memory sets this limit")
        };
        self.0.checked_sub(1).map(|left| self.0 = left).ok_or_else(too_deep)
    }

    pub(crate) fn leave(&mut self) {
        self.0 += 1;
    }
}

impl Default for Nesting {
    /// For a line typed at a prompt.
    fn default() -> Self {
        Nesting::within(2048)
    }
}

/// Runs one level of a pass, on a new stretch of stack if it needs one.
pub(crate) fn deeper<T>(pass: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, pass)
}
