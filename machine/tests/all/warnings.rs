//! Programs that run, and do not do what they seem to.

use crate::{load, options};
use rhodec_machine::{Diagnostics, Failure, Machine, NoHost, Stop, Strategy};

/// Each report's line, column and message.
fn listed(warnings: &Diagnostics) -> Vec<String> {
    let place = |report: &rhodec_machine::Report| report.extent.clone().unwrap().start;
    warnings.reports().iter().map(|it| format!("{}:{} {}", place(it).line, place(it).column, it.message)).collect()
}

fn stepped(mut machine: Machine) -> Vec<String> {
    let mut warnings = Vec::new();
    loop {
        match machine.step(&mut NoHost) {
            Err(Stop::Answered(answer)) => warnings.extend(listed(&answer.warnings)),
            Err(Stop::Finished) => return [warnings, listed(&machine.pending_warnings())].concat(),
            _ => {}
        }
    }
}

/// The warnings of a run, which are the same in fused and in single steps.
fn of_run(text: &str, strategy: Strategy, failure: Failure) -> Vec<String> {
    let mut machine = load("irho", text, options(strategy, failure, 100_000));
    let single = stepped(machine.clone());
    let mut fused: Vec<String> = machine.finish(&mut NoHost).iter().flat_map(|it| listed(&it.warnings)).collect();
    fused.extend(listed(&machine.pending_warnings()));
    assert_eq!(fused, single);
    fused
}

#[test]
fn a_failure_that_a_sequence_throws_away_is_told_once() {
    let long = (0..60).fold("z".to_string(), |rest, index| format!("c {} ({rest})", if index < 5 { "b" } else { "a" }));
    let text = format!("F = a -> a;;\nAll = z -> z | c X R -> (F X; All R);;\nAll ({long});; All (c b z)");
    for failure in [Failure::Clean, Failure::Optimistic] {
        let expected = ["2:26 `;` throws away a match failure: the pattern `a` met `b`"];
        assert_eq!(of_run(&text, Strategy::Value, failure), expected, "{failure}");
    }
    assert!(of_run(&text, Strategy::Value, Failure::Pessimistic).is_empty());
    assert_eq!(of_run("(a -> a) b; c", Strategy::Innermost, Failure::Clean).len(), 1);
}

#[test]
fn a_definition_and_a_phrase_that_gets_stuck_keep_their_warnings() {
    for text in ["X = (a -> a) b; c", "X = (a -> a) b; c;; d", "X = (a -> a) b; Unbound"] {
        let expected = ["1:5 `;` throws away a match failure: the pattern `a` met `b`"];
        assert_eq!(of_run(text, Strategy::Value, Failure::Clean), expected, "{text}");
    }
}

#[test]
fn a_failure_deep_in_a_result_is_told_once() {
    for strategy in [Strategy::Value, Strategy::Need, Strategy::Outermost, Strategy::Innermost] {
        let warnings = of_run("F = a -> a;; s (pair (F b) (F b))", strategy, Failure::Clean);
        assert_eq!(warnings, ["1:5 the result holds a match failure: the pattern `a` met `b`"], "{strategy}");
    }
    let cyclic = "let C << ref 0 in C := pair C ((a -> a) b); C";
    assert_eq!(of_run(cyclic, Strategy::Value, Failure::Clean).len(), 1);
}

#[test]
fn the_optimistic_machine_keeps_its_rejections_quietly() {
    let warnings = |text| of_run(text, Strategy::Value, Failure::Optimistic).len();
    assert_eq!(warnings("F = a -> a, b -> b;; F a; s (F b)"), 0);
    assert_eq!(warnings("F = a -> a | b -> b;; s (F c)"), 1);
}
