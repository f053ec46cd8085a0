//! Emits the tests that tell the sketch what a step wants to know of an unknown.

use super::{
    code::{self, Op},
    compiler::{Compiler, End, Given, Going, Task, Way},
    shape::{self, Expectation},
    sketch::Origin,
    template::Source,
};
use crate::{
    languages::rho::{
        rules::by_value::machine::{Frame, Redex},
        syntax::program::RuleId,
        values::{
            data::{self, CHOICE, Closure, LARGE, LOCATION, Object, STRUCT},
            pattern::{Matcher, Test},
        },
    },
    runtime::heap::{Header, Kind, Value},
};
use std::rc::Rc;

/// More constructors than this in one place are told apart by a table.
const MOST_IN_A_ROW: usize = 6;
/// A place that meets more shapes than this leaves the others to single steps.
const MOST_SHAPES: usize = 24;

/// What a pattern has to know before it is decided.
#[derive(Clone, Copy)]
enum Question {
    Header(Value, Header),
    Content(Value),
    Equal([Value; 2]),
}

impl Compiler<'_> {
    /// Whether a value has this header, if that is known.
    fn known_to_be(&self, value: Value, header: Header) -> Option<bool> {
        if !self.sketch.is_unknown(value) {
            return Some(self.sketch.header(value) == header);
        }
        self.sketch.facts.excluded.contains(&(value, header)).then_some(false)
    }

    /// Whether a value has this header, which is that of data or of a location.
    pub(super) fn is(&mut self, value: Value, header: Header) -> Going<bool> {
        if let Some(known) = self.known_to_be(value, header) {
            return Ok(known);
        }
        match self.peek(value) {
            Some((fixed, true)) if self.run.state.heap.header(fixed) != header => {
                self.sketch.facts.excluded.insert((value, header));
                return Ok(false);
            }
            _ if !self.sketch.can_reveal(header) => return Err(End::Bail),
            Some((_, true)) => self.sketch.reveal(value, header, None),
            _ => self.test(value, header)?,
        }
        Ok(true)
    }

    fn test(&mut self, value: Value, wanted: Header) -> Going {
        let of = self.register(value)?;
        let (into, fields) = (self.fresh(0)?, wanted.len() - wanted.raw_fields());
        if self.path.registers + fields > code::REGISTERS {
            return Err(End::Bail);
        }
        let (header, otherwise) = (wanted.0, 0);
        let test = match fields {
            0 => Op::Test0 { of, header, otherwise },
            1 => Op::Test1 { of, into, header, otherwise },
            2 => Op::Test2 { of, into, header, otherwise },
            _ => Op::TestMany { of, into, header, otherwise },
        };
        self.fork(test, Given::IsNoneOf(value, Rc::new([wanted])));
        self.fresh(fields)?;
        self.sketch.reveal(value, wanted, (fields > 0).then_some(into));
        Ok(())
    }

    /// Where a failure may be anywhere, finds out whether this value is one.
    pub(super) fn expose_failure(&mut self, value: Value) -> Going {
        if !self.sketch.is_unknown(value) {
            return Ok(());
        }
        let fixed = self.peek(value).filter(|&(_, is_fixed)| is_fixed);
        let known = fixed.map(|(fixed, _)| data::is_failure(&self.run.state.heap, fixed));
        match known.or(self.sketch.facts.fails.get(&value).copied()) {
            Some(true) => return self.expose_shape(value),
            Some(false) => {}
            None => {
                let of = self.register(value)?;
                self.fork(Op::Sound { of, otherwise: 0 }, Given::Fails(value));
                self.sketch.facts.fails.insert(value, false);
            }
        }
        Ok(())
    }

    /// Finds out which rules a function is made of.
    pub(super) fn expose_function(&mut self, function: Value) -> Going {
        let mut members = Vec::new();
        if !shape::read(&self.sketch.state.heap.words, function, &mut members) {
            return Err(End::Bail);
        }
        let members: Vec<Value> = data::alternatives(&self.sketch.state.heap, function).collect();
        members.into_iter().try_for_each(|member| self.expose_shape(member))
    }

    /// Expects an unknown to have the shape that it has in the run.
    fn expose_shape(&mut self, value: Value) -> Going {
        if !self.sketch.is_unknown(value) {
            return Ok(());
        }
        let (heap, mut shape) = (&self.run.state.heap, Vec::new());
        let (model, is_fixed) = self.peek(value).ok_or(End::Wait)?;
        if !shape::read(&heap.words, model, &mut shape)
            || !shape.iter().all(|&header| self.sketch.can_reveal(header))
            || self.path.misses > MOST_SHAPES
        {
            return Err(End::Bail);
        }
        if !is_fixed {
            let (of, otherwise) = (self.register(value)?, 0);
            let test = if matches!(shape[0], STRUCT | CHOICE) {
                let expectation = code::add(&mut self.library.code.expectations, Expectation::of(&shape));
                Op::Shaped { of, expectation, otherwise }
            } else {
                Op::Test0 { of, header: shape[0].0, otherwise }
            };
            self.fork(test, Given::OtherShape);
            self.path.misses = 0;
        }
        self.sketch.reveal_shape(value, heap, model);
        Ok(())
    }

    /// What the cell of a location holds.
    pub(super) fn content(&mut self, location: Value) -> Going<Value> {
        let cell = self.sketch.state.heap.cell(location);
        if self.sketch.state.store[cell].value == Value::NONE {
            let of = self.register(location)?;
            let into = self.put(|into| Op::Read { into, of })?;
            self.sketch.state.store[cell].value = self.sketch.unknown(Origin::Found(Source::Register(into)));
        }
        Ok(self.sketch.state.store[cell].value)
    }

    fn known_to_be_equal(&self, pair: [Value; 2]) -> Option<bool> {
        let sketch = &self.sketch;
        if pair[0] == pair[1] || sketch.machine.supposed_equal.contains(&pair) {
            return Some(true);
        }
        let [left, right] = pair.map(|value| Some(sketch.header(value)).filter(|_| !sketch.is_unknown(value)));
        let is_code = |header: Header| matches!(header.kind(), Kind::Closure | Kind::Failure);
        let differ = left.zip(right).is_some_and(|(left, right)| left != right && !is_code(left));
        (differ || sketch.facts.unequal.contains(&pair)).then_some(false)
    }

    pub(super) fn are_equal(&mut self, pair: [Value; 2]) -> Going<bool> {
        if let Some(known) = self.known_to_be_equal(pair) {
            return Ok(known);
        }
        let is_atom = |header: Header| {
            header.len() == 0 || header.kind() == Kind::Number && header != data::numeral_header(LARGE)
        };
        let [left, right] = pair;
        let are_equal = match pair.map(|value| self.sketch.header(value)) {
            [_, atom] if is_atom(atom) => self.is(left, atom)?,
            [atom, _] if is_atom(atom) => self.is(right, atom)?,
            _ => {
                let (left, right) = (self.register(left)?, self.register(right)?);
                self.fork(Op::Equal { left, right, otherwise: 0 }, Given::Unequal(pair));
                true
            }
        };
        if are_equal { &mut self.sketch.machine.supposed_equal } else { &mut self.sketch.facts.unequal }.push(pair);
        Ok(are_equal)
    }

    /// False if a pattern is known not to match. Otherwise it may, and `open` has what is still to be asked.
    fn examine(&self, matcher: &Matcher, argument: Value, open: &mut Vec<Question>) -> bool {
        let (heap, store) = (&self.sketch.state.heap, &self.sketch.state.store);
        // None stands for a part of an unknown.
        let (mut pending, mut bound) = (vec![Some(argument)], Vec::new());
        open.clear();
        for &(test, _) in &matcher.tests {
            let value = pending.pop().flatten();
            let header = match (test, value) {
                (Test::Bind, _) => {
                    bound.push(value);
                    continue;
                }
                (Test::Same(slot), _) => {
                    let Some(pair) = bound[slot as usize].zip(value).map(<[Value; 2]>::from) else { continue };
                    match self.known_to_be_equal(pair) {
                        Some(false) => return false,
                        Some(true) => {}
                        None => open.push(Question::Equal(pair)),
                    }
                    continue;
                }
                (Test::Object(header), _) => header,
                (Test::Numeral(numeral), _) => data::numeral_header(numeral),
                (Test::Ref, _) => LOCATION,
                (Test::Exotic, _) => return false,
            };
            match (test, value.map(|value| (value, self.known_to_be(value, header)))) {
                (_, Some((_, Some(false)))) => return false,
                (Test::Numeral(numeral), Some((value, Some(true)))) if heap.wide(value) != numeral => return false,
                (Test::Ref, Some((location, Some(true)))) => {
                    let content = Some(store[heap.cell(location)].value).filter(|&it| it != Value::NONE);
                    open.extend(content.is_none().then_some(Question::Content(location)));
                    pending.push(content);
                }
                (_, Some((value, Some(true)))) => pending.extend(heap.fields(value).rev().map(Some)),
                (_, unknown) => {
                    open.extend(unknown.map(|(value, _)| Question::Header(value, header)));
                    pending.extend(std::iter::repeat_n(None, test.parts()));
                }
            }
        }
        true
    }

    /// Whether a pattern matches.
    pub(super) fn fits(&mut self, matcher: &Matcher, argument: Value) -> Going<bool> {
        if matcher.modulo.is_some() {
            return Err(End::Bail);
        }
        let mut open = Vec::new();
        while self.examine(matcher, argument, &mut open) {
            match open.iter().min_by_key(|question| matches!(question, Question::Equal(_))) {
                None => return Ok(true),
                Some(&Question::Header(value, header)) => self.tell_apart(value, header, argument)?,
                Some(&Question::Content(location)) => _ = self.content(location)?,
                Some(&Question::Equal(pair)) => _ = self.are_equal(pair)?,
            }
        }
        Ok(false)
    }

    /// Tests an unknown for `header`, or first for what the later rules of the set want of it.
    fn tell_apart(&mut self, value: Value, header: Header, argument: Value) -> Going {
        if self.peek(value).is_some_and(|(_, is_fixed)| is_fixed) {
            return self.is(value, header).map(|_| ());
        }
        let (mut cases, mut open) = (vec![header], Vec::new());
        for rule in self.later_rules() {
            if self.examine(self.run.machine.script.matcher(rule), argument, &mut open) {
                cases.extend(open.iter().find_map(|question| match *question {
                    Question::Header(asked, header) if asked == value && self.sketch.can_reveal(header) => Some(header),
                    _ => None,
                }));
            }
        }
        // A constructor with fields is the likelier case: recursion meets its base case once.
        cases.sort_by_key(|&header| (header.len() == header.raw_fields(), header));
        cases.dedup();
        if cases.len() <= MOST_IN_A_ROW || !self.sketch.can_reveal(header) {
            return self.is(value, cases[0]).map(|_| ());
        }
        let (of, table) = (self.register(value)?, code::add(&mut self.library.code.tables, Default::default()));
        self.path.forks += 1;
        let (switch, saved) = (self.emit(Op::Switch { of, table, otherwise: 0 }), self.save());
        let case =
            |&header: &Header| (Way::Case { table, header }, Task::Branch(saved.clone(), Given::Is(value, header)));
        self.later.extend(cases.iter().map(case));
        self.later.push((Way::From(switch), Task::Branch(saved, Given::IsNoneOf(value, cases.into()))));
        Err(End::Left)
    }

    /// The rules that the application under way may yet try.
    fn later_rules(&self) -> Vec<RuleId> {
        let (cek, heap) = (&self.sketch.machine.cek, &self.sketch.state.heap);
        let Some(Redex::Call { function, .. }) = cek.redex() else { return Vec::new() };
        let waiting = cek.frames.last().and_then(|frame| match *frame {
            Frame::LeftHalf { right: rest, .. } | Frame::FirstAlternative { rest, .. } => Some(rest),
            _ => None,
        });
        let members = [function].into_iter().chain(waiting).flat_map(|rules| data::alternatives(heap, rules));
        members
            .filter_map(|member| match data::decode(heap, member) {
                Object::Closure(Closure { rule, .. }) => Some(rule),
                _ => None,
            })
            .collect()
    }

    /// Takes in what is known on a branch.
    pub(super) fn suppose(&mut self, given: Given) -> Going {
        let facts = &mut self.sketch.facts;
        match given {
            Given::Nothing => {}
            Given::Is(value, header) if header.len() == header.raw_fields() => self.sketch.reveal(value, header, None),
            Given::Is(value, header) => self.test(value, header)?,
            Given::IsNoneOf(value, headers) => facts.excluded.extend(headers.iter().map(|&header| (value, header))),
            Given::Fails(value) => _ = facts.fails.insert(value, true),
            Given::OtherShape => self.path.misses += 1,
            Given::Unequal(pair) => facts.unequal.push(pair),
            Given::No => self.path.answer = Some(false),
        }
        Ok(())
    }
}
