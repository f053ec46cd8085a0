//! What the client can open, and the references that it has for that.

use rhodec_machine::Place;
use std::{collections::HashMap, ops::Range};

/// Something that has children.
#[derive(Clone)]
pub(crate) enum Container {
    /// Of a frame of the continuation.
    Locals(Option<usize>),
    Globals,
    Cells,
    /// The last step, and what it has given.
    Now,
    /// By their places in the store.
    Table(Range<usize>),
    Term(Place),
    Group(Box<Container>, Range<usize>),
}

/// Those that the client has a reference to, which is the index plus one.
#[derive(Default)]
pub(crate) struct Containers {
    pub(crate) all: Vec<Container>,
    /// The children that have been listed and are cells, or refer to one.
    pub(crate) cells: HashMap<(usize, String), u64>,
}
