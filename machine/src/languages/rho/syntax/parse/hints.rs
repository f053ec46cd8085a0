//! Hints for someone who writes what another notation, or another language, would read as it was meant.

use super::Parser;
use crate::{
    languages::rho::syntax::program::{Form, Node, Notation, Program, Rule, Term},
    text::{
        diagnostic::{Diagnostic, Refusal},
        lexer::Token,
        source::Span,
        symbol::Symbol,
    },
};

const PAPER_PRECEDENCE: &str = "in the papers' notation (.irho) application binds tighter than `->`: to apply a rule, \
                                write `(P -> A) B`. In iRhoSW's (.rho) it is the other way round";
const SOFTWARE_PRECEDENCE: &str = "in iRhoSW's notation (.rho) `->` binds tighter than application: write \
                                   `(f X) -> (g X)`. In the papers' (.irho) it is the other way round";
const SEQUENCE_PRECEDENCE: &str = "`;` binds looser than `->`: write `P -> (A; B)` for a sequence in a rule's \
                                   body, and `;;` to end a phrase";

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

    /// The pattern of a `let` or a constraint is followed by something other than `<<`.
    pub(crate) fn unexpected_after_pattern(&self, form: Form) -> Refusal {
        let hint = match self.lexer.token {
            Token::Fixed("=" | "==" | "in") if form == Form::Let => "`let` matches with `<<`: write `let X << A in B`",
            Token::Fixed("=" | "==") => "a constraint is written `[P << A] B`",
            _ => return self.unexpected("`<<`"),
        };
        self.lexer.expected("`<<`").help(hint).into()
    }

    /// What stands before iRhoSW's `=` is no variable.
    pub(crate) fn not_definable(&self, left: Node, written: Span) -> Refusal {
        let (program, error) = (&*self.program, Diagnostic::error(written, "expected a variable before `=`"));
        match program[program.spine(left).0] {
            Term::Const(name) if &program.symbols[name] == "let" => error
                .help("iRhoSW's notation (.rho) has no `let`: write `((X -> B) A)`, or `X = A` for a global")
                .into(),
            _ => error.into(),
        }
    }

    /// `P -> A; B` builds a rule only to throw it away. `first` is what stands before the `;` just passed.
    pub(crate) fn warn_of_body_cut_short(&mut self, first: Node, written: Span) {
        let program = &*self.program;
        if !matches!(program[first], Term::Define(..))
            && program.last_rules(first).next().is_some_and(|rule| program.span(rule.node).end == written.end)
        {
            let warning = Diagnostic::warning(self.lexer.previous, "this `;` ends the rule's body");
            self.warnings.push(warning.label("and throws the rule away").help(SEQUENCE_PRECEDENCE));
        }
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
    /// The rules whose bodies end where the term at `node` does, outermost first.
    fn last_rules(&self, node: Node) -> impl Iterator<Item = &Rule> {
        let last_part = |&node: &Node| match self[node] {
            Term::Struct(_, last) | Term::Choice(_, last) | Term::Define(_, last) | Term::When { then: last, .. } => {
                Some(last)
            }
            _ => self.rule_at(node).map(|rule| rule.body),
        };
        std::iter::successors(Some(node), last_part).filter_map(|node| self.rule_at(node))
    }

    /// The error for the variable at `node`, which neither a pattern nor one of `globals` binds.
    pub(crate) fn unbound<'a>(
        &'a self,
        name: Symbol,
        node: Node,
        globals: impl Iterator<Item = &'a str>,
    ) -> Diagnostic {
        let around = std::iter::successors(Some(node), |&node| self.parent(node)).filter_map(|node| self.rule_at(node));
        let error = Diagnostic::error(self.span(node), format!("unbound variable `{}`", &self.symbols[name]));
        let mut cut_short = around
            .clone()
            .filter(|rule| rule.form == Form::Sequence)
            .filter_map(|sequence| self.children(self.parent(sequence.node)?).next_back())
            .flat_map(|first| self.last_rules(first));
        if cut_short.any(|rule| rule.variables.iter().any(|&variable| self[variable].name == name)) {
            return error.label("a `;` has ended the rule that binds it").help(SEQUENCE_PRECEDENCE);
        }
        let locals = around.flat_map(|rule| &rule.variables).map(|&variable| self.name_of(variable));
        error.suggest(&self.symbols[name], locals.chain(globals))
    }

    /// What may have gone wrong where a pattern is not one.
    pub(crate) fn precedence_hint(&self) -> &'static str {
        if self.notation == Notation::Software { SOFTWARE_PRECEDENCE } else { PAPER_PRECEDENCE }
    }
}
