//! `export`: writes a translation, and the header of a module beside it.

use crate::{
    arguments::{Flags, Input, Target},
    files,
    report::{self, Error, Status},
};
use rhodec_machine::Export;
use std::{io::Write, path::Path};

pub(crate) fn export(input: &Input, target: &Target, flags: &Flags) -> Result<Status, Error> {
    let output = target.output.as_deref().filter(|&path| path != Path::new("-"));
    let module = target.freestanding.then(|| module_name(output)).transpose()?;
    let (program, mut export) = (files::program(input, flags)?, Export::to(&target.to));
    (export.options, export.limit, export.module) = (flags.options(program.language)?, target.limit, module.as_deref());
    let mut sources = vec![program.source.clone()];
    let include =
        &mut |from: &str, name: &str| files::include(from, name, flags).inspect(|source| sources.push(source.clone()));
    let exported = program.language.translate(program.main(flags), include, &export)?;
    program.require_term(flags)?;
    report::diagnostics(&exported.warnings);
    let Some(path) = output else {
        std::io::stdout().write_all(exported.text.as_bytes())?;
        return Ok(Status::Value);
    };
    let mut written = vec![(path.to_owned(), exported.text)];
    written.extend(exported.header.map(|header| (path.with_extension("h"), header)));
    let refused = |path: &Path, error| format!("cannot write {}: {error}", path.display());
    for (path, _) in &written {
        rhodec_traces::check_output(path, &sources).map_err(|error| refused(path, error))?;
    }
    for (path, text) in written {
        std::fs::write(&path, text).map_err(|error| refused(&path, error))?;
    }
    Ok(Status::Value)
}

fn module_name(output: Option<&Path>) -> Result<String, String> {
    let path = output.ok_or("--freestanding takes the module's name from its file: give one, as in -o pip.c")?;
    if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("h")) {
        return Err(format!(
            "{} would be the header: name the source, and the header is written beside it",
            path.display()
        ));
    }
    Ok(path.file_stem().unwrap_or_default().to_string_lossy().into())
}
