//! When steps can be fused, and the code that is kept for it.

use super::{compiler::Library, constants::Constants, rejections, run::Runner};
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
    runtime::{settings::Failure, state::State},
};
use std::{cell::RefCell, rc::Rc};

/// Steps to wait after a definition before setting up the compiler.
const WARM_UP: u64 = 40;

/// What the code takes for granted, besides its triggers and its globals.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Premises {
    failure: Failure,
    failures_escape: bool,
    warnings: usize,
    profile: bool,
    births: bool,
}

struct Compiled {
    runner: Runner,
    premises: Premises,
    /// The version of the globals, and the step, at the last sprint.
    version: u64,
    step: u64,
}

/// The compiled code, shared by a machine's snapshots. It is no part of their state.
#[derive(Clone, Default)]
pub(super) struct Cache {
    compiled: Rc<RefCell<Option<Compiled>>>,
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
        if machine.program().takes_whole_call_at(site) {
            let is_watched = !triggers.is_empty() || state.profile.is_some() || state.tally.is_some();
            return !is_watched && rejections::pass(machine, state, most);
        }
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
            failure: state.settings.failure,
            failures_escape: machine.failures_escape,
            warnings: state.warnings.count(),
            profile: state.profile.is_some(),
            births: state.heap.births.is_some(),
        };
        let mut compiled = self.compiled.borrow_mut();
        let (script, version) = (&machine.script, machine.script.version);
        // A sketch starts as a copy of the program's constants.
        if compiled.is_none() && state.steps < script.changed_at + WARM_UP + script.program.terms.len() as u64 / 16 {
            return false;
        }
        let new = || Compiled { runner: Runner::new(machine, state), premises, version, step: state.steps };
        let Compiled { runner, premises: held, version: checked, step } = compiled.get_or_insert_with(new);
        let library = &mut runner.library;
        library.earned += state.steps.saturating_sub(std::mem::replace(step, state.steps));
        let is_redefined = std::mem::replace(checked, version) != version
            && library.globals.iter().any(|(&name, &defined)| script.definition_step(name) != defined);
        let watched = || triggers.iter().filter(|trigger| !trigger.0.is_about_depth());
        if is_redefined || *held != premises || library.is_outdated || !watched().eq(&runner.triggers) {
            let Library { work, earned, expects_failures, is_outdated, .. } = *library;
            (*held, runner.triggers) = (premises, watched().cloned().collect());
            *library =
                Library { work, earned, expects_failures: expects_failures || is_outdated, ..Library::default() };
        }
        runner.call(machine, state, &self.constants, (function, argument, site), most)
    }
}
