//! Bounds on numbers. Where they rule out an overflow, a zero divisor or a bad index, C's own operator will do.

use crate::runtime::builtin::Builtin;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Range {
    pub(super) least: u64,
    pub(super) most: u64,
}

impl Range {
    pub(super) const ANY: Range = Range { least: 0, most: u64::MAX };

    pub(super) fn exactly(number: u64) -> Range {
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
