//! The manual says what the binary does.

use crate::{Folder, ROOT, files_in, json_lines, rhodec};
use std::fs;

/// The lines that start with `prompt`, each with what follows it in its block.
fn exchanges(page: &str, prompt: &str) -> Vec<(String, String)> {
    let blocks = page.split("```").skip(1).step_by(2);
    let entries =
        blocks.flat_map(|block| block.split(&format!("\n{prompt}")).skip(1).map(String::from).collect::<Vec<_>>());
    let parts = |entry: String| {
        let (typed, answer) = entry.split_once('\n').unwrap_or((&entry, ""));
        (typed.into(), answer.trim_end().into())
    };
    entries.map(parts).collect()
}

/// The words of a shell command that uses no quoting but `'…'`.
fn words(command: &str) -> Vec<&str> {
    let pieces = command.split('\'').enumerate();
    pieces
        .flat_map(|(index, piece)| if index % 2 == 0 { piece.split_whitespace().collect() } else { vec![piece] })
        .collect()
}

#[test]
fn the_tutorial_leads_from_the_wrong_answer_to_the_fix() {
    let page = fs::read_to_string(format!("{ROOT}/docs/tutorial.md")).unwrap();
    let (commands, expected): (Vec<String>, Vec<String>) = exchanges(&page, "(rhodec) ").into_iter().unzip();
    let arguments: Vec<&str> =
        ["demo", "bug", "--batch", "--json", "-x"].into_iter().chain(commands.iter().map(|it| &**it)).collect();
    let replies = json_lines(&rhodec(&arguments).out);
    assert!(commands.len() > 5);
    assert_eq!(replies.iter().map(|reply| reply["text"].as_str().unwrap().trim_end()).collect::<Vec<_>>(), expected);

    let [wrong, right] = ["Add (!From, Sum)", "Add (!To, Sum)"];
    let mended = rhodec(&["demo", "bug", "--source"]).out.replace(wrong, right);
    let answer = Folder::new().with("bug.irho", mended).run(&["run", "bug.irho"]).out;
    assert!(page.contains(right) && page.contains(answer.trim()), "{answer}");
    assert_eq!(answer, "ann (succ (succ (succ 0))), bob (succ 0)\n");
}

#[test]
fn every_shown_command_prints_what_its_page_says() {
    let pages = files_in("docs").into_iter().filter(|path| path.ends_with(".md")).chain([format!("{ROOT}/README.md")]);
    let shown: Vec<_> = pages.flat_map(|path| exchanges(&fs::read_to_string(path).unwrap(), "$ rhodec ")).collect();
    assert!(shown.len() > 10);
    for (command, expected) in shown {
        let output = Folder::new().command(&words(&command)).current_dir(ROOT).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(said.trim_end(), expected, "rhodec {command}");
    }
}
