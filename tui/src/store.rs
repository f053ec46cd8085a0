//! The rows of the store: one for each cell, and one for each table, under which its cells show once it is opened.

use crate::text::{CHANGED, FAINT, PLAIN, Row, STRONG, grouped};
use rhodec_machine::Machine;
use std::{collections::HashSet, ops::Range};

#[derive(Default)]
pub(crate) struct StoreRows {
    groups: Vec<Group>,
    /// The tables whose cells show.
    open: HashSet<String>,
}

/// The cells of a table, or a stretch of others.
struct Group {
    table: Option<String>,
    ranks: Vec<Range<usize>>,
}

/// What a row shows.
pub(crate) enum Entry {
    /// The cell with this rank, which may stand under its table.
    Cell { rank: usize, is_in_table: bool },
    /// The group with this index.
    Table(usize),
}

impl Group {
    fn count(&self) -> usize {
        self.ranks.iter().map(Range::len).sum()
    }

    fn ranks(&self) -> impl Iterator<Item = usize> {
        self.ranks.iter().cloned().flatten()
    }

    fn holds(&self, rank: usize) -> bool {
        self.ranks.iter().any(|ranks| ranks.contains(&rank))
    }
}

impl StoreRows {
    /// Looks at the store afresh.
    pub(crate) fn update(&mut self, machine: &Machine) {
        self.groups.clear();
        for (table, ranks) in machine.tables() {
            match self.groups.iter_mut().find(|group| table.is_some() && group.table.as_deref() == table) {
                Some(group) => group.ranks.push(ranks),
                None => self.groups.push(Group { table: table.map(String::from), ranks: vec![ranks] }),
            }
        }
    }

    fn shows_cells(&self, group: &Group) -> bool {
        group.table.as_ref().is_none_or(|name| self.open.contains(name))
    }

    fn height(&self, group: &Group) -> usize {
        usize::from(group.table.is_some()) + if self.shows_cells(group) { group.count() } else { 0 }
    }

    pub(crate) fn count(&self) -> usize {
        self.groups.iter().map(|group| self.height(group)).sum()
    }

    pub(crate) fn entry(&self, mut row: usize) -> Option<Entry> {
        for (index, group) in self.groups.iter().enumerate() {
            let is_in_table = group.table.is_some();
            match (row.checked_sub(self.height(group)), row.checked_sub(is_in_table.into())) {
                (Some(below), _) => row = below,
                (None, None) => return Some(Entry::Table(index)),
                (None, Some(nth)) => return group.ranks().nth(nth).map(|rank| Entry::Cell { rank, is_in_table }),
            }
        }
        None
    }

    /// The rank of the cell on a row.
    pub(crate) fn rank(&self, row: usize) -> Option<usize> {
        if let Entry::Cell { rank, .. } = self.entry(row)? { Some(rank) } else { None }
    }

    /// The row of a cell, or of its table if that is closed.
    pub(crate) fn row_of(&self, rank: usize) -> Option<usize> {
        let index = self.groups.iter().position(|group| group.holds(rank))?;
        let (group, above) = (&self.groups[index], self.groups[..index].iter().map(|it| self.height(it)).sum());
        if !self.shows_cells(group) {
            return Some(above);
        }
        Some(above + usize::from(group.table.is_some()) + group.ranks().position(|it| it == rank)?)
    }

    /// Opens the table that holds a cell.
    pub(crate) fn reveal(&mut self, rank: usize) {
        self.open.extend(self.groups.iter().find(|group| group.holds(rank)).and_then(|group| group.table.clone()));
    }

    /// Opens or closes the table on a row. False if there is none.
    pub(crate) fn toggle(&mut self, row: usize) -> bool {
        let Some(Entry::Table(index)) = self.entry(row) else { return false };
        let name = self.groups[index].table.clone().unwrap_or_default();
        self.open.remove(&name) || self.open.insert(name)
    }

    /// A table's own row. Closed, it shows the entry that has just been written, or else its first values.
    pub(crate) fn heading(&self, machine: &Machine, index: usize, width: usize) -> Row {
        let (group, count) = (&self.groups[index], self.groups[index].count());
        let written = machine.last_step(0).and_then(|step| machine.cell_rank(step.wrote?));
        let written = written.filter(|&rank| group.holds(rank)).and_then(|rank| machine.cell(rank, width));
        let row = Row::of(if self.shows_cells(group) { "▾ " } else { "▸ " }, FAINT)
            .and(group.table.as_deref().unwrap_or_default(), if written.is_some() { CHANGED } else { STRONG })
            .and(&format!(" ({})", grouped(count as u64)), FAINT);
        match written {
            _ if self.shows_cells(group) => row,
            Some(cell) => row
                .and(&format!("  {}", cell.name.unwrap_or_default()), CHANGED)
                .and(" = ", FAINT)
                .and_marked(&cell.value, PLAIN),
            None => {
                let cells = group.ranks().take(width / 3 + 1).filter_map(|rank| machine.cell(rank, width)).enumerate();
                cells.fold(row, |row, (nth, cell)| {
                    row.and(if nth == 0 { " = " } else { ", " }, FAINT).and_marked(&cell.value, PLAIN)
                })
            }
        }
    }
}
