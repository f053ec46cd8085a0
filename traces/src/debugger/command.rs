//! What a front end can ask of the debugger. Terms, patterns and conditions are text in the program's language.

use rhodec_machine::Place;
use std::{fmt, path::PathBuf};

/// One thing for the debugger to do. `"break 3 if X == 0".parse()` makes one from a typed line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Moves through the run.
    Move(Motion),
    /// Asks about the present step, and changes nothing.
    Ask(Question),
    /// Sets a breakpoint.
    Break {
        /// Where it stops.
        location: Location,
        /// A term that must give `true` there.
        condition: Option<String>,
    },
    /// Sets a watch.
    Watch {
        /// The cell at whose writes it stops.
        cell: Designator,
        /// A term that must give `true` there.
        condition: Option<String>,
    },
    /// Removes the breakpoints and watches with these numbers; with none, all.
    Delete(Vec<usize>),
    /// Shows this term at every stop; with none, shows those that are.
    Display(Option<String>),
    /// Takes the term with this number off display; with none, all.
    Undisplay(Option<usize>),
    /// Names the present step; with no name, the debugger picks one.
    Bookmark(Option<String>),
    /// Selects the frame whose variables are seen: 0 for the control, 1 for the innermost frame.
    Frame(usize),
    /// Selects the frame so many further out, or further in if the count is negative.
    Up(isize),
    /// Writes the run, as far as it has been visited, as a trace.
    Save(PathBuf),
    /// Reads the program again and starts it anew, with the same breakpoints and outside answers. If the new run
    /// makes the call that is now under way, it goes there.
    Reload,
    /// Asks the front end to leave.
    Quit,
}

/// A way to move through the run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Motion {
    /// Forward by so many steps, over any breakpoints.
    Step(u64),
    /// Back by so many steps, over any breakpoints.
    Back(u64),
    /// Until the marked redex has its value.
    Next,
    /// Until the current call has its result.
    Finish,
    /// Until the call at this [level](rhodec_machine::Machine::call_level) has its result; at level 0, the phrase.
    Leave(usize),
    /// To the next event or end of a phrase and, if that is inside a further call, on to that call's result. It ends
    /// with the current call at the latest.
    HopOver,
    /// To a breakpoint, so many times, or to the end.
    Continue(u64),
    /// To the next event or end of a phrase, so many times.
    Hop(u64),
    /// The same, backwards.
    ReverseHop(u64),
    /// Back over the last subterm.
    ReverseNext,
    /// Back to before the current call.
    ReverseFinish,
    /// Back to a breakpoint, so many times, or to the start.
    ReverseContinue(u64),
    /// To a step, over any breakpoints.
    Goto(Target),
    /// To the step that bound a variable, or last wrote a cell.
    Origin(Designator),
    /// To the step that built a part of a value.
    Built {
        /// A variable, a cell or `result`.
        of: Designator,
        /// As [`Tree::at`](rhodec_machine::Tree::at) takes it.
        path: Vec<usize>,
    },
    /// The same, for a value of any step.
    BuiltAt {
        /// The step at which it is there.
        step: u64,
        /// Where.
        place: Place,
    },
    /// By the redex with this number, from 1, among [`Question::Redexes`]. The old future is forgotten.
    Fire(usize),
}

impl Motion {
    /// Whether it looks for its goal by running on, without a limit.
    pub(super) fn runs_on(&self) -> bool {
        use Motion::*;
        matches!(self, Next | Finish | Leave(_) | HopOver | Continue(_) | Hop(_))
    }
}

/// A question about the present step.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// The value of this term in the selected frame, computed on a copy of the machine.
    Print(String),
    /// Some calls.
    Calls {
        /// Which.
        list: CallList,
        /// The first step of the first to list.
        from: Option<u64>,
    },
    /// What each of the program's rules does in the run as far as it has been visited.
    Profile,
    /// The derivation of the last step.
    Why,
    /// The state, read back as a term.
    Term,
    /// The variables of the selected frame.
    Variables,
    /// The continuation, from this frame outwards; 1 is the innermost.
    Stack(usize),
    /// The store, from the cell with this number on.
    Store(u64),
    /// A cell's earlier values, and what refers to it.
    History(Designator),
    /// The cells whose name or content holds this text.
    Find(String),
    /// The breakpoints and watches.
    Breakpoints,
    /// The bookmarks.
    Bookmarks,
    /// What the run has shown so far.
    Output,
    /// Every redex, under a strategy that leaves a choice.
    Redexes,
    /// The source around this line of the present file, or around the present step.
    Source(Option<usize>),
    /// The commands that can be typed.
    Help,
}

/// A list of calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CallList {
    /// Those that the present phrase makes directly.
    OfThisPhrase,
    /// Those that the phrase with this index makes directly.
    OfPhrase(usize),
    /// Those that the call which starts at this step makes directly.
    OfCall(u64),
    /// Every call of a function in the run.
    Named {
        /// As the source has it.
        name: String,
        /// A term that must give `true`. It may name `Arg`, `Arg1`… and `Result`.
        condition: Option<String>,
    },
    /// Those under way, innermost first.
    UnderWay,
}

/// Where a breakpoint stops.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// On a line or, if nothing runs there, on the next on which something does.
    Line {
        /// The file's name, with or without its folder. With none, the first file that runs something on the line.
        file: Option<String>,
        /// From 1.
        line: usize,
    },
    /// Where the paper's rule of this name fires.
    Rule(String),
    /// Where the function of this name is called.
    Call(String),
    /// Where a call, an argument or a value just built matches this pattern.
    Match(String),
    /// Where a whole rule set rejects its argument, or a `null` is born.
    Failure,
    /// Where an outside effect happens.
    Effect,
    /// At the language's own kind of step with this name, or else at a call of that function.
    Named(String),
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::Line { file: Some(file), line } => write!(f, "{file}:{line}"),
            Location::Line { file: None, line } => write!(f, "{line}"),
            Location::Rule(name) => write!(f, "rule {name}"),
            Location::Call(name) => write!(f, "call {name}"),
            Location::Match(pattern) => write!(f, "match {pattern}"),
            Location::Failure => f.write_str("failure"),
            Location::Effect => f.write_str("effect"),
            Location::Named(name) => f.write_str(name),
        }
    }
}

/// The step that a [`Motion::Goto`] goes to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The step with this number, or the nearest that the run has.
    Step(u64),
    /// The step at which the session began.
    Start,
    /// The last step of the run.
    End,
    /// The bookmark with this name.
    Bookmark(String),
}

/// A cell or a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Designator {
    /// The cell with this number.
    Cell(u64),
    /// As the program writes it: a variable, a cell's name, or `!C` for the cell that a variable holds. Where only a
    /// cell will do, the variable alone means that too.
    Name(String),
}

impl fmt::Display for Designator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Designator::Cell(number) => write!(f, "#{number}"),
            Designator::Name(name) => f.write_str(name),
        }
    }
}
