//! Values as the flow analysis knows them: by the term that made them, and the call in which it did.

use crate::{
    languages::rho::syntax::program::{Node, RuleId, VariableId},
    text::symbol::Symbol,
};
use rustc_hash::FxHashSet;

/// What a value may be. A structure or a choice may be each of its members, and a failure is nothing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Maybe {
    Constant(Symbol),
    Numeral(u64),
    /// Any data: what an operation answers.
    Answer,
    /// A constant that has taken an argument here.
    Applied(Node, Call),
    Location(Node, Call),
    Closure(RuleId, Call),
    /// Beside its members: a structure or a choice that may have the type of a reference.
    Several(Node),
}

pub(crate) type Values = FxHashSet<Maybe>;

/// A phrase, or the runs of a closure's body.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Call(pub(crate) usize);

/// Where values are kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Global(Symbol),
    Variable(VariableId, Call),
    /// The two parts of a [`Maybe::Applied`].
    Head(Node, Call),
    Operand(Node, Call),
    Content(Node, Call),
    Argument(Call),
    Result(Call),
    /// The arguments that a pattern may have rejected, which `try` hands on.
    Rejected,
}

pub(crate) fn union(left: Values, right: Values) -> Values {
    let (mut larger, smaller) = if left.len() < right.len() { (right, left) } else { (left, right) };
    larger.extend(smaller);
    larger
}

pub(crate) fn head(value: Maybe) -> Option<Slot> {
    if let Maybe::Applied(site, call) = value { Some(Slot::Head(site, call)) } else { None }
}

pub(crate) fn operand(value: Maybe) -> Option<Slot> {
    if let Maybe::Applied(site, call) = value { Some(Slot::Operand(site, call)) } else { None }
}

pub(crate) fn content(value: Maybe) -> Option<Slot> {
    if let Maybe::Location(site, call) = value { Some(Slot::Content(site, call)) } else { None }
}
