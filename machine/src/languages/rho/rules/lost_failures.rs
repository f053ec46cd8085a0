//! Warns of the failures that no outcome tells of: those that `;` throws away, and those deep in a result.

use crate::{
    languages::rho::syntax::program::{Form, Node, Program, Rule, Term},
    runtime::{heap::Value, settings::Failure, state::State},
    text::{diagnostic::Diagnostic, source::Span},
};
use rustc_hash::FxHashSet;

/// What a search for failures sees of a value.
pub(crate) enum Found {
    /// One that was born at this site.
    Failure(Node),
    Structure,
    Other,
}

/// The term whose value is thrown away, if `rule` is that of a `;`.
pub(crate) fn discarded_by(program: &Program, rule: &Rule) -> Option<Span> {
    let Term::App(_, first) = program[program.parent(rule.node)?] else { return None };
    (rule.form == Form::Sequence && !matches!(program[first], Term::Define(..))).then(|| program.span(first))
}

/// An engine's values, as far as their failures go.
pub(crate) trait Failures {
    fn source(&self) -> &Program;

    /// What `value` is. Its parts are added to `parts`, unless they are code.
    fn open(&self, state: &State, value: Value, parts: &mut Vec<Value>) -> Found;

    /// Which pattern met which value, and where.
    fn reason(&self, state: &State, failure: Value) -> Option<Diagnostic>;

    /// Warns if `rule`, which has accepted `failure`, is that of a `;`.
    #[cold]
    fn warn_of_discarded(&self, state: &mut State, rule: &Rule, failure: Value) {
        if let Some(span) = discarded_by(self.source(), rule)
            && state.warnings.is_first_at(span)
            && let Some(reason) = self.reason(state, failure)
        {
            let warning = Diagnostic::warning(span, format!("`;` throws away a {}", reason.message));
            let help = reason.help.unwrap_or_else(|| "--failure pessimistic stops at a failure".into());
            state.warnings.pending.push(warning.label("this fails, and the run goes on").help(help));
        }
    }

    /// Warns of the failures inside `result`, save the members of structures that the optimistic machine keeps.
    fn warn_of_buried(&self, state: &mut State, result: Value) {
        let keeps_members = state.settings.failure == Failure::Optimistic;
        let (mut pending, mut seen, mut parts) = (vec![(result, false)], FxHashSet::default(), Vec::new());
        while let Some((value, is_member)) = pending.pop() {
            let found = self.open(state, value, &mut parts);
            if let Found::Failure(site) = found
                && !(is_member && keeps_members)
                && state.warnings.is_first_at(self.source().span(site))
                && let Some(reason) = self.reason(state, value)
            {
                let message = format!("the result holds a {}", reason.message);
                state.warnings.pending.push(Diagnostic { warning: true, message, ..reason });
            }
            if !parts.is_empty() && seen.insert(value.0) {
                pending.extend(parts.iter().rev().map(|&part| (part, matches!(found, Found::Structure))));
            }
            parts.clear();
        }
    }
}
