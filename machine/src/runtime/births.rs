//! When each object was made. This is noted only on a rerun that has been asked where a value comes from.

use crate::text::source::Span;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A sprint takes at most so many steps, so that an object which it makes can be found again by single ones.
const LONGEST_SPRINT: u64 = 1 << 18;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Birth {
    /// It is older than the notes, or a part of the program.
    #[default]
    Earlier,
    /// Fused steps made it, within [`LONGEST_SPRINT`] after this one.
    After(u64),
    At(u64),
}

impl Birth {
    /// The steps after which the one that made it is taken.
    pub(crate) fn window(after: u64) -> Range<u64> {
        after..after + LONGEST_SPRINT
    }
}

#[derive(Clone, Default)]
pub(crate) struct Births {
    /// By address. Those beyond have been made by the step or sprint under way.
    known: Vec<Packed>,
    present: Packed,
    /// The terms that have built an object in passing, when a step had given their last operand.
    sources: Vec<Span>,
    source_numbers: FxHashMap<(u32, u32), usize>,
    /// The objects that the collection under way has moved, by their new addresses.
    moved: Vec<(u32, Packed)>,
    /// No step in this range is fused.
    single_steps: Range<u64>,
}

/// A step, and below it 0 or the number of a source, or all ones for a sprint. A heap's births are twice its size.
#[derive(Clone, Copy, Default)]
struct Packed(u64);

const SOURCE_BITS: u32 = 24;
const SPRINT: u64 = (1 << SOURCE_BITS) - 1;

impl Births {
    pub(crate) fn new(top: usize, step: u64, single_steps: Range<u64>) -> Births {
        Births {
            known: vec![Packed::default(); top],
            present: Packed(step << SOURCE_BITS),
            single_steps,
            ..Births::default()
        }
    }

    fn packed(&self, address: u32) -> Packed {
        self.known.get(address as usize).copied().unwrap_or(self.present)
    }

    /// When the object at `address` was made, and by which term if that is not the step's redex.
    pub(crate) fn of(&self, address: u32) -> (Birth, Option<Span>) {
        let Packed(bits) = self.packed(address);
        match (bits >> SOURCE_BITS, bits & SPRINT) {
            (0, 0) => (Birth::Earlier, None),
            (step, SPRINT) => (Birth::After(step), None),
            (step, source) => (Birth::At(step), source.checked_sub(1).map(|source| self.sources[source as usize])),
        }
    }

    #[cold]
    pub(super) fn note_move(&mut self, from: u32, to: u32) {
        self.moved.push((to, self.packed(from)));
    }

    /// A collection has left the heap filled up to `top`.
    pub(super) fn follow_moves(&mut self, top: usize) {
        self.known.resize(top, self.present);
        self.moved.drain(..).for_each(|(to, birth)| self.known[to as usize] = birth);
    }

    fn begin(&mut self, top: usize, next: Packed) {
        self.known.resize(top, std::mem::replace(&mut self.present, next));
    }

    /// Fused steps may follow `step`, with the heap filled up to `top`. Gives how many of `most`.
    pub(super) fn begin_sprint(&mut self, top: usize, step: u64, most: u64) -> u64 {
        self.begin(top, Packed(step << SOURCE_BITS | SPRINT));
        let room = if step < self.single_steps.end { self.single_steps.start.saturating_sub(step) } else { u64::MAX };
        most.min(room).min(LONGEST_SPRINT)
    }

    pub(super) fn begin_step(&mut self, top: usize, step: u64) {
        self.begin(top, Packed(step << SOURCE_BITS));
    }

    /// The term at `source` has built the object at `address`, if that is new.
    pub(super) fn note_source(&mut self, top: usize, address: u32, source: Span) {
        if self.present.0 & SPRINT == 0 && address as usize >= self.known.len() {
            let count = self.sources.len();
            let index = *self.source_numbers.entry((source.start, source.end)).or_insert(count);
            self.sources.extend((index == count).then_some(source));
            self.known.resize(top, self.present);
            self.known[address as usize].0 |= (index as u64 + 1) % SPRINT;
        }
    }

    /// The new object at `address` holds what was made at `step`.
    pub(crate) fn backdate(&mut self, top: usize, address: u32, step: u64) {
        self.known.resize(top, self.present);
        self.known[address as usize] = Packed(step << SOURCE_BITS);
    }

    pub(super) fn inherit(&mut self, top: usize, original: u32, copy: u32) {
        self.known.resize(top, self.present);
        self.known[copy as usize] = self.packed(original);
    }
}
