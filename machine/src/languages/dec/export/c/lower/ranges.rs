//! Bounds on numbers. Where they rule out an overflow, a zero divisor or a bad index, C's own operator will do.

use super::body::Body;
use crate::{
    languages::dec::{
        export::c::tree::{Expr, Kind, LocalId, Operator, opposite},
        syntax::program::Type,
    },
    runtime::builtin::Builtin,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Range {
    pub(super) least: u64,
    pub(super) most: u64,
}

/// What was known of some locals before a condition was assumed.
pub(super) type Earlier = Vec<(LocalId, Range)>;

impl Range {
    const ANY: Range = Range { least: 0, most: u64::MAX };

    fn exactly(number: u64) -> Range {
        Range { least: number, most: number }
    }

    pub(super) fn exact(self) -> Option<u64> {
        (self.least == self.most).then_some(self.least)
    }

    /// The range of a built-in's result. None if C's operator could give another result, or none.
    pub(super) fn of(builtin: Builtin, left: Range, right: Range) -> Option<Range> {
        let between = |[a, b]: [u64; 2], [c, d]: [u64; 2]| {
            Some(Range { least: builtin.apply(a, b)?, most: builtin.apply(c, d)? })
        };
        let up_to = |most| Some(Range { least: 0, most });
        match builtin {
            Builtin::Sub if left.least < right.most => None,
            Builtin::Div | Builtin::Mod if right.least == 0 => None,
            Builtin::ShiftLeft | Builtin::ShiftRight if right.most >= 64 => None,
            _ if let (Some(left), Some(right)) = (left.exact(), right.exact()) => {
                builtin.apply(left, right).map(Range::exactly)
            }
            Builtin::Add | Builtin::Mul | Builtin::ShiftLeft => {
                between([left.least, right.least], [left.most, right.most])
            }
            Builtin::Sub | Builtin::Div | Builtin::ShiftRight => {
                between([left.least, right.most], [left.most, right.least])
            }
            Builtin::Mod => up_to(left.most.min(right.most - 1)),
            Builtin::BitAnd => up_to(left.most.min(right.most)),
            Builtin::BitOr | Builtin::BitXor => up_to(u64::MAX.unbounded_shr((left.most | right.most).leading_zeros())),
            Builtin::Eq if left.most < right.least || right.most < left.least => Some(Range::exactly(0)),
            Builtin::Lt | Builtin::Le => between([left.most, right.least], [left.least, right.most]),
            Builtin::Eq | Builtin::Not | Builtin::And | Builtin::Or => up_to(1),
        }
    }
}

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
