//! Substitution without capture (Definition 3.1). Only the paths to the variables concerned are copied.

use super::{
    matching::Bound,
    node::{APPLICATION, Op, STRUCTURE, Terms, Top, UNDECIDED, VARIABLE, variable},
    setting::Setting,
};
use crate::{
    languages::rho::{
        syntax::program::Form,
        values::data::{self, Object},
    },
    runtime::heap::{Heap, Value},
    text::{nesting::deeper, source::Span},
};
use rustc_hash::FxHashMap;

/// After this many nodes, a walk remembers what it has done: the term may share parts, and unfold to a huge tree.
const FORGETFUL: usize = 1024;

/// A body with up to so many nodes to copy is walked by recursion.
const SMALL_BODY: u32 = 128;

/// A substitution in a small body, of terms that can stand there as they are. Most are such.
struct Direct<'a> {
    setting: Setting<'a>,
    heap: &'a mut Heap,
    bindings: &'a [Bound],
    fuel: u32,
}

impl Direct<'_> {
    /// σ(term), for a term under so many binders of the body. None if this is no such substitution.
    #[inline(always)]
    fn part(&mut self, term: Value, under: u32) -> Option<Value> {
        if self.heap.loose(term) <= under {
            return Some(term);
        }
        if self.heap.header(term) == VARIABLE
            && let Top::Variable { depth, slot } = self.heap.top(term)
        {
            return match self.bindings.get(slot as usize) {
                Some(bound) if depth == under => {
                    (under == bound.under || self.heap.loose(bound.term) == 0).then_some(bound.term)
                }
                _ => Some(variable(self.heap, depth - 1, slot)),
            };
        }
        self.node(term, under)
    }

    fn node(&mut self, term: Value, under: u32) -> Option<Value> {
        self.fuel = self.fuel.checked_sub(1)?;
        if let header @ (APPLICATION | STRUCTURE) = self.heap.header(term) {
            let (left, right) =
                (self.part(self.heap.part(term, 0), under)?, self.part(self.heap.part(term, 1), under)?);
            let is_undecided = self.heap.has(term, UNDECIDED);
            let builder = self.setting.like(self.heap, term).undecided(is_undecided);
            return Some(if header == APPLICATION { builder.app(left, right) } else { builder.structure(left, right) });
        }
        let (mut parts, binds) = (self.heap.parts(term), self.heap.op(term).is_some_and(Op::binds));
        let last = parts.len() - 1;
        for index in usize::from(binds)..=last {
            parts[index] = self.part(parts[index], under + u32::from(binds && index == last))?;
        }
        Some(self.setting.with_parts(self.heap, term, &parts))
    }
}

impl Setting<'_> {
    /// Replaces each variable that reaches out of `root`. `replace` gets the binders passed, then the variable.
    fn map_loose(
        self,
        heap: &mut Heap,
        root: Value,
        mut replace: impl FnMut(&mut Heap, u32, u32, u32) -> Value,
    ) -> Value {
        if heap.loose(root) == 0 {
            return root;
        }
        let (mut tasks, mut done) = (vec![(root, 0, false)], Vec::new());
        let (mut known, mut visits) = (FxHashMap::default(), 0);
        while let Some((term, under, has_parts)) = tasks.pop() {
            match heap.op(term) {
                _ if heap.loose(term) <= under => done.push(term),
                None if let Top::Variable { depth, slot } = heap.top(term) => {
                    done.push(replace(heap, under, depth, slot))
                }
                None => done.push(term),
                Some(_) if has_parts => {
                    let first = done.len() - heap.parts(term).len();
                    let rebuilt = self.with_parts(heap, term, &done[first..]);
                    done.truncate(first);
                    done.push(rebuilt);
                    visits += 1;
                    if visits > FORGETFUL {
                        known.insert((term, under), rebuilt);
                    }
                }
                Some(op) => match known.get(&(term, under)) {
                    Some(&rebuilt) => done.push(rebuilt),
                    None => {
                        let parts = heap.parts(term);
                        tasks.push((term, under, true));
                        tasks.extend(parts.iter().enumerate().rev().map(|(index, &part)| match index {
                            0 if op.binds() => (part, u32::MAX, false),
                            _ => (part, under + u32::from(op.binds() && index == parts.len() - 1), false),
                        }));
                    }
                },
            }
        }
        done[0]
    }

    /// The same term, to stand under one more binder.
    fn under_binder(self, heap: &mut Heap, term: Value) -> Value {
        self.map_loose(heap, term, |heap, _, depth, slot| variable(heap, depth + 1, slot))
    }

    /// The failure of `conditional` on a condition that is no truth value: `[true << condition] yes`.
    pub(crate) fn failed_if(self, heap: &mut Heap, conditional: Value, condition: Value, yes: Value) -> Value {
        let yes = self.under_binder(heap, yes);
        self.like(heap, conditional).failed(self.program.truth(true), condition, yes)
    }

    /// σ(body) for a rule or a constraint that has matched. Where births are noted, all of the body's source is built anew.
    pub(crate) fn instance(self, heap: &mut Heap, binder: Value, bindings: &[Bound]) -> Value {
        let body = heap.binder(binder).body;
        let body = match heap.births.as_ref().and_then(|_| self.source_rule(heap, binder)) {
            Some(rule) if rule.form == Form::Written => self.copy_source(heap, body, self.program.span(rule.node)),
            _ => body,
        };
        self.substitute(heap, body, bindings)
    }

    /// A copy of the parts of `term` that are written in `source`.
    fn copy_source(self, heap: &mut Heap, term: Value, source: Span) -> Value {
        match (heap.top(term), heap.site(term)) {
            // A truth value is known by its address.
            (Top::Constant, _) if [true, false].map(|it| self.program.truth(it)).contains(&term) => term,
            (Top::Constant, _) if heap.is_frozen(term.0) => heap.afresh(term),
            (Top::Constant, _) if let Object::Numeral(numeral) = data::decode(heap, term) => {
                data::numeral(heap, numeral)
            }
            (Top::Rule { .. } | Top::Global(_), _) | (_, None) => term,
            (_, Some(site)) if !self.program.span(site).starts_in(source) => term,
            _ => {
                let mut parts = heap.parts(term);
                let first = usize::from(heap.op(term).is_some_and(Op::binds));
                parts[first..].iter_mut().for_each(|part| *part = deeper(|| self.copy_source(heap, *part, source)));
                self.with_parts(heap, term, &parts)
            }
        }
    }

    /// σ(body): the body of a binder, with its variables replaced.
    pub(crate) fn substitute(self, heap: &mut Heap, body: Value, bindings: &[Bound]) -> Value {
        let mut direct = Direct { setting: self, heap, bindings, fuel: SMALL_BODY };
        direct.part(body, 0).unwrap_or_else(|| self.substitute_any(heap, body, bindings))
    }

    fn substitute_any(self, heap: &mut Heap, body: Value, bindings: &[Bound]) -> Value {
        let mut moved = FxHashMap::default();
        self.map_loose(heap, body, |heap, under, depth, slot| match bindings.get(slot as usize) {
            Some(&Bound { term, under: found_under })
                if depth == under && (under == found_under || heap.loose(term) == 0) =>
            {
                term
            }
            Some(&Bound { term, under: found_under }) if depth == under => {
                *moved.entry((slot, under)).or_insert_with(|| {
                    self.map_loose(heap, term, |heap, _, depth, slot| variable(heap, depth + under - found_under, slot))
                })
            }
            _ => variable(heap, depth - 1, slot),
        })
    }
}
