//! RSP1: what runs, by which rules, and what is refused.

use crate::{answer, check, example, load};
use rhodec_machine::{NoHost, Options, Outcome, Stop, Trigger};

pub(crate) const NATURALS: &str =
    "nat :: type;; zero :: nat;; succ :: nat => nat;; is :: nat => type;; it :: n:nat => is n;; tag :: nat =a> nat;;";

/// Terms with their results and rules, which between them fire every rule.
pub(crate) const RUNS: &[(&str, &str, &str)] = &[
    (r"(x \ zero \ -> x | x \ succ y \ y:nat -> y) (succ zero)", "zero", "e-rho-app2 e-rho-app1"),
    (r"(x \ zero \ -> x) (succ zero)", "null", "e-rho-app2 e-epsilon-app"),
    ("(null :: nat =c> nat) zero", "null", "e-asc e-null-app"),
    ("succ zero.tag", "null", "e-attr-read-null e-rep-null-app"),
    ("[a = zero, b = succ a].b", "succ zero", "e-rec-congr3 e-rec-congr3 e-rec-sel2 e-rec-sel1"),
    ("[a = zero, [b = zero.tag, []]].a", "null", "e-attr-read-null e-rec-null2 e-rec-null1 e-rec-sel-null"),
    ("let x = (succ zero).tag := zero in (succ x).tag", "zero", "e-attr-write e-rho-app1 e-attr-read"),
    ("if zero.tag then zero else succ zero", "succ zero", "e-attr-read-null e-rho-app1"),
    (r"let rec f :: nat =c> nat = x \ y \ y -> y in f zero", "zero", "e-let-rec e-let-rec e-rho-app1"),
    (r"let y = zero in (x \ y \ -> it x :: is y) zero", "it zero", "e-rho-app1 e-rho-app1 e-asc"),
    (r"(p \ [a = n, b = n] \ n:nat -> n) [a = zero, [b = succ zero, []]]", "null", "e-rho-app2 e-epsilon-app"),
    (
        "if [a = (null :: nat), b = zero.tag := zero] then null else zero.tag",
        "zero",
        "e-asc e-rec-congr3 e-attr-write e-rec-congr3 e-rec-null2 e-rho-app1 e-attr-read",
    ),
    ("let next = succ in next (next zero)", "succ (succ zero)", "e-rho-app1"),
];

#[test]
fn each_step_is_one_rule_of_the_paper() {
    for (term, value, rules) in RUNS {
        let mut machine = load("rsp", &format!("{NATURALS} {term}"), Options::default());
        let mut fired = Vec::new();
        let answer = loop {
            match machine.step(&mut NoHost) {
                Ok(step) => fired.push(step.rule),
                Err(stop) => break stop,
            }
            assert!(!machine.why(80).is_empty());
        };
        let Stop::Answered(answer) = answer else { panic!("{answer:?}") };
        assert_eq!((&*answer.value, &*fired.join(" ")), (*value, *rules), "{term}");
        assert_eq!(answer.outcome == Outcome::Failure, *value == "null");
    }
}

#[test]
fn a_failure_is_where_null_is_born_and_not_where_it_passes() {
    let mut machine = load("rsp", &format!("{NATURALS} let x = succ (succ zero.tag) in x"), Options::default());
    assert_eq!(machine.run(&mut NoHost, 99, &[Trigger::FAILURE]), Stop::Triggered);
    assert_eq!(machine.last_step(80).expect("a step").rule, "e-attr-read-null");
    assert!(matches!(machine.run(&mut NoHost, 99, &[Trigger::FAILURE]), Stop::Answered(_)));
}

#[test]
fn the_examples_give_their_results() {
    for (file, value) in [
        (
            "append.rsp",
            "[n = succ (succ (succ zero)), v = cons (succ (succ zero)) red (cons (succ zero) red (cons zero blue nil)), proof",
        ),
        ("mergesort.rsp", "cons zero (cons (succ zero) (cons (succ (succ zero)) nil))"),
        ("searchtree.rsp", "succ (succ (succ zero))"),
        ("dag.rsp", "[rank = zero, v = ranked zero knead, down = lt_more zero (succ zero) (lt_next zero)]"),
    ] {
        let found = answer("rsp", &example(file), Options::default()).value;
        assert!(found.starts_with(value), "{file}: {found}");
    }
}

#[test]
fn a_wrong_version_of_each_example_is_refused() {
    for (file, right, wrong) in [
        ("append.rsp", "[n = succ rest.n,\n         v = cons rest.n head rest.v,", "[n = rest.n, v = rest.v,"),
        ("mergesort.rsp", "[l = cons y rest.l, sorted", "[l = cons x rest.l, sorted"),
        ("mergesort.rsp", "(at_most [a = x, b = y]);;", "(at_most [a = y, b = x]);;"),
        ("searchtree.rsp", "(at.left := [key = x, n = leaf])", "(at.right := [key = x, n = leaf])"),
        (
            "dag.rsp",
            "middle.first := [rank = low.rank, v = low.v, down = lt_next zero]",
            "low.first := [rank = middle.rank, v = middle.v, down = lt_next zero]",
        ),
    ] {
        assert!(example(file).contains(right), "{file}");
        let errors = check("rsp", &example(file).replace(right, wrong), None).expect_err(wrong);
        assert!(errors.summary().contains("type mismatch"), "{file}: {errors}");
    }
}

#[test]
fn the_restrictions_of_section_5_are_enforced() {
    for (text, fault) in [
        ("it zero.tag", "impure term cannot appear in a type"),
        ("rec f :: nat =c> nat = x \\ y \\ y -> y;; bad :: is (f zero)", "`let x"),
        ("rec z :: nat = zero;; it z", "impure"),
        ("let x = zero.tag in it x", "depends on a variable"),
        ("rec f :: (nat =c> nat) =c> nat = null", "first-order"),
        ("wrap :: {a:nat} => nat", "t-r-pi-type"),
        ("f :: nat =c> nat", "not representational"),
        ("bad :: is", "wrong number of indices"),
        ("(it zero :: is (succ zero))", "expected `is (succ zero)`, found `is zero`"),
        (r"rec f :: n:nat =c> is n =c> is zero = n \ m \ m -> p \ q \ q:is zero -> q", "t-rho"),
        (r"(p \ it (succ n) \ n -> n) (it zero)", "t-rho"),
        (r"(x \ y.a \ y -> x) zero", "not a pattern"),
        (r"(x \ zero \ y:nat -> y) zero", "not in the pattern"),
        ("[a = zero].b", "no field"),
        ("zero :: nat", "already declared"),
    ] {
        let errors = check("rsp", &format!("{NATURALS} {text}"), None).expect_err(text);
        assert!(errors.summary().contains(fault), "{text}: {errors}");
    }
}

#[test]
fn matching_refines_the_indices_of_other_variables() {
    let text = r"rec f :: n:nat =c> is n =c> is n = n \ m \ m -> (p \ it zero \ -> it zero | p \ it (succ k) \ k:nat -> it (succ k));;";
    assert_eq!(
        check("rsp", &format!("{NATURALS} {text}"), None).expect("well typed"),
        ["f :: n:nat =c> is n =c> is n"]
    );
}
