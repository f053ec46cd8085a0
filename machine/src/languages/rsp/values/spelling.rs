//! What a term must spell out to mean the same when it is read again: names that capture nothing, and the
//! definitions that it needs.

use super::data::{self, Shape};
use crate::{
    languages::rsp::syntax::{
        ids::{ExprId, VarId},
        objects::Field,
        program::{Form, Home, Program},
    },
    runtime::heap::{Heap, Value},
    text::symbol::Symbol,
};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// For the eye: variables have their own names, and functions no types.
    Brief,
    /// For a result, which must be accepted as input.
    Input,
    /// For a term under way, which a test checks again: a distinct name for every variable, and every type that
    /// inference would need.
    Explicit,
}

impl Spelling {
    pub(crate) fn name(self, program: &Program, variable: VarId) -> Cow<'_, str> {
        let symbol = program[variable].name;
        let is_numbered = match self {
            Spelling::Brief => false,
            Spelling::Input => program.is_constructor(symbol) || program.globals.contains_key(&symbol),
            Spelling::Explicit => true,
        };
        match program.name(variable) {
            name if is_numbered && !program.is_global(variable) => {
                format!("{}'{}", if name.is_empty() { "x" } else { name }, variable.0).into()
            }
            "" => "_".into(),
            name => name.into(),
        }
    }
}

/// Whether a record's `label`, as a variable, could capture a name in the value `rest`, which holds the later fields.
pub(crate) fn captures(program: &Program, heap: &Heap, label: Symbol, rest: Value) -> bool {
    if program.is_constructor(label) {
        return data::decode(heap, rest) != Shape::Empty;
    }
    let (mut pending, mut seen) = (Vec::from_iter(program.globals.get(&label).map(|_| rest)), FxHashSet::default());
    while let Some(value) = pending.pop() {
        match data::decode(heap, value) {
            Shape::Closure { .. } => return true,
            Shape::Field { value: field, rest, .. } if seen.insert(value.0) => pending.extend([field, rest]),
            _ => {}
        }
    }
    false
}

/// Whether a field's variable is not used in the `later` types, where its name would capture another's.
pub(crate) fn only_captures(program: &Program, field: &Field, later: &[Field]) -> bool {
    let free: Vec<VarId> = later.iter().flat_map(|field| program.objects.free_variables(&field.of)).collect();
    let is_bound_later = |variable| later.iter().any(|field| field.binder == variable);
    let is_captured =
        |&it: &VarId| program[it].name == field.label && program[it].home == Home::Type && !is_bound_later(it);
    !free.contains(&field.binder) && free.iter().any(is_captured)
}

/// The groups of definitions that a term needs and no global name reaches, from the outermost.
pub(crate) fn hidden_groups(program: &Program, term: ExprId) -> Vec<u32> {
    let (mut groups, mut pending) = (Vec::new(), free_definitions(program, term));
    while let Some(variable) = pending.pop() {
        let holds = |group: &Vec<(VarId, ExprId)>| group.iter().any(|&(it, _)| it == variable);
        let group = program.groups.iter().position(holds).map(|group| group as u32);
        if let Some(group) = group.filter(|group| !program.is_global(variable) && !groups.contains(group)) {
            groups.push(group);
            pending
                .extend(program.groups[group as usize].iter().flat_map(|&(_, body)| free_definitions(program, body)));
        }
    }
    groups.sort_by_key(|&group| program.groups[group as usize][0].0.0);
    groups
}

fn free_definitions(program: &Program, term: ExprId) -> Vec<VarId> {
    let (mut pending, mut bound, mut free) = (vec![term], FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        match program[term].form {
            Form::Var(it) if matches!(program[it].home, Home::Rec { .. }) && !bound.contains(&it) => free.push(it),
            Form::Var(_) | Form::Const(_) | Form::Null | Form::Empty => {}
            Form::Select(only, _) | Form::Read(only, _) | Form::Ascribe(only, _) => pending.push(only),
            Form::App(a, b) | Form::Field { value: a, rest: b, .. } | Form::Write { key: a, value: b, .. } => {
                pending.extend([a, b])
            }
            Form::Cases(first) => pending.extend(program.cases(first).map(|case| program[case].body)),
            Form::LetRec(group, body) => {
                let definitions = &program.groups[group as usize];
                bound.extend(definitions.iter().map(|&(variable, _)| variable));
                pending.extend(definitions.iter().map(|&(_, body)| body).chain([body]));
            }
        }
    }
    free
}
