//! What ten times the input costs, in questions and exports.

use crate::{
    Outcome,
    measure::{in_turn, rhodec},
    own,
};
use std::{fs, path::Path};

/// A command on a program that is made for a size.
struct Row<'a> {
    what: &'a str,
    file: &'a str,
    size: usize,
    program: &'a dyn Fn(usize) -> String,
    arguments: &'a [&'a str],
}

/// A system of so many rules, in groups of four. Half of its critical pairs meet.
fn overlapping(size: usize) -> String {
    let group = |at: usize| {
        format!("f(g(x, c{at})) -> h(x, c{at})\ng(a, c{at}) -> d{at}\nf(d{at}) -> h(a, c{at})\ng(b, c{at}) -> b\n")
    };
    format!("(VAR x)\n(RULES\n{})", (0..size / 4).map(group).collect::<String>())
}

pub(crate) fn measure(scratch: &Path) -> Outcome {
    let walk = fs::read_to_string(own("walk.irho"))?;
    let walk = &|size: usize| walk.replace("20000", &size.to_string());
    let lets = |size: usize, named: fn(usize) -> usize| {
        let later: String = (1..size).map(|index| format!("let X{index} << X{} in\n", named(index))).collect();
        format!("let X0 << z in {later}X{}", size - 1)
    };
    let cells = &|size| (0..size).map(|cell| format!("state c{cell} : nat = 0\n")).collect::<String>() + "prog 0";
    let rows = [
        Row {
            what: "a conditional breakpoint in Rho, on a list",
            file: "walk.irho",
            size: 20_000,
            program: walk,
            arguments: &["debug", "--batch", "-x", "break call Walk if IsEmpty Arg", "-x", "continue"],
        },
        Row {
            what: "`calls NAME if`, on a list",
            file: "walk.irho",
            size: 20_000,
            program: walk,
            arguments: &["debug", "--batch", "-x", "calls Walk if Arg == nil"],
        },
        Row {
            what: "`trace`, on nested lets",
            file: "lets.irho",
            size: 1000,
            program: &|size| lets(size, |index| index - 1),
            arguments: &["trace"],
        },
        Row {
            what: "`run`, on nested lets that all name the first",
            file: "far.irho",
            size: 10_000,
            program: &|size| lets(size, |_| 0),
            arguments: &["run"],
        },
        Row {
            what: "`export --to gallina`, on state cells",
            file: "cells.dec",
            size: 2000,
            program: cells,
            arguments: &["export", "--to", "gallina"],
        },
        Row {
            what: "`check`, on a system of overlapping rules",
            file: "overlaps.trs",
            size: 4000,
            program: &overlapping,
            arguments: &["check"],
        },
    ];
    println!("\n| work | size | ten times that size |\n|---|---|---|");
    for Row { what, file, size, program, arguments } in rows {
        let at = |size: usize| -> Outcome<_> {
            let path = scratch.join(format!("{size}-{file}"));
            fs::write(&path, program(size))?;
            let mut command = rhodec(&[&arguments[0], &path]);
            command.args(&arguments[1..]);
            Ok(command)
        };
        let [small, large] = in_turn([at(size)?, at(10 * size)?])?;
        println!("| {what} | {size}: {:.3} s | {:.1} times |", small.seconds, large.ratio);
    }
    Ok(())
}
