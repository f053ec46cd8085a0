//! `check` for each notation: what it refuses, what it foresees, and the lines that it prints.

use super::{
    foresight::{choices, operations, overlaps},
    rules::script,
    syntax::{
        parse,
        program::{Notation, Program},
    },
    types,
};
use crate::{
    engine::registration::Reading,
    text::{
        count::counted,
        diagnostic::{Parsed, Refusal},
    },
};

/// The type of each phrase. A program that has none gets its warnings after its errors.
pub(super) fn phrases(notation: Notation, reading: &mut Reading<'_>, system: Option<&str>) -> Parsed<Vec<String>> {
    let program = script::read(notation, reading)?;
    let warnings = choices::warnings(&program, &reading.sources);
    match types::check(&program, system, reading.nesting) {
        Ok(lines) => {
            reading.warnings.extend(warnings);
            Ok(lines)
        }
        Err(Refusal(errors)) => Err(Refusal([errors, warnings].concat())),
    }
}

/// A line about a REC specification.
pub(super) fn specification(reading: &mut Reading<'_>) -> Parsed<Vec<String>> {
    let (mut program, declarations) = parse::rec::well_sorted(reading)?;
    script::resolve_from(&mut program, 0);
    let (warnings, open) = operations::warnings(&program, &declarations, &reading.sources);
    reading.warnings.extend(warnings);
    let open = if open == 0 { String::new() } else { format!("; {open} rules or operations left unexamined") };
    Ok(vec![format!(
        "{}, {}: every name is declared, with its number of arguments, and every term is well sorted{open}",
        counted(program.operations.len(), "operation"),
        counted(program.phrases.len(), "term")
    )])
}

/// A line about an unordered system.
pub(super) fn system(notation: Notation, reading: &mut Reading<'_>) -> Parsed<Vec<String>> {
    let mut program = Program::new(notation);
    let rules = parse::systems::rules(&mut program, &reading.main, &mut reading.warnings)?;
    for term in reading.main.terms() {
        reading.warnings.extend(parse::phrases(&mut program, term)?);
    }
    script::resolve_from(&mut program, 0);
    let (warnings, tally) = overlaps::warnings(&program, &reading.sources);
    reading.warnings.extend(warnings);
    Ok(vec![format!(
        "{} for {}: each can be run; {tally}",
        counted(rules, "rule"),
        counted(program.operations.len(), "operation")
    )])
}
