//! All that goes to the client, and the lines that its user types for a program's `read`.

use crate::{
    request::{Outcome, Request},
    wire,
};
use serde_json::{Value, json};
use std::{
    collections::VecDeque,
    io::{self, Write},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

/// The editor's debug console. Clones share it, on any thread.
#[derive(Clone)]
pub struct Console(Arc<Mutex<Shared>>);

struct Shared {
    output: Box<dyn Write + Send>,
    sent: u64,
    /// Why nothing more can be sent.
    broken: Option<io::Error>,
    typed: VecDeque<String>,
    /// The program waits for a line, and the user has been told so.
    is_asking: bool,
    has_prompted: bool,
}

impl Console {
    pub(crate) fn new(output: Box<dyn Write + Send>) -> Console {
        Console(Arc::new(Mutex::new(Shared {
            output,
            sent: 0,
            broken: None,
            typed: VecDeque::new(),
            is_asking: false,
            has_prompted: false,
        })))
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Shows a message that is not the program's own output.
    pub fn say(&self, message: &str) {
        self.output("stderr", message);
    }

    /// The next line that the user has typed. If there is none they are asked for one, and the host should be
    /// [waiting](rhodec_machine::HostError::Waiting).
    pub fn read_line(&self) -> Option<String> {
        let mut shared = self.lock();
        let line = shared.typed.pop_front();
        shared.is_asking = line.is_none();
        line
    }

    /// Asks for a line once, if the program waits for one.
    pub(crate) fn prompt(&self) {
        if self.is_asking() && !std::mem::replace(&mut self.lock().has_prompted, true) {
            self.output("console", "The program reads: type its input here.");
        }
    }

    pub(crate) fn is_asking(&self) -> bool {
        self.lock().is_asking
    }

    /// Ends the asking, with a line or without.
    pub(crate) fn answer(&self, line: Option<String>) {
        let mut shared = self.lock();
        shared.typed.extend(line);
        (shared.is_asking, shared.has_prompted) = (false, false);
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.lock().broken.is_some()
    }

    pub(crate) fn close(&self) -> io::Result<()> {
        self.lock().broken.take().map_or(Ok(()), Err)
    }

    /// A field that is null is one that is absent, but for the one that the protocol wants so.
    fn send(&self, mut message: Value) {
        fn drop_nulls(value: &mut Value) {
            match value {
                Value::Array(members) => members.iter_mut().for_each(drop_nulls),
                Value::Object(fields) => {
                    fields.retain(|name, value| !value.is_null() || name == "dataId");
                    fields.values_mut().for_each(drop_nulls);
                }
                _ => {}
            }
        }
        drop_nulls(&mut message);
        let mut shared = self.lock();
        shared.sent += 1;
        message["seq"] = shared.sent.into();
        if shared.broken.is_none() {
            shared.broken = wire::write(&mut shared.output, &message).err();
        }
    }

    pub(crate) fn event(&self, event: &str, body: Value) {
        self.send(json!({ "type": "event", "event": event, "body": body }));
    }

    pub(crate) fn output(&self, category: &str, line: &str) {
        self.event("output", json!({ "category": category, "output": format!("{line}\n") }));
    }

    pub(crate) fn respond(&self, request: &Request, outcome: Outcome) {
        let (message, body) = match outcome {
            Ok(body) => (None, body),
            Err(refusal) => {
                let (message, body) = refusal.in_response();
                (Some(message.to_string()), body)
            }
        };
        self.send(json!({
            "type": "response", "request_seq": request.seq, "command": request.command,
            "success": message.is_none(), "message": message, "body": body,
        }));
    }
}
