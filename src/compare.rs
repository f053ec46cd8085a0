//! `compare`: the screen on a terminal, else two columns and a summary.

use crate::{
    arguments::{Flags, Input},
    files::{self, Opened, Program},
    outside::Outside,
    report::{self, Error, Status},
    run::Progress,
    signals,
};
use rhodec_machine::{Datum, Host, HostError, Machine, Strategy};
use rhodec_traces::{Comparison, Debugger, Row, Run, Trace};
use rhodec_tui::Console;
use serde_json::json;
use std::{
    cell::RefCell,
    collections::{HashMap, VecDeque},
    io::{self, Write},
    path::{Path, PathBuf},
    rc::Rc,
};
use unicode_width::UnicodeWidthChar;

/// Between two strategies a phrase stops here unless --max-steps is given, so that a side that never ends does not hide
/// the other's result.
const DEFAULT_STEPS: u64 = 10_000_000;
/// The rows that are printed; the summary covers the whole runs.
const MOST_ROWS: usize = 60;
const COLUMN: usize = 56;

/// One world for both sides: each operation is performed once, and whichever side asks second gets the same answer.
struct Shared {
    outside: Outside,
    /// By operation and argument: the side that is ahead, and the answers that the other has yet to ask for.
    owed: HashMap<String, (usize, VecDeque<Result<Datum, HostError>>)>,
}

impl Shared {
    /// A side that is a recording is ahead by all its answers.
    fn recall(&mut self, side: usize, trace: &Trace) {
        for (name, argument, answer) in trace.effects() {
            self.owed.entry(format!("{name} {argument}")).or_insert((side, VecDeque::new())).1.push_back(answer);
        }
    }

    fn call(&mut self, side: usize, name: &str, argument: &Datum) -> Result<Datum, HostError> {
        let key = format!("{name} {argument}");
        let (ahead, mut answers) = self.owed.remove(&key).unwrap_or((side, VecDeque::new()));
        let answer =
            if ahead == side { None } else { answers.pop_front() }.unwrap_or_else(|| self.outside.call(name, argument));
        if ahead == side && answer != Err(HostError::Waiting) {
            answers.push_back(answer.clone());
        }
        self.owed.extend((!answers.is_empty()).then_some((key, (ahead, answers))));
        answer
    }
}

enum Side {
    Live(Box<Machine>),
    Recorded(Box<Trace>),
}

impl Side {
    /// `program` under `STRATEGY[:FAILURE]`, or else the program or the trace in that file.
    fn open(side: &Path, program: Option<&Program>, flags: &Flags) -> Result<Side, Error> {
        let text = side.to_string_lossy();
        let (strategy, failure) =
            text.split_once(':').map_or((&*text, None), |(strategy, failure)| (strategy, Some(failure)));
        let machine = match strategy.parse::<Strategy>() {
            Ok(strategy) => {
                let failure = failure.map(str::parse).transpose()?.or(flags.failure);
                let program = program.ok_or("a strategy needs a program: rhodec compare FILE LEFT RIGHT")?;
                program.start(&Flags { strategy: Some(strategy), failure, ..flags.clone() })?
            }
            Err(why) if !side.exists() && side.extension().is_none() => return Err(format!("{why}, or a file").into()),
            Err(_) => {
                // A trace brings its own.
                let unset = Flags { strategy: None, failure: None, max_steps: None, eval: Vec::new(), ..flags.clone() };
                match files::open(&Input { file: Some(side.into()), expression: None }, &unset)? {
                    Opened::Program(program) => program.start(flags)?,
                    Opened::Trace(trace) => return Ok(Side::Recorded(trace)),
                }
            }
        };
        Ok(Side::Live(machine.into()))
    }

    fn strategy(&self) -> Strategy {
        match self {
            Side::Live(machine) => machine.options().strategy,
            Side::Recorded(trace) => trace.options().strategy,
        }
    }
}

pub(crate) fn compare(expression: Option<String>, operands: &[PathBuf], flags: &Flags) -> Result<Status, Error> {
    let (file, sides) = match (operands, &expression) {
        ([file, left, right], None) => (Some(file.clone()), [left, right]),
        ([left, right], _) => (None, [left, right]),
        (_, Some(_)) => return Err("with -e, give just the two sides".into()),
        _ => return Err("`compare` takes FILE LEFT RIGHT, or OLD NEW".into()),
    };
    let program = (file.is_some() || expression.is_some())
        .then(|| files::program(&Input { file, expression }, flags))
        .transpose()?;
    sides_of(program.as_ref(), sides.map(PathBuf::as_path), flags)
}

pub(crate) fn sides_of(program: Option<&Program>, sides: [&Path; 2], flags: &Flags) -> Result<Status, Error> {
    let (console, mut damaged) = (flags.has_screen().then(Console::default), Status::Value);
    let (left, right) = (Side::open(sides[0], program, flags)?, Side::open(sides[1], program, flags)?);
    let language = match (&left, &right) {
        (Side::Live(machine), _) | (_, Side::Live(machine)) => machine.language(),
        _ => Default::default(),
    };
    let default_steps =
        Some(DEFAULT_STEPS).filter(|_| flags.max_steps.is_none() && left.strategy() != right.strategy());
    let outside = console
        .as_ref()
        .map_or_else(|| Outside::new(language, flags), |console| Outside::on_screen(language, flags, console));
    let shared = Rc::new(RefCell::new(Shared { outside, owed: HashMap::new() }));
    let mut start = |side: usize, opened: Side| -> (String, Run) {
        let (path, shared) = (sides[side], shared.clone());
        let mut run = match opened {
            Side::Live(mut machine) => {
                machine.set_max_steps(flags.max_steps.or(default_steps));
                let host = move |name: &str, argument: &Datum| shared.borrow_mut().call(side, name, argument);
                Run::live(*machine, Box::new(host))
            }
            Side::Recorded(trace) => {
                if let Some(damage) = trace.damage() {
                    damaged = Error::from(format!("{}: {damage}", path.display())).report();
                }
                shared.borrow_mut().recall(side, &trace);
                Run::replay(*trace)
            }
        };
        run.set_compact(flags.is_compact(console.is_some()));
        let is_enough = sides[0].file_name() != sides[1].file_name();
        (path.file_name().filter(|_| is_enough).unwrap_or(path.as_os_str()).to_string_lossy().into(), run)
    };
    let mut comparison = Comparison::new([start(0, left), start(1, right)], console.is_some());
    let status = match console {
        Some(console) => {
            let agree = rhodec_tui::compare(&mut comparison, &console)?;
            if agree == Some(false) { Status::Failure } else { Status::Value }
        }
        None => print(&mut comparison, flags, default_steps)?,
    };
    Ok(status.max(damaged))
}

/// `text` cut or padded to `columns` cells.
fn fitted(text: &str, columns: usize) -> String {
    let (mut out, mut used) = (String::new(), 0);
    for character in text.chars() {
        let width = character.width().unwrap_or(0);
        if used + width >= columns {
            return out + "…" + &" ".repeat(columns - used - 1);
        }
        out.push(character);
        used += width;
    }
    out + &" ".repeat(columns - used)
}

fn line(row: &Row, json: bool) -> String {
    if json {
        let [left, right] = row
            .entries
            .each_ref()
            .map(|entry| entry.as_ref().map(|entry| json!({ "step": entry.step, "text": entry.text })));
        return json!({ "row": [left, right], "same": row.agree }).to_string();
    }
    let [left, right] = row
        .entries
        .each_ref()
        .map(|entry| entry.as_ref().map_or(String::new(), |it| format!("{:>5}  {}", it.step, it.text)));
    format!("{} {} {}", fitted(&left, COLUMN), row.sign(), fitted(&right, COLUMN)).trim_end().into()
}

fn print(comparison: &mut Comparison, flags: &Flags, default_steps: Option<u64>) -> Result<Status, Error> {
    signals::catch()?;
    let (mut out, progress, mut interrupted) = (io::stdout().lock(), RefCell::new(Progress::new()), false);
    let keep_going = &mut |side: &Debugger| {
        progress.borrow_mut().show(side.machine().steps());
        interrupted |= signals::take();
        !interrupted
    };
    let mut lines = Vec::new();
    if !flags.json {
        let [left, right] = comparison.labels().each_ref().map(|label| fitted(&format!(" step  {label}"), COLUMN));
        lines.push(format!("{left}   {}", right.trim_end()));
    }
    let mut next = 0;
    while let Some(row) = comparison.row(next, keep_going)?.filter(|_| next < MOST_ROWS) {
        lines.push(line(&row, flags.json));
        next += 1;
    }
    // A side may never end, so what is known is printed at once.
    let mut show = |lines: &mut Vec<String>| {
        progress.borrow_mut().hide();
        lines.drain(..).try_for_each(|line| writeln!(out, "{line}"))
    };
    if comparison.row(next, keep_going)?.is_some() && !flags.json {
        lines.push("    …".into());
        show(&mut lines)?;
        // A parting further on is shown with the rows around it.
        if let Some(parting) =
            comparison.parting(keep_going)?.map(|(index, _)| index).filter(|&parting| parting >= next)
        {
            for index in parting.saturating_sub(3).max(next)..parting + 4 {
                lines.extend(comparison.row(index, keep_going)?.map(|row| line(&row, false)));
            }
        }
    }
    show(&mut lines)?;
    let Some(summary) = comparison.summary(keep_going)? else {
        let parting = comparison.parting(keep_going)?.filter(|_| !flags.json);
        show(&mut Vec::from_iter(parting.map(|(_, how)| format!("\nThey first part: {how}"))))?;
        return Ok(Status::Interrupted);
    };
    if flags.json {
        let [left, right] = summary.answers.each_ref().map(|answer| answer.as_ref().map(report::answer_json));
        let diverges_at = summary.diverges_at.map(|[left, right]| json!({ "left": left, "right": right }));
        let counts: Vec<_> = summary
            .counts
            .iter()
            .map(|(name, [left, right])| json!({ "name": name, "left": left, "right": right }))
            .collect();
        let last = json!({
            "left": left, "right": right, "agree": summary.agree, "diverges_at": diverges_at,
            "parting": summary.parting, "verdict": summary.verdict, "counts": counts,
        });
        lines.push(last.to_string());
    } else {
        lines.push(String::new());
        lines.extend(summary.table(comparison.labels(), 2 * COLUMN));
    }
    show(&mut lines)?;
    if summary.answers.iter().flatten().any(|answer| Some(answer.steps) == default_steps) {
        report::say(&format!(
            "note: between two strategies a phrase gets {DEFAULT_STEPS} steps, unless --max-steps says otherwise"
        ));
    }
    Ok(if summary.agree { Status::Value } else { Status::Failure })
}
