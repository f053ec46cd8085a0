//! What a machine notes of its run only when it is asked to: a profile, and where values were built.

use super::{
    machine::Machine,
    place::{Place, Root},
};
use crate::{
    runtime::{
        births::{Birth, Births},
        profile::{Counts, Profile},
    },
    text::{source::Span, tree::Tree},
};
use std::ops::Range;

/// What is known of the step that built a value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Built {
    /// It was there when the notes began.
    Earlier,
    /// By fused steps. Noting again, with these taken singly, gives the very one.
    Among(Range<u64>),
    /// At this step; by the term at this source, if that is not the step's own redex.
    At(u64, Option<Span>),
}

impl Machine {
    /// From here on, counts what each of the program's rules does, for [`Machine::profile`].
    pub fn start_profile(&mut self) {
        self.state.profile = Some(Profile::new(self.view().program().rules()));
    }

    /// Each of the program's rules, in the order of the source, with what it has done since [`Machine::start_profile`].
    pub fn profile(&self) -> Vec<(Span, Counts)> {
        self.state.profile.iter().flat_map(Profile::rows).collect()
    }

    /// The source of a rule on one line, cut to so many characters.
    pub fn excerpt(&self, span: Span, characters: usize) -> String {
        self.sources.excerpt(span, characters)
    }

    /// From here on, notes when each value is built, for [`Machine::built`]. The steps after those in `singly` are not
    /// fused.
    pub fn note_births(&mut self, singly: Range<u64>) {
        self.state.heap.births = Some(Box::new(Births::new(self.state.heap.top, self.steps(), singly)));
    }

    /// When the term at a place was built. None if there is no such term, or nothing is noted.
    pub fn built(&self, place: &Place) -> Option<Built> {
        let births = self.state.heap.births.as_ref()?;
        let mut trees = vec![self.tree(&Place { root: place.root.clone(), path: Vec::new() })?];
        for &number in &place.path {
            trees.push(trees.last()?.at(&[number])?);
        }
        let birth = |tree: Tree<'_>| match (tree.made_at(), tree.through_thunk().address()) {
            (Some(0), _) => Some((Birth::Earlier, None)),
            (Some(step), _) => Some((Birth::At(step), None)),
            // A constant that is never copied was put in its place with the term around it.
            (None, address) => {
                address.filter(|&address| !self.state.heap.is_frozen(address)).map(|address| births.of(address))
            }
        };
        let in_cell = || {
            let Root::Cell(number) = place.root else { return None };
            Some(births.of(self.ranked(self.cell_rank(number)?)?.value.0))
        };
        Some(match trees.into_iter().rev().find_map(birth).or_else(in_cell).unwrap_or_default() {
            (Birth::Earlier, _) => Built::Earlier,
            (Birth::After(step), _) => Built::Among(Birth::window(step)),
            (Birth::At(step), source) => Built::At(step, source),
        })
    }
}
