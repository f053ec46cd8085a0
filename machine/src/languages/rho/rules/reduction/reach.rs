//! How far above a step the search for the next redex has to start.

use crate::languages::rho::{
    rules::script::Script,
    syntax::program::{Node, Term},
    values::pattern::Test,
};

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
            // In a call that is rewritten, the first argument lies the deepest.
            let is_tuple = |&node: &Node| program.notation.is_unordered() && matches!(program[node], Term::Struct(..));
            let arguments =
                std::iter::successors(Some(rule.pattern), |&node| program.children(node).last()).take_while(is_tuple);
            let mut pending = vec![(rule.pattern, arguments.count())];
            while let Some((node, depth)) = pending.pop() {
                self.depth = self.depth.max(depth);
                pending.extend(program.children(node).map(|child| (child, depth + 1)));
            }
        }
        self.rules = program.rules.len();
    }
}
