//! The mutable cells: references, state, thunks and attributes.

use super::{
    collector::Collector,
    heap::{CellId, Value},
};
use crate::text::{
    diagnostic::{Diagnostic, Parsed},
    lexer::numbered,
    source::Source,
    symbol::Symbol,
};
use rustc_hash::FxHashMap;
use slotmap::{SecondaryMap, SlotMap};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    /// In order of allocation, from 0.
    pub(crate) number: u64,
    pub(crate) written_at: u64,
    pub(crate) value: Value,
    pub(crate) purpose: Purpose,
}

/// What a cell was made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The term with this number has made it.
    Reference {
        site: u32,
    },
    Thunk(Thunk),
    /// It belongs to the program's declaration with this index.
    State {
        declaration: u32,
    },
    /// An attribute holds it under a key.
    Attribute {
        name: Symbol,
        key: Value,
    },
}

/// How far a thunk is. Its cell holds a term until it is forced, and then that term's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Thunk {
    Suspended,
    BeingForced,
    Forced,
}

impl Cell {
    fn keep(&mut self, collector: &mut Collector<'_>) {
        collector.keep(&mut self.value);
        if let Purpose::Attribute { key, .. } = &mut self.purpose {
            collector.keep(key);
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Store {
    cells: SlotMap<CellId, Cell>,
    /// The live cells, by number.
    order: Vec<CellId>,
    allocated: u64,
    /// Cells with a smaller number are never reclaimed.
    pinned: u64,
    survivors: usize,
    swept_at: u64,
    /// Cells with a smaller number are on loan, and `originals` has those that the borrower may have changed.
    lent: u64,
    originals: FxHashMap<CellId, Cell>,
}

impl Store {
    pub(crate) const CELL_BYTES: usize = size_of::<Cell>() + 2 * size_of::<CellId>();

    pub(crate) fn allocate(&mut self, value: Value, purpose: Purpose, step: u64) -> CellId {
        let cell = self.cells.insert(Cell { number: self.allocated, written_at: step, value, purpose });
        self.allocated += 1;
        self.order.push(cell);
        cell
    }

    pub(crate) fn order(&self) -> &[CellId] {
        &self.order
    }

    pub(crate) fn allocated(&self) -> u64 {
        self.allocated
    }

    /// The place in [`Store::order`] of the cell with this number.
    pub(crate) fn rank(&self, number: u64) -> Option<usize> {
        self.order.binary_search_by_key(&number, |&cell| self.cells[cell].number).ok()
    }

    /// The cells that a query names, each under its name, such as `#2`.
    pub(crate) fn named_in<'a>(&self, query: &'a Source) -> Parsed<BTreeMap<&'a str, CellId>> {
        let text = query.text();
        let names = text.match_indices('#').filter_map(|(at, _)| Some((at, numbered('#', &text[at..])?)));
        let look_up = |(at, name): (usize, &'a str)| {
            let number = name[1..].parse().unwrap_or(u64::MAX);
            let why = if number < self.allocated { "has been reclaimed" } else { "has not been made yet" };
            let missing = || Diagnostic::error(query.span(at..at + name.len()), format!("the cell {name} {why}"));
            Ok((name, self.order[self.rank(number).ok_or_else(missing)?]))
        };
        names.map(look_up).collect()
    }

    /// Keeps every cell so far for good.
    pub(crate) fn pin(&mut self) {
        self.pinned = self.allocated;
        self.survivors = self.order.len();
    }

    /// Moves the cells to a store that keeps them all, and notes what they held. [`Store::take_back`] must follow.
    pub(super) fn lend(&mut self, step: u64) -> Store {
        let (cells, order) = (std::mem::take(&mut self.cells), std::mem::take(&mut self.order));
        let mut lent =
            Store { cells, order, swept_at: step, lent: self.allocated, originals: FxHashMap::default(), ..*self };
        lent.pin();
        lent
    }

    /// Undoes what the borrower has written, and frees what it has made.
    pub(super) fn take_back(&mut self, lent: Store) {
        let Store { mut cells, mut order, originals, .. } = lent;
        while let Some(made) = order.pop_if(|&mut cell| cells[cell].number >= self.allocated) {
            cells.remove(made);
        }
        originals.into_iter().for_each(|(cell, original)| cells[cell] = original);
        (self.cells, self.order) = (cells, order);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.order.len() * Self::CELL_BYTES
    }

    /// Whether to look for unreachable cells once the next is made. The answer depends on the run alone, never on the
    /// layout of memory, so a step shows the same store however it was reached.
    #[inline]
    pub(crate) fn sweep_is_due(&self, step: u64, depth: usize) -> bool {
        let fresh = self.order.len() + 1 - self.survivors;
        fresh > self.survivors.max(depth).max(4096) || step - self.swept_at > (step / 16).max(1 << 22)
    }

    pub(crate) fn keep_all(&mut self, collector: &mut Collector<'_>) {
        self.cells.values_mut().for_each(|cell| cell.keep(collector));
    }

    /// Keeps the cells that the collector's roots reach, and frees the others.
    pub(crate) fn sweep(&mut self, collector: &mut Collector<'_>, step: u64) {
        let mut reached = SecondaryMap::with_capacity(self.cells.capacity());
        collector.cells.extend(self.order.iter().take_while(|&&cell| self.cells[cell].number < self.pinned));
        collector.drain();
        while let Some(cell) = collector.cells.pop() {
            if reached.insert(cell, ()).is_none() {
                self.cells[cell].keep(collector);
                collector.drain();
            }
        }
        self.cells.retain(|cell, _| reached.contains_key(cell));
        self.order.retain(|&cell| reached.contains_key(cell));
        (self.survivors, self.swept_at) = (self.order.len(), step);
    }
}

impl std::ops::Index<CellId> for Store {
    type Output = Cell;

    fn index(&self, cell: CellId) -> &Cell {
        &self.cells[cell]
    }
}

impl std::ops::IndexMut<CellId> for Store {
    #[inline]
    fn index_mut(&mut self, id: CellId) -> &mut Cell {
        let cell = &mut self.cells[id];
        if cell.number < self.lent {
            note_original(&mut self.originals, id, cell);
        }
        cell
    }
}

#[cold]
fn note_original(originals: &mut FxHashMap<CellId, Cell>, id: CellId, cell: &Cell) {
    originals.entry(id).or_insert(*cell);
}
