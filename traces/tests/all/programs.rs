//! Generated programs in each language, with cells and outside effects where it has them.

use proptest::{
    prelude::*,
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestRunner},
};
use rhodec_machine::Language;

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) language: &'static str,
    pub(crate) strategy: &'static str,
    pub(crate) text: String,
    /// For a format that holds none.
    pub(crate) terms: Vec<String>,
}

pub(crate) fn seeded(cases: u32) -> Config {
    let cases = cases * std::env::var("RHODEC_TEST_SCALE").map_or(1, |scale| scale.parse().expect("a number"));
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2005),
        failure_persistence: None,
        max_shrink_time: 3000,
        ..Config::default()
    }
}

/// Expressions made of `leaves` and of `forms`, in which each `@` stands for a part.
fn expressions(leaves: &'static [&'static str], forms: &'static [&'static str]) -> impl Strategy<Value = String> {
    prop::sample::select(leaves).prop_map(String::from).prop_recursive(4, 24, 3, move |part| {
        (prop::sample::select(forms), prop::array::uniform3(part))
            .prop_map(|(form, parts)| parts.iter().fold(form.to_string(), |text, part| text.replacen('@', part, 1)))
    })
}

const RULES: &str = "Add = (0, N) -> N,\n(s M, N) -> s (Add (M, N));;\nTwice = X -> p X X;;\n";

fn imperative_rho() -> impl Strategy<Value = Program> {
    let forms = &[
        "(Add (@, @))",
        "(Twice @)",
        "(s @)",
        "(C := @)",
        "(!(ref @))",
        "(let Y << @ in @)",
        "(modify print @)",
        "((0 -> @, s Y -> Y) @)",
    ];
    let term = || expressions(&["0", "(s (s 0))", "(!C)", "(modify random 9)"], forms);
    let strategy = prop::sample::select(&["value", "value:optimistic", "value:pessimistic", "need", "name"][..]);
    (strategy, term(), term()).prop_map(|(strategy, first, second)| {
        let text = format!("{RULES}let C << ref 0 in C := {first}; !C;;\nlet C << ref (s 0) in Twice {second}");
        Program::new("irho", strategy, &text)
    })
}

fn pure_rho() -> impl Strategy<Value = Program> {
    let term = expressions(&["0", "(s 0)"], &["((X -> p X X) @)", "(s @)", "((0 -> @, s Y -> Y) @)", "((X -> 0) @)"]);
    (prop::sample::select(&["outermost", "innermost"][..]), term)
        .prop_map(|(strategy, term)| Program::new("irho", strategy, &format!("(X -> X) {term}")))
}

fn dec() -> impl Strategy<Value = Program> {
    let forms =
        &["(@ + @)", "(if @ < 5 then @ else @)", "(total.set(@); total.get())", "(modify print @; 2)", "(sum(@ % 4))"];
    expressions(&["1", "total.get()", "(modify next 3)"], forms).prop_map(|expression| {
        let text = format!(
            "state total : nat = 0\nextern next : nat -> nat\n\
             define sum(n : nat) : nat fuel 3 zero {{ 0 }} succ {{ if n == 0 then modify next n else n + sum(n - 1) }}\n\
             prog total.set({expression}); sum(2)"
        );
        Program::new("dec", "value", &text)
    })
}

fn irhosw() -> impl Strategy<Value = Program> {
    let forms = &["(ADD (@, @))", "(s @)", "(C := @)", "(!(^@))", "(modify print @)", "(((0 -> @), ((s Y) -> Y)) @)"];
    expressions(&["0", "(s 0)", "(!C)", "(modify random 9)"], forms).prop_map(|term| {
        let rules = "[ADD = ((0, N) -> N,\n((s M), N) -> (s (ADD (M, N))))];;\nC = ^0;;";
        Program::new("irhosw", "value", &format!("{rules}\n(C := {term});;\n(ADD ((s 0), (!C)));;"))
    })
}

const SPECIFICATION: &str = "REC-SPEC Numbers
SORTS Nat
CONS
  z : -> Nat
  s : Nat -> Nat
OPNS
  add : Nat Nat -> Nat
  pred : Nat -> Nat
  unless : Nat Nat -> Nat
VARS M N : Nat
RULES
  add(z, N) -> N
  add(s(M), N) -> s(add(M, N))
  pred(s(N)) -> N
  unless(M, N) -> z if M = N
  unless(M, N) -> M
";

fn rec() -> impl Strategy<Value = Program> {
    let term = expressions(&["z", "s(z)"], &["add(@, @)", "s(@)", "pred(@)", "unless(@, @)"]);
    (prop::sample::select(&["value", "need", "name"][..]), term).prop_map(|(strategy, term)| {
        Program::new("rec", strategy, &format!("{SPECIFICATION}EVAL\n  {term}\n  add(s(z), z)\nEND-SPEC\n"))
    })
}

fn ari() -> impl Strategy<Value = Program> {
    const SYSTEM: &str = "(format ETRS) (fun xor 2 :theory AC) (fun and 2 :theory AC) (fun F 0)
(rule (xor x F) x)
(rule (xor x x) F)
(rule (and x x) x)
(rule (and x (xor y z)) (xor (and x y) (and x z)))";
    expressions(&["p", "q", "(and p p)"], &["(xor @ @)", "(and @ @)", "(xor @ r)"])
        .prop_map(|term| Program { terms: vec![term, "(xor p p)".into()], ..Program::new("ari", "value", SYSTEM) })
}

fn trs() -> impl Strategy<Value = Program> {
    const SYSTEM: &str = "(VAR m n) (RULES
add(z, n) -> n
add(s(m), n) -> s(add(m, n))
pred(add(s(m), n)) -> add(m, n)
pred(n) -> m | n == s(m))";
    let term = expressions(&["z", "s(z)"], &["add(@, @)", "s(@)", "pred(@)"]);
    (prop::sample::select(&["value", "need", "innermost", "outermost"][..]), term).prop_map(|(strategy, term)| {
        Program { terms: vec![term, "add(s(z), z)".into()], ..Program::new("trs", strategy, SYSTEM) }
    })
}

fn lambda() -> impl Strategy<Value = Program> {
    let term = expressions(&["a", "(\\x.x)"], &["((\\x.p x x) @)", "(f @)", "((\\x y.x) @ @)", "(\\y.@)"]);
    (prop::sample::select(&["value", "need", "outermost"][..]), term)
        .prop_map(|(strategy, term)| Program::new("lam", strategy, &format!("(\\x.x) {term}\n(\\x.x x) b")))
}

const DECLARATIONS: &str = r"nat :: type;; z :: nat;; s :: nat => nat;; memo :: nat =a> nat;;
rec add :: p:{a:nat, b:nat} =c> nat = p \ [a = z, b = b] \ b -> b
  | p \ [a = s a, b = b] \ a, b -> let sum = add [a = a, b = b] in s sum;;
";

fn rsp() -> impl Strategy<Value = Program> {
    let forms = &[
        "(let a = @ in let b = @ in add [a = a, b = b])",
        "(let n = @ in s n)",
        "(let key = @ in key.memo)",
        "(let key = @ in let written = key.memo := @ in key)",
        "(if (s z).memo then @ else @)",
    ];
    expressions(&["z", "(s z)", "(z.memo)"], forms).prop_map(|term| {
        let text = format!("{DECLARATIONS}z.memo := s z;;\n{term};;\nadd [a = s z, b = z]");
        Program::new("rsp", "value", &text)
    })
}

pub(crate) fn programs() -> impl Strategy<Value = Program> {
    prop_oneof![
        3 => imperative_rho(), 1 => pure_rho(), 1 => irhosw(), 2 => rec(), 1 => ari(), 2 => trs(), 1 => lambda(),
        2 => dec(), 2 => rsp(),
    ]
}

#[test]
fn every_language_has_generated_programs() {
    let (mut runner, programs) = (TestRunner::deterministic(), programs());
    let generated: Vec<_> = (0..100).map(|_| programs.new_tree(&mut runner).unwrap().current().language).collect();
    for language in Language::all() {
        assert!(generated.contains(&language.name()), "{language}");
    }
}
