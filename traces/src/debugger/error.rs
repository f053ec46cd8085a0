//! Why the debugger refuses a command.

use crate::file::TraceError;
use rhodec_machine::{Diagnostics, printable};
use std::fmt;

/// Why a command was not carried out.
#[derive(Debug)]
#[non_exhaustive]
pub enum CommandError {
    /// The line is not a command, or the command is not well formed.
    Usage(String),
    /// It names a line, breakpoint, bookmark, variable, cell, frame or redex that is not there.
    NotFound(String),
    /// This session cannot do it, such as reloading a program that came from no file.
    Unavailable(String),
    /// The program's language refuses a term, a pattern, a condition or a name in it.
    Term(Diagnostics),
    /// The term to print is stuck, or reaches a limit.
    NoValue(String),
    /// The program cannot be read again.
    Unreadable(String),
    /// The program was read again, and has errors.
    Program(Diagnostics),
    /// The run has left its recording, has outgrown its memory or cannot be saved.
    Trace(TraceError),
}

impl fmt::Display for CommandError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let why = match self {
            CommandError::Usage(why)
            | CommandError::NotFound(why)
            | CommandError::Unavailable(why)
            | CommandError::NoValue(why)
            | CommandError::Unreadable(why) => why,
            CommandError::Term(errors) => errors.summary(),
            CommandError::Program(errors) => &errors.to_string(),
            CommandError::Trace(error) => &error.to_string(),
        };
        f.write_str(&printable(why))
    }
}

impl std::error::Error for CommandError {}

impl From<TraceError> for CommandError {
    fn from(error: TraceError) -> Self {
        CommandError::Trace(error)
    }
}
