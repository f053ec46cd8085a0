//! The views of an engine as text.

use super::{
    inspect::{Content, Inspect, LineUse, VariableList},
    trigger::{Event, Pattern},
};
use crate::{
    api::view::{Binding, Frame, Moment, MomentKind},
    runtime::{state::State, store::Cell},
    text::{
        diagnostic::Parsed,
        layout::{Opens, Style},
        marked::Text,
        source::{Source, Sources, Span},
        tree::Tree,
    },
};
use std::ops::Range;

/// The views of a language's state. Each term is folded at about `width` bytes.
pub(crate) trait Printed {
    /// The last step; none before the first and after a sprint.
    fn event(&self, state: &State) -> Option<Event<'_>>;

    /// The last step's redex and the variables it bound.
    fn describe(&self, state: &State, width: usize) -> (Text, Vec<(String, Text)>);

    /// The last step's rule with its premises filled in.
    fn explain(&self, state: &State, sources: &Sources, width: usize) -> Vec<Text>;

    /// The last step as a firing or a write.
    fn moment(&self, state: &State, sources: &Sources) -> Option<Moment>;

    fn source_rule(&self, sources: &Sources, rule: u32) -> String;

    /// The source of the next redex.
    fn focus(&self, state: &State) -> Option<Span>;

    /// The control inside the innermost `frames` frames, as one term.
    fn term(&self, state: &State, frames: usize, width: usize) -> Text;

    fn depth(&self) -> usize;

    /// The depth at which the body of the current rule or function started.
    fn call_depth(&self) -> usize {
        self.depth().saturating_sub(1)
    }

    /// The depth at which the next redex will have its value.
    fn redex_depth(&self) -> usize {
        self.depth()
    }

    /// The least depth at which the last step returned a value.
    fn returned_into(&self) -> Option<usize>;

    /// Frames, counted from the innermost.
    fn frames(&self, state: &State, range: Range<usize>, width: usize) -> Vec<Frame>;

    /// The variables of a frame, innermost first and globals last, those whose name passes `wanted`.
    fn bindings(&self, state: &State, frame: usize, wanted: &mut dyn FnMut(&str) -> bool, width: usize)
    -> Vec<Binding>;

    /// A cell's name, content and type.
    fn cell(&self, state: &State, cell: &Cell, width: usize) -> (Option<String>, Text, Option<String>);

    /// The named cells, for a result.
    fn named_state(&self, _state: &State) -> Option<Vec<(String, String)>> {
        None
    }

    fn line_use(&self, line: Span) -> LineUse;

    /// The names that `break call` accepts.
    fn callables(&self) -> Vec<&str>;

    /// The words of [`Condition::Named`].
    fn named_triggers(&self) -> &'static [&'static str] {
        &[]
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern>;

    /// Whether the last step passed or built something that matches.
    fn matches(&self, state: &State, pattern: &Pattern) -> bool;

    /// The first `most` redexes with their rules, where the user may choose among them.
    fn redexes(&self, _state: &State, _most: usize, _width: usize) -> Option<Vec<(&'static str, Text)>> {
        None
    }

    /// The type of a term among the program's definitions.
    fn type_of(&self, source: &Source) -> Parsed<String>;

    /// A printed result with its bound variables renamed in a fixed way.
    fn canonical(&self, printed: &str) -> String {
        printed.into()
    }
}

impl<T: Inspect> Printed for T {
    fn event(&self, state: &State) -> Option<Event<'_>> {
        let it = self.record(state)?;
        Some(Event {
            rule: it.rule,
            span: it.span,
            matched: it.matched(),
            entered: it.entered,
            call: it.callee,
            fired: it.accepted().map(|it| it.rule),
            failed: it.failed,
            stored: it.stored,
            named: it.named,
            binds: it.binds,
        })
    }
    fn describe(&self, state: &State, width: usize) -> (Text, Vec<(String, Text)>) {
        let Some(it) = self.step_terms(state) else { return Default::default() };
        (it.redex.text(width), it.bindings.into_iter().map(|(name, value)| (name.into(), value.text(width))).collect())
    }
    fn explain(&self, state: &State, sources: &Sources, width: usize) -> Vec<Text> {
        Inspect::explain(self, state).into_iter().map(|line| line.text(sources, width)).collect()
    }
    fn moment(&self, state: &State, sources: &Sources) -> Option<Moment> {
        let (record, terms) = (self.record(state)?, self.step_terms(state)?);
        let (kind, subject) = match (record.accepted(), terms.target) {
            (Some(tried), _) => (MomentKind::Firing, self.program().source_rule(sources, tried.rule)),
            (None, Some(target)) => (MomentKind::Write, target.text(sources, 200).text),
            (None, None) => (MomentKind::Write, sources.excerpt(record.span, 60)),
        };
        let argument = terms.argument.unwrap_or_else(Tree::blank);
        Some(Moment {
            kind,
            subject,
            argument: argument.print(Style { width: 80, opens: Opens::Thunks }).text,
            in_argument: self.is_in_argument(),
            outline: argument.outline(),
        })
    }
    fn source_rule(&self, sources: &Sources, rule: u32) -> String {
        self.program().source_rule(sources, rule)
    }
    fn focus(&self, state: &State) -> Option<Span> {
        Inspect::focus(self, state)
    }
    fn term(&self, state: &State, frames: usize, width: usize) -> Text {
        let hidden = self.depths().frames.saturating_sub(frames);
        let term = Inspect::term(self, state, hidden).text(width).inside(hidden);
        match self.world(state).filter(|_| !term.text.is_empty()) {
            Some(world) => Text::from("⟨").then(world.text(100)).then(" ▷ ").then(term).then("⟩"),
            None => term,
        }
    }
    fn depth(&self) -> usize {
        self.depths().frames
    }
    fn call_depth(&self) -> usize {
        self.depths().call
    }
    fn redex_depth(&self) -> usize {
        Inspect::redex_depth(self)
    }
    fn returned_into(&self) -> Option<usize> {
        self.depths().returned_into
    }
    fn frames(&self, state: &State, range: Range<usize>, width: usize) -> Vec<Frame> {
        Inspect::frames(self, state, range)
            .into_iter()
            .map(|(term, span)| Frame { text: term.text(width), span })
            .collect()
    }
    fn bindings(
        &self,
        state: &State,
        frame: usize,
        wanted: &mut dyn FnMut(&str) -> bool,
        width: usize,
    ) -> Vec<Binding> {
        let mut list = VariableList::new(wanted);
        self.variables(state, frame, &mut list);
        list.found
            .into_iter()
            .map(|(name, global, it)| Binding {
                name,
                value: it.value.text(width),
                type_name: it.type_name,
                global,
                origin: it.origin,
            })
            .collect()
    }
    fn cell(&self, state: &State, cell: &Cell, width: usize) -> (Option<String>, Text, Option<String>) {
        let Content { name, key, value, type_name } = self.content(state, cell);
        let key = key
            .map(|key| key.text((width / 3).clamp(14, 60)).text)
            .map(|key| if width < 80 && key.contains('…') { "….".into() } else { key + "." });
        (name.map(|name| key.unwrap_or_default() + &name), value.text(width), type_name)
    }
    fn named_state(&self, state: &State) -> Option<Vec<(String, String)>> {
        Some(
            self.world(state)?
                .children()
                .iter()
                .map(|it| (it.field().unwrap_or_default().into(), it.to_string()))
                .collect(),
        )
    }
    fn line_use(&self, line: Span) -> LineUse {
        self.program().line_use(line)
    }
    fn callables(&self) -> Vec<&str> {
        self.program().callables()
    }
    fn named_triggers(&self) -> &'static [&'static str] {
        self.program().named_triggers()
    }
    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        self.program().pattern(source)
    }
    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        Inspect::matches(self, state, pattern)
    }
    fn redexes(&self, state: &State, most: usize, width: usize) -> Option<Vec<(&'static str, Text)>> {
        let mut found = Vec::new();
        Inspect::redexes(self, state, &mut |rule, redex| {
            found.push((rule, redex.text(width)));
            found.len() < most
        })
        .then_some(found)
    }
    fn type_of(&self, source: &Source) -> Parsed<String> {
        self.program().type_of(source)
    }
    fn canonical(&self, printed: &str) -> String {
        self.program().canonical(printed)
    }
}
