//! What a program of lambda terms knows beyond its rules.

use super::ids::RuleId;
use crate::text::{source::Span, symbol::Symbol};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A variable where it is bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Binder {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
}

/// A term is a run of these, each after its parts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Item {
    Name(Symbol, Span),
    Application(Span),
    Abstraction(Binder, Span),
    /// After the value and the body. `binding` is the span of `name = value`.
    Let {
        binder: Binder,
        binding: Span,
        span: Span,
    },
}

/// A binding of a `let` that one of the file's terms starts with.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) binder: Binder,
    pub(crate) binding: Span,
    pub(crate) value: Box<[Item]>,
}

/// Empty in any other notation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lambda {
    /// In the order of the file.
    pub(crate) definitions: Rc<[Definition]>,
    /// The abstractions that were written as a `let`. They are rules like any other, so that their beta step is an event.
    pub(crate) lets: FxHashSet<RuleId>,
    /// The names that occur free. Each is a constant, which a variable of its name would capture in print.
    pub(crate) free: FxHashSet<Symbol>,
}

/// The names that occur free in a term.
pub(crate) fn free_names(items: &[Item]) -> FxHashSet<Symbol> {
    let mut done: Vec<FxHashSet<Symbol>> = Vec::new();
    for item in items {
        let mut last = match *item {
            Item::Name(name, _) => FxHashSet::from_iter([name]),
            _ => done.pop().unwrap_or_default(),
        };
        if let Item::Abstraction(binder, _) | Item::Let { binder, .. } = item {
            last.remove(&binder.name);
        }
        if let Item::Application(_) | Item::Let { .. } = item {
            let mut first = done.pop().unwrap_or_default();
            if first.len() > last.len() {
                std::mem::swap(&mut first, &mut last);
            }
            last.extend(first);
        }
        done.push(last);
    }
    done.pop().unwrap_or_default()
}
