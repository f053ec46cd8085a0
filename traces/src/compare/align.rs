//! Pairs up the moments of two runs, looking a bounded way ahead.

use super::{Comparison, Entry, MOST_ROWS, Parting, Row, What};
use crate::{
    account::Gist,
    debugger::{Debugger, KeepGoing, StopAt, StopReason},
    file::TraceError,
    timeline::Line,
};
use rhodec_machine::{Mark, MomentKind, Outcome, Text, Trigger};
use std::collections::VecDeque;

/// How many moments of each side are searched for a pair.
const SIGHT: usize = 48;
const LONGEST_ANSWER: usize = 200;

/// One run's moments that have no row yet.
#[derive(Default)]
pub(super) struct Feed {
    ahead: VecDeque<Entry>,
    /// How far the run has been read: its step, and the lines of its transcript.
    step: u64,
    lines: usize,
    ended: bool,
}

impl Feed {
    pub(super) fn from_here(side: &Debugger) -> Feed {
        Feed { step: side.timeline.step(), lines: side.timeline.run.cursor.lines, ..Feed::default() }
    }

    /// Reads on until `count` entries are at hand, or a phrase ends. Says whether it was not interrupted.
    fn fill(&mut self, side: &mut Debugger, count: usize, keep_going: KeepGoing<'_>) -> Result<bool, TraceError> {
        while self.ahead.len() < count
            && !self.ended
            && !matches!(self.ahead.back(), Some(Entry { what: What::Answer(_), .. }))
        {
            if side.timeline.step() != self.step || side.timeline.run.cursor.lines < self.lines {
                side.seek(self.step, &mut |_| true)?;
            }
            if !self.read_answer(side) {
                let found = side.forward(
                    u64::MAX,
                    StopAt { triggers: &[Trigger::MOMENT], breakpoints: false, phrase_ends: true },
                    keep_going,
                )?;
                let moved = std::mem::replace(&mut self.step, side.timeline.step()) < self.step;
                if let Some(moment) =
                    side.machine().moment().filter(|_| moved && side.machine().meets(&Trigger::MOMENT))
                {
                    let text = match moment.kind {
                        MomentKind::Firing => format!("{}  on  {}", moment.subject, moment.argument),
                        MomentKind::Write => format!("{}  writes  {}", moment.subject, moment.argument),
                        _ => format!("effect {} {}", moment.subject, moment.argument),
                    };
                    self.ahead.push_back(Entry { step: self.step, text, what: What::Moment(moment) });
                }
                match found {
                    StopReason::Interrupt => return Ok(false),
                    StopReason::End => self.ended = !self.read_answer(side),
                    _ if !keep_going(side) => return Ok(false),
                    _ => {}
                }
            }
        }
        Ok(true)
    }

    /// Takes the next answer that the run has given, if it has.
    fn read_answer(&mut self, side: &Debugger) -> bool {
        for (step, line) in side.timeline.transcript(self.lines) {
            self.lines += 1;
            if let Line::Answer(answer) = line {
                let text = line.to_string().chars().take(LONGEST_ANSWER).collect();
                self.ahead.push_back(Entry { step: *step, text, what: What::Answer(Box::new(answer.clone())) });
                return true;
            }
        }
        false
    }
}

impl Entry {
    /// Whether the two belong in one row. Answers do, whatever they are.
    fn pairs_with(&self, other: &Entry) -> bool {
        match (&self.what, &other.what) {
            (What::Moment(one), What::Moment(other)) => one.agrees_with(other),
            (one, other) => matches!((one, other), (What::Answer(_), What::Answer(_))),
        }
    }

    /// The same rule, cell or operation with another argument, or another one with the same.
    fn resembles(&self, other: &Entry) -> bool {
        let (What::Moment(one), What::Moment(other)) = (&self.what, &other.what) else { return false };
        one.kind == other.kind
            && (one.shape == other.shape || one.argument == other.argument && one.in_argument == other.in_argument)
    }

    pub(super) fn is_in_argument(&self) -> bool {
        matches!(&self.what, What::Moment(moment) if moment.in_argument)
    }
}

impl Comparison {
    fn fill(&mut self, count: usize, keep_going: KeepGoing<'_>) -> Result<bool, TraceError> {
        Ok(self.feeds[0].fill(&mut self.sides[0], count, keep_going)?
            && self.feeds[1].fill(&mut self.sides[1], count, keep_going)?)
    }

    /// Which sides have a part in the next row, where their next entries do not pair.
    fn choose(&self) -> [bool; 2] {
        let [left, right] = self.feeds.each_ref().map(|feed| &feed.ahead);
        let (Some(first_left), Some(first_right)) = (left.front(), right.front()) else {
            return [!left.is_empty(), !right.is_empty()];
        };
        let pairs = (0..left.len()).flat_map(|here| (0..right.len()).map(move |there| (here, there)));
        // Of two pairs equally near, take the one that passes over the evaluation of an argument.
        let distance =
            |&(here, there): &(usize, usize)| (here + there, if first_right.is_in_argument() { here } else { there });
        match pairs.filter(|&(here, there)| left[here].pairs_with(&right[there])).min_by_key(distance) {
            Some((0, _)) => [false, true],
            Some((_, 0)) => [true, false],
            _ if first_left.resembles(first_right) => [true, true],
            _ if matches!(first_left.what, What::Answer(_)) => [false, true],
            _ if matches!(first_right.what, What::Answer(_)) => [true, false],
            _ if first_right.is_in_argument() && !first_left.is_in_argument() => [false, true],
            _ => [true, false],
        }
    }

    /// Adds a row. Says whether it did: not past the last, nor if interrupted.
    pub(super) fn extend(&mut self, keep_going: KeepGoing<'_>) -> Result<bool, TraceError> {
        if !self.fill(1, keep_going)? {
            return Ok(false);
        }
        let paired = matches!(self.feeds.each_ref().map(|feed| feed.ahead.front()), [Some(left), Some(right)] if left.pairs_with(right));
        if !paired && !self.fill(SIGHT, keep_going)? {
            return Ok(false);
        }
        let takes = if paired { [true, true] } else { self.choose() };
        if takes == [false, false] {
            return Ok(false);
        }
        let entries = [0, 1].map(|side| if takes[side] { self.feeds[side].ahead.pop_front() } else { None });
        let agree = match entries.each_ref().map(|entry| entry.as_ref().map(|entry| &entry.what)) {
            [Some(What::Answer(left)), Some(What::Answer(right))] => Gist::of(left, 0).agrees_with(&Gist::of(right, 0)),
            _ => paired,
        };
        let before = self.rows.back().map_or([0, 0], |row| row.steps);
        let row = Row {
            steps: [0, 1].map(|side| entries[side].as_ref().map_or(before[side], |entry| entry.step)),
            entries,
            agree,
        };
        let is_limit = |entry: &Option<Entry>| matches!(entry, Some(Entry { what: What::Answer(answer), .. }) if answer.outcome == Outcome::Limit);
        if !agree && self.parting.is_none() && !row.entries.iter().all(is_limit) {
            let next = [0, 1].map(|side| row.entries[side].as_ref().or(self.feeds[side].ahead.front()).cloned());
            let done_later = |side: usize| {
                row.entries[side].iter().any(|entry| self.feeds[1 - side].ahead.iter().any(|it| it.pairs_with(entry)))
            };
            self.parting = Some(Parting {
                index: self.forgotten + self.rows.len(),
                row: row.clone(),
                next,
                later: done_later(0) || done_later(1),
                sentence: None,
            });
        }
        self.rows.push_back(row);
        if self.rows.len() > MOST_ROWS {
            self.rows.pop_front();
            self.forgotten += 1;
        }
        Ok(true)
    }
}

/// Two printed terms, each with the stretch in which it differs from the other marked as a clash.
pub fn differences(left: &str, right: &str) -> [Text; 2] {
    let words = |text| {
        str::split_inclusive(text, |c: char| !c.is_alphanumeric())
            .flat_map(|piece: &str| {
                let cut = piece.trim_end_matches(|c: char| !c.is_alphanumeric()).len();
                [&piece[..cut], &piece[cut..]]
            })
            .filter(|word| !word.is_empty())
            .collect::<Vec<&str>>()
    };
    let [ours, theirs] = [words(left), words(right)];
    let prefix = ours.iter().zip(&theirs).take_while(|(a, b)| a == b).count();
    let suffix = ours[prefix..].iter().rev().zip(theirs[prefix..].iter().rev()).take_while(|(a, b)| a == b).count();
    [(left, ours), (right, theirs)].map(|(whole, words)| {
        let length = |words: &[&str]| words.iter().map(|word| word.len()).sum::<usize>();
        let (start, mut end) = (length(&words[..prefix]), whole.len() - length(&words[words.len() - suffix..]));
        // Take in the parentheses that close the subterm.
        let open = whole[start..end].matches('(').count().saturating_sub(whole[start..end].matches(')').count());
        end += whole[end..].bytes().take(open).take_while(|&byte| byte == b')').count();
        let mut text = Text::from(whole);
        text.marks.extend((start < end).then_some((start..end, Mark::Clash)));
        text
    })
}
