//! Remembers what a language has made of the terms typed at a prompt, so that a condition is read once.

use crate::text::{diagnostic::Parsed, source::Source};
use std::cell::RefCell;

/// A reading holds a copy of the program. They are kept up to so many nodes in all, within these counts.
const MOST_NODES: usize = 1 << 20;
const FEWEST: usize = 4;
const MOST: usize = 256;

/// The readings `T` of texts, each in a context `C`: all else that the reading depends on. The latest to be used is last.
pub(crate) struct Readings<C, T>(RefCell<Vec<(String, C, Parsed<T>)>>);

impl<C, T> Default for Readings<C, T> {
    fn default() -> Self {
        Readings(RefCell::default())
    }
}

/// A copy of a program is made in order to add to it, and then texts may mean something else.
impl<C, T> Clone for Readings<C, T> {
    fn clone(&self) -> Self {
        Readings::default()
    }
}

impl<C: PartialEq, T> Readings<C, T> {
    /// Shows `start` what `read` makes, or once made, of `source` in a program of so many `nodes`.
    pub(crate) fn with<R>(
        &self,
        (source, context, nodes): (&Source, C, usize),
        read: impl FnOnce(&C) -> Parsed<T>,
        start: impl FnOnce(&mut T) -> R,
    ) -> Parsed<R> {
        let mut known = self.0.borrow_mut();
        let mut entry = match known.iter().rposition(|(text, other, _)| text == source.text() && *other == context) {
            Some(index) => known.remove(index),
            None => {
                let reading = read(&context);
                (source.text().into(), context, reading)
            }
        };
        let started = entry.2.as_mut().map(start).map_err(|refusal| refusal.clone());
        if known.len() >= (MOST_NODES / nodes.max(1)).clamp(FEWEST, MOST) {
            _ = known.remove(0);
        }
        known.push(entry);
        started
    }
}
