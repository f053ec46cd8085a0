//! The typing rules for the terms that bind a pattern's variables: rules, constraints and `try`.

use super::{
    Checker, System,
    globals::Timing,
    unify::{Form, GENERIC, Type},
};
use crate::{
    languages::rho::syntax::program::{self, Node, Rule, Term},
    text::{diagnostic::Diagnostic, symbol::Symbol},
};
use rustc_hash::FxHashMap;

pub(crate) const HIDDEN: &str =
    "the pattern does not show this type, so it equals no other and may not leave the pattern's rule";

impl Checker<'_> {
    /// A pattern learns nothing about a type variable that its constant's result does not show. `of` is a new
    /// instance of the type of the constant at `head`.
    pub(crate) fn hide(&mut self, head: Node, of: Type) {
        let program = self.program;
        let applied = |&it: &Node| program.parent(it).filter(|&up| matches!(program[up], Term::App(f, _) if f == it));
        let applications = std::iter::successors(applied(&head), applied);
        let result = applications.fold(of, |of, _| self.arr(of).map_or(of, |(_, result)| result));
        let shown = self.typing.types.unknowns_above(result, 0);
        for variable in self.typing.types.unknowns_above(of, 0).into_iter().filter(|it| !shown.contains(it)) {
            let opaque = self.add(Form::Opaque(self.level));
            self.typing.types.unify(variable, opaque);
            self.hidden += 1;
        }
    }

    /// The term at `node` hands a value of type `of` out of a pattern's scope, which has just ended.
    fn confine(&mut self, node: Node, of: Type) -> Type {
        if !self.typing.types.escapes(of, self.level) {
            self.typing.types.close(of, self.level, self.level);
            return of;
        }
        self.fail(|checker| {
            let [found] = checker.typing.types.print(&checker.program.symbols, [of], false);
            let error = Diagnostic::error(checker.program.span(node), "a hidden type escapes");
            error.label(format!("this has the type `{found}`")).help(HIDDEN)
        })
    }

    /// Ends the scope of a rule's pattern, and gives the types of pattern and body as they are outside it.
    fn leave(&mut self, rule: &Rule, hides: bool, [from, to]: [Type; 2]) -> [Type; 2] {
        self.level -= 1;
        if hides { [self.confine(rule.pattern, from), self.confine(rule.body, to)] } else { [from, to] }
    }

    /// The type of a rule's pattern, whose variables get their types from the context or by inference, and whether it
    /// hides a type.
    fn bind(&mut self, rule: &Rule) -> (Type, bool) {
        for &variable in &rule.variables {
            let of = self.unknown();
            self.typing.variables.insert(variable, of);
        }
        if self.system == System::Church && rule.form == program::Form::Written {
            self.context(rule);
        }
        let before = self.hidden;
        (self.pattern(rule.pattern), self.hidden > before)
    }

    /// Term·Abs asks for Dom(Δ) = Fv(P).
    fn context(&mut self, rule: &Rule) {
        let program = self.program;
        let mut missing: FxHashMap<Symbol, _> =
            rule.variables.iter().map(|&variable| (program[variable].name, variable)).collect();
        for &(name, span, stated) in rule.context.iter().flatten() {
            let of = self.written(stated, 0, &mut FxHashMap::default());
            match missing.remove(&name) {
                Some(variable) => _ = self.typing.variables.insert(variable, of),
                None => {
                    _ = self.fail(|_| {
                        Diagnostic::error(
                            span,
                            "rule Term-Abs: this is not a variable of the pattern, or is listed twice",
                        )
                    })
                }
            }
        }
        let names: Vec<&str> = rule
            .variables
            .iter()
            .filter(|&&it| missing.contains_key(&program[it].name))
            .map(|&it| program.name_of(it))
            .collect();
        if let Some(first) = names.first() {
            let error = Diagnostic::error(
                program.span(rule.pattern),
                format!("rule Term-Abs: the context gives no type for {}", names.join(", ")),
            );
            self.fail(|_| error.help(format!("write it after the arrow: `P -> {{{first} : TYPE}} A`")));
        }
    }

    /// Term·Abs.
    pub(crate) fn rule(&mut self, rule: &Rule) -> Type {
        self.level += 1;
        let (from, hides) = self.bind(rule);
        let to = self.timed(Timing::Later, |checker| checker.term(rule.body));
        let [from, to] = self.leave(rule, hides, [from, to]);
        self.add(Form::Arrow(from, to))
    }

    /// (Match), for a constraint, a `let` or a sequence. These have no context: the argument gives the types.
    pub(crate) fn binding(&mut self, rule: &Rule, argument: Node) -> Type {
        self.level += 1;
        let (found, (from, hides)) = (self.term(argument), self.bind(rule));
        self.expect(self.program.span(argument), ["Term-Appl", "Match"], from, found);
        // A hidden type may depend on the argument's type variables, and would then differ from instance to instance.
        if rule.form == program::Form::Let && !hides && self.is_general(argument) {
            for variable in &rule.variables {
                self.typing.types.close(self.typing.variables[variable], self.level - 1, GENERIC);
            }
        }
        let to = self.term(rule.body);
        let [_, to] = self.leave(rule, hides, [from, to]);
        to
    }

    /// The handler has the body's type. What it catches has the type of the pattern named, as far as that shows one.
    pub(crate) fn attempt(&mut self, body: Node, rules: [Option<&Rule>; 2]) -> Type {
        let (result, [Some(caught), Some(handler)]) = (self.term(body), rules) else { return self.unknown() };
        self.level += 1;
        let (failed, _) = self.bind(caught);
        self.typing.types.close(failed, self.level - 1, GENERIC);
        // If the pattern shows nothing, the argument has a type that all values have, and that is the same everywhere.
        let scope = if matches!(self.typing.types.form(failed), Form::Unknown(_)) { 0 } else { self.level };
        let failed = self.typing.types.instantiate(failed, Form::Opaque(scope));
        let (expected, _) = self.bind(handler);
        if !handler.variables.is_empty() {
            self.expect(self.program.span(handler.pattern), ["Term-Try", "Try"], failed, expected);
        }
        let handled = self.term(handler.body);
        self.level -= 1;
        let handled = self.confine(handler.body, handled);
        self.expect(self.program.span(handler.body), ["Term-Try", "Try"], result, handled);
        result
    }
}
