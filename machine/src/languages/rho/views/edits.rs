//! Where the runs of two versions of a Rho program may first part.
//!
//! A rule's code shows where the rule fires, and also in any argument that holds its closure or its failure. So the
//! rules of a global are watched one by one only where it is applied; any other use of it is watched as such.

use crate::{
    engine::edits::{self, Alternative, Deed, Edits},
    languages::rho::syntax::program::{Form, Node, Notation, Phrase, Program, Rule, Term, Theory, TypeTerm},
    runtime::{
        edition::Fault,
        settings::{Failure, Settings, Strategy},
    },
    text::{nesting::deeper, outline::hash},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::discriminant;

type Names<'a> = FxHashSet<&'a str>;

/// A program, with a hash for each node that depends on no spacing and no name of a variable.
struct Version<'a> {
    program: &'a Program,
    hashes: Vec<u64>,
    /// The terms that each global is defined as, where a definition has no result to show.
    definitions: FxHashMap<&'a str, Vec<Node>>,
}

/// How the rules of a set are joined.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Joint {
    Structure,
    Choice,
}

struct RuleSet<'a> {
    /// None for a single rule.
    joint: Option<Joint>,
    rules: Vec<&'a Rule>,
}

/// A phrase, with what another must share to be the same.
struct Keyed<'a> {
    key: u64,
    root: Option<Node>,
    /// The global that it defines, if it may change places with other such definitions.
    movable: Option<&'a str>,
}

fn hashes(program: &Program) -> Vec<u64> {
    let mut types = Vec::new();
    for &(term, _) in &program.types {
        let parts = match term {
            TypeTerm::Named(name) | TypeTerm::Variable(name) => hash(&program.symbols[name]),
            TypeTerm::Arrow(a, b) | TypeTerm::Product(a, b) => hash((types[a.0 as usize], types[b.0 as usize])),
            TypeTerm::Ref(content) => types[content.0 as usize],
        };
        types.push(hash((discriminant(&term), parts)));
    }
    // A node comes after its children. Its level is the number of rules that it is or lies in.
    let mut levels = vec![0; program.terms.len()];
    for node in (0..levels.len() as u32).rev().map(Node) {
        let outside = program.parent(node).map_or(0, |parent| levels[parent.0 as usize]);
        levels[node.0 as usize] = outside + u32::from(program.rule_at(node).is_some());
    }
    let mut hashes: Vec<u64> = Vec::with_capacity(levels.len());
    for node in program.nodes() {
        let own = match program[node] {
            Term::Const(name) | Term::Global(name) | Term::Modify(name, _) | Term::Define(name, _) => {
                hash(&program.symbols[name])
            }
            Term::Numeral(numeral) => numeral,
            Term::Local(id, _) => hash((levels[program[program[id].rule].node.0 as usize], program[id].slot)),
            Term::Rule(id) => {
                let Rule { form, guarded, context, .. } = &program[id];
                let typed =
                    context.iter().flatten().map(|&(name, _, of)| (&program.symbols[name], types[of.0 as usize]));
                hash((*form as u8, guarded, context.is_some(), typed.collect::<Vec<_>>()))
            }
            Term::When { last: flag, .. } | Term::Equal { negated: flag, .. } => u64::from(flag),
            _ => 0,
        };
        let own = hash((discriminant(&program[node]), own));
        hashes.push(program.children(node).fold(own, |all, child| hash((all, hashes[child.0 as usize]))));
    }
    hashes
}

impl<'a> Version<'a> {
    fn new(program: &'a Program) -> Self {
        let mut version = Version { program, hashes: hashes(program), definitions: FxHashMap::default() };
        let defined = program.phrases.iter().filter_map(|phrase| version.definition(phrase));
        let operations = program.operations.iter().map(|(&name, &rules)| (&program.symbols[name], rules));
        for (name, value) in defined.chain(operations).collect::<Vec<_>>() {
            version.definitions.entry(name).or_default().push(value);
        }
        version
    }

    fn hash(&self, node: Node) -> u64 {
        self.hashes[node.0 as usize]
    }

    fn definition(&self, phrase: &Phrase) -> Option<(&'a str, Node)> {
        match *phrase {
            Phrase::Evaluate(root, _)
                if self.program.notation == Notation::Paper
                    && let Term::Define(name, value) = self.program[root] =>
            {
                Some((&self.program.symbols[name], value))
            }
            _ => None,
        }
    }

    fn defined_as(&self, name: &str) -> Vec<u64> {
        self.definitions.get(name).into_iter().flatten().map(|&value| self.hash(value)).collect()
    }

    fn global_at(&self, node: Node) -> Option<&'a str> {
        if let Term::Global(name) = self.program[node] { Some(&self.program.symbols[name]) } else { None }
    }

    fn mentions(&self) -> impl Iterator<Item = (Node, &'a str)> {
        self.program.nodes().filter_map(|node| Some((node, self.global_at(node)?)))
    }

    fn is_applied(&self, node: Node) -> bool {
        self.program
            .parent(node)
            .is_some_and(|it| matches!(self.program[it], Term::App(function, _) if function == node))
    }

    fn rule_set(&self, mut node: Node) -> Option<RuleSet<'a>> {
        let (program, mut set) = (self.program, RuleSet { joint: None, rules: Vec::new() });
        loop {
            let (joint, first, rest) = match program[node] {
                Term::Struct(first, rest) => (Joint::Structure, first, rest),
                Term::Choice(first, rest) => (Joint::Choice, first, rest),
                _ => break,
            };
            set.rules.push(program.rule_at(first).filter(|_| *set.joint.get_or_insert(joint) == joint)?);
            node = rest;
        }
        set.rules.push(program.rule_at(node)?);
        Some(set)
    }

    /// The rules of a global that is defined once, as a set of rules.
    fn rules_of(&self, name: &str) -> Option<RuleSet<'a>> {
        if let [value] = self.definitions.get(name)?[..] { self.rule_set(value) } else { None }
    }

    /// Whether evaluating it by value fires no rule, and touches no cell.
    fn is_inert(&self, root: Node) -> bool {
        let (program, mut pending) = (self.program, vec![root]);
        while let Some(node) = pending.pop() {
            match program[node] {
                Term::Const(_) | Term::Numeral(_) | Term::Global(_) | Term::Local(..) | Term::Rule(_) => {}
                Term::App(function, _) if !matches!(program[function], Term::Const(_) | Term::App(..)) => return false,
                Term::App(..) | Term::Struct(..) | Term::Choice(..) | Term::Equal { .. } => {
                    pending.extend(program.children(node))
                }
                _ => return false,
            }
        }
        true
    }

    /// Whether no pattern can look into a global that is applied, or bind it, as one may by name.
    fn has_plain_patterns(&self) -> bool {
        let (program, mut bound) = (self.program, FxHashSet::default());
        program.rules.iter().flat_map(|rule| program.subtree(rule.pattern)).all(|node| match program[node] {
            Term::Local(variable, _) => bound.insert(variable),
            Term::App(function, _) => matches!(program[function], Term::Const(_) | Term::App(..)),
            term => matches!(term, Term::Const(_) | Term::Numeral(_) | Term::Struct(..) | Term::Ref(_)),
        })
    }

    /// Whether no term matches both patterns.
    fn clash(&self, one: Node, other: Node) -> bool {
        let is_rigid = |term| matches!(term, Term::Const(_) | Term::Numeral(_) | Term::App(..) | Term::Struct(..));
        match (self.program[one], self.program[other]) {
            _ if !self.program.theories.is_empty() => false,
            (Term::App(a, b), Term::App(c, d)) | (Term::Struct(a, b), Term::Struct(c, d)) => {
                deeper(|| self.clash(a, c) || self.clash(b, d))
            }
            (ours, theirs) => is_rigid(ours) && is_rigid(theirs) && self.hash(one) != self.hash(other),
        }
    }

    fn alternative(&self, rule: &Rule, strategy: Strategy) -> Alternative {
        let (program, mut premises) = (self.program, Vec::new());
        let mut rest = Some(rule.body).filter(|_| rule.guarded);
        while let Some(node) = rest {
            let (premise, then) = match program[node] {
                Term::When { condition, then, last } => (condition, (!last).then_some(then)),
                Term::App(function, value) if let Some(shared) = program.rule_at(function) => {
                    (value, Some(shared.body))
                }
                _ => (node, None),
            };
            premises.push((discriminant(&program[node]), premise));
            rest = then;
        }
        let is_silent = |&(_, premise): &(_, Node)| strategy == Strategy::Value && self.is_inert(premise);
        Alternative {
            rule: rule.id.0,
            head: premises.iter().fold(self.hash(rule.pattern), |all, &(kind, it)| hash((all, kind, self.hash(it)))),
            whole: self.hash(rule.node),
            shows_when: if premises.iter().all(is_silent) { Deed::Accepts } else { Deed::Matches },
            size: program.subtree(rule.pattern).count(),
        }
    }

    fn watch_term(&self, root: Node, edits: &mut Edits) {
        self.program.subtree(root).for_each(|node| edits.watch_site(self.program.span(node)));
    }

    /// The globals whose definitions lead to one of `names`, and those themselves.
    fn leading_to(&self, names: &Names<'a>) -> Names<'a> {
        let mut users = FxHashMap::<&str, Vec<&str>>::default();
        for (&user, values) in &self.definitions {
            let nodes = values.iter().flat_map(|&value| self.program.subtree(value));
            nodes.filter_map(|node| self.global_at(node)).for_each(|used| users.entry(used).or_default().push(user));
        }
        let (mut found, mut pending) = (names.clone(), Vec::from_iter(names.iter().copied()));
        while let Some(name) = pending.pop() {
            pending.extend(users.remove(name).into_iter().flatten().filter(|user| found.insert(user)));
        }
        found
    }
}

/// Two versions under one strategy, and what has been found to differ.
struct Comparison<'a> {
    versions: [Version<'a>; 2],
    strategy: Strategy,
    edits: [Edits; 2],
    /// The globals whose rules are watched one by one.
    edited: Names<'a>,
    /// The other globals that differ.
    replaced: Names<'a>,
}

/// None if the runs may part anywhere.
pub(crate) fn between(programs: [&Program; 2], settings: [Settings; 2]) -> Option<[Edits; 2]> {
    let (versions, Settings { strategy, failure, edition, .. }) = (programs.map(Version::new), settings[0]);
    let sees_into_calls = strategy == Strategy::Name && !versions.iter().all(Version::has_plain_patterns);
    let knows_rules = !strategy.rewrites() && !sees_into_calls;
    let laws = programs.map(|program| {
        let named = |theory: &Theory| {
            let unit = theory.unit.map(|unit| program.spelling_of(unit));
            (&program.symbols[theory.name], theory.is_associative, theory.is_commutative, unit)
        };
        program.theories.values().map(named).collect::<FxHashSet<_>>()
    });
    (laws[0] == laws[1]).then_some(())?;
    let (edits, edited, replaced) = Default::default();
    let mut comparison = Comparison { versions, strategy, edits, edited, replaced };
    if failure != settings[1].failure {
        knows_rules.then(|| comparison.watch_failures())?;
    }
    comparison.compare_globals(knows_rules, settings.iter().all(|it| it.failure == Failure::Clean));
    // No step of an unordered system looks an operation up.
    (!strategy.rewrites() || !programs[0].notation.is_unordered() || comparison.replaced.is_empty()).then_some(())?;
    // A pattern by name, and reduction outside a rewrite system, depend on a global before any step unfolds it.
    let is_rewrite_system = programs[0].notation.is_rewrite_system() && !edition.has(Fault::UnfoldsAnywhere);
    comparison.compare_phrases(strategy == Strategy::Name || strategy.rewrites() && !is_rewrite_system);
    Some(comparison.edits)
}

impl<'a> Comparison<'a> {
    /// The failure machines do the same until there is a failure that no later alternative makes up for.
    fn watch_failures(&mut self) {
        for (Version { program, .. }, edits) in self.versions.iter().zip(&mut self.edits) {
            let has_alternative = |node| {
                program.parent(node).is_some_and(|it| matches!(program[it], Term::Choice(first, _) if first == node))
            };
            for rule in program.rules.iter().filter(|rule| !has_alternative(rule.node)) {
                edits.watch_rule(rule.id.0, Deed::Rejects);
            }
            edits.mismatches = true;
        }
    }

    fn compare_globals(&mut self, knows_rules: bool, is_clean: bool) {
        let [ours, theirs] = &self.versions;
        let names = ours.definitions.keys().chain(theirs.definitions.keys()).copied();
        let changed: Names<'a> = names.filter(|name| ours.defined_as(name) != theirs.defined_as(name)).collect();
        let unapplied = |version: &Version<'a>| {
            version.mentions().filter(|&(node, _)| !version.is_applied(node)).map(|(_, name)| name).collect::<Vec<_>>()
        };
        let passed: Names<'a> = self.versions.iter().flat_map(unapplied).collect();
        for name in changed {
            let is_seen_whole = self.strategy == Strategy::Name && passed.contains(name);
            let is_edited = knows_rules && !is_seen_whole && self.compare_rules(name, is_clean).is_some();
            if is_edited { &mut self.edited } else { &mut self.replaced }.insert(name);
        }
        for (version, edits) in self.versions.iter().zip(&mut self.edits) {
            for (node, name) in version.mentions() {
                if self.replaced.contains(name) || self.edited.contains(name) && !version.is_applied(node) {
                    edits.watch_site(version.program.span(node));
                }
            }
        }
    }

    /// Watches the rules by which a global differs, if that is enough.
    fn compare_rules(&mut self, name: &str, is_clean: bool) -> Option<()> {
        let sets = [self.versions[0].rules_of(name)?, self.versions[1].rules_of(name)?];
        let joint = sets[0].joint.or(sets[1].joint).unwrap_or(Joint::Choice);
        let [ours, theirs] = [0, 1].map(|side| {
            Vec::from_iter(sets[side].rules.iter().map(|rule| self.versions[side].alternative(rule, self.strategy)))
        });
        // Only the clean machine hides a structure's rejections. By need, a pattern that rejects may force a thunk.
        if sets[1].joint.is_some_and(|it| it != joint)
            || joint == Joint::Structure && !is_clean
            || self.strategy == Strategy::Need && !ours.iter().map(|it| it.head).eq(theirs.iter().map(|it| it.head))
        {
            return None;
        }
        let pattern = |index: usize| sets[0].rules[index].pattern;
        let overlap = |one, other| !self.versions[0].clash(pattern(one), pattern(other));
        edits::of_rule_sets([&ours, &theirs], overlap, &mut self.edits);
        // Where every rule rejects, a choice gives its last rule's failure, and a structure its first's.
        let shown = [&ours, &theirs].map(|set| &set[if joint == Joint::Choice { set.len() - 1 } else { 0 }]);
        if shown[0].whole != shown[1].whole {
            for ((set, shown), edits) in [&ours, &theirs].into_iter().zip(shown).zip(&mut self.edits) {
                match joint {
                    Joint::Choice => edits.watch_rule(shown.rule, Deed::Rejects),
                    Joint::Structure => set.iter().for_each(|it| edits.watch_rule(it.rule, Deed::Fails)),
                }
            }
        }
        Some(())
    }

    /// The phrases of a side, without those that show only through a global that is watched.
    fn phrases(&self, side: usize) -> Vec<Keyed<'a>> {
        let (version, is_lazy) = (&self.versions[side], self.strategy != Strategy::Value);
        let keyed = |phrase: &Phrase| match *phrase {
            Phrase::Type(..) | Phrase::Constants(..) => None,
            Phrase::SwitchTheory | Phrase::ClearGlobals => {
                Some(Keyed { key: hash(discriminant(phrase)), root: None, movable: None })
            }
            Phrase::Evaluate(root, _) => {
                let inert = version.definition(phrase).filter(|&(_, value)| is_lazy || version.is_inert(value));
                let key = match inert {
                    Some((name, _)) if self.replaced.contains(name) => return None,
                    Some((name, _)) if self.edited.contains(name) => hash(name),
                    _ => version.hash(root),
                };
                let movable = inert.filter(|&(_, value)| is_lazy || version.rule_set(value).is_some());
                Some(Keyed { key, root: Some(root), movable: movable.map(|(name, _)| name) })
            }
        };
        let mut phrases: Vec<Keyed<'a>> = version.program.phrases.iter().filter_map(keyed).collect();
        phrases.split_mut(|it| it.movable.is_none()).for_each(|run| run.sort_by_key(|it| it.movable));
        phrases
    }

    /// Watches the first phrase that differs, and all after it.
    fn compare_phrases(&mut self, depends_on_reach: bool) {
        let phrases = [0, 1].map(|side| self.phrases(side));
        let doubtful = self
            .versions
            .each_ref()
            .map(|it| if depends_on_reach { it.leading_to(&self.replaced) } else { Names::default() });
        let is_doubtful = |side: usize, phrase: &Keyed<'_>| {
            let version = &self.versions[side];
            let mut nodes =
                phrase.root.iter().filter(|_| phrase.movable.is_none()).flat_map(|&it| version.program.subtree(it));
            nodes.any(|node| version.global_at(node).is_some_and(|name| doubtful[side].contains(name)))
        };
        let is_alike = |(ours, theirs): &(&Keyed<'_>, &Keyed<'_>)| {
            ours.key == theirs.key && !is_doubtful(0, ours) && !is_doubtful(1, theirs)
        };
        let mut first = phrases[0].iter().zip(&phrases[1]).take_while(is_alike).count();
        let evaluated = |side: usize| phrases[side].get(first).filter(|it| it.movable.is_none())?.root;
        if let (Strategy::Value, Some(ours), Some(theirs)) = (self.strategy, evaluated(0), evaluated(1)) {
            self.compare_terms([ours, theirs]);
            first += 1;
        }
        for ((version, edits), phrases) in self.versions.iter().zip(&mut self.edits).zip(&phrases) {
            phrases[first..].iter().filter_map(|it| it.root).for_each(|root| version.watch_term(root, edits));
        }
    }

    /// By value, the code of a phrase shows only when its turn comes, or in a failure that holds it.
    fn compare_terms(&mut self, roots: [Node; 2]) {
        let ([ours, theirs], mut pending) = (&self.versions, vec![roots]);
        while let Some(nodes @ [one, other]) = pending.pop() {
            let has_same_top = match (ours.program[one], theirs.program[other]) {
                _ if ours.hash(one) == theirs.hash(other) => continue,
                (Term::Define(a, _), Term::Define(b, _)) | (Term::Modify(a, _), Term::Modify(b, _)) => {
                    ours.program.symbols[a] == theirs.program.symbols[b]
                }
                (Term::Rule(a), Term::Rule(b)) => {
                    let (a, b) = (&ours.program[a], &theirs.program[b]);
                    self.edits[0].watch_rule(a.id.0, Deed::Rejects);
                    self.edits[1].watch_rule(b.id.0, Deed::Rejects);
                    a.form == b.form && a.form != Form::Written && ours.hash(a.pattern) == theirs.hash(b.pattern)
                }
                (a @ (Term::App(..) | Term::Struct(..) | Term::Assign(..) | Term::Ref(_)), b) => {
                    discriminant(&a) == discriminant(&b)
                }
                _ => false,
            };
            if has_same_top {
                pending.extend(ours.program.children(one).zip(theirs.program.children(other)).map(<[Node; 2]>::from));
            } else {
                (0..2).for_each(|side| self.versions[side].watch_term(nodes[side], &mut self.edits[side]));
            }
        }
    }
}
