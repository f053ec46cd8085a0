//! Whether the terms that one variable is to stand for are equal. By need a comparison may stop at each of many
//! thunks, so it is kept, and goes on from there.

use super::{
    node::{Op, Terms},
    setting::Setting,
};
use crate::runtime::{
    collector::Collector,
    edition::Fault,
    heap::{Heap, Value},
    store::Store,
};
use rustc_hash::FxHashSet;

/// Two terms, and whether they stand in a rule.
type Pair = (Value, Value, bool);

#[derive(Clone)]
struct Comparison {
    terms: [Value; 2],
    pending: Vec<Pair>,
    /// Terms may share their parts, and be cyclic through a thunk or a global.
    opened: FxHashSet<Pair>,
}

/// The comparisons of one match that have found no difference so far.
#[derive(Clone, Default)]
pub(crate) struct Comparisons(Vec<Comparison>);

impl Comparisons {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn roots(&mut self, collector: &mut Collector<'_>) {
        for Comparison { terms, pending, opened } in &mut self.0 {
            collector.keep_all(terms);
            let mut moved = |(mut left, mut right, is_code): Pair| {
                collector.keep_all([&mut left, &mut right]);
                (left, right, is_code)
            };
            pending.iter_mut().for_each(|pair| *pair = moved(*pair));
            *opened = opened.drain().map(moved).collect();
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.iter().map(|it| (it.pending.len() + it.opened.len()) * size_of::<Pair>()).sum()
    }
}

impl Setting<'_> {
    /// Where two terms differ; or the thunk that has to be forced to tell.
    pub(super) fn difference(
        self,
        heap: &Heap,
        store: Option<&Store>,
        terms @ [left, right]: [Value; 2],
        Comparisons(begun): &mut Comparisons,
    ) -> Result<Option<(Value, Value)>, Value> {
        if self.strategy.rewrites() || left == right {
            return Ok((!heap.equal(left, right)).then_some((left, right)));
        }
        let index = begun.iter().position(|it| it.terms == terms).unwrap_or_else(|| {
            begun.push(Comparison { terms, pending: vec![(left, right, false)], opened: FxHashSet::default() });
            begun.len() - 1
        });
        let Comparison { pending, opened, .. } = &mut begun[index];
        let opens_code = !self.edition.has(Fault::ComparesRulesByLayout);
        while let Some(&(left, right, is_code)) = pending.last() {
            // In a rule, a global stands for its name, and a thunk for a captured value.
            let is_opaque = |term| left == right || is_code && heap.is(term, Op::Global);
            let seen = |term| if is_opaque(term) { Ok(term) } else { self.seen(heap, store, term) };
            let (left, right) = (seen(left)?, seen(right)?);
            pending.pop();
            if left == right || !opened.insert((left, right, is_code)) {
                continue;
            }
            let [(op, ours), (other_op, theirs)] = [left, right]
                .map(|term| if is_code { heap.unsugared(term) } else { (heap.op(term), heap.parts(term)) });
            match op {
                Some(op) if Some(op) == other_op && (opens_code || matches!(op, Op::App | Op::Struct)) => {
                    let is_code = is_code || !matches!(op, Op::App | Op::Struct | Op::Choice);
                    pending
                        .extend(ours.iter().zip(theirs.iter()).rev().map(|(&ours, &theirs)| (ours, theirs, is_code)));
                }
                _ if heap.equal(left, right) => {}
                _ => return Ok(Some((left, right))),
            }
        }
        Ok(None)
    }
}
