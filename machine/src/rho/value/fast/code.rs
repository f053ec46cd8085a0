//! The register code, and the notes that turn its stack back into frames.

use crate::{
    heap::{Header, Value},
    rho::{
        syntax::{Node, RuleId},
        value::Rule,
    },
    symbol::Symbol,
    watch::Trigger,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A register of the current call. Each is written once on any path, and in order, so all below the next free one
/// are roots, and a point can always be gone back to.
pub(super) type Register = u8;

/// The registers that code may name, which leaves room for a call's own.
pub(super) const REGISTERS: usize = 240;
/// The arguments that a call instruction moves by itself.
pub(super) const MOVED: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    /// If the register holds an object with this header, loads its fields from `into` on; else jumps.
    Test0 {
        of: Register,
        header: u32,
        otherwise: u32,
    },
    Test1 {
        of: Register,
        into: Register,
        header: u32,
        otherwise: u32,
    },
    Test2 {
        of: Register,
        into: Register,
        header: u32,
        otherwise: u32,
    },
    TestMany {
        of: Register,
        into: Register,
        header: u32,
        otherwise: u32,
    },
    /// Jumps to the test for the register's header.
    Switch {
        of: Register,
        table: u32,
        otherwise: u32,
    },
    /// Jumps unless two registers are equal.
    Equal {
        left: Register,
        right: Register,
        otherwise: u32,
    },
    Jump {
        to: u32,
    },
    Constant {
        into: Register,
        value: u32,
    },
    Global {
        into: Register,
        name: u32,
    },
    Move {
        into: Register,
        from: Register,
    },
    Make1 {
        into: Register,
        header: u32,
        field: Register,
    },
    Make2 {
        into: Register,
        header: u32,
        fields: [Register; 2],
    },
    MakeMany {
        into: Register,
        header: u32,
        fields: u32,
    },
    /// The callee's registers start at `base`; the two words below it are the way back and the budget before.
    Call {
        base: Register,
        arguments: [Register; MOVED],
        target: u32,
        block: u32,
    },
    TailCall {
        arguments: [Register; MOVED],
        target: u32,
        block: u32,
    },
    TailCallMany {
        from: Register,
        count: u8,
        target: u32,
        block: u32,
    },
    Return {
        value: Register,
        block: u32,
    },
    /// Goes back to a point.
    Bail {
        point: u32,
    },
    /// The first call has returned.
    Exit,
}

/// A value that the code may not have built.
#[derive(Clone)]
pub(super) enum Held {
    Register(Register),
    Static(Value),
    Global(Symbol),
    Object(Header, Rc<[Held]>),
    /// The closure of a `let`.
    Closure(RuleId, Scope),
    /// A global rule set without its first so many rules.
    Rest(Symbol, usize),
    /// One rule of a global rule set.
    Alternative(Symbol, usize),
}

/// An environment that the code has not built.
pub(super) struct Env {
    pub(super) rule: RuleId,
    pub(super) values: Vec<Register>,
    pub(super) outer: Scope,
    /// How many environments the call made before it.
    pub(super) index: usize,
    /// It was made this many steps after a point.
    pub(super) offset: u32,
}

#[derive(Clone, Default)]
pub(super) struct Scope(pub(super) Option<Rc<Env>>);

/// A frame that the code has not pushed.
#[derive(Clone)]
pub(super) enum Pending {
    First(Node, Scope),
    Second(Node, Scope, Held),
    Rest(Held, Held),
    Otherwise(Held, Held),
    Guard(Held, Held),
}

/// The frames of one call, innermost first.
#[derive(Clone, Default)]
pub(super) struct Context(pub(super) Option<Rc<(Pending, Context)>>);

impl Context {
    pub(super) fn with(&self, frame: Pending) -> Context {
        Context(Some(Rc::new((frame, self.clone()))))
    }
}

pub(super) enum Point {
    /// The arguments are in the first registers.
    Entry { name: Symbol, arity: usize },
    /// A call has left its result in `result`. `stamps` says, for each environment of the call, which
    /// register holds the budget at the point before it was made.
    Return { context: Context, result: Register, stamps: Rc<[Register]> },
}

/// The way from one point to the next.
pub(super) struct Block {
    pub(super) from: u32,
    pub(super) counts: Vec<(Rule, u32)>,
    /// If it ends in a call: the application, and the point of its return.
    pub(super) site: Option<Node>,
    pub(super) to: u32,
}

/// A block's steps, and how often it has run since the counts were last added up.
#[derive(Clone, Copy)]
pub(super) struct Meter {
    pub(super) cost: u32,
    pub(super) runs: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Function {
    pub(super) arity: usize,
    /// Its index in [`Code::entries`].
    pub(super) index: u32,
}

#[derive(Default)]
pub(super) struct Code {
    pub(super) version: u64,
    pub(super) triggers: Vec<Trigger>,
    pub(super) ops: Vec<Op>,
    pub(super) points: Vec<Point>,
    pub(super) blocks: Vec<Block>,
    pub(super) tables: Vec<FxHashMap<u32, u32>>,
    pub(super) field_lists: Vec<Register>,
    /// None for a global that is no rule set of the kind compiled.
    pub(super) functions: FxHashMap<Symbol, Option<Function>>,
    pub(super) entries: Vec<u32>,
    pub(super) meters: Vec<Meter>,
    /// The blocks that have run since the counts were last added up.
    pub(super) touched: Vec<u32>,
    pub(super) stack: Vec<u32>,
}

impl Code {
    pub(super) fn new(version: u64, triggers: Vec<Trigger>) -> Code {
        Code { version, triggers, ops: vec![Op::Exit], ..Code::default() }
    }
}
