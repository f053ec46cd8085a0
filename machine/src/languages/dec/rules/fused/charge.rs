//! Counts fused steps as the drive loop counts single ones.

use super::blocks::Way;
use crate::{engine::drive, languages::dec::rules::machine::Loaded, runtime::state::State};

impl Loaded {
    /// Counts a step so many times: for its rule, and in the tally and the profile.
    pub(super) fn charge(&self, state: &mut State, pc: u32, way: Way, times: u32) {
        let (pc, times) = (pc as usize, u64::from(times));
        let rule = self.code.ops[pc].rule(way);
        state.counts[rule as usize] += times;
        if let Some(tally) = &mut state.tally
            && let Some(tried) = self.tried(pc, rule)
        {
            tally.add_firings(tried.rule, times);
        }
        if let Some(profile) = &mut state.profile
            && let Some((owner, counts)) = drive::charge(profile, &self.record(pc, rule))
        {
            profile.add(owner, counts, times);
        }
    }
}
