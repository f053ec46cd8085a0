//! Gets the sketch's values to where the code needs them: into a register, or into the template of a point.

use super::{
    code::{self, Next, Op, Point, Recipe},
    compiler::{Compiler, End, Going},
    sketch::Origin,
    template::{Part, Register, Source, Template},
};
use crate::{
    runtime::heap::{Kind, Value},
    text::nesting::deeper,
};
use rustc_hash::FxHashMap;

/// A template that is being made, with the part for each value of the sketch so far.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) template: Template,
    pub(super) parts: FxHashMap<Value, Value>,
}

impl Compiler<'_> {
    /// The register that holds a value, which is loaded or built if none does.
    pub(super) fn register(&mut self, value: Value) -> Going<Register> {
        if let Some(&home) = self.sketch.facts.homes.get(&value) {
            return Ok(home);
        }
        let home = match self.sketch.origin(value) {
            Some(Origin::Found(Source::Register(home))) => home,
            Some(Origin::Twin(twin)) => self.register(twin)?,
            Some(Origin::Found(Source::Global(name))) => self.put(|into| Op::Global { into, name: name.0 })?,
            Some(Origin::Frozen(frozen)) => self.put(|into| Op::Constant { into, value: frozen.0 })?,
            Some(Origin::Field { of, index }) => deeper(|| self.load(of, index))?,
            None => {
                let home = deeper(|| self.build(value))?;
                self.sketch.set_origin(value, Origin::Found(Source::Register(home)));
                home
            }
        };
        self.sketch.facts.homes.insert(value, home);
        Ok(home)
    }

    /// Emits an instruction that writes a new register.
    pub(super) fn put(&mut self, op: impl FnOnce(Register) -> Op) -> Going<Register> {
        let into = self.fresh(1)?;
        self.emit(op(into));
        Ok(into)
    }

    fn load(&mut self, mut object: Value, field: u32) -> Going<Register> {
        let mut skips = 0;
        while let Some(Origin::Field { of, index: 1 }) = self.sketch.origin(object)
            && !self.sketch.facts.homes.contains_key(&object)
        {
            (object, skips) = (of, skips + 1);
        }
        let of = self.register(object)?;
        self.put(|into| Op::Load { into, of, skips, field })
    }

    fn build(&mut self, value: Value) -> Going<Register> {
        let heap = &self.sketch.state.heap;
        let (kind, header) = (heap.header(value).kind(), heap.header(value).0);
        if kind == Kind::Number {
            let (low, high) = (heap.word(value, 0), heap.word(value, 1));
            return self.put(|into| Op::Numeral { into, low, high });
        }
        let (heading, fields) = (heap.heading(value).into(), heap.fields(value).collect::<Vec<_>>());
        let made = (kind == Kind::Env).then(|| self.sketch.stamp(heap.wide(value)));
        let fields = fields.into_iter().map(|field| self.register(field)).collect::<Result<Box<[_]>, End>>()?;
        match (made, &*fields) {
            (None, []) => self.put(|into| Op::Make0 { into, header }),
            (None, &[field]) => self.put(|into| Op::Make1 { into, header, field }),
            (None, &[left, right]) => self.put(|into| Op::Make2 { into, header, fields: [left, right] }),
            _ => {
                let recipe = code::add(&mut self.library.code.recipes, Recipe { heading, made, fields });
                self.put(|into| Op::Make { into, recipe })
            }
        }
    }

    /// Replaces a value by its part in `plan`.
    fn plan(&self, plan: &mut Plan, value: &mut Value) {
        if let Some(&known) = plan.parts.get(value) {
            return *value = known;
        }
        let (sketch, heap) = (&self.sketch, &self.sketch.state.heap);
        let mut part_for = |mut inner: Value| {
            deeper(|| self.plan(plan, &mut inner));
            inner
        };
        let part = match (sketch.origin(*value), sketch.facts.homes.get(value)) {
            (Some(Origin::Frozen(frozen)), _) => Part::Frozen(frozen),
            (_, Some(&home)) => Part::Found(Source::Register(home)),
            (Some(Origin::Found(source)), _) => Part::Found(source),
            (Some(Origin::Twin(twin)), _) => return *value = part_for(twin),
            (Some(Origin::Field { of, index }), _) => Part::Field { of: part_for(of), index },
            (None, _) => {
                let (header, mut fields) = (heap.header(*value), heap.fields(*value).map(part_for));
                match header.kind() {
                    Kind::Number => Part::Numeral(heap.wide(*value)),
                    Kind::Env => Part::Env {
                        tag: header.tag(),
                        made: sketch.stamp(heap.wide(*value)),
                        outer: fields.next().unwrap_or_default(),
                        values: fields.collect(),
                    },
                    _ => Part::Object { header, fields: fields.collect() },
                }
            }
        };
        let part = plan.template.add(part);
        plan.parts.insert(std::mem::replace(value, part), part);
    }

    /// Makes the sketch, with `next` to come, the path's last point.
    pub(super) fn note_point(&mut self, mut next: Next) {
        let (mut plan, continuation) = (Plan::default(), &self.sketch.machine.cek.frames);
        let mut frames: Box<[_]> = continuation[..].into();
        frames.iter_mut().for_each(|frame| frame.for_each_value(|value| self.plan(&mut plan, value)));
        match &mut next {
            Next::Entry { function, argument } => {
                [function, argument].into_iter().for_each(|it| self.plan(&mut plan, it))
            }
            Next::Return(value) | Next::Done(value) => self.plan(&mut plan, value),
            Next::Redex(redex) => redex.for_each_value(|value| self.plan(&mut plan, value)),
        }
        let calls = continuation.calls().map(|(outside, call)| (outside, call.callee, self.sketch.stamp(call.began)));
        let point = Point { calls: calls.collect(), template: plan.template, frames, next };
        self.library.bytes += size_of::<Point>() + size_of_val(&*point.frames) + 2 * size_of_val(&point.template.0[..]);
        self.path.point = code::add(&mut self.library.code.points, point);
    }
}
