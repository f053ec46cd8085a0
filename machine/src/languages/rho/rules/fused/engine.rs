//! The engine of `value`: fused steps where it can, and single ones elsewhere.

use super::sprint::Cache;
use crate::{
    engine::{
        conclusion::Conclusion,
        continuation::Control,
        inspect::Inspect,
        rules::{Query, Rules},
        trigger::Trigger,
    },
    languages::rho::{
        rules::{
            by_value::machine::{ByValue, Redex, Rule},
            script::{Script, Task},
        },
        syntax::program::{Node, Program, RuleId, Term},
        values::data::{self, CHOICE, Closure},
    },
    runtime::{
        collector::Collector,
        effect::Host,
        heap::Value,
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Source,
    },
};

#[derive(Clone)]
pub(crate) struct Fused {
    pub(crate) machine: ByValue,
    compiled: Cache,
}

impl Fused {
    pub(crate) fn new(mut script: Script, state: &mut State) -> Fused {
        let program = script.program.clone();
        for (&name, &choice) in &program.operations {
            let closure = |rule| data::closure(&mut state.heap, Closure { rule, env: Value::NONE });
            let closures: Vec<Value> = rules_of_operation(&program, choice).into_iter().rev().map(closure).collect();
            let rules = closures.into_iter().reduce(|rest, first| data::pair(&mut state.heap, CHOICE, first, rest));
            script.define(name, rules.unwrap_or(Value::NONE), 0);
        }
        let compiled = Cache::default().extended(&program, 0, state);
        state.freeze();
        Fused { machine: ByValue::idle(script), compiled }
    }
}

fn rules_of_operation(program: &Program, mut choice: Node) -> Vec<RuleId> {
    let mut rules = Vec::new();
    while let Term::Choice(first, rest) = program[choice] {
        rules.push(first);
        choice = rest;
    }
    rules.into_iter().chain([choice]).filter_map(|node| Some(program.rule_at(node)?.id)).collect()
}

impl Rules for Fused {
    fn inspect(&self) -> &dyn Inspect {
        &self.machine
    }

    fn rule_names(&self) -> &'static [&'static str] {
        Rule::NAMES
    }

    fn phrases(&self) -> usize {
        self.machine.program().phrases.len()
    }

    fn begin(&mut self, state: &mut State, phrase: usize) {
        match self.machine.script.task(state, phrase) {
            Task::Say(line) => self.machine.cek.control = line.map_or(Control::Idle, Control::Said),
            Task::Evaluate(root) => {
                self.machine.root = Some(root);
                self.machine.evaluate(root, Value::NONE);
            }
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        !matches!(self.machine.cek.control, Control::Redex(_))
    }

    #[inline]
    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt> {
        self.machine.step(state, host).map(|rule| rule as u8)
    }

    #[inline]
    fn sprint(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        matches!(self.machine.cek.control, Control::Redex(Redex::Call { site: Some(_), .. }))
            && self.compiled.sprint(&mut self.machine, state, most, triggers)
    }

    fn conclude(&mut self, state: &mut State) -> Option<Conclusion> {
        let machine = &self.machine;
        let blame = match machine.cek.control {
            Control::Done(value) if data::is_failure(&state.heap, value) => machine.blame(state, value),
            Control::Done(value) => {
                machine.search_result(state, value);
                if machine.root.is_some_and(|root| machine.script.is_silent(root)) {
                    return None;
                }
                None
            }
            Control::Said(_) => None,
            Control::Redex(_) | Control::Idle => return None,
        };
        Some(Conclusion::of(machine.result(state), blame))
    }

    fn stuck_line(&self, why: &Diagnostic) -> Option<String> {
        self.machine.script.stuck_line(why)
    }

    fn abandon(&mut self, _: &mut State) {
        self.machine.cek.abandon();
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.machine.roots(collector);
    }

    fn bytes(&self) -> usize {
        self.machine.cek.frames.bytes() + self.machine.script.bytes()
    }

    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>> {
        let first = self.machine.program().terms.len();
        let warnings = self.machine.script.extend(state, source)?;
        self.compiled = self.compiled.extended(self.machine.program(), first, state);
        state.freeze();
        Ok(warnings)
    }

    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Self> {
        let mut machine = self.machine.scoped(state, source, query)?;
        // Compiling copies the frozen objects, which for a query are all. So it waits for steps that cost as much.
        machine.script.changed_at = state.steps + state.heap.top as u64 / 32;
        Ok(Fused { machine, compiled: self.compiled.emptied() })
    }
}
