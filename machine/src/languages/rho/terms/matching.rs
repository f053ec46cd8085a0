//! Syntactic matching (Definition 3.3), and when a constraint can never match.

use super::{
    node::{DEAD, Op, SOLID, Setting, Terms, Top},
    substitute::{Bound, mentions},
};
use crate::runtime::{
    heap::{Heap, Value},
    settings::{Failure, Strategy},
    store::{Purpose, Store, Thunk},
};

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

pub(crate) fn is_forced(store: &Store, heap: &Heap, thunk: Value) -> bool {
    store[heap.cell(thunk)].purpose == Purpose::Thunk(Thunk::Forced)
}

impl Setting<'_> {
    /// What a pattern sees of a term: a forced thunk's value and, by name, a global's definition.
    fn seen(self, heap: &Heap, store: Option<&Store>, mut term: Value) -> Result<Value, Value> {
        for _ in 0..64 {
            term = match (heap.top(term), store) {
                (Top::Thunk, Some(store)) if is_forced(store, heap, term) => store[heap.cell(term)].value,
                (Top::Thunk, _) => return Err(term),
                (Top::Node(Op::Global), _) if self.strategy == Strategy::Name => {
                    self.script.global(heap.name(term)).unwrap_or(term)
                }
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
                    match heap.top(left) {
                        Top::Node(op @ (Op::App | Op::Struct)) if !self.rewrites() && heap.is(right, op) => {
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
            if let Top::Variable(depth, slot) = heap.top(pattern)
                && depth == under
            {
                let escapes =
                    under > 0 && mentions(heap, term, 1 << 20, |found| found.is_ok_and(|(depth, _)| depth < under));
                bindings.resize(bindings.len().max(slot as usize + 1), (Value::NONE, 0));
                match bindings[slot as usize] {
                    (Value::NONE, _) if !escapes => bindings[slot as usize] = (term, under),
                    (earlier, there) if !escapes && (there == under || heap.loose(term) == 0) => {
                        next = Some(Equation::Same(earlier, term))
                    }
                    _ => return Ok(Match::Clash(pattern, term)),
                }
                continue;
            }
            let term = self.seen(heap, store, term)?;
            let (parts, found) = (heap.parts(pattern), heap.parts(term));
            match (heap.top(pattern), heap.top(term), store) {
                (Top::Node(Op::Ref), Top::Location, Some(store)) => {
                    next = Some(Equation::Match(parts[0], store[heap.cell(term)].value, under))
                }
                (Top::Node(op), Top::Node(other), _) if op == other || (op, other) == (Op::Delay, Op::Failed) => {
                    // (Rule) and (Delay) ask for the same pattern on both sides.
                    if op.binds() && !heap.equal(parts[0], found[0]) {
                        return Ok(Match::Clash(pattern, term));
                    }
                    let inside = (usize::from(op.binds())..parts.len()).rev();
                    let under = |index| under + u32::from(op.binds() && index == parts.len() - 1);
                    pending.extend(inside.map(|index| Equation::Match(parts[index], found[index], under(index))));
                }
                (Top::Constant | Top::Variable(..), ..) if heap.equal(pattern, term) => {}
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
        if *fuel == 0 || matches!(heap.top(pattern), Top::Variable(..) | Top::Node(Op::Delay)) {
            return false;
        }
        let (parts, found) = (heap.parts(pattern), heap.parts(term));
        let mut inside =
            |op| !heap.is(pattern, op) || (0..2).any(|index| self.clashes(heap, parts[index], found[index], fuel));
        match heap.top(term) {
            _ if heap.has(term, DEAD) => !heap.is(pattern, Op::App),
            Top::Constant => !heap.equal(pattern, term),
            Top::Node(Op::App) if heap.has(term, SOLID) => inside(Op::App),
            Top::Node(op @ (Op::Rule | Op::Choice)) => !heap.is(pattern, op),
            // The clean machine may yet drop one half, and leave the other.
            Top::Node(Op::Struct) => {
                inside(Op::Struct)
                    && (self.failure != Failure::Clean
                        || (0..2).all(|half| {
                            heap.has(found[half], SOLID) || self.clashes(heap, pattern, found[1 - half], fuel)
                        }))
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
        let caught = heap.part(caught, 0);
        if matches!(heap.top(caught), Top::Variable(..)) || heap.equal(caught, heap.part(failure, 0)) {
            self.solve(heap, store, heap.part(handler, 0), heap.part(failure, 1))
        } else {
            Match::Clash(caught, heap.part(failure, 0))
        }
    }
}
