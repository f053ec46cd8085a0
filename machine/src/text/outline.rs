//! The top of a term as far as it is data, kept after the machine has moved on.

use super::{
    equality::{self, Cells},
    layer::{CONSTANT, Layer, ReadBack, Role, UNKNOWN},
};

/// An outline has about this many layers at most; what lies beyond is unknown.
const MOST_LAYERS: usize = 96;

/// Layers in prefix order, each with the indices of its children.
#[derive(Clone)]
pub(crate) struct Outline(Vec<Layer<'static, usize>>);

impl ReadBack for Outline {
    type Part = usize;

    fn layer(&self, &index: &usize) -> Layer<'_, usize> {
        self.0[index].clone()
    }
}

/// Whether evaluation will leave the top of a term as it is.
fn is_data<R: ReadBack>(terms: &R, part: &R::Part) -> bool {
    let mut layer = terms.layer(part);
    for _ in 0..MOST_LAYERS {
        layer = match layer.role() {
            Role::Application | Role::Thunk => terms.layer(&layer.children[0]),
            Role::Variable | Role::Function | Role::Failure | Role::Code => return false,
            _ => return true,
        };
    }
    false
}

impl Outline {
    pub(crate) fn of<R: ReadBack>(terms: &R, root: R::Part) -> Outline {
        let mut outline = Outline(Vec::new());
        // Each part waits with the index of its parent.
        let mut pending: Vec<(R::Part, Option<usize>)> = vec![(root, None)];
        while let Some((part, parent)) = pending.pop() {
            let (layer, index) = (terms.layer(&part), outline.0.len());
            let kept = match layer.role() {
                _ if index >= MOST_LAYERS || !is_data(terms, &part) => UNKNOWN.of([]),
                Role::Thunk => {
                    pending.push((layer.children[0].clone(), parent));
                    continue;
                }
                // A structure of calls may still lose a half.
                Role::Pair if !layer.children.iter().any(|half| is_data(terms, half)) => UNKNOWN.of([]),
                // Each strategy numbers its cells in its own way.
                Role::Cell => CONSTANT.leaf("#"),
                _ => {
                    pending.extend(layer.children.into_iter().rev().map(|child| (child, Some(index))));
                    layer.template.leaf(layer.name).into_owned()
                }
            };
            if let Some(parent) = parent {
                outline.0[parent].children.push(index);
            }
            outline.0.push(kept);
        }
        outline
    }

    /// Whether the two could be of one term.
    pub(crate) fn fits(&self, other: &Outline) -> bool {
        equality::equal((self, 0), (other, 0), Cells::Renamed)
    }
}

impl std::fmt::Debug for Outline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.iter().map(|layer| &layer.name)).finish()
    }
}
