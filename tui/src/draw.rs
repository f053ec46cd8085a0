//! Lays out the debugger's screen.

use crate::{
    footer::{Bar, Message, keys},
    panes::{Kind, Pane},
    popup::Popup,
    source::SourcePane,
    terminal::prompt_row,
    text::{PLAIN, Row, columns, join_lines},
};
use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Layout, Rect},
};

use rhodec_traces::Debugger;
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
    ("f", "finish"),
    ("C", "reverse"),
    ("o", "origin"),
    ("Tab", "pane"),
    ("z", "zoom"),
    ("?", "help"),
    ("q", "quit"),
];

/// What is on the screen, apart from the run itself.
pub(crate) struct View {
    pub(crate) source: SourcePane,
    pub(crate) panes: [Pane; 6],
    /// An index into `panes`; none for the source.
    pub(crate) focus: Option<usize>,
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
    pub(crate) fn new(debugger: &Debugger) -> View {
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
        let (source, bar) = Default::default();
        View {
            source,
            panes: kinds.map(Pane::new),
            focus: None,
            zoomed: false,
            bar,
            message,
            prompt: None,
            popup: None,
        }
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
        self.source.area = Rect::ZERO;
        self.panes.iter_mut().for_each(|pane| pane.area = Rect::ZERO);
        if self.zoomed {
            self.pane(buffer, body, debugger, self.focus)
        } else {
            self.body(buffer, body, debugger)
        }
        self.bar = Bar::draw(buffer, bar, debugger);
        message.iter().enumerate().for_each(|(y, row)| row.draw(buffer, said, y));
        match &self.prompt {
            Some(Prompt { opener, input }) => prompt_row(&opener.to_string(), input, width).draw(buffer, last, 0),
            None => keys(KEYS, width).draw(buffer, last, 0),
        }
        self.popup.iter_mut().for_each(|popup| popup.draw(buffer, body));
    }

    fn pane(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger, which: Option<usize>) {
        match which {
            Some(index) => self.panes[index].draw(buffer, area, debugger, self.focus == which),
            None => self.source.draw(buffer, area, debugger, "", self.focus.is_none()),
        }
    }

    fn body(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger) {
        let lines = debugger
            .transcript()
            .take(usize::from(area.height / 7).max(1))
            .count()
            .max(usize::from(self.focus == Some(OUTPUT)));
        let output = Constraint::Length(if lines > 0 { lines as u16 + 1 } else { 0 });
        let [panes, output] = Layout::vertical([Constraint::Fill(1), output]).areas(area);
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
        self.pane(buffer, source, debugger, None);
        for (index, area) in [rule, term, environment, continuation, store, output].into_iter().enumerate() {
            self.pane(buffer, area, debugger, Some(index));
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

/// The debugger's screen at the present step, as plain text.
pub fn picture(debugger: &Debugger, width: u16, height: u16) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    View::new(debugger).draw(&mut buffer, debugger);
    characters(&buffer)
}
