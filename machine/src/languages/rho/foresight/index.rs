//! A discrimination tree: finds, among many left sides, the few that may fit a term.

use super::{
    terms::{Head, TermId, Terms},
    work::{Bounded, Work},
};
use rustc_hash::FxHashMap;

/// A head and how many arguments follow it. Any variable is none.
type Key = Option<(Head, usize)>;

/// The left sides that start with the same keys, in prefix order.
#[derive(Default)]
struct Branch {
    /// Each with the number of arguments of its key.
    children: Vec<(u32, u32)>,
    /// How many left sides pass here, and the last of them.
    count: u32,
    last: u32,
}

/// Left sides, each under a number.
pub(super) struct Index {
    branches: Vec<Branch>,
    edges: FxHashMap<(u32, Key), u32>,
    /// By branch: the left sides that end there.
    ends: FxHashMap<u32, Vec<usize>>,
}

/// What a variable of the term that is looked up stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variables {
    /// Find the left sides that may match the term.
    Themselves,
    /// Find those that may unify with it.
    Anything,
}

/// The key of a term, and the arguments that follow it. A theory may put its function's arguments in any order.
fn split(terms: &Terms, term: TermId) -> (Key, &[TermId]) {
    match terms.head(term) {
        head if head.is_variable() => (None, &[]),
        head @ Head::Modulo(_) => (Some((head, 0)), &[]),
        head => (Some((head, terms.arguments(term).len())), terms.arguments(term)),
    }
}

impl Default for Index {
    fn default() -> Self {
        Index { branches: vec![Branch::default()], edges: FxHashMap::default(), ends: FxHashMap::default() }
    }
}

impl Index {
    pub(super) fn insert(&mut self, terms: &Terms, left: TermId, number: usize) {
        let (mut at, mut pending) = (0, vec![left]);
        while let Some(term) = pending.pop() {
            let (key, arguments) = split(terms, term);
            pending.extend(arguments.iter().rev());
            at = *self.edges.entry((at, key)).or_insert_with(|| {
                let new = self.branches.len() as u32;
                self.branches.push(Branch::default());
                self.branches[at as usize].children.push((new, arguments.len() as u32));
                new
            });
            let branch = &mut self.branches[at as usize];
            (branch.count, branch.last) = (branch.count + 1, number as u32);
        }
        self.ends.entry(at).or_default().push(number);
    }

    /// The numbers of all the left sides that fit `term`, and maybe of others, in order.
    pub(super) fn find(
        &self,
        terms: &Terms,
        term: TermId,
        variables: Variables,
        work: &mut Work,
    ) -> Bounded<Vec<usize>> {
        // The subterms that are still to be read are a linked list, whose tail the searches share.
        let mut links: Vec<(TermId, Option<usize>)> = vec![(term, None)];
        // A search is at a branch, has so many of the tree's terms to pass over, and then these subterms to read.
        let (mut searches, mut found) = (vec![(0, 0, Some(0))], Vec::new());
        while let Some((at, to_pass, unread)) = searches.pop() {
            work.spend(1)?;
            let branch = &self.branches[at as usize];
            match unread.map(|link: usize| links[link]) {
                _ if branch.count == 1 => found.push(branch.last as usize),
                _ if to_pass > 0 => {
                    searches.extend(branch.children.iter().map(|&(child, arity)| (child, to_pass - 1 + arity, unread)))
                }
                None => found.extend(self.ends.get(&at).into_iter().flatten()),
                Some((next, rest)) if terms.is_variable(next) && variables == Variables::Anything => {
                    searches.push((at, 1, rest))
                }
                Some((next, mut rest)) => {
                    let (key, arguments) = split(terms, next);
                    searches.extend(self.edges.get(&(at, None)).map(|&child| (child, 0, rest)));
                    if let Some(&child) = key.and_then(|_| self.edges.get(&(at, key))) {
                        work.spend(arguments.len())?;
                        for &argument in arguments.iter().rev() {
                            links.push((argument, rest));
                            rest = Some(links.len() - 1);
                        }
                        searches.push((child, 0, rest));
                    }
                }
            }
        }
        work.spend(found.len())?;
        found.sort_unstable();
        Ok(found)
    }
}
