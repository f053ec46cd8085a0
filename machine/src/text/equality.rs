//! When two terms are the same, whatever their bound variables are called.

use super::layer::{Children, Layer, Name, ReadBack, Role, VariableKey};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

/// When two locations are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cells {
    /// Both terms are of one run, and both locations name one cell.
    Identical,
    /// Their cells correspond one to one throughout both terms, and hold equal terms.
    Renamed,
}

/// Numbers things by their first appearance, which is all that two terms need to agree on.
struct Numbering<T>(FxHashMap<T, usize>);

impl<T: Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Numbering(FxHashMap::default())
    }

    /// The thing's number, and whether it is new.
    fn of(&mut self, thing: T) -> (usize, bool) {
        let next = self.0.len();
        let number = *self.0.entry(thing).or_insert(next);
        (number, number == next)
    }
}

/// A layer, without what equality passes over.
#[derive(PartialEq, Eq, Hash)]
enum Label<'a> {
    Bound(usize),
    Cell(usize),
    Other(&'static str, Name<'a>),
}

/// A walk over one term, in prefix order.
struct Walk<'a, R: ReadBack> {
    terms: &'a R,
    cells: Cells,
    variable_numbers: Numbering<VariableKey>,
    cell_numbers: Numbering<u64>,
}

impl<'a, R: ReadBack> Walk<'a, R> {
    fn new(terms: &'a R, cells: Cells) -> Self {
        Walk { terms, cells, variable_numbers: Numbering::new(), cell_numbers: Numbering::new() }
    }

    /// The layer that `part` stands for, behind any marks and thunks.
    fn layer(&self, part: &R::Part) -> Layer<'a, R::Part> {
        let (mut layer, mut thunks) = (self.terms.layer(part), FxHashSet::default());
        while matches!(layer.role(), Role::Wrapper(_)) || layer.role() == Role::Thunk && thunks.insert(layer.cell()) {
            layer = self.terms.layer(&layer.children[0]);
        }
        layer
    }

    /// What must be the same in an equal term, and the children that must be equal.
    fn visit(&mut self, layer: Layer<'a, R::Part>) -> (Label<'a>, Children<R::Part>) {
        match (layer.key, layer.cell()) {
            (Some(key), _) => (Label::Bound(self.variable_numbers.of(key).0), layer.children),
            (_, Some(cell)) if self.cells == Cells::Identical => (Label::Cell(cell as usize), SmallVec::new()),
            (_, Some(cell)) => {
                let (number, is_new) = self.cell_numbers.of(cell);
                (Label::Cell(number), if is_new { layer.children } else { SmallVec::new() })
            }
            _ if layer.role() == Role::Variable => (Label::Other("variable", layer.name), layer.children),
            _ => (Label::Other(layer.template.label, layer.name), layer.children),
        }
    }
}

/// Whether two terms are equal up to the names of bound variables.
pub(crate) fn equal<L: ReadBack, R: ReadBack>(left: (&L, L::Part), right: (&R, R::Part), cells: Cells) -> bool {
    let (mut lefts, mut rights) = (Walk::new(left.0, cells), Walk::new(right.0, cells));
    // Terms that share their parts may unfold to something exponentially large.
    let (mut pending, mut compared) = (vec![(left.1, right.1)], FxHashSet::default());
    while let Some((left, right)) = pending.pop() {
        if lefts.terms.address(&left).zip(rights.terms.address(&right)).is_some_and(|pair| !compared.insert(pair)) {
            continue;
        }
        let (left, right) = (lefts.layer(&left), rights.layer(&right));
        let ((label, children), (other_label, other_children)) = (lefts.visit(left), rights.visit(right));
        if label != other_label || children.len() != other_children.len() {
            return false;
        }
        pending.extend(children.into_iter().zip(other_children).rev());
    }
    true
}

/// Hashes the first `most` layers of a term, so that terms which are equal under [`Cells::Renamed`] hash alike.
pub(crate) fn hash<R: ReadBack>(terms: &R, root: R::Part, most: usize, hasher: &mut impl Hasher) {
    hash_with(terms, root, Cells::Renamed, most, hasher);
}

/// The same for terms that are equal under `cells`.
pub(crate) fn hash_with<R: ReadBack>(terms: &R, root: R::Part, cells: Cells, most: usize, hasher: &mut impl Hasher) {
    let (mut walk, mut pending) = (Walk::new(terms, cells), vec![root]);
    for _ in 0..most {
        let Some(part) = pending.pop() else { break };
        let (label, children) = walk.visit(walk.layer(&part));
        (label, children.len()).hash(hasher);
        pending.extend(children.into_iter().rev());
    }
}
