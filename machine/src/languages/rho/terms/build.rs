//! Builds terms, each with what a step will want to know of it.

use super::{
    judge::Judgement,
    node::{
        self, Binder, DATA, DEAD, Flags, NAMED, NEVER_FAILS, OPEN, Op, PENDING, REDEX, REDUCIBLE, Terms, Top,
        UNDECIDED, UNFOLDS, variable,
    },
    setting::Setting,
};
use crate::{
    languages::rho::{
        syntax::program::{Form, Node, Term},
        values::data,
    },
    runtime::{
        edition::Fault,
        heap::{Heap, Value},
    },
};
use rustc_hash::FxHashMap;

/// Builds terms that come from one place in the source.
pub(crate) struct Builder<'a> {
    setting: Setting<'a>,
    heap: &'a mut Heap,
    site: Node,
    /// [`UNDECIDED`], or nothing.
    mark: Flags,
}

impl Builder<'_> {
    /// The term is to be [`UNDECIDED`], if that holds.
    #[inline]
    pub(crate) fn undecided(self, is_undecided: bool) -> Self {
        Builder { mark: if is_undecided { UNDECIDED } else { 0 }, ..self }
    }

    #[inline(always)]
    fn node(self, op: Op, parts: &[Value]) -> Value {
        self.setting.make(self.heap, op, self.site, self.mark, parts)
    }

    #[inline]
    pub(crate) fn app(self, function: Value, argument: Value) -> Value {
        self.node(Op::App, &[function, argument])
    }

    #[inline]
    pub(crate) fn structure(self, left: Value, right: Value) -> Value {
        self.node(Op::Struct, &[left, right])
    }

    pub(crate) fn choice(self, first: Value, rest: Value) -> Value {
        self.node(Op::Choice, &[first, rest])
    }

    #[inline]
    pub(crate) fn constraint(self, pattern: Value, argument: Value, body: Value) -> Value {
        self.node(Op::Constraint, &[pattern, argument, body])
    }

    pub(crate) fn failed(self, pattern: Value, argument: Value, body: Value) -> Value {
        self.node(Op::Failed, &[pattern, argument, body])
    }

    pub(crate) fn rule(self, pattern: Value, body: Value) -> Value {
        self.node(Op::Rule, &[pattern, body])
    }

    pub(crate) fn or_else(self, guarded: Value, otherwise: Value) -> Value {
        self.node(Op::Else, &[guarded, otherwise])
    }

    pub(crate) fn reference(self, content: Value) -> Value {
        self.node(Op::Ref, &[content])
    }
}

impl<'a> Setting<'a> {
    /// Builds a term that comes from where `model` does.
    #[inline]
    pub(crate) fn like(self, heap: &'a mut Heap, model: Value) -> Builder<'a> {
        Builder { setting: self, site: heap.site(model).unwrap_or(Node(0)), mark: 0, heap }
    }

    /// Inlined, so that each kind of node gets code of its own.
    #[inline(always)]
    fn make(self, heap: &mut Heap, op: Op, site: Node, mark: Flags, parts: &[Value]) -> Value {
        let (mut flags, mut loose, mut all_data) = (mark, 0, true);
        for (index, &part) in parts.iter().enumerate() {
            if index == 0 && op.binds() {
                continue;
            }
            let (its_flags, its_reach) = heap.summary(part);
            let names = if self.edition.has(Fault::CapturesInPrinting) && heap.op(part).is_none() { 0 } else { NAMED };
            flags |= its_flags & (REDUCIBLE | OPEN | names | if op.is_body(index) { 0 } else { PENDING });
            all_data &= its_flags & DATA != 0;
            loose = loose.max(its_reach.saturating_sub(u32::from(op.binds() && index == parts.len() - 1)));
        }
        let data = if all_data { DATA } else { 0 };
        let top = Top::of(heap, op, |index| parts[index]);
        flags |= match top {
            Top::Rule { .. } => NEVER_FAILS | DATA,
            Top::Choice { .. } => NEVER_FAILS | data,
            Top::Struct { left, right } => (heap.flags(left) | heap.flags(right)) & NEVER_FAILS | data,
            Top::App { function, .. } if heap.is_algebraic(function) => NEVER_FAILS | data,
            Top::Global(name) if self.global(name).is_none() => NAMED | OPEN,
            Top::Global(_) => NAMED,
            _ => 0,
        };
        if self.strategy.rewrites() {
            flags = self.with_judgement(heap, top, flags);
        }
        let term = node::node(heap, op, site, flags, loose, parts);
        if matches!(op, Op::App | Op::Global) && loose == 0 && self.rewrites_calls() && self.is_rewritable(heap, term) {
            return node::node(heap, op, site, flags | REDEX | PENDING, loose, parts);
        }
        term
    }

    /// The same node, as if it came from `site`.
    pub(crate) fn moved_to(self, heap: &mut Heap, term: Value, site: Node) -> Value {
        heap.op(term).map_or(term, |op| self.make(heap, op, site, 0, &heap.parts(term)))
    }

    /// Adds what reduction has to know of a node.
    fn with_judgement(self, heap: &Heap, top: Top, mut flags: Flags) -> Flags {
        if matches!(top, Top::Struct { left, right } if !heap.has(left, UNDECIDED) || !heap.has(right, UNDECIDED)) {
            flags &= !UNDECIDED;
        }
        flags
            | match self.judge(heap, top) {
                Judgement::Redex(_) if self.is_rewrite_system() => REDEX | PENDING,
                Judgement::Redex(_) => REDEX | REDUCIBLE,
                Judgement::Unfolds => UNFOLDS | PENDING,
                Judgement::Dead => DEAD,
                Judgement::Waits => 0,
            }
    }

    /// A node like `term`, over other parts.
    pub(crate) fn with_parts(self, heap: &mut Heap, term: Value, parts: &[Value]) -> Value {
        let (op, is_undecided) = (heap.op(term), heap.has(term, UNDECIDED));
        let builder = self.like(heap, term).undecided(is_undecided);
        match (op, parts) {
            (Some(Op::App), &[function, argument]) => builder.app(function, argument),
            (Some(Op::Struct), &[left, right]) => builder.structure(left, right),
            (Some(op), _) => builder.node(op, parts),
            (None, _) => term,
        }
    }

    pub(crate) fn with_part(self, heap: &mut Heap, term: Value, index: u8, part: Value) -> Value {
        let mut parts = heap.parts(term);
        let old = std::mem::replace(&mut parts[usize::from(index)], part);
        let is_call = self.rewrites_calls() && heap.is(term, Op::App);
        let rebuilt = match is_call.then(|| self.source_rule(heap, term)).flatten() {
            _ if old == part => return term,
            // Conditions that have rejected a call may hold of its new arguments.
            Some(rule) if !heap.equal(old, part) => self.make(heap, Op::App, rule.pattern, 0, &parts),
            _ => self.with_parts(heap, term, &parts),
        };
        heap.inherit_birth(term, rebuilt)
    }

    /// An operation with the members of a structure as its arguments, one by one.
    fn call(self, heap: &mut Heap, site: Node, mut function: Value, mut arguments: Value) -> Value {
        if heap.is(function, Op::Global) {
            return function;
        }
        while let Top::Struct { left, right } = heap.top(arguments) {
            (function, arguments) = (self.make(heap, Op::App, site, 0, &[function, left]), right);
        }
        self.make(heap, Op::App, site, 0, &[function, arguments])
    }

    /// The term for a piece of source. A definition in it stands for its value.
    pub(crate) fn convert(self, heap: &mut Heap, root: Node) -> Value {
        let program = self.program;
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
                Term::Const(name) | Term::Global(name) if self.rewrites_calls() => {
                    parts.push(program.constant(name));
                    if self.is_held_as_global(name, node) { Ok(Op::Global) } else { Err(parts[0]) }
                }
                Term::App(function, _) if self.rewrites_calls() && matches!(program[function], Term::Global(_)) => {
                    Err(self.call(heap, node, parts[0], parts[1]))
                }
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
                    let Binder { pattern, body } = heap.binder(parts[0]);
                    (parts, site) = (vec![pattern, parts[1], body], function);
                    Ok(Op::Constraint)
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
            done.push(op.map_or_else(|leaf| leaf, |op| self.make(heap, op, site, 0, &parts)));
        }
        done[0]
    }
}
