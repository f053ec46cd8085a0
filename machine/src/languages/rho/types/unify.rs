//! Types, with unification and generalisation by levels.

use crate::text::{
    layer::{
        CONSTANT,
        Element::{Inner, Word},
        LOOSEST, Layer, Level, ReadBack, VARIABLE, layer,
    },
    layout::{self, Style},
    nesting::deeper,
    symbol::{Symbol, Symbols},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Type(u32);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    /// Not known yet. It may be generalised by a `let` whose level is lower than this.
    Unknown(u32),
    Same(Type),
    Named(Symbol),
    /// A type of which nothing may be assumed. It exists from this level inwards, so no unknown further out may hold it.
    Opaque(u32),
    Arrow(Type, Type),
    Product(Type, Type),
    Ref(Type),
}

/// The level of a quantified variable.
pub(crate) const GENERIC: u32 = u32::MAX;
/// A level that no term reaches.
const INNERMOST: u32 = GENERIC - 1;
/// Types can double with each `let`; past this many nodes the checker gives up.
const MOST_NODES: usize = 1 << 23;

#[derive(Clone, Default)]
pub(crate) struct Types {
    forms: Vec<Form>,
    /// The changes of the unification under way, to undo if it fails.
    trail: Vec<(Type, Form)>,
}

impl Types {
    pub(crate) fn add(&mut self, form: Form) -> Type {
        self.forms.push(form);
        Type(self.forms.len() as u32 - 1)
    }

    pub(crate) fn is_overgrown(&self) -> bool {
        self.forms.len() > MOST_NODES
    }

    fn find(&self, mut of: Type) -> Type {
        while let Form::Same(next) = self.forms[of.0 as usize] {
            of = next;
        }
        of
    }

    pub(crate) fn form(&self, of: Type) -> Form {
        self.forms[self.find(of).0 as usize]
    }

    fn set(&mut self, of: Type, form: Form) {
        self.trail.push((of, std::mem::replace(&mut self.forms[of.0 as usize], form)));
    }

    /// The unknown and the opaque types in a type.
    fn leaves(&self, of: Type) -> Vec<(Type, Form)> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![of]);
        while let Some(next) = pending.pop().map(|next| self.find(next)) {
            match self.form(next) {
                Form::Named(_) | Form::Same(_) => {}
                _ if !seen.insert(next) => {}
                leaf @ (Form::Unknown(_) | Form::Opaque(_)) => found.push((next, leaf)),
                Form::Arrow(left, right) | Form::Product(left, right) => pending.extend([right, left]),
                Form::Ref(content) => pending.push(content),
            }
        }
        found
    }

    /// The unknowns in a type whose level is above `level`, and which are not quantified.
    pub(crate) fn unknowns_above(&self, of: Type, level: u32) -> Vec<Type> {
        let is_above = |leaf| matches!(leaf, Form::Unknown(own) if own > level && own != GENERIC);
        self.leaves(of).into_iter().filter_map(|(unknown, leaf)| is_above(leaf).then_some(unknown)).collect()
    }

    /// Whether a type holds an opaque one that does not exist at `level`.
    pub(crate) fn escapes(&self, of: Type, level: u32) -> bool {
        self.leaves(of).into_iter().any(|(_, leaf)| matches!(leaf, Form::Opaque(own) if own > level))
    }

    /// Makes two types equal or, if they cannot be, leaves both as they were.
    pub(crate) fn unify(&mut self, left: Type, right: Type) -> bool {
        self.trail.clear();
        let (mut pending, mut seen) = (vec![(left, right)], FxHashSet::default());
        while let Some((left, right)) = pending.pop().map(|(left, right)| (self.find(left), self.find(right))) {
            let agree = match (self.form(left), self.form(right)) {
                _ if left == right => true,
                // The younger unknown points to the older, which keeps chains short.
                (Form::Unknown(level), other) if left.0 > right.0 || !matches!(other, Form::Unknown(_)) => {
                    self.solve(left, level, right)
                }
                (_, Form::Unknown(level)) => self.solve(right, level, left),
                (Form::Named(a), Form::Named(b)) => a == b,
                (Form::Arrow(a, b), Form::Arrow(x, y)) | (Form::Product(a, b), Form::Product(x, y)) => {
                    pending.extend(seen.insert((left, right)).then_some([(b, y), (a, x)]).into_iter().flatten());
                    true
                }
                (Form::Ref(a), Form::Ref(x)) => {
                    pending.push((a, x));
                    true
                }
                _ => false,
            };
            if !agree {
                self.undo();
                return false;
            }
        }
        true
    }

    fn undo(&mut self) {
        self.trail.drain(..).rev().for_each(|(of, form)| self.forms[of.0 as usize] = form);
    }

    /// Makes each instance of `specific` one of `general`, if `may_solve` allows each solution that this needs for an
    /// unknown of theirs.
    pub(crate) fn subsume(&mut self, general: Type, specific: Type, may_solve: impl Fn(Form) -> bool) -> bool {
        let specific = self.instantiate(specific, Form::Opaque(INNERMOST));
        let general = self.instantiate(general, Form::Unknown(INNERMOST));
        if !self.unify(general, specific) {
            return false;
        }
        let is_theirs = |before| !matches!(before, Form::Unknown(INNERMOST));
        let is_allowed = self.trail.iter().all(|&(of, before)| !is_theirs(before) || may_solve(self.form(of)));
        if !is_allowed {
            self.undo();
        }
        is_allowed
    }

    fn solve(&mut self, unknown: Type, level: u32, solution: Type) -> bool {
        for (part, leaf) in self.leaves(solution) {
            match leaf {
                _ if part == unknown => return false,
                Form::Opaque(own) if own > level => return false,
                Form::Unknown(own) if own > level => self.set(part, Form::Unknown(level)),
                _ => {}
            }
        }
        self.set(unknown, Form::Same(solution));
        true
    }

    /// Moves the unknowns above `level` to the level `to`: [`GENERIC`] quantifies them.
    pub(crate) fn close(&mut self, of: Type, level: u32, to: u32) {
        for unknown in self.unknowns_above(of, level) {
            self.forms[unknown.0 as usize] = Form::Unknown(to);
        }
    }

    /// A copy with `fresh` in place of each quantified variable.
    pub(crate) fn instantiate(&mut self, of: Type, fresh: Form) -> Type {
        self.copy(of, fresh, &mut FxHashMap::default())
    }

    fn copy(&mut self, of: Type, fresh: Form, copies: &mut FxHashMap<Type, Type>) -> Type {
        let of = self.find(of);
        if let Some(&copy) = copies.get(&of) {
            return copy;
        }
        let (form, mut changed) = (self.form(of), false);
        let mut part = |part: Type| {
            let copy = deeper(|| self.copy(part, fresh, copies));
            changed |= copy != self.find(part);
            copy
        };
        let form = match form {
            Form::Arrow(left, right) => Form::Arrow(part(left), part(right)),
            Form::Product(left, right) => Form::Product(part(left), part(right)),
            Form::Ref(content) => Form::Ref(part(content)),
            Form::Unknown(GENERIC) => {
                changed = true;
                fresh
            }
            _ => return of,
        };
        let copy = if changed && !self.is_overgrown() { self.add(form) } else { of };
        copies.insert(of, copy);
        copy
    }

    /// Prints types, with one set of names for their variables. One that is fixed but not known is `'_a`, if `weak`.
    pub(crate) fn print<const N: usize>(&self, symbols: &Symbols, all: [Type; N], weak: bool) -> [String; N] {
        let named = Named { types: self, symbols, weak, variables: RefCell::default() };
        all.map(|root| layout::print(&named, root, Style::folded(2000)).text)
    }
}

/// Reads types back, naming each variable when it is first met.
struct Named<'a> {
    types: &'a Types,
    symbols: &'a Symbols,
    weak: bool,
    variables: RefCell<FxHashMap<Type, usize>>,
}

impl ReadBack for Named<'_> {
    type Part = Type;

    fn layer(&self, &of: &Type) -> Layer<'_, Type> {
        const PRODUCT: Level = Level(1);
        const REF: Level = Level(2);
        let mark = match self.types.form(of) {
            Form::Arrow(from, to) => {
                return layer!(Code "->", LOOSEST, [Inner(PRODUCT), Word(" -> "), Inner(LOOSEST)], [from, to]);
            }
            Form::Product(left, right) => {
                return layer!(Code "/\\", PRODUCT, [Inner(REF), Word(" /\\ "), Inner(PRODUCT)], [left, right]);
            }
            Form::Ref(content) => return layer!(Code "ref", REF, [Inner(REF), Word(" ref")], [content]),
            Form::Named(name) => return CONSTANT.leaf(&self.symbols[name]),
            Form::Unknown(level) if level == GENERIC || !self.weak => "'",
            Form::Opaque(_) => "'hidden_",
            _ => "'_",
        };
        let mut variables = self.variables.borrow_mut();
        let count = variables.len();
        let index = *variables.entry(self.types.find(of)).or_insert(count);
        let round = if index < 26 { String::new() } else { (index / 26).to_string() };
        VARIABLE.leaf(format!("{mark}{}{round}", char::from(b'a' + (index % 26) as u8)))
    }
}
