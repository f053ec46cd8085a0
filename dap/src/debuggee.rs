//! A launched program, and what it shows in the console.

use crate::{client::Client, console::Console, containers::Containers, launch::Launched};
use rhodec_machine::{Diagnostics, Outcome, Position};
use rhodec_traces::{Debugger, Line};
use serde_json::json;

/// The bytes of a term in a list, and of one that is asked for.
pub(crate) const NARROW: usize = 200;
pub(crate) const WIDE: usize = 2000;

pub(crate) struct Debuggee {
    pub(crate) debugger: Debugger,
    pub(crate) view: View,
    pub(crate) stop: Stop,
    /// The lines of the run's transcript that the console has, up to the present step.
    pub(crate) shown: usize,
    /// False for a launch without debugging, which no breakpoint stops.
    pub(crate) debugs: bool,
}

/// How the client is to see the program's sources.
pub(crate) struct View {
    pub(crate) client: Client,
    pub(crate) console: Console,
    pub(crate) has_files: bool,
}

/// What holds only while the program stands at one step.
#[derive(Default)]
pub(crate) struct Stop {
    /// The start and the end of where the innermost call stands, if not at the last step's source.
    pub(crate) place: Option<[Position; 2]>,
    /// Why it stands here, if that is an exception: its name, and the story.
    pub(crate) exception: Option<(String, String)>,
    /// The rule that has just accepted, as a call, if it is not that of the innermost call under way.
    pub(crate) event_frame: Option<String>,
    /// The run has ended, or its recording has.
    pub(crate) is_at_end: bool,
    pub(crate) containers: Containers,
    /// The frame of the stack that the console last named.
    pub(crate) console_frame: Option<usize>,
}

impl Debuggee {
    pub(crate) fn new(Launched { debugger, has_files }: Launched, client: Client, console: Console) -> Debuggee {
        Debuggee { debugger, view: View { client, console, has_files }, stop: Stop::default(), shown: 0, debugs: true }
    }
}

impl View {
    /// Sends the lines that the run has shown after the first `seen`, and says how many it has shown in all.
    pub(crate) fn show(&self, debugger: &Debugger, seen: usize) -> usize {
        let ((count, lines), mut printed) = (debugger.shown_since(seen), Vec::new());
        let flush = |printed: &mut Vec<&str>| {
            if !printed.is_empty() {
                self.console.output("stdout", &std::mem::take(printed).join("\n"));
            }
        };
        for line in lines {
            match line {
                Line::Output(text) => printed.push(&**text),
                Line::Answer(answer) => {
                    printed.extend(answer.printed.then_some(&*answer.value));
                    flush(&mut printed);
                    if answer.outcome != Outcome::Value && !answer.printed && answer.detail.is_empty() {
                        self.console.say(&answer.value);
                    }
                    [&answer.warnings, &answer.detail].into_iter().for_each(|all| self.report(all));
                }
                _ => {}
            }
        }
        flush(&mut printed);
        count
    }

    /// Sends errors or warnings, each with its place if that is in a file.
    pub(crate) fn report(&self, all: &Diagnostics) {
        for report in all.reports() {
            let mut body = json!({ "category": "stderr", "output": format!("{}\n", report.to_string().trim_end()) });
            if let Some(extent) = &report.extent
                && let Some(source) = self.file(&extent.file)
            {
                (body["source"], body["line"]) = (source, self.client.line(extent.start.line).into());
                body["column"] = self.client.column(std::iter::repeat_n(' ', extent.start.column - 1)).into();
            }
            self.console.event("output", body);
        }
    }
}
