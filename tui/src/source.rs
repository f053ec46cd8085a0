//! The source pane.

use crate::text::{ACCENT, ALARM, FAINT, PLAIN, Row, STRONG, titled};
use ratatui::{buffer::Buffer, layout::Rect};
use rhodec_machine::{Language, Mark, Source, Span, Text};
use rhodec_traces::Debugger;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct SourcePane {
    pub(crate) file: usize,
    /// The line that `b` sets a breakpoint on, from 1.
    pub(crate) cursor: usize,
    top: usize,
    /// The span that the pane last scrolled to, and at which step.
    followed: Option<(u64, Option<Span>)>,
    pub(crate) area: Rect,
    /// How often the rules of each line have fired, by file and line.
    pub(crate) counts: BTreeMap<(usize, usize), u64>,
    /// The rule of the selected call, which shows in place of the present step.
    pub(crate) visited: Option<Span>,
}

/// The source of the last step or, before the first, of the next; or that of the selected frame.
fn current(debugger: &Debugger) -> Option<Span> {
    let machine = debugger.machine();
    let selected = debugger.frame().checked_sub(1).and_then(|frame| machine.frames(frame..frame + 1, 0).pop()?.span);

    selected.or_else(|| debugger.place()).or_else(|| machine.focus())
}

/// The part of a line that shows, which starts near the highlight if that is far to the right.
fn visible(language: Language, source: &Source, line: usize, span: Option<Span>, columns: usize) -> Text {
    let (text, marked) = (source.line(line), span.and_then(|span| source.overlap(line, span)).unwrap_or_default());
    let is_far = text[..marked.start].chars().nth(columns.saturating_sub(columns / 6)).is_some();
    let start = if is_far { text.floor_char_boundary(marked.start - columns / 3) } else { 0 };
    let end = text.floor_char_boundary(start + 4 * columns + 4);
    let mut shown = language.highlight(&text[start..end]);
    let indent = shown.text.len() - shown.text.trim_start().len();
    let redex = marked.start.saturating_sub(start).max(indent)..marked.end.min(end).saturating_sub(start);
    // Reversed, the colours would be a row of patches.
    shown.marks.retain(|(token, _)| !redex.contains(&token.start));
    shown.marks.push((redex, Mark::Redex));
    Text::from(if is_far { "…" } else { "" }).then(shown)
}

/// A count in five characters at most.
fn short(count: u64) -> String {
    match count {
        ..100_000 => count.to_string(),
        100_000..10_000_000 => format!("{}k", count / 1000),
        10_000_000..10_000_000_000 => format!("{}M", count / 1_000_000),
        _ => format!("{}G", count / 1_000_000_000),
    }
}

impl SourcePane {
    /// Goes to the next line that holds the text, from the cursor on and round. Says whether there is one.
    pub(crate) fn search(&mut self, debugger: &Debugger, text: &str) -> bool {
        let files = debugger.machine().sources().files();
        let lines = (0..files.len()).flat_map(|file| (1..=files[file].line_count()).map(move |line| (file, line)));
        let mut found = lines.filter(|&(file, line)| files[file].line(line).contains(text));
        let next = found.clone().find(|&place| place > (self.file, self.cursor)).or_else(|| found.next());
        (self.file, self.cursor) = next.unwrap_or((self.file, self.cursor));
        next.is_some()
    }

    pub(crate) fn scroll(&mut self, lines: isize) {
        self.cursor = self.cursor.saturating_add_signed(lines).max(1);
    }

    pub(crate) fn switch_file(&mut self, debugger: &Debugger, by: isize) {
        let count = debugger.machine().sources().files().len() as isize;
        (self.file, self.cursor) = ((self.file as isize + by).rem_euclid(count) as usize, 1);
    }

    pub(crate) fn line_at(&self, y: u16) -> usize {
        self.top + usize::from(y - self.area.y)
    }

    pub(crate) fn draw(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger, title: &str, focused: bool) {
        let (sources, span, height) = (
            debugger.machine().sources(),
            self.visited.or_else(|| current(debugger)),
            usize::from(area.height).saturating_sub(1),
        );
        let (here, now) = (span.map(|span| sources.line_of(span)), Some((debugger.machine().steps(), span)));
        if std::mem::replace(&mut self.followed, now) != now
            && let Some((file, line)) = here
        {
            if file != self.file || !(self.top..self.top + height.saturating_sub(1)).contains(&line) {
                self.top = line.saturating_sub(height / 2);
            }
            (self.file, self.cursor) = (file, line);
        }
        self.file = self.file.min(sources.files().len() - 1);
        let source = &sources.files()[self.file];
        let count = source.line_count().max(1);
        self.cursor = self.cursor.clamp(1, count);
        self.top = self
            .top
            .min((count + 1).saturating_sub(height))
            .min(self.cursor)
            .max((self.cursor + 1).saturating_sub(height))
            .max(1);
        let others = if sources.files().len() > 1 {
            format!(" ({} of {}, ] for the next)", self.file + 1, sources.files().len())
        } else {
            String::new()
        };
        self.area = titled(buffer, area, &format!("{title}{}{others}", source.short_name()), focused);
        let digits = count.to_string().len().max(2);
        let counted = self.counts.values().max().map_or(0, |&most| short(most).chars().count().max(3) + 2);
        let columns = usize::from(area.width).saturating_sub(digits + 3 + counted);
        for (y, line) in (self.top..=count).take(height).enumerate() {
            let breaks = debugger.breakpoints().iter().any(|breakpoint| breakpoint.line == Some((self.file, line)));
            let number = if focused && line == self.cursor { ACCENT.underlined() } else { FAINT };
            let gutter = Row::of(if breaks { "●" } else { " " }, ALARM).and(&format!("{line:>digits$}"), number);
            let count = self.counts.get(&(self.file, line));
            let gutter = gutter.and(
                &format!("{:>counted$}", count.map_or(String::new(), |&count| short(count) + "×")),
                if count.is_some_and(|&count| count <= 1) { STRONG } else { FAINT },
            );
            let pointer = if self.visited.is_some() { "› " } else { "▶ " };
            let gutter = gutter.and(if here == Some((self.file, line)) { pointer } else { "  " }, ACCENT);
            gutter
                .and_marked(&visible(debugger.machine().language(), source, line, span, columns), PLAIN)
                .cut(area.width.into())
                .draw(buffer, self.area, y);
        }
    }
}
