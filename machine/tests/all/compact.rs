//! Compact forms, written and read.

use crate::{Dice, for_all, language, load, options};
use rhodec_machine::{Answer, Failure, Machine, NoHost, Options, Strategy, Text};

const REC: &str = "REC-SPEC T SORTS T CONS z : -> T  s : T -> T  t : T -> T  cons : T T -> T  pair : T T -> T EVAL ";
const RSP: &str = "o :: type;; z :: o;; s :: o => o;; t :: o => o;; cons :: o => o => o;; pair :: o => o => o;; ";

fn compact(name: &str, text: &str, strategy: Strategy) -> Machine {
    let mut machine = load(name, text, options(strategy, Failure::Clean, 100_000));
    machine.set_compact(true);
    machine
}

fn result(name: &str, text: &str, strategy: Strategy) -> Answer {
    compact(name, text, strategy).finish(&mut NoHost).pop().expect("an answer")
}

fn shown(name: &str, text: &str) -> String {
    result(name, text, Strategy::Value).value
}

fn refusal(name: &str, text: &str) -> String {
    Machine::new(language(name), text, Options::default()).expect_err("it is refused").to_string()
}

/// A term in which chains are likely.
fn term(dice: &mut Dice<'_>, name: &str, depth: usize) -> String {
    let call = |head: &str, arguments: &[String]| match name {
        "rec" => format!("{head}({})", arguments.join(", ")),
        _ => format!("({head} {})", arguments.join(" ")),
    };
    let ends: &[&str] =
        if name == "irho" { &["z", "7", "(z, z)", "(X -> s (s X))", "(ref z)", "cons"] } else { &["z"] };
    if depth == 0 {
        return dice.pick(ends).into();
    }
    let (head, end) = (dice.pick(&["s", "t", "cons", "pair"]), term(dice, name, depth - 1));
    (0..dice.below(5)).fold(end, |rest, _| match head {
        "s" | "t" => call(head, &[rest]),
        _ => call(head, &[term(dice, name, depth / 2), rest]),
    })
}

#[test]
fn a_compact_result_read_again_is_the_same_value() {
    for_all(200, |dice| {
        let (name, prelude) = dice.pick(&[("irho", ""), ("rec", REC), ("rsp", RSP)]);
        let strategy = if name == "irho" { dice.pick(&[Strategy::Value, Strategy::Need]) } else { Strategy::Value };
        let first = result(name, &format!("{prelude}{}", term(dice, name, 3)), strategy);
        let again = result(name, &format!("{prelude}{}", first.value), strategy);
        assert_eq!(again.plain(), first.plain(), "{name} shows it as {}", first.value);
        first.value.contains('^')
    });
}

#[test]
fn each_notation_has_its_compact_forms() {
    let list = "cons (s z) (cons (s (s z)) z)";
    assert_eq!(shown("irho", list), "cons^2[s z, s^2 z] z");
    assert_eq!(shown("irhosw", list), "(cons^2[(s z), (s^2 z)] z)");
    assert_eq!(shown("rsp", &format!("{RSP}{list}")), "cons^2[s z, s^2 z] z");
    assert_eq!(shown("rec", &format!("{REC}cons^[s^1(z), s(s^1(z))](s^0(z))")), "cons^2[s(z), s^2(z)](z)");
    assert_eq!(result("irho", "Twice = X -> s (s X);; Twice (Twice z)", Strategy::Need).value, "s^4 z");
}

#[test]
fn a_folded_list_keeps_its_length_and_its_end() {
    let mut machine = compact("irho", &format!("cons^[{}a] nil", "s^30 z, ".repeat(100)), Strategy::Value);
    machine.finish(&mut NoHost);
    assert_eq!(machine.result().expect("a result").text(20).text, "cons^101[s^30 z, s^30 z, …] nil");
}

#[test]
fn a_folded_chain_is_not_counted_for_ever() {
    let mut machine = load("irho", "s^200001 z", Options::default());
    machine.finish(&mut NoHost);
    machine.set_compact(true);
    assert_eq!(machine.result().expect("a result").text(20).text, "(s^>200000 …)");
}

#[test]
fn a_count_must_be_small_enough_and_true() {
    assert!(refusal("irho", "s^99999999999999999999999 z").contains("this count is too large"));
    assert!(refusal("rec", &format!("{REC}pair(s^600000(z), s^600000(z))")).contains("this count is too large"));
    assert!(refusal("rsp", &format!("{RSP}cons^3[z, z] z")).contains("this list has 2 member(s)"));
}

#[test]
fn a_reference_of_irhosw_stays_one() {
    assert_eq!(shown("irhosw", "(f^3, f^3 z, f^0 z)"), "((f (Ref 3)) , (((f (Ref 3)) z) , ((f (Ref 0)) z)))");
}

#[test]
fn a_function_that_a_global_holds_goes_by_its_name() {
    let rho = "Not = true -> false | false -> true;; ";
    assert_eq!(shown("irho", &format!("{rho}(F -> box F (X -> F X)) Not")), "box Not (X -> Not X)");
    assert_eq!(shown("irho", &format!("{rho}Not")), "true -> false | false -> true");
    assert_eq!(shown("irho", &format!("{rho}(F -> Not -> F) Not")), "Not -> (true -> false | false -> true)");
    assert_eq!(shown("rsp", &format!("{RSP}let id :: o =c> o = x \\ y \\ y -> x;; [f = id]")), "[f = id]");
}

#[test]
fn dec_is_shown_as_it_was_written_but_explained_in_the_core() {
    let written = "let a = 3 in c.set(a); if a != 2 && !(a > 4) then (a + 1) * f(a - (2 - 1)) else c.get()";
    let text = format!("state c : nat = 0 define f(n : nat) : nat {{ n % 5 }} prog {written}");
    let (mut machine, mut terms) = (compact("dec", &text, Strategy::Value), Vec::new());
    assert_eq!(machine.term(50, 500).text, format!("⟦{written}⟧"));
    machine.step(&mut NoHost).expect("a step");
    assert!(machine.why(500).iter().any(|line| line.text.starts_with("bindS a (val 3)")));
    while machine.step(&mut NoHost).is_ok() {
        terms.push(machine.term(50, 500).text);
    }
    for term in ["let a = 3 in 4 * f(a - ⟦2 - 1⟧)", "let a = 3 in 4 * f(n = 2) { ⟦2 % 5⟧ }", "let a = 3 in ⟦4 * 2⟧"]
    {
        assert!(terms.iter().any(|it| it == term), "no `{term}` in {terms:#?}");
    }
}

fn lines(text: &str, columns: usize) -> Vec<String> {
    let lines = compact("irho", text, Strategy::Outermost).term(50, 5000).lines(columns);
    lines.into_iter().map(|line| line.text).collect()
}

#[test]
fn a_term_breaks_between_its_outermost_parts() {
    let tree = "node (node (leaf first) (leaf second)) (leaf third)";
    assert_eq!(lines(tree, 28), ["node", "  (node (leaf first)", "    (leaf second))", "  (leaf third)"]);
    assert_eq!(lines("a -> b | c -> d | long X -> longer X", 28), ["a -> b", "  | c -> d", "  | long X -> longer X"]);
}

#[test]
fn lines_fit_and_keep_every_character_with_its_mark() {
    let marked = |text: &Text| {
        let characters = text.text.char_indices().filter(|&(_, it)| it != ' ');
        Vec::from_iter(characters.map(|(at, it)| (it, text.marks.iter().any(|(range, _)| range.contains(&at)))))
    };
    for_all(200, |dice| {
        let program = format!("(Y -> {}) a b", term(dice, "irho", 2));
        let text =
            Text::from("  so é → ").then(compact("irho", &program, Strategy::Name).term(50, 300)).then(" and on");
        let columns = 1 + dice.below(60);
        let lines = text.lines(columns);
        assert!(lines.iter().all(|line| line.text.chars().count() <= columns), "{lines:#?}");
        assert_eq!(Vec::from_iter(lines.iter().flat_map(marked)), marked(&text));
        lines.len() > 1 && !text.marks.is_empty()
    });
}
