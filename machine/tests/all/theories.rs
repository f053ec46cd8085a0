//! Matching modulo theories against brute force.

use crate::{Dice, FAILURES, answer, check, for_all, fused::agree, load, options};
use rhodec_machine::{Failure, NoHost, Options, Outcome, Stop, Strategy};
use std::collections::BTreeSet;

/// A constant, whether it is associative and commutative, and its unit.
const THEORIES: [(&str, bool, bool, Option<&str>); 7] = [
    ("ac", true, true, None),
    ("acu", true, true, Some("e")),
    ("as", true, false, None),
    ("au", true, false, Some("0")),
    ("co", false, true, None),
    ("cu", false, true, Some("e")),
    ("un", false, false, Some("a")),
];
const LAWS: &str =
    "const ac [assoc, comm];; const acu [comm, assoc, unit e];; const as [assoc];; const au [assoc, unit 0];;
                    const co [comm];; const cu [comm, unit e];; const un [unit a];;\n";
const VARIABLES: [&str; 3] = ["X", "Y", "Z"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Term(&'static str, Vec<Term>);

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.1[..] {
            [] => f.write_str(self.0),
            [only] => write!(f, "({} {only})", self.0),
            [first, last] => write!(f, "({} {first} {last})", self.0),
            [first, rest @ ..] => write!(f, "({} {first} {})", self.0, Term(self.0, rest.into())),
        }
    }
}

impl Term {
    fn generate(dice: &mut Dice<'_>, depth: usize, heads: &[&'static str], leaves: &[&'static str]) -> Term {
        let (name, arity) = match dice.below(if depth == 0 { 1 } else { 8 }) {
            0 => (dice.pick(leaves), 0),
            1 => dice.pick(&[("f", 1), ("p", 2)]),
            _ => (dice.pick(heads), 2),
        };
        Term(
            name,
            (0..arity).map(|index| Term::generate(dice, (depth - 1).min(depth * index), heads, leaves)).collect(),
        )
    }

    /// Flat, without units, and sorted.
    fn normal(&self, bound: &[&Term]) -> Term {
        if let Some(slot) = VARIABLES.iter().position(|name| *name == self.0) {
            return bound[slot].clone();
        }
        let mut members: Vec<Term> = self.1.iter().map(|it| it.normal(bound)).collect();
        let Some(&(name, is_associative, is_commutative, unit)) = THEORIES.iter().find(|it| it.0 == self.0) else {
            return Term(self.0, members);
        };
        members.retain(|it| Some(it.0) != unit);
        members =
            members.into_iter().flat_map(|it| if is_associative && it.0 == name { it.1 } else { vec![it] }).collect();
        if is_commutative {
            members.sort();
        }
        match members.len() {
            0 => Term(unit.unwrap_or_default(), Vec::new()),
            1 => members.remove(0),
            _ => Term(name, members),
        }
    }

    /// Whatever a variable could stand for in this normal form: each subterm, and each selection of its members.
    fn pieces(&self, all: &mut BTreeSet<Term>) {
        all.insert(self.clone());
        for selection in (1u32..1 << self.1.len()).filter(|it| it.count_ones() > 1) {
            let members = self.1.iter().enumerate().filter(|(index, _)| selection >> index & 1 == 1);
            all.insert(Term(self.0, members.map(|(_, it)| it.clone()).collect()));
        }
        self.1.iter().for_each(|it| it.pieces(all));
    }

    fn has(&self, name: &str) -> bool {
        self.0 == name || self.1.iter().any(|it| it.has(name))
    }
}

fn run(text: &str, failure: Failure) -> rhodec_machine::Answer {
    answer("irho", &format!("{LAWS}{text}"), options(Strategy::Value, failure, 1_000_000))
}

#[test]
fn the_solutions_are_those_of_brute_force_each_once() {
    for_all(500, |dice| {
        let heads = [0, 0, 1].map(|_| dice.pick(&THEORIES).0);
        let heads = [heads[0], heads[0], heads[0], heads[1]];
        let pattern = Term::generate(dice, 3, &heads, &["X", "X", "Y", "Y", "Z", "a", "e"]);
        let values = [0; 3].map(|_| Term::generate(dice, 1, &heads, &["a", "a", "b", "0", "e"]).normal(&[]));
        let written = if dice.below(5) == 0 {
            Term::generate(dice, 3, &heads, &["a", "b"])
        } else {
            pattern.normal(&values.each_ref())
        };
        let (subject, mut pieces) = (written.normal(&[]), ["e", "0", "a"].map(|unit| Term(unit, Vec::new())).into());
        subject.pieces(&mut pieces);
        if pieces.len() > 28 {
            return false;
        }
        let range = |name| pieces.iter().take(if pattern.has(name) { usize::MAX } else { 1 });
        let triples = range("X").flat_map(|x| range("Y").flat_map(move |y| range("Z").map(move |z| [x, y, z])));
        let body = |bound: [String; 3]| {
            let used = bound.into_iter().zip(VARIABLES).filter(|(_, name)| pattern.has(name));
            used.fold("r".to_string(), |all, (it, _)| format!("{all} {it}"))
        };
        let solutions: Vec<String> =
            triples.filter(|bound| pattern.normal(bound) == subject).map(|it| body(it.map(Term::to_string))).collect();
        let rule = format!("{pattern} -> {}", body(VARIABLES.map(String::from)));
        let (all, first) = (
            run(&format!("({rule}) {written}"), dice.pick(&FAILURES)),
            run(&format!("({rule} | X -> none) {written}"), Failure::Clean),
        );
        if solutions.is_empty() {
            assert_eq!((all.outcome, &*first.value), (Outcome::Failure, "none"), "({rule}) {written}");
            return false;
        }
        // The machine prints both lists, in its own order of members.
        let sorted = |list: &str| {
            let mut members: Vec<String> = list.split(", ").map(String::from).collect();
            members.sort();
            members
        };
        assert_eq!(sorted(&all.value), sorted(&run(&solutions.join(", "), Failure::Clean).value), "({rule}) {written}");
        assert_eq!(all.value.split(", ").next(), Some(&*first.value), "({rule}) {written}");
        true
    });
}

#[test]
fn terms_are_one_value_just_if_the_laws_make_them_equal() {
    for_all(300, |dice| {
        let heads = [dice.pick(&THEORIES).0, dice.pick(&THEORIES).0];
        let one = Term::generate(dice, 5, &heads, &["a", "b", "e", "0", "7"]);
        let other =
            if dice.below(2) == 0 { one.normal(&[]) } else { Term(one.0, one.1.iter().rev().cloned().collect()) };
        let verdict = run(&format!("((X, X) -> true | X -> false) ({one}, {other})"), Failure::Clean).value;
        assert_eq!(verdict, (one.normal(&[]) == other.normal(&[])).to_string(), "{one} {other}");
        let printed = run(&one.to_string(), Failure::Clean).value;
        assert_eq!(run(&printed, Failure::Clean).value, printed);
        true
    });
}

#[test]
fn members_are_sorted_by_name_and_rules_and_cells_may_be_among_them() {
    assert_eq!(run("ac (ac c (f a)) (ac 10 (ac b 9))", Failure::Clean).value, "ac 9 (ac 10 (ac b (ac c (f a))))");
    let twins = "let C << ref 1 in (ac F (ac F R) -> F) (ac (X -> C) (ac (ref 1) (ac C ((D -> Y -> D) C))))";
    assert!(["X -> ref 1", "Y -> ref 1"].contains(&&*run(twins, Failure::Clean).value));
    assert_eq!(run("(acu (ref X) R -> X) (acu (ref b) (acu c (ref a)))", Failure::Clean).value, "b, a");
}

#[test]
fn a_guard_selects_among_solutions_under_each_failure_machine() {
    let small = "Small = a -> true | b -> true | X -> false;;";
    for failure in FAILURES {
        assert_eq!(run(&format!("{small} (ac X Y when Small X -> X) (ac c (ac b a))"), failure).value, "a, b");
        assert_eq!(run(&format!("{small} (ac X Y when Small Y -> Y | X -> no) (ac c (ac b d))"), failure).value, "b");
        assert_eq!(run(&format!("{small} (ac X Y when Small X -> X | X -> no) (ac c d)"), failure).value, "no");
        assert_eq!(run(&format!("{small} (ac X Y when Small X -> X) (ac c d)"), failure).outcome, Outcome::Failure);
    }
}

const SETS: &str = "Up = (0, S) -> S | (N, S) -> Up (modify sub (N, 1), acu (n N) S);;
                    Has = (X, acu X R) -> true | P -> false;; Count = (acu (n N) R, K) -> Count (R, s K) | (e, K) -> K;;";

#[test]
fn a_large_set_is_searched_and_taken_apart_in_few_steps_and_frames() {
    let text = format!(
        "{LAWS}{SETS} S = Up (20000, e);; Has (n 777, S), Has (n 0, S), (s K -> counted) (Count (S, z)),
                        ((acu X R, acu X T) when (e -> false | Y -> true) X -> X | P -> disjoint) (S, acu b c)"
    );
    let mut machine = load("irho", &text, options(Strategy::Value, Failure::Clean, 1_000_000));
    machine.start_tally();
    assert_eq!(machine.finish(&mut NoHost)[0].value, "true, false, counted, disjoint");
    assert!(machine.statistics().deepest < 12);
}

#[test]
fn an_exponential_search_takes_steps_and_so_can_be_stopped() {
    let text = format!("{LAWS}{SETS} S = Up (60, e);; (acu (cu (f X) Y) Z -> X) S");
    let mut machine = load("irho", &text, options(Strategy::Value, Failure::Clean, u64::MAX));
    let seeks = [machine.trigger_on_rule("Call-Seek").expect("a rule")];
    assert!((0..3).all(|_| machine.run(&mut NoHost, u64::MAX, &seeks) == Stop::Triggered));
}

#[test]
fn theories_are_fused_as_they_are_stepped() {
    for_all(20, |dice| {
        let text = format!(
            "{LAWS}{SETS} Pairs = S -> (acu X Y when Has (n 2, X) -> Count (Y, z)) S;; Pairs (Up (4, e));; Pairs (Up (1, e))"
        );
        agree(&text, load("irho", &text, options(Strategy::Value, dice.pick(&FAILURES), 5000)), dice, &[]);
        true
    });
}

#[test]
fn why_shows_the_solutions_or_why_there_is_none() {
    let explained = |text: &str| {
        let mut machine = load("irho", &format!("{LAWS}{text}"), Options::default());
        while !machine.step(&mut NoHost).expect("a step").rule.starts_with("Call-Fun") {}
        machine.why(80).into_iter().map(|line| line.text).collect::<Vec<_>>().join("\n")
    };
    let solutions = explained("(ac X Y -> X) (ac b a)");
    assert!(solutions.contains("has 2 solution(s):\n  X = a;  Y = b\n  X = b;  Y = a"), "{solutions}");
    assert!(explained("(ac c Y -> Y) (ac b a)").contains("`ac a b` has no member left for `c`"));
    assert!(explained("(ac X (ac X Y) -> Y) (ac b (ac c a))").contains("does not have what `X` needs 2 times over"));
    assert!(explained("(as X (as c Y) -> Y) (as b a)").contains("`as b a` has no member left for `c`"));
}

#[test]
fn laws_come_before_their_use_and_must_keep_types() {
    let refusal = |text| check("irho", text, None).expect_err(text).to_string();
    assert!(refusal("p a b;; const p [comm]").contains("has been used already"));
    assert!(refusal("const p [idem]").contains("expected `assoc`, `comm`"));
    assert!(refusal("type n;; type m;; const p [comm] : n -> m -> n").contains("Laws"));
    assert!(refusal("const p [assoc] : 'a -> 'b -> 'a").contains("Laws"));
    assert!(refusal("type n;; type m;; const e : m;; const p [unit e] : n -> n -> n").contains("Unit"));
    let typed = "type n;; const a : n;; const p [assoc, comm] : n -> n -> n;; (p X Y -> X) (p a a)";
    assert_eq!(check("irho", typed, None).expect("a type"), ["n"]);
    assert_eq!(run("const p", Failure::Clean).value, "const p");
}
