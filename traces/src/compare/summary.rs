//! What two whole runs come to, and in words how they first part.

use super::{Comparison, Entry, What, align::answers_agree};
use crate::{
    debugger::{Debugger, KeepGoing, StopReason},
    timeline::Line,
};
use rhodec_machine::{Answer, MomentKind, Outcome, Statistics};

/// Two runs from start to end. Each pair is the left run's, then the right run's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The answer of the last phrase.
    pub answers: [Option<Answer>; 2],
    /// Whether every phrase has the same result, up to the names of bound variables and cells.
    pub agree: bool,
    /// The steps at which they first do different things.
    pub diverges_at: Option<[u64; 2]>,
    /// How they first part, in a sentence.
    pub parting: Option<String>,
    /// Whether they agree, in a sentence.
    pub verdict: String,
    /// A name and two counts for: steps, cells made, the deepest continuation, and each source rule's firings.
    pub counts: Vec<(String, [u64; 2])>,
}

impl Summary {
    /// The summary as lines of about `columns` characters.
    pub fn table(&self, labels: &[String; 2], columns: usize) -> Vec<String> {
        /// The firings of further rules are left out.
        const MOST: usize = 60;
        let cut = |text: &str, most: usize| {
            if text.chars().nth(most).is_some() {
                text.chars().take(most - 1).chain(['…']).collect()
            } else {
                text.to_string()
            }
        };
        let wide = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0).clamp(10, 22);
        let names = self
            .counts
            .iter()
            .map(|(name, _)| name.chars().count())
            .max()
            .unwrap_or(0)
            .min(columns.saturating_sub(2 * wide + 4).max(20));
        let row = |name: &str, [left, right]: [String; 2]| {
            format!("{:<names$}  {:>wide$}  {:>wide$}", cut(name, names), cut(&left, wide), cut(&right, wide))
        };
        let mut lines = vec![row("", labels.clone())];
        lines.push(row(
            "outcome",
            self.answers.each_ref().map(|answer| answer.as_ref().map_or("none".into(), |it| it.outcome.to_string())),
        ));
        lines.extend(
            self.counts.iter().take(MOST).map(|(name, counts)| row(name, counts.map(|count| count.to_string()))),
        );
        lines.extend((self.counts.len() > MOST).then(|| format!("… {} more rules", self.counts.len() - MOST)));
        lines.push(String::new());
        lines.extend(
            labels
                .iter()
                .zip(&self.answers)
                .filter_map(|(label, answer)| Some(format!("{label}: {}", cut(&answer.as_ref()?.value, 2000)))),
        );
        lines.extend(
            self.parting
                .iter()
                .zip(self.diverges_at)
                .map(|(how, [left, right])| format!("They first part at steps {left} and {right}: {how}")),
        );
        lines.push(self.verdict.clone());
        lines
    }
}

fn answers(side: &Debugger) -> Vec<&Answer> {
    side.transcript()
        .filter_map(|(_, line)| if let Line::Answer(answer) = line { Some(answer) } else { None })
        .collect()
}

impl Comparison {
    /// The index of the first row in which the runs differ, and in a sentence how. None if they never part, or if
    /// `keep_going` interrupts the search.
    pub fn parting(&mut self, keep_going: KeepGoing<'_>) -> Result<Option<(usize, String)>, String> {
        while self.parting.is_none() && self.extend(keep_going)? {}
        let Some(parting) = self.parting.clone() else { return Ok(None) };
        let sentence = match &parting.row.entries {
            [Some(left), Some(right)] => self.contrast(left, right),
            [Some(entry), None] => self.alone(0, entry, parting.later, keep_going)?,
            [None, Some(entry)] => self.alone(1, entry, parting.later, keep_going)?,
            [None, None] => String::new(),
        };
        Ok(Some((parting.index, sentence)))
    }

    /// Runs both sides to their ends. None if `keep_going` interrupts.
    pub fn summary(&mut self, keep_going: KeepGoing<'_>) -> Result<Option<Summary>, String> {
        let mut interrupted = false;
        let parting = self.parting(&mut |side| {
            interrupted |= !keep_going(side);
            !interrupted
        })?;
        for side in &mut self.sides {
            if interrupted || matches!(side.seek(u64::MAX, keep_going)?, StopReason::Interrupt) {
                return Ok(None);
            }
        }
        let statistics = self.sides.each_ref().map(|side| side.machine().statistics());
        let (agree, verdict) = self.verdict();
        Ok(Some(Summary {
            answers: self.sides.each_ref().map(|side| answers(side).pop().cloned()),
            agree,
            diverges_at: self
                .parting
                .as_ref()
                .map(|it| [0, 1].map(|side| it.next[side].as_ref().map_or(it.row.steps[side], |entry| entry.step))),
            parting: parting.map(|(_, sentence)| sentence),
            verdict,
            counts: self.counts(&statistics),
        }))
    }

    fn counts(&self, statistics: &[Statistics; 2]) -> Vec<(String, [u64; 2])> {
        let mut counts = vec![
            ("steps".to_string(), self.sides.each_ref().map(|side| side.machine().steps())),
            ("allocations".into(), statistics.each_ref().map(|it| it.allocations)),
            ("deepest continuation".into(), statistics.each_ref().map(|it| it.deepest as u64)),
        ];
        let mut rows = std::collections::HashMap::new();
        for (side, (rule, count)) in
            (0..2).flat_map(|side| statistics[side].firings.iter().map(move |firing| (side, firing)))
        {
            let row = *rows.entry(rule).or_insert_with(|| {
                counts.push((format!("firings of {rule}"), [0, 0]));
                counts.len() - 1
            });
            counts[row].1[side] += count;
        }
        counts
    }

    fn verdict(&self) -> (bool, String) {
        let ([left, right], machines) =
            (self.sides.each_ref().map(answers), self.sides.each_ref().map(Debugger::machine));
        let counts = self.sides.each_ref().map(|side| side.timeline.run.cursor.answers);
        if let Some(side) = (0..2).find(|&side| !machines[side].is_finished()) {
            return (
                false,
                format!("Not known to agree: the recording {} stops before its program does.", self.labels[side]),
            );
        }
        if counts[0] != counts[1] {
            return (
                false,
                format!(
                    "They differ: {} gives {} results, {} gives {}.",
                    self.labels[0], counts[0], self.labels[1], counts[1]
                ),
            );
        }
        let pairs = left.iter().rev().zip(right.iter().rev()).map(|(&left, &right)| [left, right]);
        let differing: Vec<(usize, [&Answer; 2])> =
            (1..=counts[0]).rev().zip(pairs).filter(|&(_, pair)| !answers_agree(pair)).collect();
        let Some(&(number, pair)) = differing.last() else {
            // A very long transcript forgets its start. Runs that never part have agreed on that too.
            let is_known = self.parting.is_none() || left.len().min(right.len()) == counts[0];
            let unknown = "Not known to agree: the later results do, and the first ones are no longer kept.";
            return (is_known, if is_known { "They agree." } else { unknown }.into());
        };
        let which = if counts[0] > 1 { format!(" on result {number}") } else { String::new() };
        let is_weak = |side: usize, pair: [&Answer; 2]| {
            machines[side].stops_at_head_form()
                && machines[1 - side]
                    .evaluate(0, &pair[side].value)
                    .is_ok_and(|further| answers_agree([&further, pair[1 - side]]))
        };
        let why = match (
            [0, 1].map(|side| pair[side].outcome == Outcome::Limit),
            (0..2).find(|&side| differing.iter().all(|&(_, pair)| is_weak(side, pair))),
        ) {
            ([true, true], _) => {
                return (false, format!("Not known to agree{which}: both reach a limit on steps or memory."));
            }
            ([left, right], _) if left || right => format!(
                ": {} reaches a limit, and {} does not",
                self.labels[usize::from(right)],
                self.labels[usize::from(left)]
            ),
            (_, Some(side)) => format!(
                " only because {} stopped at weak head form: evaluated further, its result is the other's",
                self.labels[side]
            ),
            _ if pair[0].state != pair[1].state && pair[0].value == pair[1].value => " in their final state".into(),
            _ => String::new(),
        };
        (false, format!("They differ{which}{why}."))
    }

    /// How often a side fires a source rule in its whole run, unless `keep_going` interrupts.
    fn firings(&mut self, side: usize, rule: &str, keep_going: KeepGoing<'_>) -> Result<Option<u64>, String> {
        let found = self.sides[side].seek(u64::MAX, keep_going)?;
        let firings = self.sides[side].machine().statistics().firings;
        let count = firings.iter().filter(|(fired, _)| fired == rule).map(|(_, count)| count).sum();
        Ok((!matches!(found, StopReason::Interrupt)).then_some(count))
    }

    /// The sentence for what only one side does here.
    fn alone(&mut self, side: usize, entry: &Entry, later: bool, keep_going: KeepGoing<'_>) -> Result<String, String> {
        let (this, other) = (self.labels[side].clone(), self.labels[1 - side].clone());
        let What::Moment(moment) = &entry.what else {
            return Ok(format!("{this} has one more result; {other} has ended"));
        };
        let is_counted = !later && moment.kind == MomentKind::Firing;
        let instead = match if is_counted { self.firings(1 - side, &moment.subject, keep_going)? } else { None } {
            _ if later => "does so later".into(),
            Some(0) => "never does".into(),
            Some(1) => "fires that rule only once in all".into(),
            Some(count) => format!("does not here, and fires that rule {count} times in all"),
            None => "does not at this point".into(),
        };
        let deed = match moment.kind {
            MomentKind::Firing if moment.in_argument => {
                return Ok(format!("{this} evaluates this argument now; {other} {instead}: `{}`", entry.text));
            }
            MomentKind::Firing => format!("fires `{}` on `{}`", moment.subject, moment.argument),
            MomentKind::Write => format!("writes `{}` by `{}`", moment.argument, moment.subject),
            _ => format!("has the effect `{} {}`", moment.subject, moment.argument),
        };
        Ok(format!("{this} {deed} now; {other} {instead}"))
    }

    fn contrast(&self, left: &Entry, right: &Entry) -> String {
        let [this, other] = &self.labels;
        match (&left.what, &right.what) {
            (What::Moment(ours), What::Moment(theirs)) => {
                let subject = match ours.kind {
                    MomentKind::Firing => format!("both fire `{}`", ours.subject),
                    MomentKind::Write => format!("both write by `{}`", ours.subject),
                    _ => format!("both have the effect `{}`", ours.subject),
                };
                format!("{subject}: {this} with `{}`, {other} with `{}`", ours.argument, theirs.argument)
            }
            _ => format!(
                "both fire the same rules, but {this} ends with `{}` and {other} with `{}`",
                left.text, right.text
            ),
        }
    }
}
