//! Runs the program, and tells the client where and why it has stopped.

use super::Session;
use crate::{
    breakpoints::Target,
    debuggee::{NARROW, Stop},
    evaluate::{self, EvaluateArguments},
    motion::{Cut, Listener, THREAD, rest_of},
    request::{Refusal, Request},
};
use rhodec_machine::Outcome;
use rhodec_traces::{Arrival, Command, CommandError, Motion, Reply, Response, StopReason};
use serde_json::{Value, json};

/// What has come of a command.
struct Performed {
    result: Result<Response, CommandError>,
    cut: Option<Cut>,
    /// Whether the client takes the program to be running.
    is_running: bool,
}

/// Why the program stands, in the protocol's terms.
struct Why {
    reason: &'static str,
    description: Option<String>,
    breakpoint: Option<usize>,
}

impl Why {
    fn plain(reason: &'static str) -> Why {
        Why { reason, description: None, breakpoint: None }
    }

    fn described(reason: &'static str, description: impl Into<String>) -> Why {
        Why { description: Some(description.into()), ..Why::plain(reason) }
    }
}

impl Session<'_> {
    /// Starts the program, once it is both launched and configured.
    pub(super) fn start(&mut self) {
        let Some(launch) = self.launch.take_if(|_| self.is_configured) else { return };
        if launch.no_debug {
            self.debuggee.iter_mut().for_each(|debuggee| debuggee.debugs = false);
        }
        if launch.stop_on_entry && !launch.no_debug {
            self.stopped(Why::plain("entry"))
        } else {
            self.run(Motion::Continue(1))
        }
    }

    /// Ends the program, and so its host.
    pub(super) fn terminate(&mut self) {
        if let Some(debuggee) = self.debuggee.take() {
            let status = match debuggee.debugger.worst_outcome() {
                Outcome::Value => 0,
                Outcome::Limit => 3,
                _ => 1,
            };
            self.console.event("exited", json!({ "exitCode": status }));
        }
        self.console.event("terminated", Value::Null);
    }

    fn stopped(&mut self, Why { reason, description, breakpoint }: Why) {
        let text = self.debuggee.as_ref().and_then(|it| it.stop.exception.as_ref()).map(|(name, _)| name);
        self.has_stopped = true;
        self.console.event("stopped", json!({
            "reason": reason, "description": description, "text": text, "hitBreakpointIds": breakpoint.map(|id| [id]),
            "threadId": THREAD, "allThreadsStopped": true,
        }));
    }

    /// Carries out a command, and in between the requests for breakpoints that come meanwhile.
    fn perform(&mut self, mut command: Command, typed_in: Option<u64>) -> Option<Performed> {
        let (level, mut is_running) = (self.debuggee.as_ref()?.debugger.machine().call_level(), typed_in.is_none());
        loop {
            let debuggee = self.debuggee.as_mut()?;
            let mut listener =
                Listener { inbox: &mut self.inbox, launcher: self.launcher, typed_in, is_running, cut: None };
            let result = listener.perform(debuggee, command.clone());
            let (arrival, cut) = (result.as_ref().ok().and_then(Response::arrival), listener.cut);
            let can_go_on = cut == Some(Cut::Breakpoints) && arrival.is_some_and(|it| it.stop == StopReason::Interrupt);
            is_running = listener.is_running;
            command = match &command {
                Command::Move(motion)
                    if can_go_on
                        && let Some(rest) = rest_of(motion, level, debuggee.debugger.machine().call_level()) =>
                {
                    Command::Move(rest)
                }
                _ => return Some(Performed { result, cut, is_running }),
            };
            // It came last, and cut the command short.
            if let Some(request) = self.inbox.put_off.pop_back() {
                self.handle(&request);
            }
        }
    }

    /// Makes a motion that the client has asked for.
    pub(super) fn run(&mut self, motion: Motion) {
        let Some(debuggee) = &self.debuggee else { return };
        if matches!(motion, Motion::Continue(_)) && debuggee.stop.is_at_end {
            return self.terminate();
        }
        let steps_over = matches!(motion, Motion::HopOver | Motion::Finish);
        let motion = if debuggee.debugs { motion } else { Motion::Goto(rhodec_traces::Target::End) };
        let Some(Performed { result, cut, .. }) = self.perform(Command::Move(motion), None) else { return };
        let arrival = result.as_ref().ok().and_then(Response::arrival);
        if cut == Some(Cut::End) && arrival.is_some_and(|it| it.stop == StopReason::Interrupt) {
            return;
        }
        if let Some((arrival, debuggee)) = arrival.zip(self.debuggee.as_ref()).filter(|(it, _)| !it.displays.is_empty())
        {
            let displays =
                Reply::new(&Ok(Response::Displays(arrival.displays.clone())), debuggee.debugger.machine().sources());
            self.console.output("console", &displays.to_string());
        }
        self.arrive(result, steps_over);
    }

    /// Carries out a line of the console: a command, or else a term.
    pub(super) fn typed(&mut self, request: &Request, line: &EvaluateArguments) {
        let Some(debuggee) = &mut self.debuggee else { return };
        let command = match line.expression.trim().trim_start_matches(':').parse::<Command>() {
            Ok(command) => command,
            Err(no_command) => {
                let as_both =
                    |no_term: Refusal| Refusal::User(format!("{no_command}\nAs a term: {}", no_term.in_response().0));
                return self.console.respond(request, debuggee.evaluate(line).map_err(as_both));
            }
        };
        // `up` and `frame` hold until the user picks another frame of the stack.
        if debuggee.stop.console_frame.unwrap_or(1) != line.frame_id.unwrap_or(1) {
            if let Err(refusal) = debuggee.select(line.frame_id) {
                return self.console.respond(request, Err(refusal));
            }
            debuggee.stop.console_frame = line.frame_id;
        }
        let (from, performed) = (debuggee.debugger.machine().steps(), self.perform(command, Some(request.seq)));
        let Some((Performed { mut result, cut, is_running }, debuggee)) = performed.zip(self.debuggee.as_mut()) else {
            return;
        };
        if let Ok(Response::Moved(arrival) | Response::Reloaded { arrival, .. }) = &mut result {
            // They are events.
            (arrival.shown, arrival.skipped) = (Vec::new(), 0);
        }
        let reply = Reply::new(&result, debuggee.debugger.machine().sources());
        self.console.respond(
            request,
            match &result {
                _ if cut == Some(Cut::Cancel) => Err(Refusal::Cancelled),
                Ok(_) => Ok(evaluate::text(&reply.to_string())),
                Err(error) => Err(Refusal::User(error.to_string())),
            },
        );
        result.iter().for_each(|response| self.breakpoints.follow(response, debuggee));
        match &result {
            Ok(Response::Quit) => self.terminate(),
            Ok(Response::Reloaded { .. }) => {
                debuggee.shown = 0;
                self.arrive(result, false);
            }
            Ok(Response::Moved(_)) => self.arrive(result, false),
            _ if is_running || debuggee.debugger.machine().steps() != from => {
                debuggee.stop = Stop::default();
                self.stopped(Why::plain("pause"));
            }
            _ => {}
        }
    }

    /// Reports the end of a motion. One that `steps_over` calls ends in the caller.
    fn arrive(&mut self, result: Result<Response, CommandError>, steps_over: bool) {
        let Some(debuggee) = &mut self.debuggee else { return };
        (debuggee.shown, debuggee.stop) = (debuggee.view.show(&debuggee.debugger, debuggee.shown), Stop::default());
        let arrival = match &result {
            Ok(response) if let Some(arrival) = response.arrival() => arrival,
            _ => {
                let story = result.err().map(|error| error.to_string()).unwrap_or_default();
                self.console.say(&format!("error: {story}"));
                debuggee.stop.exception = Some(("error".into(), story));
                return self.stopped(Why::plain("exception"));
            }
        };
        arrival.failed_condition().iter().for_each(|warning| self.console.say(warning));
        let (machine, is_at_end) = (debuggee.debugger.machine(), arrival.stop == StopReason::End);
        if is_at_end && (!debuggee.debugs || !self.has_stopped && debuggee.debugger.worst_outcome() == Outcome::Value) {
            return self.terminate();
        }
        debuggee.stop.place = match arrival.stop {
            StopReason::Breakpoint(_) | StopReason::Watch(_) => None,
            _ if arrival.event.is_some() => None,
            StopReason::Step if steps_over && machine.is_in_phrase() => machine.focus().map(|span| debuggee.ends(span)),
            _ => debuggee.place_of_answer(),
        };
        debuggee.stop.is_at_end = is_at_end;
        if debuggee.stop.place.is_none() {
            debuggee.stop.event_frame = debuggee.event_frame();
        }
        let why = self.why(arrival);
        self.stopped(why);
    }

    fn why(&mut self, arrival: &Arrival) -> Why {
        let Some(debuggee) = &mut self.debuggee else { return Why::plain("step") };
        let failed = debuggee.debugger.present_answer().filter(|answer| answer.outcome != Outcome::Value);
        let (exception, why) = match (arrival.stop, failed) {
            (StopReason::Breakpoint(number) | StopReason::Watch(number), _) => {
                let (breakpoint, target) = self.breakpoints.numbered(number).unzip();
                let (filter, reason) = match target {
                    _ if arrival.stop == StopReason::Watch(number) => (None, "data breakpoint"),
                    Some(Target::Function(_)) => (None, "function breakpoint"),
                    Some(Target::Exception(filter)) => (Some(filter.clone()), "exception"),
                    _ => (None, "breakpoint"),
                };
                let machine = debuggee.debugger.machine();
                let effect = machine.last_step(NARROW).and_then(|step| step.effect);
                let story = || {
                    effect.unwrap_or(machine.why(NARROW).iter().map(|line| &*line.text).collect::<Vec<_>>().join("\n"))
                };
                (filter.map(|filter| (filter, story())), Why { breakpoint, ..Why::plain(reason) })
            }
            (StopReason::Interrupt, _) => (None, Why::plain("pause")),
            (StopReason::Start, _) => (None, Why::described("entry", "At the start")),
            (_, Some(answer)) => {
                let story = if answer.detail.is_empty() { &answer.value } else { answer.detail.summary() };
                (
                    Some((answer.outcome.to_string(), story.into())),
                    Why::described("exception", format!("The phrase has ended: {}", answer.outcome)),
                )
            }
            (StopReason::End, None) => (None, Why::described("end", "At the end; you can step back")),
            _ => (None, Why::plain("step")),
        };
        debuggee.stop.exception = exception;
        why
    }
}
