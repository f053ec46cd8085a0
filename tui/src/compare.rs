//! The screen that shows two runs side by side.

use crate::{
    draw::is_cramped,
    footer::{Message, keys},
    panes::{Kind, Pane},
    passages::{first_marked, term},
    popup::{Popup, only_closes},
    source::SourcePane,
    terminal::{Console, Display, Session, Terminal, is_cancel},
    text::{ACCENT, ALARM, FAINT, PLAIN, Row, STRONG, columns, grouped, join_lines, titled},
};
use crossterm::event::{Event, KeyCode, MouseEventKind};
use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Layout, Rect},
};
use rhodec_machine::{Mark, Text};
use rhodec_traces::{Command, Comparison, Debugger, KeepGoing, Motion, Reply, Target, differences};
use std::io;

/// The rows fetched on each side of the present one.
const AROUND: usize = 12;

const KEYS: &[(&str, &str)] = &[
    ("s", "both"),
    ("S", "back"),
    ("d", "where they part"),
    ("e", "summary"),
    ("h/H", "left"),
    ("l/L", "right"),
    ("g", "start"),
    ("?", "help"),
    ("q", "quit"),
];

const HELP: &str = "\
s → ↓   both runs, to the next thing that either does
S ← ↑   both, back
h  H    the left run alone, one step forward or back
l  L    the right run alone
d       to where they first part
e       to their ends, with the summary
g       to the start

A row is a source rule that fires, a write, an effect or a result.
=  both do it    ≠  both do it, differently    < >  only one does";

/// Shows two runs until the user leaves, and says whether they agree, if both were run to their ends. A program's `read` may ask through `console`.
pub fn compare(comparison: &mut Comparison, console: &Console) -> io::Result<Option<bool>> {
    Terminal::show(|display| run(display, comparison, console))
}

pub(crate) fn run(display: &mut dyn Display, comparison: &mut Comparison, console: &Console) -> Option<bool> {
    let (sources, stores) = (Default::default(), [Kind::Store; 2].map(Pane::new));
    let view = View {
        sources,
        stores,
        passed: 0,
        rows: Vec::new(),
        message: Message::default(),
        popup: None,
        shown: Buffer::default(),
    };
    let mut screen = Screen { comparison, view, session: Session::new(display, console) };
    screen.attempt(|screen| screen.go_to_row(0));
    while let Some(event) = screen.session.next(&mut |buffer| screen.view.draw(buffer, screen.comparison)) {
        screen.handle(&event);
    }
    // Short runs are finished on the way out.
    let leaving = std::time::Instant::now();
    let summary = screen.comparison.summary(&mut |_| leaving.elapsed().as_millis() < 300);
    summary.ok().flatten().map(|summary| summary.agree)
}

struct View {
    sources: [SourcePane; 2],
    stores: [Pane; 2],
    /// How many rows lie behind the two runs.
    passed: usize,
    /// The rows around there, each with its index.
    rows: Vec<(usize, rhodec_traces::Row)>,
    message: Message,
    popup: Option<Popup>,
    /// The last picture, which stays up while the runs are busy.
    shown: Buffer,
}

struct Screen<'a> {
    comparison: &'a mut Comparison,
    view: View,
    session: Session<'a>,
}

impl Screen<'_> {
    /// Does some work on the comparison, with the screen showing how far it is.
    fn busy<T>(&mut self, work: impl FnOnce(&mut Comparison, KeepGoing<'_>) -> T) -> T {
        let shown = &self.view.shown;
        work(self.comparison, &mut |side| self.session.show_progress(shown, "Comparing", side.machine().steps()))
    }

    fn attempt(&mut self, action: impl FnOnce(&mut Self) -> Result<(), String>) {
        self.view.message = Message::default();
        if let Err(why) = action(self) {
            self.view.message = Message::error(why);
        }
    }

    fn go(&mut self, side: usize, motion: Motion) -> Result<(), String> {
        let command = Command::Move(motion);
        let result = self.busy(|comparison, keep_going| comparison.side_mut(side).perform_with(command, keep_going));
        let sources = self.comparison.sides()[side].machine().sources();
        if result.is_ok() { Ok(()) } else { Err(Reply::new(&result, sources).headline) }
    }

    fn go_to_row(&mut self, passed: usize) -> Result<(), String> {
        let mut rows = Vec::new();
        for index in passed.saturating_sub(AROUND + 1)..passed + AROUND {
            let Some(row) = self.busy(|comparison, keep_going| comparison.row(index, keep_going))? else { break };
            rows.push((index, row));
        }
        let last = rows.iter().rfind(|(index, _)| *index < passed);
        let steps = last.map_or([0, 0], |(_, row)| row.steps);
        self.view.passed = last.map_or(0, |(index, _)| index + 1);
        self.view.rows = rows;
        (0..2).try_for_each(|side| self.go(side, Motion::Goto(Target::Step(steps[side]))))
    }

    fn go_to_parting(&mut self) -> Result<(), String> {
        let mut interrupted = false;
        let parting = self.busy(|comparison, keep_going| {
            comparison.parting(&mut |side| {
                interrupted |= !keep_going(side);
                !interrupted
            })
        })?;
        let none =
            if interrupted { "Interrupted." } else { "They never part: both do the same things in the same order." };
        let (passed, said) = parting.map_or((self.view.passed, none.into()), |(index, sentence)| (index + 1, sentence));
        self.view.message = Message::notice(said);
        self.go_to_row(passed)
    }

    fn summarise(&mut self) -> Result<(), String> {
        let Some(summary) = self.busy(|comparison, keep_going| comparison.summary(keep_going))? else {
            return self.go_to_row(self.view.passed);
        };
        self.view.popup =
            Some(Popup::new("Summary", summary.table(self.comparison.labels(), 74).into_iter().map(Text::from)));
        self.view.message = Message::notice(summary.verdict);
        (0..2).try_for_each(|side| self.go(side, Motion::Goto(Target::End)))
    }

    fn handle(&mut self, event: &Event) {
        if self.view.popup.as_mut().is_some_and(|popup| popup.scrolls(event))
            || self.view.popup.take().is_some() && only_closes(event)
        {
            return;
        }
        let code = match *event {
            Event::Key(key) if is_cancel(key) && key.code != KeyCode::Esc => KeyCode::Char('q'),
            Event::Key(key) => key.code,
            Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollDown => KeyCode::Down,
            Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollUp => KeyCode::Up,
            _ => return,
        };
        self.attempt(|screen| match code {
            KeyCode::Char('s') | KeyCode::Right | KeyCode::Down => screen.go_to_row(screen.view.passed + 1),
            KeyCode::Char('S') | KeyCode::Left | KeyCode::Up => screen.go_to_row(screen.view.passed.saturating_sub(1)),
            KeyCode::Char('g') | KeyCode::Home => screen.go_to_row(0),
            KeyCode::Char(key @ ('h' | 'l')) => screen.go(usize::from(key == 'l'), Motion::Step(1)),
            KeyCode::Char(key @ ('H' | 'L')) => screen.go(usize::from(key == 'L'), Motion::Back(1)),
            KeyCode::Char('d') => screen.go_to_parting(),
            KeyCode::Char('e' | 'G') | KeyCode::End => screen.summarise(),
            code => {
                screen.session.quit |= code == KeyCode::Char('q');
                screen.view.popup =
                    (code == KeyCode::Char('?')).then(|| Popup::new("Keys", HELP.lines().map(Text::from)));
                Ok(())
            }
        });
    }
}

impl View {
    fn draw(&mut self, buffer: &mut Buffer, comparison: &Comparison) {
        if is_cramped(buffer) {
            return;
        }
        let (width, sides) = (usize::from(buffer.area.width), comparison.sides());
        let message = self.message.rows(width);
        let said = Constraint::Length(message.len() as u16);
        let [runs, rows, said, last] =
            Layout::vertical([Constraint::Fill(2), Constraint::Fill(1), said, Constraint::Length(1)])
                .areas(buffer.area);
        let has_cells = sides.iter().any(|side| side.machine().cell_count() > 0);
        let shares = [
            Constraint::Fill(5),
            Constraint::Fill(4),
            if has_cells { Constraint::Fill(3) } else { Constraint::Length(0) },
        ];
        let places = columns(buffer, runs, 50).map(|column| Layout::vertical(shares).areas::<3>(column));
        let terms = [0, 1].map(|side| {
            term(&sides[side], Rect { height: places[side][1].height.saturating_sub(1), ..places[side][1] }, false)
        });
        for (side, (debugger, marked)) in sides.iter().zip(differences(&terms[0].text, &terms[1].text)).enumerate() {
            let [source, state, store] = places[side];
            self.sources[side].draw(buffer, source, debugger, &format!("{}: ", comparison.labels()[side]), false);
            draw_term(buffer, state, debugger, &marked);
            self.stores[side].draw(buffer, store, debugger, false);
        }
        self.draw_rows(buffer, rows);
        join_lines(buffer, runs.union(rows));
        self.shown.clone_from(buffer);
        message.iter().enumerate().for_each(|(y, row)| row.draw(buffer, said, y));
        keys(KEYS, width).draw(buffer, last, 0);
        self.popup.iter_mut().for_each(|popup| popup.draw(buffer, runs.union(rows)));
    }

    fn draw_rows(&self, buffer: &mut Buffer, area: Rect) {
        let area = titled(buffer, area, "What each does", false);
        let (height, half) = (usize::from(area.height), usize::from(area.width).saturating_sub(1) / 2);
        let behind = self.rows.iter().take_while(|(index, _)| *index < self.passed).count();
        let top = behind.saturating_sub(height.div_ceil(2)).min(self.rows.len().saturating_sub(height));
        for (y, (index, row)) in self.rows.iter().skip(top).enumerate() {
            let [left, right] =
                row.entries.each_ref().map(|entry| entry.as_ref().map_or("", |entry| entry.text.as_str()));
            let texts = if row.sign() == '≠' { differences(left, right) } else { [left, right].map(Text::from) };
            let style = if index + 1 == self.passed {
                STRONG
            } else if *index < self.passed {
                PLAIN
            } else {
                FAINT
            };
            for (side, text) in texts.iter().enumerate() {
                let lead = match side {
                    0 => Row::of(if index + 1 == self.passed { "▶" } else { " " }, ACCENT),
                    _ => Row::of(&format!("{} ", row.sign()), if row.agree { FAINT } else { ALARM }),
                };
                let step = row.entries[side].as_ref().map_or(String::new(), |entry| format!("{} ", entry.step));
                let (x, width) = (area.x + (side * half) as u16, (half + 2 * side).saturating_sub(1));
                lead.and(&step, FAINT).and_marked(text, style).cut(width).draw(
                    buffer,
                    Rect { x, width: width as u16, ..area }.intersection(area),
                    y,
                );
            }
        }
    }
}

fn draw_term(buffer: &mut Buffer, area: Rect, debugger: &Debugger, term: &Text) {
    let machine = debugger.machine();
    let rule = machine.last_step(0).map_or(String::new(), |step| format!(", {}", step.rule));
    let area = titled(buffer, area, &format!("step {}{rule}", grouped(machine.steps())), false);
    let rows = Row::lines(term, 1, area.width.into());
    let top = first_marked(&rows, Mark::Clash, area.height.into());
    rows.iter().skip(top).enumerate().for_each(|(y, row)| row.draw(buffer, area, y));
}
