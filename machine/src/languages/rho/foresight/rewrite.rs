//! Rewrites terms with a system's rules, within a bound.

use super::{
    index::Variables,
    system::{Rule, System},
    terms::{TermId, Terms},
    unify::Substitution,
    work::{Bounded, Work},
};
use crate::text::nesting::deeper;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(super) struct Rewriter<'a> {
    system: &'a System,
    pub(super) terms: &'a mut Terms,
    normal_forms: FxHashMap<TermId, TermId>,
    reducts: FxHashMap<TermId, Rc<[TermId]>>,
    /// It has met a theory, or a rule whose conditions it cannot decide. Its steps are right, and may not be all.
    pub(super) is_incomplete: bool,
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(system: &'a System, terms: &'a mut Terms) -> Self {
        let (normal_forms, reducts) = Default::default();
        Rewriter { system, terms, normal_forms, reducts, is_incomplete: false }
    }

    /// What `rule` makes of `term`, if it accepts it.
    fn contract(&mut self, rule: &Rule, term: TermId, work: &mut Work) -> Bounded<Option<TermId>> {
        let Some(substitution) = Substitution::matching(self.terms, rule.left, term, work)? else { return Ok(None) };
        let Some(right) = rule.right else {
            self.is_incomplete = true;
            return Ok(None);
        };
        for condition in &rule.conditions {
            let mut sides = condition.sides;
            for side in &mut sides {
                let instance = substitution.apply(self.terms, *side, work)?;
                *side = deeper(|| self.normal_form(instance, work))?;
            }
            if (sides[0] == sides[1]) == condition.negated {
                return Ok(None);
            }
        }
        substitution.apply(self.terms, right, work).map(Some)
    }

    fn candidates(&mut self, term: TermId, work: &mut Work) -> Bounded<impl Iterator<Item = &'a Rule> + use<'a>> {
        self.is_incomplete |= self.terms.has_theory(term);
        let System { rules, index } = self.system;
        Ok(index.find(self.terms, term, Variables::Themselves, work)?.into_iter().map(|number| &rules[number]))
    }

    /// What the first rule that accepts `term` makes of it.
    fn contract_first(&mut self, term: TermId, work: &mut Work) -> Bounded<Option<TermId>> {
        self.candidates(term, work)?.find_map(|rule| self.contract(rule, term, work).transpose()).transpose()
    }

    fn with_normal_arguments(&mut self, term: TermId, work: &mut Work) -> Bounded<TermId> {
        let mut arguments = self.terms.arguments(term).to_vec();
        work.spend(1 + arguments.len())?;
        for argument in &mut arguments {
            *argument = deeper(|| self.normal_form(*argument, work))?;
        }
        Ok(self.terms.make(self.terms.head(term), &arguments))
    }

    /// By value, with the first rule that accepts.
    pub(super) fn normal_form(&mut self, start: TermId, work: &mut Work) -> Bounded<TermId> {
        let mut term = start;
        let normal = loop {
            if let Some(&known) = self.normal_forms.get(&term) {
                break known;
            }
            let call = self.with_normal_arguments(term, work)?;
            match self.contract_first(call, work)? {
                Some(next) => term = next,
                None => break call,
            }
        };
        self.normal_forms.extend([(start, normal), (normal, normal)]);
        Ok(normal)
    }

    /// Whether the arguments of a call are normal, and no rule accepts it.
    pub(super) fn is_stuck(&mut self, call: TermId, work: &mut Work) -> Bounded<bool> {
        Ok(self.with_normal_arguments(call, work)? == call && self.contract_first(call, work)?.is_none())
    }

    /// All that `term` becomes in one step, with any rule at any position.
    pub(super) fn reducts(&mut self, term: TermId, work: &mut Work) -> Bounded<Rc<[TermId]>> {
        if let Some(known) = self.reducts.get(&term) {
            return Ok(known.clone());
        }
        let (mut found, arity) = (Vec::new(), self.terms.arguments(term).len());
        work.spend(arity)?;
        for rule in self.candidates(term, work)? {
            found.extend(self.contract(rule, term, work)?);
        }
        for index in 0..arity {
            let argument = self.terms.arguments(term)[index];
            for &reduct in deeper(|| self.reducts(argument, work))?.iter() {
                work.spend(1 + arity)?;
                found.push(self.terms.with_argument(term, index, reduct));
            }
        }
        Ok(self.reducts.entry(term).or_insert(found.into()).clone())
    }
}
