//! The generational copying collector.

use super::heap::{CellId, Header, Heap, Kind, LENGTH_WORD, LONG, NURSERY, Value};

const MOVED: u32 = u32::MAX;

/// A collection in progress: Cheney's algorithm, into a buffer that then replaces the collected part.
pub(crate) struct Collector<'a> {
    heap: &'a mut Heap,
    from: usize,
    copied: Vec<u32>,
    scanned: usize,
    roots: usize,
    /// The cells named by the locations copied so far.
    pub(crate) cells: Vec<CellId>,
}

impl<'a> Collector<'a> {
    /// Starts a collection: of everything if `whole` or if it is time to, else of the young.
    pub(crate) fn start(heap: &'a mut Heap, whole: bool) -> Self {
        let from = if whole || heap.old > heap.old_threshold { heap.floor } else { heap.old };
        Collector { heap, from, copied: Vec::new(), scanned: 0, roots: 0, cells: Vec::new() }
    }

    #[inline]
    pub(crate) fn keep(&mut self, root: &mut Value) {
        self.roots += 1;
        root.0 = self.forward(root.0);
    }

    #[inline]
    pub(crate) fn keep_all<'v>(&mut self, roots: impl IntoIterator<Item = &'v mut Value>) {
        roots.into_iter().for_each(|root| self.keep(root));
    }

    pub(crate) fn keep_words(&mut self, words: &mut [u32]) {
        self.roots += words.len() / 2;
        words.iter_mut().for_each(|word| *word = self.forward(*word));
    }

    #[inline]
    fn forward(&mut self, word: u32) -> u32 {
        let at = word as usize;
        if at < self.from || word >= Value::RAW {
            return word;
        }
        // Every object that can move has a field or a spare word, which holds its new place.
        if self.heap.words[at] == MOVED {
            return self.heap.words[at + 1];
        }
        let (header, length) = (self.heap.header(Value(word)), self.heap.len(Value(word)).max(1));
        if header.len() == LONG {
            self.copied.push(self.heap.words[at - 1]);
        }
        if header.kind() == Kind::Location {
            self.cells.push(self.heap.cell(Value(word)));
        }
        let moved = (self.from + self.copied.len()) as u32;
        if let Some(births) = &mut self.heap.births {
            births.note_move(word, moved);
        }
        let object = &mut self.heap.words[at..=at + length];
        object.iter().for_each(|&word| self.copied.push(word));
        (object[0], object[1]) = (MOVED, moved);
        moved
    }

    /// Copies all that the objects copied so far can reach.
    pub(crate) fn drain(&mut self) {
        while let Some(&word) = self.copied.get(self.scanned) {
            let (at, length) = match word & 15 {
                LENGTH_WORD => (self.scanned + 1, word as usize >> 4),
                _ => (self.scanned, Header(word).len().max(1)),
            };
            self.scanned = at + 1 + length;
            for field in at + 1 + Header(self.copied[at]).raw_fields()..self.scanned {
                self.copied[field] = self.forward(self.copied[field]);
            }
        }
    }

    pub(crate) fn finish(mut self) {
        self.drain();
        let heap = self.heap;
        heap.top = self.from + self.copied.len();
        heap.words[self.from..heap.top].copy_from_slice(&self.copied);
        heap.old = heap.top;
        heap.births.iter_mut().for_each(|births| births.follow_moves(heap.top));
        heap.collections[0] += 1;
        if self.from == heap.floor {
            heap.collections[1] += 1;
            heap.old_threshold = (2 * heap.top).max(4 * NURSERY);
        }
        // Every collection visits every root, so more roots must mean fewer collections.
        heap.threshold = heap.top + NURSERY.max(2 * self.roots);
    }
}
