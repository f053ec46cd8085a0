//! How a phrase ends.

use crate::text::{
    diagnostic::Diagnostic,
    tree::{PrintedResult, Tree},
};
use std::num::NonZeroU64;

/// How a phrase ended, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// With a value.
    Value,
    /// With a failed match, or `null`.
    Failure,
    /// Where no rule applies.
    Stuck,
    /// At a limit on steps, memory or the length of the result.
    Limit,
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(["value", "failure", "stuck", "limit"][*self as usize])
    }
}

/// How a phrase ended, before the machine adds what it counted.
pub(crate) struct Conclusion {
    pub(crate) outcome: Outcome,
    /// The line to print, if any.
    pub(crate) value: Option<String>,
    /// The same in compact form, if that is known and differs.
    pub(crate) compact: Option<String>,
    /// For a result with bound variables: a hash that does not depend on their names.
    pub(crate) fingerprint: Option<NonZeroU64>,
    pub(crate) detail: Option<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Conclusion {
    /// A phrase has this result, which is a failure if there is something to blame.
    pub(crate) fn of(result: Option<Tree<'_>>, blame: Option<Diagnostic>) -> Conclusion {
        let outcome = if blame.is_some() { Outcome::Failure } else { Outcome::Value };
        let (value, compact, fingerprint) = match result.map(|result| result.print_result()) {
            Some(PrintedResult { plain, compact, fingerprint }) => (Some(plain), compact, fingerprint),
            None => (None, None, None),
        };
        Conclusion { outcome, value, compact, fingerprint, detail: blame, warnings: Vec::new() }
    }

    /// A phrase has no result, for this reason.
    pub(crate) fn without_result(outcome: Outcome, why: Diagnostic) -> Conclusion {
        Conclusion { outcome, value: None, compact: None, fingerprint: None, detail: Some(why), warnings: Vec::new() }
    }
}
