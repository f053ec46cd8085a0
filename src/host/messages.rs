//! What a host has to tell the user: shown as it comes, or held back while a screen is up.

use crate::report::say;
use std::{
    collections::VecDeque,
    io::{BufRead, BufReader, Read},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

/// Beyond this, the oldest lines that are held back are dropped; a longer line is broken.
const MOST_BYTES: usize = 16 << 20;

/// Clones share what is held back.
#[derive(Clone)]
pub(crate) struct Messages {
    held: Arc<Mutex<Option<Held>>>,
    show: Arc<dyn Fn(&str) + Send + Sync>,
}

#[derive(Default)]
struct Held {
    lines: VecDeque<String>,
    bytes: usize,
    dropped: usize,
}

fn weight(line: &str) -> usize {
    size_of::<String>() + line.len()
}

impl Messages {
    pub(crate) fn sent(show: impl Fn(&str) + Send + Sync + 'static) -> Messages {
        Messages { held: Arc::default(), show: Arc::new(show) }
    }

    pub(crate) fn shown() -> Messages {
        Messages::sent(|line| say(&format!("{line}\n")))
    }

    pub(crate) fn held() -> Messages {
        Messages { held: Arc::new(Mutex::new(Some(Held::default()))), ..Messages::shown() }
    }

    fn lock(&self) -> MutexGuard<'_, Option<Held>> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add(&self, line: &str) {
        let mut held = self.lock();
        let Some(held) = held.as_mut() else { return (self.show)(line) };
        while held.bytes + weight(line) > MOST_BYTES
            && let Some(oldest) = held.lines.pop_front()
        {
            (held.bytes, held.dropped) = (held.bytes - weight(&oldest), held.dropped + 1);
        }
        held.bytes += weight(line);
        held.lines.push_back(line.into());
    }

    /// Adds each line of `stream`.
    pub(super) fn follow(&self, stream: impl Read) {
        let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
        while let Ok(1..) = stream.by_ref().take(MOST_BYTES as u64).read_until(b'\n', &mut line) {
            self.add(String::from_utf8_lossy(&line).trim_end_matches(['\n', '\r']));
            line.clear();
        }
    }

    /// The last line that is held back.
    pub(super) fn last(&self) -> Option<String> {
        self.lock().as_ref()?.lines.back().cloned()
    }

    /// Shows what is held back, and from now on each line as it comes.
    pub(super) fn release(&self) {
        let mut held = self.lock();
        let Some(Held { lines, dropped, .. }) = held.take() else { return };
        if dropped > 0 {
            say(&format!("the host wrote {dropped} lines before these"));
        }
        lines.iter().for_each(|line| (self.show)(line));
    }
}
