//! The typing of records, and of `M.l`, which selects a field (Figure 9) or reads an attribute.

use super::{Checker, equivalence::Indices};
use crate::{
    languages::rsp::syntax::{
        ids::ExprId,
        objects::{Field, Object, Type},
        program::{Form, Home, UNNAMED},
    },
    runtime::edition::Fault,
    text::{diagnostic::Diagnostic, symbol::Symbol},
};

/// A selection from a term whose type was unknown when it was met.
pub(crate) struct Selection {
    term: ExprId,
    record: ExprId,
    label: Symbol,
    of: Type,
}

impl Checker<'_> {
    /// `M.l` selects if `M` has such a field, unless there is an attribute `l` whose keys are records like `M`.
    pub(crate) fn dot(&mut self, term: ExprId, subject: ExprId, label: Symbol) -> Type {
        let (errors, selections) = (self.errors.len(), self.selections.len());
        let whole = self.term(subject, None);
        let Some(Type::Pi(_, binder, parts)) = self.attribute(label) else {
            return self.selection(term, subject, &whole, label);
        };
        if matches!(self.head(&whole), Type::Record(fields) if fields.iter().any(|field| field.label == label))
            && !self.edition.has(Fault::TrustsIllTypedRsp1)
            && !self.relate(&parts[0], &whole, None, Indices::Ignore)
        {
            return self.selection(term, subject, &whole, label);
        }
        self.program[term].form = Form::Read(subject, label);
        if self.takes_a_type(subject) {
            // Whatever went wrong for want of that type is forgotten.
            if self.errors.drain(errors..).count() > 0 {
                self.pure.clear();
            }
            self.selections.truncate(selections);
            self.term(subject, Some(&parts[0]));
        } else {
            self.conclude(subject, whole, Some(&parts[0]));
        }
        self.instantiate(&parts[1], binder, subject, "t-attr-read")
    }

    /// Whether an expected type flows into the term, which may then have one that it would not have by itself.
    fn takes_a_type(&self, term: ExprId) -> bool {
        match self.program[term].form {
            Form::App(function, _) => matches!(self.program[function].form, Form::Cases(Some(_))),
            form => matches!(form, Form::Field { .. } | Form::LetRec(..)),
        }
    }

    /// RTSel (Figure 9): the earlier fields of the record go into the type of the one selected.
    fn selection(&mut self, term: ExprId, record: ExprId, whole: &Type, label: Symbol) -> Type {
        let whole = self.head(whole);
        let fields: &[Field] = match &whole {
            Type::Error => return Type::Error,
            Type::Unknown(_) => {
                let of = self.unknown();
                self.selections.push(Selection { term, record, label, of: of.clone() });
                return of;
            }
            Type::Record(fields) => fields,
            _ => &[],
        };
        let Some(place) = fields.iter().position(|field| field.label == label) else {
            return self.fail(|checker| {
                let (shown, symbols) = (checker.show(&whole), &checker.program.symbols);
                let error = Diagnostic::error(
                    checker.program[term].span,
                    format!("rule t-rec-select: `{}` is no attribute, and no field of `{shown}`", &symbols[label]),
                );
                error.suggest(&symbols[label], fields.iter().map(|field| &symbols[field.label]))
            });
        };
        let mut of = fields[place].of.clone();
        for earlier in &fields[..place] {
            if self.program.objects.mentions(&of, earlier.binder) {
                let whole = self.binder_like(earlier.binder);
                let object = self.program.objects.make(Object::Var(whole));
                let field = self.program.objects.make(Object::Select(object, earlier.label));
                of = self.program.objects.substitute(&of, earlier.binder, field);
                of = self.instantiate(&of, whole, record, "rtsel-pure");
            }
        }
        of
    }

    /// Checks the selections that had to wait. A type that is still unknown is a record of the fields asked of it.
    pub(crate) fn settle_selections(&mut self) {
        let waiting = std::mem::take(&mut self.selections);
        for (index, Selection { term, record, label, of }) in waiting.iter().enumerate() {
            let (whole, span) = (self.program[*record].of.clone(), self.program[*term].span);
            if let Type::Unknown(unknown) = self.head(&whole) {
                let mut fields: Vec<Field> = Vec::new();
                for Selection { record, label, .. } in &waiting[index..] {
                    if matches!(self.head(&self.program[*record].of), Type::Unknown(it) if it == unknown)
                        && fields.iter().all(|field| field.label != *label)
                    {
                        let binder = self.program.variable(UNNAMED, span, None);
                        fields.push(Field { label: *label, binder, of: self.unknown() });
                    }
                }
                self.expect(span, "t-rec-select", [&whole, &Type::Record(fields.into())], None);
            }
            let found = self.selection(*term, *record, &whole, *label);
            self.expect(span, "t-rec-select", [of, &found], None);
        }
    }

    /// t-record and t-indep-record. A field's variable is known to be its value, if that is pure.
    pub(crate) fn record(&mut self, record: ExprId, expected: Option<&Type>) -> Type {
        let (mark, written) = (self.mark(), self.program.fields(record).collect::<Vec<_>>());
        self.require_distinct(written.iter().map(|&(label, ..)| label), self.program[record].span);
        let has_labels =
            |fields: &[Field]| fields.iter().map(|field| field.label).eq(written.iter().map(|&(label, ..)| label));
        let mut wanted = if let Some(Type::Record(fields)) = expected {
            Some(fields.to_vec()).filter(|fields| has_labels(fields))
        } else {
            None
        };
        let (mut found, mut node) = (Vec::new(), record);
        for (index, &(label, value, binder)) in written.iter().enumerate() {
            let of = self.term(value, wanted.as_ref().map(|fields| &fields[index].of));
            let variable = binder.unwrap_or_else(|| self.program.variable(UNNAMED, self.program[value].span, None));
            let object = self.program.objects.make(Object::Var(variable));
            self.program[variable].of = Some(of.clone());
            if binder.is_some() {
                self.level += 1;
                self.bind(variable, Home::Local { level: self.level, slot: 0 });
            }
            let stands_for = self.purity(value).unwrap_or(object);
            self.program.objects.assume(object, stands_for);
            if let Some(([.., own], later)) = wanted.as_mut().map(|fields| fields.split_at_mut(index + 1)) {
                later
                    .iter_mut()
                    .for_each(|field| field.of = self.program.objects.substitute(&field.of, own.binder, stands_for));
            }
            found.push(Field { label, binder: variable, of });
            if let Form::Field { rest, .. } = self.program[node].form {
                (node, self.program[rest].scope) = (rest, self.scope);
            }
        }
        self.leave(mark);
        expected.filter(|_| wanted.is_some()).cloned().unwrap_or_else(|| self.record_type(found))
    }

    /// The type of a record with these fields. It binds variables of its own, so that no term's can be captured.
    fn record_type(&mut self, mut fields: Vec<Field>) -> Type {
        let mut renamed = Vec::new();
        for field in &mut fields {
            let own = self.binder_like(field.binder);
            let variable = std::mem::replace(&mut field.binder, own);
            if self.named.contains(&variable) {
                renamed.push((variable, self.program.objects.make(Object::Var(own))));
            }
        }
        Type::Record(self.program.objects.substitute_in_fields(&fields, renamed.into_iter()).into())
    }
}
