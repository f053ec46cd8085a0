//! Turns keys and clicks on the debugger's screen into commands.

mod program;

use crate::{
    complete::complete,
    draw::{Focus, Prompt, STORE, Tab, View},
    footer::Message,
    panes::Kind,
    popup::{Popup, only_closes},
    terminal::{Console, Display, Session, Terminal, is_cancel},
};
use crossterm::event::{Event, KeyCode, KeyEvent, MouseButton, MouseEvent, MouseEventKind};
use ratatui::{buffer::Buffer, layout::Position};
use rhodec_machine::{Mark, Text};
use rhodec_traces::{Command, CommandError, Debugger, Designator, Location, Motion, Question, Reply, Response, Target};
use std::io;
use tui_input::{Input, backend::crossterm::EventHandler};

const HELP: &str = "\
Move      s →  step        n  next      f  finish      c  continue
back      S ←  step back   N  next      F  finish      C  continue
          g    start       G  end       m  bookmark    Esc  interrupt
View      v    the program's, where s and S hop, or the machine's
Calls     Enter open a call           Space go to its rule
          i    open its result        a  open its argument
          e    the end of its chain
          o    go to where the selected value was built
          t    the whole run, or the calls under way     p  profile
Ask       w    why this step            b  breakpoint on the line
          o    origin of the selected variable or cell
          W    watch the selected cell  h  its earlier values
Look      Tab  next pane   z  zoom      ↑ ↓ PgUp PgDn  scroll
          Enter  open or fold a value, select a frame, fire a redex
          >    follow a reference       /  search the store or source
          [ ]  other source files       r  reload the file
          ^    compact terms, or plain ones
Mouse     click a row, a #cell, a line's number or the timeline

Commands, after `:`";

/// Runs `commands`, and shows the debugger's screen until the user leaves it. A program's `read` may ask through `console`.
/// A program with named rules or beta steps opens in its own view, and any other in the machine's.
pub fn debug(debugger: &mut Debugger, console: &Console, commands: &[String]) -> io::Result<()> {
    let machine = debugger.machine();
    let tab = if machine.has_named_rules() || machine.has_beta_steps() { Tab::Program } else { Tab::Machine };
    debug_in(tab, debugger, console, commands)
}

/// As [`debug`], where `tab` is the first view.
pub fn debug_in(tab: Tab, debugger: &mut Debugger, console: &Console, commands: &[String]) -> io::Result<()> {
    Terminal::show(|display| run(display, tab, debugger, console, commands))
}

pub(crate) fn run(
    display: &mut dyn Display,
    tab: Tab,
    debugger: &mut Debugger,
    console: &Console,
    commands: &[String],
) {
    let (view, session) = (View::new(debugger, tab), Session::new(display, console));
    let mut screen = Screen {
        debugger,
        view,
        session,
        history: Vec::new(),
        recalled: 0,
        sought: String::new(),
        shown: Buffer::default(),
        counted: None,
    };
    screen.follow();
    commands.iter().for_each(|command| screen.enter(command));
    while let Some(event) = screen.session.next(&mut |buffer| {
        screen.view.draw(buffer, screen.debugger);
        screen.shown.clone_from(buffer);
    }) {
        screen.handle(&event);
    }
}

/// What stands over the reply to a key, if that needs a box.
fn title(command: &Command) -> String {
    match command {
        Command::Ask(Question::Why) => "Why".into(),
        Command::Ask(Question::Profile) => "Profile".into(),
        Command::Ask(Question::History(cell)) => format!("History of {cell}"),
        _ => "Error".into(),
    }
}

struct Screen<'a> {
    debugger: &'a mut Debugger,
    view: View,
    session: Session<'a>,
    history: Vec<String>,
    /// How far back in the history the prompt is.
    recalled: usize,
    /// The text last searched for.
    sought: String,
    /// The last picture, which stays up while the debugger is away from the present.
    shown: Buffer,
    /// How far the run had been visited when the counts beside the source were last asked for.
    counted: Option<u64>,
}

impl Screen<'_> {
    fn handle(&mut self, event: &Event) {
        if let Some(popup) = &mut self.view.popup {
            if popup.scrolls(event) {
                return;
            }
            let chosen = popup.chosen(event);
            self.view.popup = None;
            if let Some(step) = chosen {
                if self.view.tab == Tab::Program {
                    self.view.focus = Focus::Calls;
                }
                return self.go(Motion::Goto(Target::Step(step)));
            }
            if only_closes(event) {
                return;
            }
        }
        match *event {
            Event::Key(key) if self.view.prompt.is_some() => self.type_at_prompt(key),
            Event::Key(key) => self.press(key),
            Event::Mouse(mouse) => self.point(mouse),
            _ => {}
        }
    }

    fn say(&mut self, message: &str) {
        self.view.message = Message::notice(message);
    }

    /// Carries out what the user has typed.
    fn enter(&mut self, line: &str) {
        match line.parse() {
            Ok(command) => self.perform_as(line, command),
            Err(error) => self.show(line, &Err(error)),
        }
    }

    /// Carries out what a key or a click stands for.
    fn perform(&mut self, command: Command) {
        self.perform_as(&title(&command), command);
    }

    fn perform_as(&mut self, title: &str, command: Command) {
        let seeks_builder = matches!(command, Command::Move(Motion::Built { .. } | Motion::BuiltAt { .. }));
        let has_new_future = matches!(command, Command::Reload | Command::Move(Motion::Fire(_)));
        match self.carry_out(command) {
            Ok(Response::Calls(calls)) if self.view.tab == Tab::Program && !calls.calls.is_empty() => {
                self.show_found(title, calls)
            }
            Ok(Response::Displays(displays)) if self.view.tab == Tab::Program => self.view.displays = displays,
            result => {
                self.show(title, &result);
                if let Some(arrival) = result.as_ref().ok().and_then(Response::arrival) {
                    if has_new_future {
                        self.forget_calls();
                    }
                    self.arrive(arrival, seeks_builder);
                }
            }
        }
    }

    fn go(&mut self, motion: Motion) {
        self.perform(Command::Move(motion));
    }

    /// Keeps the screen alive while the command runs.
    fn carry_out(&mut self, command: Command) -> Result<Response, CommandError> {
        self.view.message = Message::default();
        if matches!(
            command,
            Command::Ask(_) | Command::Reload | Command::Move(Motion::Built { .. } | Motion::BuiltAt { .. })
        ) {
            return self.busy(|_, debugger, keep_going| debugger.perform_with(command, keep_going));
        }
        let (view, session) = (&mut self.view, &mut self.session);
        self.debugger
            .perform_with(command, &mut |debugger| session.keep_going(&mut |buffer| view.draw(buffer, debugger)))
    }

    /// The panes show where a motion arrives. Any other reply goes below them if it is short, and else in a box.
    fn show(&mut self, title: &str, result: &Result<Response, CommandError>) {
        let (view, reply) = (&mut self.view, Reply::new(result, self.debugger.machine().sources()));
        self.session.quit |= matches!(result, Ok(Response::Quit));
        let summary = reply.headline.lines().next().unwrap_or_default();
        view.message = if result.is_err() { Message::error(summary) } else { Message::notice(summary) };
        match &reply.lines[..] {
            _ if result.as_ref().is_ok_and(|response| response.arrival().is_some()) => {
                view.panes.iter_mut().for_each(|pane| pane.refresh())
            }
            [] if reply.headline.contains('\n') => {
                view.popup = Some(Popup::new(title, reply.headline.lines().map(Text::from)));
            }
            [] => {}
            [line] if line.text.len() < 150 => view.message = Message::notice(&line.text),
            _ => view.popup = Some(Popup::new(title, reply.lines)),
        }
        let steps = match result {
            Ok(Response::History { values, .. }) => {
                values.iter().map(|past| past.written_by.as_ref().map_or(0, |step| step.number)).collect()
            }
            Ok(Response::Calls(found)) if found.next.is_none() && !found.was_interrupted => {
                found.calls.iter().map(|call| call.step).collect()
            }
            _ => Vec::new(),
        };
        view.popup = view.popup.take().map(|popup| popup.with_steps(steps));
    }

    fn press(&mut self, key: KeyEvent) {
        if self.view.tab == Tab::Program && self.press_in_program(key.code) {
            return;
        }
        let page = self.view.area_of(self.view.focus).height.max(2) as isize - 1;
        match key.code {
            KeyCode::Esc => (self.view.zoomed, self.view.message) = Default::default(),
            _ if is_cancel(key) => self.session.quit = true,
            KeyCode::Char('q') => self.session.quit = true,
            KeyCode::Char('s') | KeyCode::Right => self.go(Motion::Step(1)),
            KeyCode::Char('S') | KeyCode::Left => self.go(Motion::Back(1)),
            KeyCode::Char('n') => self.go(Motion::Next),
            KeyCode::Char('N') => self.go(Motion::ReverseNext),
            KeyCode::Char('f') => self.go(Motion::Finish),
            KeyCode::Char('F') => self.go(Motion::ReverseFinish),
            KeyCode::Char('c') => self.go(Motion::Continue(1)),
            KeyCode::Char('C') => self.go(Motion::ReverseContinue(1)),
            KeyCode::Char('g') | KeyCode::Home => self.go(Motion::Goto(Target::Start)),
            KeyCode::Char('G') | KeyCode::End => self.go(Motion::Goto(Target::End)),
            KeyCode::Char('m') => self.perform(Command::Bookmark(None)),
            KeyCode::Char('w') => self.perform(Command::Ask(Question::Why)),
            KeyCode::Char('r') => self.perform(Command::Reload),
            KeyCode::Char('b') => self.toggle_breakpoint(),
            KeyCode::Char('v') => self.switch_view(),
            KeyCode::Char('p') => self.show_profile(),
            KeyCode::Char('o')
                if self.view.focused().is_some_and(|pane| pane.is_in_value() || pane.kind == Kind::Output) =>
            {
                self.go_to_builder()
            }
            KeyCode::Char('o') => self.on_selection(|selected| Command::Move(Motion::Origin(selected))),
            KeyCode::Char('W') => self.on_selection(|cell| Command::Watch { cell, condition: None }),
            KeyCode::Char('h') => self.on_selection(|cell| Command::Ask(Question::History(cell))),
            KeyCode::Char('>') => self.follow_reference(),
            KeyCode::Char('z') => self.view.zoomed ^= true,
            KeyCode::Char('^') => self.toggle_compact(),
            KeyCode::Char('[') => self.view.source.switch_file(self.debugger, -1),
            KeyCode::Char(']') => self.view.source.switch_file(self.debugger, 1),
            KeyCode::Char(opener @ (':' | '/')) => {
                self.view.prompt = Some(Prompt { opener, input: Input::default() });
                self.recalled = 0;
            }
            KeyCode::Char('?') | KeyCode::F(1) => {
                self.view.popup =
                    Some(Popup::new("Keys", HELP.lines().map(String::from).chain(Debugger::help()).map(Text::from)));
            }
            KeyCode::Tab => self.move_focus(1),
            KeyCode::BackTab => self.move_focus(-1),
            KeyCode::Down | KeyCode::Char('j') => self.scroll(self.view.focus, 1),
            KeyCode::Up | KeyCode::Char('k') => self.scroll(self.view.focus, -1),
            KeyCode::PageDown => self.scroll(self.view.focus, page),
            KeyCode::PageUp => self.scroll(self.view.focus, -page),
            KeyCode::Enter => self.activate(),
            _ => {}
        }
    }

    fn move_focus(&mut self, by: isize) {
        let stops = self.view.stops(self.debugger);
        let at = stops.iter().position(|&stop| stop == self.view.focus).unwrap_or(0);
        self.view.focus = stops[(at as isize + by).rem_euclid(stops.len() as isize) as usize];
    }

    fn scroll(&mut self, pane: Focus, rows: isize) {
        match pane {
            Focus::Source => self.view.source.scroll(rows),
            Focus::Calls => self.view.calls.scroll(rows),
            Focus::Pane(index) => self.view.panes[index].scroll(self.debugger, rows),
        }
    }

    fn toggle_compact(&mut self) {
        let is_compact = !self.debugger.machine().is_compact();
        self.debugger.set_compact(is_compact);
        self.forget_calls();
        self.follow();
        self.view.panes.iter_mut().for_each(|pane| pane.refresh());
        self.say(if is_compact { "Terms are compact: s^3 z is s (s (s z))." } else { "Terms are plain." });
    }

    fn toggle_breakpoint(&mut self) {
        let (file, line) = (self.view.source.file, self.view.source.cursor);
        let command = match self.debugger.breakpoints().iter().find(|breakpoint| breakpoint.line == Some((file, line)))
        {
            Some(breakpoint) => Command::Delete(vec![breakpoint.number]),
            None => {
                let name = self.debugger.machine().sources().files()[file].short_name();
                Command::Break { location: Location::Line { file: Some(name.into()), line }, condition: None }
            }
        };
        self.perform(command);
    }

    fn on_selection(&mut self, command: fn(Designator) -> Command) {
        match self.view.focused().and_then(|pane| pane.selected(self.debugger)) {
            Some(selected) => self.perform(command(selected)),
            None => self.say("First select a variable or a cell: Tab moves between the panes."),
        }
    }

    fn activate(&mut self) {
        if self.view.focus == Focus::Calls {
            return self.open_call();
        }
        let Some(pane) = self.view.focused() else {
            return self.toggle_breakpoint();
        };
        match (pane.kind, pane.cursor + 1) {
            (Kind::Redexes, number) => self.go(Motion::Fire(number)),
            (Kind::Continuation, frame) => {
                self.perform(Command::Frame(if frame == self.debugger.frame() { 0 } else { frame }))
            }
            _ => pane.toggle(self.debugger),
        }
    }

    fn show_cell(&mut self, rank: usize) {
        self.view.focus = Focus::Pane(STORE);
        self.view.panes[STORE].select_cell(self.debugger, rank);
    }

    fn follow_reference(&mut self) {
        let first = self.view.focused().and_then(|pane| pane.references().next());
        match first.and_then(|number| self.debugger.machine().cell_rank(number)) {
            Some(rank) => self.show_cell(rank),
            None => self.say("The selected row refers to no cell."),
        }
    }

    /// Goes to the next cell or line of source that holds the text. The program's view looks at the source first.
    fn search(&mut self, text: &str) {
        if !text.is_empty() {
            self.sought = text.into();
        }
        let is_in_store = self.view.focus == Focus::Pane(STORE);
        if self.view.tab == Tab::Program && !is_in_store && self.search_source() {
            return;
        }
        let after = self.view.panes[STORE].rank().filter(|_| is_in_store).map_or(0, |rank| rank + 1);
        let found = self.debugger.find_cells(&self.sought, after).next();
        match found {
            Some(rank) => self.show_cell(rank),
            None if !is_in_store && self.search_source() => {}
            None => self.say(&format!("No cell {}holds `{}`.", if is_in_store { "" } else { "or line " }, self.sought)),
        }
    }

    fn search_source(&mut self) -> bool {
        let is_found = self.view.source.search(self.debugger, &self.sought);
        if is_found {
            self.view.focus = Focus::Source;
        }
        is_found
    }

    fn type_at_prompt(&mut self, key: KeyEvent) {
        let Some(Prompt { opener, mut input }) = self.view.prompt.take() else { return };
        match key.code {
            _ if is_cancel(key) => return,
            KeyCode::Enter if opener == '/' => return self.search(input.value()),
            KeyCode::Enter if input.value().trim().is_empty() => return,
            KeyCode::Enter => {
                self.history.push(input.value().into());
                return self.enter(input.value().trim());
            }
            KeyCode::Tab if opener == ':' => self.view.message = complete(self.debugger, &mut input),
            KeyCode::Up | KeyCode::Down => {
                self.recalled = self
                    .recalled
                    .saturating_add_signed(if key.code == KeyCode::Up { 1 } else { -1 })
                    .min(self.history.len());
                input = Input::new(self.history.get(self.history.len() - self.recalled).cloned().unwrap_or_default());
            }
            _ => _ = input.handle_event(&Event::Key(key)),
        }
        self.view.prompt = Some(Prompt { opener, input });
    }

    fn point(&mut self, MouseEvent { kind, column, row, .. }: MouseEvent) {
        let (place, view) = (Position::new(column, row), &mut self.view);
        let mut panes = (0..view.panes.len()).map(Focus::Pane).chain([Focus::Source, Focus::Calls]);
        let pane = panes.find(|&pane| view.area_of(pane).contains(place));
        match (kind, pane) {
            (MouseEventKind::ScrollDown, Some(pane)) => self.scroll(pane, 3),
            (MouseEventKind::ScrollUp, Some(pane)) => self.scroll(pane, -3),
            (MouseEventKind::Down(MouseButton::Left) | MouseEventKind::Drag(MouseButton::Left), None)
                if view.bar.area.contains(place) =>
            {
                let step = view.bar.step_at(column);
                self.go(Motion::Goto(Target::Step(step)));
            }
            (MouseEventKind::Down(MouseButton::Left), Some(Focus::Calls)) => {
                let was_focused = std::mem::replace(&mut view.focus, Focus::Calls) == Focus::Calls;
                if view.calls.select(row) && was_focused {
                    self.activate();
                }
            }
            (MouseEventKind::Down(MouseButton::Left), Some(Focus::Source)) => {
                (view.focus, view.source.cursor) = (Focus::Source, view.source.line_at(row));
                if column < view.source.area.x + 4 {
                    self.toggle_breakpoint();
                }
            }
            (MouseEventKind::Down(MouseButton::Left), Some(focus @ Focus::Pane(index))) => {
                let (was_focused, pane) = (std::mem::replace(&mut view.focus, focus) == focus, &mut view.panes[index]);
                match pane.at(column, row) {
                    Some((_, Some(Mark::Cell(number)))) => {
                        self.debugger.machine().cell_rank(number).into_iter().for_each(|rank| self.show_cell(rank))
                    }
                    Some((spot, _)) => {
                        let was_selected = pane.select(spot) && was_focused;
                        if was_selected || matches!(pane.kind, Kind::Redexes | Kind::Continuation) {
                            self.activate();
                        }
                    }
                    None => {}
                }
            }
            _ => {}
        }
    }
}
