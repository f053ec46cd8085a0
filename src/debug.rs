//! `debug`: the screen on a terminal, else the line debugger or a batch of commands.

use crate::{
    arguments::{Flags, Input, Script},
    ask::{self, Start},
    files::{self, Opened},
    keyboard::Keyboard,
    outside::Outside,
    report::{self, Error, Status},
    run::Progress,
    signals,
};
use rhodec_machine::{HostError, Machine};
use rhodec_traces::{Call, Calls, CommandError, Debugger, Reply, Response, Run};
use rhodec_tui::Console;
use serde_json::{Value, json};
use std::{
    io::{self, IsTerminal, Write},
    path::PathBuf,
};

/// The bytes of a call's argument or result in JSON.
const JSON_WIDTH: usize = 4000;

pub(crate) fn debug(opened: Opened, flags: &Flags, script: &Script) -> Result<Status, Error> {
    let (started, console) = (std::time::Instant::now(), (flags.has_screen() && !script.batch).then(Console::default));
    let (keyboard, mut script) = (Keyboard::new(), script.clone());
    let (mut debugger, damage) = match opened {
        Opened::Trace(trace) => {
            let damage = trace.damage();
            (Debugger::new(Run::replay(*trace)), damage)
        }
        Opened::Program(program) => {
            let Some(Start { machine, flags, command }) = ask::start(&program, flags, script.batch, &keyboard)? else {
                return Ok(Status::Value);
            };
            script.commands.extend(command);
            let outside = match &console {
                Some(console) => Outside::on_screen(program.language, &flags, console),
                // A second reader of the terminal would take keys from the editor.
                None if keyboard.can_edit() && !script.batch => {
                    Outside::new(program.language, &flags).reading(keyboard.for_reading())
                }
                None => Outside::new(program.language, &flags),
            };
            let debugger = Debugger::new(Run::live(machine, Box::new(outside)));
            match program.path {
                Some(path) => (debugger.with_loader(loader(path, flags)), None),
                None => (debugger, None),
            }
        }
    };
    let damaged = damage.map_or(Status::Value, |damage| Error::from(damage).report());
    let status = match &console {
        Some(console) => screen(&mut debugger, flags, console, &script.commands)?,
        None => lines(&mut debugger, flags, &script, &keyboard)?.max(debugger.worst_outcome().into()),
    };
    if flags.stats {
        crate::run::statistics(debugger.machine(), started.elapsed());
    }
    Ok(status.max(damaged))
}

/// Shows the debugger's screen.
pub(crate) fn screen(
    debugger: &mut Debugger,
    flags: &Flags,
    console: &Console,
    commands: &[String],
) -> Result<Status, Error> {
    debugger.set_compact(flags.is_compact(true));
    // What the screen does on a signal ends with the screen, and would leave the signal ignored.
    signals::catch()?;
    match flags.view {
        Some(tab) => rhodec_tui::debug_in(tab, debugger, console, commands)?,
        None => rhodec_tui::debug(debugger, console, commands)?,
    }
    Ok(Status::Value)
}

/// Reads the program again, for `reload`.
pub(crate) fn loader(path: PathBuf, flags: Flags) -> impl FnMut() -> Result<Machine, CommandError> {
    let input = Input { file: Some(path), expression: None };
    move || Ok(files::program(&input, &flags)?.load(&flags)?)
}

/// The next command that is typed. Ctrl-C at a terminal drops the line, and elsewhere ends the commands.
fn next_command(keyboard: &Keyboard, debugger: &Debugger) -> Option<String> {
    loop {
        match keyboard.line("(rhodec) ", &|line| debugger.completions(line)) {
            Err(HostError::Waiting) if io::stdin().is_terminal() => {}
            line => return line.ok().flatten().inspect(|line| keyboard.remember(line)),
        }
    }
}

/// Runs the script's commands, and then, unless it is a batch, those that are typed.
pub(crate) fn lines(
    debugger: &mut Debugger,
    flags: &Flags,
    script: &Script,
    keyboard: &Keyboard,
) -> Result<Status, Error> {
    signals::catch()?;
    if flags.json {
        debugger.set_width(JSON_WIDTH);
    }
    debugger.set_compact(flags.is_compact(false));
    let (mut status, mut previous) = (Status::Value, None);
    let mut scripted = script.commands.iter().cloned();
    while let Some(line) = scripted.next().or_else(|| (!script.batch).then(|| next_command(keyboard, debugger))?) {
        // As in gdb, an empty line at a terminal repeats the last command.
        let repeated = previous.clone().filter(|_| io::stdin().is_terminal());
        let Some(line) = Some(line).filter(|line| !line.trim().is_empty()).or(repeated) else { continue };
        let (mut interrupted, mut progress) = (false, Progress::new());
        let keep_going = &mut |debugger: &Debugger| {
            progress.show(debugger.machine().steps());
            interrupted |= signals::take();
            !interrupted
        };
        let result = line.parse().and_then(|command| debugger.perform_with(command, keep_going));
        progress.hide();
        let reply = Reply::new(&result, debugger.machine().sources());
        match &result {
            _ if flags.json => {
                writeln!(io::stdout(), "{}", reply_json(&line, debugger.machine(), &reply, result.as_ref().ok()))?;
            }
            Ok(Response::Quit) => {}
            Ok(_) => writeln!(io::stdout(), "{reply}")?,
            Err(_) => report::say(&reply.to_string()),
        }
        match result {
            _ if interrupted && script.batch || signals::is_ending() => return Ok(Status::Interrupted),
            Err(_) if script.batch => status = Status::BadInput,
            Ok(Response::Quit) => break,
            _ => {}
        }
        previous = Some(line);
    }
    Ok(status)
}

fn reply_json(command: &str, machine: &Machine, reply: &Reply, response: Option<&Response>) -> Value {
    let mut object = json!({ "command": command, "step": machine.steps(), "text": reply.to_string() });
    if let Some(arrival) = response.and_then(Response::arrival) {
        object["line"] = arrival.position.map(|position| position.line).into();
        object["stop"] = arrival.stop.to_string().into();
    }
    if let Some(Response::Calls(Calls { calls, next, was_interrupted, .. })) = response {
        let call = |Call { step, end, name, argument, result, rule, .. }: &Call| {
            let (result, line) =
                (result.as_ref().map(|it| &it.text), rule.map(|rule| machine.sources().line_of(rule).1));
            json!({ "step": step, "end": end, "name": name, "argument": argument.text, "result": result, "line": line })
        };
        object["calls"] = calls.iter().map(call).collect();
        object["more"] = (next.is_some() || *was_interrupted).into();
        object["next"] = (*next).into();
    }
    object
}
