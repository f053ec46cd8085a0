//! ARI and TRS files against a plain rewriter.

use crate::{Dice, for_all, language, load, options};
use rhodec_machine::{Failure, Machine, NoHost, Source, Stop, Strategy, Trigger};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Term(&'static str, Vec<Term>);

struct Rule {
    left: Term,
    right: Term,
    conditions: Vec<[Term; 2]>,
}

type Substitution = BTreeMap<&'static str, Term>;

const FUNCTIONS: [(&str, usize); 8] =
    [("a", 0), ("true", 0), ("k", 0), ("s", 1), ("f", 1), ("p", 2), ("g", 2), ("h", 3)];
const VARIABLES: [&str; 4] = ["x", "Y", "z", "u"];

impl Term {
    fn generate(dice: &mut Dice<'_>, depth: usize, variables: &[&'static str]) -> Term {
        let (name, arity) = match dice.below(if depth == 0 { 3 } else { 8 }) {
            0 | 1 if !variables.is_empty() => (dice.pick(variables), 0),
            0..=2 => dice.pick(&FUNCTIONS[..3]),
            _ => dice.pick(&FUNCTIONS[3..]),
        };
        Term(name, (0..arity).map(|_| Term::generate(dice, depth - 1, variables)).collect())
    }

    fn variables(&self) -> Vec<&'static str> {
        VARIABLES
            .contains(&self.0)
            .then_some(self.0)
            .into_iter()
            .chain(self.1.iter().flat_map(Term::variables))
            .collect()
    }

    fn size(&self) -> usize {
        1 + self.1.iter().map(Term::size).sum::<usize>()
    }

    fn written(&self, format: &str) -> String {
        let arguments: Vec<String> = self.1.iter().map(|it| it.written(format)).collect();
        match format {
            _ if arguments.is_empty() => self.0.into(),
            "ari" => format!("({} {})", self.0, arguments.join(" ")),
            _ => format!("{}({})", self.0, arguments.join(", ")),
        }
    }

    fn matches(&self, term: &Term, bound: &mut Substitution) -> bool {
        if VARIABLES.contains(&self.0) {
            return bound.entry(self.0).or_insert(term.clone()) == term;
        }
        self.0 == term.0 && self.1.iter().zip(&term.1).all(|(pattern, term)| pattern.matches(term, bound))
    }

    fn under(&self, bound: &Substitution) -> Term {
        bound.get(self.0).cloned().unwrap_or_else(|| Term(self.0, self.1.iter().map(|it| it.under(bound)).collect()))
    }
}

fn system(dice: &mut Dice<'_>, has_conditions: bool) -> Vec<Rule> {
    let rule = |dice: &mut Dice<'_>| {
        let (name, arity) = dice.pick(&[
            FUNCTIONS[1],
            FUNCTIONS[2],
            FUNCTIONS[4],
            FUNCTIONS[4],
            FUNCTIONS[6],
            FUNCTIONS[6],
            FUNCTIONS[7],
        ]);
        let argument = |dice: &mut Dice<'_>| {
            let depth = dice.pick(&[0, 0, 1, 2]);
            Term::generate(dice, depth, &VARIABLES[..3])
        };
        let left = Term(name, (0..arity).map(|_| argument(dice)).collect());
        let (mut bound, mut conditions) = (left.variables(), Vec::new());
        for _ in 0..if has_conditions && arity > 0 { dice.below(3) } else { 0 } {
            let depths = [dice.below(2), dice.below(2)];
            conditions
                .push([Term::generate(dice, depths[0], &bound), Term::generate(dice, depths[1], &VARIABLES[1..])]);
            bound.extend(conditions[conditions.len() - 1][1].variables());
        }
        let depth = dice.below(3);
        Rule { right: Term::generate(dice, depth, &bound), left, conditions }
    };
    (0..2 + dice.below(6)).map(|_| rule(dice)).collect()
}

/// A term that holds instances of two left sides.
fn subject(dice: &mut Dice<'_>, rules: &[Rule]) -> Term {
    let mut instance = || {
        let bound = VARIABLES.map(|name| (name, Term::generate(dice, 1, &[]))).into();
        rules[dice.below(rules.len())].left.under(&bound)
    };
    let parts = vec![instance(), Term("f", vec![instance()])];
    Term(dice.pick(&["p", "g"]), vec![Term("g", parts), Term::generate(dice, 2, &["n"])])
}

/// The first rule is on the second line.
fn file(rules: &[Rule], format: &str) -> String {
    let line = |Rule { left, right, conditions }: &Rule| {
        let [left, right] = [left, right].map(|it| it.written(format));
        let conditions = conditions.iter().map(|sides| sides.each_ref().map(|it| it.written(format)));
        match format {
            "ari" => format!(
                "(rule {left} {right}{})\n",
                conditions.map(|[s, t]| format!(" (= {s} {t})")).collect::<String>()
            ),
            _ if conditions.len() == 0 => format!("{left} -> {right}\n"),
            _ => {
                format!("{left} -> {right} | {}\n", conditions.map(|it| it.join(" == ")).collect::<Vec<_>>().join(", "))
            }
        }
    };
    let (rules, functions): (String, _) = (rules.iter().map(line).collect(), FUNCTIONS.iter());
    match format {
        "ari" => format!(
            "(format CTRS oriented){}\n{rules}",
            functions.map(|(f, n)| format!(" (fun {f} {n})")).collect::<String>()
        ),
        _ => format!(
            "(VAR x Y z u) (SIG{}) (RULES\n{rules})",
            functions.map(|(f, n)| format!(" ({f} {n})")).collect::<String>()
        ),
    }
}

struct Plain<'a> {
    rules: &'a [Rule],
    is_outermost: bool,
    fuel: usize,
}

/// A rule's index, a redex and its reduct.
type Rewrite = (usize, Term, Term);

/// The rewriter has run out of fuel.
struct Endless;

impl Plain<'_> {
    fn at_top(&mut self, term: &Term) -> Result<Option<Rewrite>, Endless> {
        'rules: for (index, Rule { left, right, conditions }) in self.rules.iter().enumerate() {
            let mut bound = Substitution::new();
            if !left.matches(term, &mut bound) {
                continue;
            }
            self.fuel = self.fuel.checked_sub(1).filter(|_| term.size() < 300).ok_or(Endless)?;
            for [subject, pattern] in conditions {
                if !pattern.matches(&self.normalise(subject.under(&bound), &mut Vec::new())?, &mut bound) {
                    continue 'rules;
                }
            }
            return Ok(Some((index, term.clone(), right.under(&bound))));
        }
        Ok(None)
    }

    fn step(&mut self, term: &mut Term) -> Result<Option<Rewrite>, Endless> {
        let mut found = if self.is_outermost { self.at_top(term)? } else { None };
        if found.is_none() {
            for argument in &mut term.1 {
                if let Some(rewrite) = self.step(argument)? {
                    return Ok(Some(rewrite));
                }
            }
            found = if self.is_outermost { None } else { self.at_top(term)? };
        }
        Ok(found.inspect(|(.., reduct)| *term = reduct.clone()))
    }

    fn normalise(&mut self, mut term: Term, events: &mut Vec<Rewrite>) -> Result<Term, Endless> {
        while let Some(rewrite) = self.step(&mut term)? {
            events.push(rewrite);
        }
        Ok(term)
    }
}

fn start(format: &str, text: &str, term: &str, strategy: Strategy) -> Machine {
    let mut machine = load(format, text, options(strategy, Failure::Clean, 200_000));
    machine.extend(Source::new("term", term)).unwrap_or_else(|errors| panic!("{errors}"));
    machine
}

fn result(format: &str, text: &str, term: &str, strategy: Strategy) -> String {
    start(format, text, term, strategy).finish(&mut NoHost).remove(0).value
}

const STRATEGIES: [Strategy; 3] = [Strategy::Innermost, Strategy::Outermost, Strategy::Value];

#[test]
fn each_strategy_has_the_plain_rewriters_events() {
    for_all(600, |dice| {
        let (format, rules) = (dice.pick(&["ari", "trs"]), system(dice, false));
        let (text, term) = (file(&rules, format), subject(dice, &rules));
        let agrees = |strategy| {
            let (mut plain, mut wanted) =
                (Plain { rules: &rules, is_outermost: strategy == Strategy::Outermost, fuel: 40 }, Vec::new());
            let normal = plain.normalise(term.clone(), &mut wanted);
            let (mut machine, case) =
                (start(format, &text, &term.written(format), strategy), (&text, term.written(format), strategy));
            for (rule, before, after) in &wanted {
                assert_eq!(machine.run(&mut NoHost, u64::MAX, &[Trigger::MOMENT]), Stop::Triggered, "{case:?}");
                let event = machine.event(usize::MAX / 4).expect("an event");
                let line = machine.sources().position(event.span).line;
                assert_eq!(
                    (line, event.before.text, event.after.text),
                    (rule + 2, before.written(format), after.written(format)),
                    "{case:?}"
                );
            }
            if let Ok(normal) = normal {
                let stop = machine.run(&mut NoHost, u64::MAX, &[Trigger::MOMENT]);
                assert!(
                    matches!(&stop, Stop::Answered(answer) if answer.value == normal.written(format)),
                    "{case:?}: {stop:?}"
                );
            }
            wanted.len() > 1
        };
        STRATEGIES.map(agrees).contains(&true)
    });
}

#[test]
fn conditions_give_the_plain_rewriters_normal_forms() {
    for_all(600, |dice| {
        let (format, rules) = (dice.pick(&["ari", "trs"]), system(dice, true));
        let (text, term) = (file(&rules, format), subject(dice, &rules));
        let agrees = |strategy| {
            let mut plain = Plain { rules: &rules, is_outermost: strategy == Strategy::Outermost, fuel: 60 };
            let Ok(normal) = plain.normalise(term.clone(), &mut Vec::new()) else { return false };
            let case = (&text, term.written(format), strategy);
            assert_eq!(result(format, &text, &case.1, strategy), normal.written(format), "{case:?}");
            plain.fuel < 58
        };
        STRATEGIES.map(agrees).contains(&true)
    });
}

#[test]
fn redexes_are_every_position_with_every_rule() {
    fn all(rules: &[Rule], term: &Term, found: &mut Vec<String>) {
        for rule in rules {
            let mut bound = Substitution::new();
            if rule.left.matches(term, &mut bound) {
                found.push(format!("{} -> {}", term.written("trs"), rule.right.under(&bound).written("trs")));
            }
        }
        term.1.iter().for_each(|argument| all(rules, argument, found));
    }
    for_all(200, |dice| {
        let (term, rules, mut wanted) = (Term::generate(dice, 3, &[]), system(dice, false), Vec::new());
        all(&rules, &term, &mut wanted);
        let machine = start("trs", &file(&rules, "trs"), &term.written("trs"), Strategy::Innermost);
        let offered = machine.redexes(1000, 10_000).unwrap_or_default();
        assert_eq!(offered.into_iter().map(|(_, text)| text.text).collect::<Vec<_>>(), wanted);
        for (index, redex) in wanted.iter().enumerate() {
            let mut chosen = machine.clone();
            assert!(chosen.choose(index) && chosen.step(&mut NoHost).is_ok());
            assert_eq!(
                chosen.event(10_000).map(|it| format!("{} -> {}", it.before.text, it.after.text)).as_ref(),
                Some(redex)
            );
        }
        wanted.len() > 1
    });
}

#[test]
fn names_may_be_signs_or_quoted_and_compact_forms_read_back() {
    let text = "; sums\n(format TRS) (fun + 2) (fun |s| 1) (fun |0| 0) (fun |a b;| 2)
                (rule (+ 0 Y) Y) (rule (+ (s x) Y) (s (+ |x| Y)) :cost 0)";
    for strategy in [Strategy::Value, Strategy::Need, Strategy::Innermost, Strategy::Outermost] {
        let mut machine = start("ari", text, "(|a b;|^3 (+ (s^2 0) (s n)) 0 0 0)", strategy);
        machine.set_compact(true);
        assert_eq!(machine.finish(&mut NoHost)[0].value, "(|a b;|^3 (|s|^3 n) |0| |0| |0|)");
    }
    let text = "(VAR x y) (STRATEGY INNERMOST) (RULES +(0,y)->y ==(x,x) → true() .(x,y) ->= x) (COMMENT (sums :-)";
    assert_eq!(result("trs", text, "==(+(0, .(a, b)), a)", Strategy::Value), "true");
}

#[test]
fn what_cannot_be_run_is_refused_by_name() {
    for (format, text, cause) in [
        ("ari", "(format LCTRS) (theory Ints)", "the format LCTRS is not read"),
        ("ari", "(format CTRS join)", "the format CTRS join is not read"),
        ("ari", "(format TRS) (fun a 0) (rule x a)", "its left side is the variable `x`"),
        ("ari", "(format TRS) (fun a 0) (rule a y)", "nothing binds the variable `y`"),
        ("ari", "(format TRS) (fun f 1) (rule (f x x) x)", "`f` takes 1 argument, not 2"),
        ("ari", "(format ETRS) (fun f 1 :theory AC)", "takes 2 arguments, not 1"),
        ("trs", "(VAR x) (RULES f(x) -> x | g(y) == x f(x, x) -> x)", "`f` takes 1 argument, not 2"),
        ("trs", "(VAR x y) (RULES f(x) -> x | g(y) == x)", "nothing binds the variable `y`"),
        ("trs", "(CONDITIONTYPE JOIN)", "the condition type JOIN is not read"),
        ("trs", "(STRATEGY CONTEXTSENSITIVE (f 1))", "a context-sensitive system is not read"),
    ] {
        let refusal = Machine::new(language(format), text, Default::default()).expect_err(text).to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_rule_applies_to_a_part_of_the_members_and_leaves_a_normal_form() {
    let xor = "(format ETRS) (fun xor 2 :theory AC) (fun F 0) (rule (xor x x) F) (rule (xor F x) x)";
    assert_eq!(result("ari", xor, "(xor (xor d a b) (xor c (xor b a)))", Strategy::Value), "(xor c d)");
    let parts = "(VAR x y) (THEORY (AC plus)) (RULES plus(s(x), y) -> s(y) plus(a, b) -> c)";
    assert_eq!(result("trs", parts, "plus(a, s(a))", Strategy::Value), "s(a)");
    let words = "(THEORY (A cat)) (RULES cat(b, a) -> cat(a, b))";
    assert_eq!(
        result("trs", words, "cat(cat(c, b), cat(b, a), c)", Strategy::Value),
        "cat(c, cat(a, cat(b, cat(b, c))))"
    );
    let refusal =
        Machine::new(language("ari"), xor, options(Strategy::Outermost, Failure::Clean, 9)).expect_err("it is");
    assert!(refusal.to_string().contains("`outermost` cannot run a theory"));
}

#[test]
fn a_boolean_ring_decides_formulas_and_is_fused_as_it_is_stepped() {
    /// A formula, and its truth table over four atoms.
    fn formula(dice: &mut Dice<'_>, depth: usize) -> (String, u16) {
        if depth == 0 {
            let (atom, table) = dice.pick(&[("p", 0xff00), ("q", 0xf0f0), ("r", 0xcccc), ("s", 0xaaaa)]);
            return (atom.into(), table);
        }
        let ((left, ours), (right, theirs)) = (formula(dice, depth - 1), formula(dice, depth - 1));
        let (connective, table) = dice.pick(&[("and", ours & theirs), ("or", ours | theirs), ("xor", ours ^ theirs)]);
        (format!("({connective} {left} {right})"), table)
    }
    let ring = "(format ETRS) (fun xor 2 :theory AC) (fun and 2 :theory AC) (fun or 2) (fun F 0)
                (rule (xor x F) x) (rule (xor x x) F) (rule (and x F) F) (rule (and x x) x)
                (rule (and x (xor y z)) (xor (and x y) (and x z))) (rule (or x y) (xor (and x y) (xor x y)))";
    let normal_forms = std::cell::RefCell::new(BTreeMap::new());
    for_all(150, |dice| {
        let depth = 2 + dice.below(2);
        let (term, table) = formula(dice, depth);
        let normal = result("ari", ring, &term, Strategy::Value);
        let mut known = normal_forms.borrow_mut();
        assert_eq!(known.entry(table).or_insert(normal.clone()), &normal, "{term}");
        assert_eq!(known.values().filter(|&other| *other == normal).count(), 1, "{term}");
        crate::fused::agree(&term, start("ari", ring, &term, Strategy::Value), dice, &[]);
        true
    });
}

#[test]
fn an_edge_of_the_graph_is_a_rule_whose_conditions_hold() {
    let text = "(VAR x) (RULES\nf(x) -> ok | g(x) == c\ng(a) -> c\nf(x) -> no | x == d)";
    let graph = |term| {
        let source = Source::new("a.trs", text).with_terms(&[term]);
        language("trs")
            .export(source, &mut |_, _| Err("none".into()), &rhodec_machine::Export::to("dot"))
            .expect("a graph")
    };
    assert!(graph("f(b)").contains("\"f(b)\", peripheries=2") && !graph("f(b)").contains(" -> "));
    assert!(graph("f(a)").contains("p0_0 -> p0_1 [label=\" line 2\"]") && graph("f(a)").matches(" -> ").count() == 1);
    let mut machine = start("trs", text, "f(d)", Strategy::Innermost);
    let entries = [machine.trigger_on_call("f").expect("an operation")];
    assert_eq!(machine.run(&mut NoHost, u64::MAX, &entries), Stop::Triggered);
    assert!(matches!(machine.run(&mut NoHost, u64::MAX, &entries), Stop::Answered(answer) if answer.value == "no"));
}
