//! An expression whose value is dropped or returned.

use super::body::Body;
use crate::{
    languages::dec::{
        export::c::tree::{Expr, Kind, LocalId, Statement},
        syntax::program::{Callee, ExprId, Form, Type},
    },
    text::nesting::deeper,
};
use rustc_hash::FxHashSet;

impl Body<'_> {
    pub(super) fn perform(&mut self, id: ExprId) {
        let id = self.bindings(id);
        let Form::If(condition, yes, no) = self.whole.program[id].form else {
            let value = self.value(id);
            self.discard(value);
            return;
        };
        let condition = deeper(|| self.value(condition));
        let [yes, no] =
            [(true, yes), (false, no)].map(|(holds, id)| self.branch(&condition, holds, |body| body.perform(id)).0);
        self.emit(Statement::If(condition, yes, no));
    }

    /// Ends the function with it, on every path. A call of itself there is the next turn of its loop.
    pub(super) fn conclude(&mut self, mut id: ExprId) {
        let (program, mut earlier) = (self.whole.program, Vec::new());
        loop {
            id = self.bindings(id);
            match program[id].form {
                // `&&` and `||` stay operators, unless they go round the loop.
                Form::If(condition, yes, no) if program[id].of != Type::Bool || !self.is_connective(id) => {
                    let condition = deeper(|| self.value(condition));
                    let (yes, no_else) = (self.branch(&condition, true, |body| body.conclude(yes)).0, self.new_block());
                    self.assume(&condition, false, &mut earlier);
                    self.emit(Statement::If(condition, yes, no_else));
                    id = no;
                }
                Form::Apply { callee: Some(Callee { fuel: None, .. }), ref arguments, .. } => {
                    break self.go_round(arguments);
                }
                _ => {
                    let value = self.value(id);
                    break self.emit(Statement::Return(Some(value).filter(|value| value.of != Type::Unit)));
                }
            }
        }
        self.forget(earlier);
    }

    fn is_connective(&self, id: ExprId) -> bool {
        let (program, branches) = (self.whole.program, self.whole.program[id].form.children());
        branches[1..].iter().any(|&branch| program.is_implied(branch, program[id].span)) && !self.ends_in_own_call(id)
    }

    pub(super) fn ends_in_own_call(&self, id: ExprId) -> bool {
        let mut ends = vec![id];
        while let Some(id) = ends.pop() {
            match self.whole.program[id].form {
                Form::Apply { callee: Some(Callee { fuel: None, .. }), .. } => return true,
                Form::BindN(_, rest) | Form::BindS(_, _, rest) | Form::BindMs { body: rest, .. } => ends.push(rest),
                Form::If(_, yes, no) => ends.extend([yes, no]),
                _ => {}
            }
        }
        false
    }

    /// Gives the parameters their next values, all as if at once.
    fn go_round(&mut self, arguments: &[ExprId]) {
        // The fuel is the first parameter.
        let values = self.operands(arguments).into_iter().filter(|value| value.of != Type::Unit);
        let changes: Vec<(LocalId, Expr)> =
            (1..).map(LocalId).zip(values).filter(|(it, value)| value.kind != Kind::Local(*it)).collect();
        let (mut still_read, mut early, mut late) = (FxHashSet::default(), Vec::new(), Vec::new());
        for (parameter, value) in changes.into_iter().rev() {
            let must_wait = still_read.contains(&parameter);
            value.walk(&mut |part| {
                if let Kind::Local(local) = part.kind {
                    still_read.insert(local);
                }
            });
            let place = self.function.local(parameter);
            if must_wait {
                let (next, declaration) =
                    self.declaration(&format!("next_{}", self.function.locals[parameter.0].name), value);
                early.push(declaration);
                late.push(Statement::Assign(place, next));
            } else {
                early.push(Statement::Assign(place, value));
            }
        }
        early.into_iter().rev().chain(late).chain([Statement::Continue]).for_each(|statement| self.emit(statement));
    }
}
