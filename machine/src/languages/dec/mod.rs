//! DEC 1.0, after Torrini and Nowak's specification.

pub(crate) mod export;
pub(crate) mod rules;
pub(crate) mod syntax;
pub(crate) mod types;
pub(crate) mod values;
pub(crate) mod views;

use crate::{
    engine::registration::Registration,
    runtime::{effect::Datum, settings::Strategy},
};
use rules::{engine, machine::Dec};
use types::System;

pub(crate) const DEC: Registration = Registration {
    name: "dec",
    extension: "dec",
    dialect: &syntax::parse::DEC,
    strategies: false,
    strategy: Strategy::Value,
    holds_terms: true,
    systems: &["declarative", "algorithmic"],
    formats: &["c", "gallina", "compcert"],
    module_formats: &["c", "compcert"],
    is_whole: syntax::parse::is_whole,
    fault_of_input: |word| (!matches!(word, Datum::Nat(_))).then(|| format!("is not a number from 0 to {}", u64::MAX)),
    load: |reading, state| Ok(Box::new(Dec::load(reading, state)?)),
    check: |reading, system| {
        let system = if system == Some("algorithmic") { System::Algorithmic } else { System::Declarative };
        let (mut program, items) = engine::read(reading, system)?;
        let mut mains = Vec::from_iter(items.main);
        for term in reading.main.terms().iter().skip(1) {
            mains.extend(engine::read_further(&mut program, term, reading, system)?.main);
        }
        let functions = items
            .defines
            .iter()
            .map(|&it| format!("{} : {}", &program.symbols[program[it].name], program.signature(it)));
        Ok(functions.chain(mains.iter().map(|&main| program[main].of.to_string())).collect())
    },
    export: export::export,
};
