//! The steps that mean the same under every strategy, on which two runs can be aligned.

use super::machine::Machine;
use crate::{
    engine::{
        edits::Edits,
        inspect::SUBJECT_CHARACTERS,
        step::Tried,
        trigger::{Condition, Trigger},
    },
    runtime::settings::Strategy,
    text::{
        difference::Difference,
        outline::{self, Outline},
        tree::Tree,
    },
};

/// The bytes of a moment's argument.
const ARGUMENT_WIDTH: usize = 80;

/// A step that means the same under every strategy, so that two runs can be aligned on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// What happened.
    pub kind: MomentKind,
    /// The source rule, the cell or the operation.
    pub subject: String,
    /// A hash of the subject that does not depend on spacing, comments or the names of variables.
    pub shape: u64,
    /// The argument, or the value written.
    pub argument: String,
    /// Whether this happens while an argument is being evaluated for a call.
    pub in_argument: bool,
    outline: Outline,
    /// The cell that a write goes to.
    cell: Option<u64>,
    strategy: Strategy,
}

/// The kinds of [`Moment`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MomentKind {
    /// A rule of the source accepted an argument.
    Firing,
    /// A cell was made or written.
    Write,
    /// The host performed an operation.
    Effect,
}

/// Whether two runs hold code and number cells alike. By need, both depend on what has been forced.
pub(super) fn are_alike(one: Strategy, other: Strategy) -> bool {
    one == other && one != Strategy::Need
}

impl Moment {
    /// Whether both are the same event, where a part of an argument that is not evaluated yet may be anything.
    pub fn agrees_with(&self, other: &Moment) -> bool {
        (self.kind, self.shape) == (other.kind, other.shape)
            && self.has_argument_of(other)
            && (self.cell == other.cell || !are_alike(self.strategy, other.strategy))
    }

    /// Whether both have the same argument, as far as it is evaluated.
    pub fn has_argument_of(&self, other: &Moment) -> bool {
        if are_alike(self.strategy, other.strategy) {
            self.outline.is(&other.outline)
        } else {
            self.outline.fits(&other.outline)
        }
    }
}

impl Machine {
    /// The last step as something that another strategy could do too.
    pub fn moment(&self) -> Option<Moment> {
        let strategy = self.state.settings.strategy;
        if let Some((name, argument, answer)) = self.state.just_performed() {
            let argument = format!("{argument} = {answer}");
            let (kind, shape, outline) = (MomentKind::Effect, outline::hash(name), Outline::of_text(&argument));
            return Some(Moment {
                kind,
                subject: name.into(),
                shape,
                argument,
                in_argument: false,
                outline,
                cell: None,
                strategy,
            });
        }
        let (record, terms) = self.view().record(&self.state).zip(self.view().step_terms(&self.state))?;
        let (kind, shape, subject) = match (record.accepted(), terms.target) {
            (Some(Tried { rule, .. }), _) => {
                (MomentKind::Firing, self.shape_of_rule(rule), self.view().program().source_rule(&self.sources, rule))
            }
            _ if !record.stored => return None,
            (None, Some(target)) => {
                let target = target.text(&self.sources, ARGUMENT_WIDTH).text;
                (MomentKind::Write, outline::hash(&target), target)
            }
            (None, None) => (
                MomentKind::Write,
                outline::hash(self.rules.rule_names()[usize::from(record.rule)]),
                self.sources.excerpt(record.span, SUBJECT_CHARACTERS),
            ),
        };
        let argument = terms.argument.unwrap_or_else(Tree::blank);
        Some(Moment {
            kind,
            subject,
            shape,
            argument: argument.brief(ARGUMENT_WIDTH).text,
            in_argument: self.view().is_in_argument(),
            outline: argument.outline(self.memo.borrow_mut().bring_up_to(&self.state)),
            cell: self.state.just_wrote().filter(|_| kind == MomentKind::Write && self.language.has_strategies()),
            strategy,
        })
    }

    /// How many steps so far have been moments, if the [tally](Machine::start_tally) began before the first.
    pub fn moments(&self) -> u64 {
        let firings: u64 = self.state.tally.iter().flat_map(|tally| &tally.firings).sum();
        firings + self.view().stores(&self.state) + self.state.effects
    }

    /// For this machine and the other, a trigger on the steps at which it matters that their programs or failure
    /// machines differ; none where there is no such step. Both have the same moments until one meets its trigger, or
    /// they differ in an effect or an answer.
    ///
    /// Nothing is known unless both have one language and strategy, and have not begun to run.
    pub fn triggers_on_edits(&self, other: &Machine) -> Option<[Option<Trigger>; 2]> {
        let settings = [self, other].map(|machine| machine.state.settings);
        let is_fresh = |machine: &Machine| machine.steps() == 0 && machine.next_phrase <= 1 && !machine.extended;
        let [ours, theirs] = settings.map(|it| (it.strategy, it.edition));
        let are_comparable = self.language == other.language && ours == theirs;
        if !are_comparable || !is_fresh(self) || !is_fresh(other) {
            return None;
        }
        let edits = self.view().program().edits(other.view().program(), settings)?;
        Some(edits.map(|edits| (edits != Edits::default()).then(|| Trigger(Condition::Edited(edits.into())))))
    }

    pub(super) fn shape_of_rule(&self, rule: u32) -> u64 {
        *self
            .memo
            .borrow_mut()
            .shapes
            .entry(rule)
            .or_insert_with(|| self.view().program().shape_of_rule(&self.sources, rule))
    }

    /// Where the argument of this machine's [moment](Machine::moment) differs from that of the other's.
    pub fn argument_difference(&self, other: &Machine) -> Option<Difference> {
        let [ours, theirs] = [self, other].map(|machine| machine.view().step_terms(&machine.state)?.argument);
        Difference::between([ours?, theirs?], !are_alike(self.state.settings.strategy, other.state.settings.strategy))
    }
}
