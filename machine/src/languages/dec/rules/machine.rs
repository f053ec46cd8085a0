//! The state of DEC's machine.

use super::{
    code::{Code, Op},
    fused::{blocks::Blocks, ledger::Ledger},
};
use crate::{
    engine::{readings::Readings, rules::rule_names},
    languages::dec::syntax::program::{Callee, Expr, ExprId, Program, Type},
};
use std::{cell::RefCell, rc::Rc};

rule_names!(Rule {
    Var = "var",
    FVar = "fvar",
    Return = "return",
    BindN = "bindN",
    BindS = "bindS",
    BindMs = "bindMS",
    IfTrue = "if-true",
    IfFalse = "if-false",
    ApplyZero = "apply-zero",
    ApplySucc = "apply-succ",
    Modify = "modify",
    Define = "define",
});

#[derive(Clone, Default)]
pub(crate) struct Loaded {
    pub(crate) program: Program,
    pub(crate) code: Code,
    pub(crate) blocks: Blocks,
    pub(crate) ledger: RefCell<Ledger>,
    /// The expression of each `prog`.
    pub(crate) mains: Vec<ExprId>,
    pub(crate) readings: Readings<QueryScope, (Rc<Loaded>, Option<Phrase>)>,
}

/// What a term typed at the prompt may name beside the definitions, outermost first.
#[derive(PartialEq)]
pub(crate) struct QueryScope {
    pub(crate) variables: Vec<(String, Type)>,
    pub(crate) functions: Vec<Callee>,
}

impl Loaded {
    /// Compiles the program's new functions, and `prog main` under `defines` definitions.
    pub(crate) fn compile(&mut self, main: Option<ExprId>, defines: usize) -> Option<Phrase> {
        let Loaded { program, code, blocks, .. } = self;
        code.functions(program);
        let phrase = main.map(|main| Phrase { main, entry: code.main(program, main, defines), defines });
        blocks.extend(program, code, phrase.map(|phrase| (phrase.entry, program[phrase.main].place.height)));
        phrase
    }
}

/// A `prog` with the `define`s around it.
#[derive(Clone, Copy)]
pub(crate) struct Phrase {
    pub(crate) main: ExprId,
    pub(crate) entry: usize,
    pub(crate) defines: usize,
}

/// The instruction in the control, and the call that it is in.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    pub(crate) pc: usize,
    /// Where the call's words start in the stack.
    pub(crate) base: usize,
    /// The frames outside the call.
    pub(crate) depth: usize,
}

/// The last step, with what it may have overwritten.
#[derive(Clone)]
pub(crate) struct Last {
    pub(crate) rule: Rule,
    pub(crate) at: Cursor,
    pub(crate) calls: usize,
    pub(crate) innermost_call: Option<u32>,
    /// The stack from this index on.
    pub(crate) from: usize,
    pub(crate) words: Vec<u64>,
}

#[derive(Clone, Default)]
pub(crate) struct Dec {
    pub(crate) loaded: Rc<Loaded>,
    pub(crate) phrases: Vec<Phrase>,
    pub(crate) phrase: Option<Phrase>,
    pub(crate) at: Cursor,
    pub(crate) stack: Vec<u64>,
    /// The `apply` of each call under way.
    pub(crate) calls: Vec<u32>,
    /// The step of each of those.
    pub(crate) began: Vec<u64>,
    /// The step that made each word of the stack, where births are noted; 0 for one that is older.
    pub(crate) births: Vec<u64>,
    pub(crate) last: Option<Last>,
}

impl Dec {
    pub(crate) fn redex(&self) -> &Expr {
        &self.loaded.program[self.loaded.code.sites[self.at.pc].expr]
    }

    /// Whether the phrase has its result.
    #[inline]
    pub(crate) fn has_halted(&self) -> bool {
        self.phrase.is_none() || matches!(self.loaded.code.ops[self.at.pc], Op::Halt)
    }
}
