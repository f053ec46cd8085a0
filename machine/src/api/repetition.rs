//! Which calls a phrase that reaches a limit keeps making.

use super::{calls::Entry, machine::Machine};
use crate::{
    engine::{drive::Pause, trigger::Trigger},
    runtime::effect::NoHost,
    text::marked::Text,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// The calls under way that are looked at.
const NEAREST_CALLS: usize = 1000;
/// So many further steps are too: as many as the run has taken, within these bounds.
const FEWEST_STEPS: u64 = 500;
const MOST_STEPS: u64 = 20_000;
/// A larger machine is not copied to take those steps.
const MOST_COPIED: usize = 64 << 20;
const MOST_SHOWN: usize = 4;
const WIDTH: usize = 30;

impl Machine {
    /// The calls that repeat, in words. None if no function is called three times.
    pub(super) fn repeating_calls(&self) -> Option<String> {
        let view = self.view();
        let under_way =
            (0..self.call_level()).rev().take(NEAREST_CALLS).rev().filter_map(|index| view.open_call(index));
        let mut calls: Vec<(String, Option<Text>)> =
            under_way.map(|call| (view.program().name_of(&self.sources, call.callee), None)).collect();
        let is_deep = calls.len() == NEAREST_CALLS;
        let deep: FxHashSet<String> = calls.iter().map(|(name, _)| name.clone()).collect();
        calls.extend(
            self.further_calls()
                .into_iter()
                .filter(|it| !is_deep || deep.contains(&it.name))
                .map(|it| (it.name, Some(it.text))),
        );
        let mut counts = FxHashMap::<&str, usize>::default();
        calls.iter().for_each(|(name, _)| *counts.entry(name).or_default() += 1);
        calls.iter().any(|(name, _)| counts[&**name] >= 3).then_some(())?;
        let repeating = calls.iter().filter(|(name, _)| counts[&**name] >= 3);
        let mut shown: Vec<String> =
            repeating.clone().filter_map(|(_, text)| Some(format!("`{}`", text.as_ref()?))).take(MOST_SHOWN).collect();
        if shown.is_empty() {
            shown = repeating.take(MOST_SHOWN).map(|(name, _)| format!("`{name}`")).collect();
        }
        // Calls that grow may be cut to the same text.
        shown.dedup_by(|next, previous| next == previous && next.contains('…'));
        Some(format!("these calls repeat: {}, …", shown.join(", ")))
    }

    /// The calls of the next steps, without those that others among them make and finish.
    fn further_calls(&self) -> Vec<Entry> {
        if self.memory() > MOST_COPIED {
            return Vec::new();
        }
        let (mut copy, mut entries) = (self.clone(), Vec::new());
        let until = self.steps() + self.steps().clamp(FEWEST_STEPS, MOST_STEPS);
        while matches!(copy.rules.drive(&mut copy.state, &mut NoHost, until, &[Trigger::CALL]), Pause::Triggered) {
            entries.extend(copy.entry(WIDTH));
        }
        // A call that has returned is followed by one further out. A tail call is not.
        let mut outermost = usize::MAX;
        let mut lasting: Vec<Entry> = entries
            .into_iter()
            .rev()
            .filter(|entry| {
                outermost = outermost.min(entry.level);
                entry.level == outermost
            })
            .collect();
        lasting.reverse();
        lasting
    }
}
