//! Two runs side by side, aligned on what both strategies can be said to do.

mod align;
mod lead;
mod parting;
mod summary;
mod verdict;

pub use {align::differences, summary::Summary};

use crate::{
    account::Account,
    debugger::{Debugger, KeepGoing},
    file::TraceError,
    run::Run,
};
use align::Feed;
use lead::Lead;
use rhodec_machine::{Answer, Moment};
use std::collections::VecDeque;

/// Only so many rows are kept; earlier ones are worked out again.
const MOST_ROWS: usize = 4096;
/// A jump ends so many rows before its goal, since those are likely to be asked for next.
const RUN_UP: usize = 64;

/// One side of a row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The step of its run.
    pub step: u64,
    /// What happened, in a line.
    pub text: String,
    what: What,
}

#[derive(Clone, Debug)]
enum What {
    Moment(Moment),
    Answer(Box<Answer>),
}

/// What both runs do, or what only one of them does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The left and the right run's part.
    pub entries: [Option<Entry>; 2],
    /// The step that each run has come to with this row.
    pub steps: [u64; 2],
    /// Whether both do the same.
    pub agree: bool,
}

impl Row {
    /// `=` if both do the same, `≠` if they do it differently, and `<` or `>` if only the left or the right does it.
    pub fn sign(&self) -> char {
        match &self.entries {
            _ if self.agree => '=',
            [Some(_), Some(_)] => '≠',
            [Some(_), None] => '<',
            [None, _] => '>',
        }
    }
}

/// Where two runs first part.
#[derive(Clone)]
struct Parting {
    index: usize,
    row: Row,
    /// What each side does next, which for a side without a part in the row is further on.
    next: [Option<Entry>; 2],
    /// The other side does the same within sight.
    later: bool,
    /// How they part, once that has been put into words.
    sentence: Option<String>,
}

/// Two runs, and the rows that align them.
pub struct Comparison {
    sides: [Debugger; 2],
    labels: [String; 2],
    lead: Lead,
    feeds: [Feed; 2],
    rows: VecDeque<Row>,
    forgotten: usize,
    parting: Option<Parting>,
}

impl Comparison {
    /// Compares two runs, each with its name. Unless `rewinds`, they keep few checkpoints, and going back is slow.
    pub fn new(runs: [(String, Run); 2], rewinds: bool) -> Comparison {
        let labels = runs.each_ref().map(|(label, _)| rhodec_machine::printable(label).into());
        let sides = runs.map(|(_, mut run)| {
            run.share_memory(2);
            run.cursor.machine.start_tally();
            run.account = Some(Account::default());
            let mut debugger = Debugger::new(run);
            if !rewinds {
                debugger.timeline.keep_few_checkpoints();
            }
            debugger
        });
        let lead = Lead::new(&sides);
        Comparison {
            sides,
            labels,
            lead,
            feeds: Default::default(),
            rows: VecDeque::new(),
            forgotten: 0,
            parting: None,
        }
    }

    /// The left and the right run's name.
    pub fn labels(&self) -> &[String; 2] {
        &self.labels
    }

    /// The left and the right run.
    pub fn sides(&self) -> &[Debugger; 2] {
        &self.sides
    }

    /// The left (0) or the right (1) run, to move it. Looking up a row or the summary moves both.
    pub fn side_mut(&mut self, side: usize) -> &mut Debugger {
        &mut self.sides[side]
    }

    /// The row with this index, from 0; none past the last, or if `keep_going` interrupts.
    pub fn row(&mut self, index: usize, keep_going: KeepGoing<'_>) -> Result<Option<Row>, String> {
        if !self.approach(index, keep_going)? {
            return Ok(None);
        }
        while self.forgotten + self.rows.len() <= index {
            if !self.extend(keep_going)? {
                return Ok(None);
            }
        }
        Ok(self.rows.get(index - self.forgotten).cloned())
    }

    /// Lets the rows begin shortly before `index`, or as near to that as the lead goes, unless they are nearer already.
    /// Says whether it was not interrupted.
    fn approach(&mut self, index: usize, keep_going: KeepGoing<'_>) -> Result<bool, TraceError> {
        let first = index.min(self.lead.rows).saturating_sub(RUN_UP);
        if index >= self.forgotten && first <= self.forgotten + self.rows.len() {
            return Ok(true);
        }
        for side in &mut self.sides {
            if !side.seek_row(first, keep_going)? {
                return Ok(false);
            }
        }
        (self.feeds, self.rows, self.forgotten) = (self.sides.each_ref().map(Feed::from_here), VecDeque::new(), first);
        Ok(true)
    }
}
