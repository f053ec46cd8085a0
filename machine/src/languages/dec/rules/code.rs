//! Lays a checked program out in a line: one instruction for each transition that it can take.
//!
//! The configuration is never built. Values, variables and fuel lie on one stack, and where an instruction stands in
//! its expression says which congruence rules surround it.

use crate::{
    languages::dec::syntax::program::{
        Atom, Callee, ExprId, Form, FunctionId, Literal, Operation, Program, Type, type_of_atoms,
    },
    runtime::builtin::Builtin,
    text::nesting::deeper,
};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    /// Takes no step: a literal is a value already.
    Literal(u64),
    /// Takes no step.
    Jump(u32),
    Var {
        slot: u32,
        width: u32,
    },
    FVar {
        fuel: u64,
    },
    /// The recursive name.
    FVarSelf,
    Return,
    BindN {
        width: u32,
    },
    BindS,
    /// Of a `let` or a `with`, whose variables take `bound` words under the value.
    BindMs {
        bound: u32,
        width: u32,
    },
    /// Of a call.
    BindMsCall {
        width: u32,
    },
    If {
        otherwise: u32,
    },
    /// The fuel and the arguments start `height` words into the call, which has `depth` frames around them.
    Apply {
        function: u32,
        height: u32,
        depth: u32,
    },
    Builtin(Builtin),
    /// `tuple.make`: the members lie as the tuple does.
    Tuple,
    /// The `width` words from `offset` on, of a tuple of `whole` words.
    Member {
        offset: u32,
        width: u32,
        whole: u32,
    },
    Get {
        cells: u32,
    },
    Set {
        cells: u32,
    },
    Outside,
    Define {
        remaining: u32,
    },
    Halt,
}

impl Op {
    pub(crate) fn is_modify(self) -> bool {
        matches!(self, Op::Builtin(_) | Op::Tuple | Op::Member { .. } | Op::Get { .. } | Op::Set { .. } | Op::Outside)
    }

    pub(crate) fn is_step(self) -> bool {
        !matches!(self, Op::Literal(_) | Op::Jump(_))
    }
}

/// The redex of an instruction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub(crate) expr: ExprId,
    /// For a `modify`: how many of its atoms are values.
    pub(crate) atoms: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub(crate) ops: Vec<Op>,
    pub(crate) sites: Vec<Site>,
    /// By function: where its `zero` and its `succ` body start.
    pub(crate) entries: Vec<[u32; 2]>,
}

impl Code {
    fn emit(&mut self, op: Op, expr: ExprId, atoms: usize) -> usize {
        self.ops.push(op);
        self.sites.push(Site { expr, atoms: atoms as u32 });
        self.ops.len() - 1
    }

    fn here(&self) -> u32 {
        self.ops.len() as u32
    }

    /// The frames that its call has around the redex at `pc`.
    pub(crate) fn depth(&self, program: &Program, pc: usize) -> u32 {
        if matches!(self.ops[pc], Op::BindMsCall { .. }) { 0 } else { program[self.sites[pc].expr].place.depth }
    }

    /// Adds the program's new functions.
    pub(crate) fn functions(&mut self, program: &Program) {
        for function in &program.functions[self.entries.len()..] {
            let entries = [Some(function.zero), function.succ].map(|body| {
                let entry = self.here();
                if let Some(body) = body {
                    self.expr(program, body);
                    self.emit(Op::BindMsCall { width: function.result.width() }, body, 0);
                }
                entry
            });
            self.entries.push(entries);
        }
    }

    /// Adds `prog main` under `defines` definitions, and gives its start.
    pub(crate) fn main(&mut self, program: &Program, main: ExprId, defines: usize) -> usize {
        let entry = self.ops.len();
        self.expr(program, main);
        (0..defines as u32).rev().for_each(|remaining| _ = self.emit(Op::Define { remaining }, main, 0));
        self.emit(Op::Halt, main, 0);
        entry
    }

    fn literal(&mut self, literal: &Literal, id: ExprId, atoms: usize) {
        literal.words.iter().for_each(|&word| _ = self.emit(Op::Literal(word), id, atoms));
    }

    fn atom(&mut self, atom: &Atom, id: ExprId, index: usize) {
        match atom {
            Atom::Var(variable) => {
                _ = self.emit(Op::Var { slot: variable.slot, width: variable.of.width() }, id, index)
            }
            Atom::Value(literal, _) => self.literal(literal, id, index),
        }
    }

    fn expr(&mut self, program: &Program, id: ExprId) {
        let (expr, part) = (&program[id], |code: &mut Code, id| deeper(|| code.expr(program, id)));
        let (last, atoms) = match &expr.form {
            Form::Val(literal) => return self.literal(literal, id, 0),
            Form::Return { atom, .. } => {
                self.atom(atom, id, 0);
                (Op::Return, 1)
            }
            Form::BindN(first, second) => {
                part(self, *first);
                self.emit(Op::BindN { width: program[*first].of.width() }, id, 0);
                return part(self, *second);
            }
            Form::BindS(variable, value, body) => {
                part(self, *value);
                self.emit(Op::BindS, id, 0);
                part(self, *body);
                (Op::BindMs { bound: variable.of.width(), width: expr.of.width() }, 0)
            }
            Form::BindMs { values, body, .. } => {
                values.iter().for_each(|(_, literal)| self.literal(literal, id, 0));
                part(self, *body);
                (
                    Op::BindMs {
                        bound: values.iter().map(|(variable, _)| variable.of.width()).sum(),
                        width: expr.of.width(),
                    },
                    0,
                )
            }
            Form::If(condition, yes, no) => {
                part(self, *condition);
                let test = self.emit(Op::Halt, id, 0);
                part(self, *yes);
                let jump = self.emit(Op::Halt, id, 0);
                self.ops[test] = Op::If { otherwise: self.here() };
                part(self, *no);
                self.ops[jump] = Op::Jump(self.here());
                return;
            }
            Form::Apply { callee: Some(Callee { function: FunctionId(function), fuel }), arguments, .. } => {
                self.emit(fuel.map_or(Op::FVarSelf, |fuel| Op::FVar { fuel }), id, 0);
                arguments.iter().for_each(|&argument| part(self, argument));
                (Op::Apply { function: *function, height: expr.place.height, depth: expr.place.depth }, 0)
            }
            Form::Modify { operation: Some(operation), atoms, .. } => {
                atoms.iter().enumerate().for_each(|(index, atom)| self.atom(atom, id, index));
                let op = match *operation {
                    Operation::Builtin(builtin) => Op::Builtin(builtin),
                    Operation::Tuple => Op::Tuple,
                    Operation::Member(index) => {
                        let tuple = type_of_atoms(atoms);
                        let offset = tuple.members()[..index].iter().map(Type::width).sum();
                        Op::Member { offset, width: expr.of.width(), whole: tuple.width() }
                    }
                    Operation::Get(cells) => Op::Get { cells: cells as u32 },
                    Operation::Set(cells) => Op::Set { cells: cells as u32 },
                    Operation::Outside => Op::Outside,
                };
                (op, atoms.len())
            }
            Form::Apply { .. } | Form::Modify { .. } => unreachable!("the type checker has resolved every name"),
        };
        self.emit(last, id, atoms);
    }
}
