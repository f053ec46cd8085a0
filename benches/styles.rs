//! One function in each of iRho's styles.

use crate::{
    Outcome,
    measure::{command, in_turn, is_installed, rhodec},
    own,
};

pub(crate) fn measure() -> Outcome {
    let run = |style: &str| rhodec(&[&"run", &own(&format!("ackermann/{style}.irho"))]);
    let styles = [
        ("curried", "curried"),
        ("cell", "recursive through a cell"),
        ("method", "as a method"),
        ("writing", "with a write to a cell in its base case"),
        ("failure", "after a failure has been stored"),
    ];
    println!("\n| Ackermann(3, 9) | time | against |\n|---|---|---|");
    for (style, how) in styles {
        let [global, styled] = in_turn([run("global"), run(style)])?;
        if global.output != styled.output {
            return Err(format!("{style}.irho and global.irho give different results").into());
        }
        println!(
            "| {how} | {:.3} s | {:.2} times a global rule set ({:.3} s) |",
            styled.seconds, styled.ratio, global.seconds
        );
    }
    if is_installed("lua5.4") {
        let [lua, numbers] = in_turn([command("lua5.4", &[&own("ackermann/numbers.lua")]), run("numbers")])?;
        if lua.output != numbers.output {
            return Err("Lua and Rho give different results".into());
        }
        println!(
            "| on machine numbers | {:.3} s | {:.2} times Lua 5.4 ({:.3} s) |",
            numbers.seconds, numbers.ratio, lua.seconds
        );
    }
    Ok(())
}
