//! The part of the machine's state that every language shares.

use super::{
    collector::Collector,
    effect::{Datum, Host, HostError},
    heap::{CellId, Heap, Value},
    profile::Profile,
    settings::Settings,
    store::{Purpose, Store},
    warnings::Warnings,
};
use crate::text::{diagnostic::Diagnostic, source::Span};

/// No language has more rules than this.
pub(crate) const MOST_RULES: usize = 32;

/// Why a step could not be taken.
#[derive(Debug)]
pub(crate) enum Halt {
    Stuck(Box<Diagnostic>),
    Waiting,
}

impl Halt {
    #[cold]
    pub(crate) fn stuck(span: Span, message: impl Into<String>) -> Halt {
        Halt::Stuck(Box::new(Diagnostic::error(span, message)))
    }
}

/// What a comparison counts along the way.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    /// By the language's number for each source rule.
    pub(crate) firings: Vec<u64>,
    pub(crate) deepest: usize,
}

impl Tally {
    pub(crate) fn add_firings(&mut self, rule: u32, count: u64) {
        self.firings.resize(self.firings.len().max(rule as usize + 1), 0);
        self.firings[rule as usize] += count;
    }
}

#[derive(Clone, Default)]
pub(crate) struct State {
    pub(crate) heap: Heap,
    pub(crate) store: Store,
    pub(crate) settings: Settings,
    pub(crate) steps: u64,
    pub(crate) counts: [u64; MOST_RULES],
    /// The index of the phrase that began last.
    pub(crate) phrase: usize,
    /// How often a cell has been written, and how many operations the host has performed.
    pub(crate) writes: u64,
    pub(crate) effects: u64,
    pub(crate) tally: Option<Tally>,
    pub(crate) profile: Option<Profile>,
    /// The arguments of calls under way that a search has asked for.
    pub(crate) kept: Vec<Value>,
    pub(crate) warnings: Warnings,
    /// Whether terms are shown in compact form. No rule depends on it.
    pub(crate) is_compact: bool,
    /// The last read, write and outside effect, each with the step that did it.
    read: Option<(u64, u64)>,
    wrote: Option<(u64, u64)>,
    /// The first cell that the last allocating step made; a step may make several.
    made: Option<(u64, u64)>,
    effect: Option<(u64, String, Datum, Datum)>,
    /// Set by the step that allocates a cell, so that the store is swept right after it if that is due.
    pub(crate) sweep: bool,
}

impl State {
    pub(crate) fn new(settings: Settings) -> State {
        State { settings, ..State::default() }
    }

    /// The number of the step being taken.
    #[inline]
    pub(crate) fn now(&self) -> u64 {
        self.steps + 1
    }

    /// A new cell. `depth` is the size of the continuation, which a sweep would have to walk.
    pub(crate) fn allocate(&mut self, value: Value, purpose: Purpose, depth: usize) -> CellId {
        if self.store.sweep_is_due(self.steps, depth) {
            (self.sweep, self.heap.threshold) = (true, 0);
        }
        let cell = self.store.allocate(value, purpose, self.now());
        self.wrote = Some((self.now(), self.store[cell].number));
        self.made = self.made.filter(|&(step, _)| step == self.now()).or(self.wrote);
        cell
    }

    pub(crate) fn read(&mut self, cell: CellId) -> Value {
        self.read = Some((self.now(), self.store[cell].number));
        self.store[cell].value
    }

    pub(crate) fn write(&mut self, cell: CellId, value: Value) {
        let now = self.now();
        let cell = &mut self.store[cell];
        (cell.value, cell.written_at) = (value, now);
        self.wrote = Some((now, cell.number));
        self.writes += 1;
    }

    /// Asks the host to perform an operation.
    pub(crate) fn perform(
        &mut self,
        host: &mut dyn Host,
        span: Span,
        name: &str,
        argument: Datum,
    ) -> Result<Datum, Halt> {
        match host.call(name, &argument) {
            Ok(answer) => {
                self.effect = Some((self.now(), name.into(), argument, answer.clone()));
                self.effects += 1;
                Ok(answer)
            }
            Err(HostError::Waiting) => Err(Halt::Waiting),
            Err(HostError::Failed(why)) => Err(Halt::stuck(span, format!("`{name}` failed: {why}"))),
        }
    }

    /// Forgets an effect whose step was not taken after all.
    pub(crate) fn retract_effect(&mut self) {
        self.effects -= u64::from(self.effect.take_if(|effect| effect.0 > self.steps).is_some());
    }

    /// The cell that the step under way has read or written.
    pub(crate) fn cell_in_hand(&self) -> Option<u64> {
        self.wrote.into_iter().chain(self.read).find(|&(step, _)| step == self.now()).map(|(_, cell)| cell)
    }

    pub(crate) fn just_read(&self) -> Option<u64> {
        self.read.filter(|&(step, _)| step == self.steps).map(|(_, cell)| cell)
    }

    pub(crate) fn just_wrote(&self) -> Option<u64> {
        self.wrote.filter(|&(step, _)| step == self.steps).map(|(_, cell)| cell)
    }

    /// Whether the last step made or wrote this cell.
    pub(crate) fn just_touched(&self, cell: u64) -> bool {
        self.just_wrote() == Some(cell)
            || self
                .made
                .is_some_and(|(step, first)| step == self.steps && (first..self.store.allocated()).contains(&cell))
    }

    pub(crate) fn just_performed(&self) -> Option<(&str, &Datum, &Datum)> {
        let (_, name, argument, answer) = self.effect.as_ref().filter(|effect| effect.0 == self.steps)?;
        Some((name, argument, answer))
    }

    /// Collects garbage, given the language's roots.
    pub(crate) fn collect(&mut self, roots: impl FnOnce(&mut Collector<'_>)) {
        let sweep = std::mem::take(&mut self.sweep);
        let mut collector = Collector::start(&mut self.heap, sweep);
        roots(&mut collector);
        collector.keep_all(&mut self.kept);
        if sweep {
            self.store.sweep(&mut collector, self.steps)
        } else {
            self.store.keep_all(&mut collector)
        }
        collector.finish();
    }

    /// Makes all values and cells so far permanent, so that a program may refer to them.
    pub(crate) fn freeze(&mut self) {
        self.heap.freeze();
        self.store.pin();
    }

    /// A state for a query, with this one's heap and store. [`State::take_back`] must follow.
    pub(crate) fn lend(&mut self) -> State {
        State {
            heap: self.heap.lend(),
            store: self.store.lend(self.steps),
            tally: None,
            profile: None,
            kept: Vec::new(),
            warnings: self.warnings.clone(),
            effect: None,
            sweep: false,
            ..*self
        }
    }

    /// Makes the state what it was before the loan, at a cost that depends only on what the borrower has done.
    pub(crate) fn take_back(&mut self, lent: State) {
        self.heap.take_back(lent.heap);
        self.store.take_back(lent.store);
    }

    /// What the limit on memory counts: the heap twice, since a collection copies it.
    pub(crate) fn bytes(&self) -> usize {
        2 * self.heap.bytes() + self.store.bytes()
    }

    /// The limit on memory in bytes, within what a value's 31 bits can address.
    pub(crate) fn allowance(&self) -> usize {
        usize::try_from(self.settings.max_memory.min(12 << 10) << 20).unwrap_or(usize::MAX)
    }
}

/// Pushes on a stack that grows by a quarter at a time, so that it never asks for far more than the limit on memory.
#[inline]
pub(crate) fn push<T>(stack: &mut Vec<T>, item: T) {
    if stack.len() == stack.capacity() {
        stack.reserve_exact(stack.len() / 4 + 64);
    }
    stack.push(item);
}
