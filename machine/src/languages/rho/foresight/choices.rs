//! The rules of Rho's ordered choices that can never fire.
//!
//! An argument may be any constant, also one that the program never names. So patterns that cover another together
//! have one among them that covers it alone, and matching decides the question.

use super::{
    index::{Index, Variables},
    system::function,
    terms::{Head, TermId, Terms},
    unify::Substitution,
    warnings,
    work::{Bounded, Work},
};
use crate::{
    languages::rho::syntax::program::{FRESH, Node, Program, Rule, Term},
    text::{
        diagnostic::Diagnostic,
        layout::{self, Style},
        nesting::deeper,
        source::{Sources, Span},
    },
};
use rustc_hash::{FxHashMap, FxHashSet};

const WORK: usize = 20_000_000;
/// A longer pattern is folded.
const WIDTH: usize = 80;

struct Pattern<'a> {
    rule: &'a Rule,
    /// It matches all that the pattern does.
    term: TermId,
    /// Whether the rule accepts all that `term` matches, whatever the store holds.
    is_exact: bool,
    is_linear: bool,
    has_ref: bool,
}

/// A rule that can never fire, and the earlier one that is the cause.
struct Shadowed<'a> {
    rule: &'a Rule,
    by: &'a Rule,
}

pub(crate) fn warnings(program: &Program, sources: &Sources) -> Vec<Diagnostic> {
    let is_choice = |node: Node| matches!(program[node], Term::Choice(..));
    let mut roots = program.nodes().filter(|&node| is_choice(node) && !program.parent(node).is_some_and(is_choice));
    let (mut work, mut found) = (Work(WORK), Vec::new());
    // What has been found when the bound runs out is still true.
    _ = roots.try_for_each(|root| choice(program, root, &mut found, &mut work));
    // `A.B` has a copy of `A`, and a choice may stand in another.
    let mut seen = FxHashSet::default();
    found.retain(|(span, _)| seen.insert(span.start));
    warnings::in_order(found, |span, Shadowed { rule, by }| {
        let [own, earlier] = [rule, by].map(|rule| layout::print(program, rule.pattern, Style::folded(WIDTH)));
        let place = warnings::place(sources, program.span(by.node), span);
        Diagnostic::warning(
            span,
            format!("this rule can never fire: `{own}` is taken by the rule for `{earlier}` on {place}"),
        )
        .help("`|` takes the first rule that accepts: put the narrower rule first, or remove it")
    })
}

/// The parts of `root`, from the left, under the terms that `joins` them.
fn members(program: &Program, root: Node, joins: impl Fn(Term) -> bool) -> Vec<Node> {
    let (mut pending, mut members) = (vec![root], Vec::new());
    while let Some(node) = pending.pop() {
        if joins(program[node]) { pending.extend(program.children(node).rev()) } else { members.push(node) }
    }
    members
}

fn choice<'a>(program: &'a Program, root: Node, found: &mut Vec<(Span, Shadowed<'a>)>, work: &mut Work) -> Bounded<()> {
    let (mut terms, mut index, mut earlier) = (Terms::default(), Index::default(), Vec::<Pattern<'_>>::new());
    for alternative in members(program, root, |term| matches!(term, Term::Choice(..))) {
        // The rules of one structure are all applied, and do not hide each other.
        let parts = members(program, alternative, |term| matches!(term, Term::Choice(..) | Term::Struct(..)));
        work.spend(parts.len())?;
        let mut covering = Vec::new();
        for rule in parts.into_iter().filter_map(|part| program.rule_at(part)) {
            let pattern = Pattern::of(program, &mut terms, rule);
            // Reading a pattern costs more than a look at it.
            work.spend(8 * terms.size(pattern.term))?;
            let mut candidates = index.find(&terms, pattern.term, Variables::Themselves, work)?.into_iter();
            let cause = candidates.find_map(|number| {
                earlier[number].covers(&terms, &pattern, work).map(|covers| covers.then_some(number)).transpose()
            });
            match cause.transpose()? {
                Some(number) => found.push((program.span(rule.node), Shadowed { rule, by: earlier[number].rule })),
                None => covering.extend(pattern.is_exact.then_some(pattern)),
            }
        }
        for pattern in covering {
            index.insert(&terms, pattern.term, earlier.len());
            earlier.push(pattern);
        }
    }
    Ok(())
}

impl<'a> Pattern<'a> {
    fn of(program: &Program, terms: &mut Terms, rule: &'a Rule) -> Self {
        let mut is_exact = !rule.guarded;
        let term = read(program, terms, rule.pattern, &mut is_exact);
        let mut uses = FxHashMap::<TermId, usize>::default();
        terms.variables(term).for_each(|variable| *uses.entry(variable).or_default() += 1);
        let refs = terms.subterms(term).filter(|&part| terms.head(part) == Head::Ref);
        let contents: Vec<TermId> = refs.map(|part| terms.arguments(part)[0]).collect();
        // A guard, or an argument that is forced, may change a cell between the tries of two rules.
        is_exact &= contents.iter().all(|content| uses.get(content) == Some(&1));
        Pattern {
            rule,
            term,
            is_exact,
            is_linear: uses.values().all(|&count| count == 1),
            has_ref: !contents.is_empty(),
        }
    }

    fn covers(&self, terms: &Terms, later: &Pattern<'_>, work: &mut Work) -> Bounded<bool> {
        // `(X, X)` asks for one cell, and `(ref a, ref a)` also takes two.
        let may_cover = self.is_linear || !later.has_ref;
        Ok(may_cover && Substitution::matching(terms, self.term, later.term, work)?.is_some())
    }
}

/// A pattern as a first-order term. A part that is none, or that has a theory, is widened to a variable of its own.
fn read(program: &Program, terms: &mut Terms, node: Node, is_exact: &mut bool) -> TermId {
    let (head, applications) = program.spine(node);
    let arguments = || applications.iter().map(|&(_, argument)| argument).collect();
    let (head, parts): (Head, Vec<Node>) = match (program[head], applications.is_empty()) {
        (Term::Local(variable, _), true) => (Head::Variable(program[variable].name), Vec::new()),
        (Term::Struct(left, right), true) => (Head::Structure, vec![left, right]),
        (Term::Ref(content), true) => (Head::Ref, vec![content]),
        (Term::Numeral(numeral), _) => (Head::Numeral(numeral), arguments()),
        (Term::Const(name), _) if function(program, name) == Head::Function(name) => {
            (Head::Function(name), arguments())
        }
        _ => {
            *is_exact = false;
            // Its place tells it from every other variable.
            let place = terms.make(Head::Numeral(node.0.into()), &[]);
            return terms.make(Head::Renamed(FRESH), &[place]);
        }
    };
    let parts: Vec<TermId> = parts.into_iter().map(|part| deeper(|| read(program, terms, part, is_exact))).collect();
    terms.make(head, &parts)
}
