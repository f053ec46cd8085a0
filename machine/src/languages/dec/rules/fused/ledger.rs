//! Counts the blocks that a sprint takes, and charges their steps when it ends.

use super::{
    blocks::{BlockId, Way},
    visits::{Ledger, Visits},
    watch,
};
use crate::{
    engine::trigger::Trigger,
    languages::dec::rules::machine::Dec,
    runtime::{profile::Counts, state::State},
};

impl Ledger {
    pub(super) fn open(&mut self, blocks: usize, triggers: &[Trigger]) {
        self.visits.resize(blocks, Visits::default());
        self.permits.resize(blocks, None);
        let watched = || triggers.iter().filter(|trigger| watch::is_about_code(trigger));
        if !watched().eq(&self.triggers) {
            self.triggers = watched().cloned().collect();
            self.judged.drain(..).for_each(|block| self.permits[block.0 as usize] = None);
        }
    }

    /// The sprint comes to a block for the first time. Says whether it may enter.
    #[cold]
    pub(super) fn admit(&mut self, machine: &Dec, state: &State, block: BlockId) -> bool {
        let index = block.0 as usize;
        self.visits[index].permit = *self.permits[index].get_or_insert_with(|| {
            self.judged.push(block);
            machine.permit(state, &machine.loaded.blocks.all[index], &self.triggers)
        });
        self.visited.push(block);
        self.visits[index].permit.enter
    }

    pub(super) fn close(&mut self, machine: &Dec, state: &mut State) {
        for BlockId(index) in self.visited.drain(..) {
            let Visits { taken, .. } = std::mem::take(&mut self.visits[index as usize]);
            let (body, exit) = machine.loaded.blocks.all[index as usize].body_and_exit();
            body.iter().for_each(|&pc| machine.charge(state, pc, 0, taken[0] + taken[1]));
            exit.into_iter().for_each(|pc| (0..2).for_each(|way| machine.charge(state, pc, way, taken[way])));
        }
    }
}

impl Dec {
    /// Counts a step so many times: for its rule, and in the tally and the profile.
    pub(super) fn charge(&self, state: &mut State, pc: u32, way: Way, times: u32) {
        let (rule, times) = (self.loaded.code.ops[pc as usize].rule(way), u64::from(times));
        state.counts[rule as usize] += times;
        if times == 0 || state.tally.is_none() && state.profile.is_none() {
            return;
        }
        let tried = self.loaded.tried(pc as usize, rule);
        if let Some((tally, tried)) = state.tally.as_mut().zip(tried) {
            tally.firings.resize(tally.firings.len().max(tried.rule as usize + 1), 0);
            tally.firings[tried.rule as usize] += times;
        }
        if let Some(profile) = &mut state.profile {
            let owner = match tried.and_then(|tried| tried.written) {
                Some(function) => profile.at(function),
                None => profile.around(self.loaded.span(pc as usize)),
            };
            let [fired, exhausted] = [tried.is_some(), self.loaded.lacks_fuel(pc as usize, rule)].map(u64::from);
            owner.into_iter().for_each(|it| profile.add(it, Counts { fired, rejected: 0, exhausted, steps: 1 }, times));
        }
    }
}
