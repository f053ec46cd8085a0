//! The terminal: taken over, given back on every way out, and listened to while a command runs.

use crate::text::{ACCENT, ALARM, PLAIN, Row, STRONG, grouped};
use crossterm::{
    cursor,
    event::{self, DisableMouseCapture, EnableMouseCapture, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers},
    execute,
    terminal::{Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode},
};
use ratatui::{backend::CrosstermBackend, buffer::Buffer, layout::Rect, style::Color};
use signal_hook::{SigId, consts::TERM_SIGNALS};
use std::{
    cell::RefCell,
    collections::VecDeque,
    io::{self, Stdout},
    rc::Rc,
    sync::{
        Arc, Once,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};
use tui_input::{Input, backend::crossterm::EventHandler};

/// A command that runs longer than this shows its progress, this often.
const REFRESH: Duration = Duration::from_millis(40);

/// Lets a program's `read` ask the person at the screen. Clones share one prompt.
#[derive(Clone, Debug, Default)]
pub struct Console(Rc<RefCell<Asking>>);

#[derive(Debug, Default)]
enum Asking {
    #[default]
    Nothing,
    /// With what was wrong with the last line.
    Waiting(Input, Option<String>),
    Answered(String),
}

impl Console {
    /// The line that was typed; until there is one, the screen prompts for it.
    pub fn read_line(&self) -> Option<String> {
        let mut asking = self.0.borrow_mut();
        match std::mem::take(&mut *asking) {
            Asking::Answered(line) => return Some(line),
            Asking::Nothing => *asking = Asking::Waiting(Input::default(), None),
            waiting => *asking = waiting,
        }
        None
    }

    /// Prompts for another line, and says `why` above the prompt.
    pub fn ask_again(&self, why: &str) {
        *self.0.borrow_mut() = Asking::Waiting(Input::default(), Some(why.into()));
    }
}

/// Where a screen is drawn, and where its events come from.
pub(crate) trait Display {
    fn draw(&mut self, paint: &mut dyn FnMut(&mut Buffer));

    /// The next event, if there is one within `wait`.
    fn event(&mut self, wait: Duration) -> Option<Event>;

    /// Whether the program has been told to end, or has lost its terminal.
    fn is_closed(&self) -> bool;
}

pub(crate) struct Terminal {
    screen: ratatui::Terminal<CrosstermBackend<Stdout>>,
    closed: Arc<AtomicBool>,
    colours: bool,
    error: Option<io::Error>,
}

static TAKEN: AtomicBool = AtomicBool::new(false);

fn take_over() -> io::Result<()> {
    enable_raw_mode()?;
    TAKEN.store(true, Ordering::Relaxed);
    execute!(io::stdout(), EnterAlternateScreen, Clear(ClearType::All), EnableMouseCapture)
}

fn give_back() {
    if TAKEN.swap(false, Ordering::Relaxed) {
        // There is nobody to tell if the terminal is gone.
        _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
        _ = disable_raw_mode();
    }
}

impl Terminal {
    /// Runs `screen` on the terminal.
    pub(crate) fn show<T>(screen: impl FnOnce(&mut dyn Display) -> T) -> io::Result<T> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                give_back();
                report(panic);
            }));
        });
        let colours = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let backend = ratatui::Terminal::new(CrosstermBackend::new(io::stdout()))?;
        let mut terminal = Terminal { screen: backend, closed: Arc::default(), colours, error: None };
        let mut tenure = Tenure(Vec::new());
        for &signal in
            TERM_SIGNALS.iter().chain(cfg_select! { unix => { &[signal_hook::consts::SIGHUP] } _ => { &[] } })
        {
            tenure.0.push(signal_hook::flag::register(signal, terminal.closed.clone())?);
        }
        take_over()?;
        let result = screen(&mut terminal);
        if terminal.screen.show_cursor().is_err() {
            // The terminal is gone, and with it whoever could be told. Dropping the screen would try, and panic.
            std::mem::forget(terminal.screen);
            return Ok(result);
        }
        terminal.error.map_or(Ok(result), Err)
    }

    /// Stops the job, as Ctrl-Z does outside raw mode. When it goes on, the screen is to be drawn afresh.
    #[cfg(unix)]
    fn suspend(&mut self) -> io::Result<Event> {
        give_back();
        rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
        take_over()?;
        // That forgets the last frame, of which only the changes would be drawn.
        self.screen.swap_buffers();
        crossterm::terminal::size().map(|(columns, rows)| Event::Resize(columns, rows))
    }

    fn read(&mut self, wait: Duration) -> io::Result<Option<Event>> {
        // Given no time at all, crossterm does not look.
        match event::poll(wait.max(Duration::from_micros(200)))?.then(event::read).transpose()? {
            Some(Event::Key(KeyEvent { kind: KeyEventKind::Release, .. })) => Ok(None),
            #[cfg(unix)]
            Some(Event::Key(KeyEvent { code: KeyCode::Char('z'), modifiers: KeyModifiers::CONTROL, .. })) => {
                self.suspend().map(Some)
            }
            event => Ok(event),
        }
    }
}

/// Gives back the terminal, and the signals that close the screen.
struct Tenure(Vec<SigId>);

impl Drop for Tenure {
    fn drop(&mut self) {
        give_back();
        self.0.drain(..).for_each(|signal| _ = signal_hook::low_level::unregister(signal));
    }
}

impl Display for Terminal {
    fn draw(&mut self, paint: &mut dyn FnMut(&mut Buffer)) {
        let drawn = self.screen.draw(|frame| {
            paint(frame.buffer_mut());
            frame.buffer_mut().content.iter_mut().filter(|_| !self.colours).for_each(|cell| cell.fg = Color::Reset);
        });
        self.error = drawn.err().or(self.error.take());
    }

    fn event(&mut self, wait: Duration) -> Option<Event> {
        self.read(wait).unwrap_or_else(|error| self.error.replace(error).and(None))
    }

    fn is_closed(&self) -> bool {
        self.error.is_some() || self.closed.load(Ordering::Relaxed)
    }
}

pub(crate) fn is_cancel(key: KeyEvent) -> bool {
    key.code == KeyCode::Esc || key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL)
}

/// The line being typed after `label`, with its cursor.
pub(crate) fn prompt_row(label: &str, input: &Input, columns: usize) -> Row {
    let (before, after) = input
        .value()
        .split_at(input.value().char_indices().nth(input.cursor()).map_or(input.value().len(), |(at, _)| at));
    let hidden = before.chars().count().saturating_sub(columns.saturating_sub(label.chars().count() + 2));
    let (under, rest) = after.split_at(after.chars().next().map_or(0, char::len_utf8));
    let row = Row::of(label, ACCENT).and(&before.chars().skip(hidden).collect::<String>(), PLAIN);
    row.and(if under.is_empty() { " " } else { under }, PLAIN.reversed()).and(rest, PLAIN)
}

/// A display, and the events that came while a command ran.
pub(crate) struct Session<'a> {
    pub(crate) display: &'a mut dyn Display,
    console: Console,
    queued: VecDeque<Event>,
    refreshed: Instant,
    pub(crate) quit: bool,
}

impl<'a> Session<'a> {
    pub(crate) fn new(display: &'a mut dyn Display, console: &Console) -> Self {
        Session { display, console: console.clone(), queued: VecDeque::new(), refreshed: Instant::now(), quit: false }
    }

    /// Draws, unless more events are at hand, and waits for the next. None when it is time to leave.
    pub(crate) fn next(&mut self, paint: &mut dyn FnMut(&mut Buffer)) -> Option<Event> {
        *self.console.0.borrow_mut() = Asking::Nothing;
        let mut event = self.queued.pop_front().or_else(|| self.display.event(Duration::ZERO));
        if event.is_none() && !self.quit {
            self.display.draw(paint);
        }
        while event.is_none() && !self.quit && !self.display.is_closed() {
            event = self.display.event(Duration::from_millis(100));
        }
        self.refreshed = Instant::now();
        event.filter(|_| !self.quit)
    }

    /// [`Self::keep_going`] with the picture last `shown`, and a line on what it is `doing` and how far it is.
    pub(crate) fn show_progress(&mut self, shown: &Buffer, doing: &str, step: u64) -> bool {
        self.keep_going(&mut |buffer| {
            if shown.area == buffer.area {
                buffer.clone_from(shown);
            }
            let line = Rect { y: buffer.area.bottom().saturating_sub(2), height: 1, ..buffer.area };
            let progress = format!(" {doing}, at step {:1$}", grouped(step), line.width.into());
            Row::of(&progress, STRONG).draw(buffer, line.intersection(buffer.area), 0);
        })
    }

    /// Keeps the screen alive while a command runs, and says whether the command is to go on.
    pub(crate) fn keep_going(&mut self, paint: &mut dyn FnMut(&mut Buffer)) -> bool {
        let mut asking = self.console.0.borrow_mut();
        let (mut input, complaint) = match &mut *asking {
            Asking::Waiting(input, complaint) => (Some(input), complaint.as_deref()),
            _ => (None, None),
        };
        if input.is_none() && self.refreshed.elapsed() < REFRESH {
            return true;
        }
        self.display.draw(&mut |buffer| {
            paint(buffer);
            let line =
                Rect { y: buffer.area.bottom().saturating_sub(1), height: buffer.area.height.min(1), ..buffer.area };
            let row = match &input {
                Some(input) => prompt_row("the program reads: ", input, line.width.into()),
                None => Row::of(" Running…", ACCENT).and("  Esc or space interrupts, q quits", PLAIN),
            };
            let above = complaint.map(|why| Row::of(why, ALARM));
            for (y, row) in (buffer.area.y..buffer.area.bottom()).rev().zip([row].into_iter().chain(above)) {
                row.and(&" ".repeat(line.width.into()), PLAIN).draw(buffer, Rect { y, ..line }, 0);
            }
        });
        self.refreshed = Instant::now();
        let wait = if input.is_some() { REFRESH } else { Duration::ZERO };
        while let Some(event) =
            input.as_ref().and_then(|_| self.queued.pop_front()).or_else(|| self.display.event(wait))
        {
            match (&event, &mut input) {
                (Event::Key(key), _) if is_cancel(*key) => {
                    self.queued.clear();
                    return false;
                }
                (Event::Key(KeyEvent { code: KeyCode::Enter, .. }), Some(input)) => {
                    *asking = Asking::Answered(input.value().into());
                    return true;
                }
                (_, Some(input)) => {
                    input.handle_event(&event);
                    break;
                }
                (Event::Key(KeyEvent { code: KeyCode::Char(key @ (' ' | 'q')), .. }), None)
                    if self.queued.is_empty() || *key == 'q' =>
                {
                    self.quit = *key == 'q';
                    return false;
                }
                (Event::Key(_), None) => self.queued.push_back(event),
                _ => {}
            }
        }
        !self.display.is_closed()
    }
}
