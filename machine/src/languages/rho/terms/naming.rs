//! Names bound variables, renaming one only where it would capture. A name is worked out when it is first shown.

use super::{
    node::{self, Mention, NAMED, Terms, Top},
    setting::Setting,
};
use crate::{
    languages::rho::syntax::program::{Form, Notation},
    runtime::{edition::Fault, heap::Value, state::State},
    text::{layer::VariableKey, nesting::deeper},
};
use rustc_hash::FxHashMap;
use std::{cell::RefCell, rc::Rc};

/// A search for a capture gives up after this many nodes, and renames.
const MOST_SEARCHED: usize = 20_000;

/// The binders that a walk is inside, as an index into those it has entered. The default is outside all of them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scope(u32);

#[derive(Clone)]
struct Entered {
    binder: Value,
    /// By slot, once one of them has been asked for.
    names: Option<Rc<[String]>>,
    outer: Scope,
    level: u32,
}

/// The rules and constraints that a walk has entered.
#[derive(Clone)]
pub(crate) struct Binders<'a> {
    setting: Setting<'a>,
    state: &'a State,
    entered: RefCell<Vec<Entered>>,
    /// By [stem]: the one binder among those that has such a variable, or none where several have.
    stems: RefCell<FxHashMap<&'a str, Value>>,
    /// Whether a term holds a constant, so that nested binders need not search it again.
    holders: RefCell<FxHashMap<[u32; 2], bool>>,
}

impl<'a> Binders<'a> {
    pub(crate) fn new(setting: Setting<'a>, state: &'a State) -> Self {
        let outside = Entered { binder: Value::NONE, names: Some(Rc::default()), outer: Scope::default(), level: 0 };
        let (stems, holders) = Default::default();
        Binders { setting, state, entered: RefCell::new(vec![outside]), stems, holders }
    }

    pub(crate) fn enter(&self, binder: Value, outer: Scope) -> Scope {
        for name in self.written_names(binder) {
            let mut stems = self.stems.borrow_mut();
            let only = stems.entry(stem(name)).or_insert(binder);
            if *only != binder {
                *only = Value::NONE;
            }
        }
        let mut entered = self.entered.borrow_mut();
        let level = entered[outer.0 as usize].level + 1;
        entered.push(Entered { binder, names: None, outer, level });
        Scope(entered.len() as u32 - 1)
    }

    /// The name and the key of a variable, unless the walk has not entered its binder.
    pub(crate) fn variable(&self, scope: Scope, depth: u32, slot: u32) -> Option<(String, VariableKey)> {
        let binder = self.outwards(scope).nth(depth as usize)?;
        Some((self.names(binder).get(slot as usize)?.clone(), VariableKey { binder: binder.0, variable: slot }))
    }

    /// A scope and those around it.
    fn outwards(&self, scope: Scope) -> impl Iterator<Item = Scope> {
        let outer = |scope: &Scope| Some(self.entered.borrow()[scope.0 as usize].outer);
        std::iter::successors(Some(scope), outer).take_while(|scope| scope.0 > 0)
    }

    fn written_names(&self, binder: Value) -> impl Iterator<Item = &'a str> {
        let (program, rule) = (self.setting.program, self.setting.source_rule(&self.state.heap, binder));
        let variables = rule.into_iter().flat_map(|rule| &rule.variables);
        variables.map(move |&variable| program.name_of(variable)).chain(rule.is_none().then_some("X"))
    }

    /// Whether a variable of `scope`, or the one in `slot`, is shown as `name`. Renaming adds a prime and perhaps more, so
    /// most scopes can say no before they have their names.
    fn calls(&self, scope: Scope, slot: Option<u32>, name: &str) -> bool {
        let may_become =
            |written| name.strip_prefix(written).is_some_and(|rest| rest.is_empty() || rest.starts_with('\''));
        let binder = self.entered.borrow()[scope.0 as usize].binder;
        self.written_names(binder).any(may_become)
            && (0..).zip(&*self.names(scope)).any(|(at, it)| it == name && slot.is_none_or(|slot| slot == at))
    }

    fn names(&self, scope: Scope) -> Rc<[String]> {
        let entered = self.entered.borrow()[scope.0 as usize].clone();
        entered.names.clone().unwrap_or_else(|| {
            let names = deeper(|| self.choose_names(&entered));
            self.entered.borrow_mut()[scope.0 as usize].names.insert(names).clone()
        })
    }

    fn choose_names(&self, &Entered { binder, outer, level, .. }: &Entered) -> Rc<[String]> {
        let program = self.setting.program;
        let mut names: Vec<String> = self.written_names(binder).map(String::from).collect();
        // Nothing can mention the variable of a `;`, or another of its name.
        if self.setting.source_rule(&self.state.heap, binder).is_some_and(|rule| rule.form == Form::Sequence) {
            return names.into();
        }
        for slot in 0..names.len() {
            if self.captures(binder, outer, &names[slot]) {
                let primed = format!("{}'", names[slot]);
                names[slot] = if !names.contains(&primed) && !self.captures(binder, outer, &primed) {
                    primed
                } else if program.notation == Notation::Lambda {
                    program.unused_name(format!("{primed}{level}"))
                } else {
                    format!("{primed}{level}'{slot}")
                };
            }
        }
        names.into()
    }

    /// Whether the body of `binder` mentions something from outside it that is shown as `name`.
    fn captures(&self, binder: Value, outer: Scope, name: &str) -> bool {
        let (heap, program) = (&self.state.heap, self.setting.program);
        let body = heap.binder(binder).body;
        let store = (!self.setting.edition.has(Fault::CapturesInPrinting)).then_some(&self.state.store);
        let is_called_so = |mention| match mention {
            Mention::Variable { depth: 0, .. } => false,
            Mention::Variable { depth, slot } => {
                self.outwards(outer).nth(depth as usize - 1).is_some_and(|scope| self.calls(scope, Some(slot), name))
            }
            Mention::Global(global) => program.symbols[global] == *name,
        };
        let has_namesake = self.stems.borrow().get(stem(name)) != Some(&binder);
        let may = heap.has(body, NAMED)
            || has_namesake
                && self.outwards(outer).take(heap.loose(binder) as usize).any(|scope| self.calls(scope, None, name));
        may && node::mentions(heap, store, body, MOST_SEARCHED, is_called_so) || self.holds_free(body, name)
    }

    /// Whether `term` holds the constant that a lambda term's free variable `name` stands as.
    fn holds_free(&self, term: Value, name: &str) -> bool {
        let program = self.setting.program;
        let free = program.symbols.find(name).filter(|it| program.lambda.free.contains(it));
        free.is_some_and(|free| self.holds(term, program.constant(free), &mut { MOST_SEARCHED }))
    }

    /// Says yes once it has looked at all the nodes that are `left` to it.
    fn holds(&self, term: Value, constant: Value, left: &mut usize) -> bool {
        let (heap, key) = (&self.state.heap, [term.0, constant.0]);
        if let Some(&known) = self.holders.borrow().get(&key) {
            return known;
        }
        *left = left.saturating_sub(1);
        let holds = match heap.top(term) {
            Top::Constant | Top::Variable { .. } | Top::Global(_) => return term == constant,
            _ if *left == 0 => true,
            Top::Location(cell) | Top::Thunk(cell) => {
                deeper(|| self.holds(self.state.store[cell].value, constant, left))
            }
            _ => heap.parts(term).iter().any(|&part| deeper(|| self.holds(part, constant, left))),
        };
        self.holders.borrow_mut().insert(key, holds);
        holds
    }
}

/// What renaming leaves of a name.
fn stem(name: &str) -> &str {
    name.split('\'').next().unwrap_or(name)
}
