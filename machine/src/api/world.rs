//! The state that a run leaves, to compare it with another's.

use super::{machine::Machine, moment::are_alike};
use crate::{
    engine::{inspect::Content, rules::Query},
    runtime::store::Purpose,
    text::{difference::Difference, tree::Tree},
};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The nodes of one term that are searched for cells.
const MOST_SEARCHED: usize = 1 << 20;

impl Machine {
    /// The name of the first piece of state that is not the same in both machines, and how it differs there. State is
    /// a declared cell, an entry of a table, or the cells that a global of both programs leads to.
    pub fn state_difference(&self, other: &Machine) -> Option<(String, Difference)> {
        let [ours, theirs] = [self, other].map(Machine::named_cells);
        let mut names = ours.keys().chain(theirs.keys());
        let in_named_cell = names.find_map(|name| {
            let contents =
                [&ours, &theirs].map(|cells| cells.get(name).cloned().unwrap_or_else(|| Tree::constant("null")));
            Some((name.clone(), Difference::between(contents, false)?))
        });
        in_named_cell.or_else(|| {
            let mut globals = [self, other].into_iter().flat_map(Machine::globals_with_cells);
            globals.find_map(|name| self.difference_behind(other, &name).map(|difference| (name, difference)))
        })
    }

    fn named_cells(&self) -> BTreeMap<String, Tree<'_>> {
        let cells = self.state.store.order().iter().map(|&cell| &self.state.store[cell]);
        let named = cells.filter(|cell| !matches!(cell.purpose, Purpose::Reference { .. } | Purpose::Thunk(_)));
        let entry = |Content { name, key, value, .. }| {
            Some((key.map_or(String::new(), |key: Tree<'_>| format!("{key}.")) + &name?, value))
        };
        named.filter_map(|cell| entry(self.view().content(&self.state, cell))).collect()
    }

    fn globals_with_cells(&self) -> Vec<String> {
        let has_references = self
            .state
            .store
            .order()
            .iter()
            .any(|&cell| matches!(self.state.store[cell].purpose, Purpose::Reference { .. }));
        let variables = self.variables(0, &mut |_| has_references).into_iter();
        variables
            .filter(|it| it.is_global && !self.contents_behind(it.view.value.clone()).is_empty())
            .map(|it| it.name)
            .collect()
    }

    /// The contents of the references that a term leads to, in the order in which they are met.
    fn contents_behind<'a>(&'a self, term: Tree<'a>) -> Vec<Tree<'a>> {
        let (mut pending, mut met, mut contents) = (vec![term], FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            let numbers = term.cells(MOST_SEARCHED).filter(|&number| met.insert(number));
            for cell in numbers.filter_map(|number| self.ranked(self.cell_rank(number)?)) {
                let content = self.view().content(&self.state, cell).value;
                contents.extend(matches!(cell.purpose, Purpose::Reference { .. }).then(|| content.clone()));
                pending.push(content);
            }
        }
        contents
    }

    /// Evaluates a global on a copy of each machine, since a lazy one may not have made its cells yet.
    fn difference_behind(&self, other: &Machine, global: &str) -> Option<Difference> {
        let [ours, theirs] = [self, other].map(|machine| machine.query(global, Query::TERM).ok());
        let copies = [ours?.1, theirs?.1];
        let [ours, theirs] = copies.each_ref().map(|copy| Some(copy.contents_behind(copy.result()?)));
        let is_lenient = !are_alike(self.state.settings.strategy, other.state.settings.strategy);
        let (ours, theirs) = ours.zip(theirs).filter(|(ours, theirs)| ours.len() == theirs.len() || !is_lenient)?;
        ours.into_iter().zip(theirs).find_map(|pair| Difference::between(pair.into(), is_lenient))
    }
}
