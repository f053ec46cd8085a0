//! The debugger, as every front end sees it: a command goes in, and a reply comes out.

mod breakpoints;
mod command;
mod error;
mod inspect;
mod parse;
mod search;
mod travel;

pub(crate) use search::{Found, StopAt};
pub use {
    breakpoints::Breakpoint,
    command::{Command, Designator, Location, Motion, Question, Target},
    error::CommandError,
};

use crate::{
    file::TraceError,
    run::Run,
    timeline::{Line, Timeline},
};
use breakpoints::Breakpoints;
use rhodec_machine::{Machine, NoHost, Outcome, Step, Text};
use std::{collections::BTreeMap, fmt};

/// Is called many times a second while a command runs, or waits for its host, and interrupts it by giving false.
pub type KeepGoing<'a> = &'a mut dyn FnMut(&Debugger) -> bool;

/// The earlier name of [`KeepGoing`].
#[deprecated(note = "it is now called `KeepGoing`")]
pub type Pulse<'a> = KeepGoing<'a>;

type Loader = Box<dyn FnMut() -> Result<Machine, CommandError>>;

/// What a command says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// One line on why the run stopped, or on what was done or refused.
    pub headline: String,
    /// The rest.
    pub lines: Vec<Text>,
    /// The command has moved through the run, and `lines` say where it is.
    pub moved: bool,
    /// The command was refused.
    pub failed: bool,
    /// The user wants to leave.
    pub quit: bool,
}

impl Reply {
    fn saying(headline: impl Into<String>) -> Reply {
        Reply { headline: headline.into(), ..Reply::default() }
    }

    fn refusing(error: &CommandError) -> Reply {
        // Diagnostics bring their own heading.
        let heading = if matches!(error, CommandError::Program(_)) { "" } else { "error: " };
        Reply { failed: true, ..Reply::saying(format!("{heading}{error}")) }
    }

    fn listing(lines: Vec<Text>, if_none: &str) -> Reply {
        if lines.is_empty() { Reply::saying(if_none) } else { Reply { lines, ..Reply::default() } }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headline = (!self.headline.is_empty()).then_some(self.headline.as_str());
        let lines: Vec<&str> = headline.into_iter().chain(self.lines.iter().map(|line| line.text.as_str())).collect();
        f.write_str(&lines.join("\n"))
    }
}

/// A run with breakpoints and bookmarks, which can be stepped both ways and asked questions.
pub struct Debugger {
    pub(crate) timeline: Timeline,
    breakpoints: Breakpoints,
    bookmarks: BTreeMap<String, u64>,
    frame: usize,
    loader: Option<Loader>,
    /// Whether a trace could start the run again.
    can_save: bool,
    /// The lines of the transcript that a reply has shown.
    reported: usize,
    worst: Outcome,
}

impl Debugger {
    /// A debugger before the run's next step.
    pub fn new(run: Run) -> Debugger {
        let (timeline, breakpoints, bookmarks) = (Timeline::new(run), Breakpoints::default(), BTreeMap::new());
        let can_save = !timeline.machine().was_extended() && timeline.step() == 0;
        let mut debugger = Debugger {
            timeline,
            breakpoints,
            bookmarks,
            frame: 0,
            loader: None,
            can_save,
            reported: 0,
            worst: Outcome::Value,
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

    /// The step at which the session began.
    pub fn first_step(&self) -> u64 {
        self.timeline.first_step()
    }

    /// The step just taken, with terms folded to `width`; none at the start of the session.
    pub fn last_step(&self, width: usize) -> Option<Step> {
        self.machine().last_step(width).filter(|step| step.number > self.first_step())
    }

    /// The furthest step visited or recorded, and whether the run is known to end there.
    pub fn extent(&self) -> (u64, bool) {
        self.timeline.extent()
    }

    /// The frame whose variables `print` sees: 0 for the control, 1 for the innermost frame.
    pub fn frame(&self) -> usize {
        self.frame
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

    /// The worst outcome of any phrase that has been seen to end.
    pub fn worst_outcome(&self) -> Outcome {
        self.worst
    }

    /// A line for each command, with its form and meaning.
    pub fn help() -> impl Iterator<Item = String> {
        parse::help()
    }

    /// Carries out a command to its end.
    pub fn execute(&mut self, line: &str) -> Reply {
        self.execute_with(line, &mut |_| true)
    }

    /// Carries out a command, unless `keep_going` interrupts it.
    pub fn execute_with(&mut self, line: &str, keep_going: KeepGoing<'_>) -> Reply {
        let done = line.parse().and_then(|command| self.carry_out(command, keep_going));
        done.unwrap_or_else(|error| Reply::refusing(&error))
    }

    fn carry_out(&mut self, command: Command, keep_going: KeepGoing<'_>) -> Result<Reply, CommandError> {
        match command {
            Command::Move(motion) => self.go(motion, keep_going),
            Command::Ask(question) => self.answer(question, keep_going),
            Command::Break { location, condition } => {
                self.breakpoints.add(self.timeline.machine(), location, condition)
            }
            Command::Watch { cell, condition } => {
                let number = self.cell_number(&cell)?;
                self.breakpoints.watch(self.timeline.machine(), number, cell, condition)
            }
            Command::Frame(frame) => self.select(frame),
            Command::Up(count) => match self.frame.checked_add_signed(count) {
                Some(frame) => self.select(frame),
                None => Err(CommandError::NotFound("frame 0, the control, is the innermost".into())),
            },
            Command::Bookmark(Some(name)) if !parse::is_bookmark_name(&name) => {
                Err(CommandError::Usage(format!("`goto {name}` means something else: choose another name")))
            }
            Command::Delete(numbers) => self.breakpoints.delete(&numbers),
            Command::Bookmark(name) => {
                let name = name
                    .or_else(|| (1..).map(|count| format!("b{count}")).find(|name| !self.bookmarks.contains_key(name)))
                    .unwrap_or_default();
                self.bookmarks.insert(name.clone(), self.timeline.step());
                Ok(Reply::saying(format!(
                    "Bookmark {name} is step {}; `goto {name}` returns here.",
                    self.timeline.step()
                )))
            }
            Command::Save(_) if !self.can_save => Err(CommandError::Unavailable(
                "a session that began at the prompt cannot be saved: put the program in a file".into(),
            )),
            Command::Save(path) => {
                self.timeline.save(&path).map_err(TraceError::Io)?;
                Ok(Reply::saying(format!("Saved steps 0 to {} in {}.", self.extent().0, path.display())))
            }
            Command::Reload => self.reload(keep_going),
            Command::Quit => Ok(Reply { quit: true, ..Reply::default() }),
        }
    }

    fn reload(&mut self, keep_going: KeepGoing<'_>) -> Result<Reply, CommandError> {
        let Some(load) = &mut self.loader else {
            return Err(CommandError::Unavailable("this program was not read from a file".into()));
        };
        let machine = load()?;
        let lost = self.breakpoints.carry_over(self.timeline.machine(), &machine);
        let lost: String = lost.iter().map(|(number, why)| format!(" Breakpoint {number} is gone: {why}.")).collect();
        let host = self.timeline.run.host.take().unwrap_or_else(|| Box::new(NoHost));
        (self.timeline, self.frame, self.reported, self.worst) =
            (Timeline::new(Run::live(machine, host)), 0, 0, Outcome::Value);
        self.bookmarks.clear();
        self.settle(keep_going)?;
        Ok(self.arrival(format!("Reloaded, with {} breakpoint(s).{lost}", self.breakpoints.all.len())))
    }
}
