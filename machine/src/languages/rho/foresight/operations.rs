//! REC's operations: the rules that can never fire, and the calls that no rule accepts.

use super::{
    coverage::Signature,
    index::{Index, Variables},
    rewrite::Rewriter,
    system::{Rule, System},
    terms::{Head, TermId, Terms},
    unify::{self, Substitution, Unifier},
    warnings::{self, Printer},
    work::{Bounded, Spent, Work},
};
use crate::{
    languages::rho::syntax::{
        parse::rec::Declaration,
        program::{FRESH, Program},
    },
    text::{
        diagnostic::Diagnostic,
        nesting::deeper,
        source::{Sources, Span},
        symbol::Symbol,
    },
};
use rustc_hash::FxHashMap;

/// For each of the passes, and for one question in it.
const WORK: usize = 10_000_000;
const WORK_FOR_ONE: usize = 1_000_000;
/// For the conditions of one call.
const WORK_FOR_A_CALL: usize = 5_000;
/// How many small terms of a sort are kept, and how many calls are made of them for a rule that may reject.
const SAMPLES: usize = 6;
const TRIALS: usize = 216;
/// The most rules that a warning names.
const NAMED: usize = 4;

enum Finding {
    /// A left side, and the earlier rules that take all its calls.
    Dead(TermId, Vec<Span>),
    Stuck(TermId),
}

struct Specification<'a> {
    declarations: &'a [Declaration],
    functions: &'a FxHashMap<Symbol, &'a Declaration>,
    system: &'a System,
    /// By operation.
    rules: FxHashMap<Head, Vec<&'a Rule>>,
    terms: Terms,
    /// By sort: its smallest constructor terms.
    samples: FxHashMap<Symbol, Vec<TermId>>,
}

/// The warnings about a well-sorted specification, and how many questions the bound has left open.
pub(crate) fn warnings(program: &Program, declarations: &[Declaration], sources: &Sources) -> (Vec<Diagnostic>, usize) {
    let mut terms = Terms::default();
    let system = &System::of(program, &mut terms);
    let functions = &declarations.iter().map(|declaration| (declaration.name, declaration)).collect();
    let mut rules = FxHashMap::<Head, Vec<&Rule>>::default();
    system.rules.iter().for_each(|rule| rules.entry(terms.head(rule.left)).or_default().push(rule));
    let mut specification =
        Specification { declarations, functions, system, rules, terms, samples: Default::default() };
    let mut answers = specification.dead_rules();
    answers.extend(specification.stuck_calls());
    let open = answers.iter().filter(|answer| answer.is_err()).count();
    let printer = Printer::new(program, &specification.terms);
    let word = |span, finding| match finding {
        Finding::Dead(left, causes) => {
            let mut places: Vec<String> =
                causes.iter().take(NAMED).map(|&it| warnings::place(sources, it, span)).collect();
            places.dedup();
            places.extend((causes.len() > NAMED).then(|| format!("{} more", causes.len() - NAMED)));
            let (left, rules) = (printer.show(left), if causes.len() == 1 { "rule" } else { "rules" });
            let message =
                format!("this rule can never fire: `{left}` is taken by the {rules} on {}", places.join(" and "));
            Diagnostic::warning(span, message).help("the first rule that accepts a call is taken")
        }
        Finding::Stuck(call) => Diagnostic::warning(span, format!("no rule accepts the call `{}`", printer.show(call)))
            .help("such a call stays as a term"),
    };
    (warnings::in_order(answers.into_iter().flatten().collect(), word), open)
}

impl<'a> Specification<'a> {
    fn operations(&self) -> impl Iterator<Item = &'a Declaration> + use<'a> {
        self.declarations.iter().filter(|declaration| !declaration.is_constructor)
    }

    fn signature(&self, keep: impl Fn(&Declaration) -> bool) -> Signature<'a> {
        let mut constructors = FxHashMap::<Symbol, Vec<&Declaration>>::default();
        for constructor in self.declarations.iter().filter(|it| it.is_constructor && keep(it)) {
            constructors.entry(constructor.result).or_default().push(constructor);
        }
        Signature { functions: self.functions, constructors }
    }

    /// Whether a rule accepts every call that has the shape of its left side.
    fn is_sure(&self, rule: &Rule) -> bool {
        !rule.is_conditional() && self.terms.is_linear(rule.left)
    }

    fn left_sides(&self, operation: &Declaration, keep: impl Fn(&Rule) -> bool) -> Vec<TermId> {
        let rules = self.rules.get(&Head::Function(operation.name)).into_iter().flatten();
        rules.filter(|rule| keep(rule)).map(|rule| rule.left).collect()
    }

    /// The shape of a call that none of `lefts` matches.
    fn gap(
        &mut self,
        signature: &Signature<'_>,
        operation: &Declaration,
        lefts: &[TermId],
        work: &mut Work,
    ) -> Bounded<Option<TermId>> {
        let wildcard = self.terms.make(Head::Renamed(FRESH), &[]);
        let any_call = self.terms.make(Head::Function(operation.name), &vec![wildcard; operation.arguments.len()]);
        signature.uncovered(&mut self.terms, lefts, any_call, work)
    }

    /// The sorts whose values all start with a constructor. A call that may stay as a term is a further value of its
    /// sort, on which more calls may stay.
    fn values(&mut self) -> Signature<'a> {
        let (mut signature, mut work) = (self.signature(|_| true), Work(WORK));
        let sure: Vec<_> = self.operations().map(|it| (it, self.left_sides(it, |rule| self.is_sure(rule)))).collect();
        loop {
            let closed = signature.constructors.len();
            for (operation, lefts) in &sure {
                let is_closed = work.spend(1).is_ok() && signature.constructors.contains_key(&operation.result);
                let gap = |work: &mut Work| self.gap(&signature, operation, lefts, work);
                if !(is_closed && matches!(work.lend(WORK_FOR_ONE, gap), Ok(None))) {
                    signature.constructors.remove(&operation.result);
                }
            }
            if signature.constructors.len() == closed {
                return signature;
            }
        }
    }

    fn dead_rules(&mut self) -> Vec<Bounded<(Span, Finding)>> {
        let (signature, mut work) = (self.values(), Work(WORK));
        let (mut earlier, mut answers) = (Index::default(), Vec::new());
        let is_sure: Vec<bool> = self.system.rules.iter().map(|rule| self.is_sure(rule)).collect();
        for (number, rule) in self.system.rules.iter().enumerate() {
            match work.lend(WORK_FOR_ONE, |work| self.causes(&signature, &earlier, &is_sure, rule.left, work)) {
                Ok(Some(causes)) => {
                    answers.push(Ok((rule.span, Finding::Dead(rule.left, causes))));
                    continue;
                }
                Ok(None) => {}
                Err(spent) => answers.push(Err(spent)),
            }
            if !rule.is_conditional() {
                earlier.insert(&self.terms, rule.left, number);
            }
        }
        answers
    }

    /// Those of the `earlier` rules that take every call that `left` matches, if they do.
    fn causes(
        &mut self,
        signature: &Signature<'_>,
        earlier: &Index,
        is_sure: &[bool],
        left: TermId,
        work: &mut Work,
    ) -> Bounded<Option<Vec<Span>>> {
        let (mut lefts, mut spans) = (Vec::new(), Vec::new());
        let apart = unify::renamed(&mut self.terms, left, work)?;
        for number in earlier.find(&self.terms, left, Variables::Anything, work)? {
            let rule = &self.system.rules[number];
            if Substitution::matching(&self.terms, rule.left, left, work)?.is_some() {
                return Ok(Some(vec![rule.span]));
            }
            if is_sure[number] && Unifier::of(&self.terms, rule.left, apart, work)?.is_some() {
                lefts.push(rule.left);
                spans.push(rule.span);
            }
        }
        Ok(signature.uncovered(&mut self.terms, &lefts, left, work)?.is_none().then_some(spans))
    }

    /// Each round puts the constructors over the first and the last samples of the rounds before.
    fn make_samples(&mut self, work: &mut Work) -> Bounded<()> {
        loop {
            let mut made = Vec::new();
            for constructor in self.declarations.iter().filter(|it| it.is_constructor) {
                for pick in [<[TermId]>::first, <[TermId]>::last] {
                    work.spend(1 + constructor.arguments.len())?;
                    let picked = constructor.arguments.iter().map(|sort| pick(self.samples.get(sort)?).copied());
                    if let Some(arguments) = picked.collect::<Option<Vec<TermId>>>() {
                        made.push((constructor.result, self.terms.make(Head::Function(constructor.name), &arguments)));
                    }
                }
            }
            let mut has_grown = false;
            for (sort, term) in made {
                let samples = self.samples.entry(sort).or_default();
                if samples.len() < SAMPLES && !samples.contains(&term) {
                    samples.push(term);
                    has_grown = true;
                }
            }
            if !has_grown {
                return Ok(());
            }
        }
    }

    fn stuck_calls(&mut self) -> Vec<Bounded<(Span, Finding)>> {
        let (sampled, mut works) = (self.make_samples(&mut Work(WORK)), [Work(WORK), Work(WORK)]);
        let signature = self.signature(|it| it.arguments.iter().all(|sort| self.samples.contains_key(sort)));
        let answers = self.operations().filter_map(|operation| {
            let call = self.stuck_call(&signature, operation, &mut works).transpose()?;
            Some(call.map(|call| (operation.span, Finding::Stuck(call))))
        });
        answers.chain(sampled.err().map(Err)).collect()
    }

    /// A call on constructor terms that stays as a term: one that no pattern matches, or else one that the rules which
    /// match it reject. The second search is the dearer, and has a bound of its own.
    fn stuck_call(
        &mut self,
        signature: &Signature<'_>,
        operation: &Declaration,
        [for_patterns, for_conditions]: &mut [Work; 2],
    ) -> Bounded<Option<TermId>> {
        let (all, sure) = (self.left_sides(operation, |_| true), self.left_sides(operation, |rule| self.is_sure(rule)));
        let unmatched = for_patterns.lend(WORK_FOR_ONE, |work| {
            let gap = self.gap(signature, operation, &all, work)?;
            self.stuck_instance(gap.as_slice(), work)
        })?;
        if unmatched.is_some() || sure.len() == all.len() {
            return Ok(unmatched);
        }
        for_conditions.lend(WORK_FOR_ONE, |work| {
            let Some(gap) = self.gap(signature, operation, &sure, work)? else { return Ok(None) };
            self.stuck_instance(&[vec![gap], self.left_sides(operation, |rule| !self.is_sure(rule))].concat(), work)
        })
    }

    /// Tries small calls of these shapes, so that none is reported in error.
    fn stuck_instance(&mut self, shapes: &[TermId], work: &mut Work) -> Bounded<Option<TermId>> {
        for &shape in shapes {
            for mut trial in 0..TRIALS {
                let Some(call) = self.instance(shape, &mut trial, work)?.filter(|_| trial == 0) else { break };
                let bound = WORK_FOR_A_CALL + 8 * self.terms.size(shape);
                let is_stuck =
                    |terms: &mut Terms| work.lend(bound, |work| Rewriter::new(self.system, terms).is_stuck(call, work));
                match self.terms.scratch(is_stuck) {
                    Ok(true) => return Ok(Some(call)),
                    Err(Spent) if work.0 == 0 => return Err(Spent),
                    Ok(false) | Err(Spent) => {}
                }
            }
        }
        Ok(None)
    }

    /// `shape` with a sample for each variable, which takes a digit of `trial`. None unless its arguments are
    /// constructor terms.
    fn instance(&mut self, shape: TermId, trial: &mut usize, work: &mut Work) -> Bounded<Option<TermId>> {
        let functions = self.functions;
        let declaration = |head| if let Head::Function(name) = head { functions.get(&name) } else { None };
        let (head, mut arguments) = (self.terms.head(shape), self.terms.arguments(shape).to_vec());
        work.spend(1 + arguments.len())?;
        for (argument, sort) in arguments.iter_mut().zip(declaration(head).into_iter().flat_map(|it| &it.arguments)) {
            let filled = match declaration(self.terms.head(*argument)) {
                Some(inner) if inner.is_constructor => deeper(|| self.instance(*argument, trial, work))?,
                Some(_) => None,
                None => self.samples.get(sort).map(|samples| {
                    let digit = *trial % samples.len();
                    *trial /= samples.len();
                    samples[digit]
                }),
            };
            let Some(filled) = filled else { return Ok(None) };
            *argument = filled;
        }
        Ok(Some(self.terms.make(head, &arguments)))
    }
}
