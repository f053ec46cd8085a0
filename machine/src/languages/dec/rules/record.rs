//! What the code alone says of a step.

use super::{
    code::Op,
    machine::{Loaded, Rule},
};
use crate::{
    engine::step::{Callee, Passage, Record, Tried, Verdict},
    languages::dec::syntax::program::FunctionId,
    text::source::Span,
};

impl Op {
    /// The rule of a step. `way` is 1 for a condition that holds, and for a call that has fuel.
    pub(crate) fn rule(self, way: usize) -> Rule {
        match self {
            Op::Var { .. } => Rule::Var,
            Op::FVar { .. } | Op::FVarSelf => Rule::FVar,
            Op::Return => Rule::Return,
            Op::BindN { .. } => Rule::BindN,
            Op::BindS => Rule::BindS,
            Op::BindMs { .. } | Op::BindMsCall { .. } => Rule::BindMs,
            Op::If { .. } => [Rule::IfFalse, Rule::IfTrue][way],
            Op::Apply { .. } => [Rule::ApplyZero, Rule::ApplySucc][way],
            Op::Builtin(_) | Op::Tuple | Op::Member { .. } | Op::Get { .. } | Op::Set { .. } | Op::Outside => {
                Rule::Modify
            }
            Op::Define { .. } => Rule::Define,
            Op::Literal(_) | Op::Jump(_) | Op::Halt => unreachable!("it takes no step"),
        }
    }
}

impl Loaded {
    /// The function that an instruction applies.
    pub(crate) fn applied(&self, pc: usize) -> Option<FunctionId> {
        if let Op::Apply { function, .. } = self.code.ops[pc] { Some(FunctionId(function)) } else { None }
    }

    /// The source of an instruction's redex.
    pub(crate) fn span(&self, pc: usize) -> Span {
        match self.code.ops[pc] {
            Op::Define { remaining } => self.program[self.program.defines[remaining as usize]].span,
            _ => self.program[self.code.sites[pc].expr].span,
        }
    }

    /// Each body of a function counts as a rule.
    pub(crate) fn tried(&self, pc: usize, rule: Rule) -> Option<Tried> {
        self.applied(pc).map(|function| Tried {
            rule: 2 * function.0 + u32::from(rule == Rule::ApplySucc),
            written: Some(self.program[function].span),
            verdict: Verdict::Accepts,
        })
    }

    /// The record of a step, without what it has stored and bound.
    pub(crate) fn record(&self, pc: usize, rule: Rule) -> Record<'_> {
        let enters = self.applied(pc).map(|function| Callee(function.0));
        let function = self.applied(pc).map(|function| &self.program[function]);
        let leaves = u32::from(matches!(self.code.ops[pc], Op::BindMsCall { .. }));
        Record {
            rule: rule as u8,
            span: self.span(pc),
            entered: self.opens(pc),
            tried: self.tried(pc, rule),
            passage: Passage { enters, within: enters, leaves },
            callee: function.map(|function| &self.program.symbols[function.name]),
            named: function.filter(|function| rule == Rule::ApplyZero && function.succ.is_some()).map(|_| "fuel"),
            ..Record::default()
        }
    }

    /// The spans that the instruction at `pc` is the first step of: its redex, and the widest that starts with it.
    pub(crate) fn opens(&self, pc: usize) -> Option<(Span, Option<Span>)> {
        let (program, code) = (&self.program, &self.code);
        let is_step = |&pc: &usize| code.ops[pc].is_step();
        let closes = |pc: usize| {
            matches!(code.ops[pc], Op::BindMs { .. } | Op::BindMsCall { .. } | Op::Define { .. } | Op::Halt)
        };
        let span = |pc: usize| program[code.sites[pc].expr].span;
        let previous = (0..pc)
            .rev()
            .take(1000)
            .find(is_step)
            .filter(|&it| !matches!(code.ops[it], Op::BindMsCall { .. } | Op::Halt));
        (is_step(&pc) && !closes(pc) && !matches!(code.ops[pc], Op::BindN { .. }))
            .then(|| (span(pc), previous.map(span)))
    }
}
