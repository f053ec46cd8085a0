//! What a run can be asked to stop at.

use super::{edits::Edits, step::Callee};
use crate::text::source::Span;
use std::{any::Any, rc::Rc};

/// A kind of step to stop after. [`Machine`](crate::Machine) makes those that depend on the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trigger(pub(crate) Condition);

impl Trigger {
    /// A whole rule set rejects its argument, or a `null` is born.
    pub const FAILURE: Trigger = Trigger(Condition::Failure);
    /// The host performs an operation.
    pub const EFFECT: Trigger = Trigger(Condition::Effect);
    /// The step is a [`Moment`](crate::Moment).
    pub const MOMENT: Trigger = Trigger(Condition::Moment);

    /// A call begins.
    pub const CALL: Trigger = Trigger(Condition::EntersAny);

    /// Fewer than `level` calls are under way after the step, so the one at that [level](crate::Machine::call_level) has
    /// its result.
    pub fn leaves(level: usize) -> Trigger {
        Trigger(Condition::Leaves(level))
    }

    /// The cell with this number is made or written.
    pub fn write(cell: u64) -> Trigger {
        Trigger(Condition::Write(cell))
    }

    /// A value is returned to a continuation of at most `depth` frames.
    pub fn returns_into(depth: usize) -> Trigger {
        Trigger(Condition::ReturnsInto(depth))
    }

    /// The step [drops](crate::Machine::dropped_below) some of the outermost `depth` frames.
    pub fn drops_below(depth: usize) -> Trigger {
        Trigger(Condition::DropsBelow(depth))
    }

    /// The continuation has at most `depth` frames after the step.
    pub fn no_deeper_than(depth: usize) -> Trigger {
        Trigger(Condition::NoDeeperThan(depth))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    /// A source rule that starts on this line accepts its argument.
    RuleOnLine(Span),
    /// Evaluation enters this line.
    Line(Span),
    Rule(u8),
    Call(Rc<str>),
    Match(Pattern),
    /// One of the language's own kinds of step.
    Named(&'static str),
    Failure,
    Effect,
    Moment,
    /// From this step on, the run of another version of the program may differ.
    Edited(Rc<Edits>),
    Write(u64),
    /// A step binds this place in the language's stack.
    Binds(usize),
    ReturnsInto(usize),
    NoDeeperThan(usize),
    EntersAny,
    /// A step begins a call of one of these.
    EntersOneOf(Rc<[Callee]>),
    Leaves(usize),
    DropsBelow(usize),
}

impl Condition {
    pub(crate) fn is_about_depth(&self) -> bool {
        matches!(
            self,
            Condition::ReturnsInto(_) | Condition::NoDeeperThan(_) | Condition::Leaves(_) | Condition::DropsBelow(_)
        )
    }
}

/// A pattern as its language compiled it.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(pub(crate) Rc<dyn Any>);

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Pattern {}
