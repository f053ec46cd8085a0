//! Rho's two type systems: `church` (iRho's Figures 8 and 9) and `poly` (Figure 4 of the ρ paper, inferred after
//! Damas and Milner). This file checks phrases and declarations.

mod binders;
mod flow;
mod globals;
mod laws;
mod terms;
mod unify;

use super::syntax::program::{Node, Notation, Phrase, Program, Term, TypeNode, TypeTerm, VariableId};
use crate::text::{
    diagnostic::{Diagnostic, Parsed, Refusal},
    nesting::{Nesting, deeper},
    report::Diagnostics,
    source::Span,
    symbol::Symbol,
};
use flow::Flow;
use globals::{Globals, Timing};
use rustc_hash::{FxHashMap, FxHashSet};
use unify::{Form, GENERIC, Type, Types};

#[derive(Clone, Copy, PartialEq, Eq)]
enum System {
    Church,
    Poly,
}

/// The types found in a program.
#[derive(Default)]
pub(crate) struct Typing {
    types: Types,
    variables: FxHashMap<VariableId, Type>,
    globals: FxHashMap<Symbol, Type>,
    /// By the `ref` that makes them.
    cells: FxHashMap<Node, Type>,
}

struct Checker<'a> {
    program: &'a Program,
    system: System,
    typing: Typing,
    declared: FxHashSet<Symbol>,
    constants: FxHashMap<String, Type>,
    globals: Globals,
    flow: Flow<'a>,
    /// The index of the phrase at hand.
    phrase: usize,
    timing: Timing,
    /// How many definitions and patterns the term at hand is inside.
    level: u32,
    /// How many types the patterns so far have left hidden.
    hidden: usize,
    nesting: Nesting,
    errors: Vec<Diagnostic>,
}

impl Typing {
    fn name(&self, program: &Program, of: Option<&Type>) -> Option<String> {
        let [name] = self.types.print(&program.symbols, [*of?], true);
        // A type that says nothing is not worth showing.
        (!matches!(self.types.form(*of?), Form::Unknown(_))).then_some(name)
    }

    pub(crate) fn of_variable(&self, program: &Program, variable: VariableId) -> Option<String> {
        self.name(program, self.variables.get(&variable))
    }

    pub(crate) fn of_global(&self, program: &Program, name: Symbol) -> Option<String> {
        self.name(program, self.globals.get(&name))
    }

    pub(crate) fn of_cell(&self, program: &Program, site: Node) -> Option<String> {
        self.name(program, self.cells.get(&site))
    }
}

/// A line for each phrase that has a type.
pub(crate) fn check(program: &Program, system: Option<&str>, nesting: Nesting) -> Parsed<Vec<String>> {
    let mut checker = Checker { nesting, ..Checker::new(program, system) };
    let found = checker.phrases();
    Refusal::unless_empty(std::mem::take(&mut checker.errors))?;
    let line = |(root, of)| match program[root] {
        Term::Define(name, _) => format!("{} : {}", &program.symbols[name], checker.show(of)),
        _ => checker.show(of),
    };
    Ok(found.into_iter().map(line).collect())
}

/// The types of a program that has them, unless finding them would hold up the debugger.
pub(crate) fn annotate(program: &Program) -> Option<Typing> {
    const MOST_TERMS: usize = 20_000;
    let has_types = !program.notation.is_rewrite_system() && program.notation != Notation::Lambda;
    let is_tried = has_types && program.terms.len() <= MOST_TERMS;
    let mut checker = is_tried.then(|| Checker::new(program, None))?;
    checker.phrases();
    // Types inferred for constants that nobody declared are mostly noise.
    let is_typed =
        checker.system == System::Church || !checker.declared.is_empty() || !checker.typing.globals.is_empty();
    (is_typed && checker.errors.is_empty()).then_some(checker.typing)
}

/// The type of a term after the program's declarations and definitions, whether or not those are well typed.
pub(crate) fn type_of(program: &Program, root: Node) -> Parsed<String> {
    let mut checker = Checker::new(program, None);
    checker.phrases_where(|root| program.subtree(root).any(|node| matches!(program[node], Term::Define(..))));
    checker.errors.clear();
    let of = checker.generalised(root, None);
    Refusal::unless_empty(std::mem::take(&mut checker.errors)).map(|()| checker.show(of))
}

impl<'a> Checker<'a> {
    fn new(program: &'a Program, system: Option<&str>) -> Self {
        let has_contexts = program.rules.iter().any(|rule| rule.context.is_some());
        let system = if system.map_or(has_contexts, |name| name == "church") { System::Church } else { System::Poly };
        Checker {
            program,
            system,
            typing: Typing::default(),
            declared: FxHashSet::default(),
            constants: FxHashMap::default(),
            globals: Globals::new(program),
            flow: Flow::new(program),
            phrase: 0,
            timing: Timing::Now,
            level: 0,
            hidden: 0,
            nesting: Nesting::default(),
            errors: Vec::new(),
        }
    }

    fn show(&self, of: Type) -> String {
        let [name] = self.typing.types.print(&self.program.symbols, [of], true);
        name
    }

    fn add(&mut self, form: Form) -> Type {
        self.typing.types.add(form)
    }

    fn unknown(&mut self) -> Type {
        self.add(Form::Unknown(self.level))
    }

    /// Notes an error, and gives a type that agrees with anything, so that it causes no further one.
    fn fail(&mut self, error: impl FnOnce(&Self) -> Diagnostic) -> Type {
        let error = if self.errors.len() < Diagnostics::MOST { error(self) } else { Diagnostic::general("") };
        self.errors.push(error);
        self.unknown()
    }

    /// `rules` names the typing rule in each system.
    fn expect(&mut self, span: Span, rules: [&str; 2], expected: Type, found: Type) {
        if !self.typing.types.unify(expected, found) {
            self.fail(|checker| {
                let hides = [expected, found].iter().any(|&of| checker.typing.types.escapes(of, 0));
                let [expected, found] = checker.typing.types.print(&checker.program.symbols, [expected, found], false);
                let error = Diagnostic::mismatch(span, rules[checker.system as usize], &expected, &found);
                if hides { error.help(binders::HIDDEN) } else { error }
            });
        }
    }

    fn phrases(&mut self) -> Vec<(Node, Type)> {
        let found = self.phrases_where(|_| true);
        self.laws();
        if self.errors.is_empty() {
            self.errors = self.flow.errors();
        }
        found
    }

    fn phrases_where(&mut self, wanted: impl Fn(Node) -> bool) -> Vec<(Node, Type)> {
        let mut found = Vec::new();
        for (index, phrase) in self.program.phrases.iter().enumerate() {
            self.phrase = index;
            match phrase {
                Phrase::Evaluate(root, stated) if wanted(*root) => {
                    found.push((*root, self.evaluated(*root, *stated)));
                    if self.typing.types.is_overgrown() {
                        self.fail(|checker| {
                            Diagnostic::error(checker.program.span(*root), "the type of this phrase is too large")
                        });
                        break;
                    }
                }
                // Ctx·Type
                Phrase::Type(name, span) if !self.declared.insert(*name) => {
                    _ = self.fail(|_| Diagnostic::error(*span, "this type is already declared"))
                }
                // Ctx·Var/Const
                Phrase::Constants(names, stated) => {
                    let of = stated.map(|stated| self.written(stated, GENERIC, &mut FxHashMap::default()));
                    for (&(name, span), of) in names.iter().filter_map(|name| Some((name, of?))) {
                        if self.constants.insert(self.program.symbols[name].into(), of).is_some() {
                            self.fail(|_| Diagnostic::error(span, "this constant already has a type"));
                        }
                    }
                }
                Phrase::ClearGlobals => self.clear_globals(),
                _ => {}
            }
        }
        found
    }

    /// The type that a type term stands for (Figure 9). Its variables get `level`.
    fn written(&mut self, node: TypeNode, level: u32, variables: &mut FxHashMap<Symbol, Type>) -> Type {
        let (term, span) = self.program[node];
        let mut part = |checker: &mut Self, node| deeper(|| checker.written(node, level, variables));
        let form = match term {
            TypeTerm::Named(name) if self.declared.contains(&name) => Form::Named(name),
            TypeTerm::Named(name) => {
                return self.fail(|checker| {
                    let (name, known) = (
                        &checker.program.symbols[name],
                        checker.declared.iter().map(|&it| &checker.program.symbols[it]),
                    );
                    let error = Diagnostic::error(span, format!("undeclared type `{name}` in rule Type-Start"));
                    error.help(format!("declare it first: `type {name};;`")).suggest(name, known)
                });
            }
            TypeTerm::Variable(_) if self.system == System::Church => {
                return self
                    .fail(|_| Diagnostic::error(span, "`church` has no type variables").help("--system poly has"));
            }
            TypeTerm::Variable(name) => {
                return *variables.entry(name).or_insert_with(|| self.typing.types.add(Form::Unknown(level)));
            }
            TypeTerm::Arrow(left, right) => Form::Arrow(part(self, left), part(self, right)),
            TypeTerm::Ref(content) => Form::Ref(part(self, content)),
            TypeTerm::Product(left, right) if self.system == System::Church => {
                Form::Product(part(self, left), part(self, right))
            }
            TypeTerm::Product(left, right) => {
                let (half, other) = (part(self, left), part(self, right));
                self.expect(self.program[right].1, ["", "Struct"], half, other);
                return half;
            }
        };
        self.add(form)
    }

    /// The type of a phrase's term, generalised if the term is a value. `own` is the type of its recursive uses.
    fn generalised(&mut self, node: Node, own: Option<Type>) -> Type {
        self.level += 1;
        let of = self.term(node);
        own.into_iter().for_each(|own| self.expect(self.program.span(node), ["Term-Start", "Start"], own, of));
        self.level -= 1;
        let to = if self.is_general(node) { GENERIC } else { self.level };
        self.typing.types.close(of, self.level, to);
        of
    }

    /// Whether the type of a term may be generalised.
    fn is_general(&self, term: Node) -> bool {
        self.system == System::Poly && self.is_value(term)
    }
}
