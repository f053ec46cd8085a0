//! The typing of pattern abstractions (t-rho). Within a case, the argument is known to be the pattern, and the
//! indices of the argument's type to be those of the pattern's.

use super::Checker;
use crate::{
    languages::rsp::syntax::{
        ids::{Arrow, CaseId, ExprId, VarId},
        objects::{Field, Object, ObjectId, Type},
        program::{Form, Home, Sugar},
    },
    text::{diagnostic::Diagnostic, nesting::deeper},
};
use std::rc::Rc;

/// What an abstraction's cases have in common.
struct Signature {
    binder: VarId,
    domain: Option<Type>,
    result: Option<Type>,
    /// The argument, where the abstraction is applied on the spot to a pure one.
    argument: Option<ObjectId>,
}

impl Checker<'_> {
    pub(crate) fn abstraction(&mut self, term: ExprId, first: Option<CaseId>, expected: Option<&Type>) -> Type {
        let signature = match (expected, first) {
            (Some(Type::Pi(Arrow::Computational, binder, parts)), _) => Signature {
                binder: *binder,
                domain: Some(parts[0].clone()),
                result: Some(parts[1].clone()),
                argument: None,
            },
            (_, Some(first)) => {
                Signature { binder: self.program[first].alias, domain: None, result: None, argument: None }
            }
            // t-epsilon
            (Some(expected), None) => {
                return self.fail(|checker| {
                    Diagnostic::mismatch(checker.program[term].span, "t-epsilon", &checker.show(expected), "a function")
                });
            }
            (None, None) => return Type::Any,
        };
        self.cases(first, signature)
    }

    /// An abstraction applied where it stands, as `let` and `if` are. The argument gives the domain.
    pub(crate) fn applied_cases(&mut self, function: ExprId, argument: ExprId, expected: Option<&Type>) -> Type {
        let Form::Cases(Some(first)) = self.program[function].form else { return Type::Any };
        let stated = match (&self.program[first].variables[..], self.program[self.program[first].pattern].form) {
            (&[only], Form::Const(name)) if self.program[only].name == name => self.stated(only),
            _ => None,
        };
        let domain = self.term(argument, stated.as_ref());
        let signature = Signature {
            binder: self.program[first].alias,
            domain: Some(domain),
            result: expected.cloned(),
            argument: self.purity(argument),
        };
        let of = self.cases(Some(first), signature);
        (self.program[function].of, self.program[function].scope) = (of.clone(), self.scope);
        let Type::Pi(_, binder, parts) = of else { return Type::Any };
        if self.program[first].sugar == Sugar::Let
            && self.purity(argument).is_none()
            && self.program.objects.mentions(&parts[1], binder)
        {
            return self.fail(|checker| {
                let message = format!(
                    "the type `{}` of this `let` depends on a variable that stands for an impure term",
                    checker.show(&parts[1])
                );
                Diagnostic::error(checker.program[binder].span, message)
                    .help("return a record that holds the variable too, and state the record's type")
            });
        }
        self.instantiate(&parts[1], binder, argument, "t-pure-app")
    }

    fn cases(&mut self, first: Option<CaseId>, mut signature: Signature) -> Type {
        let mut cases: Vec<CaseId> = self.program.cases(first).collect();
        // The pattern `null` says nothing about the domain, and `if` reads best with `then` first.
        cases.sort_by_key(|&case| matches!(self.program[self.program[case].pattern].form, Form::Null));
        cases.iter().for_each(|&case| self.case(case, &mut signature));
        let (domain, result) = (signature.domain.unwrap_or(Type::Any), signature.result.unwrap_or(Type::Any));
        if let Some(first) = first.filter(|&first| self.program[first].sugar == Sugar::None && !domain.is_zero_order())
        {
            self.fail(|checker| {
                Diagnostic::error(
                    checker.program[first].span,
                    "rule t-rho: RSP1 is first-order, so an argument cannot be or hold a function",
                )
            });
        }
        Type::Pi(Arrow::Computational, signature.binder, Rc::new([domain, result]))
    }

    fn case(&mut self, id: CaseId, signature: &mut Signature) {
        let (mark, case) = (self.mark(), self.program[id].clone());
        let (level, is_null) = (self.level + 1, matches!(self.program[case.pattern].form, Form::Null));
        self.level = level;
        // Made before the pattern's variables, so that messages name the alias rather than them.
        let alias = self.program.objects.make(Object::Var(case.alias));
        let names: Vec<_> = case.variables.iter().map(|&variable| self.program[variable].name).collect();
        self.require_distinct(names.into_iter(), case.span);
        (1..).zip(&case.variables).for_each(|(slot, &variable)| self.bind(variable, Home::Local { level, slot }));
        if signature.domain.is_none() && !is_null {
            signature.domain = Some(self.domain(id));
        }
        let (domain, mut matched) = (signature.domain.clone().unwrap_or(Type::Any), Vec::new());
        let pattern = if is_null { None } else { self.pattern(case.pattern, &domain, &case.variables, &mut matched) };
        self.context(&case.variables, &matched, pattern.is_some() || is_null);
        self.program[case.alias].of = Some(domain);
        // The alias is bound last, so that the pattern cannot name it.
        self.bind(case.alias, Home::Local { level, slot: if is_null { u32::MAX } else { 0 } });
        for known in pattern.into_iter().chain(signature.argument.filter(|_| !is_null)) {
            self.ignores_indices |= !self.program.objects.assume(alias, known);
        }
        let expected =
            signature.result.as_ref().map(|result| self.program.objects.substitute(result, signature.binder, alias));
        let found = self.term(case.body, expected.as_ref());
        self.leave(mark);
        if signature.result.is_none() && !matches!(found, Type::Any) {
            signature.result = Some(self.generalise(id, found, signature.binder));
        }
    }

    /// Each variable of the context is in the pattern, at the type stated for it, if any.
    fn context(&mut self, variables: &[VarId], matched: &[VarId], is_sound: bool) {
        for &variable in variables {
            let span = self.program[variable].span;
            if !matched.contains(&variable) {
                self.program[variable].of = Some(Type::Any);
                is_sound.then(|| {
                    self.fail(|_| Diagnostic::error(span, "this variable of the context is not in the pattern"))
                });
            }
        }
        for &variable in matched {
            if let (Some(stated), Some(found)) = (self.stated(variable), self.program[variable].of.clone()) {
                self.expect(self.program[variable].span, "t-rho", &found, &stated);
                self.program[variable].of = Some(if matches!(found, Type::Any) { stated } else { found });
            }
        }
    }

    /// The domain that a case's own pattern and context give.
    fn domain(&mut self, id: CaseId) -> Type {
        let case = self.program[id].clone();
        case.variables.iter().for_each(|&variable| self.program[variable].of = self.stated(variable));
        let of = self.shape(case.pattern, &case.variables);
        match of.filter(|of| case.variables.iter().all(|&variable| !self.program.objects.mentions(of, variable))) {
            Some(of) => of,
            None => self.fail(|checker| {
                let error = Diagnostic::error(
                    checker.program[case.pattern].span,
                    "the type of this abstraction's argument cannot be inferred",
                );
                error.help("state the abstraction's type: `((…) :: T =c> U)`")
            }),
        }
    }

    /// The type that a pattern has by itself.
    fn shape(&mut self, pattern: ExprId, own: &[VarId]) -> Option<Type> {
        let (head, arguments) = self.program.spine(pattern);
        if let Form::Const(name) = self.program[head].form {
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
        let field = |(label, value, binder): (_, ExprId, Option<VarId>)| {
            let binder = binder.unwrap_or_else(|| self.program.variable(label, self.program[value].span, None));
            Some(Field { label, binder, of: deeper(|| self.shape(value, own))? })
        };
        fields.into_iter().map(field).collect::<Option<_>>().map(Type::Record)
    }

    /// A case's result type, as it is outside the case.
    fn generalise(&mut self, id: CaseId, mut of: Type, binder: VarId) -> Type {
        let (case, argument) = (self.program[id].clone(), self.program.objects.make(Object::Var(binder)));
        let whole = if let Form::Var(variable) = self.program[case.pattern].form {
            Some(variable).filter(|it| case.variables.contains(it))
        } else {
            None
        };
        for variable in whole.into_iter().chain([case.alias]) {
            of = self.program.objects.substitute(&of, variable, argument);
        }
        match case.variables.iter().find(|&&variable| self.program.objects.mentions(&of, variable)) {
            None => of,
            Some(&variable) => self.fail(|checker| {
                let message = format!(
                    "the type `{}` of this case depends on its variable `{}`",
                    checker.show(&of),
                    checker.program.name(variable)
                );
                Diagnostic::error(checker.program[case.body].span, message)
                    .help("state the type that the whole abstraction or application has")
            }),
        }
    }

    /// Checks a pattern against the type of what it will meet, and gives it as an object. `matched` gathers the
    /// variables among `own` that it binds.
    fn pattern(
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
        if !self.program.objects.relate(expected, &found, &|objects, x, y| objects.assume(x, y)) {
            self.ignores_indices |= self.is_running;
            self.expect(span, "t-rho", expected, &found);
        }
        Some(object)
    }

    /// A constructor with patterns, or a name that stands for its value.
    fn constructor(&mut self, pattern: ExprId, own: &[VarId], matched: &mut Vec<VarId>) -> Option<(ObjectId, Type)> {
        let (head, arguments) = self.program.spine(pattern);
        let errors = self.errors.len();
        let mut of = if matches!(self.program[head].form, Form::Const(_) | Form::Var(_)) {
            self.term(head, None)
        } else {
            Type::Any
        };
        let is_pattern = match self.program[head].form {
            Form::Var(variable) => {
                arguments.is_empty() && of.is_zero_order() && !matches!(self.program[variable].home, Home::Rec { .. })
            }
            form => matches!(form, Form::Const(_)),
        };
        let mut object = self.purity(head).filter(|_| is_pattern && self.errors.len() == errors);
        for argument in arguments {
            let (Some(function), Type::Pi(_, binder, parts)) = (object.take(), of.clone()) else { break };
            let argument = self.pattern(argument, &parts[0], own, matched)?;
            of = self.program.objects.substitute(&parts[1], binder, argument);
            object = Some(self.program.objects.make(Object::App(function, argument)));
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
        let mut types: Vec<(Option<VarId>, Type)> = match expected {
            Type::Record(fields) if fields.iter().map(|field| field.label).eq(written.iter().map(|field| field.0)) => {
                fields.iter().map(|field| (Some(field.binder), field.of.clone())).collect()
            }
            Type::Any => vec![(None, Type::Any); written.len()],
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
                return None;
            }
        };
        let mut objects = Vec::new();
        for (index, &(label, value, _)) in written.iter().enumerate() {
            let (binder, of) = types[index].clone();
            let object = deeper(|| self.pattern(value, &of, own, matched))?;
            for (later, binder) in types[index + 1..].iter_mut().filter_map(|(_, later)| Some((later, binder?))) {
                *later = self.program.objects.substitute(later, binder, object);
            }
            objects.push((label, object));
        }
        let empty = self.program.objects.make(Object::Empty);
        Some(
            objects
                .into_iter()
                .rev()
                .fold(empty, |rest, (label, value)| self.program.objects.make(Object::Field(label, value, rest))),
        )
    }
}
