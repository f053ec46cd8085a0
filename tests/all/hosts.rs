//! Host processes, good and bad.

use crate::{Folder, ROOT, Ran, eventually, rhodec};
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader};

const PROGRAM: [&str; 5] = ["run", "--lang", "dec", "-e", "extern next : nat -> nat prog modify next 1"];

/// Answers each request with its argument.
const ECHO: &str = r#"while read -r request; do printf '{"value":%s\n' "${request#*'"arg":'}"; done"#;
/// Answers one request with 1.
const ONCE: &str = r#"read request; echo '{"value": 1}'"#;

fn with_host(host: &str) -> Ran {
    rhodec(&[&PROGRAM[..], &["--host", host]].concat())
}

#[test]
fn a_host_answers_dec_and_rho() {
    let host = r#"read request; echo '{"value": 5}'"#;
    assert_eq!(with_host(host).out, "5\n");
    assert_eq!(rhodec(&["run", "-e", "got (modify next 1)", "--host", host]).out, "got 5\n");
}

#[test]
fn a_bad_host_gets_a_clear_message() {
    let hosts = [
        ("exit 3", "ended without an answer"),
        ("sleep 600 & read request; exit 3", "ended without an answer"),
        ("exec >&-; sleep 600", "closed its output"),
        ("yes", "`y`, which is not JSON"),
        ("./no-such-host", "was not found"),
        ("echo hello", "`hello`, which is not JSON"),
        (r#"echo '{"value": true}'"#, "nat"),
        (r#"printf '%s\n' '{"error": "no \u001b[2J"}'"#, "the host says: no ␛[2J"),
    ];
    for (host, message) in hosts {
        let ran = with_host(host);
        assert!(ran.status == 1 && ran.err.contains(message), "{host}: {ran}");
    }
    assert!(rhodec(&PROGRAM).err.contains("--host"));
}

#[test]
fn a_host_that_hangs_can_be_interrupted() {
    let folder = Folder::new();
    let child = folder.command(&[&PROGRAM[..], &["--host", "touch started; sleep 600"]].concat()).spawn().unwrap();
    assert!(eventually(|| folder.path().join("started").exists()));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(130));
}

#[test]
fn a_host_is_waited_for_and_all_its_messages_are_shown() {
    let folder = Folder::new();
    // It goes on only when the wait has been explained.
    let host = format!("{ONCE}; read end; until [ -e go ]; do sleep 0.05; done; echo bye; seq 5000 >&2; touch saved");
    let mut child = folder.command(&[&PROGRAM[..], &["--host", &host]].concat()).spawn().unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(messages.next().unwrap().starts_with("waiting for the host"));
    let folder = folder.with("go", "");
    assert_eq!(messages.count(), 5001);
    assert!(child.wait().unwrap().success() && folder.path().join("saved").exists());
}

#[test]
fn ctrl_c_ends_a_host_that_will_not_finish() {
    let folder = Folder::new();
    let host = format!("trap 'touch ended' TERM; {ONCE}; sleep 600");
    let mut child = folder.command(&[&PROGRAM[..], &["--host", &host]].concat()).spawn().unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(messages.next().unwrap().unwrap().contains("Ctrl-C ends it"));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(folder.path().join("ended").exists());
}

#[test]
fn a_host_does_not_outlive_rhodec() {
    for signal in [Signal::TERM, Signal::KILL] {
        let folder = Folder::new();
        let host = "trap 'touch ended' TERM; exec 2>&-; sleep 600 & touch started; wait";
        let mut child = folder.command(&[&PROGRAM[..], &["--host", host]].concat()).spawn().unwrap();
        assert!(eventually(|| folder.path().join("started").exists()));
        kill_process(Pid::from_child(&child), signal).unwrap();
        child.wait().unwrap();
        assert!(eventually(|| folder.path().join("ended").exists()), "{signal:?}");
    }
}

#[test]
fn a_stray_line_shifts_no_answer() {
    for stray in ["starting", r#"{"log": 1}"#] {
        let host = format!("[ -e again ] || echo '{stray}'; touch again; echo; {ECHO}");
        let ran = rhodec(&["run", "-e", "modify go 1;; modify go 2;; modify go 3", "--host", &host]);
        assert!(ran.status == 1 && ran.out == "2\n3\n" && ran.err.contains(stray), "{ran}");
    }
}

#[test]
fn a_second_answer_is_not_taken_for_the_next_requests() {
    let host = format!(r#"[ -e again ] || {{ touch again; {ONCE}; echo '{{"value": 1}}'; exec sleep 600; }}; {ECHO}"#);
    let ran = rhodec(&["run", "-e", "modify go 1;; modify go 2;; modify go 3", "--host", &host]);
    assert!(ran.out == "1\n3\n" && ran.err.contains("answers no request"), "{ran}");
}

#[test]
fn a_host_may_give_its_answers_in_advance() {
    let run = |host| rhodec(&["run", "-e", "modify go 0;; modify go 0", "--host", host]).out;
    assert_eq!(run(r#"printf '{"value": %s}\n' 1 2"#), "1\n2\n");
    assert_eq!(run(r#"yes '{"value": 1}'"#), "1\n1\n");
}

#[test]
fn what_rho_sends_can_be_sent_back() {
    let long = (0..3000).map(|member| member.to_string()).collect::<Vec<_>>().join(", ");
    let deep = format!("{}a{}", "(".repeat(50), ", b)".repeat(50));
    let wide = format!("f{}", " a".repeat(20));
    for term in ["succ (succ 0)", "f (a, b) true, unit, 1 2", &long, &deep, &wide] {
        for strategy in ["value", "name", "need"] {
            let program = format!("(X -> modify echo X) ({term})");
            let ran = rhodec(&["run", "-e", &program, "--strategy", strategy, "--host", ECHO]);
            assert_eq!(ran, rhodec(&["run", "-e", term]), "{strategy}");
        }
    }
    assert_eq!(rhodec(&["run", "-e", "(s X -> X) (modify echo (s a))", "--host", ECHO]).out, "a\n");
    let ran = rhodec(&["run", "-e", &format!("modify show ({long})"), "--host", &format!("tee /dev/stderr | {ECHO}")]);
    assert!(ran.err.contains(&format!("[{}]", long.replace(' ', ""))), "{ran}");
}

#[test]
fn an_answer_that_is_not_data_is_refused() {
    for answer in ["X -> X", "ref 0", "3.5", "a // b", "(a, b) c", "(a", ""] {
        let host = format!(r#"echo '{{"value": "{answer}"}}'"#);
        let ran = rhodec(&["run", "-e", "modify go 0", "--host", &host]);
        assert!(ran.status == 1 && ran.err.contains("which is not data"), "{answer}: {ran}");
    }
}

#[test]
fn new_names_survive_collection_replay_and_time_travel() {
    let program = "Spin = 0 -> done | N -> Spin (modify sub (N, 1));; Same = (X, X) -> X;;
        let A << modify read unit in let B << modify read unit in Spin 20000; got (Same (A, modify read unit)) B";
    for strategy in ["value", "need"] {
        let folder = Folder::new();
        let record = ["record", "-e", program, "--strategy", strategy, "-o", "run.rtrace"];
        // By need, `B` is read last.
        let input = if strategy == "value" { "new (s bob, 1) new" } else { "new new (s bob, 1)" };
        assert_eq!(folder.feed(&record, input).out, "got new (s bob, 1)\n");
        assert_eq!(folder.run(&["replay", "run.rtrace"]).out, "got new (s bob, 1)\n");
        let debugged = folder.run(&["debug", "run.rtrace", "--batch", "-x", "continue", "goto 1", "continue"]);
        assert_eq!(debugged.out.matches("value: got new (s bob, 1)").count(), 2, "{debugged}");
    }
}

#[test]
fn a_breakpoint_waits_for_a_name_that_is_yet_to_be_read() {
    let program = "F = X -> modify print X;; F (modify read unit); F (modify read unit)";
    let ran =
        Folder::new().feed(&["debug", "-e", program, "--batch", "-x", "break match F two", "continue"], "one two");
    assert!(ran.out.contains("\none\n") && !ran.out.contains("\ntwo\n"), "{ran}");
}

#[test]
#[ignore = "needs python3"]
fn the_example_host_answers_the_example() {
    let host = format!("python3 '{ROOT}/examples/host.py'");
    assert_eq!(rhodec(&["run", &format!("{ROOT}/examples/host.dec"), "--host", &host]).out, "(8, 2)\n42\n");
}
