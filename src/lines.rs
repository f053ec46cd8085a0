//! Reads lines of bounded length, and waits for those of stdin in a way that can be interrupted.

use rhodec_machine::HostError;
use std::{
    io::{self, BufRead, Read},
    sync::{LazyLock, Mutex, PoisonError, mpsc},
    time::Duration,
};

/// How long an answer is waited for before the caller gets a turn, to see whether it has been interrupted.
pub(crate) const PATIENCE: Duration = Duration::from_millis(20);
const LONGEST_LINE: u64 = 16 << 20;

/// A line without its end; none at the end of the input.
pub(crate) fn read_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    if input.take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64 == LONGEST_LINE {
        return Err(io::Error::other(format!("a line is over {} MiB long", LONGEST_LINE >> 20)));
    }
    Ok((!line.is_empty()).then(|| String::from_utf8_lossy(&line).trim_end_matches(['\n', '\r']).into()))
}

/// The next line of stdin. A thread reads it, so that waiting can be interrupted.
pub(crate) fn stdin_line() -> Result<Option<String>, HostError> {
    static LINES: LazyLock<Mutex<mpsc::Receiver<io::Result<String>>>> = LazyLock::new(|| {
        let (sender, lines) = mpsc::sync_channel(0);
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_line(&mut io::stdin().lock()).transpose()).try_for_each(|line| sender.send(line))
        });
        Mutex::new(lines)
    });
    match LINES.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE) {
        Ok(line) => line.map(Some).map_err(|error| HostError::Failed(format!("cannot read the input: {error}"))),
        Err(mpsc::RecvTimeoutError::Timeout) => Err(HostError::Waiting),
        Err(mpsc::RecvTimeoutError::Disconnected) => Ok(None),
    }
}
