//! `repl`: phrases at a prompt.

use crate::{
    arguments::{Flags, Input, Script},
    debug, files,
    lines::ask,
    outside::Outside,
    report::{self, Error, Status},
    run::{Mode, Printer},
    signals,
};
use rhodec_machine::{Datum, Host, HostError, Machine, Source};
use rhodec_traces::{Debugger, Run};
use rhodec_tui::Console;
use rustyline::{DefaultEditor, error::ReadlineError};
use std::{
    cell::RefCell,
    io::{self, IsTerminal, Write},
    path::PathBuf,
    rc::Rc,
};

const HELP: &str = "\
A phrase runs when it is whole; until then the prompt is `...`, and an empty line ends it.
:debug TERM   step through a term, with the definitions so far
:type TERM    show its type
:load FILE    run a file here
:help         this text
:quit         leave, as does Ctrl-D
Ctrl-C ends an evaluation, and keeps the definitions.";

/// Lines from a terminal, with editing and history, or else from stdin as they come.
struct Keyboard(Option<(DefaultEditor, Option<PathBuf>)>);

fn history_file() -> Option<PathBuf> {
    let choices = [
        std::env::var_os("XDG_STATE_HOME").map(PathBuf::from),
        std::env::home_dir().map(|home| home.join(".local/state")),
    ];
    // The XDG specification has a path that is empty or relative ignored.
    let state = choices.into_iter().flatten().find(|folder| folder.is_absolute())?;
    std::fs::create_dir_all(state.join("rhodec")).ok().map(|()| state.join("rhodec/history"))
}

impl Keyboard {
    fn new() -> Keyboard {
        let editor = report::is_smart(&io::stdin()).then(DefaultEditor::new).and_then(Result::ok);
        Keyboard(editor.map(|mut editor| {
            // History is a convenience: a file that cannot be read or written is done without.
            let file = history_file().inspect(|file| _ = editor.load_history(file));
            (editor, file)
        }))
    }

    /// None at the end of the input; waiting if Ctrl-C was pressed.
    fn line(&mut self, prompt: &str) -> Result<Option<String>, HostError> {
        let Some((editor, _)) = &mut self.0 else { return ask(prompt) };
        match signals::idle(|| editor.readline(prompt)) {
            Some(Ok(line)) => Ok(Some(line)),
            Some(Err(ReadlineError::Interrupted)) => Err(HostError::Waiting),
            Some(Err(_)) | None => Ok(None),
        }
    }

    fn remember(&mut self, phrase: &str) {
        if let Some((editor, file)) = &mut self.0 {
            _ = editor.add_history_entry(phrase);
            _ = file.as_ref().map(|file| editor.append_history(file));
        }
    }
}

struct Repl<'a> {
    flags: &'a Flags,
    machine: Machine,
    keyboard: Rc<RefCell<Keyboard>>,
    outside: Rc<RefCell<Outside>>,
    entries: usize,
}

pub(crate) fn repl(file: Option<PathBuf>, flags: &Flags) -> Result<Status, Error> {
    let machine = match file {
        Some(file) => files::program(&Input { file: Some(file), expression: None }, flags)?.start(flags)?,
        None => Machine::new(flags.lang.unwrap_or_default(), "", flags.options(flags.lang.unwrap_or_default())?)?,
    };
    let (keyboard, is_typed) = (Rc::new(RefCell::new(Keyboard::new())), io::stdin().is_terminal());
    let for_reading = keyboard.clone();
    let read = move || {
        for_reading
            .borrow_mut()
            .line("read> ")
            .inspect_err(|error| _ = (*error == HostError::Waiting).then(signals::raise))
    };
    let outside = Rc::new(RefCell::new(Outside::new(flags).reading(Box::new(read))));
    let mut repl = Repl { flags, machine, keyboard, outside, entries: 0 };
    if is_typed {
        report::say(&format!(
            "rhodec {}, {}. :help explains, Ctrl-D leaves.",
            env!("CARGO_PKG_VERSION"),
            repl.machine.language()
        ));
    }
    signals::catch()?;
    let mut status = repl.evaluate(repl.machine.clone())?;
    while let Some(entry) = repl.read() {
        status = status.max(match repl.enter(&entry) {
            Ok(None) => break,
            Ok(Some(status)) => status,
            Err(error @ Error::Io(_)) => return Err(error),
            Err(error) => error.report(),
        });
    }
    Ok(if is_typed { Status::Value } else { status })
}

impl Repl<'_> {
    /// A whole phrase or command; none at the end of the input.
    fn read(&mut self) -> Option<String> {
        let (mut keyboard, language, mut entry) = (self.keyboard.borrow_mut(), self.machine.language(), String::new());
        let is_typed = io::stdin().is_terminal();
        // A Ctrl-C that came too late for the last evaluation is not for this prompt.
        signals::take();
        loop {
            let prompt = if entry.is_empty() {
                format!("{language}> ")
            } else {
                format!("{:>1$} ", "...", language.name().len() + 1)
            };
            let line = match keyboard.line(&prompt) {
                Ok(Some(line)) => line,
                Err(HostError::Waiting) if is_typed => {
                    entry.clear();
                    continue;
                }
                Err(HostError::Waiting) => {
                    signals::raise();
                    return None;
                }
                _ => return Some(entry).filter(|entry| !entry.is_empty() && !signals::is_ending()),
            };
            entry = format!("{entry}\n{line}").trim_start_matches('\n').into();
            let text = entry.trim_start();
            let term = if text.starts_with(':') {
                text.strip_prefix(":debug ").or(text.strip_prefix(":type "))
            } else {
                Some(text)
            };
            if text.is_empty() {
                entry.clear();
            } else if line.trim().is_empty() && is_typed || term.is_none_or(|term| language.is_whole(term)) {
                keyboard.remember(&entry);
                return Some(entry);
            }
        }
    }

    /// None if the entry asks to leave.
    fn enter(&mut self, entry: &str) -> Result<Option<Status>, Error> {
        let (command, rest) = entry.trim().split_once(char::is_whitespace).unwrap_or((entry.trim(), ""));
        let status = match command {
            ":quit" | ":q" | "@;;" => return Ok(None),
            ":help" | ":h" | ":?" => writeln!(io::stdout(), "{HELP}").map(|()| Status::Value)?,
            ":type" | ":t" => writeln!(io::stdout(), "{}", self.machine.type_of(rest)?).map(|()| Status::Value)?,
            ":debug" | ":d" => self.debug(rest)?,
            ":load" | ":l" => {
                let flags = Flags { lang: Some(self.machine.language()), ..self.flags.clone() };
                let program =
                    files::program(&Input { file: Some(rhodec_traces::typed_path(rest)), expression: None }, &flags)?;
                self.evaluate(self.extended(program.source)?)?
            }
            _ if command.starts_with(':') => {
                return Err(format!("unknown command `{command}`: :help lists them").into());
            }
            _ => {
                let source = self.source(entry);
                self.evaluate(self.extended(source)?)?
            }
        };
        Ok(Some(status))
    }

    fn source(&mut self, text: &str) -> Source {
        self.entries += 1;
        Source::new(&format!("<input {}>", self.entries), text)
    }

    fn extended(&self, source: Source) -> Result<Machine, Error> {
        let mut machine = self.machine.clone();
        report::diagnostics(&machine.extend(source)?);
        Ok(machine)
    }

    fn host(&self) -> Box<dyn Host> {
        let outside = self.outside.clone();
        Box::new(move |name: &str, argument: &Datum| outside.borrow_mut().call(name, argument))
    }

    fn evaluate(&mut self, machine: Machine) -> Result<Status, Error> {
        signals::take();
        let mut run = Run::live(machine, self.host());
        let status = Printer::new(self.flags, Mode::Results).print(&mut run)?;
        self.machine = run.into_machine();
        if status == Status::Interrupted {
            self.machine.skip_rest();
            report::say(if signals::is_ending() { "interrupted" } else { "interrupted; the definitions are kept" });
            return Ok(Status::Value);
        }
        Ok(status)
    }

    /// Debugs a copy: what the term defines or writes does not stay.
    fn debug(&mut self, term: &str) -> Result<Status, Error> {
        if term.trim().is_empty() {
            return Err("usage: :debug TERM".into());
        }
        let source = self.source(term);
        let (machine, console) = (self.extended(source)?, Console::default());
        if debug::has_screen(self.flags) {
            let mut debugger = Debugger::new(Run::live(machine, Box::new(Outside::on_screen(self.flags, &console))));
            return debug::screen(&mut debugger, self.flags, &console, &[]);
        }
        let ask = &mut |prompt: &str| self.keyboard.borrow_mut().line(prompt);
        debug::lines(&mut Debugger::new(Run::live(machine, self.host())), self.flags, &Script::default(), ask)
    }
}
