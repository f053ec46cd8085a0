//! One session, from `initialize` to `disconnect`: which request goes where, and when the program runs.

mod running;

use crate::{
    breakpoints::{self, Breakpoints},
    client::{Client, path_from},
    console::Console,
    debuggee::{Debuggee, View},
    evaluate::EvaluateArguments,
    inbox::Inbox,
    launch::{Launch, Launcher},
    motion::{self, THREAD},
    request::{Outcome, Refusal, Request},
};
use rhodec_traces::{CommandError, Motion};
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    io::{self, Read, Write},
    sync::mpsc::RecvTimeoutError,
    time::Duration,
};

struct Session<'a> {
    launcher: &'a mut dyn Launcher,
    inbox: Inbox,
    console: Console,
    client: Client,
    breakpoints: Breakpoints,
    debuggee: Option<Debuggee>,
    /// The launch, until its program starts, which is once the client has set its breakpoints.
    launch: Option<Launch>,
    is_configured: bool,
    /// Whether the user has seen the program stand.
    has_stopped: bool,
    is_over: bool,
}

/// What follows the response to a request.
enum Then {
    Nothing,
    Announce,
    Start,
    Move(Motion),
    Terminate,
}

#[derive(Deserialize)]
struct StepArguments {
    granularity: Option<String>,
}

/// Answers requests until the client disconnects or its input ends. The error is that of the output.
pub fn serve(
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
    launcher: &mut dyn Launcher,
) -> io::Result<()> {
    let mut session = Session {
        launcher,
        inbox: Inbox::new(input),
        console: Console::new(Box::new(output)),
        client: Client::default(),
        breakpoints: Breakpoints::default(),
        debuggee: None,
        launch: None,
        is_configured: false,
        has_stopped: false,
        is_over: false,
    };
    while !session.is_over && !session.launcher.is_ending() && !session.console.is_broken() {
        match session.inbox.put_off.pop_front().map_or_else(|| session.inbox.wait(Duration::from_millis(100)), Ok) {
            Ok(request) => session.handle(&request),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    session.console.close()
}

fn capabilities() -> Value {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsFunctionBreakpoints": true,
        "supportsConditionalBreakpoints": true,
        "supportsDataBreakpoints": true,
        "exceptionBreakpointFilters": breakpoints::filters(),
        "supportsExceptionFilterOptions": true,
        "supportsExceptionInfoRequest": true,
        "supportsStepBack": true,
        "supportsSteppingGranularity": true,
        "supportsRestartFrame": true,
        "supportsDelayedStackTraceLoading": true,
        "supportsEvaluateForHovers": true,
        "supportsClipboardContext": true,
        "supportsCompletionsRequest": true,
        "supportsLoadedSourcesRequest": true,
        "supportsCancelRequest": true,
        "supportsTerminateRequest": true,
    })
}

fn motion_of(request: &Request) -> Result<Motion, Refusal> {
    let is_one_step = request.arguments::<StepArguments>()?.granularity.as_deref() == Some("instruction");
    Ok(match &*request.command {
        "stepIn" | "next" if is_one_step => Motion::Step(1),
        "stepBack" if is_one_step => Motion::Back(1),
        "stepIn" => Motion::Hop(1),
        "next" => Motion::HopOver,
        "stepOut" => Motion::Finish,
        "stepBack" => Motion::ReverseHop(1),
        "reverseContinue" => Motion::ReverseContinue(1),
        _ => Motion::Continue(1),
    })
}

impl Session<'_> {
    fn debuggee(&mut self) -> Result<&mut Debuggee, Refusal> {
        self.debuggee.as_mut().ok_or(Refusal::Request("no program is launched".into()))
    }

    fn handle(&mut self, request: &Request) {
        if request.command == "evaluate"
            && request.fault.is_none()
            && self.debuggee.is_some()
            && let Ok(line) = request.arguments::<EvaluateArguments>()
            && line.is_typed()
        {
            return self.typed(request, &line);
        }
        let mut then = Then::Nothing;
        let outcome = self.answer(request, &mut then);
        self.console.respond(request, outcome);
        match then {
            Then::Nothing => {}
            Then::Announce => self.console.event("initialized", Value::Null),
            Then::Start => self.start(),
            Then::Move(motion) => self.run(motion),
            Then::Terminate => self.terminate(),
        }
    }

    /// Sets `then` only if it succeeds.
    fn answer(&mut self, request: &Request, then: &mut Then) -> Outcome {
        let mut go_on = |next, body| {
            *then = next;
            Ok(body)
        };
        match &*request.command {
            _ if let Some(fault) = &request.fault => Err(Refusal::Request(fault.clone())),
            "initialize" => {
                self.client = request.arguments()?;
                go_on(Then::Announce, capabilities())
            }
            "launch" => self.load(request).and_then(|()| go_on(Then::Start, Value::Null)),
            "configurationDone" => {
                self.is_configured = true;
                go_on(Then::Start, Value::Null)
            }
            "terminate" => go_on(Then::Terminate, Value::Null),
            "disconnect" => {
                self.is_over = true;
                Ok(Value::Null)
            }
            _ if Breakpoints::is_set_by(request) => {
                self.breakpoints.replace(request, &self.client, self.debuggee.as_mut())
            }
            "threads" => Ok(motion::threads()),
            // Nothing is under way.
            "pause" | "cancel" => Ok(Value::Null),
            "continue" => self
                .debuggee()
                .and_then(|_| go_on(Then::Move(Motion::Continue(1)), json!({ "allThreadsContinued": true }))),
            "next" | "stepIn" | "stepOut" | "stepBack" | "reverseContinue" => {
                self.debuggee().and_then(|_| go_on(Then::Move(motion_of(request)?), Value::Null))
            }
            "restartFrame" => go_on(Then::Move(self.debuggee()?.restart_of(request.arguments()?)?), Value::Null),
            "stackTrace" => self.debuggee()?.stack_trace(request.arguments()?),
            "scopes" => self.debuggee()?.scopes(request.arguments()?),
            "variables" => self.debuggee()?.variables(request.arguments()?),
            "dataBreakpointInfo" => self.debuggee()?.data_breakpoint_info(request.arguments()?),
            "evaluate" => self.debuggee()?.evaluate(&request.arguments()?),
            "completions" => Ok(self.debuggee()?.completions(request.arguments()?)),
            "source" => self.debuggee()?.source(request.arguments()?),
            "loadedSources" => Ok(self.debuggee()?.loaded_sources()),
            "exceptionInfo" => match &self.debuggee()?.stop.exception {
                Some((id, story)) => Ok(json!({ "exceptionId": id, "description": story, "breakMode": "always" })),
                None => Err(Refusal::Request(format!("thread {THREAD} has not stopped at an exception"))),
            },
            "attach" => Err(Refusal::Launch("there is nothing to attach to: launch a program or a trace".into())),
            other => Err(Refusal::Request(format!("rhodec has no request `{other:.80}`"))),
        }
    }

    fn load(&mut self, request: &Request) -> Result<(), Refusal> {
        if self.debuggee.is_some() {
            return Err(Refusal::Request("a program is launched already".into()));
        }
        let mut launch: Launch =
            request.arguments().map_err(|refusal| Refusal::Launch(refusal.in_response().0.into()))?;
        launch.program = path_from(&launch.program).to_string_lossy().into();
        let (client, console) = (self.client.clone(), self.console.clone());
        let mut debuggee = match self.launcher.launch(&launch, &console) {
            Ok(launched) => Debuggee::new(launched, client, console),
            Err(CommandError::Program(errors)) => {
                View { client, console, has_files: true }.report(&errors);
                let place = errors.reports().first().and_then(|report| report.extent.as_ref());
                let place = place.map(|it| format!("{}:{}:{}: ", it.file, it.start.line, it.start.column));
                return Err(Refusal::Launch(place.unwrap_or_default() + errors.summary()));
            }
            Err(error) => return Err(Refusal::Launch(error.to_string())),
        };
        debuggee.view.report(debuggee.debugger.machine().warnings());
        self.breakpoints.set_all(&mut debuggee);
        (self.debuggee, self.launch) = (Some(debuggee), Some(launch));
        Ok(())
    }
}
