//! The one printer. It never recurses, and its cost is bounded by what it shows.

use super::{
    layer::{ATOM, Element, LOOSEST, Layer, Level, Name, ReadBack, Role, Template},
    marked::{Gap, Mark, Text},
};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// The most bytes that a printed result may have. A value that shares its parts can be exponentially longer.
pub const MAX_RESULT_BYTES: usize = 64 << 20;

/// A name of up to this many bytes is never cut.
const SHORT_NAME: usize = 200;

/// A folded list has a `…` for each of so many members, to show how many there are.
const SHORT_LIST: usize = 4;

/// How much of a term to print.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// A part is folded to `…` once it has filled this many bytes.
    pub(crate) width: usize,
    pub(crate) opens: Opens,
}

/// Which cells show their content, rather than their number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opens {
    None,
    Thunks,
    All,
}

impl Style {
    /// As a result is printed.
    pub(crate) const WHOLE: Style = Style { width: usize::MAX, opens: Opens::All };

    pub(crate) fn folded(width: usize) -> Style {
        Style { width, opens: Opens::None }
    }
}

/// Where a child stands in the text of its parent.
#[derive(Clone, Copy)]
struct Position {
    /// The loosest level that needs no parentheses.
    level: Level,
    /// The text goes on after it, with no bracket or keyword between.
    is_followed: bool,
    /// The length of the text at which it is folded. None inside a part that never folds.
    folds_at: Option<u32>,
}

#[derive(Clone)]
enum Task<P> {
    Print(P, Position),
    Word(&'static str),
    /// The word that parts the next member of a list from the one before.
    Between(&'static str),
    /// The last of [`Printer::names`].
    Name,
    /// Ends the mark that began at this length.
    EndMark(u32, Mark),
    /// Ends the last of [`Printer::groups`].
    EndGroup,
    /// Ends the content of this cell.
    Leave(u64),
}

struct Printer<'a, R: ReadBack> {
    terms: &'a R,
    width: u32,
    opens: Opens,
    out: Text,
    /// The next one is last.
    tasks: Vec<Task<R::Part>>,
    names: Vec<Name<'a>>,
    /// The level of each subterm that is being printed and is indented as a whole. None for a result, which is one line.
    groups: Option<Vec<Level>>,
    /// The cells whose content is being printed, each with how many were open before it.
    open_cells: FxHashMap<u64, usize>,
    /// How many layers in a row have printed nothing, as on the way to the head of a long application, and at which
    /// length. They count against the width too.
    silence: (u32, u32),
    has_variables_or_cells: bool,
    has_cycle: bool,
}

/// A term as text, and what the printer met on the way.
pub(crate) struct Printed {
    pub(crate) text: Text,
    pub(crate) has_variables_or_cells: bool,
    pub(crate) has_cycle: bool,
}

/// A term as text.
pub(crate) fn print<R: ReadBack>(terms: &R, root: R::Part, style: Style) -> Text {
    lay_out(terms, root, style).text
}

pub(crate) fn lay_out<R: ReadBack>(terms: &R, root: R::Part, Style { width, opens }: Style) -> Printed {
    let position = Position { level: LOOSEST, is_followed: false, folds_at: None };
    let mut printer = Printer {
        terms,
        width: width.min(MAX_RESULT_BYTES + 1) as u32,
        opens,
        out: Text::default(),
        tasks: vec![Task::Print(root, position)],
        names: Vec::new(),
        groups: (opens != Opens::All).then(Vec::new),
        open_cells: FxHashMap::default(),
        silence: (0, 0),
        has_variables_or_cells: false,
        has_cycle: false,
    };
    while let Some(task) = printer.tasks.pop() {
        match task {
            Task::Print(part, position) => printer.part(&part, position),
            Task::Between(word) => printer.between(word),
            Task::Word(word) => printer.word(word),
            Task::EndGroup => _ = printer.groups.as_mut().and_then(Vec::pop),
            Task::Name => printer.names.pop().iter().for_each(|name| printer.name(name)),
            Task::EndMark(start, mark) => printer.mark_from(start, mark),
            Task::Leave(cell) => _ = printer.open_cells.remove(&cell),
        }
    }
    Printed { text: printer.out, has_variables_or_cells: printer.has_variables_or_cells, has_cycle: printer.has_cycle }
}

/// The blanks of a template's word that starts at `start`, inside so many groups.
fn gaps(word: &str, start: usize, groups: u32) -> impl Iterator<Item = Gap> {
    // Where the word would best be broken; and whether it parts the group's members, or only the parts of one.
    let (best, is_outer, is_firm) = match word {
        " | " | " then " | " else " | " catch [" => (Some(0), true, true),
        "; " | " in " => (word.rfind(' '), true, true),
        ", " | " , " | ") { " | "] " => (word.rfind(' '), true, false),
        " when " | " if " => (Some(0), false, false),
        _ if word.starts_with(char::is_alphabetic) => (None, false, false),
        _ => (word.strip_suffix(' ').map(str::len), false, false),
    };
    word.match_indices(' ').map(move |(at, _)| match best {
        Some(best) if at == best => Gap { at: start + at, depth: 2 * groups + 1 + u32::from(!is_outer), is_firm },
        _ => Gap { at: start + at, depth: u32::MAX, is_firm: false },
    })
}

impl<'a, R: ReadBack> Printer<'a, R> {
    fn length(&self) -> u32 {
        self.out.text.len() as u32
    }

    fn is_folded(&self, part: &R::Part, position: Position) -> bool {
        position.folds_at.is_some_and(|limit| self.length() >= limit) && !self.terms.never_folds(part)
    }

    /// One `…` stands for all the members that are left.
    fn between(&mut self, word: &str) {
        if matches!(self.tasks.last(), Some(Task::Print(part, position)) if self.is_folded(part, *position))
            && self.out.text.ends_with('…')
        {
            self.tasks.pop();
        } else {
            self.word(word);
        }
    }

    #[inline(always)]
    fn word(&mut self, word: &str) {
        if let Some(groups) = &self.groups {
            self.out.gaps.extend(gaps(word, self.out.text.len(), groups.len() as u32));
        }
        self.out.text += word;
    }

    /// A chain of operators of one level is one group, as are the members of a structure.
    fn begin_group(&mut self, template: &Template, is_enclosed: bool) {
        let Some(groups) = &mut self.groups else { return };
        let goes_on = template.level != ATOM && !is_enclosed && groups.last() == Some(&template.level);
        if !goes_on && !matches!(template.role, Role::More | Role::Wrapper(_) | Role::Thunk) {
            groups.push(template.level);
            self.tasks.push(Task::EndGroup);
        }
    }

    fn mark_from(&mut self, start: u32, mark: Mark) {
        self.out.marks.push((start as usize..self.out.text.len(), mark));
    }

    #[inline]
    fn name(&mut self, name: &Name<'_>) {
        match name {
            Name::None => {}
            Name::Number(number) => _ = write!(self.out.text, "{number}"),
            Name::Text(text) if text.len() > SHORT_NAME.max(self.width as usize) => {
                self.out.text.extend(text.chars().take(self.width as usize).chain(['…']));
            }
            Name::Text(text) => self.out.text += text,
        }
    }

    #[inline(always)]
    fn part(&mut self, part: &R::Part, mut position: Position) {
        let length = self.length();
        position.folds_at =
            if self.terms.never_folds(part) { None } else { position.folds_at.or(Some(length + self.width)) };
        let is_silent = self.silence.1 == length && position.folds_at.is_some();
        self.silence = (if is_silent { self.silence.0 + 1 } else { 0 }, length);
        if self.is_folded(part, position) || self.silence.0 > self.width + 8 {
            return self.out.text.push('…');
        }
        let layer = self.terms.layer(part);
        self.has_variables_or_cells |= layer.key.is_some() || layer.role() == Role::Cell;
        if let [Element::Own] = layer.template.text {
            self.name(&layer.name);
        } else if layer.cell().is_none_or(|cell| self.enter_cell(cell, layer.role())) {
            self.layer(&layer, position);
        }
    }

    /// Says whether the cell's content is to be printed, and else prints what stands for it.
    fn enter_cell(&mut self, cell: u64, role: Role) -> bool {
        let (start, depth) = (self.length(), self.open_cells.len());
        if self.opens == Opens::None || self.opens == Opens::Thunks && role != Role::Thunk {
            _ = write!(self.out.text, "#{cell}");
            self.mark_from(start, Mark::Cell(cell));
            return false;
        }
        if let Some(outer) = self.open_cells.get(&cell) {
            _ = write!(self.out.text, "cycle'{}", depth - outer);
            self.has_cycle = true;
            return false;
        }
        self.open_cells.insert(cell, depth);
        self.tasks.push(Task::Leave(cell));
        true
    }

    /// Prints a layer's text up to its first child, and queues the rest from the end.
    #[inline(always)]
    fn layer(&mut self, Layer { template, name, children, .. }: &Layer<'a, R::Part>, mut position: Position) {
        let is_enclosed = template.level < position.level || template.is_greedy && position.is_followed;
        self.begin_group(template, is_enclosed);
        if is_enclosed {
            self.out.text.push('(');
            self.tasks.push(Task::Word(")"));
            position.is_followed = false;
        }
        if let Role::Wrapper(Some(mark)) = template.role {
            self.tasks.push(Task::EndMark(self.length(), mark));
        }
        let mut text = template.text;
        while let [first @ (Element::Word(_) | Element::Own), rest @ ..] = text {
            if let Element::Word(word) = first {
                self.word(word)
            } else {
                self.name(name)
            }
            text = rest;
        }
        let (single, listed) = children.split_at(template.places.min(children.len()));
        let mut places = (0..template.places).rev();
        for &element in text.iter().rev() {
            let (level, is_followed) = match element {
                Element::Word(word) => {
                    self.tasks.push(Task::Word(word));
                    continue;
                }
                Element::Own => {
                    self.names.push(name.clone());
                    self.tasks.push(Task::Name);
                    continue;
                }
                Element::Each(level, between) => {
                    for (index, member) in listed.iter().enumerate().rev() {
                        self.tasks
                            .push(Task::Print(member.clone(), Position { level, is_followed: false, ..position }));
                        match index {
                            0 => {}
                            1..SHORT_LIST if template.role != Role::List => self.tasks.push(Task::Word(between)),
                            _ => self.tasks.push(Task::Between(between)),
                        }
                    }
                    continue;
                }
                Element::Left(level) => (level, true),
                Element::Inner(level) => (level, false),
                Element::Last(level) => (level, position.is_followed),
                Element::Same => (position.level, position.is_followed),
            };
            if let Some(child) = places.next().and_then(|place| single.get(place)) {
                self.tasks.push(Task::Print(child.clone(), Position { level, is_followed, ..position }));
            }
        }
    }
}
