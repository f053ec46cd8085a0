//! Immutable values in one array of words.
//!
//! An object is a header and its fields. Objects never change and point only at older ones (all mutation goes
//! through the store), so the young generation is collected without a write barrier.

use super::{
    births::Births,
    shortcuts::{NEAR, Shortcuts},
};
use crate::text::source::Span;
use rustc_hash::FxHashSet;
use slotmap::{Key, KeyData};
use std::cell::RefCell;

slotmap::new_key_type! {
    /// What a location holds: a key into the store.
    pub(crate) struct CellId;
}

/// The index of an object's header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Value(pub(crate) u32);

impl Value {
    /// No object: the empty environment, an undefined global.
    pub(crate) const NONE: Value = Value(0);
    /// Words from here up are not values; a stack or an object may mix them with values, and the collector leaves them alone.
    pub(crate) const RAW: u32 = 1 << 31;
}

/// What an object is. The tag in its header and the meaning of its fields are the language's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A constructor and its arguments.
    Data,
    /// Two values: a structure, a choice, a long application, a record field.
    Pair,
    /// Code and its environment.
    Closure,
    /// A rule and the argument that it rejected.
    Failure,
    /// The step that made it, the outer environment, and the values bound.
    Env,
    /// A key into the store.
    Location,
    /// A 64-bit number.
    Number,
    /// A node of a term that is rewritten, or of a bag of members: two words about it, then its parts.
    Term,
}

/// An object's kind (4 bits), field count (4 bits) and tag (24 bits).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Header(pub(crate) u32);

/// One more than the greatest tag, and so a limit on the names, rules and nodes of a program.
pub(crate) const TAGS: usize = 1 << 24;
/// The field count of an object whose real count stands in a word before its header.
pub(super) const LONG: usize = 15;
pub(super) const LENGTH_WORD: u32 = 14;
/// Words of young objects between two collections: with the machine's other data, it fits a second-level cache.
pub(super) const NURSERY: usize = 96 << 10;

impl Header {
    pub(crate) const fn new(kind: Kind, tag: u32, fields: usize) -> Header {
        Header(tag << 8 | (if fields < LONG { fields } else { LONG } as u32) << 4 | kind as u32)
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        // An array here would be built on the stack at each use.
        match self.0 & 7 {
            0 => Kind::Data,
            1 => Kind::Pair,
            2 => Kind::Closure,
            3 => Kind::Failure,
            4 => Kind::Env,
            5 => Kind::Location,
            6 => Kind::Number,
            _ => Kind::Term,
        }
    }

    pub(crate) fn tag(self) -> u32 {
        self.0 >> 8
    }

    pub(crate) fn len(self) -> usize {
        (self.0 >> 4 & 15) as usize
    }

    /// How many fields at the front are not values.
    pub(crate) fn raw_fields(self) -> usize {
        (self.0 >> 1 & 2) as usize
    }
}

pub(crate) struct Heap {
    /// How many collections have moved the young objects, and how many the old ones too.
    pub(crate) collections: [u64; 2],
    pub(crate) births: Option<Box<Births>>,
    pub(crate) words: Vec<u32>,
    pub(crate) top: usize,
    /// A collection is due when `top` passes this.
    pub(crate) threshold: usize,
    /// Objects below belong to the program, and never move.
    pub(super) floor: usize,
    /// Objects below have survived a collection.
    pub(crate) old: usize,
    /// When the old generation passes this, it is collected too.
    pub(super) old_threshold: usize,
    shortcuts: Box<RefCell<Shortcuts>>,
}

impl Default for Heap {
    fn default() -> Self {
        Heap {
            collections: [0; 2],
            births: None,
            words: vec![0; 64],
            top: 1,
            threshold: NURSERY,
            floor: 1,
            old: 1,
            old_threshold: 4 * NURSERY,
            shortcuts: Box::default(),
        }
    }
}

impl Clone for Heap {
    fn clone(&self) -> Self {
        Heap { words: self.words[..self.top].to_vec(), births: self.births.clone(), shortcuts: Box::default(), ..*self }
    }
}

impl Heap {
    #[inline]
    pub(crate) fn header(&self, value: Value) -> Header {
        Header(self.words[value.0 as usize])
    }

    #[inline]
    pub(crate) fn word(&self, value: Value, field: usize) -> u32 {
        self.words[value.0 as usize + 1 + field]
    }

    #[inline]
    pub(crate) fn field(&self, value: Value, field: usize) -> Value {
        Value(self.word(value, field))
    }

    pub(crate) fn len(&self, value: Value) -> usize {
        match self.header(value).len() {
            LONG => (self.words[value.0 as usize - 1] >> 4) as usize,
            short => short,
        }
    }

    /// The fields that are values.
    pub(crate) fn fields(&self, value: Value) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + '_ {
        (self.header(value).raw_fields()..self.len(value)).map(move |field| self.field(value, field))
    }

    /// The first two fields as one number.
    pub(crate) fn wide(&self, value: Value) -> u64 {
        u64::from(self.word(value, 0)) | u64::from(self.word(value, 1)) << 32
    }

    pub(crate) fn cell(&self, location: Value) -> CellId {
        KeyData::from_ffi(self.wide(location)).into()
    }

    /// Makes sure that `words` more fit.
    #[inline]
    pub(crate) fn reserve(&mut self, words: usize) {
        if self.top + words > self.words.len() {
            self.grow(words);
        }
    }

    #[cold]
    fn grow(&mut self, words: usize) {
        let length = self.top + words + (self.top / 8).max(1024);
        self.words.reserve_exact(length - self.words.len());
        self.words.resize(length, 0);
    }

    #[inline]
    pub(crate) fn alloc<const N: usize>(&mut self, kind: Kind, tag: u32, fields: [Value; N]) -> Value {
        self.alloc_with(kind, tag, fields.map(|field| field.0), &[])
    }

    /// An object whose fields are `front` and then `rest`.
    #[inline]
    pub(crate) fn alloc_with<const N: usize>(
        &mut self,
        kind: Kind,
        tag: u32,
        front: [u32; N],
        rest: &[Value],
    ) -> Value {
        let length = N + rest.len();
        self.reserve(length + 2);
        if length >= LONG {
            self.words[self.top] = (length as u32) << 4 | LENGTH_WORD;
            self.top += 1;
        }
        let at = self.top;
        let object = &mut self.words[at..=at + length];
        object[0] = Header::new(kind, tag, length).0;
        object[1..=N].copy_from_slice(&front);
        object[N + 1..].iter_mut().zip(rest).for_each(|(word, value)| *word = value.0);
        self.top += length + 1;
        Value(at as u32)
    }

    /// An object without fields that the collector can move: a spare word after it has room for its new place.
    pub(crate) fn alloc_bare(&mut self, kind: Kind, tag: u32) -> Value {
        let object = self.alloc(kind, tag, [Value::NONE]);
        self.words[object.0 as usize] = Header::new(kind, tag, 0).0;
        object
    }

    pub(crate) fn number(&mut self, tag: u32, number: u64) -> Value {
        self.alloc_with(Kind::Number, tag, [number as u32, (number >> 32) as u32], &[])
    }

    pub(crate) fn location(&mut self, tag: u32, cell: CellId) -> Value {
        let key = cell.data().as_ffi();
        self.alloc_with(Kind::Location, tag, [key as u32, (key >> 32) as u32], &[])
    }

    /// A list of the machine's own, with `head` before `tail`. The empty one is [`Value::NONE`].
    pub(crate) fn cons(&mut self, head: Value, tail: Value) -> Value {
        self.alloc(Kind::Pair, 0, [head, tail])
    }

    /// The members of a list that [`Heap::cons`] has made.
    pub(crate) fn list(&self, mut list: Value) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            let cons = Some(list).filter(|&list| list != Value::NONE)?;
            list = self.field(cons, 1);
            Some(self.field(cons, 0))
        })
    }

    /// An environment made at `step`, whose values [`Heap::slot`] reads.
    #[inline]
    pub(crate) fn env(&mut self, tag: u32, step: u64, outer: Value, values: &[Value]) -> Value {
        self.alloc_with(Kind::Env, tag, [step as u32, (step >> 32) as u32, outer.0], values)
    }

    #[inline]
    pub(crate) fn outer(&self, env: Value) -> Value {
        self.field(env, 2)
    }

    /// The environment `depth` links out from `env`.
    #[inline]
    pub(crate) fn outer_by(&self, env: Value, depth: u32) -> Value {
        let env = if depth < NEAR { env } else { self.far_outer_by(env, depth / NEAR) };
        (0..depth % NEAR).fold(env, |env, _| self.outer(env))
    }

    #[cold]
    fn far_outer_by(&self, env: Value, leaps: u32) -> Value {
        (0..=leaps.ilog2()).filter(|order| leaps >> order & 1 == 1).fold(env, |env, order| self.leap(env, order))
    }

    fn leap(&self, env: Value, order: u32) -> Value {
        let mut shortcuts = self.shortcuts.borrow_mut();
        shortcuts.bring_up_to(self.collections);
        Value(shortcuts.leap(env.0, order, self.old, &|env| self.outer(Value(env)).0))
    }

    /// The first of `env` and those around it that is not `too_near`, or none. All after that one must be no nearer.
    pub(crate) fn outer_beyond(&self, mut env: Value, too_near: impl Fn(Value) -> bool) -> Value {
        let too_near = |env| env != Value::NONE && too_near(env);
        let walk = |env| (0..NEAR).try_fold(env, |env, _| if too_near(env) { Ok(self.outer(env)) } else { Err(env) });
        env = match walk(env) {
            Ok(further) if too_near(further) => further,
            Ok(found) | Err(found) => return found,
        };
        let orders = (0..).take_while(|&order| too_near(self.leap(env, order))).count() as u32;
        for order in (0..orders).rev() {
            env = Some(self.leap(env, order)).filter(|&far| too_near(far)).unwrap_or(env);
        }
        let (Ok(found) | Err(found)) = walk(env);
        found
    }

    /// The value in `slot` of the environment `depth` links out from `env`.
    #[inline]
    pub(crate) fn slot(&self, env: Value, depth: u32, slot: u32) -> Value {
        self.field(self.outer_by(env, depth), 3 + slot as usize)
    }

    /// Structural equality; locations are equal if they are the same cell.
    pub(crate) fn equal(&self, left: Value, right: Value) -> bool {
        self.equal_with(left, right, |_, _| None)
    }

    /// As [`Heap::equal`], where `same_code` may decide for two closures or failures.
    pub(crate) fn equal_with(
        &self,
        left: Value,
        right: Value,
        same_code: impl Fn(Value, Value) -> Option<bool>,
    ) -> bool {
        let (mut pending, mut seen, mut visits) = (Vec::new(), FxHashSet::default(), 0usize);
        let (mut next, mut landmark, mut shares) = (Some((left, right)), None, false);
        while let Some(pair @ (left, right)) = next.take().or_else(|| pending.pop()) {
            if left == right {
                continue;
            }
            if left.0.max(right.0) >= Value::RAW {
                return false;
            }
            // Values that share parts may unfold to something exponentially large. They show it by a pair that is met
            // again, and at the latest by more visits than there are objects.
            visits += 1;
            shares |= landmark == Some(pair) || visits > self.top;
            if shares && !seen.insert(pair) {
                continue;
            }
            if visits >= 64 && visits.is_power_of_two() {
                landmark = Some(pair);
            }
            let header = self.header(left);
            let code = matches!(header.kind(), Kind::Closure | Kind::Failure);
            match (code && header.kind() == self.header(right).kind()).then(|| same_code(left, right)).flatten() {
                Some(true) => continue,
                Some(false) => return false,
                None => {}
            }
            if header != self.header(right) || left == Value::NONE || right == Value::NONE {
                return false;
            }
            if matches!(header.kind(), Kind::Location | Kind::Number) && self.wide(left) != self.wide(right) {
                return false;
            }
            let mut fields = self.fields(left).zip(self.fields(right));
            next = fields.next();
            pending.extend(fields);
        }
        true
    }

    /// A heap with this one's frozen objects, at the same addresses, and no others.
    pub(crate) fn frozen_part(&self) -> Heap {
        let mut heap = Heap { words: self.words[..self.floor].to_vec(), top: self.floor, ..Heap::default() };
        heap.freeze();
        heap
    }

    /// The words of all objects that are not frozen.
    pub(crate) fn unfrozen(&self) -> &[u32] {
        &self.words[self.floor..self.top]
    }

    /// Puts back what [`Heap::unfrozen`] gave.
    pub(crate) fn set_unfrozen(&mut self, words: &[u32]) {
        self.words.truncate(self.floor);
        self.words.extend(words);
        self.top = self.words.len();
    }

    /// The objects made since the heap was filled up to `top`, none of which is [bare](Heap::alloc_bare).
    pub(crate) fn made_since(&self, mut top: usize) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            let first = self.words[..self.top].get(top)?;
            let object = Value(top as u32 + u32::from(first & 15 == LENGTH_WORD));
            top = object.0 as usize + 1 + self.len(object);
            Some(object)
        })
    }

    /// An object's header and fields.
    pub(crate) fn object(&self, value: Value) -> &[u32] {
        &self.words[value.0 as usize..=value.0 as usize + self.len(value)]
    }

    /// The words before an object's fields: its header, after its length if it is long.
    pub(crate) fn heading(&self, value: Value) -> &[u32] {
        &self.words[value.0 as usize - usize::from(self.header(value).len() == LONG)..=value.0 as usize]
    }

    pub(crate) fn is_frozen(&self, address: u32) -> bool {
        (address as usize) < self.floor
    }

    /// Makes every object so far part of the program.
    pub(crate) fn freeze(&mut self) {
        (self.floor, self.old) = (self.top, self.top);
        self.old_threshold = self.old_threshold.max(2 * self.top);
        self.threshold = self.top + NURSERY;
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * self.top
    }

    /// Moves the objects to a heap in which they are frozen, and so stay as they are. [`Heap::take_back`] must follow.
    pub(super) fn lend(&mut self) -> Heap {
        let mut lent =
            Heap { words: std::mem::take(&mut self.words), births: None, shortcuts: Box::default(), ..*self };
        lent.freeze();
        lent
    }

    /// Drops what the borrower has made.
    pub(super) fn take_back(&mut self, lent: Heap) {
        self.words = lent.words;
        let enough = 2 * (self.top.max(self.threshold) + NURSERY);
        if self.words.len() > 2 * enough {
            self.words.truncate(enough);
            self.words.shrink_to_fit();
        }
    }
}

/// What follows costs one test each, unless births are noted.
impl Heap {
    /// Fused steps may follow `step`. Gives how many of `most`.
    #[inline]
    pub(crate) fn begin_sprint(&mut self, step: u64, most: u64) -> u64 {
        self.births.as_mut().map_or(most, |births| births.begin_sprint(self.top, step, most))
    }

    #[inline]
    pub(crate) fn begin_step(&mut self, step: u64) {
        self.births.iter_mut().for_each(|births| births.begin_step(self.top, step));
    }

    /// The term at `source` has just built `value`, though the step is another's.
    #[inline]
    pub(crate) fn built_by(&mut self, value: Value, source: impl FnOnce() -> Span) -> Value {
        if let Some(births) = &mut self.births {
            births.note_source(self.top, value.0, source());
        }
        value
    }

    /// `copy` has just been made to stand for `original`.
    #[inline]
    pub(crate) fn inherit_birth(&mut self, original: Value, copy: Value) -> Value {
        self.births.iter_mut().for_each(|births| births.inherit(self.top, original.0, copy.0));
        copy
    }

    /// A constant, as an object of its own if births are noted.
    #[inline]
    pub(crate) fn afresh(&mut self, constant: Value) -> Value {
        match self.births.as_ref().map(|_| self.header(constant)) {
            Some(header) if header.kind() == Kind::Data && header.len() == 0 => {
                self.alloc_bare(Kind::Data, header.tag())
            }
            _ => constant,
        }
    }
}
