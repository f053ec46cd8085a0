//! How two runs first part, in words.

use super::{Comparison, Entry, Parting, What};
use crate::debugger::{KeepGoing, StopReason};
use rhodec_machine::{Difference, Moment, MomentKind, Statistics};

impl Comparison {
    /// The index of the first row in which the runs differ, and in a sentence how. None if they never part, or if
    /// `keep_going` interrupts the search.
    pub fn parting(&mut self, keep_going: KeepGoing<'_>) -> Result<Option<(usize, String)>, String> {
        if self.parting.is_none()
            && (!self.extend_lead(keep_going)? || self.lead.is_whole || !self.approach(usize::MAX, keep_going)?)
        {
            return Ok(None);
        }
        while self.parting.is_none() && self.extend(keep_going)? {}
        let Some(parting) = self.parting.clone() else { return Ok(None) };
        let sentence = match &parting.row.entries {
            _ if let Some(known) = &parting.sentence => known.clone(),
            [Some(left), Some(right)] => self.contrast([left, right], keep_going)?,
            [Some(entry), None] => self.alone(0, entry, parting.later, keep_going)?,
            [None, Some(entry)] => self.alone(1, entry, parting.later, keep_going)?,
            [None, None] => String::new(),
        };
        self.parting = Some(Parting { sentence: Some(sentence.clone()), ..parting });
        Ok(Some((parting.index, sentence)))
    }

    /// How often a side fires a source rule in its whole run, unless `keep_going` interrupts.
    fn firings(&mut self, side: usize, shape: u64, keep_going: KeepGoing<'_>) -> Result<Option<u64>, String> {
        let found = self.sides[side].seek(u64::MAX, keep_going)?;
        let Statistics { firings, shapes, .. } = self.sides[side].machine().statistics();
        let count = firings.iter().zip(shapes).filter(|&(_, fired)| fired == shape).map(|((_, count), _)| count).sum();
        Ok((!matches!(found, StopReason::Interrupt)).then_some(count))
    }

    /// The sentence for what only one side does here.
    fn alone(&mut self, side: usize, entry: &Entry, later: bool, keep_going: KeepGoing<'_>) -> Result<String, String> {
        let (this, other) = (self.labels[side].clone(), self.labels[1 - side].clone());
        let What::Moment(moment) = &entry.what else {
            return Ok(format!("{this} has one more result; {other} has ended"));
        };
        let is_counted = !later && moment.kind == MomentKind::Firing;
        let instead = match if is_counted { self.firings(1 - side, moment.shape, keep_going)? } else { None } {
            _ if later => "does so later".into(),
            Some(0) => "never does".into(),
            Some(1) if self.firings(side, moment.shape, keep_going)? == Some(1) => "fires that rule elsewhere".into(),
            Some(1) => "fires that rule only once in all".into(),
            Some(count) => format!("does not here, and fires that rule {count} times in all"),
            None => "does not at this point".into(),
        };
        Ok(if moment.kind == MomentKind::Firing && moment.in_argument {
            format!("{this} evaluates this argument now; {other} {instead}: `{}`", entry.text)
        } else {
            format!("{this} {} now; {other} {instead}", deed(moment))
        })
    }

    /// The sentence for what both sides do, and differently.
    fn contrast(&mut self, entries: [&Entry; 2], keep_going: KeepGoing<'_>) -> Result<String, String> {
        let [this, other] = self.labels.clone();
        let [What::Moment(ours), What::Moment(theirs)] = entries.map(|entry| &entry.what) else {
            let [left, right] = entries.map(|entry| &entry.text);
            return Ok(format!("both fire the same rules, but {this} ends with `{left}` and {other} with `{right}`"));
        };
        if ours.shape != theirs.shape || ours.has_argument_of(theirs) {
            return Ok(format!("{this} {}, and {other} {}", deed(ours), deed(theirs)));
        }
        let subject = match ours.kind {
            MomentKind::Firing => format!("both fire `{}`", ours.subject),
            MomentKind::Write => format!("both write by `{}`", ours.subject),
            _ => format!("both have the effect `{}`", ours.subject),
        };
        let is_there = ours.kind != MomentKind::Effect && self.seek(entries.map(|entry| entry.step), keep_going)?;
        let difference =
            is_there.then(|| self.sides[0].machine().argument_difference(self.sides[1].machine())).flatten();
        Ok(match difference.filter(|difference| !difference.path.is_empty()) {
            Some(difference) => format!("{subject}, on terms that differ: {}", self.in_words(&difference)),
            None => format!("{subject}: {this} with `{}`, {other} with `{}`", ours.argument, theirs.argument),
        })
    }

    pub(super) fn in_words(&self, difference: &Difference) -> String {
        let ([this, other], [ours, theirs]) = (&self.labels, &difference.subterms);
        let place = if difference.path.is_empty() { String::new() } else { format!("at {difference}, ") };
        format!("{place}{this} has `{ours}` and {other} has `{theirs}`")
    }

    /// Takes each side to its step. Says whether it was not interrupted.
    pub(super) fn seek(&mut self, steps: [u64; 2], keep_going: KeepGoing<'_>) -> Result<bool, String> {
        for (side, step) in self.sides.iter_mut().zip(steps) {
            if side.seek(step, keep_going)? == StopReason::Interrupt {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn deed(moment: &Moment) -> String {
    match moment.kind {
        MomentKind::Firing => format!("fires `{}` on `{}`", moment.subject, moment.argument),
        MomentKind::Write => format!("writes `{}` by `{}`", moment.argument, moment.subject),
        _ => format!("has the effect `{} {}`", moment.subject, moment.argument),
    }
}
