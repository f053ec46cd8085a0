//! The typing rules for the terms that bind a pattern's variables: rules, constraints and `try`.

use super::{
    Checker, System,
    unify::{Form, GENERIC, Type},
};
use crate::{
    languages::rho::syntax::program::{self, Node, Rule},
    text::{diagnostic::Diagnostic, symbol::Symbol},
};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    /// The type of a rule's pattern, whose variables get their types from the context or by inference.
    fn bind(&mut self, rule: &Rule) -> Type {
        for &variable in &rule.variables {
            let of = self.unknown();
            self.typing.variables.insert(variable, of);
        }
        if self.system == System::Church && rule.form == program::Form::Written {
            self.context(rule);
        }
        self.pattern(rule.pattern)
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
        let from = self.bind(rule);
        let (outer, stays) = (self.delayed, rule.captures.is_some());
        self.delayed = outer.map(|rules| rules + usize::from(stays));
        let to = self.term(rule.body);
        self.delayed = outer;
        self.add(Form::Arrow(from, to))
    }

    /// (Match), for a constraint, a `let` or a sequence. These have no context: the argument gives the types.
    pub(crate) fn binding(&mut self, rule: &Rule, argument: Node) -> Type {
        let inner = u32::from(rule.form == program::Form::Let);
        self.level += inner;
        let (found, expected) = (self.term(argument), self.bind(rule));
        self.expect(self.program.span(argument), ["Term-Appl", "Match"], expected, found);
        self.level -= inner;
        for variable in rule.variables.iter().filter(|_| inner > 0) {
            self.generalise(self.typing.variables[variable], argument);
        }
        self.term(rule.body)
    }

    /// The handler has the body's type. What it catches has the type of the pattern named, as far as that shows one.
    pub(crate) fn attempt(&mut self, body: Node, rules: [Option<&Rule>; 2]) -> Type {
        let (result, [Some(caught), Some(handler)]) = (self.term(body), rules) else { return self.unknown() };
        self.level += 1;
        let failed = self.bind(caught);
        self.level -= 1;
        self.typing.types.close(failed, self.level, GENERIC);
        let failed = self.typing.types.instantiate(failed, &|_| Form::Opaque);
        let expected = self.bind(handler);
        if !handler.variables.is_empty() {
            self.expect(self.program.span(handler.pattern), ["Term-Try", "Try"], failed, expected);
        }
        self.check(handler.body, ["Term-Try", "Try"], result);
        result
    }
}
