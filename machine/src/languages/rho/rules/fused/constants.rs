//! The constant subterms of rule bodies, built once.

use crate::{
    languages::rho::{
        syntax::program::{Node, Program, Term},
        values::{
            data::{self, STRUCT},
            theory::algebra,
        },
    },
    runtime::heap::{Heap, Value},
};
use rustc_hash::FxHashMap;

/// Frozen objects, by their words.
#[derive(Clone, Default)]
pub(super) struct Constants(FxHashMap<Box<[u32]>, Value>);

/// A larger constant is not worth the memory that it would keep: no rehearsal gets to its end.
const LARGEST: usize = 1 << 14;

impl Constants {
    pub(super) fn find(&self, object: &[u32]) -> Option<Value> {
        self.0.get(object).copied()
    }

    /// Adds those among the program's nodes from `first` on. The heap must then be frozen.
    pub(super) fn add(&mut self, program: &Program, first: usize, heap: &mut Heap) {
        // A node comes after its parts.
        let nodes = (first as u32..program.terms.len() as u32).map(Node);
        let at = |node: Node| node.0 as usize - first;
        let mut in_body = vec![false; nodes.len()];
        for (node, parent) in nodes.clone().rev().filter_map(|node| Some((node, program.parent(node)?))) {
            in_body[at(node)] = program.rule_at(parent).map_or(in_body[at(parent)], |rule| rule.body == node);
        }
        // Each constant node's value, and its size.
        let mut built = FxHashMap::<Node, (Value, usize)>::default();
        for node in nodes.filter(|&node| in_body[at(node)]) {
            let both = |left, right| {
                let (&(left, one), &(right, other)) = built.get(&left).zip(built.get(&right))?;
                Some((left, right, one + other)).filter(|_| one + other <= LARGEST)
            };
            let top = heap.top;
            let (value, size) = match program[node] {
                Term::Const(name) => (program.constant(name), 1),
                Term::Numeral(numeral) => (data::numeral(heap, numeral), 1),
                Term::Struct(left, right) if let Some((left, right, size)) = both(left, right) => {
                    (data::pair(heap, STRUCT, left, right), size)
                }
                Term::App(function, argument)
                    if let Some((function, argument, size)) = both(function, argument)
                        && heap.header(function) != STRUCT
                        && algebra::awaiting_second(program, heap, function).is_none() =>
                {
                    (data::extend(heap, function, argument), size)
                }
                _ => continue,
            };
            let first = *self.0.entry(heap.object(value).into()).or_insert(value);
            if first != value {
                heap.top = top;
            }
            built.insert(node, (first, size));
        }
    }
}
