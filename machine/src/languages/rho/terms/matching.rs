//! Syntactic matching (Definition 3.3), and when a constraint can never match.

use super::{
    comparison::Comparisons,
    node::{APPLICATION, DEAD, Mention, NEVER_FAILS, Op, STRUCTURE, Terms, Top, VARIABLE, mentions},
    setting::Setting,
};
use crate::runtime::{
    edition::Fault,
    heap::{Heap, Kind, Value},
    settings::{Failure, Strategy},
    store::Store,
};
use smallvec::SmallVec;

/// What a match gives a variable: a subterm, and the binders of the pattern that it was found under.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bound {
    pub(crate) term: Value,
    pub(crate) under: u32,
}

/// By slot.
pub(crate) type Bindings = SmallVec<[Bound; 6]>;

/// Why [`Setting::solve_plain`] has no solution.
pub(crate) enum Obstacle {
    Clash(Value, Value),
    Needs(Value),
    /// The pattern is not plain.
    Unknown,
}

/// A plain pattern nests no deeper than this.
const PLAIN_DEPTH: u32 = 24;

pub(crate) enum Match {
    Solved(Bindings),
    /// This sub-pattern does not match this subterm.
    Clash(Value, Value),
    /// The match goes on once this thunk is forced.
    Needs(Value),
}

struct PlainMatch<'a> {
    setting: &'a Setting<'a>,
    heap: &'a Heap,
    store: Option<&'a Store>,
    bindings: &'a mut Bindings,
}

impl PlainMatch<'_> {
    fn solve(&mut self, mut pattern: Value, mut term: Value, depth: u32) -> Result<(), Obstacle> {
        let heap = self.heap;
        loop {
            let wanted = heap.header(pattern);
            if wanted == VARIABLE {
                return self.bind(pattern, term);
            }
            if heap.header(term) != wanted {
                term = self.setting.seen(heap, self.store, term).map_err(Obstacle::Needs)?;
            }
            let has_same_top = heap.header(term) == wanted;
            match wanted {
                APPLICATION | STRUCTURE if has_same_top => {
                    let (left, found) = (heap.part(pattern, 0), heap.part(term, 0));
                    // The same constructor is the commonest left half.
                    if left != found || heap.header(left).kind() != Kind::Data {
                        self.solve(left, found, depth.checked_sub(1).ok_or(Obstacle::Unknown)?)?;
                    }
                    (pattern, term) = (heap.part(pattern, 1), heap.part(term, 1));
                }
                APPLICATION | STRUCTURE => return Err(Obstacle::Clash(pattern, term)),
                _ if wanted.kind() == Kind::Term => return Err(Obstacle::Unknown),
                _ if has_same_top && (pattern == term || heap.equal(pattern, term)) => return Ok(()),
                _ => return Err(Obstacle::Clash(pattern, term)),
            }
        }
    }

    #[inline]
    fn bind(&mut self, variable: Value, term: Value) -> Result<(), Obstacle> {
        match self.heap.top(variable) {
            Top::Variable { depth: 0, slot } if slot as usize == self.bindings.len() => {
                self.bindings.push(Bound { term, under: 0 });
                Ok(())
            }
            _ => Err(Obstacle::Unknown),
        }
    }
}

impl Setting<'_> {
    pub(crate) fn solve(self, heap: &Heap, store: Option<&Store>, pattern: Value, argument: Value) -> Match {
        self.resume(heap, store, pattern, argument, &mut Comparisons::default())
    }

    /// The same, where an earlier try has made some comparisons before it needed a thunk.
    #[inline]
    pub(crate) fn resume(
        self,
        heap: &Heap,
        store: Option<&Store>,
        pattern: Value,
        argument: Value,
        comparisons: &mut Comparisons,
    ) -> Match {
        let mut bindings = Bindings::new();
        match self.solve_plain(heap, store, pattern, argument, &mut bindings) {
            Ok(()) => Match::Solved(bindings),
            Err(Obstacle::Clash(pattern, term)) => Match::Clash(pattern, term),
            Err(Obstacle::Needs(thunk)) => Match::Needs(thunk),
            Err(Obstacle::Unknown) => {
                self.solve_any(heap, store, pattern, argument, comparisons).unwrap_or_else(Match::Needs)
            }
        }
    }

    /// Matches a pattern of constants, applications, structures and distinct variables, as most are.
    #[inline]
    pub(crate) fn solve_plain(
        &self,
        heap: &Heap,
        store: Option<&Store>,
        pattern: Value,
        argument: Value,
        bindings: &mut Bindings,
    ) -> Result<(), Obstacle> {
        PlainMatch { setting: self, heap, store, bindings }.solve(pattern, argument, PLAIN_DEPTH)
    }

    fn solve_any(
        self,
        heap: &Heap,
        store: Option<&Store>,
        pattern: Value,
        argument: Value,
        comparisons: &mut Comparisons,
    ) -> Result<Match, Value> {
        let (mut bindings, mut pending) = (Bindings::new(), SmallVec::<[_; 8]>::new());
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
                        if let Some((left, right)) = self.difference(heap, store, [earlier, term], comparisons)? {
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
