//! Substitution without capture (Definition 3.1). Only the paths to the variables concerned are copied.

use super::node::{NAMED, Op, Setting, Terms, Top, variable};
use crate::runtime::heap::{Heap, Value};
use rustc_hash::FxHashMap;

/// What a match gives a variable: a subterm, and the binders of the pattern that it was found under.
pub(crate) type Bound = (Value, u32);

/// After this many nodes, a walk remembers what it has done: the term may share parts, and unfold to a huge tree.
const FORGETFUL: usize = 1024;

impl Setting<'_> {
    /// Replaces each variable that reaches out of `root`. `replace` gets the binders passed, then the variable.
    fn map_loose(
        self,
        heap: &mut Heap,
        root: Value,
        mut replace: impl FnMut(&mut Heap, u32, u32, u32) -> Value,
    ) -> Value {
        if heap.loose(root) == 0 {
            return root;
        }
        let (mut tasks, mut done) = (vec![(root, 0, false)], Vec::new());
        let (mut known, mut visits) = (FxHashMap::default(), 0);
        while let Some((term, under, has_parts)) = tasks.pop() {
            match heap.top(term) {
                _ if heap.loose(term) <= under => done.push(term),
                Top::Variable(depth, slot) => done.push(replace(heap, under, depth, slot)),
                Top::Node(op) if has_parts => {
                    let first = done.len() - heap.parts(term).len();
                    let rebuilt = self.remake(heap, op, term, &done[first..]);
                    done.truncate(first);
                    done.push(rebuilt);
                    visits += 1;
                    if visits > FORGETFUL {
                        known.insert((term, under), rebuilt);
                    }
                }
                Top::Node(op) => match known.get(&(term, under)) {
                    Some(&rebuilt) => done.push(rebuilt),
                    None => {
                        let parts = heap.parts(term);
                        tasks.push((term, under, true));
                        tasks.extend(parts.iter().enumerate().rev().map(|(index, &part)| match index {
                            0 if op.binds() => (part, u32::MAX, false),
                            _ => (part, under + u32::from(op.binds() && index == parts.len() - 1), false),
                        }));
                    }
                },
                Top::Constant | Top::Location | Top::Thunk => done.push(term),
            }
        }
        done[0]
    }

    /// The same term, to stand under one more binder.
    pub(crate) fn under_binder(self, heap: &mut Heap, term: Value) -> Value {
        self.map_loose(heap, term, |heap, _, depth, slot| variable(heap, depth + 1, slot))
    }

    /// σ(body): the body of a binder, with its variables replaced.
    pub(crate) fn substitute(self, heap: &mut Heap, body: Value, bindings: &[Bound]) -> Value {
        let mut moved = FxHashMap::default();
        self.map_loose(heap, body, |heap, under, depth, slot| match bindings.get(slot as usize) {
            Some(&(term, found_under)) if depth == under && (under == found_under || heap.loose(term) == 0) => term,
            Some(&(term, found_under)) if depth == under => *moved.entry((slot, under)).or_insert_with(|| {
                self.map_loose(heap, term, |heap, _, depth, slot| variable(heap, depth + under - found_under, slot))
            }),
            _ => variable(heap, depth - 1, slot),
        })
    }
}

/// Whether `wanted` holds of a variable that reaches out of `root`, given as seen from there; or of a global in it,
/// given as a term. A search of more than `most` nodes gives up, and says yes.
pub(crate) fn mentions(
    heap: &Heap,
    root: Value,
    mut most: usize,
    mut wanted: impl FnMut(Result<(u32, u32), Value>) -> bool,
) -> bool {
    let mut pending = vec![(root, 0)];
    while let Some((term, under)) = pending.pop() {
        most = most.saturating_sub(1);
        let found = match heap.top(term) {
            _ if heap.loose(term) <= under && !heap.has(term, NAMED) => false,
            Top::Variable(depth, slot) => wanted(Ok((depth - under, slot))),
            Top::Node(Op::Global) => wanted(Err(term)),
            Top::Node(op) => {
                let parts = heap.parts(term);
                let inside = parts.iter().enumerate().skip(usize::from(op.binds()));
                pending.extend(
                    inside.map(|(index, &part)| (part, under + u32::from(op.binds() && index == parts.len() - 1))),
                );
                most == 0
            }
            Top::Constant | Top::Location | Top::Thunk => false,
        };
        if found {
            return true;
        }
    }
    false
}
