//! Where a recursive global is needed: where it is applied, or a pattern has to look into it.

use super::{
    node::{NAMED, Op, Terms, Top},
    setting::Setting,
};
use crate::runtime::heap::{Heap, Value};

/// The indices of the parts that lead to a subterm.
pub(crate) type Path = Vec<u8>;

/// The path to the leftmost node that `is_wanted`, in a tree whose inner nodes have two `halves`.
fn find<T: Copy>(
    start: &[u8],
    root: T,
    halves: impl Fn(T) -> Option<[T; 2]>,
    mut is_wanted: impl FnMut(T) -> bool,
) -> Option<Path> {
    let (mut path, mut pending) = (start.to_vec(), vec![(root, start.len(), None)]);
    while let Some((node, depth, index)) = pending.pop() {
        path.truncate(depth);
        path.extend(index);
        if is_wanted(node) {
            return Some(path);
        }
        if let Some([left, right]) = halves(node) {
            pending.extend([(right, path.len(), Some(1)), (left, path.len(), Some(0))]);
        }
    }
    None
}

/// The halves of a structure or a constant's application, each with that of a pattern of the same form.
fn paired_halves(heap: &Heap, (pattern, term): (Value, Value)) -> Option<[(Value, Value); 2]> {
    let is_built = heap.is(term, Op::Struct) || heap.is(term, Op::App) && heap.is_algebraic(term);
    (is_built && heap.op(pattern) == heap.op(term))
        .then(|| [0, 1].map(|half| (heap.part(pattern, half), heap.part(term, half))))
}

impl Setting<'_> {
    /// The recursive global that a term with this top cannot go on without.
    pub(crate) fn needed_global(self, heap: &Heap, top: Top) -> Option<Path> {
        match top {
            Top::App { function, .. } if self.is_recursive(heap, function) => Some(vec![0]),
            Top::App { function, argument } if let Top::Choice { first, .. } = heap.top(function) => {
                self.needed_by_choice(heap, first, argument)
            }
            Top::Constraint { pattern, argument, .. } => self.needed_by_pattern(heap, pattern, argument),
            Top::If { condition, .. } | Top::When { condition, .. } if self.is_recursive(heap, condition) => {
                Some(vec![0])
            }
            _ => None,
        }
    }

    /// Whether `term` may hold a recursive global that is not applied. No operation of a rewrite system stands so.
    fn may_hide_global(self, heap: &Heap, term: Value) -> bool {
        !self.recursive.is_empty() && heap.has(term, NAMED)
    }

    fn needed_by_choice(self, heap: &Heap, first: Value, argument: Value) -> Option<Path> {
        if !self.may_hide_global(heap, first) && !self.may_hide_global(heap, argument) {
            return None;
        }
        let halves = |set| {
            matches!(heap.op(set), Some(Op::Struct | Op::Choice)).then(|| [0, 1].map(|half| heap.part(set, half)))
        };
        let mut in_argument = None;
        let path = find(&[0, 0], first, halves, |alternative| {
            if let Top::Rule { pattern, .. } = heap.top(alternative) {
                in_argument = self.needed_by_pattern(heap, pattern, argument);
            }
            in_argument.is_some() || self.is_recursive(heap, alternative)
        });
        in_argument.or(path)
    }

    /// The path starts at the constraint or application whose `argument` it is.
    pub(super) fn needed_by_pattern(self, heap: &Heap, pattern: Value, argument: Value) -> Option<Path> {
        if !self.may_hide_global(heap, argument) {
            return None;
        }
        let mut bound = Vec::new();
        let looked_into = find(
            &[1],
            (pattern, argument),
            |pair| paired_halves(heap, pair),
            |(pattern, term)| {
                let Top::Variable { depth, slot } = heap.top(pattern) else { return self.is_recursive(heap, term) };
                bound.push(((depth, slot), term));
                false
            },
        );
        looked_into.or_else(|| {
            let mut inside = None;
            let path = find(
                &[1],
                (pattern, argument),
                |pair| paired_halves(heap, pair),
                |(pattern, term)| {
                    let Top::Variable { depth, slot } = heap.top(pattern) else { return false };
                    let mut others =
                        bound.iter().filter(|&&(variable, other)| variable == (depth, slot) && other != term);
                    inside = others.find_map(|&(_, other)| self.needed_to_compare(heap, other, term));
                    inside.is_some()
                },
            );
            Some([path?, inside?].concat())
        })
    }

    /// The recursive global in `term` that stands against a finished part of `other`, where one variable is to stand
    /// for both. That part holds no such global outside its rules, or the two could be unfolded in turn for ever.
    fn needed_to_compare(self, heap: &Heap, other: Value, term: Value) -> Option<Path> {
        let halves = |pair: (Value, Value)| paired_halves(heap, pair).filter(|_| heap.has(pair.1, NAMED));
        let is_global = |(_, term)| self.is_recursive(heap, term);
        find(&[], (other, term), halves, |pair @ (other, _)| {
            is_global(pair) && heap.is_final(other) && find(&[], (other, other), halves, is_global).is_none()
        })
    }
}
