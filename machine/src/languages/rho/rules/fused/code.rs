//! The register code, and the notes that turn its stack back into frames.

use super::{
    shape::Expectation,
    template::{Register, Stamp, Template},
};
use crate::{
    engine::step::Callee,
    languages::rho::{
        rules::by_value::machine::{Frame, Redex, Rule},
        syntax::program::Node,
    },
    runtime::{
        builtin::Builtin,
        heap::Value,
        profile::{Counts, RuleIndex},
    },
};
use rustc_hash::FxHashMap;

/// The registers that code may name, which leaves room for a call's own.
pub(super) const REGISTERS: usize = 240;
/// The arguments that a call instruction moves by itself.
pub(super) const MOVED: usize = 4;
/// A way back holds an instruction's index in this many bits.
pub(super) const MOST_OPS: usize = 1 << 23;

/// An instruction. One with a `block` ends that block, and charges its steps first.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(super) enum Op {
    /// If the register holds an object with this header, loads its fields from `into` on; else jumps.
    Test0 { of: Register, header: u32, otherwise: u32 },
    Test1 { of: Register, into: Register, header: u32, otherwise: u32 },
    Test2 { of: Register, into: Register, header: u32, otherwise: u32 },
    TestMany { of: Register, into: Register, header: u32, otherwise: u32 },
    /// The first of so many [`Op::Test1`], each on the field of the last. It skips those that pass.
    Peel { of: Register, into: Register, count: u8, header: u32, otherwise: u32 },
    /// Jumps to the case for the register's header.
    Switch { of: Register, table: u32, otherwise: u32 },
    /// Jumps if the register holds a failure.
    Sound { of: Register, otherwise: u32 },
    /// Jumps unless the register holds a function of the shape expected.
    Shaped { of: Register, expectation: u32, otherwise: u32 },
    /// Jumps unless two registers are equal.
    Equal { left: Register, right: Register, otherwise: u32 },
    /// Jumps unless a comparison of two numerals holds.
    Holds { builtin: Builtin, left: Register, right: Register, otherwise: u32 },
    /// The same against constants: jumps unless the numeral is one of `least..=least + more`.
    Within { of: Register, least: u32, more: u32, otherwise: u32 },
    Jump { to: u32 },

    Constant { into: Register, value: u32 },
    Global { into: Register, name: u32 },
    Move { into: Register, from: Register },
    /// Takes the right half of a pair `skips` times, and then a field.
    Load { into: Register, of: Register, skips: u32, field: u32 },
    /// The content of a location.
    Read { into: Register, of: Register },

    Make0 { into: Register, header: u32 },
    Make1 { into: Register, header: u32, field: Register },
    Make2 { into: Register, header: u32, fields: [Register; 2] },
    /// An environment, or a constructor with many arguments.
    Make { into: Register, recipe: u32 },
    Numeral { into: Register, low: u32, high: u32 },
    Compute { builtin: Builtin, into: Register, left: Register, right: Register },
    ComputeWith { builtin: Builtin, into: Register, left: Register, right: u32 },

    /// Red·Ref. The register before `into` takes the budget at the last point.
    Ref { into: Register, value: Register, site: u32, block: u32 },
    /// Red·Ass. `stamp` takes the budget at the last point.
    Assign { location: Register, value: Register, stamp: Register, block: u32 },

    /// The callee's registers start at `base`; the two words below it are the way back and the budget before.
    Call { base: Register, arguments: [Register; MOVED], target: u32, block: u32 },
    TailCall { arguments: [Register; MOVED], target: u32, block: u32 },
    TailCallMany { from: Register, count: u8, target: u32, block: u32 },
    /// A tail call of the code that it ends, made again for as long as two [`Walk`]s can go on.
    Descend { descent: u32, target: u32, block: u32 },
    /// Gives the call that comes next its target, by the shape of the function in the register.
    Aim { function: Register, site: u32 },
    Return { value: Register, block: u32 },

    /// What comes here is compiled when a run first does.
    Compile { stub: u32 },
    /// Goes back to the last point.
    Bail,
    /// The first call has returned.
    Exit,
}

/// The target of a call that [`Op::Aim`] comes before.
pub(super) const AIMED: u32 = u32::MAX;

impl Op {
    /// Where it jumps to, or the code that it calls.
    pub(super) fn target(&mut self) -> Option<&mut u32> {
        match self {
            Op::Test0 { otherwise: to, .. }
            | Op::Test1 { otherwise: to, .. }
            | Op::Test2 { otherwise: to, .. }
            | Op::TestMany { otherwise: to, .. }
            | Op::Peel { otherwise: to, .. }
            | Op::Switch { otherwise: to, .. }
            | Op::Sound { otherwise: to, .. }
            | Op::Shaped { otherwise: to, .. }
            | Op::Equal { otherwise: to, .. }
            | Op::Holds { otherwise: to, .. }
            | Op::Within { otherwise: to, .. }
            | Op::Jump { to }
            | Op::Call { target: to, .. }
            | Op::TailCall { target: to, .. }
            | Op::TailCallMany { target: to, .. } => Some(to),
            _ => None,
        }
    }
}

/// How [`Op::Make`] builds an object.
pub(super) struct Recipe {
    /// The words up to its header.
    pub(super) heading: Box<[u32]>,
    /// For an environment.
    pub(super) made: Option<Stamp>,
    pub(super) fields: Box<[Register]>,
}

/// An argument that a recursion replaces by one of its fields, while it has this header.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub(super) register: Register,
    pub(super) header: u32,
    pub(super) field: u8,
}

/// A call whose function is known only when it runs.
pub(super) struct Site {
    pub(super) node: Node,
    /// The registers that the argument is spread over.
    pub(super) arity: usize,
    /// The shape that it last called, and the code for that.
    pub(super) expectation: Expectation,
    pub(super) target: u32,
}

/// The machine inside one call, at a place to which the code can go back. Its values are parts of the template.
pub(super) struct Point {
    pub(super) template: Template,
    pub(super) frames: Box<[Frame]>,
    /// The calls that have begun in it, each with the frames outside it.
    pub(super) calls: Box<[(usize, Callee, Stamp)]>,
    pub(super) next: Next,
}

#[derive(Clone, Copy)]
pub(super) enum Next {
    /// The call begins.
    Entry {
        function: Value,
        argument: Value,
    },
    /// A call that it made has this result.
    Return(Value),
    Redex(Redex),
    /// The call itself has this result.
    Done(Value),
}

/// The steps from one point to the next.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) counts: Vec<(Rule, u32)>,
    /// What it adds to a profile and to a tally, if the code is compiled for one.
    pub(super) charges: Vec<(RuleIndex, Counts)>,
    pub(super) firings: Vec<u32>,
    /// Against the frames outside the call that the run was last in: those outside the call that it goes on in, and
    /// the most that a step leaves.
    pub(super) shift: isize,
    pub(super) reach: Option<isize>,
    /// If it ends in a call: the application, and whether that is a tail call.
    pub(super) call: Option<(Node, bool)>,
}

impl Block {
    pub(super) fn count(&mut self, rule: Rule) {
        match self.counts.iter_mut().find(|(counted, _)| *counted == rule) {
            Some((_, count)) => *count += 1,
            None => self.counts.push((rule, 1)),
        }
    }

    pub(super) fn charge(&mut self, owner: RuleIndex, more: Counts) {
        match self.charges.last_mut() {
            Some((last, counts)) if *last == owner => counts.add(more, 1),
            _ => self.charges.push((owner, more)),
        }
    }

    pub(super) fn cost(&self) -> u32 {
        self.counts.iter().map(|(_, count)| count).sum()
    }
}

/// A block's steps, and how often it has run since the counts were last added up.
#[derive(Clone, Copy)]
pub(super) struct Meter {
    pub(super) cost: u32,
    pub(super) runs: u32,
}

pub(super) struct Code {
    pub(super) ops: Vec<Op>,
    /// By instruction: the last point before it.
    pub(super) last_points: Vec<u32>,
    pub(super) points: Vec<Point>,
    pub(super) blocks: Vec<Block>,
    pub(super) meters: Vec<Meter>,
    /// The blocks that have run since the counts were last added up.
    pub(super) touched: Vec<u32>,
    pub(super) tables: Vec<FxHashMap<u32, u32>>,
    pub(super) recipes: Vec<Recipe>,
    pub(super) descents: Vec<[Walk; 2]>,
    pub(super) expectations: Vec<Expectation>,
    pub(super) sites: Vec<Site>,
    /// Counts the sprints and the collections in them.
    pub(super) generation: u64,
}

impl Default for Code {
    fn default() -> Code {
        Code {
            ops: vec![Op::Exit],
            last_points: vec![0],
            points: Vec::new(),
            blocks: Vec::new(),
            meters: Vec::new(),
            touched: Vec::new(),
            tables: Vec::new(),
            recipes: Vec::new(),
            descents: Vec::new(),
            expectations: Vec::new(),
            sites: Vec::new(),
            generation: 0,
        }
    }
}

impl Code {
    pub(super) fn here(&self) -> u32 {
        self.ops.len() as u32
    }

    pub(super) fn emit(&mut self, op: Op, last_point: u32) -> u32 {
        self.last_points.push(last_point);
        add(&mut self.ops, op)
    }

    pub(super) fn point_before(&self, pc: usize) -> &Point {
        &self.points[self.last_points[pc] as usize]
    }
}

/// Adds an item to one of the code's tables, and gives its index.
pub(super) fn add<T>(table: &mut Vec<T>, item: T) -> u32 {
    table.push(item);
    table.len() as u32 - 1
}

/// Where the code stands.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub(super) pc: usize,
    pub(super) base: usize,
    pub(super) budget: u32,
    /// The step count when the budget is 0.
    pub(super) epoch: u64,
    /// The block that made the latest call, and the site of the latest [`Op::Aim`].
    pub(super) caller: u32,
    pub(super) aimed: usize,
    /// The frames outside the current call, and the most that a step has left. Only a tally needs them.
    pub(super) depth: usize,
    pub(super) deepest: usize,
}

impl Cursor {
    /// The step count at a point, given the budget there.
    #[inline]
    pub(super) fn step(epoch: u64, budget: u32, offset: i32) -> u64 {
        (epoch - u64::from(budget & !Value::RAW)).wrapping_add_signed(offset.into())
    }
}

/// The word below a call's registers that leads back: the next instruction, and how far down the caller's start.
#[inline]
pub(super) fn way_back(pc: usize, base: Register) -> u32 {
    Value::RAW | (pc as u32) << 8 | u32::from(base)
}

#[inline]
pub(super) fn follow(way_back: u32) -> (usize, usize) {
    ((way_back & !Value::RAW) as usize >> 8, way_back as usize & 255)
}
