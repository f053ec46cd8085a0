//! What a language brings to the machine, and the loop that drives it.

use super::trigger::{Condition, Event, Pattern, Trigger};
use crate::{
    api::view::{Binding, Frame, Moment, Outcome},
    runtime::{
        collector::Collector,
        effect::Host,
        state::{Halt, State},
        store::Cell,
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        marked::Text,
        source::{Source, Sources, Span},
    },
};
use std::ops::Range;

/// How a phrase ended, before the machine adds what it counted.
pub(crate) struct Conclusion {
    pub(crate) outcome: Outcome,
    /// The line to print, if any.
    pub(crate) value: Option<String>,
    pub(crate) detail: Option<Diagnostic>,
}

/// Why [`Rules::drive`] came back.
pub(crate) enum Pause {
    Done,
    Limit,
    Triggered,
    OutOfMemory,
    Halted(Halt),
}

/// The control, environment and continuation of one language, and its rules.
pub(crate) trait Rules: Inspect {
    fn duplicate(&self) -> Box<dyn Rules>;

    fn rule_names(&self) -> &'static [&'static str];

    /// How many phrases the program has.
    fn phrases(&self) -> usize;

    /// Starts the phrase with this index, where none is under way.
    fn begin(&mut self, state: &mut State, phrase: usize);

    /// Whether the phrase has its result.
    fn is_done(&self) -> bool;

    /// Fires one rule and gives its number. A halt leaves everything as it was.
    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt>;

    /// Takes and counts up to `most` steps at once, none of which meets a trigger before the last, and that only by
    /// its depth. Says whether it took any.
    #[inline]
    fn sprint(&mut self, _state: &mut State, _most: u64, _triggers: &[Trigger]) -> bool {
        false
    }

    /// The result of a phrase that is done. A definition has none.
    fn conclude(&mut self, state: &mut State) -> Option<Conclusion>;

    /// How a phrase that is stuck shows among the results, if it does.
    fn stuck_line(&self, _why: &str) -> Option<String> {
        None
    }

    /// Drops the continuation of a phrase that will not go on.
    fn abandon(&mut self, state: &mut State);

    fn roots(&mut self, collector: &mut Collector<'_>);

    /// The memory that the continuation takes.
    fn bytes(&self) -> usize;

    /// Adds phrases to the program, which is left as it was if they are refused. `source` is the last of `sources`.
    fn extend(&mut self, state: &mut State, sources: &Sources, source: &Source) -> Parsed<Vec<Diagnostic>>;

    /// A machine that has begun to evaluate `source` among the variables of a frame.
    fn scoped(&self, state: &mut State, sources: &Sources, source: &Source, query: Query) -> Parsed<Box<dyn Rules>>;

    /// Makes the redex with this index the next one.
    fn choose(&mut self, _state: &mut State, _index: usize) -> bool {
        false
    }

    /// Takes steps until the step numbered `until`, or until there is a reason to pause.
    fn drive(&mut self, state: &mut State, host: &mut dyn Host, until: u64, triggers: &[Trigger]) -> Pause {
        /// Steps between two looks at the size of the continuation.
        const BATCH: u32 = 8192;
        let watching = !triggers.is_empty() || state.tally.is_some();
        loop {
            for _ in 0..BATCH {
                if self.is_done() {
                    return Pause::Done;
                }
                if state.steps >= until {
                    return Pause::Limit;
                }
                if state.heap.top > state.heap.threshold {
                    break;
                }
                // The last step before a pause is a single one, so that it can be described.
                let sprinted = self.sprint(state, until - state.steps - 1, triggers);
                if !sprinted {
                    match self.fire(state, host) {
                        Ok(rule) => state.counts[usize::from(rule) % state.counts.len()] += 1,
                        Err(halt) => return Pause::Halted(halt),
                    }
                    state.steps += 1;
                }
                if watching && observe(self, state, triggers) {
                    return Pause::Triggered;
                }
                if sprinted {
                    break;
                }
            }
            if !make_room(self, state) {
                return Pause::OutOfMemory;
            }
        }
    }
}

/// Collects garbage if that is due, and says whether the run is within its memory.
pub(crate) fn make_room<R: Rules + ?Sized>(rules: &mut R, state: &mut State) -> bool {
    // An eighth is left for the program, the young generation and stacks that have just grown.
    let fits =
        |rules: &R, state: &State, eighths: usize| state.bytes() + rules.bytes() <= state.allowance() / 8 * eighths;
    if state.heap.top > state.heap.threshold {
        state.collect(|collector| rules.roots(collector));
    }
    if fits(rules, state, 7) {
        return true;
    }
    state.sweep = true;
    state.collect(|collector| rules.roots(collector));
    fits(rules, state, 6)
}

fn observe<R: Rules + ?Sized>(rules: &R, state: &mut State, triggers: &[Trigger]) -> bool {
    let event = rules.event(state);
    if let Some(tally) = &mut state.tally {
        tally.deepest = tally.deepest.max(rules.depth());
        if let Some(rule) = event.as_ref().and_then(|event| event.fired) {
            tally.firings.resize(tally.firings.len().max(rule as usize + 1), 0);
            tally.firings[rule as usize] += 1;
        }
    }
    triggers.iter().any(|trigger| meets(rules, state, event.as_ref(), trigger))
}

/// Whether the last step meets `trigger`. After a sprint there is no event, and only the depth is known.
pub(crate) fn meets<R: Inspect + ?Sized>(
    rules: &R,
    state: &State,
    event: Option<&Event<'_>>,
    trigger: &Trigger,
) -> bool {
    match (&trigger.0, event) {
        (Condition::ReturnsInto(depth), _) => rules.returned_into().is_some_and(|frames| frames <= *depth),
        (Condition::NoDeeperThan(depth), _) => rules.depth() <= *depth,
        (_, None) => false,
        (Condition::RuleOnLine(line), Some(event)) => event.matched.is_some_and(|rule| rule.starts_in(*line)),
        (Condition::Line(line), Some(event)) => event
            .entered
            .is_some_and(|(term, around)| term.starts_in(*line) && !around.is_some_and(|it| it.starts_in(*line))),
        (Condition::Rule(rule), Some(event)) => event.rule == *rule,
        (Condition::Call(name), Some(event)) => event.call == Some(name),
        (Condition::Match(pattern), _) => rules.matches(state, pattern),
        (Condition::Named(name), Some(event)) => event.named == Some(name),
        (Condition::Failure, Some(event)) => event.failed,
        (Condition::Effect, _) => state.just_performed().is_some(),
        (Condition::Moment, Some(event)) => event.fired.is_some() || event.stored || state.just_performed().is_some(),
        (Condition::Write(cell), _) => state.just_touched(*cell),
        (Condition::Binds(slot), Some(event)) => event.binds.contains(slot),
    }
}

/// A term typed at the debugger's prompt.
#[derive(Clone, Copy)]
pub(crate) struct Query {
    /// 0 is the control; 1 the innermost frame.
    pub(crate) frame: usize,
    /// It is a breakpoint's condition, and may compare terms.
    pub(crate) condition: bool,
}

/// What a line of source holds for a breakpoint.
pub(crate) enum LineUse {
    Nothing,
    Rules,
    Terms,
}

/// The views of a language's state. Each term is folded at about `width` bytes.
pub(crate) trait Inspect {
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

/// Declares a language's rules: an enum, and their names in the same order.
macro_rules! rule_names {
    ($name:ident { $($variant:ident = $word:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($variant,)* }

        impl $name {
            pub(crate) const NAMES: &[&str] = &[$($word),*];
        }

        const _: () = assert!($name::NAMES.len() <= crate::runtime::state::MOST_RULES);
    };
}
pub(crate) use rule_names;
