//! The order of the members of a commutative term. It depends on names, and never on memory.

use super::bag::{self, Branch};
use crate::{
    languages::rho::{
        syntax::program::{Notation, Program},
        values::read_back::{Naming, ValuePart, Values},
    },
    runtime::{
        heap::{Header, Kind, Value},
        state::State,
    },
    text::{
        equality::{self, Cells},
        nesting::deeper,
        symbol::Symbol,
    },
};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::{cmp::Ordering, hash::Hasher};

/// A member's hash is that of so many of its nodes.
const HASHED: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub(super) program: &'a Program,
    pub(super) state: &'a State,
}

/// The pairs of objects that one comparison has found equal, once it has met so many that they may be shared.
#[derive(Default)]
struct Seen {
    visits: usize,
    equal: FxHashSet<(Value, Value)>,
}

/// The order of bags depends on their members' hashes, and a recording on that order. So the hash is our own, and must
/// never change.
#[derive(Default)]
struct Lasting(u64);

impl Hasher for Lasting {
    fn write_u64(&mut self, word: u64) {
        let mixed = (self.0.wrapping_add(word) ^ 0x9e37_79b9_7f4a_7c15).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        self.0 = mixed ^ mixed >> 29;
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn finish(&self) -> u64 {
        self.0.wrapping_mul(0x94d0_49bb_1331_11eb)
    }
}

impl Order<'_> {
    /// Numerals come first, then constants by name and number of arguments, then the rest.
    #[inline]
    pub(super) fn heads(self, left: Header, right: Header) -> Ordering {
        if left == right {
            return Ordering::Equal;
        }
        if left.kind() == Kind::Data && right.kind() == Kind::Data && left.tag() != right.tag() {
            let name = |header: Header| self.program.symbols[Symbol(header.tag())].bytes();
            return name(left).cmp(name(right));
        }
        let key = |header: Header| match header.kind() {
            Kind::Number => (0, "", 0),
            Kind::Data => (1, &self.program.symbols[Symbol(header.tag())], header.len()),
            Kind::Term => (1, &self.program.symbols[Symbol(header.tag())], 2),
            Kind::Pair => (2, "", header.tag() as usize),
            Kind::Location => (3, "", 0),
            Kind::Closure | Kind::Failure | Kind::Env => (4, "", 0),
        };
        key(left).cmp(&key(right))
    }

    pub(super) fn compare(self, left: Value, right: Value) -> Ordering {
        self.values(left, right, &mut Seen::default())
    }

    #[inline]
    fn values(self, left: Value, right: Value, seen: &mut Seen) -> Ordering {
        if left == right { Ordering::Equal } else { self.objects(left, right, seen) }
    }

    fn objects(self, left: Value, right: Value, seen: &mut Seen) -> Ordering {
        let (heap, store) = (&self.state.heap, &self.state.store);
        let header = heap.header(left);
        self.heads(header, heap.header(right)).then_with(|| {
            seen.visits += 1;
            if seen.visits > HASHED && seen.equal.contains(&(left, right)) {
                return Ordering::Equal;
            }
            let order = match header.kind() {
                Kind::Number => heap.wide(left).cmp(&heap.wide(right)),
                Kind::Location => store[heap.cell(left)].number.cmp(&store[heap.cell(right)].number),
                Kind::Closure | Kind::Failure | Kind::Env => self.code(left).cmp(&self.code(right)),
                Kind::Term => deeper(|| self.trees(left, right, seen)),
                Kind::Data | Kind::Pair => {
                    let mut fields = heap.fields(left).zip(heap.fields(right));
                    let differing =
                        |(left, right)| Some(deeper(|| self.values(left, right, seen))).filter(|it| it.is_ne());
                    fields.find_map(differing).unwrap_or(Ordering::Equal)
                }
            };
            if order.is_eq() && seen.visits > HASHED {
                seen.equal.insert((left, right));
            }
            order
        })
    }

    /// Equal bags have the same shape, so their trees are compared as they lie.
    fn trees(self, left: Value, right: Value, seen: &mut Seen) -> Ordering {
        let heap = &self.state.heap;
        bag::size(heap, left).cmp(&bag::size(heap, right)).then_with(|| {
            let Some((ours, theirs)) = bag::open(heap, left).zip(bag::open(heap, right)).filter(|_| left != right)
            else {
                return Ordering::Equal;
            };
            let Branch { entry, left, right } = ours;
            self.values(entry.member, theirs.entry.member, seen)
                .then(entry.count.cmp(&theirs.entry.count))
                .then_with(|| self.trees(left, theirs.left, seen))
                .then_with(|| self.trees(right, theirs.right, seen))
        })
    }

    /// A hash that is the same for rules or failures that are equal.
    fn code(self, value: Value) -> u64 {
        let (mut values, mut hasher) = (Values::new(self.program, self.state), Lasting::default());
        values.notation = Notation::Paper;
        let values = values.naming(Naming::Unsugared);
        equality::hash_with(&values, ValuePart::Value(value), Cells::Identical, 1 << 20, &mut hasher);
        hasher.finish()
    }

    pub(super) fn hash(self, value: Value) -> u32 {
        let (heap, mut hasher) = (&self.state.heap, Lasting::default());
        let mut pending = SmallVec::<[Value; 8]>::from_slice(&[value]);
        for _ in 0..HASHED {
            let Some(value) = pending.pop() else { break };
            let header = heap.header(value);
            if matches!(header.kind(), Kind::Data | Kind::Term) {
                hasher.write(self.program.symbols[Symbol(header.tag())].as_bytes());
            }
            hasher.write_u64(match header.kind() {
                Kind::Number => heap.wide(value),
                Kind::Location => self.state.store[heap.cell(value)].number,
                Kind::Closure | Kind::Failure | Kind::Env => self.code(value),
                Kind::Term => bag::hash(heap, value).into(),
                Kind::Data | Kind::Pair => {
                    pending.extend(heap.fields(value).rev());
                    header.len() as u64
                }
            });
        }
        (hasher.finish() >> 32) as u32
    }
}
