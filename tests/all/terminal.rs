//! The real binary in a pseudo-terminal.

use crate::{BINARY, Folder, eventually};
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};
use std::{
    io::{Read, Write},
    sync::{Arc, Mutex},
};

fn cells(count: u16) -> std::num::NonZeroU16 {
    count.try_into().unwrap()
}

fn command(folder: &Folder, words: &[&str]) -> CommandBuilder {
    let mut command = CommandBuilder::from_argv(words.iter().map(Into::into).collect());
    command.cwd(folder.path());
    command.env("TERM", "xterm");
    command.env("XDG_STATE_HOME", folder.path());
    command
}

struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    parser: Arc<Mutex<vt100::Parser>>,
}

impl Terminal {
    fn open(folder: &Folder, arguments: &[&str]) -> Terminal {
        Terminal::running(command(folder, &[&[BINARY], arguments].concat()))
    }

    fn running(command: CommandBuilder) -> Terminal {
        let pair = native_pty_system().openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
        let parser = Arc::new(Mutex::new(vt100::Parser::new(cells(24), cells(80), 0)));
        let (mut reader, shared) = (pair.master.try_clone_reader().unwrap(), parser.clone());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                shared.lock().unwrap().process(&bytes[..count]);
            }
        });
        let (child, keyboard) = (pair.slave.spawn_command(command).unwrap(), pair.master.take_writer().unwrap());
        Terminal { child, master: pair.master, keyboard, parser }
    }

    fn until(&self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) {
        let has_happened = eventually(|| holds(self.parser.lock().unwrap().screen()));
        assert!(has_happened, "no {what} on\n{}", self.parser.lock().unwrap().screen().contents());
    }

    /// Types `keys`, and waits for `text`.
    fn see(&mut self, keys: &str, text: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self.until(text, |screen| screen.contents().contains(text));
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_raw(self.child.process_id().unwrap() as i32).unwrap(), signal).unwrap();
    }

    fn is_given_back(&mut self) {
        self.child.wait().unwrap();
        self.until("plain screen", |screen| {
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        });
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
    }
}

const ENDLESS: &str = "Loop = X -> Loop X;; Loop a";

#[test]
fn a_breakpoint_in_an_included_file_shows_its_variables_and_follows_a_resize() {
    let library = "REC-SPEC Lib\nSORTS Nat\nCONS z : -> Nat\n s : Nat -> Nat\nOPNS half : Nat -> Nat\nVARS N : Nat\nRULES\n\
                   half(z) -> z\nhalf(s(s(N))) -> s(half(N))\nEND-SPEC\n";
    let main = "REC-SPEC Main : Lib\nSORTS\nCONS\nOPNS\nVARS\nRULES\nEVAL\nhalf(s(s(s(s(z)))))\nEND-SPEC\n";
    let folder = Folder::new().with("lib.rec", library).with("main.rec", main);
    let mut terminal = Terminal::open(&folder, &["debug", "main.rec", "--view", "machine"]);
    terminal.see("", "q quit");
    terminal.see(":break lib.rec:9\rc", "N = s^2(z)");
    terminal.parser.lock().unwrap().screen_mut().set_size(cells(40), cells(150));
    terminal.master.resize(PtySize { rows: 40, cols: 150, ..PtySize::default() }).unwrap();
    terminal.see("", "o origin");
    terminal.see(":delete\rc", "value: s^2(z)");
    terminal.see("q", "");
    terminal.is_given_back();
}

#[test]
fn an_endless_run_can_be_interrupted_and_a_signal_restores_the_terminal() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &["debug", "-e", ENDLESS]);
    terminal.see("", "q quit");
    terminal.see("c", "Running");
    terminal.see(" ", "Interrupted.");
    terminal.see("c", "Running");
    terminal.signal(Signal::TERM);
    terminal.is_given_back();
}

/// Closes the terminal of a command once that has shown `text`, and gives the exit status.
fn closed_after(folder: &Folder, arguments: &[&str], text: &str) -> u32 {
    let pair = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut child = pair.slave.spawn_command(command(folder, &[&[BINARY], arguments].concat())).unwrap();
    let (mut reader, mut shown) = (pair.master.try_clone_reader().unwrap(), Vec::new());
    while !shown.ends_with(text.as_bytes()) {
        let mut byte = [0];
        reader.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    drop((reader, pair));
    if !eventually(|| child.try_wait().unwrap().is_some()) {
        _ = child.kill();
        panic!("it runs on without a terminal");
    }
    child.wait().unwrap().exit_code()
}

#[test]
fn the_debugger_ends_without_a_panic_when_its_terminal_is_closed() {
    let status = closed_after(&Folder::new(), &["demo", "peano"], "quit");
    // It may see that the terminal is gone before it gets the signal.
    assert!([0, 129].contains(&status), "{status}");
}

#[test]
fn a_closed_terminal_leaves_the_recording_and_no_host() {
    let folder = Folder::new();
    let host = r#"trap 'touch ended' TERM; read request; echo '{"value": 1}'; sleep 600"#;
    let program = "modify go 0;; Loop = X -> (modify print again; Loop X);; Loop a";
    assert_eq!(closed_after(&folder, &["record", "-e", program, "-o", "run.rtrace", "--host", host], "again"), 129);
    assert!(folder.path().join("ended").exists());
    assert!(folder.run(&["replay", "run.rtrace"]).out.starts_with("1\nagain\n"));
}

#[test]
fn the_repl_ends_on_a_signal_before_during_and_after_debug() {
    let stages: [&[(&str, &str)]; 4] = [
        &[],
        &[(":debug a\r", "q quit")],
        &[(":debug a\r", "q quit"), ("q", "a\nirho>")],
        &[(":debug a\r", "q quit"), ("q", "a\nirho>"), (&format!("modify print (1 2);; {ENDLESS}\r"), "\n1 2")],
    ];
    for (signal, stage) in [Signal::TERM, Signal::HUP].into_iter().flat_map(|signal| stages.map(|it| (signal, it))) {
        let folder = Folder::new();
        let mut terminal = Terminal::open(&folder, &["repl"]);
        terminal.see("", "irho>");
        stage.iter().for_each(|(keys, text)| terminal.see(keys, text));
        terminal.signal(signal);
        assert!(eventually(|| terminal.child.try_wait().unwrap().is_some()), "{signal:?} after {stage:?}");
    }
}

#[test]
fn a_typo_at_a_read_asks_again_unless_the_input_is_piped() {
    let folder = Folder::new().with("a.dec", "prog modify read () + 700").with("a.irho", "got (modify read unit)");
    let mut terminal = Terminal::open(&folder, &["run", "a.dec"]);
    terminal.see("1o 5\r", "`1o` is not a number");
    terminal.see("10\r", "710");
    let mut terminal = Terminal::open(&folder, &["debug", "a.irho"]);
    terminal.see("", "q quit");
    terminal.see("c", "the program reads:");
    terminal.see("(s 0\r", "`(s 0` is not data");
    terminal.see("(s 0)\r", "value: got (s 0)");
    assert_eq!(folder.feed(&["run", "a.dec"], "1o\n10\n").status, 1);
}

#[test]
fn ctrl_z_suspends_the_screen() {
    let folder = Folder::new();
    let script = r#""$0" demo peano; echo back in the shell; read line; fg"#;
    let mut terminal = Terminal::running(command(&folder, &["sh", "-mc", script, BINARY]));
    terminal.see("", "q quit");
    terminal.see("\x1a", "back in the shell");
    terminal.until("plain screen", |screen| !screen.alternate_screen());
    terminal.see("\r", "q quit");
    terminal.see("q", "");
    terminal.is_given_back();
}

#[test]
fn tab_completes_at_every_prompt() {
    let folder = Folder::new().with("a.irho", "Double = X -> pair X X;; Double (modify read unit)");
    let mut terminal = Terminal::open(&folder, &["debug", "a.irho"]);
    terminal.see("", "q quit");
    terminal.see(":info sto\t", ":info store");
    terminal.see("\r:rev\t", "reverse-continue  reverse-finish");
    let mut terminal = Terminal::open(&folder, &["debug", "a.irho", "--json"]);
    terminal.see("", "(rhodec)");
    terminal.see("conti\t\r", "read>");
    terminal.see("7\r", "}\n(rhodec)");
    terminal.see("print Do\t", "print Double");
    let mut terminal = Terminal::open(&folder, &["repl"]);
    terminal.see("", "irho>");
    terminal.see("Double = X -> pair X X\r", "X\nirho>");
    terminal.see("Do\t a\r", "pair a a");
}

#[test]
fn a_hosts_messages_are_shown_after_the_screen() {
    let (folder, host) = (Folder::new(), r#"read request; echo a note >&2; echo '{"value": 77}'"#);
    let mut terminal = Terminal::open(&folder, &["debug", "-e", "modify go 0", "--host", host]);
    terminal.see("", "q quit");
    terminal.see("c", "value: 77");
    terminal.see("q", "a note");
}

#[test]
fn a_dumb_terminal_gets_no_colour_and_ctrl_c_at_its_prompts_drops_the_line() {
    let folder = Folder::new();
    for (arguments, keys) in [(&[BINARY, "debug", "-e", "a"][..], ""), (&[BINARY, "repl"], ":debug a\r")] {
        let mut command = command(&folder, arguments);
        command.env("TERM", "dumb");
        let mut terminal = Terminal::running(command);
        terminal.see(keys, "(rhodec)");
        terminal.see("\x03", "^C\n(rhodec)");
        terminal.see("print (\r", "error:");
        terminal.until("plain text", |screen| !screen.contents_formatted().contains("[31"));
        terminal.see("continue\r", "value: a");
    }
}

#[test]
fn the_history_is_kept_at_home_unless_the_state_folder_is_absolute() {
    for state in ["", "relative"] {
        let (folder, home) = (Folder::new(), Folder::new());
        let mut command = command(&folder, &[BINARY, "repl"]);
        command.env("XDG_STATE_HOME", state);
        command.env("HOME", home.path());
        let mut terminal = Terminal::running(command);
        terminal.see("", "irho>");
        terminal.see("a\r", "a\na\nirho>");
        assert!(home.path().join(".local/state/rhodec/history").exists());
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}

#[test]
fn ctrl_c_in_the_repl_keeps_the_definitions() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &["repl"]);
    terminal.see("", "irho>");
    terminal.see(&format!("Kept = still here;; modify print (1 2);; {ENDLESS}\r"), "\n1 2");
    terminal.see("\x03", "the definitions are kept\nirho>");
    terminal.see("is Kept\r", "is (still here)\nirho>");
    terminal.see(":debug Kept\r", "q quit");
    terminal.see("q", "is (still here)");
}
