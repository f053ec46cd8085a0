//! Names for the languages that programs are exported to.

use rustc_hash::FxHashMap;
use std::fmt::Write;

/// Hands out distinct identifiers of ASCII letters, digits and `_`.
#[derive(Clone, Default)]
pub(crate) struct Names {
    /// Each name given out, with the last suffix tried after it.
    taken: FxHashMap<String, usize>,
}

impl Names {
    pub(crate) fn has(&self, name: &str) -> bool {
        self.taken.contains_key(name)
    }

    /// A new identifier like `name`. The prefix keeps it clear of the target's keywords and library.
    pub(crate) fn fresh(&mut self, prefix: &str, name: &str) -> String {
        let mut stem = String::from(prefix);
        for c in name.chars() {
            match c {
                'a'..='z' | 'A'..='Z' | '0'..='9' | '_' => stem.push(c),
                '\'' | '%' | '.' => stem.push('_'),
                _ => _ = write!(stem, "u{:04x}", c as u32),
            }
        }
        let mut name = stem.clone();
        while self.taken.contains_key(&name) {
            let suffix = self.taken.entry(stem.clone()).or_default();
            *suffix += 1;
            name = format!("{stem}_{}", *suffix + 1);
        }
        self.taken.insert(name.clone(), 0);
        name
    }
}
