//! Interned names.

use rustc_hash::FxHashMap;
use std::{ops::Index, rc::Rc};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Symbol(pub(crate) u32);

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    names: Vec<Rc<str>>,
    index: FxHashMap<Rc<str>, Symbol>,
}

impl Symbols {
    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        self.find(name).unwrap_or_else(|| {
            let (symbol, name) = (Symbol(self.names.len() as u32), Rc::<str>::from(name));
            self.names.push(name.clone());
            self.index.insert(name, symbol);
            symbol
        })
    }

    pub(crate) fn find(&self, name: &str) -> Option<Symbol> {
        self.index.get(name).copied()
    }

    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }
}

impl Index<Symbol> for Symbols {
    type Output = str;

    fn index(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0 as usize]
    }
}
