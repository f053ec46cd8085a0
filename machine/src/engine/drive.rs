//! The loop that takes a language's steps, collects its garbage and watches for triggers.

use super::{
    inspect::Inspect,
    rules::{Query, Rules},
    step::{Record, Tried, Verdict},
    trigger::{Condition, Trigger},
};
use crate::{
    runtime::{
        effect::Host,
        profile::{Counts, Profile, RuleIndex},
        state::{Halt, State},
    },
    text::{diagnostic::Parsed, source::Source},
};

/// Why [`Engine::drive`] came back.
pub(crate) enum Pause {
    Done,
    Limit,
    Triggered,
    OutOfMemory,
    Halted(Halt),
}

/// A language's rules, with what the machine does the same way for all of them.
pub(crate) trait Engine: Rules {
    fn duplicate(&self) -> Box<dyn Engine>;

    /// See [`Rules::scoped`].
    fn query(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Box<dyn Engine>>;

    /// Takes steps until the step numbered `until`, or until there is a reason to pause.
    fn drive(&mut self, state: &mut State, host: &mut dyn Host, until: u64, triggers: &[Trigger]) -> Pause;
}

impl<R: Rules + Clone + 'static> Engine for R {
    fn duplicate(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }

    fn query(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Box<dyn Engine>> {
        Ok(Box::new(self.scoped(state, &source.as_query(), query)?))
    }

    fn drive(&mut self, state: &mut State, host: &mut dyn Host, until: u64, triggers: &[Trigger]) -> Pause {
        /// Steps between two looks at the size of the continuation.
        const BATCH: u32 = 8192;
        let watching = !triggers.is_empty() || state.tally.is_some() || state.profile.is_some();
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
                let most = state.heap.begin_sprint(state.steps, until - state.steps - 1);
                let sprinted = self.sprint(state, most, triggers);
                if !sprinted {
                    state.heap.begin_step(state.now());
                    match self.fire(state, host) {
                        Ok(rule) => state.counts[usize::from(rule) % state.counts.len()] += 1,
                        Err(halt) => return Pause::Halted(halt),
                    }
                    state.steps += 1;
                }
                if watching && observe(self.inspect(), state, triggers) {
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
fn make_room<R: Rules>(rules: &mut R, state: &mut State) -> bool {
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

fn observe(run: &dyn Inspect, state: &mut State, triggers: &[Trigger]) -> bool {
    let record = run.record(state);
    if let Some(tally) = &mut state.tally {
        tally.deepest = tally.deepest.max(run.depths().frames);
        if let Some(Tried { rule, .. }) = record.as_ref().and_then(Record::accepted) {
            tally.add_firings(rule, 1);
        }
    }
    if let Some((profile, record)) = state.profile.as_mut().zip(record.as_ref())
        && let Some((owner, counts)) = charge(profile, record)
    {
        profile.add(owner, counts, 1);
    }
    triggers.iter().any(|trigger| meets(run, state, record.as_ref(), trigger))
}

/// What a step adds to a profile: it counts for the rule that it tries, or else for the one in whose source it is.
pub(crate) fn charge(profile: &Profile, step: &Record<'_>) -> Option<(RuleIndex, Counts)> {
    let written = step.tried.and_then(|tried| tried.written);
    let owner = written.or(step.trying).map_or_else(|| profile.around(step.span), |rule| profile.at(rule))?;
    let rejects = written.is_some() && step.tried.is_some_and(|tried| tried.verdict == Verdict::Rejects);
    let [fired, rejected, exhausted] = [step.accepted().is_some(), rejects, step.named.is_some()].map(u64::from);
    Some((owner, Counts { fired, rejected, exhausted, steps: 1 }))
}

/// Whether the last step meets `trigger`. After fused steps there is no record, and only the depth is known.
pub(crate) fn meets(run: &dyn Inspect, state: &State, record: Option<&Record<'_>>, trigger: &Trigger) -> bool {
    match (&trigger.0, record) {
        (Condition::ReturnsInto(depth), _) => run.depths().returned_into.is_some_and(|frames| frames <= *depth),
        (Condition::NoDeeperThan(depth), _) => run.depths().frames <= *depth,
        (Condition::Leaves(level), _) => run.depths().calls < *level,
        (Condition::DropsBelow(depth), _) => run.dropped_below(*depth) > 0,
        (_, None) => false,
        (Condition::EntersAny, Some(step)) => step.passage.enters.is_some(),
        (Condition::EntersOneOf(callees), Some(step)) => {
            step.passage.enters.is_some_and(|callee| callees.contains(&callee))
        }
        (Condition::RuleOnLine(line), Some(step)) => {
            step.accepted().and_then(|tried| tried.written).is_some_and(|rule| rule.starts_in(*line))
        }
        (Condition::Line(line), Some(step)) => step
            .entered
            .is_some_and(|(term, around)| term.starts_in(*line) && !around.is_some_and(|it| it.starts_in(*line))),
        (Condition::Rule(rule), Some(step)) => step.rule == *rule,
        (Condition::Call(name), Some(step)) => step.callee == Some(name),
        (Condition::Match(pattern), _) => run.matches(state, pattern),
        (Condition::Named(name), Some(step)) => step.named == Some(name),
        (Condition::Failure, Some(step)) => step.failed,
        (Condition::Effect, _) => state.just_performed().is_some(),
        (Condition::Moment, Some(step)) => step.accepted().is_some() || step.stored || state.just_performed().is_some(),
        (Condition::Edited(edits), Some(step)) => edits.include(step, state.phrase),
        (Condition::Write(cell), _) => state.just_touched(*cell),
        (Condition::Binds(slot), Some(step)) => step.binds.contains(slot),
    }
}
