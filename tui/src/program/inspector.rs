//! The argument or the result of a call, opened as a tree at the step at which it is there.

use crate::{
    opened::Opened,
    text::{ACCENT, PLAIN, Row, titled},
};
use ratatui::{buffer::Buffer, layout::Rect};
use rhodec_machine::{Machine, Place};

pub(crate) struct Inspector {
    title: String,
    machine: Machine,
    root: Place,
    /// None for a term without parts.
    opened: Option<Opened>,
    top: usize,
    columns: usize,
}

impl Inspector {
    pub(crate) fn new(title: String, machine: Machine, root: Place, columns: usize) -> Inspector {
        Inspector { title, opened: Opened::new(&machine, root.clone(), columns), machine, root, top: 0, columns }
    }

    /// The step and the place of the selected subterm.
    pub(crate) fn selected(&self) -> (u64, Place) {
        (
            self.machine.steps(),
            self.opened.as_ref().map_or_else(|| self.root.clone(), |opened| opened.selected(&self.machine)),
        )
    }

    pub(crate) fn scroll(&mut self, rows: isize) {
        self.opened.iter_mut().for_each(|opened| opened.cursor = opened.cursor.saturating_add_signed(rows));
    }

    /// Selects one of the rows that show, and says whether it was selected already.
    pub(crate) fn select(&mut self, row: usize) -> bool {
        self.opened
            .as_mut()
            .is_some_and(|opened| std::mem::replace(&mut opened.cursor, self.top + row) == self.top + row)
    }

    pub(crate) fn toggle(&mut self) {
        self.opened.iter_mut().for_each(|opened| _ = opened.toggle(&self.machine, self.columns));
    }

    /// Gives the room below the title.
    pub(crate) fn draw(&mut self, buffer: &mut Buffer, area: Rect, focused: bool) -> Rect {
        let area = titled(buffer, area, &format!("{} (o: where built, Esc: back)", self.title), focused);
        let (height, columns) = (usize::from(area.height), usize::from(area.width).saturating_sub(1));
        let branches = self.opened.as_ref().map_or(Vec::new(), |opened| opened.branches(&self.machine));
        let cursor = self.opened.as_mut().map_or(0, |opened| {
            opened.cursor = opened.cursor.min(branches.len());
            opened.cursor
        });
        (self.top, self.columns) = (self.top.max((cursor + 1).saturating_sub(height)).min(cursor), columns);
        for (y, number) in (self.top..=branches.len()).take(height).enumerate() {
            let whole = || {
                self.machine
                    .tree(&self.root)
                    .map_or(Row::default(), |tree| Row::default().and_marked(&tree.brief(columns), PLAIN).cut(columns))
            };
            let mut row = Row::of(if focused && number == cursor { "›" } else { " " }, ACCENT);
            row.0.extend(number.checked_sub(1).map_or_else(whole, |index| branches[index].row(columns)).0);
            row.draw(buffer, area, y);
        }
        area
    }
}
