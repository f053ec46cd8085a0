//! A rewrite rule as both formats give it, and what it takes to be run.

use super::terms::{self, Unknown};
use crate::{
    languages::rho::syntax::{parse::first_order::Call, program::Program},
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Span,
    },
};
use rustc_hash::FxHashSet;

#[derive(Clone)]
pub(super) struct Rule {
    pub(super) left: Vec<Call>,
    pub(super) right: Vec<Call>,
    /// In each, the normal form of the first term has to match the second.
    pub(super) conditions: Vec<[Vec<Call>; 2]>,
    pub(super) span: Span,
}

impl Rule {
    pub(super) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Vec<Call>> {
        [&mut self.left, &mut self.right].into_iter().chain(self.conditions.iter_mut().flatten())
    }

    /// Tells its variables from the program's functions, and refuses it if it cannot be run.
    pub(super) fn resolve(&mut self, program: &mut Program) -> Parsed<()> {
        for term in self.terms_mut() {
            *term = terms::resolve(program, term, Unknown::Refused)?;
        }
        if let [Call { is_variable: true, name, span, .. }] = self.left[..] {
            let message =
                format!("this rule cannot be run: its left side is the variable `{}`", &program.symbols[name]);
            return Err(Diagnostic::error(span, message).help("it would rewrite every term, for ever").into());
        }
        let variables = |term: &[Call]| term.iter().filter(|call| call.is_variable).copied().collect::<Vec<_>>();
        let mut bound: FxHashSet<_> = variables(&self.left).iter().map(|call| call.name).collect();
        let conditions = self.conditions.iter().map(|[subject, pattern]| (subject, &pattern[..]));
        for (evaluated, pattern) in conditions.chain([(&self.right, &[][..])]) {
            if let Some(free) = variables(evaluated).iter().find(|call| !bound.contains(&call.name)) {
                let message =
                    format!("this rule cannot be run: nothing binds the variable `{}`", &program.symbols[free.name]);
                let help =
                    "a variable gets its value from the left side, or from the right side of an earlier condition";
                return Err(Diagnostic::error(free.span, message).help(help).into());
            }
            bound.extend(variables(pattern).iter().map(|call| call.name));
        }
        Ok(())
    }
}
