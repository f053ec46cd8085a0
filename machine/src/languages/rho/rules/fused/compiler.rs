//! What the compiler knows along one path through a call, and the paths that it has left for later.

use super::{
    code::{self, Block, Code, MOST_OPS, Meter, Op, REGISTERS},
    constants::Constants,
    sketch::{Origin, Saved, Sketch},
    template::{Register, Source, Template},
};
use crate::{
    engine::{step::Callee, trigger::Trigger},
    languages::rho::{
        rules::by_value::machine::ByValue,
        syntax::program::{Node, Program},
    },
    runtime::{
        heap::{Header, Value},
        state::State,
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The memory that the code and its stubs may take.
const MOST_BYTES: usize = 64 << 20;
/// A step is rehearsed for every so many that the run takes, after some in advance.
const STEPS_FOR_ONE: u64 = 8;
const ADVANCE: u64 = 3000;
/// Copying so much of a sketch takes about as long as rehearsing a step.
pub(super) const BYTES_FOR_ONE: usize = 512;

/// Why a path goes no further.
pub(super) enum End {
    /// It has met what only single steps do.
    Bail,
    /// It has to see a value of the run first.
    Wait,
    /// Its last instruction leaves the call.
    Left,
}

pub(super) type Going<T = ()> = Result<T, End>;

/// What holds at one place in the code, besides the sketch.
#[derive(Clone, Default)]
pub(super) struct Path {
    /// The last point, and the steps since.
    pub(super) point: u32,
    pub(super) block: Block,
    pub(super) registers: usize,
    /// The result of a call, which the frames have yet to get.
    pub(super) result: Option<Value>,
    /// The last step has raised a failure.
    pub(super) is_raising: bool,
    /// What the next step's comparison gives.
    pub(super) answer: Option<bool>,
    /// Since the entry: the steps, and the calls that were rehearsed in place.
    pub(super) steps: usize,
    pub(super) calls: usize,
    /// The tests since a rule first matched, if one has.
    pub(super) forks: usize,
    pub(super) has_matched: bool,
    /// The shapes that the unknown in hand has been found not to have.
    pub(super) misses: usize,
}

/// What is known on a branch that the path did not take.
#[derive(Clone)]
pub(super) enum Given {
    Nothing,
    Is(Value, Header),
    IsNoneOf(Value, Rc<[Header]>),
    Fails(Value),
    OtherShape,
    Unequal([Value; 2]),
    /// The comparison does not hold.
    No,
}

/// A call as far as its code depends on it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub(super) callee: Option<Callee>,
    pub(super) function: Function,
    /// The registers that the function takes. The argument is spread over the `arity` after them.
    pub(super) captures: usize,
    pub(super) arity: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Function {
    /// It is in the first register, and has the shape with this number.
    Shaped(usize),
    /// The caller has not built it. It is the template's last part.
    Planned(Rc<Template>),
}

/// Code that is yet to be compiled.
pub(super) enum Task {
    /// With one of the applications that call it.
    Entry(Entry, Node),
    Branch(Rc<(Saved, Path)>, Given),
}

pub(super) struct Stub {
    pub(super) task: Task,
    /// The instructions that jump to it or call it.
    pub(super) sources: Vec<u32>,
}

/// The code of a run, with what it takes to compile more.
#[derive(Default)]
pub(super) struct Library {
    pub(super) code: Code,
    pub(super) stubs: Vec<Option<Stub>>,
    pub(super) entries: FxHashMap<Entry, u32>,
    pub(super) shapes: FxHashMap<Box<[Header]>, usize>,
    /// Roughly the memory that all this takes.
    pub(super) bytes: usize,
    /// What compiling it has cost, in steps rehearsed; and the steps that the run has taken meanwhile.
    pub(super) work: u64,
    pub(super) earned: u64,
    /// The globals that it depends on, each with the step that defined it.
    pub(super) globals: FxHashMap<Symbol, Option<u64>>,
    /// The code looks at each call's result, since a call has been seen to give a failure.
    pub(super) expects_failures: bool,
    /// It does not, and has to be compiled again.
    pub(super) is_outdated: bool,
}

impl Library {
    fn stub(&mut self, task: Task, last_point: u32) -> u32 {
        let stub = code::add(&mut self.stubs, Some(Stub { task, sources: Vec::new() }));
        self.code.emit(Op::Compile { stub }, last_point)
    }

    /// Where the code for a call starts.
    pub(super) fn entry(&mut self, entry: Entry, site: Node) -> u32 {
        let pc = self.entries.get(&entry).copied().unwrap_or_else(|| {
            let pc = self.stub(Task::Entry(entry.clone(), site), 0);
            *self.entries.entry(entry).or_insert(pc)
        });
        if let Op::Jump { to } = self.code.ops[pc as usize] { to } else { pc }
    }

    pub(super) fn is_entry(&self, stub: u32) -> bool {
        matches!(self.stubs[stub as usize], Some(Stub { task: Task::Entry(..), .. }))
    }

    /// Makes the instruction at `source` jump to `target` or call it.
    pub(super) fn aim(&mut self, source: u32, target: u32) {
        self.code.ops[source as usize].target().into_iter().for_each(|to| *to = target);
        if let Op::Compile { stub } = self.code.ops[target as usize] {
            self.stubs[stub as usize].iter_mut().for_each(|stub| stub.sources.push(source));
        }
    }

    /// Whether no more may be compiled for a run that may use so many bytes.
    pub(super) fn is_full(&self, allowance: usize) -> bool {
        self.code.ops.len() > MOST_OPS / 2 || self.bytes + 64 * self.code.ops.len() > (allowance / 8).min(MOST_BYTES)
    }

    /// Whether the run, with so many steps more, has paid for more compiling. So that never takes much longer than
    /// single steps would have, however little the code is then used.
    pub(super) fn can_afford_more(&self, steps: u64) -> bool {
        self.work <= ADVANCE + (self.earned + steps) / STEPS_FOR_ONE
    }
}

/// The run that has come to a stub.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub(super) machine: &'a ByValue,
    pub(super) state: &'a State,
    pub(super) triggers: &'a [Trigger],
    pub(super) constants: &'a Constants,
    /// Those of its current call, as far as they are written.
    pub(super) registers: &'a [u32],
}

/// How the code gets to what a path leaves for later.
pub(super) enum Way {
    /// By the jump or the call at this place.
    From(u32),
    Case {
        table: u32,
        header: Header,
    },
}

pub(super) struct Compiler<'a> {
    pub(super) library: &'a mut Library,
    pub(super) sketch: &'a mut Sketch,
    pub(super) run: Run<'a>,
    pub(super) path: Path,
    /// Their stubs come after the path's own code.
    pub(super) later: Vec<(Way, Task)>,
}

impl<'a> Compiler<'a> {
    pub(super) fn program(&self) -> &'a Program {
        self.run.machine.program()
    }

    pub(super) fn emit(&mut self, op: Op) -> u32 {
        self.library.code.emit(op, self.path.point)
    }

    /// The first of so many new registers.
    pub(super) fn fresh(&mut self, count: usize) -> Going<Register> {
        self.path.registers += count;
        if self.path.registers <= REGISTERS { Ok((self.path.registers - count) as Register) } else { Err(End::Bail) }
    }

    /// The present, to be taken up again on a branch.
    pub(super) fn save(&mut self) -> Rc<(Saved, Path)> {
        let saved = self.sketch.save();
        self.library.bytes += saved.bytes();
        self.library.work += (saved.bytes() / BYTES_FOR_ONE) as u64;
        Rc::new((saved, self.path.clone()))
    }

    /// Emits a test. The path goes on where it passes, and `given` holds where it does not.
    pub(super) fn fork(&mut self, test: Op, given: Given) {
        self.path.forks += 1;
        let branch = (Way::From(self.emit(test)), Task::Branch(self.save(), given));
        self.later.push(branch);
    }

    /// Ends the path's block, and gives its number.
    pub(super) fn close_block(&mut self) -> u32 {
        let block = std::mem::take(&mut self.path.block);
        self.library.bytes += size_of::<Block>() + size_of_val(&block.charges[..]);
        self.library.code.meters.push(Meter { cost: block.cost(), runs: 0 });
        code::add(&mut self.library.code.blocks, block)
    }

    /// Ends the path's code, and adds the stubs that it leads to.
    pub(super) fn finish(mut self, end: End) {
        match end {
            End::Bail => _ = self.emit(Op::Bail),
            End::Wait => {
                let rest = Task::Branch(self.save(), Given::Nothing);
                self.library.stub(rest, self.path.point);
            }
            End::Left => {}
        }
        for (way, task) in self.later {
            let target = match task {
                Task::Entry(entry, site) => self.library.entry(entry, site),
                Task::Branch(ref from, _) => {
                    let point = from.1.point;
                    self.library.stub(task, point)
                }
            };
            match way {
                Way::From(source) => self.library.aim(source, target),
                Way::Case { table, header } => _ = self.library.code.tables[table as usize].insert(header.0, target),
            }
        }
    }

    /// What the run has for a value, if it has got that far; and whether every run of this code has the same.
    pub(super) fn peek(&self, mut value: Value) -> Option<(Value, bool)> {
        let mut fields = Vec::new();
        let (root, is_fixed) = loop {
            value = match self.sketch.origin(value)? {
                Origin::Found(Source::Register(register)) => {
                    break (Value(*self.run.registers.get(usize::from(register))?), false);
                }
                Origin::Found(Source::Global(name)) => break (self.run.machine.script.global(name)?, true),
                Origin::Frozen(frozen) => break (frozen, true),
                Origin::Twin(twin) => twin,
                Origin::Field { of, index } => {
                    fields.push((self.sketch.header(of), index));
                    of
                }
            };
        };
        // The run may not take this path, and then has another shape.
        let heap = &self.run.state.heap;
        let field = |object, (header, index): (Header, u32)| {
            (heap.header(object) == header).then(|| heap.field(object, index as usize))
        };
        Some((fields.into_iter().rev().try_fold(root, field)?, is_fixed))
    }
}
