//! Breakpoints and watches.

use super::{
    Reply,
    error::CommandError,
    parse::{number, word},
};
use rhodec_machine::{Machine, Source, Trigger};

/// A place at which `continue` and `reverse-continue` stop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Breakpoint {
    /// What `delete` takes.
    pub number: usize,
    /// The file's index among the sources and the line, if it is on a line.
    pub line: Option<(usize, usize)>,
    place: String,
    condition: Option<String>,
    trigger: Trigger,
    is_watch: bool,
}

impl std::fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}: {}", if self.is_watch { "Watch" } else { "Breakpoint" }, self.number, self.place)?;
        self.condition.iter().try_for_each(|condition| write!(f, " if {condition}"))
    }
}

#[derive(Default)]
pub(super) struct Breakpoints {
    pub(super) all: Vec<Breakpoint>,
    made: usize,
    /// The first condition that could not be evaluated during the last command, and why.
    pub(super) trouble: Option<String>,
}

/// What comes before the first ` if `, and the condition after it.
pub(super) fn split_condition(specification: &str) -> (&str, Option<&str>) {
    // DEC and Rho both have a rule or an axiom whose name is or starts with `if`.
    let skip = specification.strip_prefix("rule ").map_or(0, |rest| specification.len() - rest.trim_start().len());
    match specification[skip..].split_once(" if ") {
        Some((place, condition)) => (specification[..skip + place.len()].trim(), Some(condition.trim())),
        None => (specification, None),
    }
}

/// The file and line that `[FILE:]LINE` means. Without a file it is the first that has something to run there.
fn line_named(machine: &Machine, place: &str) -> Result<(usize, usize, Trigger), CommandError> {
    let (name, line) = place.rsplit_once(':').map_or((None, place), |(name, line)| (Some(name), line));
    let (line, files): (usize, _) = (number(line)?, machine.sources().files());
    let is_named = |&file: &usize| {
        name.is_none_or(|name| {
            files[file].name() == name
                || files[file].short_name().eq_ignore_ascii_case(name.rsplit('/').next().unwrap_or(name))
        })
    };
    let candidates: Vec<usize> = (0..files.len()).filter(is_named).collect();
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
    let found = places.find_map(|(file, line)| Some((file, line, machine.trigger_on_line(file, line)?)));
    found.ok_or_else(|| {
        CommandError::NotFound(format!("nothing runs at or after line {line} of {}", files[first].short_name()))
    })
}

/// A file's index among the sources, and a line of it.
type FileLine = (usize, usize);

/// The trigger for what follows `break`, with its description and its line.
fn locate(machine: &Machine, place: &str) -> Result<(Trigger, String, Option<FileLine>), CommandError> {
    let own = machine.own_triggers();
    let trigger = match word(place) {
        ("failure", "") => Trigger::FAILURE,
        ("effect", "") => Trigger::EFFECT,
        (kind @ ("rule" | "call" | "match"), "") => {
            return Err(CommandError::Usage(format!("`break {kind}` needs to be told which")));
        }
        ("rule", name) => machine.trigger_on_rule(name).map_err(CommandError::Term)?,
        ("call", name) => machine.trigger_on_call(name).map_err(CommandError::Term)?,
        ("match", pattern) => machine.trigger_on_match(pattern).map_err(CommandError::Term)?,
        _ if let Some((_, trigger)) = own.iter().find(|(name, _)| *name == place) => trigger.clone(),
        _ if let Ok(trigger) = machine.trigger_on_call(place) => return Ok((trigger, format!("call {place}"), None)),
        _ if place.ends_with(|c: char| c.is_ascii_digit())
            && (place.contains(':') || place.starts_with(|c: char| c.is_ascii_digit())) =>
        {
            let (file, line, trigger) = line_named(machine, place)?;
            return Ok((
                trigger,
                format!("{}:{line}", machine.sources().files()[file].short_name()),
                Some((file, line)),
            ));
        }
        _ => {
            let own: String = own.iter().map(|(name, _)| format!(", {name}")).collect();
            return Err(CommandError::NotFound(format!(
                "cannot break on `{place}`: use [FILE:]LINE, rule NAME, call NAME, match PATTERN, failure, effect{own}"
            )));
        }
    };
    Ok((trigger, place.into(), None))
}

/// Where a line is after an edit: where its text is or, if that has changed, as far below the nearest unchanged line.
fn follow_line(before: &Source, after: &Source, line: usize) -> Option<usize> {
    (1..=line).rev().take(20).filter(|&anchor| !before.line(anchor).trim().is_empty()).find_map(|anchor| {
        let same = (1..=after.line_count()).filter(|&it| after.line(it).trim() == before.line(anchor).trim());
        Some(same.min_by_key(|it| it.abs_diff(anchor))? + line - anchor)
    })
}

impl Breakpoints {
    fn insert(&mut self, machine: &Machine, breakpoint: Breakpoint) -> Result<Reply, CommandError> {
        breakpoint
            .condition
            .iter()
            .try_for_each(|condition| machine.check_condition(condition))
            .map_err(CommandError::Term)?;
        self.made += 1;
        let breakpoint = Breakpoint { number: self.made, ..breakpoint };
        let reply = Reply::saying(breakpoint.to_string());
        self.all.push(breakpoint);
        Ok(reply)
    }

    pub(super) fn add(&mut self, machine: &Machine, specification: &str) -> Result<Reply, CommandError> {
        let (place, condition) = split_condition(specification);
        let (trigger, place, line) = locate(machine, place)?;
        self.insert(
            machine,
            Breakpoint { number: 0, line, place, condition: condition.map(Into::into), trigger, is_watch: false },
        )
    }

    pub(super) fn watch(
        &mut self,
        machine: &Machine,
        cell: u64,
        name: &str,
        condition: Option<&str>,
    ) -> Result<Reply, CommandError> {
        let place = if name.trim_start_matches('#') == cell.to_string() {
            format!("#{cell}")
        } else {
            format!("#{cell} ({name})")
        };
        let (condition, trigger) = (condition.map(Into::into), Trigger::write(cell));
        self.insert(machine, Breakpoint { number: 0, line: None, place, condition, trigger, is_watch: true })
    }

    pub(super) fn delete(&mut self, numbers: &[usize]) -> Result<Reply, CommandError> {
        if let Some(unknown) =
            numbers.iter().find(|&&number| self.all.iter().all(|breakpoint| breakpoint.number != number))
        {
            return Err(CommandError::NotFound(format!("there is no breakpoint {unknown}")));
        }
        let before = self.all.len();
        self.all.retain(|breakpoint| !numbers.is_empty() && !numbers.contains(&breakpoint.number));
        Ok(Reply::saying(format!("Deleted {} breakpoint(s).", before - self.all.len())))
    }

    pub(super) fn triggers(&self) -> Vec<Trigger> {
        self.all.iter().map(|breakpoint| breakpoint.trigger.clone()).collect()
    }

    /// The breakpoint at which the last step stops. A condition that cannot be evaluated there does not hold.
    pub(super) fn hit(&mut self, machine: &Machine) -> Option<String> {
        let mut holds = |breakpoint: &Breakpoint, condition: &str| {
            let complain = |why: &str| {
                format!("The condition of breakpoint {} could not always be evaluated: {why}", breakpoint.number)
            };
            machine
                .holds(condition)
                .inspect_err(|error| _ = self.trouble.get_or_insert_with(|| complain(error.summary())))
                .unwrap_or(false)
        };
        let stops = |it: &&Breakpoint| {
            machine.meets(&it.trigger) && it.condition.as_ref().is_none_or(|condition| holds(it, condition))
        };
        self.all.iter().find(stops).map(Breakpoint::to_string)
    }

    /// Sets the breakpoints again in an edited program; one on a line follows that line's text. Tells of any lost.
    pub(super) fn carry_over(&mut self, old: &Machine, new: &Machine) -> String {
        let mut lost = String::new();
        self.all.retain_mut(|breakpoint| {
            let place = breakpoint.line.map_or(breakpoint.place.clone(), |(file, line)| {
                let before = &old.sources().files()[file];
                let after = new.sources().files().iter().find(|it| it.name() == before.name());
                let moved = after.and_then(|after| follow_line(before, after, line));
                format!("{}:{}", before.short_name(), moved.unwrap_or(line))
            });
            match locate(new, &place) {
                _ if breakpoint.is_watch => {}
                Ok(found) => (breakpoint.trigger, breakpoint.place, breakpoint.line) = found,
                Err(why) => {
                    lost += &format!(" Breakpoint {} is gone: {why}.", breakpoint.number);
                    return false;
                }
            }
            true
        });
        lost
    }
}
