//! The project's own Rho and DEC programs.

use crate::{
    Outcome,
    measure::{Measured, command, in_turn, is_installed, rhodec},
    own,
};
use std::{fs, path::Path, process::Command};

/// Millions of steps a second, from the last line of `run --json`.
fn speed(run: &Measured) -> Outcome<f64> {
    let last: serde_json::Value = serde_json::from_str(run.output.lines().last().unwrap_or_default())?;
    Ok(last["steps"].as_f64().ok_or("no steps")? / run.seconds / 1e6)
}

/// Runs one of the programs with another number in place of `from`.
fn resized(program: &str, from: &str, to: &str, scratch: &Path) -> Outcome<Command> {
    let path = scratch.join(format!("{to}-{program}"));
    fs::write(&path, fs::read_to_string(own(program))?.replace(from, to))?;
    Ok(rhodec(&[&"run", &"--json", &path]))
}

pub(crate) fn measure(lambda_terms: &[&String], scratch: &Path) -> Outcome {
    println!("\n| figure | measured |\n|---|---|");
    let [short, long] = in_turn([
        resized("loop.dec", "10000000", "1000000", scratch)?,
        rhodec(&[&"run", &"--json", &own("loop.dec")]),
    ])?;
    println!(
        "| DEC, a loop of 10 million fuel | {:.3} s, {:.0} million transitions a second, {:.0} MiB |",
        long.seconds,
        speed(&long)?,
        long.mebibytes
    );
    println!("| against 1 million fuel ({:.3} s) | {:.1} times |", short.seconds, long.ratio);
    if is_installed("lua5.4") {
        let [lua, dec] = in_turn([command("lua5.4", &[&own("loop.lua")]), rhodec(&[&"run", &own("loop.dec")])])?;
        if lua.output != dec.output {
            return Err("Lua and DEC give different results".into());
        }
        println!("| against the same loop in Lua 5.4 ({:.3} s) | {:.1} times |", lua.seconds, dec.ratio);
    }
    for (program, what) in [("counting.irho", "global rules"), ("cells.irho", "closures and cells")] {
        let [short, long] = in_turn([
            resized(program, "Size = Times (Ten, Ten)", "Size = Ten", scratch)?,
            rhodec(&[&"run", &"--json", &own(program)]),
        ])?;
        let (speed, memory) = (speed(&long)?, long.mebibytes);
        println!(
            "| Rho, {what} | {speed:.0} million steps a second, {memory:.0} MiB; {:.1} times a tenth of the work ({:.3} s) |",
            long.ratio, short.seconds
        );
    }
    for path in lambda_terms {
        let [run] = in_turn([rhodec(&[&"run", &"--json", path])])?;
        let name = Path::new(path).file_name().unwrap_or_default().to_string_lossy();
        println!("| {name} under outermost, {:.0} steps | {:.3} s |", speed(&run)? * run.seconds * 1e6, run.seconds);
    }
    let [line] = in_turn([rhodec(&[&"run", &"-e", &"(X -> X) 1"])])?;
    println!("| a one-line program | {:.1} ms |", line.seconds * 1e3);
    Ok(())
}
