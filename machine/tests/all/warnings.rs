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

fn of_source(language: &str, text: &str) -> Vec<String> {
    listed(load(language, text, Default::default()).warnings())
}

#[test]
fn a_pattern_that_does_not_match_what_it_seems_to_gets_a_warning() {
    assert_eq!(of_source("irho", "Z = 0;; (s Z -> Z) a"), ["1:12 this pattern's `Z` hides the global `Z`"]);
    assert_eq!(of_source("irho", "F = Z -> yes;; Z = 0"), ["1:5 this pattern's `Z` hides the global `Z`"]);
    assert_eq!(of_source("irho", "(f _ -> a).m"), ["1:4 `_` is a constant, not a wildcard"]);
    for meant in ["F = N -> s N;; N = 0", "N = 0;; let N << 1 in N", "(_ -> blank) _"] {
        assert_eq!(of_source("irho", meant), [""; 0], "{meant}");
    }
    assert_eq!(of_source("irhosw", "Z = 0;; #;; (Z -> a b);;"), [""; 0]);
}

#[test]
fn a_semicolon_that_ends_a_body_is_named() {
    assert_eq!(of_source("irho", "F = a -> b | C -> C := 1; done"), ["1:25 this `;` ends the rule's body"]);
    assert_eq!(of_source("irho", "F = C -> (C := 1; done);; (a -> b); c"), [""; 0]);
    for language in ["irho", "irhosw"] {
        let answer = crate::answer(language, "F = X -> Y -> a; b; X;;", Default::default());
        assert!(answer.detail.summary().contains("`P -> (A; B)`"), "{}", answer.detail);
    }
}

#[test]
fn habits_from_other_languages_get_the_right_hint() {
    let rec = |rule| format!("REC-SPEC A SORTS N CONS z : -> N nil : -> N OPNS f : N -> N VARS RULES {rule} END-SPEC");
    for (language, text, hint) in [
        ("irho", "let X = a in X".into(), "`let` matches with `<<`"),
        ("irhosw", "let X = a in X;;".into(), "iRhoSW's notation (.rho) has no `let`"),
        ("rec", rec("f(M) -> M"), "if it is a variable, declare it with its sort under VARS: `M : Sort`"),
        ("rec", rec("f(z) -> nill"), "did you mean `nil`?"),
    ] {
        let errors = Machine::new(crate::language(language), &text, Default::default()).unwrap_err();
        assert!(errors.reports()[0].help.as_ref().is_some_and(|help| help.starts_with(hint)), "{errors}");
    }
}
