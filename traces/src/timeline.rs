//! A run that can go back: checkpoints within a budget of memory, and a rerun from the nearest.

use crate::{
    file::TraceError,
    recorder::Recorder,
    run::{Cursor, Event, Run},
};
use rhodec_machine::{Answer, Machine, Trigger};
use std::{
    collections::VecDeque,
    path::Path,
    time::{Duration, Instant},
};

/// The work between two checkpoints, and between two looks at the keyboard.
const SLICE: Duration = Duration::from_millis(6);
const MOST_CHECKPOINT_BYTES: u64 = 256 << 20;
const MOST_CHECKPOINTS: usize = 8192;
/// For a run that seldom goes back.
const FEW_CHECKPOINTS: usize = 16;
/// The transcript forgets its oldest lines beyond this.
const MOST_TRANSCRIPT_BYTES: usize = 16 << 20;

/// Something that the run has shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Line {
    /// The program printed it.
    Output(String),
    /// A phrase ended so.
    Answer(Answer),
}

impl Line {
    fn bytes(&self) -> usize {
        let text = match self {
            Line::Output(text) => text,
            Line::Answer(answer) => answer.plain(),
        };
        size_of::<Line>() + text.len()
    }
}

impl std::fmt::Display for Line {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Line::Output(text) => f.write_str(text),
            Line::Answer(answer) => write!(f, "{}: {}", answer.outcome, answer.value),
        }
    }
}

/// Tells the time. Checkpoints are spaced by how long the work between them takes.
type Clock = Box<dyn FnMut() -> Instant>;

pub(crate) struct Timeline {
    pub(crate) run: Run,
    clock: Clock,
    /// By step. The first is the start, and is never dropped.
    checkpoints: Vec<Cursor>,
    checkpoint_bytes: usize,
    budget: usize,
    most_checkpoints: usize,
    /// The cursor notes something that a checkpoint must not keep.
    pub(crate) is_noting: bool,
    /// The step at which each phrase that has been visited begins.
    pub(crate) phrases: Vec<u64>,
    /// Work done since the last checkpoint was passed, and what taking one costs.
    unsaved: Duration,
    saving: Duration,
    /// Steps in a slice, adapted to the run's speed.
    pace: u64,
    transcript: VecDeque<(u64, Line)>,
    transcript_bytes: usize,
    forgotten: usize,
}

fn weight(checkpoint: &Cursor) -> usize {
    checkpoint.machine.memory() + 2048
}

impl Timeline {
    pub(crate) fn new(run: Run) -> Timeline {
        Timeline::with_clock(run, Box::new(Instant::now))
    }

    pub(crate) fn with_clock(mut run: Run, clock: Clock) -> Timeline {
        run.keeps_log = true;
        let budget = run.share_memory(3).min(MOST_CHECKPOINT_BYTES) as usize;
        Timeline {
            checkpoints: vec![run.cursor.clone()],
            is_noting: false,
            phrases: run.machine().phrases().to_vec(),
            run,
            clock,
            checkpoint_bytes: 0,
            budget,
            most_checkpoints: MOST_CHECKPOINTS,
            unsaved: Duration::ZERO,
            saving: Duration::ZERO,
            pace: 1 << 12,
            transcript: VecDeque::new(),
            transcript_bytes: 0,
            forgotten: 0,
        }
    }

    /// The step and the bytes of each checkpoint but the first.
    #[cfg(test)]
    pub(crate) fn checkpoints(&self) -> std::collections::BTreeMap<u64, usize> {
        self.checkpoints[1..].iter().map(|checkpoint| (checkpoint.machine.steps(), weight(checkpoint))).collect()
    }

    pub(crate) fn keep_few_checkpoints(&mut self) {
        self.most_checkpoints = FEW_CHECKPOINTS;
    }

    pub(crate) fn machine(&self) -> &Machine {
        self.run.machine()
    }

    /// Sets the form of terms for the past too.
    pub(crate) fn set_compact(&mut self, is_compact: bool) {
        self.run.set_compact(is_compact);
        self.checkpoints.iter_mut().for_each(|checkpoint| checkpoint.set_compact(is_compact));
        for (_, line) in &mut self.transcript {
            if let Line::Answer(answer) = line {
                answer.set_compact(is_compact);
            }
        }
    }

    pub(crate) fn step(&self) -> u64 {
        self.machine().steps()
    }

    pub(crate) fn first_step(&self) -> u64 {
        self.checkpoints[0].machine.steps()
    }

    /// The furthest step visited or recorded, and whether the run is known to end there.
    pub(crate) fn extent(&self) -> (u64, bool) {
        (self.run.log.extent, self.run.log.finished || self.run.host.is_none())
    }

    /// The lines shown up to now, each with its step, from the line numbered `from` on.
    pub(crate) fn transcript(&self, from: usize) -> impl DoubleEndedIterator<Item = &(u64, Line)> {
        let end = self.run.cursor.lines.saturating_sub(self.forgotten);
        self.transcript.range(from.saturating_sub(self.forgotten).min(end)..end)
    }

    /// The step of the latest checkpoint at or before `step`.
    pub(crate) fn checkpoint_before(&self, step: u64) -> u64 {
        self.checkpoints[self.index_before(step)].machine.steps()
    }

    fn index_before(&self, step: u64) -> usize {
        self.checkpoints.partition_point(|checkpoint| checkpoint.machine.steps() <= step).saturating_sub(1)
    }

    /// A copy of the latest checkpoint at or before `step`.
    pub(crate) fn checkpoint(&self, step: u64) -> Cursor {
        self.checkpoints[self.index_before(step)].clone()
    }

    /// The answers of the phrases that have been visited, and are not forgotten, each with its step.
    pub(crate) fn answers(&self) -> impl DoubleEndedIterator<Item = (u64, &Answer)> {
        self.transcript
            .iter()
            .filter_map(|(step, line)| if let Line::Answer(answer) = line { Some((*step, answer)) } else { None })
    }

    /// Goes to the latest checkpoint at or before `step`.
    pub(crate) fn restore(&mut self, step: u64) {
        self.run.cursor = self.checkpoint(step);
        self.unsaved = Duration::ZERO;
    }

    /// Goes to the latest checkpoint that `is_early`, or the first, unless the present is early too and no older.
    pub(crate) fn restore_last(&mut self, is_early: impl Fn(&Cursor) -> bool) {
        let step = self.checkpoints[self.checkpoints.partition_point(&is_early).saturating_sub(1)].machine.steps();
        if step > self.step() || !is_early(&self.run.cursor) {
            self.restore(step);
        }
    }

    /// Runs towards `until` for one slice at most; [`Event::Reached`] may be short of it.
    pub(crate) fn advance(&mut self, until: u64, triggers: &[Trigger]) -> Result<Event, TraceError> {
        let (started, from) = ((self.clock)(), self.step());
        let event = self.run.advance(until.min(from.saturating_add(self.pace)), triggers)?;
        let took = (self.clock)() - started;
        if took > 2 * SLICE && event != Event::Waiting {
            self.pace = (self.pace / 2).max(16);
        } else if took < SLICE / 2 && self.step() - from == self.pace {
            self.pace *= 2;
        }
        self.unsaved += took;
        self.phrases.extend(self.run.machine().phrases().iter().skip(self.phrases.len()));
        match &event {
            Event::Output(line) => self.show(Line::Output(line.clone())),
            Event::Answer(answer) => self.show(Line::Answer(answer.clone())),
            Event::Reached | Event::Triggered
                if self.step() > from && self.unsaved >= (SLICE / 2).max(8 * self.saving) =>
            {
                self.save_checkpoint()
            }
            _ => {}
        }
        Ok(event)
    }

    fn show(&mut self, line: Line) {
        if self.run.cursor.lines > self.forgotten + self.transcript.len() {
            self.transcript_bytes += line.bytes();
            self.transcript.push_back((self.step(), line));
        }
        while self.transcript_bytes > MOST_TRANSCRIPT_BYTES && self.transcript.len() > 1 {
            self.transcript_bytes -= self.transcript.pop_front().map_or(0, |(_, line)| line.bytes());
            self.forgotten += 1;
        }
    }

    fn save_checkpoint(&mut self) {
        let (step, started) = (self.step(), (self.clock)());
        let index = self.index_before(step);
        // On a rerun, an earlier visit may have left one close by.
        let is_near = step - self.checkpoints[index].machine.steps() < self.pace / 2;
        if is_near || self.is_noting || 2 * weight(&self.run.cursor) > self.budget {
            return;
        }
        let Some(checkpoint) = self.run.cursor.snapshot() else { return };
        self.checkpoint_bytes += weight(&checkpoint);
        self.checkpoints.insert(index + 1, checkpoint);
        while self.checkpoint_bytes > self.budget || self.checkpoints.len() > self.most_checkpoints {
            self.thin(step);
        }
        (self.unsaved, self.saving) = (Duration::ZERO, (self.clock)() - started);
    }

    /// Drops the checkpoint that leaves the smallest gap, where a gap close to `here` counts for more.
    fn thin(&mut self, here: u64) {
        let steps = |index: usize| {
            self.checkpoints.get(index).map_or(self.run.log.extent, |checkpoint| checkpoint.machine.steps())
        };
        let loss = |index: usize| {
            let (gap, distance) = (steps(index + 1) - steps(index - 1), steps(index).abs_diff(here));
            if distance <= gap {
                u64::MAX - distance
            } else {
                gap.saturating_add(gap.saturating_mul(8) / (distance / gap.max(1)).max(1))
            }
        };
        let index = (1..self.checkpoints.len()).min_by_key(|&index| loss(index)).unwrap_or(1);
        self.checkpoint_bytes -= weight(&self.checkpoints.remove(index));
    }

    /// Makes the next step take this redex, and forgets the old future.
    pub(crate) fn choose(&mut self, redex: usize) {
        self.checkpoints.truncate(self.index_before(self.step()) + 1);
        self.checkpoint_bytes = self.checkpoints[1..].iter().map(weight).sum();
        self.transcript.truncate(self.run.cursor.lines.saturating_sub(self.forgotten));
        self.forgotten = self.forgotten.min(self.run.cursor.lines);
        self.transcript_bytes = self.transcript.iter().map(|(_, line)| line.bytes()).sum();
        self.phrases.truncate(self.run.machine().phrases().len());
        self.run.choose(redex);
    }

    /// Writes the run as far as it has been visited.
    pub(crate) fn save(&self, path: &Path) -> std::io::Result<()> {
        let mut recorder = Recorder::create(path, &self.checkpoints[0].machine)?;
        self.run.log.parts().iter().try_for_each(|part| recorder.add(part))?;
        recorder.close()
    }
}
