//! `--eval` and `-I`.

use crate::{Folder, ROOT, rhodec};
use std::fs;

const LIBRARY: &str = "REC-SPEC Twice SORTS N CONS z : -> N s : N -> N OPNS twice : N -> N VARS X : N
RULES twice(z) -> z  twice(s(X)) -> s(s(twice(X))) END-SPEC";

#[test]
fn terms_take_the_place_of_a_programs_own_in_each_language_and_are_recorded() {
    for (file, text, terms, results) in [
        ("a.irho", "F = X -> p X;; !(ref own);; G = F", ["F a", "G b"], "p a\np b\n"),
        ("a.rho", "(own 1);;", ["((X -> X) a)", "b"], "a\nb\n"),
        ("a.rec", &LIBRARY.replace("END-SPEC", "EVAL s(z)"), ["twice(s(z))", "z"], "s(s(z))\nz\n"),
        ("a.trs", "(VAR x) (RULES f(x) -> x)", ["f(a)", "f(f(b))"], "a\nb\n"),
        ("a.ari", "(format TRS) (fun f 1) (rule (f x) x)", ["(f a)", "(f (f b))"], "a\nb\n"),
        ("a.lam", "let k = \\x y.x in k own", ["k a b", "k b"], "a\n\\y.b\n"),
        ("a.dec", "define f(n : nat) : nat { n + 1 } prog f(100)", ["f(1)", "f(2) == 3"], "2\ntrue\n"),
        ("b.dec", "define f(n : nat) : nat { n + 1 }", ["f(1)", "f(2)"], "2\n3\n"),
        ("a.rsp", "t :: type;; a :: t;; b :: t;; let c = b;; a;;", ["c", "a"], "b\na\n"),
    ] {
        let folder = Folder::new().with(file, text);
        let with_terms =
            |command: &[&str]| folder.run(&[command, &[file, "--eval", terms[0], "--eval", terms[1]]].concat());
        let ran = with_terms(&["record", "-o", "run.rtrace"]);
        assert_eq!((ran.status, &*ran.out), (0, results), "{file}: {ran}");
        assert_eq!(folder.run(&["replay", "run.rtrace"]), ran, "{file}");
        for command in [&["trace"][..], &["profile"], &["check"], &["debug", "--batch", "-x", "continue", "reload"]] {
            let ran = with_terms(&[command, &["--json"]].concat());
            assert_eq!(ran.status, 0, "{file}, {command:?}: {ran}");
        }
    }
}

#[test]
fn a_term_that_is_left_out_cannot_have_a_program_refused() {
    let ran = rhodec(&["run", "-e", "F = X -> X;; !(ref a)", "--strategy", "outermost", "--eval", "F b"]);
    assert_eq!((ran.status, &*ran.out), (0, "b\n"), "{ran}");
}

#[test]
fn an_error_in_a_term_has_its_place() {
    let sort = format!("{ROOT}/examples/sort.rec");
    for (term, place) in [("s(zz)", "<eval2>:1:3"), ("z\n z", "<eval2>:2:2"), ("", "<eval2>:1:1")] {
        let ran = rhodec(&["run", &sort, "--eval", "z", "--eval", term]);
        assert!(ran.status == 2 && ran.err.contains(place), "{ran}");
    }
}

#[test]
fn the_debugger_asks_for_a_term_until_it_gets_one_and_keeps_it_on_reload() {
    let folder = Folder::new().with("a.rec", LIBRARY);
    let ran = folder.feed(&["debug", "a.rec"], "twice(\ntwice(s(z))\nreload\ncontinue\n");
    assert!(ran.err.contains("<eval>:1:") && ran.out.contains("s(s(z))"), "{ran}");
    assert_eq!(folder.feed(&["debug", "a.rec"], "print twice(z)\n").out, "z\n");
    assert_eq!(folder.run(&["run", "a.rec"]).status, 0);
}

#[test]
fn includes_are_found_beside_the_file_and_then_in_each_folder() {
    let folder = Folder::new().with("main.rec", "REC-SPEC Main : Twice EVAL twice(s(z))");
    ["empty", "lib"].iter().for_each(|name| fs::create_dir(folder.path().join(name)).unwrap());
    let folder = folder.with("lib/TWICE.rec", LIBRARY);
    let missing = folder.run(&["run", "main.rec", "-I", "empty"]);
    assert!(missing.status == 2 && missing.err.contains("`.` or `empty`; -I"), "{missing}");

    let ran =
        folder.run(&["record", "main.rec", "-I", "empty", "-I", "lib", "--eval", "twice(s(z))", "-o", "a.rtrace"]);
    assert_eq!(ran.out, "s(s(z))\n", "{ran}");
    let folder = folder.with("twice.rec", LIBRARY.replace("s(s(twice(X)))", "z"));
    assert_eq!(folder.run(&["run", "main.rec", "-I", "lib"]).out, "z\n");
    assert_eq!(folder.run(&["replay", "a.rtrace"]), ran);
}

#[test]
fn a_format_without_terms_needs_one() {
    let folder = Folder::new().with("a.trs", "(VAR x) (RULES f(x) -> x)");
    for command in ["run", "trace", "profile", "record -o a.rtrace", "export --to dot", "debug --batch", "debug"] {
        let ran = folder.run(&command.split(' ').chain(["a.trs"]).collect::<Vec<_>>());
        assert!(ran.status == 2 && ran.err.contains("--eval"), "{command}: {ran}");
    }
    assert_eq!(folder.run(&["check", "a.trs"]).status, 0);
    assert!(folder.feed(&["debug", "a.trs"], "f(f(b))\ncontinue\n").out.contains("value: b"));
}
