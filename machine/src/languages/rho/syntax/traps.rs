//! Warns of patterns that are well formed, and match something other than they seem to.

use super::program::{Form, Node, Notation, Phrase, Program, Rule, Term, VariableId};
use crate::text::{diagnostic::Diagnostic, symbol::Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// The warnings about the nodes from `first` on, whose variables are resolved.
pub(crate) fn in_patterns(program: &Program, first: usize) -> Vec<Diagnostic> {
    // REC declares its variables, and any name may be a constant.
    if program.notation.is_rewrite_system() {
        return Vec::new();
    }
    // An abstraction's pattern is one variable.
    if program.notation == Notation::Lambda {
        return Vec::new();
    }
    let owners = owners(program);
    let mut warnings = [hidden_globals(program, first, &owners), false_wildcards(program, first, &owners)].concat();
    // `A.B` has a copy of `A`.
    warnings.sort_by_key(|warning| warning.span.map(|span| span.start));
    warnings.dedup();
    warnings
}

/// By node: the rule whose pattern it is part of.
fn owners(program: &Program) -> Vec<Option<&Rule>> {
    let mut owners = vec![None; program.terms.len()];
    // A node comes after its parts.
    for node in (0..program.terms.len() as u32).rev().map(Node) {
        if let Some(parent) = program.parent(node) {
            let own = program.rule_at(parent).filter(|rule| rule.pattern == node);
            owners[node.0 as usize] = own.or(owners[parent.0 as usize]);
        }
    }
    owners
}

/// A pattern binds a global's name anew. That is no trap in `let X << …`, nor if the variable is used and the global
/// is only defined further down.
fn hidden_globals(program: &Program, first: usize, owners: &[Option<&Rule>]) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for phrases in program.phrases.split(|phrase| matches!(phrase, Phrase::ClearGlobals)) {
        let roots =
            phrases.iter().filter_map(|phrase| if let Phrase::Evaluate(root, _) = phrase { Some(*root) } else { None });
        let (mut defined, mut binders) = (FxHashMap::<Symbol, u32>::default(), Vec::<(VariableId, Node)>::new());
        let mut mentions = FxHashMap::<VariableId, usize>::default();
        for node in roots.flat_map(|root| program.subtree(root)) {
            match program[node] {
                Term::Define(name, _) => _ = defined.entry(name).or_insert(program.span(node).start),
                Term::Local(variable, _) if node.0 as usize >= first => {
                    let count = mentions.entry(variable).or_default();
                    binders.extend((*count == 0).then_some((variable, node)));
                    *count += 1;
                }
                _ => {}
            }
        }
        for (variable, node) in binders {
            let is_alias = owners[node.0 as usize].is_some_and(|rule| rule.form == Form::Let && rule.pattern == node);
            let (name, span) = (program.name_of(variable), program.span(node));
            if !is_alias
                && defined.get(&program[variable].name).is_some_and(|&at| at < span.start || mentions[&variable] == 1)
            {
                let warning = Diagnostic::warning(span, format!("this pattern's `{name}` hides the global `{name}`"));
                let help = "to match the global's value, write that value here; else give the variable another name";
                warnings.push(warning.label("a new variable, which matches anything").help(help));
            }
        }
    }
    warnings
}

/// `_` or `_rest` in a pattern, unless the program also builds that constant.
fn false_wildcards(program: &Program, first: usize, owners: &[Option<&Rule>]) -> Vec<Diagnostic> {
    let underscored = |node| match program[node] {
        Term::Const(name) if program.symbols[name].starts_with('_') => Some((node, name)),
        _ => None,
    };
    let (matched, built): (Vec<_>, Vec<_>) =
        program.nodes().filter_map(underscored).partition(|(node, _)| owners[node.0 as usize].is_some());
    let built: FxHashSet<Symbol> = built.into_iter().map(|(_, name)| name).collect();
    let warning = |(node, name): (Node, Symbol)| {
        Diagnostic::warning(program.span(node), format!("`{}` is a constant, not a wildcard", &program.symbols[name]))
            .label("this matches only itself")
            .help("a variable matches anything, and starts with a capital letter: write `Any`")
    };
    matched.into_iter().filter(|(node, name)| node.0 as usize >= first && !built.contains(name)).map(warning).collect()
}
