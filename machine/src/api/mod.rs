//! What other crates see: the machine, its options and its views.

pub(crate) mod calls;
pub(crate) mod history;
pub(crate) mod inspect;
pub(crate) mod language;
pub(crate) mod machine;
pub(crate) mod memo;
pub(crate) mod moment;
pub(crate) mod options;
pub(crate) mod place;
pub(crate) mod query;
pub(crate) mod repetition;
pub(crate) mod view;
pub(crate) mod world;
