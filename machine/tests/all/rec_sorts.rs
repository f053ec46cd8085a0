//! The sorts of a REC specification: `check` refuses what a run only warns of.

use crate::language;
use rhodec_machine::{Diagnostics, Machine, NoHost, Options, Severity, Source};

const LIBRARY: &str = "REC-SPEC Lib
SORTS Nat Bool
CONS z : -> Nat  s : Nat -> Nat  yes : -> Bool
OPNS pred : Nat -> Nat  pick : Bool Nat -> Nat
VARS N : Nat
RULES pred(s(N)) -> N
END-SPEC";

fn include(_: &str, name: &str) -> Result<Source, String> {
    Ok(Source::new(name, if name == "bad.rec" { "RULES\n pred(z) -> yes" } else { LIBRARY }))
}

fn source(body: &str) -> Source {
    Source::new("main.rec", &format!("REC-SPEC Main : Lib\n{body}\nEVAL pred(s(z))"))
}

fn check(body: &str) -> Result<Diagnostics, Diagnostics> {
    language("rec").check(source(body), &mut include, None, Options::default()).map(|(_, warnings)| warnings)
}

/// The only report, which must have this severity.
fn only(diagnostics: &Diagnostics, severity: Severity) -> String {
    let [report] = diagnostics.reports() else { panic!("not one report: {diagnostics}") };
    assert_eq!(report.severity, severity);
    let extent = report.extent.as_ref().expect("it has a place");
    format!("{}:{}:{}: {}", extent.file, extent.start.line, extent.start.column, diagnostics.summary())
}

#[test]
fn check_refuses_each_fault_at_its_place_and_a_run_warns_and_goes_on() {
    for (body, fault) in [
        ("RULES pred(z) -> yes", "main.rec:2:18: the two sides of this rule have different sorts; expected `Nat`"),
        (
            "RULES pick(N, z) -> z",
            "main.rec:2:12: argument 1 of `pick` has the wrong sort; expected `Bool`, found `Nat`",
        ),
        ("RULES pred(z) -> s(s(yes))", "main.rec:2:22: argument 1 of `s`"),
        ("RULES pred(N) -> z if N = z and-if N <> yes", "main.rec:2:41: the two sides of this condition"),
        ("RULES pred(N) -> z if s(yes) = N", "main.rec:2:25: argument 1 of `s`"),
        ("EVAL pick(yes, yes)", "main.rec:2:16: argument 2 of `pick`"),
        ("#include \"bad.rec\"", "bad.rec:2:13: the two sides of this rule"),
        (
            "OPNS f : Nta -> Nat EVAL f(z)",
            "main.rec:2:10: the sort `Nta` is not declared under SORTS; did you mean `Nat`?",
        ),
        ("CONS nil : -> List", "main.rec:2:15: the sort `List` is not declared"),
        ("VARS K L : List", "main.rec:2:12: the sort `List` is not declared"),
        ("SORTS List List", "main.rec:2:12: `List` is declared twice"),
        ("CONS k : -> Nat OPNS k : -> Nat", "main.rec:2:22: `k` is declared twice"),
        ("CONS k : -> Nat VARS k : Nat", "main.rec:2:22: `k` is declared twice"),
        ("VARS K : Nat K : Bool", "main.rec:2:14: `K` is declared twice"),
        ("CONS z : -> Bool", "main.rec:2:6: `z` is declared twice; another file gives it other sorts"),
    ] {
        let error = only(&check(body).expect_err(body), Severity::Error);
        assert!(error.starts_with(fault), "{body}: {error}");
        let mut machine = Machine::load(language("rec"), source(body), &mut include, Options::default()).expect(body);
        assert_eq!(only(machine.warnings(), Severity::Warning), error);
        assert_eq!(machine.finish(&mut NoHost).pop().expect("an answer").value, "z");
    }
}

#[test]
fn files_may_repeat_each_others_declarations_and_have_their_own_variables() {
    for body in [
        "SORTS Nat CONS z : -> Nat OPNS pred : Nat -> Nat",
        "VARS N : Bool RULES pick(N, z) -> z",
        "RULES pick(yes, N) -> N",
        "VARS N : Bool\n#include \"again.rec\"\nRULES pick(N, z) -> z",
        "CONS List : -> List SORTS List",
    ] {
        let warnings = check(body).unwrap_or_else(|errors| panic!("{errors}"));
        // The library's operations are partial, and `again.rec` repeats its rule.
        let is_foreseen = |message: &str| message.contains("no rule accepts") || message.contains("can never fire");
        assert!(warnings.reports().iter().all(|it| is_foreseen(&it.message)), "{body}");
    }
}

#[test]
fn a_second_declaration_is_named_when_it_makes_a_call_wrong() {
    let errors = check("OPNS pred : Nat Nat -> Nat").expect_err("`pred` now takes two");
    assert!(errors.to_string().contains("`pred` is declared twice"), "{errors}");
}

#[test]
fn a_fault_is_found_at_any_depth() {
    let depth = 100_000;
    let errors = check(&format!("EVAL {}yes{}", "s(".repeat(depth), ")".repeat(depth))).expect_err("ill sorted");
    assert!(only(&errors, Severity::Error).starts_with(&format!("main.rec:2:{}: argument 1", 6 + 2 * depth)));
}
