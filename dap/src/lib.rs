//! rhodec's debugger behind the [Debug Adapter Protocol](https://microsoft.github.io/debug-adapter-protocol/). Each
//! request becomes one of the debugger's typed commands. Nothing here knows a language by name, or opens a program.
//!
//! ```
//! use rhodec_dap::{Console, Launch, Launched, Launcher};
//! use rhodec_machine::{Language, Machine, NoHost, Options};
//! use rhodec_traces::{CommandError, Debugger, Run};
//! use std::io::Read;
//!
//! /// Takes `program` for the text of a program.
//! struct Inline;
//!
//! impl Launcher for Inline {
//!     fn launch(&mut self, launch: &Launch, _: &Console) -> Result<Launched, CommandError> {
//!         let machine = Machine::new(Language::default(), &launch.program, Options::default());
//!         let run = Run::live(machine.map_err(CommandError::Program)?, Box::new(NoHost));
//!         Ok(Launched::recording(Debugger::new(run)))
//!     }
//! }
//!
//! let requests = [
//!     r#"{"seq": 1, "type": "request", "command": "initialize", "arguments": {"adapterID": "rhodec"}}"#,
//!     r#"{"seq": 2, "type": "request", "command": "launch", "arguments": {"program": "(X -> pair X X) a"}}"#,
//!     r#"{"seq": 3, "type": "request", "command": "configurationDone"}"#,
//! ];
//! let input = requests.map(|json| format!("Content-Length: {}\r\n\r\n{json}", json.len())).concat();
//! let (mut heard, output) = std::io::pipe()?;
//! rhodec_dap::serve(std::io::Cursor::new(input), output, &mut Inline)?;
//!
//! let mut messages = String::new();
//! heard.read_to_string(&mut messages)?;
//! assert!(messages.contains(r#""output":"pair a a\n""#));
//! # Ok::<(), std::io::Error>(())
//! ```

mod breakpoints;
mod client;
mod console;
mod containers;
mod debuggee;
mod evaluate;
mod inbox;
mod launch;
mod motion;
mod request;
mod session;
mod sources;
mod stack;
mod variables;
mod wire;

pub use {
    console::Console,
    launch::{Launch, Launched, Launcher},
    session::serve,
};
