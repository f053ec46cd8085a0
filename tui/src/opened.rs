//! A variable or a cell that has been opened: its value as a tree, with a row for each subterm that shows.

use crate::text::{FAINT, PLAIN, Row};
use rhodec_machine::{Machine, Place, Tree, TreeKind};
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
    /// What it is to its parent: `.2` or `.field`; in a chain `[3]` or `end`.
    name: String,
    indent: usize,
    /// It is the last child of a term with the same label.
    is_link: bool,
    /// What its row says, if its children show.
    heading: Option<String>,
}

impl<'a> Branch<'a> {
    /// What it is called, and its children, the last first.
    fn parts(&self, is_compact: bool) -> (String, Vec<Branch<'a>>) {
        let chain = if is_compact { self.chain() } else { None };
        let (heading, mut children) = chain.unwrap_or_else(|| (self.tree.label(), self.children()));
        children.reverse();
        (heading, children)
    }

    fn child(&self, name: String, place: Place, tree: Tree<'a>) -> Branch<'a> {
        Branch { place, tree, name, indent: self.indent + usize::from(!self.is_link), is_link: false, heading: None }
    }

    /// One that goes on a chain of its parent's constructor is not indented further.
    fn children(&self) -> Vec<Branch<'a>> {
        let (children, label) = (self.tree.children(), self.tree.label());
        let count = children.len();
        let child = |(number, tree): (usize, Tree<'a>)| {
            let name = tree.field().map_or_else(|| format!(".{number}"), |field| format!(".{field}"));
            let is_link = number == count && tree.label() == label;
            Branch { is_link, ..self.child(name, self.place.clone().child(number), tree) }
        };
        (1..).zip(children).take(MOST_CHILDREN).map(child).collect()
    }

    /// For a repeated constructor: its name and count, its members, and its end if that has parts.
    fn chain(&self) -> Option<(String, Vec<Branch<'a>>)> {
        let (label, arity) = (self.tree.label(), self.tree.children().len());
        let (mut rest, mut place, mut rows, mut count) = (self.tree.clone(), self.place.clone(), Vec::new(), 0);
        while count < MOST_CHILDREN && rest.kind() == TreeKind::Constructor && rest.label() == label {
            (rest, count) = match (arity, &rest.children()[..]) {
                (1, [next]) => (next.clone(), count + 1),
                (2, [member, next]) => {
                    rows.push(self.child(format!("[{}]", count + 1), place.clone().child(1), member.clone()));
                    (next.clone(), count + 1)
                }
                _ => break,
            };
            place = place.child(arity);
        }
        let is_leaf = rest.children().is_empty();
        rows.extend((!is_leaf).then(|| self.child("end".into(), place, rest)));
        (count >= if arity == 2 && !is_leaf { 3 } else { 2 }).then(|| (format!("{label}^{count}"), rows))
    }

    /// What stands before the term.
    fn margin(&self, columns: usize) -> Row {
        Row::of(&format!("{:2$}{} ", "", self.name, (2 * self.indent).min(columns / 3)), FAINT)
    }

    fn fits(&self, columns: usize) -> bool {
        self.margin(columns).width() + self.tree.text(columns).text.chars().count() + 2 <= columns
    }

    pub(crate) fn row(&self, columns: usize) -> Row {
        match (self.margin(columns), &self.heading) {
            (margin, Some(heading)) => margin.and("▾ ", FAINT).and(heading, PLAIN),
            (margin, None) => margin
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
        opened.open(machine, opened.trunk(machine)?, columns);
        (!opened.open.is_empty()).then_some(opened)
    }

    fn trunk<'a>(&self, machine: &'a Machine) -> Option<Branch<'a>> {
        Some(Branch {
            place: self.root.clone(),
            tree: machine.tree(&self.root)?,
            name: String::new(),
            indent: 0,
            is_link: false,
            heading: None,
        })
    }

    fn open(&mut self, machine: &Machine, branch: Branch<'_>, columns: usize) {
        let mut pending = vec![branch];
        for _ in 0..MOST_OPENED {
            let Some(branch) = pending.pop() else { break };
            let (_, children) = branch.parts(machine.is_compact());
            self.open.extend((!children.is_empty()).then_some(branch.place));
            pending.extend(children.into_iter().filter(|child| !child.fits(columns)));
        }
    }

    /// The subterms that have a row, from the top.
    pub(crate) fn branches<'a>(&self, machine: &'a Machine) -> Vec<Branch<'a>> {
        let (mut branches, mut pending) =
            (Vec::new(), self.trunk(machine).map_or(Vec::new(), |trunk| trunk.parts(machine.is_compact()).1));
        while let Some(mut branch) = pending.pop() {
            if self.open.contains(&branch.place) {
                let (heading, children) = branch.parts(machine.is_compact());
                branch.heading = (!children.is_empty()).then_some(heading);
                pending.extend(children);
            }
            branches.push(branch);
        }
        branches
    }

    /// The place of the selected subterm.
    pub(crate) fn selected(&self, machine: &Machine) -> Place {
        let branch = self.cursor.checked_sub(1).and_then(|index| self.branches(machine).into_iter().nth(index));
        branch.map_or_else(|| self.root.clone(), |branch| branch.place)
    }

    /// Opens or folds the selected subterm. False if the root is selected.
    pub(crate) fn toggle(&mut self, machine: &Machine, columns: usize) -> bool {
        let Some(branch) = self.cursor.checked_sub(1).and_then(|index| self.branches(machine).into_iter().nth(index))
        else {
            return false;
        };
        if !self.open.remove(&branch.place) {
            self.open(machine, branch, columns);
        }
        true
    }
}
