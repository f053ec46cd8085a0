//! Draws every way to reduce a term, for Graphviz.

use crate::{
    engine::rules::Rules,
    languages::rho::{
        rules::{
            rewriter::{Control, Rewriter, Rule},
            script::Script,
        },
        terms::{
            node::{REDUCIBLE, Terms},
            read_back::Part,
        },
    },
    runtime::{heap::Value, state::State},
    text::diagnostic::Parsed,
};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// Terms that agree on this many bytes count as one.
const COMPARED: usize = 1 << 16;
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
    let mut machine = Rewriter::new(script, state);
    for phrase in 0..machine.phrases() {
        machine.abandon(state);
        machine.begin(state, phrase);
        if let Some(root) = machine.rise(state) {
            explore(&mut machine, state, root, most.max(1), &format!("p{phrase}_"), &mut out);
        }
    }
    Ok(out + "}\n")
}

fn explore(machine: &mut Rewriter, state: &mut State, root: Value, most: usize, prefix: &str, out: &mut String) {
    let key = |machine: &Rewriter, state: &State, term| {
        let mut view = machine.view(state);
        view.nameless = true;
        view.folded(Part::closed(term), COMPARED).text
    };
    let (mut terms, mut known) = (vec![root], FxHashMap::from_iter([(key(machine, state, root), 0)]));
    for from in 0.. {
        let Some(&term) = terms.get(from) else { break };
        let (mut edges, mut cut) = (Vec::new(), false);
        for index in 0.. {
            (machine.control, machine.frames) = (Control::Term(term), Vec::new());
            if !machine.focus_on(state, index) {
                break;
            }
            if index >= most || state.bytes() > state.allowance() / 2 {
                cut = true;
                break;
            }
            let rule = Rule::NAMES[machine.rewrite(state).rule as usize];
            let Some(reduct) = machine.rise(state) else { break };
            let key = key(machine, state, reduct);
            if !known.contains_key(&key) && terms.len() < most {
                known.insert(key.clone(), terms.len());
                terms.push(reduct);
            }
            match known.get(&key) {
                Some(&to) if !edges.contains(&(to, rule)) => edges.push((to, rule)),
                Some(_) => {}
                None => cut = true,
            }
        }
        let style = match (cut, state.heap.has(term, REDUCIBLE)) {
            (true, _) => ", style=\"rounded,dashed\", xlabel=\"node limit\"",
            (_, false) => ", peripheries=2",
            _ => "",
        };
        _ = writeln!(
            out,
            "  {prefix}{from} [label={}{style}];",
            quoted(&machine.view(state).folded(Part::closed(term), LABEL).text)
        );
        edges.iter().for_each(|(to, rule)| _ = writeln!(out, "  {prefix}{from} -> {prefix}{to} [label=\" {rule}\"];"));
    }
}
