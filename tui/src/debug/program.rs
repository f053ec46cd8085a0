//! The keys of the program's view, and what keeps its panes up to date.

use super::Screen;
use crate::{
    draw::{Focus, Tab},
    footer::Message,
    program::{
        calls::{CallsPane, Selected},
        inspector::Inspector,
        tree::{Key, Roots, WIDTH},
    },
};
use crossterm::event::KeyCode;
use rhodec_machine::{Place, Text};
use rhodec_traces::{Arrival, Calls, Command, CommandError, Debugger, KeepGoing, Motion, Question, Target};
use std::time::{Duration, Instant};

/// The counts beside the source may take so long without being asked for.
const PATIENCE: Duration = Duration::from_millis(400);

impl Screen<'_> {
    /// Does some work away from the present step, with the last picture up and a line on how far it is.
    pub(super) fn busy<T>(&mut self, work: impl FnOnce(&mut CallsPane, &mut Debugger, KeepGoing<'_>) -> T) -> T {
        let (shown, session) = (&self.shown, &mut self.session);
        work(&mut self.view.calls, self.debugger, &mut |debugger| {
            session.show_progress(shown, "Looking", debugger.machine().steps())
        })
    }

    fn complain(&mut self, result: Result<(), CommandError>) {
        if let Err(error) = result {
            self.view.message = Message::error(format!("error: {error}"));
        }
    }

    /// Says whether the key means something of its own in this view.
    pub(super) fn press_in_program(&mut self, key: KeyCode) -> bool {
        match key {
            KeyCode::Char('s') | KeyCode::Right => self.go(Motion::Hop(1)),
            KeyCode::Char('S') | KeyCode::Left => self.go(Motion::ReverseHop(1)),
            KeyCode::Char('o') => self.go_to_builder(),
            KeyCode::Char(' ') => self.go_to_call(),
            KeyCode::Char(key @ ('i' | 'a')) => self.inspect(key == 'i'),
            KeyCode::Char('e') => self.view.calls.select_end_of_chain(),
            KeyCode::Char('t') => {
                self.view.focus = Focus::Calls;
                self.show_calls(matches!(self.view.calls.tree.roots, Roots::Phrases));
            }
            KeyCode::Esc if self.view.calls.inspector.is_some() => self.view.calls.inspector = None,
            _ => return false,
        }
        true
    }

    pub(super) fn switch_view(&mut self) {
        self.view.switch_to(if self.view.tab == Tab::Program { Tab::Machine } else { Tab::Program });
        (self.view.source.counts, self.counted) = Default::default();
        self.follow();
    }

    /// The run is another from here on, or is shown in another form.
    pub(super) fn forget_calls(&mut self) {
        (self.view.calls, self.counted) = Default::default();
    }

    pub(super) fn arrive(&mut self, arrival: &Arrival, is_builder: bool) {
        let built = self
            .debugger
            .machine()
            .result()
            .filter(|_| is_builder)
            .map(|value| Text::from("built: ").then(value.brief(WIDTH)));
        self.view.found = built.or(arrival.returned.clone().map(|result| Text::from("the call returns ").then(result)));
        self.view.displays.clone_from(&arrival.displays);
        if self.view.tab == Tab::Machine && self.view.message.is_empty() {
            let displays =
                arrival.displays.iter().filter_map(|it| Some(format!("{} = {}", it.term, it.value.as_ref().ok()?)));
            self.say(
                &arrival
                    .returned
                    .iter()
                    .map(|result| format!("The call returns {result}"))
                    .chain(displays)
                    .collect::<Vec<_>>()
                    .join("   "),
            );
        }
        self.follow();
    }

    /// Brings the calls and the counts up to the present step.
    pub(super) fn follow(&mut self) {
        if self.view.tab == Tab::Program {
            self.show_calls(true);
            let (visited, _) = self.debugger.extent();
            if self.counted.replace(visited) != Some(visited) {
                let started = Instant::now();
                self.count(&mut |_| started.elapsed() < PATIENCE);
            }
        }
    }

    /// The counts are those of the run as far as it has been visited, or else none.
    fn count(&mut self, keep_going: KeepGoing<'_>) {
        let profile = self
            .debugger
            .profile(keep_going)
            .ok()
            .filter(|&(_, is_whole)| is_whole && self.debugger.extent().0 > self.debugger.first_step());
        self.view.source.counts.clear();
        for (rule, counts) in profile.into_iter().flat_map(|(rules, _)| rules) {
            *self.view.source.counts.entry(self.debugger.machine().sources().line_of(rule)).or_default() +=
                counts.fired;
        }
    }

    pub(super) fn show_profile(&mut self) {
        self.perform(Command::Ask(Question::Profile));
        self.counted = None;
        self.follow();
    }

    fn show_calls(&mut self, wants_under_way: bool) {
        let is_in_call = self.debugger.machine().call_level() > 0;
        let shown = self.busy(|pane, debugger, keep_going| {
            if wants_under_way && is_in_call {
                pane.tree.show_under_way(debugger, keep_going);
                Ok(())
            } else {
                pane.tree.show_phrases(debugger, keep_going)
            }
        });
        self.view.calls.select_present(self.debugger.machine().steps());
        self.complain(shown);
    }

    pub(super) fn show_found(&mut self, command: &str, calls: Calls) {
        let pane = &mut self.view.calls;
        (pane.tree.roots, pane.cursor, pane.inspector) = (Roots::Found(command.into(), calls), 0, None);
        self.view.focus = Focus::Calls;
    }

    pub(super) fn open_call(&mut self) {
        if let Some(inspector) = &mut self.view.calls.inspector {
            return inspector.toggle();
        }
        let Some(Selected { key, call, is_more }) = self.view.calls.selected() else { return };
        let opened = self.busy(|pane, debugger, keep_going| {
            pane.make_room();
            if is_more {
                pane.tree.extend(key, &call, debugger, keep_going)
            } else {
                pane.tree.toggle(key, &call, debugger, keep_going)
            }
        });
        self.complain(opened);
    }

    /// Goes to where a rule accepts the selected call, and leaves the tree as it is.
    fn go_to_call(&mut self) {
        let Some(Selected { call, .. }) = self.view.calls.selected() else { return };
        let kept = std::mem::take(&mut self.view.calls);
        self.go(Motion::Goto(Target::Step(call.accepted_at.unwrap_or(call.step))));
        self.view.calls = kept;
    }

    /// The step and the place of the selected call's result, if that is wanted and known, and else of its argument.
    fn value_of_call(&self, wants_result: bool) -> Option<(String, u64, Place)> {
        let Selected { key, call, .. } = self.view.calls.selected()?;
        match (key, call.end.filter(|_| wants_result && call.result.is_some())) {
            (Key::Phrase(_), end) => Some(("Result".into(), end?, Place::result())),
            (Key::Call(_), Some(end)) => Some((format!("Result of {}", call.name), end, Place::returned(call.level))),
            (Key::Call(step), None) => Some((format!("Argument of {}", call.name), step, Place::argument())),
        }
    }

    fn inspect(&mut self, wants_result: bool) {
        let Some((title, step, place)) = self.value_of_call(wants_result) else {
            return self.say("First select a call, or a phrase that has its result.");
        };
        let machine = self.busy(|_, debugger, keep_going| debugger.machine_at(step, keep_going));
        let columns = usize::from(self.view.calls.area.width).saturating_sub(1);
        (self.view.calls.inspector, self.view.focus) =
            (machine.map(|machine| Inspector::new(title, machine, place, columns)), Focus::Calls);
    }

    pub(super) fn go_to_builder(&mut self) {
        let selected = match (self.view.focus, &self.view.calls.inspector) {
            (Focus::Pane(index), _) => self.view.panes[index].selected_place(self.debugger),
            (_, Some(inspector)) => Some(inspector.selected()),
            (_, None) => self.value_of_call(true).map(|(_, step, place)| (step, place)),
        };
        match selected {
            Some((step, place)) => self.go(Motion::BuiltAt { step, place }),
            None => self.say("First select a call, a variable or a cell: Tab moves between the panes."),
        }
    }
}
