//! How far above a step the search for the next redex has to start.

use crate::languages::rho::{rules::script::Script, values::pattern::Test};

/// How far above a step a pattern can notice it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reach {
    pub(crate) depth: usize,
    /// A pattern compares whole subterms.
    pub(crate) unbounded: bool,
    /// How many of the program's rules that holds for.
    rules: usize,
}

impl Reach {
    /// Takes in the rules that the program has gained.
    pub(crate) fn update(&mut self, script: &Script) {
        let program = &*script.program;
        for rule in &program.rules[self.rules..] {
            self.unbounded |=
                script.matcher(rule.id).tests.iter().any(|(test, _)| matches!(test, Test::Same(_) | Test::Exotic));
            let mut pending = vec![(rule.pattern, 0)];
            while let Some((node, depth)) = pending.pop().filter(|_| !self.unbounded) {
                self.depth = self.depth.max(depth);
                pending.extend(program.children(node).map(|child| (child, depth + 1)));
            }
        }
        self.rules = program.rules.len();
    }
}
