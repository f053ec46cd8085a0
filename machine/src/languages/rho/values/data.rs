//! How Rho's data lie in the heap.

use crate::runtime::heap::{Header, Heap, Kind, TAGS, Value};

/// The most arguments that a constant holds in one object. Further ones are added as [`SPINE`]s.
pub(crate) const FLAT: usize = 14;

pub(crate) const STRUCT: Header = Header::new(Kind::Pair, 0, 2);
pub(crate) const CHOICE: Header = Header::new(Kind::Pair, 1, 2);
/// An algebraic value and one more argument.
pub(crate) const SPINE: Header = Header::new(Kind::Pair, 2, 2);

/// Numerals below this are told apart by their headers.
pub(crate) const LARGE: u64 = TAGS as u64 - 2;

pub(crate) fn numeral_header(numeral: u64) -> Header {
    Header::new(Kind::Number, numeral.min(LARGE) as u32, 2)
}

pub(crate) fn numeral(heap: &mut Heap, numeral: u64) -> Value {
    heap.number(numeral_header(numeral).tag(), numeral)
}

#[inline]
pub(crate) fn pair(heap: &mut Heap, header: Header, left: Value, right: Value) -> Value {
    heap.alloc(Kind::Pair, header.tag(), [left, right])
}

/// The algebraic value `function` with one more argument.
#[inline]
pub(crate) fn extend(heap: &mut Heap, function: Value, argument: Value) -> Value {
    let header = heap.header(function);
    match (header.kind(), header.len()) {
        (Kind::Data, 0) => heap.alloc(Kind::Data, header.tag(), [argument]),
        (Kind::Data, count @ ..FLAT) => {
            let mut arguments = [argument; FLAT];
            arguments.iter_mut().zip(heap.fields(function)).for_each(|(slot, value)| *slot = value);
            heap.alloc_with(Kind::Data, header.tag(), [], &arguments[..=count])
        }
        _ => pair(heap, SPINE, function, argument),
    }
}
