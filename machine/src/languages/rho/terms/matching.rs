//! Syntactic matching (Definition 3.3), and when a constraint can never match.

use super::{
    node::{DEAD, Mention, NEVER_FAILS, Op, Terms, Top, mentions},
    setting::Setting,
};
use crate::runtime::{
    heap::{Heap, Value},
    settings::{Failure, Strategy},
    store::{Purpose, Store, Thunk},
};

/// What a match gives a variable: a subterm, and the binders of the pattern that it was found under.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bound {
    pub(crate) term: Value,
    pub(crate) under: u32,
}

pub(crate) enum Match {
    Solved(Vec<Bound>),
    /// This sub-pattern does not match this subterm.
    Clash(Value, Value),
    /// The match goes on once this thunk is forced.
    Needs(Value),
}

enum Equation {
    /// A sub-pattern, a subterm, and the binders of the pattern around them.
    Match(Value, Value, u32),
    /// Two subterms that one variable stands for.
    Same(Value, Value),
}

impl Setting<'_> {
    /// What a pattern sees of a term: a forced thunk's value and, by name, a global's definition.
    fn seen(self, heap: &Heap, store: Option<&Store>, mut term: Value) -> Result<Value, Value> {
        for _ in 0..64 {
            term = match (heap.top(term), store) {
                (Top::Thunk(cell), Some(store)) if store[cell].purpose == Purpose::Thunk(Thunk::Forced) => {
                    store[cell].value
                }
                (Top::Thunk(_), _) => return Err(term),
                (Top::Global(name), _) if self.strategy == Strategy::Name => self.global(name).unwrap_or(term),
                _ => break,
            };
        }
        Ok(term)
    }

    pub(crate) fn solve(self, heap: &Heap, store: Option<&Store>, pattern: Value, argument: Value) -> Match {
        self.solve_all(heap, store, pattern, argument).unwrap_or_else(Match::Needs)
    }

    fn solve_all(self, heap: &Heap, store: Option<&Store>, pattern: Value, argument: Value) -> Result<Match, Value> {
        let (mut bindings, mut pending) = (Vec::<Bound>::new(), Vec::new());
        let mut next = Some(Equation::Match(pattern, argument, 0));
        while let Some(equation) = next.take().or_else(|| pending.pop()) {
            let (pattern, term, under) = match equation {
                Equation::Match(pattern, term, under) => (pattern, term, under),
                Equation::Same(left, right) if left == right => continue,
                Equation::Same(left, right) => {
                    let (left, right) = (self.seen(heap, store, left)?, self.seen(heap, store, right)?);
                    match heap.op(left) {
                        Some(op @ (Op::App | Op::Struct)) if !self.strategy.rewrites() && heap.is(right, op) => {
                            pending.extend(
                                [1, 0].map(|index| Equation::Same(heap.part(left, index), heap.part(right, index))),
                            );
                        }
                        _ if heap.equal(left, right) => {}
                        _ => return Ok(Match::Clash(left, right)),
                    }
                    continue;
                }
            };
            if let Top::Variable { depth, slot } = heap.top(pattern)
                && depth == under
            {
                let escapes = under > 0
                    && mentions(
                        heap,
                        term,
                        1 << 20,
                        |it| matches!(it, Mention::Variable { depth, .. } if depth < under),
                    );
                bindings.resize(bindings.len().max(slot as usize + 1), Bound::default());
                match bindings[slot as usize] {
                    Bound { term: Value::NONE, .. } if !escapes => bindings[slot as usize] = Bound { term, under },
                    Bound { term: earlier, under: there } if !escapes && (there == under || heap.loose(term) == 0) => {
                        next = Some(Equation::Same(earlier, term))
                    }
                    _ => return Ok(Match::Clash(pattern, term)),
                }
                continue;
            }
            let term = self.seen(heap, store, term)?;
            match (heap.op(pattern), heap.op(term)) {
                (Some(Op::Ref), None)
                    if let (Top::Ref { content }, Top::Location(cell), Some(store)) =
                        (heap.top(pattern), heap.top(term), store) =>
                {
                    next = Some(Equation::Match(content, store[cell].value, under))
                }
                (Some(op), Some(other)) if op == other || (op, other) == (Op::Constraint, Op::Failed) => {
                    let (parts, found) = (heap.parts(pattern), heap.parts(term));
                    // (Rule) and (Delay) ask for the same pattern on both sides.
                    if op.binds() && !heap.equal(heap.binder(pattern).pattern, heap.binder(term).pattern) {
                        return Ok(Match::Clash(pattern, term));
                    }
                    let inside = (usize::from(op.binds())..parts.len()).rev();
                    let under = |index| under + u32::from(op.binds() && index == parts.len() - 1);
                    pending.extend(inside.map(|index| Equation::Match(parts[index], found[index], under(index))));
                }
                (None, _) if heap.equal(pattern, term) => {}
                _ => return Ok(Match::Clash(pattern, term)),
            }
        }
        Ok(Match::Solved(bindings))
    }

    /// Whether no reduction and no substitution can make `term` match `pattern`, which it does not match now.
    pub(crate) fn never_matches(self, heap: &Heap, pattern: Value, term: Value) -> bool {
        heap.is_final(term) || self.clashes(heap, pattern, term, &mut 256)
    }

    /// Looks for a clash between parts that will stay as they are, in `fuel` nodes at most.
    fn clashes(self, heap: &Heap, pattern: Value, term: Value, fuel: &mut u32) -> bool {
        *fuel = fuel.saturating_sub(1);
        let is_out_of_fuel = *fuel == 0;
        let mut clash = |pattern, term| self.clashes(heap, pattern, term, fuel);
        match (heap.top(pattern), heap.top(term)) {
            _ if is_out_of_fuel => false,
            (Top::Variable { .. } | Top::Constraint { .. }, _) => false,
            _ if heap.has(term, DEAD) => !heap.is(pattern, Op::App),
            (_, Top::Constant) => !heap.equal(pattern, term),
            (_, Top::App { .. }) if !heap.is_algebraic(term) => false,
            (Top::App { function: a, argument: b }, Top::App { function, argument }) => {
                clash(a, function) || clash(b, argument)
            }
            (_, Top::App { .. } | Top::Rule { .. } | Top::Choice { .. }) => heap.op(pattern) != heap.op(term),
            (wanted, Top::Struct { left, right }) => {
                let as_it_is = match wanted {
                    Top::Struct { left: a, right: b } => clash(a, left) || clash(b, right),
                    _ => true,
                };
                // The clean machine may yet drop one half, and leave the other.
                let mut without = |dropped, kept| heap.has(dropped, NEVER_FAILS) || clash(pattern, kept);
                as_it_is && (self.failure != Failure::Clean || without(left, right) && without(right, left))
            }
            _ => false,
        }
    }

    /// Whether `failure` is one that a `try` names, with the handler's bindings if so.
    pub(crate) fn catches(
        self,
        heap: &Heap,
        store: Option<&Store>,
        failure: Value,
        [caught, handler]: [Value; 2],
    ) -> Match {
        let [caught, handled, failed] = [caught, handler, failure].map(|it| heap.binder(it).pattern);
        if matches!(heap.top(caught), Top::Variable { .. }) || heap.equal(caught, failed) {
            self.solve(heap, store, handled, heap.argument(failure))
        } else {
            Match::Clash(caught, failed)
        }
    }
}
