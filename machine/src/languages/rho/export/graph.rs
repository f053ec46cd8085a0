//! Draws every way to reduce a term, for Graphviz.

use crate::{
    engine::{continuation::Control, rules::Rules},
    languages::rho::{
        rules::{reduction::search::Reduction, rewriter::Rewriter, script::Script},
        syntax::program::Notation,
        terms::{
            node::{PENDING, REDUCIBLE, Terms},
            read_back::{NamedTerms, TermPart},
            rule::Rule,
        },
    },
    runtime::{effect::NoHost, heap::Value, state::State},
    text::{
        diagnostic::Parsed,
        equality::{self, Cells},
    },
};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// A term is looked up by this many of its nodes.
const HASHED: usize = 1 << 16;
const LABEL: usize = 160;
const LINE: usize = 48;

/// A label in quotes, broken into lines at spaces.
fn quoted(text: &str) -> String {
    let (mut out, mut column) = (String::from('"'), 0);
    for c in text.chars() {
        column += 1;
        match c {
            ' ' if column > LINE => {
                out += "\\n";
                column = 0;
            }
            '"' | '\\' => out.extend(['\\', c]),
            _ => out.push(c),
        }
    }
    out + "\""
}

/// The reduction graph of each phrase, with `most` nodes at most. Terms equal up to renaming are one node.
pub(crate) fn graph(script: Script, state: &mut State, most: usize) -> Parsed<String> {
    let mut out = String::from(
        "digraph reductions {\n  node [shape=box, style=rounded, fontname=monospace];\n  edge [fontname=monospace];\n",
    );
    let mut machine = Rewriter::<Reduction>::new(script, state);
    for phrase in 0..machine.phrases() {
        machine.abandon(state);
        machine.begin(state, phrase);
        if let Some(root) = machine.rise(state) {
            explore(&mut machine, state, root, most.max(1), &format!("p{phrase}_"), &mut out);
        }
    }
    Ok(out + "}\n")
}

/// The terms that have been reached, in order.
#[derive(Default)]
struct Reached {
    terms: Vec<Value>,
    /// Their indices, by hash.
    known: FxHashMap<u64, Vec<usize>>,
}

impl Reached {
    /// The index of a term that is equal to `term`. A new one is added, unless there are `most` already.
    fn index_of(&mut self, named: &NamedTerms<'_>, term: Value, most: usize) -> Option<usize> {
        let mut hasher = std::hash::DefaultHasher::new();
        equality::hash(named, TermPart::closed(term), HASHED, &mut hasher);
        let similar = self.known.entry(std::hash::Hasher::finish(&hasher)).or_default();
        let is_equal = |&index: &usize| {
            equality::equal(
                (named, TermPart::closed(self.terms[index])),
                (named, TermPart::closed(term)),
                Cells::Identical,
            )
        };
        similar.iter().copied().find(is_equal).or_else(|| {
            let index = Some(self.terms.len()).filter(|&index| index < most)?;
            similar.push(index);
            self.terms.push(term);
            Some(index)
        })
    }
}

/// Takes the step or, in a lambda term, the two steps of one edge, and gives its name.
fn contract(machine: &mut Rewriter<Reduction>, state: &mut State) -> Option<&'static str> {
    let rule = machine.fire(state, &mut NoHost).ok()?;
    if machine.script.program.notation == Notation::Lambda {
        return machine.fire(state, &mut NoHost).ok().map(|_| "beta");
    }
    Some(Rule::NAMES[usize::from(rule)])
}

fn explore(
    machine: &mut Rewriter<Reduction>,
    state: &mut State,
    root: Value,
    most: usize,
    prefix: &str,
    out: &mut String,
) {
    let mut reached = Reached::default();
    reached.index_of(&machine.terms(state), root, most);
    for from in 0.. {
        let Some(&term) = reached.terms.get(from) else { break };
        let (mut edges, mut cut) = (Vec::new(), false);
        for index in 0.. {
            machine.abandon(state);
            machine.cek.control = Control::Done(term);
            if !machine.choose(state, index) {
                break;
            }
            if index >= most || state.bytes() > state.allowance() / 2 {
                cut = true;
                break;
            }
            let (Some(rule), Some(reduct)) = (contract(machine, state), machine.rise(state)) else { break };
            match reached.index_of(&machine.terms(state), reduct, most).map(|to| (to, rule)) {
                Some(edge) if !edges.contains(&edge) => edges.push(edge),
                Some(_) => {}
                None => cut = true,
            }
        }
        let style = match (cut, state.heap.has(term, REDUCIBLE | PENDING)) {
            (true, _) => ", style=\"rounded,dashed\", xlabel=\"node limit\"",
            (_, false) => ", peripheries=2",
            _ => "",
        };
        let label = quoted(&machine.terms(state).tree(term, Value::NONE).text(LABEL).text);
        _ = writeln!(out, "  {prefix}{from} [label={label}{style}];");
        edges.iter().for_each(|(to, rule)| _ = writeln!(out, "  {prefix}{from} -> {prefix}{to} [label=\" {rule}\"];"));
    }
}
