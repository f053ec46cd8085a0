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

#![allow(dead_code, reason = "the engines move to trees and records one at a time")]

mod api;
mod engine;
mod languages;
mod runtime;
mod text;

pub use {
    api::{
        language::{Export, Language},
        machine::{Machine, Stop},
        options::Options,
        view::{Answer, Binding, CellView, Frame, Moment, MomentKind, Outcome, Statistics, Step},
    },
    engine::{inspect::Origin, registration::Includes, trigger::Trigger},
    runtime::{
        effect::{Datum, Host, HostError, NoHost},
        settings::{Failure, Strategy},
    },
    text::{
        diagnostic::Diagnostics,
        layout::MAX_RESULT_BYTES,
        marked::{Mark, Text},
        source::{MAX_SOURCE_BYTES, Position, Source, Sources, Span, printable},
        tree::{Tree, TreeKind},
    },
};
