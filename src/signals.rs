//! Ctrl-C, and being told to end, as flags that a run looks at between slices.

use signal_hook::{
    consts::{SIGINT, SIGTERM, TERM_SIGNALS},
    flag,
};
use std::{
    ffi::c_int,
    io,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
};

#[derive(Default)]
struct Flags {
    are_caught: AtomicBool,
    interrupted: Arc<AtomicBool>,
    /// The signal that has told the process to end, or 0. It is never taken back.
    ending: Arc<AtomicUsize>,
    /// Whether SIGTERM has come before.
    terminated: Arc<AtomicBool>,
    is_idle: Arc<AtomicBool>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(Flags::default);

/// From now on Ctrl-C, SIGTERM, SIGQUIT and SIGHUP ask the work to stop, so that nothing is lost. A second SIGTERM ends the
/// process at once, as does a second Ctrl-C if the first has not been taken. A closed terminal sends SIGHUP twice.
pub(crate) fn catch() -> io::Result<()> {
    if FLAGS.are_caught.swap(true, SeqCst) {
        return Ok(());
    }
    for (signal, has_come) in [(SIGINT, &FLAGS.interrupted), (SIGTERM, &FLAGS.terminated)] {
        flag::register_conditional_shutdown(signal, 128 + signal, has_come.clone())?;
        flag::register(signal, has_come.clone())?;
    }
    for signal in TERM_SIGNALS.iter().copied().filter(|&signal| signal != SIGINT).chain(hangup()) {
        flag::register_usize(signal, FLAGS.ending.clone(), signal as usize)?;
        flag::register_conditional_default(signal, FLAGS.is_idle.clone())?;
    }
    Ok(())
}

/// SIGHUP, unless `nohup` has had it ignored.
#[cfg(unix)]
fn hangup() -> Option<c_int> {
    use {signal_hook::consts::SIGHUP, std::io::IsTerminal};
    let ignored = std::fs::read_to_string("/proc/self/status").ok().and_then(|status| {
        u128::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
    });
    // Where the system does not tell: `nohup` leaves no stderr on a terminal.
    ignored.map_or(io::stderr().is_terminal(), |mask| mask >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP)
}

#[cfg(not(unix))]
fn hangup() -> Option<c_int> {
    None
}

/// Waits in a way that looks at no flag, with nothing unsaved: meanwhile a signal to end does so at once. None if
/// one has come already.
pub(crate) fn idle<T>(wait: impl FnOnce() -> T) -> Option<T> {
    FLAGS.is_idle.store(true, SeqCst);
    let result = (!is_ending()).then(wait);
    FLAGS.is_idle.store(false, SeqCst);
    result
}

/// As if Ctrl-C had been pressed.
pub(crate) fn raise() {
    FLAGS.interrupted.store(true, SeqCst);
}

/// Whether the work is to stop. That deals with a Ctrl-C.
pub(crate) fn take() -> bool {
    FLAGS.interrupted.swap(false, SeqCst) || is_ending()
}

pub(crate) fn is_ending() -> bool {
    FLAGS.ending.load(SeqCst) != 0
}

/// Whether a Ctrl-C has yet to be dealt with.
pub(crate) fn is_interrupted() -> bool {
    FLAGS.interrupted.load(SeqCst)
}

/// The signal that the process is ending for, if any.
pub(crate) fn cause() -> Option<c_int> {
    Some(FLAGS.ending.load(SeqCst) as c_int).filter(|&signal| signal != 0).or(is_interrupted().then_some(SIGINT))
}
