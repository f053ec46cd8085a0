//! Turns the register stack into the frames and environments that single steps would have made.

use super::{
    body::Compiler,
    code::{Code, Context, Cursor, Held, Op, Pending, Point, Register, Scope, follow},
};
use crate::{
    engine::{
        continuation::{Continuation, Control},
        step::OpenCall,
    },
    languages::rho::{
        rules::{
            by_value::machine::{ByValue, Frame, Redex},
            callee,
            progress::Progress,
        },
        values::data::{self, Closure, Object, Owner},
    },
    runtime::{
        heap::{Heap, Value},
        state::State,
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
        calls.extend(code.blocks[block as usize].to.map(|point| (base as u32, point)));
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
                // The call has not begun, but one that it is the tail of has.
                if code.blocks[cursor.caller as usize].to.is_none() {
                    machine.cek.frames.enter_call(
                        machine.cek.frames.len(),
                        OpenCall { callee: callee::of_global(*name), began: state.steps + 1 },
                    );
                }
                machine.cek.control =
                    Control::Redex(Redex::Call { function: globals[name.0 as usize], argument, site });
            }
            Point::Return { name, context, result, stamps, first_stamp } => {
                activation.stamps = stamps;
                let began = activation.step_at(*first_stamp) + 1;
                machine
                    .cek
                    .frames
                    .enter_call(machine.cek.frames.len(), OpenCall { callee: callee::of_global(*name), began });
                activation.push_frames(context, &mut machine.cek.frames);
                if calls.is_empty() {
                    machine.give(state, Value(registers[usize::from(*result)]), state.steps);
                }
            }
        }
    }
}

impl Activation<'_> {
    /// The step count when a register took the budget.
    fn step_at(&self, stamp: Register) -> u64 {
        self.epoch - u64::from(self.registers[usize::from(stamp)] & !Value::RAW)
    }

    fn push_frames(&mut self, context: &Context, frames: &mut Continuation<Frame>) {
        let start = frames.len();
        for (pending, _) in std::iter::successors(context.0.as_deref(), |(_, outer)| outer.0.as_deref()) {
            let frame = match pending {
                Pending::FirstOperand(node, scope) => Frame::FirstOperand { node: *node, env: self.env(scope) },
                Pending::SecondOperand(node, scope, first) => {
                    Frame::SecondOperand { node: *node, env: self.env(scope), first: self.value(first) }
                }
                Pending::LeftHalf(rest, argument) => Frame::LeftHalf {
                    right: self.value(rest),
                    argument: self.value(argument),
                    progress: Progress::Accepted,
                },
                Pending::FirstAlternative(rest, argument) => Frame::FirstAlternative {
                    rest: self.value(rest),
                    argument: self.value(argument),
                    progress: Progress::Undecided,
                },
                Pending::Conditions(rule, argument) => {
                    Frame::Conditions { closure: self.value(rule), argument: self.value(argument) }
                }
            };
            frames.push(frame);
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
            let step = self.step_at(self.stamps[env.index]) + u64::from(env.offset);
            self.built[env.index] = data::environment(self.heap, Owner::Pattern(env.rule), step, outer, &values);
        }
        self.built[env.index]
    }

    fn value(&mut self, held: &Held) -> Value {
        match held {
            Held::Register(register) => Value(self.registers[usize::from(*register)]),
            Held::Static(value) => *value,
            Held::Global(name) => self.globals[name.0 as usize],
            Held::Object(header, fields) if fields.is_empty() => self.heap.alloc_bare(header.kind(), header.tag()),
            Held::Object(header, fields) => {
                let fields: Vec<Value> = fields.iter().map(|field| deeper(|| self.value(field))).collect();
                self.heap.alloc_with(header.kind(), header.tag(), [], &fields)
            }
            Held::Closure(rule, scope) => {
                let env = self.env(scope);
                data::closure(self.heap, Closure { rule: *rule, env })
            }
            Held::Rest(name, skipped) => {
                (0..*skipped).fold(self.globals[name.0 as usize], |rules, _| split(self.heap, rules).1)
            }
            Held::Alternative(name, index) => {
                let rest = self.value(&Held::Rest(*name, *index));
                split(self.heap, rest).0
            }
        }
    }
}

/// The first rule of a set, and the others.
fn split(heap: &Heap, rules: Value) -> (Value, Value) {
    match data::decode(heap, rules) {
        Object::Structure { left: first, right: rest } | Object::Choice { first, rest } => (first, rest),
        _ => (rules, Value::NONE),
    }
}
