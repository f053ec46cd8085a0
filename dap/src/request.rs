//! A request, and why one is refused.

use rhodec_traces::CommandError;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// What a message without a `seq` is answered under: the greatest that there can be, which no client will reach.
const NO_SEQ: u64 = i32::MAX as u64;

pub(crate) struct Request {
    pub(crate) seq: u64,
    pub(crate) command: String,
    arguments: Value,
    /// What is wrong with the message.
    pub(crate) fault: Option<String>,
}

#[derive(Debug)]
pub(crate) enum Refusal {
    /// The client has broken the protocol, or asks for what is not there.
    Request(String),
    /// What the user has typed or named will not do.
    User(String),
    /// The user has to be told, wherever the client shows no answers.
    Launch(String),
    NotStopped,
    Cancelled,
}

/// The body of a response, which is null if there is none.
pub(crate) type Outcome = Result<Value, Refusal>;

impl From<CommandError> for Refusal {
    fn from(error: CommandError) -> Refusal {
        Refusal::User(error.to_string())
    }
}

impl Refusal {
    /// The `message` and the `body` of its response.
    pub(crate) fn in_response(&self) -> (&str, Value) {
        let (id, message, text) = match self {
            Refusal::Request(why) => (1, &**why, &**why),
            Refusal::User(why) => (2, &**why, &**why),
            Refusal::Launch(why) => (3, &**why, &**why),
            Refusal::NotStopped => (4, "notStopped", "the program is running: pause it first"),
            Refusal::Cancelled => (5, "cancelled", "the request was cancelled"),
        };
        // In a format, braces name variables.
        let mut error = json!({ "id": id, "format": text, "showUser": matches!(self, Refusal::Launch(_)) });
        if text.contains('{') {
            (error["format"], error["variables"]) = ("{why}".into(), json!({ "why": text }));
        }
        (message, json!({ "error": error }))
    }
}

impl Request {
    /// None for an event or a response, which ask for nothing.
    pub(crate) fn new(message: Result<Value, String>) -> Option<Request> {
        let (mut message, unreadable) =
            message.map_or_else(|fault| (Value::Null, Some(fault)), |message| (message, None));
        let (seq, command) = (message["seq"].as_u64().filter(|&seq| seq <= NO_SEQ), message["command"].as_str());
        let fault = match (message["type"].as_str(), seq, command) {
            (Some("event" | "response"), ..) => return None,
            (Some("request"), Some(_), Some(_)) => None,
            _ => {
                Some("a request is an object with a number `seq`, the `type` \"request\" and a string `command`".into())
            }
        };
        let (seq, command) = (seq.unwrap_or(NO_SEQ), command.unwrap_or_default().into());
        let arguments = message.get_mut("arguments").map(Value::take).filter(|it| !it.is_null()).unwrap_or(json!({}));
        Some(Request { seq, command, arguments, fault: unreadable.or(fault) })
    }

    pub(crate) fn arguments<T: DeserializeOwned>(&self) -> Result<T, Refusal> {
        let wrong = |why: String| Refusal::Request(format!("the arguments of `{}` are wrong: {why}", self.command));
        if !self.arguments.is_object() {
            return Err(wrong("they are no object".into()));
        }
        serde_path_to_error::deserialize(&self.arguments).map_err(|error| wrong(error.to_string()))
    }
}
