//! `repl`: phrases at a prompt.

use crate::{
    arguments::{Flags, Input, Script},
    debug, files,
    keyboard::Keyboard,
    outside::Outside,
    report::{self, Error, Status},
    run::{Mode, Printer},
    signals,
};
use rhodec_machine::{Datum, Host, HostError, Machine, Report, Source};
use rhodec_traces::{Debugger, Run};
use rhodec_tui::Console;
use std::{
    cell::RefCell,
    collections::BTreeSet,
    io::{self, IsTerminal, Write},
    path::PathBuf,
    rc::Rc,
};

const HELP: &str = "\
A phrase runs when it is whole; until then the prompt is `...`, and an empty line ends it.
A line that starts with `|` or `,` adds its rules to the phrase before it.
:debug TERM   step through a term, with the definitions so far
:type TERM    show its type
:load FILE    run a file here
:help         this text
:quit         leave, as does Ctrl-D
Ctrl-C ends an evaluation, and keeps the definitions.";

struct Repl<'a> {
    flags: &'a Flags,
    machine: Machine,
    keyboard: Keyboard,
    outside: Rc<RefCell<Outside>>,
    entries: usize,
    last: Option<Entered>,
}

/// The last phrase. A line that goes on with it takes it back, and enters the two as one.
struct Entered {
    text: String,
    /// The machine before it.
    before: Machine,
}

pub(crate) fn repl(file: Option<PathBuf>, flags: &Flags) -> Result<Status, Error> {
    let program = match file {
        Some(file) => files::program(&Input { file: Some(file), expression: None }, flags)?,
        None => {
            let language = flags.lang.unwrap_or_default();
            let source = Source::new(&format!("program.{}", language.extension()), "");
            files::Program { language, source, path: None }
        }
    };
    let machine = program.load(flags)?;
    report::diagnostics(machine.warnings());
    let (keyboard, is_typed) = (Keyboard::with_saved_history(), io::stdin().is_terminal());
    let outside = Rc::new(RefCell::new(Outside::new(machine.language(), flags).reading(keyboard.for_reading())));
    let mut repl = Repl { flags, machine, keyboard, outside, entries: 0, last: None };
    if is_typed {
        report::say(&format!(
            "rhodec {}, {}. :help explains, Ctrl-D leaves.",
            env!("CARGO_PKG_VERSION"),
            repl.machine.language()
        ));
    }
    signals::catch()?;
    let mut status = repl.evaluate(repl.machine.clone())?;
    while let Some((entry, resumes)) = repl.read() {
        status = status.max(match repl.enter(&entry, resumes) {
            Ok(None) => break,
            Ok(Some(status)) => status,
            Err(error @ Error::Io(_)) => return Err(error),
            Err(error) => error.report(),
        });
    }
    Ok(if is_typed { Status::Value } else { status })
}

fn goes_on(line: &str) -> bool {
    line.trim_start().starts_with(['|', ','])
}

impl Repl<'_> {
    /// A whole phrase or command, and whether it resumes the last phrase; none at the end of the input.
    fn read(&mut self) -> Option<(String, bool)> {
        let (keyboard, language, mut entry) = (&self.keyboard, self.machine.language(), String::new());
        let (is_typed, mut resumes) = (io::stdin().is_terminal(), false);
        // A Ctrl-C that came too late for the last evaluation is not for this prompt.
        signals::take();
        loop {
            let prompt = if entry.is_empty() {
                format!("{language}> ")
            } else {
                format!("{:>1$} ", "...", language.name().len() + 1)
            };
            let line = match keyboard.line(&prompt, &|line| self.completions(line)) {
                Ok(Some(line)) => line,
                Err(HostError::Waiting) if is_typed => {
                    (entry, resumes) = (String::new(), false);
                    continue;
                }
                Err(HostError::Waiting) => {
                    signals::raise();
                    return None;
                }
                _ => return (!entry.is_empty() && !signals::is_ending()).then_some((entry, resumes)),
            };
            if let Some(last) = self.last.as_ref().filter(|_| entry.is_empty() && goes_on(&line)) {
                (entry, resumes) = (last.text.clone(), true);
            }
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
                return Some((entry, resumes));
            }
        }
    }

    /// The commands, or the names that the program defines or calls, which the last word of `line` could become.
    fn completions(&self, line: &str) -> (usize, Vec<String>) {
        let (before, word) =
            line.split_at(line.trim_end_matches(|c: char| c.is_alphanumeric() || "_'".contains(c)).len());
        let commands = HELP.lines().filter_map(|line| line.strip_prefix(':')?.split(' ').next());
        let names = if before.trim() == ":" { commands.collect() } else { self.machine.callables() };
        let names: BTreeSet<&str> = names.into_iter().filter(|name| name.starts_with(word)).collect();
        (before.len(), names.into_iter().map(String::from).collect())
    }

    /// None if the entry asks to leave.
    fn enter(&mut self, entry: &str, resumes: bool) -> Result<Option<Status>, Error> {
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
                let machine = self.extended(program.source)?;
                self.last = None;
                self.evaluate(machine)?
            }
            _ if command.starts_with(':') => {
                return Err(format!("unknown command `{command}`: :help lists them").into());
            }
            _ => self.phrase(entry, resumes)?,
        };
        Ok(Some(status))
    }

    fn phrase(&mut self, text: &str, resumes: bool) -> Result<Status, Error> {
        let source = self.source(text);
        let resumed = self.last.as_ref().filter(|_| resumes);
        let (before, old_lines) = resumed.map_or((&self.machine, 0), |last| (&last.before, last.text.lines().count()));
        let (before, mut machine) = (before.clone(), before.clone());
        let warnings = machine.extend(source).inspect_err(|_| {
            // The rest of a rule set that is refused is not for the phrase before it.
            self.last.take_if(|_| !resumes);
        })?;
        let is_new = |warning: &&Report| warning.extent.as_ref().is_none_or(|extent| extent.start.line > old_lines);
        warnings.reports().iter().filter(is_new).for_each(|warning| report::say(&warning.to_string()));
        // A comment may stand between two rules.
        if !machine.is_finished() {
            self.last = (!text.trim_end().ends_with(";;")).then(|| Entered { text: text.into(), before });
        }
        self.evaluate(machine)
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
        if self.flags.has_screen() {
            let mut debugger = Debugger::new(Run::live(
                machine,
                Box::new(Outside::on_screen(self.machine.language(), self.flags, &console)),
            ));

            return debug::screen(&mut debugger, self.flags, &console, &[]);
        }
        debug::lines(
            &mut Debugger::new(Run::live(machine, self.host())),
            self.flags,
            &Script::default(),
            &self.keyboard,
        )
    }
}
