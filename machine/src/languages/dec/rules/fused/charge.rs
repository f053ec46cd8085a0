//! Counts fused steps as the drive loop counts single ones.

use super::blocks::Way;
use crate::{
    languages::dec::rules::machine::Loaded,
    runtime::{profile::Counts, state::State},
};

impl Loaded {
    /// Counts a step so many times: for its rule, and in the tally and the profile.
    pub(super) fn charge(&self, state: &mut State, pc: u32, way: Way, times: u32) {
        let (rule, times) = (self.code.ops[pc as usize].rule(way), u64::from(times));
        state.counts[rule as usize] += times;
        if times == 0 || state.tally.is_none() && state.profile.is_none() {
            return;
        }
        let tried = self.tried(pc as usize, rule);
        if let Some((tally, tried)) = state.tally.as_mut().zip(tried) {
            tally.firings.resize(tally.firings.len().max(tried.rule as usize + 1), 0);
            tally.firings[tried.rule as usize] += times;
        }
        if let Some(profile) = &mut state.profile {
            let owner = match tried.and_then(|tried| tried.written) {
                Some(function) => profile.at(function),
                None => profile.around(self.span(pc as usize)),
            };
            let [fired, exhausted] = [tried.is_some(), self.lacks_fuel(pc as usize, rule)].map(u64::from);
            owner.into_iter().for_each(|it| profile.add(it, Counts { fired, rejected: 0, exhausted, steps: 1 }, times));
        }
    }
}
