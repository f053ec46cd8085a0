//! How a program is run.

use crate::runtime::{
    edition::Edition,
    settings::{Failure, Settings, Strategy},
};

/// The settings of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Rho's strategy.
    pub strategy: Strategy,
    /// Rho's failure machine.
    pub failure: Failure,
    /// The most steps that one phrase may take.
    pub max_steps: Option<u64>,
    /// The most memory that the run may use, in MiB.
    pub max_memory: u64,
    /// Whose behaviour the run has: today's, unless it replays an earlier release's trace.
    pub edition: Edition,
}

impl Default for Options {
    fn default() -> Self {
        Options::new(Settings::default(), None)
    }
}

impl Options {
    pub(crate) fn new(
        Settings { strategy, failure, edition, max_memory }: Settings,
        max_steps: Option<u64>,
    ) -> Options {
        Options { strategy, failure, max_steps, max_memory, edition }
    }

    pub(crate) fn settings(self) -> Settings {
        Settings { strategy: self.strategy, failure: self.failure, edition: self.edition, max_memory: self.max_memory }
    }
}
