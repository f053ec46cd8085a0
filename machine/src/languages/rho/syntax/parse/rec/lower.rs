//! Turns REC's rules into Rho's.
//!
//! A constructor takes its arguments one by one. An operation is a global: the ordered choice of its rules, applied
//! to the structure of its arguments, with a last rule that leaves the call as a term.

use super::{Call, Condition, Equation, Specification};
use crate::{
    languages::rho::syntax::program::{Form, NOTHING, Node, Phrase, Program, Term},
    text::{diagnostic::Parsed, source::Span, symbol::Symbol},
};
use rustc_hash::FxHashMap;

pub(crate) fn specification(program: &mut Program, specification: &Specification) -> Parsed<()> {
    let mut heads = Vec::new();
    let mut equations = FxHashMap::<Symbol, Vec<&Equation>>::default();
    for (equation, head) in specification.equations.iter().filter_map(|it| Some((it, it.left.last()?))) {
        // Known from here on as an operation; its rules follow.
        if program.operations.insert(head.name, Node(0)).is_none() {
            heads.push(*head);
        }
        equations.entry(head.name).or_default().push(equation);
    }
    for head in heads {
        let rules: Vec<Node> =
            equations[&head.name].iter().map(|equation| rule(program, equation)).collect::<Parsed<_>>()?;
        let mut choice = fallback(program, head)?;
        for &rule in rules.iter().rev() {
            choice = program.add(Term::Choice(rule, choice), program.span(rule))?;
        }
        program.operations.insert(head.name, choice);
    }
    for evaluated in &specification.terms {
        let root = term(program, evaluated)?;
        program.phrases.push(Phrase::Evaluate(root, None));
    }
    Ok(())
}

fn arguments(program: &mut Program, parts: &[Node], span: Span) -> Parsed<Node> {
    if parts.is_empty() { program.add(Term::Const(NOTHING), span) } else { program.tuple(parts) }
}

/// `call` applied to `parts`. In a pattern even an operation is a constructor.
fn apply(program: &mut Program, call: &Call, parts: &[Node], as_data: bool) -> Parsed<Node> {
    let name = Span { end: call.span.end.min(call.span.start + program.symbols[call.name].len() as u32), ..call.span };
    if call.is_variable {
        return program.add(Term::Global(call.name), name);
    }
    if as_data || !program.operations.contains_key(&call.name) {
        let head = program.add(Term::Const(call.name), name)?;
        return parts.iter().try_fold(head, |function, &part| program.add(Term::App(function, part), call.span));
    }
    let (function, argument) = (program.add(Term::Global(call.name), name)?, arguments(program, parts, call.span)?);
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

pub(crate) fn term(program: &mut Program, calls: &[Call]) -> Parsed<Node> {
    Ok(terms(program, calls, false)?[0])
}

fn equal(program: &mut Program, left: Node, right: Node, negated: bool) -> Parsed<Node> {
    program.add(Term::Equal { left, right, negated }, program.span(left).to(program.span(right)))
}

pub(crate) fn condition(program: &mut Program, condition: &Condition) -> Parsed<Node> {
    let (left, right) = (term(program, &condition.left)?, term(program, &condition.right)?);
    equal(program, left, right, condition.negated)
}

fn fallback(program: &mut Program, head: Call) -> Parsed<Node> {
    let names: Vec<Symbol> = (1..=head.arguments).map(|index| program.symbols.intern(&format!("_{index}"))).collect();
    let mut variables =
        || names.iter().map(|&name| program.add(Term::Global(name), head.span)).collect::<Parsed<Vec<_>>>();
    let (bound, used) = (variables()?, variables()?);
    let (pattern, body) = (arguments(program, &bound, head.span)?, apply(program, &head, &used, true)?);
    program.add_rule(Form::Fallback, pattern, body, head.span)
}

/// What comes before a rule's right side.
enum Premise {
    Shared(Symbol, Node),
    Condition(Node),
}

struct Subterm {
    /// It holds an operation, and so costs something to evaluate twice.
    computes: bool,
    uses: usize,
    name: Option<Symbol>,
}

/// The distinct subterms of one rule.
#[derive(Default)]
struct Sharing {
    subterms: Vec<Subterm>,
    index: FxHashMap<(Symbol, Vec<usize>), usize>,
    premises: Vec<Premise>,
}

impl Sharing {
    /// For each call of a term, which distinct subterm it ends.
    fn note(&mut self, program: &Program, calls: &[Call]) -> Vec<usize> {
        let (mut done, mut ids) = (Vec::new(), Vec::new());
        for &call in calls {
            let parts = done.split_off(done.len() - call.arguments);
            let id = *self.index.entry((call.name, parts)).or_insert_with_key(|(_, parts)| {
                let is_operation = !call.is_variable && program.operations.contains_key(&call.name);
                let computes = is_operation || parts.iter().any(|&part| self.subterms[part].computes);
                parts.iter().for_each(|&part| self.subterms[part].uses += 1);
                self.subterms.push(Subterm { computes, uses: 0, name: None });
                self.subterms.len() - 1
            });
            done.push(id);
            ids.push(id);
        }
        done.iter().for_each(|&root| self.subterms[root].uses += 1);
        ids
    }

    /// Builds a term, naming each subterm that computes and is used again.
    fn build(&mut self, program: &mut Program, calls: &[Call], ids: &[usize]) -> Parsed<Node> {
        // From the root down, mark what lies inside a subterm that has been built before, and so is not built again.
        let mut first = FxHashMap::default();
        ids.iter().enumerate().for_each(|(at, &id)| _ = first.entry(id).or_insert(at));
        let is_shared = |subterm: &Subterm| subterm.computes && subterm.uses > 1;
        let (mut inside, mut owed) = (vec![false; calls.len()], 0);
        for (at, (call, &id)) in calls.iter().zip(ids).enumerate().rev() {
            let subterm = &self.subterms[id];
            inside[at] = owed > 0;
            if inside[at] {
                owed = owed - 1 + call.arguments;
            } else if is_shared(subterm) && (subterm.name.is_some() || first[&id] < at) {
                owed = call.arguments;
            }
        }
        let mut done = Vec::new();
        for (_, (call, &id)) in calls.iter().zip(ids).enumerate().filter(|&(at, _)| !inside[at]) {
            let subterm = &mut self.subterms[id];
            if subterm.name.is_none() {
                let parts = done.split_off(done.len() - call.arguments);
                let node = apply(program, call, &parts, false)?;
                if !is_shared(subterm) {
                    done.push(node);
                    continue;
                }
                let name = program.symbols.intern(&format!("_{}", self.premises.len() + 1));
                self.premises.push(Premise::Shared(name, node));
                subterm.name = Some(name);
            }
            done.extend(subterm.name.map(|name| program.add(Term::Global(name), call.span)).transpose()?);
        }
        Ok(done[0])
    }
}

fn rule(program: &mut Program, equation: &Equation) -> Parsed<Node> {
    let parts = terms(program, &equation.left[..equation.left.len() - 1], true)?;
    let pattern = arguments(program, &parts, equation.span)?;
    let mut sharing = Sharing::default();
    let sides: Vec<_> = equation
        .conditions
        .iter()
        .map(|it| (sharing.note(program, &it.left), sharing.note(program, &it.right)))
        .collect();
    let right = sharing.note(program, &equation.right);
    for (condition, (left, right)) in equation.conditions.iter().zip(sides) {
        let (left, right) =
            (sharing.build(program, &condition.left, &left)?, sharing.build(program, &condition.right, &right)?);
        sharing.premises.push(Premise::Condition(equal(program, left, right, condition.negated)?));
    }
    let (mut body, mut last) = (sharing.build(program, &equation.right, &right)?, true);
    for premise in sharing.premises.into_iter().rev() {
        body = match premise {
            Premise::Shared(name, value) => {
                let variable = program.add(Term::Global(name), program.span(value))?;
                program.bind(Form::Shared, [variable, value, body], program.span(value))?
            }
            Premise::Condition(condition) => program
                .add(Term::When { condition, then: body, last: std::mem::take(&mut last) }, program.span(condition))?,
        };
    }
    let node = program.add_rule(Form::Written, pattern, body, equation.span)?;
    if let Some(rule) = program.rules.last_mut() {
        rule.guarded = !last;
    }
    Ok(node)
}
