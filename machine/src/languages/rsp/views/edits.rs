//! Where the runs of two versions of an RSP1 program may first part.
//!
//! The cases of a definition are watched one by one. Where it is not applied its abstraction becomes a value, whose code
//! may be shown, so such a use is watched too.

use crate::{
    engine::edits::{self, Alternative, Deed, Edits},
    languages::rsp::syntax::{
        ids::{CaseId, ExprId, VarId},
        program::{Form, Home, Phrase, Program, TypeTerm},
    },
    text::{nesting::deeper, outline::hash},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::discriminant;

/// A program, whose parts are known by hashes that depend on no spacing and no name of a pattern's variable.
struct Version<'a> {
    program: &'a Program,
    /// Each global is known by its name, and by how many have had that name before.
    globals: FxHashMap<VarId, u64>,
    /// The bodies of those that `rec` defines.
    definitions: FxHashMap<u64, ExprId>,
}

impl<'a> Version<'a> {
    fn new(program: &'a Program) -> Self {
        let (globals, definitions, mut uses) = (FxHashMap::default(), FxHashMap::default(), FxHashMap::default());
        let mut version = Version { program, globals, definitions };
        let defined = program.phrases.iter().flat_map(|phrase| match *phrase {
            Phrase::Rec(group) => program.groups[group as usize].iter().map(|&(it, body)| (it, Some(body))).collect(),
            Phrase::Evaluate(_, Some(global)) => vec![(global, None)],
            _ => Vec::new(),
        });
        for (variable, body) in defined {
            let earlier: &mut u32 = uses.entry(program[variable].name).or_default();
            let identity = hash((program.name(variable), *earlier, body.is_some()));
            *earlier += 1;
            version.globals.insert(variable, identity);
            version.definitions.extend(body.map(|body| (identity, body)));
        }
        version
    }

    fn of_term(&self, term: ExprId) -> u64 {
        let (program, form) = (self.program, self.program[term].form);
        let (part, name) = (|part| deeper(|| self.of_term(part)), |name| &program.symbols[name]);
        let parts = match form {
            Form::Null | Form::Empty => 0,
            Form::Const(constant) => hash(name(constant)),
            Form::Var(variable) if let Some(&identity) = self.globals.get(&variable) => identity,
            Form::Var(variable) => match program[variable].home {
                Home::Local { level, slot } => hash((level, slot)),
                _ => hash(program.name(variable)),
            },
            Form::App(function, argument) => hash((part(function), part(argument))),
            Form::Cases(first) => hash(Vec::from_iter(program.cases(first).map(|case| deeper(|| self.of_case(case))))),
            Form::Field { label, value, binder, rest } => {
                hash((name(label), part(value), binder.is_some(), part(rest)))
            }
            Form::Select(subject, label) | Form::Read(subject, label) => hash((part(subject), name(label))),
            Form::Write { key, attribute, value } => hash((part(key), name(attribute), part(value))),
            Form::Ascribe(inner, holder) => hash((part(inner), self.of_stated(holder))),
            Form::LetRec(group, body) => {
                let definition = |&(it, body): &(VarId, ExprId)| (program.name(it), self.of_stated(it), part(body));
                hash((Vec::from_iter(program.groups[group as usize].iter().map(definition)), part(body)))
            }
        };
        hash((discriminant(&form), parts))
    }

    fn of_case(&self, case: CaseId) -> u64 {
        let case = &self.program[case];
        let types = Vec::from_iter([&case.alias].into_iter().chain(&case.variables).map(|&it| self.of_stated(it)));
        hash((case.sugar as u8, types, self.of_term(case.pattern), self.of_term(case.body)))
    }

    fn of_stated(&self, variable: VarId) -> Option<u64> {
        self.program[variable].stated.as_deref().map(|stated| deeper(|| self.of_type(stated)))
    }

    fn of_type(&self, of: &TypeTerm) -> u64 {
        let program = self.program;
        let bound = |variable| (program.name(variable), self.of_stated(variable));
        match of {
            TypeTerm::Type => 0,
            TypeTerm::Family(name, indices, _) => {
                hash((&program.symbols[*name], Vec::from_iter(indices.iter().map(|&index| self.of_term(index)))))
            }
            TypeTerm::Pi(arrow, variable, to) => {
                hash((discriminant(arrow), bound(*variable), deeper(|| self.of_type(to))))
            }
            TypeTerm::Record(fields, _) => {
                hash(Vec::from_iter(fields.iter().map(|&(label, variable)| (&program.symbols[label], bound(variable)))))
            }
        }
    }

    fn alternatives(&self, body: ExprId) -> Option<Vec<Alternative>> {
        let Form::Cases(first) = self.program[body].form else { return None };
        let alternative = |case: CaseId| {
            let (whole, span) = (self.of_case(case), self.program[self.program[case].pattern].span);
            Alternative {
                rule: case.0,
                head: whole,
                whole,
                shows_when: Deed::Accepts,
                size: (span.end - span.start) as usize,
            }
        };
        Some(self.program.cases(first).map(alternative).collect())
    }

    /// Whether no value matches both patterns.
    fn clash(&self, one: ExprId, other: ExprId) -> bool {
        match (self.program[one].form, self.program[other].form) {
            (Form::Const(ours), Form::Const(theirs)) => ours != theirs,
            (Form::Const(_), Form::App(..)) | (Form::App(..), Form::Const(_)) => true,
            (Form::App(a, b), Form::App(c, d))
            | (Form::Field { value: a, rest: b, .. }, Form::Field { value: c, rest: d, .. }) => {
                deeper(|| self.clash(a, c) || self.clash(b, d))
            }
            _ => false,
        }
    }

    /// The phrases that evaluate a term.
    fn phrases(&self) -> impl Iterator<Item = u64> {
        self.program.phrases.iter().filter_map(|phrase| match *phrase {
            Phrase::Evaluate(term, global) => Some(hash((self.of_term(term), global.map(|it| self.globals[&it])))),
            _ => None,
        })
    }

    /// Watches every use of the `replaced` definitions, and those of the `edited` ones that are no application.
    fn watch_uses(&self, [edited, replaced]: [&FxHashSet<u64>; 2], edits: &mut Edits) {
        let exprs = &self.program.exprs;
        let applied: FxHashSet<u32> = exprs
            .iter()
            .filter_map(|it| if let Form::App(function, _) = it.form { Some(function.0) } else { None })
            .collect();
        for (index, expr) in (0..).zip(exprs) {
            if let Form::Var(variable) = expr.form
                && let Some(identity) = self.globals.get(&variable)
                && (replaced.contains(identity) || edited.contains(identity) && !applied.contains(&index))
            {
                edits.watch_site(expr.span);
            }
        }
    }
}

pub(crate) fn between(programs: [&Program; 2]) -> [Edits; 2] {
    let (versions, mut edits) = (programs.map(Version::new), <[Edits; 2]>::default());
    let ([ours, theirs], mut edited, mut replaced) = (&versions, FxHashSet::default(), FxHashSet::default());
    // A use of a definition that only one version has is itself a difference.
    for (&identity, &one) in &ours.definitions {
        let Some(&other) = theirs.definitions.get(&identity).filter(|&&it| theirs.of_term(it) != ours.of_term(one))
        else {
            continue;
        };
        if let Some((these, those)) = ours.alternatives(one).zip(theirs.alternatives(other)) {
            let pattern = |index: usize| ours.program[CaseId(these[index].rule)].pattern;
            edits::of_rule_sets([&these, &those], |one, other| !ours.clash(pattern(one), pattern(other)), &mut edits);
            edited.insert(identity);
        } else {
            replaced.insert(identity);
        }
    }
    let first = ours.phrases().zip(theirs.phrases()).take_while(|(ours, theirs)| ours == theirs).count();
    for (version, edits) in versions.iter().zip(&mut edits) {
        version.watch_uses([&edited, &replaced], edits);
        edits.first_phrase = version.phrases().nth(first).map(|_| first);
    }
    edits
}
