//! The commands that ask about the present step, and change nothing.

use super::{
    Debugger, KeepGoing,
    command::{Designator, Question},
    error::CommandError,
    response::{Displayed, Page, PastValue, Response, Scene, StopReason},
    search::NOTHING,
};
use rhodec_machine::{Answer, CellView, Counts, Diagnostics, Outcome, Place, Span, Text, TreeKind};
use std::collections::BTreeMap;

/// The bytes of a term on a line of its own, and of one in a list.
const WIDE: usize = 2000;
const NARROW: usize = 300;
/// The rows of one listing.
const PAGE: usize = 100;
/// The earlier values of a cell that are looked up.
const HISTORY: usize = 10;
/// The lines of source on each side of the one asked for.
const CONTEXT: usize = 5;

fn value_of(evaluated: Result<Answer, Diagnostics>) -> Result<String, CommandError> {
    let answer = evaluated.map_err(CommandError::Term)?;
    match answer.outcome {
        Outcome::Value | Outcome::Failure => Ok(answer.value),
        Outcome::Stuck => Err(CommandError::NoValue(answer.detail.summary().into())),
        _ => Err(CommandError::NoValue(answer.value)),
    }
}

fn displayed(
    terms: &BTreeMap<usize, String>,
    mut evaluate: impl FnMut(&str) -> Result<Answer, Diagnostics>,
) -> Vec<Displayed> {
    let displayed = |(&number, term): (&usize, &String)| Displayed {
        number,
        term: term.clone(),
        value: value_of(evaluate(term)).map_err(|why| why.to_string()),
    };
    terms.iter().map(displayed).collect()
}

impl Debugger {
    pub(super) fn answer(&mut self, question: Question, keep_going: KeepGoing<'_>) -> Result<Response, CommandError> {
        let machine = self.timeline.machine();
        Ok(match question {
            Question::Print(term) => {
                Response::Value(value_of(self.timeline.run.cursor.machine.evaluate_in_place(self.frame, &term))?)
            }
            Question::Calls { list, from } => Response::Calls(self.calls(&list, from, self.width, keep_going)?),
            Question::Profile => {
                let (rules, _) = self.profile(keep_going)?;
                Response::Profile(
                    rules
                        .into_iter()
                        .map(|(span, counts)| (span, self.machine().excerpt(span, NARROW), counts))
                        .collect(),
                )
            }
            Question::Why => Response::Derivation {
                step: machine.steps(),
                last_step: self.last_step(NARROW),
                lines: machine.why(NARROW),
            },
            Question::Term => Response::Term(machine.term(200, WIDE)),
            Question::Variables => {
                let (variables, count) = machine.bindings(self.frame, 0..PAGE, NARROW);
                Response::Variables(Page::new(0, variables, count))
            }
            Question::Stack(from) => {
                let before = from.saturating_sub(1);
                let frames = machine.frames(before..before.saturating_add(PAGE), NARROW);
                Response::Stack(Page::new(before, frames, machine.depth()))
            }
            Question::Store(from) => Response::Store(self.store(from)?),
            Question::History(cell) => self.history(self.cell_number(&cell)?, keep_going)?,
            Question::Find(text) => {
                let found = self.find_cells(&text, 0).filter_map(|rank| machine.cell(rank, NARROW));
                Response::Found(found.take(PAGE).collect())
            }
            Question::Breakpoints => Response::Breakpoints(self.breakpoints().to_vec()),
            Question::Bookmarks => Response::Bookmarks(self.bookmarks.clone()),
            Question::Output => Response::Output(self.transcript().map(|(_, line)| line.clone()).collect()),
            Question::Redexes => Response::Redexes(self.redexes(10 * PAGE)?),
            Question::Source(line) => self.source_around(line),
            Question::Help => Response::Help,
        })
    }

    /// The terms that are on display, with their values here.
    pub fn displays(&self) -> Vec<Displayed> {
        displayed(&self.displays, |term| self.machine().evaluate(self.frame, term))
    }

    /// The same, without a copy of the machine.
    pub(super) fn displays_in_place(&mut self) -> Vec<Displayed> {
        displayed(&self.displays, |term| self.timeline.run.cursor.machine.evaluate_in_place(self.frame, term))
    }

    /// What each of the program's rules does in the run as far as it has been visited, and whether that was all counted:
    /// after an interruption, the next call goes on.
    pub fn profile(&mut self, keep_going: KeepGoing<'_>) -> Result<(Vec<(Span, Counts)>, bool), CommandError> {
        let cursor = self.profiled.take().unwrap_or_else(|| {
            let mut start = self.timeline.checkpoint(self.first_step());
            start.machine.start_profile();
            start
        });
        let (stop, cursor) = self.aside(cursor, |debugger| {
            debugger.timeline.is_noting = true;
            debugger.forward(debugger.extent().0, NOTHING, keep_going)
        });
        Ok((self.profiled.insert(cursor).machine.profile(), stop? != StopReason::Interrupt))
    }

    fn store(&self, from: u64) -> Result<Page<CellView>, CommandError> {
        let machine = self.machine();
        let Some(before) = machine.cell_rank(from).or((from == 0).then_some(0)) else {
            return Err(CommandError::NotFound(format!("the store has no cell #{from}")));
        };
        let cells = (before..before + PAGE).map_while(|rank| machine.cell(rank, NARROW)).collect();
        Ok(Page::new(before, cells, machine.cell_count()))
    }

    fn source_around(&self, line: Option<usize>) -> Response {
        let (machine, sources) = (self.machine(), self.machine().sources());
        let here = machine.last_step(0).map(|step| step.span).or(machine.focus());
        let (file, current) = here.map_or((0, 1), |span| sources.line_of(span));
        let middle = line.unwrap_or(current);
        let first = middle.saturating_sub(CONTEXT).max(1);
        let last = middle.saturating_add(CONTEXT).min(sources.files()[file].line_count());
        Response::Source { file, lines: first..=last, current }
    }

    /// The places in the store of the cells whose name or content holds `text`, from the place `from` on and round.
    pub fn find_cells(&self, text: &str, from: usize) -> impl Iterator<Item = usize> {
        let (machine, count) = (self.machine(), self.machine().cell_count());
        let holds = move |cell: CellView| {
            cell.value.text.contains(text)
                || cell.name.is_some_and(|name| name.contains(text))
                || format!("#{}", cell.number) == text
        };
        (from..count).chain(0..from.min(count)).filter(move |&rank| machine.cell(rank, WIDE).is_some_and(holds))
    }

    pub(super) fn redexes(&self, most: usize) -> Result<Vec<(&'static str, Text)>, CommandError> {
        self.machine().redexes(most, NARROW).ok_or_else(|| {
            CommandError::Unavailable("only --strategy outermost and innermost leave a choice of redex".into())
        })
    }

    pub(super) fn select(&mut self, number: usize) -> Result<Response, CommandError> {
        let depth = self.machine().depth();
        if number > depth {
            return Err(CommandError::NotFound(format!("there is no frame {number}: the continuation has {depth}")));
        }
        self.frame = number;
        let frame = number.checked_sub(1).and_then(|index| self.machine().frames(index..number, NARROW).pop());
        Ok(Response::Selected { number, frame })
    }

    pub(super) fn scene(&self) -> Scene {
        match self.last_step(NARROW) {
            Some(step) => Scene::After { wrote: step.wrote.and_then(|cell| self.cell(cell, NARROW).ok()), step },
            None => Scene::Start { term: self.machine().term(20, NARROW) },
        }
    }

    pub(super) fn cell(&self, number: u64, width: usize) -> Result<CellView, CommandError> {
        let machine = self.machine();
        machine.cell_rank(number).and_then(|rank| machine.cell(rank, width)).ok_or_else(|| {
            let why =
                if number < machine.statistics().allocations { "has been reclaimed" } else { "has not been made yet" };
            CommandError::NotFound(format!("the cell #{number} {why}"))
        })
    }

    /// The number of the cell that a designator stands for in the selected frame.
    pub fn cell_number(&self, designator: &Designator) -> Result<u64, CommandError> {
        match designator {
            Designator::Cell(number) => Ok(*number),
            Designator::Name(name) => self.cell_named(name),
        }
    }

    /// The number of the cell that a cell's name, or a variable that holds a location, stands for.
    fn cell_named(&self, name: &str) -> Result<u64, CommandError> {
        let (machine, bare) = (self.machine(), name.trim_start_matches(['#', '!', '*']).trim());
        if let Some(TreeKind::Cell(number)) = machine.tree(&Place::variable(self.frame, bare)).map(|value| value.kind())
        {
            return Ok(number);
        }
        if let Some((_, ranks)) = machine.tables().into_iter().find(|&(table, _)| table == Some(bare)) {
            let entry = machine.cell(ranks.start, NARROW).and_then(|cell| cell.name);
            return Err(CommandError::NotFound(format!(
                "`{bare}` is a table: name an entry, such as `{}`",
                entry.unwrap_or_default()
            )));
        }
        let squeezed = |text: &str| text.split_whitespace().collect::<String>();
        let mut cells = (0..machine.cell_count()).filter_map(|rank| machine.cell(rank, NARROW));
        let (wanted, unknown) = (squeezed(bare), || {
            format!("`{name}` is not a variable or a cell here: `info env` and `info store` list them")
        });
        let not_a_cell = || {
            machine.binding(self.frame, bare, 40).map(|binding| format!("`{bare}` is `{}`, not a cell", binding.value))
        };
        let found = cells.find(|cell| cell.name.as_deref().is_some_and(|name| squeezed(name) == wanted));
        found.map(|cell| cell.number).ok_or_else(|| CommandError::NotFound(not_a_cell().unwrap_or_else(unknown)))
    }

    /// Visits the latest steps that wrote a cell, and comes back.
    fn history(&mut self, number: u64, keep_going: KeepGoing<'_>) -> Result<Response, CommandError> {
        let (home, frame) = (self.timeline.step(), self.frame);
        let (cell, referrers) = (self.cell(number, WIDE)?, self.referrers(number));
        let (mut values, mut held) = (Vec::new(), cell.clone());
        while values.len() < HISTORY {
            let CellView { value, written_at, .. } = held;
            if written_at <= self.first_step() {
                values.push(PastValue { value, written_by: None });
                break;
            }
            if !keep_going(self) {
                break;
            }
            self.seek(written_at, &mut |_| true)?;
            self.settle(keep_going)?;
            values.push(PastValue { value, written_by: self.last_step(NARROW) });
            self.seek(written_at - 1, &mut |_| true)?;
            let Ok(earlier) = self.cell(number, NARROW) else { break };
            held = earlier;
        }
        self.seek(home, &mut |_| true)?;
        self.settle(keep_going)?;
        self.frame = frame;
        Ok(Response::History { cell, referrers, values })
    }

    /// The first variables and cells whose values refer to a cell near their top.
    fn referrers(&self, number: u64) -> Vec<Designator> {
        let machine = self.machine();
        let refers =
            |place: Place, most| machine.tree(&place).is_some_and(|value| value.cells(most).any(|cell| cell == number));
        let names = machine.bindings(self.frame, 0..10 * PAGE, 0).0.into_iter().map(|binding| binding.name);
        let variables = names.filter(|name| refers(Place::variable(self.frame, name), WIDE));
        let numbers = (0..machine.cell_count().min(100_000)).filter_map(|rank| Some(machine.cell(rank, 0)?.number));
        let cells = numbers.filter(|&cell| refers(Place::cell(cell), NARROW));
        variables.map(Designator::Name).chain(cells.map(Designator::Cell)).take(20).collect()
    }
}
