//! Finds the solutions of a match one at a time.
//!
//! What is determined comes first: the parts without laws, then members that can be looked up, then those that fit only
//! a member with their head. Last the variables share out what is left. Two attempts that differ in a choice differ in
//! what they bind, so no solution comes twice.

use super::{
    algebra::Algebra,
    bag::{self, Entry},
    choices::Choices,
    pattern::{Part, PartId, Pattern},
};
use crate::{
    languages::rho::{
        syntax::program::{Node, Theory},
        values::{data, equality},
    },
    runtime::heap::{Kind, Value},
    text::{nesting::deeper, symbol::Symbol},
};
use smallvec::SmallVec;

/// A search pauses after so many attempts, since their number can be exponential.
const ATTEMPTS: usize = 2000;

pub(crate) enum Outcome {
    /// The bindings are in [`Search::bound`].
    Found,
    Paused,
    Exhausted,
}

/// Why an attempt has failed: a part of the pattern, against a value.
#[derive(Clone, Copy)]
pub(crate) struct Obstacle {
    pub(crate) kind: ObstacleKind,
    pub(crate) pattern: Node,
    pub(crate) value: Value,
    /// The choices that had led there.
    pub(crate) choices: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum ObstacleKind {
    Clash,
    /// A variable stands for something else already.
    Unequal,
    /// No member that is left fits the part.
    Missing,
    /// A variable cannot have its share, so many times over.
    NoShare(u32),
    /// The value has members that nothing stands for.
    LeftOver,
}

/// Members of a bag that are still to be shared out among parts that can stand for several, each so many times.
struct Sharing {
    theory: Theory,
    parts: SmallVec<[(PartId, u32); 3]>,
    tree: Value,
    /// The equation that they come from.
    whole: (PartId, Value),
}

pub(crate) struct Search<'a> {
    algebra: Algebra<'a>,
    pattern: &'a Pattern,
    pub(crate) choices: Choices,
    /// By slot; none where unbound.
    pub(crate) bound: SmallVec<[Value; 8]>,
    /// That of the attempt which got furthest.
    pub(crate) obstacle: Option<Obstacle>,
    equations: SmallVec<[(PartId, Value); 4]>,
    sharings: SmallVec<[Sharing; 2]>,
}

/// The sizes that a variable tries, by number: one member, then none, then ever more.
fn size_numbered(number: u32) -> u32 {
    if number < 2 { 1 - number } else { number }
}

impl<'a> Search<'a> {
    pub(crate) fn new(algebra: Algebra<'a>, pattern: &'a Pattern, choices: Choices) -> Self {
        let (bound, equations, sharings) = Default::default();
        Search { algebra, pattern, choices, bound, obstacle: None, equations, sharings }
    }

    /// Looks for the next solution. Afterwards, the choices are those of the attempt to come.
    pub(crate) fn next(&mut self, argument: Value) -> Outcome {
        for _ in 0..ATTEMPTS {
            match (self.attempt(argument), self.choices.advance()) {
                (Some(()), _) => return Outcome::Found,
                (None, false) => return Outcome::Exhausted,
                (None, true) => {}
            }
        }
        Outcome::Paused
    }

    fn attempt(&mut self, argument: Value) -> Option<()> {
        self.bound.clear();
        self.bound.resize(self.pattern.variables, Value::NONE);
        self.equations.clear();
        self.sharings.clear();
        self.fit(self.pattern.root(), argument)?;
        loop {
            if let Some((part, value)) = self.equations.pop() {
                let Part::Lawful(theory, members) = &self.pattern[part] else { unreachable!("only these wait") };
                match (theory.is_associative, theory.is_commutative) {
                    (true, true) => self.fit_bag(*theory, members, (part, value))?,
                    (true, false) => self.fit_sequence(*theory, members, (part, value))?,
                    (false, _) => self.fit_pair(*theory, members, (part, value))?,
                }
            } else if let Some(sharing) = self.sharings.pop() {
                self.share(sharing)?;
            } else {
                return Some(());
            }
        }
    }

    fn fail<T>(&mut self, kind: ObstacleKind, part: PartId, value: Value) -> Option<T> {
        let choices = self.choices.made();
        if self.obstacle.is_none_or(|furthest| furthest.choices < choices) {
            self.obstacle = Some(Obstacle { kind, pattern: self.pattern.node(part), value, choices });
        }
        None
    }

    fn are_equal(&self, left: Value, right: Value) -> bool {
        equality::equal(self.algebra.program, self.algebra.state, left, right)
    }

    /// Matches as far as no law applies.
    fn fit(&mut self, part: PartId, value: Value) -> Option<()> {
        let state = &*self.algebra.state;
        let header = state.heap.header(value);
        match &self.pattern[part] {
            Part::Variable { slot } if self.bound[*slot] == Value::NONE => self.bound[*slot] = value,
            Part::Variable { slot } if self.are_equal(self.bound[*slot], value) => {}
            Part::Variable { .. } => return self.fail(ObstacleKind::Unequal, part, value),
            Part::Numeral(numeral) if header.kind() == Kind::Number && state.heap.wide(value) == *numeral => {}
            Part::Object(wanted, fields) if header == *wanted => {
                for (index, &field) in fields.iter().enumerate() {
                    deeper(|| self.fit(field, self.algebra.state.heap.field(value, index)))?;
                }
            }
            Part::Ref(content) if header.kind() == Kind::Location => {
                let held = state.store[state.heap.cell(value)].value;
                deeper(|| self.fit(*content, held))?;
            }
            Part::Lawful(..) if self.pattern.head(part).is_none_or(|head| head == header) => {
                self.equations.push((part, value))
            }
            _ => return self.fail(ObstacleKind::Clash, part, value),
        }
        Some(())
    }

    /// The one value that a part matches, if all its variables are bound.
    #[inline]
    fn instance(&mut self, part: PartId) -> Option<Value> {
        match self.pattern[part] {
            Part::Variable { slot } => Some(self.bound[slot]).filter(|&value| value != Value::NONE),
            _ => deeper(|| self.build(part)),
        }
    }

    fn build(&mut self, part: PartId) -> Option<Value> {
        let pattern = self.pattern;
        let mut instances =
            |parts: &[PartId]| parts.iter().map(|&part| self.instance(part)).collect::<Option<SmallVec<[Value; 4]>>>();
        match &pattern[part] {
            Part::Numeral(numeral) => Some(data::numeral(&mut self.algebra.state.heap, *numeral)),
            Part::Object(header, fields) if fields.is_empty() => {
                Some(self.algebra.program.constant(Symbol(header.tag())))
            }
            Part::Object(header, fields) => {
                let fields = instances(fields)?;
                Some(self.algebra.state.heap.alloc_with(header.kind(), header.tag(), [], &fields))
            }
            Part::Variable { .. } | Part::Ref(_) => None,
            Part::Lawful(theory, members) => {
                let mut members = instances(members)?;
                let last = members.pop()?;
                members.into_iter().rev().try_fold(last, |rest, member| self.algebra.join(*theory, member, rest))
            }
        }
    }

    /// A constant that is not associative: either order, and with a unit the whole value on either side.
    fn fit_pair(&mut self, theory: Theory, members: &[PartId], (part, value): (PartId, Value)) -> Option<()> {
        let mut ways = SmallVec::<[[Value; 2]; 4]>::new();
        if let Some([left, right]) = self.algebra.arguments(theory, value) {
            ways.push([left, right]);
            ways.extend((theory.is_commutative && !self.are_equal(left, right)).then_some([right, left]));
        }
        if let Some(unit) = self.algebra.unit(theory) {
            ways.push([value, unit]);
            ways.extend((!self.algebra.is_unit(theory, value)).then_some([unit, value]));
        }
        let from = self.choices.from();
        match self.choices.take(ways.get(from as usize).map(|&way| (way, from + 1))) {
            Some(way) => members.iter().zip(way).try_for_each(|(&member, value)| self.fit(member, value)),
            None if from == 0 => self.fail(ObstacleKind::Clash, part, value),
            None => None,
        }
    }

    fn fit_sequence(&mut self, theory: Theory, members: &[PartId], (whole, value): (PartId, Value)) -> Option<()> {
        let mut rest = Some(value).filter(|_| !self.algebra.is_unit(theory, value));
        for (index, &part) in members.iter().enumerate() {
            let known = if self.pattern.head(part).is_none() { self.instance(part) } else { None };
            let length = match (known, members.get(index + 1)) {
                _ if self.pattern.head(part).is_some() => 1,
                (Some(known), _) if self.algebra.is_unit(theory, known) => 0,
                (Some(known), _) => self.algebra.sequence(theory, Some(known)).count(),
                (None, Some(&following)) => self.choose_length(theory, rest, following, (part, value))?,
                (None, None) => {
                    let all = rest.or_else(|| self.algebra.unit(theory));
                    return all
                        .or_else(|| self.fail(ObstacleKind::NoShare(1), part, value))
                        .and_then(|all| self.fit(part, all));
                }
            };
            let mut taken = SmallVec::<[Value; 4]>::new();
            for _ in 0..length {
                let Some(sequence) = rest else { return self.fail(ObstacleKind::Missing, part, value) };
                let first;
                (first, rest) = self.algebra.split_first(theory, sequence);
                taken.push(first);
            }
            let last = taken.pop().or_else(|| self.algebra.unit(theory))?;
            let share =
                taken.into_iter().rev().try_fold(last, |rest, member| self.algebra.join(theory, member, rest))?;
            self.fit(part, share)?;
        }
        if rest.is_some() { self.fail(ObstacleKind::LeftOver, whole, value) } else { Some(()) }
    }

    /// How many members a part takes from the front of `rest`, such that the next has the head of `following`.
    fn choose_length(
        &mut self,
        theory: Theory,
        rest: Option<Value>,
        following: PartId,
        (part, value): (PartId, Value),
    ) -> Option<usize> {
        let (head, from, algebra) = (self.pattern.head(following), self.choices.from(), &self.algebra);
        let may_follow = |next: Option<Value>| match head {
            Some(head) => next.is_some_and(|next| algebra.state.heap.header(next) == head),
            None => next.is_some() || theory.unit.is_some(),
        };
        // What comes after each length, up to the whole.
        let nexts = || algebra.sequence(theory, rest).map(Some).chain([None]);
        let short = (from..2).filter(|&number| number == 0 || theory.unit.is_some());
        let short = short.filter_map(|number| Some((number, nexts().nth(size_numbered(number) as usize)?)));
        let long = (0..).zip(nexts()).skip(from.max(2) as usize);
        let found = short.chain(long).find(|&(_, next)| may_follow(next));
        match self.choices.take(found.map(|(number, _)| (size_numbered(number) as usize, number + 1))) {
            None if from == 0 && head.is_some() => self.fail(ObstacleKind::Missing, following, value),
            None if from == 0 => self.fail(ObstacleKind::NoShare(1), part, value),
            length => length,
        }
    }

    /// Takes out the members that have a part of their own, and leaves the others to be shared.
    fn fit_bag(&mut self, theory: Theory, members: &[PartId], whole @ (_, value): (PartId, Value)) -> Option<()> {
        let mut sharing = Sharing { theory, parts: SmallVec::new(), tree: self.algebra.bag_of(theory, value), whole };
        let mut open: SmallVec<[PartId; 4]> = members.into();
        loop {
            self.take_out_known(&mut open, &mut sharing)?;
            let Some((index, head)) =
                open.iter().enumerate().find_map(|(at, &part)| Some((at, self.pattern.head(part)?)))
            else {
                break;
            };
            let (part, heap, order) = (open.remove(index), &self.algebra.state.heap, self.algebra.order());
            let (first, _) = bag::locate(heap, sharing.tree, |member| order.heads(heap.header(member), head));
            let from = self.choices.from();
            let found = bag::seek(heap, sharing.tree, from.max(first), 1)
                .filter(|(entry, _)| order.heads(heap.header(entry.member), head).is_eq());
            let Some((entry, after)) = self.choices.take(found.map(|found| (found, found.1))) else {
                return if from == 0 { self.fail(ObstacleKind::Missing, part, value) } else { None };
            };
            self.fit(part, entry.member)?;
            sharing.tree = bag::without(&mut self.algebra.state.heap, theory.name, sharing.tree, after - 1, 1);
        }
        for part in open {
            match sharing.parts.iter_mut().find(|(other, _)| self.pattern[*other] == self.pattern[part]) {
                Some((_, times)) => *times += 1,
                None => sharing.parts.push((part, 1)),
            }
        }
        // A variable that is repeated has fewer ways to go.
        sharing.parts.sort_by_key(|&(_, times)| std::cmp::Reverse(times));
        self.sharings.push(sharing);
        Some(())
    }

    fn take_out_known(&mut self, open: &mut SmallVec<[PartId; 4]>, sharing: &mut Sharing) -> Option<()> {
        for index in (0..open.len()).rev() {
            if let Some(known) = self.instance(open[index]) {
                self.take_out(sharing, open.remove(index), known, 1)?;
            }
        }
        Some(())
    }

    fn take_out(&mut self, sharing: &mut Sharing, part: PartId, known: Value, times: u32) -> Option<()> {
        let rest = self.algebra.subtract(sharing.theory, sharing.tree, known, times);
        sharing.tree = rest.or_else(|| self.fail(ObstacleKind::Missing, part, sharing.whole.1))?;
        Some(())
    }

    /// Gives one part its share. What that binds may determine other equations, which then come first.
    fn share(&mut self, mut sharing: Sharing) -> Option<()> {
        let Sharing { theory, whole: (whole, value), .. } = sharing;
        for index in (0..sharing.parts.len()).rev() {
            if let Some(known) = self.instance(sharing.parts[index].0) {
                let (part, times) = sharing.parts.remove(index);
                self.take_out(&mut sharing, part, known, times)?;
            }
        }
        if sharing.parts.is_empty() {
            return if sharing.tree == Value::NONE {
                Some(())
            } else {
                self.fail(ObstacleKind::LeftOver, whole, value)
            };
        }
        let (part, times) = sharing.parts.remove(0);
        let share = if sharing.parts.is_empty() {
            let tree = bag::divide(&mut self.algebra.state.heap, theory.name, sharing.tree, times);
            tree.and_then(|tree| self.algebra.value_of(theory, tree))
                .or_else(|| self.fail(ObstacleKind::NoShare(times), part, value))?
        } else {
            let tree = match self.choose_halves(&sharing, times)? {
                Some([share, rest]) => {
                    sharing.tree = rest;
                    share
                }
                None => self.choose_members(&mut sharing, part, times)?,
            };
            self.sharings.push(sharing);
            self.algebra.value_of(theory, tree)?
        };
        self.fit(part, share)
    }

    /// An equational system takes any one solution, so two variables first try halves: a recursion on both is then
    /// shallow. That solution comes a second time among the others.
    fn choose_halves(&mut self, sharing: &Sharing, times: u32) -> Option<Option<[Value; 2]>> {
        if !self.algebra.program.notation.is_unordered() || times > 1 || !matches!(sharing.parts[..], [(_, 1)]) {
            return Some(None);
        }
        let from = self.choices.from();
        let halves =
            (from == 0).then(|| bag::halves(&mut self.algebra.state.heap, sharing.theory.name, sharing.tree)).flatten();
        self.choices.take((from < 2).then_some((halves, if halves.is_some() { 1 } else { 2 })))
    }

    /// Takes some members out, each `times` over, in ascending order.
    fn choose_members(&mut self, sharing: &mut Sharing, part: PartId, times: u32) -> Option<Value> {
        let (theory, heap, from) = (sharing.theory, &self.algebra.state.heap, self.choices.from());
        let for_others: u32 =
            if theory.unit.is_some() { 0 } else { sharing.parts.iter().map(|&(_, times)| times).sum() };
        let most = bag::size(heap, sharing.tree).saturating_sub(for_others) / times;
        let has = |size: u32| {
            let mut copies = self.candidates(sharing, part, times, 0).scan(0, |sum, (entry, _)| {
                *sum += entry.count / times;
                Some(*sum)
            });
            size <= most && (size == 0 && theory.unit.is_some() || size > 0 && copies.any(|sum| sum >= size))
        };
        let number = (from..=from.max(2)).find(|&number| has(size_numbered(number)));
        let Some(size) = self.choices.take(number.map(|number| (size_numbered(number), number + 1))) else {
            return if from == 0 { self.fail(ObstacleKind::NoShare(times), part, sharing.whole.1) } else { None };
        };
        let (mut share, mut first) = (Value::NONE, 0);
        for _ in 0..size {
            let found = self.candidates(sharing, part, times, self.choices.from().max(first)).next();
            let (entry, after) = self.choices.take(found.map(|found| (found, found.1)))?;
            sharing.tree = bag::without(&mut self.algebra.state.heap, theory.name, sharing.tree, after - 1, times);
            let single = self.algebra.single(theory.name, Entry { count: 1, ..entry });
            (share, first) = (self.algebra.union(theory.name, share, single), after - entry.count);
        }
        Some(share)
    }

    /// The members from a position on that a part could take: those that each other bag has in which it wants a share.
    fn candidates(&self, sharing: &Sharing, part: PartId, times: u32, from: u32) -> impl Iterator<Item = (Entry, u32)> {
        let (heap, theory, tree) = (&self.algebra.state.heap, sharing.theory, sharing.tree);
        let wants = move |other: &&Sharing| {
            other.theory == theory && other.parts.iter().any(|&(it, _)| self.pattern[it] == self.pattern[part])
        };
        std::iter::successors(bag::seek(heap, tree, from, times), move |&(_, after)| {
            bag::seek(heap, tree, after, times)
        })
        .filter(move |(entry, _)| {
            self.sharings.iter().filter(wants).all(|other| self.algebra.find(other.tree, entry.member).1 > 0)
        })
    }
}
