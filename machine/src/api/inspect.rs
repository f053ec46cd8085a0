//! The machine's answers to a debugger. Each term is folded at about `width` bytes.

use super::{
    machine::Machine,
    view::{Answer, Binding, CellView, Frame, Moment, MomentKind, Outcome, Statistics, Step},
};
use crate::{
    engine::{
        inspect::LineUse,
        rules::Query,
        trigger::{Condition, Trigger},
    },
    runtime::effect::NoHost,
    text::{
        diagnostic::{Diagnostic, Diagnostics, Parsed},
        marked::Text,
        source::{Source, Sources, Span},
    },
};
use std::{ops::Range, rc::Rc};

/// The steps that a term typed at the prompt may take.
const QUERY_STEPS: u64 = 5_000_000;

impl Machine {
    /// The last step. None before the first, and where [`Machine::run`] stopped short of `until` in the middle of
    /// fused steps: running a snapshot to exactly this step then gives it.
    pub fn last_step(&self, width: usize) -> Option<Step> {
        let event = self.rules.inspect().event(&self.state)?;
        let (redex, bindings) = self.rules.inspect().describe(&self.state, width);
        Some(Step {
            number: self.steps(),
            rule: self.rules.rule_names()[usize::from(event.rule)],
            span: event.span,
            redex,
            bindings,
            read: self.state.just_read(),
            wrote: self.state.just_wrote(),
            effect: self.state.just_performed().map(|(name, argument, answer)| format!("{name} {argument} = {answer}")),
        })
    }

    /// The last step's derivation, line by line.
    pub fn why(&self, width: usize) -> Vec<Text> {
        self.rules
            .inspect()
            .event(&self.state)
            .map_or(Vec::new(), |_| self.rules.inspect().explain(&self.state, &self.sources, width))
    }

    /// The last step as something that another strategy could do too.
    pub fn moment(&self) -> Option<Moment> {
        match self.state.just_performed() {
            Some((name, argument, answer)) => {
                Some(Moment::new(MomentKind::Effect, name.into(), format!("{argument} = {answer}")))
            }
            None => self
                .rules
                .inspect()
                .event(&self.state)
                .and_then(|_| self.rules.inspect().moment(&self.state, &self.sources)),
        }
    }

    /// The source of the next redex.
    pub fn focus(&self) -> Option<Span> {
        self.rules.inspect().focus(&self.state)
    }

    /// The state read back as a term: the redex inside the innermost `frames` frames.
    pub fn term(&self, frames: usize, width: usize) -> Text {
        self.rules.inspect().term(&self.state, frames, width)
    }

    /// The number of frames in the continuation.
    pub fn depth(&self) -> usize {
        self.rules.inspect().depth()
    }

    /// The depth at which the body of the current rule or function started.
    pub fn call_depth(&self) -> usize {
        self.rules.inspect().call_depth()
    }

    /// The depth at which the next redex will have its value.
    pub fn redex_depth(&self) -> usize {
        self.rules.inspect().redex_depth()
    }

    /// The least depth at which the last step returned a value.
    pub fn returned_into(&self) -> Option<usize> {
        self.rules.inspect().returned_into()
    }

    /// Frames of the continuation, counted from the innermost.
    pub fn frames(&self, range: Range<usize>, width: usize) -> Vec<Frame> {
        self.rules.inspect().frames(&self.state, range.start.min(self.depth())..range.end.min(self.depth()), width)
    }

    /// Some of the variables of a frame, innermost first and globals last, and how many there are in all. Frame 0 is
    /// the control, and frame 1 the innermost of [`Machine::frames`].
    pub fn bindings(&self, frame: usize, range: Range<usize>, width: usize) -> (Vec<Binding>, usize) {
        let mut count = 0;
        let mut wanted = |_: &str| {
            count += 1;
            range.contains(&(count - 1))
        };
        (self.rules.inspect().bindings(&self.state, frame, &mut wanted, width), count)
    }

    /// The variable with this name in a frame.
    pub fn binding(&self, frame: usize, name: &str, width: usize) -> Option<Binding> {
        self.rules.inspect().bindings(&self.state, frame, &mut |other| other == name, width).into_iter().next()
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
        let cell = &self.state.store[*self.state.store.order().get(rank)?];
        let (name, value, type_name) = self.rules.inspect().cell(&self.state, cell, width);
        Some(CellView { number: cell.number, name, value, type_name, written_at: cell.written_at })
    }

    /// The first `most` redexes with their rules; none if the strategy leaves no choice.
    pub fn redexes(&self, most: usize, width: usize) -> Option<Vec<(&'static str, Text)>> {
        self.rules.inspect().redexes(&self.state, most, width)
    }

    /// From here on, counts firings and depth for [`Machine::statistics`]. Steps are no longer fused.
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
            firings: fired
                .map(|(rule, &count)| (self.rules.inspect().source_rule(&self.sources, rule), count))
                .collect(),
            deepest: self.state.tally.as_ref().map_or(0, |tally| tally.deepest),
            allocations: self.state.store.allocated(),
        }
    }

    fn typed<T>(&self, text: &str, pass: impl FnOnce(&Source) -> Parsed<T>) -> Result<(T, Sources), Diagnostics> {
        let mut sources = Sources::clone(&self.sources);
        let result = sources.add(Source::new("<prompt>", text)).map_err(Into::into).and_then(|source| pass(&source));
        Ok((result.map_err(|refusal| Diagnostics::new(&sources, &refusal.0))?, sources))
    }

    fn query(&self, text: &str, query: Query) -> Result<Answer, Diagnostics> {
        let mut state = self.state.clone();
        state.tally = None;
        let (rules, sources) = self.typed(text, |source| self.rules.scoped(&mut state, source, query))?;
        let (phrase_start, warnings) = (Some(state.steps), self.warnings.clone());
        let mut copy = Machine {
            language: self.language,
            sources: Rc::new(sources),
            state,
            max_steps: Some(QUERY_STEPS),
            next_phrase: rules.phrases(),
            rules,
            phrase_start,
            warnings,
            extended: true,
        };
        copy.finish(&mut NoHost)
            .pop()
            .ok_or_else(|| Diagnostics::new(&self.sources, &[Diagnostic::general("expected a term")]))
    }

    /// Evaluates a term among the variables of a frame, on a copy of the machine and without outside effects.
    pub fn evaluate(&self, frame: usize, term: &str) -> Result<Answer, Diagnostics> {
        self.query(term, Query { frame, condition: false })
    }

    /// Refuses a condition that could hold nowhere, since it does not parse.
    pub fn check_condition(&self, condition: &str) -> Result<(), Diagnostics> {
        self.holds(condition).err().filter(|error| error.syntax).map_or(Ok(()), Err)
    }

    /// Whether a breakpoint's condition gives `true` here.
    pub fn holds(&self, condition: &str) -> Result<bool, Diagnostics> {
        let answer = self.query(condition, Query { frame: 0, condition: true })?;
        if answer.outcome == Outcome::Stuck { Err(answer.detail) } else { Ok(answer.value == "true") }
    }

    /// The type of a term among the program's definitions.
    pub fn type_of(&self, term: &str) -> Result<String, Diagnostics> {
        self.typed(term, |source| self.rules.inspect().type_of(source)).map(|(name, _)| name)
    }

    /// A printed result with its bound variables renamed in a fixed way, for comparing.
    pub fn canonical(&self, printed: &str) -> String {
        self.rules.inspect().canonical(printed)
    }

    /// Stops where a rule on this line matches or, if it holds none, where evaluation enters it. None if the line
    /// holds nothing that runs.
    pub fn trigger_on_line(&self, file: usize, line: usize) -> Option<Trigger> {
        let line = self.sources.files().get(file)?.line_span(line);
        match self.rules.inspect().line_use(line) {
            LineUse::Nothing => None,
            LineUse::Rules => Some(Trigger(Condition::RuleOnLine(line))),
            LineUse::Terms => Some(Trigger(Condition::Line(line))),
        }
    }

    /// Stops where the rule of the semantics with this name fires.
    pub fn trigger_on_rule(&self, name: &str) -> Result<Trigger, Diagnostics> {
        let names = self.rules.rule_names();
        let rule = names.iter().position(|known| known.eq_ignore_ascii_case(name));
        let unknown = || {
            Diagnostic::general(format!("no rule is called `{name}`"))
                .help(format!("the rules are {}", names.join(", ")))
        };
        rule.map(|rule| Trigger(Condition::Rule(rule as u8)))
            .ok_or_else(|| Diagnostics::new(&self.sources, &[unknown()]))
    }

    /// Stops where the function or rule set with this name is applied.
    pub fn trigger_on_call(&self, name: &str) -> Result<Trigger, Diagnostics> {
        let names = self.rules.inspect().callables();
        if names.contains(&name) {
            return Ok(Trigger(Condition::Call(name.into())));
        }
        let unknown = Diagnostic::general(format!("the program calls nothing named `{name}`")).suggest(name, names);
        Err(Diagnostics::new(&self.sources, &[unknown]))
    }

    /// Stops where a call, its argument or a value that is being built matches `pattern`.
    pub fn trigger_on_match(&self, pattern: &str) -> Result<Trigger, Diagnostics> {
        self.typed(pattern, |source| self.rules.inspect().pattern(source))
            .map(|(pattern, _)| Trigger(Condition::Match(pattern)))
    }

    /// The kinds of step that only this language has, each with the word that names it.
    pub fn own_triggers(&self) -> Vec<(&'static str, Trigger)> {
        self.rules.inspect().named_triggers().iter().map(|&name| (name, Trigger(Condition::Named(name)))).collect()
    }
}
