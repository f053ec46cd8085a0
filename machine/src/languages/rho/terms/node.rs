//! Terms in the heap. Variables are de Bruijn indices, and each node records what its subterms hold, so that a step
//! neither searches nor copies what it does not change.

use crate::{
    languages::rho::syntax::program::Node,
    runtime::{
        heap::{CellId, Header, Heap, Kind, TAGS, Value},
        store::Store,
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashSet;

/// The kind of a node, as its header has it. [`Top`] names the parts of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    App,
    Struct,
    Choice,
    Rule,
    Constraint,
    Failed,
    When,
    WhenLast,
    Else,
    Ref,
    Deref,
    Assign,
    If,
    Try,
    Modify,
    Equal,
    Unequal,
    Global,
}

/// What a value is, as a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Top {
    /// A name or a numeral.
    Constant,
    /// So many binders out, in this slot.
    Variable {
        depth: u32,
        slot: u32,
    },
    Location(CellId),
    Thunk(CellId),
    Global(Symbol),
    App {
        function: Value,
        argument: Value,
    },
    Struct {
        left: Value,
        right: Value,
    },
    Choice {
        first: Value,
        rest: Value,
    },
    /// The pattern and the body are under the rule's binder.
    Rule {
        pattern: Value,
        body: Value,
    },
    Constraint {
        pattern: Value,
        argument: Value,
        body: Value,
    },
    /// A constraint that is known to have failed.
    Failed {
        pattern: Value,
        argument: Value,
        body: Value,
    },
    When {
        condition: Value,
        then: Value,
        is_last: bool,
    },
    /// A rule's conditions and body, and what stands if they do not hold.
    Else {
        guarded: Value,
        otherwise: Value,
    },
    Ref {
        content: Value,
    },
    Deref {
        location: Value,
    },
    Assign {
        location: Value,
        value: Value,
    },
    If {
        condition: Value,
        yes: Value,
        no: Value,
    },
    /// `caught` is a rule that stands for its pattern alone.
    Try {
        body: Value,
        caught: Value,
        handler: Value,
    },
    Modify {
        name: Symbol,
        argument: Value,
    },
    Equal {
        left: Value,
        right: Value,
        negated: bool,
    },
}

impl Top {
    /// The node of this kind whose parts `part` gives.
    #[inline(always)]
    pub(crate) fn of(heap: &Heap, op: Op, part: impl Fn(usize) -> Value) -> Top {
        let name = || Symbol(heap.header(part(0)).tag());
        match op {
            Op::Global => Top::Global(name()),
            Op::App => Top::App { function: part(0), argument: part(1) },
            Op::Struct => Top::Struct { left: part(0), right: part(1) },
            Op::Choice => Top::Choice { first: part(0), rest: part(1) },
            Op::Rule => Top::Rule { pattern: part(0), body: part(1) },
            Op::Constraint => Top::Constraint { pattern: part(0), argument: part(1), body: part(2) },
            Op::Failed => Top::Failed { pattern: part(0), argument: part(1), body: part(2) },
            Op::When | Op::WhenLast => Top::When { condition: part(0), then: part(1), is_last: op == Op::WhenLast },
            Op::Else => Top::Else { guarded: part(0), otherwise: part(1) },
            Op::Ref => Top::Ref { content: part(0) },
            Op::Deref => Top::Deref { location: part(0) },
            Op::Assign => Top::Assign { location: part(0), value: part(1) },
            Op::If => Top::If { condition: part(0), yes: part(1), no: part(2) },
            Op::Try => Top::Try { body: part(0), caught: part(1), handler: part(2) },
            Op::Modify => Top::Modify { name: name(), argument: part(1) },
            Op::Equal | Op::Unequal => Top::Equal { left: part(0), right: part(1), negated: op == Op::Unequal },
        }
    }
}

/// The parts of a rule or a constraint.
#[derive(Clone, Copy)]
pub(crate) struct Binder {
    pub(crate) pattern: Value,
    pub(crate) body: Value,
}

const VARIABLE_TAG: u32 = TAGS as u32 - 1;
const THUNK_TAG: u32 = 1;

/// The headers of the terms that matching meets most.
pub(crate) const VARIABLE: Header = Header::new(Kind::Number, VARIABLE_TAG, 2);
pub(crate) const THUNK: Header = Header::new(Kind::Location, THUNK_TAG, 2);
pub(crate) const APPLICATION: Header = Header::new(Kind::Term, Op::App as u32, 4);
pub(crate) const STRUCTURE: Header = Header::new(Kind::Term, Op::Struct as u32, 4);

pub(crate) type Flags = u16;

/// It is a redex.
pub(crate) const REDEX: Flags = 1;
/// It is or holds one that may be taken wherever the term stands.
pub(crate) const REDUCIBLE: Flags = 2;
/// A constraint that can never match, perhaps applied.
pub(crate) const DEAD: Flags = 4;
/// It holds a variable that nothing binds or defines.
pub(crate) const OPEN: Flags = 8;
/// Lazy evaluation has nothing to do in it.
pub(crate) const DATA: Flags = 16;
/// It can never become a failure: a constant with arguments, a rule, or a structure with such a half.
pub(crate) const NEVER_FAILS: Flags = 32;
/// It holds a global or a free variable, or a cell, which may.
pub(crate) const NAMED: Flags = 64;
/// It holds a step that may be taken only outside every [body](Op::is_body).
pub(crate) const PENDING: Flags = 128;
/// It applies a recursive global, or a pattern of its own has to look into one.
pub(crate) const UNFOLDS: Flags = 256;
/// It stands for the application of some of a set's rules, none of which has accepted the argument.
pub(crate) const UNDECIDED: Flags = 512;

/// A node's first word has its site, and its second how far its variables reach. The flags lie above these.
const SITE_BITS: u32 = 24;
const LOOSE_BITS: u32 = 30;

impl Op {
    const ALL: &[Op; 18] = {
        use Op::*;
        &[
            App, Struct, Choice, Rule, Constraint, Failed, When, WhenLast, Else, Ref, Deref, Assign, If, Try, Modify,
            Equal, Unequal, Global,
        ]
    };

    /// How many parts it has.
    #[inline(always)]
    fn arity(self) -> usize {
        match self {
            Op::Global | Op::Ref | Op::Deref => 1,
            Op::Constraint | Op::Failed | Op::If | Op::Try => 3,
            _ => 2,
        }
    }

    /// Whether its first part is a pattern, and its last lies under that pattern's binder.
    pub(crate) fn binds(self) -> bool {
        matches!(self, Op::Rule | Op::Constraint | Op::Failed)
    }

    /// Whether the part with this index is code that may never run: a body, a branch or a later alternative.
    #[inline]
    pub(crate) fn is_body(self, index: usize) -> bool {
        match self {
            Op::Rule | Op::If | Op::When | Op::WhenLast | Op::Else => index > 0,
            Op::Constraint | Op::Failed => index == 2,
            _ => false,
        }
    }
}

/// Reads terms.
pub(crate) trait Terms {
    fn top(&self, term: Value) -> Top;
    /// None for a term without parts.
    fn op(&self, term: Value) -> Option<Op>;
    fn part(&self, term: Value, index: usize) -> Value;
    fn parts(&self, term: Value) -> Parts;
    fn site(&self, term: Value) -> Option<Node>;
    /// Its [flags](Terms::flags), and how far its variables [reach](Terms::loose).
    fn summary(&self, term: Value) -> (Flags, u32);

    #[inline(always)]
    fn flags(&self, term: Value) -> Flags {
        self.summary(term).0
    }

    /// How many binders around it its variables reach.
    #[inline(always)]
    fn loose(&self, term: Value) -> u32 {
        self.summary(term).1
    }

    fn is(&self, term: Value, op: Op) -> bool;

    #[inline(always)]
    fn has(&self, term: Value, flag: Flags) -> bool {
        self.flags(term) & flag != 0
    }

    /// No step and no substitution will ever change it.
    fn is_final(&self, term: Value) -> bool {
        !self.has(term, REDUCIBLE | PENDING | OPEN) && self.loose(term) == 0
    }

    /// A constant, perhaps with arguments.
    #[inline(always)]
    fn is_algebraic(&self, term: Value) -> bool {
        self.has(term, NEVER_FAILS) && (self.is(term, Op::App) || self.op(term).is_none())
    }

    /// The pattern and the body of a rule or a constraint.
    fn binder(&self, term: Value) -> Binder {
        let parts = self.parts(term);
        Binder { pattern: parts[0], body: parts[parts.len() - 1] }
    }

    /// The kind and the parts of a term, where `(P -> B) A` counts as `[P << A] B`.
    fn unsugared(&self, term: Value) -> (Option<Op>, Parts) {
        match self.top(term) {
            Top::App { function, argument } if let Top::Rule { pattern, body } = self.top(function) => {
                (Some(Op::Constraint), Parts([pattern, argument, body], 3))
            }
            _ => (self.op(term), self.parts(term)),
        }
    }

    /// The argument of a constraint or an application.
    fn argument(&self, term: Value) -> Value {
        self.part(term, 1)
    }

    /// The constraint at the head of a dead term.
    fn failed_constraint(&self, mut dead: Value) -> Value {
        while let Top::App { function, .. } = self.top(dead) {
            dead = function;
        }
        dead
    }
}

/// The subterms of a node.
#[derive(Clone, Copy)]
pub(crate) struct Parts([Value; 3], usize);

impl std::ops::Deref for Parts {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0[..self.1]
    }
}

impl std::ops::DerefMut for Parts {
    fn deref_mut(&mut self) -> &mut [Value] {
        &mut self.0[..self.1]
    }
}

impl Terms for Heap {
    #[inline(always)]
    fn top(&self, term: Value) -> Top {
        let header = self.header(term);
        match (header.kind(), header.tag()) {
            (Kind::Term, op) => Top::of(self, Op::ALL[op as usize], |index| self.part(term, index)),
            (Kind::Number, VARIABLE_TAG) => Top::Variable { depth: self.word(term, 0), slot: self.word(term, 1) },
            (Kind::Location, THUNK_TAG) => Top::Thunk(self.cell(term)),
            (Kind::Location, _) => Top::Location(self.cell(term)),
            _ => Top::Constant,
        }
    }

    #[inline]
    fn op(&self, term: Value) -> Option<Op> {
        let header = self.header(term);
        (header.kind() == Kind::Term).then(|| Op::ALL[header.tag() as usize])
    }

    #[inline(always)]
    fn is(&self, term: Value, op: Op) -> bool {
        self.header(term) == Header::new(Kind::Term, op as u32, 2 + op.arity())
    }

    #[inline]
    fn part(&self, term: Value, index: usize) -> Value {
        self.field(term, 2 + index)
    }

    #[inline]
    fn parts(&self, term: Value) -> Parts {
        let count = self.op(term).map_or(0, |_| self.header(term).len() - 2);
        Parts(std::array::from_fn(|index| if index < count { self.part(term, index) } else { Value::NONE }), count)
    }

    #[inline(always)]
    fn summary(&self, term: Value) -> (Flags, u32) {
        let header = self.header(term);
        if header.kind() == Kind::Term {
            let (second, first) = (self.word(term, 1), self.word(term, 0));
            ((first >> SITE_BITS | second >> LOOSE_BITS << 8) as Flags, second % (1 << LOOSE_BITS))
        } else if header == VARIABLE {
            (0, self.word(term, 0) + 1)
        } else {
            (if header.kind() == Kind::Location { NAMED } else { DATA | NEVER_FAILS }, 0)
        }
    }

    #[inline]
    fn site(&self, term: Value) -> Option<Node> {
        (self.header(term).kind() == Kind::Term).then(|| Node(self.word(term, 0) % TAGS as u32))
    }
}

/// A node that comes from `site`, with its flags, and how many binders around it its variables reach.
#[inline(always)]
pub(crate) fn node(heap: &mut Heap, op: Op, site: Node, flags: Flags, loose: u32, parts: &[Value]) -> Value {
    let [low, high] = flags.to_le_bytes().map(u32::from);
    let (first, second) = (Value(site.0 | low << SITE_BITS), Value(loose | high << LOOSE_BITS));
    match *parts {
        [left, right] => heap.alloc(Kind::Term, op as u32, [first, second, left, right]),
        [left, middle, right] => heap.alloc(Kind::Term, op as u32, [first, second, left, middle, right]),
        _ => heap.alloc_with(Kind::Term, op as u32, [first.0, second.0], parts),
    }
}

/// The same term, [`UNDECIDED`] or not.
#[inline]
pub(crate) fn marked(heap: &mut Heap, term: Value, is_undecided: bool) -> Value {
    match (heap.op(term), heap.site(term)) {
        (Some(op), Some(site)) if heap.has(term, UNDECIDED) != is_undecided => {
            let copy = node(heap, op, site, heap.flags(term) ^ UNDECIDED, heap.loose(term), &heap.parts(term));
            heap.inherit_birth(term, copy)
        }
        _ => term,
    }
}

pub(crate) fn variable(heap: &mut Heap, depth: u32, slot: u32) -> Value {
    heap.alloc_with(Kind::Number, VARIABLE_TAG, [depth, slot], &[])
}

pub(crate) fn thunk(heap: &mut Heap, cell: CellId) -> Value {
    heap.location(THUNK_TAG, cell)
}

/// What a term names that it does not bind.
#[derive(Clone, Copy)]
pub(crate) enum Mention {
    /// As seen from the term's root.
    Variable {
        depth: u32,
        slot: u32,
    },
    Global(Symbol),
}

/// Whether `wanted` holds of something that `root` names, also in the cells of `store`. A search of more than `most` nodes gives up, and says yes.
pub(crate) fn mentions(
    heap: &Heap,
    store: Option<&Store>,
    root: Value,
    mut most: usize,
    mut wanted: impl FnMut(Mention) -> bool,
) -> bool {
    let (mut pending, mut cells) = (vec![(root, 0)], FxHashSet::default());
    while let Some((term, under)) = pending.pop() {
        most = most.saturating_sub(1);
        let found = match heap.top(term) {
            _ if heap.loose(term) <= under && !heap.has(term, NAMED) => false,
            Top::Variable { depth, slot } => wanted(Mention::Variable { depth: depth - under, slot }),
            Top::Global(name) => wanted(Mention::Global(name)),
            Top::Location(cell) | Top::Thunk(cell) => {
                pending.extend(store.filter(|_| cells.insert(cell)).map(|store| (store[cell].value, 0)));
                false
            }
            _ => {
                let (parts, binds) = (heap.parts(term), heap.op(term).is_some_and(Op::binds));
                let inside = parts.iter().enumerate().skip(usize::from(binds));
                pending
                    .extend(inside.map(|(index, &part)| (part, under + u32::from(binds && index == parts.len() - 1))));
                most == 0
            }
        };
        if found {
            return true;
        }
    }
    false
}
