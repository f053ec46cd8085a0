//! The command language, with gdb's names and abbreviations.

use super::{
    command::{Command, Motion, Question},
    error::CommandError,
};

/// Each command's name, its short forms, its form in the help, and its meaning.
const COMMANDS: &[(&str, &[&str], &str, &str)] = &[
    ("step", &["s", "si"], "step [N]", "fire one rule, or N"),
    ("back", &["rs", "reverse-step"], "back [N]", "take back one step, or N"),
    ("next", &["n"], "next", "run until the marked redex has its value"),
    ("finish", &["fin"], "finish", "run until the current rule's body has its value"),
    ("continue", &["c", "run"], "continue", "run to a breakpoint or to the end"),
    ("reverse-next", &["rn"], "reverse-next", "go back over the last subterm"),
    ("reverse-finish", &["rf"], "reverse-finish", "go back to before the current call"),
    ("reverse-continue", &["rc"], "reverse-continue", "go back to a breakpoint or to the start"),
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
    ("print", &["p"], "print TERM", "evaluate a term here, on a copy"),
    ("info", &["i"], "info WHAT", "term, env, stack, store, cell CELL, break, bookmarks, output"),
    ("backtrace", &["bt", "where"], "backtrace [FROM]", "the same as info stack"),
    ("frame", &["f"], "frame N", "let print and info env see a frame; 0 is the control"),
    ("up", &[], "up [N]", "the next frame out"),
    ("down", &[], "down [N]", "the next frame in"),
    ("find", &[], "find TEXT", "the cells whose name or content holds the text"),
    ("list", &["l"], "list [LINE]", "the source around here"),
    ("redexes", &[], "redexes", "every redex, under outermost and innermost"),
    ("fire", &[], "fire N", "take that redex"),
    ("save", &[], "save FILE", "write the run, as far as visited, as a trace"),
    ("reload", &["r"], "reload", "read the file again, and keep the breakpoints"),
    ("help", &["h", "?"], "help", "this list"),
    ("quit", &["q", "exit"], "quit", "leave"),
];

const TOPICS: [&str; 10] =
    ["term", "env", "stack", "store", "breakpoints", "cell", "bookmarks", "output", "locals", "watchpoints"];

pub(crate) fn help() -> impl Iterator<Item = String> {
    COMMANDS.iter().map(|(_, _, form, meaning)| format!("{form:<27} {meaning}"))
}

/// The first word of a text, and the rest.
pub(crate) fn word(text: &str) -> (&str, &str) {
    let (first, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
    (first, rest.trim())
}

/// The one of `names` that `typed` is or starts.
fn complete(
    typed: &str,
    what: &str,
    names: impl Iterator<Item = &'static str> + Clone,
) -> Result<&'static str, CommandError> {
    let candidates: Vec<&str> = names.clone().filter(|name| name.starts_with(typed)).collect();
    match candidates[..] {
        [only] => Ok(only),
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

pub(crate) fn number<T: std::str::FromStr>(text: &str) -> Result<T, CommandError> {
    text.replace('_', "").parse().map_err(|_| CommandError::Usage(format!("expected a number, found `{text}`")))
}

fn number_or<T: std::str::FromStr>(text: &str, default: T) -> Result<T, CommandError> {
    if text.is_empty() { Ok(default) } else { number(text) }
}

impl Command {
    pub(crate) fn parse(line: &str) -> Result<Command, CommandError> {
        let (typed, rest) = word(line);
        if typed.is_empty() {
            return Err(CommandError::Usage("expected a command: `help` lists them".into()));
        }
        let short = COMMANDS.iter().find(|(_, short, ..)| short.contains(&typed)).map(|&(name, ..)| name);
        let name = short.map_or_else(|| complete(typed, "command", COMMANDS.iter().map(|&(name, ..)| name)), Ok)?;
        let form = COMMANDS.iter().find(|command| command.0 == name).map_or(name, |command| command.2);
        let usage = || CommandError::Usage(format!("usage: {form}"));
        let argument = || if rest.is_empty() { Err(usage()) } else { Ok(rest.to_string()) };
        if form == name && !rest.is_empty() && name != "help" {
            return Err(usage());
        }
        Ok(match name {
            "step" => Command::Move(Motion::Step(number_or(rest, 1)?)),
            "back" => Command::Move(Motion::Back(number_or(rest, 1)?)),
            "next" => Command::Move(Motion::Next),
            "finish" => Command::Move(Motion::Finish),
            "continue" => Command::Move(Motion::Continue),
            "reverse-next" => Command::Move(Motion::ReverseNext),
            "reverse-finish" => Command::Move(Motion::ReverseFinish),
            "reverse-continue" => Command::Move(Motion::ReverseContinue),
            "goto" => Command::Move(Motion::Goto(argument()?)),
            "origin" => Command::Move(Motion::Origin(argument()?)),
            "fire" => Command::Move(Motion::Fire(number(&argument()?)?)),
            "break" => Command::Break(argument()?),
            "watch" => Command::Watch(argument()?),
            "delete" => Command::Delete(rest.split_whitespace().map(number).collect::<Result<_, _>>()?),
            "bookmark" if rest == "end" || rest == "start" || rest.starts_with(|c: char| c.is_ascii_digit()) => {
                return Err(CommandError::Usage(format!("`goto {rest}` means something else: choose another name")));
            }
            "bookmark" => Command::Bookmark(argument().ok()),
            "save" => Command::Save(argument()?.trim_matches('"').into()),
            "reload" => Command::Reload,
            "quit" => Command::Quit,
            "why" => Command::Ask(Question::Why),
            "print" => Command::Ask(Question::Print(argument()?)),
            "info" => Command::Ask(Question::info(
                &argument().map_err(|_| CommandError::Usage(format!("usage: info {}", TOPICS[..8].join("|"))))?,
            )?),
            "backtrace" => Command::Ask(Question::Stack(number_or(rest, 1)?)),
            "frame" => Command::Ask(Question::Frame(number_or(rest, 0)?)),
            "up" => Command::Ask(Question::Up(number_or(rest, 1)?)),
            "down" => Command::Ask(Question::Up(number_or::<isize>(rest, 1)?.saturating_neg())),
            "find" => Command::Ask(Question::Find(argument()?)),
            "list" => Command::Ask(Question::List(argument().ok().map(|line| number(&line)).transpose()?)),
            "redexes" => Command::Ask(Question::Redexes),
            _ => Command::Ask(Question::Help),
        })
    }
}

impl Question {
    fn info(text: &str) -> Result<Question, CommandError> {
        let (topic, rest) = word(text);
        Ok(match if topic == "b" { "breakpoints" } else { complete(topic, "topic", TOPICS.into_iter())? } {
            "term" => Question::Term,
            "env" | "locals" => Question::Env,
            "stack" => Question::Stack(number_or(rest, 1)?),
            "store" => Question::Store(number_or(rest.trim_start_matches('#'), 0)?),
            "cell" if rest.is_empty() => return Err(CommandError::Usage("usage: info cell CELL".into())),
            "cell" => Question::Cell(rest.into()),
            "bookmarks" => Question::Bookmarks,
            "output" => Question::Output,
            _ => Question::Breakpoints,
        })
    }
}
