//! The pane of calls.

use super::{
    inspector::Inspector,
    tree::{CallTree, Key, Line, Roots},
};
use crate::text::{ACCENT, CHANGED, FAINT, PLAIN, Row, STRONG, grouped, titled};
use ratatui::{buffer::Buffer, layout::Rect};
use rhodec_traces::{Call, Debugger};

#[derive(Default)]
pub(crate) struct CallsPane {
    pub(crate) tree: CallTree,
    /// A value of the selected call, which takes the tree's place.
    pub(crate) inspector: Option<Inspector>,
    pub(crate) cursor: usize,
    top: usize,
    pub(crate) area: Rect,
}

/// What is under the cursor.
pub(crate) struct Selected {
    pub(crate) key: Key,
    pub(crate) call: Call,
    /// The row stands for calls that have yet to be listed.
    pub(crate) is_more: bool,
}

impl CallsPane {
    pub(crate) fn selected(&self) -> Option<Selected> {
        match self.tree.lines().get(self.cursor)? {
            &Line::Call { key, call, .. } => Some(Selected { key, call: call.clone(), is_more: false }),
            &Line::More { key, of, .. } => Some(Selected { key, call: of.clone(), is_more: true }),
            Line::Note(_) => None,
        }
    }

    pub(crate) fn scroll(&mut self, rows: isize) {
        match &mut self.inspector {
            Some(inspector) => inspector.scroll(rows),
            None => self.cursor = self.cursor.saturating_add_signed(rows),
        }
    }

    /// Selects the row on a line of the screen, and says whether it was selected already.
    pub(crate) fn select(&mut self, y: u16) -> bool {
        let row = usize::from(y - self.area.y);
        match &mut self.inspector {
            Some(inspector) => inspector.select(row),
            None => std::mem::replace(&mut self.cursor, self.top + row) == self.top + row,
        }
    }

    /// Puts the cursor on the call or phrase that the run is in, or has just ended.
    pub(crate) fn select_present(&mut self, step: u64) {
        let has_begun = |line: &Line<'_>| matches!(line, Line::Call { key, call, .. } if match key { Key::Phrase(_) => call.step < step, Key::Call(_) => !matches!(self.tree.roots, Roots::Phrases) });
        (self.cursor, self.inspector) = (self.tree.lines().iter().rposition(has_begun).unwrap_or(0), None);
        if matches!(self.tree.roots, Roots::Phrases) {
            self.top = self.cursor;
        }
    }

    /// Puts the cursor on the last link of the chain that the selected call begins or is in.
    pub(crate) fn select_end_of_chain(&mut self) {
        let lines = self.tree.lines();
        let Some(&Line::Call { indent, is_link, .. }) = lines.get(self.cursor) else { return };
        let depth = indent + usize::from(!is_link);
        let indent_of = |line: &Line<'_>| match *line {
            Line::Call { indent, .. } | Line::More { indent, .. } => indent,
            Line::Note(_) => 0,
        };
        let below = lines[self.cursor + 1..].iter().take_while(|line| indent_of(line) >= depth);
        self.cursor +=
            (1..).zip(below).filter(|(_, line)| indent_of(line) == depth).last().map_or(0, |(distance, _)| distance);
    }

    /// Brings the rows below the cursor into view, after it has opened a call.
    pub(crate) fn make_room(&mut self) {
        self.top = self.top.max(self.cursor.saturating_sub(1));
    }

    fn row(&self, line: &Line<'_>, debugger: &Debugger, columns: usize) -> Row {
        let margin = |indent: usize| " ".repeat((2 * indent).min(columns / 3));
        let (key, call, indent, is_link) = match *line {
            Line::Call { key, call, indent, is_link } => (key, call, indent, is_link),
            Line::More { indent, .. } => return Row::of(&format!("{}  … Enter lists more", margin(indent)), FAINT),
            Line::Note(ref note) => return Row::of(note, FAINT),
        };
        let sign = match self.tree.has_more(key, call, is_link) {
            true if self.tree.is_open(key) => "▾ ",
            true => "▸ ",
            false => "  ",
        };
        let lead = Row::of(&format!("{}{sign}{}", margin(indent), if is_link { "↳ " } else { "" }), FAINT);
        let note =
            call.rule.map_or(String::new(), |rule| format!("line {}", debugger.machine().sources().line_of(rule).1));
        let room = columns.saturating_sub(note.len() + 1);
        let result =
            call.result.iter().fold(Row::default(), |row, result| row.and(" = ", FAINT).and_marked(result, CHANGED));
        let mut row = lead.and_marked(&call.text, if call.level == 0 { STRONG } else { PLAIN });
        // The result keeps a third of the row.
        row = row.cut(room.saturating_sub(result.width().min(room / 3)));
        row.0.extend(result.0);
        row.noted(&note, columns)
    }

    pub(crate) fn draw(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger, focused: bool) {
        if let Some(inspector) = &mut self.inspector {
            return self.area = inspector.draw(buffer, area, focused);
        }
        let lines = self.tree.lines();
        self.cursor = self.cursor.min(lines.len().saturating_sub(1));
        let title = match &self.tree.roots {
            Roots::Phrases => "Calls".into(),
            Roots::UnderWay(..) => "Calls under way (t: the whole run)".into(),
            Roots::Found(command, _) => format!("{command} (t: the whole run)"),
        };
        let step = match lines.get(self.cursor) {
            Some(Line::Call { call, .. }) if focused && call.level > 0 => {
                format!(" · Space goes to step {}", grouped(call.accepted_at.unwrap_or(call.step)))
            }
            _ => String::new(),
        };
        self.area = titled(buffer, area, &format!("{title}{step}"), focused);
        let (height, columns) = (usize::from(self.area.height), usize::from(self.area.width).saturating_sub(1));
        self.top = self
            .top
            .min(lines.len().saturating_sub(height))
            .max((self.cursor + 1).saturating_sub(height))
            .min(self.cursor);
        for (y, line) in lines.iter().skip(self.top).take(height).enumerate() {
            let mut row = Row::of(if focused && self.top + y == self.cursor { "›" } else { " " }, ACCENT);
            row.0.extend(self.row(line, debugger, columns).0);
            row.draw(buffer, self.area, y);
        }
    }
}
