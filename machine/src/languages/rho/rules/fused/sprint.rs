//! When steps can be fused, and the code that is kept for it.

use super::{
    code::{Code, Notes},
    constants, dispatch, run,
};
use crate::{
    engine::trigger::{Condition, Trigger},
    languages::rho::{
        rules::by_value::machine::{ByValue, Redex},
        syntax::program::{Program, Term},
        values::{data, probe::Probe},
    },
    runtime::{settings::Failure, state::State},
};
use std::{cell::RefCell, rc::Rc};

/// Steps to wait after a definition before compiling again, on top of one for each instruction thrown away.
const WARM_UP: u64 = 40;

/// The compiled code, shared by a machine's snapshots. It is no part of their state.
#[derive(Clone, Default)]
pub(crate) struct Cache {
    code: Rc<RefCell<Code>>,
    constants: Rc<constants::Constants>,
}

impl Cache {
    /// An empty cache for a program that has grown by the nodes from `first` on. The heap must then be frozen.
    pub(crate) fn extended(&self, program: &Program, first: usize, state: &mut State) -> Cache {
        let mut constants = constants::Constants::clone(&self.constants);
        constants::build(&mut constants, program, first, &mut state.heap);
        Cache { code: Rc::default(), constants: Rc::new(constants) }
    }

    /// An empty cache for another run of the same rules.
    pub(crate) fn emptied(&self) -> Cache {
        Cache { code: Rc::default(), constants: self.constants.clone() }
    }
}

/// Runs the call in the control as far as it can, and says whether that is any step at all.
pub(crate) fn sprint(machine: &mut ByValue, cache: &Cache, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
    let Some(Redex::Call { function, argument, site: Some(site) }) = machine.cek.redex() else { return false };
    let program = machine.program();
    let Some(Term::Global(name)) = program.children(site).next().map(|callee| program[callee]) else { return false };
    // Under the clean machine, building a structure would have to look for failures to drop.
    let drops = machine.failures_escape && state.settings.failure == Failure::Clean;
    let is_failure = data::is_failure(&state.heap, argument);
    let needs_every_step = |trigger: &Trigger| match trigger.0 {
        Condition::Moment | Condition::EntersAny => true,
        Condition::Match(ref pattern) => pattern.0.downcast_ref().is_some_and(|probe: &Probe| probe.awaits_names),
        Condition::ReturnsInto(depth) => depth > machine.cek.frames.len(),
        Condition::NoDeeperThan(depth) => depth >= machine.cek.frames.len(),
        _ => false,
    };
    if most == 0
        || drops
        || is_failure
        || state.tally.is_some()
        || machine.script.global(name) != Some(function)
        || triggers.iter().any(needs_every_step)
    {
        return false;
    }

    let mut code = cache.code.borrow_mut();
    let watched = || triggers.iter().filter(|trigger| !trigger.0.is_about_depth());
    let notes = Notes { profile: state.profile.is_some(), births: state.heap.births.is_some() };
    if code.version != machine.script.version || code.notes != notes || !watched().eq(&code.triggers) {
        if state.steps < machine.script.changed_at + WARM_UP + code.ops.len() as u64
            && code.version != machine.script.version
        {
            return false;
        }
        *code = Code::new(machine.script.version, watched().cloned().collect(), notes);
    }
    let Some(function) = dispatch::entry(&mut code, &cache.constants, &machine.script, state, name) else {
        return false;
    };
    run::call(&mut code, machine, state, function, argument, most)
}
