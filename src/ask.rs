//! Asks for a term, where the program that is to be debugged has none.

use crate::{
    arguments::Flags,
    files::Program,
    keyboard::Keyboard,
    report::{self, Error},
};
use rhodec_machine::{HostError, Machine};
use rhodec_traces::Command;
use std::io::{self, IsTerminal};

/// What a debugger starts with.
pub(crate) struct Start {
    pub(crate) machine: Machine,
    /// With the term that was typed, which `reload` keeps.
    pub(crate) flags: Flags,
    /// The line that was typed, if it is a command and no term.
    pub(crate) command: Option<String>,
}

/// Loads a program, with a term from the user if it needs one. None if they leave instead.
pub(crate) fn start(
    program: &Program,
    flags: &Flags,
    is_batch: bool,
    keyboard: &Keyboard,
) -> Result<Option<Start>, Error> {
    let bare = Start { machine: program.load(flags)?, flags: flags.clone(), command: None };
    let start = if is_batch || bare.machine.has_terms() || !flags.eval.is_empty() {
        Some(bare)
    } else if flags.has_screen() {
        on_screen(program, bare)?
    } else {
        at_prompt(program, bare, keyboard)
    };
    let Some(start) = start else { return Ok(None) };
    report::diagnostics(start.machine.warnings());
    program.require_term(&start.flags).map(|()| Some(start))
}

fn with_term(program: &Program, flags: &Flags, term: &str) -> Result<Start, Error> {
    let flags = Flags { eval: vec![term.into()], ..flags.clone() };
    Ok(Start { machine: program.load(&flags)?, flags, command: None })
}

fn question(program: &Program) -> String {
    let otherwise = if program.language.holds_terms() { ", or just Enter to go on without" } else { "" };
    format!("{} has no term to evaluate. Type one{otherwise}.", program.source.short_name())
}

fn on_screen(program: &Program, bare: Start) -> io::Result<Option<Start>> {
    let mut typed = None;
    let is_answered = rhodec_tui::ask(&question(program), &program.source, &mut |line| {
        if !(line.trim().is_empty() && program.language.holds_terms()) {
            typed = Some(with_term(program, &bare.flags, line).map_err(|error| error.to_string())?);
        }
        Ok(())
    })?;
    Ok(is_answered.then(|| typed.unwrap_or(bare)))
}

fn at_prompt(program: &Program, bare: Start, keyboard: &Keyboard) -> Option<Start> {
    let (is_typed, can_do_without) = (io::stdin().is_terminal(), program.language.holds_terms());
    if is_typed || !can_do_without {
        report::say(&question(program));
    }
    loop {
        let line = match keyboard.line("term: ", &|_| Default::default()) {
            Ok(Some(line)) => line,
            Err(HostError::Waiting) if is_typed => continue,
            _ => return (!is_typed).then_some(bare),
        };
        match line.parse::<Command>() {
            Ok(Command::Quit) if line.trim() == "quit" => return None,
            _ if can_do_without && line.trim().is_empty() => return Some(bare),
            // A script may step through definitions alone.
            Ok(_) if can_do_without && !is_typed => return Some(Start { command: Some(line), ..bare }),
            _ => {}
        }
        match with_term(program, &bare.flags, &line) {
            Ok(start) => return Some(start),
            Err(error) => _ = error.report(),
        }
    }
}
