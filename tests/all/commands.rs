//! What each command prints, and how it exits.

use crate::{Folder, json_lines, rhodec};
use serde_json::json;
use std::io::{Read, Write};

fn transcript(commands: &[&[&str]]) -> String {
    commands.iter().map(|arguments| format!("$ rhodec {}\n{}\n", arguments.join(" "), rhodec(arguments))).collect()
}

#[test]
fn a_trace_has_a_line_for_each_step() {
    insta::assert_snapshot!(transcript(&[
        &["trace", "-e", "(ref X -> X, a -> b) (ref 1)"],
        &["trace", "-e", "(X -> p X X) ((Y -> Y) a)", "--strategy", "need"],
        &["trace", "-e", "(X -> p X X) ((Y -> Y) a)", "--strategy", "outermost"],
        &["trace", "-e", "prog let x = 1 + 2 in if x < 5 then x else 0", "--lang", "dec"],
    ]));
}

#[test]
fn errors_give_the_place_and_the_cause() {
    insta::assert_snapshot!(transcript(&[
        &["run", "-e", "(X -> X a"],
        &["run", "-e", "(pair X 0 -> X) (pair a 1)"],
        &["run", "-e", "let x << 3 in f x"],
        &["run", "-e", "a := b"],
        &["run", "-e", "Loop = X -> Loop X;; Loop a", "--max-steps", "100"],
        &["run", "-e", "prog if 1 then 2 else 3", "--lang", "dec"],
        &["check", "-e", "Twice = F -> X -> F (F X);; Twise (X -> X X)"],
        &["export", "-e", "a", "--to", "c"],
    ]));
}

#[test]
fn compare_prints_two_columns_and_a_summary() {
    insta::assert_snapshot!(transcript(&[&["demo", "sharing"], &["demo", "effects"], &["demo", "failures"]]));
}

#[test]
fn compare_ends_an_endless_side_by_itself() {
    let ran = rhodec(&["compare", "-e", "L = X -> L X;; (X -> done) (L a)", "value", "need"]);
    assert!(ran.status == 1 && ran.out.contains("need: done") && ran.err.contains("--max-steps"), "{ran}");
}

#[test]
fn json_has_the_documented_keys() {
    let lines = |arguments: &[&str]| json_lines(&rhodec(&[arguments, &["--json"]].concat()).out);
    let dec = lines(&["run", "--lang", "dec", "-e", "state c : nat = 1 prog modify print 7; c.set(2); true"]);
    assert_eq!(dec[0], json!({ "output": "7" }));
    assert_eq!(
        [&dec[1]["outcome"], &dec[1]["value"], &dec[1]["state"]],
        [&json!("value"), &json!("true"), &json!({ "c": "2" })]
    );
    let trace = lines(&["trace", "-e", "a"]);
    assert_eq!(
        ["step", "rule", "line", "column", "term"].map(|key| trace[0][key].to_string()),
        ["1", "\"Red-Val\"", "1", "1", "\"a\""]
    );
    assert_eq!(trace[1]["steps"], 1);
    let batch = lines(&["debug", "-e", "f a", "--batch", "-x", "step 2", "-x", "print b"]);
    assert_eq!(batch[1], json!({ "command": "print b", "step": 2, "text": "b" }));
    let compared = lines(&["compare", "-e", "(X -> a) ((Y -> Y) b)", "value", "need"]).pop().unwrap();
    assert_eq!([&compared["agree"], &compared["right"]["value"]], [&json!(true), &json!("a")]);
    assert!(compared["diverges_at"]["left"].is_u64());
}

#[test]
fn a_command_that_moves_gives_its_line_and_why_it_stopped() {
    let commands = ["step", "break 3", "watch #0", "continue", "continue", "goto end", "goto start", "back", "goto x"];
    let arguments = ["debug", "-e", "let C << (\nref a) in\nb", "--batch", "--json", "-x"];
    let replies = json_lines(&rhodec(&[&arguments[..], &commands].concat()).out);
    let moves: Vec<_> = replies.iter().filter_map(|it| Some(json!([it.get("stop")?, it.get("line")?]))).collect();
    let expected = json!([["step", 1], ["watch", 2], ["breakpoint", 3], ["end", 3], ["start", null], ["start", null]]);
    assert_eq!((replies.len(), json!(moves)), (commands.len(), expected));
}

#[test]
fn reload_shows_the_errors_of_the_edited_program() {
    let folder = Folder::new().with("p.irho", "a");
    let mut child = folder.command(&["debug", "p.irho", "-x", "step"]).spawn().unwrap();
    // Once it has answered, it has read the first version.
    let mut out = child.stdout.take().unwrap();
    out.read_exact(&mut [0]).unwrap();
    let _folder = folder.with("p.irho", "(");
    child.stdin.take().unwrap().write_all(b"reload\n").unwrap();
    let said = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(said.starts_with("error: expected") && said.contains("--> p.irho:1"), "{said}");
}

#[test]
fn check_gives_errors_and_warnings_as_data() {
    let folder =
        Folder::new().with("a.dec", "prog\n  if 1 then 2 else 3").with("a.rec", "EVAL\nMETA\nEND-META\nEND-SPEC");
    let reports = |file| {
        let ran = folder.run(&["check", "--json", file]);
        let place = |report: &serde_json::Value| json!(["severity", "file", "line", "column"].map(|key| &report[key]));
        (ran.status, json_lines(&ran.err).iter().map(place).collect::<Vec<_>>())
    };
    assert_eq!(reports("a.dec"), (2, vec![json!(["error", "a.dec", 2, 6])]));
    assert_eq!(reports("a.rec"), (0, vec![json!(["warning", "a.rec", 2, 1])]));
    assert_eq!(reports("none.dec"), (2, vec![json!(["error", null, null, null])]));
    let error = json_lines(&folder.run(&["check", "--json", "a.dec"]).err).remove(0);
    assert!(error["message"].as_str().unwrap().ends_with("expected `bool`, found `nat`"), "{error}");
}

#[test]
fn the_status_is_the_highest_of_any_phrase() {
    let status = |text| rhodec(&["run", "--max-steps", "50", "-e", text]).status;
    assert_eq!(["a;; b", "(a -> a) b;; c", "a;; (", "L = X -> L X;; L a;; (a -> a) b"].map(status), [0, 1, 2, 3]);
    assert_eq!(rhodec(&["compare", "-e", "(3 -> 3, 4 -> 4) 4", "value", "value:pessimistic"]).status, 1);
}

#[test]
fn the_line_debugger_reads_commands_from_stdin() {
    let ran = Folder::new().feed(&["debug", "-e", "(X -> f X) a"], "step 4\nprint X\nquit\nstep\n");
    assert!(ran.out.starts_with("step 4  Call-FunOk") && ran.out.ends_with("\na\n"), "{ran}");
}

#[test]
fn the_repl_takes_phrases_over_several_lines_and_survives_errors() {
    let ran = Folder::new().feed(&["repl"], "Swap = (X, Y) ->\n  (Y, X)\n)\nSwap (a, b)\n:type X -> X\n");
    assert!(ran.out.ends_with("b, a\n'a -> 'a\n") && ran.err.contains("error"), "{ran}");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::new();
    let mut child = folder.command(&["trace", "-e", "L = X -> L X;; L a"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stderr, b"");
}

#[test]
fn every_example_is_built_in_and_gives_its_result() {
    let mut results = String::new();
    for (ref path, term) in crate::examples() {
        let file = path.rsplit(['/', '\\']).next().unwrap();
        assert_eq!(rhodec(&["demo", file, "--source"]).out, std::fs::read_to_string(path).unwrap());
        let ran = rhodec(&[&["run", path, "--max-steps", "1000000"], term].concat());
        results += &format!("--- {file}: status {}\n{}", ran.status, ran.out);
    }
    insta::assert_snapshot!(results);
}

#[test]
fn each_shell_has_completions() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(rhodec(&["completions", shell]).out.contains("outermost"), "{shell}");
    }
}

#[test]
fn a_redefinition_from_the_old_value_is_warned_of_where_it_makes_a_recursion() {
    let warns = |strategy, text| {
        rhodec(&["run", "--strategy", strategy, "--max-steps", "50", "-e", text]).err.contains("not its old value")
    };
    for strategy in ["name", "need", "outermost", "innermost"] {
        assert!(warns(strategy, "X = a;; X = f X;; X") && warns(strategy, "X = a;; X = let Y << b in f X"));
        assert!(!warns(strategy, "X = f X;; a") && !warns(strategy, "X = a;; X = Y -> X;; a"));
    }
    assert!(!warns("value", "X = a;; X = f X;; X"));
}

#[test]
fn a_word_that_would_not_read_back_as_a_constant_is_refused() {
    for (word, kind) in [("Foo", "variable"), ("New", "variable"), ("let", "keyword")] {
        let ran = Folder::new().feed(&["run", "-e", "(X -> Foo -> X) (modify read unit)"], word);
        assert!(ran.status == 1 && ran.err.contains(&format!("`{word}` would read back as a {kind}")), "{ran}");
    }
}

#[test]
fn the_repl_lets_a_rule_set_go_on_over_lines() {
    let input = "F = _ -> 0\n  | a -> 1\n// more\n  | b ->\n 2\nF b\nG = a -> 1\n, a -> 2;;\nG a\n";
    let ran = Folder::new().feed(&["repl"], input);
    assert_eq!((ran.status, &*ran.out, ran.err.matches("warning").count()), (0, "2\n1, 2\n", 1), "{ran}");
}
