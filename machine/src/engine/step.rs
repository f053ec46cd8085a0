//! The record of a step, which is the same for every language.

use crate::text::{sentence::Sentence, source::Span, tree::Tree};
use std::ops::Range;

/// The last step, without its terms: all that a trigger can ask about. Its cells and its effect are in the state.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record<'a> {
    /// An index into the language's rule names.
    pub(crate) rule: u8,
    /// The source of the redex.
    pub(crate) span: Span,
    /// The term that the step entered, and the one around that.
    pub(crate) entered: Option<(Span, Option<Span>)>,
    pub(crate) tried: Option<Tried>,
    pub(crate) passage: Passage,
    /// The rule that the step is about to try, where it only takes a rule set apart.
    pub(crate) trying: Option<Span>,
    /// The name of the function that the step applies or, where that is a step of its own, looks up.
    pub(crate) callee: Option<&'a str>,
    /// A whole rule set has rejected its argument, or a `null` was born.
    pub(crate) failed: bool,
    /// It made or wrote a cell that the program can see.
    pub(crate) stored: bool,
    /// The word for it, if it is one of the language's own kinds of step.
    pub(crate) named: Option<&'static str>,
    /// The places in the language's stack that it bound.
    pub(crate) binds: Range<usize>,
}

/// What one of the program's rules made of an argument.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tried {
    /// The language's number for the rule.
    pub(crate) rule: u32,
    /// Where it stands. None for a rule that only sugar has made.
    pub(crate) written: Option<Span>,
    pub(crate) verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Its pattern matches, and it has no conditions.
    Accepts,
    /// Its pattern matches, and its conditions come next.
    Matches,
    /// Its last condition holds.
    Holds,
    Rejects,
}

/// What a step does to the calls under way: it may enter one, and then leave some.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Passage {
    pub(crate) enters: Option<Callee>,
    pub(crate) leaves: u32,
    /// The call in which the step's rule fired.
    pub(crate) within: Option<Callee>,
}

/// A language's number for a function as a call names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Callee(pub(crate) u32);

/// A call that is under way. A tail call takes its caller's place.
#[derive(Clone, Copy)]
pub(crate) struct OpenCall {
    pub(crate) callee: Callee,
    /// The step that entered it.
    pub(crate) began: u64,
}

/// Where a call under way stands in its caller.
pub(crate) struct CallSite {
    /// The frames outside the call.
    pub(crate) outside: usize,
    /// Its source, where the innermost of those frames would not tell.
    pub(crate) span: Option<Span>,
}

/// The call that a step has entered.
pub(crate) struct Entered<'a> {
    /// The function, where that says more than its name does.
    pub(crate) function: Option<Tree<'a>>,
    pub(crate) argument: Tree<'a>,
}

/// What a rule that has accepted its argument rewrites it to.
pub(crate) struct Rewrite<'a> {
    /// The rule is applied where it stands, and not by a call.
    pub(crate) is_in_place: bool,
    /// Its body, with the variables filled in.
    pub(crate) body: Tree<'a>,
}

/// Places in the continuation, each as the number of frames outside it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Depths {
    /// The control.
    pub(crate) frames: usize,
    /// The innermost call under way.
    pub(crate) call: Option<usize>,
    /// How many calls are under way.
    pub(crate) calls: usize,
    /// The outermost term that the last step gave a value.
    pub(crate) returned_into: Option<usize>,
}

/// The terms of the last step.
pub(crate) struct StepTerms<'a> {
    pub(crate) redex: Tree<'a>,
    pub(crate) bindings: Vec<(&'a str, Tree<'a>)>,
    /// What a rule accepted, or a cell was given.
    pub(crate) argument: Option<Tree<'a>>,
    /// What was written to, where that says more than the source does.
    pub(crate) target: Option<Sentence<'a>>,
}

/// A step shows this many of the variables that it binds.
pub(crate) const MOST_BINDINGS: usize = 100;

impl Record<'_> {
    /// The rule that accepted an argument, unless only sugar has made it.
    pub(crate) fn accepted(&self) -> Option<Tried> {
        self.tried.filter(|tried| tried.written.is_some() && matches!(tried.verdict, Verdict::Accepts | Verdict::Holds))
    }
}
