//! What a language brings to the machine, and the loop that drives it.

use super::{
    printed::Printed,
    trigger::{Condition, Event, Trigger},
};
use crate::{
    api::view::Outcome,
    runtime::{
        collector::Collector,
        effect::Host,
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        layout::Style,
        source::Source,
        tree::Tree,
    },
};

/// How a phrase ended, before the machine adds what it counted.
pub(crate) struct Conclusion {
    pub(crate) outcome: Outcome,
    /// The line to print, if any.
    pub(crate) value: Option<String>,
    pub(crate) detail: Option<Diagnostic>,
}

impl Conclusion {
    /// A phrase has this result, which is a failure if there is something to blame.
    pub(crate) fn of(result: Option<Tree<'_>>, blame: Option<Diagnostic>) -> Conclusion {
        let outcome = if blame.is_some() { Outcome::Failure } else { Outcome::Value };
        Conclusion { outcome, value: result.map(|result| result.print(Style::WHOLE).text), detail: blame }
    }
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
pub(crate) trait Rules {
    fn inspect(&self) -> &dyn Printed;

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
    fn stuck_line(&self, _why: &Diagnostic) -> Option<String> {
        None
    }

    /// Drops the continuation of a phrase that will not go on.
    fn abandon(&mut self, state: &mut State);

    fn roots(&mut self, collector: &mut Collector<'_>);

    /// The memory that the continuation takes.
    fn bytes(&self) -> usize;

    /// Adds phrases to the program, which is left as it was if they are refused.  
    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>>;

    /// A machine that has begun to evaluate `source` among the variables of a frame.
    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Box<dyn Rules>>;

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
    let event = rules.inspect().event(state);
    if let Some(tally) = &mut state.tally {
        tally.deepest = tally.deepest.max(rules.inspect().depth());
        if let Some(rule) = event.as_ref().and_then(|event| event.fired) {
            tally.firings.resize(tally.firings.len().max(rule as usize + 1), 0);
            tally.firings[rule as usize] += 1;
        }
    }
    triggers.iter().any(|trigger| meets(rules, state, event.as_ref(), trigger))
}

/// Whether the last step meets `trigger`. After a sprint there is no event, and only the depth is known.
pub(crate) fn meets<R: Rules + ?Sized>(rules: &R, state: &State, event: Option<&Event<'_>>, trigger: &Trigger) -> bool {
    match (&trigger.0, event) {
        (Condition::ReturnsInto(depth), _) => rules.inspect().returned_into().is_some_and(|frames| frames <= *depth),
        (Condition::NoDeeperThan(depth), _) => rules.inspect().depth() <= *depth,
        (_, None) => false,
        (Condition::RuleOnLine(line), Some(event)) => event.matched.is_some_and(|rule| rule.starts_in(*line)),
        (Condition::Line(line), Some(event)) => event
            .entered
            .is_some_and(|(term, around)| term.starts_in(*line) && !around.is_some_and(|it| it.starts_in(*line))),
        (Condition::Rule(rule), Some(event)) => event.rule == *rule,
        (Condition::Call(name), Some(event)) => event.call == Some(name),
        (Condition::Match(pattern), _) => rules.inspect().matches(state, pattern),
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
