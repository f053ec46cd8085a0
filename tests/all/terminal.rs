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

struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    parser: Arc<Mutex<vt100::Parser>>,
}

impl Terminal {
    fn open(folder: &Folder, arguments: &[&str]) -> Terminal {
        let pair = native_pty_system().openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::new(BINARY);
        command.args(arguments);
        command.cwd(folder.path());
        command.env("TERM", "xterm");
        command.env("XDG_STATE_HOME", folder.path());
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
    let mut terminal = Terminal::open(&folder, &["debug", "main.rec"]);
    terminal.see("", "q quit");
    terminal.see(":break lib.rec:9\rc", "N = s(s(z))");
    terminal.parser.lock().unwrap().screen_mut().set_size(cells(40), cells(150));
    terminal.master.resize(PtySize { rows: 40, cols: 150, ..PtySize::default() }).unwrap();
    terminal.see("", "z zoom");
    terminal.see(":delete\rc", "value: s(s(z))");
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
    kill_process(Pid::from_raw(terminal.child.process_id().unwrap() as i32).unwrap(), Signal::TERM).unwrap();
    terminal.is_given_back();
}

#[test]
fn the_debugger_ends_when_its_terminal_is_closed() {
    let pair = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::from_argv([BINARY, "demo", "peano"].map(Into::into).into());
    command.env("TERM", "xterm");
    let mut child = pair.slave.spawn_command(command).unwrap();
    pair.master.try_clone_reader().unwrap().read_exact(&mut [0; 500]).unwrap();
    drop(pair);
    let has_ended = eventually(|| child.try_wait().unwrap().is_some());
    _ = child.kill();
    assert!(has_ended);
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
