//! DEC's translations.

mod c;
mod gallina;

use super::{
    rules::{engine, machine::Dec},
    types::System,
};
use crate::{
    engine::registration::{Reading, Target, Translation},
    runtime::state::State,
    text::diagnostic::{Diagnostic, Parsed},
};

pub(crate) fn export(reading: &mut Reading<'_>, to: Target<'_>) -> Parsed<Translation> {
    if let Some(second) = reading.main.terms().get(1) {
        let whole = second.span(0..second.text().len());
        return Err(Diagnostic::error(whole, "an exported DEC program has one term, and this is a second").into());
    }
    if let Some(name) = to.module {
        let program = engine::read_module(reading)?;
        return Ok(match to.format {
            "c" => c::module(&program, name, &mut reading.warnings),
            _ => c::csyntax(&program, name, None, &mut reading.warnings),
        });
    }
    let no_main = || Diagnostic::general("there is no program to export");
    if to.format == "gallina" {
        let mut state = State::new(to.settings);
        let machine = Dec::load(reading, &mut state)?;
        let main = machine.phrases.first().ok_or_else(no_main)?.main;
        return Ok(gallina::export(machine, main, &mut state).into());
    }
    let (program, items) = engine::read(reading, System::Declarative)?;
    let main = items.main.ok_or_else(no_main)?;
    Ok(match to.format {
        "c" => c::program(&program, main, &mut reading.warnings),
        _ => c::csyntax(&program, "dec", Some(main), &mut reading.warnings),
    })
}
