//! Turns the register stack into the frames and environments that single steps would have made.

use super::{
    body::Compiler,
    code::{Code, Context, Held, Op, Pending, Point, Register, Scope},
    run::{Cursor, follow},
};
use crate::{
    languages::rho::rules::by_value::{ByValue, Control, Frame, env_tag},
    runtime::{
        heap::{Heap, Kind, Value},
        state::{State, push},
    },
    text::nesting::deeper,
};

/// The registers of one call.
struct Activation<'a> {
    heap: &'a mut Heap,
    globals: &'a [Value],
    registers: &'a [u32],
    stamps: &'a [Register],
    /// The step count when the budget is 0.
    epoch: u64,
    /// The environments built so far, by index.
    built: &'a mut Vec<Value>,
}

/// Leaves the machine at `point` of the innermost call.
pub(crate) fn at(code: &Code, machine: &mut ByValue, state: &mut State, cursor: Cursor, point: u32, epoch: u64) {
    let mut calls = vec![(cursor.base as u32, point)];
    let mut base = cursor.base;
    while let (back @ 1.., offset) = follow(code.stack[base - 2]) {
        let Op::Call { block, .. } = code.ops[back - 1] else { unreachable!("a way back leads to just after a call") };
        base -= offset;
        calls.push((base as u32, code.blocks[block as usize].to));
    }
    let mut built = Vec::new();
    while let Some((base, point)) = calls.pop() {
        let (heap, globals, registers) = (&mut state.heap, &machine.script.globals, &code.stack[base as usize..]);
        built.clear();
        let mut activation = Activation { heap, globals, registers, stamps: &[], epoch, built: &mut built };
        match &code.points[point as usize] {
            Point::Entry { name, arity } => {
                let (argument, site) =
                    (activation.value(&Compiler::arguments(*arity)), code.blocks[cursor.caller as usize].site);
                machine.control = Control::Call { function: globals[name.0 as usize], argument, site };
            }
            Point::Return { context, result, stamps } => {
                activation.stamps = stamps;
                activation.push_frames(context, &mut machine.frames);
                if calls.is_empty() {
                    machine.give(state, Value(registers[usize::from(*result)]), state.steps);
                }
            }
        }
    }
}

impl Activation<'_> {
    fn push_frames(&mut self, context: &Context, frames: &mut Vec<Frame>) {
        let start = frames.len();
        for (pending, _) in std::iter::successors(context.0.as_deref(), |(_, outer)| outer.0.as_deref()) {
            let frame = match pending {
                Pending::First(node, scope) => Frame::First { node: *node, env: self.env(scope) },
                Pending::Second(node, scope, first) => {
                    Frame::Second { node: *node, env: self.env(scope), first: self.value(first) }
                }
                Pending::Rest(rest, argument) => {
                    Frame::Rest { function: self.value(rest), argument: self.value(argument), fired: true }
                }
                Pending::Otherwise(rest, argument) => {
                    Frame::Otherwise { function: self.value(rest), argument: self.value(argument), fired: false }
                }
                Pending::Guard(rule, argument) => {
                    Frame::Guard { function: self.value(rule), argument: self.value(argument) }
                }
            };
            push(frames, frame);
        }
        frames[start..].reverse();
    }

    fn env(&mut self, scope: &Scope) -> Value {
        let Some(env) = &scope.0 else { return Value::NONE };
        self.built.resize(self.stamps.len(), Value::NONE);
        if self.built[env.index] == Value::NONE {
            let outer = deeper(|| self.env(&env.outer));
            let values: Vec<Value> =
                env.values.iter().map(|&register| Value(self.registers[usize::from(register)])).collect();
            let budget = self.registers[usize::from(self.stamps[env.index])] & !Value::RAW;
            let step = self.epoch - u64::from(budget) + u64::from(env.offset);
            self.built[env.index] = self.heap.env(env_tag(env.rule, false), step, outer, &values);
        }
        self.built[env.index]
    }

    fn value(&mut self, held: &Held) -> Value {
        match held {
            Held::Register(register) => Value(self.registers[usize::from(*register)]),
            Held::Static(value) => *value,
            Held::Global(name) => self.globals[name.0 as usize],
            Held::Object(header, fields) => {
                let fields: Vec<Value> = fields.iter().map(|field| deeper(|| self.value(field))).collect();
                self.heap.alloc_with(header.kind(), header.tag(), [], &fields)
            }
            Held::Closure(rule, scope) => {
                let env = self.env(scope);
                self.heap.alloc(Kind::Closure, rule.0, [env])
            }
            Held::Rest(name, skipped) => {
                (0..*skipped).fold(self.globals[name.0 as usize], |rules, _| self.heap.field(rules, 1))
            }
            Held::Alternative(name, index) => {
                let rest = self.value(&Held::Rest(*name, *index));
                if self.heap.header(rest).kind() == Kind::Pair { self.heap.field(rest, 0) } else { rest }
            }
        }
    }
}
