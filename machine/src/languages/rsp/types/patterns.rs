//! The typing of patterns, and what a match shows of the indices of the argument's type.

use super::{Checker, equivalence::Indices};
use crate::{
    languages::rsp::syntax::{
        ids::{ExprId, VarId},
        objects::{Field, Object, ObjectId, Type},
        program::{Form, Home},
    },
    text::{diagnostic::Diagnostic, nesting::deeper},
};

impl Checker<'_> {
    /// The type that a pattern has by itself.
    pub(crate) fn shape(&mut self, pattern: ExprId, own: &[VarId]) -> Option<Type> {
        let (head, arguments) = self.program.spine(pattern);
        let name = match self.program[head].form {
            Form::Const(name) => Some(name),
            Form::Var(variable) => Some(self.program[variable].name),
            _ => None,
        };
        if let Some(name) = name {
            let of = self
                .lookup(name)
                .map_or(self.program.signature.get(&name), |variable| self.program[variable].of.as_ref())?
                .clone();
            return if matches!(of.result(), Type::Family(_, indices) if indices.is_empty()) && !arguments.is_empty() {
                Some(of.result().clone())
            } else if arguments.is_empty() {
                Some(of)
            } else {
                let (mark, errors) = (self.mark(), self.errors.len());
                let found = self.constructor(pattern, own, &mut Vec::new()).map(|(_, of)| of);
                self.errors.truncate(errors);
                self.leave(mark);
                found
            };
        }
        let fields: Vec<_> = self.program.fields(pattern).collect();
        let field = |(label, value, _): (_, ExprId, _)| {
            let binder = self.program.variable(label, self.program[value].span, None);
            Some(Field { label, binder, of: deeper(|| self.shape(value, own))? })
        };
        fields.into_iter().map(field).collect::<Option<_>>().map(Type::Record)
    }

    /// Checks a pattern against the type of what it will meet, and gives it as an object. `matched` gathers the
    /// variables among `own` that it binds.
    pub(crate) fn pattern(
        &mut self,
        pattern: ExprId,
        expected: &Type,
        own: &[VarId],
        matched: &mut Vec<VarId>,
    ) -> Option<ObjectId> {
        let (form, span) = (self.program[pattern].form, self.program[pattern].span);
        let variable = match form {
            Form::Const(name) => self.lookup(name),
            Form::Var(variable) => Some(variable),
            Form::Empty | Form::Field { .. } => return self.record_pattern(pattern, expected, own, matched),
            _ => None,
        };
        if let Some(variable) = variable.filter(|variable| own.contains(variable) && !matched.contains(variable)) {
            matched.push(variable);
            (self.program[pattern].form, self.program[variable].of) = (Form::Var(variable), Some(expected.clone()));
            return Some(self.program.objects.make(Object::Var(variable)));
        }
        let (object, found) = deeper(|| self.constructor(pattern, own, matched))?;
        // A value shows all its indices, so one that matches has the pattern's type as well as its own.
        if !self.relate(expected, &found, Some(object), Indices::Assume) {
            // It is out of reach, and wrong too unless that is for what a `let` or another match has shown.
            self.ignores_indices |=
                self.is_running || self.allows_dead_cases || self.fits_as_written(expected, &found, object);
            self.expect(span, "t-rho", [expected, &found], Some(object));
        }
        Some(object)
    }

    /// A constructor with patterns, or a name that stands for its value.
    fn constructor(&mut self, pattern: ExprId, own: &[VarId], matched: &mut Vec<VarId>) -> Option<(ObjectId, Type)> {
        let (head, arguments) = self.program.spine(pattern);
        let errors = self.errors.len();
        let mut of = if matches!(self.program[head].form, Form::Const(_) | Form::Var(_)) {
            let of = self.term(head, None);
            self.head(&of)
        } else {
            Type::Error
        };
        let is_pattern = match self.program[head].form {
            Form::Var(variable) => {
                arguments.is_empty()
                    && self.program.objects.is_zero_order(&of)
                    && !matches!(self.program[variable].home, Home::Rec { .. })
            }
            form => matches!(form, Form::Const(_)),
        };
        if let Form::Var(_) = self.program[head].form
            && is_pattern
        {
            self.require_zero_order(&of, self.program[head].span);
        }
        let mut object = self.purity(head).filter(|_| is_pattern && self.errors.len() == errors);
        for argument in arguments {
            let Type::Pi(_, binder, parts) = of.clone() else {
                object = None;
                break;
            };
            let argument = self.pattern(argument, &parts[0], own, matched);
            of = argument
                .map_or(parts[1].clone(), |argument| self.program.objects.substitute(&parts[1], binder, argument));
            object = object
                .zip(argument)
                .map(|(function, argument)| self.program.objects.make(Object::App(function, argument)));
        }
        if object.is_none() && self.errors.len() == errors {
            let error = Diagnostic::error(self.program[pattern].span, "this is not a pattern");
            self.fail(|_| {
                error.help(
                    "a pattern is `null`, or is made of variables, records, and constructors with their arguments",
                )
            });
        }
        object.map(|object| (object, of))
    }

    fn record_pattern(
        &mut self,
        pattern: ExprId,
        expected: &Type,
        own: &[VarId],
        matched: &mut Vec<VarId>,
    ) -> Option<ObjectId> {
        let written: Vec<_> = self.program.fields(pattern).collect();
        if let Type::Unknown(_) = self.head(expected) {
            let span = self.program[pattern].span;
            self.require_distinct(written.iter().map(|field| field.0), span);
            let field = |&(label, ..): &(_, _, _)| Field {
                label,
                binder: self.program.variable(label, span, None),
                of: self.unknown(),
            };
            let found = Type::Record(written.iter().map(field).collect());
            self.expect(span, "t-rho", [expected, &found], None);
        }
        let mut types: Vec<(Option<VarId>, Type)> = match self.head(expected) {
            Type::Record(fields) if fields.iter().map(|field| field.label).eq(written.iter().map(|field| field.0)) => {
                fields.iter().map(|field| (Some(field.binder), field.of.clone())).collect()
            }
            Type::Error => vec![(None, Type::Error); written.len()],
            _ => {
                self.fail(|checker| {
                    let labels: Vec<String> =
                        written.iter().map(|field| format!("{} = …", &checker.program.symbols[field.0])).collect();
                    Diagnostic::mismatch(
                        checker.program[pattern].span,
                        "t-rho",
                        &checker.show(expected),
                        &format!("[{}]", labels.join(", ")),
                    )
                });
                vec![(None, Type::Error); written.len()]
            }
        };
        let mut objects = Vec::new();
        for (index, &(label, value, _)) in written.iter().enumerate() {
            let (binder, of) = types[index].clone();
            let Some(object) = deeper(|| self.pattern(value, &of, own, matched)) else { continue };
            for (later, binder) in types[index + 1..].iter_mut().filter_map(|(_, later)| Some((later, binder?))) {
                *later = self.program.objects.substitute(later, binder, object);
            }
            objects.push((label, object));
        }
        let empty = (objects.len() == written.len()).then(|| self.program.objects.make(Object::Empty))?;
        Some(
            objects
                .into_iter()
                .rev()
                .fold(empty, |rest, (label, value)| self.program.objects.make(Object::Field(label, value, rest))),
        )
    }
}
