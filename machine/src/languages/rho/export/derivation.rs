//! Gathers the steps of a run by value into the derivation tree that they are the nodes of.

use super::latex::{Derivation, MOST_STEPS, step_within};
use crate::{
    engine::rules::Rules,
    languages::rho::{
        rules::{
            by_value::machine::{ByValue, Entry, Redex, Rule},
            fused::engine::Fused,
        },
        syntax::program::Term,
    },
    runtime::{heap::Value, state::State},
    text::diagnostic::{Diagnostic, Parsed},
};

const WIDTH: usize = 70;

/// The judgements whose results are still to come, each with the depth at which it began.
type Open = Vec<(usize, Derivation)>;

/// A tree for each phrase that is not a definition. Each may take `most` steps.
pub(crate) fn derive(mut engine: Fused, state: &mut State, most: usize) -> Parsed<Vec<Derivation>> {
    let mut trees = Vec::new();
    for phrase in 0..engine.phrases() {
        engine.machine.journal = Some(Vec::new());
        engine.begin(state, phrase);
        let (mut open, start) = (Open::new(), state.steps);
        let defines =
            engine.machine.root.is_some_and(|root| matches!(engine.machine.program()[root], Term::Define(..)));
        loop {
            trees.extend(read_journal(&mut engine.machine, state, &mut open).filter(|_| !defines));
            let Some(redex) = engine.machine.cek.redex() else { break };
            if let Redex::Call { function, argument, .. } = redex {
                let [subject, argument] =
                    [function, argument].map(|it| engine.machine.values(state).tree(it).text(WIDTH).text);
                open.push((
                    engine.machine.cek.frames.len(),
                    Derivation { subject, argument: Some(argument), ..Derivation::default() },
                ));
            }
            let rule = step_within(&mut engine, state, start, if defines { MOST_STEPS } else { most.min(MOST_STEPS) })?;
            let Some((_, judgement)) = open.last_mut() else {
                return Err(Diagnostic::general("this run has no derivation").into());
            };
            judgement.rule = Rule::NAMES[usize::from(rule)];
        }
    }
    Ok(trees)
}

/// Opens and closes judgements as the journal says, and gives the whole tree once it is closed.
fn read_journal(machine: &mut ByValue, state: &State, open: &mut Open) -> Option<Derivation> {
    let entries = machine.journal.replace(Vec::new()).unwrap_or_default();
    let (program, values, mut whole) = (machine.program(), machine.values(state), None);
    for entry in entries {
        match entry {
            Entry::Enter { node, env, depth } => {
                let is_used = |variable| {
                    program.subtree(node).any(|it| matches!(program[it], Term::Local(id, _) if id == variable))
                };
                let used =
                    machine.environment(state, env).into_iter().filter(|variable| variable.id.is_some_and(is_used));
                let env =
                    used.map(|variable| (variable.name, values.tree(variable.value).text(WIDTH / 3).text)).collect();
                let subject = values.code(node, Value::NONE).text(WIDTH).text;
                open.push((depth, Derivation { env, subject, ..Derivation::default() }));
            }
            Entry::Return { value, depth } => {
                while let Some((_, mut judgement)) = open.pop_if(|(start, _)| *start >= depth) {
                    judgement.result = values.tree(value).text(WIDTH).text;
                    match open.last_mut() {
                        Some((_, outer)) => outer.premises.push(judgement),
                        None => whole = Some(judgement),
                    }
                }
            }
        }
    }
    whole
}
