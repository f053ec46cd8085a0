//! Types, the pure objects that index them, and what is known of both.

use super::ids::{Arrow, VarId};
use crate::text::{nesting::deeper, symbol::Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A pure object. Equal objects have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ObjectId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Object {
    Var(VarId),
    Const(Symbol),
    App(ObjectId, ObjectId),
    Empty,
    Field(Symbol, ObjectId, ObjectId),
    /// From something that is not a record yet.
    Select(ObjectId, Symbol),
    /// Only as a whole index, of a type that holds nothing but `null`. No constructor gives that type.
    Null,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) label: Symbol,
    pub(crate) binder: VarId,
    pub(crate) of: Type,
}

/// A type or a kind.
#[derive(Clone, Debug)]
pub(crate) enum Type {
    /// The kind `type`.
    Kind,
    Family(Symbol, Rc<[ObjectId]>),
    Pi(Arrow, VarId, Rc<[Type; 2]>),
    Record(Rc<[Field]>),
    /// One type, which the checker has yet to find, or had when it wrote this.
    Unknown(UnknownId),
    /// Of a term that is in error. It agrees with every type, so that one mistake is reported once.
    Error,
}

/// Unknowns are numbered as they are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct UnknownId(u32);

#[derive(Clone, Debug)]
enum Unknown {
    /// With the oldest unknown whose solution holds it, or itself.
    Open {
        age: UnknownId,
    },
    Solved(Type),
}

impl Type {
    /// What is left after all arrows.
    pub(crate) fn result(&self) -> &Type {
        if let Type::Pi(_, _, parts) = self { parts[1].result() } else { self }
    }

    /// What stands before each arrow.
    pub(crate) fn domains(&self) -> impl Iterator<Item = &Type> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let Type::Pi(_, _, parts) = rest else { return None };
            rest = &parts[1];
            Some(&parts[0])
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Objects {
    /// Each with whether it holds a variable.
    all: Vec<(Object, bool)>,
    ids: FxHashMap<Object, ObjectId>,
    /// What matching and `let` have shown variables, and selections from them, to be.
    known: FxHashMap<ObjectId, ObjectId>,
    trail: Vec<ObjectId>,
    unknowns: Vec<Unknown>,
}

/// Assumptions that are set aside.
pub(crate) struct Assumptions(FxHashMap<ObjectId, ObjectId>, Vec<ObjectId>);

impl std::ops::Index<ObjectId> for Objects {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.all[id.0 as usize].0
    }
}

impl Object {
    fn parts(self) -> impl Iterator<Item = ObjectId> {
        let parts = match self {
            Object::App(left, right) | Object::Field(_, left, right) => [Some(left), Some(right)],
            Object::Select(record, _) => [Some(record), None],
            Object::Var(_) | Object::Const(_) | Object::Empty | Object::Null => [None; 2],
        };
        parts.into_iter().flatten()
    }
}

impl Objects {
    /// The object, evaluated: a selection from a record is its field.
    pub(crate) fn make(&mut self, object: Object) -> ObjectId {
        if let Object::Select(mut record, label) = object {
            while let Object::Field(first, value, rest) = self[record] {
                if first == label {
                    return value;
                }
                record = rest;
            }
        }
        let is_open = matches!(object, Object::Var(_)) || object.parts().any(|part| self.is_open(part));
        *self.ids.entry(object).or_insert_with(|| {
            self.all.push((object, is_open));
            ObjectId(self.all.len() as u32 - 1)
        })
    }

    fn is_open(&self, id: ObjectId) -> bool {
        self.all[id.0 as usize].1
    }

    /// Rebuilds an object from its leaves up, letting `visit` replace each open part.
    fn map(
        &mut self,
        id: ObjectId,
        done: &mut FxHashMap<ObjectId, ObjectId>,
        visit: &impl Fn(&mut Self, ObjectId) -> ObjectId,
    ) -> ObjectId {
        if let Some(&mapped) = done.get(&id).or((!self.is_open(id)).then_some(&id)) {
            return mapped;
        }
        let object = self[id];
        let mut part = |part| deeper(|| self.map(part, done, visit));
        let object = match object {
            Object::App(function, argument) => Object::App(part(function), part(argument)),
            Object::Field(label, value, rest) => Object::Field(label, part(value), part(rest)),
            Object::Select(record, label) => Object::Select(part(record), label),
            leaf => leaf,
        };
        let rebuilt = self.make(object);
        let mapped = visit(self, rebuilt);
        done.insert(id, mapped);
        mapped
    }

    /// The object with all that is known filled in.
    pub(crate) fn normal(&mut self, id: ObjectId) -> ObjectId {
        self.map(id, &mut FxHashMap::default(), &|objects, id| {
            // Later assumptions may have made an equation circular, so it is not used within itself.
            let Some(known) = objects.known.remove(&id) else { return id };
            let normal = deeper(|| objects.normal(known));
            objects.known.insert(id, known);
            normal
        })
    }

    pub(crate) fn replace(&mut self, id: ObjectId, variable: VarId, by: ObjectId) -> ObjectId {
        let variable = self.make(Object::Var(variable));
        self.map(id, &mut FxHashMap::from_iter([(variable, by)]), &|_, id| id)
    }

    fn map_type(&mut self, of: &Type, index: &mut impl FnMut(&mut Self, ObjectId) -> ObjectId) -> Type {
        let of = &self.head(of).clone();
        let mut part = |of: &Type| deeper(|| self.map_type(of, index));
        match of {
            Type::Kind | Type::Unknown(_) | Type::Error => of.clone(),
            Type::Family(_, indices) if indices.is_empty() => of.clone(),
            Type::Pi(arrow, binder, parts) => Type::Pi(*arrow, *binder, Rc::new(parts.each_ref().map(part))),
            Type::Record(fields) => {
                Type::Record(fields.iter().map(|field| Field { of: part(&field.of), ..*field }).collect())
            }
            Type::Family(name, indices) => Type::Family(*name, indices.iter().map(|&id| index(self, id)).collect()),
        }
    }

    /// [by/variable] of
    pub(crate) fn substitute(&mut self, of: &Type, variable: VarId, by: ObjectId) -> Type {
        self.map_type(of, &mut |objects, id| objects.replace(id, variable, by))
    }

    /// The fields, with an object for each of some variables.
    pub(crate) fn substitute_in_fields(
        &mut self,
        fields: &[Field],
        pairs: impl Iterator<Item = (VarId, ObjectId)>,
    ) -> Vec<Field> {
        let mut done: FxHashMap<_, _> = pairs.map(|(variable, by)| (self.make(Object::Var(variable)), by)).collect();
        if done.is_empty() {
            return fields.into();
        }
        let mut replace = |objects: &mut Self, id| objects.map(id, &mut done, &|_, id| id);
        fields.iter().map(|field| Field { of: self.map_type(&field.of, &mut replace), ..*field }).collect()
    }

    pub(crate) fn normal_type(&mut self, of: &Type) -> Type {
        self.map_type(of, &mut Self::normal)
    }

    /// The type with `null` for each index that holds one of the variables.
    pub(crate) fn without(&mut self, of: &Type, variables: &[VarId]) -> Type {
        let variables: Vec<ObjectId> = variables.iter().map(|&variable| self.make(Object::Var(variable))).collect();
        let null = self.make(Object::Null);
        self.map_type(of, &mut |objects, id| if variables.iter().any(|&it| objects.holds(id, it)) { null } else { id })
    }

    fn holds(&self, whole: ObjectId, part: ObjectId) -> bool {
        let (mut pending, mut seen) = (vec![whole], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if id == part {
                return true;
            }
            // An object is younger than its parts.
            pending.extend(self[id].parts().filter(|&next| next >= part && self.is_open(next) && seen.insert(next)));
        }
        false
    }

    pub(crate) fn mentions(&self, of: &Type, variable: VarId) -> bool {
        let Some(&object) = self.ids.get(&Object::Var(variable)) else { return false };
        match self.head(of) {
            Type::Kind | Type::Unknown(_) | Type::Error => false,
            Type::Family(_, indices) => indices.iter().any(|&index| self.holds(index, object)),
            Type::Pi(_, binder, parts) => {
                self.mentions(&parts[0], variable) || *binder != variable && self.mentions(&parts[1], variable)
            }
            Type::Record(fields) => fields.iter().any(|field| deeper(|| self.mentions(&field.of, variable))),
        }
    }

    /// Assumes that two objects are equal, and says whether they can be: constructors are distinct and injective.
    pub(crate) fn assume(&mut self, left: ObjectId, right: ObjectId) -> bool {
        let (left, right) = (self.normal(left), self.normal(right));
        let is_unknown = |id| matches!(self[id], Object::Var(_) | Object::Select(..));
        // The younger is likelier to be a pattern's own variable, which messages then need not name.
        let unknown = [(left.max(right), left.min(right)), (left.min(right), left.max(right))]
            .into_iter()
            .find(|&(id, _)| is_unknown(id));
        match (unknown, self[left], self[right]) {
            _ if left == right => true,
            // An equation with the unknown on both sides teaches nothing that can be written down.
            (Some((unknown, other)), ..) if self.holds(other, unknown) => true,
            (Some((unknown, other)), ..) => {
                self.known.insert(unknown, other);
                self.trail.push(unknown);
                true
            }
            (_, Object::App(a, b), Object::App(x, y)) | (_, Object::Field(_, a, b), Object::Field(_, x, y)) => {
                deeper(|| self.assume(a, x) && self.assume(b, y))
            }
            _ => false,
        }
    }

    pub(crate) fn assumptions(&self) -> usize {
        self.trail.len()
    }

    /// Forgets all but the first `count` assumptions.
    pub(crate) fn retract(&mut self, count: usize) {
        self.trail.drain(count..).for_each(|unknown| _ = self.known.remove(&unknown));
    }

    pub(crate) fn set_aside(&mut self) -> Assumptions {
        Assumptions(std::mem::take(&mut self.known), std::mem::take(&mut self.trail))
    }

    pub(crate) fn restore(&mut self, Assumptions(known, trail): Assumptions) {
        (self.known, self.trail) = (known, trail);
    }

    /// The unknown that will be made next.
    pub(crate) fn next_unknown(&self) -> UnknownId {
        UnknownId(self.unknowns.len() as u32)
    }

    pub(crate) fn unknown(&mut self) -> Type {
        let age = self.next_unknown();
        self.unknowns.push(Unknown::Open { age });
        Type::Unknown(age)
    }

    pub(crate) fn age(&self, unknown: UnknownId) -> UnknownId {
        if let Unknown::Open { age } = self.unknowns[unknown.0 as usize] { age } else { unknown }
    }

    /// The type itself, or the solution if it is a solved unknown.
    pub(crate) fn head<'a>(&'a self, mut of: &'a Type) -> &'a Type {
        while let Type::Unknown(unknown) = of
            && let Unknown::Solved(solution) = &self.unknowns[unknown.0 as usize]
        {
            of = solution;
        }
        of
    }

    /// Solves an unknown, unless the solution holds it.
    pub(crate) fn solve(&mut self, unknown: UnknownId, solution: Type) -> bool {
        let inner: Vec<UnknownId> = self
            .parts_of(&solution)
            .filter_map(|of| if let Type::Unknown(it) = of { Some(*it) } else { None })
            .collect();
        if inner.contains(&unknown) {
            return false;
        }
        for it in inner {
            self.unknowns[it.0 as usize] = Unknown::Open { age: self.age(it).min(self.age(unknown)) };
        }
        self.unknowns[unknown.0 as usize] = Unknown::Solved(solution);
        true
    }

    /// The type, and each type within it.
    fn parts_of<'a>(&'a self, of: &'a Type) -> impl Iterator<Item = &'a Type> {
        let mut pending = vec![of];
        std::iter::from_fn(move || {
            let of = self.head(pending.pop()?);
            match of {
                Type::Pi(_, _, parts) => pending.extend(parts.iter()),
                Type::Record(fields) => pending.extend(fields.iter().map(|field| &field.of)),
                _ => {}
            }
            Some(of)
        })
    }

    pub(crate) fn is_zero_order(&self, of: &Type) -> bool {
        !self.parts_of(of).any(|of| matches!(of, Type::Kind | Type::Pi(..)))
    }

    pub(crate) fn free_variables(&self, of: &Type) -> Vec<VarId> {
        let (mut bound, mut pending) = (FxHashSet::default(), Vec::new());
        for part in self.parts_of(of) {
            match part {
                Type::Pi(_, binder, _) => _ = bound.insert(*binder),
                Type::Record(fields) => bound.extend(fields.iter().map(|field| field.binder)),
                Type::Family(_, indices) => pending.extend(indices.iter().copied()),
                _ => {}
            }
        }
        let (mut free, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(id) = pending.pop() {
            match self[id] {
                Object::Var(variable) if !bound.contains(&variable) => free.push(variable),
                object => pending.extend(object.parts().filter(|&part| self.is_open(part) && seen.insert(part))),
            }
        }
        free
    }
}
