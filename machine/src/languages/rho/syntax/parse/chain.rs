//! Expands `succ^3 0` and `cons^2[a, b] nil` into the applications that they stand for.

use super::Parser;
use crate::{
    languages::rho::syntax::program::{Node, Program, Term},
    text::{diagnostic::Parsed, repetition::Repetition, source::Span},
};

/// A chain that waits for its end.
pub(super) struct Chain {
    head: Term,
    head_span: Span,
    pub(super) repetition: Repetition,
    pub(super) members: Vec<Node>,
}

impl Parser<'_> {
    /// The chain of `head`, which has just been read, if it starts one.
    pub(super) fn chain(&mut self, head: Term) -> Parsed<Option<Chain>> {
        let head_span = self.lexer.previous;
        if self.is_software() && !(matches!(head, Term::Const(_)) && self.is_at_chain()) {
            return Ok(None);
        }
        let repetition = Repetition::read(&mut self.lexer)?;
        Ok(repetition.map(|repetition| Chain { head, head_span, repetition, members: Vec::new() }))
    }

    /// In iRhoSW `f^3 x` passes a reference to 3, so only a list is a chain there.
    fn is_at_chain(&self) -> bool {
        Repetition::read(&mut self.lexer.clone()).is_ok_and(|it| it.is_some_and(Repetition::is_list))
    }
}

impl Chain {
    pub(super) fn end_in(mut self, program: &mut Program, end: Node, span: Span) -> Parsed<Node> {
        (0..self.repetition.links(self.members.len())?).try_fold(end, |rest, _| {
            let head = program.add(self.head, self.head_span)?;
            let function = self.members.pop().map_or(Ok(head), |member| program.add(Term::App(head, member), span))?;
            program.add(Term::App(function, rest), span)
        })
    }
}
