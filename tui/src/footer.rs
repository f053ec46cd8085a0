//! The timeline bar, the message and the line of keys.

use crate::text::{ACCENT, ALARM, FAINT, PLAIN, Row, STRONG, grouped};
use ratatui::{buffer::Buffer, layout::Rect};
use rhodec_traces::Debugger;

/// Where the bar was drawn, and the steps at its ends.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bar {
    pub(crate) area: Rect,
    first: u64,
    last: u64,
}

impl Bar {
    fn cells(&self) -> u128 {
        u128::from(self.area.width.saturating_sub(1)).max(1)
    }

    fn column(&self, step: u64) -> usize {
        (u128::from(step.saturating_sub(self.first)) * self.cells() / u128::from(self.last - self.first).max(1))
            as usize
    }

    pub(crate) fn step_at(&self, x: u16) -> u64 {
        self.first + (u128::from(x - self.area.x) * u128::from(self.last - self.first)).div_ceil(self.cells()) as u64
    }

    /// Draws the run so far: `●` is the present, `◆` a bookmark and `╹` a result or a printed line.
    pub(crate) fn draw(buffer: &mut Buffer, area: Rect, debugger: &Debugger) -> Bar {
        let (machine, (last, is_end)) = (debugger.machine(), debugger.extent());
        let options = machine.options();
        let mode = if machine.language().has_strategies() {
            format!("{} · {}", options.strategy, options.failure)
        } else {
            machine.language().to_string()
        };
        let count = format!(" step {} of {}{}", grouped(machine.steps()), grouped(last), if is_end { "" } else { "+" });
        let label = Row::of(&count, STRONG).and(&format!("  {mode} "), FAINT);
        let room = usize::from(area.width).saturating_sub(label.width().next_multiple_of(8) + 1);
        let bar = Bar {
            area: Rect { x: area.x + area.width.min(1), width: room as u16, ..area },
            first: debugger.first_step(),
            last: last.max(machine.steps()),
        };
        let here = bar.column(machine.steps());
        let mut cells: Vec<_> =
            (0..room).map(|column| if column < here { ("━", ACCENT) } else { ("─", FAINT) }).collect();
        let shown = debugger.transcript().rev().take(1000).map(|&(step, _)| (step, "╹"));
        for (step, mark) in
            shown.chain(debugger.bookmarks().map(|(_, step)| (step, "◆"))).chain([(machine.steps(), "●")])
        {
            cells.get_mut(bar.column(step)).into_iter().for_each(|cell| *cell = (mark, ACCENT));
        }
        let mut row = cells.into_iter().fold(Row::of(" ", PLAIN), |row, (mark, style)| row.and(mark, style));
        row.0.extend(label.0);
        row.draw(buffer, area, 0);
        bar
    }
}

/// What the last command said.
#[derive(Default)]
pub(crate) struct Message {
    text: String,
    is_error: bool,
}

impl Message {
    pub(crate) fn notice(text: impl Into<String>) -> Message {
        Message { text: text.into(), is_error: false }
    }

    pub(crate) fn error(text: impl Into<String>) -> Message {
        Message { text: text.into(), is_error: true }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Three rows at most.
    pub(crate) fn rows(&self, columns: usize) -> Vec<Row> {
        let style = if self.is_error { ALARM } else { STRONG };
        Row::of(&format!(" {}", self.text), style).wrapped(columns).into_iter().take(3).collect()
    }
}

/// As many of the keys as fit. The last two always do.
pub(crate) fn keys(keys: &[(&str, &str)], columns: usize) -> Row {
    let row = |shown: usize| {
        let chosen = keys[..shown].iter().chain(&keys[keys.len() - 2..]);
        chosen.fold(Row::default(), |row, (key, meaning)| {
            row.and(&format!(" {key}"), ACCENT).and(&format!(" {meaning} "), PLAIN)
        })
    };
    (0..=keys.len() - 2).rev().map(row).find(|row| row.width() <= columns).unwrap_or_else(|| row(0))
}
