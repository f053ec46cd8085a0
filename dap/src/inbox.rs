//! The requests that have yet to be answered. A thread reads them, so that they also arrive while the program runs.

use crate::{request::Request, wire::Reader};
use std::{
    collections::VecDeque,
    io::{BufReader, Read},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    time::Duration,
};

pub(crate) struct Inbox {
    arriving: Receiver<Request>,
    /// Those that came while the program ran, and have to wait until it stands.
    pub(crate) put_off: VecDeque<Request>,
}

impl Inbox {
    pub(crate) fn new(input: impl Read + Send + 'static) -> Inbox {
        let (sender, arriving) = mpsc::sync_channel(16);
        std::thread::spawn(move || {
            Reader::new(BufReader::new(input))
                .filter_map(Request::new)
                .try_for_each(|request| sender.send(request).ok())
        });
        Inbox { arriving, put_off: VecDeque::new() }
    }

    /// The next to arrive.
    pub(crate) fn wait(&self, patience: Duration) -> Result<Request, RecvTimeoutError> {
        self.arriving.recv_timeout(patience)
    }
}
