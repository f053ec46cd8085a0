//! iRho by value: the big-step rules of Figures 3 and 6, one at a time.

pub(crate) mod rules;

use super::{
    fused,
    script::{Script, Task},
};
use crate::{
    api::view::Outcome,
    engine::{
        rules::{Conclusion, Query, Rules, rule_names},
        trigger::Trigger,
    },
    languages::rho::{
        export::derivation,
        syntax::program::{Node, Program, RuleId, Term},
        values::{
            data::{self, CHOICE},
            pattern::Scratch,
        },
    },
    runtime::{
        collector::Collector,
        effect::Host,
        heap::{Kind, Value},
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::{Source, Sources},
    },
};

rule_names!(Rule {
    RedVal = "Red-Val",
    RedVar = "Red-Var",
    RedFun = "Red-Fun",
    RedStruct = "Red-Struct",
    RedAppl = "Red-Appl",
    RedRef = "Red-Ref",
    RedDeref = "Red-Deref",
    RedAss = "Red-Ass",
    CallAlgbr = "Call-Algbr",
    CallStruct = "Call-Struct",
    CallFunOk = "Call-FunOk",
    CallFunKo = "Call-FunKo",
    CallWrong = "Call-Wrong",
    RedChoice = "Red-Choice",
    CallChoice = "Call-Choice",
    GuardOk = "Guard-Ok",
    GuardKo = "Guard-Ko",
    RedIf = "Red-If",
    RedEqual = "Red-Equal",
    RedModify = "Red-Modify",
    RedExc1 = "Red-Exc1",
    RedExc2 = "Red-Exc2",
});

/// The judgement that the next step works on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Control {
    /// ρ ⊢ A ⇓val
    Eval {
        node: Node,
        env: Value,
    },
    /// ⊢ ⟨A · B⟩ ⇓call. `site` is the application, for its first step only.
    Call {
        function: Value,
        argument: Value,
        site: Option<Node>,
    },
    /// A term whose rule fires after its operands have their values, since it acts on them.
    Finish {
        node: Node,
        env: Value,
        first: Value,
        value: Value,
    },
    Done(Value),
    /// A command of iRhoSW with its answer, or a declaration.
    Said(Option<&'static str>),
}

/// A frame is named after what it waits for, or will do next. The last five make up the application of a rule set;
/// there `fired` says that a rule has accepted the argument since the frame was pushed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Frame {
    First {
        node: Node,
        env: Value,
    },
    Second {
        node: Node,
        env: Value,
        first: Value,
    },
    /// Call·Struct, with the right half still to apply.
    Rest {
        function: Value,
        argument: Value,
        fired: bool,
    },
    /// Call·Struct, with the left half's result.
    Join {
        left: Value,
        left_fired: bool,
        fired: bool,
    },
    /// The later alternatives of a choice.
    Otherwise {
        function: Value,
        argument: Value,
        fired: bool,
    },
    /// A rule that matches and ends in a call, put off until the rules after it have rejected the argument, so that
    /// the call is a tail call.
    Deferred {
        function: Value,
        argument: Value,
    },
    /// A rule whose pattern matches and whose conditions are being evaluated.
    Guard {
        function: Value,
        argument: Value,
    },
}

/// The last step.
#[derive(Clone, Copy)]
pub(crate) struct Last {
    pub(crate) control: Control,
    pub(crate) rule: Rule,
    /// The value it made or, for Call-FunOk, the environment.
    pub(crate) result: Value,
    /// If a whole rule set has rejected its argument: the failures of its rules, as a list.
    pub(crate) rejections: Value,
    /// For the two Guard rules: the closure and its argument.
    pub(crate) guarded: [Value; 2],
}

#[derive(Clone)]
pub(crate) struct ByValue {
    pub(crate) script: Script,
    pub(crate) root: Option<Node>,
    pub(crate) control: Control,
    pub(crate) frames: Vec<Frame>,
    pub(crate) last: Option<Last>,
    pub(crate) returned_into: Option<usize>,
    /// A failure has been passed or stored, so any value may hold one.
    pub(crate) failures_escape: bool,
    pub(crate) scratch: Scratch,
    pub(crate) compiled: fused::Cache,
    /// Kept while a derivation is drawn, and then no frame is dropped early.
    pub(crate) journal: Option<Vec<derivation::Entry>>,
}

/// An environment's tag: the rule, and whether it holds the closure's copies rather than the pattern's variables.
pub(crate) fn env_tag(rule: RuleId, captured: bool) -> u32 {
    2 * rule.0 + u32::from(captured)
}

pub(crate) fn env_owner(tag: u32) -> (RuleId, bool) {
    (RuleId(tag / 2), tag % 2 == 1)
}

impl ByValue {
    pub(crate) fn idle(script: Script) -> ByValue {
        let (control, scratch, compiled) = (Control::Said(None), Scratch::default(), fused::Cache::default());
        ByValue {
            script,
            root: None,
            control,
            frames: Vec::new(),
            last: None,
            returned_into: None,
            failures_escape: false,
            scratch,
            compiled,
            journal: None,
        }
    }

    pub(crate) fn new(mut script: Script, state: &mut State) -> ByValue {
        let program = script.program.clone();
        for (&name, &choice) in &program.operations {
            let rules = program.rules_of_operation(choice).into_iter().rev();
            let closures: Vec<Value> =
                rules.map(|rule| state.heap.alloc(Kind::Closure, rule.0, [Value::NONE])).collect();
            let value = closures.into_iter().reduce(|rest, rule| data::pair(&mut state.heap, CHOICE, rule, rest));
            script.define(name, value.unwrap_or(Value::NONE), 0);
        }
        let compiled = fused::Cache::default().extended(&program, 0, state);
        state.freeze();
        ByValue { compiled, ..ByValue::idle(script) }
    }

    #[inline]
    pub(crate) fn program(&self) -> &Program {
        &self.script.program
    }
}

impl Program {
    pub(crate) fn rules_of_operation(&self, choice: Node) -> Vec<RuleId> {
        let rests =
            std::iter::successors(
                Some(choice),
                |&node| if let Term::Choice(_, rest) = self[node] { Some(rest) } else { None },
            );
        let firsts = rests.map(|node| if let Term::Choice(first, _) = self[node] { first } else { node });
        firsts.filter_map(|node| if let Term::Rule(rule) = self[node] { Some(rule) } else { None }).collect()
    }
}

impl Control {
    pub(crate) fn roots(&mut self, collector: &mut Collector<'_>) {
        match self {
            Control::Eval { env: value, .. } | Control::Done(value) => collector.keep(value),
            Control::Call { function, argument, .. } => {
                [function, argument].into_iter().for_each(|it| collector.keep(it))
            }
            Control::Finish { env, first, value, .. } => {
                [env, first, value].into_iter().for_each(|it| collector.keep(it))
            }
            Control::Said(_) => {}
        }
    }
}

impl Rules for ByValue {
    fn duplicate(&self) -> Box<dyn Rules> {
        Box::new(self.clone())
    }

    fn rule_names(&self) -> &'static [&'static str] {
        Rule::NAMES
    }

    fn phrases(&self) -> usize {
        self.script.program.phrases.len()
    }

    fn begin(&mut self, state: &mut State, phrase: usize) {
        match self.script.task(state, phrase) {
            Task::Say(line) => self.control = Control::Said(line),
            Task::Evaluate(root) => {
                self.root = Some(root);
                self.eval(root, Value::NONE);
            }
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        matches!(self.control, Control::Done(_) | Control::Said(_))
    }

    #[inline]
    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt> {
        self.fire_rule(state, host).map(|rule| rule as u8)
    }

    #[inline]
    fn sprint(&mut self, state: &mut State, most: u64, triggers: &[Trigger]) -> bool {
        matches!(self.control, Control::Call { site: Some(_), .. }) && fused::sprint(self, state, most, triggers)
    }

    fn conclude(&mut self, state: &mut State) -> Option<Conclusion> {
        let value = match self.control {
            Control::Done(value) => value,
            Control::Said(Some(line)) => {
                return Some(Conclusion { outcome: Outcome::Value, value: Some(line.into()), detail: None });
            }
            _ => return None,
        };
        let failed = state.heap.header(value).kind() == Kind::Failure;
        if self.root.is_some_and(|root| self.script.is_silent(root)) && !failed {
            return None;
        }
        Some(Conclusion {
            outcome: if failed { Outcome::Failure } else { Outcome::Value },
            value: Some(self.view(state).result(value)),
            detail: failed.then(|| self.view(state).blame(value)),
        })
    }

    fn stuck_line(&self, why: &str) -> Option<String> {
        self.script.stuck_line(why)
    }

    fn abandon(&mut self, _: &mut State) {
        (self.control, self.frames) = (Control::Said(None), Vec::new());
    }

    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.script.roots(collector);
        self.control.roots(collector);
        if let Some(Last { control, result, rejections, guarded: [function, argument], .. }) = &mut self.last {
            control.roots(collector);
            [result, rejections, function, argument].into_iter().for_each(|value| collector.keep(value));
        }
        for frame in &mut self.frames {
            match frame {
                Frame::First { env: only, .. } | Frame::Join { left: only, .. } => collector.keep(only),
                Frame::Second { env: one, first: other, .. }
                | Frame::Rest { function: one, argument: other, .. }
                | Frame::Otherwise { function: one, argument: other, .. }
                | Frame::Deferred { function: one, argument: other }
                | Frame::Guard { function: one, argument: other } => {
                    [one, other].into_iter().for_each(|it| collector.keep(it))
                }
            }
        }
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + 3 * size_of_val(&self.script.globals[..])
    }

    fn extend(&mut self, state: &mut State, _: &Sources, source: &Source) -> Parsed<Vec<Diagnostic>> {
        let first = self.program().terms.len();
        let warnings = self.script.extend(state, source)?;
        self.compiled = self.compiled.extended(self.program(), first, state);
        state.freeze();
        Ok(warnings)
    }

    fn scoped(&self, state: &mut State, _: &Sources, source: &Source, query: Query) -> Parsed<Box<dyn Rules>> {
        let mut script = self.script.clone();
        let variables = self.variables(state, query.frame);
        let names: Vec<_> =
            variables.iter().map(|it| std::rc::Rc::make_mut(&mut script.program).symbols.intern(&it.name)).collect();
        let (script, node) = script.scoped(state, source, &names, query)?;
        let mut copy = ByValue {
            failures_escape: self.failures_escape,
            compiled: self.compiled.emptied(),
            ..ByValue::idle(script)
        };
        if let Term::Rule(rule) = copy.program()[node] {
            let values: Vec<Value> = variables.iter().map(|variable| variable.value).collect();
            let env = state.heap.env(env_tag(rule, false), state.steps, Value::NONE, &values);
            copy.eval(copy.program()[rule].body, env);
        }
        Ok(Box::new(copy))
    }
}
