//! The solutions of a match modulo a theory in words, or why it has none.

use crate::{
    languages::rho::{
        rules::by_value::machine::ByValue,
        syntax::program::{Node, RuleId},
        values::theory::{
            algebra::Algebra,
            choices::Choices,
            search::{Obstacle, ObstacleKind, Outcome, Search},
        },
    },
    runtime::{heap::Value, state::State},
};

const MOST_SOLUTIONS: usize = 12;
const WIDTH: usize = 60;

pub(crate) enum Solutions {
    /// A line for each of the first, and whether they are all.
    Some { lines: Vec<String>, are_all: bool },
    /// The part of the pattern that is to blame, and why.
    None(Node, String),
}

impl Solutions {
    /// Why the rule has rejected its argument, and the part of its pattern that is to blame, if one is.
    pub(crate) fn reason(self) -> (Option<Node>, String) {
        match self {
            Solutions::None(part, reason) => (Some(part), reason),
            Solutions::Some { lines, .. } => {
                let first = lines.first().map_or(String::new(), |line| format!(", as with {line}"));
                (None, format!("the pattern matches{first}, but no solution meets its condition"))
            }
        }
    }
}

impl ByValue {
    /// None for a rule whose pattern has no theory.
    pub(crate) fn solutions(&self, state: &State, rule: RuleId, argument: Value) -> Option<Solutions> {
        let (program, pattern) = (self.program(), self.script.matcher(rule).modulo.as_deref()?);
        // A search builds what it binds.
        let mut state = state.clone();
        let mut search = Search::new(Algebra { program, state: &mut state }, pattern, Choices::default());
        let mut found = Vec::new();
        let are_all = loop {
            match search.next(argument) {
                Outcome::Found if found.len() < MOST_SOLUTIONS => found.push(search.bound.clone()),
                Outcome::Exhausted => break true,
                Outcome::Found | Outcome::Paused => break false,
            }
            if search.choices.are_spent() {
                break true;
            }
        };
        let obstacle = search.obstacle.filter(|_| found.is_empty());
        drop(search);
        let values = self.values(&state);
        let text = |value| values.tree(value).text(WIDTH).text;
        let Some(Obstacle { kind, pattern, value, choices }) = obstacle else {
            let binding = |(variable, value)| format!("{} = {}", program.name_of(variable), text(value));
            let line = |bound: &[Value]| {
                program[rule]
                    .variables
                    .iter()
                    .copied()
                    .zip(bound.iter().copied())
                    .map(binding)
                    .collect::<Vec<_>>()
                    .join(";  ")
            };
            return Some(Solutions::Some { lines: found.iter().map(|bound| line(bound)).collect(), are_all });
        };
        let (part, value) = (values.code(pattern, Value::NONE).text(WIDTH).text, text(value));
        let reason = match kind {
            ObstacleKind::Clash => format!("`{part}` does not match `{value}`"),
            ObstacleKind::Unequal => format!("`{part}` already stands for something other than `{value}`"),
            ObstacleKind::Missing => format!("`{value}` has no member left for `{part}`"),
            ObstacleKind::NoShare(1) => format!("`{value}` has too few members to leave one for `{part}`"),
            ObstacleKind::NoShare(times) => format!("`{value}` does not have what `{part}` needs {times} times over"),
            ObstacleKind::LeftOver => format!("`{value}` has more members than `{part}` takes"),
        };
        let opening = if choices > 1 { "no way fits; on the one that gets furthest, " } else { "" };
        Some(Solutions::None(pattern, format!("{opening}{reason}")))
    }
}
