//! Reads lines of bounded length, and waits for those of stdin in a way that can be interrupted.

use crate::signals;
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use rhodec_machine::HostError;
use std::{
    io::{self, BufRead, BufReader, IsTerminal, Read, Write},
    sync::{LazyLock, Mutex, PoisonError, mpsc},
    time::Duration,
};

/// How long an answer is waited for before the caller gets a turn, to see whether it has been interrupted.
pub(crate) const PATIENCE: Duration = Duration::from_millis(20);
const LONGEST_LINE: u64 = 16 << 20;

/// `input` as UTF-8 without a byte-order mark, if it starts with one.
pub(crate) fn unmarked(mut input: impl BufRead + 'static) -> io::Result<Box<dyn BufRead>> {
    // The decoder waits for three bytes, which is more than a typed line may have.
    Ok(match Encoding::for_bom(input.fill_buf()?) {
        Some(_) => {
            Box::new(BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input)))
        }
        None => Box::new(input),
    })
}

/// The lines of `input`, without their ends.
pub(crate) fn lines(input: impl BufRead + 'static) -> Box<dyn Iterator<Item = io::Result<String>>> {
    match unmarked(input) {
        Ok(mut input) => Box::new(std::iter::from_fn(move || read_line(&mut input).transpose())),
        Err(error) => Box::new(std::iter::once(Err(error))),
    }
}

/// A line without its end; none at the end of the input.
fn read_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    if input.take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64 == LONGEST_LINE {
        return Err(io::Error::other(format!("a line is over {} MiB long", LONGEST_LINE >> 20)));
    }
    Ok((!line.is_empty()).then(|| String::from_utf8_lossy(&line).trim_end_matches(['\n', '\r']).into()))
}

/// The next line of stdin. A thread reads it, so that waiting can be interrupted.
pub(crate) fn stdin_line() -> Result<Option<String>, HostError> {
    static LINES: LazyLock<Mutex<mpsc::Receiver<io::Result<String>>>> = LazyLock::new(|| {
        let (sender, receiver) = mpsc::sync_channel(0);
        std::thread::spawn(move || lines(BufReader::new(io::stdin())).try_for_each(|line| sender.send(line)));
        Mutex::new(receiver)
    });
    match LINES.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE) {
        Ok(line) => line.map(Some).map_err(|error| HostError::Failed(format!("cannot read the input: {error}"))),
        Err(mpsc::RecvTimeoutError::Timeout) => Err(HostError::Waiting),
        Err(mpsc::RecvTimeoutError::Disconnected) => Ok(None),
    }
}

/// The next line of stdin, after `prompt` on a terminal. None at the end of the input, or if the process is told to
/// end; waiting if Ctrl-C was pressed.
pub(crate) fn ask(prompt: &str) -> Result<Option<String>, HostError> {
    // With the terminal gone there is nobody to ask, and the input ends.
    let show = |text: &str| _ = io::stdin().is_terminal().then(|| io::stderr().write_all(text.as_bytes()));
    show(prompt);
    while !signals::take() {
        match stdin_line() {
            Err(HostError::Waiting) => {}
            line => return line,
        }
    }
    show("\n");
    if signals::is_ending() { Ok(None) } else { Err(HostError::Waiting) }
}
