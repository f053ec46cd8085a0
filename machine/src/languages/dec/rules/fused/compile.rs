//! Turns instructions into blocks. Each instruction becomes at most one action, and the one that consumes a copy or a
//! literal takes it back and reads the original.

use super::blocks::{Action, Block, BlockId, Blocks, Exit, Mark, Meter, Return, Slot};
use crate::{
    languages::dec::{
        rules::code::{Code, Op},
        syntax::program::Program,
    },
    runtime::builtin::Builtin,
};

/// A block with so many instructions ends at the next multiple of this number. Blocks follow jumps, and those that
/// share what comes after one so end in the same place.
const STRETCH: usize = 32;

struct Compiler<'a> {
    program: &'a Program,
    code: &'a Code,
    blocks: &'a mut Blocks,
    /// The starts of the blocks that have been given a number.
    wanted: Vec<Mark>,
    first: usize,
    /// The block so far, and the place that it has come to.
    actions: Vec<(Action, Mark)>,
    mark: Mark,
}

impl Blocks {
    /// Adds the blocks of the code's new functions, and of the `prog` that starts at `main` on `height` words.
    pub(crate) fn extend(&mut self, program: &Program, code: &Code, main: Option<(usize, u32)>) {
        self.starts.resize(code.ops.len(), BlockId::NONE);
        self.returns.resize(code.ops.len(), Return { block: BlockId::NONE, height: 0, depth: 0 });
        let (first, mark) = (self.all.len(), Mark { pc: 0, height: 0, steps: 0 });
        let mut compiler =
            Compiler { program, code, blocks: self, wanted: Vec::new(), first, actions: Vec::new(), mark };
        (0..program.functions.len()).for_each(|function| _ = compiler.bodies(function));
        main.map(|(pc, height)| compiler.block_at(pc, height));
        while let Some(&start) = compiler.wanted.get(compiler.blocks.all.len() - first) {
            let block = compiler.block(start);
            compiler.blocks.all.push(block);
        }
    }
}

impl Compiler<'_> {
    fn block_at(&mut self, pc: usize, height: u32) -> BlockId {
        if self.blocks.starts[pc] == BlockId::NONE {
            self.blocks.starts[pc] = BlockId((self.first + self.wanted.len()) as u32);
            self.wanted.push(Mark { pc: pc as u32, height, steps: 0 });
        }
        self.blocks.starts[pc]
    }

    fn bodies(&mut self, index: usize) -> [BlockId; 2] {
        let (function, [zero, succ]) = (&self.program.functions[index], self.code.entries[index]);
        let (height, succ) = (self.program[function.zero].place.height, function.succ.map_or(zero, |_| succ));
        [zero, succ].map(|entry| self.block_at(entry as usize, height))
    }

    fn block(&mut self, start: Mark) -> Block {
        let (mut steps, mut room, mut deepest, mut length) = (Vec::new(), start.height, 0, 0);
        self.mark = start;
        let exit = loop {
            let (pc, height) = (self.mark.pc as usize, self.mark.height);
            let op = self.code.ops[pc];
            // Single steps never rest before a literal or a jump, so they can come back in only here.
            if steps.is_empty() && op.is_step() {
                self.block_at(pc, height);
            }
            if matches!(op, Op::Outside | Op::Define { .. } | Op::Halt) {
                matches!(op, Op::Outside).then(|| self.block_at(pc + 1, self.height_after(op)));
                break Exit::Stop;
            }
            if length >= STRETCH && (pc % STRETCH == 0 || length >= 2 * STRETCH) {
                break Exit::Goto(self.block_at(pc, height));
            }
            if op.is_step() {
                steps.push(pc as u32);
                deepest = deepest.max(self.code.depth(self.program, pc));
            }
            let after = self.height_after(op);
            if let Some(exit) = self.instruction(op, after) {
                break exit;
            }
            let next = if let Op::Jump(to) = op { to } else { pc as u32 + 1 };
            self.mark = Mark { pc: next, height: after, steps: steps.len() as u32 };
            (room, length) = (room.max(after), length + 1);
        };
        let marks = self.actions.iter().map(|&(_, mark)| mark).chain([self.mark]).collect();
        let actions = self.actions.drain(..).map(|(action, _)| action).collect();
        Block { actions, exit, steps: steps.into(), room, deepest, meter: Meter::closed(), start, marks }
    }

    fn height_after(&self, op: Op) -> u32 {
        let (height, expr) = (self.mark.height, &self.program[self.code.sites[self.mark.pc as usize].expr]);
        match op {
            Op::Literal(_) | Op::FVar { .. } | Op::FVarSelf => height + 1,
            Op::Var { width, .. } => height + width,
            Op::Jump(_) | Op::Return | Op::Tuple | Op::BindS | Op::BindMsCall { .. } | Op::Define { .. } | Op::Halt => {
                height
            }
            Op::BindN { .. } | Op::If { .. } => expr.place.height,
            Op::BindMs { .. }
            | Op::Apply { .. }
            | Op::Builtin(_)
            | Op::Member { .. }
            | Op::Get { .. }
            | Op::Set { .. }
            | Op::Outside => expr.place.height + expr.of.width(),
        }
    }

    /// Adds the action of an instruction that leaves `after` words, or gives the exit that it is. [`Self::mark`] goes
    /// back to the first action that it takes back.
    fn instruction(&mut self, op: Op, after: u32) -> Option<Exit> {
        let (pc, top) = (self.mark.pc as usize, self.mark.height);
        let copy = |to, from, width| match width {
            1 => Action::copy(to, from),
            _ => Action::CopyWide { to, from, width },
        };
        let action = match op {
            Op::Literal(word) | Op::FVar { fuel: word } => Action::literal(top, word),
            Op::FVarSelf => Action::Offset { to: top, from: 0, minus: 1, plus: 0 },
            Op::Var { slot, width } => copy(top, slot, width),
            Op::BindMs { width: 1, .. } => copy(after - 1, self.original(top - 1, after - 1), 1),
            Op::BindMs { width, .. } => copy(after - width, top - width, width),
            Op::Builtin(builtin) => self.builtin(builtin, after - 1, top - 1),
            Op::Member { offset, width, whole } => copy(top - whole, top - whole + offset, width),
            Op::Get { cells } => Action::Get { cells, at: top - 1 },
            Op::Set { cells } => Action::Set { cells, at: after - 1 },
            Op::If { otherwise } => {
                let next = [otherwise as usize, pc + 1].map(|branch| self.block_at(branch, after));
                return Some(self.test(after, next));
            }
            Op::Apply { function, height, depth } => {
                self.blocks.returns[pc] = Return { block: self.block_at(pc + 1, after), height, depth };
                return Some(Exit::Call { pc: pc as u32, height, depth, bodies: self.bodies(function as usize) });
            }
            Op::BindMsCall { width: 1 } => return Some(Exit::Return { from: self.original(top - 1, 0), width: 1 }),
            Op::BindMsCall { width } => return Some(Exit::Return { from: top - width, width }),
            Op::Jump(_)
            | Op::Return
            | Op::Tuple
            | Op::BindN { .. }
            | Op::BindS
            | Op::Outside
            | Op::Define { .. }
            | Op::Halt => {
                return None;
            }
        };
        self.actions.push((action, self.mark));
        None
    }

    /// Takes back the last action, if `read` makes something of it.
    fn take_back<T>(&mut self, read: impl FnOnce(Action) -> Option<T>) -> Option<T> {
        let found = read(self.actions.last()?.0)?;
        self.mark = self.actions.pop()?.1;
        Some(found)
    }

    /// Where the word of `slot` was copied from. Nothing else will read the slots from `spent` on.
    fn original(&mut self, mut slot: Slot, spent: Slot) -> Slot {
        while let Some(from) = self.take_back(|action| match action {
            Action::Offset { to, from, minus: 0, plus: 0 } if to == slot && to >= spent => Some(from),
            _ => None,
        }) {
            slot = from;
        }
        slot
    }

    /// A built-in whose operands lie from `to` up to `last`.
    fn builtin(&mut self, builtin: Builtin, to: Slot, last: Slot) -> Action {
        let literal = self.take_back(|action| match action {
            Action::Offset { to: slot, minus: u64::MAX, plus, .. } if slot == last && slot != to => Some(plus),
            _ => None,
        });
        let Some(word) = literal else {
            let right = self.original(last, last);
            return Action::Compute {
                builtin,
                to,
                left: if last == to { right } else { self.original(to, to) },
                right,
            };
        };
        match (builtin, self.original(to, to)) {
            (Builtin::Add, from) => Action::Offset { to, from, minus: 0, plus: word },
            (Builtin::Sub, from) => Action::Offset { to, from, minus: word, plus: 0 },
            (_, left) => Action::ComputeWith { builtin, to, left, right: word },
        }
    }

    /// An `if` whose condition lies at `top`.
    fn test(&mut self, top: Slot, next: [BlockId; 2]) -> Exit {
        let slot = self.original(top, top);
        let within = |slot, least, spread| Exit::IfWithin { slot, least, spread, next };
        let fused = self.take_back(|action| match action {
            Action::ComputeWith { builtin, to, left, right } if to == slot && to >= top => match builtin {
                Builtin::Eq => Some(within(left, right, 0)),
                Builtin::Le => Some(within(left, 0, right)),
                Builtin::Lt => Some(within(left, 0, right.checked_sub(1)?)),
                _ => None,
            },
            Action::Compute { builtin, to, left, right } if to == slot && to >= top => {
                Some(Exit::IfCompares { builtin, left, right, next })
            }
            _ => None,
        });
        fused.unwrap_or(within(slot, 1, 0))
    }
}
