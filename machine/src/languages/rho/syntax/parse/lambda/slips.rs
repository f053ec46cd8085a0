//! Warns of terms that are well formed, and most likely not what was meant: the shorthand of books, pasted LaTeX, and a
//! definition that does not reach as far as it is used.

use crate::{
    languages::rho::syntax::lambda::{Binder, Item, free_names},
    text::{
        diagnostic::Diagnostic,
        symbol::{Symbol, Symbols},
    },
};
use rustc_hash::FxHashSet;

/// A longer name is a word, and no run of variables.
const MOST_LETTERS: usize = 4;

/// The first slip in a term. `defined` has the definitions of earlier terms that it does not see.
pub(super) fn first(symbols: &Symbols, items: &[Item], defined: &FxHashSet<Symbol>) -> Option<Diagnostic> {
    let names =
        || items.iter().filter_map(|item| if let Item::Name(name, span) = *item { Some((name, span)) } else { None });
    let binders =
        || items.iter().filter_map(|item| if let Item::Abstraction(binder, _) = *item { Some(binder) } else { None });
    let (free, used) = (free_names(items), names().map(|(name, _)| name).collect::<FxHashSet<_>>());
    let letters = |binder: Binder| symbols[binder.name].chars();
    let is_unused = |binder: &Binder| !used.contains(&binder.name);
    if let Some(binder) = binders().filter(is_unused).find(|binder| &symbols[binder.name] == "lambda") {
        return Some(
            Diagnostic::warning(binder.span, "`lambda` is bound as a variable here").help("write `\\x.e` or `λx.e`"),
        );
    }
    let single: FxHashSet<char> = binders().filter(|&it| letters(it).count() == 1).flat_map(letters).collect();
    let is_run = |it: &Binder| (2..=MOST_LETTERS).contains(&letters(*it).count()) && is_unused(it);
    let joined: FxHashSet<char> = binders().filter(is_run).flat_map(letters).collect();
    names().filter(|(name, _)| free.contains(name)).find_map(|(symbol, span)| {
        let name = &symbols[symbol];
        let is_letter = |c: char| joined.contains(&c) || single.contains(&c) && name.chars().count() > 1;
        let help = match name.chars().all(is_letter) {
            _ if defined.contains(&symbol) => "a `let` reaches to the end of its own term, and to those of --eval",
            true => "letters that stand together are one name: write `\\x y. x y` for `λxy.xy`",
            false => return None,
        };
        Some(Diagnostic::warning(span, format!("`{name}` is free here")).help(help))
    })
}
