//! The run as its author thinks of it: events and calls.

use super::{machine::Machine, moment::MomentKind};
use crate::{
    engine::{
        inspect::{CallForm, SUBJECT_CHARACTERS},
        rules::{CallInQuestion, Query},
        step::{Callee, Entered, Rewrite},
        trigger::{Condition, Trigger},
    },
    text::{
        diagnostic::Diagnostic,
        marked::{Mark, Text},
        report::Diagnostics,
        source::Span,
        tree::{Tree, TreeKind},
    },
};

/// A step at which one of the program's rules is accepted, a cell is made or written, or an outside effect happens.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProgramEvent {
    /// Which of the three.
    pub kind: MomentKind,
    /// The source of the rule, or else of the term that writes or asks.
    pub span: Span,
    /// The call, the cell or the request.
    pub before: Text,
    /// The rule's body with its variables filled in, the cell's value, or the answer.
    pub after: Text,
}

impl ProgramEvent {
    /// The event on one line: `f a  →  b`, `#2 := b` or `read ()  →  3`.
    pub fn text(&self) -> Text {
        self.before.clone().then(if self.kind == MomentKind::Write { " := " } else { "  →  " }).then(self.after.clone())
    }
}

/// The beginning of a call.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// What the source calls the function.
    pub name: String,
    /// Its argument.
    pub argument: Text,
    /// Both, as the language writes a call.
    pub text: Text,
    /// The call's [level](Machine::call_level).
    pub level: usize,
}

/// The part of the continuation that belongs to one call under way, or to the phrase around them all.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activation {
    /// What the source calls the function; none for the phrase.
    pub name: Option<String>,
    /// The frame that has its variables, as [`Machine::bindings`] takes it. None if it has no frame left.
    pub frame: Option<usize>,
    /// Where it waits for the call inside it. None for the innermost, and if that is not known.
    pub waits_at: Option<Span>,
}

impl Machine {
    fn call_text(&self, function: Text, argument: &Tree<'_>, width: usize) -> Text {
        let (text, is_tuple) = (argument.brief(width), argument.kind() == TreeKind::Structure);
        let is_enclosed = text.text.starts_with(['[', '('])
            && text.text.ends_with([']', ')'])
            && argument.kind() != TreeKind::Function
            && (!is_tuple || argument.children().iter().all(|child| child.field().is_some()));
        match self.view().program().call_form(&function.text) {
            CallForm::Whole => text,
            CallForm::Juxtaposed if is_enclosed || !text.text.contains(' ') => function.then(" ").then(text),
            CallForm::Lambda if !text.text.contains([' ', '\\']) => function.then(" ").then(text),
            CallForm::Juxtaposed | CallForm::Lambda => function.then(" (").then(text).then(")"),
            CallForm::Bracketed | CallForm::Prefixed if text.text == "()" => function,
            CallForm::Prefixed => Text::from("(").then(function).then(" ").then(text).then(")"),
            CallForm::Tupled if is_tuple || text.text == "()" => function.then(text),
            CallForm::Bracketed | CallForm::Tupled => function.then("(").then(text).then(")"),
        }
    }

    /// The last step, if it is an event. [`Trigger::MOMENT`] stops at these.
    pub fn event(&self, width: usize) -> Option<ProgramEvent> {
        let (view, state) = (self.view(), &self.state);
        let (record, terms) = view.record(state).zip(view.step_terms(state))?;
        if let Some((name, argument, answer)) = state.just_performed() {
            let [before, after] =
                [format!("{name} {argument}"), answer.to_string()].map(|text| Tree::constant(text).text(width));
            return Some(ProgramEvent { kind: MomentKind::Effect, span: record.span, before, after });
        }
        if let Some(span) = record.accepted().and_then(|tried| tried.written) {
            let Rewrite { is_in_place, body } = view.rewrite(state)?;
            let function = match (view.entered(state).and_then(|it| it.function), record.passage.within) {
                _ if let Some(rule) = view.abstraction(state) => Text::from("(").then(rule.brief(width)).then(")"),
                (Some(function), _) => function.brief(width),
                (None, Some(callee)) if !is_in_place => view.program().name_of(&self.sources, callee).into(),
                _ => format!("({})", self.sources.excerpt(span, SUBJECT_CHARACTERS)).into(),
            };
            let before = self.call_text(function, &terms.argument.unwrap_or_else(Tree::blank), width);
            return Some(ProgramEvent { kind: MomentKind::Firing, span, before, after: body.brief(width) });
        }
        let cell = self.cell(self.cell_rank(state.just_wrote().filter(|_| record.stored)?)?, width)?;
        let mut before = Text::from(cell.name.unwrap_or_else(|| format!("#{}", cell.number)));
        before.marks.push((0..before.text.len(), Mark::Cell(cell.number)));
        Some(ProgramEvent { kind: MomentKind::Write, span: record.span, before, after: cell.value })
    }

    /// The call that the last step entered.
    pub fn entry(&self, width: usize) -> Option<Entry> {
        let passage = self.view().record(&self.state)?.passage;
        let name = self.view().program().name_of(&self.sources, passage.enters?);
        let Entered { function, argument } = self.view().entered(&self.state)?;
        let text = self.call_text(
            function.map_or_else(|| name.as_str().into(), |function| function.brief(width)),
            &argument,
            width,
        );
        Some(Entry { name, argument: argument.brief(width), text, level: self.call_level() + passage.leaves as usize })
    }

    /// How many calls are under way, which is the level of the innermost. A tail call takes its caller's place.
    pub fn call_level(&self) -> usize {
        self.view().depths().calls
    }

    /// The step that entered the call under way at a level, from 1.
    pub fn call_began(&self, level: usize) -> Option<u64> {
        Some(self.view().open_call(level.checked_sub(1)?)?.began)
    }

    /// The call under way at a level, or at level 0 the phrase.
    pub fn activation(&self, level: usize) -> Option<Activation> {
        let name = match level.checked_sub(1) {
            Some(index) => Some(self.view().program().name_of(&self.sources, self.view().open_call(index)?.callee)),
            None => None,
        };
        let Some(inner) = self.view().call_site(level) else {
            return Some(Activation { name, frame: Some(0), waits_at: None });
        };
        let frame = (inner.outside > 0).then(|| self.depth().saturating_sub(inner.outside) + 1);
        let waits_at =
            inner.span.or_else(|| self.view().frames(&self.state, frame? - 1..frame?.min(self.depth())).pop()?.1);
        Some(Activation { name, frame, waits_at })
    }

    /// The step at which each phrase so far began. The last may be under way.
    pub fn phrases(&self) -> &[u64] {
        &self.phrase_starts
    }

    /// Whether a phrase has begun, and has yet to give its answer.
    pub fn is_in_phrase(&self) -> bool {
        self.phrase_start.is_some()
    }

    /// The source of a phrase that has something to evaluate, and its start on one line.
    pub fn phrase_source(&self, index: usize) -> Option<(Span, String)> {
        self.view().program().phrase(index).map(|span| (span, self.sources.excerpt(span, SUBJECT_CHARACTERS)))
    }

    /// Whether the program has anything to evaluate besides its definitions.
    pub fn has_terms(&self) -> bool {
        self.view().program().has_terms()
    }

    /// Whether the program's events are the beta steps of a lambda term.
    pub fn has_beta_steps(&self) -> bool {
        matches!(self.view().program().call_form(""), CallForm::Lambda)
    }

    /// Whether the program has rules or functions that it calls by name.
    pub fn has_named_rules(&self) -> bool {
        let program = self.view().program();
        !program.rules().is_empty() && program.defines_functions()
    }

    /// Stops where a call begins whose function has this name, or starts with it as `!Self` or `Add 1` do.
    pub fn trigger_on_entry_of(&self, name: &str) -> Result<Trigger, Diagnostics> {
        let program = self.view().program();
        let named: Vec<(Callee, String)> =
            program.callees().into_iter().map(|it| (it, program.name_of(&self.sources, it))).collect();
        let is_named =
            |full: &str| full == name || full.trim_start_matches(['!', '(']).split([' ', ')']).next() == Some(name);
        let callees: Vec<Callee> = named.iter().filter(|(_, full)| is_named(full)).map(|&(callee, _)| callee).collect();
        if callees.is_empty() && !program.callables().contains(&name) {
            let unknown = Diagnostic::general(format!("the program calls nothing named `{name}`"))
                .suggest(name, named.iter().map(|(_, full)| &**full).chain(program.callables()));
            return Err(Diagnostics::new(&self.sources, &[unknown]));
        }
        Ok(Trigger(Condition::EntersOneOf(callees.into())))
    }

    /// Keeps the arguments of so many earlier calls, and then that of the call which the last step entered, if it did.
    /// They are for [`Machine::holds_of_call`].
    pub fn keep_argument(&mut self, earlier: usize) {
        let argument = self.rules.inspect().argument_to_keep(&mut self.state);
        self.state.kept.truncate(earlier);
        self.state.kept.extend(argument);
    }

    /// Whether a condition holds in which `Arg`, `Arg1`… name the kept argument with this index, and `Result` the result of
    /// the call at the level that the last step has `left`.
    pub fn holds_of_call(&self, condition: &str, kept: usize, left: Option<usize>) -> Result<bool, Diagnostics> {
        self.holds_on_copy(condition, self.about_call(kept, left))
    }

    /// As [`Machine::holds_of_call`], but [in place](Machine::evaluate_in_place).
    pub fn holds_of_call_in_place(
        &mut self,
        condition: &str,
        kept: usize,
        left: Option<usize>,
    ) -> Result<bool, Diagnostics> {
        let answered = self.query_in_place(condition, self.about_call(kept, left))?;
        self.verdict(answered)
    }

    fn about_call(&self, kept: usize, left: Option<usize>) -> Query {
        let left = left.and_then(|level| level.checked_sub(1));
        Query { call: self.state.kept.get(kept).map(|&argument| CallInQuestion { argument, left }), ..Query::CONDITION }
    }
}
