//! What a specification declares, and whether its terms are well sorted. A run needs none of this.

use super::{Call, Specification};
use crate::text::{
    diagnostic::Diagnostic,
    report::Diagnostics,
    source::Span,
    symbol::{Symbol, Symbols},
};
use rustc_hash::{FxHashMap, FxHashSet};

/// A name where it stands.
#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub(crate) symbol: Symbol,
    pub(crate) span: Span,
}

/// One of the files that make up a specification.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct File(pub(crate) usize);

/// The sorts of the arguments of a constructor or an operation, and that of its result.
#[derive(PartialEq, Eq)]
struct Profile {
    arguments: Vec<Symbol>,
    result: Symbol,
}

/// A constructor or an operation, where it is first declared.
pub(crate) struct Declaration {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    /// Some file has it under CONS.
    pub(crate) is_constructor: bool,
    pub(crate) arguments: Vec<Symbol>,
    pub(crate) result: Symbol,
}

/// A file declares each name once. Another file may repeat a declaration, and may give a variable any sort.
#[derive(Default)]
pub(crate) struct Signature {
    sorts: FxHashSet<Symbol>,
    /// None if the declarations disagree.
    profiles: FxHashMap<Symbol, Option<Profile>>,
    /// The names of `profiles`, in the order of the text.
    functions: Vec<Name>,
    pub(super) constructors: FxHashSet<Symbol>,
    /// The names that are variables at this point of the text, each with its latest sort.
    variables: FxHashMap<Symbol, Symbol>,
    /// What each file declares under SORTS.
    own_sorts: FxHashSet<(File, Symbol)>,
    /// What each file declares elsewhere, with the sort if it is a variable.
    own_names: FxHashMap<(File, Symbol), Option<Symbol>>,
    /// The sorts that declarations name. They may be declared later.
    named_sorts: Vec<Name>,
    /// Each second declaration, with the rule that it breaks.
    repeated: Vec<(Name, &'static str)>,
}

impl Signature {
    pub(crate) fn declare_sort(&mut self, file: File, name: Name) {
        self.sorts.insert(name.symbol);
        if !self.own_sorts.insert((file, name.symbol)) {
            self.repeated.push((name, "this file already has a sort of this name"));
        }
    }

    pub(crate) fn declare_function(&mut self, file: File, name: Name, arguments: &[Name], result: Name) {
        self.variables.remove(&name.symbol);
        self.named_sorts.extend(arguments.iter().chain([&result]));
        let is_first_in_file = self.claim(file, name, None);
        let profile = Profile { arguments: arguments.iter().map(|sort| sort.symbol).collect(), result: result.symbol };
        match self.profiles.get_mut(&name.symbol) {
            None => {
                self.profiles.insert(name.symbol, Some(profile));
                self.functions.push(name);
            }
            Some(earlier) => {
                if earlier.take_if(|earlier| *earlier != profile).is_some() && is_first_in_file {
                    self.repeated.push((name, "another file gives it other sorts"));
                }
            }
        }
    }

    pub(crate) fn declare_variables(&mut self, file: File, names: &[Name], sort: Name) {
        self.named_sorts.push(sort);
        for &name in names {
            self.claim(file, name, Some(sort.symbol));
            self.variables.insert(name.symbol, sort.symbol);
        }
    }

    /// Whether `file` declares the name for the first time.
    fn claim(&mut self, file: File, name: Name, sort: Option<Symbol>) -> bool {
        let Some(earlier) = self.own_names.insert((file, name.symbol), sort) else { return true };
        self.repeated.push(match earlier {
            Some(_) => (name, "this file already has a variable of this name"),
            None => (name, "this file already has a constructor or an operation of this name"),
        });
        false
    }

    /// The sort of a name, if it is a variable. The declaration in `file` comes before those that it includes.
    pub(crate) fn sort_of_variable(&self, file: File, name: Symbol) -> Option<Symbol> {
        let latest = *self.variables.get(&name)?;
        Some(self.own_names.get(&(file, name)).copied().flatten().unwrap_or(latest))
    }

    pub(crate) fn into_declarations(mut self) -> Vec<Declaration> {
        let declaration = |Name { symbol: name, span }| {
            let Profile { arguments, result } = self.profiles.remove(&name)??;
            Some(Declaration { name, span, is_constructor: self.constructors.contains(&name), arguments, result })
        };
        self.functions.into_iter().filter_map(declaration).collect()
    }

    /// The names that are declared twice, and the sorts that are not declared.
    pub(crate) fn faults(&self, symbols: &Symbols) -> Vec<Diagnostic> {
        let repeated = self.repeated.iter().map(|&(name, why)| {
            Diagnostic::error(name.span, format!("`{}` is declared twice", &symbols[name.symbol])).label(why)
        });
        let undeclared = self.named_sorts.iter().filter(|sort| !self.sorts.contains(&sort.symbol));
        let undeclared = undeclared.enumerate().map(|(count, sort)| {
            let name = &symbols[sort.symbol];
            let known = self.sorts.iter().map(|&known| &symbols[known]).take_while(|_| count < Diagnostics::MOST);
            Diagnostic::error(sort.span, format!("the sort `{name}` is not declared under SORTS")).suggest(name, known)
        });
        let mut faults: Vec<Diagnostic> = repeated.chain(undeclared).collect();
        faults.sort_by_key(|fault| fault.span.map(|span| span.start));
        faults
    }
}

/// A term's place, and its sort unless its declaration is at fault.
#[derive(Clone, Copy)]
struct Sorted {
    span: Span,
    sort: Option<Symbol>,
}

struct Sorter<'a> {
    signature: &'a Signature,
    symbols: &'a Symbols,
    faults: Vec<Diagnostic>,
}

/// The terms that have another sort than their place asks for. Every call has its number of arguments.
pub(super) fn mismatches(specification: &Specification, symbols: &Symbols) -> Vec<Diagnostic> {
    let mut sorter = Sorter { signature: &specification.signature, symbols, faults: Vec::new() };
    for equation in &specification.equations {
        sorter.sides(&equation.left, &equation.right, "rule");
        equation.conditions.iter().for_each(|condition| sorter.sides(&condition.left, &condition.right, "condition"));
    }
    specification.terms.iter().for_each(|term| _ = sorter.term(term));
    sorter.faults
}

impl Sorter<'_> {
    fn sides(&mut self, left: &[Call], right: &[Call], of: &str) {
        let (left, right) = (self.term(left), self.term(right));
        self.expect(left.sort, right, || format!("the two sides of this {of} have different sorts"));
    }

    fn term(&mut self, calls: &[Call]) -> Sorted {
        let (signature, symbols, mut done) = (self.signature, self.symbols, Vec::new());
        for call in calls {
            let profile = signature.profiles.get(&call.name).and_then(Option::as_ref).filter(|_| !call.is_variable);
            for (index, argument) in done.drain(done.len() - call.arguments..).enumerate() {
                let place = || format!("argument {} of `{}` has the wrong sort", index + 1, &symbols[call.name]);
                self.expect(profile.map(|profile| profile.arguments[index]), argument, place);
            }
            done.push(Sorted { span: call.span, sort: profile.map(|profile| profile.result).or(call.sort) });
        }
        done[0]
    }

    fn expect(&mut self, expected: Option<Symbol>, term: Sorted, message: impl FnOnce() -> String) {
        if let Some((expected, found)) = expected.zip(term.sort)
            && expected != found
            && [expected, found].iter().all(|sort| self.signature.sorts.contains(sort))
        {
            let label = format!("expected `{}`, found `{}`", &self.symbols[expected], &self.symbols[found]);
            self.faults.push(Diagnostic::error(term.span, message()).label(label));
        }
    }
}
