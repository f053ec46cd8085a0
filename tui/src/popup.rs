//! A box over the panes, for help and for a command's longer reply.

use crate::text::{ACCENT, PLAIN, Row};
use crossterm::event::{Event, KeyCode, MouseEventKind};
use ratatui::{
    buffer::Buffer,
    layout::Rect,
    widgets::{Block, Clear, Widget},
};
use rhodec_machine::Text;

/// No reply is shown past this many bytes of a line.
const LONGEST: usize = 20_000;

pub(crate) struct Popup {
    title: String,
    lines: Vec<Text>,
    top: usize,
    page: usize,
    /// The steps that the last lines name, one for each, and which of those is selected.
    steps: Vec<u64>,
    selected: usize,
}

impl Popup {
    pub(crate) fn new(title: &str, lines: impl IntoIterator<Item = Text>) -> Popup {
        let cut = |mut line: Text| {
            line.text.truncate(line.text.floor_char_boundary(LONGEST));
            line
        };
        Popup {
            title: title.into(),
            lines: lines.into_iter().map(cut).collect(),
            top: 0,
            page: 0,
            steps: Vec::new(),
            selected: 0,
        }
    }

    /// Lets the user go to the step that each of the last lines names.
    pub(crate) fn with_steps(self, steps: Vec<u64>) -> Popup {
        Popup { steps, ..self }
    }

    /// The step that an event asks to go to.
    pub(crate) fn chosen(&self, event: &Event) -> Option<u64> {
        self.steps
            .get(self.selected)
            .copied()
            .filter(|_| matches!(event, Event::Key(key) if key.code == KeyCode::Enter))
    }

    /// Scrolls, and says so; any other key or click is for the screen below, and closes the box.
    pub(crate) fn scrolls(&mut self, event: &Event) -> bool {
        let by = match event {
            Event::Key(key) => match key.code {
                KeyCode::Down | KeyCode::Char('j') => 1,
                KeyCode::Up | KeyCode::Char('k') => -1,
                KeyCode::PageDown | KeyCode::Char(' ') => self.page as isize,
                KeyCode::PageUp => -(self.page as isize),
                _ => return false,
            },
            Event::Mouse(mouse) => match mouse.kind {
                MouseEventKind::ScrollDown => 3,
                MouseEventKind::ScrollUp => -3,
                MouseEventKind::Down(_) => return false,
                _ => 0,
            },
            _ => 0,
        };
        self.top = self.top.saturating_add_signed(by);
        self.selected = (self.selected as isize + by).rem_euclid(self.steps.len().max(1) as isize) as usize;
        true
    }

    pub(crate) fn draw(&mut self, buffer: &mut Buffer, room: Rect) {
        let widest = self
            .lines
            .iter()
            .map(|line| Row::of(&line.text, PLAIN).width())
            .max()
            .unwrap_or(0)
            .max(self.title.len() + 4)
            .max(30)
            + usize::from(!self.steps.is_empty());
        let columns = widest.min(usize::from(room.width).saturating_sub(4));
        let marked =
            (!self.steps.is_empty()).then(|| self.lines.len().saturating_sub(self.steps.len()) + self.selected);
        let rows = |(index, line): (usize, &Text)| match marked {
            None => Row::lines(line, 0, columns),
            Some(marked) => {
                vec![Row::of(if index == marked { "›" } else { " " }, ACCENT).and_marked(line, PLAIN).cut(columns)]
            }
        };
        let rows: Vec<Row> = self.lines.iter().enumerate().flat_map(rows).collect();
        self.page = rows.len().min(usize::from(room.height).saturating_sub(2));
        self.top = self.top.min(rows.len() - self.page);
        let (width, height) = ((columns as u16 + 4).min(room.width), (self.page as u16 + 2).min(room.height));
        let area = Rect { x: room.x + (room.width - width) / 2, y: room.y + (room.height - height) / 2, width, height };
        let hint = if marked.is_some() {
            " Enter goes there · Esc closes "
        } else if self.top + self.page < rows.len() {
            " ↓ more · Esc closes "
        } else {
            " Esc closes "
        };
        let block = Block::bordered().border_style(ACCENT).title(format!(" {} ", self.title)).title_bottom(hint);
        let inside = block.inner(area).inner(ratatui::layout::Margin::new(1, 0));
        Clear.render(area, buffer);
        block.render(area, buffer);
        rows[self.top..].iter().enumerate().for_each(|(y, row)| row.draw(buffer, inside, y));
    }
}

/// Whether the event does nothing but close a box.
pub(crate) fn only_closes(event: &Event) -> bool {
    match event {
        Event::Key(key) => {
            crate::terminal::is_cancel(*key) || matches!(key.code, KeyCode::Enter | KeyCode::Char('q' | '?'))
        }
        _ => true,
    }
}
