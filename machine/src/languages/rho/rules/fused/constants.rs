//! The constant subterms of rule bodies, built once.

use crate::{
    languages::rho::{
        syntax::program::{Node, Program, Term},
        values::data::{self, STRUCT},
    },
    runtime::heap::{Heap, Value},
};
use rustc_hash::FxHashMap;

pub(crate) type Constants = FxHashMap<Node, Value>;

pub(crate) fn build(constants: &mut Constants, program: &Program, first: usize, heap: &mut Heap) {
    // A node comes after its parts.
    let nodes = (first as u32..program.terms.len() as u32).map(Node);
    let at = |node: Node| node.0 as usize - first;
    let mut in_body = vec![false; nodes.len()];
    for (node, parent) in nodes.clone().rev().filter_map(|node| Some((node, program.parent(node)?))) {
        in_body[at(node)] = program.rule_at(parent).map_or(in_body[at(parent)], |rule| rule.body == node);
    }
    for node in nodes.filter(|&node| in_body[at(node)]) {
        let both = |left, right| constants.get(&left).copied().zip(constants.get(&right).copied());
        let value = match program[node] {
            Term::Const(name) => Some(program.constant(name)),
            Term::Numeral(numeral) => Some(data::numeral(heap, numeral)),
            Term::Struct(left, right) => both(left, right).map(|(left, right)| data::pair(heap, STRUCT, left, right)),
            Term::App(function, argument) => both(function, argument)
                .filter(|&(function, _)| heap.header(function) != STRUCT)
                .map(|(function, argument)| data::extend(heap, function, argument)),
            _ => None,
        };
        constants.extend(value.map(|value| (node, value)));
    }
}
