//! Builds the one value for all terms that are equal by a constant's laws.

use super::{
    bag::{self, Branch, Entry, MOST_MEMBERS},
    order::Order,
};
use crate::{
    languages::rho::{
        syntax::program::{Program, Theory, Unit},
        values::data::{self, Object},
    },
    runtime::{
        heap::{Header, Heap, Kind, Value},
        state::State,
    },
    text::{nesting::deeper, symbol::Symbol},
};
use std::cmp::Ordering;

/// The laws by which `function` takes its second argument, if it is a constant that has any and has its first.
#[inline]
pub(crate) fn awaiting_second(program: &Program, heap: &Heap, function: Value) -> Option<Theory> {
    let header = Some(heap.header(function)).filter(|_| !program.theories.is_empty())?;
    program.theories.get(&Symbol(header.tag())).copied().filter(|_| header.kind() == Kind::Data && header.len() == 1)
}

pub(crate) struct Algebra<'a> {
    pub(crate) program: &'a Program,
    pub(crate) state: &'a mut State,
}

impl Algebra<'_> {
    pub(super) fn order(&self) -> Order<'_> {
        Order { program: self.program, state: self.state }
    }

    /// The algebraic value `function` with one more argument. None if that would have too many members.
    #[inline]
    pub(crate) fn extend(&mut self, function: Value, argument: Value) -> Option<Value> {
        match awaiting_second(self.program, &self.state.heap, function) {
            Some(theory) => self.join(theory, self.state.heap.field(function, 0), argument),
            None => Some(data::extend(&mut self.state.heap, function, argument)),
        }
    }

    pub(super) fn is_unit(&self, theory: Theory, value: Value) -> bool {
        match (theory.unit, data::decode(&self.state.heap, value)) {
            (Some(Unit::Name(unit)), Object::Constructor { name, arity: 0 }) => name == unit,
            (Some(Unit::Numeral(unit)), Object::Numeral(numeral)) => numeral == unit,
            _ => false,
        }
    }

    pub(super) fn unit(&mut self, theory: Theory) -> Option<Value> {
        Some(match theory.unit? {
            Unit::Name(name) => self.program.constant(name),
            Unit::Numeral(numeral) => data::numeral(&mut self.state.heap, numeral),
        })
    }

    /// The constant applied to two values.
    pub(super) fn join(&mut self, theory: Theory, left: Value, right: Value) -> Option<Value> {
        let pair = |heap: &mut Heap, left, right| heap.alloc(Kind::Data, theory.name.0, [left, right]);
        Some(match (theory.is_associative, theory.is_commutative) {
            _ if self.is_unit(theory, left) => right,
            _ if self.is_unit(theory, right) => left,
            (true, true) => {
                let (left, right) = (self.bag_of(theory, left), self.bag_of(theory, right));
                let size = bag::size(&self.state.heap, left) + bag::size(&self.state.heap, right);
                (size < MOST_MEMBERS).then(|| self.union(theory.name, left, right))?
            }
            (true, false) => {
                let members: Vec<Value> = self.sequence(theory, Some(left)).collect();
                members.into_iter().rev().fold(right, |rest, member| pair(&mut self.state.heap, member, rest))
            }
            (false, true) if self.order().compare(left, right).is_gt() => pair(&mut self.state.heap, right, left),
            (false, _) => pair(&mut self.state.heap, left, right),
        })
    }

    /// The two arguments of a value that the constant has made of ordinary constructors.
    pub(super) fn arguments(&self, theory: Theory, value: Value) -> Option<[Value; 2]> {
        let heap = &self.state.heap;
        (heap.header(value) == Header::new(Kind::Data, theory.name.0, 2))
            .then(|| [0, 1].map(|it| heap.field(value, it)))
    }

    /// The first member of a sequence, and the others if there are any.
    pub(super) fn split_first(&self, theory: Theory, sequence: Value) -> (Value, Option<Value>) {
        self.arguments(theory, sequence).map_or((sequence, None), |[first, rest]| (first, Some(rest)))
    }

    /// The members of a value under a constant that is only associative.
    pub(super) fn sequence(&self, theory: Theory, mut rest: Option<Value>) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            let first;
            (first, rest) = self.split_first(theory, rest?);
            Some(first)
        })
    }

    /// Whether a value is a bag under this constant, and not just one member or none.
    pub(super) fn is_bag(&self, theory: Theory, value: Value) -> bool {
        matches!(data::decode(&self.state.heap, value), Object::Bag { name } if name == theory.name)
    }

    /// The tree of a value's members.
    pub(super) fn bag_of(&mut self, theory: Theory, value: Value) -> Value {
        match value {
            _ if self.is_bag(theory, value) => value,
            _ if self.is_unit(theory, value) => Value::NONE,
            member => self.single(theory.name, Entry { member, count: 1, hash: self.order().hash(member) }),
        }
    }

    pub(super) fn single(&mut self, name: Symbol, entry: Entry) -> Value {
        bag::make(&mut self.state.heap, name, Branch { entry, left: Value::NONE, right: Value::NONE })
    }

    /// The value that has a tree's members. Without a unit, none has none.
    pub(super) fn value_of(&mut self, theory: Theory, tree: Value) -> Option<Value> {
        match bag::open(&self.state.heap, tree) {
            None => self.unit(theory),
            Some(only) if bag::size(&self.state.heap, tree) == 1 => Some(only.entry.member),
            Some(_) => Some(tree),
        }
    }

    pub(super) fn union(&mut self, name: Symbol, one: Value, other: Value) -> Value {
        let (ours, theirs) = match (bag::open(&self.state.heap, one), bag::open(&self.state.heap, other)) {
            (None, _) => return other,
            (_, None) => return one,
            (Some(ours), Some(theirs)) => (ours, theirs),
        };
        // Of two members with one hash, the lesser is on top.
        let rank = ours.entry.hash.cmp(&theirs.entry.hash);
        let is_above = rank.then_with(|| self.order().compare(theirs.entry.member, ours.entry.member)).is_ge();
        let (Branch { entry, left, right }, other) = if is_above { (ours, other) } else { (theirs, one) };
        let (less, count, greater) = self.split(name, other, entry.member);
        let (left, right) = deeper(|| (self.union(name, left, less), self.union(name, right, greater)));
        bag::make(
            &mut self.state.heap,
            name,
            Branch { entry: Entry { count: entry.count + count, ..entry }, left, right },
        )
    }

    /// The members before `member`, its count, and those after it.
    fn split(&mut self, name: Symbol, tree: Value, member: Value) -> (Value, u32, Value) {
        let Some(top) = bag::open(&self.state.heap, tree) else { return (tree, 0, tree) };
        let rebuilt = |it: &mut Self, left, right| {
            if (left, right) == (top.left, top.right) {
                tree
            } else {
                bag::make(&mut it.state.heap, name, Branch { left, right, ..top })
            }
        };
        match self.order().compare(member, top.entry.member) {
            Ordering::Equal => (top.left, top.entry.count, top.right),
            Ordering::Less => {
                let (less, count, greater) = deeper(|| self.split(name, top.left, member));
                (less, count, rebuilt(self, greater, top.right))
            }
            Ordering::Greater => {
                let (less, count, greater) = deeper(|| self.split(name, top.right, member));
                (rebuilt(self, top.left, less), count, greater)
            }
        }
    }

    /// Where a member is in a tree, and how often.
    pub(super) fn find(&self, tree: Value, member: Value) -> (u32, u32) {
        bag::locate(&self.state.heap, tree, |other| self.order().compare(other, member))
    }

    /// The tree without the members of `part`, each taken out so many times, if it has them.
    pub(super) fn subtract(&mut self, theory: Theory, tree: Value, part: Value, times: u32) -> Option<Value> {
        let take_out = |it: &mut Self, tree, member, count: u32| {
            let (wanted, (position, there)) = (count.checked_mul(times)?, it.find(tree, member));
            (there >= wanted).then(|| bag::without(&mut it.state.heap, theory.name, tree, position, wanted))
        };
        match part {
            _ if self.is_bag(theory, part) => {
                let entries: Vec<Entry> = bag::entries(&self.state.heap, part, 1).collect();
                entries.into_iter().try_fold(tree, |tree, entry| take_out(self, tree, entry.member, entry.count))
            }
            _ if self.is_unit(theory, part) => Some(tree),
            member => take_out(self, tree, member, 1),
        }
    }
}
