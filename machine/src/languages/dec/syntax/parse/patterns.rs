//! Expands `let (q, r) = e in …`: a temporary takes the tuple, and each variable a member of it.

use super::Parser;
use crate::{
    languages::dec::{
        syntax::program::{Atom, ExprId, Form, Operation, Role, Type, Variable},
        values::DEEPEST_TYPE,
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Span,
        symbol::Symbol,
    },
};
use rustc_hash::FxHashSet;

pub(super) enum Pattern {
    Variable(Variable),
    /// `_` inside a tuple.
    Ignored,
    Tuple(Vec<Pattern>, Span),
}

impl Pattern {
    /// The type that it asks for.
    fn shape(&self) -> Type {
        match self {
            Pattern::Variable(_) | Pattern::Ignored => Type::Any,
            Pattern::Tuple(members, _) if members.is_empty() => Type::Unit,
            Pattern::Tuple(members, _) => Type::Tuple(members.iter().map(|_| Type::Any).collect()),
        }
    }
}

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.pattern_at(0, &mut FxHashSet::default())
    }

    fn pattern_at(&mut self, depth: usize, seen: &mut FxHashSet<Symbol>) -> Parsed<Pattern> {
        let start = self.lexer.span;
        if depth > DEEPEST_TYPE {
            return Err(Diagnostic::error(start, format!("a pattern may nest {DEEPEST_TYPE} deep at most")).into());
        }
        if self.lexer.eat("(") {
            let mut members = self.list(|parser| parser.pattern_at(depth + 1, seen))?;
            let span = start.to(self.lexer.previous);
            return Ok(if members.len() == 1 { members.remove(0) } else { Pattern::Tuple(members, span) });
        }
        let variable = self.variable()?;
        match &self.program.symbols[variable.name] {
            "_" if depth > 0 => Ok(Pattern::Ignored),
            _ if seen.insert(variable.name) => Ok(Pattern::Variable(variable)),
            name => Err(Diagnostic::error(start, format!("`{name}` is bound twice here")).into()),
        }
    }

    fn written(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Variable(variable) => self.program.symbols[variable.name].into(),
            Pattern::Ignored => "_".into(),
            Pattern::Tuple(members, _) => {
                format!("({})", members.iter().map(|member| self.written(member)).collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// Appends the `bindS`s that give `value` to a pattern's variables, outermost first and without their bodies.
    pub(super) fn take_apart(&mut self, pattern: Pattern, value: ExprId, binders: &mut Vec<Form>) {
        let (of, written) = (pattern.shape(), self.written(&pattern));
        let (members, span) = match pattern {
            Pattern::Variable(variable) => return binders.push(Form::BindS(variable, value, value)),
            Pattern::Ignored => return binders.push(Form::BindN(value, value)),
            Pattern::Tuple(members, span) => (members, span),
        };
        let role = Role::Pattern(self.program.symbols.intern(&written));
        let whole = self.temporary(span, role);
        binders.push(Form::BindS(Variable { of, ..whole.clone() }, value, value));
        for (index, member) in members.into_iter().enumerate() {
            let (Pattern::Variable(Variable { span, .. }) | Pattern::Tuple(_, span)) = member else { continue };
            let name = self.program.symbols.intern(&Operation::name_of_member(index));
            let atoms = vec![Atom::Var(Variable { span, ..whole.clone() })];
            let value = self.program.add(Form::Modify { name, operation: None, atoms }, span);
            self.take_apart(member, value, binders);
        }
    }
}
