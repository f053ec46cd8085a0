//! How Rho's data lie in the heap.

use crate::{
    languages::rho::syntax::program::{Node, RuleId},
    runtime::heap::{CellId, Header, Heap, Kind, TAGS, Value},
    text::symbol::Symbol,
};
use smallvec::SmallVec;

/// The most arguments that a constant holds in one object. Further ones are added as [`SPINE`]s.
pub(crate) const FLAT: usize = 14;

pub(crate) const STRUCT: Header = Header::new(Kind::Pair, 0, 2);
pub(crate) const CHOICE: Header = Header::new(Kind::Pair, 1, 2);
/// An algebraic value and one more argument.
pub(crate) const SPINE: Header = Header::new(Kind::Pair, 2, 2);
pub(crate) const LOCATION: Header = Header::new(Kind::Location, 0, 2);

/// What a value is.
#[derive(Clone, Copy)]
pub(crate) enum Object {
    /// A constant with this many arguments, which are the object's fields.
    Constructor {
        name: Symbol,
        arity: usize,
    },
    Numeral(u64),
    /// An associative and commutative constant over two or more members.
    Bag {
        name: Symbol,
    },
    Spine {
        function: Value,
        argument: Value,
    },
    Structure {
        left: Value,
        right: Value,
    },
    Choice {
        first: Value,
        rest: Value,
    },
    Closure(Closure),
    /// The rule, `if` or `!` at `site` has rejected `argument`.
    Failure {
        site: Node,
        env: Value,
        argument: Value,
    },
    Location(CellId),
}

#[derive(Clone, Copy)]
pub(crate) struct Closure {
    pub(crate) rule: RuleId,
    pub(crate) env: Value,
}

#[inline(always)]
pub(crate) fn decode(heap: &Heap, value: Value) -> Object {
    let (header, field) = (heap.header(value), |index| heap.field(value, index));
    match header.kind() {
        Kind::Closure => Object::Closure(Closure { rule: RuleId(header.tag()), env: field(0) }),
        Kind::Data => Object::Constructor { name: Symbol(header.tag()), arity: header.len() },
        Kind::Pair if header == STRUCT => Object::Structure { left: field(0), right: field(1) },
        Kind::Pair if header == CHOICE => Object::Choice { first: field(0), rest: field(1) },
        Kind::Pair => Object::Spine { function: field(0), argument: field(1) },
        Kind::Number => Object::Numeral(heap.wide(value)),
        Kind::Failure => Object::Failure { site: Node(header.tag()), env: field(0), argument: field(1) },
        Kind::Location => Object::Location(heap.cell(value)),
        Kind::Term => Object::Bag { name: Symbol(header.tag()) },
        Kind::Env => unreachable!("no term evaluates to one"),
    }
}

#[inline]
pub(crate) fn is_failure(heap: &Heap, value: Value) -> bool {
    heap.header(value).kind() == Kind::Failure
}

#[inline]
pub(crate) fn closure(heap: &mut Heap, Closure { rule, env }: Closure) -> Value {
    heap.alloc(Kind::Closure, rule.0, [env])
}

#[inline]
pub(crate) fn failure(heap: &mut Heap, site: Node, env: Value, argument: Value) -> Value {
    heap.alloc(Kind::Failure, site.0, [env, argument])
}

/// The members of a function, from the left, through all its structures and choices.
pub(crate) fn alternatives(heap: &Heap, function: Value) -> impl Iterator<Item = Value> {
    let mut pending = SmallVec::<[_; 4]>::from_slice(&[function]);
    std::iter::from_fn(move || {
        let mut member = pending.pop()?;
        while matches!(heap.header(member), STRUCT | CHOICE) {
            pending.push(heap.field(member, 1));
            member = heap.field(member, 0);
        }
        Some(member)
    })
}

/// The closure, the argument and the choices to come, which a search for solutions keeps as one list.
pub(crate) fn search(heap: &Heap, list: Value) -> [Value; 3] {
    let rest = heap.field(list, 1);
    [heap.field(list, 0), heap.field(rest, 0), heap.field(rest, 1)]
}

/// Whose variables an environment holds.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    /// Those that the rule's pattern binds.
    Pattern(RuleId),
    /// Those that the rule's closure has copied.
    Captures(RuleId),
}

/// An environment made at `step`.
#[inline]
pub(crate) fn environment(heap: &mut Heap, owner: Owner, step: u64, outer: Value, values: &[Value]) -> Value {
    let tag = match owner {
        Owner::Pattern(rule) => 2 * rule.0,
        Owner::Captures(rule) => 2 * rule.0 + 1,
    };
    heap.env(tag, step, outer, values)
}

/// `env` and the environments around it, each with its owner.
pub(crate) fn environments(heap: &Heap, env: Value) -> impl Iterator<Item = (Value, Owner)> {
    let linked = |env: Value| (env != Value::NONE).then_some(env);
    std::iter::successors(linked(env), move |&env| linked(heap.outer(env))).map(|env| {
        let tag = heap.header(env).tag();
        (env, if tag.is_multiple_of(2) { Owner::Pattern(RuleId(tag / 2)) } else { Owner::Captures(RuleId(tag / 2)) })
    })
}

/// Numerals below this are told apart by their headers.
pub(crate) const LARGE: u64 = TAGS as u64 - 2;

pub(crate) fn numeral_header(numeral: u64) -> Header {
    Header::new(Kind::Number, numeral.min(LARGE) as u32, 2)
}

pub(crate) fn numeral(heap: &mut Heap, numeral: u64) -> Value {
    heap.number(numeral_header(numeral).tag(), numeral)
}

#[inline]
pub(crate) fn pair(heap: &mut Heap, header: Header, left: Value, right: Value) -> Value {
    heap.alloc(Kind::Pair, header.tag(), [left, right])
}

/// The algebraic value `function` with one more argument.
#[inline]
pub(crate) fn extend(heap: &mut Heap, function: Value, argument: Value) -> Value {
    let header = heap.header(function);
    match (header.kind(), header.len()) {
        (Kind::Data, 0) => heap.alloc(Kind::Data, header.tag(), [argument]),
        (Kind::Data, count @ ..FLAT) => {
            let mut arguments = [argument; FLAT];
            arguments.iter_mut().zip(heap.fields(function)).for_each(|(slot, value)| *slot = value);
            heap.alloc_with(Kind::Data, header.tag(), [], &arguments[..=count])
        }
        _ => pair(heap, SPINE, function, argument),
    }
}

#[inline]
pub(crate) fn is_constant(heap: &Heap, value: Value, name: Symbol) -> bool {
    heap.header(value) == Header::new(Kind::Data, name.0, 0)
}
