//! Expands operators and tuples into `modify`.

use super::Parser;
use crate::{
    languages::dec::syntax::{
        operators::Operator,
        program::{Atom, ExprId, Form, Literal, Operation, Role, Variable},
    },
    runtime::builtin::Builtin,
    text::{diagnostic::Parsed, source::Span},
};

impl Parser<'_> {
    pub(super) fn operators(&mut self, loosest: u8) -> Parsed<ExprId> {
        let (start, mut left) = (self.lexer.span, self.primary()?);
        while let Some(operator) = Operator::at(self.lexer.token).filter(|operator| operator.level >= loosest) {
            self.lexer.advance();
            let right = self.operators(operator.level + 1)?;
            left = self.expand(operator, [left, right], start);
        }
        Ok(left)
    }

    /// `&&` and `||` are conditionals; any other operator is a `modify`.
    #[inline(never)]
    fn expand(&mut self, operator: Operator, [left, right]: [ExprId; 2], start: Span) -> ExprId {
        if operator.builtin.takes_bool() {
            let is_or = operator.builtin == Builtin::Or;
            let settled = self.add(Form::Val(Literal::truth(is_or)), start);
            return self
                .add(if is_or { Form::If(left, settled, right) } else { Form::If(left, right, settled) }, start);
        }
        let result = self.modify(operator.builtin.name(), vec![left, right], operator.swaps, start);
        if operator.negates { self.modify("not", vec![result], false, start) } else { result }
    }

    /// The rest of a tuple. One of literals is a literal.
    #[inline(never)]
    pub(super) fn tuple(&mut self, first: ExprId, start: Span) -> Parsed<ExprId> {
        let mut members = vec![first];
        while self.lexer.eat(",") {
            members.push(self.expr()?);
        }
        self.lexer.expect(")")?;
        let literal =
            |&member: &ExprId| if let Form::Val(it) = &self.program[member].form { Some(it.clone()) } else { None };
        Ok(match members.iter().map(literal).collect() {
            Some(literals) => self.add(Form::Val(self.tuple_of(literals, start)?), start),
            None => self.modify(Operation::TUPLE, members, false, start),
        })
    }

    pub(super) fn temporary(&mut self, span: Span, role: Role) -> Variable {
        self.temporaries += 1;
        Variable { role, ..Variable::named(self.program.symbols.intern(&format!("%{}", self.temporaries)), span) }
    }

    /// `modify` on operands that need not be atoms: the others are bound to temporaries first, from left to right.
    pub(super) fn modify(&mut self, name: &str, operands: Vec<ExprId>, swapped: bool, start: Span) -> ExprId {
        let mut bound = Vec::new();
        let mut atom = |operand: ExprId| match &self.program[operand].form {
            Form::Val(literal) => Atom::Value(literal.clone(), self.program[operand].span),
            Form::Return { atom, .. } => atom.clone(),
            _ => {
                let temporary = self.temporary(self.program[operand].span, Role::Operand);
                bound.push((temporary.clone(), operand));
                Atom::Var(temporary)
            }
        };
        let mut atoms: Vec<Atom> = operands.into_iter().map(&mut atom).collect();
        if swapped {
            atoms.reverse();
        }
        if atoms.is_empty() {
            atoms.push(Atom::Value(Literal::unit(), self.lexer.previous));
        }
        let name = self.program.symbols.intern(name);
        let modify = self.add(Form::Modify { name, operation: None, atoms }, start);
        bound
            .into_iter()
            .rev()
            .fold(modify, |body, (temporary, operand)| self.add(Form::BindS(temporary, operand, body), start))
    }
}
