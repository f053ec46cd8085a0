//! The state of the machine by value.

use crate::{
    engine::{
        continuation::{Cek, Roots},
        rules::rule_names,
    },
    languages::rho::{
        rules::{progress::Progress, script::Script},
        syntax::program::{Node, Program},
        values::pattern::Scratch,
    },
    runtime::{collector::Collector, heap::Value},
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
    CallSeek = "Call-Seek",
    CallSolved = "Call-Solved",
});

/// The judgement that a step works on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Redex {
    /// ρ ⊢ A ⇓val
    Eval { node: Node, env: Value },
    /// ⊢ ⟨A · B⟩ ⇓call. `site` is the application, for its first step only.
    Call { function: Value, argument: Value, site: Option<Node>, turn: Turn },
    /// A term whose rule acts on the values of its operands, and so fires after them. With one operand, or one that
    /// has gone wrong, there is no `second`.
    Operate { node: Node, env: Value, first: Value, second: Value },
}

/// Why a rule is applied, which matters to one whose pattern may match in several ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Plain,
    /// It is an alternative of `|`.
    Alternative,
    /// For its next solution. The innermost frame is its [`Frame::Solutions`].
    Again,
}

/// Where a rule leaves the machine. Nothing on the way from there to the next redex is a step.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Move {
    Evaluate {
        node: Node,
        env: Value,
    },
    Apply {
        function: Value,
        argument: Value,
    },
    /// The rule of `closure` accepts `argument`, and its body is next.
    Accept {
        closure: Value,
        argument: Value,
        body: Node,
        env: Value,
    },
    Give(Value),
    /// A rule does not accept its argument, as this failure says.
    Reject(Value),
    /// An `if` or a `!` does not accept its operand.
    Mismatch(Value),
    /// A failure passes a `try`.
    Raise(Value),
}

/// A frame is named after what it waits for. The last six make up the application of a rule set.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Frame {
    FirstOperand {
        node: Node,
        env: Value,
    },
    SecondOperand {
        node: Node,
        env: Value,
        first: Value,
    },
    /// Call·Struct, with the right half still to apply.
    LeftHalf {
        right: Value,
        argument: Value,
        progress: Progress,
    },
    /// Call·Struct, with the left half's result and how that came about.
    RightHalf {
        left: Value,
        left_progress: Progress,
        progress: Progress,
    },
    /// A choice, with its later alternatives.
    FirstAlternative {
        rest: Value,
        argument: Value,
        progress: Progress,
    },
    /// The rejections of the rules after one whose call has been put off.
    LaterRules {
        deferred: Value,
        argument: Value,
    },
    /// The body's value for one solution of a pattern with a theory, with the search and a list of the earlier values.
    Solutions {
        search: Value,
        found: Value,
        progress: Progress,
        is_alternative: bool,
    },
    /// The conditions of a rule whose pattern matches.
    Conditions {
        closure: Value,
        argument: Value,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Last {
    pub(crate) rule: Rule,
    pub(crate) redex: Redex,
    pub(crate) next: Move,
    /// If a whole rule set has rejected its argument: the failures of its rules, as a list.
    pub(crate) rejections: Value,
    /// If the step has led to the call of an application: its environment, which the call no longer needs.
    pub(crate) site_env: Value,
}

/// What happens between two steps, each with the depth of the continuation.
#[derive(Clone, Copy)]
pub(crate) enum Entry {
    Enter { node: Node, env: Value, depth: usize },
    Return { value: Value, depth: usize },
}

#[derive(Clone)]
pub(crate) struct ByValue {
    pub(crate) script: Script,
    pub(crate) root: Option<Node>,
    pub(crate) cek: Cek<Redex, Frame, Last>,
    /// A failure has been passed or kept, so any value may hold one.
    pub(crate) failures_escape: bool,
    pub(crate) scratch: Scratch,
    /// [`Last::site_env`] on its way there, within one step.
    pub(super) site_env: Value,
    /// Pairs that count as equal, where steps are rehearsed on values that are not known.
    pub(crate) supposed_equal: Vec<[Value; 2]>,
    /// Kept while a derivation is drawn, and then no frame is dropped early.
    pub(crate) journal: Option<Vec<Entry>>,
}

impl ByValue {
    pub(crate) fn idle(script: Script) -> ByValue {
        ByValue {
            script,
            root: None,
            cek: Cek::idle(),
            failures_escape: false,
            scratch: Scratch::default(),
            site_env: Value::NONE,
            supposed_equal: Vec::new(),
            journal: None,
        }
    }

    #[inline]
    pub(crate) fn program(&self) -> &Program {
        &self.script.program
    }

    pub(crate) fn roots(&mut self, collector: &mut Collector<'_>) {
        self.script.roots(collector);
        self.cek.roots(collector);
    }
}

impl Move {
    /// The value that the rule gives at once.
    pub(crate) fn value(self) -> Option<Value> {
        match self {
            Move::Give(value) | Move::Reject(value) | Move::Mismatch(value) | Move::Raise(value) => Some(value),
            Move::Evaluate { .. } | Move::Apply { .. } | Move::Accept { .. } => None,
        }
    }
}

impl Redex {
    /// The first step of the application at `site`.
    #[inline]
    pub(crate) fn call_at(site: Node, function: Value, argument: Value) -> Redex {
        Redex::Call { function, argument, site: Some(site), turn: Turn::Plain }
    }

    /// A later step of an application.
    #[inline]
    pub(crate) fn call(function: Value, argument: Value, turn: Turn) -> Redex {
        Redex::Call { function, argument, site: None, turn }
    }

    pub(crate) fn for_each_value(&mut self, visit: impl FnMut(&mut Value)) {
        match self {
            Redex::Eval { env, .. } => [env].into_iter().for_each(visit),
            Redex::Call { function, argument, .. } => [function, argument].into_iter().for_each(visit),
            Redex::Operate { env, first, second, .. } => [env, first, second].into_iter().for_each(visit),
        }
    }
}

impl Frame {
    #[inline]
    pub(crate) fn for_each_value(&mut self, visit: impl FnMut(&mut Value)) {
        match self {
            Frame::FirstOperand { env: value, .. } | Frame::RightHalf { left: value, .. } => {
                [value].into_iter().for_each(visit)
            }
            Frame::SecondOperand { env, first, .. } => [env, first].into_iter().for_each(visit),
            Frame::Solutions { search, found, .. } => [search, found].into_iter().for_each(visit),
            Frame::LeftHalf { right: rules, argument, .. }
            | Frame::FirstAlternative { rest: rules, argument, .. }
            | Frame::LaterRules { deferred: rules, argument }
            | Frame::Conditions { closure: rules, argument } => [rules, argument].into_iter().for_each(visit),
        }
    }
}

impl Roots for Redex {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.for_each_value(|value| collector.keep(value));
    }
}

impl Roots for Frame {
    #[inline]
    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.for_each_value(|value| collector.keep(value));
    }
}

impl Roots for Last {
    fn roots(&mut self, collector: &mut Collector<'_>) {
        self.redex.roots(collector);
        collector.keep_all([&mut self.rejections, &mut self.site_env]);
        match &mut self.next {
            Move::Evaluate { env, .. } => collector.keep(env),
            Move::Apply { function, argument } => collector.keep_all([function, argument]),
            Move::Accept { closure, argument, env, .. } => collector.keep_all([closure, argument, env]),
            Move::Give(value) | Move::Reject(value) | Move::Mismatch(value) | Move::Raise(value) => {
                collector.keep(value)
            }
        }
    }
}
