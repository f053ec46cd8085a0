//! `record` and `replay`, and the traces of released format versions.

use crate::{Folder, ROOT, eventually, files_in, json_lines, rhodec};
use std::fs;

/// The samples were written by the release that introduced their version, and are never made again.
#[test]
fn traces_of_every_released_version_replay_whole() {
    for path in files_in("tests/traces") {
        let name = std::path::Path::new(&path).file_stem().unwrap().to_str().unwrap();
        let replayed = rhodec(&["replay", &path]);
        assert_ne!(replayed.status, 2, "{name}: {replayed}");
        insta::assert_snapshot!(name, replayed);
    }
}

#[test]
fn a_trace_keeps_its_version_when_it_is_saved_again() {
    let folder = Folder::new();
    folder.run(&[
        "debug",
        &format!("{ROOT}/tests/traces/v1-irho.rtrace"),
        "--batch",
        "-x",
        "continue",
        "save old.rtrace",
    ]);
    folder.run(&["record", "-e", "a", "-o", "new.rtrace"]);
    let first_line = |name| fs::read_to_string(folder.path().join(name)).unwrap().lines().next().unwrap().to_string();
    assert_eq!(["old.rtrace", "new.rtrace"].map(first_line), ["rhodec trace 1", "rhodec trace 2"]);
}

#[test]
fn a_replay_needs_no_source_and_no_input() {
    let folder = Folder::new().with("ask.dec", "prog modify print (modify random 1000000); modify read () + 1");
    let recorded = folder.feed(&["record", "ask.dec", "-o", "ask.rtrace"], "41\n");
    assert!(recorded.out.ends_with("\n42\n"), "{recorded}");
    fs::remove_file(folder.path().join("ask.dec")).unwrap();
    assert_eq!(folder.run(&["replay", "ask.rtrace"]).out, recorded.out);
    assert!(folder.run(&["trace", "ask.rtrace"]).out.ends_with("\n42\n"));
    assert!(folder.run(&["debug", "ask.rtrace", "--batch", "-x", "continue"]).out.ends_with("value: 42\n"));
}

#[test]
fn two_recordings_part_where_their_inputs_differ() {
    let folder = Folder::new().with("ask.dec", "prog modify print (modify read ()); true");
    folder.feed(&["record", "ask.dec", "-o", "one.rtrace"], "1\n");
    folder.feed(&["record", "ask.dec", "-o", "two.rtrace"], "2\n");
    let last = json_lines(&folder.run(&["compare", "one.rtrace", "two.rtrace", "--json"]).out).pop().unwrap();
    assert_eq!(last["diverges_at"], serde_json::json!({ "left": 1, "right": 1 }));
}

#[test]
fn a_killed_recording_opens_as_far_as_it_got_and_spares_the_earlier_file() {
    let folder = Folder::new().with("run.rtrace", "earlier");
    let mut child =
        folder.command(&["record", "-e", "first;; L = X -> L X;; L a", "-o", "run.rtrace"]).spawn().unwrap();
    let has_result =
        || fs::read_to_string(folder.path().join("run.rtrace.partial")).is_ok_and(|text| text.contains("result"));
    let got_there = eventually(has_result);
    child.kill().and_then(|()| child.wait()).unwrap();
    let ran = folder.run(&["replay", "run.rtrace.partial"]);
    assert!(
        got_there && ran.status == 2 && ran.out == "first\n" && ran.err.contains("sound part ends at step"),
        "{ran}"
    );
    assert_eq!(fs::read_to_string(folder.path().join("run.rtrace")).unwrap(), "earlier");
}

#[test]
fn every_example_records_replays_and_rewinds() {
    for (ref path, term) in crate::examples() {
        let folder = Folder::new();
        let recorded = folder.run(&[&["record", path, "-o", "run.rtrace", "--max-steps", "100000"], term].concat());
        let replayed = folder.run(&["replay", "run.rtrace"]);
        assert_eq!((recorded.status, &recorded.out), (replayed.status, &replayed.out), "{path}");
        let state_after = |travel: &[&str]| {
            let commands = [travel, &["why", "info term", "info env", "info stack", "info store"]].concat();
            let ran = folder.run(&[&["debug", "run.rtrace", "--batch", "--json", "-x"], &commands[..]].concat());
            json_lines(&ran.out).split_off(travel.len())
        };
        assert_eq!(state_after(&["goto end", "goto 60"]), state_after(&["step 60"]), "{path}");
    }
}

#[test]
fn two_versions_of_a_program_get_the_same_answers_also_from_a_trace() {
    let version = |body| format!("F = X -> {body};; F (modify random 1000000000)");
    let folder = Folder::new().with("old.irho", version("f X")).with("new.irho", version("g X"));
    let folder = folder.with("same.irho", version("f  X"));
    assert_eq!(folder.run(&["record", "old.irho", "-o", "old.rtrace"]).status, 0);
    for (sides, status) in [
        (["old.irho", "same.irho"], 0),
        (["old.irho", "new.irho"], 1),
        (["same.irho", "old.rtrace"], 0),
        (["old.rtrace", "same.irho"], 0),
        (["old.rtrace", "new.irho"], 1),
        (["old.irho", "absent.irho"], 2),
    ] {
        let ran = folder.run(&["compare", sides[0], sides[1]]);
        assert_eq!(ran.status, status, "{sides:?}: {ran}");
    }
}
