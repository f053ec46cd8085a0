//! Odd, huge and wrong input.

use crate::{answer, example, for_all, language, load, options};
use rhodec_machine::{Failure, Language, Machine, NoHost, Options, Outcome, Source, Strategy};

const DEEP: usize = 1_000_000;

fn nested(open: &str, leaf: &str, depth: usize) -> String {
    format!("{}{leaf}{}", open.repeat(depth), ")".repeat(depth))
}

#[test]
fn a_literal_a_million_levels_deep_parses_matches_and_prints() {
    let (paper, rec) = (nested("s (", "s 0", DEEP), nested("s(", "z", DEEP));
    for (name, strategy, text, value) in [
        ("irho", Strategy::Value, format!("((X, X) -> X) ({paper}, {paper})"), &paper),
        ("irho", Strategy::Outermost, format!("(s X -> s X) ({paper})"), &paper),
        (
            "rec",
            Strategy::Value,
            format!("CONS z : -> N s : N -> N OPNS f : N -> N VARS X : N RULES f({rec}) -> {rec} EVAL f({rec})"),
            &rec,
        ),
    ] {
        let found = answer(name, &text, options(strategy, Failure::Clean, u64::MAX));
        assert!(found.value == *value, "{name} under {strategy}: {:.200}", found.value);
    }
}

#[test]
fn the_typed_languages_nest_deeper_than_any_call_stack() {
    let deep = nested("s (", "s z", DEEP / 10);
    assert!(
        answer("rsp", &format!("n :: type;; z :: n;; s :: n => n;; (x \\ s y \\ y -> x) ({deep})"), Options::default())
            .value
            == deep
    );
    assert_eq!(answer("dec", &format!("prog {}", nested("1 + (", "0", DEEP / 10)), Options::default()).value, "100000");
    assert!(crate::check("irho", &deep, None).is_ok());
}

#[test]
fn a_result_that_is_exponentially_long_is_a_limit() {
    let text = format!("D = X -> (X, X);; {}", nested("D (", "a_rather_long_name", 80));
    let found = answer("irho", &text, Options::default());
    assert_eq!((found.outcome, found.value.contains("too long to print")), (Outcome::Limit, true));
    assert_eq!(
        answer(
            "irho",
            &format!("D = X -> (X, X);; ((X, X) -> same) ({0}, {0})", nested("D (", "a", 80)),
            Options::default()
        )
        .value,
        "same"
    );
}

#[test]
fn endless_recursion_meets_the_limit_on_memory_and_the_next_phrase_runs() {
    for strategy in Strategy::NAMES.iter().map(|name| name.parse().expect("a strategy")) {
        let mut limits = options(strategy, Failure::Clean, u64::MAX);
        limits.max_memory = 8;
        let answers = load("irho", "F = X -> (F X) a;; F a;; fine", limits).finish(&mut NoHost);
        assert_eq!(
            answers.iter().map(|answer| answer.outcome).collect::<Vec<_>>(),
            [Outcome::Limit, Outcome::Value],
            "{strategy}"
        );
    }
}

#[test]
fn pasted_symbols_odd_spaces_and_decomposed_accents_read_as_typed() {
    let pasted = "\u{feff}let\u{a0}E\u{301}té ≪ cafe\u{301} in\r(café → Été)\tcafé // \x1b[31m";
    assert_eq!(answer("irho", pasted, Options::default()).value, "café");
    assert_eq!(answer("dec", "extern f : nat → nat\r\nprog 1 ≤ 2 && 1 ≠ 2", Options::default()).value, "true");
}

fn with_files(files: &[(&str, &str)]) -> Result<Vec<String>, String> {
    let include = &mut |_: &str, name: &str| {
        files.iter().find(|file| file.0 == name).map(|file| Source::new(name, file.1)).ok_or("no such file".into())
    };
    let loaded = Machine::load(language("rec"), Source::new(files[0].0, files[0].1), include, Options::default());
    loaded
        .map(|mut machine| machine.finish(&mut NoHost).into_iter().map(|answer| answer.value).collect())
        .map_err(|errors| errors.summary().into())
}

#[test]
fn rec_includes_in_both_spellings_and_leaves_unmatched_calls() {
    let library = "REC-SPEC Lib SORTS N CONS z : -> N s : N -> N OPNS p : N -> N VARS x' : N RULES p(s(x')) -> x' if x' ->/<- z EVAL z END-SPEC";
    let results = Ok(vec!["s(z)".to_string(), "p(s(z))".into()]);
    assert_eq!(
        with_files(&[
            ("a.rec", "REC-SPEC A : Lib Lib EVAL p(s(s(z))) p(s(z)) META awk { END-META END-SPEC"),
            ("lib.rec", library)
        ]),
        results
    );
    let textual =
        [("a.rec", "% old\n#include \"l.rec\"\nEVAL p(s(s(z))) p(s(z))"), ("l.rec", &library.replace("EVAL z", ""))];
    assert_eq!(with_files(&textual), results);
    assert_eq!(
        with_files(&[("a.rec", "REC-SPEC A : B"), ("b.rec", "REC-SPEC B : A")]),
        Err("circular include: a.rec -> b.rec -> a.rec".into())
    );
    assert_eq!(with_files(&[("a.rec", "REC-SPEC A : B")]), Err("cannot include `b.rec`: no such file".into()));
}

#[test]
fn equal_subterms_of_a_rec_rule_are_evaluated_once() {
    let text = |depth| {
        let rules = "f(z) -> z f(s(X)) -> g(f(X), f(X)) if f(X) = z g(X, Y) -> X";
        format!(
            "CONS z : -> N s : N -> N OPNS f : N -> N g : N N -> N VARS X Y : N RULES {rules} EVAL f({})",
            nested("s(", "z", depth)
        )
    };
    let [short, long] =
        [20, 40].map(|depth| answer("rec", &text(depth), options(Strategy::Value, Failure::Clean, 100_000)));
    assert!(long.value == "z" && long.steps < 2 * short.steps, "{long:?}");
}

#[test]
fn a_mangled_example_is_refused_or_runs_and_shows_every_view() {
    let files = [
        "nnf.irho",
        "objects.irho",
        "typed.irho",
        "failures.irho",
        "ackermann.rho",
        "sort.rec",
        "gcd.dec",
        "pagetable.dec",
        "append.rsp",
        "dag.rsp",
    ];
    for_all(400, |dice| {
        let file = dice.pick(&files);
        let text: String =
            example(file).lines().filter(|line| !line.starts_with("//")).flat_map(|line| [line, "\n"]).collect();
        let mut words: Vec<&str> = text.split_inclusive([' ', '\n', '(', ')']).collect();
        let [from, to] = [0, 1].map(|_| (dice.below(256) * 256 + dice.below(256)) % words.len());
        words[to] = dice.pick(&[words[from], words[to], ""]);
        let language = Language::of_extension(file.rsplit('.').next().unwrap_or_default()).expect("a language");
        let limits = options(dice.pick(Strategy::NAMES).parse().expect("a strategy"), dice.pick(&crate::FAILURES), 80);
        _ = language.check(
            Source::new(file, &words.concat()),
            &mut |_, _| Err(String::new()),
            None,
            Options::default(),
        );
        let Ok(mut machine) = Machine::new(language, &words.concat(), limits) else { return false };
        while !machine.is_finished() {
            _ = machine.step(&mut NoHost);
            assert_eq!(machine.frames(0..999, 30).len(), machine.depth());
            _ = (
                machine.term(8, 30),
                machine.why(30),
                machine.moment(),
                machine.bindings(dice.below(3), 0..9, 30),
                machine.cell(0, 30),
                machine.call_depth(),
            );
        }
        true
    });
}

#[test]
fn a_line_is_highlighted_by_its_own_language() {
    let marked = |name| {
        let line = crate::language(name).highlight("if f(12) % é");
        Vec::from_iter(line.marks.iter().map(|(range, mark)| format!("{mark:?} {}", &line.text[range.clone()])))
    };
    assert_eq!(marked("dec"), ["Keyword if", "Number 12", "Keyword %"]);
    assert_eq!(marked("rsp"), ["Keyword if", "Number 12", "Comment % é"]);
}
