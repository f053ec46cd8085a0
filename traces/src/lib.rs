//! A run of the rhodec machine through time: recording, replay, a debugger that goes both ways, and the comparison of
//! two runs. Nothing here knows a language by name.
//!
//! ```
//! use rhodec_machine::{Language, Machine, NoHost, Options};
//! use rhodec_traces::{Debugger, Run};
//!
//! let program = "let C << ref 1 in C := 2; !C";
//! let machine = Machine::new(Language::default(), program, Options::default())?;
//! let mut debugger = Debugger::new(Run::live(machine, Box::new(NoHost)));
//!
//! debugger.execute("continue");
//! let reply = debugger.execute("origin #0");
//! assert!(reply.to_string().contains("Red-Ass"));
//! # Ok::<(), rhodec_machine::Diagnostics>(())
//! ```

mod compare;
mod debugger;
mod file;
mod log;
mod recorder;
mod run;
mod timeline;

#[allow(deprecated)]
pub use debugger::Pulse;
pub use {
    compare::{Comparison, Entry, Row, Summary, differences},
    debugger::{
        Breakpoint, Command, CommandError, Debugger, Designator, KeepGoing, Location, Motion, Question, Reply, Target,
    },
    file::{Trace, TraceError},
    log::json,
    recorder::Recorder,
    run::{Event, Run},
    timeline::Line,
};
