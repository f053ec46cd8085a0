//! What a constant's type must be for its laws to keep types, and where a match with several solutions has none.

use super::{Checker, System, unify::Form};
use crate::{
    languages::rho::{
        syntax::program::{Phrase, Term, Theory},
        values::theory::pattern::Pattern,
    },
    text::{diagnostic::Diagnostic, source::Span},
};

impl Checker<'_> {
    /// Checks the program's theories, once its constants have their types.
    pub(super) fn laws(&mut self) {
        let program = self.program;
        let mut theories = program.theories.clone();
        for phrase in &program.phrases {
            let Phrase::Constants(names, _) = phrase else { continue };
            names
                .iter()
                .filter_map(|(name, span)| Some((theories.remove(name)?, *span)))
                .for_each(|(it, span)| self.law(it, span));
        }
        // In `poly` a structure has its members' type. A product's would depend on the number of solutions.
        for rule in program
            .rules
            .iter()
            .filter(|_| self.system == System::Church && !program.theories.is_empty())
            .collect::<Vec<_>>()
        {
            let is_alternative = program.parent(rule.node).is_some_and(|it| matches!(program[it], Term::Choice(..)));
            if !is_alternative && Pattern::new(program, rule.pattern).is_some() {
                let error = Diagnostic::error(
                    program.span(rule.pattern),
                    "`church` has no type for a rule with several solutions",
                );
                self.fail(|_| error.help("make it an alternative of `|`, which takes the first, or use --system poly"));
            }
        }
    }

    /// The laws move arguments and results into each other's places, and the unit into any.
    fn law(&mut self, theory: Theory, span: Span) {
        let Some(&of) = self.constants.get(&self.program.symbols[theory.name]) else { return };
        let unit = theory.unit.map(|unit| self.constants.get(&self.program.spelling_of(unit)).copied());
        // Each instance must obey them, so its type variables stand for types of which nothing is known.
        let [of, member] = [self.typing.types.instantiate(of, Form::Opaque(self.level)), self.unknown()];
        let result = if theory.is_associative || unit.is_some() { member } else { self.unknown() };
        let partial = self.add(Form::Arrow(member, result));
        let wanted = self.add(Form::Arrow(member, partial));
        self.expect(span, ["Laws", "Laws"], wanted, of);
        if let Some(unit) = unit.flatten() {
            let unit = self.typing.types.instantiate(unit, Form::Unknown(self.level));
            self.expect(span, ["Unit", "Unit"], member, unit);
        }
    }
}
