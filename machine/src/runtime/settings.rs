//! The choices that every step may depend on.

use super::edition::Edition;
use std::{fmt, str::FromStr};

macro_rules! choices {
    ($(#[$doc:meta])* $name:ident, $what:literal { $($(#[$each:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$each])* $variant,)* }

        impl $name {
            /// The words that [`str::parse`] accepts.
            pub const NAMES: &[&str] = &[$($word),*];
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(Self::NAMES[*self as usize])
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(word: &str) -> Result<Self, String> {
                match word {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(format!("`{word}` is not a {}: use {}", $what, Self::NAMES.join(", "))),
                }
            }
        }
    };
}

choices! {
    /// The order in which a Rho term is evaluated.
    Strategy, "strategy" {
        /// Arguments first, as in the iRho paper.
        #[default]
        Value = "value",
        /// Arguments are matched unevaluated; stops at weak head form.
        Name = "name",
        /// Arguments are thunks, forced once and as far as a pattern asks.
        Need = "need",
        /// The leftmost outermost redex, to normal form.
        Outermost = "outermost",
        /// The leftmost innermost redex, to normal form.
        Innermost = "innermost",
    }
}

choices! {
    /// What becomes of a failed match in Rho.
    Failure, "failure machine" {
        /// It is dropped from structures.
        #[default]
        Clean = "clean",
        /// It stays where it is.
        Optimistic = "optimistic",
        /// It unwinds to the nearest `try`.
        Pessimistic = "pessimistic",
    }
}

/// The part of a run's options that its rules can see.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) strategy: Strategy,
    pub(crate) failure: Failure,
    pub(crate) edition: Edition,
    /// In MiB.
    pub(crate) max_memory: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            strategy: Strategy::default(),
            failure: Failure::default(),
            edition: Edition::default(),
            max_memory: 2048,
        }
    }
}

impl Strategy {
    /// Whether it rewrites anywhere in a term, rather than evaluating it.
    #[inline]
    pub(crate) fn rewrites(self) -> bool {
        matches!(self, Strategy::Outermost | Strategy::Innermost)
    }
}
