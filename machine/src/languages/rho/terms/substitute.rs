//! Substitution without capture (Definition 3.1). Only the paths to the variables concerned are copied.

use super::{
    matching::Bound,
    node::{Op, Terms, Top, variable},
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
