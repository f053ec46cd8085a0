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
        let halves = |(pattern, term)| {
            let is_built = heap.is(term, Op::Struct) || heap.is(term, Op::App) && heap.is_algebraic(term);
            (is_built && heap.op(pattern) == heap.op(term))
                .then(|| [0, 1].map(|half| (heap.part(pattern, half), heap.part(term, half))))
        };
        find(&[1], (pattern, argument), halves, |(pattern, term)| {
            self.is_recursive(heap, term) && !matches!(heap.top(pattern), Top::Variable { .. })
        })
    }
}
