//! Whether two whole runs agree: in their results, output, effects and final state.

use super::Comparison;
use crate::{
    account::{Account, Gist},
    debugger::{Debugger, KeepGoing},
    timeline::Line,
};
use rhodec_machine::{Answer, Outcome};

/// So much of a printed line is quoted.
const QUOTED: usize = 60;

fn account(side: &Debugger) -> &Account {
    side.timeline.run.account.as_ref().expect("a comparison opens an account for each side")
}

/// The answer with this index, if the transcript still has it.
fn answer(side: &Debugger, index: usize) -> Option<&Answer> {
    let mut answers = side
        .timeline
        .transcript(0)
        .rev()
        .filter_map(|(_, line)| if let Line::Answer(answer) = line { Some(answer) } else { None });
    answers.nth(side.timeline.run.cursor.answers.checked_sub(index + 1)?)
}

/// All that a side has printed, if the transcript still has it.
fn output(side: &Debugger) -> Option<Vec<&str>> {
    let lines: Vec<&str> = side
        .transcript()
        .filter_map(|(_, line)| if let Line::Output(text) = line { Some(&**text) } else { None })
        .collect();
    (lines.len() as u64 == account(side).output.length).then_some(lines)
}

impl Comparison {
    /// Whether the sides agree, and that in a sentence. They are at their ends. None if `keep_going` interrupts.
    pub(super) fn verdict(&mut self, keep_going: KeepGoing<'_>) -> Result<Option<(bool, String)>, String> {
        let [this, other] = self.labels.clone();
        let [ours, theirs] = self.sides.each_ref().map(|side| &account(side).results);
        let pairs = ours.iter().zip(theirs).map(|(&ours, &theirs)| [ours, theirs]).enumerate();
        let (cut_short, differing): (Vec<_>, Vec<_>) = pairs
            .filter(|(_, [ours, theirs])| !ours.agrees_with(theirs))
            .partition(|(_, pair)| pair.iter().all(|gist| gist.outcome == Outcome::Limit));
        let counts = [ours.len(), theirs.len()];
        let which = |index: usize| if counts[0] > 1 { format!(" on result {}", index + 1) } else { String::new() };
        let sentence = if let Some(side) = (0..2).find(|&side| !self.sides[side].machine().is_finished()) {
            format!("Not known to agree: the recording {} stops before its program does.", self.labels[side])
        } else if counts[0] != counts[1] {
            format!("They differ: {this} gives {} results, {other} gives {}.", counts[0], counts[1])
        } else if let Some(&(index, _)) = differing.first() {
            let Some(why) = self.why_results_differ(&differing, keep_going)? else { return Ok(None) };
            format!("They differ{}{why}.", which(index))
        } else if let Some(&(index, _)) = cut_short.first() {
            format!("Not known to agree{}: both reach a limit on steps or memory.", which(index))
        } else if let Some(what) = self.other_difference() {
            format!("They differ in {what}.")
        } else {
            return Ok(Some((true, "They agree.".into())));
        };
        Ok(Some((false, sentence)))
    }

    /// What follows "They differ", for the first of some results, each with its index.
    fn why_results_differ(
        &mut self,
        all: &[(usize, [Gist; 2])],
        keep_going: KeepGoing<'_>,
    ) -> Result<Option<String>, String> {
        let ((index, pair), labels) = (all[0], &self.labels);
        if let Some(side) = pair.iter().position(|gist| gist.outcome == Outcome::Limit) {
            return Ok(Some(format!(": {} reaches a limit, and {} does not", labels[side], labels[1 - side])));
        }
        if let Some(side) =
            (0..2).find(|&side| all.iter().all(|(index, pair)| self.is_weak(side, *index, &pair[1 - side])))
        {
            let label = &labels[side];
            return Ok(Some(format!(
                " only because {label} stopped at weak head form: evaluated further, its result is the other's"
            )));
        }
        if pair[0].value == pair[1].value && pair[0].outcome == pair[1].outcome {
            return Ok(Some(self.state_difference().map_or(" in their state".into(), |what| format!(" in {what}"))));
        }
        if pair.iter().all(|gist| gist.outcome == Outcome::Stuck) {
            return Ok(Some(": both are stuck, for different reasons".into()));
        }
        // A phrase that takes no step has no step of its own to go back to.
        let has_step = |side: &Debugger| {
            account(side).results.iter().filter(|it| it.step == account(side).results[index].step).count() == 1
        };
        if pair.iter().any(|gist| gist.outcome == Outcome::Stuck) || !self.sides.iter().all(has_step) {
            return Ok(Some(String::new()));
        }
        if !self.seek(pair.map(|gist| gist.step), keep_going)? {
            return Ok(None);
        }
        let [ours, theirs] = self.sides.each_ref().map(|side| side.machine().result());
        let unequal = ours.zip(theirs).filter(|(ours, theirs)| ours != theirs);
        let difference = unequal.map(|(ours, theirs)| ours.difference(&theirs));
        // A difference at the top of a last result can be read from the summary.
        let is_plain = |path: &[usize]| path.is_empty() && index + 1 == account(&self.sides[0]).results.len();
        let why = match difference {
            Some(Some(it)) if !is_plain(&it.path) => format!(": {}", self.in_words(&it)),
            Some(None) => ": they share cells differently".into(),
            _ => String::new(),
        };
        Ok(self.seek([u64::MAX; 2], keep_going)?.then_some(why))
    }

    /// Whether a side's answer is a head form that the other side's strategy takes on to its own result.
    fn is_weak(&self, side: usize, index: usize, wanted: &Gist) -> bool {
        let (weak, other) = (&self.sides[side], self.sides[1 - side].machine());
        let further = answer(weak, index)
            .filter(|_| weak.machine().stops_at_head_form())
            .and_then(|answer| other.evaluate(0, answer.plain()).ok());
        further.is_some_and(|further| Gist::of(&further, 0).agrees_with(wanted))
    }

    /// What differs, where the results do not.
    fn other_difference(&self) -> Option<String> {
        let ([this, other], [ours, theirs]) = (&self.labels, self.sides.each_ref().map(account));
        if ours.output != theirs.output {
            let lines = output(&self.sides[0]).zip(output(&self.sides[1]));
            let first = lines.and_then(|(ours, theirs)| {
                (1..).zip(ours.into_iter().zip(theirs)).find(|(_, (ours, theirs))| ours != theirs)
            });
            return Some(match (first, ours.output.length, theirs.output.length) {
                (Some((number, (ours, theirs))), ..) => format!(
                    "what they print: line {number} is `{ours:.QUOTED$}` in {this} and `{theirs:.QUOTED$}` in {other}"
                ),
                (None, ours, theirs) if ours != theirs => {
                    format!("how many lines they print: {ours} in {this}, {theirs} in {other}")
                }
                _ => "what they print".into(),
            });
        }
        match (ours.effects.length, theirs.effects.length) {
            _ if ours.effects == theirs.effects => self.state_difference(),
            (ours, theirs) if ours != theirs => {
                Some(format!("how many effects they have: {ours} in {this}, {theirs} in {other}"))
            }
            _ => Some("their effects, or the answers to them".into()),
        }
    }

    fn state_difference(&self) -> Option<String> {
        let (name, difference) = self.sides[0].machine().state_difference(self.sides[1].machine())?;
        Some(format!("their final state, in `{name}`: {}", self.in_words(&difference)))
    }
}
