//! When two types are the same (Figure 8), and how an unknown type is solved.
//!
//! `null` and `ε` do not say which type they have. Each gets an unknown, which the first comparison solves for good.
//! An index that could not have been written in its place becomes `null`. Such a type has no other value, so it passes
//! for one with any index, and no other passes for it.

use super::Checker;
use crate::{
    languages::rsp::syntax::{
        ids::{Arrow, VarId},
        objects::{Field, Object, ObjectId, Type, UnknownId},
        program::{Home, UNNAMED},
    },
    text::{diagnostic::Diagnostic, nesting::deeper, source::Span},
};
use std::rc::Rc;

/// What a comparison of types does with each pair of their indices.
#[derive(Clone, Copy)]
pub(crate) enum Indices {
    Compare,
    Assume,
    Ignore,
}

impl Checker<'_> {
    /// t-conv. The `subject` is the object that has both types, if it is pure.
    pub(crate) fn expect(&mut self, span: Span, rule: &str, [expected, found]: [&Type; 2], subject: Option<ObjectId>) {
        let indices = if self.ignores_indices || self.has_null_index { Indices::Ignore } else { Indices::Compare };
        if !self.relate(expected, found, subject, indices) {
            self.fail(|checker| {
                let [expected, found] = [expected, found].map(|of| checker.show_for(of, subject));
                Diagnostic::mismatch(span, rule, &expected, &found)
            });
        }
    }

    /// A record type is shown as it was compared: with its subject's own fields in the later types.
    fn show_for(&mut self, of: &Type, subject: Option<ObjectId>) -> String {
        let (Type::Record(fields), Some(record)) = (self.head(of), subject) else { return self.show(of) };
        let values = self.selections(&fields, record);
        let opened = self.open(&fields, &values);
        self.show(&Type::Record(opened.into()))
    }

    /// Whether two types have the same shape, and their `indices` agree. A bound variable is never compared itself: it
    /// gives way to the subject's field, or else to a variable that nothing is known of.
    pub(crate) fn relate(
        &mut self,
        expected: &Type,
        found: &Type,
        subject: Option<ObjectId>,
        indices: Indices,
    ) -> bool {
        match (self.head(expected), self.head(found)) {
            (Type::Unknown(a), Type::Unknown(b)) if a == b => true,
            (Type::Unknown(unknown), other) | (other, Type::Unknown(unknown)) => {
                self.solve(unknown, &other) && self.relate(expected, found, subject, indices)
            }
            (Type::Error, _) | (_, Type::Error) | (Type::Kind, Type::Kind) => true,
            (Type::Family(a, these), Type::Family(b, those)) => {
                let objects = &mut self.program.objects;
                let agree = |(&x, &y)| match indices {
                    _ if objects[y] == Object::Null => true,
                    Indices::Compare => x == y || objects.normal(x) == objects.normal(y),
                    Indices::Assume => objects[x] == Object::Null || objects.assume(x, y),
                    Indices::Ignore => true,
                };
                a == b && these.iter().zip(those.iter()).all(agree)
            }
            (Type::Pi(a, x, these), Type::Pi(b, y, those)) => {
                let argument = self.arbitrary(x);
                let [ours, theirs] = [(&these[1], x), (&those[1], y)]
                    .map(|(result, binder)| self.program.objects.substitute(result, binder, argument));
                a == b
                    && self.relate(&those[0], &these[0], None, indices)
                    && deeper(|| self.relate(&ours, &theirs, None, indices))
            }
            (Type::Record(these), Type::Record(those)) => {
                if !these.iter().map(|field| field.label).eq(those.iter().map(|field| field.label)) {
                    return false;
                }
                let values = match subject {
                    Some(record) => self.selections(&these, record),
                    None => these.iter().map(|field| self.arbitrary(field.binder)).collect(),
                };
                let (ours, theirs) = (self.open(&these, &values), self.open(&those, &values));
                (ours.iter().zip(&theirs).zip(values))
                    .all(|((ours, theirs), value)| deeper(|| self.relate(&ours.of, &theirs.of, Some(value), indices)))
            }
            _ => false,
        }
    }

    fn selections(&mut self, fields: &[Field], record: ObjectId) -> Vec<ObjectId> {
        fields.iter().map(|field| self.program.objects.make(Object::Select(record, field.label))).collect()
    }

    /// The fields, with `values` for their variables.
    fn open(&mut self, fields: &[Field], values: &[ObjectId]) -> Vec<Field> {
        let pairs = fields.iter().map(|field| field.binder).zip(values.iter().copied());
        self.program.objects.substitute_in_fields(fields, pairs)
    }

    /// A new variable for a type to bind, which messages name like `model`.
    pub(crate) fn binder_like(&mut self, model: VarId) -> VarId {
        self.program.variable(self.program[model].name, self.program[model].span, None)
    }

    /// An object that nothing is known of.
    fn arbitrary(&mut self, model: VarId) -> ObjectId {
        let variable = self.binder_like(model);
        self.program.objects.make(Object::Var(variable))
    }

    /// The type itself, or the solution if it is a solved unknown.
    pub(crate) fn head(&self, of: &Type) -> Type {
        self.program.objects.head(of).clone()
    }

    pub(crate) fn unknown(&mut self) -> Type {
        self.program.objects.unknown()
    }

    /// The type of a function that nothing more is known of.
    pub(crate) fn unknown_function(&mut self, span: Span) -> Type {
        let (binder, parts) = (self.program.variable(UNNAMED, span, None), [self.unknown(), self.unknown()]);
        self.require_zero_order(&parts[0], span);
        Type::Pi(Arrow::Computational, binder, Rc::new(parts))
    }

    /// A solution may name only variables that have been in scope for as long as the unknown has been there.
    fn solve(&mut self, unknown: UnknownId, solution: &Type) -> bool {
        let age = self.program.objects.age(unknown);
        let strays = |checker: &Self, of: &Type| {
            let mut free = checker.program.objects.free_variables(of);
            free.retain(|it| {
                checker.program[*it].home != Home::Global && checker.bound_at.get(it).is_none_or(|&bound| bound > age)
            });
            free
        };
        let mut solution = solution.clone();
        if !strays(self, &solution).is_empty() {
            let normal = self.program.objects.normal_type(&solution);
            let strays = strays(self, &normal);
            solution = self.program.objects.without(&normal, &strays);
        }
        self.named.extend(self.program.objects.free_variables(&solution));
        self.program.objects.solve(unknown, solution)
    }

    /// Whether a pattern's type could be the argument's, if nothing were known of any variable.
    pub(crate) fn fits_as_written(&mut self, expected: &Type, found: &Type, pattern: ObjectId) -> bool {
        let known = self.program.objects.set_aside();
        let fits = self.relate(expected, found, Some(pattern), Indices::Assume);
        self.program.objects.restore(known);
        fits
    }
}
