//! The commands that ask about the present step, and change nothing.

use super::{
    Debugger, KeepGoing, Reply,
    command::{Designator, Question},
    error::CommandError,
};
use rhodec_machine::{CellView, Mark, Outcome, Span, Text};

/// The bytes of a term on a line of its own, and of one in a list.
const WIDE: usize = 2000;
const NARROW: usize = 300;
/// The rows of one listing.
const PAGE: usize = 100;
/// The earlier values of a cell that are looked up.
const HISTORY: usize = 10;

fn typed(name: &str, type_name: Option<&String>) -> String {
    type_name.map_or(name.into(), |type_name| format!("{name} : {type_name}"))
}

fn cell_line(cell: CellView) -> Text {
    let name = cell.name.as_ref().map_or(format!("#{}", cell.number), |name| format!("#{} {name}", cell.number));
    let written =
        if cell.written_at == 0 { "   (initial)".into() } else { format!("   (written at step {})", cell.written_at) };
    Text::from(format!("{} = ", typed(&name, cell.type_name.as_ref()))).then(cell.value).then(written)
}

fn more(left: usize, how: &str) -> Option<Text> {
    (left > 0).then(|| format!("… {left} more{how}").into())
}

impl Debugger {
    pub(super) fn answer(&mut self, question: Question, keep_going: KeepGoing<'_>) -> Result<Reply, CommandError> {
        let machine = self.timeline.machine();
        Ok(match question {
            Question::Print(term) => {
                let answer = machine.evaluate(self.frame, &term).map_err(CommandError::Term)?;
                if !matches!(answer.outcome, Outcome::Value | Outcome::Failure) {
                    let why = if answer.outcome == Outcome::Stuck { answer.detail.summary() } else { &answer.value };
                    return Err(CommandError::NoValue(why.into()));
                }
                Reply::listing(vec![answer.value.into()], "")
            }
            Question::Why => {
                let heading = self.position().into_iter().take(1).filter(|_| machine.last_step(0).is_some());
                Reply::listing(heading.chain(machine.why(NARROW)).collect(), "No step has been taken yet.")
            }
            Question::Term => Reply::listing(vec![machine.term(200, WIDE)], ""),
            Question::Variables => {
                let (bindings, count) = machine.bindings(self.frame, 0..PAGE, NARROW);
                let line = |it: rhodec_machine::Binding| {
                    Text::from(format!("{} = ", typed(&it.name, it.type_name.as_ref()))).then(it.value)
                };
                Reply::listing(
                    bindings.into_iter().map(line).chain(more(count.saturating_sub(PAGE), "")).collect(),
                    "No variable is in scope.",
                )
            }
            Question::Stack(from) => Reply::listing(self.stack(from.max(1), PAGE), "The continuation is empty."),
            Question::Store(from) => {
                let start = machine
                    .cell_rank(from)
                    .or((from == 0).then_some(0))
                    .ok_or_else(|| CommandError::NotFound(format!("the store has no cell #{from}")))?;
                let cells = (start..start + PAGE).map_while(|rank| machine.cell(rank, NARROW)).map(cell_line);
                let rest = more(machine.cell_count().saturating_sub(start + PAGE), ": `info store N` starts at #N");
                Reply::listing(cells.chain(rest).collect(), "The store is empty.")
            }
            Question::History(cell) => Reply::listing(self.history(self.cell_number(&cell)?, keep_going)?, ""),
            Question::Breakpoints => {
                Reply::listing(self.breakpoints().iter().map(|it| it.to_string().into()).collect(), "No breakpoints.")
            }
            Question::Bookmarks => Reply::listing(
                self.bookmarks().map(|(name, step)| format!("{name}: step {step}").into()).collect(),
                "No bookmarks.",
            ),
            Question::Output => Reply::listing(
                self.transcript().map(|(_, line)| line.to_string().into()).collect(),
                "Nothing has been printed yet.",
            ),
            Question::Find(text) => {
                let found = self.find_cells(&text, 0).filter_map(|rank| machine.cell(rank, NARROW));
                Reply::listing(found.take(PAGE).map(cell_line).collect(), "No cell holds that.")
            }
            Question::Redexes => {
                let line = |(number, (rule, redex)): (usize, (&str, Text))| {
                    Text::from(format!("{number:>3}  {rule:<7} ")).then(redex)
                };
                Reply::listing((1..).zip(self.redexes(10 * PAGE)?).map(line).collect(), "The term is in normal form.")
            }
            Question::Source(line) => {
                let here = machine
                    .last_step(0)
                    .map(|step| step.span)
                    .or(machine.focus())
                    .map_or((0, 1), |span| machine.sources().line_of(span));
                let (source, middle) = (&machine.sources().files()[here.0], line.unwrap_or(here.1));
                let lines = (middle.saturating_sub(5).max(1)..=middle.saturating_add(5).min(source.line_count()))
                    .map(|line| self.source_line(here.0, line, line == here.1));
                Reply::listing(lines.collect(), "The file has no such line.")
            }
            Question::Help => Reply::listing(Debugger::help().map(Text::from).collect(), ""),
        })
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

    pub(super) fn select(&mut self, frame: usize) -> Result<Reply, CommandError> {
        if frame > self.machine().depth() {
            return Err(CommandError::NotFound(format!(
                "there is no frame {frame}: the continuation has {}",
                self.machine().depth()
            )));
        }
        self.frame = frame;
        let row = self.stack(frame.max(1), 1).into_iter().take(usize::from(frame > 0)).next();
        Ok(Reply::saying(row.map_or("Frame 0, the control.".into(), |row| format!("Frame {}", row.text.trim_start()))))
    }

    fn stack(&self, from: usize, count: usize) -> Vec<Text> {
        let (machine, end) = (self.machine(), (from - 1).saturating_add(count));
        let line = |(index, frame): (usize, rhodec_machine::Frame)| {
            let place = frame.span.map_or(String::new(), |span| format!("   {}", machine.sources().label(span)));
            Text::from(format!("{index:>3}  ")).then(frame.text).then(place)
        };
        let frames =
            machine.frames(from - 1..end, NARROW).into_iter().zip(from..).map(|(frame, index)| line((index, frame)));
        frames.chain(more(machine.depth().saturating_sub(end), ": `info stack N` starts at frame N")).collect()
    }

    fn source_line(&self, file: usize, line: usize, is_current: bool) -> Text {
        let text: String = self.machine().sources().files()[file].line(line).chars().take(NARROW).collect();
        format!("{}{line:>4} │ {text}", if is_current { '▶' } else { ' ' }).into()
    }

    fn place(&self, span: Span) -> String {
        format!("{}:{}", self.machine().sources().label(span), self.machine().sources().position(span).column)
    }

    /// The present step: its rule, its source and what it did.
    pub(super) fn position(&self) -> Vec<Text> {
        let machine = self.machine();
        let Some(step) = self.last_step(NARROW) else {
            return vec![
                format!("step {}, the start", machine.steps()).into(),
                Text::from("  ").then(machine.term(20, NARROW)),
            ];
        };
        let (file, line) = machine.sources().line_of(step.span);
        let mut lines = vec![
            format!("step {}  {}  {}", step.number, step.rule, self.place(step.span)).into(),
            self.source_line(file, line, true),
        ];
        lines.push(Text::from("  ").then(step.redex));
        lines.extend(step.bindings.into_iter().map(|(name, value)| Text::from(format!("  {name} = ")).then(value)));
        lines.extend(
            step.wrote.and_then(|cell| self.cell(cell, NARROW).ok()).map(|cell| Text::from("  ").then(cell_line(cell))),
        );
        lines.extend(step.effect.map(|effect| format!("  effect: {effect}").into()));
        lines
    }

    pub(super) fn cell(&self, number: u64, width: usize) -> Result<CellView, CommandError> {
        let machine = self.machine();
        machine.cell_rank(number).and_then(|rank| machine.cell(rank, width)).ok_or_else(|| {
            let why =
                if number < machine.statistics().allocations { "has been reclaimed" } else { "has not been made yet" };
            CommandError::NotFound(format!("the cell #{number} {why}"))
        })
    }

    pub(super) fn cell_number(&self, designator: &Designator) -> Result<u64, CommandError> {
        match designator {
            Designator::Cell(number) => Ok(*number),
            Designator::Name(name) => self.cell_named(name),
        }
    }

    /// The number of the cell that a cell's name, or a variable that holds a location, stands for.
    fn cell_named(&self, name: &str) -> Result<u64, CommandError> {
        let (machine, bare) = (self.machine(), name.trim_start_matches(['#', '!', '*']).trim());
        if let Some(binding) = machine.binding(self.frame, bare, 40)
            && let [(range, Mark::Cell(number))] = &binding.value.marks[..]
            && range.len() == binding.value.text.len()
        {
            return Ok(*number);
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

    /// A cell, who refers to it, and its values from the latest back, each with the step that wrote it.
    fn history(&mut self, number: u64, keep_going: KeepGoing<'_>) -> Result<Vec<Text>, CommandError> {
        let (home, frame, mut cell) = (self.timeline.step(), self.frame, self.cell(number, WIDE)?);
        let mut lines = vec![cell_line(cell.clone())];
        lines.extend(self.referrers(number));
        for _ in 0..HISTORY {
            let written = cell.written_at;
            if written <= self.first_step() {
                lines.push(Text::from("  at the start: ").then(cell.value));
                break;
            }
            if !keep_going(self) {
                break;
            }
            self.seek(written, &mut |_| true)?;
            self.settle(keep_going)?;
            let writer = self
                .machine()
                .last_step(0)
                .map_or(String::new(), |step| format!("{} at {}", step.rule, self.place(step.span)));
            lines.push(Text::from(format!("  step {written}, {writer}: ")).then(cell.value));
            self.seek(written - 1, &mut |_| true)?;
            let Ok(earlier) = self.cell(number, NARROW) else { break };
            cell = earlier;
        }
        self.seek(home, &mut |_| true)?;
        self.settle(keep_going)?;
        self.frame = frame;
        Ok(lines)
    }

    fn referrers(&self, number: u64) -> Option<Text> {
        let machine = self.machine();
        let refers = |text: &Text| text.marks.iter().any(|(_, mark)| *mark == Mark::Cell(number));
        let variables = machine
            .bindings(self.frame, 0..10 * PAGE, WIDE)
            .0
            .into_iter()
            .filter(|it| refers(&it.value))
            .map(|it| it.name);
        let cells = (0..machine.cell_count().min(100_000))
            .filter_map(|rank| machine.cell(rank, NARROW))
            .filter(|cell| refers(&cell.value));
        let cells = cells
            .map(|cell| if cell.number == number { "itself (a cycle)".into() } else { format!("#{}", cell.number) });
        let names: Vec<String> = variables.chain(cells).take(20).collect();
        (!names.is_empty()).then(|| format!("  referred to by {}", names.join(", ")).into())
    }
}
