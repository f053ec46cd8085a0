//! The `rhodec` binary, as its users meet it.

mod adapter;
mod commands;
mod eval;
mod files;
#[cfg(unix)]
mod hosts;
mod manual;
mod newcomers;
mod recordings;
#[cfg(unix)]
mod terminal;

use std::{
    fs,
    io::Write,
    path::Path,
    process::{Command, Stdio},
};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const BINARY: &str = env!("CARGO_BIN_EXE_rhodec");

#[derive(Debug, PartialEq)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl std::fmt::Display for Ran {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let stderr = if self.err.is_empty() { "" } else { "--- stderr\n" };
        writeln!(f, "{}{stderr}{}--- status {}", self.out, self.err, self.status)
    }
}

/// An empty folder in which commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Folder {
        fs::write(self.path().join(name), bytes).unwrap();
        self
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(arguments)
            .current_dir(self.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn feed(&self, arguments: &[&str], input: &str) -> Ran {
        let mut child = self.command(arguments).spawn().unwrap();
        // A command that reads nothing may have ended already.
        _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code().unwrap_or_else(|| panic!("it was killed: {err}")), out, err }
    }

    fn run(&self, arguments: &[&str]) -> Ran {
        self.feed(arguments, "")
    }
}

fn rhodec(arguments: &[&str]) -> Ran {
    Folder::new().run(arguments)
}

/// The files in a folder of the repository, in order.
fn files_in(folder: &str) -> Vec<String> {
    let entries = fs::read_dir(format!("{ROOT}/{folder}")).unwrap();
    let mut paths: Vec<String> = entries.map(|entry| entry.unwrap().path().display().to_string()).collect();
    paths.sort();
    paths
}

/// Each example's path, and the flags that give it a term if its format holds none.
fn examples() -> impl Iterator<Item = (String, &'static [&'static str])> {
    files_in("examples").into_iter().filter(|path| !path.ends_with(".py")).map(|path| match path.rsplit('.').next() {
        Some("ari") => (path, &["--eval", "(quot (s^12 0) (s^3 0))"][..]),
        Some("trs") => (path, &["--eval", "second(double(s^9(0)), double(s^9(0)))", "--strategy", "outermost"][..]),
        _ => (path, &[][..]),
    })
}

fn json_lines(text: &str) -> Vec<serde_json::Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}"))).collect()
}

/// Waits for something that another process is about to do.
fn eventually(mut has_happened: impl FnMut() -> bool) -> bool {
    (0..3000).any(|_| {
        has_happened() || {
            std::thread::sleep(std::time::Duration::from_millis(20));
            false
        }
    })
}
