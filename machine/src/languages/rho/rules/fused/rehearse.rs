//! Compiles a path by taking its steps in the sketch, after emitting the tests that each of them depends on.

use super::{
    code::{Next, Op},
    compiler::{BYTES_FOR_ONE, Compiler, End, Function, Given, Going, Library, Path, Run, Stub, Task},
    peephole, shape,
    sketch::{Origin, Sketch},
    template::{Ground, Register, Source},
};
use crate::{
    engine::{continuation::Control, drive, inspect::Inspect, step::Record, trigger::Condition},
    languages::rho::{
        rules::{
            by_value::machine::{Frame, Move, Redex, Rule},
            lost_failures,
            progress::Progress,
        },
        syntax::program::{Address, FALSE, Node, TRUE, Term},
        values::{
            data::{self, Closure, LOCATION, Object, STRUCT},
            probe::Probe,
            theory::algebra,
        },
    },
    runtime::{
        builtin::Builtin,
        effect::NoHost,
        heap::{Header, Kind, Value},
        settings::Failure,
    },
    text::symbol::Symbol,
};
use std::rc::Rc;

/// A longer path is left to single steps.
const MOST_STEPS: usize = 1 << 16;

fn constant(name: Symbol) -> Header {
    Header::new(Kind::Data, name.0, 0)
}

/// Compiles the stub at `pc`, to which `run` has come, and gives the place of its code. Unless the work
/// `is_paid`, that code only leads to another stub.
pub(super) fn compile(library: &mut Library, sketch: &mut Sketch, run: Run<'_>, pc: usize, is_paid: bool) -> u32 {
    let Op::Compile { stub } = library.code.ops[pc] else { unreachable!("the run has stopped at it") };
    let Some(Stub { task, sources }) = library.stubs[stub as usize].take() else { unreachable!("it is compiled once") };
    let (start, is_full) = (library.code.here(), library.is_full(run.state.allowance()));
    library.code.ops[pc] = Op::Jump { to: start };
    sources
        .into_iter()
        .for_each(|source| library.code.ops[source as usize].target().into_iter().for_each(|to| *to = start));
    sketch.catch_up(run.machine, run.state);
    let mut compiler = Compiler { library, sketch, run, path: Path::default(), later: Vec::new() };
    let mut going = compiler.begin(task).and(match (is_full, is_paid) {
        (true, _) => Err(End::Bail),
        (false, false) => Err(End::Wait),
        (false, true) => Ok(()),
    });
    let end = loop {
        match going {
            Ok(()) => going = compiler.advance(),
            Err(end) => break end,
        }
    };
    compiler.finish(end);
    peephole::improve(&mut library.code, start as usize);
    start
}

impl Compiler<'_> {
    fn begin(&mut self, task: Task) -> Going {
        match task {
            Task::Entry(entry, site) => {
                self.enter(&entry, site);
                self.run.registers = &self.run.registers[..self.path.registers];
                if let (Function::Shaped(_), Some(Redex::Call { function, .. })) =
                    (entry.function, self.sketch.machine.cek.redex())
                {
                    let (heap, model) = (&self.run.state.heap, Value(self.run.registers[0]));
                    if !shape::headers(&heap.words, model).all(|header| self.sketch.can_reveal(header)) {
                        return Err(End::Bail);
                    }
                    self.sketch.reveal_shape(function, heap, model);
                }
                Ok(())
            }
            Task::Branch(from, given) => {
                self.sketch.restore(&from.0);
                self.library.work += (from.0.bytes() / BYTES_FOR_ONE) as u64;
                self.path = from.1.clone();
                self.run.registers = &self.run.registers[..self.path.registers];
                self.library.bytes -= if Rc::strong_count(&from) == 1 { from.0.bytes() } else { 0 };
                self.suppose(given)
            }
        }
    }

    /// Takes a step, makes a call, or takes a call's result. A branch starts here again, and finds its tests answered.
    fn advance(&mut self) -> Going {
        if let Some(result) = self.path.result {
            if self.library.expects_failures {
                self.expose_failure(result)?;
            }
            let Sketch { machine, state, .. } = &mut self.sketch;
            (self.path.result, self.path.is_raising) = (None, data::is_failure(&state.heap, result));
            let top = state.heap.top;
            machine.give_result(state, result);
            return self.settle(top);
        }
        match self.sketch.machine.cek.control {
            _ if self.path.steps > MOST_STEPS => Err(End::Bail),
            Control::Redex(Redex::Eval { node, env }) => self.reduce(node, env),
            Control::Redex(Redex::Call { function, argument, site, .. }) => self.apply(function, argument, site),
            Control::Redex(Redex::Operate { node, env, first, second }) => self.operate(node, env, [first, second]),
            Control::Done(result) => self.leave(result),
            Control::Said(_) | Control::Idle => unreachable!("a call is under way"),
        }
    }

    /// A value is about to come out of a variable or a cell.
    fn take_out(&mut self, value: Value) -> Going {
        if self.run.machine.failures_escape { self.expose_failure(value) } else { Ok(()) }
    }

    fn reduce(&mut self, node: Node, env: Value) -> Going {
        match self.program()[node] {
            Term::Local(_, Address { depth, slot }) => self.take_out(self.sketch.state.heap.slot(env, depth, slot))?,
            Term::Global(name) => {
                self.library.globals.insert(name, self.run.machine.script.definition_step(name));
                let mut value = self.run.machine.script.global(name).ok_or(End::Bail)?;
                // An operation of a rewrite system is frozen, and holds no cell.
                if !self.program().operations.contains_key(&name) {
                    value = self.sketch.find(Source::Global(name));
                    self.take_out(value)?;
                }
                self.sketch.machine.script.globals[name.0 as usize] = value;
            }
            _ => {}
        }
        self.step(None)
    }

    fn apply(&mut self, function: Value, argument: Value, site: Option<Node>) -> Going {
        let (program, script) = (self.program(), &self.run.machine.script);
        let passes_failure = data::is_failure(&self.sketch.state.heap, argument);
        if passes_failure && !self.run.machine.failures_escape {
            return Err(End::Bail);
        }
        if let Some(site) = site {
            if self.path.steps > 0 && program.is_call(site) && !self.stays_in_place(function, site)? {
                return self.call(function, argument, site);
            }
            if !program.is_call(site) && !passes_failure && self.is_long() {
                // Paths that build the same function go on in the same code.
                self.register(function)?;
                return self.call(function, argument, site);
            }
            self.expose_function(function)?;
        }
        if algebra::awaiting_second(program, &self.sketch.state.heap, function).is_some() {
            return Err(End::Bail);
        }
        self.watch_patterns(function, argument, site)?;
        let (heap, failure) = (&self.sketch.state.heap, self.run.state.settings.failure);
        match data::decode(heap, function) {
            Object::Closure(Closure { rule, .. }) => {
                let discarded = lost_failures::discarded_by(program, &program[rule]).filter(|_| passes_failure);
                if discarded.is_some_and(|span| !self.run.state.warnings.has_warned_at(span)) {
                    return Err(End::Bail);
                }
                if !self.fits(script.matcher(rule), argument)? {
                    self.before_rejection()?;
                }
            }
            // Whether the left half's call is put off.
            Object::Structure { left, right }
                if let Object::Closure(Closure { rule, .. }) = data::decode(heap, left)
                    && failure == Failure::Clean
                    && program[rule].ends_in_call
                    && self.fits(script.matcher(rule), argument)? =>
            {
                self.try_rules(right, argument)?
            }
            _ => {}
        }
        self.step(None)
    }

    /// Decides the patterns of a function's rules, up to the first that matches.
    fn try_rules(&mut self, function: Value, argument: Value) -> Going {
        for member in data::alternatives(&self.sketch.state.heap, function).collect::<Vec<_>>() {
            match data::decode(&self.sketch.state.heap, member) {
                Object::Closure(Closure { rule, .. })
                    if !self.fits(self.run.machine.script.matcher(rule), argument)? => {}
                _ => break,
            }
        }
        Ok(())
    }

    /// How far the pessimistic machine unwinds depends on the rules that are still to be tried.
    fn before_rejection(&mut self) -> Going {
        if self.run.state.settings.failure != Failure::Pessimistic {
            return Ok(());
        }
        for index in (0..self.sketch.machine.cek.frames.len()).rev() {
            match self.sketch.machine.cek.frames[index] {
                Frame::LeftHalf { right, argument, progress: Progress::Undecided } => {
                    self.try_rules(right, argument)?
                }
                Frame::Conditions { .. } => {}
                _ => break,
            }
        }
        Ok(())
    }

    /// Leaves a call to single steps if a breakpoint's pattern matches its argument, or what it builds.
    fn watch_patterns(&mut self, function: Value, argument: Value, site: Option<Node>) -> Going {
        for trigger in self.run.triggers {
            let Condition::Match(pattern) = &trigger.0 else { continue };
            let Some(probe) = pattern.0.downcast_ref::<Probe>() else { continue };
            let heap = &mut self.sketch.state.heap;
            let subject = match (data::decode(heap, function), probe.callee, site) {
                (Object::Constructor { .. } | Object::Numeral(_) | Object::Spine { .. }, callee, _) => {
                    callee.is_none().then(|| data::extend(heap, function, argument))
                }
                (_, callee, Some(site)) => {
                    Some(argument).filter(|_| callee.is_none() || callee == self.program().callee(site))
                }
                (.., None) => None,
            };
            if subject.map_or(Ok(false), |subject| self.fits(&probe.matcher, subject))? {
                return Err(End::Bail);
            }
        }
        Ok(())
    }

    fn operate(&mut self, node: Node, env: Value, [first, second]: [Value; 2]) -> Going {
        let program = self.program();
        match program[node] {
            Term::If(..) => _ = self.is(first, constant(TRUE))? || self.is(first, constant(FALSE))?,
            Term::When { .. } if !self.is(first, constant(TRUE))? => self.before_rejection()?,
            Term::Equal { negated, .. } => {
                let truth = program.truth(self.are_equal([first, second])? != negated);
                return self.step(Some((Rule::RedEqual, truth)));
            }
            Term::Try { handler, .. }
                if let Object::Failure { argument, .. } = data::decode(&self.sketch.state.heap, first)
                    && let Some(handler) = program.rule_at(handler) =>
            {
                self.fits(self.run.machine.script.matcher(handler.id), argument)?;
            }
            Term::Modify(name, _) => {
                return self.compute(Builtin::named(&program.symbols[name]).ok_or(End::Bail)?, first);
            }
            Term::Deref(_) if self.is(first, LOCATION)? => {
                let content = self.content(first)?;
                self.take_out(content)?;
            }
            // The frame has taken an unknown for no location, and gets it again.
            Term::Assign(..) if second == Value::NONE => {
                if !self.is(first, LOCATION)? {
                    return Err(End::Bail);
                }
                let Sketch { machine, state, .. } = &mut self.sketch;
                machine.cek.frames.push(Frame::FirstOperand { node, env });
                machine.give(state, first, state.steps);
                return self.settle(self.sketch.state.heap.top);
            }
            Term::Assign(..) => {
                let (location, value, stamp) = (self.register(first)?, self.register(second)?, self.fresh(1)?);
                return self.commit(stamp, |block| Op::Assign { location, value, stamp, block });
            }
            Term::Ref(_) => {
                let (value, stamp) = (self.register(first)?, self.fresh(2)?);
                return self.commit(stamp, |block| Op::Ref { into: stamp + 1, value, site: node.0, block });
            }
            _ => {}
        }
        self.step(None)
    }

    /// Takes a step that changes the store. It cannot be undone, and so ends its block.
    fn commit(&mut self, stamp: Register, op: impl FnOnce(u32) -> Op) -> Going {
        self.step(None)?;
        let cek = &self.sketch.machine.cek;
        let next = match cek.control {
            Control::Redex(Redex::Operate { node, second: Value::NONE, .. })
                if matches!(self.program()[node], Term::Assign(..)) =>
            {
                return Err(End::Bail);
            }
            Control::Redex(redex) => Next::Redex(redex),
            Control::Done(result) => Next::Done(result),
            Control::Said(_) | Control::Idle => unreachable!("a call is under way"),
        };
        let given = cek.last.and_then(|last| last.next.value());
        let op = op(self.close_block());
        if let (Op::Ref { into, .. }, Some(location)) = (op, given) {
            self.sketch.set_origin(location, Origin::Found(Source::Register(into)));
        }
        self.emit(op);
        self.sketch.pass_point(stamp);
        self.note_point(next);
        Ok(())
    }

    /// A built-in operation. Whatever would be stuck is left to a single step.
    fn compute(&mut self, builtin: Builtin, argument: Value) -> Going {
        let operands = match builtin {
            Builtin::Not => [argument; 2],
            _ if self.is(argument, STRUCT)? => [0, 1].map(|half| self.sketch.state.heap.field(argument, half)),
            _ => return Err(End::Bail),
        };
        if builtin.takes_bool() {
            for operand in operands {
                if !self.is(operand, constant(TRUE))? && !self.is(operand, constant(FALSE))? {
                    return Err(End::Bail);
                }
            }
            return self.step(None);
        }
        let (left, heap) = (self.register(operands[0])?, &self.sketch.state.heap);
        // An unknown is a larger numeral than these.
        let small = matches!(data::decode(heap, operands[1]), Object::Numeral(_)).then(|| heap.wide(operands[1]));
        let small = small.and_then(|numeral| u32::try_from(numeral).ok());
        let result = if builtin.gives_bool() {
            if self.path.answer.is_none() {
                let (of, otherwise) = (left, 0);
                let test = match (builtin, small) {
                    (Builtin::Eq, Some(least)) => Op::Within { of, least, more: 0, otherwise },
                    (Builtin::Le, Some(more)) => Op::Within { of, least: 0, more, otherwise },
                    (Builtin::Lt, Some(bound @ 1..)) => Op::Within { of, least: 0, more: bound - 1, otherwise },
                    _ => Op::Holds { builtin, left, right: self.register(operands[1])?, otherwise },
                };
                self.fork(test, Given::No);
            }
            let truth = self.program().truth(self.path.answer.take().unwrap_or(true));
            self.sketch.state.heap.afresh(truth)
        } else {
            let into = match small {
                Some(right) => self.put(|into| Op::ComputeWith { builtin, into, left, right })?,
                None => {
                    let right = self.register(operands[1])?;
                    self.put(|into| Op::Compute { builtin, into, left, right })?
                }
            };
            let number = self.sketch.find(Source::Register(into));
            self.sketch.facts.fails.insert(number, false);
            number
        };
        self.step(Some((Rule::RedModify, result)))
    }

    /// Takes the next step, or one by this rule that gives this value, and counts it.
    fn step(&mut self, decided: Option<(Rule, Value)>) -> Going {
        let Sketch { machine, state, .. } = &mut self.sketch;
        let top = state.heap.top;
        let rule = match decided.zip(machine.cek.redex()) {
            Some(((rule, value), redex)) => {
                machine.cek.frames.begin_step();
                machine.follow(state, rule, redex, Move::Give(value))
            }
            None => machine.step(state, &mut NoHost).map_err(|_| End::Bail)?,
        };
        state.steps += 1;
        let (run, path, record) = (self.run, &mut self.path, machine.record(state));
        // Patterns have been looked at, and cells are watched as the code runs.
        let mut watched = run.triggers.iter().filter(|it| !matches!(it.0, Condition::Match(_) | Condition::Write(_)));
        if watched.any(|trigger| drive::meets(machine, state, record.as_ref(), trigger)) {
            return Err(End::Bail);
        }
        path.block.count(rule);
        (path.steps, self.library.work) = (path.steps + 1, self.library.work + 1);
        if rule == Rule::CallFunOk && !std::mem::replace(&mut path.has_matched, true) {
            path.forks = 0;
        }
        path.calls += usize::from(machine.cek.frames.passage().enters.is_some());
        path.is_raising = machine.cek.last.is_some_and(|last| !matches!(last.next, Move::Give(_)));
        if let Some((owner, counts)) =
            run.state.profile.as_ref().zip(record.as_ref()).and_then(|(it, step)| drive::charge(it, step))
        {
            path.block.charge(owner, counts);
        }
        path.block.firings.extend(record.as_ref().and_then(Record::accepted).map(|tried| tried.rule));
        self.settle(top)
    }

    /// Looks at where the moves of a step have led, and at what they have built above `top`.
    fn settle(&mut self, top: usize) -> Going {
        let (machine, heap) = (&self.sketch.machine, &self.sketch.state.heap);
        // The code holds only while the globals stay as they are, and while failures are where it looks for them.
        if machine.script.version != self.run.machine.script.version
            || machine.failures_escape != self.run.machine.failures_escape
        {
            return Err(End::Bail);
        }
        let block = &mut self.path.block;
        if machine.cek.redex().is_some() {
            block.reach = block.reach.max(Some(block.shift + machine.cek.frames.len() as isize));
        }
        // Where births are noted, each value is built anew.
        if heap.births.is_none() {
            heap.made_since(top).collect::<Vec<_>>().into_iter().for_each(|value| self.recognise(value));
        }
        Ok(())
    }

    /// Notes if the run has a new object already, as a constant or as what a pattern has taken apart.
    fn recognise(&mut self, value: Value) {
        let (sketch, heap) = (&self.sketch, &self.sketch.state.heap);
        let mut words = heap.object(value).to_vec();
        let first = 1 + heap.header(value).raw_fields();
        let is_constant = words[first..].iter_mut().all(|word| match sketch.origin(Value(*word)) {
            Some(Origin::Frozen(frozen)) => {
                *word = frozen.0;
                true
            }
            _ => false,
        });
        let frozen = self.run.constants.find(&words).filter(|_| is_constant);
        if let Some(origin) = frozen.map(Origin::Frozen).or_else(|| sketch.twin_of(value).map(Origin::Twin)) {
            self.sketch.set_origin(value, origin);
        }
    }
}
