//! The register code, and the notes that turn its stack back into frames.

use crate::{
    engine::trigger::Trigger,
    languages::rho::{
        rules::by_value::machine::Rule,
        syntax::program::{Node, RuleId},
    },
    runtime::{
        heap::{Header, Value},
        profile::{Counts, RuleIndex},
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A register of the current call. Each is written once on any path, and in order, so all below the next free one
/// are roots, and a point can always be gone back to.
pub(crate) type Register = u8;

/// The registers that code may name, which leaves room for a call's own.
pub(crate) const REGISTERS: usize = 240;
/// The arguments that a call instruction moves by itself.
pub(crate) const MOVED: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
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
    Make0 {
        into: Register,
        header: u32,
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
pub(crate) enum Held {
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
pub(crate) struct Env {
    pub(crate) rule: RuleId,
    pub(crate) values: Vec<Register>,
    pub(crate) outer: Scope,
    /// How many environments the call made before it.
    pub(crate) index: usize,
    /// It was made this many steps after a point.
    pub(crate) offset: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Scope(pub(crate) Option<Rc<Env>>);

/// A frame that the code has not pushed.
#[derive(Clone)]
pub(crate) enum Pending {
    FirstOperand(Node, Scope),
    SecondOperand(Node, Scope, Held),
    LeftHalf(Held, Held),
    FirstAlternative(Held, Held),
    Conditions(Held, Held),
}

/// The frames of one call, innermost first.
#[derive(Clone, Default)]
pub(crate) struct Context(pub(crate) Option<Rc<(Pending, Context)>>);

impl Context {
    pub(crate) fn with(&self, frame: Pending) -> Context {
        Context(Some(Rc::new((frame, self.clone()))))
    }
}

pub(crate) enum Point {
    /// The arguments are in the first registers.
    Entry { name: Symbol, arity: usize },
    /// A call has left its result in `result`. `stamps` says, for each environment of the call, which
    /// register holds the budget at the point before it was made, and `first_stamp` which holds that at the entry.
    Return { name: Symbol, context: Context, result: Register, stamps: Rc<[Register]>, first_stamp: Register },
}

/// The way from one point to the next.
pub(crate) struct Block {
    pub(crate) from: u32,
    pub(crate) counts: Vec<(Rule, u32)>,
    /// What it adds to a profile, if the code is compiled for one.
    pub(crate) charges: Vec<(RuleIndex, Counts)>,
    /// If it ends in a call: the application and, unless it is a tail call, the point of its return.
    pub(crate) site: Option<Node>,
    pub(crate) to: Option<u32>,
}

/// A block's steps, and how often it has run since the counts were last added up.
#[derive(Clone, Copy)]
pub(crate) struct Meter {
    pub(crate) cost: u32,
    pub(crate) runs: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Function {
    pub(crate) arity: usize,
    /// Its index in [`Code::entries`].
    pub(crate) index: u32,
}

/// What the code notes beside the steps.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Notes {
    pub(crate) profile: bool,
    /// Each value is built at its own step, and no constant is shared.
    pub(crate) births: bool,
}

#[derive(Default)]
pub(crate) struct Code {
    pub(crate) version: u64,
    pub(crate) triggers: Vec<Trigger>,
    pub(crate) notes: Notes,
    pub(crate) ops: Vec<Op>,
    pub(crate) points: Vec<Point>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) tables: Vec<FxHashMap<u32, u32>>,
    pub(crate) field_lists: Vec<Register>,
    /// None for a global that is no rule set of the kind compiled.
    pub(crate) functions: FxHashMap<Symbol, Option<Function>>,
    pub(crate) entries: Vec<u32>,
    pub(crate) meters: Vec<Meter>,
    /// The blocks that have run since the counts were last added up.
    pub(crate) touched: Vec<u32>,
    pub(crate) stack: Vec<u32>,
}

impl Code {
    pub(crate) fn new(version: u64, triggers: Vec<Trigger>, notes: Notes) -> Code {
        Code { version, triggers, notes, ops: vec![Op::Exit], ..Code::default() }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    pub(crate) pc: usize,
    pub(crate) base: usize,
    pub(crate) budget: u32,
    /// The block that made the latest call.
    pub(crate) caller: u32,
}

/// The word below a call's registers that leads back: the next instruction, and how far down the caller's start.
pub(crate) fn way_back(pc: usize, base: Register) -> u32 {
    Value::RAW | (pc as u32) << 8 | u32::from(base)
}

pub(crate) fn follow(way_back: u32) -> (usize, usize) {
    ((way_back & !Value::RAW) as usize >> 8, way_back as usize & 255)
}

/// A global whose value is closed rules, all joined by `|` or, under the clean machine, all by `,`.
pub(crate) struct RuleSet {
    pub(crate) name: Symbol,
    pub(crate) rules: Vec<RuleId>,
    /// Joined by `,`: every rule is applied.
    pub(crate) parallel: bool,
    pub(crate) function: Function,
}
