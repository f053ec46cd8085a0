//! Turns the register stack into the frames and environments that single steps would have made.

use super::{
    code::{Code, Cursor, Next, follow},
    template::{Ground, Source, Stamp},
};
use crate::{
    engine::{continuation::Control, step::OpenCall},
    languages::rho::rules::{
        by_value::machine::{ByValue, Redex},
        callee,
    },
    runtime::{
        heap::{Heap, Value},
        state::State,
    },
};

/// The registers of one call.
struct Activation<'a> {
    heap: &'a mut Heap,
    globals: &'a [Value],
    registers: &'a [u32],
    cursor: Cursor,
}

impl Ground for Activation<'_> {
    fn heap(&mut self) -> &mut Heap {
        self.heap
    }

    fn find(&mut self, source: Source) -> Value {
        match source {
            Source::Register(register) => Value(self.registers[usize::from(register)]),
            Source::Global(name) => self.globals[name.0 as usize],
        }
    }

    fn step(&mut self, Stamp { point, offset }: Stamp) -> u64 {
        let budget = point.map_or(self.cursor.budget, |register| self.registers[usize::from(register)]);
        Cursor::step(self.cursor.epoch, budget, offset)
    }
}

/// Leaves the machine at the last point before the cursor.
pub(super) fn at(code: &Code, stack: &[u32], machine: &mut ByValue, state: &mut State, cursor: Cursor) {
    let mut calls = vec![(cursor.base as u32, cursor.pc as u32)];
    let mut base = cursor.base;
    while let (back @ 1.., offset) = follow(stack[base - 2]) {
        base -= offset;
        calls.push((base as u32, back as u32));
    }
    let (mut built, frames) = (Vec::new(), &mut machine.cek.frames);
    for (base, pc) in calls.into_iter().rev() {
        let (point, depth) = (code.point_before(pc as usize), frames.len());
        let (globals, registers) = (&machine.script.globals, &stack[base as usize..]);
        let mut activation = Activation { heap: &mut state.heap, globals, registers, cursor };
        point.template.build(&mut activation, &mut built);
        for mut frame in point.frames.iter().copied() {
            frame.for_each_value(|part| *part = built[part.0 as usize]);
            frames.push(frame);
        }
        for &(outside, callee, began) in &point.calls {
            frames.enter_call(depth + outside, OpenCall { callee, began: activation.step(began) });
        }
    }
    let value = |part: Value| built[part.0 as usize];
    match code.point_before(cursor.pc).next {
        Next::Entry { function, argument } => {
            let Some((site, is_tail)) = code.blocks[cursor.caller as usize].call else { unreachable!("it has called") };
            // The call has not begun, but one that it is the tail of has.
            if let Some(callee) = callee::at(&machine.script.program, site).filter(|_| is_tail) {
                frames.enter_call(frames.len(), OpenCall { callee, began: state.now() });
            }
            let (function, argument) = (value(function), value(argument));
            machine.cek.control = Control::Redex(Redex::call_at(site, function, argument));
        }
        Next::Redex(mut redex) => {
            redex.for_each_value(|part| *part = value(*part));
            machine.cek.control = Control::Redex(redex);
        }
        Next::Return(result) => machine.give_result(state, value(result)),
        Next::Done(result) => machine.give(state, value(result), state.steps),
    }
}
