//! Terms and steps as data, in every language.

use crate::{answer, example, load, options};
use rhodec_machine::{Failure, Machine, NoHost, Options, Place, Strategy, Tree, TreeKind};

fn under(strategy: Strategy) -> Options {
    options(strategy, Failure::Clean, 100_000)
}

fn finished(language: &str, text: &str, options: Options) -> Machine {
    let mut machine = load(language, text, options);
    machine.finish(&mut NoHost);
    machine
}

/// A tree as its walk shows it.
fn walked(tree: &Tree<'_>) -> String {
    let children: Vec<String> = tree.children().iter().map(walked).collect();
    let field = tree.field().map_or(String::new(), |name| format!("{name}="));
    match tree.kind() {
        TreeKind::Structure => format!("{field}[{}]", children.join(" ")),
        _ if children.is_empty() => format!("{field}{}", tree.label()),
        _ => format!("{field}{}({})", tree.label(), children.join(" ")),
    }
}

const STRATEGIES: [Strategy; 4] = [Strategy::Value, Strategy::Need, Strategy::Outermost, Strategy::Innermost];

#[test]
fn a_constructor_has_its_arguments_and_a_structure_its_members() {
    let result = |language, text: &str, options| walked(&finished(language, text, options).result().unwrap());
    let wide = format!("f{}", " 7".repeat(20));
    for options in STRATEGIES.map(under) {
        assert_eq!(result("irho", "(X -> f X (a, (b, c), d)) (g 1)", options), "f(g(1) [a [b c] d])");
        assert_eq!(result("irho", &wide, options), format!("f({})", ["7"; 20].join(" ")));
        assert_eq!(result("irhosw", "(f a b, c);;", options), "[f(a b) c]");
        assert_eq!(result("rec", "SORTS T CONS z : -> T p : T T -> T EVAL p(z, p(z, z))", options), "p(z p(z z))");
    }
    let rsp = "nat :: type;; z :: nat;; s :: nat => nat;; [a = s z, b = [c = z], d = z];;";
    assert_eq!(result("rsp", rsp, Options::default()), "[a=s(z) b=[c=z] d=z]");
    assert_eq!(result("dec", "prog 1 < 2", Options::default()), "true");
}

#[test]
fn a_failure_and_a_rule_show_what_they_hold() {
    for strategy in [Strategy::Value, Strategy::Need] {
        let machine = finished("irho", "(Y -> (s X -> p X Y) 0) a", under(strategy));
        let failure = machine.result().unwrap();
        assert_eq!((failure.kind(), walked(&failure)), (TreeKind::Failure, "constraint(s(X) 0 p(X a))".into()));
    }
}

#[test]
fn a_stuck_phrase_has_no_result() {
    assert!(finished("irho", "a := b", Options::default()).result().is_none());
}

#[test]
fn trees_are_equal_up_to_renaming_across_strategies() {
    let is_equal = |left, right| {
        let machines =
            [(left, Strategy::Value), (right, Strategy::Need)].map(|(text, it)| finished("irho", text, under(it)));
        machines[0].result() == machines[1].result()
    };
    assert!(is_equal("(F -> p F F) (X -> Y -> X)", "p (A -> B -> A) (C -> D -> C)"));
    assert!(!is_equal("X -> Y -> X", "X -> Y -> Y"));
    assert!(is_equal("(X -> ref b) (ref a)", "ref b"));
    assert!(!is_equal("(C -> p C C) (ref a)", "p (ref a) (ref a)"));
    assert!(is_equal("let C << ref a in C := f C; C", "(C -> (f X -> C) (C := f C)) (ref b)"));

    let value = |text| answer("irho", text, Options::default());
    assert!(value("X -> f X").has_value_of(&value("Y -> f Y")) && !value("X -> f X").has_value_of(&value("Y -> g Y")));
}

#[test]
fn closures_that_hold_exponentially_large_values_are_compared_at_once() {
    let text = format!(
        "D = X -> p X X;; Same = f X X -> same;; Big = V -> {}V{};; Same (f ((V -> A -> V) (Big a)) ((V -> B -> V) (Big a)))",
        "D (".repeat(60),
        ")".repeat(60)
    );
    assert_eq!(answer("irho", &text.replace("p X X", "(Z -> p X X)"), Options::default()).value, "same");
}

#[test]
fn a_place_means_the_same_after_a_collection() {
    let text = "Waste = 0 -> done, s N -> (ref N; Waste N);; C = ref (f a (g b));; Waste (s (s 0))";
    let (mut machine, place) = (finished("irho", text, Options::default()), Place::cell(0).child(2).child(1));
    let moved = machine.snapshot();
    assert_eq!(place.to_string(), "#0.2.1");
    assert_eq!(moved.tree(&place).unwrap().label(), "b");
    assert_eq!(moved.tree(&Place::variable(0, "C").child(1).child(2)).unwrap().to_string(), "g b");
    assert!([place.child(1), Place::cell(0).child(0), Place::cell(99)].iter().all(|it| moved.tree(it).is_none()));
}

/// What each step says of calls and of the program's rules, with the lines of those.
fn story(language: &str, text: &str, options: Options) -> String {
    let (mut machine, mut words) = (load(language, text, options), Vec::new());
    while !machine.is_finished() {
        let Ok(step) = machine.step(&mut NoHost) else { continue };
        let line = |span| machine.sources().position(span).line;
        words.extend(step.enters.map(|name| format!("{name}(")));
        words.extend(step.rejected.map(|rule| format!("-{}", line(rule))));
        words.extend(step.accepted.map(|rule| format!("+{}", line(rule))));
        words.extend(std::iter::repeat_n(")".to_string(), step.leaves));
    }
    words.join(" ")
}

#[test]
fn a_step_says_which_calls_and_rules_it_concerns() {
    let rho = "Len = nil -> 0\n | cons H T -> s (Len T);;\nLen (cons a nil)";
    assert_eq!(story("irho", rho, under(Strategy::Value)), "Len( -1 +2 Len( +1 ) )");
    assert_eq!(story("irho", rho, under(Strategy::Need)), "Len( -1 +2 ) Len( +1 )");
    assert_eq!(story("irho", rho, under(Strategy::Outermost)), "Len( -1 +2 Len( +1 ) )");
    let guarded = "F = X when X -> a\n | X -> b;;\nlet C << ref F in !C false; F true";
    assert_eq!(story("irho", guarded, under(Strategy::Value)), "!C( -1 +2 ) F( +1 )");
    let dec = "define f(n : nat) : nat fuel 1 zero { 0 } succ { f(n) }\nprog f(1)";
    assert_eq!(story("dec", dec, Options::default()), "f( +1 f( +1 ) )");
    let rsp = "nat :: type;; z :: nat;; s :: nat => nat;;\nrec f :: nat =c> nat = x \\ z \\ -> z\n | x \\ s n \\ n -> s (f n);;\nf (s z);;";
    assert_eq!(story("rsp", rsp, Options::default()), "f( -2 +3 f( +2 ) )");
}

#[test]
fn a_loop_of_tail_calls_is_one_call_deep() {
    for strategy in [Strategy::Value, Strategy::Name, Strategy::Need] {
        let mut machine =
            load("irho", "Stop = stop -> done;; Go = N -> Loop N;; Loop = Stop | Go;; Loop a", under(strategy));
        machine.run(&mut NoHost, 50_000, &[]);
        assert!(
            machine.steps() == 50_000 && machine.depth() < 10 && machine.call_depth() <= machine.depth(),
            "{strategy}"
        );
    }
}

#[test]
fn every_call_of_the_examples_is_left() {
    for (language, file) in
        [("irho", "objects.irho"), ("irho", "nnf.irho"), ("rec", "sort.rec"), ("dec", "gcd.dec"), ("rsp", "append.rsp")]
    {
        let (mut machine, mut deepest) = (load(language, &example(file), Options::default()), 0);
        while !machine.is_finished() {
            _ = machine.step(&mut |_: &str, _: &_| Ok(rhodec_machine::Datum::Unit));
            assert!(machine.call_depth() <= machine.depth(), "{file}");
            deepest = deepest.max(machine.call_depth());
        }
        assert!(deepest > 0 && machine.call_depth() == 0, "{file}");
    }
}
