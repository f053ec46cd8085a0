//! `next`, `reverse-next` and `finish`, against an evaluator that knows where every subterm starts and ends.

use crate::{
    execute, go,
    programs::{Program, programs, seeded},
};
use proptest::prelude::*;
use rhodec_traces::{Debugger, Motion, Target};

#[derive(Clone, Debug)]
enum Term {
    Constant(bool),
    Pair(Box<[Term; 2]>),
    /// An ordered choice of rules for `a` and `b`, and its argument.
    Choice(Vec<(bool, Term)>, Box<Term>),
}

fn terms() -> impl Strategy<Value = Term> {
    any::<bool>().prop_map(Term::Constant).prop_recursive(4, 30, 3, |inner| {
        let rules = prop::collection::vec((any::<bool>(), inner.clone()), 1..4);
        prop_oneof![
            [inner.clone(), inner.clone()].prop_map(|halves| Term::Pair(halves.into())),
            (rules, inner).prop_map(|(rules, argument)| Term::Choice(rules, argument.into())),
        ]
    })
}

impl Term {
    fn text(&self) -> String {
        let name = |is_a: &bool| if *is_a { "a" } else { "b" };
        match self {
            Term::Constant(is_a) => name(is_a).into(),
            Term::Pair(halves) => format!("({}, {})", halves[0].text(), halves[1].text()),
            Term::Choice(rules, argument) => {
                let rules: String =
                    rules.iter().map(|(is_a, body)| format!("{} -> {} | ", name(is_a), body.text())).collect();
                format!("(({rules}X -> b) {})", argument.text())
            }
        }
    }

    /// Evaluates the term. `ends` gets, for each step, the step at which the judgement that it starts has its value.
    fn evaluate(&self, ends: &mut Vec<usize>) -> Option<bool> {
        judge(ends, |ends| match self {
            Term::Constant(is_a) => Some(*is_a),
            Term::Pair(halves) => {
                halves.iter().for_each(|half| _ = half.evaluate(ends));
                None
            }
            Term::Choice(rules, argument) => {
                close(rules.len(), ends);
                let argument = argument.evaluate(ends);
                apply(rules, argument, ends)
            }
        })
    }
}

/// One judgement: a step, and those of its premises.
fn judge<T>(ends: &mut Vec<usize>, premises: impl FnOnce(&mut Vec<usize>) -> T) -> T {
    let start = ends.len();
    ends.push(0);
    let value = premises(ends);
    ends[start] = ends.len();
    value
}

/// Red-Choice and Red-Fun, for so many rules and the last.
fn close(rules: usize, ends: &mut Vec<usize>) {
    judge(ends, |ends| {
        if rules > 0 {
            close(0, ends);
            close(rules - 1, ends);
        }
    })
}

/// Call-Choice, Call-FunOk and Call-FunKo.
fn apply(rules: &[(bool, Term)], argument: Option<bool>, ends: &mut Vec<usize>) -> Option<bool> {
    judge(ends, |ends| match rules {
        [] => Term::Constant(false).evaluate(ends),
        [(is_a, body), ..] if argument == Some(*is_a) => judge(ends, |ends| body.evaluate(ends)),
        [_, later @ ..] => {
            judge(ends, |_| ());
            apply(later, argument, ends)
        }
    })
}

/// The same by name, where a pair is a value, and a pattern meets its argument unevaluated.
fn by_name(term: &Term, ends: &mut Vec<usize>) {
    match term {
        Term::Choice(rules, argument) => apply_by_name(rules, argument, ends),
        _ => judge(ends, |_| ()),
    }
}

fn apply_by_name(rules: &[(bool, Term)], argument: &Term, ends: &mut Vec<usize>) {
    // Red-Val for the function, then Red-ρ₁ and Red-σ₁ or Red-σ₂.
    let apply_rule = |body: Option<&Term>, ends: &mut Vec<usize>| {
        judge(ends, |_| ());
        judge(ends, |ends| judge(ends, |ends| body.into_iter().for_each(|body| by_name(body, ends))));
    };
    let [(is_a, body), later @ ..] = rules else { return apply_rule(Some(&Term::Constant(false)), ends) };
    let matches = matches!(argument, Term::Constant(constant) if constant == is_a);
    judge(ends, |_| ());
    judge(ends, |ends| {
        apply_rule(matches.then_some(body), ends);
        if !matches {
            apply_by_name(later, argument, ends);
        }
    });
}

fn from(debugger: &mut Debugger, step: u64, motion: Motion) -> u64 {
    go(debugger, Motion::Goto(Target::Step(step)));
    go(debugger, motion).step
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn next_ends_where_the_judgement_of_the_marked_redex_does(term in terms()) {
        let (mut strict, mut lazy) = (Vec::new(), Vec::new());
        term.evaluate(&mut strict);
        by_name(&term, &mut lazy);
        for (strategy, ends) in [("value", strict), ("name", lazy)] {
            let mut debugger = Program::new("irho", strategy, &term.text()).debugger();
            for (start, &end) in (0..).zip(&ends) {
                let text = format!("from {start} under {strategy} in {}", term.text());
                prop_assert_eq!(from(&mut debugger, start, Motion::Next), end as u64, "{}", text);
                let earliest = ends.iter().position(|&other| other == end).map(|step| step as u64);
                prop_assert_eq!(Some(from(&mut debugger, end as u64, Motion::ReverseNext)), earliest, "{}", text);
            }
        }
    }

    #[test]
    fn reverse_next_goes_to_the_earliest_step_from_which_next_comes_here(program in programs()) {
        let mut debugger = program.debugger();
        let last = go(&mut debugger, Motion::Goto(Target::Step(150))).step;
        if !debugger.machine().is_finished() || debugger.worst_outcome() > rhodec_machine::Outcome::Failure {
            return Ok(());
        }
        let ends: Vec<u64> = (0..last).map(|step| from(&mut debugger, step, Motion::Next)).collect();
        for here in 1..=last {
            let earliest = ends.iter().position(|&end| end == here).map_or(here - 1, |step| step as u64);
            prop_assert_eq!(from(&mut debugger, here, Motion::ReverseNext), earliest, "from {} under {}: {}", here, program.strategy, program.text);
        }
    }
}

#[test]
fn finish_shows_the_result_and_frames_have_their_variables_under_the_lazy_strategies() {
    let text = "Last = cons H nil -> H\n | cons H T -> (if Last T then H else no);; Last (cons a (cons true nil))";
    for strategy in ["value", "name", "need", "innermost"] {
        let mut debugger = Program::new("irho", strategy, text).debugger();
        execute(&mut debugger, &["break call Last", "continue 2", "delete", "hop"]);
        if strategy != "innermost" {
            assert_eq!(execute(&mut debugger, &["print H"]), "true", "under {strategy}");
            assert_eq!(execute(&mut debugger, &["frame 1", "print H"]), "a", "under {strategy}");
        }
        execute(&mut debugger, &["reverse-finish", "step"]);
        assert!(execute(&mut debugger, &["finish"]).contains("The call returns "), "under {strategy}");
    }
}

#[test]
fn reverse_next_finds_a_rule_whose_set_has_dropped_a_frame() {
    for strategy in ["value", "need"] {
        let mut debugger =
            Program::new("irho", strategy, "F = a -> a, b -> X -> X, c -> c;; G = a -> a | b -> c;; F b (G b)")
                .debugger();
        let last = go(&mut debugger, Motion::Goto(Target::End)).step;
        for start in 0..last {
            let end = from(&mut debugger, start, Motion::Next);
            assert!(from(&mut debugger, end, Motion::ReverseNext) <= start, "from {start} under {strategy}");
        }
    }
}

#[test]
fn next_in_dec_stops_at_an_argument_that_turns_into_a_literal() {
    let text = "define first(m : nat, n : nat) : nat { m }\nprog first(if true then 1 else 2, if true then 3 else 4)";
    assert_eq!(from(&mut Program::new("dec", "value", text).debugger(), 1, Motion::Next), 2);
}
