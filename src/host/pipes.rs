//! The pipes to and from a host, which block nobody, whatever it and its children do with the other ends.

use crate::lines::PATIENCE;
use std::{
    io::{self, PipeReader, PipeWriter, Read, Write},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
        mpsc::{self, Sender},
    },
    thread,
    time::Duration,
};

/// The bytes that every pipe holds, and that none holds more of.
const LEAST_CAPACITY: usize = 4 << 10;
const MOST_CAPACITY: usize = 1 << 20;

/// The bytes that wait in a pipe, where the system tells.
fn waiting(pipe: &PipeReader) -> Option<u64> {
    cfg_select! {
        unix => { rustix::io::ioctl_fionread(pipe).ok() }
        _ => { None }
    }
}

/// Whether a read would come back within `time`. Where the system does not tell, it is taken to.
fn is_ready(pipe: &PipeReader, time: Duration) -> io::Result<bool> {
    cfg_select! {
        unix => {
            use rustix::event::{PollFd, PollFlags, poll};
            Ok(poll(&mut [PollFd::new(pipe, PollFlags::IN)], time.try_into().ok().as_ref())? > 0)
        }
        _ => { Ok(true) }
    }
}

/// A host's input. A thread writes what might not fit. Dropping it closes the pipe.
pub(super) struct Inlet {
    pipe: PipeWriter,
    far_end: PipeReader,
    queue: Sender<String>,
    queued: Arc<AtomicUsize>,
}

impl Inlet {
    /// It, and the host's end.
    pub(super) fn new() -> io::Result<(Inlet, PipeReader)> {
        let ((far_end, mut pipe), (queue, lines)) = (io::pipe()?, mpsc::channel::<String>());
        let queued = Arc::new(AtomicUsize::new(0));
        let inlet = Inlet { pipe: pipe.try_clone()?, far_end: far_end.try_clone()?, queue, queued: queued.clone() };
        thread::spawn(move || {
            for line in lines {
                _ = pipe.write_all(line.as_bytes());
                queued.fetch_sub(1, SeqCst);
            }
        });
        Ok((inlet, far_end))
    }

    /// A host that has gone shows in what is read from it, so no error is given here.
    pub(super) fn send(&self, line: &str) {
        if line.len() <= LEAST_CAPACITY && self.unread() == Some(0) {
            _ = (&self.pipe).write_all(line.as_bytes());
        } else {
            self.queued.fetch_add(1, SeqCst);
            _ = self.queue.send(line.into());
        }
    }

    /// How many of the bytes sent the host has yet to read, if that is known.
    pub(super) fn unread(&self) -> Option<u64> {
        (self.queued.load(SeqCst) == 0).then(|| waiting(&self.far_end))?
    }
}

/// A host's output. It ends after what the host has written, even if a child of the host keeps the pipe open.
pub(super) struct Outlet {
    pipe: PipeReader,
    has_ended: Arc<AtomicBool>,
    /// The bytes read since the host has ended.
    late: usize,
    /// Whether its reader has come for more, and has got nothing yet.
    is_awaited: Arc<AtomicBool>,
}

/// A look at an [`Outlet`] from another thread.
pub(super) struct Gauge {
    pipe: PipeReader,
    is_awaited: Arc<AtomicBool>,
}

impl Gauge {
    /// Whether the reader has dealt with all that has been written.
    pub(super) fn is_drained(&self) -> bool {
        waiting(&self.pipe).is_none_or(|bytes| bytes == 0) && self.is_awaited.load(SeqCst)
    }
}

impl Outlet {
    /// It, and the host's end. `has_ended` is to be set when the host has.
    pub(super) fn new(has_ended: &Arc<AtomicBool>) -> io::Result<(Outlet, PipeWriter)> {
        let (pipe, far_end) = io::pipe()?;
        Ok((Outlet { pipe, has_ended: has_ended.clone(), late: 0, is_awaited: Arc::default() }, far_end))
    }

    pub(super) fn gauge(&self) -> io::Result<Gauge> {
        Ok(Gauge { pipe: self.pipe.try_clone()?, is_awaited: self.is_awaited.clone() })
    }
}

impl Read for Outlet {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_awaited.store(true, SeqCst);
        while !self.has_ended.load(SeqCst) {
            match is_ready(&self.pipe, PATIENCE) {
                Ok(true) => {
                    self.is_awaited.store(false, SeqCst);
                    return self.pipe.read(buffer);
                }
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        }
        if self.late >= MOST_CAPACITY || waiting(&self.pipe) == Some(0) {
            return Ok(0);
        }
        self.pipe.read(buffer).inspect(|count| self.late += count)
    }
}
