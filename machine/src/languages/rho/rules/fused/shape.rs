//! The shape of a function: all that applying it depends on, besides what its rules have captured.

use crate::{
    languages::rho::values::data::{CHOICE, STRUCT},
    runtime::heap::{Header, Value},
};
use smallvec::SmallVec;

/// A structure with more parts than this is applied by single steps.
const LARGEST: usize = 1 << 15;

/// The headers of a function's structures and choices and of their members, in prefix order.
pub(super) fn headers(words: &[u32], function: Value) -> impl Iterator<Item = Header> {
    let (mut next, mut pending) = (Some(function.0), SmallVec::<[u32; 4]>::new());
    std::iter::from_fn(move || {
        let at = next.take().or_else(|| pending.pop())? as usize;
        let header = Header(words[at]);
        if matches!(header, STRUCT | CHOICE) {
            next = Some(words[at + 1]);
            pending.push(words[at + 2]);
        }
        Some(header)
    })
}

/// Puts a function's [`headers`] in `shape`, unless they are too many.
pub(super) fn read(words: &[u32], function: Value, shape: &mut Vec<Header>) -> bool {
    shape.clear();
    shape.extend(headers(words, function).take(LARGEST + 1));
    shape.len() <= LARGEST
}

/// A shape that an instruction expects, and the last function that had it.
#[derive(Default)]
pub(super) struct Expectation {
    shape: Box<[Header]>,
    /// An address means the same only within one generation of the code.
    last: (u32, u64),
}

impl Expectation {
    pub(super) fn of(shape: &[Header]) -> Expectation {
        Expectation { shape: shape.into(), last: (0, 0) }
    }

    #[inline]
    pub(super) fn is_met_by(&mut self, words: &[u32], function: u32, generation: u64) -> bool {
        self.last == (function, generation) || self.compare(words, function, generation)
    }

    fn compare(&mut self, words: &[u32], function: u32, generation: u64) -> bool {
        let is_met = headers(words, Value(function)).eq(self.shape.iter().copied());
        if is_met {
            self.last = (function, generation);
        }
        is_met
    }
}
