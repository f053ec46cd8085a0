//! DEC's translations.

pub(crate) mod c;
pub(crate) mod gallina;
