//! How RSP1's values and environments lie in the heap.

use crate::{
    languages::rsp::syntax::{
        ids::{CaseId, VarId},
        program::{Home, Program},
    },
    runtime::{
        heap::{Heap, Kind, Value},
        state::State,
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// What a value is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Null,
    /// `[]`
    Empty,
    Epsilon,
    Constant(Symbol),
    /// A constructor with one more argument.
    App {
        function: Value,
        argument: Value,
    },
    Field {
        label: Symbol,
        value: Value,
        rest: Value,
    },
    /// An abstraction, from this case on.
    Closure {
        case: CaseId,
        env: Value,
    },
}

#[inline]
pub(crate) fn decode(heap: &Heap, value: Value) -> Shape {
    let (header, field) = (heap.header(value), |index| heap.field(value, index));
    match (header.kind(), header.tag()) {
        (Kind::Pair, 0) => Shape::App { function: field(0), argument: field(1) },
        (Kind::Pair, tag) => Shape::Field { label: Symbol(tag - 1), value: field(0), rest: field(1) },
        (Kind::Closure, case) => Shape::Closure { case: CaseId(case), env: field(0) },
        (Kind::Data, name) => Shape::Constant(Symbol(name)),
        (_, fixed) => [Shape::Null, Shape::Empty, Shape::Epsilon][fixed as usize],
    }
}

pub(crate) fn app(heap: &mut Heap, function: Value, argument: Value) -> Value {
    heap.alloc(Kind::Pair, 0, [function, argument])
}

pub(crate) fn field(heap: &mut Heap, label: Symbol, value: Value, rest: Value) -> Value {
    heap.alloc(Kind::Pair, label.0 + 1, [value, rest])
}

/// How many environments deep `env` is.
#[inline]
pub(crate) fn level(heap: &Heap, env: Value) -> u32 {
    if env == Value::NONE { 0 } else { heap.header(env).tag() }
}

/// `outer` with `values`, which are bound at `step`.
pub(crate) fn bind(heap: &mut Heap, step: u64, outer: Value, values: &[Value]) -> Value {
    heap.env(level(heap, outer) + 1, step, outer, values)
}

/// The environment that is `depth` deep, among those around `env`.
#[inline]
pub(crate) fn up_to(heap: &Heap, env: Value, depth: u32) -> Value {
    heap.outer_by(env, level(heap, env).saturating_sub(depth))
}

/// A program, with the values that its names stand for.
#[derive(Clone)]
pub(crate) struct Loaded {
    pub(crate) program: Rc<Program>,
    pub(crate) null: Value,
    pub(crate) empty: Value,
    epsilon: Value,
    /// By symbol.
    constants: Rc<Vec<Value>>,
    /// With the step that defined each.
    pub(crate) globals: FxHashMap<VarId, (Value, u64)>,
}

impl Loaded {
    pub(crate) fn empty(heap: &mut Heap) -> Loaded {
        let [null, empty, epsilon] = [0, 1, 2].map(|fixed| heap.alloc(Kind::Failure, fixed, []));
        Loaded {
            program: Rc::new(Program::new()),
            null,
            empty,
            epsilon,
            constants: Rc::default(),
            globals: FxHashMap::default(),
        }
    }

    /// Takes on a program that has grown.
    pub(crate) fn install(&mut self, program: Rc<Program>, state: &mut State) {
        let constants = Rc::make_mut(&mut self.constants);
        constants
            .extend((constants.len()..program.symbols.len()).map(|name| state.heap.alloc(Kind::Data, name as u32, [])));
        state.freeze();
        self.program = program;
    }

    #[inline]
    pub(crate) fn constant(&self, name: Symbol) -> Value {
        self.constants[name.0 as usize]
    }

    /// The abstraction of the cases from `first` on.
    #[inline]
    pub(crate) fn close(&self, heap: &mut Heap, first: Option<CaseId>, env: Value) -> Value {
        first.map_or(self.epsilon, |case| heap.alloc(Kind::Closure, case.0, [env]))
    }

    /// The value of a variable, unless it is bound inside what `env` belongs to, or is a definition variable.
    #[inline]
    pub(crate) fn look_up(&self, heap: &Heap, variable: VarId, env: Value) -> Option<Value> {
        match self.program[variable].home {
            Home::Local { level: depth, slot } if depth <= level(heap, env) && slot != u32::MAX => {
                Some(heap.slot(up_to(heap, env, depth), 0, slot))
            }
            Home::Global => Some(self.globals.get(&variable).map_or(self.null, |&(value, _)| value)),
            _ => None,
        }
    }
}
