//! Starts an edited program anew, with the breakpoints and the outside answers of the old run, and finds the same call.

use super::{
    Debugger, KeepGoing,
    command::{Motion, Target},
    error::CommandError,
    response::{Response, StopReason},
    search::{NOTHING, StopAt},
};
use crate::{
    file::TraceError,
    log::{HostAnswer, Log},
    run::Run,
    timeline::Timeline,
};
use rhodec_machine::{Datum, Entry, Host, HostError, NoHost, Outcome};
use std::collections::{HashMap, VecDeque};

/// Two calls are the same if so many bytes of them are.
const COMPARED: usize = 400;
/// A function that is called more often than this is not searched to the end.
const MOST_CALLS: usize = 200_000;

/// A host that first gives the answers which the same requests got in an earlier run.
fn remembering(log: &Log, mut host: Box<dyn Host>) -> impl Host + use<> {
    let mut known = HashMap::<(String, String), VecDeque<Datum>>::new();
    for exchange in &log.exchanges {
        if let HostAnswer::Value(answer) = &exchange.response {
            known.entry((exchange.name.clone(), exchange.arg.to_string())).or_default().push_back(answer.clone());
        }
    }
    move |name: &str, argument: &Datum| -> Result<Datum, HostError> {
        let answer = known.get_mut(&(name.into(), argument.to_string())).and_then(VecDeque::pop_front);
        answer.map_or_else(|| host.call(name, argument), Ok)
    }
}

impl Debugger {
    pub(super) fn reload(&mut self, keep_going: KeepGoing<'_>) -> Result<Response, CommandError> {
        let Some(load) = &mut self.loader else {
            return Err(CommandError::Unavailable("this program was not read from a file".into()));
        };
        let mut machine = load()?;
        machine.set_compact(self.timeline.machine().is_compact());
        let call = self.present_call(keep_going)?;
        let lost = self.breakpoints.carry_over(self.timeline.machine(), &machine);
        let host = self.timeline.run.host.take().unwrap_or_else(|| Box::new(NoHost));
        let host = remembering(&self.timeline.run.log, host);
        self.timeline = Timeline::new(Run::live(machine, Box::new(host)));
        (self.reported, self.worst, self.profiled) = (0, Outcome::Value, None);
        self.bookmarks.clear();
        let again = match call {
            // The mended program may take longer to get there.
            Some((entry, old)) => {
                self.calls_like(&entry, 4 * old[old.len() - 1] + 1_000_000, old.len(), keep_going)?.pop()
            }
            None => None,
        };
        let arrival = self.go(Motion::Goto(again.map_or(Target::Start, Target::Step)), keep_going)?;
        Ok(Response::Reloaded { arrival, kept: self.breakpoints.all.len(), lost })
    }

    /// The innermost call under way, and the first steps of the calls like it up to that one.
    fn present_call(&mut self, keep_going: KeepGoing<'_>) -> Result<Option<(Entry, Vec<u64>)>, TraceError> {
        let Some(began) = self.machine().call_began(self.machine().call_level()) else { return Ok(None) };
        self.visit(began, keep_going)?;
        let Some(entry) = self.machine().entry(COMPARED) else { return Ok(None) };
        let steps = self.calls_like(&entry, began, usize::MAX, keep_going)?;
        Ok((!steps.is_empty()).then_some((entry, steps)))
    }

    /// The first steps of `most` calls at most with the same function and argument, up to the step `until`.
    fn calls_like(
        &mut self,
        entry: &Entry,
        until: u64,
        most: usize,
        keep_going: KeepGoing<'_>,
    ) -> Result<Vec<u64>, TraceError> {
        let (Ok(trigger), mut steps) = (self.machine().trigger_on_entry_of(&entry.name), Vec::new()) else {
            return Ok(Vec::new());
        };
        self.seek(self.first_step(), keep_going)?;
        for _ in 0..MOST_CALLS {
            let stop =
                self.forward(until, StopAt { triggers: std::slice::from_ref(&trigger), ..NOTHING }, keep_going)?;
            let is_like = stop == StopReason::Step
                && self.machine().entry(COMPARED).is_some_and(|other| other.text.text == entry.text.text);
            steps.extend(is_like.then(|| self.timeline.step()));
            if stop != StopReason::Step || self.timeline.step() >= until || steps.len() == most {
                break;
            }
        }
        Ok(steps)
    }
}
