//! One small-step machine for the rewriting calculus iRho, the effectful language DEC and the proof-carrying
//! language RSP1. A step is one rule of the language's paper.
//!
//! The machine touches no terminal, file or clock. All that comes from outside enters through a [`Host`], and any
//! closure is one:
//!
//! ```
//! use rhodec_machine::{Datum, HostError, Language, Machine, Options};
//!
//! let program = "extern double : nat -> nat
//!                prog let x = modify double 20 in x + 2";
//! let dec = Language::named("dec").expect("a built-in language");
//! let mut machine = Machine::new(dec, program, Options::default())?;
//!
//! let mut host = |name: &str, argument: &Datum| match (name, argument) {
//!     ("double", Datum::Nat(n)) => Ok(Datum::Nat(2 * n)),
//!     _ => Err(HostError::Failed(format!("I do not know `{name}`"))),
//! };
//! let first = machine.step(&mut host).expect("there is a step to take");
//! assert_eq!((first.rule, first.effect.as_deref()), ("modify", Some("double 20 = 40")));
//!
//! let snapshot = machine.clone();
//! assert_eq!(machine.finish(&mut host)[0].value, "42");
//! assert_eq!(snapshot.steps(), 1);
//! # Ok::<(), rhodec_machine::Diagnostics>(())
//! ```
//!
//! A result, a variable and a cell are each a [`Tree`], in any language:
//!
//! ```
//! use rhodec_machine::{Language, Machine, NoHost, Options, Place, TreeKind};
//!
//! let program = "Count = ref (succ 0);; pair (a, b) Count";
//! let mut machine = Machine::new(Language::default(), program, Options::default())?;
//! machine.finish(&mut NoHost);
//!
//! let pair = machine.result().expect("the phrase has a value");
//! assert_eq!((pair.kind(), pair.label()), (TreeKind::Constructor, "pair".into()));
//! let kinds: Vec<TreeKind> = pair.children().iter().map(|argument| argument.kind()).collect();
//! assert_eq!(kinds, [TreeKind::Structure, TreeKind::Cell(0)]);
//!
//! let at = |place: Place| machine.tree(&place).expect("there is a term");
//! assert_eq!(at(Place::result().child(1).child(2)).label(), "b");
//! assert_eq!(at(Place::variable(0, "Count")).to_string(), "ref (succ 0)");
//! assert_eq!(at(Place::cell(0).child(1)).kind(), TreeKind::Number(0));
//! # Ok::<(), rhodec_machine::Diagnostics>(())
//! ```
//!
//! An error says where it is:
//!
//! ```
//! use rhodec_machine::{Language, Machine, Options, Severity};
//!
//! let dec = Language::named("dec").expect("a built-in language");
//! let errors = Machine::new(dec, "prog\n  1 + true", Options::default()).unwrap_err();
//! let error = &errors.reports()[0];
//! let extent = error.extent.as_ref().expect("it is about the source");
//! assert_eq!(error.severity, Severity::Error);
//! assert_eq!((extent.start.line, extent.start.column..extent.end.column), (2, 7..11));
//! ```

mod api;
mod engine;
mod languages;
mod runtime;
mod text;

pub use {
    api::{
        calls::{Activation, Entry, ProgramEvent},
        history::Built,
        language::{Export, Exported, Language},
        machine::{Machine, Stop},
        moment::{Moment, MomentKind},
        options::Options,
        place::Place,
        view::{Answer, Binding, CellView, Frame, Statistics, Step},
    },
    engine::{conclusion::Outcome, inspect::Origin, registration::Includes, trigger::Trigger},
    runtime::{
        edition::Edition,
        effect::{Datum, Host, HostError, NoHost},
        profile::Counts,
        settings::{Failure, Strategy},
    },
    text::{
        difference::Difference,
        layout::MAX_RESULT_BYTES,
        marked::{Mark, Text},
        report::{Diagnostics, Extent, Report, Severity},
        source::{MAX_SOURCE_BYTES, Position, Source, Sources, Span, printable},
        tree::{Tree, TreeKind},
    },
};
