//! The terms and operations of a rewrite system, as Rho's.
//!
//! A constructor takes its arguments one by one. An operation is a global: the ordered choice of its rules, applied
//! to the structure of its arguments, with a last rule that leaves the call as a term. One that has a theory is applied
//! to the whole call, built as a constructor's.

use crate::{
    languages::rho::syntax::program::{Form, NOTHING, Node, Program, Term},
    text::{diagnostic::Parsed, source::Span, symbol::Symbol},
};
use rustc_hash::FxHashMap;

/// A name and how many arguments it is given. A term is a run of these in postfix order.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub(super) name: Symbol,
    pub(super) arguments: usize,
    pub(super) is_variable: bool,
    /// The sort that REC's VARS gives it, if it is a variable.
    pub(super) sort: Option<Symbol>,
    pub(super) span: Span,
}

impl Call {
    pub(super) fn new(name: Symbol, span: Span) -> Call {
        Call { name, arguments: 0, is_variable: false, sort: None, span }
    }
}

/// Defines an operation for each head of a rule's left side.
pub(super) fn operations<R>(
    program: &mut Program,
    rules: impl Iterator<Item = (Call, R)>,
    lower: impl Fn(&mut Program, R) -> Parsed<Node>,
) -> Parsed<()> {
    let (mut heads, mut sets) = (Vec::new(), FxHashMap::<Symbol, Vec<R>>::default());
    for (head, rule) in rules {
        // Known from here on as an operation; its rules follow.
        if program.operations.insert(head.name, Node(0)).is_none() {
            heads.push(head);
        }
        sets.entry(head.name).or_default().push(rule);
    }
    for head in heads {
        let rules = sets.remove(&head.name).into_iter().flatten();
        let rules: Vec<Node> = rules.map(|rule| lower(program, rule)).collect::<Parsed<_>>()?;
        let mut choice = fallback(program, head)?;
        for &rule in rules.iter().rev() {
            choice = program.add(Term::Choice(rule, choice), program.span(rule))?;
        }
        program.operations.insert(head.name, choice);
    }
    Ok(())
}

fn arguments(program: &mut Program, parts: &[Node], span: Span) -> Parsed<Node> {
    if parts.is_empty() { program.add(Term::Const(NOTHING), span) } else { program.tuple(parts) }
}

/// `call` applied to `parts`. In a pattern even an operation is a constructor.
pub(super) fn apply(program: &mut Program, call: &Call, parts: &[Node], as_data: bool) -> Parsed<Node> {
    let name = Span { end: call.span.end.min(call.span.start + program.symbols[call.name].len() as u32), ..call.span };
    if call.is_variable {
        return program.add(Term::Global(call.name), name);
    }
    if as_data || !program.operations.contains_key(&call.name) {
        let head = program.add(Term::Const(call.name), name)?;
        return parts.iter().try_fold(head, |function, &part| program.add(Term::App(function, part), call.span));
    }
    let function = program.add(Term::Global(call.name), name)?;
    let is_whole = parts.len() == 2 && program.theories.contains_key(&call.name);
    let argument = if is_whole { apply(program, call, parts, true)? } else { arguments(program, parts, call.span)? };
    program.add(Term::App(function, argument), call.span)
}

/// The terms that `calls` spells out, in order.
fn terms(program: &mut Program, calls: &[Call], as_data: bool) -> Parsed<Vec<Node>> {
    let mut done = Vec::new();
    for call in calls {
        let first = done.len() - call.arguments;
        let node = apply(program, call, &done[first..], as_data)?;
        done.truncate(first);
        done.push(node);
    }
    Ok(done)
}

pub(super) fn term(program: &mut Program, calls: &[Call]) -> Parsed<Node> {
    Ok(terms(program, calls, false)?[0])
}

/// A term in which no operation is called.
pub(super) fn data(program: &mut Program, calls: &[Call]) -> Parsed<Node> {
    Ok(terms(program, calls, true)?[0])
}

/// The pattern for a rule's left side.
pub(super) fn left_side(program: &mut Program, calls: &[Call], span: Span) -> Parsed<Node> {
    match calls.split_last() {
        Some((head, parts)) if !program.theories.contains_key(&head.name) => {
            let parts = terms(program, parts, true)?;
            arguments(program, &parts, span)
        }
        _ => data(program, calls),
    }
}

pub(super) fn equal(program: &mut Program, left: Node, right: Node, negated: bool) -> Parsed<Node> {
    program.add(Term::Equal { left, right, negated }, program.span(left).to(program.span(right)))
}

/// A rule of the source, whose conditions may stand under a binding.
pub(super) fn rule(program: &mut Program, pattern: Node, body: Node, span: Span, is_guarded: bool) -> Parsed<Node> {
    let node = program.add_rule(Form::Written, pattern, body, span)?;
    if let Some(rule) = program.rules.last_mut() {
        rule.guarded = is_guarded;
    }
    Ok(node)
}

fn fallback(program: &mut Program, head: Call) -> Parsed<Node> {
    let is_whole = program.theories.contains_key(&head.name);
    let count = if is_whole { 1 } else { head.arguments };
    let names: Vec<Symbol> = (1..=count).map(|index| program.symbols.intern(&format!("_{index}"))).collect();
    let mut variables =
        || names.iter().map(|&name| program.add(Term::Global(name), head.span)).collect::<Parsed<Vec<_>>>();
    let (bound, used) = (variables()?, variables()?);
    let pattern = arguments(program, &bound, head.span)?;
    let body = if is_whole { used[0] } else { apply(program, &head, &used, true)? };
    program.add_rule(Form::Fallback, pattern, body, head.span)
}
