//! Keeps DEC's order of evaluation. C may evaluate operands in any order, which is harmless if they commute.

use super::{body::Body, effects::Effects};
use crate::{
    languages::dec::{
        export::c::tree::{Expr, Kind, Statement},
        syntax::program::ExprId,
    },
    text::nesting::deeper,
};
use std::ops::BitOr;

impl Body<'_> {
    pub(super) fn effects(&self, value: &Expr) -> Effects {
        let own = match value.kind {
            Kind::Global(_) | Kind::Entry(..) => Effects { reads: true, ..Effects::NONE },
            // The function that is being written has no summary yet.
            Kind::Call(function, _) => self.whole.effects.get(function.0).copied().unwrap_or(Effects::ALL),
            _ => Effects::NONE,
        };
        value.operands().iter().fold(own, |effects, operand| effects | self.effects(operand))
    }

    pub(super) fn effects_of_body(&self) -> Effects {
        if !self.function.is_defined() {
            return Effects::ALL;
        }
        let of_statement = |statement: &Statement| {
            let writes = matches!(statement, Statement::Assign(place, _) if !matches!(place.kind, Kind::Local(_)));
            statement.expressions().fold(Effects { writes, ..Effects::NONE }, |effects, it| effects | self.effects(it))
        };
        self.function.blocks.iter().flatten().map(of_statement).fold(Effects::NONE, BitOr::bitor)
    }

    /// The values of these expressions, which may be evaluated in any order. One that could not has been evaluated
    /// in its turn, into a temporary.
    pub(super) fn operands(&mut self, exprs: &[ExprId]) -> Vec<Expr> {
        let mut turns = Vec::new();
        for &expr in exprs {
            let value = deeper(|| self.value(expr));
            turns.push((value, self.function.blocks[self.block.0].len(), self.written));
            self.emit(Statement::Nothing);
        }
        let (mut values, mut later) = (Vec::new(), Effects::NONE);
        for (value, turn, written) in turns.into_iter().rev() {
            let effects = self.effects(&value);
            if effects == Effects::NONE || written == self.written && effects.commute(later) {
                later = later | effects;
                values.push(value);
                continue;
            }
            let (temporary, declaration) = self.declaration("", value);
            self.function.blocks[self.block.0][turn] = declaration;
            self.written += 1;
            values.push(temporary);
        }
        values.reverse();
        values
    }
}
