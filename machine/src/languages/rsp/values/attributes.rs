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
use std::hash::Hasher;

/// The attributes' cells, by a hash of attribute and key.
#[derive(Clone, Default)]
pub(crate) struct Attributes(FxHashMap<u64, Vec<CellId>>);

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
        self.0.get(&hash(&state.heap, attribute, key))?.iter().copied().find(holds)
    }

    pub(crate) fn write(&mut self, state: &mut State, name: Symbol, key: Value, value: Value) {
        if let Some(cell) = self.entry(state, name, key) {
            return state.write(cell, value);
        }
        let cell = state.allocate(value, Purpose::Attribute { name, key }, 0);
        // Any key can be built again, so no entry is ever out of reach.
        state.store.pin();
        self.0.entry(hash(&state.heap, name, key)).or_default().push(cell);
    }

    pub(crate) fn bytes(&self) -> usize {
        96 * self.0.len()
    }
}
