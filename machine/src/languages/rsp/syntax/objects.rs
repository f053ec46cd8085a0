//! Types, the pure objects that index them, and their equivalence (Figure 8).

use super::ids::{Arrow, VarId};
use crate::text::{nesting::deeper, symbol::Symbol};
use rustc_hash::FxHashMap;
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
    /// Of a term that can only give `null`, or of one that is in error.
    Any,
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

    pub(crate) fn is_zero_order(&self) -> bool {
        match self {
            Type::Family(..) | Type::Any => true,
            Type::Record(fields) => fields.iter().all(|field| deeper(|| field.of.is_zero_order())),
            Type::Kind | Type::Pi(..) => false,
        }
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
}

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
            Object::Var(_) | Object::Const(_) | Object::Empty => [None; 2],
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
            objects.known.get(&id).copied().map_or(id, |known| objects.normal(known))
        })
    }

    pub(crate) fn replace(&mut self, id: ObjectId, variable: VarId, by: ObjectId) -> ObjectId {
        let variable = self.make(Object::Var(variable));
        self.map(id, &mut FxHashMap::from_iter([(variable, by)]), &|_, id| id)
    }

    fn map_type(&mut self, of: &Type, index: &impl Fn(&mut Self, ObjectId) -> ObjectId) -> Type {
        let mut part = |of: &Type| deeper(|| self.map_type(of, index));
        match of {
            Type::Kind | Type::Any => of.clone(),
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
        self.map_type(of, &|objects, id| objects.replace(id, variable, by))
    }

    pub(crate) fn normal_type(&mut self, of: &Type) -> Type {
        self.map_type(of, &Self::normal)
    }

    fn holds(&self, whole: ObjectId, part: ObjectId) -> bool {
        let (mut pending, mut seen) = (vec![whole], rustc_hash::FxHashSet::default());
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
        match of {
            Type::Kind | Type::Any => false,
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

    /// Whether two types have the same shape, and `same` holds of each pair of their indices.
    pub(crate) fn relate(
        &mut self,
        left: &Type,
        right: &Type,
        same: &impl Fn(&mut Self, ObjectId, ObjectId) -> bool,
    ) -> bool {
        let renamed = |objects: &mut Self, of: &Type, from: VarId, to: VarId| {
            let to = objects.make(Object::Var(to));
            objects.substitute(of, from, to)
        };
        match (left, right) {
            (Type::Any, _) | (_, Type::Any) | (Type::Kind, Type::Kind) => true,
            (Type::Family(a, these), Type::Family(b, those)) => {
                a == b && these.iter().zip(those.iter()).all(|(&x, &y)| same(self, x, y))
            }
            (Type::Pi(a, x, these), Type::Pi(b, y, those)) => {
                let result = renamed(self, &those[1], *y, *x);
                a == b && self.relate(&these[0], &those[0], same) && self.relate(&these[1], &result, same)
            }
            (Type::Record(these), Type::Record(those)) => {
                let field_agrees = |index: usize| {
                    let earlier = these.iter().zip(those.iter()).take(index);
                    let theirs = earlier.fold(those[index].of.clone(), |of, (ours, theirs)| {
                        renamed(self, &of, theirs.binder, ours.binder)
                    });
                    these[index].label == those[index].label && deeper(|| self.relate(&these[index].of, &theirs, same))
                };
                these.len() == those.len() && (0..these.len()).all(field_agrees)
            }
            _ => false,
        }
    }
}
