//! Finds the range of an expression, from literals, masks and the conditions around it.

use super::{body::Body, range::Range};
use crate::{
    languages::dec::{
        export::c::tree::{Expr, Kind, LocalId, Operator, opposite},
        syntax::program::Type,
    },
    runtime::builtin::Builtin,
};

/// What was known of some locals before a condition was assumed.
pub(super) type Earlier = Vec<(LocalId, Range)>;

impl Body<'_> {
    pub(super) fn range(&self, value: &Expr) -> Range {
        match &value.kind {
            Kind::Literal(literal) => Range::exactly(literal.words[0]),
            _ if value.of != Type::Nat => Range { least: 0, most: 1 },
            Kind::Local(local) => self.ranges.get(local).copied().unwrap_or(Range::ANY),
            Kind::Binary(Operator::Of(builtin), operands) => {
                Range::of(*builtin, self.range(&operands[0]), self.range(&operands[1])).unwrap_or(Range::ANY)
            }
            Kind::Choice(operands) if let Some(truth) = self.range(&operands[0]).exact() => {
                self.range(&operands[2 - truth as usize])
            }
            Kind::Choice(operands) => {
                let (yes, no) = (self.range(&operands[1]), self.range(&operands[2]));
                Range { least: yes.least.min(no.least), most: yes.most.max(no.most) }
            }
            _ => Range::ANY,
        }
    }

    /// Narrows the ranges of locals to where `condition` holds, or fails.
    pub(super) fn assume(&mut self, condition: &Expr, holds: bool, earlier: &mut Earlier) {
        let (operator, [left, right]) = match &condition.kind {
            Kind::Not(operand) => return self.assume(operand, !holds, earlier),
            Kind::Binary(operator, operands) => (*operator, &**operands),
            _ => return,
        };
        if operator == Operator::Of(if holds { Builtin::And } else { Builtin::Or }) {
            return [left, right].into_iter().for_each(|operand| self.assume(operand, holds, earlier));
        }
        if !operator.compares() || left.of != Type::Nat {
            return;
        }
        let is_zero = |value: &Expr| value.word() == Some(0);
        match if holds { operator } else { opposite(operator) } {
            Operator::Of(Builtin::Lt) => self.assume_below(left, right, 1, earlier),
            Operator::Of(Builtin::Le) => self.assume_below(left, right, 0, earlier),
            Operator::Greater => self.assume_below(right, left, 1, earlier),
            Operator::AtLeast => self.assume_below(right, left, 0, earlier),
            Operator::NotEqual if is_zero(right) => self.assume_below(right, left, 1, earlier),
            Operator::NotEqual | Operator::Of(_) => {}
        }
    }

    /// `small + gap <= large`
    fn assume_below(&mut self, small: &Expr, large: &Expr, gap: u64, earlier: &mut Earlier) {
        let (below, above) = (self.range(small), self.range(large));
        let narrowed = [
            (small, below, Range { most: below.most.min(above.most.saturating_sub(gap)), ..below }),
            (large, above, Range { least: above.least.max(below.least.saturating_add(gap)), ..above }),
        ];
        for (value, before, after) in narrowed {
            if let Kind::Local(local) = value.kind
                && after.least <= after.most
            {
                earlier.push((local, before));
                self.ranges.insert(local, after);
            }
        }
    }

    pub(super) fn forget(&mut self, earlier: Earlier) {
        self.ranges.extend(earlier.into_iter().rev());
    }
}
