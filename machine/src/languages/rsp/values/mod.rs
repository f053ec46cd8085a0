//! RSP1's values: how they lie in the heap, match a pattern, key an attribute, and read back as terms.

pub(crate) mod attributes;
pub(crate) mod data;
pub(crate) mod matching;
pub(crate) mod read_back;
pub(crate) mod spelling;
