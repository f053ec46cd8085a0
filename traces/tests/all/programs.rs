//! Generated programs in each language, with cells and outside effects.

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) language: &'static str,
    pub(crate) strategy: &'static str,
    pub(crate) text: String,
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
            .prop_map(|(form, parts)| parts.iter().fold(format!("({form})"), |text, part| text.replacen('@', part, 1)))
    })
}

const RULES: &str = "Add = (0, N) -> N,\n(s M, N) -> s (Add (M, N));;\nTwice = X -> p X X;;\n";

fn imperative_rho() -> impl Strategy<Value = Program> {
    let forms = &[
        "Add (@, @)",
        "Twice @",
        "s @",
        "C := @",
        "!(ref @)",
        "let Y << @ in @",
        "modify print @",
        "(0 -> @, s Y -> Y) @",
    ];
    let term = || expressions(&["0", "(s (s 0))", "(!C)", "(modify random 9)"], forms);
    let strategy = prop::sample::select(&["value", "value:optimistic", "value:pessimistic", "need", "name"][..]);
    (strategy, term(), term()).prop_map(|(strategy, first, second)| {
        let text = format!("{RULES}let C << ref 0 in C := {first}; !C;;\nlet C << ref (s 0) in Twice {second}");
        Program::new("irho", strategy, &text)
    })
}

fn pure_rho() -> impl Strategy<Value = Program> {
    let term = expressions(&["0", "(s 0)"], &["(X -> p X X) @", "s @", "(0 -> @, s Y -> Y) @", "(X -> 0) @"]);
    (prop::sample::select(&["outermost", "innermost"][..]), term)
        .prop_map(|(strategy, term)| Program::new("irho", strategy, &format!("(X -> X) {term}")))
}

fn dec() -> impl Strategy<Value = Program> {
    let forms = &["@ + @", "if @ < 5 then @ else @", "total.set(@); total.get()", "modify print @; 2", "sum(@ % 4)"];
    expressions(&["1", "total.get()", "(modify next 3)"], forms).prop_map(|expression| {
        let text = format!(
            "state total : nat = 0\nextern next : nat -> nat\n\
             define sum(n : nat) : nat fuel 3 zero {{ 0 }} succ {{ if n == 0 then modify next n else n + sum(n - 1) }}\n\
             prog total.set({expression}); sum(2)"
        );
        Program::new("dec", "value", &text)
    })
}

pub(crate) fn programs() -> impl Strategy<Value = Program> {
    prop_oneof![3 => imperative_rho(), 1 => pure_rho(), 2 => dec()]
}
