//! What a debugger sees of the machine, in the same terms for every language.

use crate::{
    engine::{
        conclusion::Outcome,
        inspect::{Listed, Origin},
    },
    text::{marked::Text, outline, report::Diagnostics, source::Span},
};
use std::num::NonZeroU64;

/// A rule that has fired.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Counted from 1 over the whole run.
    pub number: u64,
    /// The rule's name in its paper.
    pub rule: &'static str,
    /// The source of the redex.
    pub span: Span,
    /// What the rule worked on.
    pub redex: Text,
    /// The variables it bound.
    pub bindings: Vec<(String, Text)>,
    /// The rule of the program that it accepted: the pattern has matched, and any conditions have held.
    pub accepted: Option<Span>,
    /// The rule of the program that it found not to accept its argument.
    pub rejected: Option<Span>,
    /// The call that it entered, named as in the source.
    pub enters: Option<String>,
    /// How many calls got their results. A tail call and its caller count as one.
    pub leaves: usize,
    /// The number of the cell it read.
    pub read: Option<u64>,
    /// The number of the cell it made or wrote.
    pub wrote: Option<u64>,
    /// The outside effect it had, with the answer.
    pub effect: Option<String>,
}

/// The result of a phrase.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// How it ended.
    pub outcome: Outcome,
    /// The result in the language's notation, or why there is none.
    pub value: String,
    /// Whether `value` is a line of the program's results, rather than a message.
    pub printed: bool,
    /// The steps that this phrase took.
    pub steps: u64,
    /// The named cells, in a language that declares its state.
    pub state: Option<Vec<(String, String)>>,
    /// What went wrong and where; empty for a value.
    pub detail: Diagnostics,
    /// What happened on the way that may not have been meant.
    pub warnings: Diagnostics,
    pub(crate) unseen: Box<Unseen>,
}

/// What an answer knows of its result besides the text that it shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Unseen {
    pub(crate) fingerprint: Option<NonZeroU64>,
    /// The plain text if the compact one is shown, and else the compact one, where that is known and differs.
    pub(crate) other_form: Option<String>,
    pub(crate) shows_compact: bool,
}

impl Answer {
    /// Whether both give the same term, up to the names of bound variables and the numbers of cells.
    pub fn has_value_of(&self, other: &Answer) -> bool {
        self.unseen
            .fingerprint
            .zip(other.unseen.fingerprint)
            .map_or_else(|| self.plain() == other.plain(), |(ours, theirs)| ours == theirs)
    }

    /// [`Answer::value`] as it is without [compact forms](crate::Machine::set_compact).
    pub fn plain(&self) -> &str {
        self.unseen.other_form.as_ref().filter(|_| self.unseen.shows_compact).unwrap_or(&self.value)
    }

    /// Puts [`Answer::value`] in compact or in plain form. A long result that was given plainly stays so.
    pub fn set_compact(&mut self, is_compact: bool) {
        let Unseen { other_form, shows_compact, .. } = &mut *self.unseen;
        if let Some(other) = other_form.as_mut().filter(|_| is_compact != *shows_compact) {
            std::mem::swap(&mut self.value, other);
            *shows_compact = is_compact;
        }
    }

    /// A hash of the value that covers which cells it shares, and does not depend on the names of bound variables.
    pub fn fingerprint(&self) -> u64 {
        self.unseen.fingerprint.map_or_else(|| outline::hash(self.plain()), u64::from)
    }
}

/// One frame of the continuation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// The waiting term, with `□` for what it waits for.
    pub text: Text,
    /// Its source.
    pub span: Option<Span>,
}

/// A variable in scope.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// Its name.
    pub name: String,
    /// Its value.
    pub value: Text,
    /// Its type, where the program has one.
    pub type_name: Option<String>,
    /// Whether it is defined for the whole program.
    pub global: bool,
    /// How to find the step that bound it.
    pub origin: Origin,
}

impl Binding {
    pub(crate) fn new(Listed { name, is_global, view }: Listed<'_>, width: usize) -> Binding {
        Binding {
            name,
            value: if is_global { view.value.definition(width) } else { view.value.text(width) },
            type_name: view.type_name,
            global: is_global,
            origin: view.origin,
        }
    }
}

/// A cell of the store.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CellView {
    /// In order of allocation, from 0.
    pub number: u64,
    /// What the program calls it, or what kind of cell it is.
    pub name: Option<String>,
    /// What it holds.
    pub value: Text,
    /// The type of what it holds, where the program has one.
    pub type_name: Option<String>,
    /// The step that last wrote it; 0 is before the run.
    pub written_at: u64,
}

/// What a run has done so far.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Steps by rule, in the order of the paper, without the rules that never fired.
    pub rules: Vec<(&'static str, u64)>,
    /// Firings of each source rule since [`Machine::start_tally`](crate::Machine::start_tally).
    pub firings: Vec<(String, u64)>,
    /// The [shape](crate::Moment::shape) of each of those rules.
    pub shapes: Vec<u64>,
    /// The deepest continuation since then.
    pub deepest: usize,
    /// Cells ever made.
    pub allocations: u64,
}
