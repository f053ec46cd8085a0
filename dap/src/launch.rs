//! What the adapter needs of whoever starts it.

use crate::console::Console;
use rhodec_traces::{CommandError, Debugger};
use serde::{Deserialize, Deserializer};

/// The arguments of `launch`. Most have the meaning of the command line's flags.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Launch {
    /// The path of a source or a trace.
    pub program: String,
    /// The folder that paths start from, and in which the host runs.
    pub cwd: Option<String>,
    /// The language, whatever the file's ending.
    pub lang: Option<String>,
    /// How Rho is evaluated.
    pub strategy: Option<String>,
    /// What becomes of a failed match.
    pub failure: Option<String>,
    /// Terms in place of the program's own.
    #[serde(default, deserialize_with = "one_or_more")]
    pub eval: Vec<String>,
    /// Further folders in which to find included files.
    #[serde(default, deserialize_with = "one_or_more")]
    pub include: Vec<String>,
    /// A shell command that answers external operations.
    pub host: Option<String>,
    #[serde(default)]
    pub(crate) stop_on_entry: bool,
    #[serde(default)]
    pub(crate) no_debug: bool,
}

/// An empty string is none, as an editor's prompt gives it.
fn one_or_more<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a string or a list of strings")]
    enum Strings {
        One(Option<String>),
        More(Vec<String>),
    }
    Ok(match Strings::deserialize(deserializer)? {
        Strings::One(one) => one.into_iter().filter(|one| !one.trim().is_empty()).collect(),
        Strings::More(more) => more,
    })
}

/// A debugger at the start of its run.
pub struct Launched {
    pub(crate) debugger: Debugger,
    pub(crate) has_files: bool,
}

impl Launched {
    /// The names of its sources are the paths of files, which the editor opens.
    pub fn program(debugger: Debugger) -> Launched {
        Launched { debugger, has_files: true }
    }

    /// The adapter serves its sources.
    pub fn recording(debugger: Debugger) -> Launched {
        Launched { debugger, has_files: false }
    }
}

/// Opens programs.
pub trait Launcher {
    /// Opens one. Its host may read from the console, and write to it.
    fn launch(&mut self, launch: &Launch, console: &Console) -> Result<Launched, CommandError>;

    /// Is asked many times a second, and ends the session by giving true.
    fn is_ending(&self) -> bool {
        false
    }
}
