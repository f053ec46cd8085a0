//! The command language, with gdb's names and abbreviations.

use super::{
    command::{CallList, Command, Designator, Location, Motion, Question, Target},
    error::CommandError,
};
use crate::paths::typed_path;
use rhodec_machine::printable;
use std::str::FromStr;

/// Each command's name, its short forms, its form in the help, and its meaning.
pub(super) const COMMANDS: &[(&str, &[&str], &str, &str)] = &[
    ("step", &["s", "si"], "step [N]", "fire one rule, or N"),
    ("back", &["rs", "reverse-step"], "back [N]", "take back one step, or N"),
    ("hop", &[], "hop [N]", "go to the next rewrite, write, effect or result"),
    ("reverse-hop", &["rh"], "reverse-hop [N]", "go back to the last one"),
    ("next", &["n"], "next", "run until the marked redex has its value"),
    ("finish", &["fin"], "finish", "run until the current call has its result"),
    ("continue", &["c", "run"], "continue [N]", "run to a breakpoint, or the Nth, or to the end"),
    ("reverse-next", &["rn"], "reverse-next", "go back over the last subterm"),
    ("reverse-finish", &["rf"], "reverse-finish", "go back to before the current call"),
    ("reverse-continue", &["rc"], "reverse-continue [N]", "go back to a breakpoint or to the start"),
    ("goto", &["g"], "goto N|end|BOOKMARK", "go to a step"),
    (
        "break",
        &["b", "br"],
        "break WHERE [if CONDITION]",
        "[FILE:]LINE, rule NAME, call NAME, match PATTERN, failure, effect",
    ),
    ("watch", &[], "watch CELL [if CONDITION]", "stop where a cell is written: #3, its name, or a variable for it"),
    ("delete", &["d"], "delete [N…]", "remove breakpoints; with no number, all"),
    ("bookmark", &[], "bookmark [NAME]", "name this step"),
    ("why", &["w"], "why", "this step's rule and premises; for a mismatch, what clashed"),
    ("origin", &["o"], "origin CELL|VARIABLE", "go to the step that last wrote or bound it"),
    ("built", &[], "built PLACE", "go to the step that built a value: result.2.1, X, #3.1"),
    ("calls", &[], "calls [STEP]", "the calls that this phrase makes, or the call that starts at STEP"),
    ("calls", &[], "calls NAME [if CONDITION]", "every call of NAME; Arg, Arg1… and Result are bound"),
    ("profile", &[], "profile", "what each rule has done in the run so far"),
    ("display", &[], "display [TERM]", "show a term at every stop"),
    ("undisplay", &[], "undisplay [N]", "stop showing it; with no number, all"),
    ("print", &["p"], "print TERM", "evaluate a term here, on a copy"),
    ("info", &["i"], "info WHAT", "calls, term, env, stack, store, cell CELL, break, bookmarks, output"),
    ("backtrace", &["bt", "where"], "backtrace [FROM]", "the same as info stack"),
    ("frame", &["f"], "frame N", "let print and info env see a frame; 0 is the control"),
    ("up", &[], "up [N]", "the next frame out"),
    ("down", &[], "down [N]", "the next frame in"),
    ("find", &[], "find TEXT", "the cells whose name or content holds the text"),
    ("list", &["l"], "list [LINE]", "the source around here"),
    ("redexes", &[], "redexes", "every redex, under outermost and innermost"),
    ("fire", &[], "fire N", "take that redex"),
    ("save", &[], "save FILE", "write the run, as far as visited, as a trace"),
    ("reload", &["r"], "reload", "read the file again, and come back to the same call"),
    ("help", &["h", "?"], "help", "this list"),
    ("quit", &["q", "exit"], "quit", "leave"),
];

/// The commands and topics that came after the first release. They take no abbreviation from one of that release.
const NEWER: [&str; 7] = ["hop", "reverse-hop", "built", "calls", "profile", "display", "undisplay"];

pub(super) const TOPICS: [&str; 11] =
    ["calls", "term", "env", "stack", "store", "breakpoints", "cell", "bookmarks", "output", "locals", "watchpoints"];

pub(crate) fn help() -> impl Iterator<Item = String> {
    COMMANDS.iter().map(|(_, _, form, meaning)| format!("{form:<27} {meaning}"))
}

/// The first word of a text, and the rest.
fn word(text: &str) -> (&str, &str) {
    let (first, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
    (first, rest.trim())
}

/// The one of `names` that `typed` is or starts.
fn complete(
    typed: &str,
    what: &str,
    names: impl Iterator<Item = &'static str> + Clone,
) -> Result<&'static str, CommandError> {
    let mut candidates: Vec<&str> = names.clone().filter(|name| name.starts_with(typed)).collect();
    candidates.dedup();
    let older: Vec<&str> = candidates.iter().copied().filter(|name| !NEWER.contains(name)).collect();
    match candidates[..] {
        [only] => Ok(only),
        _ if let [only] = older[..] => Ok(only),
        _ if let Some(exact) = candidates.iter().find(|name| **name == typed) => Ok(exact),
        [] => {
            let close = names
                .map(|name| (strsim::osa_distance(name, typed), name))
                .filter(|&(distance, _)| distance <= 2)
                .min();
            let hint = close.map_or("`help` lists them".into(), |(_, name)| format!("did you mean `{name}`?"));
            Err(CommandError::Usage(format!("unknown {what} `{typed}`: {hint}")))
        }
        _ => Err(CommandError::Usage(format!("`{typed}` could be {}", candidates.join(", ")))),
    }
}

/// The name of the command that `typed` is, is short for, or starts.
pub(super) fn command_name(typed: &str) -> Result<&'static str, CommandError> {
    let short = COMMANDS.iter().find(|(_, short, ..)| short.contains(&typed)).map(|&(name, ..)| name);
    short.map_or_else(|| complete(typed, "command", COMMANDS.iter().map(|&(name, ..)| name)), Ok)
}

fn number<T: FromStr>(text: &str) -> Result<T, CommandError> {
    text.replace(['_', ','], "").parse().map_err(|_| CommandError::Usage(format!("expected a number, found `{text}`")))
}

fn number_or<T: FromStr>(text: &str, default: T) -> Result<T, CommandError> {
    if text.is_empty() { Ok(default) } else { number(text) }
}

impl FromStr for Command {
    type Err = CommandError;

    fn from_str(line: &str) -> Result<Command, CommandError> {
        let line = printable(line);
        let (typed, rest) = word(&line);
        if typed.is_empty() {
            return Err(CommandError::Usage("expected a command: `help` lists them".into()));
        }
        let name = command_name(typed)?;
        let form = COMMANDS.iter().find(|command| command.0 == name).map_or(name, |command| command.2);
        let usage = || CommandError::Usage(format!("usage: {form}"));
        let argument = || if rest.is_empty() { Err(usage()) } else { Ok(rest) };
        if form == name && !rest.is_empty() && name != "help" {
            return Err(usage());
        }
        Ok(match name {
            "step" => Command::Move(Motion::Step(number_or(rest, 1)?)),
            "back" => Command::Move(Motion::Back(number_or(rest, 1)?)),
            "next" => Command::Move(Motion::Next),
            "finish" => Command::Move(Motion::Finish),
            "continue" => Command::Move(Motion::Continue(number_or(rest, 1)?)),
            "hop" => Command::Move(Motion::Hop(number_or(rest, 1)?)),
            "reverse-hop" => Command::Move(Motion::ReverseHop(number_or(rest, 1)?)),
            "built" => Command::Move(built(argument()?)?),
            "calls" => Command::Ask(calls(rest)?),
            "profile" => Command::Ask(Question::Profile),
            "display" => Command::Display(argument().ok().map(String::from)),
            "undisplay" => Command::Undisplay(argument().ok().map(number).transpose()?),
            "reverse-next" => Command::Move(Motion::ReverseNext),
            "reverse-finish" => Command::Move(Motion::ReverseFinish),
            "reverse-continue" => Command::Move(Motion::ReverseContinue(number_or(rest, 1)?)),
            "goto" => Command::Move(Motion::Goto(target(argument()?))),
            "origin" => Command::Move(Motion::Origin(designator(argument()?))),
            "fire" => Command::Move(Motion::Fire(number(argument()?)?)),
            "break" => {
                let (place, condition) = split_condition(argument()?);
                Command::Break { location: location(place)?, condition }
            }
            "watch" => {
                let (cell, condition) = split_condition(argument()?);
                Command::Watch { cell: designator(cell), condition }
            }
            "delete" => Command::Delete(rest.split_whitespace().map(number).collect::<Result<_, _>>()?),
            "bookmark" => Command::Bookmark(argument().ok().map(String::from)),
            "save" => Command::Save(typed_path(argument()?)),
            "reload" => Command::Reload,
            "quit" => Command::Quit,
            "why" => Command::Ask(Question::Why),
            "print" => Command::Ask(Question::Print(argument()?.into())),
            "info" => Command::Ask(topic(rest)?),
            "backtrace" => Command::Ask(Question::Stack(number_or(rest, 1)?)),
            "frame" => Command::Frame(number_or(rest, 0)?),
            "up" => Command::Up(number_or(rest, 1)?),
            "down" => Command::Up(number_or::<isize>(rest, 1)?.saturating_neg()),
            "find" => Command::Ask(Question::Find(argument()?.into())),
            "list" => Command::Ask(Question::Source(argument().ok().map(number).transpose()?)),
            "redexes" => Command::Ask(Question::Redexes),
            _ => Command::Ask(Question::Help),
        })
    }
}

/// What follows `info`.
fn topic(text: &str) -> Result<Question, CommandError> {
    let (name, rest) = match word(text) {
        ("", _) => return Err(CommandError::Usage(format!("usage: info {}", TOPICS[..9].join("|")))),
        ("b", rest) => ("breakpoints", rest),
        (typed, rest) => (complete(typed, "topic", TOPICS.into_iter())?, rest),
    };
    Ok(match name {
        "calls" => match split_from(rest) {
            ("", from) => Question::Calls { list: CallList::UnderWay, from },
            _ => return Err(CommandError::Usage("usage: info calls [from STEP]".into())),
        },
        "term" => Question::Term,
        "env" | "locals" => Question::Variables,
        "stack" => Question::Stack(number_or(rest, 1)?),
        "store" => Question::Store(number_or(rest.trim_start_matches('#'), 0)?),
        "cell" if rest.is_empty() => return Err(CommandError::Usage("usage: info cell CELL".into())),
        "cell" => Question::History(designator(rest)),
        "bookmarks" => Question::Bookmarks,
        "output" => Question::Output,
        _ => Question::Breakpoints,
    })
}

/// What comes before the first ` if `, and the condition after it.
fn split_condition(text: &str) -> (&str, Option<String>) {
    // DEC and Rho both have a rule or an axiom whose name is or starts with `if`.
    let skip = text.strip_prefix("rule ").map_or(0, |rest| text.len() - rest.trim_start().len());
    match text[skip..].split_once(" if ") {
        Some((place, condition)) => (text[..skip + place.len()].trim(), Some(condition.trim().into())),
        None => (text, None),
    }
}

/// What comes before a `from STEP` at the end, and that step.
fn split_from(text: &str) -> (&str, Option<u64>) {
    let split = text.rsplit_once("from ").filter(|(before, _)| before.is_empty() || before.ends_with(' '));
    split.and_then(|(before, step)| Some((before.trim(), Some(number(step.trim()).ok()?)))).unwrap_or((text, None))
}

/// What follows `calls`.
fn calls(text: &str) -> Result<Question, CommandError> {
    let (text, from) = split_from(text);
    let (which, condition) = split_condition(text);
    let (which, earlier_from) = split_from(which);
    let list = match which {
        "" => CallList::OfThisPhrase,
        _ if which.starts_with(|c: char| c.is_ascii_digit()) && condition.is_none() => CallList::OfCall(number(which)?),
        _ if which.ends_with(" if") || which.contains(" from") => {
            return Err(CommandError::Usage("usage: calls NAME [if CONDITION] [from STEP]".into()));
        }
        _ => CallList::Named { name: which.into(), condition },
    };
    Ok(Question::Calls { list, from: from.or(earlier_from) })
}

/// What follows `built`: a name, and then `.N`, or `.N^K` for that K times.
pub(super) fn built(mut text: &str) -> Result<Motion, CommandError> {
    /// No path is longer.
    const LONGEST: usize = 1 << 24;
    let mut path = Vec::new();
    while let Some((root, last)) =
        text.rsplit_once('.').filter(|(_, last)| last.starts_with(|c: char| c.is_ascii_digit()))
    {
        let (child, times) = last.split_once('^').unwrap_or((last, "1"));
        path.extend(std::iter::repeat_n(number::<usize>(child)?, number::<usize>(times)?.min(LONGEST - path.len())));
        text = root;
    }
    path.reverse();
    Ok(Motion::Built { of: designator(text), path })
}

/// What follows `break`.
fn location(text: &str) -> Result<Location, CommandError> {
    let (file, line) = text.rsplit_once(':').map_or((None, text), |(file, line)| (Some(file), line));
    let is_line = line.ends_with(|c: char| c.is_ascii_digit())
        && (file.is_some() || line.starts_with(|c: char| c.is_ascii_digit()));
    Ok(match word(text) {
        ("failure", "") => Location::Failure,
        ("effect", "") => Location::Effect,
        (kind @ ("rule" | "call" | "match"), "") => {
            return Err(CommandError::Usage(format!("`break {kind}` needs to be told which")));
        }
        ("rule", name) => Location::Rule(name.into()),
        ("call", name) => Location::Call(name.into()),
        ("match", pattern) => Location::Match(pattern.into()),
        _ if is_line => Location::Line { file: file.map(String::from), line: number(line)? },
        _ => Location::Named(text.into()),
    })
}

/// What follows `goto`.
fn target(text: &str) -> Target {
    match text {
        "start" => Target::Start,
        "end" => Target::End,
        _ => number(text).map_or_else(|_| Target::Bookmark(text.into()), Target::Step),
    }
}

/// Whether `goto NAME` could only mean a bookmark.
pub(super) fn is_bookmark_name(name: &str) -> bool {
    matches!(target(name), Target::Bookmark(_)) && !name.starts_with(|c: char| c.is_ascii_digit())
}

/// `#3` and `3` are a cell, and all else is a name.
fn designator(text: &str) -> Designator {
    let cell = text.trim_start_matches(['#', '!', '*']).trim().parse();
    cell.map_or_else(|_| Designator::Name(text.into()), Designator::Cell)
}
