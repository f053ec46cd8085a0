//! What the debugger answers, as data.

use super::{
    breakpoints::{Breakpoint, FailedCondition},
    command::Designator,
    error::CommandError,
};
use crate::timeline::Line;
use rhodec_machine::{Binding, CellView, Counts, Diagnostics, Frame, Position, ProgramEvent, Span, Step, Text};
use std::{collections::BTreeMap, fmt, ops::RangeInclusive, path::PathBuf};

/// What a command has done or found. [`Reply::new`](crate::Reply::new) puts it in words.
#[derive(Debug)]
#[non_exhaustive]
pub enum Response {
    /// A motion has stopped.
    Moved(Arrival),
    /// The program was read again, and its run is at the start or at the same call.
    #[non_exhaustive]
    Reloaded {
        /// Where the new run is.
        arrival: Arrival,
        /// How many breakpoints and watches it has.
        kept: usize,
        /// Why each of the others has no place in it, by number.
        lost: BTreeMap<usize, CommandError>,
    },
    /// This breakpoint or watch was set.
    BreakpointSet(Breakpoint),
    /// So many breakpoints and watches were removed.
    Deleted(usize),
    /// A bookmark was set.
    #[non_exhaustive]
    Bookmarked {
        /// Its name.
        name: String,
        /// Its step.
        step: u64,
    },
    /// A frame was selected.
    #[non_exhaustive]
    Selected {
        /// 0 for the control, 1 for the innermost frame.
        number: usize,
        /// None for the control.
        frame: Option<Frame>,
    },
    /// A trace was written.
    #[non_exhaustive]
    Saved {
        /// Its file.
        path: PathBuf,
        /// The last step that it holds.
        last_step: u64,
    },
    /// The value of a term, in the language's notation.
    Value(String),
    /// Some calls.
    Calls(Calls),
    /// Each of the program's rules, with its text and what it has done.
    Profile(Vec<(Span, String, Counts)>),
    /// The terms that are on display.
    Displays(Vec<Displayed>),
    /// Why the last step was taken.
    #[non_exhaustive]
    Derivation {
        /// The present step's number.
        step: u64,
        /// None at the start of the session.
        last_step: Option<Step>,
        /// Its rule and premises; empty before the run's first step.
        lines: Vec<Text>,
    },
    /// The state, read back as a term.
    Term(Text),
    /// Variables, innermost first and globals last.
    Variables(Page<Binding>),
    /// Frames of the continuation, from the inside out.
    Stack(Page<Frame>),
    /// Cells, in order of allocation.
    Store(Page<CellView>),
    /// The first cells that hold the text sought.
    Found(Vec<CellView>),
    /// A cell and its past.
    #[non_exhaustive]
    History {
        /// The cell as it is now.
        cell: CellView,
        /// The first variables and cells that refer to it.
        referrers: Vec<Designator>,
        /// Its latest values, from the present one back.
        values: Vec<PastValue>,
    },
    /// The breakpoints and watches, in the order they were set.
    Breakpoints(Vec<Breakpoint>),
    /// The step of each bookmark.
    Bookmarks(BTreeMap<String, u64>),
    /// What the run has shown up to the present step.
    Output(Vec<Line>),
    /// The redexes, each with the name of the rule that would take it.
    Redexes(Vec<(&'static str, Text)>),
    /// Some lines of a source.
    #[non_exhaustive]
    Source {
        /// An index among the sources.
        file: usize,
        /// From 1; empty if the file has no such lines.
        lines: RangeInclusive<usize>,
        /// The line of the present step.
        current: usize,
    },
    /// The user wants the list that [`Debugger::help`](crate::Debugger::help) gives.
    Help,
    /// The user wants to leave.
    Quit,
}

impl Response {
    /// Where the run is now, if the command has moved it.
    pub fn arrival(&self) -> Option<&Arrival> {
        match self {
            Response::Moved(arrival) | Response::Reloaded { arrival, .. } => Some(arrival),
            _ => None,
        }
    }
}

/// Why a motion stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// It came to the step that it was looking for.
    Step,
    /// The step meets the breakpoint with this number.
    Breakpoint(usize),
    /// The step meets the watch with this number.
    Watch(usize),
    /// It came to the start of the session.
    Start,
    /// The run has ended, or its recording goes no further.
    End,
    /// The caller interrupted it.
    Interrupt,
}

/// One word, without the number: `step`, `breakpoint`, `watch`, `start`, `end` or `interrupt`.
impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            StopReason::Step => "step",
            StopReason::Breakpoint(_) => "breakpoint",
            StopReason::Watch(_) => "watch",
            StopReason::Start => "start",
            StopReason::End => "end",
            StopReason::Interrupt => "interrupt",
        })
    }
}

/// Where a motion stopped and why, with what the run showed on the way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arrival {
    /// Why it stopped.
    pub stop: StopReason,
    /// The present step's number.
    pub step: u64,
    /// The source of that step; none at the start of the session.
    pub position: Option<Position>,
    /// What that step is to the program, after a hop.
    pub event: Option<ProgramEvent>,
    /// The result of the call that `finish` has left.
    pub returned: Option<Text>,
    /// The terms that are on display.
    pub displays: Vec<Displayed>,
    /// The lines that the run has shown since the last motion. At the end of the run, the last is always among them.
    pub shown: Vec<Line>,
    /// How many came before those, and are left out.
    pub skipped: usize,
    pub(super) details: Box<Details>,
}

/// What else it takes to put an arrival in words.
#[derive(Clone, Debug)]
pub(super) struct Details {
    pub(super) scene: Scene,
    pub(super) place: Option<Span>,
    /// The step at which the motion began.
    pub(super) from: u64,
    /// The motion would have gone on, but the run begins here.
    pub(super) ran_into_start: bool,
    pub(super) is_finished: bool,
    /// Those of the definitions with which the run has ended.
    pub(super) last_warnings: Diagnostics,
    /// The breakpoint or watch that stopped it.
    pub(super) breakpoint: Option<Breakpoint>,
    pub(super) failed_condition: Option<FailedCondition>,
}

/// What there is to see of the present step.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for each motion, and in a box")]
pub(super) enum Scene {
    Start { term: Text },
    After { step: Step, wrote: Option<CellView> },
}

/// A stretch of a list that may be long.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Page<T> {
    /// How many entries come before it.
    pub before: usize,
    /// Its entries.
    pub items: Vec<T>,
    /// How many come after it.
    pub more: usize,
}

impl<T> Page<T> {
    pub(super) fn new(before: usize, items: Vec<T>, total: usize) -> Page<T> {
        Page { before, more: total.saturating_sub(before).saturating_sub(items.len()), items }
    }
}

/// A value that a cell has held.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PastValue {
    /// The value.
    pub value: Text,
    /// The step that wrote it; none if the cell held it at the start of the session.
    pub written_by: Option<Step>,
}

/// One application of a function that has a name, or is reached through a variable, a cell or a method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// Its first step.
    pub step: u64,
    /// Its last, if that is known.
    pub end: Option<u64>,
    /// What the source calls the function.
    pub name: String,
    /// Its argument.
    pub argument: Text,
    /// Both, as the language writes a call.
    pub text: Text,
    /// Its result, if that is known.
    pub result: Option<Text>,
    /// The rule that accepted it, if one is known to.
    pub rule: Option<Span>,
    /// The step at which it did.
    pub accepted_at: Option<u64>,
    /// See [`Machine::call_level`](rhodec_machine::Machine::call_level). A tail call has its caller's.
    pub level: usize,
}

/// A list of fifty calls at most.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Calls {
    /// In the order of their first steps, unless they are those under way.
    pub calls: Vec<Call>,
    /// The first step of the next, if there are more.
    pub next: Option<u64>,
    /// There may be more to know.
    pub was_interrupted: bool,
}

/// A term that every stop shows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Displayed {
    /// What `undisplay` takes.
    pub number: usize,
    /// As it was typed.
    pub term: String,
    /// Its value here, or why it has none.
    pub value: Result<String, String>,
}
