//! The terminal screens of rhodec. They draw, and turn keys and clicks into the commands of
//! [`rhodec_traces::Debugger`]; they hold no debugger logic.
//!
//! ```
//! use rhodec_machine::{Language, Machine, NoHost, Options};
//! use rhodec_traces::{Command, Debugger, Motion, Run};
//!
//! let machine = Machine::new(Language::default(), "(X -> X) 1", Options::default())?;
//! let mut debugger = Debugger::new(Run::live(machine, Box::new(NoHost)));
//! debugger.perform(Command::Move(Motion::Step(4)))?;
//! assert!(rhodec_tui::picture(&debugger, 80, 24).contains("Rule: Call-FunOk"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ask;
mod compare;
mod complete;
mod debug;
mod draw;
mod footer;
mod opened;
mod panes;
mod passages;
mod picker;
mod popup;
mod program;
mod source;
mod store;
mod terminal;
#[cfg(test)]
mod tests;
mod text;

pub use {
    ask::ask,
    compare::compare,
    debug::{debug, debug_in},
    draw::{Tab, picture},
    picker::pick,
    terminal::Console,
};
