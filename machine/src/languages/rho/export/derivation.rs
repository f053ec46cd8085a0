//! Gathers the steps of a run into the derivation tree that they are the nodes of.

use super::latex::{Derivation, MOST_STEPS, step_within};
use crate::{
    engine::rules::Rules,
    languages::rho::{
        rules::by_value::{ByValue, Control, Rule},
        syntax::program::{Node, Term},
        views::read_back::Part,
    },
    runtime::{heap::Value, state::State},
    text::diagnostic::{Diagnostic, Parsed},
};

const WIDTH: usize = 70;

/// What happens between two steps, each with the depth of the continuation.
#[derive(Clone, Copy)]
pub(crate) enum Entry {
    Enter(Node, Value, usize),
    Return(Value, usize),
}

impl ByValue {
    #[inline]
    pub(crate) fn note(&mut self, entry: Entry) {
        if let Some(journal) = &mut self.journal {
            journal.push(entry);
        }
    }

    /// A tree for each phrase that is not a definition. Each may take `most` steps.
    pub(crate) fn derivations(mut self, state: &mut State, most: usize) -> Parsed<Vec<Derivation>> {
        let mut trees = Vec::new();
        for phrase in 0..self.phrases() {
            self.journal = Some(Vec::new());
            self.begin(state, phrase);
            let (mut open, start) = (Vec::new(), state.steps);
            let defines = self.root.is_some_and(|root| matches!(self.program()[root], Term::Define(..)));
            loop {
                trees.extend(self.read_journal(state, &mut open).filter(|_| !defines));
                if self.is_done() {
                    break;
                }
                if let Control::Call { function, argument, .. } = self.control {
                    let [function, argument] =
                        [function, argument].map(|value| self.view(state).folded(Part::Value(value), WIDTH).text);
                    open.push((
                        self.frames.len(),
                        Derivation { subject: function, argument: Some(argument), ..Derivation::default() },
                    ));
                }
                let rule =
                    step_within(&mut self, state, start, if defines { MOST_STEPS } else { most.min(MOST_STEPS) })?;
                let Some((_, judgement)) = open.last_mut() else {
                    return Err(Diagnostic::general("this run has no derivation").into());
                };
                judgement.rule = Rule::NAMES[usize::from(rule)];
            }
        }
        Ok(trees)
    }

    /// Opens and closes judgements as the journal says, and gives the whole tree once it is closed.
    fn read_journal(&mut self, state: &State, open: &mut Vec<(usize, Derivation)>) -> Option<Derivation> {
        let mut whole = None;
        for entry in self.journal.replace(Vec::new()).unwrap_or_default() {
            let view = self.view(state);
            match entry {
                Entry::Enter(node, env, depth) => {
                    let used = |variable| {
                        self.program()
                            .subtree(node)
                            .any(|it| matches!(self.program()[it], Term::Local(id, _) if id == variable))
                    };
                    let variables =
                        self.environment(state, env).into_iter().filter(|variable| variable.id.is_some_and(used));
                    let env = variables
                        .map(|variable| (variable.name, view.folded(Part::Value(variable.value), WIDTH / 3).text))
                        .collect();
                    let subject = view.folded(Part::Code(node, Value::NONE), WIDTH).text;
                    open.push((depth, Derivation { env, subject, ..Derivation::default() }));
                }
                Entry::Return(value, depth) => {
                    while let Some((_, mut judgement)) = open.pop_if(|(start, _)| *start >= depth) {
                        judgement.result = view.folded(Part::Value(value), WIDTH).text;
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
}
