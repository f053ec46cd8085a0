//! The four strategies that substitute.

use crate::{
    Dice, FAILURES, answer, for_all, load, options,
    rho_terms::{Generator, Term, reprinted},
};
use rhodec_machine::{Answer, Failure, NoHost, Outcome, Strategy};
use std::rc::Rc;

pub(crate) const NORMALISING: [Strategy; 4] =
    [Strategy::Value, Strategy::Need, Strategy::Outermost, Strategy::Innermost];
const RIGID: Generator = Generator { store: false, linear: true };

#[test]
fn innermost_tries_no_later_rule_while_a_guard_is_undecided() {
    let text = "Id = X -> X;; F = X when Id X -> a | Y -> b;; F true";
    let mut machine = load("irho", text, options(Strategy::Innermost, Failure::Clean, 100));
    let accepted = std::iter::from_fn(|| machine.step(&mut NoHost).ok().map(|step| step.accepted)).flatten();
    assert_eq!(accepted.count(), 2);
}

#[test]
fn the_pessimistic_machine_passes_on_the_failure_of_an_argument() {
    let value = |text, strategy| answer("irho", text, options(strategy, Failure::Pessimistic, 200)).value;
    for text in ["(Y -> ok) ((a -> a) b)", "[Y << (a -> a) b] ok", "(Y -> ok | c -> c) ((a -> a) b)"] {
        assert_eq!(value(text, Strategy::Innermost), "[a << b] a", "{text}");
        assert_eq!(value(text, Strategy::Need), "ok", "{text}");
    }
    for text in [
        "try (c -> c | d -> d) ((a -> a) b) catch [a << N] with h N",
        "try (f c -> c | Y -> ok) (f ((a -> a) b)) catch [a << N] with h N",
        "try (X -> (h M -> (c -> c | Y -> ok) X) (try X catch [a << N] with h N)) ((a -> a) b) catch [a << N] with h N",
    ] {
        for strategy in [Strategy::Value, Strategy::Need, Strategy::Innermost] {
            assert_eq!(value(text, strategy), "h b", "{text} under {strategy}");
        }
    }
}

#[test]
fn a_rule_with_a_guard_fails_as_its_application_under_every_strategy() {
    for strategy in Strategy::NAMES.iter().map(|name| name.parse().expect("a strategy")) {
        for text in ["(X when false -> 5) 4", "(f X when X -> g X) 4"] {
            let found = answer("irho", text, options(strategy, Failure::Clean, 100));
            assert_eq!((found.outcome, &*found.value), (Outcome::Failure, text), "{strategy}");
        }
    }
}

#[test]
fn a_repeated_variable_looks_into_a_recursive_global_and_ends() {
    let globals = "D = 0 -> 0 | s N -> D N;; F = a F;; G = a G;; H = a (a H);; Id = X -> X;;";
    for (arguments, verdict) in [
        ("D (0 -> 0 | s N -> D N)", "same"),
        ("(g (0 -> 0 | s N -> D N)) (g D)", "same"),
        ("D (0 -> 1 | s N -> D N)", "differ"),
        ("F (Id F)", "same"),
        ("F G", "differ"),
        ("H (a H)", "differ"),
    ] {
        for strategy in [Strategy::Outermost, Strategy::Innermost] {
            let text = format!("{globals} (f X X -> same | Z -> differ) (f {arguments})");
            assert_eq!(answer("irho", &text, options(strategy, Failure::Clean, 200)).value, verdict, "{text}");
        }
    }
}

#[test]
#[allow(deprecated)]
fn a_printed_result_can_still_be_made_canonical() {
    let machine = load("irho", "", Default::default());
    let [first, renamed, other] = ["X -> Y -> X", "A -> B -> A", "X -> Y -> Y"].map(|text| machine.canonical(text));
    assert!(first == renamed && first != other);
}

#[test]
fn outermost_and_innermost_reach_the_same_normal_form() {
    for_all(1000, |dice| {
        let text = RIGID.term(dice, 4, &["X", "Free"]).to_string();
        let [outer, inner] = [Strategy::Outermost, Strategy::Innermost]
            .map(|strategy| answer("irho", &text, options(strategy, Failure::Optimistic, 300)));
        let both_end = outer.outcome != Outcome::Limit && inner.outcome != Outcome::Limit;
        if both_end {
            assert!(outer.has_value_of(&inner), "{text}: {} and {}", outer.value, inner.value);
        }
        both_end && outer.steps > 0
    });
}

#[test]
fn outermost_takes_the_first_of_all_redexes_at_every_step() {
    for_all(500, |dice| {
        let (failure, linear) = (dice.pick(&FAILURES), dice.below(2) == 0);
        let text = Generator { linear, ..RIGID }.term(dice, 4, &["Free"]).to_string();
        let mut searching = load("irho", &text, options(Strategy::Outermost, failure, 60));
        // Choosing a redex looks at the whole term afresh.
        let mut choosing = searching.clone();
        while choosing.choose(0) && searching.steps() < 50 {
            assert_eq!(searching.term(999, 9999), choosing.term(999, 9999), "{text} under {failure}");
            assert_eq!(
                searching.step(&mut NoHost).map(|step| step.rule),
                choosing.step(&mut NoHost).map(|step| step.rule)
            );
        }
        assert_eq!(
            searching.term(999, 9999).text.contains('⟦'),
            choosing.redexes(1, 0).is_some_and(|found| !found.is_empty()),
            "{text}"
        );
        searching.steps() > 1
    });
}

/// Figure 2 of the ρ paper. A failure is the constraint that did not match.
struct ByName {
    nodes: u64,
}

fn is_algebraic(term: &Term) -> bool {
    matches!(term, Term::Const(_)) || matches!(term, Term::App(parts) if is_algebraic(&parts[0]))
}

fn solve(pattern: &Term, term: &Term, solution: &mut Vec<(&'static str, Term)>) -> bool {
    match (pattern, term) {
        (Term::Var(name), _) => {
            solution.push((name, term.clone()));
            true
        }
        (Term::App(these), Term::App(those)) | (Term::Struct(these), Term::Struct(those)) => {
            (0..2).all(|it| solve(&these[it], &those[it], solution))
        }
        _ => pattern == term,
    }
}

impl ByName {
    fn eval(&mut self, term: &Term) -> Option<Term> {
        self.nodes += 1;
        match term {
            _ if self.nodes > 300 => None,
            Term::App(parts) if !is_algebraic(term) => {
                let applied = |function: &Term| Term::App(Rc::new([function.clone(), parts[1].clone()]));
                match self.eval(&parts[0])? {
                    // Red-ρ₁
                    Term::Rule(rule) => {
                        self.eval(&Term::Delay(Rc::new([rule[0].clone(), parts[1].clone(), rule[1].clone()])))
                    }
                    // Red-δ
                    Term::Struct(halves) => Some(Term::Struct(Rc::new([
                        self.eval(&applied(&halves[0]))?,
                        self.eval(&applied(&halves[1]))?,
                    ]))),
                    // Red-ρ₂
                    wrong @ Term::Text(_) => Some(wrong),
                    constant => Some(applied(&constant)),
                }
            }
            // Red-σ₁ and Red-σ₂
            Term::Delay(parts) => {
                let mut solution = Vec::new();
                match solve(&parts[0], &parts[1], &mut solution) {
                    true => {
                        self.eval(&parts[2].substitute(&|name| {
                            solution.iter().find(|(it, _)| *it == name).map(|(_, term)| term.clone())
                        }))
                    }
                    false => Some(Term::Text(term.to_string())),
                }
            }
            // Red-Val
            value => Some(value.clone()),
        }
    }
}

#[test]
fn by_name_agrees_with_figure_2() {
    for_all(1000, |dice| {
        let (term, mut paper) = (RIGID.term(dice, 4, &[]), ByName { nodes: 0 });
        let Some(output) = paper.eval(&term) else { return false };
        let found = answer("irho", &term.to_string(), options(Strategy::Name, Failure::Optimistic, 400));
        assert_eq!((reprinted(&found.value), found.steps), (reprinted(&output.to_string()), paper.nodes), "{term}");
        assert_eq!(found.outcome == Outcome::Failure, matches!(output, Term::Text(_)), "{term}");
        paper.nodes > 1
    });
}

#[test]
fn by_need_gives_the_data_that_by_value_gives() {
    for_all(1000, |dice| {
        let text = Generator { store: false, linear: false }.term(dice, 4, &[]).to_string();
        let strict = answer("irho", &text, options(Strategy::Value, Failure::Pessimistic, 300));
        let is_data = strict.outcome == Outcome::Value && !strict.value.contains("->");
        if is_data {
            assert_eq!(
                answer("irho", &text, options(Strategy::Need, Failure::Pessimistic, 5000)).value,
                strict.value,
                "{text}"
            );
        }
        is_data
    });
}

#[test]
fn the_strategies_agree_on_rule_systems_objects_guards_and_handlers() {
    let plus = "Plus = (0, N) -> N, (s M, N) -> s (Plus (M, N));; Plus (Plus (s 0, s 0), s 0)";
    let object = "Object = size -> S -> 3, twice -> S -> pair (S.size) (S.size);; Object.twice";
    let guarded = "Less = (0, s N) -> true | (s M, s N) -> Less (M, N) | X -> false;; ((X, Y) when Less (X, Y) -> Y | (X, Y) -> X) (s 0, 0)";
    let sort = crate::example("sort.rec");
    for strategy in NORMALISING {
        for (language, text, value) in [
            ("irho", plus, "s (s (s 0))"),
            ("irho", object, "pair 3 3"),
            ("irho", guarded, "s 0"),
            ("rec", &sort, "cons(z, cons(s(z), cons(s(s(z)), nil)))"),
        ] {
            assert_eq!(
                answer(language, text, options(strategy, Failure::Clean, 10_000)).value,
                value,
                "{text} under {strategy}"
            );
        }
    }
    for strategy in Strategy::NAMES.iter().map(|name| name.parse().expect("a strategy")) {
        for failure in FAILURES {
            for (text, value) in [
                ("try (3 -> 3) 5 catch [3 << V] with got V", "got 5"),
                ("try (3 -> 3) 5 catch [4 << V] with no", "[3 << 5] 3"),
                ("try a catch [X << Y] with no", "a"),
            ] {
                assert_eq!(
                    answer("irho", text, options(strategy, failure, 100)).value,
                    value,
                    "{text} under {strategy}, {failure}"
                );
            }
        }
    }
}

#[test]
fn rewriting_avoids_capture_and_takes_rules_as_patterns() {
    for (text, value) in [
        ("(X -> Y -> X) Y", "Y' -> Y"),
        ("Y -> (X -> Y -> X Y) Y", "Y -> Y' -> Y Y'"),
        ("X -> X -> X", "X -> X -> X"),
        ("((X -> f X Y) -> Y) (Z -> f Z a)", "a"),
        ("((X -> Y) -> Y) (Z -> Z)", "[X -> Y << Z -> Z] Y"),
        ("(([3 << X] Y) -> X, Y) ([3 << 4] a)", "4, Y ([3 << 4] a)"),
        ("X -> (3 -> a, 4 -> b) X", "X -> ([3 << X] a, [4 << X] b)"),
    ] {
        assert_eq!(answer("irho", text, options(Strategy::Outermost, Failure::Clean, 100)).value, value, "{text}");
    }
}

#[test]
fn rewriting_refuses_the_store_and_warns_of_patterns_that_are_not_rigid() {
    let outermost = options(Strategy::Outermost, Failure::Clean, 100);
    let refusal = rhodec_machine::Machine::new(crate::language("irho"), "!(ref a)", outermost).expect_err("refused");
    assert!(refusal.summary().contains("cannot run a store operation"));
    for (text, fault) in [("f X X -> a", "not linear"), ("X a -> a", "active")] {
        assert!(load("irho", text, outermost).warnings().summary().contains(fault), "{text}");
    }
    assert!(load("irho", "f X Y -> a", outermost).warnings().is_empty());
}

#[test]
fn a_thunk_is_forced_once_and_then_shared() {
    let mut machine =
        load("irho", "(X -> if X then X else no) ((Y -> true) a)", options(Strategy::Need, Failure::Clean, 100));
    let mut story = Vec::new();
    while let Ok(step) = machine.step(&mut NoHost) {
        let cell = machine.cell(0, 99).map(|cell| format!("{} = {}", cell.name.unwrap_or_default(), cell.value));
        story.extend(
            cell.filter(|_| ["force", "update", "share"].contains(&step.rule))
                .map(|cell| format!("{}: {cell}", step.rule)),
        );
    }
    assert_eq!(
        story,
        ["force: thunk, being forced = (Y -> true) a", "update: thunk, forced = true", "share: thunk, forced = true"]
    );
}

#[test]
fn a_recursive_global_is_unfolded_only_where_it_is_needed() {
    let definitions = "Even = 0 -> true | s N -> Odd N;; Odd = 0 -> false | s N -> Even N;; Ones = cons 1 Ones;;
        Down = N -> if Zero N then done else Down (Less N);; Zero = 0 -> true | N -> false;; Less = s N -> N;;";
    for (text, value) in [
        ("Even (s (s (s 0)))", "false"),
        ("Down (s (s 0))", "done"),
        ("pair Even Ones", "pair Even Ones"),
        ("X -> Less (s (Even X))", "X -> Even X"),
        ("if Free then Even 0 else Less (s a)", "if Free then Even 0 else a"),
        ("[a << Free] Even 0", "[a << Free] Even 0"),
        ("(cons A (cons B C) -> pair A B) Ones", "pair 1 1"),
        ("(nil -> no | cons A B -> A) Ones", "1"),
        ("(Even | X -> other) a", "other"),
    ] {
        for strategy in [Strategy::Outermost, Strategy::Innermost] {
            let found = answer("irho", &format!("{definitions} {text}"), options(strategy, Failure::Clean, 500));
            assert_eq!(found.value, value, "{text} under {strategy}");
        }
    }
}

/// A rule set of constant patterns, whose bodies are constants or apply such sets in turn.
fn rule_set(dice: &mut Dice<'_>, depth: usize) -> String {
    let body = |dice: &mut Dice<'_>| match dice.below(if depth == 0 { 1 } else { 5 }) {
        0 => format!("r{}", dice.below(99)),
        1 => format!("(Z -> Z) ({} {})", rule_set(dice, depth - 1), dice.below(4)),
        _ => format!("{} {}", rule_set(dice, depth - 1), dice.below(4)),
    };
    match dice.below(if depth == 0 { 1 } else { 5 }) {
        0 => format!("({} -> {})", dice.below(3), body(dice)),
        1 => format!("({} | {})", rule_set(dice, depth - 1), rule_set(dice, depth - 1)),
        2 => format!("({}, {} -> {})", rule_set(dice, depth - 1), dice.below(3), body(dice)),
        _ => format!("({} -> {}, {})", dice.below(3), body(dice), rule_set(dice, depth - 1)),
    }
}

#[test]
fn every_strategy_keeps_the_same_of_two_failures() {
    for_all(1000, |dice| {
        let text = format!("{} {}", rule_set(dice, 3), dice.below(3));
        let [strict, others @ ..] =
            NORMALISING.map(|strategy| answer("irho", &text, options(strategy, Failure::Clean, 9000)));
        // Reduction goes on inside the body of a failure.
        let clash = |found: &Answer| (found.outcome, found.detail.reports().first().and_then(|it| it.extent.clone()));
        others
            .iter()
            .for_each(|other| assert_eq!(clash(other), clash(&strict), "{text}: {} and {}", other.value, strict.value));
        strict.outcome == Outcome::Failure
    });
}

#[test]
fn closures_are_equal_by_their_code_and_what_they_have_captured() {
    let definitions = "Id = X -> X;; K = X -> Y -> X;; Skip = X -> Y -> a;; Same = f F F -> same | Z -> differ;;";
    for (left, right, verdict) in [
        ("X -> X", "Y -> Y", "same"),
        ("X -> Y -> X", "X -> Y -> Y", "differ"),
        ("K (Id a)", "K a", "same"),
        ("K (Id a)", "K b", "differ"),
        ("K a", "Z -> a", "same"),
        ("Skip 1", "Skip 2", "same"),
        ("K (K (Id a))", "K (Id (K a))", "same"),
        ("X -> [a << X] b", "X -> let a << X in b", "same"),
    ] {
        for strategy in NORMALISING {
            let text = format!("{definitions} Same (f ({left}) ({right}))");
            assert_eq!(
                answer("irho", &text, options(strategy, Failure::Clean, 500)).value,
                verdict,
                "{left}, {right} under {strategy}"
            );
        }
    }
    for strategy in [Strategy::Value, Strategy::Need] {
        let text =
            format!("{definitions} let C << ref 0 in pair (Same (f (X -> C) (Y -> C))) (Same (f (K C) (K (ref 0))))");
        assert_eq!(answer("irho", &text, options(strategy, Failure::Clean, 500)).value, "pair same differ");
    }
    let streams = "F = a F;; G = a G;; (f X X -> same) (f F G)";
    assert_eq!(answer("irho", streams, options(Strategy::Name, Failure::Clean, 500)).value, "same");
}

#[test]
fn a_printed_result_does_not_capture_a_global_that_a_cell_holds() {
    for (text, value) in
        [("(X -> G -> X) G", "G' -> G"), ("(ref X -> G -> pair X G) (ref (Y -> G))", "G' -> pair (Y -> G) G'")]
    {
        assert_eq!(
            answer("irho", &format!("G = a;; {text}"), options(Strategy::Need, Failure::Clean, 99)).value,
            value
        );
    }
}
