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
