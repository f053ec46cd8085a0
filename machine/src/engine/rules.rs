//! What a language brings to the machine.

use super::{conclusion::Conclusion, inspect::Inspect, trigger::Trigger};
use crate::{
    runtime::{
        collector::Collector,
        effect::Host,
        heap::Value,
        state::{Halt, State},
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Source,
    },
};

/// The control, environment and continuation of one language, and its rules.
pub(crate) trait Rules {
    fn inspect(&self) -> &dyn Inspect;

    fn rule_names(&self) -> &'static [&'static str];

    /// How many phrases the program has.
    fn phrases(&self) -> usize;

    /// Starts the phrase with this index, where none is under way.
    fn begin(&mut self, state: &mut State, phrase: usize);

    /// Whether the phrase has its result.
    fn is_done(&self) -> bool;

    /// Fires one rule and gives its number. A halt leaves everything as it was.
    fn fire(&mut self, state: &mut State, host: &mut dyn Host) -> Result<u8, Halt>;

    /// Takes and counts up to `most` steps at once, none of which meets a trigger before the last, and that only by
    /// its depth. Says whether it took any.
    #[inline]
    fn sprint(&mut self, _state: &mut State, _most: u64, _triggers: &[Trigger]) -> bool {
        false
    }

    /// The result of a phrase that is done. A definition has none.
    fn conclude(&mut self, state: &mut State) -> Option<Conclusion>;

    /// How a phrase that is stuck shows among the results, if it does.
    fn stuck_line(&self, _why: &Diagnostic) -> Option<String> {
        None
    }

    /// Drops the continuation of a phrase that will not go on.
    fn abandon(&mut self, state: &mut State);

    fn roots(&mut self, collector: &mut Collector<'_>);

    /// The memory that the continuation takes.
    fn bytes(&self) -> usize;

    /// Adds phrases to the program, which is left as it was if they are refused.  
    fn extend(&mut self, state: &mut State, source: &Source) -> Parsed<Vec<Diagnostic>>;

    /// A machine that has begun to evaluate `source` among the variables of a frame.
    fn scoped(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Self>
    where
        Self: Sized;

    /// Makes the redex with this index the next one.
    fn choose(&mut self, _state: &mut State, _index: usize) -> bool {
        false
    }
}

/// A term typed at the debugger's prompt.
#[derive(Clone, Copy)]
pub(crate) struct Query {
    /// 0 is the control; 1 the innermost frame.
    pub(crate) frame: usize,
    /// It is a breakpoint's condition, and may compare terms.
    pub(crate) condition: bool,
    /// It is about a call, whose `Arg`, `Arg1`… and `Result` it may name.
    pub(crate) call: Option<CallInQuestion>,
    /// It may force the thunks that the run is forcing, which takes a walk of the run's whole continuation.
    pub(crate) reopens_thunks: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct CallInQuestion {
    /// What [`Inspect::argument_to_keep`] gave.
    pub(crate) argument: Value,
    /// How many calls were around it, if the last step has left it.
    pub(crate) left: Option<usize>,
}

impl Query {
    pub(crate) const TERM: Query = Query { frame: 0, condition: false, call: None, reopens_thunks: false };
    pub(crate) const CONDITION: Query = Query { condition: true, ..Query::TERM };
}

/// Declares a language's rules: an enum, and their names in the same order.
macro_rules! rule_names {
    ($name:ident { $($variant:ident = $word:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($variant,)* }

        impl $name {
            pub(crate) const NAMES: &[&str] = &[$($word),*];
        }

        const _: () = assert!($name::NAMES.len() <= crate::runtime::state::MOST_RULES);
    };
}
pub(crate) use rule_names;
