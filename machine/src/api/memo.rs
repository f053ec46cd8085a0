//! What a machine remembers from one moment to the next.

use crate::{
    runtime::{settings::Strategy, state::State},
    text::outline::{Outline, Seen},
};
use rustc_hash::FxHashMap;

/// What earlier moments have worked out. It is no part of the run's state.
#[derive(Default)]
pub(crate) struct Memo {
    /// The outlines of the young objects and of the old, each good until those move.
    outlines: [FxHashMap<u32, Outline>; 2],
    collections: [u64; 2],
    first_young: u32,
    has_thunks: bool,
    /// By rule.
    pub(super) shapes: FxHashMap<u32, u64>,
}

impl Memo {
    pub(super) fn bring_up_to(&mut self, state: &State) -> &mut Memo {
        for generation in (0..2).filter(|&it| self.collections[it] != state.heap.collections[it]) {
            self.outlines[generation].clear();
        }
        (self.collections, self.first_young) = (state.heap.collections, state.heap.old as u32);
        self.has_thunks = state.settings.strategy == Strategy::Need;
        self
    }
}

impl Seen for Memo {
    fn get(&self, address: u32) -> Option<&Outline> {
        self.outlines[usize::from(address < self.first_young)].get(&address)
    }

    fn insert(&mut self, address: u32, outline: &Outline) {
        self.outlines[usize::from(address < self.first_young)].insert(address, outline.clone());
    }

    fn reads_code(&self) -> bool {
        !self.has_thunks
    }
}
