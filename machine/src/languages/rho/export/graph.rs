//! Draws every way to reduce a term, for Graphviz.

use crate::{
    engine::{continuation::Control, inspect::Inspect, rules::Rules},
    languages::rho::{
        rules::{reduction::search::Reduction, rewriter::Rewriter, script::Script},
        syntax::program::Notation,
        terms::{
            read_back::{NamedTerms, TermPart},
            rule::Rule,
        },
    },
    runtime::{effect::NoHost, heap::Value, state::State},
    text::{
        diagnostic::Parsed,
        equality::{self, Cells},
        source::Sources,
    },
};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// A term is looked up by this many of its nodes.
const HASHED: usize = 1 << 16;
/// The steps that the conditions of one edge may take.
const CONDITION_STEPS: usize = 10_000;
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
pub(crate) fn graph(script: Script, sources: &Sources, state: &mut State, most: usize) -> Parsed<String> {
    let mut out = String::from(
        "digraph reductions {\n  node [shape=box, style=rounded, fontname=monospace];\n  edge [fontname=monospace];\n",
    );
    let mut machine = Rewriter::<Reduction>::new(script, state);
    for phrase in 0..machine.phrases() {
        machine.abandon(state);
        machine.begin(state, phrase);
        if let Some(root) = machine.rise(state) {
            explore(&mut machine, sources, state, root, most.max(1), &format!("p{phrase}_"), &mut out);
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

/// What comes of a redex.
enum Contraction {
    /// With the name of its edge.
    Taken(String),
    /// The conditions of an unordered system's rule do not hold.
    Rejected,
    Undecided,
}

/// Takes the steps of one edge: a lambda term's two, and in an unordered system also those of the rule's conditions.
fn contract(machine: &mut Rewriter<Reduction>, sources: &Sources, state: &mut State) -> Option<Contraction> {
    let (notation, mut rule) = (machine.script.program.notation, machine.fire(state, &mut NoHost).ok()?);
    if notation == Notation::Lambda {
        return machine.fire(state, &mut NoHost).ok().map(|_| Contraction::Taken("beta".into()));
    }
    if !notation.is_unordered() {
        return Some(Contraction::Taken(Rule::NAMES[usize::from(rule)].into()));
    }
    let line = sources.position(machine.record(state)?.span).line;
    for _ in 0..CONDITION_STEPS {
        if !machine.is_in_chosen_conditions() {
            let is_rejected = rule == Rule::GuardKo as u8;
            return Some(if is_rejected { Contraction::Rejected } else { Contraction::Taken(format!("line {line}")) });
        }
        rule = machine.fire(state, &mut NoHost).ok()?;
    }
    Some(Contraction::Undecided)
}

fn explore(
    machine: &mut Rewriter<Reduction>,
    sources: &Sources,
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
            let (rule, reduct) = match contract(machine, sources, state).zip(machine.rise(state)) {
                Some((Contraction::Taken(rule), reduct)) => (rule, reduct),
                Some((other, _)) => {
                    cut |= matches!(other, Contraction::Undecided);
                    continue;
                }
                None => break,
            };
            match reached.index_of(&machine.terms(state), reduct, most).map(|to| (to, rule)) {
                Some(edge) if !edges.contains(&edge) => edges.push(edge),
                Some(_) => {}
                None => cut = true,
            }
        }
        let style = match (cut, !edges.is_empty()) {
            (true, _) => ", style=\"rounded,dashed\", xlabel=\"node limit\"",
            (_, false) => ", peripheries=2",
            _ => "",
        };
        let label = quoted(&machine.terms(state).tree(term, Value::NONE).text(LABEL).text);
        _ = writeln!(out, "  {prefix}{from} [label={label}{style}];");
        edges.iter().for_each(|(to, rule)| _ = writeln!(out, "  {prefix}{from} -> {prefix}{to} [label=\" {rule}\"];"));
    }
}
