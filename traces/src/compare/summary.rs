//! What two whole runs come to.

use super::Comparison;
use crate::{
    debugger::{Debugger, KeepGoing},
    timeline::Line,
};
use rhodec_machine::{Answer, Statistics};

/// Two runs from start to end. Each pair is the left run's, then the right run's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The answer of the last phrase.
    pub answers: [Option<Answer>; 2],
    /// Whether every phrase has the same result, up to the names of bound variables and cells, and both runs have the same
    /// output, effects and final state.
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

impl Comparison {
    /// Runs both sides to their ends. None if `keep_going` interrupts.
    pub fn summary(&mut self, keep_going: KeepGoing<'_>) -> Result<Option<Summary>, String> {
        let mut interrupted = false;
        let parting = self.parting(&mut |side| {
            interrupted |= !keep_going(side);
            !interrupted
        })?;
        if interrupted || !self.seek([u64::MAX; 2], keep_going)? {
            return Ok(None);
        }
        let statistics = self.sides.each_ref().map(|side| side.machine().statistics());
        let steps = self.sides.each_ref().map(|side| side.machine().steps());
        let last_answer = |side: &Debugger| {
            side.transcript()
                .filter_map(|(_, line)| if let Line::Answer(answer) = line { Some(answer) } else { None })
                .next_back()
                .cloned()
        };
        let answers = self.sides.each_ref().map(last_answer);
        let Some((agree, verdict)) = self.verdict(keep_going)? else { return Ok(None) };
        Ok(Some(Summary {
            answers,
            agree,
            diverges_at: self
                .parting
                .as_ref()
                .map(|it| [0, 1].map(|side| it.next[side].as_ref().map_or(it.row.steps[side], |entry| entry.step))),
            parting: parting.map(|(_, sentence)| sentence),
            verdict,
            counts: counts(steps, &statistics),
        }))
    }
}

fn counts(steps: [u64; 2], statistics: &[Statistics; 2]) -> Vec<(String, [u64; 2])> {
    let mut counts = vec![
        ("steps".to_string(), steps),
        ("allocations".into(), statistics.each_ref().map(|it| it.allocations)),
        ("deepest continuation".into(), statistics.each_ref().map(|it| it.deepest as u64)),
    ];
    let mut rows = std::collections::HashMap::new();
    let firings = |side: usize| statistics[side].firings.iter().zip(&statistics[side].shapes).map(move |it| (side, it));
    for (side, ((rule, count), shape)) in (0..2).flat_map(firings) {
        let row = *rows.entry(shape).or_insert_with(|| {
            counts.push((format!("firings of {rule}"), [0, 0]));
            counts.len() - 1
        });
        counts[row].1[side] += count;
    }
    counts
}
