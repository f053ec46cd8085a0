//! What a run has come to so far, in little room: all that a verdict on two runs needs.

use rhodec_machine::{Answer, Datum, HostError, Outcome};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

fn hash(thing: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(thing)
}

/// How a phrase ended.
#[derive(Clone, Copy)]
pub(crate) struct Gist {
    pub(crate) step: u64,
    pub(crate) outcome: Outcome,
    /// A hash of the result, or of the reason for which it is stuck.
    pub(crate) value: u64,
    pub(crate) state: u64,
}

impl Gist {
    pub(crate) fn of(answer: &Answer, step: u64) -> Gist {
        Gist { step, outcome: answer.outcome, value: answer.fingerprint(), state: hash(&answer.state) }
    }

    pub(crate) fn agrees_with(&self, other: &Gist) -> bool {
        self.outcome != Outcome::Limit
            && (self.outcome, self.value, self.state) == (other.outcome, other.value, other.state)
    }
}

/// A sequence, by its length and a hash.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Sequence {
    pub(crate) length: u64,
    hash: u64,
}

impl Sequence {
    fn push(&mut self, member: impl Hash) {
        (self.length, self.hash) = (self.length + 1, hash((self.hash, member)));
    }
}

/// What is noted again on a rerun counts once.
#[derive(Default)]
pub(crate) struct Account {
    pub(crate) results: Vec<Gist>,
    pub(crate) output: Sequence,
    /// With their answers, and with the output among them.
    pub(crate) effects: Sequence,
    /// The step of the last of those, and the phrases that had ended before it.
    last_effect: (u64, usize),
}

impl Account {
    /// The answer with this index has been given at `step`.
    pub(crate) fn note_answer(&mut self, index: usize, step: u64, answer: &Answer) {
        if index == self.results.len() {
            self.results.push(Gist::of(answer, step));
        }
    }

    pub(crate) fn note_effect(
        &mut self,
        when: (u64, usize),
        name: &str,
        argument: &Datum,
        answer: &Result<Datum, HostError>,
    ) {
        if when > self.last_effect && *answer != Err(HostError::Waiting) {
            let argument = argument.to_string();
            if name == "print" {
                self.output.push(&argument);
            }
            self.effects.push((name, argument, answer.as_ref().ok().map(Datum::to_string)));
            self.last_effect = when;
        }
    }
}
