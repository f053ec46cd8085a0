//! The typing of pattern abstractions (t-rho). Within a case, the argument is known to be the pattern, and the
//! indices of the argument's type to be those of the pattern's.

use super::Checker;
use crate::{
    languages::rsp::syntax::{
        ids::{Arrow, CaseId, ExprId, VarId},
        objects::{Object, ObjectId, Type},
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
            (_, Some(first)) => Signature {
                binder: self.binder_like(self.program[first].alias),
                domain: None,
                result: None,
                argument: None,
            },
            // t-epsilon
            (Some(expected), None) => {
                return self.fail(|checker| {
                    Diagnostic::mismatch(checker.program[term].span, "t-epsilon", &checker.show(expected), "a function")
                });
            }
            (None, None) => return self.unknown_function(self.program[term].span),
        };
        self.cases(first, signature)
    }

    /// An abstraction applied where it stands, as `let` and `if` are. The argument gives the domain.
    pub(crate) fn applied_cases(&mut self, function: ExprId, argument: ExprId, expected: Option<&Type>) -> Type {
        let Form::Cases(Some(first)) = self.program[function].form else { return Type::Error };
        let stated = match (&self.program[first].variables[..], self.program[self.program[first].pattern].form) {
            (&[only], Form::Const(name)) if self.program[only].name == name => self.stated(only),
            (&[only], Form::Var(variable)) if only == variable => self.stated(only),
            _ => None,
        };
        let domain = self.term(argument, stated.as_ref());
        let signature = Signature {
            binder: self.binder_like(self.program[first].alias),
            domain: Some(domain),
            result: expected.cloned(),
            argument: self.purity(argument),
        };
        let of = self.cases(Some(first), signature);
        (self.program[function].of, self.program[function].scope) = (of.clone(), self.scope);
        let Type::Pi(_, binder, parts) = of else { return Type::Error };
        if self.program[first].sugar == Sugar::Let
            && self.purity(argument).is_none()
            && !self.is_running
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
        cases.sort_by_key(|&case| self.is_null(case));
        let domain = match (signature.domain.take(), cases.first()) {
            (Some(domain), _) => domain,
            (None, Some(&case)) if !self.is_null(case) => self.domain(case),
            (None, _) => self.unknown(),
        };
        if signature.result.is_none() && cases.len() > 1 {
            cases.sort_by_cached_key(|&case| self.is_vague(self.program[case].body));
        }
        cases.iter().for_each(|&case| self.case(case, &domain, &mut signature));
        if let Some(first) = first.filter(|&first| self.program[first].sugar == Sugar::None) {
            self.require_zero_order(&domain, self.program[first].span);
        }
        let result = signature.result.unwrap_or(Type::Error);
        Type::Pi(Arrow::Computational, signature.binder, Rc::new([domain, result]))
    }

    fn is_null(&self, case: CaseId) -> bool {
        matches!(self.program[self.program[case].pattern].form, Form::Null)
    }

    /// Whether a `null` or `ε` leaves part of the term's type open. Another case then gives the result a better one,
    /// which may depend on the argument or on earlier fields.
    fn is_vague(&self, term: ExprId) -> bool {
        deeper(|| match self.program[term].form {
            Form::Null => true,
            Form::Cases(first) => self.program.cases(first).all(|case| self.is_vague(self.program[case].body)),
            Form::Field { value, rest, .. } => self.is_vague(value) || self.is_vague(rest),
            Form::App(inner, _) | Form::Select(inner, _) | Form::LetRec(_, inner) => self.is_vague(inner),
            _ => false,
        })
    }

    fn case(&mut self, id: CaseId, domain: &Type, signature: &mut Signature) {
        let (mark, case) = (self.mark(), self.program[id].clone());
        let (level, is_null) = (self.level + 1, self.is_null(id));
        self.level = level;
        // Made before the pattern's variables, so that messages name the alias rather than them.
        let alias = self.program.objects.make(Object::Var(case.alias));
        let names: Vec<_> = case.variables.iter().map(|&variable| self.program[variable].name).collect();
        self.require_distinct(names.into_iter(), case.span);
        self.bind_context(&case.variables);
        let mut matched = Vec::new();
        let pattern = if is_null { None } else { self.pattern(case.pattern, domain, &case.variables, &mut matched) };
        self.context(&case.variables, &matched, pattern.is_some() || is_null);
        self.program[case.alias].of = Some(domain.clone());
        // The alias is bound last, so that the pattern cannot name it.
        self.bind(case.alias, Home::Local { level, slot: if is_null { u32::MAX } else { 0 } });
        for known in pattern.into_iter().chain(signature.argument.filter(|_| !is_null)) {
            self.ignores_indices |= !self.program.objects.assume(alias, known);
        }
        let expected =
            signature.result.as_ref().map(|result| self.program.objects.substitute(result, signature.binder, alias));
        let found = self.term(case.body, expected.as_ref());
        self.leave(mark);
        if signature.result.is_none() && !matches!(found, Type::Error) {
            signature.result = Some(self.generalise(id, found, signature.binder));
        }
    }

    fn bind_context(&mut self, variables: &[VarId]) {
        (1..).zip(variables).for_each(|(slot, &variable)| self.bind(variable, Home::Local { level: self.level, slot }));
    }

    /// Each variable of the context is in the pattern, at the type stated for it, if any.
    fn context(&mut self, variables: &[VarId], matched: &[VarId], is_sound: bool) {
        for &variable in variables {
            let span = self.program[variable].span;
            if !matched.contains(&variable) {
                (self.program[variable].of, self.has_unbound) = (Some(Type::Error), true);
                is_sound.then(|| {
                    self.fail(|_| Diagnostic::error(span, "this variable of the context is not in the pattern"))
                });
            }
        }
        for &variable in matched {
            if let (Some(stated), Some(found)) = (self.stated(variable), self.program[variable].of.clone()) {
                let subject = self.program.objects.make(Object::Var(variable));
                self.expect(self.program[variable].span, "t-rho", [&found, &stated], Some(subject));
                self.program[variable].of = Some(if matches!(found, Type::Error) { stated } else { found });
            }
        }
    }

    /// The domain that a case's own pattern and context give.
    fn domain(&mut self, id: CaseId) -> Type {
        let (mark, case) = (self.mark(), self.program[id].clone());
        self.bind_context(&case.variables);
        case.variables.iter().for_each(|&variable| self.program[variable].of = self.stated(variable));
        let of = self.shape(case.pattern, &case.variables);
        self.leave(mark);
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
}
