//! What Tab offers at a prompt. A command's form in the help says what its argument may be.

use super::{
    Debugger,
    parse::{COMMANDS, TOPICS, command_name},
};

/// The variables and the named cells that are looked at.
const MOST_NAMES: usize = 10_000;

fn owned<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    words.into_iter().map(String::from).collect()
}

impl Debugger {
    /// The byte at which the last word of a half-typed `line` starts, and the words that it could become, in order.
    pub fn completions(&self, line: &str) -> (usize, Vec<String>) {
        let is_first = !line.trim_start().contains(char::is_whitespace);
        let in_word = |c: char| c.is_alphanumeric() || "_'’′\"%".contains(c) || c == '-' && is_first;
        let (before, word) = line.split_at(line.trim_end_matches(in_word).len());
        let mut words = match before.split_whitespace().collect::<Vec<_>>()[..] {
            [] => owned(COMMANDS.iter().map(|&(name, ..)| name)),
            [typed, ref earlier @ ..] => {
                command_name(typed).map(|name| self.arguments(name, earlier)).unwrap_or_default()
            }
        };
        words.retain(|candidate| candidate.starts_with(word));
        words.sort_unstable();
        words.dedup();
        (before.len(), words)
    }

    /// What may follow a command and the `earlier` words of its argument.
    fn arguments(&self, name: &str, earlier: &[&str]) -> Vec<String> {
        let form: String = COMMANDS.iter().filter(|command| command.0 == name).map(|&(_, _, form, _)| form).collect();
        let machine = self.machine();
        let callables = || owned(machine.callables());
        let variables = || machine.bindings(self.frame, 0..MOST_NAMES, 0).0.into_iter().map(|binding| binding.name);
        let cells = || {
            let names = (0..MOST_NAMES).map_while(|rank| machine.cell(rank, 0)).filter_map(|cell| cell.name);
            // A thunk's name only says how far it is.
            names.filter(|_| !machine.language().has_strategies()).chain(variables()).collect()
        };
        match earlier {
            _ if form.contains("TERM") || form.contains("CONDITION") && earlier.contains(&"if") => {
                variables().chain(callables()).collect()
            }
            [] if form.contains("WHAT") => owned(TOPICS),
            ["cell"] if form.contains("WHAT") => cells(),
            [] if form.contains("WHERE") => {
                let own = machine.own_triggers().into_iter().map(|(word, _)| word);
                [owned(["rule", "call", "match", "failure", "effect"].into_iter().chain(own)), callables()].concat()
            }
            ["call" | "match"] if form.contains("WHERE") => callables(),
            [] if form.contains("BOOKMARK") => owned(self.bookmarks().map(|(name, _)| name).chain(["start", "end"])),
            [] | ["!"] if form.contains("CELL") => cells(),
            [] if form.contains("PLACE") => variables().chain(["result".into()]).collect(),
            [] if form.contains("NAME") && name != "bookmark" => callables(),
            _ => Vec::new(),
        }
    }
}
