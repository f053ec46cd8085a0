//! The world as a program sees it: input, chance, the clock, and a host process for the rest.

use crate::{
    arguments::Flags,
    host::{HostCommand, Messages},
    lines::stdin_line,
};
use rhodec_machine::{Datum, Host, HostError};
use std::{collections::VecDeque, time::SystemTime};

/// Gives the next line of input, or none at its end.
pub(crate) type Lines = Box<dyn FnMut() -> Result<Option<String>, HostError>>;

pub(crate) struct Outside {
    lines: Lines,
    /// What is left of the last line.
    words: VecDeque<String>,
    host: Option<HostCommand>,
}

/// Parts a line at the blanks that stand outside parentheses.
fn words(line: &str) -> VecDeque<String> {
    let mut depth = 0usize;
    let parts = line.split(|character: char| {
        match character {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && character.is_whitespace()
    });
    parts.filter(|word| !word.is_empty()).map(String::from).collect()
}

impl Outside {
    /// A world whose input is stdin.
    pub(crate) fn new(flags: &Flags) -> Outside {
        Outside {
            lines: Box::new(stdin_line),
            words: VecDeque::new(),
            host: flags.host.as_deref().map(|line| HostCommand::new(line, Messages::shown())),
        }
    }

    /// A world behind a screen, which prompts for input and must not be written over.
    pub(crate) fn on_screen(flags: &Flags, console: &rhodec_tui::Console) -> Outside {
        let console = console.clone();
        let lines = Box::new(move || console.read_line().map(Some).ok_or(HostError::Waiting));
        Outside {
            lines,
            words: VecDeque::new(),
            host: flags.host.as_deref().map(|line| HostCommand::new(line, Messages::held())),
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
            self.words = words(&line);
        }
    }
}

impl Host for Outside {
    fn call(&mut self, name: &str, argument: &Datum) -> Result<Datum, HostError> {
        match (name, argument, &mut self.host) {
            ("read", ..) => self.read(),
            ("random", &Datum::Nat(bound @ 1..), _) => Ok(Datum::Nat(fastrand::u64(..bound))),
            ("random", ..) => Ok(Datum::Nat(fastrand::u64(..))),
            ("clock", ..) => Ok(Datum::Nat(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64)),
            (.., Some(host)) => host.call(name, argument),
            (.., None) => Err(HostError::Failed("no host is there to answer it: give one with --host CMD".into())),
        }
    }
}
