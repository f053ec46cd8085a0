//! Turns REC's rules into Rho's, with their conditions, and with a name for each subterm that a rule repeats.

use super::{Condition, Equation, Specification};
use crate::{
    languages::rho::syntax::{
        parse::first_order::{self, Call, apply, equal, term},
        program::{Form, Node, Phrase, Program, Term},
    },
    text::{diagnostic::Parsed, symbol::Symbol},
};
use rustc_hash::FxHashMap;

pub(crate) fn specification(program: &mut Program, specification: &Specification) -> Parsed<()> {
    let equations = specification.equations.iter().filter_map(|it| Some((*it.left.last()?, it)));
    first_order::operations(program, equations, rule)?;
    for evaluated in &specification.terms {
        let root = term(program, evaluated)?;
        program.phrases.push(Phrase::Evaluate(root, None));
    }
    Ok(())
}

pub(crate) fn condition(program: &mut Program, condition: &Condition) -> Parsed<Node> {
    let (left, right) = (term(program, &condition.left)?, term(program, &condition.right)?);
    equal(program, left, right, condition.negated)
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
    let pattern = first_order::left_side(program, &equation.left, equation.span)?;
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
    first_order::rule(program, pattern, body, equation.span, !last)
}
