//! DEC against Lua, and while it is watched.

use crate::{
    Outcome,
    measure::{command, in_turn, is_installed, rhodec},
    own,
};

pub(crate) fn measure() -> Outcome {
    let program = own("ackermann.dec");
    let run = || rhodec(&[&"run", &program]);
    println!("\n| Ackermann(3, 9) in DEC | measured |\n|---|---|");
    if is_installed("lua5.4") {
        let [lua, dec] = in_turn([command("lua5.4", &[&own("ackermann.lua")]), run()])?;
        if lua.output != dec.output {
            return Err("Lua and DEC give different results".into());
        }
        println!("| against Lua 5.4 ({:.3} s) | {:.2} times |", lua.seconds, dec.ratio);
    }
    let past = |breakpoint: &str| rhodec(&[&"debug", &program, &"--batch", &"-x", &breakpoint, &"-x", &"continue"]);
    let [run, call, profile, others @ ..] = in_turn([
        run(),
        past("break call unused"),
        rhodec(&[&"profile", &program]),
        past("break 2"),
        past("break rule bindN"),
        past("break fuel"),
        past("break match unused(1)"),
    ])?;
    let worst = others.iter().map(|other| other.ratio).fold(0.0, f64::max);
    println!(
        "| `continue` past a `break call` that is never met, against `run` ({:.3} s) | {:.2} times |",
        run.seconds, call.ratio
    );
    println!("| the same for a line, a rule, `fuel` or a pattern, at worst | {worst:.2} times |");
    println!("| `profile` | {:.2} times |", profile.ratio);
    Ok(())
}
