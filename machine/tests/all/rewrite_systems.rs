//! Generated REC specifications under every strategy.

use crate::{Dice, FAILURES, answer, for_all, load, options, strategies::NORMALISING};
use rhodec_machine::{Failure, NoHost, Outcome, Strategy};

const CONSTRUCTORS: [(&str, usize); 4] = [("a", 0), ("b", 0), ("s", 1), ("p", 2)];
const OPERATIONS: [(&str, usize); 4] = [("f", 1), ("g", 2), ("h", 3), ("k", 0)];
const VARIABLES: [&str; 3] = ["X", "Y", "Z"];

fn applied((name, arity): (&str, usize), mut argument: impl FnMut() -> String) -> String {
    let arguments: Vec<String> = (0..arity).map(|_| argument()).collect();
    if arity == 0 { name.into() } else { format!("{name}({})", arguments.join(", ")) }
}

fn term(dice: &mut Dice<'_>, depth: usize, operations: &[(&str, usize)], variables: &[&str]) -> String {
    let head = match dice.below(if depth == 0 { 3 } else { 8 }) {
        0 | 1 if !variables.is_empty() => return dice.pick(variables).into(),
        0..=2 => dice.pick(&CONSTRUCTORS[..2]),
        5.. if !operations.is_empty() => dice.pick(operations),
        _ => dice.pick(&CONSTRUCTORS[2..]),
    };
    applied(head, || term(dice, depth - 1, operations, variables))
}

fn rule(dice: &mut Dice<'_>) -> String {
    let index = dice.below(4);
    let left = applied(OPERATIONS[index], || term(dice, 1, &OPERATIONS[..usize::from(index == 1)], &VARIABLES));
    let bound: Vec<&str> = VARIABLES.into_iter().filter(|name| left.contains(name)).collect();
    let callable = &OPERATIONS[..if dice.below(4) == 0 { 4 } else { index }];
    let (right, sides) = (term(dice, 2, callable, &bound), [1, 0].map(|depth| term(dice, depth, callable, &bound)));
    match dice.below(4) {
        0 => format!("{left} -> {right} if {}\n", sides.join(dice.pick(&[" = ", " <> "]))),
        _ => format!("{left} -> {right}\n"),
    }
}

fn specification(rules: &str, evaluated: &str) -> String {
    let declared = |names: [(&str, usize); 4]| {
        names.map(|(name, arity)| format!("{name} : {}-> T\n", "T ".repeat(arity))).concat()
    };
    let (constructors, operations) = (declared(CONSTRUCTORS), declared(OPERATIONS));
    format!(
        "REC-SPEC Made\nSORTS T\nCONS\n{constructors}OPNS\n{operations}VARS X Y Z : T\nRULES\n{rules}EVAL {evaluated}\nEND-SPEC"
    )
}

#[test]
fn the_strategies_that_normalise_agree_wherever_they_end_and_name_does_or_warns() {
    for_all(600, |dice| {
        let (evaluated, failure) = (term(dice, 3, &OPERATIONS, &[]), dice.pick(&FAILURES));
        let text = specification(&(0..7).map(|_| rule(dice)).collect::<String>(), &evaluated);
        let answers = NORMALISING
            .into_iter()
            .chain([Strategy::Name])
            .map(|strategy| answer("rec", &text, options(strategy, failure, 800)));
        let ended: Vec<_> = answers.filter(|it| it.outcome != Outcome::Limit && it.warnings.is_empty()).collect();
        ended.iter().for_each(|it| assert_eq!((it.outcome, &it.value), (Outcome::Value, &ended[0].value), "{text}"));
        ended.len() >= 4 && ended[0].value != evaluated
    });
}

#[test]
fn reduction_takes_no_step_inside_a_rule() {
    let text = specification("f(a) -> p(k, k)\nf(s(X)) -> f(X)\nk -> a\ng(X, Y) -> X\n", "g(f(s(k)), k)");
    for (strategy, lines) in
        [(Strategy::Innermost, &[3, 2, 1, 3, 3, 4][..]), (Strategy::Outermost, &[4, 2, 3, 1, 3, 3])]
    {
        let mut machine = load("rec", &text, options(strategy, Failure::Clean, 500));
        let accepted: Vec<_> =
            std::iter::from_fn(|| machine.step(&mut NoHost).ok()).filter_map(|step| step.accepted).collect();
        let first = text.lines().position(|line| line == "RULES").expect("there are rules") + 1;
        assert_eq!(
            accepted.iter().map(|&rule| machine.sources().position(rule).line - first).collect::<Vec<_>>(),
            lines
        );
    }
}

#[test]
fn name_warns_only_of_a_term_that_it_leaves_unfinished() {
    for (evaluated, warning) in [("f(a)", ""), ("s(k)", "left in the result"), ("f(k)", "not on its value")] {
        let text = specification("f(a) -> a\nf(X) -> b\nk -> a\n", evaluated);
        let found = answer("rec", &text, options(Strategy::Name, Failure::Clean, 99)).warnings;
        assert!(found.summary().contains(warning) && found.is_empty() == warning.is_empty(), "{evaluated}: {found}");
    }
}
