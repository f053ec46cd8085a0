//! RSP1, after Westbrook, Stump and Wehrman's *A Language-based Approach to Functionally Correct Imperative
//! Programming*.

pub(crate) mod export;
pub(crate) mod rules;
pub(crate) mod syntax;
#[cfg(test)]
mod tests;
pub(crate) mod types;
pub(crate) mod values;
pub(crate) mod views;

use crate::{
    engine::registration::{Reading, Registration},
    runtime::{edition::Edition, settings::Strategy},
    text::diagnostic::Parsed,
};
use export::ocaml;
use rules::{engine, machine::Rsp};
use syntax::{
    ids::VarId,
    program::{Phrase, Program},
};
use values::read_back::type_name;

pub(crate) const RSP: Registration = Registration {
    name: "rsp",
    extension: "rsp",
    dialect: &syntax::parse::RSP,
    strategies: false,
    strategy: Strategy::Value,
    holds_terms: true,
    systems: &[],
    formats: &["ocaml"],
    module_formats: &[],
    is_whole: |source| source.text().trim_end().ends_with(";;"),
    fault_of_input: |_| None,
    load: |reading, state| Ok(Box::new(Rsp::new(read(reading, state.settings.edition)?, state))),
    check: |reading, _| {
        let program = read(reading, Edition::default())?;
        let named = |&variable: &VarId| {
            format!(
                "{} :: {}",
                program.name(variable),
                program[variable].of.as_ref().map_or(String::new(), |of| type_name(&program, of))
            )
        };
        let lines = |phrase: &Phrase| match phrase {
            Phrase::Declare(_) => Vec::new(),
            Phrase::Rec(group) => program.groups[*group as usize].iter().map(|(variable, _)| named(variable)).collect(),
            Phrase::Evaluate(term, global) => {
                vec![global.as_ref().map_or_else(|| type_name(&program, &program[*term].of), named)]
            }
        };
        Ok(program.phrases.iter().flat_map(lines).collect())
    },
    export: |reading, _| Ok(ocaml::export(&read(reading, Edition::default())?).into()),
};

fn read(reading: &Reading<'_>, edition: Edition) -> Parsed<Program> {
    let mut program = engine::read(Program::new(), &reading.main, reading.nesting, edition)?;
    let terms = reading.main.terms();
    program.phrases.retain(|phrase| terms.is_empty() || !matches!(phrase, Phrase::Evaluate(_, None)));
    terms.iter().try_fold(program, |program, term| engine::read(program, term, reading.nesting, edition))
}
