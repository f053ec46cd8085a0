//! A list to choose from.

use crate::{
    footer::keys,
    terminal::{Console, Session, Terminal, is_cancel},
    text::{ACCENT, PLAIN, Row, STRONG, titled},
};
use crossterm::event::{Event, KeyCode, MouseEventKind};
use ratatui::{buffer::Buffer, layout::Rect};
use std::io;

/// Lets the user choose among names with descriptions, and gives the index chosen, if any.
pub fn pick(title: &str, choices: &[(&str, &str)]) -> io::Result<Option<usize>> {
    Terminal::show(|display| {
        let (mut session, mut cursor, mut top) = (Session::new(display, &Console::default()), 0usize, 0);
        loop {
            let code = match session.next(&mut |buffer| top = draw(buffer, title, choices, cursor))? {
                Event::Key(key) if is_cancel(key) => return None,
                Event::Key(key) => key.code,
                Event::Mouse(mouse) => match (mouse.kind, (top + usize::from(mouse.row)).checked_sub(1)) {
                    (MouseEventKind::Down(_), Some(index)) if index < choices.len() => return Some(index),
                    (MouseEventKind::ScrollDown, _) => KeyCode::Down,
                    (MouseEventKind::ScrollUp, _) => KeyCode::Up,
                    _ => continue,
                },
                _ => continue,
            };
            match code {
                KeyCode::Down | KeyCode::Char('j') => cursor = (cursor + 1).min(choices.len().saturating_sub(1)),
                KeyCode::Up | KeyCode::Char('k') => cursor = cursor.saturating_sub(1),
                KeyCode::Enter => return (cursor < choices.len()).then_some(cursor),
                KeyCode::Char('q') => return None,
                _ => {}
            }
        }
    })
}

/// Gives the index of the first choice shown.
fn draw(buffer: &mut Buffer, title: &str, choices: &[(&str, &str)], cursor: usize) -> usize {
    let whole = buffer.area;
    let area = titled(buffer, Rect { height: whole.height.saturating_sub(1), ..whole }, title, true);
    let (top, widest) = (
        (cursor + 1).saturating_sub(area.height.into()),
        choices.iter().map(|(name, _)| name.len()).max().unwrap_or(0),
    );
    for (index, (name, description)) in choices.iter().enumerate().skip(top) {
        let (mark, style) = if index == cursor { ("› ", ACCENT) } else { ("  ", STRONG) };
        Row::of(&format!("{mark}{name:<widest$}  "), style).and(description, PLAIN).cut(area.width.into()).draw(
            buffer,
            area,
            index - top,
        );
    }
    keys(&[("↑ ↓", "choose"), ("Enter", "open"), ("q", "quit")], whole.width.into()).draw(
        buffer,
        whole,
        usize::from(whole.height).saturating_sub(1),
    );
    top
}
