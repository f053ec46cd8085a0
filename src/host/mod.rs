//! The host: a command that reads `{"name", "arg"}` lines, and answers each with `{"value"}` or `{"error"}`.

mod group;
mod messages;
mod pipes;
mod process;

pub(crate) use messages::Messages;

use crate::{lines::PATIENCE, signals};
use process::{Heard, Process};
use rhodec_machine::{Datum, Host, HostError};
use serde::Serialize;
use serde_json::Value;

const UNASKED: &str = "answers no request";

#[derive(Serialize)]
struct Request<'a> {
    name: &'a str,
    #[serde(with = "rhodec_traces::json")]
    arg: &'a Datum,
}

/// A command that is started when it is first needed. Only their order ties answers to requests, so a process that
/// leaves that order is asked nothing more: the next request starts another.
pub(crate) struct HostCommand {
    line: String,
    messages: Messages,
    running: Option<Running>,
}

struct Running {
    process: Process,
    /// The request that has no answer yet.
    pending: Option<String>,
    /// Whether it had read its last request when it was sent the next. One that does not, such as `cat answers`, may
    /// well be ahead of them.
    reads: bool,
}

fn quoted(line: &str) -> String {
    format!("`{}`", line.chars().take(200).collect::<String>())
}

/// The answer on a line, which may be a refusal; or why the line is no answer.
fn understand(line: &str) -> Result<Result<Datum, String>, &'static str> {
    let mut answer: Value = serde_json::from_str(line).map_err(|_| "is not JSON")?;
    Ok(match (answer.get("error").filter(|error| !error.is_null()).cloned(), answer.get_mut("value")) {
        (Some(Value::String(error)), _) => Err(format!("the host says: {error}")),
        (Some(error), _) => Err(format!("the host says: {error}")),
        (None, Some(value)) => rhodec_traces::json::deserialize(value.take())
            .map_err(|error| format!("the host answered {}, but {error}", quoted(line))),
        (None, None) => return Err("has neither \"value\" nor \"error\""),
    })
}

impl HostCommand {
    pub(crate) fn new(line: &str, messages: Messages) -> HostCommand {
        HostCommand { line: line.into(), messages, running: None }
    }

    fn failed(&self, what: &str) -> HostError {
        HostError::Failed(format!("the host `{}` {what}", self.line))
    }

    /// A process that has been sent `request`, and owes no other answer.
    fn asked(&mut self, request: &str) -> Result<Running, HostError> {
        let (mut process, reads) = match self.running.take() {
            Some(running) if running.pending.as_deref() == Some(request) => return Ok(running),
            Some(Running { process, pending: None, .. }) => {
                let reads = process.unread() == Some(0);
                (process, reads)
            }
            interrupted => {
                interrupted.into_iter().for_each(|running| running.process.end());
                let started = signals::catch().and_then(|()| Process::start(&self.line, &self.messages));
                (started.map_err(|error| self.failed(&format!("cannot be started: {error}")))?, false)
            }
        };
        if reads && let Some(line) = process.written() {
            return Err(out_of_step(process, &line, UNASKED));
        }
        process.send(request);
        Ok(Running { process, pending: Some(request.into()), reads })
    }

    fn gone(&self, process: Process) -> HostError {
        let how = match process.dismiss() {
            Some(status) if status.code() == Some(127) => "was not found".into(),
            Some(status) => format!("ended without an answer ({status})"),
            None => "closed its output without an answer".into(),
        };
        self.failed(&self.messages.last().map_or(how.clone(), |last| format!("{how}: {last}")))
    }
}

fn out_of_step(process: Process, line: &str, fault: &str) -> HostError {
    process.dismiss();
    HostError::Failed(format!("the host wrote {}, which {fault}; its own messages belong on stderr", quoted(line)))
}

impl Host for HostCommand {
    fn call(&mut self, name: &str, argument: &Datum) -> Result<Datum, HostError> {
        let request =
            serde_json::to_string(&Request { name, arg: argument }).map_err(|error| self.failed(&error.to_string()))?;
        let request = request + "\n";
        let Running { mut process, pending, reads } = self.asked(&request)?;
        let (result, pending) = match process.hear(PATIENCE) {
            Heard::NothingYet => (Err(HostError::Waiting), pending),
            Heard::Line(line) if reads && process.unread() == Some(request.len() as u64) => {
                return Err(out_of_step(process, &line, UNASKED));
            }
            Heard::Line(line) => match understand(&line) {
                Ok(answer) => (answer.map_err(HostError::Failed), None),
                Err(fault) => return Err(out_of_step(process, &line, fault)),
            },
            Heard::End => return Err(self.gone(process)),
            Heard::Unreadable(error) => {
                process.end();
                return Err(self.failed(&format!("cannot be read: {error}")));
            }
        };
        self.running = Some(Running { process, pending, reads });
        result
    }
}

impl Drop for HostCommand {
    fn drop(&mut self) {
        self.messages.release();
        match self.running.take() {
            Some(Running { process, pending: None, .. }) => process.finish(&self.line),
            Some(interrupted) => interrupted.process.end(),
            None => {}
        }
    }
}
