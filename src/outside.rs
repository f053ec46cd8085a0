//! The world as a program sees it: input, chance, the clock, and a host process for the rest.

use crate::{
    arguments::Flags,
    host::{HostCommand, Messages},
    lines::stdin_line,
    report,
};
use rhodec_machine::{Datum, Host, HostError, Language};
use std::{
    collections::VecDeque,
    io::{self, IsTerminal},
    time::SystemTime,
};

/// Gives the next line of input, or none at its end.
pub(crate) type Lines = Box<dyn FnMut() -> Result<Option<String>, HostError>>;

/// Tells the person who types the input what was wrong with it.
type Complain = Box<dyn Fn(&str)>;

pub(crate) struct Outside {
    language: Language,
    lines: Lines,
    /// None if nobody is there to try again.
    complain: Option<Complain>,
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
    pub(crate) fn new(language: Language, flags: &Flags) -> Outside {
        let complain = |why: &str| report::say(&format!("{why}; type it again"));
        Outside {
            language,
            complain: io::stdin().is_terminal().then_some(Box::new(complain)),
            lines: Box::new(stdin_line),
            words: VecDeque::new(),
            host: flags.host.as_deref().map(|line| HostCommand::new(line, Messages::shown())),
        }
    }

    /// A world behind a screen, which prompts for input and must not be written over.
    pub(crate) fn on_screen(language: Language, flags: &Flags, console: &rhodec_tui::Console) -> Outside {
        let (asked, told) = (console.clone(), console.clone());
        Outside {
            language,
            lines: Box::new(move || asked.read_line().map(Some).ok_or(HostError::Waiting)),
            complain: Some(Box::new(move |why| told.ask_again(why))),
            words: VecDeque::new(),
            host: flags.host.as_deref().map(|line| HostCommand::new(line, Messages::held())),
        }
    }

    /// A world behind an editor, whose console takes input and shows the host's messages.
    pub(crate) fn in_editor(language: Language, flags: &Flags, console: &rhodec_dap::Console) -> Outside {
        let [asked, told, relayed] = [(); 3].map(|()| console.clone());
        Outside {
            language,
            lines: Box::new(move || asked.read_line().map(Some).ok_or(HostError::Waiting)),
            complain: Some(Box::new(move |why| told.say(why))),
            words: VecDeque::new(),
            host: flags
                .host
                .as_deref()
                .map(|line| HostCommand::new(line, Messages::sent(move |line| relayed.say(line)))),
        }
    }

    pub(crate) fn reading(self, lines: Lines) -> Outside {
        Outside { lines, ..self }
    }

    fn read(&mut self) -> Result<Datum, HostError> {
        loop {
            if let Some(word) = self.words.pop_front() {
                let word = word
                    .parse()
                    .map(Datum::Nat)
                    .or_else(|_| word.parse().map(Datum::Bool))
                    .unwrap_or(Datum::Text(word));
                let Some(complain) = &self.complain else { return Ok(word) };
                let Some(fault) = self.language.fault_of_input(&word) else { return Ok(word) };
                // What follows a typo on its line would answer the wrong `read`.
                self.words.clear();
                complain(&format!("`{word}` {fault}"));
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
