//! Breakpoints and watches.

use super::{
    command::{Designator, Location},
    error::CommandError,
};
use rhodec_machine::{Diagnostics, Machine, Source, Trigger};
use std::{collections::BTreeMap, fmt};

/// A place at which `continue` and `reverse-continue` stop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Breakpoint {
    /// What `delete` takes.
    pub number: usize,
    /// The file's index among the sources and the line, if it is on a line.
    pub line: Option<(usize, usize)>,
    kind: Kind,
    condition: Option<String>,
    trigger: Trigger,
}

#[derive(Clone, Debug)]
enum Kind {
    Break(Location),
    Watch { cell: u64, asked_as: Designator },
}

impl Breakpoint {
    /// The term that must give `true` for it to stop.
    pub fn condition(&self) -> Option<&str> {
        self.condition.as_deref()
    }

    pub(super) fn is_watch(&self) -> bool {
        matches!(self.kind, Kind::Watch { .. })
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.number;
        match &self.kind {
            Kind::Break(location) => write!(f, "Breakpoint {number}: {location}")?,
            Kind::Watch { cell, asked_as: Designator::Cell(_) } => write!(f, "Watch {number}: #{cell}")?,
            Kind::Watch { cell, asked_as } => write!(f, "Watch {number}: #{cell} ({asked_as})")?,
        }
        self.condition.iter().try_for_each(|condition| write!(f, " if {condition}"))
    }
}

/// A breakpoint's condition that could not be evaluated.
#[derive(Clone, Debug)]
pub(super) struct FailedCondition {
    pub(super) breakpoint: usize,
    pub(super) why: Diagnostics,
}

#[derive(Default)]
pub(super) struct Breakpoints {
    pub(super) all: Vec<Breakpoint>,
    made: usize,
    /// The first of the last motion.
    pub(super) failed_condition: Option<FailedCondition>,
}

/// A location as one program has it.
struct Resolved {
    /// With its file named, and its line or name looked up.
    location: Location,
    line: Option<(usize, usize)>,
    trigger: Trigger,
}

fn resolve(machine: &Machine, location: Location) -> Result<Resolved, CommandError> {
    let trigger = match &location {
        Location::Line { file, line } => return resolve_line(machine, file.as_deref(), *line),
        Location::Named(name) => return resolve_name(machine, name),
        Location::Rule(name) => machine.trigger_on_rule(name),
        Location::Call(name) => machine.trigger_on_call(name),
        Location::Match(pattern) => machine.trigger_on_match(pattern),
        Location::Failure => Ok(Trigger::FAILURE),
        Location::Effect => Ok(Trigger::EFFECT),
    };
    Ok(Resolved { location, line: None, trigger: trigger.map_err(CommandError::Term)? })
}

fn resolve_line(machine: &Machine, name: Option<&str>, line: usize) -> Result<Resolved, CommandError> {
    let files = machine.sources().files();
    let named = |is_named: &dyn Fn(&Source) -> bool| (0..files.len()).filter(|&file| is_named(&files[file])).collect();
    let mut candidates: Vec<usize> = named(&|file| name.is_none_or(|name| file.name() == name));
    if let Some(name) = name.filter(|_| candidates.is_empty()) {
        candidates = named(&|file| file.short_name().eq_ignore_ascii_case(name.rsplit('/').next().unwrap_or(name)));
    }
    let Some(&first) = candidates.first() else {
        let names: Vec<&str> = files.iter().map(|file| file.short_name()).collect();
        return Err(CommandError::NotFound(format!(
            "no file is called {}: the program has {}",
            name.unwrap_or_default(),
            names.join(", ")
        )));
    };
    // Like gdb, a line with nothing on it means the next that has something.
    let later = (line.saturating_add(1)..=files[first].line_count()).take(200).map(|line| (first, line));
    let mut places = candidates.iter().map(|&file| (file, line)).chain(later).filter(|_| line > 0);
    let found = places.find_map(|(file, line)| {
        let trigger = machine.trigger_on_line(file, line)?;
        let location = Location::Line { file: Some(files[file].short_name().into()), line };
        Some(Resolved { location, line: Some((file, line)), trigger })
    });
    found.ok_or_else(|| {
        CommandError::NotFound(format!("nothing runs at or after line {line} of {}", files[first].short_name()))
    })
}

fn resolve_name(machine: &Machine, name: &str) -> Result<Resolved, CommandError> {
    let own = machine.own_triggers();
    if let Some((_, trigger)) = own.iter().find(|(own_name, _)| *own_name == name) {
        return Ok(Resolved { location: Location::Named(name.into()), line: None, trigger: trigger.clone() });
    }
    resolve(machine, Location::Call(name.into())).map_err(|_| {
        let own: String = own.iter().map(|(own_name, _)| format!(", {own_name}")).collect();
        CommandError::NotFound(format!(
            "cannot break on `{name}`: use [FILE:]LINE, rule NAME, call NAME, match PATTERN, failure, effect{own}"
        ))
    })
}

/// Where a line is after an edit: where its text is or, if that has changed, as far below the nearest unchanged line.
fn follow_line(before: &Source, after: &Source, line: usize) -> Option<usize> {
    (1..=line).rev().take(20).filter(|&anchor| !before.line(anchor).trim().is_empty()).find_map(|anchor| {
        let same = (1..=after.line_count()).filter(|&it| after.line(it).trim() == before.line(anchor).trim());
        Some(same.min_by_key(|it| it.abs_diff(anchor))? + line - anchor)
    })
}

/// Where a line of one of the old program's files is in the edited program.
fn moved_line(before: &Source, line: usize, edited: &Machine) -> Location {
    let after = edited.sources().files().iter().find(|it| it.name() == before.name());
    let moved = after.and_then(|after| follow_line(before, after, line));
    Location::Line { file: Some(before.short_name().into()), line: moved.unwrap_or(line) }
}

impl Breakpoints {
    /// Gives the breakpoint its number, unless its condition is refused.
    fn insert(&mut self, machine: &Machine, mut breakpoint: Breakpoint) -> Result<Breakpoint, CommandError> {
        if let Some(condition) = &breakpoint.condition {
            machine.check_condition(condition).map_err(CommandError::Term)?;
        }
        self.made += 1;
        breakpoint.number = self.made;
        self.all.push(breakpoint.clone());
        Ok(breakpoint)
    }

    pub(super) fn add(
        &mut self,
        machine: &Machine,
        location: Location,
        condition: Option<String>,
    ) -> Result<Breakpoint, CommandError> {
        let Resolved { location, line, trigger } = resolve(machine, location)?;
        self.insert(machine, Breakpoint { number: 0, line, kind: Kind::Break(location), condition, trigger })
    }

    pub(super) fn watch(
        &mut self,
        machine: &Machine,
        cell: u64,
        asked_as: Designator,
        condition: Option<String>,
    ) -> Result<Breakpoint, CommandError> {
        let (kind, trigger) = (Kind::Watch { cell, asked_as }, Trigger::write(cell));
        self.insert(machine, Breakpoint { number: 0, line: None, kind, condition, trigger })
    }

    /// Says how many it has removed.
    pub(super) fn delete(&mut self, numbers: &[usize]) -> Result<usize, CommandError> {
        if let Some(unknown) =
            numbers.iter().find(|&&number| self.all.iter().all(|breakpoint| breakpoint.number != number))
        {
            return Err(CommandError::NotFound(format!("there is no breakpoint {unknown}")));
        }
        let before = self.all.len();
        self.all.retain(|breakpoint| !numbers.is_empty() && !numbers.contains(&breakpoint.number));
        Ok(before - self.all.len())
    }

    pub(super) fn triggers(&self) -> Vec<Trigger> {
        self.all.iter().map(|breakpoint| breakpoint.trigger.clone()).collect()
    }

    /// The breakpoint at which the last step stops. A condition that cannot be evaluated there does not hold. One
    /// that does not end stops the run, which would else take as long again at each further hit.
    pub(super) fn hit(&mut self, machine: &mut Machine) -> Option<&Breakpoint> {
        let mut holds = |machine: &mut Machine, breakpoint: usize, condition: &str| {
            machine.holds_in_place(condition).unwrap_or_else(|why| {
                let stops = why.is_limit();
                if stops || self.failed_condition.is_none() {
                    self.failed_condition = Some(FailedCondition { breakpoint, why });
                }
                stops
            })
        };
        let stops = |it: &&Breakpoint| {
            machine.meets(&it.trigger)
                && it.condition.as_ref().is_none_or(|condition| holds(machine, it.number, condition))
        };
        self.all.iter().find(stops)
    }

    /// Sets the breakpoints again in an edited program; one on a line follows that line's text. Gives those that are
    /// lost, by number.
    pub(super) fn carry_over(&mut self, old: &Machine, edited: &Machine) -> BTreeMap<usize, CommandError> {
        let mut lost = BTreeMap::new();
        for breakpoint in &mut self.all {
            let location = match (&breakpoint.kind, breakpoint.line) {
                (Kind::Watch { .. }, _) => continue,
                (Kind::Break(_), Some((file, line))) => moved_line(&old.sources().files()[file], line, edited),
                (Kind::Break(location), None) => location.clone(),
            };
            match resolve(edited, location) {
                Ok(Resolved { location, line, trigger }) => {
                    (breakpoint.kind, breakpoint.line, breakpoint.trigger) = (Kind::Break(location), line, trigger);
                }
                Err(why) => _ = lost.insert(breakpoint.number, why),
            }
        }
        self.all.retain(|breakpoint| !lost.contains_key(&breakpoint.number));
        lost
    }
}
