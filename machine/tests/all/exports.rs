//! Exported programs, compiled by their own tools, against the machine. `.ci/run` installs those tools.

use crate::{check, example, language, load, rsp, rsp_mutants};
use rhodec_machine::{Datum, Export, NoHost, Options, Outcome, Source, Strategy};
use std::{fs, process::Command};

pub(crate) fn export(name: &str, text: &str, format: &str, strategy: Strategy) -> String {
    let mut export = Export::to(format);
    export.options.strategy = strategy;
    language(name)
        .export(Source::new("test", text), &mut |_, _| Err("no files".into()), &export)
        .unwrap_or_else(|errors| panic!("{errors}"))
}

/// Writes `text` to `file` in a new folder, runs `build` and then `run` there, and gives the latter's output and success.
pub(crate) fn built(file: &str, text: &str, build: &str, run: &str) -> (String, bool) {
    built_from(&[(file, text)], build, run)
}

pub(crate) fn built_from(files: &[(&str, &str)], build: &str, run: &str) -> (String, bool) {
    let (folder, text) = (tempfile::tempdir().expect("a folder"), files[0].1);
    files.iter().for_each(|(file, text)| fs::write(folder.path().join(file), text).expect("written"));
    let shell = |line: &str| Command::new("sh").args(["-c", line]).current_dir(&folder).output().expect("a shell");
    let made = shell(build);
    assert!(
        made.status.success() && made.stderr.is_empty(),
        "{build}: {}{}\n{text}",
        String::from_utf8_lossy(&made.stdout),
        String::from_utf8_lossy(&made.stderr)
    );
    let ran = shell(run);
    (String::from_utf8_lossy(&ran.stdout).into(), ran.status.success())
}

/// What `run` prints, and whether it succeeds.
pub(crate) fn on_the_machine(name: &str, text: &str) -> (String, bool) {
    let mut output = String::new();
    let answers =
        load(name, text, Options::default()).finish(&mut |name: &str, argument: &Datum| match (name, argument) {
            ("print", _) => {
                output += &format!("{argument}\n");
                Ok(Datum::Unit)
            }
            _ => Ok(Datum::Tuple(vec![argument.clone(), Datum::Bool(true)])),
        });
    output.extend(answers.iter().filter(|answer| answer.printed).map(|answer| format!("{}\n", answer.value)));
    (output, answers.iter().all(|answer| answer.outcome == Outcome::Value))
}

#[test]
#[ignore = "needs ocamlc"]
fn ocaml_gives_what_the_machine_gives() {
    let runs = rsp::RUNS.iter().map(|(term, ..)| format!("{} {term}", rsp::NATURALS));
    let keywords = r"match :: type;; Some :: match;; été' :: match => match;; void :: type;; let method = [val = été' Some, end = []];; method;; null;;";
    for text in ["append.rsp", "mergesort.rsp", "searchtree.rsp", "dag.rsp"]
        .map(example)
        .into_iter()
        .chain(runs)
        .chain([keywords.into()])
    {
        let ocaml = export("rsp", &text, "ocaml", Strategy::Value);
        assert_eq!(built("p.ml", &ocaml, "ocamlc p.ml", "./a.out"), on_the_machine("rsp", &text), "{ocaml}");
    }
}

#[test]
#[ignore = "needs ocamlc"]
fn ocaml_agrees_on_whatever_is_accepted() {
    let ends = |text: &String| {
        let mut options = Options::default();
        options.max_steps = Some(1000);
        load("rsp", text, options)
            .finish(&mut NoHost)
            .iter()
            .all(|it| matches!(it.outcome, Outcome::Value | Outcome::Failure))
    };
    for text in rsp_mutants::programs(1000).filter(|text| check("rsp", text, None).is_ok()).filter(ends) {
        let ocaml = export("rsp", &text, "ocaml", Strategy::Value);
        let (ours, theirs) = (on_the_machine("rsp", &text), built("p.ml", &ocaml, "ocamlc p.ml", "./a.out"));
        assert_eq!((ours.0.lines().count(), ours.1), (theirs.0.lines().count(), theirs.1), "{text}");
        for (ours, theirs) in ours.0.lines().zip(theirs.0.lines()).filter(|(_, theirs)| !theirs.contains("<fun>")) {
            assert_eq!(ours, theirs, "{text}");
        }
    }
}

const AWKWARD: &str = "(graph X_1 -> (node, X_1, été', λ)) (graph ((Y -> Y) end))";

#[test]
#[ignore = "needs pdflatex and dot"]
fn latex_and_dot_render() {
    for (text, strategy) in [
        (AWKWARD.into(), Strategy::Value),
        (AWKWARD.into(), Strategy::Innermost),
        (example("swap.irho"), Strategy::Value),
    ] {
        built("p.tex", &export("irho", &text, "latex", strategy), "pdflatex -halt-on-error p.tex", "true");
    }
    built(
        "p.tex",
        &export("lam", "(λΩ x₁.Ω (Α x₁)) ο ς", "latex", Strategy::Outermost),
        "pdflatex -halt-on-error p.tex",
        "true",
    );
    let quoted = "CONS a\" : -> T OPNS f : T -> T VARS X : T RULES f(X) -> X EVAL f(a\")";
    for dot in [export("irho", AWKWARD, "dot", Strategy::Value), export("rec", quoted, "dot", Strategy::Value)] {
        assert!(built("p.dot", &dot, "dot -Tsvg p.dot -o p.svg", "cat p.svg").0.contains("sigma"));
    }
}

#[test]
fn a_derivation_has_a_node_for_each_step() {
    let text = "((a (X, Y)) -> (3 -> X := !Y) !X) (a (ref 3, ref 4))";
    let latex = export("irho", text, "latex", Strategy::Value);
    assert_eq!(latex.matches("\\derive{").count() as u64, crate::answer("irho", text, Options::default()).steps);
    insta::assert_snapshot!(
        export("irho", "(X -> !X) (ref a)", "latex", Strategy::Value)
            .split("\\begin{document}")
            .last()
            .unwrap_or_default()
    );
}

#[test]
fn a_graph_merges_terms_equal_up_to_renaming_and_stops_at_its_limit() {
    insta::assert_snapshot!(export("irho", "(X -> X) ((Y -> Y) a)", "dot", Strategy::Value));
    let endless = export("irho", "(X -> f (X X)) (X -> f (X X))", "dot", Strategy::Value);
    assert_eq!(endless.lines().filter(|line| line.contains("[label") && !line.contains("-> p0_")).count(), 100);
    assert!(endless.contains("node limit"));
}
