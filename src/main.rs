//! The `rhodec` command.

mod arguments;
mod ask;
mod compare;
mod dap;
mod debug;
mod examples;
mod export;
mod files;
mod host;
mod keyboard;
mod lines;
mod outside;
mod repl;
mod report;
mod run;
mod signals;

use arguments::{Arguments, Command, Flags, Input};
use clap::{CommandFactory, Parser};
use files::Opened;
use report::{Error, Status};
use std::{io::Write, process::ExitCode};

fn main() -> ExitCode {
    let Arguments { command, flags } = Arguments::parse();
    let status = perform(command, &flags).unwrap_or_else(Error::report);
    ExitCode::from(signals::cause().map_or(status as u8, |signal| 128 + signal as u8))
}

fn perform(command: Command, flags: &Flags) -> Result<Status, Error> {
    match command {
        Command::Run(input) => run::run(files::open(&input, flags)?, flags, run::Mode::Results),
        Command::Trace { input, events: true, .. } => run::run(files::open(&input, flags)?, flags, run::Mode::Events),
        Command::Trace { input, terms: true, .. } => run::run(files::open(&input, flags)?, flags, run::Mode::Terms),
        Command::Trace { input, .. } => run::run(files::open(&input, flags)?, flags, run::Mode::Steps),
        Command::Profile(input) => run::run(files::open(&input, flags)?, flags, run::Mode::Profile),
        Command::Record { input, output } => run::run(files::open(&input, flags)?, flags, run::Mode::Record(&output)),
        Command::Replay { trace } => {
            run::run(Opened::Trace(files::trace(&trace, flags)?.into()), flags, run::Mode::Results)
        }
        Command::Debug { input, script } => debug::debug(files::open(&input, flags)?, flags, &script),
        Command::Demo { name, source, script } => examples::demo(name.as_deref(), source, flags, &script),
        Command::Compare { expression, operands } => compare::compare(expression, &operands, flags),
        Command::Check { input, system } if flags.json => {
            Ok(check(&input, system.as_deref(), flags).unwrap_or_else(Error::report_json))
        }
        Command::Check { input, system } => check(&input, system.as_deref(), flags),
        Command::Export { input, target } => export::export(&input, &target, flags),
        Command::Dap => dap::dap(flags),
        Command::Repl { file } => repl::repl(file, flags),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "rhodec", &mut script);
            std::io::stdout().write_all(&script)?;
            Ok(Status::Value)
        }
    }
}

fn check(input: &Input, system: Option<&str>, flags: &Flags) -> Result<Status, Error> {
    let program = files::program(input, flags)?;
    let include = &mut |from: &str, name: &str| files::include(from, name, flags);
    let (lines, warnings) =
        program.language.check(program.main(flags), include, system, flags.options(program.language)?)?;
    if flags.json {
        report::diagnostics_json(&warnings)
    } else {
        report::diagnostics(&warnings)
    }
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    for line in lines {
        writeln!(out, "{}", if flags.json { serde_json::json!({ "type": line }).to_string() } else { line })?;
    }
    out.flush()?;
    Ok(Status::Value)
}
