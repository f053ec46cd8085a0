//! Host processes, good and bad.

use crate::{Folder, ROOT, Ran, eventually, rhodec};
use rustix::process::{Pid, Signal, kill_process};

const PROGRAM: [&str; 5] = ["run", "--lang", "dec", "-e", "extern next : nat -> nat prog modify next 1"];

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
#[ignore = "needs python3"]
fn the_example_host_answers_the_example() {
    let host = format!("python3 '{ROOT}/examples/host.py'");
    assert_eq!(rhodec(&["run", &format!("{ROOT}/examples/host.dec"), "--host", &host]).out, "(8, 2)\n42\n");
}
