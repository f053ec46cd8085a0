//! Syntactic matching (Definition 3.3), and when a constraint can never match.

use super::{
    node::{DEAD, Mention, NEVER_FAILS, Op, Terms, Top, mentions},
    setting::Setting,
};
use crate::runtime::{
    edition::Fault,
    heap::{Heap, Value},
    settings::{Failure, Strategy},
    store::{Purpose, Store, Thunk},
};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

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
        let (mut bindings, mut pending) = (Vec::<Bound>::new(), SmallVec::<[_; 8]>::new());
        // Each equation has a sub-pattern, a subterm, and the binders of the pattern around them.
        pending.push((pattern, argument, 0));
        while let Some((pattern, term, under)) = pending.pop() {
            if let Top::Variable { depth, slot } = heap.top(pattern)
                && depth == under
            {
                let escapes = under > 0
                    && mentions(
                        heap,
                        None,
                        term,
                        1 << 20,
                        |it| matches!(it, Mention::Variable { depth, .. } if depth < under),
                    );
                bindings.resize(bindings.len().max(slot as usize + 1), Bound::default());
                match bindings[slot as usize] {
                    Bound { term: Value::NONE, .. } if !escapes => bindings[slot as usize] = Bound { term, under },
                    Bound { term: earlier, under: there } if !escapes && (there == under || heap.loose(term) == 0) => {
                        if let Some((left, right)) = self.difference(heap, store, earlier, term)? {
                            return Ok(Match::Clash(left, right));
                        }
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
                    pending.push((content, store[cell].value, under))
                }
                (Some(op), Some(other)) if op == other || (op, other) == (Op::Constraint, Op::Failed) => {
                    let (parts, found) = (heap.parts(pattern), heap.parts(term));
                    // (Rule) and (Delay) ask for the same pattern on both sides.
                    if op.binds() && !heap.equal(heap.binder(pattern).pattern, heap.binder(term).pattern) {
                        return Ok(Match::Clash(pattern, term));
                    }
                    let inside = (usize::from(op.binds())..parts.len()).rev();
                    let under = |index| under + u32::from(op.binds() && index == parts.len() - 1);
                    pending.extend(inside.map(|index| (parts[index], found[index], under(index))));
                }
                (None, _) if heap.equal(pattern, term) => {}
                _ => return Ok(Match::Clash(pattern, term)),
            }
        }
        Ok(Match::Solved(bindings))
    }

    /// Where two terms differ that one variable is to stand for; or the thunk that has to be forced to tell.
    fn difference(
        self,
        heap: &Heap,
        store: Option<&Store>,
        left: Value,
        right: Value,
    ) -> Result<Option<(Value, Value)>, Value> {
        if self.strategy.rewrites() {
            return Ok((!heap.equal(left, right)).then_some((left, right)));
        }
        let opens_code = !self.edition.has(Fault::ComparesRulesByLayout);
        // Terms may share their parts, and be cyclic through a thunk or a global.
        let (mut pending, mut compared) = (vec![(left, right, false)], FxHashSet::default());
        while let Some((left, right, is_code)) = pending.pop() {
            if left == right {
                continue;
            }
            // In a rule, a global stands for its name, and a thunk for a captured value.
            let seen =
                |term| if is_code && heap.is(term, Op::Global) { Ok(term) } else { self.seen(heap, store, term) };
            let (left, right) = (seen(left)?, seen(right)?);
            if left == right || !compared.insert((left, right, is_code)) {
                continue;
            }
            let [(op, ours), (other_op, theirs)] = [left, right]
                .map(|term| if is_code { heap.unsugared(term) } else { (heap.op(term), heap.parts(term)) });
            match op {
                Some(op) if Some(op) == other_op && (opens_code || matches!(op, Op::App | Op::Struct)) => {
                    let is_code = is_code || !matches!(op, Op::App | Op::Struct | Op::Choice);
                    pending
                        .extend(ours.iter().zip(theirs.iter()).rev().map(|(&ours, &theirs)| (ours, theirs, is_code)));
                }
                _ if heap.equal(left, right) => {}
                _ => return Ok(Some((left, right))),
            }
        }
        Ok(None)
    }

    /// Whether `term`, which a pattern has forced, is a failure to pass on, and so no mismatch of that pattern's.
    pub(crate) fn is_forced_failure(self, heap: &Heap, term: Value) -> bool {
        (self.strategy, self.failure) == (Strategy::Need, Failure::Pessimistic)
            && heap.is(term, Op::Failed)
            && !self.edition.has(Fault::LosesFailedArguments)
    }

    /// Whether no reduction and no substitution can make `term` match `pattern`, which it does not match now.
    pub(crate) fn never_matches(self, heap: &Heap, pattern: Value, term: Value) -> bool {
        heap.is_final(term) && self.needed_by_pattern(heap, pattern, term).is_none()
            || self.clashes(heap, pattern, term, &mut 256)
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
                let may_drop = self.failure == Failure::Clean && !self.is_rewrite_system();
                as_it_is && (!may_drop || without(left, right) && without(right, left))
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
