//! Finds every call of one function, in one pass over the run.

use super::{
    calls::{Cut, LISTED, Walk},
    error::CommandError,
    response::{Call, StopReason},
    search::{NOTHING, StopAt},
};
use rhodec_machine::{Diagnostics, Trigger};
use std::collections::BTreeMap;

/// A search under way.
struct Search<'a> {
    /// What must hold when a call begins, or when it has its result.
    on_entry: Option<&'a str>,
    on_result: Option<&'a str>,
    /// The calls that may be listed, and have no result yet. The innermost is last.
    open: Vec<Call>,
    /// The first that are to be listed, by step: one more than a list holds, at most.
    matches: BTreeMap<u64, Call>,
    /// Why the condition could not be evaluated, the first time.
    failure: Option<Diagnostics>,
}

impl Search<'_> {
    /// Whether a call that begins now could still be among the first.
    fn has_room(&self) -> bool {
        self.matches.len() + if self.on_result.is_some() { 0 } else { self.open.len() } <= LISTED
    }

    fn holds(&mut self, verdict: Result<bool, Diagnostics>) -> bool {
        verdict.unwrap_or_else(|why| {
            self.failure.get_or_insert(why);
            false
        })
    }

    fn add(&mut self, call: Call) {
        self.matches.insert(call.step, call);
        if self.matches.len() > LISTED + 1 {
            self.matches.pop_last();
        }
    }

    /// The open calls will have no result.
    fn give_up(&mut self) {
        let open = std::mem::take(&mut self.open);
        if self.on_result.is_none() {
            open.into_iter().for_each(|call| self.add(call));
        }
    }
}

impl Walk<'_, '_> {
    pub(super) fn search(&mut self, name: &str, condition: Option<&str>) -> Result<(), Cut> {
        let refused = |why| Cut::Error(CommandError::Term(why));
        let entry = self.machine().trigger_on_entry_of(name).map_err(refused)?;
        condition.map_or(Ok(()), |condition| self.machine().check_condition(condition)).map_err(refused)?;
        let on_result =
            condition.filter(|condition| condition.split(|c: char| !c.is_alphanumeric()).any(|word| word == "Result"));
        let mut search = Search {
            on_entry: condition.filter(|_| on_result.is_none()),
            on_result,
            open: Vec::new(),
            matches: BTreeMap::new(),
            failure: None,
        };
        self.debugger.seek(self.from.saturating_sub(1).max(self.debugger.first_step()), self.keep_going)?;
        self.debugger.timeline.is_noting = condition.is_some();
        let passed = self.pass(&mut search, &entry);
        search.give_up();
        if let Some(why) = search.failure.filter(|_| search.matches.is_empty()) {
            return Err(refused(why));
        }
        self.found.next = search.matches.keys().nth(LISTED).copied();
        self.found.calls = search.matches.into_values().take(LISTED).collect();
        passed?;
        for index in 0..self.found.calls.len() {
            let mut call = self.enter(self.found.calls[index].step)?;
            if let Err(cut @ (Cut::Interrupted | Cut::Error(_))) = self.find_rule(&mut call, u64::MAX) {
                return Err(cut);
            }
            (self.found.calls[index].rule, self.found.calls[index].accepted_at) = (call.rule, call.accepted_at);
        }
        Ok(())
    }

    fn pass(&mut self, search: &mut Search<'_>, entry: &Trigger) -> Result<(), Cut> {
        while search.has_room() || !search.open.is_empty() {
            let innermost = search.open.last().map(|call| Trigger::leaves(call.level));
            let triggers: Vec<Trigger> =
                innermost.into_iter().chain(search.has_room().then(|| entry.clone())).collect();
            let (before, stop_at) =
                (self.machine().steps(), StopAt { triggers: &triggers, phrase_ends: true, ..NOTHING });
            match self.debugger.forward(u64::MAX, stop_at, self.keep_going)? {
                StopReason::End => break,
                stop if stop == StopReason::Interrupt || !(self.keep_going)(self.debugger) => {
                    return Err(Cut::Interrupted);
                }
                _ if !self.machine().is_in_phrase() => search.give_up(),
                _ if self.machine().steps() > before => {
                    if search.has_room() && self.machine().meets(entry) {
                        self.open(search);
                    }
                    self.close(search);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn open(&mut self, search: &mut Search<'_>) {
        let (machine, index) = (&mut self.debugger.timeline.run.cursor.machine, search.open.len());
        if search.on_entry.or(search.on_result).is_some() {
            machine.keep_argument(if search.on_result.is_some() { index } else { 0 });
        }
        if search.on_entry.is_none_or(|condition| search.holds(machine.holds_of_call_in_place(condition, 0, None))) {
            search.open.extend(Call::entered(machine, self.width));
        }
    }

    /// Takes in the calls that the last step has left.
    fn close(&mut self, search: &mut Search<'_>) {
        let machine = &mut self.debugger.timeline.run.cursor.machine;
        while let Some(mut call) = search.open.pop_if(|call| call.level > machine.call_level()) {
            let index = search.open.len();
            if search.on_result.is_none_or(|condition| {
                search.holds(machine.holds_of_call_in_place(condition, index, Some(call.level)))
            }) {
                call.note_end(machine, self.width);
                search.add(call);
            }
        }
    }
}
