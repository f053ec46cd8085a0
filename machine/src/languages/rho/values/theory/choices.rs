//! Where a search stands: at each of its choices, the number from which it takes the first option.

use crate::runtime::heap::{Heap, Value};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
struct Choice {
    from: u32,
    /// Where the next option is to be looked for, unless this choice had none left.
    next: Option<u32>,
}

/// An attempt makes the same choices as the last up to one, which goes on to its next option.
#[derive(Clone, Default)]
pub(crate) struct Choices {
    all: SmallVec<[Choice; 4]>,
    /// How many the attempt under way has made.
    made: usize,
}

impl Choices {
    pub(super) fn made(&self) -> usize {
        self.made
    }

    /// The number from which the next choice looks.
    pub(super) fn from(&self) -> u32 {
        self.all.get(self.made).map_or(0, |choice| choice.from)
    }

    /// Notes what the next choice has found: an option, and the number after it.
    pub(super) fn take<T>(&mut self, found: Option<(T, u32)>) -> Option<T> {
        let choice = Choice { from: self.from(), next: found.as_ref().map(|&(_, next)| next) };
        match self.all.get_mut(self.made) {
            Some(earlier) => *earlier = choice,
            None => self.all.push(choice),
        }
        self.made += 1;
        found.map(|(option, _)| option)
    }

    /// Goes on to the next attempt, and says whether there is one.
    pub(super) fn advance(&mut self) -> bool {
        self.all.truncate(std::mem::take(&mut self.made));
        self.all.truncate(self.all.iter().rposition(|choice| choice.next.is_some()).map_or(0, |last| last + 1));
        self.all.last_mut().map(|last| last.from = last.next.unwrap_or(0)).is_some()
    }

    /// Whether no attempt is left, after one has been made.
    pub(crate) fn are_spent(&self) -> bool {
        self.all.is_empty()
    }

    /// As a list of the heap, which is empty if no attempt is left.
    pub(crate) fn save(&self, heap: &mut Heap) -> Value {
        self.all.iter().rev().fold(Value::NONE, |rest, choice| {
            let from = heap.number(0, choice.from.into());
            heap.cons(from, rest)
        })
    }

    pub(crate) fn load(heap: &Heap, saved: Value) -> Choices {
        Choices { all: heap.list(saved).map(|from| Choice { from: heap.word(from, 0), next: None }).collect(), made: 0 }
    }
}
