//! Hover, watch, and what is typed in the console.

use crate::{
    debuggee::{Debuggee, WIDE},
    request::{Outcome, Refusal},
    variables::Child,
};
use rhodec_traces::{Command, Question, Response};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct EvaluateArguments {
    pub(crate) expression: String,
    pub(crate) frame_id: Option<usize>,
    context: Option<String>,
}

#[derive(Deserialize)]
pub(crate) struct CompletionsArguments {
    text: String,
    column: usize,
    line: Option<usize>,
}

impl EvaluateArguments {
    pub(crate) fn is_typed(&self) -> bool {
        self.context.as_deref() == Some("repl")
    }
}

/// The answer to `evaluate` that is only text.
pub(crate) fn text(result: &str) -> Value {
    json!({ "result": result, "variablesReference": 0 })
}

impl Debuggee {
    /// Lets terms see the variables of a frame of the stack; with none, of the innermost.
    pub(crate) fn select(&mut self, frame_id: Option<usize>) -> Result<(), Refusal> {
        self.variables_of(frame_id.unwrap_or(1)).map(|frame| self.select_frame(frame))
    }

    fn select_frame(&mut self, frame: Option<usize>) {
        if frame.is_none_or(|frame| self.debugger.perform(Command::Frame(frame)).is_err()) {
            self.debugger.select_globals();
        }
    }

    pub(crate) fn in_frame<T>(
        &mut self,
        frame_id: Option<usize>,
        ask: impl FnOnce(&mut Self) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let selected = self.debugger.frame();
        let answer = self.select(frame_id).and_then(|()| ask(self));
        self.select_frame(Some(selected));
        answer
    }

    /// A place opens as a tree, and any other term is evaluated to a text.
    pub(crate) fn evaluate(&mut self, arguments: &EvaluateArguments) -> Outcome {
        let term = arguments.expression.trim();
        let width =
            if arguments.context.as_deref() == Some("clipboard") { rhodec_machine::MAX_RESULT_BYTES } else { WIDE };
        self.in_frame(arguments.frame_id, |debuggee| {
            let (machine, place) = (debuggee.debugger.machine(), debuggee.debugger.place_named(term));
            let tree = place.and_then(|place| Some(Child::term(String::new(), &machine.tree(&place)?, place, width)));
            if let Some(mut child) = tree.filter(|child| child.is_data) {
                let mut answer = debuggee.describe(&mut child);
                answer["result"] = child.value.into();
                return Ok(answer);
            }
            match debuggee.debugger.perform(Command::Ask(Question::Print(term.into())))? {
                Response::Value(value) => Ok(text(&value)),
                _ => Ok(text("")),
            }
        })
    }

    pub(crate) fn completions(&self, CompletionsArguments { text, column, line }: CompletionsArguments) -> Value {
        let client = &self.view.client;
        let line =
            text.lines().nth(line.map_or(0, |line| client.line_from(line).saturating_sub(1))).unwrap_or_default();
        let before = client.before(line, column);
        let (start, words) = self.debugger.completions(before);
        let (length, start) = (before[start..].encode_utf16().count(), client.column(before[..start].chars()));
        json!({ "targets": words.iter().map(|word| json!({ "label": word, "start": start, "length": length })).collect::<Vec<_>>() })
    }
}
