//! One process of a host, from its start to its end.

use super::{
    group::Group,
    messages::Messages,
    pipes::{Gauge, Inlet, Outlet},
};
use crate::{
    lines::{PATIENCE, lines},
    report, signals,
};
use std::{
    io::{self, BufReader},
    process::{Child, ExitStatus},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

/// How long a host that has to go gets after its input is closed, and again after SIGTERM.
const GRACE: Duration = Duration::from_secs(2);
/// A longer wait for a host to finish is explained.
const UNEXPLAINED: Duration = Duration::from_secs(1);
/// A host that writes more lines than this to no request is cut off, since it may never stop.
const MOST_UNASKED: usize = 10_000;

/// What came from the host's stdout.
pub(super) enum Heard {
    Line(String),
    NothingYet,
    End,
    Unreadable(io::Error),
}

pub(super) struct Process {
    child: Child,
    group: Group,
    /// None once it is closed.
    input: Option<Inlet>,
    /// None once it is cut off.
    output: Option<(Receiver<io::Result<String>>, Gauge)>,
    has_ended: Arc<AtomicBool>,
    messages: Messages,
    /// Ends when all of its stderr is among the messages.
    relay: JoinHandle<()>,
    unasked: usize,
}

impl Process {
    pub(super) fn start(line: &str, messages: &Messages) -> io::Result<Process> {
        let (group, has_ended) = (Group::new()?, Arc::default());
        let (input, stdin) = Inlet::new()?;
        let ((output, stdout), (errors, stderr)) = (Outlet::new(&has_ended)?, Outlet::new(&has_ended)?);
        let gauge = output.gauge()?;
        let child = group.command(line).stdin(stdin).stdout(stdout).stderr(stderr).spawn()?;
        let (sender, heard) = mpsc::sync_channel(1);
        thread::spawn(move || {
            lines(BufReader::new(output))
                .filter(|line| !line.as_ref().is_ok_and(|line| line.trim().is_empty()))
                .try_for_each(|line| sender.send(line))
        });
        let (messages, relayed) = (messages.clone(), messages.clone());
        let relay = thread::spawn(move || relayed.follow(errors));
        Ok(Process {
            child,
            group,
            input: Some(input),
            output: Some((heard, gauge)),
            has_ended,
            messages,
            relay,
            unasked: 0,
        })
    }

    pub(super) fn send(&self, line: &str) {
        if let Some(input) = &self.input {
            input.send(line);
        }
    }

    /// See [`Inlet::unread`].
    pub(super) fn unread(&self) -> Option<u64> {
        self.input.as_ref()?.unread()
    }

    /// The next line that is not blank, if it comes within `time`.
    pub(super) fn hear(&mut self, time: Duration) -> Heard {
        match self.output.as_ref().map(|(output, _)| output.recv_timeout(time)) {
            Some(Ok(line)) => line.map_or_else(Heard::Unreadable, Heard::Line),
            Some(Err(RecvTimeoutError::Timeout)) => {
                self.status();
                Heard::NothingYet
            }
            Some(Err(RecvTimeoutError::Disconnected)) | None => Heard::End,
        }
    }

    /// The next line, if the host has written one by now.
    pub(super) fn written(&mut self) -> Option<String> {
        let started = Instant::now();
        loop {
            let is_drained = self.output.as_ref().is_none_or(|(_, gauge)| gauge.is_drained());
            match self.hear(Duration::ZERO) {
                Heard::Line(line) => return Some(line),
                Heard::NothingYet if !is_drained && started.elapsed() < PATIENCE => thread::yield_now(),
                _ => return None,
            }
        }
    }

    /// How it has ended, if it has. Looking is what lets its outputs end.
    fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten().inspect(|_| self.has_ended.store(true, SeqCst))
    }

    /// Closes its input, and waits until it has ended and all that it wrote is shown, or `gives_up` says so.
    fn wait(&mut self, mut gives_up: impl FnMut(Duration) -> bool) -> Option<ExitStatus> {
        let started = Instant::now();
        self.input = None;
        while !gives_up(started.elapsed()) {
            match self.hear(PATIENCE) {
                Heard::Line(_) | Heard::Unreadable(_) if self.unasked == MOST_UNASKED => self.output = None,
                Heard::Line(line) => {
                    self.unasked += 1;
                    // An answer that nobody waits for tells the user nothing.
                    if !line.starts_with('{') {
                        self.messages.add(&line);
                    }
                }
                Heard::Unreadable(_) => self.unasked = MOST_UNASKED,
                Heard::End if self.status().is_some() && self.relay.is_finished() => break,
                Heard::End => thread::sleep((started.elapsed() / 4).min(PATIENCE)),
                Heard::NothingYet => {}
            }
        }
        self.status()
    }

    /// Lets it take its time, unless the user will not wait.
    pub(super) fn finish(mut self, command: &str) {
        let mut is_explained = false;
        let gives_up = |waited| {
            if waited > UNEXPLAINED && !std::mem::replace(&mut is_explained, true) {
                report::say(&format!("waiting for the host `{command}` to finish; Ctrl-C ends it"));
            }
            signals::is_interrupted() || signals::is_ending() && waited > UNEXPLAINED
        };
        if self.wait(gives_up).is_none() {
            self.end();
        }
    }

    /// Gives it a moment to end by itself, and says how it did, if so. Nothing that it has started is left.
    pub(super) fn dismiss(mut self) -> Option<ExitStatus> {
        let status = self.wait(|waited| waited > GRACE);
        self.end();
        status
    }

    /// Ends it and all that it has started.
    pub(super) fn end(mut self) {
        let started = Instant::now();
        self.input = None;
        self.group.terminate();
        // The shell may go before its children do. They have all gone when its stderr is closed.
        while started.elapsed() < GRACE && (!self.relay.is_finished() || matches!(self.child.try_wait(), Ok(None))) {
            thread::sleep(PATIENCE / 4);
        }
        self.group.kill();
        _ = self.child.kill().and_then(|()| self.child.wait());
        self.wait(|waited| waited > GRACE);
    }
}
