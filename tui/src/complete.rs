//! Tab at the command prompt.

use crate::footer::Message;
use rhodec_traces::Debugger;
use tui_input::{Input, InputRequest};

/// Types as much as the completions of the word before the cursor have in common, and lists them if they differ.
pub(crate) fn complete(debugger: &Debugger, input: &mut Input) -> Message {
    let line: String = input.value().chars().take(input.cursor()).collect();
    let (start, words) = debugger.completions(&line);
    // They are in order, so all share what the first and the last do.
    let (Some(first), Some(last)) = (words.first(), words.last()) else { return Message::default() };
    let common = first.chars().zip(last.chars()).map_while(|(one, other)| (one == other).then_some(one));
    for character in common.skip(line[start..].chars().count()) {
        input.handle(InputRequest::InsertChar(character));
    }
    if words.len() > 1 { Message::notice(words.join("  ")) } else { Message::default() }
}
