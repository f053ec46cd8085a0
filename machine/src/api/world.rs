//! The state that a run leaves, to compare it with another's.

use super::{machine::Machine, moment::are_alike};
use crate::{
    engine::{inspect::Content, rules::Query},
    runtime::store::Purpose,
    text::{difference::Difference, tree::Tree},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The nodes of one term that are searched for cells.
const MOST_SEARCHED: usize = 1 << 20;

impl Machine {
    /// The name of the first piece of state that is not the same in both machines, and how it differs there. State is
    /// a declared cell, an entry of a table, or the cells that a global of both programs leads to, and which of
    /// them are shared.
    pub fn state_difference(&self, other: &Machine) -> Option<(String, Difference)> {
        let [ours, theirs] = [self, other].map(Machine::named_cells);
        let mut names = ours.keys().chain(theirs.keys());
        let in_named_cell = names.find_map(|name| {
            let contents =
                [&ours, &theirs].map(|cells| cells.get(name).cloned().unwrap_or_else(|| Tree::constant("null")));
            Some((name.clone(), Difference::between(contents, false)?))
        });
        in_named_cell.or_else(|| {
            let mut met = FxHashSet::default();
            let globals = [self, other].into_iter().flat_map(Machine::globals_with_cells);
            let globals: Vec<String> = globals.filter(|name| met.insert(name.clone())).collect();
            let in_content = globals.iter().find_map(|name| Some((name.clone(), self.difference_behind(other, name)?)));
            in_content.or_else(|| self.difference_in_sharing(other, globals))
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

    /// The numbers and contents of the references that a term leads to, in the order in which they are met.
    fn contents_behind<'a>(&'a self, term: Tree<'a>) -> Vec<(u64, Tree<'a>)> {
        let (mut pending, mut met, mut contents) = (vec![term], FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            let numbers = term.cells(MOST_SEARCHED).filter(|&number| met.insert(number));
            for cell in numbers.filter_map(|number| self.ranked(self.cell_rank(number)?)) {
                let content = self.view().content(&self.state, cell).value;
                contents
                    .extend(matches!(cell.purpose, Purpose::Reference { .. }).then(|| (cell.number, content.clone())));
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
        ours.into_iter()
            .zip(theirs)
            .find_map(|((_, ours), (_, theirs))| Difference::between([ours, theirs], is_lenient))
    }

    /// The first global at which the cells of both machines no longer correspond one to one. All are evaluated on one
    /// copy, so that a cell which a lazy machine makes for one is there for the next.
    fn difference_in_sharing(&self, other: &Machine, globals: Vec<String>) -> Option<(String, Difference)> {
        let is_lenient = !are_alike(self.state.settings.strategy, other.state.settings.strategy);
        let (mut copies, mut partners) = (None::<[Machine; 2]>, [FxHashMap::default(), FxHashMap::default()]);
        globals.into_iter().find_map(|global| {
            let machines = copies.as_ref().map_or([self, other], <[Machine; 2]>::each_ref);
            let [ours, theirs] = machines.map(|it| it.query(&global, Query::TERM).ok());
            let copies = &*copies.insert([ours?.1, theirs?.1]);
            let values = [copies[0].result()?, copies[1].result()?];
            let [ours, theirs] = [0, 1].map(|side| copies[side].contents_behind(values[side].clone()));
            let are_partners = |(&(ours, _), &(theirs, _)): (&(u64, _), &(u64, _))| {
                *partners[0].entry(ours).or_insert(theirs) == theirs
                    && *partners[1].entry(theirs).or_insert(ours) == ours
            };
            let correspond =
                if ours.len() == theirs.len() { ours.iter().zip(&theirs).all(are_partners) } else { is_lenient };
            let differs = !correspond || values[0] != values[1] && values[0].difference(&values[1]).is_none();
            differs.then(|| (global, Difference::at_top(values)))
        })
    }
}
