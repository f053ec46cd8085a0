//! What `break match` looks for.

use crate::runtime::effect::Datum;
use rustc_hash::FxHashMap;

/// The pattern of a `break match`: a function or an operation, and a literal or a variable for each argument.
pub(crate) struct Probe {
    pub(crate) name: String,
    pub(crate) arguments: Vec<Result<Datum, u32>>,
}

impl Probe {
    pub(crate) fn fits(&self, name: &str, values: &[Datum]) -> bool {
        let mut bound = FxHashMap::default();
        name == self.name
            && values.len() == self.arguments.len()
            && self.arguments.iter().zip(values).all(|(wanted, value)| match wanted {
                Ok(literal) => literal == value,
                Err(variable) => *bound.entry(variable).or_insert(value) == value,
            })
    }
}
