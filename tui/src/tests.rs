//! The screens, driven by scripted keys and clicks.

use crate::{Console, Tab, compare, debug, draw::characters, terminal::Display};
use crossterm::event::{Event, KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::{buffer::Buffer, layout::Rect};
use rhodec_machine::{Datum, HostError, Language, Machine, NoHost, Options, Strategy};
use rhodec_traces::{Comparison, Debugger, Run};
use std::{collections::VecDeque, time::Duration};

enum Action {
    /// Tab, Enter and Esc are `\t`, `\n` and `\x1b`.
    Keys(&'static str),
    /// On the first character of this text, where it last stands on the screen.
    Click(&'static str),
    Resize(u16, u16),
}

/// Gives one event after each drawing.
struct Script {
    buffer: Buffer,
    actions: VecDeque<Action>,
    is_drawn: bool,
}

impl Display for Script {
    fn draw(&mut self, paint: &mut dyn FnMut(&mut Buffer)) {
        self.buffer.reset();
        paint(&mut self.buffer);
        self.is_drawn = true;
    }

    fn event(&mut self, wait: Duration) -> Option<Event> {
        let action = self.actions.pop_front_if(|_| !wait.is_zero())?;
        self.is_drawn = false;
        Some(match action {
            Action::Keys(keys) => {
                if keys.len() > 1 {
                    self.actions.push_front(Action::Keys(&keys[1..]));
                }
                Event::Key(match keys.as_bytes()[0] {
                    b'\t' => KeyCode::Tab.into(),
                    b'\n' => KeyCode::Enter.into(),
                    0x1b => KeyCode::Esc.into(),
                    key => KeyCode::Char(key.into()).into(),
                })
            }
            Action::Click(text) => {
                let screen = characters(&self.buffer);
                let before = &screen[..screen.rfind(text).unwrap_or_else(|| panic!("no `{text}` in\n{screen}"))];
                let (row, column) =
                    (before.matches('\n').count(), before.chars().rev().take_while(|&c| c != '\n').count());
                let kind = MouseEventKind::Down(MouseButton::Left);
                Event::Mouse(MouseEvent { kind, column: column as u16, row: row as u16, modifiers: KeyModifiers::NONE })
            }
            Action::Resize(width, height) => {
                self.buffer.resize(Rect::new(0, 0, width, height));
                Event::Resize(width, height)
            }
        })
    }

    fn is_closed(&self) -> bool {
        self.actions.is_empty() && self.is_drawn
    }
}

/// The screen of 80x24 that is left after `actions`.
fn after(actions: impl IntoIterator<Item = Action>, screen: impl FnOnce(&mut Script)) -> String {
    let buffer = Buffer::empty(Rect::new(0, 0, 80, 24));
    let mut script = Script { buffer, actions: actions.into_iter().collect(), is_drawn: false };
    screen(&mut script);
    characters(&script.buffer)
}

fn machine(language: &str, strategy: Strategy, text: &str) -> Machine {
    let mut options = Options::default();
    options.strategy = strategy;
    Machine::new(Language::named(language).unwrap(), text, options).unwrap()
}

fn debugged(machine: Machine, actions: impl IntoIterator<Item = Action>) -> String {
    let mut debugger = Debugger::new(Run::live(machine, Box::new(NoHost)));
    after(actions, |script| debug::run(script, Tab::Machine, &mut debugger, &Console::default(), &[]))
}

fn counter() -> Machine {
    let text =
        "Add = (0, N) -> N,\n      (s M, N) -> s (Add (M, N));;\nlet Sum << ref 0 in\nSum := Add (s 0, s 0);\nref Sum";
    machine("irho", Strategy::Value, text)
}

#[test]
fn a_breakpoint_shows_the_rule_and_its_variables() {
    insta::assert_snapshot!(debugged(counter(), [Action::Keys(":break 2\nc")]));
}

#[test]
fn a_wide_screen_has_two_columns() {
    insta::assert_snapshot!(debugged(counter(), [Action::Keys(":break 2\nc"), Action::Resize(130, 30)]));
}

#[test]
fn dec_shows_its_configuration_and_output() {
    let text = "state total : nat = 1\nprog\n  modify print 7;\n  total.set(total.get() + 2)";
    insta::assert_snapshot!(debugged(machine("dec", Strategy::Value, text), [Action::Keys("ssss")]));
}

#[test]
fn a_value_opens_as_a_tree_whose_subterms_open_in_turn() {
    let text = "C = ref (node (node (leaf first) (leaf second)) (cons one (cons two (cons three (cons four (cons five (cons six (cons seven (cons eight (cons nine nil))))))))));; done";
    let keys = [Action::Keys("c\t\t\t\t\tz"), Action::Keys("\nj\n")];
    insta::assert_snapshot!(debugged(machine("irho", Strategy::Value, text), keys));
}

#[test]
fn a_compact_list_opens_as_its_members_and_a_key_makes_it_plain_again() {
    let list = || machine("irho", Strategy::Value, "C = ref (cons^[s^217 z, z, s z] nil);; s^2 z");
    let screen = debugged(list(), [Action::Keys("c^\t\t\t\t\tz"), Action::Keys("\n")]);
    assert!(["[1]   s^217 z", "[2]   z", "[3]   s z"].iter().all(|row| screen.contains(row)), "{screen}");
    assert!(debugged(list(), [Action::Keys("^cgc")]).contains("value: s^2 z"));
    assert!(debugged(list(), [Action::Keys("^c^")]).contains("value: s (s z)"));
}

#[test]
fn a_table_is_one_row_that_opens() {
    let text = "state t : nat[3] = 7\nstate n : nat = 1\nprog t.set(1, 5); 0";
    let store =
        |keys| debugged(machine("dec", Strategy::Value, text), [Action::Keys("c\t\t\t\t\tz"), Action::Keys(keys)]);
    let closed = store("k");
    assert!(closed.contains("▸ t (3) = 7, 5, 7") && closed.contains("#3 n = 1") && !closed.contains("#1"), "{closed}");
    assert!(store("k\n").contains("   #1 t[1] = 5"));
    assert!(store("/5\n").contains("›  #1 t[1] = 5"));
}

#[test]
fn help_lists_the_keys() {
    insta::assert_snapshot!(debugged(counter(), [Action::Keys("?")]));
}

#[test]
fn every_size_can_be_drawn() {
    let sizes =
        (0..45).step_by(4).flat_map(|height| [0, 1, 39, 40, 79, 121].map(|width| Action::Resize(width, height)));
    let actions = [Action::Keys("cw")].into_iter().chain(sizes).chain([Action::Resize(30, 8)]);
    assert!(debugged(counter(), actions).starts_with("The window is too small"));
}

#[test]
fn a_click_on_a_reference_selects_its_cell_whose_origin_is_the_write() {
    let screen = debugged(counter(), [Action::Keys("c"), Action::Click("#0"), Action::Keys("o")]);
    assert!(screen.contains("Rule: Red-Ass"), "{screen}");
}

#[test]
fn keys_watch_the_selected_cell_and_show_its_history() {
    let on_the_cell = |keys| debugged(counter(), [Action::Keys("c"), Action::Click("#0"), Action::Keys(keys)]);
    let screen = on_the_cell("WC");
    assert!(screen.contains("Watch 1: #0") && screen.contains("Rule: Red-Ass"), "{screen}");
    let screen = on_the_cell("h");
    assert!(screen.contains("History of #0") && screen.contains("Red-Ref at program.irho:3"), "{screen}");
}

#[test]
fn a_click_sets_a_breakpoint_or_goes_along_the_timeline() {
    let screen = debugged(counter(), [Action::Click("  2 "), Action::Keys("c")]);
    assert!(screen.contains("Breakpoint 1"), "{screen}");
    let screen = debugged(counter(), [Action::Keys("cg"), Action::Click("─ step")]);
    assert!(screen.contains("The run has ended."), "{screen}");
}

#[test]
fn a_click_fires_a_redex() {
    let machine = machine("irho", Strategy::Outermost, "p ((X -> X) a) ((Y -> Y) b)");
    let screen = debugged(machine, [Action::Click("(Y -> Y) b")]);
    assert!(screen.contains("[Y << b] Y") && screen.contains("(X -> X) a"), "{screen}");
}

#[test]
fn read_prompts_at_the_bottom() {
    let console = Console::default();
    let asked = console.clone();
    let host = move |_: &str, _: &Datum| {
        asked.read_line().map(|line| Datum::Nat(line.parse().unwrap())).ok_or(HostError::Waiting)
    };
    let machine = machine("dec", Strategy::Value, "prog modify read () + 1");
    let mut debugger = Debugger::new(Run::live(machine, Box::new(host)));
    let screen =
        after([Action::Keys("c41\n")], |script| debug::run(script, Tab::Machine, &mut debugger, &console, &[]));
    assert!(screen.contains("value: 42"), "{screen}");
}

#[test]
fn one_key_goes_to_where_two_runs_part() {
    let text = "Work = X -> X;;\nFirst = (X, Y) -> X;;\nFirst (a, Work b)";
    let side =
        |strategy: Strategy| (strategy.to_string(), Run::live(machine("irho", strategy, text), Box::new(NoHost)));
    let mut comparison = Comparison::new([side(Strategy::Value), side(Strategy::Need)], true);
    let screen = after([Action::Keys("d")], |script| _ = compare::run(script, &mut comparison, &Console::default()));
    insta::assert_snapshot!(screen);
}

const SUM: &str = "Add = (0, N) -> N
    | (s M, N) -> s (Add (M, N));;
Sum = (nil, C) -> !C
    | (cons H T, C) -> (C := Add (H, !C); Sum (T, C));;
Sum (cons (s (s 0)) (cons (s (s (s 0))) nil), ref 0)";

fn in_program_view(actions: impl IntoIterator<Item = Action>) -> String {
    let mut debugger = Debugger::new(Run::live(machine("irho", Strategy::Value, SUM), Box::new(NoHost)));
    debugger.set_compact(true);
    after(actions, |script| debug::run(script, Tab::Program, &mut debugger, &Console::default(), &[]))
}

#[test]
fn a_hop_shows_the_rewrite_and_the_calls_under_way() {
    insta::assert_snapshot!(in_program_view([Action::Keys("ssss")]));
}

#[test]
fn an_opened_call_lists_its_chain_without_moving_right() {
    insta::assert_snapshot!(in_program_view([Action::Keys("cj\njj\n"), Action::Resize(120, 30)]));
}

#[test]
fn e_selects_the_end_of_a_chain() {
    assert!(in_program_view([Action::Keys("cj\ne")]).contains("›      ↳ Sum (nil, #0)"));
}

#[test]
fn a_part_of_a_result_leads_to_the_rule_that_built_it() {
    let screen = in_program_view([Action::Keys("cjio")]);
    assert!(screen.contains("built: s^5 0") && screen.contains("5×▶ "), "{screen}");
}

#[test]
fn a_typed_search_fills_the_pane_of_calls_and_space_goes_to_one() {
    let screen = in_program_view([Action::Keys(":calls Add if Arg1 == 0\nj ")]);
    assert!(screen.contains("Add (0, s^2 0)  →  s^2 0") && screen.contains("Add (0, 0) = 0"), "{screen}");
}

#[test]
fn the_history_of_a_cell_leads_to_a_write() {
    let screen = in_program_view([Action::Keys("c:info cell #0\nj\n")]);
    assert!(screen.contains("#0 := s^2 0"), "{screen}");
}

#[test]
fn a_search_finds_a_line_of_source_and_v_switches_views() {
    let screen = in_program_view([Action::Keys("/cons H\nbv")]);
    assert!(screen.contains("● 4") && screen.contains("─ Continuation"), "{screen}");
}
