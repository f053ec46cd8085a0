//! Values and matching modulo associativity, commutativity and a unit.
//!
//! Terms that are equal by the laws are one value, so that equality needs no theory. Under a constant that is both
//! associative and commutative, that value is a [`bag`]; under any other it is made of ordinary constructors.

pub(crate) mod algebra;
pub(crate) mod bag;
pub(crate) mod choices;
mod order;
pub(crate) mod pattern;
pub(crate) mod search;
