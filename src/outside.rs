//! The world as a program sees it: input, chance, the clock, and a host process for the rest.

use crate::{arguments::Flags, lines::stdin_line, process::Process};
use rhodec_machine::{Datum, Host, HostError};
use std::{collections::VecDeque, time::SystemTime};

/// Gives the next line of input, or none at its end.
pub(crate) type Lines = Box<dyn FnMut() -> Result<Option<String>, HostError>>;

pub(crate) struct Outside {
    lines: Lines,
    /// What is left of the last line.
    words: VecDeque<String>,
    process: Option<Process>,
}

impl Outside {
    /// A world whose input is stdin.
    pub(crate) fn new(flags: &Flags) -> Outside {
        Outside {
            lines: Box::new(stdin_line),
            words: VecDeque::new(),
            process: flags.host.as_deref().map(|command| Process::new(command, true)),
        }
    }

    /// A world behind a screen, which prompts for input and must not be written over.
    pub(crate) fn on_screen(flags: &Flags, console: &rhodec_tui::Console) -> Outside {
        let console = console.clone();
        let lines = Box::new(move || console.read_line().map(Some).ok_or(HostError::Waiting));
        Outside {
            lines,
            words: VecDeque::new(),
            process: flags.host.as_deref().map(|command| Process::new(command, false)),
        }
    }

    pub(crate) fn reading(self, lines: Lines) -> Outside {
        Outside { lines, ..self }
    }

    fn read(&mut self) -> Result<Datum, HostError> {
        loop {
            if let Some(word) = self.words.pop_front() {
                return Ok(word
                    .parse()
                    .map(Datum::Nat)
                    .or_else(|_| word.parse().map(Datum::Bool))
                    .unwrap_or(Datum::Text(word)));
            }
            let line = (self.lines)()?.ok_or_else(|| HostError::Failed("the input has ended".into()))?;
            self.words = line.split_whitespace().map(String::from).collect();
        }
    }
}

impl Host for Outside {
    fn call(&mut self, name: &str, argument: &Datum) -> Result<Datum, HostError> {
        match (name, argument, &mut self.process) {
            ("read", ..) => self.read(),
            ("random", &Datum::Nat(bound @ 1..), _) => Ok(Datum::Nat(fastrand::u64(..bound))),
            ("random", ..) => Ok(Datum::Nat(fastrand::u64(..))),
            ("clock", ..) => Ok(Datum::Nat(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64)),
            (.., Some(process)) => process.call(name, argument),
            (.., None) => Err(HostError::Failed("no host is there to answer it: give one with --host CMD".into())),
        }
    }
}
