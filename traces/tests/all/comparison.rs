//! Two runs side by side.

use crate::{
    is_limit,
    programs::{Program, programs, seeded},
};
use proptest::prelude::*;
use rhodec_traces::{Command, Comparison, Question, Response, Summary};

fn comparison(text: &str, sides: [&'static str; 2]) -> Comparison {
    Comparison::new(sides.map(|side| (side.to_string(), Program::new("irho", side, text).run())), true)
}

fn summary(text: &str, sides: [&'static str; 2]) -> Summary {
    comparison(text, sides).summary(&mut |_| true).unwrap().unwrap()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_run_never_parts_from_itself(program in programs()) {
        let mut comparison = Comparison::new(["left", "right"].map(|side| (side.into(), program.run())), false);
        let summary = comparison.summary(&mut |_| true).unwrap().unwrap();
        prop_assert!(summary.diverges_at.is_none(), "{summary:?}");
        let reaches_a_limit = comparison.sides()[0].transcript().any(|(_, line)| is_limit(line));
        prop_assert_eq!(summary.agree, !reaches_a_limit, "{:?}", summary);
    }
}

#[test]
fn cells_that_are_shared_alike_agree_whenever_they_are_made() {
    let summary = summary("R = ref 0;; S = R;; T = ref 0;; let C << ref 1 in (C, C, ref 1)", ["value", "need"]);
    assert!(summary.agree, "{summary:?}");
}

#[test]
fn a_side_that_never_ends_does_not_hide_the_other() {
    let summary = summary("Loop = N -> Loop N;; (X -> done) (Loop 0)", ["value", "need"]);
    assert_eq!(summary.answers[1].as_ref().unwrap().value, "done");
    assert!(!summary.agree && summary.verdict.contains("value reaches a limit"));
    assert!(summary.parting.unwrap().starts_with("value evaluates this argument now; need never does"));
}

#[test]
fn two_endless_runs_that_do_the_same_neither_part_nor_agree() {
    let summary = summary("Loop = N -> Loop N;; Loop 0", ["value", "value:optimistic"]);
    assert!(summary.diverges_at.is_none() && summary.verdict.starts_with("Not known to agree"), "{summary:?}");
}

#[test]
fn a_difference_that_a_long_transcript_has_forgotten_is_no_agreement() {
    let long = format!("Long = {};;", "x".repeat(1 << 20));
    let text = format!("let C << ref a in (X -> !C) (C := b);; {long}{}", "Long;;".repeat(17));
    assert!(!summary(&text, ["value", "need"]).agree);
}

#[test]
fn sharing_shows_in_the_firings() {
    let summary = summary("Work = X -> true;; (Y -> if Y then Y else false) (Work a)", ["name", "need"]);
    let firings = summary.counts.iter().find(|(name, _)| name.contains("X -> true")).unwrap();
    assert!(summary.agree && summary.diverges_at.is_some());
    assert_eq!(firings.1, [2, 1]);
}

#[test]
fn results_agree_up_to_renaming_of_cells() {
    // Only call by value makes the cells of the unused argument.
    let mut comparison = comparison("(X -> ref kept) (ref a, ref b, ref c)", ["value", "need"]);
    let summary = comparison.summary(&mut |_| true).unwrap().unwrap();
    let [left, right] =
        [0, 1].map(|side| match comparison.side_mut(side).perform(Command::Ask(Question::Find("kept".into()))) {
            Ok(Response::Found(cells)) if cells.len() == 1 => cells[0].number,
            other => panic!("not one cell: {other:?}"),
        });
    assert_ne!(left, right);
    assert!(summary.answers.iter().all(|answer| answer.as_ref().unwrap().value == "ref kept"), "{summary:?}");
    assert!(summary.agree, "{summary:?}");
}

#[test]
fn results_differ_if_their_cells_hold_different_values() {
    let summary = summary("let C << ref a in (X -> C) (C := b)", ["value", "need"]);
    assert!(!summary.agree);
    assert_eq!(summary.answers.map(|answer| answer.unwrap().value), ["ref b", "ref a"]);
}

#[test]
fn a_difference_by_weak_head_form_alone_is_named() {
    assert!(
        summary("s ((X -> X) a)", ["value", "name"]).verdict.contains("only because name stopped at weak head form")
    );
}

fn versions(language: &'static str, texts: [&str; 2]) -> Summary {
    let sides = [("old", texts[0]), ("new", texts[1])]
        .map(|(label, text)| (label.into(), Program::new(language, "value", text).run()));
    Comparison::new(sides, false).summary(&mut |_| true).unwrap().unwrap()
}

#[test]
fn the_verdict_covers_output_effects_reasons_and_state() {
    let attributes =
        |value| format!("n :: type;; z :: n;; s :: n => n;; tag :: n =a> n;; let x = (z.tag := {value}) in z;;");
    for (language, texts, verdict) in [
        ("dec", ["prog modify print 1", "prog modify print 2"], "line 1 is `1` in old and `2` in new"),
        ("irho", ["modify print 1; a", "a"], "how many lines they print: 1 in old, 0 in new"),
        ("irho", ["modify ask 1; a", "modify ask 2; a"], "their effects"),
        ("irho", ["modify ask 1; modify print 1; a", "modify print 1; modify ask 1; a"], "their effects"),
        ("irho", ["Unbound", "a := b"], "stuck, for different reasons"),
        ("irhosw", ["Unbound;;", "Other;;"], "stuck, for different reasons"),
        ("irho", ["let R << ref 0 in (R, R)", "ref 0, ref 0"], "share cells differently"),
        ("irho", ["R = ref 0;; S = R;; a", "R = ref 0;; S = ref 0;; a"], "final state, in `S`"),
        ("irho", ["P = let R << ref 0 in (R, R);; a", "P = ref 0, ref 0;; a"], "final state, in `P`"),
        ("irho", ["A = ref 0;; B = ref 0;; P = A, B, A;; a", "A = ref 0;; B = ref 0;; P = A, B, B;; a"], "in `P`"),
        ("irho", ["f a (g b c)", "f a (g b d)"], "at .2.2, old has `c` and new has `d`"),
        (
            "irho",
            ["Inc = let C << ref 0 in X -> C := X;; Inc 1; a", "Inc = let C << ref 0 in X -> C := X;; Inc 2; a"],
            "final state, in `Inc`: old has `1`",
        ),
        (
            "dec",
            ["state c : nat = 0 prog modify c.set 1", "state c : nat = 0 prog modify c.set 2"],
            "final state, in `c`",
        ),
        ("rsp", [&attributes("z"), &attributes("s z")], "final state, in `z.tag`"),
    ] {
        let summary = versions(language, texts);
        assert!(!summary.agree && summary.verdict.contains(verdict), "{texts:?}: {}", summary.verdict);
    }
    assert!(summary("C = ref a;; (X -> done) (C := b)", ["value", "need"]).verdict.contains("final state, in `C`"));
    assert!(summary("C = ref a;; D = ref b;; C := b", ["value", "need"]).agree);
}

#[test]
fn a_limit_is_remembered_however_much_follows() {
    let text = format!("Loop = X -> Loop X;; Loop a;; Long = {};;{}", "x".repeat(1 << 20), "Long;;".repeat(17));
    assert!(summary(&text, ["value", "value"]).verdict.starts_with("Not known to agree on result 1"));
}

#[test]
fn arguments_are_compared_whole() {
    let text = |odd: &str| {
        format!(
            "Len = nil -> 0, cons H T -> s (Len T);; Len {}(cons ({odd}) nil){}",
            "(cons a ".repeat(500),
            ")".repeat(500)
        )
    };
    for [old, new] in [["b", "c"], ["X -> Y -> X", "X -> Y -> Y"]] {
        let summary = versions("irho", [&text(old), &text(new)]);
        let place = format!("at .2^500.1, old has `{old}` and new has `{new}`");
        assert!(summary.agree && summary.parting.as_ref().unwrap().ends_with(&place), "{summary:?}");
    }
    assert!(versions("irho", [&text("X -> X"), &text("Y -> Y")]).diverges_at.is_none());
}

#[test]
fn a_rule_is_known_by_its_shape() {
    let counter = "Add = (0, N) -> N, (s M, N) -> s (Add (M, N));; let C << ref 0 in C := Add (s 0, 0)";
    let respelled = "Add = (0,Y) -> Y, // more\n(s X,Y) -> (s (Add (X,Y)));; let D << ref  0 in D:=Add (s 0,0)";
    let summary = versions("irho", [counter, respelled]);
    assert!(summary.diverges_at.is_none() && summary.counts.iter().all(|(_, [old, new])| old == new), "{summary:?}");
    let long = |end| format!("F = X -> (Y -> a) (f {} {end});; F b", "X ".repeat(200));
    assert!(versions("irho", [&long("c"), &long("d")]).parting.unwrap().starts_with("old fires `X -> "));
}

#[test]
fn an_rsp1_case_is_known_by_its_shape_too() {
    let text = |case| format!("n :: type;; z :: n;; s :: n => n;; rec f :: n =c> n = {case};; let r = f (s z) in z;;");
    let old = text(r"x \ s y \ y -> y");
    assert!(versions("rsp", [&old, &text(r"whole \ s  (k) \ k -> k")]).diverges_at.is_none());
    assert!(versions("rsp", [&old, &text(r"x \ s y \ y -> x")]).diverges_at.is_some());
}

#[test]
fn a_cyclic_argument_is_compared_in_finite_time() {
    let text = "Ones = cons 1 Ones;; Third = cons A (cons B (cons C D)) -> C;; Third Ones";
    assert!(summary(text, ["need", "need"]).diverges_at.is_none() && summary(text, ["need", "outermost"]).agree);
}
