//! A machine by value whose values are partly unknown.
//!
//! To the rules, an unknown is a large numeral of its own: it fits no pattern, equals no other value, and is no
//! failure. That is right as long as the compiler has ruled out whatever else the next step may look for. What the
//! compiler learns, it writes over the unknown.

use super::template::{Ground, Register, Source, Stamp};
use crate::{
    engine::continuation::Cek,
    languages::rho::{
        rules::by_value::machine::{ByValue, Frame, Last, Redex},
        syntax::program::RuleId,
        values::data::{self, CHOICE, LARGE, STRUCT},
    },
    runtime::{
        births::Births,
        heap::{Header, Heap, Kind, Value},
        state::State,
        store::{Purpose, Store},
    },
};
use rustc_hash::{FxHashMap, FxHashSet};
use slotmap::Key;

/// Where a run has the value that one of the sketch stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Found(Source),
    Frozen(Value),
    Field {
        of: Value,
        index: u32,
    },
    /// It is the same as this other value of the sketch.
    Twin(Value),
}

/// All that is known besides the words of the heap.
#[derive(Clone, Default)]
pub(super) struct Facts {
    /// A value that is not frozen and has no origin has yet to be built.
    origins: FxHashMap<Value, Origin>,
    /// Values that have been put in a register.
    pub(super) homes: FxHashMap<Value, Register>,
    unknown: FxHashSet<Value>,
    /// Headers that an unknown does not have.
    pub(super) excluded: FxHashSet<(Value, Header)>,
    /// Unknowns that have been tested for being failures, and whether they are.
    pub(super) fails: FxHashMap<Value, bool>,
    pub(super) unequal: Vec<[Value; 2]>,
    /// The objects that tests have taken apart.
    opened: Vec<Value>,
    /// By the number that a step count starts with: the register that holds the budget at that point.
    points: Vec<Option<Register>>,
}

pub(super) struct Sketch {
    pub(super) machine: ByValue,
    /// A step count here is the number of a point, and below it the steps since.
    pub(super) state: State,
    pub(super) facts: Facts,
    /// The fields that an unknown has room for.
    room: usize,
}

/// A sketch, without what never changes.
pub(super) struct Saved {
    words: Box<[u32]>,
    store: Store,
    steps: u64,
    cek: Cek<Redex, Frame, Last>,
    supposed_equal: Vec<[Value; 2]>,
    facts: Facts,
}

impl Saved {
    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let facts = &self.facts;
        let known = facts.origins.len() + facts.homes.len() + facts.unknown.len() + facts.excluded.len();
        size_of::<Saved>() + size_of_val(&*self.words) + self.cek.frames.bytes() + 24 * known
    }
}

/// The offset 0 in a step count.
const AT_POINT: u64 = 1 << 31;

impl Sketch {
    /// An empty sketch of a run.
    pub(super) fn of(machine: &ByValue, state: &State) -> Sketch {
        let matchers = (0..machine.program().rules.len() as u32).map(|rule| machine.script.matcher(RuleId(rule)));
        let widest = matchers.flat_map(|matcher| &matcher.tests).map(|(test, _)| test.parts()).max();
        let mut empty = State::default();
        empty.heap = state.heap.frozen_part();
        let (machine, facts) = (ByValue::idle(machine.script.clone()), Facts::default());
        Sketch { machine, state: empty, facts, room: widest.unwrap_or(0).max(3) }
    }

    /// Takes on what the run has come to since, as far as steps depend on it.
    pub(super) fn catch_up(&mut self, machine: &ByValue, state: &State) {
        (self.machine.script.version, self.machine.failures_escape) = (machine.script.version, machine.failures_escape);
        (self.state.settings, self.state.warnings) = (state.settings, state.warnings.clone());
        self.state.heap.births = state.heap.births.as_ref().map(|_| Box::<Births>::default());
    }

    pub(super) fn clear(&mut self) {
        self.state.heap.set_unfrozen(&[]);
        (self.state.store, self.facts) = Default::default();
        (self.machine.cek, self.machine.supposed_equal) = (Cek::idle(), Vec::new());
        self.state.steps = self.step(Stamp { point: None, offset: 0 });
    }

    pub(super) fn save(&self) -> Saved {
        Saved {
            words: self.state.heap.unfrozen().into(),
            store: self.state.store.clone(),
            steps: self.state.steps,
            cek: self.machine.cek.clone(),
            supposed_equal: self.machine.supposed_equal.clone(),
            facts: self.facts.clone(),
        }
    }

    pub(super) fn restore(&mut self, saved: &Saved) {
        self.state.heap.set_unfrozen(&saved.words);
        (self.state.store, self.state.steps) = (saved.store.clone(), saved.steps);
        (self.machine.cek, self.machine.supposed_equal) = (saved.cek.clone(), saved.supposed_equal.clone());
        self.facts = saved.facts.clone();
    }

    pub(super) fn header(&self, value: Value) -> Header {
        self.state.heap.header(value)
    }

    pub(super) fn origin(&self, value: Value) -> Option<Origin> {
        if self.state.heap.is_frozen(value.0) {
            return Some(Origin::Frozen(value));
        }
        self.facts.origins.get(&value).copied()
    }

    pub(super) fn set_origin(&mut self, value: Value, origin: Origin) {
        self.facts.origins.insert(value, origin);
        if let Origin::Found(Source::Register(register)) = origin {
            self.facts.homes.insert(value, register);
        }
    }

    pub(super) fn is_unknown(&self, value: Value) -> bool {
        self.facts.unknown.contains(&value)
    }

    pub(super) fn unknown(&mut self, origin: Origin) -> Value {
        let heap = &mut self.state.heap;
        let unknown = data::numeral(heap, u64::MAX - heap.top as u64);
        heap.reserve(self.room);
        heap.top += self.room - 2;
        self.facts.unknown.insert(unknown);
        self.set_origin(unknown, origin);
        unknown
    }

    /// Whether an unknown can turn out to have this header.
    pub(super) fn can_reveal(&self, header: Header) -> bool {
        header.len() <= self.room && header.kind() != Kind::Term && header != data::numeral_header(LARGE)
    }

    /// An unknown has this header. Its fields are unknown, and in the registers from `first` on if a test has loaded them.
    pub(super) fn reveal(&mut self, value: Value, header: Header, first: Option<Register>) {
        self.facts.unknown.remove(&value);
        let mut words = vec![header.0];
        match header.kind() {
            Kind::Number => words.extend([header.tag(), 0]),
            Kind::Location => {
                let cell = self.state.store.allocate(Value::NONE, Purpose::Reference { site: 0 }, 0).data().as_ffi();
                words.extend([cell as u32, (cell >> 32) as u32]);
            }
            _ => words.extend((0..header.len() as u8).map(|index| {
                let field = Origin::Field { of: value, index: index.into() };
                self.unknown(first.map_or(field, |first| Origin::Found(Source::Register(first + index)))).0
            })),
        }
        self.state.heap.words[value.0 as usize..][..words.len()].copy_from_slice(&words);
        self.facts.opened.extend((first.is_some() && header.len() > 0).then_some(value));
    }

    /// An unknown has the shape of `model`, a function or a failure of the run's heap.
    pub(super) fn reveal_shape(&mut self, value: Value, heap: &Heap, model: Value) {
        let mut pending = vec![(value, model)];
        while let Some((value, model)) = pending.pop() {
            let header = heap.header(model);
            self.reveal(value, header, None);
            if matches!(header, STRUCT | CHOICE) {
                pending.extend((0..2).map(|half| (self.state.heap.field(value, half), heap.field(model, half))));
            } else if matches!(header.kind(), Kind::Closure | Kind::Failure) {
                let env = self.env_like(Origin::Field { of: value, index: 0 }, heap, heap.field(model, 0));
                self.state.heap.words[value.0 as usize + 1] = env.0;
            }
        }
    }

    /// An environment of unknowns that is laid out as `model` is. The layout depends only on the code that it is for.
    pub(super) fn env_like(&mut self, mut origin: Origin, heap: &Heap, model: Value) -> Value {
        let mut innermost = Value::NONE;
        for (model, _) in data::environments(heap, model) {
            let env =
                self.state.heap.env(heap.header(model).tag(), 0, Value::NONE, &vec![Value::NONE; heap.len(model) - 3]);
            self.set_origin(env, origin);
            for index in 3..heap.len(model) {
                let slot = self.unknown(Origin::Field { of: env, index: index as u32 });
                self.state.heap.words[env.0 as usize + 1 + index] = slot.0;
            }
            match origin {
                Origin::Field { of: inner, .. } if innermost != Value::NONE => {
                    self.state.heap.words[inner.0 as usize + 3] = env.0
                }
                _ => innermost = env,
            }
            origin = Origin::Field { of: env, index: 2 };
        }
        innermost
    }

    /// The object that a test has taken apart, if a step has just put it together again as `value`.
    pub(super) fn twin_of(&self, value: Value) -> Option<Value> {
        let heap = &self.state.heap;
        let same = |(rebuilt, old): (Value, Value)| rebuilt == old || self.origin(rebuilt) == Some(Origin::Twin(old));
        let is_twin =
            |&old: &Value| heap.header(old) == heap.header(value) && heap.fields(value).zip(heap.fields(old)).all(same);
        self.facts.opened.iter().copied().find(is_twin)
    }

    /// The code comes to a point, and keeps the budget at the last one in `stamp`. Any cell may have changed.
    pub(super) fn pass_point(&mut self, stamp: Register) {
        self.facts.points.iter_mut().for_each(|point| *point = point.or(Some(stamp)));
        self.state.steps = self.step(Stamp { point: None, offset: 0 });
        for cell in self.state.store.order().to_vec() {
            self.state.store[cell].value = Value::NONE;
        }
    }

    pub(super) fn stamp(&self, step: u64) -> Stamp {
        Stamp { point: self.facts.points[(step >> 32) as usize], offset: (step as u32 ^ AT_POINT as u32) as i32 }
    }
}

impl Ground for Sketch {
    fn heap(&mut self) -> &mut Heap {
        &mut self.state.heap
    }

    fn find(&mut self, source: Source) -> Value {
        self.unknown(Origin::Found(source))
    }

    fn step(&mut self, Stamp { point, offset }: Stamp) -> u64 {
        self.facts.points.push(point);
        (self.facts.points.len() as u64 - 1) << 32 | AT_POINT.wrapping_add_signed(offset.into())
    }
}
