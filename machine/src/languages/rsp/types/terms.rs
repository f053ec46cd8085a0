//! The typing of objects (Figures 9 and 10), by local inference: a type flows inwards where one is known.

use super::Checker;
use crate::{
    languages::rsp::syntax::{
        ids::{Arrow, ExprId, VarId},
        objects::Type,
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
            _ => {
                let known = expected.map(|expected| self.head(expected));
                self.other(term, known.as_ref().filter(|known| !matches!(known, Type::Unknown(_) | Type::Error)))
            }
        });
        self.conclude(term, of, expected)
    }

    #[inline(never)]
    pub(crate) fn conclude(&mut self, term: ExprId, found: Type, expected: Option<&Type>) -> Type {
        if let Some(expected) = expected {
            let is_record = matches!(self.head(&found), Type::Record(_));
            let subject = if is_record { self.purity(term) } else { None };
            self.expect(self.program[term].span, "t-conv", [expected, &found], subject);
        }
        self.program[term].of = expected.filter(|expected| !matches!(expected, Type::Error)).cloned().unwrap_or(found);
        self.program[term].of.clone()
    }

    #[inline(never)]
    fn other(&mut self, term: ExprId, expected: Option<&Type>) -> Type {
        match self.program[term].form {
            Form::Const(name) => self.name(term, name),
            Form::Var(variable) => self.program[variable].of.clone().unwrap_or(Type::Error),
            // t-null
            Form::Null => expected.cloned().unwrap_or_else(|| self.unknown()),
            Form::App(function, argument) => self.applied_cases(function, argument, expected),
            Form::Cases(first) => self.abstraction(term, first, expected),
            Form::Empty | Form::Field { .. } => self.record(term, expected),
            Form::Select(subject, label) => self.dot(term, subject, label),
            Form::Read(key, label) => self.apply(self.attribute(label).unwrap_or(Type::Error), key, "t-attr-read"),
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
                let (stated, outside) = (self.stated(holder), self.allows_dead_cases);
                self.allows_dead_cases |= matches!(stated, Some(Type::Pi(..)));
                let of = self.term(inner, stated.as_ref());
                (self.program[holder].of, self.allows_dead_cases) = (stated, outside);
                of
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

    pub(crate) fn attribute(&self, name: Symbol) -> Option<Type> {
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
                return self.program[alias].of.clone().unwrap_or(Type::Error);
            }
            (Some(variable), _) => {
                self.program[term].form = Form::Var(variable);
                self.named.insert(variable);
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
        self.has_unbound = true;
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
        if let Type::Unknown(_) = self.head(&applied) {
            let (span, wanted) = (self.program[function].span, self.unknown_function(self.program[argument].span));
            self.expect(span, "t-app", [&wanted, &applied], None);
        }
        let applied = self.head(&applied);
        if !matches!(applied, Type::Pi(..) | Type::Error) {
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
            self.term(argument, Some(&Type::Error));
            return Type::Error;
        };
        self.term(argument, Some(&parts[0]));
        self.instantiate(&parts[1], binder, argument, rule)
    }
}
