//! How far above a step the search for the next redex has to start.

use crate::languages::rho::{rules::script::Script, values::pattern::Test};

/// How far above a step a pattern can notice it.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    pub(crate) depth: usize,
    /// A pattern compares whole subterms.
    pub(crate) unbounded: bool,
}

impl Reach {
    pub(crate) fn of(script: &Script) -> Reach {
        let program = &*script.program;
        let mut heights = vec![0; program.terms.len()];
        for node in program.nodes() {
            heights[node.0 as usize] =
                program.children(node).map(|child| heights[child.0 as usize] + 1).max().unwrap_or(0);
        }
        let mut tests = program.rules.iter().flat_map(|rule| &script.matcher(rule.id).tests);
        Reach {
            depth: program.rules.iter().map(|rule| heights[rule.pattern.0 as usize]).max().unwrap_or(0),
            unbounded: tests.any(|(test, _)| matches!(test, Test::Same(_) | Test::Exotic)),
        }
    }
}
