//! The host process: it reads `{"name", "arg"}` lines, and answers each with `{"value"}` or `{"error"}`.

use crate::lines::{PATIENCE, read_line};
use rhodec_machine::{Datum, HostError};
use serde::Serialize;
use serde_json::Value;
use std::{
    io::{self, BufReader, Write},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread,
    time::{Duration, Instant},
};

/// How long a host gets to end by itself once its input is closed.
const GRACE: Duration = Duration::from_millis(300);

#[derive(Serialize)]
struct Request<'a> {
    name: &'a str,
    #[serde(with = "rhodec_traces::json")]
    arg: Datum,
}

/// A command that is started when it is first needed.
pub(crate) struct Process {
    command: String,
    shows_stderr: bool,
    running: Option<Running>,
}

struct Running {
    child: Child,
    requests: Option<Sender<String>>,
    answers: Receiver<io::Result<Option<String>>>,
    /// Gets the last line of the host's stderr when that is closed.
    last_words: Receiver<String>,
    /// The request that has no answer yet.
    pending: Option<String>,
}

impl Running {
    fn start(line: &str, shows_stderr: bool) -> io::Result<Running> {
        let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
        let mut command = Command::new(shell);
        command.args([flag, line]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // In a group of its own it outlives a Ctrl-C, and can be ended with all that it started.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        let (Some(mut stdin), Some(stdout), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::Error::other("it has no pipes"));
        };
        let ((requests, questions), (replies, answers), (farewell, last_words)) =
            (mpsc::channel::<String>(), mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            let mut stdout = BufReader::new(stdout);
            questions.iter().try_for_each(|request| {
                // A host that has gone shows in what is read from it.
                _ = stdin.write_all(request.as_bytes());
                replies.send(read_line(&mut stdout))
            })
        });
        thread::spawn(move || {
            let mut stderr = BufReader::new(stderr);
            let lines = std::iter::from_fn(|| read_line(&mut stderr).ok().flatten());
            farewell.send(
                lines.inspect(|line| _ = shows_stderr.then(|| crate::report::say(line))).last().unwrap_or_default(),
            )
        });
        Ok(Running { child, requests: Some(requests), answers, last_words, pending: None })
    }

    /// Closes the host's input, and gives it a moment to end.
    fn close(&mut self) -> Option<std::process::ExitStatus> {
        let started = Instant::now();
        self.requests = None;
        while self.pending.is_none() && matches!(self.child.try_wait(), Ok(None)) && started.elapsed() < GRACE {
            thread::sleep(Duration::from_millis(1));
        }
        self.child.try_wait().ok().flatten()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.close().is_none() {
            #[cfg(unix)]
            let _ = rustix::process::kill_process_group(
                rustix::process::Pid::from_child(&self.child),
                rustix::process::Signal::KILL,
            );
            _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }
}

fn understand(line: &str) -> Result<Datum, String> {
    let shown: String = line.chars().take(200).collect();
    let nonsense = |why: &str| format!("the host answered `{shown}`, {why}");
    let mut answer: Value = serde_json::from_str(line).map_err(|_| nonsense("which is not JSON"))?;
    match (answer.get("error").filter(|error| !error.is_null()).cloned(), answer.get_mut("value")) {
        (Some(Value::String(error)), _) => Err(format!("the host says: {error}")),
        (Some(error), _) => Err(format!("the host says: {error}")),
        (None, Some(value)) => {
            rhodec_traces::json::deserialize(value.take()).map_err(|error| nonsense(&format!("but {error}")))
        }
        (None, None) => Err(nonsense("which has neither \"value\" nor \"error\"")),
    }
}

impl Process {
    pub(crate) fn new(command: &str, shows_stderr: bool) -> Process {
        Process { command: command.into(), shows_stderr, running: None }
    }

    pub(crate) fn call(&mut self, name: &str, argument: &Datum) -> Result<Datum, HostError> {
        let failed = |what: String| HostError::Failed(format!("the host `{}` {what}", self.command));
        let request = serde_json::to_string(&Request { name, arg: argument.clone() })
            .map_err(|error| failed(error.to_string()))?
            + "\n";
        // A host that was interrupted in another request would answer that one first.
        let mut running = match self
            .running
            .take()
            .filter(|running| running.pending.as_ref().is_none_or(|pending| *pending == request))
        {
            Some(running) => running,
            None => Running::start(&self.command, self.shows_stderr)
                .map_err(|error| failed(format!("cannot be started: {error}")))?,
        };
        if running.pending.replace(request.clone()).is_none() {
            _ = running.requests.as_ref().map(|requests| requests.send(request));
        }
        let answer = running.answers.recv_timeout(PATIENCE);
        running.pending.take_if(|_| !matches!(answer, Err(RecvTimeoutError::Timeout)));
        let result = match answer {
            Ok(Ok(Some(line))) => understand(&line).map_err(HostError::Failed),
            Err(RecvTimeoutError::Timeout) => Err(HostError::Waiting),
            Ok(Err(error)) => return Err(failed(format!("cannot be read: {error}"))),
            Ok(Ok(None)) | Err(RecvTimeoutError::Disconnected) => {
                let how = match running.close() {
                    Some(status) if status.code() == Some(127) => "was not found".into(),
                    Some(status) => format!("ended without an answer ({status})"),
                    None => "closed its output without an answer".into(),
                };
                let last = running.last_words.recv_timeout(GRACE).unwrap_or_default();
                return Err(failed(if last.is_empty() || self.shows_stderr { how } else { format!("{how}: {last}") }));
            }
        };
        self.running = Some(running);
        result
    }
}
