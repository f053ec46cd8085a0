//! Lays out the debugger's screen.

use crate::{
    footer::{Bar, Message, keys},
    panes::{Kind, Pane},
    popup::Popup,
    program::{calls::CallsPane, now},
    source::SourcePane,
    terminal::prompt_row,
    text::{ACCENT, FAINT, PLAIN, Row, columns, join_lines, titled},
};
use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Layout, Rect},
};

use rhodec_machine::Text;
use rhodec_traces::{Debugger, Displayed};
use tui_input::Input;
use unicode_width::UnicodeWidthStr;

const KEYS: &[(&str, &str)] = &[
    ("s", "step"),
    ("S", "back"),
    ("n", "next"),
    ("c", "continue"),
    ("b", "break"),
    ("w", "why"),
    (":", "command"),
    ("v", "program view"),
    ("f", "finish"),
    ("C", "reverse"),
    ("o", "origin"),
    ("Tab", "pane"),
    ("z", "zoom"),
    ("?", "help"),
    ("q", "quit"),
];

const PROGRAM_KEYS: &[(&str, &str)] = &[
    ("s", "hop"),
    ("S", "back"),
    ("c", "run"),
    ("Enter", "open"),
    ("o", "where built"),
    ("v", "machine"),
    (":", "command"),
    ("i", "inspect"),
    ("Tab", "pane"),
    ("b", "break"),
    ("?", "help"),
    ("q", "quit"),
];

/// One of the two ways to look at a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tab {
    /// Its author's: rewrites, calls and counts.
    Program,
    /// The paper's: steps, the term and the continuation.
    Machine,
}

/// The pane that gets the keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Focus {
    Source,
    Calls,
    /// An index into [`View::panes`].
    Pane(usize),
}

/// What is on the screen, apart from the run itself.
pub(crate) struct View {
    pub(crate) source: SourcePane,
    pub(crate) panes: [Pane; 6],
    pub(crate) calls: CallsPane,
    pub(crate) tab: Tab,
    pub(crate) focus: Focus,
    /// The value that the last motion has arrived at, and the terms on display there.
    pub(crate) found: Option<Text>,
    pub(crate) displays: Vec<Displayed>,
    pub(crate) zoomed: bool,
    pub(crate) bar: Bar,
    pub(crate) message: Message,
    pub(crate) prompt: Option<Prompt>,
    pub(crate) popup: Option<Popup>,
}

/// A line that is being typed.
pub(crate) struct Prompt {
    /// The key that opened it: `:` for a command, `/` for a search.
    pub(crate) opener: char,
    pub(crate) input: Input,
}

const ENVIRONMENT: usize = 2;
pub(crate) const STORE: usize = 4;
const OUTPUT: usize = 5;
const WIDE: u16 = 120;

/// Says so if the terminal is too small for a screen.
pub(crate) fn is_cramped(buffer: &mut Buffer) -> bool {
    let area = buffer.area;
    let is_cramped = area.width < 40 || area.height < 12;
    if is_cramped {
        let rows = Row::of("The window is too small: rhodec needs 40x12. q quits.", PLAIN).wrapped(area.width.into());
        rows.iter().enumerate().for_each(|(y, row)| row.draw(buffer, area, y));
    }
    is_cramped
}

impl View {
    pub(crate) fn new(debugger: &Debugger, tab: Tab) -> View {
        let machine = debugger.machine();

        let kinds = [
            Kind::Rule,
            Kind::Term,
            Kind::Environment,
            Kind::Continuation,
            if machine.offers_redexes() { Kind::Redexes } else { Kind::Store },
            Kind::Output,
        ];
        let message = Message::notice(machine.warnings().summary());
        let (source, calls, bar) = Default::default();
        let mut view = View {
            source,
            panes: kinds.map(Pane::new),
            calls,
            tab,
            focus: Focus::Source,
            found: None,
            displays: Vec::new(),
            zoomed: false,
            bar,
            message,
            prompt: None,
            popup: None,
        };
        view.switch_to(tab);
        view
    }

    pub(crate) fn switch_to(&mut self, tab: Tab) {
        (self.tab, self.focus) = (tab, if tab == Tab::Program { Focus::Calls } else { Focus::Source });
        self.panes[ENVIRONMENT].is_local = tab == Tab::Program;
    }

    pub(crate) fn focused(&mut self) -> Option<&mut Pane> {
        if let Focus::Pane(index) = self.focus { Some(&mut self.panes[index]) } else { None }
    }

    pub(crate) fn area_of(&self, focus: Focus) -> Rect {
        match focus {
            Focus::Source => self.source.area,
            Focus::Calls => self.calls.area,
            Focus::Pane(index) => self.panes[index].area,
        }
    }

    /// The panes of the present tab that have something to select, in the order in which Tab visits them.
    pub(crate) fn stops(&mut self, debugger: &Debugger) -> Vec<Focus> {
        let panes = (0..self.panes.len()).map(Focus::Pane);
        if self.tab == Tab::Machine {
            return [Focus::Source].into_iter().chain(panes).collect();
        }
        let filled =
            [ENVIRONMENT, STORE].into_iter().filter(|&index| self.panes[index].wanted(debugger) > 0).map(Focus::Pane);
        let output = debugger.transcript().next().map(|_| Focus::Pane(OUTPUT));
        [Focus::Calls].into_iter().chain(filled).chain([Focus::Source]).chain(output).collect()
    }

    pub(crate) fn draw(&mut self, buffer: &mut Buffer, debugger: &Debugger) {
        if is_cramped(buffer) {
            return;
        }
        let width = usize::from(buffer.area.width);
        let message = self.message.rows(width);
        let said = Constraint::Length(message.len() as u16);
        let [body, bar, said, last] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(1), said, Constraint::Length(1)])
                .areas(buffer.area);
        (self.source.area, self.calls.area) = (Rect::ZERO, Rect::ZERO);
        let is_visiting = self.focus == Focus::Calls;
        self.source.visited = is_visiting
            .then(|| self.calls.selected())
            .flatten()
            .filter(|it| it.call.result.is_some() && it.call.level > 0)
            .and_then(|it| it.call.rule);
        self.panes.iter_mut().for_each(|pane| pane.area = Rect::ZERO);
        if self.zoomed {
            self.pane(buffer, body, debugger, self.focus)
        } else if self.tab == Tab::Program {
            self.program(buffer, body, debugger)
        } else {
            self.machine(buffer, body, debugger)
        }
        self.tabs(buffer, body);
        self.bar = Bar::draw(buffer, bar, debugger);
        message.iter().enumerate().for_each(|(y, row)| row.draw(buffer, said, y));
        match &self.prompt {
            Some(Prompt { opener, input }) => prompt_row(&opener.to_string(), input, width).draw(buffer, last, 0),
            None => keys(if self.tab == Tab::Program { PROGRAM_KEYS } else { KEYS }, width).draw(buffer, last, 0),
        }
        self.popup.iter_mut().for_each(|popup| popup.draw(buffer, body));
    }

    fn pane(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger, which: Focus) {
        let is_focused = self.focus == which;
        match which {
            Focus::Source => self.source.draw(buffer, area, debugger, "", is_focused),
            Focus::Calls => self.calls.draw(buffer, area, debugger, is_focused),
            Focus::Pane(index) => self.panes[index].draw(buffer, area, debugger, is_focused),
        }
    }

    /// Names the two views at the right end of the first pane's upper edge.
    fn tabs(&self, buffer: &mut Buffer, body: Rect) {
        let style = |tab| if self.tab == tab { ACCENT.underlined() } else { FAINT };
        let row = Row::of(" ", PLAIN)
            .and("Program", style(Tab::Program))
            .and(" · ", FAINT)
            .and("Machine", style(Tab::Machine))
            .and(" ", PLAIN);
        let (edge, width) = (if self.zoomed { body } else { self.source.area }, row.width() as u16);
        if edge.width >= 2 * width + 8 {
            row.draw(buffer, Rect { x: edge.right() - width - 1, y: body.y, width, height: 1 }, 0);
        }
    }

    /// Draws the output below, if there is any, and gives the room above it.
    fn output(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger, is_wanted: bool) -> Rect {
        let lines = debugger.transcript().take(usize::from(area.height / 7).max(1)).count() * usize::from(is_wanted);
        let lines = lines.max(usize::from(self.focus == Focus::Pane(OUTPUT)));
        let [rest, output] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(if lines > 0 { lines as u16 + 1 } else { 0 })])
                .areas(area);
        self.pane(buffer, output, debugger, Focus::Pane(OUTPUT));
        rest
    }

    /// Each pane but the source and the calls takes the rows that it fills, up to a share.
    fn program(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger) {
        // Results show among the calls.
        let has_printed =
            debugger.transcript().rev().take(100).any(|(_, line)| matches!(line, rhodec_traces::Line::Output(_)));
        let panes = self.output(buffer, area, debugger, has_printed);
        let most = |share: u16| {
            move |rows: usize| {
                Constraint::Length(if rows == 0 { 0 } else { rows.min((panes.height / share).into()) as u16 + 1 })
            }
        };
        let [variables, cells] = [ENVIRONMENT, STORE].map(|index| self.panes[index].wanted(debugger));
        let share = if self.focused().is_some() { 2 } else { 6 };
        let has_whole_term = debugger.machine().has_beta_steps();
        let said = |columns: u16| now::rows(debugger, self.found.as_ref(), &self.displays, columns.into());
        let (rows, [source, now, calls, environment, store]) = if area.width < WIDE {
            let rows = said(panes.width);
            let [source, now, calls, values] = Layout::vertical([
                Constraint::Fill(2),
                most(if has_whole_term { 2 } else { 5 })(rows.len()),
                Constraint::Fill(3),
                most(share)(variables.max(cells)),
            ])
            .areas(panes);
            let [environment, store] = match (variables, cells) {
                (_, 0) => [values, Rect::ZERO],
                (0, _) => [Rect::ZERO, values],
                _ => columns(buffer, values, 50),
            };
            (rows, [source, now, calls, environment, store])
        } else {
            let [left, right] = columns(buffer, panes, 46);
            let rows = said(left.width);
            let [source, now] =
                Layout::vertical([Constraint::Fill(1), most(if has_whole_term { 2 } else { 4 })(rows.len())])
                    .areas(left);
            let [calls, environment, store] =
                Layout::vertical([Constraint::Fill(1), most(share.max(3))(variables), most(share.max(3))(cells)])
                    .areas(right);
            (rows, [source, now, calls, environment, store])
        };
        let now = titled(buffer, now, "Now", false);
        rows.iter().enumerate().for_each(|(y, row)| row.draw(buffer, now, y));
        for (focus, area) in [
            (Focus::Source, source),
            (Focus::Calls, calls),
            (Focus::Pane(ENVIRONMENT), environment),
            (Focus::Pane(STORE), store),
        ] {
            self.pane(buffer, area, debugger, focus);
        }
        join_lines(buffer, area);
    }

    fn machine(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger) {
        let panes = self.output(buffer, area, debugger, true);
        // A narrow screen gives the source and the term its whole width.
        let [source, rule, term, environment, continuation, store] = if area.width < WIDE {
            let [source, upper, term, lower] = Layout::vertical([6, 6, 4, 4].map(Constraint::Fill)).areas(panes);
            let ([rule, environment], [continuation, store]) = (columns(buffer, upper, 56), columns(buffer, lower, 56));
            [source, rule, term, environment, continuation, store]
        } else {
            let rows = |column| Layout::vertical([9, 6, 5].map(Constraint::Fill)).areas::<3>(column);
            let [[source, term, continuation], [rule, environment, store]] = columns(buffer, panes, 54).map(rows);
            [source, rule, term, environment, continuation, store]
        };
        self.pane(buffer, source, debugger, Focus::Source);
        for (index, area) in [rule, term, environment, continuation, store].into_iter().enumerate() {
            self.pane(buffer, area, debugger, Focus::Pane(index));
        }
        join_lines(buffer, area);
    }
}

/// The characters in a buffer, line by line.
pub(crate) fn characters(buffer: &Buffer) -> String {
    let line = |cells: &[ratatui::buffer::Cell]| {
        let (mut line, mut covered) = (String::new(), 0usize);
        for cell in cells {
            line += if covered == 0 { cell.symbol() } else { "" };
            covered = covered.max(cell.symbol().width()).saturating_sub(1);
        }
        line.trim_end().to_string() + "\n"
    };
    buffer.content.chunks(usize::from(buffer.area.width).max(1)).map(line).collect()
}

/// The machine's view of the present step, as plain text.
pub fn picture(debugger: &Debugger, width: u16, height: u16) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    View::new(debugger, Tab::Machine).draw(&mut buffer, debugger);
    characters(&buffer)
}
