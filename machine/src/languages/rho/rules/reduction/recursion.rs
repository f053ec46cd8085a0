//! Which globals are defined in terms of themselves.

use crate::{
    languages::rho::syntax::program::{Node, Program, Term},
    text::symbol::Symbol,
};
use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use rustc_hash::FxHashMap;

/// Adds to `known` each global that the term at `root` can reach, where `definition` gives the source of one.
pub(super) fn classify(
    program: &Program,
    root: Node,
    definition: impl Fn(Symbol) -> Option<Node>,
    known: &mut FxHashMap<Symbol, bool>,
) {
    let mut uses = DiGraphMap::<u32, ()>::new();
    let mut pending = vec![(None, root)];
    while let Some((user, source)) = pending.pop() {
        for node in program.subtree(source) {
            // What is known already cannot reach what is not.
            if let Term::Global(name) = program[node]
                && !known.contains_key(&name)
                && let Some(source) = definition(name)
            {
                if !uses.contains_node(name.0) {
                    pending.push((Some(uses.add_node(name.0)), source));
                }
                if let Some(user) = user {
                    uses.add_edge(user, name.0, ());
                }
            }
        }
    }
    for group in kosaraju_scc(&uses) {
        let is_recursive = group.len() > 1 || uses.contains_edge(group[0], group[0]);
        known.extend(group.into_iter().map(|name| (Symbol(name), is_recursive)));
    }
}
