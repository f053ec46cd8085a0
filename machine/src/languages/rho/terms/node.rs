//! Terms in the heap. Variables are de Bruijn indices, and each node records what its subterms hold, so that a step
//! neither searches nor copies what it does not change.

use crate::{
    languages::rho::{
        rules::{reduction::rules, script::Script},
        syntax::program::{Form, Node, Term},
        values::data,
    },
    runtime::{
        heap::{Heap, Kind, TAGS, Value},
        settings::{Failure, Strategy},
        state::State,
    },
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    App,
    Struct,
    Choice,
    /// A pattern and a body, both under the rule's binder.
    Rule,
    /// A pattern, an argument and a body.
    Delay,
    /// A constraint that is known to have failed.
    Failed,
    When,
    /// A rule's last condition.
    WhenLast,
    /// A rule's conditions and body, and what stands if they do not hold.
    Else,
    Ref,
    Deref,
    Assign,
    If,
    /// A body, the rule that holds the pattern caught, and the handler.
    Try,
    Modify,
    Equal,
    Unequal,
    Global,
}

/// What a value is, as a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Top {
    Node(Op),
    /// A name or a numeral.
    Constant,
    /// So many binders out, in this slot.
    Variable(u32, u32),
    Location,
    Thunk,
}

const VARIABLE: u32 = TAGS as u32 - 1;
pub(crate) const THUNK: u32 = 1;

/// It is a redex.
pub(crate) const REDEX: u8 = 1;
/// It is or holds one.
pub(crate) const REDUCIBLE: u8 = 2;
/// A constraint that can never match, perhaps applied.
pub(crate) const DEAD: u8 = 4;
/// It holds a variable that nothing binds or defines.
pub(crate) const OPEN: u8 = 8;
/// Lazy evaluation has nothing to do in it.
pub(crate) const DATA: u8 = 16;
/// It can never become a failure: a constant with arguments, a rule, or a structure with such a half.
pub(crate) const SOLID: u8 = 32;
/// It holds a global or a free variable.
pub(crate) const NAMED: u8 = 64;

impl Op {
    const ALL: [Op; 18] = {
        use Op::*;
        [
            App, Struct, Choice, Rule, Delay, Failed, When, WhenLast, Else, Ref, Deref, Assign, If, Try, Modify, Equal,
            Unequal, Global,
        ]
    };

    /// Whether its first part is a pattern, and its last lies under that pattern's binder.
    pub(crate) fn binds(self) -> bool {
        matches!(self, Op::Rule | Op::Delay | Op::Failed)
    }
}

/// Reads terms.
pub(crate) trait Terms {
    fn top(&self, term: Value) -> Top;
    fn part(&self, term: Value, index: usize) -> Value;
    fn parts(&self, term: Value) -> Parts;
    fn flags(&self, term: Value) -> u8;
    /// How many binders around it its variables reach.
    fn loose(&self, term: Value) -> u32;
    fn site(&self, term: Value) -> Option<Node>;

    fn is(&self, term: Value, op: Op) -> bool {
        self.top(term) == Top::Node(op)
    }

    fn has(&self, term: Value, flag: u8) -> bool {
        self.flags(term) & flag != 0
    }

    /// No step and no substitution will ever change it.
    fn is_final(&self, term: Value) -> bool {
        !self.has(term, REDUCIBLE | OPEN) && self.loose(term) == 0
    }

    /// The name of a global, or of the operation of a `modify`.
    fn name(&self, term: Value) -> Symbol;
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
    #[inline]
    fn top(&self, term: Value) -> Top {
        let header = self.header(term);
        match (header.kind(), header.tag()) {
            (Kind::Term, op) => Top::Node(Op::ALL[op as usize]),
            (Kind::Number, VARIABLE) => Top::Variable(self.word(term, 0), self.word(term, 1)),
            (Kind::Location, THUNK) => Top::Thunk,
            (Kind::Location, _) => Top::Location,
            _ => Top::Constant,
        }
    }

    #[inline]
    fn part(&self, term: Value, index: usize) -> Value {
        self.field(term, 2 + index)
    }

    fn parts(&self, term: Value) -> Parts {
        let count = self.header(term).len().saturating_sub(2);
        Parts(std::array::from_fn(|index| if index < count { self.part(term, index) } else { Value::NONE }), count)
    }

    #[inline]
    fn flags(&self, term: Value) -> u8 {
        match self.top(term) {
            Top::Node(_) => (self.word(term, 0) >> 24) as u8,
            Top::Constant => DATA | SOLID,
            Top::Variable(..) | Top::Location | Top::Thunk => 0,
        }
    }

    #[inline]
    fn loose(&self, term: Value) -> u32 {
        match self.top(term) {
            Top::Node(_) => self.word(term, 1),
            Top::Variable(depth, _) => depth + 1,
            _ => 0,
        }
    }

    fn site(&self, term: Value) -> Option<Node> {
        matches!(self.top(term), Top::Node(_)).then(|| Node(self.word(term, 0) % TAGS as u32))
    }

    fn name(&self, term: Value) -> Symbol {
        Symbol(self.header(self.part(term, 0)).tag())
    }
}

/// What building and judging terms depends on, besides the heap.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) script: &'a Script,
    pub(crate) strategy: Strategy,
    pub(crate) failure: Failure,
}

impl<'a> Setting<'a> {
    pub(crate) fn of(script: &'a Script, state: &State) -> Self {
        Setting { script, strategy: state.settings.strategy, failure: state.settings.failure }
    }

    /// Whether the strategy rewrites anywhere in a term, rather than evaluating it lazily.
    pub(crate) fn rewrites(self) -> bool {
        matches!(self.strategy, Strategy::Outermost | Strategy::Innermost)
    }

    pub(crate) fn make(self, heap: &mut Heap, op: Op, site: Node, parts: &[Value]) -> Value {
        let (mut flags, mut loose, mut all_data) = (0, 0, true);
        for (index, &part) in parts.iter().enumerate().skip(usize::from(op.binds())) {
            flags |= heap.flags(part) & (REDUCIBLE | OPEN | NAMED);
            all_data &= heap.has(part, DATA);
            loose = loose.max(heap.loose(part).saturating_sub(u32::from(op.binds() && index == parts.len() - 1)));
        }
        let data = if all_data { DATA } else { 0 };
        flags |= match op {
            Op::Rule => SOLID | DATA,
            Op::Choice => SOLID | data,
            Op::Struct => (heap.flags(parts[0]) | heap.flags(parts[1])) & SOLID | data,
            Op::App
                if heap.has(parts[0], SOLID) && matches!(heap.top(parts[0]), Top::Constant | Top::Node(Op::App)) =>
            {
                SOLID | data
            }
            Op::Global if self.script.global(Symbol(heap.header(parts[0]).tag())).is_none() => NAMED | OPEN,
            Op::Global => NAMED,
            _ => 0,
        };
        if self.rewrites() {
            flags |= match rules::judge(self, heap, op, parts) {
                rules::Verdict::Redex(_) => REDEX | REDUCIBLE,
                rules::Verdict::Dead => DEAD,
                rules::Verdict::Waits => 0,
            };
        }
        heap.alloc_with(Kind::Term, op as u32, [site.0 | u32::from(flags) << 24, loose], parts)
    }

    /// A node like `model`, of another kind or over other parts.
    pub(crate) fn remake(self, heap: &mut Heap, op: Op, model: Value, parts: &[Value]) -> Value {
        self.make(heap, op, heap.site(model).unwrap_or(Node(0)), parts)
    }

    pub(crate) fn with_part(self, heap: &mut Heap, term: Value, index: usize, part: Value) -> Value {
        let (Top::Node(op), mut parts) = (heap.top(term), heap.parts(term)) else { return term };
        if std::mem::replace(&mut parts[index], part) == part { term } else { self.remake(heap, op, term, &parts) }
    }

    /// The term for a piece of source. A definition in it stands for its value.
    pub(crate) fn convert(self, heap: &mut Heap, root: Node) -> Value {
        let program = &*self.script.program;
        let (mut tasks, mut done, mut levels) = (vec![(root, false)], Vec::new(), FxHashMap::default());
        while let Some((node, has_parts)) = tasks.pop() {
            let term = program[node];
            if !has_parts {
                if let Term::Rule(rule) = term {
                    levels.insert(rule, levels.len() as u32);
                }
                tasks.push((node, true));
                tasks.extend(program.children(node).rev().map(|child| (child, false)));
                continue;
            }
            let (mut parts, mut site) = (done.split_off(done.len() - program.children(node).count()), node);
            let op = match term {
                Term::Const(name) => Err(program.constant(name)),
                Term::Numeral(numeral) => Err(data::numeral(heap, numeral)),
                Term::Define(..) => Err(parts[0]),
                Term::Local(id, _) => {
                    Err(variable(heap, levels.len() as u32 - 1 - levels[&program[id].rule], program[id].slot))
                }
                Term::Global(name) | Term::Modify(name, _) => {
                    parts.insert(0, program.constant(name));
                    Ok(if parts.len() == 1 { Op::Global } else { Op::Modify })
                }
                Term::Rule(rule) => {
                    levels.remove(&rule);
                    Ok(Op::Rule)
                }
                Term::App(function, _) if program.rule_at(function).is_some_and(|rule| rule.form == Form::Delayed) => {
                    (parts, site) = (vec![heap.part(parts[0], 0), parts[1], heap.part(parts[0], 1)], function);
                    Ok(Op::Delay)
                }
                Term::App(..) => Ok(Op::App),
                Term::Struct(..) => Ok(Op::Struct),
                Term::Choice(..) => Ok(Op::Choice),
                Term::When { last, .. } => Ok(if last { Op::WhenLast } else { Op::When }),
                Term::Ref(_) => Ok(Op::Ref),
                Term::Deref(_) => Ok(Op::Deref),
                Term::Assign(..) => Ok(Op::Assign),
                Term::If(..) => Ok(Op::If),
                Term::Try { .. } => Ok(Op::Try),
                Term::Equal { negated, .. } => Ok(if negated { Op::Unequal } else { Op::Equal }),
            };
            done.push(op.map_or_else(|leaf| leaf, |op| self.make(heap, op, site, &parts)));
        }
        done[0]
    }

    /// Whether the rule or constraint has conditions.
    pub(crate) fn is_guarded(self, heap: &Heap, binder: Value) -> bool {
        heap.site(binder).and_then(|site| self.script.program.rule_at(site)).is_some_and(|rule| rule.guarded)
    }
}

pub(crate) fn variable(heap: &mut Heap, depth: u32, slot: u32) -> Value {
    heap.alloc_with(Kind::Number, VARIABLE, [depth, slot], &[])
}
