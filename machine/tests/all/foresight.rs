//! What `check` foresees, against runs and a plain rewriter on all small terms.

use crate::{Dice, for_all, language, load, options};
use rhodec_machine::{Failure, NoHost, Options, Severity, Source, Strategy};
use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

/// The lines that `check` prints, and the line and message of each warning, also beside errors.
fn foreseen(name: &str, text: &str) -> (String, Vec<(usize, String)>) {
    let checked =
        language(name).check(Source::new("test", text), &mut |_, _| Err("none".into()), None, Options::default());
    let (lines, reports) = checked.unwrap_or_else(|errors| (Vec::new(), errors));
    assert!(name == "irho" || !lines.is_empty(), "{reports}\nin\n{text}");
    let warnings = reports.reports().iter().filter(|report| report.severity == Severity::Warning);
    (
        lines.concat(),
        warnings.map(|it| (it.extent.as_ref().map_or(0, |at| at.start.line), it.message.clone())).collect(),
    )
}

fn messages(name: &str, text: &str) -> Vec<String> {
    foreseen(name, text).1.into_iter().map(|(_, message)| message).collect()
}

fn dead_lines(name: &str, text: &str) -> BTreeSet<usize> {
    foreseen(name, text).1.into_iter().filter(|(_, message)| message.contains("never fire")).map(|it| it.0).collect()
}

fn quoted(message: &str) -> Vec<&str> {
    message.split('`').skip(1).step_by(2).collect()
}

fn values(name: &str, text: &str, strategy: Strategy) -> Vec<String> {
    let answers = load(name, text, options(strategy, Failure::Clean, 1_000_000)).finish(&mut NoHost);
    answers.into_iter().map(|answer| answer.value).collect()
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Term(String, Vec<Term>);

type Functions<'a> = &'a [(&'a str, usize)];

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<String> = self.1.iter().map(Term::to_string).collect();
        if arguments.is_empty() { f.write_str(&self.0) } else { write!(f, "{}({})", self.0, arguments.join(", ")) }
    }
}

impl Term {
    fn parse(text: &str) -> Term {
        let mut open = vec![Term(String::new(), Vec::new())];
        for piece in text.replace(' ', "").split_inclusive(['(', ',', ')']) {
            let name = piece.trim_end_matches(['(', ',', ')']);
            open.extend((!name.is_empty()).then(|| Term(name.into(), Vec::new())));
            if piece.ends_with([',', ')']) {
                let done = open.pop().unwrap();
                open.last_mut().unwrap().1.push(done);
            }
        }
        open.pop().unwrap()
    }

    fn random(dice: &mut Dice<'_>, depth: usize, functions: Functions<'_>, variables: &[&str]) -> Term {
        if !variables.is_empty() && (depth == 0 || dice.below(3) == 0) {
            return Term(dice.pick(variables).into(), Vec::new());
        }
        let head = if depth == 0 { functions[0] } else { dice.pick(functions) };
        Term::call(head, || Term::random(dice, depth - 1, functions, variables))
    }

    fn call((name, arity): (&str, usize), argument: impl FnMut() -> Term) -> Term {
        Term(name.into(), std::iter::repeat_with(argument).take(arity).collect())
    }

    /// Each of `functions` on all choices of `arguments`.
    fn calls(functions: Functions<'_>, arguments: &[Term]) -> Vec<Term> {
        let calls = |&(name, arity): &(&str, usize)| {
            let digit = move |code: usize, at| arguments[code / arguments.len().pow(at) % arguments.len()].clone();
            let name = name.to_string();
            (0..arguments.len().pow(arity as u32))
                .map(move |code| Term(name.clone(), (0..arity as u32).map(|at| digit(code, at)).collect()))
        };
        functions.iter().flat_map(calls).collect()
    }

    fn all(functions: Functions<'_>, levels: usize) -> Vec<Term> {
        (0..levels).fold(Vec::new(), |smaller, _| Term::calls(functions, &smaller))
    }

    fn is_variable(&self) -> bool {
        self.0.starts_with(['X', 'Y', 'x'])
    }

    fn subterms(&self) -> Vec<&Term> {
        [self].into_iter().chain(self.1.iter().flat_map(Term::subterms)).collect()
    }

    fn variables(&self) -> Vec<&str> {
        self.subterms().into_iter().filter(|it| it.is_variable()).map(|it| it.0.as_str()).collect()
    }

    fn map(&self, to: &mut impl FnMut(&str) -> Term) -> Term {
        if self.is_variable() {
            to(&self.0)
        } else {
            Term(self.0.clone(), self.1.iter().map(|it| it.map(to)).collect())
        }
    }

    fn matches(&self, subject: &Term, bound: &mut BTreeMap<String, Term>) -> bool {
        if self.is_variable() {
            return bound.entry(self.0.clone()).or_insert_with(|| subject.clone()) == subject;
        }
        self.0 == subject.0 && self.1.iter().zip(&subject.1).all(|(part, other)| part.matches(other, bound))
    }

    fn reducts(&self, rules: &[[Term; 2]]) -> BTreeSet<Term> {
        let mut found = BTreeSet::new();
        for [left, right] in rules {
            let mut bound = BTreeMap::new();
            found.extend(left.matches(self, &mut bound).then(|| right.map(&mut |name| bound[name].clone())));
        }
        for (index, argument) in self.1.iter().enumerate() {
            for reduct in argument.reducts(rules) {
                let mut whole = self.clone();
                whole.1[index] = reduct;
                found.insert(whole);
            }
        }
        found
    }

    /// The nearest terms that it rewrites to, and whether those are all.
    fn reach(&self, rules: &[[Term; 2]]) -> (BTreeSet<Term>, bool) {
        let (mut seen, mut fringe) = (BTreeSet::from([self.clone()]), vec![self.clone()]);
        for _ in 0..4 {
            if seen.len() < 12 && fringe.iter().all(|term| term.subterms().len() < 20) {
                fringe = fringe.iter().flat_map(|it| it.reducts(rules)).filter(|it| seen.insert(it.clone())).collect();
            }
        }
        (seen, fringe.is_empty())
    }

    fn in_rho(&self) -> String {
        match &self.1[..] {
            [] => self.0.clone(),
            [inner] => format!("({} {})", self.0, inner.in_rho()),
            both => format!("({}, {})", both[0].in_rho(), both[1].in_rho()),
        }
    }
}

#[test]
fn a_rule_of_a_choice_is_reported_only_if_it_never_fires_and_always_if_the_patterns_are_plain() {
    const SHAPES: [(&str, usize); 4] = [("a", 0), ("s", 1), ("pair", 2), ("ref", 1)];
    for_all(200, |dice| {
        let is_plain = dice.below(2) == 0;
        let shapes = &SHAPES[..if is_plain { 3 } else { 4 }];
        let patterns: Vec<Term> = (0..5).map(|_| Term::random(dice, 2, shapes, &["X", "Y"])).collect();
        let mut rule = |(index, pattern): (usize, &Term)| {
            let guard = if !is_plain && dice.below(4) == 0 { " when false" } else { "" };
            format!("{}{guard} -> r{}", pattern.in_rho(), index + 1)
        };
        let choice = format!("F = {};;", patterns.iter().enumerate().map(&mut rule).collect::<Vec<_>>().join("\n| "));
        let own = patterns.iter().map(|it| it.map(&mut |name| Term(name.to_lowercase() + "'", Vec::new())));
        let calls: String = own.chain(Term::all(&SHAPES, 3)).map(|it| format!("F {};;", it.in_rho())).collect();
        let (dead, results) =
            (dead_lines("irho", &choice), values("irho", &(choice.clone() + &calls), Strategy::Value));
        let idle: BTreeSet<usize> = (1..=5).filter(|line| !results.contains(&format!("r{line}"))).collect();
        assert!(if is_plain { dead == idle } else { dead.is_subset(&idle) }, "{dead:?} {idle:?}\n{choice}");
        !dead.is_empty()
    });
}

#[test]
fn guards_cells_repeated_variables_structures_and_theories_hide_no_rule_that_fires() {
    for (choice, argument) in [
        ("X when false -> no | a -> yes", "a"),
        ("(X, X) -> no | (X, Y) -> yes", "(a, b)"),
        ("(X, X) -> no | (ref Y, ref Y) -> yes", "(ref a, ref a)"),
        ("ref a -> no | R when (R := a; false) -> no | ref a -> yes", "(ref b)"),
        ("b -> no | (X -> yes, a when false -> no)", "a"),
        ("(X, X) -> no | (plus X Y, plus Z W) -> yes", "(plus a b, plus a c)"),
    ] {
        let text = format!("const plus [assoc, comm];; ({choice}) {argument}");
        assert_eq!(values("irho", &text, Strategy::Value), ["yes"], "{text}");
        assert_eq!(messages("irho", &text), [""; 0], "{text}");
    }
}

#[test]
fn a_dead_rule_is_reported_once_with_its_cause_also_where_there_is_no_type() {
    let expected = "this rule can never fire: `s N` is taken by the rule for `X` on line 1";
    assert_eq!(foreseen("irho", "F = X -> X X\n | s N -> b").1, [(2, expected.into())]);
    assert_eq!(messages("irho", "((X -> a | s N -> b) | z -> c).m").len(), 2);
    assert_eq!(dead_lines("irho", "(a -> b, ref X -> c)\n| ref a -> d\n| (b -> e,\n a -> f)"), [2, 4].into());
}

/// A specification whose rules start on line 2.
fn specification(constructors: &str, operations: &str, rules: &str, terms: &str) -> String {
    format!(
        "REC-SPEC Made SORTS T R CONS a : -> T  s : T -> T  {constructors} OPNS {operations} VARS X Y X1 X2 X3 X4 X5 X6 X7 \
         X8 : T RULES\n{rules}\nEVAL {terms}\nEND-SPEC"
    )
}

const CONSTRUCTORS: [(&str, usize); 3] = [("a", 0), ("s", 1), ("p", 2)];
const OPERATIONS: [(&str, usize); 2] = [("f", 1), ("g", 2)];

fn stuck_calls(text: &str) -> Vec<String> {
    let messages = messages("rec", text);
    messages.iter().filter(|it| it.starts_with("no rule accepts")).map(|it| quoted(it)[0].into()).collect()
}

fn lines(terms: &[impl ToString]) -> String {
    terms.iter().map(|term| term.to_string() + "\n").collect()
}

#[test]
fn for_linear_rules_without_conditions_exactly_the_dead_rules_and_the_partial_operations_are_reported() {
    let calls = Term::calls(&OPERATIONS, &Term::all(&CONSTRUCTORS, 3));
    let results: String = (2..12).map(|line| format!("r{line} : -> R ")).collect();
    for_all(200, |dice| {
        let mut rule = |line| {
            let (head, mut count) = (dice.pick(&OPERATIONS), 0);
            let left = Term::call(head, || {
                let depth = 1 + dice.below(2);
                Term::random(dice, depth, &CONSTRUCTORS, &["X"])
            });
            let mut fresh = |_: &str| {
                count += 1;
                Term(format!("X{count}"), Vec::new())
            };
            format!("{} -> r{line}\n", left.map(&mut fresh))
        };
        let rules: String = (2..12).map(&mut rule).collect();
        let text =
            |terms: &str| specification(&format!("p : T T -> T {results}"), "f : T -> R  g : T T -> R", &rules, terms);
        let (dead, stuck) = (dead_lines("rec", &text("")), stuck_calls(&text("")));
        let found = values("rec", &text(&lines(&calls)), Strategy::Value);
        assert_eq!(dead, (2..12).filter(|line| !found.contains(&format!("r{line}"))).collect(), "{rules}");
        for (name, _) in OPERATIONS {
            let [foreseen, seen] = [&stuck, &found].map(|terms| terms.iter().any(|term| term.starts_with(name)));
            assert_eq!(foreseen, seen, "{name} in\n{rules}");
        }
        assert_eq!(values("rec", &text(&lines(&stuck)), Strategy::Value), stuck, "{rules}");
        !dead.is_empty()
    });
}

#[test]
fn with_conditions_and_calls_that_stay_a_dead_rule_never_fires_and_a_reported_call_is_stuck() {
    let with_f = [("a", 0), ("s", 1), ("f", 1)];
    let calls = lines(&Term::calls(&OPERATIONS, &Term::all(&with_f, 4)));
    for_all(300, |dice| {
        let mut rule = || {
            let head = dice.pick(&OPERATIONS);
            // Only `g` calls, so that every run ends.
            let callable = &with_f[..1 + head.1];
            let left = Term::call(head, || Term::random(dice, 1, callable, &["X", "Y"]));
            let [right, one, other] = [2, 2, 1].map(|depth| Term::random(dice, depth, callable, &left.variables()));
            let condition = format!(" if {one} {} {other}", dice.pick(&["=", "<>"]));
            (left, right, if dice.below(3) == 0 { condition } else { String::new() })
        };
        let rules: Vec<_> = (0..8).map(|_| rule()).collect();
        let text = |dead: &BTreeSet<usize>, terms: &str| {
            let rule = |(line, (left, right, condition)): (usize, &(Term, Term, String))| {
                format!(
                    "{left} -> {}{condition}\n",
                    if dead.contains(&line) { "dead".into() } else { right.to_string() }
                )
            };
            let (rules, marker): (String, _) = ((2..).zip(&rules).map(rule).collect(), "dead : -> T");
            specification(if dead.is_empty() { "" } else { marker }, "f : T -> T  g : T T -> T", &rules, terms)
        };
        let source = text(&BTreeSet::new(), "");
        let (dead, stuck) = (dead_lines("rec", &source), stuck_calls(&source));
        for strategy in [Strategy::Value, Strategy::Need] {
            assert!(values("rec", &text(&dead, &calls), strategy).iter().all(|it| !it.contains("dead")), "{source}");
        }
        assert_eq!(values("rec", &text(&BTreeSet::new(), &lines(&stuck)), Strategy::Value), stuck, "{source}");
        !dead.is_empty() && !stuck.is_empty()
    });
}

#[test]
fn rules_cover_a_sort_together_only_while_no_call_of_it_can_stay() {
    let rules = "f(a) -> a\nf(s(X)) -> a\nf(X) -> a\npred(s(X)) -> X\n";
    let found =
        |more: &str| messages("rec", &specification("", "f : T -> T  pred : T -> T", &format!("{rules}{more}"), ""));
    assert_eq!(found(""), ["no rule accepts the call `pred(a)`"]);
    assert_eq!(found("pred(a) -> a"), ["this rule can never fire: `f(X)` is taken by the rules on line 2 and line 3"]);
}

#[test]
fn conditions_and_repeated_variables_are_tried_on_small_calls() {
    for (constructors, rules, stuck) in [
        ("", "g(X, Y) -> a if X = Y\ng(X, Y) -> a if X <> Y", &[][..]),
        ("", "g(X, X) -> a", &["g(s(a), a)"]),
        ("", "g(X, Y) -> a if Y <> s(a)", &["g(a, s(a))"]),
        ("", "g(X, Y) -> a if g(X, s(Y)) = a", &[]),
        ("", "s(s(X)) -> X\ng(a, Y) -> a\ng(s(a), Y) -> a", &[]),
        ("wrap : R -> T", "g(a, Y) -> a\ng(s(X), Y) -> a", &[]),
    ] {
        assert_eq!(stuck_calls(&specification(constructors, "g : T T -> T", rules, "")), stuck, "{rules}");
    }
}

fn system(rules: &str) -> String {
    format!("(VAR X Y) (RULES\n{rules})")
}

#[test]
fn a_reported_overlap_has_its_two_results_and_every_small_fork_holds_one() {
    const FUNCTIONS: [(&str, usize); 5] = [("a", 0), ("b", 0), ("f", 1), ("h", 1), ("g", 2)];
    let small = Term::all(&FUNCTIONS, 3);
    for_all(200, |dice| {
        let mut rule = || {
            let (head, depth) = (dice.pick(&FUNCTIONS[1..]), dice.below(3));
            let left = Term::call(head, || Term::random(dice, depth, &FUNCTIONS, &["X", "Y"]));
            let right = Term::random(dice, 1, &FUNCTIONS, &left.variables());
            [left, right]
        };
        let rules = [rule(), rule(), rule()];
        let text = system(&rules.iter().map(|[left, right]| format!("{left} -> {right}\n")).collect::<String>());
        let ((summary, warnings), mut peaks) = (foreseen("trs", &text), Vec::new());
        assert!(summary.ends_with("no critical pairs") || summary.ends_with(" 0 left unexamined"), "{summary}\n{text}");
        for (_, message) in &warnings {
            let terms: Vec<Term> = quoted(message).into_iter().map(Term::parse).collect();
            let [peak, one, other, ..] = &terms[..] else { panic!("{message}") };
            assert!([one, other].iter().all(|it| peak.reducts(&rules).contains(it)), "{message}\n{text}");
            assert!(one.reach(&rules).0.is_disjoint(&other.reach(&rules).0), "{message}\n{text}");
            let last = &terms[terms.len() - 2..];
            let are_normal = last[0] != last[1] && last.iter().all(|it| it.reducts(&rules).is_empty());
            assert_eq!(message.contains("distinct normal forms"), are_normal, "{message}\n{text}");
            peaks.push(peak.clone());
        }
        for term in &small {
            let reaches: Vec<_> = term.reducts(&rules).iter().map(|it| it.reach(&rules)).filter(|it| it.1).collect();
            let forks = reaches.iter().any(|one| reaches.iter().any(|other| one.0.is_disjoint(&other.0)));
            let is_peak = |part: &Term| peaks.iter().any(|peak| peak.matches(part, &mut BTreeMap::new()));
            assert!(!forks || term.subterms().into_iter().any(is_peak), "{term}\n{text}");
        }
        !warnings.is_empty()
    });
}

#[test]
fn an_overlap_says_why_its_results_are_apart() {
    for (rules, expected) in [
        (
            "f(g(X)) -> one\ng(b) -> c",
            "`f(g(b))` gives `one` by this rule, and `f(c)` by the rule on line 3 further in: these are distinct normal forms",
        ),
        ("f(f(X)) -> g(X)", "`f(f(f(x1)))` gives `g(f(x1))` by this rule, and `f(g(x1))` by the same rule further in"),
        ("a -> b\na -> c\nb -> d", "by the rule on line 2: they have the distinct normal forms `c` and `d`"),
        ("a -> b\na -> c\nb -> b", "they never meet"),
        ("a -> b\na -> c\nb -> s(b)", "they had not met when the bound ran out"),
    ] {
        let found = messages("trs", &system(rules));
        assert!(matches!(&found[..], [only] if only.contains(expected)), "{found:?}");
    }
    // By value `b` ends in `d`, and yet it meets `c`.
    assert_eq!(
        foreseen("trs", &system("a -> b\na -> c\nb -> d\nb -> c")).1.iter().map(|it| it.0).collect::<Vec<_>>(),
        [5]
    );
}

#[test]
fn a_pair_that_depends_on_a_condition_or_a_theory_is_counted_and_not_reported() {
    let functions = "(fun f 1) (fun a 0) (fun b 0) (fun c 0)";
    for text in [
        format!("(format CTRS oriented) {functions} (rule (f x) a (= x b)) (rule (f x) b)"),
        format!("(format CTRS oriented) {functions} (rule a b) (rule a (f c)) (rule (f x) b (= x c))"),
        format!("(format ETRS) {functions} (fun p 2 :theory C) (rule c (p a b)) (rule c (p b a))"),
        format!("(format ETRS) {functions} (fun p 2 :theory AC) (rule (p x a) x)"),
    ] {
        let (summary, warnings) = foreseen("ari", &text);
        assert!(warnings.is_empty() && summary.contains(" 1 left unexamined"), "{summary} {warnings:?}\n{text}");
    }
}

#[test]
fn a_large_system_has_its_warnings_counted_and_a_deep_one_needs_no_stack() {
    let rules: String = (0..2000).map(|at| format!("f(g(X, c{at})) -> X\ng(a, c{at}) -> b\n")).collect();
    let (summary, warnings) = foreseen("trs", &system(&rules));
    assert!(summary.ends_with("2000 critical pairs: 0 joined, 2000 not joined, 0 left unexamined"), "{summary}");
    assert_eq!(warnings[50].1, "and 1950 more");

    let deep = format!("{}X{}", "s(".repeat(30_000), ")".repeat(30_000));
    assert_eq!(dead_lines("irho", &format!("{deep} -> a\n| {deep} -> b")), [2].into());
    let rules = format!("f({deep}) -> {deep}\nf({deep}) -> a\n");
    assert_eq!(dead_lines("rec", &specification("", "f : T -> T", &rules, "")), [3].into());
    assert!(foreseen("trs", &system(&rules)).0.contains("1 critical pair"));
}
