//! Which of the program's rules the steps of a block are counted for, where the code keeps a profile.

use crate::runtime::profile::{Counts, RuleIndex};

#[derive(Clone, Default)]
pub(crate) struct Ledger {
    /// The rule that the steps are now for. None without a profile.
    rule: Option<RuleIndex>,
    /// The steps of the block that came before it.
    closed: u32,
    charges: Vec<(RuleIndex, Counts)>,
}

impl Ledger {
    pub(crate) fn rule(&self) -> Option<RuleIndex> {
        self.rule
    }

    fn charge(&mut self, counts: Counts) {
        self.charges.extend(self.rule.map(|rule| (rule, counts)));
    }

    /// The steps after the block's first `steps` are for another rule.
    pub(crate) fn turn_to(&mut self, rule: Option<RuleIndex>, steps: u32) {
        self.charge(Counts { steps: (steps - self.closed).into(), ..Counts::default() });
        (self.rule, self.closed) = (rule, steps);
    }

    pub(crate) fn note_firing(&mut self) {
        self.charge(Counts { fired: 1, ..Counts::default() });
    }

    pub(crate) fn note_rejection(&mut self) {
        self.charge(Counts { rejected: 1, ..Counts::default() });
    }

    /// The charges of a block that ends after so many steps.
    pub(crate) fn close(mut self, steps: u32) -> Vec<(RuleIndex, Counts)> {
        self.turn_to(None, steps);
        self.charges
    }

    /// The ledger of the block that goes on after a call.
    pub(crate) fn next(&self) -> Ledger {
        Ledger { rule: self.rule, ..Ledger::default() }
    }
}
