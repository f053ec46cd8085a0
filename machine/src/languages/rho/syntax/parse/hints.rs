//! Hints for someone who writes one of the two notations in the other's file.

use super::Parser;
use crate::{
    languages::rho::syntax::program::{Node, Notation, Program, Term},
    text::{
        diagnostic::{Diagnostic, Refusal},
        lexer::Token,
        source::Span,
    },
};

const PAPER_PRECEDENCE: &str = "in the papers' notation (.irho) application binds tighter than `->`: to apply a rule, \
                                write `(P -> A) B`. In iRhoSW's (.rho) it is the other way round";
const SOFTWARE_PRECEDENCE: &str = "in iRhoSW's notation (.rho) `->` binds tighter than application: write \
                                   `(f X) -> (g X)`. In the papers' (.irho) it is the other way round";

impl Parser<'_> {
    pub(crate) fn unexpected(&self, expected: &str) -> Refusal {
        let error = self.lexer.expected(expected);
        let hint = match (self.is_software(), self.lexer.token) {
            (false, Token::Fixed("^")) => "`^A` is iRhoSW's notation (.rho); here it is `ref A`",
            (false, Token::Fixed("<-?" | "?->")) => "this is iRhoSW's notation (.rho); here it is `if C then A else B`",
            (false, Token::Fixed("$" | "#" | "@")) => {
                "this is a command of iRhoSW's notation (.rho); a comment starts with `//`"
            }
            (false, Token::Fixed("=")) => {
                "a definition is a phrase `Name = term`, with a capital; is a `;;` missing before it?"
            }
            (false, Token::Fixed("let" | "if" | "try" | "[")) => "put an argument of this form in parentheses",
            (true, Token::Fixed("<<" | "|" | "." | "{")) => "this belongs to the papers' notation (.irho)",
            _ => return error.into(),
        };
        error.help(hint).into()
    }

    /// `(12->13 12)` as a whole phrase is an application to iRhoSW, and here a rule that nothing uses.
    pub(crate) fn warn_of_unapplied_rule(&mut self, start: Span, root: Node) {
        let (program, span) = (&*self.program, self.program.span(root));
        let Some(rule) = program.rule_at(root).filter(|_| !self.is_software() && start.start < span.start) else {
            return;
        };
        if matches!(program[rule.body], Term::App(..)) {
            self.warnings
                .push(Diagnostic::warning(span, "this is one rule, not an application").help(PAPER_PRECEDENCE));
        }
    }

    /// `f X -> g X` is a rule in the papers, and to iRhoSW the application `f (X -> g) X`.
    pub(crate) fn warn_of_loose_application(&mut self, function: Node, argument: Node, written: Span) {
        let program = &*self.program;
        let is_bare_rule = program.rule_at(argument).is_some() && program.span(argument) == written;
        let message = match (program[function], program[argument]) {
            (Term::Const(_), _) if is_bare_rule => "this applies a constant to a rule",
            (Term::Rule(rule), Term::Global(name))
                if matches!(program[program[rule].body], Term::Const(_))
                    && program.span(function).end + 1 >= written.start
                    && program
                        .subtree(program[rule].pattern)
                        .any(|node| matches!(program[node], Term::Global(it) if it == name)) =>
            {
                "this variable is outside the rule before it"
            }
            _ => return,
        };
        self.warnings.push(Diagnostic::warning(written, message).help(SOFTWARE_PRECEDENCE));
    }
}

impl Program {
    /// What may have gone wrong where a pattern is not one.
    pub(crate) fn precedence_hint(&self) -> &'static str {
        if self.notation == Notation::Software { SOFTWARE_PRECEDENCE } else { PAPER_PRECEDENCE }
    }
}
