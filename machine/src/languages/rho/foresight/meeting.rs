//! Whether two terms rewrite to a common one.

use super::{
    rewrite::Rewriter,
    terms::TermId,
    work::{Bounded, Work},
};
use rustc_hash::FxHashSet;
use std::{cmp::Reverse, collections::BinaryHeap};

#[derive(Clone, Copy)]
pub(super) enum Meeting {
    Met,
    /// They have not met, but might by a condition or a theory.
    Undecided,
    Apart {
        /// One of each, if both have one.
        normal_forms: Option<[TermId; 2]>,
        /// All that either rewrites to has been seen.
        is_certain: bool,
    },
}

/// What one of the terms is known to rewrite to.
#[derive(Default)]
struct Reach {
    seen: FxHashSet<TermId>,
    /// Those whose reducts are still to be seen, the smallest first.
    pending: BinaryHeap<Reverse<(usize, TermId)>>,
    normal_form: Option<TermId>,
}

pub(super) fn meet(rewriter: &mut Rewriter<'_>, pair: [TermId; 2], work: &mut Work) -> Meeting {
    let mut reaches = <[Reach; 2]>::default();
    match search(rewriter, pair, &mut reaches, work) {
        Ok(true) => Meeting::Met,
        _ if rewriter.is_incomplete => Meeting::Undecided,
        ended => {
            let normal_forms = reaches[0].normal_form.zip(reaches[1].normal_form).map(<[TermId; 2]>::from);
            Meeting::Apart { normal_forms, is_certain: ended.is_ok() }
        }
    }
}

/// Notes that a side rewrites to `term`, and says whether the other does.
fn reach(reaches: &mut [Reach; 2], side: usize, term: TermId, size: usize) -> bool {
    if reaches[side].seen.insert(term) {
        reaches[side].pending.push(Reverse((size, term)));
    }
    reaches[1 - side].seen.contains(&term)
}

/// Most pairs have one normal form by value. Those that have not may still meet on other ways, so all are tried.
fn search(rewriter: &mut Rewriter<'_>, pair: [TermId; 2], reaches: &mut [Reach; 2], work: &mut Work) -> Bounded<bool> {
    if pair[0] == pair[1] {
        return Ok(true);
    }
    let share = work.0 / 4;
    for (side, start) in pair.into_iter().enumerate() {
        let normal_form = work.lend(share, |work| rewriter.normal_form(start, work)).ok();
        reaches[side].normal_form = normal_form;
        if [start].into_iter().chain(normal_form).any(|term| reach(reaches, side, term, rewriter.terms.size(term))) {
            return Ok(true);
        }
    }
    while reaches.iter().any(|reach| !reach.pending.is_empty()) {
        for side in 0..2 {
            let Some(Reverse((_, term))) = reaches[side].pending.pop() else { continue };
            let reducts = rewriter.reducts(term, work)?;
            work.spend(reducts.len())?;
            if reducts.is_empty() {
                reaches[side].normal_form.get_or_insert(term);
            }
            if reducts.iter().any(|&reduct| reach(reaches, side, reduct, rewriter.terms.size(reduct))) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
