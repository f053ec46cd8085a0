//! A whole term as hashes, kept after the machine has moved on. Outlines share their parts as the terms do, so the
//! next costs only what is new in it.

use super::layer::{Layer, ReadBack, Role, VariableKey};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash},
    rc::Rc,
};

#[derive(Clone)]
pub(crate) struct Outline(Rc<Node>);

struct Node {
    /// A hash of the top layer. None for code, which another strategy may have evaluated further.
    label: Option<u64>,
    /// A hash of all that is data, and one of the code too.
    data: u64,
    exact: u64,
    has_code: bool,
    children: Box<[Outline]>,
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.children).into_vec();
        while let Some(Outline(child)) = pending.pop() {
            pending.extend(Rc::into_inner(child).into_iter().flat_map(|mut child| std::mem::take(&mut child.children)));
        }
    }
}

/// A hash that is the same in every run.
pub(crate) fn hash(thing: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(thing)
}

/// The outlines of terms that have been seen, by address.
pub(crate) trait Seen {
    fn get(&self, address: u32) -> Option<&Outline>;
    fn insert(&mut self, address: u32, outline: &Outline);
    /// Whether code is to be read. It is not where a term may change, since it holds thunks.
    fn reads_code(&self) -> bool;
}

/// Whether evaluation will leave the top of a term as it is.
pub(crate) fn is_data<R: ReadBack>(terms: &R, layer: &Layer<'_, R::Part>) -> bool {
    let is_code = |role| matches!(role, Role::Variable | Role::Function | Role::Failure | Role::Code);
    let is_rigid = |part: &R::Part| {
        let mut layer = terms.layer(part);
        while matches!(layer.role(), Role::Application | Role::Thunk | Role::Wrapper(_)) {
            layer = terms.layer(&layer.children[0]);
        }
        !is_code(layer.role())
    };
    match layer.role() {
        Role::Application | Role::Thunk | Role::Wrapper(_) => is_rigid(&layer.children[0]),
        // A structure of calls may still lose a half.
        Role::Pair => layer.children.iter().any(is_rigid),
        role => !is_code(role),
    }
}

enum Task<P> {
    Visit(P),
    /// The children of a layer are done.
    Build {
        label: u64,
        is_data: bool,
        children: usize,
    },
    /// The term at this address is done.
    Leave(u32),
}

impl Outline {
    fn new(label: u64, is_data: bool, mut children: Vec<Outline>) -> Outline {
        let exact = children.iter().fold(label, |all, child| hash((all, child.0.exact)));
        if !is_data {
            children.clear();
        }
        let has_code = !is_data || children.iter().any(|child| child.0.has_code);
        let label = is_data.then_some(label);
        let data = if has_code {
            children.iter().fold(label.unwrap_or(0), |all, child| hash((all, child.0.data)))
        } else {
            exact
        };
        Outline(Rc::new(Node { label, data, exact, has_code, children: children.into() }))
    }

    /// The outline of something that is known by its text alone.
    pub(crate) fn of_text(text: &str) -> Outline {
        Outline::new(hash(text), true, Vec::new())
    }

    pub(crate) fn of<R: ReadBack>(terms: &R, root: R::Part, seen: &mut dyn Seen) -> Outline {
        let (mut tasks, mut done) = (vec![Task::Visit(root)], Vec::<Outline>::new());
        // A term that has an address is closed, and numbers its variables afresh.
        let mut variables = vec![FxHashMap::<VariableKey, usize>::default()];
        // Those with code, which `seen` may not keep. A term that holds itself counts as code there.
        let mut visited = FxHashMap::<u32, Outline>::default();
        let unknown = Outline::new(0, false, Vec::new());
        while let Some(task) = tasks.pop() {
            let part = match task {
                Task::Visit(part) => part,
                Task::Build { label, is_data, children } => {
                    let children = done.split_off(done.len() - children);
                    done.push(Outline::new(label, is_data, children));
                    continue;
                }
                Task::Leave(address) => {
                    let outline = &done[done.len() - 1];
                    variables.pop();
                    if seen.reads_code() || !outline.0.has_code {
                        seen.insert(address, outline)
                    } else {
                        visited.insert(address, outline.clone());
                    }
                    continue;
                }
            };
            if let Some(address) = terms.address(&part) {
                if let Some(known) = seen.get(address).or(visited.get(&address)) {
                    done.push(known.clone());
                    continue;
                }
                visited.extend((!seen.reads_code()).then(|| (address, unknown.clone())));
                variables.push(FxHashMap::default());
                tasks.push(Task::Leave(address));
            }
            let mut layer = terms.layer(&part);
            let is_data = is_data(terms, &layer);
            let label = match (layer.role(), layer.key, variables.last_mut()) {
                _ if !is_data && !seen.reads_code() => {
                    done.push(unknown.clone());
                    continue;
                }
                (Role::Thunk | Role::Wrapper(_), ..) => {
                    tasks.push(Task::Visit(layer.children.swap_remove(0)));
                    continue;
                }
                // Each strategy numbers its cells in its own way, and a write is seen where it happens.
                (Role::Cell, ..) => {
                    layer.children.clear();
                    hash("cell")
                }
                (_, Some(key), Some(numbers)) => {
                    let next = numbers.len();
                    hash(*numbers.entry(key).or_insert(next))
                }
                _ => hash((layer.template.label, &layer.name)),
            };
            tasks.push(Task::Build { label, is_data, children: layer.children.len() });
            tasks.extend(layer.children.into_iter().rev().map(Task::Visit));
        }
        done.pop().unwrap_or(unknown)
    }

    /// Whether the two are of one term, up to the names of bound variables. Both must have had their code read.
    pub(crate) fn is(&self, other: &Outline) -> bool {
        self.0.exact == other.0.exact
    }

    /// Whether the two could be of one term, if code may turn into anything.
    pub(crate) fn fits(&self, other: &Outline) -> bool {
        let (mut pending, mut compared) = (vec![(&*self.0, &*other.0)], FxHashSet::default());
        while let Some((ours, theirs)) = pending.pop() {
            if ours.data == theirs.data
                || ours.label.is_none()
                || theirs.label.is_none()
                || !compared.insert((ours.data, theirs.data))
            {
                continue;
            }
            if !ours.has_code && !theirs.has_code
                || (ours.label, ours.children.len()) != (theirs.label, theirs.children.len())
            {
                return false;
            }
            pending
                .extend(ours.children.iter().zip(&theirs.children).rev().map(|(ours, theirs)| (&*ours.0, &*theirs.0)));
        }
        true
    }
}

impl std::fmt::Debug for Outline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Outline({:016x})", self.0.exact)
    }
}
