//! Puts the debugger's responses in words. Every front end shows these, and none reads them.

use super::{
    breakpoints::FailedCondition,
    command::Designator,
    error::CommandError,
    parse::help,
    response::{Arrival, Call, Calls, Displayed, Page, PastValue, Response, Scene, StopReason},
};
use crate::timeline::Line;
use rhodec_machine::{Binding, CellView, Counts, Frame, Report, Source, Sources, Span, Step, Text};
use std::fmt;

/// The characters that are shown of a line of source.
const SOURCE_WIDTH: usize = 300;
/// And of a rule in a profile.
const RULE_WIDTH: usize = 60;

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
    /// The words for a command's result. `sources` are those of the debugger that gave it.
    pub fn new(result: &Result<Response, CommandError>, sources: &Sources) -> Reply {
        match result {
            Ok(response) => Reply::responding(response, sources),
            // Diagnostics bring their own heading.
            Err(error @ CommandError::Program(_)) => Reply { failed: true, ..Reply::saying(error.to_string()) },
            Err(error) => Reply { failed: true, ..Reply::saying(format!("error: {error}")) },
        }
    }

    fn responding(response: &Response, sources: &Sources) -> Reply {
        match response {
            Response::Moved(arrival) => Reply::arriving(why_stopped(arrival), arrival, sources),
            Response::Reloaded { arrival, kept, lost } => {
                let lost: String =
                    lost.iter().map(|(number, why)| format!(" Breakpoint {number} is gone: {why}.")).collect();
                let back = if arrival.stop == StopReason::Step { ", and back at the same call" } else { "" };
                Reply::arriving(format!("Reloaded, with {kept} breakpoint(s){back}.{lost}"), arrival, sources)
            }
            Response::BreakpointSet(breakpoint) => Reply::saying(breakpoint.to_string()),
            Response::Deleted(count) => Reply::saying(format!("Deleted {count} breakpoint(s).")),
            Response::Bookmarked { name, step } => {
                Reply::saying(format!("Bookmark {name} is step {step}; `goto {name}` returns here."))
            }
            Response::Selected { frame: None, .. } => Reply::saying("Frame 0, the control."),
            Response::Selected { number, frame: Some(frame) } => {
                Reply::saying(format!("Frame {number}  {}", frame_line(frame, sources)))
            }
            Response::Saved { path, last_step } => {
                Reply::saying(format!("Saved steps 0 to {last_step} in {}.", path.display()))
            }
            Response::Calls(Calls { calls, next, was_interrupted }) => {
                let rest = next
                    .map(|step| format!("… more: add `from {step}`"))
                    .into_iter()
                    .chain(was_interrupted.then(|| "… interrupted".into()));
                Reply::showing(calls.iter().map(|call| call_line(call, sources)).chain(rest.map(Text::from)))
                    .or("No calls.")
            }
            Response::Profile(rules) => Reply::showing(profile_lines(rules, sources)).or("The program has no rules."),
            Response::Displays(all) => Reply::showing(all.iter().map(display_line)).or("Nothing is on display."),
            Response::Value(value) => Reply::showing([value]),
            Response::Derivation { last_step: None, lines, .. } if lines.is_empty() => {
                Reply::saying("No step has been taken yet.")
            }
            Response::Derivation { step, last_step, lines } => {
                Reply::showing([heading(*step, last_step.as_ref(), sources)].into_iter().chain(lines.clone()))
            }
            Response::Term(term) => Reply::showing([term.clone()]),
            Response::Variables(page) => Reply::showing(page.items.iter().map(variable_line).chain(more(page, "")))
                .or("No variable is in scope."),
            Response::Stack(page) => Reply::showing(stack_lines(page, sources)).or("The continuation is empty."),
            Response::Store(page) => {
                let rest = more(page, ": `info store N` starts at #N");
                Reply::showing(page.items.iter().map(cell_line).chain(rest)).or("The store is empty.")
            }
            Response::Found(cells) => Reply::showing(cells.iter().map(cell_line)).or("No cell holds that."),
            Response::History { cell, referrers, values } => {
                let values = values.iter().map(|value| past_value_line(value, sources));
                Reply::showing([cell_line(cell)].into_iter().chain(referrers_line(cell, referrers)).chain(values))
            }
            Response::Breakpoints(all) => Reply::showing(all.iter().map(ToString::to_string)).or("No breakpoints."),
            Response::Bookmarks(all) => {
                Reply::showing(all.iter().map(|(name, step)| format!("{name}: step {step}"))).or("No bookmarks.")
            }
            Response::Output(lines) => {
                Reply::showing(lines.iter().map(ToString::to_string)).or("Nothing has been printed yet.")
            }
            Response::Redexes(all) => {
                let lines =
                    (1..).zip(all).map(|(number, (rule, redex))| after(format!("{number:>3}  {rule:<7} "), redex));
                Reply::showing(lines).or("The term is in normal form.")
            }
            Response::Source { file, lines, current } => {
                let lines = lines.clone().map(|line| source_line(&sources.files()[*file], line, line == *current));
                Reply::showing(lines).or("The file has no such line.")
            }
            Response::Help => Reply::showing(help()),
            Response::Quit => Reply { quit: true, ..Reply::default() },
        }
    }

    fn saying(headline: impl Into<String>) -> Reply {
        Reply { headline: headline.into(), ..Reply::default() }
    }

    fn showing(lines: impl IntoIterator<Item = impl Into<Text>>) -> Reply {
        Reply { lines: lines.into_iter().map(Into::into).collect(), ..Reply::default() }
    }

    /// What to say if there is no line to show.
    fn or(self, headline: &str) -> Reply {
        if self.lines.is_empty() { Reply::saying(headline) } else { self }
    }

    /// Says where the run is, and what it has shown on the way.
    fn arriving(headline: String, arrival: &Arrival, sources: &Sources) -> Reply {
        let mut lines = Vec::new();
        if arrival.skipped > 0 {
            lines.push(format!("… {} earlier lines", arrival.skipped).into());
        }
        lines.extend(scene_lines(arrival, sources));
        lines.extend(arrival.returned.iter().map(|result| after("The call returns ", result)));
        lines.extend(arrival.displays.iter().map(display_line));
        for line in &arrival.shown {
            lines.push(line.to_string().into());
            if let Line::Answer(answer) = line
                && answer.printed
                && !answer.detail.is_empty()
            {
                lines.push(format!("  {}", answer.detail.summary()).into());
            }
            if let Line::Answer(answer) = line {
                lines.extend(answer.warnings.reports().iter().map(warning_line));
            }
        }
        lines.extend(arrival.details.last_warnings.reports().iter().map(warning_line));
        Reply { headline, lines, moved: true, ..Reply::default() }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headline = (!self.headline.is_empty()).then_some(self.headline.as_str());
        let lines: Vec<&str> = headline.into_iter().chain(self.lines.iter().map(|line| line.text.as_str())).collect();
        f.write_str(&lines.join("\n"))
    }
}

fn warning_line(warning: &Report) -> Text {
    let parts: Vec<&str> =
        [&warning.message].into_iter().chain(&warning.label).chain(&warning.help).map(String::as_str).collect();
    let place = warning.extent.as_ref().map(|extent| format!(" ({}:{})", extent.file, extent.start.line));
    format!("  warning: {}{}", parts.join("; "), place.unwrap_or_default()).into()
}

impl Arrival {
    /// A sentence on the first condition that could not be evaluated on the way.
    pub fn failed_condition(&self) -> Option<String> {
        let FailedCondition { breakpoint, why } = self.details.failed_condition.as_ref()?;
        Some(format!("The condition of breakpoint {breakpoint} could not always be evaluated: {}", why.summary()))
    }
}

/// Nothing, if the motion just did what it was asked.
fn why_stopped(arrival @ Arrival { stop, step, details, .. }: &Arrival) -> String {
    let breakpoint = details.breakpoint.as_ref().map(ToString::to_string);
    let reason = match stop {
        StopReason::Interrupt => Some("Interrupted."),
        StopReason::End if details.is_finished => Some("The run has ended."),
        StopReason::End => Some("The recording ends here."),
        StopReason::Start if details.ran_into_start && details.from == *step => Some("The run starts here."),
        StopReason::Start if details.ran_into_start => Some("Back at the start."),
        StopReason::Start | StopReason::Step | StopReason::Breakpoint(_) | StopReason::Watch(_) => None,
    };
    let warning = arrival.failed_condition();
    let between = if breakpoint.is_some() { ". " } else { " " };
    [breakpoint.as_deref(), reason, warning.as_deref()].into_iter().flatten().collect::<Vec<_>>().join(between)
}

/// The present step: its rule, its source and what it did.
fn scene_lines(arrival: &Arrival, sources: &Sources) -> Vec<Text> {
    match &arrival.details.scene {
        Scene::Start { term } => vec![heading(arrival.step, None, sources), after("  ", term)],
        Scene::After { step, wrote } => {
            let (file, line) = sources.line_of(arrival.details.place.unwrap_or(step.span));
            if let Some(event) = &arrival.event {
                let heading = format!("step {}  {}", arrival.step, sources.label(event.span));
                return vec![
                    heading.into(),
                    source_line(&sources.files()[file], line, true),
                    after("  ", &event.text()),
                ];
            }
            let mut lines = vec![
                heading(arrival.step, Some(step), sources),
                source_line(&sources.files()[file], line, true),
                after("  ", &step.redex),
            ];
            lines.extend(step.bindings.iter().map(|(name, value)| after(format!("  {name} = "), value)));
            lines.extend(wrote.iter().map(|cell| after("  ", &cell_line(cell))));
            lines.extend(step.effect.iter().map(|effect| format!("  effect: {effect}").into()));
            lines
        }
    }
}

fn heading(number: u64, last_step: Option<&Step>, sources: &Sources) -> Text {
    match last_step {
        Some(step) => format!("step {number}  {}  {}", step.rule, place(step, sources)).into(),
        None => format!("step {number}, the start").into(),
    }
}

fn place(step: &Step, sources: &Sources) -> String {
    format!("{}:{}", sources.label(step.span), sources.position(step.span).column)
}

fn source_line(source: &Source, line: usize, is_current: bool) -> Text {
    let text: String = source.line(line).chars().take(SOURCE_WIDTH).collect();
    format!("{}{line:>4} │ {text}", if is_current { '▶' } else { ' ' }).into()
}

/// A term with its marks, after some plain words.
fn after(words: impl Into<Text>, term: &Text) -> Text {
    words.into().then(term.clone())
}

fn more<T>(page: &Page<T>, how: &str) -> Option<Text> {
    (page.more > 0).then(|| format!("… {} more{how}", page.more).into())
}

/// `name : type = value`.
fn definition(name: &str, type_name: Option<&str>, value: &Text) -> Text {
    let annotation = type_name.map_or(String::new(), |type_name| format!(" : {type_name}"));
    after(format!("{name}{annotation} = "), value)
}

fn display_line(Displayed { number, term, value }: &Displayed) -> Text {
    match value {
        Ok(value) => format!("{number}: {term} = {value}"),
        Err(why) => format!("{number}: {term} has no value here: {why}"),
    }
    .into()
}

fn call_line(call: &Call, sources: &Sources) -> Text {
    let line = after(format!("{:>7}  ", call.step), &call.text);
    let line = call.result.iter().fold(line, |line, result| line.then(" = ").then(result.clone()));
    line.then(call.rule.map_or(String::new(), |rule| format!("   {}", sources.label(rule))))
}

fn profile_lines(rules: &[(Span, String, Counts)], sources: &Sources) -> Vec<String> {
    let wide = |count: fn(&Counts) -> u64, least: usize| {
        rules.iter().map(|(.., counts)| count(counts).to_string().len()).fold(least, usize::max)
    };
    let (fired, rejected, steps) = (wide(|it| it.fired, 5), wide(|it| it.rejected, 8), wide(|it| it.steps, 5));
    let places = rules.iter().map(|&(span, ..)| sources.label(span).chars().count()).max().unwrap_or(0);
    let line = |(span, text, counts): &(Span, String, Counts)| {
        let firings = if counts.fired == 0 { "never".into() } else { counts.fired.to_string() };
        let fuel =
            if counts.exhausted > 0 { format!("   (out of fuel {}×)", counts.exhausted) } else { String::new() };
        let cut = if text.chars().nth(RULE_WIDTH).is_some() { "…" } else { "" };
        format!(
            "{firings:>fired$}  {:>rejected$}  {:>steps$}  {:<places$}  {text:.RULE_WIDTH$}{cut}{fuel}",
            counts.rejected,
            counts.steps,
            sources.label(*span)
        )
    };
    let heading = (!rules.is_empty())
        .then(|| format!("{:>fired$}  {:>rejected$}  {:>steps$}  rule", "fired", "rejected", "steps"));
    heading.into_iter().chain(rules.iter().map(line)).collect()
}

fn variable_line(variable: &Binding) -> Text {
    definition(&variable.name, variable.type_name.as_deref(), &variable.value)
}

fn cell_line(cell: &CellView) -> Text {
    let name = cell.name.as_ref().map_or(format!("#{}", cell.number), |name| format!("#{} {name}", cell.number));
    let written = match cell.written_at {
        0 => "   (initial)".into(),
        step => format!("   (written at step {step})"),
    };
    definition(&name, cell.type_name.as_deref(), &cell.value).then(written)
}

fn frame_line(frame: &Frame, sources: &Sources) -> Text {
    frame.text.clone().then(frame.span.map_or(String::new(), |span| format!("   {}", sources.label(span))))
}

fn stack_lines(page: &Page<Frame>, sources: &Sources) -> impl Iterator<Item = Text> {
    let line = |(index, frame)| after(format!("{:>3}  ", page.before + index + 1), &frame_line(frame, sources));
    page.items.iter().enumerate().map(line).chain(more(page, ": `info stack N` starts at frame N"))
}

fn referrers_line(cell: &CellView, referrers: &[Designator]) -> Option<Text> {
    let name = |referrer: &Designator| match referrer {
        Designator::Cell(number) if *number == cell.number => "itself (a cycle)".into(),
        other => other.to_string(),
    };
    let names: Vec<String> = referrers.iter().map(name).collect();
    (!names.is_empty()).then(|| format!("  referred to by {}", names.join(", ")).into())
}

fn past_value_line(PastValue { value, written_by }: &PastValue, sources: &Sources) -> Text {
    match written_by {
        Some(step) => after(format!("  step {}, {} at {}: ", step.number, step.rule, place(step, sources)), value),
        None => after("  at the start: ", value),
    }
}
