//! The debugger, as every front end sees it: a [`Command`] goes in, and a [`Response`] comes out.

mod breakpoints;
mod built;
mod call_search;
mod calls;
mod command;
mod complete;
mod error;
mod inspect;
mod parse;
mod reload;
mod reply;
mod response;
mod search;
mod stride;
mod travel;

pub(crate) use search::StopAt;
pub use {
    breakpoints::Breakpoint,
    command::{CallList, Command, Designator, Location, Motion, Question, Target},
    error::CommandError,
    reply::Reply,
    response::{Arrival, Call, Calls, Displayed, Page, PastValue, Response, StopReason},
};

use crate::{
    file::TraceError,
    run::{Cursor, Run},
    timeline::{Line, Timeline},
};
use breakpoints::Breakpoints;
use rhodec_machine::{Answer, Machine, Outcome, Span, Step};
use std::{collections::BTreeMap, path::PathBuf};

/// Is called many times a second while a command runs, or waits for its host, and interrupts it by giving false.
pub type KeepGoing<'a> = &'a mut dyn FnMut(&Debugger) -> bool;

/// The earlier name of [`KeepGoing`].
#[deprecated(note = "it is now called `KeepGoing`")]
pub type Pulse<'a> = KeepGoing<'a>;

type Loader = Box<dyn FnMut() -> Result<Machine, CommandError>>;

/// A run with breakpoints and bookmarks, which can be stepped both ways and asked questions.
pub struct Debugger {
    pub(crate) timeline: Timeline,
    breakpoints: Breakpoints,
    bookmarks: BTreeMap<String, u64>,
    frame: usize,
    loader: Option<Loader>,
    /// Whether a trace could start the run again.
    can_save: bool,
    /// The lines of the transcript that an arrival has shown.
    reported: usize,
    worst: Outcome,
    /// The terms that every stop shows, by number.
    displays: BTreeMap<usize, String>,
    /// The rule or the term that the last motion looked for, where that is not the step's redex.
    marked: Option<Span>,
    /// A run that counts what each rule does, as far as it has come.
    profiled: Option<Cursor>,
    /// The bytes of a term in a list of calls, or in an event.
    width: usize,
}

impl Debugger {
    /// A debugger before the run's next step.
    pub fn new(run: Run) -> Debugger {
        Debugger::on(Timeline::new(run))
    }

    pub(crate) fn on(timeline: Timeline) -> Debugger {
        let can_save = !timeline.machine().was_extended() && timeline.step() == 0;
        let mut debugger = Debugger {
            timeline,
            breakpoints: Breakpoints::default(),
            bookmarks: BTreeMap::new(),
            frame: 0,
            loader: None,
            can_save,
            reported: 0,
            worst: Outcome::Value,
            displays: BTreeMap::new(),
            marked: None,
            profiled: None,
            width: 200,
        };
        // Whatever goes wrong here goes wrong again at the first command, which reports it.
        _ = debugger.settle(&mut |_| true);
        debugger
    }

    /// Lets `reload` read the program again.
    pub fn with_loader(self, loader: impl FnMut() -> Result<Machine, CommandError> + 'static) -> Debugger {
        Debugger { loader: Some(Box::new(loader)), ..self }
    }

    /// Lets `reload` read the program again.
    #[deprecated(note = "`with_loader` keeps a program's errors as `Diagnostics`")]
    pub fn reloading(self, mut loader: impl FnMut() -> Result<Machine, String> + 'static) -> Debugger {
        self.with_loader(move || loader().map_err(CommandError::Unreadable))
    }

    /// The machine at the present step.
    pub fn machine(&self) -> &Machine {
        self.timeline.machine()
    }

    /// Shows terms and results in [compact form](Machine::set_compact) or plainly, at every step and after `reload`.
    pub fn set_compact(&mut self, is_compact: bool) {
        self.timeline.set_compact(is_compact);
    }

    /// The step at which the session began.
    pub fn first_step(&self) -> u64 {
        self.timeline.first_step()
    }

    /// The step just taken, with terms folded to `width`; none at the start of the session.
    pub fn last_step(&self, width: usize) -> Option<Step> {
        self.machine().last_step(width).filter(|step| step.number > self.first_step())
    }

    /// The source of that step: the rule or the term that it was sought for, or else its redex.
    pub fn place(&self) -> Option<Span> {
        self.marked.or_else(|| self.last_step(0).map(|step| step.span))
    }

    /// Sets the bytes at which the terms of events and of listed calls are folded.
    pub fn set_width(&mut self, width: usize) {
        self.width = width;
    }

    /// The furthest step visited or recorded, and whether the run is known to end there.
    pub fn extent(&self) -> (u64, bool) {
        self.timeline.extent()
    }

    /// The frame whose variables `print` sees: 0 for the control, 1 for the innermost frame.
    pub fn frame(&self) -> usize {
        self.frame
    }

    /// Lets `print` see the globals alone, until a frame is selected or the run moves.
    pub fn select_globals(&mut self) {
        self.frame = self.machine().depth() + 1;
    }

    /// The breakpoints and watches, in the order they were set.
    pub fn breakpoints(&self) -> &[Breakpoint] {
        &self.breakpoints.all
    }

    /// The bookmarks with their steps.
    pub fn bookmarks(&self) -> impl Iterator<Item = (&str, u64)> {
        self.bookmarks.iter().map(|(name, &step)| (name.as_str(), step))
    }

    /// What the run has shown up to the present step, each line with its step.
    pub fn transcript(&self) -> impl DoubleEndedIterator<Item = &(u64, Line)> {
        self.timeline.transcript(0)
    }

    /// The answer with which a phrase has ended at the present step.
    pub fn present_answer(&self) -> Option<&Answer> {
        let machine = self.machine();
        match self.transcript().next_back() {
            Some((step, Line::Answer(answer))) if *step == machine.steps() && !machine.is_in_phrase() => Some(answer),
            _ => None,
        }
    }

    /// How many lines the run has shown up to the present step, and those after the first `seen`, unless they are so
    /// old that they are forgotten.
    pub fn shown_since(&self, seen: usize) -> (usize, impl Iterator<Item = &Line>) {
        (self.timeline.run.cursor.lines, self.timeline.transcript(seen).map(|(_, line)| line))
    }

    /// The worst outcome of any phrase that has been seen to end.
    pub fn worst_outcome(&self) -> Outcome {
        self.worst
    }

    /// A line for each command, with its form and meaning.
    pub fn help() -> impl Iterator<Item = String> {
        parse::help()
    }

    /// Carries out a command to its end.
    pub fn perform(&mut self, command: Command) -> Result<Response, CommandError> {
        self.perform_with(command, &mut |_| true)
    }

    /// Carries out a command, unless `keep_going` interrupts it.
    pub fn perform_with(&mut self, command: Command, keep_going: KeepGoing<'_>) -> Result<Response, CommandError> {
        match command {
            Command::Move(motion) => self.go(motion, keep_going).map(Response::Moved),
            Command::Ask(question) => self.answer(question, keep_going),
            Command::Break { location, condition } => {
                self.breakpoints.add(self.timeline.machine(), location, condition).map(Response::BreakpointSet)
            }
            Command::Watch { cell, condition } => {
                let number = self.cell_number(&cell)?;
                self.breakpoints.watch(self.timeline.machine(), number, cell, condition).map(Response::BreakpointSet)
            }
            Command::Delete(numbers) => self.breakpoints.delete(&numbers).map(Response::Deleted),
            Command::Display(term) => self.display(term),
            Command::Undisplay(number) => self.undisplay(number),
            Command::Bookmark(name) => self.bookmark(name),
            Command::Frame(number) => self.select(number),
            Command::Up(count) => match self.frame.checked_add_signed(count) {
                Some(number) => self.select(number),
                None => Err(CommandError::NotFound("frame 0, the control, is the innermost".into())),
            },
            Command::Save(path) => self.save(path),
            Command::Reload => self.reload(keep_going),
            Command::Quit => Ok(Response::Quit),
        }
    }

    /// Carries out a typed line to its end, and answers in words.
    pub fn execute(&mut self, line: &str) -> Reply {
        self.execute_with(line, &mut |_| true)
    }

    /// Carries out a typed line, unless `keep_going` interrupts it, and answers in words.
    pub fn execute_with(&mut self, line: &str, keep_going: KeepGoing<'_>) -> Reply {
        let result = line.parse().and_then(|command| self.perform_with(command, keep_going));
        Reply::new(&result, self.machine().sources())
    }

    fn display(&mut self, term: Option<String>) -> Result<Response, CommandError> {
        if let Some(term) = term {
            self.machine().check_condition(&term).map_err(CommandError::Term)?;
            self.displays.insert(self.displays.last_key_value().map_or(1, |(number, _)| number + 1), term);
        }
        Ok(Response::Displays(self.displays_in_place()))
    }

    fn undisplay(&mut self, number: Option<usize>) -> Result<Response, CommandError> {
        match number {
            Some(number) if self.displays.remove(&number).is_none() => {
                return Err(CommandError::NotFound(format!("there is no display {number}")));
            }
            Some(_) => {}
            None => self.displays.clear(),
        }
        Ok(Response::Displays(self.displays_in_place()))
    }

    fn bookmark(&mut self, name: Option<String>) -> Result<Response, CommandError> {
        let unused = || (1..).map(|count| format!("b{count}")).find(|name| !self.bookmarks.contains_key(name));
        let name = name.or_else(unused).unwrap_or_default();
        if !parse::is_bookmark_name(&name) {
            return Err(CommandError::Usage(format!("`goto {name}` means something else: choose another name")));
        }
        let step = self.timeline.step();
        self.bookmarks.insert(name.clone(), step);
        Ok(Response::Bookmarked { name, step })
    }

    fn save(&self, path: PathBuf) -> Result<Response, CommandError> {
        if !self.can_save {
            let why = "a session that began at the prompt cannot be saved: put the program in a file";
            return Err(CommandError::Unavailable(why.into()));
        }
        if path.as_os_str() == "-" {
            return Err(CommandError::Unavailable("the debugger answers on stdout: give `save` a file".into()));
        }
        self.timeline.save(&path).map_err(TraceError::Io)?;
        let (last_step, _) = self.extent();
        Ok(Response::Saved { path, last_step })
    }
}
