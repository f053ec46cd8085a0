//! A variable or a cell that has been opened: its value as a tree, with a row for each subterm that shows.

use crate::text::{FAINT, PLAIN, Row};
use rhodec_machine::{Machine, Place, Tree};
use std::collections::HashSet;

/// Opening a subterm also opens those inside it that do not fit in their rows, up to so many.
const MOST_OPENED: usize = 60;
/// The children of one subterm that get a row.
const MOST_CHILDREN: usize = 1000;

pub(crate) struct Opened {
    pub(crate) root: Place,
    /// The subterms whose children show.
    open: HashSet<Place>,
    /// The selected row: 0 for the root's own, else the number of a subterm's.
    pub(crate) cursor: usize,
}

/// A subterm that has a row.
pub(crate) struct Branch<'a> {
    place: Place,
    tree: Tree<'a>,
    /// Its number among its parent's children.
    number: usize,
    indent: usize,
    /// It is the last child of a term with the same label.
    is_link: bool,
    is_open: bool,
}

impl<'a> Branch<'a> {
    /// The last first. One that goes on a chain of its parent's constructor is not indented further.
    fn children(&self) -> impl Iterator<Item = Branch<'a>> + use<'a> {
        let (children, label) = (self.tree.children(), self.tree.label());
        let (place, indent, count) = (self.place.clone(), self.indent + usize::from(!self.is_link), children.len());
        children.into_iter().take(MOST_CHILDREN).enumerate().rev().map(move |(index, tree)| Branch {
            place: place.clone().child(index + 1),
            number: index + 1,
            indent,
            is_link: index + 1 == count && tree.label() == label,
            is_open: false,
            tree,
        })
    }

    /// What stands before the term.
    fn margin(&self, columns: usize) -> Row {
        let name = self.tree.field().map_or_else(|| self.number.to_string(), String::from);
        Row::of(&format!("{:1$}.{name} ", "", (2 * self.indent).min(columns / 3)), FAINT)
    }

    fn fits(&self, columns: usize) -> bool {
        self.margin(columns).width() + self.tree.text(columns).text.chars().count() + 2 <= columns
    }

    pub(crate) fn row(&self, columns: usize) -> Row {
        match self.margin(columns) {
            margin if self.is_open => margin.and("▾ ", FAINT).and(&self.tree.label(), PLAIN),
            margin => margin
                .and(if self.fits(columns) { "  " } else { "▸ " }, FAINT)
                .and_marked(&self.tree.text(columns), PLAIN),
        }
        .cut(columns)
    }
}

impl Opened {
    /// The term at `root`, opened as far as rows of `columns` need. None if it has no parts.
    pub(crate) fn new(machine: &Machine, root: Place, columns: usize) -> Option<Opened> {
        let mut opened = Opened { root, open: HashSet::new(), cursor: 0 };
        opened.open(opened.trunk(machine)?, columns);
        (!opened.open.is_empty()).then_some(opened)
    }

    fn trunk<'a>(&self, machine: &'a Machine) -> Option<Branch<'a>> {
        Some(Branch {
            place: self.root.clone(),
            tree: machine.tree(&self.root)?,
            number: 0,
            indent: 0,
            is_link: false,
            is_open: true,
        })
    }

    fn open(&mut self, branch: Branch<'_>, columns: usize) {
        let mut pending = vec![branch];
        for _ in 0..MOST_OPENED {
            let Some(branch) = pending.pop() else { break };
            let children: Vec<Branch<'_>> = branch.children().collect();
            self.open.extend((!children.is_empty()).then_some(branch.place));
            pending.extend(children.into_iter().filter(|child| !child.fits(columns)));
        }
    }

    /// The subterms that have a row, from the top.
    pub(crate) fn branches<'a>(&self, machine: &'a Machine) -> Vec<Branch<'a>> {
        let (mut branches, mut pending) =
            (Vec::new(), Vec::from_iter(self.trunk(machine).iter().flat_map(Branch::children)));
        while let Some(mut branch) = pending.pop() {
            if self.open.contains(&branch.place) {
                let before = pending.len();
                pending.extend(branch.children());
                branch.is_open = pending.len() > before;
            }
            branches.push(branch);
        }
        branches
    }

    /// Opens or folds the selected subterm. False if the root is selected.
    pub(crate) fn toggle(&mut self, machine: &Machine, columns: usize) -> bool {
        let Some(branch) = self.cursor.checked_sub(1).and_then(|index| self.branches(machine).into_iter().nth(index))
        else {
            return false;
        };
        if !self.open.remove(&branch.place) {
            self.open(branch, columns);
        }
        true
    }
}
