//! `run`, `trace`, `profile`, `record` and `replay`: a run from start to end, printed as it goes.

use crate::{
    arguments::Flags,
    files::Opened,
    outside::Outside,
    report::{self, Error, Status},
    signals,
};
use indicatif::{HumanCount, ProgressBar};
use rhodec_machine::{Counts, Machine, MomentKind, Position, Span, Trigger};
use rhodec_traces::{Event, Recorder, Reply, Response, Run};
use serde_json::json;
use std::{
    io::{self, BufWriter, IsTerminal, Write},
    path::Path,
    time::{Duration, Instant},
};

/// The work between two looks at the outside.
const SLICE: Duration = Duration::from_millis(100);
/// The bytes of a redex in a line of text, and in JSON.
const REDEX: [usize; 2] = [120, 4000];
const WHOLE_TERM: [usize; 2] = [600, 4000];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode<'a> {
    Results,
    Steps,
    Events,
    Terms,
    Profile,
    Record(&'a Path),
}

impl Mode<'_> {
    /// Whether a trace goes to stdout, and leaves no room there for the results.
    fn takes_stdout(self) -> bool {
        self == Mode::Record(Path::new("-"))
    }
}

pub(crate) fn run(opened: Opened, flags: &Flags, mode: Mode<'_>) -> Result<Status, Error> {
    let (started, mut damage, mut recording) = (Instant::now(), None, None);
    let mut run = match (opened, mode) {
        (Opened::Trace(_), Mode::Record(_)) => return Err("`record` takes a program, not a trace".into()),
        (Opened::Trace(trace), _) => {
            damage = trace.damage();
            Run::replay(*trace)
        }
        (Opened::Program(program), Mode::Record(path)) => {
            let machine = program.start(flags)?;
            let recorder = Recorder::create(path, &machine).map_err(|error| error.to_string())?;
            recording = Some(recorder.path().to_owned());
            Run::recorded(machine, Box::new(Outside::new(program.language, flags)), recorder)
        }
        (Opened::Program(program), _) => {
            Run::live(program.start(flags)?, Box::new(Outside::new(program.language, flags)))
        }
    };
    if mode == Mode::Profile {
        run.start_profile();
    }
    if recording.is_some() || flags.host.is_some() || mode == Mode::Profile {
        signals::catch()?;
    }
    let mut printer = Printer::new(flags, mode);
    let is_watched = printer.is_watched;
    let status = match printer.print(&mut run) {
        // A recording goes on without a reader or a terminal.
        Err(Error::Io(error)) if recording.is_some() && (is_watched || error.kind() == io::ErrorKind::BrokenPipe) => {
            printer.silenced().print(&mut run)?
        }
        status => status?,
    };
    if status == Status::Interrupted {
        run.flush()?;
        let kept = recording
            .filter(|_| !mode.takes_stdout())
            .map_or(String::new(), |path| format!("; the recording so far is in {}", path.display()));
        report::say(&format!("interrupted at step {}{kept}", run.machine().steps()));
    }
    if mode == Mode::Profile {
        profile(run.machine(), flags.json)?;
    }
    if flags.stats {
        statistics(run.machine(), started.elapsed());
    }
    Ok(damage.map_or(status, |damage| Error::from(damage).report()))
}

/// Shows how far a long run is, on a terminal.
pub(crate) struct Progress {
    started: Instant,
    bar: Option<ProgressBar>,
    is_wanted: bool,
}

impl Progress {
    pub(crate) fn new() -> Progress {
        Progress { started: Instant::now(), bar: None, is_wanted: report::is_smart(&io::stderr()) }
    }

    pub(crate) fn show(&mut self, steps: u64) {
        if self.is_wanted && self.started.elapsed() > Duration::from_secs(1) {
            let bar = self.bar.get_or_insert_with(ProgressBar::new_spinner);
            bar.set_message(format!(
                "{} steps, {} s; Ctrl-C stops",
                HumanCount(steps),
                self.started.elapsed().as_secs()
            ));
        }
    }

    pub(crate) fn hide(&mut self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}

pub(crate) struct Printer<'a> {
    out: BufWriter<Box<dyn Write>>,
    flags: &'a Flags,
    shows_steps: bool,
    shows_events: bool,
    /// If it shows the whole term for an event: how many phrases had begun at the last.
    phrases_shown: Option<usize>,
    /// Whether it prints on a terminal.
    is_watched: bool,
    progress: Progress,
    status: Status,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(flags: &'a Flags, mode: Mode<'_>) -> Self {
        let (out, is_watched): (Box<dyn Write>, _) = if mode == Mode::Profile {
            (Box::new(io::sink()), false)
        } else if mode.takes_stdout() {
            (Box::new(io::stderr()), io::stderr().is_terminal())
        } else {
            (Box::new(io::stdout().lock()), io::stdout().is_terminal())
        };
        Printer {
            out: BufWriter::with_capacity(1 << 16, out),
            flags,
            shows_steps: mode == Mode::Steps,
            shows_events: matches!(mode, Mode::Events | Mode::Terms),
            phrases_shown: (mode == Mode::Terms).then_some(0),
            is_watched,
            progress: Progress::new(),
            status: Status::Value,
        }
    }

    fn silenced(self) -> Self {
        Printer { out: BufWriter::new(Box::new(io::sink())), ..self }
    }

    /// Runs to the end, or until interrupted.
    pub(crate) fn print(&mut self, run: &mut Run) -> Result<Status, Error> {
        run.set_compact(self.flags.is_compact(false));
        let (mut pace, mut flushed) = (if self.shows_steps { 1 } else { 1 << 20 }, Instant::now());
        loop {
            let (from, started) = (run.machine().steps(), Instant::now());
            let event =
                run.advance(from.saturating_add(pace), self.shows_events.then_some(Trigger::MOMENT).as_slice())?;
            if self.shows_steps && run.machine().steps() > from {
                self.step(run.machine())?;
            } else if self.shows_events
                && run.machine().steps() > from
                && matches!(event, Event::Triggered | Event::Output(_))
            {
                self.program_event(run.machine())?;
            } else if event == Event::Reached {
                pace = if started.elapsed() < SLICE / 2 {
                    pace.saturating_mul(4)
                } else if started.elapsed() > 2 * SLICE {
                    pace.div_ceil(2)
                } else {
                    pace
                };
            }
            let is_shown = self.event(&event, run.machine())?;
            if is_shown && self.is_watched
                || flushed.elapsed() > SLICE
                || matches!(event, Event::Waiting | Event::Finished | Event::EndOfRecording)
            {
                self.out.flush()?;
                flushed = Instant::now();
            }
            match event {
                Event::Finished | Event::EndOfRecording => return self.end(run.machine(), self.status),
                _ if signals::take() => return self.end(run.machine(), Status::Interrupted),
                Event::Reached if !(self.shows_steps && self.is_watched) => self.progress.show(run.machine().steps()),
                _ => {}
            }
        }
    }

    /// Gives the warnings that no answer will.
    fn end(&mut self, machine: &Machine, status: Status) -> Result<Status, Error> {
        self.out.flush()?;
        self.progress.hide();
        report::diagnostics(&machine.pending_warnings());
        Ok(status)
    }

    /// Prints what the event has to say, and says whether that was anything.
    fn event(&mut self, event: &Event, machine: &Machine) -> io::Result<bool> {
        if *event != Event::Reached {
            self.progress.hide();
        }
        match (event, self.flags.json) {
            (Event::Output(line), true) => writeln!(self.out, "{}", json!({ "output": line }))?,
            (Event::Output(line), false) => writeln!(self.out, "{line}")?,
            (Event::Answer(answer), json) => {
                self.status = self.status.max(answer.outcome.into());
                if json {
                    writeln!(self.out, "{}", report::answer_json(answer))?;
                } else if answer.printed {
                    writeln!(self.out, "{}", answer.value)?;
                }
                if !answer.detail.is_empty() || !answer.warnings.is_empty() {
                    self.out.flush()?;
                    [&answer.detail, &answer.warnings].into_iter().for_each(report::diagnostics);
                }
            }
            (Event::EndOfRecording, _) => {
                self.out.flush()?;
                report::say(&format!("the recording ends at step {}, before the program does", machine.steps()));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn program_event(&mut self, machine: &Machine) -> io::Result<()> {
        let Some(event) = machine.event(REDEX[usize::from(self.flags.json)]) else { return Ok(()) };
        let (sources, step) = (machine.sources(), machine.steps());
        self.progress.hide();
        if self.phrases_shown.is_some() {
            return self.whole_term(machine, event.span);
        }
        if !self.flags.json {
            return writeln!(self.out, "{step:>5}  {}  {}", sources.label(event.span), event.text());
        }
        let kind = match event.kind {
            MomentKind::Firing => "rule",
            MomentKind::Write => "write",
            _ => "effect",
        };
        let (file, line) = sources.line_of(event.span);
        let file = sources.files()[file].short_name();
        writeln!(
            self.out,
            "{}",
            json!({ "step": step, "event": kind, "line": line, "before": event.before.text, "after": event.after.text, "file": file })
        )
    }

    /// The term after an event at `span`; before a phrase's first event, also the phrase.
    fn whole_term(&mut self, machine: &Machine, span: Span) -> io::Result<()> {
        let (begun, width) = (machine.phrases().len(), WHOLE_TERM[usize::from(self.flags.json)]);
        let phrase = machine.phrase_source(begun - 1).filter(|_| self.phrases_shown.replace(begun) != Some(begun));
        let start = phrase.map(|(span, _)| (machine.phrases()[begun - 1], span, ' ', machine.excerpt(span, width)));
        for (step, span, arrow, term) in
            start.into_iter().chain([(machine.steps(), span, '→', machine.term(width, width).text)])
        {
            let (file, line) = machine.sources().line_of(span);
            if self.flags.json {
                let file = machine.sources().files()[file].short_name();
                writeln!(self.out, "{}", json!({ "step": step, "line": line, "term": term, "file": file }))?;
            } else {
                writeln!(self.out, "{step:>5}  line {line:<3} {arrow} {term}")?;
            }
        }
        Ok(())
    }

    fn step(&mut self, machine: &Machine) -> io::Result<()> {
        let Some(step) = machine.last_step(REDEX[usize::from(self.flags.json)]) else { return Ok(()) };
        if self.flags.json {
            let position = machine.sources().position(step.span);
            let file = machine.sources().files()[position.file].short_name();
            let line = json!({ "step": step.number, "rule": step.rule, "line": position.line, "column": position.column, "term": step.redex.text, "file": file });
            return writeln!(self.out, "{line}");
        }
        let bound = step.bindings.iter().take(8).map(|(name, value)| format!("{name} = {value}"));
        let notes: Vec<String> =
            bound.chain(step.wrote.map(|cell| format!("writes #{cell}"))).chain(step.effect).collect();
        let notes = if notes.is_empty() { String::new() } else { format!("   {{{}}}", notes.join(", ")) };
        writeln!(self.out, "{:>5}  {:<11} {}{notes}", step.number, step.rule, step.redex)
    }
}

fn profile(machine: &Machine, is_json: bool) -> io::Result<()> {
    let (sources, mut out) = (machine.sources(), BufWriter::new(io::stdout().lock()));
    let rules = machine.profile().into_iter().map(|(span, counts)| (span, machine.excerpt(span, 200), counts));
    if !is_json {
        return writeln!(out, "{}", Reply::new(&Ok(Response::Profile(rules.collect())), sources));
    }
    for (span, rule, Counts { fired, rejected, steps, exhausted, .. }) in rules {
        let Position { file, line, column, .. } = sources.position(span);
        let file = sources.files()[file].short_name();
        writeln!(
            out,
            "{}",
            json!({ "file": file, "line": line, "fired": fired, "rejected": rejected, "steps": steps, "column": column, "rule": rule, "out_of_fuel": exhausted })
        )?;
    }
    out.flush()
}

/// The most memory that the process has held, in KiB, where the system tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix("kB")?.trim().parse().ok())
}

pub(crate) fn statistics(machine: &Machine, time: Duration) {
    let (statistics, steps) = (machine.statistics(), machine.steps());
    let mut lines = vec![format!("steps    {steps}")];
    lines.extend(statistics.rules.iter().map(|(rule, count)| format!("  {rule:<16} {count:>12}")));
    lines.push(format!("cells    {} made, {} in the store", statistics.allocations, machine.cell_count()));
    lines.push(format!(
        "time     {:.3} s, {:.1} million steps a second",
        time.as_secs_f64(),
        steps as f64 / time.as_secs_f64() / 1e6
    ));
    let kibibytes = peak_memory().unwrap_or(machine.memory() as u64 >> 10);
    lines.push(format!("memory   {:.1} MiB", kibibytes as f64 / 1024.0));
    report::say(&lines.join("\n"));
}
