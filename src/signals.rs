//! Ctrl-C, and being told to end, as flags that a run looks at between slices.

use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};
use std::{
    io,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
};

static RAISED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C raises the flag, and ends the process if the flag is still up. With `and_termination`, so does
/// SIGTERM.
pub(crate) fn catch(and_termination: bool) -> io::Result<()> {
    for signal in [SIGINT].into_iter().chain(and_termination.then_some(SIGTERM)) {
        flag::register_conditional_shutdown(signal, 128 + signal, RAISED.clone())?;
        flag::register(signal, RAISED.clone())?;
    }
    Ok(())
}

pub(crate) fn raise() {
    RAISED.store(true, Ordering::Relaxed);
}

/// Lowers the flag, and says whether it was up.
pub(crate) fn take() -> bool {
    RAISED.swap(false, Ordering::Relaxed)
}
