//! When steps can be fused, and the code that is kept for it.

use super::{compiler::Library, constants::Constants, run::Runner};
use crate::{
    engine::trigger::{Condition, Trigger},
    languages::rho::{
        rules::by_value::machine::{ByValue, Redex},
        syntax::program::Program,
        values::{
            data::{self, Object},
            probe::Probe,
        },
    },
    runtime::state::State,
};
use std::{cell::RefCell, rc::Rc};

/// Steps to wait after a definition before compiling again, on top of one for each instruction thrown away.
const WARM_UP: u64 = 40;

/// What the code takes for granted, besides its triggers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Premises {
    /// That of the globals and the failure machine.
    version: u64,
    failures_escape: bool,
    warnings: usize,
    profile: bool,
    births: bool,
}

/// The compiled code, shared by a machine's snapshots. It is no part of their state.
#[derive(Clone, Default)]
pub(super) struct Cache {
    compiled: Rc<RefCell<Option<(Premises, Runner)>>>,
    constants: Rc<Constants>,
}

impl Cache {
    /// An empty cache for a program that has grown by the nodes from `first` on. The heap must then be frozen.
    pub(super) fn extended(&self, program: &Program, first: usize, state: &mut State) -> Cache {
        let mut constants = Constants::clone(&self.constants);
        constants.add(program, first, &mut state.heap);
        Cache { compiled: Rc::default(), constants: Rc::new(constants) }
    }

    /// An empty cache for another run of the same rules.
    pub(super) fn emptied(&self) -> Cache {
        Cache { compiled: Rc::default(), constants: self.constants.clone() }
    }

    /// Runs the call in the control as far as it can, and says whether that is any step at all.
    pub(super) fn sprint(&self, machine: &mut ByValue, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        let Some(Redex::Call { function, argument, site: Some(site), .. }) = machine.cek.redex() else { return false };
        let has_rules = matches!(
            data::decode(&state.heap, function),
            Object::Closure(_) | Object::Structure { .. } | Object::Choice { .. }
        );
        let needs_every_step = |trigger: &Trigger| match trigger.0 {
            Condition::Moment | Condition::EntersAny => true,
            Condition::Match(ref pattern) => pattern.0.downcast_ref().is_some_and(|probe: &Probe| probe.awaits_names),
            Condition::ReturnsInto(depth) => depth > machine.cek.frames.len(),
            Condition::NoDeeperThan(depth) => depth >= machine.cek.frames.len(),
            Condition::Leaves(level) => level > machine.cek.frames.depths().calls,
            _ => false,
        };
        if most == 0
            || !has_rules
            || !machine.program().is_call(site)
            || data::is_failure(&state.heap, argument)
            || triggers.iter().any(needs_every_step)
        {
            return false;
        }

        let premises = Premises {
            version: machine.script.version,
            failures_escape: machine.failures_escape,
            warnings: state.warnings.count(),
            profile: state.profile.is_some(),
            births: state.heap.births.is_some(),
        };
        let mut compiled = self.compiled.borrow_mut();
        let thrown_away = match &*compiled {
            Some((old, _)) if old.version == premises.version => None,
            Some((_, runner)) => Some(runner.library.code.ops.len()),
            // A sketch starts as a copy of the program's constants.
            None => Some(machine.program().terms.len() / 16),
        };
        if thrown_away.is_some_and(|cost| state.steps < machine.script.changed_at + WARM_UP + cost as u64) {
            return false;
        }
        let (held, runner) = compiled.get_or_insert_with(|| (premises, Runner::new(machine, state)));
        let watched = || triggers.iter().filter(|trigger| !trigger.0.is_about_depth());
        if *held != premises || runner.library.is_outdated || !watched().eq(&runner.triggers) {
            let expects_failures = runner.library.expects_failures || runner.library.is_outdated;
            (*held, runner.triggers) = (premises, watched().cloned().collect());
            runner.library = Library { expects_failures, ..Library::default() };
        }
        runner.call(machine, state, &self.constants, (function, argument, site), most)
    }
}
