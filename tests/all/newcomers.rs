//! What a lecturer, a student or an author of a rewrite system tries first.

use crate::{Folder, json_lines, rhodec};

const ADD: &str = "(VAR x y)\n(RULES\n  add(0, y) -> y\n  add(s(x), y) -> s(add(x, y)))";

#[test]
fn a_slip_draws_a_hint() {
    let forgetful = ADD.replace("VAR x y", "VAR x");
    for (language, text, hint) in [
        ("lam", "(λxy.x) a b", "`x` is free here"),
        ("lam", "(λx.xx) (λy.y)", "letters that stand together are one name"),
        ("lam", r"(\lambda x. x) y", "`lambda` is bound as a variable"),
        ("lam", "let k = \\x y. x in k\nk a b", "a `let` reaches to the end of its own term"),
        ("lam", r"let i = \x. x", "definitions end with `in`"),
        ("trs", &forgetful, "`y` is a constant"),
        ("trs", "(VAR x) (RULES x + 0 -> x)", "write `+(a, b)`"),
        ("trs", "f(x) -> x", "a file has sections"),
    ] {
        let said = rhodec(&["check", "--lang", language, "-e", text]).err;
        assert!(said.contains(hint), "{text}: {said}");
    }
    for (language, text) in [("lam", r"(\acc f x₁. f x₁) s z"), ("trs", ADD)] {
        assert_eq!(rhodec(&["check", "--lang", language, "-e", text]).err, "");
    }
    let dropped = rhodec(&["run", "-e", "Pred = succ X -> X;; ((X, Y) -> X) (a, Pred 0)"]).err;
    assert!(dropped.contains("a member that fails is dropped"), "{dropped}");
}

#[test]
fn a_rewrite_sequence_is_printed_and_typeset_with_its_rules_lines() {
    let folder = Folder::new().with("add.trs", ADD);
    let with = |more: &[&str]| {
        folder.run(&[more, &["add.trs", "--eval", "add(s(0), a)", "--strategy", "innermost"]].concat()).out
    };
    let lines = json_lines(&with(&["trace", "--terms", "--json"]));
    let terms: Vec<_> = lines.iter().filter_map(|it| Some((it["line"].as_u64()?, it["term"].as_str()?))).collect();
    assert_eq!(terms, [(1, "add(s(0), a)"), (4, "s(⟦add(0, a)⟧)"), (3, "s(a)")]);
    let latex = with(&["export", "--to", "latex"]);
    assert!(latex.contains(r"line 4}}$}\quad \term{s(\fbox{add(0, a)})}") && latex.contains("line 3"), "{latex}");
}

#[test]
fn an_endless_lambda_term_is_typeset_up_to_the_limit() {
    for strategy in ["outermost", "value", "need"] {
        let arguments = [
            "export",
            "--lang",
            "lam",
            "-e",
            "(λα.α α) (λΩ.Ω Ω)",
            "--to",
            "latex",
            "--limit",
            "3",
            "--strategy",
            strategy,
        ];
        let latex = rhodec(&arguments).out;
        assert_eq!(latex.matches(r"\to_\beta").count(), 3, "{latex}");
        assert!(latex.contains(r"$\lambda$$\Omega$.") && latex.contains(r"\vdots"), "{latex}");
    }
}

#[test]
fn a_module_is_written_with_its_header_and_named_after_its_file() {
    let folder = Folder::new().with("lib.dec", "define one() : nat { 1 }");
    let export = |more: &[&str]| folder.run(&[&["export", "lib.dec", "--freestanding", "--to"], more].concat());
    assert_eq!(export(&["c", "-o", "page-table.c"]).status, 0);
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(
        read("page-table.c").contains("#include \"page-table.h\"")
            && read("page-table.h").contains(" page_table_one(void);")
    );
    for (more, cause) in [
        (&["c"][..], "give one"),
        (&["c", "-o", "m.h"], "would be the header"),
        (&["c", "-o", "1.c"], "cannot name"),
        (&["gallina", "-o", "m.v"], "no freestanding form"),
    ] {
        assert!(export(more).err.contains(cause), "{more:?}");
    }
}

#[test]
fn a_flag_may_stand_between_the_operands_of_compare() {
    let ran = Folder::new().with("add.trs", ADD).run(&[
        "compare",
        "add.trs",
        "--eval",
        "add(0, a)",
        "innermost",
        "outermost",
    ]);
    assert!(ran.status == 0 && ran.out.ends_with("They agree.\n"), "{ran}");
}

#[test]
fn the_repl_waits_for_a_function_that_names_earlier_types_and_constants() {
    let typed =
        "const n = 2\ntype page = nat\ndefine f(p : page) : page fuel n\n  zero { p } succ { f(p + n) }\nf(1)\n";
    assert_eq!(Folder::new().feed(&["repl", "--lang", "dec"], typed).out, "5\n");
}

#[test]
fn the_repl_keeps_lambda_definitions() {
    assert_eq!(Folder::new().feed(&["repl", "--lang", "lam"], "let k = \\x y. x in a\nk b c\n").out, "a\nb\n");
}
