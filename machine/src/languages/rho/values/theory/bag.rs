//! The members of an associative and commutative term, as a tree whose shape depends on them alone.
//!
//! It is a treap: sorted from left to right, and a heap by each member's hash. So two bags are equal if their objects
//! are, and a member is found, added or taken out in logarithmic time. The empty tree is [`Value::NONE`].

use crate::{
    runtime::heap::{Header, Heap, Kind, Value},
    text::{nesting::deeper, symbol::Symbol},
};
use std::cmp::Ordering;

/// A bag has fewer members than this.
pub(crate) const MOST_MEMBERS: u32 = 1 << 30;
const REPEATS: u32 = MOST_MEMBERS;

/// A distinct member.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) member: Value,
    pub(crate) count: u32,
    pub(super) hash: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) entry: Entry,
    pub(super) left: Value,
    pub(super) right: Value,
}

pub(super) fn header(name: Symbol) -> Header {
    Header::new(Kind::Term, name.0, 7)
}

#[inline]
pub(super) fn open(heap: &Heap, tree: Value) -> Option<Branch> {
    let &[_, hash, _, count, _, member, left, right] =
        heap.words[tree.0 as usize..].first_chunk().filter(|_| tree != Value::NONE)?;
    Some(Branch {
        entry: Entry { member: Value(member), count: count - Value::RAW, hash },
        left: Value(left),
        right: Value(right),
    })
}

/// The sum of its members' hashes, and its size beside [`REPEATS`].
#[inline]
fn summary(heap: &Heap, tree: Value) -> (u32, u32) {
    if tree == Value::NONE { (0, 0) } else { (heap.word(tree, 1), heap.word(tree, 3) - Value::RAW) }
}

pub(super) fn hash(heap: &Heap, tree: Value) -> u32 {
    summary(heap, tree).0
}

/// How many members it has, each counted as often as it is there.
#[inline]
pub(crate) fn size(heap: &Heap, tree: Value) -> u32 {
    summary(heap, tree).1 % REPEATS
}

#[inline]
pub(super) fn has_repeats(heap: &Heap, tree: Value) -> bool {
    summary(heap, tree).1 & REPEATS != 0
}

#[inline]
pub(super) fn make(heap: &mut Heap, name: Symbol, Branch { entry, left, right }: Branch) -> Value {
    let ((left_hash, on_left), (right_hash, on_right)) = (summary(heap, left), summary(heap, right));
    let sum = entry.hash.wrapping_mul(entry.count).wrapping_add(left_hash).wrapping_add(right_hash);
    let repeats = if entry.count > 1 { REPEATS } else { (on_left | on_right) & REPEATS };
    let size = (entry.count + on_left % REPEATS + on_right % REPEATS) | repeats;
    let fields = [entry.hash, sum, Value::RAW | entry.count, Value::RAW | size, entry.member.0, left.0, right.0];
    heap.alloc_with(Kind::Term, name.0, fields, &[])
}

/// The first member from `position` on that is there `times` or more, with the position after its last copy.
pub(crate) fn seek(heap: &Heap, mut tree: Value, position: u32, times: u32) -> Option<(Entry, u32)> {
    let mut before = 0;
    loop {
        let Branch { entry, left, right } = open(heap, tree).filter(|_| times == 1 || has_repeats(heap, tree))?;
        let start = before + size(heap, left);
        let end = start + entry.count;
        if position < start && times == 1 {
            tree = left;
            continue;
        }
        if position < start
            && has_repeats(heap, left)
            && let Some((found, after)) = deeper(|| seek(heap, left, position.saturating_sub(before), times))
        {
            return Some((found, before + after));
        }
        if position < end && entry.count >= times {
            return Some((entry, end));
        }
        (tree, before) = (right, end);
    }
}

/// The distinct members that are there `times` or more.
pub(crate) fn entries(heap: &Heap, tree: Value, times: u32) -> impl Iterator<Item = Entry> {
    let next = move |&(_, after): &(Entry, u32)| seek(heap, tree, after, times);
    std::iter::successors(seek(heap, tree, 0, times), next).map(|(entry, _)| entry)
}

/// How many members come before the first that is not less than something, and that member's count if it is equal.
pub(super) fn locate(heap: &Heap, mut tree: Value, compare: impl Fn(Value) -> Ordering) -> (u32, u32) {
    let (mut before, mut count) = (0, 0);
    while let Some(Branch { entry, left, right }) = open(heap, tree) {
        tree = match compare(entry.member) {
            Ordering::Less => {
                before += size(heap, left) + entry.count;
                right
            }
            order => {
                count = if order.is_eq() { entry.count } else { count };
                left
            }
        };
    }
    (before, count)
}

/// One tree for two, where all members of the first come before those of the second.
fn concatenate(heap: &mut Heap, name: Symbol, first: Value, second: Value) -> Value {
    let joined = match (open(heap, first), open(heap, second)) {
        (None, _) => return second,
        (_, None) => return first,
        (Some(top), Some(other)) if top.entry.hash >= other.entry.hash => {
            Branch { right: deeper(|| concatenate(heap, name, top.right, second)), ..top }
        }
        (_, Some(top)) => Branch { left: deeper(|| concatenate(heap, name, first, top.left)), ..top },
    };
    make(heap, name, joined)
}

/// The tree without so many copies of the member at `position`, which has them.
pub(super) fn without(heap: &mut Heap, name: Symbol, tree: Value, position: u32, count: u32) -> Value {
    let Some(top @ Branch { entry, left, right }) = open(heap, tree) else { return tree };
    let (start, end) = (size(heap, left), size(heap, left) + entry.count);
    let rest = match position {
        _ if position < start => Branch { left: deeper(|| without(heap, name, left, position, count)), ..top },
        _ if position >= end => Branch { right: deeper(|| without(heap, name, right, position - end, count)), ..top },
        _ if count == entry.count => return concatenate(heap, name, left, right),
        _ => Branch { entry: Entry { count: entry.count - count, ..entry }, ..top },
    };
    make(heap, name, rest)
}

/// Two trees that share out the members, about evenly on average, unless all members are the same.
pub(super) fn halves(heap: &mut Heap, name: Symbol, tree: Value) -> Option<[Value; 2]> {
    let top = open(heap, tree).filter(|top| top.left != Value::NONE || top.right != Value::NONE)?;
    Some(if size(heap, top.left) >= size(heap, top.right) {
        [top.left, make(heap, name, Branch { left: Value::NONE, ..top })]
    } else {
        [make(heap, name, Branch { right: Value::NONE, ..top }), top.right]
    })
}

/// The tree that has a `times`th of each member, if there is one.
pub(super) fn divide(heap: &mut Heap, name: Symbol, tree: Value, times: u32) -> Option<Value> {
    let Some(Branch { entry, left, right }) = open(heap, tree).filter(|_| times > 1) else { return Some(tree) };
    let entry = Some(Entry { count: entry.count / times, ..entry }).filter(|_| entry.count.is_multiple_of(times))?;
    let (left, right) = deeper(|| divide(heap, name, left, times).zip(divide(heap, name, right, times)))?;
    Some(make(heap, name, Branch { entry, left, right }))
}
