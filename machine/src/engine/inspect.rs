//! What a language tells a debugger. All of it is data: how much of a term to print is the caller's business.

use super::{
    edits::Edits,
    step::{CallSite, Callee, Depths, Entered, OpenCall, Record, Rewrite, StepTerms},
    trigger::{Pattern, Trigger},
};
use crate::{
    runtime::{heap::Value, settings::Settings, state::State, store::Cell},
    text::{
        diagnostic::Parsed,
        outline,
        sentence::Sentence,
        source::{Source, Sources, Span},
        tree::Tree,
    },
};
use rustc_hash::FxHashSet;
use std::{any::Any, ops::Range};

/// The state of a run.
pub(crate) trait Inspect {
    fn program(&self) -> &dyn ProgramInfo;

    /// The last step; none before the first, and after fused steps.
    fn record(&self, state: &State) -> Option<Record<'_>>;

    fn step_terms<'a>(&'a self, state: &'a State) -> Option<StepTerms<'a>>;

    /// How many steps so far have [stored](Record::stored).
    fn stores(&self, state: &State) -> u64;

    /// The last step's rule with its premises filled in.
    fn explain<'a>(&'a self, state: &'a State) -> Vec<Sentence<'a>>;

    /// Whether the last step passed or built something that matches.
    fn matches(&self, state: &State, pattern: &Pattern) -> bool;

    fn depths(&self) -> Depths;

    /// The call under way that has so many around it.
    fn open_call(&self, index: usize) -> Option<OpenCall>;

    /// Where that call stands.
    fn call_site(&self, index: usize) -> Option<CallSite>;

    /// The call that the last step entered.
    fn entered<'a>(&'a self, state: &'a State) -> Option<Entered<'a>>;

    /// That call's argument as one value, which [`Query::call`](super::rules::Query::call) can name later.
    fn argument_to_keep(&self, state: &mut State) -> Option<Value>;

    /// The result of the call that had so many around it, if the last step has left it.
    fn returned<'a>(&'a self, state: &'a State, index: usize) -> Option<Tree<'a>>;

    /// What the rule that the last step accepted rewrites to.
    fn rewrite<'a>(&'a self, state: &'a State) -> Option<Rewrite<'a>>;

    /// The rule that the last step accepted, as the term that it had become, in a notation whose rules have no names.
    fn abstraction<'a>(&'a self, _state: &'a State) -> Option<Tree<'a>> {
        None
    }

    /// The depth at which the next redex will have its value.
    fn redex_depth(&self) -> usize {
        self.depths().frames
    }

    /// How many of the outermost `depth` frames the last step dropped, since they had nothing left to do.
    fn dropped_below(&self, _depth: usize) -> usize {
        0
    }

    /// Whether an argument is being evaluated for a call.
    fn is_in_argument(&self) -> bool {
        false
    }

    /// The source of the next redex.
    fn focus(&self, state: &State) -> Option<Span>;

    /// The result of a phrase that is done, or else the value that the last step gave.
    fn result<'a>(&'a self, state: &'a State) -> Option<Tree<'a>>;

    /// The control inside all frames but the outermost `hidden`, as one term.
    fn term<'a>(&'a self, state: &'a State, hidden: usize) -> Tree<'a>;

    /// A record of the named cells, in a language that declares its state.
    fn world<'a>(&'a self, _state: &'a State) -> Option<Tree<'a>> {
        None
    }

    /// Frames, counted from the innermost, each with its source.
    fn frames<'a>(&'a self, state: &'a State, range: Range<usize>) -> Vec<(Tree<'a>, Option<Span>)>;

    /// Lists the variables of a frame, innermost first and globals last. Frame 0 is the control.
    fn variables<'a>(&'a self, state: &'a State, frame: usize, list: &mut VariableList<'a, '_>);

    fn content<'a>(&'a self, state: &'a State, cell: &Cell) -> Content<'a>;

    /// The name of the table or attribute of which the cell is an entry.
    fn table(&self, _cell: &Cell) -> Option<&str> {
        None
    }

    /// Where the user may choose among the redexes, shows `visit` each with its rule, until it gives false.
    fn redexes(&self, _state: &State, _visit: &mut dyn FnMut(&'static str, Tree<'_>) -> bool) {}
}

/// The source that names a call or a write is cut to this.
pub(crate) const SUBJECT_CHARACTERS: usize = 60;

/// How many frames [`Inspect::is_in_argument`] looks at.
pub(crate) const NEAREST_FRAMES: usize = 64;

/// What holds of a program at every step.
pub(crate) trait ProgramInfo: Any {
    /// Whether it has anything to evaluate besides its definitions.
    fn has_terms(&self) -> bool {
        true
    }

    /// The text of the rule that a [`Record`] knows by this number.
    fn source_rule(&self, sources: &Sources, rule: u32) -> String;

    /// A hash of that rule that does not depend on how it is spelled.
    fn shape_of_rule(&self, sources: &Sources, rule: u32) -> u64 {
        outline::hash(self.source_rule(sources, rule))
    }

    /// Where its run and that of `other`, a program of its language under the same strategy, may first part. None if they
    /// may anywhere.
    fn edits(&self, other: &dyn Any, settings: [Settings; 2]) -> Option<[Edits; 2]>;

    fn line_use(&self, line: Span) -> LineUse;

    /// The source of a phrase that has something to evaluate.
    fn phrase(&self, index: usize) -> Option<Span>;

    /// The source of each of the program's own rules.
    fn rules(&self) -> Vec<Span>;

    /// Whether it gives rules or functions a name of their own.
    fn defines_functions(&self) -> bool {
        !self.callables().is_empty()
    }

    /// What the source calls a function.
    fn name_of(&self, sources: &Sources, callee: Callee) -> String;

    /// Every function that a call of the program names.
    fn callees(&self) -> Vec<Callee>;

    /// How a call of the function with this name is written.
    fn call_form(&self, function: &str) -> CallForm;

    /// The names that `break call` accepts.
    fn callables(&self) -> Vec<&str>;

    /// The words of [`Record::named`].
    fn named_triggers(&self) -> &'static [&'static str] {
        &[]
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern>;

    /// The type of a term among the program's definitions.
    fn type_of(&self, source: &Source) -> Parsed<String>;

    /// A printed result with its bound variables renamed in a fixed way.
    fn canonical(&self, printed: &str) -> String {
        printed.into()
    }
}

/// How a notation writes a call, given its argument's own text.
pub(crate) enum CallForm {
    /// `f a`, and `f (g a)`.
    Juxtaposed,
    /// The same, where all but a name gets parentheses.
    Lambda,
    /// `f(a, b)`
    Bracketed,
    /// `f(a, b)`, where a tuple brings its own brackets.
    Tupled,
    /// `(f a b)`
    Prefixed,
    /// The argument is the whole call.
    Whole,
}

/// What a line of source holds for a breakpoint.
pub(crate) enum LineUse {
    Nothing,
    Rules,
    Terms,
}

/// Where a variable was bound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// At this step; 0 is before the run.
    At(u64),
    /// A closure copied it at this step: look the name up again just before.
    CapturedAt(u64),
    /// At the latest step that meets this trigger.
    Latest(Trigger),
    /// Nowhere: the debugger gives the argument of a call this name.
    Unbound,
}

/// What a variable holds.
pub(crate) struct VariableView<'a> {
    pub(crate) value: Tree<'a>,
    pub(crate) type_name: Option<String>,
    pub(crate) origin: Origin,
}

pub(crate) struct Listed<'a> {
    pub(crate) name: String,
    pub(crate) is_global: bool,
    pub(crate) view: VariableView<'a>,
}

/// Gathers the variables that are wanted and not shadowed. No other is looked at.
pub(crate) struct VariableList<'a, 'w> {
    wanted: &'w mut dyn FnMut(&str) -> bool,
    seen: FxHashSet<(String, bool)>,
    pub(crate) found: Vec<Listed<'a>>,
}

impl<'a, 'w> VariableList<'a, 'w> {
    pub(crate) fn new(wanted: &'w mut dyn FnMut(&str) -> bool) -> Self {
        VariableList { wanted, seen: FxHashSet::default(), found: Vec::new() }
    }

    pub(crate) fn local(&mut self, name: &str, view: impl FnOnce() -> VariableView<'a>) {
        self.add(name, false, view);
    }

    pub(crate) fn global(&mut self, name: &str, view: impl FnOnce() -> VariableView<'a>) {
        self.add(name, true, view);
    }

    fn add(&mut self, name: &str, is_global: bool, view: impl FnOnce() -> VariableView<'a>) {
        if self.seen.insert((name.into(), is_global)) && (self.wanted)(name) {
            self.found.push(Listed { name: name.into(), is_global, view: view() });
        }
    }
}

/// What a cell holds.
pub(crate) struct Content<'a> {
    /// What the program calls the cell, or what kind of cell it is.
    pub(crate) name: Option<String>,
    /// The term under which the table of that name holds it.
    pub(crate) key: Option<Tree<'a>>,
    pub(crate) value: Tree<'a>,
    pub(crate) type_name: Option<String>,
}
