//! The place at which two terms differ.

use super::{
    marked::Text,
    tree::{Tree, TreeKind},
};
use rustc_hash::FxHashSet;
use std::fmt;

/// The bytes of each subterm that a difference shows.
const WIDTH: usize = 60;
/// A path with more stretches than this is shown by its ends.
const MOST_STRETCHES: usize = 12;

/// The leftmost place at which two terms differ. It is displayed as that place, such as `.2^190.1`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// As [`Tree::at`] takes it.
    pub path: Vec<usize>,
    /// What each term has there.
    pub subterms: [Text; 2],
}

impl Difference {
    pub(crate) fn at_top(trees: [Tree<'_>; 2]) -> Difference {
        Difference { path: Vec::new(), subterms: trees.map(|tree| tree.brief(WIDTH)) }
    }

    /// Where `is_lenient`, code fits any term, since it may yet turn into one.
    pub(crate) fn between(trees: [Tree<'_>; 2], is_lenient: bool) -> Option<Difference> {
        let (mut pending, mut path, mut compared) = (vec![(trees, 0, None)], Vec::new(), FxHashSet::default());
        while let Some((trees, depth, number)) = pending.pop() {
            path.truncate(depth);
            path.extend(number);
            let [left, right] = trees.map(Tree::through_thunk);
            if left.address().zip(right.address()).is_some_and(|pair| !compared.insert(pair)) {
                continue;
            }
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            let is_same = if left.is_data() && right.is_data() {
                (ours, theirs) = (left.children(), right.children());
                let shorter = if ours.len() < theirs.len() { &ours } else { &theirs };
                let may_grow = is_lenient
                    && left.kind() == TreeKind::Structure
                    && shorter.last().is_some_and(|last| !last.is_data());
                let are_cells = matches!((left.kind(), right.kind()), (TreeKind::Cell(_), TreeKind::Cell(_)));
                (are_cells || left.label() == right.label())
                    && (may_grow || ours.iter().map(Tree::field).eq(theirs.iter().map(Tree::field)))
            } else {
                is_lenient || left == right
            };
            if !is_same {
                return Some(Difference { path, subterms: [left, right].map(|tree| tree.brief(WIDTH)) });
            }
            let children = ours.into_iter().zip(theirs).enumerate().rev();
            pending.extend(children.map(|(index, pair)| (pair.into(), path.len(), Some(index + 1))));
        }
        None
    }
}

impl<'a> Tree<'a> {
    /// Where the two differ; none if they are equal, or differ only in which cells they share.
    pub fn difference(&self, other: &Tree<'a>) -> Option<Difference> {
        Difference::between([self.clone(), other.clone()], false)
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stretch = |same: &[usize]| match same.len() {
            count @ 4.. => format!(".{}^{count}", same[0]),
            count => format!(".{}", same[0]).repeat(count),
        };
        let mut stretches: Vec<String> = self.path.chunk_by(usize::eq).map(stretch).collect();
        if stretches.len() > MOST_STRETCHES {
            stretches.splice(MOST_STRETCHES / 2..stretches.len() - MOST_STRETCHES / 2, ["…".into()]);
        }
        f.write_str(&stretches.concat())
    }
}
