//! Turns keys and clicks on the debugger's screen into commands.

use crate::{
    complete::complete,
    draw::{Prompt, STORE, View},
    footer::Message,
    panes::Kind,
    popup::{Popup, only_closes},
    terminal::{Console, Display, Session, Terminal, is_cancel},
};
use crossterm::event::{Event, KeyCode, KeyEvent, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;
use rhodec_machine::{Mark, Text};
use rhodec_traces::{Command, CommandError, Debugger, Designator, Location, Motion, Question, Reply, Response, Target};
use std::io;
use tui_input::{Input, backend::crossterm::EventHandler};

const HELP: &str = "\
Move      s →  step        n  next      f  finish      c  continue
back      S ←  step back   N  next      F  finish      C  continue
          g    start       G  end       m  bookmark    Esc  interrupt
Ask       w    why this step            b  breakpoint on the line
          o    origin of the selected variable or cell
          W    watch the selected cell  h  its earlier values
Look      Tab  next pane   z  zoom      ↑ ↓ PgUp PgDn  scroll
          Enter  open or fold a value, select a frame, fire a redex
          >    follow a reference       /  search the store
          [ ]  other source files       r  reload the file
          ^    compact terms, or plain ones
Mouse     click a row, a #cell, a line's number or the timeline

Commands, after `:`";

/// Runs `commands`, and shows the debugger's screen until the user leaves it. A program's `read` may ask through `console`.
pub fn debug(debugger: &mut Debugger, console: &Console, commands: &[String]) -> io::Result<()> {
    Terminal::show(|display| run(display, debugger, console, commands))
}

pub(crate) fn run(display: &mut dyn Display, debugger: &mut Debugger, console: &Console, commands: &[String]) {
    let (view, session) = (View::new(debugger), Session::new(display, console));
    let mut screen = Screen { debugger, view, session, history: Vec::new(), recalled: 0, sought: String::new() };
    commands.iter().for_each(|command| screen.enter(command));
    while let Some(event) = screen.session.next(&mut |buffer| screen.view.draw(buffer, screen.debugger)) {
        screen.handle(&event);
    }
}

/// What stands over the reply to a key, if that needs a box.
fn title(command: &Command) -> String {
    match command {
        Command::Ask(Question::Why) => "Why".into(),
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
}

impl Screen<'_> {
    fn handle(&mut self, event: &Event) {
        if let Some(popup) = &mut self.view.popup {
            if popup.scrolls(event) {
                return;
            }
            self.view.popup = None;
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
        let result = line.parse().and_then(|command| self.carry_out(command));
        self.show(line, &result);
    }

    /// Carries out what a key or a click stands for.
    fn perform(&mut self, command: Command) {
        let title = title(&command);
        let result = self.carry_out(command);
        self.show(&title, &result);
    }

    fn go(&mut self, motion: Motion) {
        self.perform(Command::Move(motion));
    }

    /// Keeps the screen alive while the command runs.
    fn carry_out(&mut self, command: Command) -> Result<Response, CommandError> {
        let (view, session) = (&mut self.view, &mut self.session);
        view.message = Message::default();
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
    }

    fn press(&mut self, key: KeyEvent) {
        let page = self.view.focus.map_or(self.view.source.area, |index| self.view.panes[index].area).height.max(2)
            as isize
            - 1;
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
            KeyCode::Tab => {
                self.view.focus = self
                    .view
                    .focus
                    .map_or(Some(0), |index| Some(index + 1).filter(|&next| next < self.view.panes.len()))
            }
            KeyCode::BackTab => self.view.focus = self.view.focus.unwrap_or(self.view.panes.len()).checked_sub(1),
            KeyCode::Down | KeyCode::Char('j') => self.scroll(self.view.focus, 1),
            KeyCode::Up | KeyCode::Char('k') => self.scroll(self.view.focus, -1),
            KeyCode::PageDown => self.scroll(self.view.focus, page),
            KeyCode::PageUp => self.scroll(self.view.focus, -page),
            KeyCode::Enter => self.activate(),
            _ => {}
        }
    }

    fn scroll(&mut self, pane: Option<usize>, rows: isize) {
        match pane {
            Some(index) => self.view.panes[index].scroll(self.debugger, rows),
            None => self.view.source.scroll(rows),
        }
    }

    fn toggle_compact(&mut self) {
        let is_compact = !self.debugger.machine().is_compact();
        self.debugger.set_compact(is_compact);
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
        match self.view.focus.and_then(|index| self.view.panes[index].selected(self.debugger)) {
            Some(selected) => self.perform(command(selected)),
            None => self.say("First select a variable or a cell: Tab moves between the panes."),
        }
    }

    fn activate(&mut self) {
        let Some(pane) = self.view.focus.map(|index| &mut self.view.panes[index]) else {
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
        self.view.focus = Some(STORE);
        self.view.panes[STORE].select_cell(self.debugger, rank);
    }

    fn follow_reference(&mut self) {
        let first = self.view.focus.and_then(|index| self.view.panes[index].references().next());
        match first.and_then(|number| self.debugger.machine().cell_rank(number)) {
            Some(rank) => self.show_cell(rank),
            None => self.say("The selected row refers to no cell."),
        }
    }

    /// Goes to the next cell that holds the text.
    fn search(&mut self, text: &str) {
        if !text.is_empty() {
            self.sought = text.into();
        }
        let after = self.view.panes[STORE].rank().filter(|_| self.view.focus == Some(STORE)).map_or(0, |rank| rank + 1);
        let found = self.debugger.find_cells(&self.sought, after).next();
        match found {
            Some(rank) => self.show_cell(rank),
            None => self.say(&format!("No cell holds `{}`.", self.sought)),
        }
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
        let pane = view.panes.iter().position(|pane| pane.area.contains(place)).map(Some).or(view
            .source
            .area
            .contains(place)
            .then_some(None));
        match (kind, pane) {
            (MouseEventKind::ScrollDown, Some(pane)) => self.scroll(pane, 3),
            (MouseEventKind::ScrollUp, Some(pane)) => self.scroll(pane, -3),
            (MouseEventKind::Down(MouseButton::Left) | MouseEventKind::Drag(MouseButton::Left), None)
                if view.bar.area.contains(place) =>
            {
                let step = view.bar.step_at(column);
                self.go(Motion::Goto(Target::Step(step)));
            }
            (MouseEventKind::Down(MouseButton::Left), Some(None)) => {
                (view.focus, view.source.cursor) = (None, view.source.line_at(row));
                if column < view.source.area.x + 4 {
                    self.toggle_breakpoint();
                }
            }
            (MouseEventKind::Down(MouseButton::Left), Some(Some(index))) => {
                let (was_focused, pane) = (view.focus.replace(index) == Some(index), &mut view.panes[index]);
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
