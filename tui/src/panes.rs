//! The panes that list something. Each asks the machine for the rows that show, and no more.

use crate::{
    opened::Opened,
    passages::{IN_FULL, first_marked, rule, term},
    store::{Entry, StoreRows},
    text::{ACCENT, ALARM, CHANGED, FAINT, PLAIN, Row, STRONG, grouped, titled},
};
use ratatui::{buffer::Buffer, layout::Rect};
use rhodec_machine::{Binding, CellView, Mark, Outcome, Place, Text};
use rhodec_traces::{Debugger, Designator, Line};
use std::ops::Range;

const MOST_LOCALS: usize = 100;
const MOST_REDEXES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Rule,
    Term,
    Environment,
    Continuation,
    Store,
    Redexes,
    Output,
}

/// One entry of a list.
struct Item {
    row: Row,
    note: String,
}

/// A row that can be selected.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Spot {
    entry: usize,
    /// 0 for the entry's own row, else the number of a subterm's.
    subterm: usize,
}

pub(crate) struct Pane {
    pub(crate) kind: Kind,
    pub(crate) cursor: usize,
    top: usize,
    /// A pane of text, or the printed line under the cursor, is shown in full.
    in_full: bool,
    /// The variable or cell under the cursor, if it has been opened.
    opened: Option<Opened>,
    /// The step for which the pane last chose what to show.
    followed: Option<u64>,
    pub(crate) area: Rect,
    /// What was drawn on each line.
    drawn: Vec<(Spot, Row)>,
    /// Listing the redexes walks the whole term, so it is done once for a step.
    redexes: Vec<(&'static str, Text)>,
    store: StoreRows,
    /// An environment leaves out the globals.
    pub(crate) is_local: bool,
}

fn typed(row: Row, type_name: Option<String>) -> Row {
    row.and(&type_name.map_or(String::new(), |name| format!(" : {name}")), FAINT)
}

impl Pane {
    pub(crate) fn new(kind: Kind) -> Pane {
        Pane {
            kind,
            cursor: 0,
            top: 0,
            in_full: false,
            opened: None,
            followed: None,
            area: Rect::ZERO,
            drawn: Vec::new(),
            redexes: Vec::new(),
            store: StoreRows::default(),
            is_local: false,
        }
    }

    fn is_text(&self) -> bool {
        matches!(self.kind, Kind::Rule | Kind::Term)
    }

    /// Makes the pane look at the machine afresh.
    pub(crate) fn refresh(&mut self) {
        self.followed = None;
    }

    pub(crate) fn scroll(&mut self, debugger: &Debugger, rows: isize) {
        if self.is_text() {
            return self.top = self.top.saturating_add_signed(rows);
        }
        let Some(opened) = &mut self.opened else { return self.cursor = self.cursor.saturating_add_signed(rows) };
        let last = opened.branches(debugger.machine()).len();
        match opened.cursor {
            0 if rows < 0 => self.cursor = self.cursor.saturating_sub(1),
            row if row >= last && rows > 0 => self.cursor += 1,
            row => opened.cursor = row.saturating_add_signed(rows).min(last),
        }
    }

    fn spot(&self) -> Spot {
        Spot { entry: self.cursor, subterm: self.opened.as_ref().map_or(0, |opened| opened.cursor) }
    }

    /// Selects a row, and says whether it was selected already.
    pub(crate) fn select(&mut self, spot: Spot) -> bool {
        let was_selected = self.spot() == spot;
        self.cursor = spot.entry;
        self.opened.iter_mut().for_each(|opened| opened.cursor = spot.subterm);
        was_selected
    }

    /// Selects a cell of the store, and opens its table.
    pub(crate) fn select_cell(&mut self, debugger: &Debugger, rank: usize) {
        self.keep_up(debugger);
        self.store.reveal(rank);
        self.cursor = self.store.row_of(rank).unwrap_or(self.cursor);
    }

    /// The rank of the selected cell.
    pub(crate) fn rank(&self) -> Option<usize> {
        self.store.rank(self.cursor)
    }

    /// Opens or folds what is selected.
    pub(crate) fn toggle(&mut self, debugger: &Debugger) {
        if self.store.toggle(self.cursor) {
            return;
        }
        let (machine, columns) = (debugger.machine(), self.columns());
        match (self.place(debugger), &mut self.opened) {
            (None, _) => self.in_full ^= true,
            (Some(place), None) => self.opened = Opened::new(machine, place, columns),
            (_, Some(_)) => _ = self.opened.take_if(|opened| !opened.toggle(machine, columns)),
        }
    }

    /// The cells of a row, beside the cursor's.
    fn columns(&self) -> usize {
        usize::from(self.area.width).saturating_sub(1)
    }

    fn place(&self, debugger: &Debugger) -> Option<Place> {
        match self.selected(debugger)? {
            Designator::Name(name) => Some(Place::variable(debugger.frame(), &name)),
            Designator::Cell(number) => Some(Place::cell(number)),
            _ => None,
        }
    }

    /// The row at a place on the screen, and the mark there.
    pub(crate) fn at(&self, x: u16, y: u16) -> Option<(Spot, Option<Mark>)> {
        let (spot, row) = self.drawn.get(usize::from(y.checked_sub(self.area.y)?))?;
        Some((*spot, row.mark_at(usize::from(x.checked_sub(self.area.x)?))))
    }

    /// The cells that the entry under the cursor refers to.
    pub(crate) fn references(&self) -> impl Iterator<Item = u64> {
        let rows = self.drawn.iter().filter(|(spot, _)| self.is_text() || *spot == self.spot());
        rows.flat_map(|(_, row)| &row.0)
            .filter_map(|glyph| if let Some(Mark::Cell(number)) = glyph.mark { Some(number) } else { None })
    }

    /// The variable or cell under the cursor.
    pub(crate) fn selected(&self, debugger: &Debugger) -> Option<Designator> {
        let machine = debugger.machine();
        match self.kind {
            Kind::Environment => machine
                .bindings(debugger.frame(), self.cursor..self.cursor + 1, 0)
                .0
                .pop()
                .map(|binding| Designator::Name(binding.name)),
            Kind::Store => machine.cell(self.rank()?, 0).map(|cell| Designator::Cell(cell.number)),
            _ => None,
        }
    }

    /// The rows that it would fill.
    pub(crate) fn wanted(&mut self, debugger: &Debugger) -> usize {
        if self.kind == Kind::Store {
            self.store.update(debugger.machine());
        }
        self.count(debugger) + self.opened.as_ref().map_or(0, |opened| opened.branches(debugger.machine()).len())
    }

    /// The step and the place of the selected value, or of the selected part of one.
    pub(crate) fn selected_place(&self, debugger: &Debugger) -> Option<(u64, Place)> {
        if self.kind == Kind::Output {
            let (step, line) = debugger.transcript().nth(self.cursor)?;
            return matches!(line, Line::Answer(_)).then(|| (*step, Place::result()));
        }
        let inside = self.opened.as_ref().map(|opened| opened.selected(debugger.machine()));
        Some((debugger.machine().steps(), inside.or_else(|| self.place(debugger))?))
    }

    /// Whether a part of an opened value is selected.
    pub(crate) fn is_in_value(&self) -> bool {
        self.spot().subterm > 0
    }

    fn count(&self, debugger: &Debugger) -> usize {
        let machine = debugger.machine();
        match self.kind {
            Kind::Environment if self.is_local => {
                machine.bindings(debugger.frame(), 0..MOST_LOCALS, 0).0.iter().filter(|it| !it.global).count()
            }
            Kind::Environment => machine.bindings(debugger.frame(), 0..0, 0).1,
            Kind::Continuation => machine.depth(),
            Kind::Store => self.store.count(),
            Kind::Output => debugger.transcript().count(),
            _ => self.redexes.len(),
        }
    }

    fn items(&self, debugger: &Debugger, range: Range<usize>, width: usize) -> Vec<Item> {
        let (machine, step) = (debugger.machine(), debugger.machine().steps());
        let fresh = |is_fresh: bool| if is_fresh && step > debugger.first_step() { CHANGED } else { STRONG };
        match self.kind {
            Kind::Environment => {
                let bound = machine.last_step(0).map_or(Vec::new(), |step| step.bindings);
                let item = |Binding { name, value, type_name, global, .. }| {
                    let style = if global {
                        PLAIN
                    } else {
                        fresh(debugger.frame() == 0 && bound.iter().any(|(it, _)| *it == name))
                    };
                    let row =
                        Row::of(&name, style).and(" = ", FAINT).and_marked(&value, if global { FAINT } else { PLAIN });
                    Item { row: typed(row, type_name), note: String::new() }
                };
                machine.bindings(debugger.frame(), range, width).0.into_iter().map(item).collect()
            }
            Kind::Continuation => {
                let item = |(frame, index): (rhodec_machine::Frame, usize)| Item {
                    row: Row::default()
                        .and_marked(&frame.text, if index + 1 == debugger.frame() { ACCENT } else { PLAIN }),
                    note: frame.span.map(|span| machine.sources().label(span)).unwrap_or_default(),
                };
                machine.frames(range.clone(), width).into_iter().zip(range).map(item).collect()
            }
            Kind::Store => {
                let item = |CellView { number, name, value, type_name, written_at, .. }, margin| {
                    let name = name.map_or(format!("#{number}"), |name| format!("#{number} {name}"));
                    let is_cyclic = value.marks.iter().any(|(_, mark)| *mark == Mark::Cell(number));
                    let row = Row::of(margin, PLAIN)
                        .and(&name, fresh(written_at == step))
                        .and(if is_cyclic { " ↺ " } else { " = " }, FAINT)
                        .and_marked(&value, PLAIN);
                    let note = if written_at == 0 {
                        String::new()
                    } else {
                        format!("{}step {}", if written_at == step { "* " } else { "" }, grouped(written_at))
                    };
                    Item { row: typed(row, type_name), note }
                };
                let entry = |row| match self.store.entry(row)? {
                    Entry::Cell { rank, is_in_table } => {
                        Some(item(machine.cell(rank, width)?, if is_in_table { "  " } else { "" }))
                    }
                    Entry::Table(index) => {
                        Some(Item { row: self.store.heading(machine, index, width), note: String::new() })
                    }
                };
                range.map_while(entry).collect()
            }
            Kind::Output => {
                let item = |(step, line): &(u64, Line)| {
                    let start = |text: &str| text.chars().take(width).collect::<String>();
                    let row = match line {
                        Line::Answer(answer) => {
                            let style = if answer.outcome == Outcome::Value { CHANGED } else { ALARM };
                            Row::of(&format!("{}: ", answer.outcome), style).and(&start(&answer.value), PLAIN)
                        }
                        Line::Output(text) => Row::of(&start(text), PLAIN),
                        _ => Row::default(),
                    };
                    Item { row, note: format!("step {}", grouped(*step)) }
                };
                debugger.transcript().skip(range.start).take(range.len()).map(item).collect()
            }
            _ => {
                let item = |(index, (rule, redex)): (usize, &(&str, Text))| Item {
                    row: Row::of(&format!("{} ", index + 1), STRONG).and_marked(redex, PLAIN),
                    note: rule.to_string(),
                };
                self.redexes.iter().enumerate().skip(range.start).take(range.len()).map(item).collect()
            }
        }
    }

    /// Follows the run if it has moved, and says so.
    fn keep_up(&mut self, debugger: &Debugger) -> bool {
        let moved = self.followed.replace(debugger.machine().steps()) != Some(debugger.machine().steps());
        if moved {
            self.follow(debugger);
        }
        moved
    }

    /// After a step, goes to what it changed.
    fn follow(&mut self, debugger: &Debugger) {
        let machine = debugger.machine();
        match self.kind {
            Kind::Store => {
                self.store.update(machine);
                self.cursor = machine
                    .last_step(0)
                    .and_then(|step| self.store.row_of(machine.cell_rank(step.wrote.or(step.read)?)?))
                    .unwrap_or(self.cursor)
            }
            Kind::Output => self.cursor = usize::MAX,
            Kind::Redexes => (self.redexes, self.cursor) = (machine.redexes(MOST_REDEXES, 200).unwrap_or_default(), 0),
            _ => (self.cursor, self.top) = (0, 0),
        }
    }

    fn title(&self, debugger: &Debugger, count: usize) -> String {
        let counted = |name: &str| if count > 0 { format!("{name} ({})", grouped(count as u64)) } else { name.into() };
        match (self.kind, debugger.frame()) {
            (Kind::Rule, _) => debugger.last_step(0).map_or("Rule".into(), |step| format!("Rule: {}", step.rule)),
            (Kind::Term, _) => if debugger.machine().focus().is_some() { "Term, ⟦next redex⟧" } else { "Term" }.into(),
            (Kind::Environment, 0) if self.is_local => "Variables".into(),
            (Kind::Environment, 0) => "Environment".into(),
            (Kind::Environment, frame) => format!("Environment of frame {frame}"),
            (Kind::Redexes, _) => counted("Redexes") + ", Enter fires",
            (kind, _) => counted(&format!("{kind:?}")),
        }
    }

    pub(crate) fn draw(&mut self, buffer: &mut Buffer, area: Rect, debugger: &Debugger, focused: bool) {
        let moved = self.keep_up(debugger);
        let count = self.count(debugger);
        let counted = if self.kind == Kind::Store { debugger.machine().cell_count() } else { count };
        self.area = titled(buffer, area, &self.title(debugger, counted), focused);
        if self.is_text() {
            self.lay_out_text(debugger, moved)
        } else {
            self.lay_out_list(debugger, count, focused)
        }
        self.drawn.iter().enumerate().for_each(|(y, (_, row))| row.draw(buffer, self.area, y));
    }

    /// The rows of an opened entry's subterms, `room` at most, up to the selected one at least.
    fn rows_below(&mut self, debugger: &Debugger, room: usize) -> Vec<(usize, Row)> {
        let (columns, place) = (self.columns(), self.opened.as_ref().and_then(|_| self.place(debugger)));
        self.opened.take_if(|opened| place.as_ref() != Some(&opened.root));
        let Some(opened) = &mut self.opened else { return Vec::new() };
        let branches = opened.branches(debugger.machine());
        opened.cursor = opened.cursor.min(branches.len());
        let shown = (1..).zip(&branches).skip(opened.cursor.saturating_sub(room)).take(room);
        shown.map(|(number, branch)| (number, branch.row(columns))).collect()
    }

    /// The rows of the selected entry, each with its [`Spot::subterm`].
    fn selected_rows(&mut self, debugger: &Debugger, count: usize) -> Vec<(usize, Row)> {
        let (columns, width) = (self.columns(), if self.in_full { IN_FULL } else { self.columns() });
        let Some(Item { row, note }) = self.items(debugger, self.cursor..(self.cursor + 1).min(count), width).pop()
        else {
            return Vec::new();
        };
        let own = if self.in_full {
            row.and(&format!("  {note}"), FAINT).wrapped(columns)
        } else {
            vec![row.noted(&note, columns)]
        };
        let room = usize::from(self.area.height).saturating_sub(1);
        own.into_iter().map(|row| (0, row)).chain(self.rows_below(debugger, room)).collect()
    }

    fn lay_out_list(&mut self, debugger: &Debugger, count: usize, focused: bool) {
        let (height, columns) = (usize::from(self.area.height), self.columns());
        self.cursor = self.cursor.min(count.saturating_sub(1));
        let mut selected = self.selected_rows(debugger, count);
        let needed = selected.len().clamp(1, height.max(1));
        self.top = self
            .top
            .min(count.saturating_sub(height))
            .max((self.cursor + needed).saturating_sub(height))
            .min(self.cursor);
        self.drawn.clear();
        for (entry, item) in (self.top..).zip(self.items(debugger, self.top..(self.top + height).min(count), columns)) {
            let rows = if entry == self.cursor {
                std::mem::take(&mut selected)
            } else {
                vec![(0, item.row.noted(&item.note, columns))]
            };
            for (subterm, row) in rows {
                let spot = Spot { entry, subterm };
                let is_marked =
                    focused && spot == self.spot() && self.drawn.last().is_none_or(|(above, _)| *above != spot);
                let mut line = Row::of(if is_marked { "›" } else { " " }, ACCENT);
                line.0.extend(row.0);
                self.drawn.push((spot, line));
            }
        }
    }

    fn lay_out_text(&mut self, debugger: &Debugger, moved: bool) {
        let (height, columns) = (usize::from(self.area.height), usize::from(self.area.width));
        let lines = if self.kind == Kind::Term {
            vec![term(debugger, self.area, self.in_full)]
        } else {
            rule(debugger, if self.in_full { IN_FULL } else { columns * (height / 5).clamp(2, 8) / 3 }, height)
        };
        let wrap = |line: &Text| Row::lines(line, 1, columns);
        let mut rows: Vec<Row> = lines.iter().flat_map(wrap).collect();
        // A derivation that does not fit leaves out its details: its indented lines, but for the result.
        if self.kind == Kind::Rule
            && !self.in_full
            && rows.len() > height
            && lines.iter().any(|line| line.text.starts_with(' '))
        {
            let is_kept = |line: &&Text| !line.text.starts_with([' ', '─']) || line.text.starts_with("  →");
            rows = lines.iter().filter(is_kept).flat_map(wrap).collect();
            rows.extend((rows.len() < height).then(|| Row::of(" w shows the premises", FAINT)));
        }
        if moved && self.kind == Kind::Term {
            self.top = first_marked(&rows, Mark::Redex, height);
        }
        self.top = self.top.min(rows.len().saturating_sub(height));
        let hidden = rows.len().saturating_sub(self.top + height);
        self.drawn = rows.into_iter().skip(self.top).take(height).map(|row| (Spot::default(), row)).collect();
        if let Some((_, last)) = self.drawn.last_mut().filter(|_| hidden > 0) {
            *last = std::mem::take(last).cut(columns.saturating_sub(2)).noted("↓", columns);
        }
    }
}
