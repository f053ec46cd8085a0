//! The typing of objects (Figures 9 and 10), by local inference: a type flows inwards where one is known.

use super::Checker;
use crate::{
    languages::rsp::syntax::{
        ids::{Arrow, ExprId, VarId},
        objects::{Field, Object, Type},
        program::{Form, Home, UNNAMED},
    },
    text::{diagnostic::Diagnostic, nesting::deeper, symbol::Symbol},
};

impl Checker<'_> {
    /// The type of a term, which must be `expected` if that is given.
    pub(crate) fn term(&mut self, term: ExprId, expected: Option<&Type>) -> Type {
        self.program[term].scope = self.scope;
        let of = deeper(|| match self.program[term].form {
            Form::App(function, argument) if !matches!(self.program[function].form, Form::Cases(Some(_))) => {
                let applied = self.term(function, None);
                self.application(function, applied, argument)
            }
            _ => self.other(term, expected.filter(|expected| !matches!(expected, Type::Any))),
        });
        self.conclude(term, of, expected)
    }

    #[inline(never)]
    fn conclude(&mut self, term: ExprId, found: Type, expected: Option<&Type>) -> Type {
        if let Some(expected) = expected {
            let is_named = !matches!(self.program[term].form, Form::Field { .. });
            let [expected, found] =
                [expected, &found].map(|of| if is_named { self.of_record(term, of) } else { of.clone() });
            self.expect(self.program[term].span, "t-conv", &expected, &found);
        }
        self.program[term].of = expected.filter(|expected| !matches!(expected, Type::Any)).cloned().unwrap_or(found);
        self.program[term].of.clone()
    }

    /// A record type as it applies to one pure record, with that record's own fields in the later types. A record has
    /// many types; so compared, they agree.
    fn of_record(&mut self, record: ExprId, of: &Type) -> Type {
        let Type::Record(fields) = of else { return of.clone() };
        let Some(record) = self.purity(record) else { return of.clone() };
        let (objects, mut fields) = (&mut self.program.objects, fields.to_vec());
        for index in 0..fields.len() {
            let (binder, value) = (fields[index].binder, objects.make(Object::Select(record, fields[index].label)));
            fields[index + 1..].iter_mut().for_each(|later| later.of = objects.substitute(&later.of, binder, value));
        }
        Type::Record(fields.into())
    }

    #[inline(never)]
    fn other(&mut self, term: ExprId, expected: Option<&Type>) -> Type {
        match self.program[term].form {
            Form::Const(name) => self.name(term, name),
            Form::Var(variable) => self.program[variable].of.clone().unwrap_or(Type::Any),
            // t-null
            Form::Null => Type::Any,
            Form::App(function, argument) => self.applied_cases(function, argument, expected),
            Form::Cases(first) => self.abstraction(term, first, expected),
            Form::Empty | Form::Field { .. } => self.record(term, expected),
            Form::Select(key, label) | Form::Read(key, label) => match self.attribute(label) {
                Some(attribute) => {
                    self.program[term].form = Form::Read(key, label);
                    self.apply(attribute, key, "t-attr-read")
                }
                None => self.selection(term, key, label),
            },
            Form::Write { key, attribute, value } => {
                let of = match self.attribute(attribute) {
                    Some(attribute) => self.apply(attribute, key, "t-attr-write"),
                    None => self.fail(|checker| {
                        let error = Diagnostic::error(
                            checker.program[term].span,
                            format!("`{}` is not an attribute", &checker.program.symbols[attribute]),
                        );
                        error.help("records do not change; declare an attribute with `name :: T =a> U`")
                    }),
                };
                self.term(value, Some(&of))
            }
            // t-asc
            Form::Ascribe(inner, holder) => {
                self.program[holder].of = self.stated(holder);
                self.term(inner, self.program[holder].of.clone().as_ref())
            }
            Form::LetRec(group, body) => {
                let mark = self.mark();
                self.definitions(group, false);
                let of = self.term(body, expected);
                self.leave(mark);
                of
            }
        }
    }

    fn attribute(&self, name: Symbol) -> Option<Type> {
        self.program.signature.get(&name).filter(|of| matches!(of, Type::Pi(Arrow::Attribute, ..))).cloned()
    }

    pub(crate) fn lookup(&self, name: Symbol) -> Option<VarId> {
        self.visible.get(&name).and_then(|variables| variables.last()).or(self.program.globals.get(&name)).copied()
    }

    /// t-var and t-const.
    pub(crate) fn name(&mut self, term: ExprId, name: Symbol) -> Type {
        let (variable, constant, span) =
            (self.lookup(name), self.program.signature.get(&name).cloned(), self.program[term].span);
        let fault = match (variable, constant) {
            // The alias of the pattern `null` is `null`, and so impure.
            (Some(alias), _) if matches!(self.program[alias].home, Home::Local { slot: u32::MAX, .. }) => {
                self.program[term].form = Form::Null;
                return self.program[alias].of.clone().unwrap_or(Type::Any);
            }
            (Some(variable), _) => {
                self.program[term].form = Form::Var(variable);
                match &self.program[variable].of {
                    Some(of) => return of.clone(),
                    None => "is used before it has a type: state one in the context",
                }
            }
            (None, Some(Type::Pi(Arrow::Attribute, ..))) => "is an attribute, which is read as `M.name`",
            (None, Some(of)) if matches!(of.result(), Type::Kind) => "is a type family, not an object",
            (None, Some(of)) => return of,
            (None, None) => "is not declared, nor in any pattern's context",
        };
        self.fail(|checker| {
            let (program, locals) = (
                &*checker.program,
                checker.visible.iter().filter(|(_, variables)| !variables.is_empty()).map(|(name, _)| name),
            );
            let known =
                locals.chain(program.globals.keys()).chain(program.signature.keys()).filter(|&&it| it != UNNAMED);
            let error = Diagnostic::error(span, format!("`{}` {fault}", &program.symbols[name]));
            if fault.starts_with("is not") {
                error.suggest(&program.symbols[name], known.map(|&it| &program.symbols[it]))
            } else {
                error
            }
        })
    }

    #[inline(never)]
    fn application(&mut self, function: ExprId, applied: Type, argument: ExprId) -> Type {
        if !matches!(applied, Type::Pi(..) | Type::Any) {
            self.fail(|checker| {
                Diagnostic::mismatch(checker.program[function].span, "t-app", "a function", &checker.show(&applied))
            });
        }
        self.apply(applied, argument, "t-pure-app")
    }

    /// The pure rules for application and attributes put the argument into the result's type; the impure ones apply
    /// where that does not depend on it.
    fn apply(&mut self, function: Type, argument: ExprId, rule: &str) -> Type {
        let Type::Pi(_, binder, parts) = function else {
            self.term(argument, Some(&Type::Any));
            return Type::Any;
        };
        self.term(argument, Some(&parts[0]));
        self.instantiate(&parts[1], binder, argument, rule)
    }

    /// [argument/binder] of
    #[inline(never)]
    pub(crate) fn instantiate(&mut self, of: &Type, binder: VarId, argument: ExprId, rule: &str) -> Type {
        if !self.program.objects.mentions(of, binder) {
            return of.clone();
        }
        self.index(argument, rule).map_or(Type::Any, |object| self.program.objects.substitute(of, binder, object))
    }

    /// RTSel (Figure 9): the earlier fields of the record go into the type of the one selected.
    fn selection(&mut self, term: ExprId, record: ExprId, label: Symbol) -> Type {
        let whole = self.term(record, None);
        let fields: &[Field] = if let Type::Record(fields) = &whole { fields } else { &[] };
        let Some(place) = fields.iter().position(|field| field.label == label) else {
            if matches!(whole, Type::Any) {
                return Type::Any;
            }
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
                let Some(record) = self.index(record, "rtsel-pure") else { return Type::Any };
                let field = self.program.objects.make(Object::Select(record, earlier.label));
                of = self.program.objects.substitute(&of, earlier.binder, field);
            }
        }
        of
    }

    /// t-record and t-indep-record. A field's variable is known to be its value, if that is pure.
    fn record(&mut self, record: ExprId, expected: Option<&Type>) -> Type {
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
        expected.filter(|_| wanted.is_some()).cloned().unwrap_or_else(|| Type::Record(found.into()))
    }
}
