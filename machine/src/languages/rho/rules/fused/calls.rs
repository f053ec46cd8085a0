//! Calls: which are rehearsed in place, and how the others leave one piece of code and enter another.

use super::{
    code::{self, AIMED, MOVED, Next, Op, REGISTERS, Site},
    compiler::{Compiler, End, Entry, Function, Going, Task, Way},
    registers::Plan,
    shape::Expectation,
    sketch::Origin,
    template::{Ground, Part, Register, Source, Stamp},
};
use crate::{
    engine::continuation::Control,
    languages::rho::{
        rules::{by_value::machine::Redex, callee},
        syntax::program::{Node, Program, RuleId, Term},
        values::data::{self, CHOICE, Closure, Object, STRUCT},
    },
    runtime::{
        heap::{Heap, Kind, Value},
        settings::Failure,
    },
    text::nesting::deeper,
};

/// A tuple is passed in this many registers at most, and so is a function that has not been built.
const MOST_ARGUMENTS: usize = 32;
/// One path rehearses so many calls in place at most.
const MOST_IN_PLACE: usize = 12;
/// Each test doubles the code that follows it, so after this many a path looks for a call to end in.
const MOST_FORKS: usize = 8;
/// A place that has met so many functions calls the others without looking at them.
const MOST_GUESSES: usize = 3;
/// The rules, and the nodes of each body, that a function may have to be worth no call.
const FEW_RULES: usize = 8;
const FEW_NODES: usize = 32;

/// Whether a rule's body is small, and calls nothing.
fn is_leaf(program: &Program, rule: RuleId) -> bool {
    let mut pending = vec![program[rule].body];
    for _ in 0..FEW_NODES {
        let Some(node) = pending.pop() else { return true };
        match program[node] {
            Term::Rule(_) if !program.is_applied_in_place(node) => {}
            _ if program.is_call(node) && !matches!(program[program.spine(node).0], Term::Const(_)) => return false,
            _ => pending.extend(program.children(node)),
        }
    }
    false
}

/// Whether a function is a few rules that are leaves, or no rules at all.
fn is_small(program: &Program, heap: &Heap, function: Value) -> bool {
    data::alternatives(heap, function).enumerate().all(|(index, member)| match data::decode(heap, member) {
        Object::Closure(Closure { rule, .. }) => index < FEW_RULES && is_leaf(program, rule),
        _ => member == function,
    })
}

/// The registers that a call passes, and the function's plan in terms of them.
#[derive(Default)]
struct Passing {
    plan: Plan,
    registers: Vec<Register>,
}

impl Passing {
    fn pass(&mut self, register: Register) -> Register {
        let known = self.registers.iter().position(|&passed| passed == register);
        known.unwrap_or_else(|| code::add(&mut self.registers, register) as usize) as Register
    }
}

impl Compiler<'_> {
    /// Whether the call at `site` is to be rehearsed in place. The result of a curried call or of a method's selection is
    /// a function, which then need not be built.
    pub(super) fn stays_in_place(&self, function: Value, site: Node) -> Going<bool> {
        let (program, path) = (self.program(), &self.path);
        let is_applied =
            program.parent(site).is_some_and(|it| matches!(program[it], Term::App(head, _) if head == site));
        let has_room = path.calls < MOST_IN_PLACE && path.registers < REGISTERS / 2 && path.misses < MOST_GUESSES;
        let (heap, function) = match self.peek(function) {
            _ if !self.sketch.is_unknown(function) => (&self.sketch.state.heap, function),
            Some((model, _)) => (&self.run.state.heap, model),
            None if is_applied && has_room => return Err(End::Wait),
            None => return Ok(false),
        };
        let has_rules =
            matches!(heap.header(function), STRUCT | CHOICE) || heap.header(function).kind() == Kind::Closure;
        Ok(!has_rules && path.misses < MOST_GUESSES
            || has_room && (is_applied || path.forks < MOST_FORKS && is_small(program, heap, function)))
    }

    /// Whether the next `let` or `;` is better made a call.
    pub(super) fn is_long(&self) -> bool {
        self.path.has_matched && self.path.forks > MOST_FORKS || self.path.registers > REGISTERS * 2 / 3
    }

    /// Emits the call at `site`. Unless it is a tail call, the path goes on with its result.
    pub(super) fn call(&mut self, function: Value, argument: Value, site: Node) -> Going {
        let mut passing = Passing::default();
        let is_planned = !matches!(
            self.sketch.origin(function),
            Some(Origin::Found(Source::Register(_)) | Origin::Field { .. } | Origin::Twin(_))
        );
        if is_planned {
            self.plan_function(&mut passing, function, true)?;
        }
        let planned = Some(passing.plan.template).filter(|_| is_planned && passing.registers.len() <= MOST_ARGUMENTS);
        let mut registers = if planned.is_some() { passing.registers } else { vec![self.register(function)?] };
        let captures = registers.len();
        self.spread(argument, &mut registers)?;
        let (arity, depth) = (registers.len() - captures, self.sketch.machine.cek.frames.len());
        // Rules that are applied where they stand run inside the call under way, which has to be kept.
        let (base, is_tail) = (self.fresh(2)? + 2, depth == 0 && self.program().is_call(site));
        if usize::from(base) + registers.len().max(MOVED) > REGISTERS {
            return Err(End::Bail);
        }
        if planned.is_none() {
            let called = Site { node: site, arity, expectation: Expectation::default(), target: 0 };
            let site = code::add(&mut self.library.code.sites, called);
            self.emit(Op::Aim { function: registers[0], site });
        }
        self.path.block.call = Some((site, is_tail));
        self.path.block.shift += depth as isize;
        let call = self.emit_call(&registers, base, is_tail);
        if let Some(template) = planned {
            let (callee, function) = (callee::at(self.program(), site), Function::Planned(template.into()));
            self.later.push((Way::From(call), Task::Entry(Entry { callee, function, captures, arity }, site)));
        }
        if is_tail {
            return Err(End::Left);
        }
        self.fresh(1)?;
        self.sketch.pass_point(base - 1);
        let result = self.sketch.find(Source::Register(base));
        (self.path.result, self.path.block.shift, self.path.misses) = (Some(result), -(depth as isize), 0);
        self.note_point(Next::Return(result));
        Ok(())
    }

    fn emit_call(&mut self, registers: &[Register], base: Register, is_tail: bool) -> u32 {
        let arguments = std::array::from_fn(|index| registers.get(index).copied().unwrap_or(0));
        let is_long = registers.len() > MOVED;
        for (index, &from) in (0..).zip(registers).skip(if is_long && is_tail { 0 } else { MOVED }) {
            self.emit(Op::Move { into: base + index, from });
        }
        let (target, block) = (AIMED, self.close_block());
        self.emit(match (is_tail, is_long) {
            (true, true) => Op::TailCallMany { from: base, count: registers.len() as u8, target, block },
            (true, false) => Op::TailCall { arguments, target, block },
            (false, _) => Op::Call { base, arguments, target, block },
        })
    }

    /// Passes a tuple that has not been built member by member.
    fn spread(&mut self, mut tuple: Value, registers: &mut Vec<Register>) -> Going {
        for _ in 1..MOST_ARGUMENTS {
            let (Object::Structure { left, right }, None | Some(Origin::Frozen(_))) =
                (data::decode(&self.sketch.state.heap, tuple), self.sketch.origin(tuple))
            else {
                break;
            };
            registers.push(self.register(left)?);
            tuple = right;
        }
        registers.push(self.register(tuple)?);
        Ok(())
    }

    /// Gives a value's part in a function's plan. The rules and their environments, `is_code`, stay unbuilt. What they
    /// have captured is passed, or else a chain of continuations would need ever new code.
    fn plan_function(&mut self, passing: &mut Passing, value: Value, is_code: bool) -> Going<Value> {
        if let Some(&known) = passing.plan.parts.get(&value) {
            return Ok(known);
        }
        let (header, heap) = (self.sketch.header(value), &self.sketch.state.heap);
        let is_code =
            is_code && (matches!(header, STRUCT | CHOICE) || matches!(header.kind(), Kind::Closure | Kind::Env));
        let part = match self.sketch.origin(value) {
            Some(Origin::Frozen(frozen)) => Part::Frozen(frozen),
            Some(Origin::Found(global @ Source::Global(_))) => Part::Found(global),
            None if is_code => {
                let made = (header.kind() == Kind::Env).then(|| self.sketch.stamp(heap.wide(value)));
                let mut fields = Vec::new();
                for field in heap.fields(value).collect::<Vec<_>>() {
                    let is_code = made.is_none() || fields.is_empty();
                    fields.push(deeper(|| self.plan_function(passing, field, is_code))?);
                }
                match made {
                    None => Part::Object { header, fields: fields.into() },
                    Some(Stamp { point, offset }) => {
                        // The callee's entry is the next point.
                        let offset = if point.is_some() { offset } else { offset - self.path.block.cost() as i32 };
                        let made = Stamp { point: point.map(|point| passing.pass(point)), offset };
                        Part::Env { tag: header.tag(), made, outer: fields[0], values: fields[1..].into() }
                    }
                }
            }
            _ => Part::Found(Source::Register(passing.pass(self.register(value)?))),
        };
        let part = passing.plan.template.add(part);
        passing.plan.parts.insert(value, part);
        Ok(part)
    }

    /// Sketches the call that the run has just made.
    pub(super) fn enter(&mut self, entry: &Entry, site: Node) {
        self.sketch.clear();
        let function = match &entry.function {
            Function::Shaped(_) => self.sketch.find(Source::Register(0)),
            Function::Planned(template) => {
                let mut built = Vec::new();
                template.build(&mut Entering(self), &mut built);
                built[built.len() - 1]
            }
        };
        self.path.registers = entry.captures + entry.arity;
        let members =
            (entry.captures..self.path.registers).map(|it| self.sketch.find(Source::Register(it as Register)));
        let members: Vec<Value> = members.collect();
        let heap = &mut self.sketch.state.heap;
        let argument = members.into_iter().rev().reduce(|rest, first| data::pair(heap, STRUCT, first, rest));
        let argument = argument.unwrap_or_default();
        self.sketch.machine.cek.control = Control::Redex(Redex::call_at(site, function, argument));
        self.note_point(Next::Entry { function, argument });
    }

    /// Returns the call's result.
    pub(super) fn leave(&mut self, result: Value) -> Going {
        if data::is_failure(&self.sketch.state.heap, result) {
            self.library.is_outdated |= !self.library.expects_failures;
            // The caller takes any failure for one that has been raised.
            let is_pessimistic = self.sketch.state.settings.failure == Failure::Pessimistic;
            if !self.library.expects_failures || is_pessimistic && !self.path.is_raising {
                return Err(End::Bail);
            }
        }
        let (value, block) = (self.register(result)?, self.close_block());
        self.emit(Op::Return { value, block });
        Err(End::Left)
    }
}

/// Builds a function's plan in the sketch of its call.
struct Entering<'a, 'b>(&'a mut Compiler<'b>);

impl Ground for Entering<'_, '_> {
    fn heap(&mut self) -> &mut Heap {
        self.0.sketch.heap()
    }

    fn find(&mut self, source: Source) -> Value {
        let Compiler { sketch, run, .. } = self.0;
        let heap = &run.state.heap;
        match source {
            Source::Register(register)
                if let model = Value(run.registers[usize::from(register)])
                    && heap.header(model).kind() == Kind::Env =>
            {
                sketch.env_like(Origin::Found(source), heap, model)
            }
            _ => sketch.find(source),
        }
    }

    fn step(&mut self, stamp: Stamp) -> u64 {
        self.0.sketch.step(stamp)
    }
}
