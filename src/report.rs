//! Exit statuses, messages on stderr, and results as JSON.

use rhodec_machine::{Answer, Diagnostics, Outcome, Report, printable};
use rhodec_traces::{CommandError, TraceError};
use serde_json::{Value, json};
use std::io::{self, IsTerminal, Write};

/// The highest of these is the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Value = 0,
    Failure = 1,
    BadInput = 2,
    Limit = 3,
    Interrupted = 130,
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Status {
        match outcome {
            Outcome::Value => Status::Value,
            Outcome::Limit => Status::Limit,
            _ => Status::Failure,
        }
    }
}

/// Why a command ends early.
#[derive(Debug)]
pub(crate) enum Error {
    Message(String),
    Program(Diagnostics),
    Trace(TraceError),
    Io(io::Error),
}

macro_rules! wraps {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Error {
            fn from(error: $from) -> Error {
                Error::$variant(error.into())
            }
        }
    )*};
}
wraps!(String => Message, &str => Message, Diagnostics => Program, TraceError => Trace, io::Error => Io);

impl From<Error> for CommandError {
    fn from(error: Error) -> CommandError {
        match error {
            Error::Program(errors) => CommandError::Program(errors),
            Error::Trace(error) => CommandError::Trace(error),
            Error::Message(why) => CommandError::Unreadable(why),
            Error::Io(error) => CommandError::Unreadable(error.to_string()),
        }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Error::Program(errors) => write!(f, "{errors}"),
            Error::Message(message) => write!(f, "error: {message}"),
            Error::Trace(error) => write!(f, "error: {error}"),
            Error::Io(error) => write!(f, "error: {error}"),
        }
    }
}

impl Error {
    pub(crate) fn report(self) -> Status {
        // Whoever closed the pipe has seen enough.
        if matches!(&self, Error::Io(error) if error.kind() == io::ErrorKind::BrokenPipe) {
            return Status::Value;
        }
        say(&self.to_string());
        if matches!(self, Error::Trace(TraceError::OutOfMemory)) { Status::Limit } else { Status::BadInput }
    }

    /// As [`Error::report`], with an object for each error.
    pub(crate) fn report_json(self) -> Status {
        let message = match self {
            Error::Program(errors) => {
                diagnostics_json(&errors);
                return Status::BadInput;
            }
            Error::Io(_) => return self.report(),
            Error::Message(message) => message,
            Error::Trace(error) => error.to_string(),
        };
        say(&json!({ "severity": "error", "message": message, "file": null, "line": null, "column": null }).to_string());
        Status::BadInput
    }
}

/// Whether `stream` is a terminal that understands escape sequences.
pub(crate) fn is_smart(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes a message on stderr, on a terminal with its first word and its carets in colour.
pub(crate) fn say(message: &str) {
    let mut stderr = io::stderr().lock();
    let has_colour = is_smart(&stderr) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for line in printable(message).lines() {
        let carets = line
            .split_once('|')
            .filter(|(margin, rest)| margin.trim().is_empty() && rest.trim_start().starts_with('^'));
        // With stderr gone there is nobody to tell.
        _ = match (line.split_once(':'), carets) {
            (Some((level @ "error", rest)), _) if has_colour => {
                writeln!(stderr, "\x1b[1;31m{level}\x1b[0;1m:{rest}\x1b[0m")
            }
            (Some((level @ "warning", rest)), _) if has_colour => {
                writeln!(stderr, "\x1b[1;35m{level}\x1b[0;1m:{rest}\x1b[0m")
            }
            (_, Some((margin, rest))) if has_colour => writeln!(stderr, "{margin}|\x1b[1;31m{rest}\x1b[0m"),
            _ => writeln!(stderr, "{line}"),
        };
    }
}

/// Writes errors or warnings on stderr, one object a line.
pub(crate) fn diagnostics_json(all: &Diagnostics) {
    all.reports().iter().for_each(|report| say(&report_json(report).to_string()));
}

fn report_json(Report { severity, message, label, help, extent, .. }: &Report) -> Value {
    let (start, end) = extent.as_ref().map(|extent| (extent.start, extent.end)).unzip();
    json!({
        "severity": severity.to_string(),
        "message": label.as_ref().map_or_else(|| message.clone(), |label| format!("{message}: {label}")),
        "file": extent.as_ref().map(|extent| &extent.file),
        "line": start.map(|it| it.line),
        "column": start.map(|it| it.column),
        "end_line": end.map(|it| it.line),
        "end_column": end.map(|it| it.column),
        "help": help,
    })
}

pub(crate) fn diagnostics(all: &Diagnostics) {
    if !all.is_empty() {
        say(&all.to_string());
    }
}

pub(crate) fn answer_json(answer: &Answer) -> Value {
    let mut line = json!({ "outcome": answer.outcome.to_string(), "value": answer.value, "steps": answer.steps });
    if let Some(state) = &answer.state {
        line["state"] = state.iter().map(|(name, value)| (name.clone(), Value::from(value.as_str()))).collect();
    }
    line
}
