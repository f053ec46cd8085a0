//! The machine's answers to a debugger. Each term is folded at about `width` bytes.

use super::{
    machine::Machine,
    place::{Place, Root},
    view::{Binding, CellView, Frame, Statistics, Step},
};
use crate::{
    engine::{
        inspect::{Content, Inspect, Listed, VariableList},
        step::Verdict,
    },
    runtime::{settings::Strategy, store::Cell},
    text::{count::counted, marked::Text, source::Span, tree::Tree},
};
use std::ops::Range;

/// The bytes of the state beside a term.
const WORLD_WIDTH: usize = 100;

impl Machine {
    pub(super) fn view(&self) -> &dyn Inspect {
        self.rules.inspect()
    }

    /// The last step. None before the first, and where [`Machine::run`] stopped short of `until` in the middle of
    /// fused steps: running a snapshot to exactly this step then gives it.
    pub fn last_step(&self, width: usize) -> Option<Step> {
        let (record, terms) = self.view().record(&self.state).zip(self.view().step_terms(&self.state))?;

        Some(Step {
            number: self.steps(),
            rule: self.rules.rule_names()[usize::from(record.rule)],
            span: record.span,
            redex: terms.redex.text(width),
            bindings: terms.bindings.iter().map(|(name, value)| (name.to_string(), value.text(width))).collect(),
            accepted: record.accepted().and_then(|tried| tried.written),
            rejected: record.tried.filter(|tried| tried.verdict == Verdict::Rejects).and_then(|tried| tried.written),
            enters: record.passage.enters.map(|callee| self.view().program().name_of(&self.sources, callee)),
            leaves: record.passage.leaves as usize,
            read: self.state.just_read(),
            wrote: self.state.just_wrote(),
            effect: self.state.just_performed().map(|(name, argument, answer)| format!("{name} {argument} = {answer}")),
        })
    }

    /// The last step's derivation, line by line.
    pub fn why(&self, width: usize) -> Vec<Text> {
        self.view().explain(&self.state).into_iter().map(|line| line.text(&self.sources, width)).collect()
    }

    /// The source of the next redex.
    pub fn focus(&self) -> Option<Span> {
        self.view().focus(&self.state)
    }

    /// The state read back as a term: the redex inside the innermost `frames` frames.
    pub fn term(&self, frames: usize, width: usize) -> Text {
        let hidden = self.depth().saturating_sub(frames);
        let elided = if hidden > 0 { format!("‹{}› ", counted(hidden, "outer frame")) } else { String::new() };
        let term = Text::from(elided).then(self.view().term(&self.state, hidden).text(width));
        match self.view().world(&self.state).filter(|_| !term.text.is_empty() && !self.is_compact()) {
            Some(world) => Text::from("⟨").then(world.text(WORLD_WIDTH)).then(" ▷ ").then(term).then("⟩"),
            None => term,
        }
    }

    /// The number of frames in the continuation.
    pub fn depth(&self) -> usize {
        self.view().depths().frames
    }

    /// The depth at which the innermost call under way began; 0 outside all calls.
    pub fn call_depth(&self) -> usize {
        self.view().depths().call.unwrap_or(0)
    }

    /// The depth at which the next redex will have its value.
    pub fn redex_depth(&self) -> usize {
        self.view().redex_depth()
    }

    /// How many of the outermost `depth` frames the last step dropped, since they had nothing left to do. The term that
    /// was inside them now lies so much less deep.
    pub fn dropped_below(&self, depth: usize) -> usize {
        self.view().dropped_below(depth)
    }

    /// The least depth at which the last step returned a value.
    pub fn returned_into(&self) -> Option<usize> {
        self.view().depths().returned_into
    }

    /// Frames of the continuation, counted from the innermost.
    pub fn frames(&self, range: Range<usize>, width: usize) -> Vec<Frame> {
        let frames = self.view().frames(&self.state, range.start.min(self.depth())..range.end.min(self.depth()));
        frames.into_iter().map(|(term, span)| Frame { text: term.text(width), span }).collect()
    }

    /// Some of the variables of a frame, innermost first and globals last, and how many there are in all. Frame 0 is
    /// the control, and frame 1 the innermost of [`Machine::frames`]. Beyond the outermost there are only the globals.
    pub fn bindings(&self, frame: usize, range: Range<usize>, width: usize) -> (Vec<Binding>, usize) {
        let mut count = 0;
        let mut wanted = |_: &str| {
            count += 1;
            range.contains(&(count - 1))
        };
        let found = self.variables(frame, &mut wanted);
        (found.into_iter().map(|variable| Binding::new(variable, width)).collect(), count)
    }

    /// The variable with this name in a frame.
    pub fn binding(&self, frame: usize, name: &str, width: usize) -> Option<Binding> {
        self.variables(frame, &mut |other| other == name)
            .into_iter()
            .next()
            .map(|variable| Binding::new(variable, width))
    }

    pub(super) fn variables(&self, frame: usize, wanted: &mut dyn FnMut(&str) -> bool) -> Vec<Listed<'_>> {
        let mut list = VariableList::new(wanted);
        self.view().variables(&self.state, frame, &mut list);
        list.found
    }

    /// The result of the phrase that has just ended, or else of the outermost call that the last step has left, or else
    /// the value that it gave.
    /// A definition has a result only by value.
    pub fn result(&self) -> Option<Tree<'_>> {
        let is_cut_short = self.phrase_start.is_none() && !self.rules.is_done();
        let returned = self.view().returned(&self.state, self.call_level()).filter(|_| !self.rules.is_done());
        returned.or_else(|| self.view().result(&self.state)).filter(|_| !is_cut_short)
    }

    /// The term at a place, if there is one at this step.
    pub fn tree(&self, place: &Place) -> Option<Tree<'_>> {
        let root = match &place.root {
            Root::Result => self.result()?,
            Root::Argument => self.view().entered(&self.state)?.argument,
            Root::Returned { level } => self.view().returned(&self.state, level.checked_sub(1)?)?,
            Root::Variable { frame, name } => {
                self.variables(*frame, &mut |other| other == name).into_iter().next()?.view.value
            }
            Root::Cell(number) => self.view().content(&self.state, self.ranked(self.cell_rank(*number)?)?).value,
        };
        root.at(&place.path)
    }

    pub(super) fn ranked(&self, rank: usize) -> Option<&Cell> {
        Some(&self.state.store[*self.state.store.order().get(rank)?])
    }

    /// How many cells the store holds.
    pub fn cell_count(&self) -> usize {
        self.state.store.order().len()
    }

    /// The place of a cell among those that the store holds, unless it is reclaimed or not yet made.
    pub fn cell_rank(&self, number: u64) -> Option<usize> {
        self.state.store.rank(number)
    }

    /// The cell at a place below [`Machine::cell_count`].
    pub fn cell(&self, rank: usize, width: usize) -> Option<CellView> {
        let cell = self.ranked(rank)?;
        let Content { name, key, value, type_name } = self.view().content(&self.state, cell);
        // In a narrow place, the table and the value say more than the start of a long key.
        let key = key.map(|key| match key.text((width / 3).clamp(14, 60)).text {
            folded if width < 80 && folded.contains('…') => "….".into(),
            key => key + ".",
        });
        let name = name.map(|name| key.unwrap_or_default() + &name);
        Some(CellView { number: cell.number, name, value: value.text(width), type_name, written_at: cell.written_at })
    }

    /// The places of all cells, in stretches. One that belongs to a table or an attribute has its name.
    pub fn tables(&self) -> Vec<(Option<&str>, Range<usize>)> {
        let (view, store, mut stretches) = (self.view(), &self.state.store, Vec::<(_, Range<usize>)>::new());
        for (rank, table) in store.order().iter().map(|&cell| view.table(&store[cell])).enumerate() {
            match stretches.last_mut() {
                Some((last, ranks)) if *last == table => ranks.end += 1,
                _ => stretches.push((table, rank..rank + 1)),
            }
        }
        stretches
    }

    /// The first `most` redexes with their rules; none if the strategy leaves no choice.
    pub fn redexes(&self, most: usize, width: usize) -> Option<Vec<(&'static str, Text)>> {
        let mut found = Vec::new();
        self.view().redexes(&self.state, &mut |rule, redex| {
            found.push((rule, redex.text(width)));
            found.len() < most
        });
        self.offers_redexes().then_some(found)
    }

    /// Whether the user may choose among [`Machine::redexes`].
    pub fn offers_redexes(&self) -> bool {
        self.language.has_strategies() && self.state.settings.strategy.rewrites()
    }

    /// Whether a result is evaluated only at its top, and may hold terms that another strategy would go on with.
    pub fn stops_at_head_form(&self) -> bool {
        let strategy = self.state.settings.strategy;
        self.language.has_strategies() && strategy == Strategy::Name || self.has_beta_steps() && !strategy.rewrites()
    }

    /// From here on, counts firings and depth for [`Machine::statistics`].
    pub fn start_tally(&mut self) {
        self.state.tally.get_or_insert_default();
    }

    /// What the run has done so far.
    pub fn statistics(&self) -> Statistics {
        let rules = self.rules.rule_names().iter().copied().zip(self.state.counts).filter(|&(_, count)| count > 0);
        let fired =
            self.state.tally.iter().flat_map(|tally| (0..).zip(&tally.firings)).filter(|&(_, &count)| count > 0);
        Statistics {
            rules: rules.collect(),
            shapes: fired.clone().map(|(rule, _)| self.shape_of_rule(rule)).collect(),
            firings: fired
                .map(|(rule, &count)| (self.view().program().source_rule(&self.sources, rule), count))
                .collect(),
            deepest: self.state.tally.as_ref().map_or(0, |tally| tally.deepest),
            allocations: self.state.store.allocated(),
        }
    }
}
