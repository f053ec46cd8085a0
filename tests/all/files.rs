//! Files as people save them, files that are no programs, and very large ones.

use crate::{Folder, ROOT, rhodec};
use std::fs;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_file_gives_the_same_result_however_it_was_saved() {
    for file in ["peano.irho", "ackermann.rho", "sort.rec", "gcd.dec", "append.rsp"] {
        let text = fs::read_to_string(format!("{ROOT}/examples/{file}")).unwrap();
        let (clean, marked) = (Folder::new().with(file, &text).run(&["run", file]), format!("\u{feff}{text}"));
        let (first, rest) = text.split_once('\n').unwrap();
        let variants: [Vec<u8>; 10] = [
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            [first.as_bytes(), b" caf\xe9\n", rest.as_bytes()].concat(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace("  ", "\t").trim_end().into(),
            text.replace(' ', "\u{a0}").into(),
            text.replace(" -> ", " → ").into(),
        ];
        assert_eq!(clean.status, 0);
        for (index, bytes) in variants.iter().enumerate() {
            let name = format!("my {}", file.to_uppercase());
            assert_eq!(Folder::new().with(&name, bytes).run(&["run", &name]), clean, "{file}, variant {index}");
        }
    }
}

#[test]
fn what_is_no_program_gets_a_message_with_the_cause() {
    let including =
        |name: &str, other: &str| format!("REC-SPEC {name} : {other}\nSORTS\nCONS\nOPNS\nVARS\nRULES\nEND-SPEC\n");
    let folder = Folder::new()
        .with("empty.irho", "")
        .with("binary.dec", b"\x7fELF\x02\x01\0\0\0\0\x03\0")
        .with("notes.txt", "a");
    let folder = folder
        .with("lone.rec", including("Lone", "Gone"))
        .with("a.rec", including("A", "B"))
        .with("b.rec", including("B", "A"));
    fs::create_dir(folder.path().join("folder.irho")).unwrap();
    let causes = [
        ("empty.irho", "empty"),
        ("binary.dec", "binary"),
        ("missing.rsp", "no such file"),
        ("folder.irho", "is a folder"),
        ("notes.txt", "--lang"),
        ("lone.rec", "gone"),
        ("a.rec", "circular"),
    ];
    for (file, cause) in causes {
        let ran = folder.run(&["run", file]);
        assert!(ran.status == 2 && ran.err.replacen(file, "", 1).to_lowercase().contains(cause), "{file}: {ran}");
    }
}

/// Has each command that writes a file write `output`, and gives what it says.
fn writing(folder: &Folder, program: &str, output: &str) -> [String; 3] {
    let commands = [
        &["record", program, "-o", output][..],
        &["export", program, "--to", "latex", "-o", output],
        &["debug", program, "--batch", "-x", &format!("save {output}")],
    ];
    commands.map(|command| folder.run(command).err)
}

#[test]
fn no_command_writes_over_a_source_or_a_read_only_file() {
    let library = "REC-SPEC Lib\nSORTS Nat\nCONS z : -> Nat\nOPNS\nVARS\nRULES\nEND-SPEC\n";
    let main = "REC-SPEC Main : Lib\nSORTS\nCONS\nOPNS\nVARS\nRULES\nEVAL\nz\nEND-SPEC\n";
    let folder = Folder::new().with("lib.rec", library).with("main.rec", main).with("kept", "kept");
    let path = |name| folder.path().join(name);
    fs::hard_link(path("lib.rec"), path("alias")).unwrap();
    let mut permissions = fs::metadata(path("kept")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path("kept"), permissions).unwrap();
    let refusals = [
        ("./main.rec", main, "it is the program itself"),
        ("lib.rec", library, "the program includes it"),
        ("alias", library, "the program includes it"),
        ("kept", "kept", "it is read-only"),
    ];
    for (output, content, why) in refusals {
        let said = writing(&folder, "main.rec", output);
        assert!(said.iter().all(|said| said.contains(why)), "{output}: {said:?}");
        assert_eq!(fs::read_to_string(path(output)).unwrap(), content);
    }
}

#[test]
#[cfg(unix)]
fn an_output_follows_a_symbolic_link() {
    let folder = Folder::new().with("p.irho", "a");
    let [link, target] = ["link", "target"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink("target", &link).unwrap();
    // The first finds the link dangling.
    assert_eq!(writing(&folder, "p.irho", "link"), ["", "", ""]);
    assert!(link.is_symlink() && fs::read_to_string(target).unwrap().starts_with("rhodec trace"));
}

#[test]
fn a_dash_is_stdout() {
    let folder = Folder::new();
    let recorded = folder.run(&["record", "-e", "modify print a; b", "-o", "-"]);
    assert_eq!(recorded.err, "a\nb\n");
    assert_eq!(folder.feed(&["replay", "-"], &recorded.out).out, "a\nb\n");
    assert!(folder.run(&["export", "-e", "a", "--to", "dot", "-o", "-"]).out.contains("digraph"));
    assert_eq!(folder.run(&["debug", "-e", "a", "--batch", "-x", "save -"]).status, 2);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
#[cfg(unix)]
fn a_pipe_is_an_input() {
    let folder = Folder::new();
    let ran = folder.feed(&["export", "/dev/stdin", "--to", "dot", "-o", "new.dot"], "a");
    assert!(ran.status == 0 && folder.path().join("new.dot").exists(), "{ran}");
}

#[test]
#[cfg(unix)]
fn a_prompt_takes_a_tilde_for_the_home_folder() {
    let home = Folder::new().with("my file.irho", "loaded");
    let folder = Folder::new().with("typed", ":load \"~/my file.irho\"");
    let run = |arguments: &[&str]| {
        let typed = fs::File::open(folder.path().join("typed")).unwrap();
        folder.command(arguments).env("HOME", home.path()).stdin(typed).output().unwrap().stdout
    };
    assert_eq!(run(&["repl"]), b"loaded\n");
    run(&["debug", "-e", "a", "--batch", "-x", "save ~/saved.rtrace"]);
    assert!(home.path().join("saved.rtrace").exists());
}

#[test]
fn a_trace_and_an_input_may_have_been_through_windows() {
    let trace = rhodec(&["record", "-e", "a", "-o", "-"]).out;
    let savings: [fn(&str) -> Vec<u8>; 3] =
        [|text| text.into(), |text| utf16(text, u16::to_le_bytes), |text| utf16(text, u16::to_be_bytes)];
    for save in savings {
        let saved = |text: &str| save(&format!("\u{feff}{}", text.replace('\n', "\r\n")));
        let folder = Folder::new().with("run", saved(&trace)).with("input", saved("1\n2\n"));
        assert_eq!(folder.run(&["run", "run"]).to_string(), "a\n--- status 0\n");
        let mut adding = folder.command(&["run", "-e", "modify add (modify read unit, modify read unit)"]);
        assert_eq!(adding.stdin(fs::File::open(folder.path().join("input")).unwrap()).output().unwrap().stdout, b"3\n");
    }
}

#[test]
fn a_literal_a_million_deep_parses_matches_and_prints() {
    let numeral = |depth: usize| format!("{}s 0{}", "s (".repeat(depth - 1), ")".repeat(depth - 1));
    let ran =
        Folder::new().with("deep.irho", format!("(s X -> X) ({})", numeral(1_000_000))).run(&["run", "deep.irho"]);
    assert!(ran.out.trim_end() == numeral(999_999), "{}", ran.err);
}

#[test]
fn an_exponentially_long_result_is_a_limit() {
    let ran = rhodec(&["run", "-e", &format!("D = X -> p X X;; {}a{}", "D (".repeat(60), ")".repeat(60))]);
    assert!(ran.status == 3 && ran.err.contains("MiB"), "{ran}");
}

#[test]
fn the_memory_limit_holds_in_every_command() {
    let program = ["-e", "Deep = X -> s (Deep X);; Deep a", "--max-memory", "8"];
    for command in [&["run"][..], &["record", "-o", "run.rtrace"], &["debug", "--batch", "-x", "continue"]] {
        let ran = rhodec(&[command, &program].concat());
        assert!(ran.status == 3 && ran.to_string().contains("needs more memory"), "{ran}");
    }
    let ran = rhodec(&[&["compare"][..], &program, &["value", "need"]].concat());
    assert!(ran.out.contains("both reach a limit"), "{ran}");
}

#[test]
fn nesting_is_bounded_by_the_memory_limit() {
    let deep = format!("{}z{}", "s (".repeat(5000), ")".repeat(5000));
    let programs = [
        ("irho", deep.clone()),
        ("rsp", format!("n :: type;; z :: n;; s :: n => n;; {deep}")),
        ("dec", format!("prog {}1", "1 + { ".repeat(5000)) + &"}".repeat(5000)),
    ];
    for (language, text) in programs {
        let check = |memory| rhodec(&["check", "--lang", language, "-e", &text, "--max-memory", memory]);
        assert!(check("1").err.contains("nested too deeply") && check("64").status == 0, "{language}");
    }
}

#[test]
fn a_loop_that_makes_only_garbage_needs_little_memory() {
    let program = "Loop = C -> (let D << ref 0 in D := D; Loop D);; Loop 0";
    let ran = rhodec(&["run", "-e", program, "--max-memory", "8", "--max-steps", "10000000"]);
    assert!(ran.err.contains("no result after 10000000 steps"), "{ran}");
}

#[test]
fn an_escape_sequence_in_a_source_never_comes_out_raw() {
    let folder = Folder::new().with("bad.irho", "a \x1b[31m b").with("comment.irho", "a // \x1b]0;title\x07");
    for arguments in
        [&["run", "bad.irho"][..], &["debug", "comment.irho", "--batch", "-x", "list"], &["run", "\x1b[2J.irho"]]
    {
        let said = folder.run(arguments).to_string();
        assert!(said.contains('␛') && !said.contains(['\x1b', '\x07']), "{said:?}");
    }
}
