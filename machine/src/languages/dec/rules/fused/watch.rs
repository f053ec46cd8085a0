//! Which steps a sprint must leave to be taken singly, since they could meet a trigger.

use super::{blocks::Block, ledger::Permit};
use crate::{
    engine::{
        drive::meets,
        trigger::{Condition, Trigger},
    },
    languages::dec::{
        rules::{
            code::Op,
            machine::{Dec, Rule},
            probe::Probe,
        },
        syntax::program::Form,
    },
    runtime::state::State,
};

/// What no step of a sprint may go below, since a trigger on the depth could then be met.
#[derive(Clone, Copy, Default)]
pub(crate) struct Floor {
    pub(crate) calls: usize,
    /// The frames outside the innermost call.
    pub(crate) depth: usize,
}

impl Floor {
    pub(crate) fn of(triggers: &[Trigger]) -> Floor {
        triggers.iter().fold(Floor::default(), |Floor { calls, depth }, trigger| match trigger.0 {
            Condition::Leaves(level) => Floor { calls: calls.max(level), depth },
            // Outside all calls, the `define`s take frames away too.
            Condition::ReturnsInto(frames) | Condition::NoDeeperThan(frames) => {
                Floor { calls: calls.max(1), depth: depth.max(frames.saturating_add(1)) }
            }
            _ => Floor { calls, depth },
        })
    }
}

pub(crate) fn watches_cell(triggers: &[Trigger], number: u64) -> bool {
    triggers.iter().any(|trigger| matches!(trigger.0, Condition::Write(cell) if cell == number))
}

impl Dec {
    pub(super) fn permit(&self, state: &State, block: &Block, triggers: &[Trigger]) -> Permit {
        let passes = |pc: u32, way| {
            let rule = self.loaded.code.ops[pc as usize].rule(way);
            !triggers.iter().any(|trigger| self.could_meet(state, pc as usize, rule, trigger))
        };
        let (body, exit) = block.body_and_exit();
        Permit {
            enter: body.iter().all(|&pc| passes(pc, 0)),
            leave: [0, 1].map(|way| exit.is_none_or(|pc| passes(pc, way))),
        }
    }

    fn could_meet(&self, state: &State, pc: usize, rule: Rule, trigger: &Trigger) -> bool {
        let (program, code) = (&self.loaded.program, &self.loaded.code);
        match &trigger.0 {
            Condition::Moment => matches!(code.ops[pc], Op::Apply { .. } | Op::Set { .. }),
            Condition::Binds(_) => matches!(code.ops[pc], Op::Apply { .. } | Op::BindS),
            Condition::Match(pattern) => match (&program[code.sites[pc].expr].form, rule) {
                (Form::Apply { name, .. }, Rule::ApplyZero | Rule::ApplySucc)
                | (Form::Modify { name, .. }, Rule::Modify) => {
                    pattern.0.downcast_ref().is_some_and(|probe: &Probe| probe.name == program.symbols[*name])
                }
                _ => false,
            },
            _ => meets(self, state, Some(&self.loaded.record(pc, rule)), trigger),
        }
    }
}
