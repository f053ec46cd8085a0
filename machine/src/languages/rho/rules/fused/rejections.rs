//! No code is compiled for a pattern with a theory. The alternatives that plainly reject are still passed at once.

use crate::{
    engine::{continuation::Control, step::OpenCall},
    languages::rho::{
        rules::{
            by_value::machine::{ByValue, Redex, Rule, Turn},
            callee,
        },
        values::data::{self, Closure, Object},
    },
    runtime::state::State,
};

/// Takes up to `most` steps that nobody watches, and says whether it took any.
pub(super) fn pass(machine: &mut ByValue, state: &mut State, most: u64) -> bool {
    let Some(Redex::Call { mut function, argument, site: Some(site), .. }) = machine.cek.redex() else { return false };
    let (script, mut passed) = (&machine.script, 0);
    while let Object::Choice { first, rest } = data::decode(&state.heap, function)
        && let Object::Closure(Closure { rule, .. }) = data::decode(&state.heap, first)
        && 2 * (passed + 1) <= most
        && script.matcher(rule).modulo.as_ref().is_some_and(|it| it.rules_out(&script.program, state, argument))
    {
        (function, passed) = (rest, passed + 1);
    }
    let Some(callee) = callee::at(&script.program, site).filter(|_| passed > 0) else { return false };
    let cek = &mut machine.cek;
    cek.frames.enter_call(cek.frames.len(), OpenCall { callee, began: state.now() });
    cek.frames.begin_step();
    (cek.control, cek.last) = (Control::Redex(Redex::call(function, argument, Turn::Alternative)), None);
    state.counts[Rule::CallChoice as usize] += passed;
    state.counts[Rule::CallFunKo as usize] += passed;
    state.steps += 2 * passed;
    true
}
