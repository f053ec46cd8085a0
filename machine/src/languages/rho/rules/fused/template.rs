//! Values that the code has not built, as plans for building them from its registers.

use crate::{
    languages::rho::values::data,
    runtime::heap::{Header, Heap, Value},
    text::symbol::Symbol,
};
use smallvec::SmallVec;

/// A register of the current call. Each is written once on any path, and in order, so all below the next free one
/// are roots, and a point can always be gone back to.
pub(super) type Register = u8;

/// A step, as so many after a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Stamp {
    /// The register that holds what the budget was there. None for the last point, whose budget is the present one.
    pub(super) point: Option<Register>,
    pub(super) offset: i32,
}

/// A value. Where a part names another, as a [`Value`], that is its index among the template's parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Found(Source),
    Frozen(Value),
    Field { of: Value, index: u32 },
    Numeral(u64),
    Object { header: Header, fields: Box<[Value]> },
    Env { tag: u32, made: Stamp, outer: Value, values: Box<[Value]> },
}

/// Where a run has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Register(Register),
    Global(Symbol),
}

/// A part comes after those that it names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Template(pub(super) Vec<Part>);

/// What a template is built in.
pub(super) trait Ground {
    fn heap(&mut self) -> &mut Heap;
    fn find(&mut self, source: Source) -> Value;
    fn step(&mut self, stamp: Stamp) -> u64;
}

impl Template {
    pub(super) fn add(&mut self, part: Part) -> Value {
        self.0.push(part);
        Value(self.0.len() as u32 - 1)
    }

    /// Leaves each part's value in `built`.
    pub(super) fn build(&self, ground: &mut impl Ground, built: &mut Vec<Value>) {
        built.clear();
        for part in &self.0 {
            let value = |part: &Value| built[part.0 as usize];
            let values = |parts: &[Value]| parts.iter().map(value).collect::<SmallVec<[_; 8]>>();
            let whole = match part {
                Part::Found(source) => ground.find(*source),
                Part::Frozen(value) => *value,
                Part::Field { of, index } => ground.heap().field(value(of), *index as usize),
                Part::Numeral(numeral) => data::numeral(ground.heap(), *numeral),
                Part::Object { header, fields } if fields.is_empty() => {
                    ground.heap().alloc_bare(header.kind(), header.tag())
                }
                Part::Object { header, fields } => {
                    ground.heap().alloc_with(header.kind(), header.tag(), [], &values(fields))
                }
                Part::Env { tag, made, outer, values: slots } => {
                    let step = ground.step(*made);
                    ground.heap().env(*tag, step, value(outer), &values(slots))
                }
            };
            built.push(whole);
        }
    }
}
