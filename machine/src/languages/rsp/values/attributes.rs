//! Attributes: tables in the store, keyed by structural equality.

use crate::{
    runtime::{
        heap::{CellId, Heap, Kind, Value},
        state::State,
        store::Purpose,
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;
use std::{hash::Hasher, rc::Rc};

/// Cells, by a hash of attribute and key.
type Table = FxHashMap<u64, Vec<CellId>>;

/// The attributes' cells.
#[derive(Clone, Default)]
pub(crate) struct Attributes {
    own: Rc<Table>,
    /// Those of the run that a query is about.
    below: Vec<Rc<Table>>,
}

/// Of the attribute and the first nodes of the key.
fn hash(heap: &Heap, attribute: Symbol, key: Value) -> u64 {
    let (mut hasher, mut pending) = (rustc_hash::FxHasher::default(), vec![key]);
    hasher.write_u32(attribute.0);
    for _ in 0..1 << 16 {
        let Some(value) = pending.pop() else { break };
        hasher.write_u32(heap.header(value).0);
        if heap.header(value).kind() == Kind::Pair {
            pending.extend(heap.fields(value));
        }
    }
    hasher.finish()
}

impl Attributes {
    pub(crate) fn entry(&self, state: &State, attribute: Symbol, key: Value) -> Option<CellId> {
        let holds = |&cell: &CellId| matches!(state.store[cell].purpose, Purpose::Attribute { name, key: known } if name == attribute && state.heap.equal(known, key));
        let hash = hash(&state.heap, attribute, key);
        self.tables().filter_map(|table| table.get(&hash)).flatten().copied().find(holds)
    }

    fn tables(&self) -> impl Iterator<Item = &Rc<Table>> {
        std::iter::once(&self.own).chain(&self.below)
    }

    /// The same entries, to which more can be added without a copy of these.
    pub(crate) fn overlaid(&self) -> Attributes {
        Attributes { own: Rc::default(), below: self.tables().filter(|table| !table.is_empty()).cloned().collect() }
    }

    pub(crate) fn write(&mut self, state: &mut State, name: Symbol, key: Value, value: Value) {
        if let Some(cell) = self.entry(state, name, key) {
            return state.write(cell, value);
        }
        let cell = state.allocate(value, Purpose::Attribute { name, key }, 0);
        // Any key can be built again, so no entry is ever out of reach.
        state.store.pin();
        Rc::make_mut(&mut self.own).entry(hash(&state.heap, name, key)).or_default().push(cell);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.tables().map(|table| 96 * table.len()).sum()
    }
}
