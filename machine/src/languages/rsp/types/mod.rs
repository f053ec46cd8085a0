//! RSP1's static semantics (Section 5). This file checks signatures, kinds and types (Figures 6 and 7); `terms`,
//! `records` and `cases` check objects. Checking also resolves names.

mod cases;
mod equivalence;
mod patterns;
mod purity;
mod records;
mod terms;

use super::{
    syntax::{
        ids::{Arrow, ExprId, VarId},
        objects::{Field, Object, ObjectId, Type, UnknownId},
        program::{Home, Phrase, Program, TypeTerm, UNNAMED},
    },
    values::read_back,
};
use crate::runtime::edition::{Edition, Fault};
use crate::text::{
    diagnostic::{Diagnostic, Parsed, Refusal},
    nesting::deeper,
    report::Diagnostics,
    source::Span,
    symbol::Symbol,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub(crate) struct Checker<'a> {
    program: &'a mut Program,
    visible: FxHashMap<Symbol, Vec<VarId>>,
    scope: Option<VarId>,
    /// For each variable in scope, the first unknown that was made after it was bound.
    bound_at: FxHashMap<VarId, UnknownId>,
    /// The variables that some term or solution names.
    named: FxHashSet<VarId>,
    /// How many environments the machine will have here.
    level: u32,
    /// The pure object that a term is, once that has been asked.
    pure: FxHashMap<ExprId, Option<ObjectId>>,
    /// Here indices are not compared: this case can never be reached, or the term is a question at the prompt.
    ignores_indices: bool,
    /// Values may have taken the place of variables here, as in a printed function, so a case that cannot match is out
    /// of reach rather than wrong.
    allows_dead_cases: bool,
    /// The terms are states of a run. They may have dead cases anywhere, and `null` in an index.
    pub(crate) is_running: bool,
    /// One has been met in this phrase, whose indices then say nothing.
    has_null_index: bool,
    pub(crate) edition: Edition,
    /// What must be checked once the unknowns are solved: selections, and the domains of abstractions.
    selections: Vec<records::Selection>,
    domains: Vec<(Type, Span)>,
    /// Some name has nothing to stand for, so the program cannot even be run on trust.
    has_unbound: bool,
    errors: Vec<Diagnostic>,
}

/// What to go back to at the end of a scope.
struct Mark(Option<VarId>, u32, usize, bool);

impl<'a> Checker<'a> {
    pub(crate) fn new(program: &'a mut Program) -> Self {
        let (visible, bound_at, named, pure, edition, selections, domains) = Default::default();
        Checker {
            program,
            visible,
            scope: None,
            bound_at,
            named,
            level: 0,
            pure,
            ignores_indices: false,
            allows_dead_cases: false,
            is_running: false,
            has_null_index: false,
            edition,
            selections,
            domains,
            has_unbound: false,
            errors: Vec::new(),
        }
    }

    /// Checks the phrases from `first` on.
    pub(crate) fn phrases(mut self, first: usize) -> Parsed<()> {
        for index in first..self.program.phrases.len() {
            self.has_null_index = false;
            match self.program.phrases[index].clone() {
                Phrase::Declare(constant) => self.declare(constant),
                Phrase::Rec(group) => self.definitions(group, true),
                Phrase::Evaluate(term, None) => _ = self.term(term, None),
                Phrase::Evaluate(term, Some(global)) => {
                    let stated = self.stated(global);
                    self.program[global].of = Some(self.term(term, stated.as_ref()));
                    self.program[global].home = Home::Global;
                    self.define(global);
                    if let Some(value) = self.purity(term) {
                        let name = self.program.objects.make(Object::Var(global));
                        self.program.objects.assume(name, value);
                    }
                }
            }
        }
        self.finish()
    }

    /// Checks terms in the scope of the variable `innermost`, which lies `level` environments deep.
    pub(crate) fn within(mut self, innermost: Option<VarId>, level: u32, terms: &[ExprId]) -> Parsed<()> {
        let variables: Vec<VarId> =
            std::iter::successors(innermost, |&variable| self.program[variable].outer).collect();
        variables
            .into_iter()
            .rev()
            .for_each(|variable| self.visible.entry(self.program[variable].name).or_default().push(variable));
        (self.scope, self.level, self.ignores_indices) = (innermost, level, true);
        terms.iter().for_each(|&term| _ = self.term(term, None));
        self.finish()
    }

    fn finish(mut self) -> Parsed<()> {
        self.settle_selections();
        for (domain, span) in std::mem::take(&mut self.domains) {
            if !self.program.objects.is_zero_order(&domain) && !self.is_running {
                let message = "rule t-rho: RSP1 is first-order, so an argument cannot be or hold a function";
                self.fail(|_| Diagnostic::error(span, message));
            }
        }
        if self.edition.has(Fault::TrustsIllTypedRsp1) && !self.has_unbound {
            return Ok(());
        }
        Refusal::unless_empty(self.errors)
    }

    fn require_zero_order(&mut self, domain: &Type, span: Span) {
        self.domains.push((domain.clone(), span));
    }

    fn fail(&mut self, error: impl FnOnce(&mut Self) -> Diagnostic) -> Type {
        let error = if self.errors.len() < Diagnostics::MOST { error(self) } else { Diagnostic::general("") };
        self.errors.push(error);
        Type::Error
    }

    fn show(&mut self, of: &Type) -> String {
        let of = self.program.objects.normal_type(of);
        read_back::type_name(self.program, &of)
    }

    fn mark(&self) -> Mark {
        Mark(self.scope, self.level, self.program.objects.assumptions(), self.ignores_indices)
    }

    fn bind(&mut self, variable: VarId, home: Home) {
        (self.program[variable].home, self.program[variable].outer) = (home, self.scope.replace(variable));
        self.bound_at.insert(variable, self.program.objects.next_unknown());
        self.visible.entry(self.program[variable].name).or_default().push(variable);
    }

    fn leave(&mut self, Mark(scope, level, assumptions, ignores_indices): Mark) {
        while let Some(variable) = self.scope.filter(|_| self.scope != scope) {
            self.visible.entry(self.program[variable].name).or_default().pop();
            self.bound_at.remove(&variable);
            self.scope = self.program[variable].outer;
        }
        self.program.objects.retract(assumptions);
        (self.level, self.ignores_indices) = (level, ignores_indices);
    }

    fn define(&mut self, global: VarId) {
        let (name, span) = (self.program[global].name, self.program[global].span);
        if self.program.signature.contains_key(&name) {
            self.fail(|_| Diagnostic::error(span, "this name is already declared as a constant"));
        }
        self.program.globals.insert(name, global);
    }

    /// Figure 6: a constant is a type family, has a representational type, or is an attribute.
    fn declare(&mut self, constant: VarId) {
        let (name, span, Some(stated)) =
            (self.program[constant].name, self.program[constant].span, self.program[constant].stated.clone())
        else {
            return;
        };
        let of = self.type_or_kind(&stated);
        if matches!(of, Type::Record(_) | Type::Pi(Arrow::Computational, ..)) {
            let error = Diagnostic::error(span, "a constant is a type family, a constructor or an attribute");
            self.fail(|_| {
                error
                    .label("this type is not representational")
                    .help("define a function with `rec f :: T = M`, and a record with `let`")
            });
        }
        self.program[constant].of = Some(of.clone());
        if self.program.globals.contains_key(&name) || self.program.signature.insert(name, of).is_some() {
            self.fail(|_| Diagnostic::error(span, "this name is already declared"));
        }
    }

    /// `rec` and `let rec`: the definition variables are in scope in all the definitions, and stay so.
    fn definitions(&mut self, group: u32, are_global: bool) {
        let group = self.program.groups[group as usize].clone();
        group.iter().for_each(|&(variable, _)| self.program[variable].of = self.stated(variable));
        for &(variable, body) in &group {
            self.program[variable].home = Home::Rec { level: self.level, body };
            if are_global { self.define(variable) } else { self.bind(variable, self.program[variable].home) }
        }
        group.iter().for_each(|&(variable, body)| _ = self.term(body, self.program[variable].of.clone().as_ref()));
    }

    /// The type that is stated for a variable, if one is.
    fn stated(&mut self, variable: VarId) -> Option<Type> {
        let (stated, span) = (self.program[variable].stated.clone()?, self.program[variable].span);
        let of = deeper(|| self.type_or_kind(&stated));
        Some(match of {
            _ if matches!(of.result(), Type::Kind) => {
                self.fail(|_| Diagnostic::error(span, "expected a type, found a kind"))
            }
            Type::Pi(Arrow::Attribute, ..) => {
                self.fail(|_| Diagnostic::error(span, "only a declared constant can be an attribute"))
            }
            _ => of,
        })
    }

    /// Brings a variable that a type binds into scope, and gives its type.
    fn bind_in_type(&mut self, variable: VarId) -> Type {
        let of = self.stated(variable).unwrap_or(Type::Error);
        self.program[variable].of = Some(of.clone());
        if self.program[variable].name != UNNAMED {
            self.bind(variable, Home::Type);
        }
        of
    }

    /// Figure 7.
    fn type_or_kind(&mut self, term: &TypeTerm) -> Type {
        let mark = self.mark();
        let of = match term {
            TypeTerm::Type => Type::Kind,
            TypeTerm::Family(name, indices, span) => self.family(*name, indices, *span),
            TypeTerm::Pi(arrow, variable, result) => {
                let (domain, result) = (self.bind_in_type(*variable), deeper(|| self.type_or_kind(result)));
                let is_representational = |of: &Type| matches!(of, Type::Family(..) | Type::Error);
                let fault = match arrow {
                    Arrow::Representational if !is_representational(&domain) => {
                        Some("t-r-pi-type: the argument of `=>` must be a type family's type")
                    }
                    Arrow::Representational
                        if !is_representational(&result)
                            && !matches!(result, Type::Kind | Type::Pi(Arrow::Representational, ..)) =>
                    {
                        Some("t-r-pi-type: the result of `=>` must be representational; a function's arrow is `=c>`")
                    }
                    Arrow::Representational => None,
                    _ if !self.program.objects.is_zero_order(&domain) => {
                        Some("t-c-pi-type: RSP1 is first-order, so an argument cannot be or hold a function")
                    }
                    _ if matches!(result.result(), Type::Kind) => Some("t-pi-kind: a kind's arrow is `=>`"),
                    _ => matches!(result, Type::Pi(Arrow::Attribute, ..))
                        .then_some("t-c-pi-type: a result cannot be an attribute"),
                };
                let span = self.program[*variable].span;
                fault.map(|fault| self.fail(|_| Diagnostic::error(span, format!("rule {fault}"))));
                Type::Pi(*arrow, *variable, Rc::new([domain, result]))
            }
            TypeTerm::Record(fields, span) => {
                self.require_distinct(fields.iter().map(|&(label, _)| label), *span);
                Type::Record(
                    fields
                        .iter()
                        .map(|&(label, binder)| Field { label, binder, of: self.bind_in_type(binder) })
                        .collect(),
                )
            }
        };
        self.leave(mark);
        of
    }

    fn require_distinct(&mut self, mut names: impl Iterator<Item = Symbol>, span: Span) {
        let mut seen = FxHashSet::default();
        if let Some(name) = names.find(|&name| !seen.insert(name)) {
            self.fail(|checker| {
                Diagnostic::error(span, format!("`{}` occurs twice here", &checker.program.symbols[name]))
            });
        }
    }

    /// t-const-type and t-type-app.
    fn family(&mut self, name: Symbol, indices: &[ExprId], span: Span) -> Type {
        let Some(mut kind) = self.program.signature.get(&name).filter(|of| matches!(of.result(), Type::Kind)).cloned()
        else {
            return self.fail(|checker| {
                let symbols = &checker.program.symbols;
                let families = checker
                    .program
                    .signature
                    .iter()
                    .filter(|(_, of)| matches!(of.result(), Type::Kind))
                    .map(|(&name, _)| &symbols[name]);
                Diagnostic::error(span, format!("`{}` is not a declared type family", &symbols[name]))
                    .suggest(&symbols[name], families)
            });
        };
        let mut objects = Vec::new();
        for &index in indices {
            let Type::Pi(_, binder, parts) = kind else { break };
            self.term(index, Some(&parts[0]));
            let Some(object) = self.index(index, "t-type-app") else { return Type::Error };
            kind = self.program.objects.substitute(&parts[1], binder, object);
            objects.push(object);
        }
        let arity = self.program.signature[&name].domains().count();
        if arity != indices.len() {
            let label = format!("expected {arity}, found {}", indices.len());
            return self.fail(|_| Diagnostic::error(span, "wrong number of indices in rule t-type-app").label(label));
        }
        Type::Family(name, objects.into())
    }
}
