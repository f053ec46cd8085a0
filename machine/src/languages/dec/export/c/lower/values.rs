//! An expression whose value is wanted: the statements that must come first, and a C expression for the rest.

use super::body::Body;
use crate::{
    languages::dec::{
        export::c::tree::{BlockId, Declared, Expr, FunctionId, Kind, Operator, Statement},
        syntax::program::{Atom, Callee, ExprId, Form, Literal, Role, Type, Variable},
    },
    runtime::builtin::Builtin,
    text::nesting::deeper,
};

/// A deeper expression is cut up by temporaries, for its reader and for the compiler's stack.
const DEEPEST: usize = 10;

impl Body<'_> {
    pub(super) fn value(&mut self, id: ExprId) -> Expr {
        let id = self.bindings(id);
        let expr = &self.whole.program[id];
        let value = match &expr.form {
            Form::Val(literal) => Expr::literal(literal),
            Form::Return { atom, .. } => self.atom(atom),
            Form::If(..) if expr.of == Type::Unit => {
                self.perform(id);
                Expr::unit()
            }
            Form::If(condition, yes, no) => self.choice(*condition, [*yes, *no]),
            Form::Apply { callee: Some(callee), arguments, .. } => {
                let arguments = self.operands(arguments);
                self.apply(*callee, arguments)
            }
            _ => self.modify(id),
        };
        if value.depth() > DEEPEST { self.pin(value) } else { value }
    }

    pub(super) fn atom(&self, atom: &Atom) -> Expr {
        match atom {
            Atom::Var(variable) => self.variables[&variable.slot].clone(),
            Atom::Value(literal, _) => Expr::literal(literal),
        }
    }

    /// Writes the `;`, `let` and `with` that an expression starts with, and gives the rest.
    pub(super) fn bindings(&mut self, mut id: ExprId) -> ExprId {
        loop {
            id = match &self.whole.program[id].form {
                Form::BindN(first, rest) => {
                    deeper(|| self.perform(*first));
                    *rest
                }
                Form::BindS(variable, value, rest) if variable.role != Role::Operand => {
                    let first_new = self.function.locals.len();
                    let value = deeper(|| self.value(*value));
                    self.bind(variable, value, first_new);
                    *rest
                }
                Form::BindMs { values, body, .. } => {
                    values.iter().for_each(|(variable, literal)| self.bind(variable, Expr::literal(literal), 0));
                    *body
                }
                _ => return id,
            }
        }
    }

    /// A temporary from `first_new` on, which has been made for the value, becomes the variable.
    fn bind(&mut self, variable: &Variable, value: Expr, first_new: usize) {
        let name = &self.whole.program.symbols[variable.name];
        let value = match value.kind {
            _ if matches!(variable.role, Role::Pattern(_)) => self.pin(value),
            _ if value.of == Type::Unit => value,
            Kind::Local(local) if local.0 >= first_new && self.function.locals[local.0].name.is_empty() => {
                self.function.locals[local.0].name = name.into();
                value
            }
            _ => {
                let (local, declaration) = self.declaration(name, value);
                self.emit(declaration);
                local
            }
        };
        self.variables.insert(variable.slot, value);
    }

    /// Writes a branch in a block of its own, with what its condition says of the variables.
    pub(super) fn branch<T>(
        &mut self,
        condition: &Expr,
        holds: bool,
        write: impl FnOnce(&mut Self) -> T,
    ) -> (BlockId, T) {
        let (block, mut earlier) = (self.new_block(), Vec::new());
        self.assume(condition, holds, &mut earlier);
        let result = deeper(|| self.within(block, write));
        self.forget(earlier);
        (block, result)
    }

    fn choice(&mut self, condition: ExprId, [yes, no]: [ExprId; 2]) -> Expr {
        let condition = deeper(|| self.value(condition));
        let written = self.written;
        let branches =
            [(true, yes), (false, no)].map(|(holds, id)| self.branch(&condition, holds, |body| body.value(id)));
        let [(yes_block, yes), (no_block, no)] = branches;
        if written == self.written {
            return match (&yes.of, yes.word(), no.word()) {
                (Type::Bool, Some(1), _) => Expr::binary(Operator::Of(Builtin::Or), condition, no),
                (Type::Bool, _, Some(0)) => Expr::binary(Operator::Of(Builtin::And), condition, yes),
                _ => Expr::choice(condition, yes, no),
            };
        }
        let result = self.local("", Declared::Data(yes.of.clone(), None));
        for (block, value) in [(yes_block, yes), (no_block, no)] {
            self.within(block, |body| body.emit(Statement::Assign(body.function.local(result), value)));
        }
        self.emit(Statement::Declare(result, None));
        self.emit(Statement::If(condition, yes_block, no_block));
        self.function.local(result)
    }

    fn apply(&mut self, Callee { function, fuel }: Callee, mut arguments: Vec<Expr>) -> Expr {
        let declared = &self.whole.program[function];
        arguments.retain(|argument| argument.of != Type::Unit);
        let (callee, fuel) = match (fuel, self.fuel) {
            (None, Some(own)) => {
                self.recurs = true;
                let less = Expr::binary(Operator::Of(Builtin::Sub), self.function.local(own), Expr::number(1));
                (FunctionId(self.whole.unit.functions.len()), Some(less))
            }
            _ => {
                let entry = self.whole.entries[function.0 as usize];
                self.deepest_callee = self.deepest_callee.max(entry.depth);
                (
                    entry.function,
                    entry.takes_fuel.then(|| Expr::literal(&Literal::number(declared.fuel, declared.fuel_spelling))),
                )
            }
        };
        self.call(callee, fuel.into_iter().chain(arguments).collect(), &declared.result)
    }
}
