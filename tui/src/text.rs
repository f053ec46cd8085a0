//! Styles, and marked text laid out in cells.
//!
//! Colours are the terminal's own and only support what bold, underline and reverse already say, so the screens read
//! on a light or a dark background, and with none.

use ratatui::{
    buffer::Buffer,
    layout::{Position, Rect},
    style::{Color, Style},
};
use rhodec_machine::{Mark, Text};
use unicode_width::UnicodeWidthChar;

pub(crate) const PLAIN: Style = Style::new();
pub(crate) const FAINT: Style = Style::new().dim();
pub(crate) const STRONG: Style = Style::new().bold();
pub(crate) const ACCENT: Style = Style::new().fg(Color::Magenta).bold();
pub(crate) const REDEX: Style = Style::new().reversed();
pub(crate) const CHANGED: Style = Style::new().fg(Color::Green).bold();
pub(crate) const ALARM: Style = Style::new().fg(Color::Red).bold();
const CLASH: Style = ALARM.underlined();
const LINK: Style = Style::new().fg(Color::Cyan).underlined();
const KEYWORD: Style = Style::new().fg(Color::Blue).bold();
const NUMBER: Style = Style::new().fg(Color::Cyan);

const TAB: usize = 4;

/// A character as it will be drawn.
#[derive(Clone, Copy)]
pub(crate) struct Glyph {
    character: char,
    style: Style,
    pub(crate) mark: Option<Mark>,
}

/// One row of the screen.
#[derive(Clone, Default)]
pub(crate) struct Row(pub(crate) Vec<Glyph>);

fn width(character: char) -> usize {
    character.width().unwrap_or(0)
}

impl Row {
    pub(crate) fn of(text: &str, style: Style) -> Row {
        Row::default().and(text, style)
    }

    pub(crate) fn and(self, text: &str, style: Style) -> Row {
        self.and_marked(&text.into(), style)
    }

    /// Adds text with its marks. A tab counts from where this text starts.
    pub(crate) fn and_marked(mut self, text: &Text, style: Style) -> Row {
        let mut marks = vec![(style, None); text.text.len()];
        // The marks come innermost first.
        for (range, mark) in text.marks.iter().rev() {
            let added = match mark {
                Mark::Redex => REDEX,
                Mark::Cell(_) => LINK,
                Mark::Keyword => KEYWORD,
                Mark::Number => NUMBER,
                Mark::Comment => FAINT,
                _ => CLASH,
            };
            marks
                .get_mut(range.clone())
                .into_iter()
                .flatten()
                .for_each(|cell| *cell = (cell.0.patch(added), Some(*mark)));
        }
        let mut column = 0;
        for (at, character) in text.text.char_indices() {
            let (character, count) = match character {
                '\t' => (' ', TAB - column % TAB),
                control if control.is_control() => (' ', 1),
                _ => (character, 1),
            };
            column += count * width(character);
            self.0.extend(std::iter::repeat_n(Glyph { character, style: marks[at].0, mark: marks[at].1 }, count));
        }
        self
    }

    pub(crate) fn width(&self) -> usize {
        self.0.iter().map(|glyph| width(glyph.character)).sum()
    }

    /// How many glyphs fit in `columns`.
    fn fitting(glyphs: &[Glyph], columns: usize) -> usize {
        let mut used = 0;
        let fits = |glyph: &&Glyph| {
            used += width(glyph.character);
            used <= columns
        };
        glyphs.iter().take_while(fits).count()
    }

    /// The row, ending in `…` if it is wider than `columns`.
    pub(crate) fn cut(mut self, columns: usize) -> Row {
        if Self::fitting(&self.0, columns) == self.0.len() {
            return self;
        }
        self.0.truncate(Self::fitting(&self.0, columns.saturating_sub(1)));
        self.and("…", FAINT)
    }

    /// The row with `note` at the right edge, if that leaves it enough room.
    pub(crate) fn noted(self, note: &str, columns: usize) -> Row {
        let note = Row::of(note, FAINT);
        let room = columns.saturating_sub(note.width() + 1);
        if note.0.is_empty() || room < self.width().min(columns * 3 / 5) {
            return self.cut(columns);
        }
        let row = self.cut(room);
        let gap = " ".repeat(columns.saturating_sub(row.width() + note.width()));
        let mut row = row.and(&gap, PLAIN);
        row.0.extend(note.0);
        row
    }

    /// A text in rows that follow the structure of its terms, each after `margin` blanks.
    pub(crate) fn lines(text: &Text, margin: usize, columns: usize) -> Vec<Row> {
        let row = |line| Row::of(&" ".repeat(margin), PLAIN).and_marked(line, PLAIN);
        text.lines(columns.saturating_sub(margin)).iter().map(row).collect()
    }

    /// The row broken at spaces, with the later rows indented.
    pub(crate) fn wrapped(self, columns: usize) -> Vec<Row> {
        let (mut rest, mut rows) = (&self.0[..], Vec::new());
        let indent = (rest.iter().take_while(|glyph| glyph.character == ' ').count() + 2).min(columns / 3);
        loop {
            let mut row = Row::of(&" ".repeat(if rows.is_empty() { 0 } else { indent }), PLAIN);
            let fit = Self::fitting(rest, columns.saturating_sub(row.0.len())).max(1).min(rest.len());
            let space = rest[..fit]
                .iter()
                .rposition(|glyph| glyph.character == ' ')
                .filter(|&at| fit < rest.len() && at > fit / 2);
            let (taken, left) = rest.split_at(space.map_or(fit, |at| at + 1));
            row.0.extend(taken);
            rows.push(row);
            rest = left;
            if rest.is_empty() {
                return rows;
            }
        }
    }

    /// The mark of the glyph in a column.
    pub(crate) fn mark_at(&self, column: usize) -> Option<Mark> {
        self.0.get(Self::fitting(&self.0, column))?.mark
    }

    /// Draws the row on line `y` of `area`, if it has one.
    pub(crate) fn draw(&self, buffer: &mut Buffer, area: Rect, y: usize) {
        let mut x = area.x;
        for run in self.0.chunk_by(|a, b| a.style == b.style).filter(|_| y < usize::from(area.height)) {
            let text: String = run.iter().map(|glyph| glyph.character).collect();
            x = buffer
                .set_stringn(x, area.y + y as u16, text, usize::from(area.right().saturating_sub(x)), run[0].style)
                .0;
        }
    }
}

/// Draws a pane's upper edge with its title, and gives the room below it.
pub(crate) fn titled(buffer: &mut Buffer, area: Rect, title: &str, focused: bool) -> Rect {
    let (line, style) = if focused { ("━", ACCENT) } else { ("─", FAINT) };
    let row =
        Row::of(line, style).and(&format!(" {title} "), if focused { ACCENT } else { STRONG }).cut(area.width.into());
    let rest = line.repeat(usize::from(area.width).saturating_sub(row.width()));
    row.and(&rest, style).draw(buffer, area, 0);
    Rect { y: area.y + area.height.min(1), height: area.height.saturating_sub(1), ..area }
}

/// Splits an area into two columns with a line between them.
pub(crate) fn columns(buffer: &mut Buffer, area: Rect, left_percent: u16) -> [Rect; 2] {
    let left = Rect { width: (u32::from(area.width.saturating_sub(1)) * u32::from(left_percent) / 100) as u16, ..area };
    let line = Rect { x: left.right(), width: area.width.min(1), ..area };
    (0..area.height.into()).for_each(|y| Row::of("│", FAINT).draw(buffer, line, y));
    [left, Rect { x: line.right(), width: area.right() - line.right(), ..area }]
}

/// Joins the panes' upper edges to the lines between columns.
pub(crate) fn join_lines(buffer: &mut Buffer, area: Rect) {
    for Position { x, y } in area.positions().filter(|place| place.x > 0) {
        let is = |x, y, marks: &str| {
            buffer.cell((x, y)).is_some_and(|cell| marks.contains(cell.symbol()) && area.contains(Position { x, y }))
        };
        let (left, right, above) = (is(x - 1, y, "─━"), is(x + 1, y, "─━"), is(x, y.wrapping_sub(1), "│┬┼"));
        let joint = match (is(x, y, "│"), above) {
            (true, true) if left && right => "┼",
            (true, false) if left && right => "┬",
            (false, true) if is(x, y, "─") => "┴",
            _ => continue,
        };
        buffer[(x, y)].set_symbol(joint);
    }
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}
