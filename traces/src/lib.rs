//! A run of the rhodec machine through time: recording, replay, a debugger that goes both ways, and the comparison of
//! two runs. Nothing here knows a language by name.
//!
//! The debugger takes a [`Command`] and gives a [`Response`], both of them data:
//!
//! ```
//! use rhodec_machine::{Language, Machine, NoHost, Options};
//! use rhodec_traces::{Command, Debugger, Designator, Motion, Question, Response, Run, StopReason};
//!
//! let program = "let C << ref 1 in
//!                C := 2;
//!                !C";
//! let machine = Machine::new(Language::default(), program, Options::default())?;
//! let mut debugger = Debugger::new(Run::live(machine, Box::new(NoHost)));
//!
//! debugger.perform(Command::Watch { cell: Designator::Cell(0), condition: None })?;
//! let mut lines = Vec::new();
//! while let Response::Moved(arrival) = debugger.perform(Command::Move(Motion::Continue(1)))? {
//!     match arrival.stop {
//!         StopReason::Watch(_) => lines.extend(arrival.position.map(|position| position.line)),
//!         _ => break,
//!     }
//! }
//! assert_eq!(lines, [1, 2]);
//!
//! let Response::Store(cells) = debugger.perform(Command::Ask(Question::Store(0)))? else { unreachable!() };
//! assert_eq!(cells.items[0].value.text, "2");
//!
//! // A typed line is parsed to a command, and its response is put in words.
//! assert!(debugger.execute("origin #0").to_string().contains("Red-Ass"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod account;
mod compare;
mod debugger;
mod file;
mod log;
mod paths;
mod recorder;
mod run;
#[cfg(test)]
mod tests;
mod timeline;

#[allow(deprecated)]
pub use debugger::Pulse;
pub use {
    compare::{Comparison, Entry, Row, Summary, differences},
    debugger::{
        Arrival, Breakpoint, Call, CallList, Calls, Command, CommandError, Debugger, Designator, Displayed, KeepGoing,
        Location, Motion, Page, PastValue, Question, Reply, Response, StopReason, Target,
    },
    file::{Trace, TraceError},
    log::json,
    paths::{check_output, included_path, typed_path},
    recorder::Recorder,
    run::{Event, Run},
    timeline::Line,
};
