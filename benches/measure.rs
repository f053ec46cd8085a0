//! Times whole processes, in turn.

use crate::Outcome;
use std::{
    ffi::OsStr,
    io::Read,
    process::{Command, Stdio},
    time::Instant,
};
use wait4::Wait4;

const ROUNDS: usize = 7;

/// The medians of a command's runs, and what it printed.
pub(crate) struct Measured {
    pub(crate) seconds: f64,
    /// Against the first command, round by round.
    pub(crate) ratio: f64,
    pub(crate) mebibytes: f64,
    pub(crate) output: String,
}

pub(crate) fn is_installed(tool: &str) -> bool {
    Command::new("sh").args(["-c", "command -v \"$0\"", tool]).output().is_ok_and(|found| found.status.success())
}

/// Every tool starts through the same shell line, which gives Maude the stack that it needs.
pub(crate) fn command(tool: &str, arguments: &[&dyn AsRef<OsStr>]) -> Command {
    let mut command = Command::new("sh");
    command
        .args(["-c", "ulimit -s unlimited; exec \"$0\" \"$@\"", tool])
        .args(arguments.iter().map(|argument| argument.as_ref()));
    command
}

pub(crate) fn rhodec(arguments: &[&dyn AsRef<OsStr>]) -> Command {
    command(env!("CARGO_BIN_EXE_rhodec"), arguments)
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn once(command: &mut Command) -> Outcome<Measured> {
    let (started, mut output) = (Instant::now(), String::new());
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    child.stdout.take().ok_or("no output")?.read_to_string(&mut output)?;
    let ended = child.wait4()?;
    if !ended.status.success() {
        return Err(format!("{command:?} ended with {}", ended.status).into());
    }
    Ok(Measured {
        seconds: started.elapsed().as_secs_f64(),
        ratio: 1.0,
        mebibytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
        output,
    })
}

/// Runs the commands one after the other, several times over.
pub(crate) fn in_turn<const N: usize>(mut commands: [Command; N]) -> Outcome<[Measured; N]> {
    let mut rounds: Vec<Vec<Measured>> = Vec::new();
    for _ in 0..ROUNDS {
        rounds.push(commands.iter_mut().map(once).collect::<Outcome<_>>()?);
        // A child's peak memory starts from its parent's, so only one round's output is kept.
        rounds.iter_mut().skip(1).flatten().for_each(|run| run.output = String::new());
    }
    Ok(std::array::from_fn(|index| {
        let of = |figure: &dyn Fn(&[Measured]) -> f64| median(rounds.iter().map(|round| figure(round)).collect());
        Measured {
            seconds: of(&|round| round[index].seconds),
            ratio: of(&|round| round[index].seconds / round[0].seconds),
            mebibytes: of(&|round| round[index].mebibytes),
            output: rounds[0][index].output.clone(),
        }
    }))
}
