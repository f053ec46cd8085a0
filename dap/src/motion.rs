//! Carries out a command that may take long, and meanwhile listens to the client.

use crate::{
    breakpoints::Breakpoints,
    debuggee::{Debuggee, View},
    evaluate::{self, EvaluateArguments},
    inbox::Inbox,
    launch::Launcher,
    request::{Refusal, Request},
};
use rhodec_traces::{Command, CommandError, Debugger, Motion, Response};
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    sync::mpsc::RecvTimeoutError,
    time::{Duration, Instant},
};

/// The time between two looks at the inbox. A command that is done sooner leaves the next requests their order.
const INTERVAL: Duration = Duration::from_millis(40);
/// After this, a typed command shows as a running program, so that it can be paused.
const LONG: Duration = Duration::from_millis(400);

/// The one thread.
pub(crate) const THREAD: u64 = 1;

pub(crate) fn threads() -> Value {
    json!({ "threads": [{ "id": THREAD, "name": "the run" }] })
}

/// Why a command was interrupted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cut {
    Pause,
    Cancel,
    /// It can go on once the requests that were put off are answered.
    Breakpoints,
    /// The session, or the program, is to end.
    End,
}

pub(crate) struct Listener<'a> {
    pub(crate) inbox: &'a mut Inbox,
    pub(crate) launcher: &'a dyn Launcher,
    /// The request that is still to be answered, if the command was typed.
    pub(crate) typed_in: Option<u64>,
    /// Whether the client takes the program to be running.
    pub(crate) is_running: bool,
    pub(crate) cut: Option<Cut>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct CancelArguments {
    request_id: Option<u64>,
}

/// The motion that finishes an interrupted one, which began with `level` calls under way. None if there is none.
pub(crate) fn rest_of(motion: &Motion, level: usize, now: usize) -> Option<Motion> {
    match motion {
        Motion::Finish => Some(Motion::Leave(level)),
        Motion::HopOver if now > level => Some(Motion::Leave(level + 1)),
        Motion::Continue(1) | Motion::ReverseContinue(1) | Motion::Hop(1) | Motion::HopOver | Motion::Leave(_) => {
            Some(motion.clone())
        }
        _ => None,
    }
}

/// Whether it only goes on from the present, so that what the run shows meanwhile is new.
fn is_forward(motion: &Motion) -> bool {
    use Motion::*;
    matches!(
        motion,
        Step(_) | Next | Finish | Leave(_) | HopOver | Continue(_) | Hop(_) | Goto(rhodec_traces::Target::End)
    )
}

impl Listener<'_> {
    pub(crate) fn perform(&mut self, debuggee: &mut Debuggee, command: Command) -> Result<Response, CommandError> {
        let Debuggee { debugger, view, shown, .. } = debuggee;
        let motion = if let Command::Move(motion) = &command { Some(motion) } else { None };
        let (streams, can_go_on) = (motion.is_some_and(is_forward), motion.and_then(|it| rest_of(it, 0, 0)).is_some());
        let (started, mut looked) = (Instant::now(), Instant::now());
        let result = debugger.perform_with(command, &mut |debugger: &Debugger| {
            let is_asking = view.console.is_asking();
            if self.cut.is_none() && (is_asking || looked.elapsed() > INTERVAL) {
                if streams {
                    *shown = view.show(debugger, *shown).max(*shown);
                }
                if !self.is_running && (is_asking || started.elapsed() > LONG) {
                    view.console.event("continued", json!({ "threadId": THREAD, "allThreadsContinued": true }));
                    self.is_running = true;
                }
                view.console.prompt();
                self.listen(view, can_go_on);
                looked = Instant::now();
            }
            self.cut.is_none()
        });
        view.console.answer(None);
        result
    }

    fn listen(&mut self, view: &View, can_go_on: bool) {
        while self.cut.is_none() {
            let is_asking = view.console.is_asking();
            match self.inbox.wait(if is_asking { INTERVAL } else { Duration::ZERO }) {
                _ if self.launcher.is_ending() || view.console.is_broken() => self.cut = Some(Cut::End),
                Err(RecvTimeoutError::Disconnected) => self.cut = Some(Cut::End),
                Err(RecvTimeoutError::Timeout) => return,
                Ok(request) => self.hear(request, view, can_go_on),
            }
            // What comes after a line of input is for the next `read`, or for the next stop.
            if is_asking && !view.console.is_asking() {
                return;
            }
        }
    }

    fn hear(&mut self, request: Request, view: &View, can_go_on: bool) {
        let outcome = match &*request.command {
            _ if let Some(fault) = &request.fault => Err(Refusal::Request(fault.clone())),
            "threads" => Ok(threads()),
            "pause" => {
                self.cut = Some(Cut::Pause);
                Ok(Value::Null)
            }
            "cancel" => request.arguments().map(|CancelArguments { request_id }| {
                self.cut = (request_id.is_some() && request_id == self.typed_in).then_some(Cut::Cancel);
                Value::Null
            }),
            "evaluate"
                if view.console.is_asking()
                    && let Ok(line) = request.arguments::<EvaluateArguments>()
                    && line.is_typed() =>
            {
                view.console.answer(Some(line.expression));
                Ok(evaluate::text(""))
            }
            "disconnect" | "terminate" => return self.put_off(request, Some(Cut::End)),
            _ if Breakpoints::is_set_by(&request) => {
                return self.put_off(request, can_go_on.then_some(Cut::Breakpoints));
            }
            _ if !self.is_running => return self.put_off(request, None),
            _ => Err(Refusal::NotStopped),
        };
        view.console.respond(&request, outcome);
    }

    fn put_off(&mut self, request: Request, cut: Option<Cut>) {
        self.inbox.put_off.push_back(request);
        self.cut = cut;
    }
}
