//! The axioms of Section 5, one arm each. The congruence rules take no step and need no code.

use super::{
    code::Op,
    machine::{Dec, Rule},
};
use crate::{
    languages::dec::syntax::program::{Cells, Form, type_of_atoms},
    runtime::{
        builtin::Builtin,
        effect::Host,
        heap::CellId,
        state::{Halt, State, push},
    },
};

/// Moves the value on top of the stack down to `to`, and drops what lay between.
#[inline]
fn slide(stack: &mut Vec<u64>, width: u32, to: usize) {
    let from = stack.len() - width as usize;
    if width == 1 {
        stack[to] = stack[from]
    } else {
        stack.copy_within(from.., to)
    }
    stack.truncate(to + width as usize);
}

impl Dec {
    /// Goes on to the next redex. A literal is a value already.
    pub(crate) fn pass_values(&mut self) {
        loop {
            self.at.pc = match self.loaded.code.ops[self.at.pc] {
                Op::Literal(word) => {
                    push(&mut self.stack, word);
                    self.at.pc + 1
                }
                Op::Jump(to) => to as usize,
                _ => return,
            }
        }
    }

    /// Takes one transition, unless it is an outside effect or is stuck.
    pub(crate) fn transition(&mut self, state: &mut State) -> Option<Rule> {
        let (program, code, stack) = (&self.loaded.program, &self.loaded.code, &mut self.stack);
        let (mut pc, mut base) = (self.at.pc, self.at.base);
        let rule = match code.ops[pc] {
            // (58) ρ x = Some v
            Op::Var { slot, width } => {
                let at = base + slot as usize;
                if width == 1 {
                    push(stack, stack[at])
                } else {
                    stack.extend_from_within(at..at + width as usize)
                }
                Rule::Var
            }
            // (59) φ x = Some f. Of a function value only the fuel varies.
            Op::FVar { fuel } => {
                push(stack, fuel);
                Rule::FVar
            }
            Op::FVarSelf => {
                push(stack, stack[base] - 1);
                Rule::FVar
            }
            // (60) return tg v → val v
            Op::Return => Rule::Return,
            // (62) bindN (val v) e → e
            Op::BindN { width } => {
                stack.truncate(stack.len() - width as usize);
                Rule::BindN
            }
            // (64) bindS x (val v) e → bindMS ∅ (x, v) e. The value stays where it is, as the variable.
            Op::BindS => Rule::BindS,
            // (66) bindMS _ _ (val v) → val v
            Op::BindMs { bound, width } => {
                slide(stack, width, stack.len() - (bound + width) as usize);
                Rule::BindMs
            }
            Op::BindMsCall { width } => {
                slide(stack, width, base);
                pc = self.calls.pop().unwrap_or(0) as usize;
                self.began.pop();
                let Op::Apply { height, depth, .. } = code.ops[pc] else {
                    unreachable!("a call returns to its `apply`")
                };
                (base, self.at.depth) = (base - height as usize, self.at.depth - depth as usize);
                Rule::BindMs
            }
            // (68), (69)
            Op::If { otherwise } => match stack.pop() {
                Some(1) => Rule::IfTrue,
                _ => {
                    pc = otherwise as usize - 1;
                    Rule::IfFalse
                }
            },
            // (71) No fuel: run the `zero` body. (72) Some fuel: run the `succ` body, whose name has one less.
            Op::Apply { function, height, depth } => {
                push(&mut self.calls, pc as u32);
                push(&mut self.began, state.now());
                (base, self.at.depth) = (base + height as usize, self.at.depth + depth as usize);
                let has_fuel = stack[base] > 0;
                pc = (code.entries[function as usize][usize::from(has_fuel)] as usize).wrapping_sub(1);
                if has_fuel { Rule::ApplySucc } else { Rule::ApplyZero }
            }
            // (75) for an operation that needs no state,
            Op::Builtin(builtin) => {
                let first = stack.len() - 1 - usize::from(builtin != Builtin::Not);
                let result = builtin.apply(stack[first], stack[stack.len() - 1])?;
                stack[first] = result;
                stack.truncate(first + 1);
                Rule::Modify
            }
            Op::Tuple => Rule::Modify,
            Op::Member { offset, width, whole } => {
                let first = stack.len() - whole as usize;
                stack.truncate(first + (offset + width) as usize);
                slide(stack, width, first);
                Rule::Modify
            }
            // and for those on `W`.
            Op::Get { cells } => {
                let (cells, top) = (&program.state[cells as usize], stack.len() - 1);
                let content = state.read(cell(state, cells, stack[top])?);
                stack.resize(top + cells.initial.words.len(), 0);
                cells.initial.of.load(&state.heap, content, &mut stack[top..]);
                Rule::Modify
            }
            Op::Set { cells } => {
                let cells = &program.state[cells as usize];
                let value = stack.len() - cells.initial.words.len();
                let first = value - usize::from(cells.length.is_some());
                let cell = cell(state, cells, stack[first])?;
                let content = cells.initial.of.store(&mut state.heap, &stack[value..]);
                state.write(cell, content);
                stack[first] = 0;
                stack.truncate(first + 1);
                Rule::Modify
            }
            // (79) define _ _ (prog (val v)) → prog (val v)
            Op::Define { .. } => Rule::Define,
            Op::Outside | Op::Literal(_) | Op::Jump(_) | Op::Halt => return None,
        };
        (self.at.pc, self.at.base) = (pc.wrapping_add(1), base);
        Some(rule)
    }

    /// (75) for an operation that the host performs.
    pub(crate) fn perform(&mut self, state: &mut State, host: &mut dyn Host) -> Result<Rule, Halt> {
        let (program, expr) = (&self.loaded.program, self.redex());
        let Form::Modify { name, atoms, .. } = &expr.form else { unreachable!("only a `modify` is left untaken") };
        let (name, from, span) = (&program.symbols[*name], self.at.base + expr.place.height as usize, expr.span);
        let operands = &self.stack[from..];
        match self.loaded.code.ops[self.at.pc] {
            Op::Builtin(builtin) => return Err(Halt::stuck(span, builtin.overflow(operands[0], operands[1]))),
            Op::Get { cells } | Op::Set { cells } => {
                let length = program.state[cells as usize].length.unwrap_or(1);
                return Err(Halt::stuck(
                    span,
                    format!("index {} is out of range in `{name}`: the table has {length} entries", operands[0]),
                ));
            }
            _ => {}
        }
        let (answer, mut words) =
            (state.perform(host, span, name, type_of_atoms(atoms).read(&mut operands.iter().copied()))?, Vec::new());
        if !expr.of.write(&answer, &mut words) {
            return Err(Halt::stuck(
                span,
                format!("the host answered `{name}` with {answer}, which does not have type {}", expr.of),
            ));
        }
        self.stack.splice(from.., words);
        self.at.pc += 1;
        Ok(Rule::Modify)
    }
}

/// A single cell, or a table's entry. DEC's cells are never reclaimed, so a cell's number is its place in the store.
#[inline]
pub(super) fn cell(state: &State, cells: &Cells, index: u64) -> Option<CellId> {
    let offset = cells.length.map_or(Some(0), |length| (index < length).then_some(index))?;
    state.store.order().get((cells.first + offset) as usize).copied()
}
