//! Which terms are pure (Figure 2), and so may enter a type.

use super::Checker;
use crate::{
    languages::rsp::syntax::{
        ids::{Arrow, ExprId, VarId},
        objects::{Object, ObjectId, Type},
        program::{Form, Home, UNNAMED},
    },
    text::{diagnostic::Diagnostic, nesting::deeper},
};

impl Checker<'_> {
    /// The object that a checked term is, if it is pure (Figure 2).
    pub(crate) fn purity(&mut self, term: ExprId) -> Option<ObjectId> {
        if let Some(&known) = self.pure.get(&term) {
            return known;
        }
        let (form, part) = (self.program[term].form, |checker: &mut Self, part| deeper(|| checker.purity(part)));
        let object = (|| {
            Some(match form {
                Form::Const(name) => Object::Const(name),
                Form::Var(variable) if !matches!(self.program[variable].home, Home::Rec { .. }) => {
                    Object::Var(variable)
                }
                Form::App(function, argument)
                    if matches!(self.program.type_of_term(function), Type::Pi(Arrow::Representational, ..)) =>
                {
                    Object::App(part(self, function)?, part(self, argument)?)
                }
                Form::Empty => Object::Empty,
                Form::Field { label, value, binder, rest } => {
                    let (value, rest) = (part(self, value)?, part(self, rest)?);
                    Object::Field(
                        label,
                        value,
                        binder.map_or(rest, |binder| self.program.objects.replace(rest, binder, value)),
                    )
                }
                Form::Select(record, label) => Object::Select(part(self, record)?, label),
                Form::Ascribe(inner, _) => part(self, inner).map(|inner| self.program.objects[inner])?,
                _ => return None,
            })
        })();
        let object = object.map(|object| self.program.objects.make(object));
        self.pure.insert(term, object);
        object
    }

    /// The object for a term that `rule` puts into a type.
    pub(crate) fn index(&mut self, term: ExprId, rule: &str) -> Option<ObjectId> {
        let (object, span) = (self.purity(term), self.program[term].span);
        self.has_null_index |= object.is_none() && self.is_running && self.holds_null(term);
        if object.is_none() && (self.ignores_indices || self.has_null_index) {
            return Some(self.program.objects.make(Object::Empty));
        }
        let is_reported = matches!(self.program[term].of, Type::Error) && !self.errors.is_empty();
        if object.is_none() && !is_reported {
            let error = Diagnostic::error(
                span,
                format!("an impure term cannot appear in a type, where rule {rule} would put it"),
            );
            self.fail(|_| {
                error
                    .label("a type depends on this term, and it is impure")
                    .help("name it first, since a variable is pure: `let x = … in … x …`")
            });
        }
        object
    }

    fn holds_null(&self, term: ExprId) -> bool {
        match self.program[term].form {
            Form::Select(inner, _) | Form::Ascribe(inner, _) => deeper(|| self.holds_null(inner)),
            Form::App(a, b) | Form::Field { value: a, rest: b, .. } => {
                deeper(|| self.holds_null(a) || self.holds_null(b))
            }
            form => matches!(form, Form::Null),
        }
    }

    /// [argument/binder] of. Of a record that is written out, only the fields that the type needs must be pure.
    #[inline(never)]
    pub(crate) fn instantiate(&mut self, of: &Type, binder: VarId, argument: ExprId, rule: &str) -> Type {
        if !self.program.objects.mentions(of, binder) {
            return of.clone();
        }
        let mut gaps = Vec::new();
        let outline = self.outline(argument, &mut gaps);
        let mut of = self.program.objects.substitute(of, binder, outline);
        for (gap, term) in gaps {
            if self.program.objects.mentions(&of, gap) {
                let Some(object) = self.index(term, rule) else { return Type::Error };
                of = self.program.objects.substitute(&of, gap, object);
            }
        }
        of
    }

    /// A term as an object, with a new variable for each impure part. `gaps` gathers those.
    fn outline(&mut self, term: ExprId, gaps: &mut Vec<(VarId, ExprId)>) -> ObjectId {
        if let Some(object) = self.purity(term) {
            return object;
        }
        let object = match self.program[term].form {
            Form::Ascribe(inner, _) => return deeper(|| self.outline(inner, gaps)),
            Form::Field { label, value, binder, rest } => {
                let [value, rest] = [value, rest].map(|part| deeper(|| self.outline(part, gaps)));
                Object::Field(label, value, binder.map_or(rest, |it| self.program.objects.replace(rest, it, value)))
            }
            _ => {
                let gap = self.program.variable(UNNAMED, self.program[term].span, None);
                gaps.push((gap, term));
                Object::Var(gap)
            }
        };
        self.program.objects.make(object)
    }
}
