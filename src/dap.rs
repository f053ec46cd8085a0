//! `dap`: the debug adapter on stdin and stdout, with programs opened as the other commands open them.

use crate::{
    arguments::{Flags, Input},
    debug,
    files::{self, Opened},
    outside::Outside,
    report::{Error, Status},
    signals,
};
use rhodec_dap::{Console, Launch, Launched, Launcher};
use rhodec_machine::{Failure, Language, Strategy};
use rhodec_traces::{CommandError, Debugger, Run};
use std::{io, path::PathBuf};

pub(crate) fn dap(flags: &Flags) -> Result<Status, Error> {
    signals::catch()?;
    rhodec_dap::serve(io::stdin(), io::stdout(), &mut Files(flags))?;
    Ok(Status::Value)
}

/// With the command line's flags, which hold where a launch says nothing.
struct Files<'a>(&'a Flags);

/// The meaning of a setting that is one of some names.
fn setting<T>(
    key: &str,
    value: &Option<String>,
    names: &[&str],
    read: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, String> {
    let wrong = |value| format!("`{key}` cannot be `{value}`: it is one of {}", names.join(", "));
    value.as_deref().map(|value| read(value).ok_or_else(|| wrong(value))).transpose()
}

impl Files<'_> {
    fn flags(&self, launch: &Launch) -> Result<Flags, String> {
        let (mut flags, languages) = (self.0.clone(), Language::all().map(Language::name).collect::<Vec<_>>());
        flags.lang = setting("lang", &launch.lang, &languages, Language::named)?.or(flags.lang);
        flags.strategy =
            setting("strategy", &launch.strategy, Strategy::NAMES, |it| it.parse().ok())?.or(flags.strategy);
        flags.failure = setting("failure", &launch.failure, Failure::NAMES, |it| it.parse().ok())?.or(flags.failure);
        flags.host = launch.host.clone().or(flags.host);
        flags.include.extend(launch.include.iter().map(PathBuf::from));
        if !launch.eval.is_empty() {
            flags.eval.clone_from(&launch.eval);
        }
        Ok(flags)
    }

    fn debugger(&self, run: Run) -> Debugger {
        let mut debugger = Debugger::new(run);
        debugger.set_compact(self.0.is_compact(true));
        debugger
    }

    fn open(&self, launch: &Launch, console: &Console) -> Result<Launched, Error> {
        if let Some(folder) = &launch.cwd {
            std::env::set_current_dir(folder).map_err(|error| format!("cannot work in {folder}: {error}"))?;
        }
        let (flags, path) =
            (self.flags(launch)?, std::path::absolute(&launch.program).map_err(|_| "`program` is empty")?);
        // Stdin carries the requests, and a pipe could keep them all waiting.
        if path.exists() && !path.is_file() && !path.is_dir() {
            return Err(format!("{} is not a file", path.display()).into());
        }
        match files::open(&Input { file: Some(path.clone()), expression: None }, &flags)? {
            Opened::Trace(trace) => {
                trace.damage().iter().for_each(|damage| console.say(&format!("error: {damage}")));
                Ok(Launched::recording(self.debugger(Run::replay(*trace))))
            }
            Opened::Program(program) => {
                let machine = program.load(&flags)?;
                if program.require_term(&flags).is_err() {
                    let name = program.source.short_name();
                    return Err(format!(
                        "{name} holds rules and no term to rewrite: give one as `eval` in the launch configuration"
                    )
                    .into());
                }
                let run = Run::live(machine, Box::new(Outside::in_editor(program.language, &flags, console)));
                Ok(Launched::program(self.debugger(run).with_loader(debug::loader(path, flags))))
            }
        }
    }
}

impl Launcher for Files<'_> {
    fn launch(&mut self, launch: &Launch, console: &Console) -> Result<Launched, CommandError> {
        Ok(self.open(launch, console)?)
    }

    fn is_ending(&self) -> bool {
        signals::is_ending() || signals::is_interrupted()
    }
}
