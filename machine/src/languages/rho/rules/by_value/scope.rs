//! The variables in scope at a frame.

use super::machine::{ByValue, Frame, Last, Move, Redex, Rule};
use crate::{
    engine::{
        inspect::Origin,
        rules::{CallInQuestion, Query},
    },
    languages::rho::{
        rules::arguments,
        syntax::program::VariableId,
        values::data::{self, Object, Owner},
    },
    runtime::{heap::Value, state::State},
    text::{diagnostic::Parsed, source::Source},
};
use rustc_hash::FxHashSet;

pub(crate) struct InScope {
    pub(crate) name: String,
    pub(crate) value: Value,
    pub(crate) id: Option<VariableId>,
    pub(crate) origin: Origin,
}

fn halves(state: &State, value: Value) -> Option<[Value; 2]> {
    if let Object::Structure { left, right } = data::decode(&state.heap, value) { Some([left, right]) } else { None }
}

impl ByValue {
    /// The variables of a frame, innermost first. A call has no environment, only its argument and that of its
    /// application; where the control has none, the variables of a store operation or effect that has just happened stay in view.
    pub(crate) fn in_scope(&self, state: &State, frame: usize) -> Vec<InScope> {
        match (self.cek.frames.numbered(frame), self.cek.redex()) {
            (None, _) if frame > 0 => Vec::new(),
            (Some(&(Frame::FirstOperand { env, .. } | Frame::SecondOperand { env, .. })), _)
            | (None, Some(Redex::Eval { env, .. } | Redex::Operate { env, .. })) => self.environment(state, env),
            (Some(Frame::RightHalf { .. }), _) => Vec::new(),
            (Some(&Frame::Solutions { search, .. }), _) => self.arguments(state, data::search(&state.heap, search)[1]),
            (
                Some(
                    &(Frame::LeftHalf { argument, .. }
                    | Frame::FirstAlternative { argument, .. }
                    | Frame::LaterRules { argument, .. }
                    | Frame::Conditions { argument, .. }),
                ),
                _,
            ) => self.arguments(state, argument),
            (None, Some(Redex::Call { argument, .. })) => {
                let site_env = self.cek.last.map(|last| last.site_env).filter(|&env| env != Value::NONE);
                let variables = self.just_used().or(site_env).map_or(Vec::new(), |env| self.environment(state, env));
                let mut arguments = self.arguments(state, argument);
                arguments.retain(|argument| variables.iter().all(|variable| variable.name != argument.name));
                arguments.into_iter().chain(variables).collect()
            }
            (None, None) => self.just_used().map_or(Vec::new(), |env| self.environment(state, env)),
        }
    }

    fn just_used(&self) -> Option<Value> {
        match self.cek.last {
            Some(Last {
                rule: Rule::RedRef | Rule::RedDeref | Rule::RedAss | Rule::RedModify,
                redex: Redex::Operate { env, .. },
                ..
            }) => Some(env),
            _ => None,
        }
    }

    fn named_arguments(&self, state: &State, argument: Value) -> Vec<(String, Value)> {
        arguments::named(self.program(), argument, |value| halves(state, value))
    }

    fn arguments(&self, state: &State, argument: Value) -> Vec<InScope> {
        let in_scope = |(name, value)| InScope { name, value, id: None, origin: Origin::Unbound };
        self.named_arguments(state, argument).into_iter().map(in_scope).collect()
    }

    pub(crate) fn environment(&self, state: &State, env: Value) -> Vec<InScope> {
        let (heap, program) = (&state.heap, self.program());
        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        for (env, owner) in data::environments(heap, env) {
            let (ids, origin) = match owner {
                Owner::Pattern(rule) => (program[rule].variables.clone(), Origin::At(heap.wide(env))),
                Owner::Captures(rule) => (
                    program[rule].captures.iter().flatten().map(|&(id, _)| id).collect(),
                    Origin::CapturedAt(heap.wide(env)),
                ),
            };
            for (slot, id) in (0..).zip(ids).filter(|&(_, id)| seen.insert(program[id].name)) {
                let (name, value) = (program.name_of(id).into(), heap.slot(env, 0, slot));
                variables.push(InScope { name, value, id: Some(id), origin: origin.clone() });
            }
        }
        variables
    }

    /// A machine that has begun to evaluate `source` among the variables of a frame.
    pub(crate) fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<ByValue> {
        let mut variables: Vec<_> =
            self.in_scope(state, query.frame).into_iter().map(|it| (it.name, it.value)).collect();
        // A breakpoint on a call stops after its first step, by which a single rule has taken the argument apart.
        if let Some(Last { redex: Redex::Call { argument, .. }, .. } | Last { next: Move::Accept { argument, .. }, .. }) =
            self.cek.last
            && query.frame == 0
        {
            arguments::add_unless_hidden(&mut variables, self.named_arguments(state, argument));
        }
        if let Some(CallInQuestion { argument, left }) = query.call {
            let result = left.and_then(|index| self.cek.frames.result_of(index));
            variables = arguments::of_call(self.program(), argument, result, |value| halves(state, value));
        }
        variables.extend(self.script.cells(state, source, query)?);
        let (names, values): (Vec<String>, Vec<Value>) = variables.into_iter().unzip();
        let (script, rule) = self.script.scoped(state, source, names, query)?;
        let mut copy = ByValue { failures_escape: self.failures_escape, ..ByValue::idle(script) };
        let env = data::environment(&mut state.heap, Owner::Pattern(rule), state.steps, Value::NONE, &values);
        copy.evaluate(copy.program()[rule].body, env);
        Ok(copy)
    }
}
