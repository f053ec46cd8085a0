//! A question about a program, with its source in view.

use crate::{
    footer::keys,
    terminal::{Console, Session, Terminal, is_cancel, prompt_row},
    text::{ALARM, FAINT, PLAIN, Row, STRONG, titled},
};
use crossterm::event::{Event, KeyCode};
use ratatui::{buffer::Buffer, layout::Rect};
use rhodec_machine::Source;
use std::io;
use tui_input::{Input, backend::crossterm::EventHandler};

/// The lines that a page key moves by.
const PAGE: usize = 10;

/// Asks for a term below `source` until `accept` takes one, and shows why it refuses the others. Gives false if the user
/// leaves instead.
pub fn ask(question: &str, source: &Source, accept: &mut dyn FnMut(&str) -> Result<(), String>) -> io::Result<bool> {
    Terminal::show(|display| {
        let mut session = Session::new(display, &Console::default());
        let mut form = Form { question, source, top: 0, input: Input::default(), refusal: String::new() };
        while let Some(event) = session.next(&mut |buffer| form.draw(buffer)) {
            let (Event::Key(key), last) = (&event, source.line_count().saturating_sub(1)) else { continue };
            match key.code {
                _ if is_cancel(*key) => break,
                KeyCode::Enter => match accept(form.input.value()) {
                    Ok(()) => return true,
                    Err(why) => form.refusal = why,
                },
                KeyCode::Down => form.top = last.min(form.top + 1),
                KeyCode::PageDown => form.top = last.min(form.top + PAGE),
                KeyCode::Up => form.top = form.top.saturating_sub(1),
                KeyCode::PageUp => form.top = form.top.saturating_sub(PAGE),
                _ => _ = form.input.handle_event(&event),
            }
        }
        false
    })
}

struct Form<'a> {
    question: &'a str,
    source: &'a Source,
    /// How many lines of the source are scrolled out of view.
    top: usize,
    input: Input,
    refusal: String,
}

impl Form<'_> {
    fn draw(&self, buffer: &mut Buffer) {
        let (whole, columns) = (buffer.area, usize::from(buffer.area.width));
        let mut rows = Row::of(&format!(" {}", self.question), STRONG).wrapped(columns);
        let refusal = self.refusal.lines().take(usize::from(whole.height) / 2);
        rows.extend(refusal.map(|line| Row::of(&format!(" {line}"), ALARM).cut(columns)));
        rows.push(prompt_row(" term: ", &self.input, columns));
        rows.push(keys(&[("↑ ↓", "scroll"), ("Enter", "open"), ("Esc", "quit")], columns));
        let height = whole.height.saturating_sub(rows.len() as u16);
        let area = titled(buffer, Rect { height, ..whole }, self.source.short_name(), true);
        for (y, line) in (self.top + 1..=self.source.line_count()).take(area.height.into()).enumerate() {
            let row = Row::of(&format!("{line:>4}  "), FAINT).and(self.source.line(line), PLAIN);
            row.cut(area.width.into()).draw(buffer, area, y);
        }
        for (y, row) in (usize::from(height)..).zip(rows) {
            row.draw(buffer, whole, y);
        }
    }
}
