//! The examples built into the binary, and `demo`.

use crate::{
    arguments::{Flags, Script},
    compare, debug,
    files::{Opened, Program},
    report::{Error, Status},
};
use rhodec_machine::{Language, Source};
use std::{io::Write, path::Path};

struct Example {
    file: &'static str,
    text: &'static str,
    /// The two sides, for one that is about their difference.
    sides: Option<[&'static str; 2]>,
    /// The term to evaluate, for a format that holds none.
    term: Option<&'static str>,
}

macro_rules! example {
    ($file:literal $(, $left:literal, $right:literal)?) => {
        Example { file: $file, text: include_str!(concat!("../examples/", $file)), sides: example!(@sides $($left, $right)?), term: None }
    };
    (@sides) => { None };
    (@sides $left:literal, $right:literal) => { Some([$left, $right]) };
}

const EXAMPLES: &[Example] = &[
    example!("peano.irho"),
    example!("swap.irho"),
    example!("nnf.irho"),
    example!("objects.irho"),
    example!("shop.irho"),
    example!("bug.irho"),
    example!("typed.irho"),
    example!("termination.irho", "value", "need"),
    example!("sharing.irho", "name", "need"),
    example!("effects.irho", "value", "need"),
    example!("failures.irho", "value:clean", "value:pessimistic"),
    example!("ackermann.rho"),
    example!("sets.irho"),
    example!("sort.rec"),
    Example { term: Some("(quot (s^12 0) (s^3 0))"), ..example!("division.ari") },
    Example { term: Some("second(double(s^2(0)), double(s(0)))"), ..example!("orders.trs", "innermost", "outermost") },
    example!("church.lam"),
    example!("factorial.dec"),
    example!("gcd.dec"),
    example!("fuel.dec"),
    example!("pagetable.dec"),
    example!("host.dec"),
    example!("append.rsp"),
    example!("mergesort.rsp"),
    example!("searchtree.rsp"),
    example!("dag.rsp"),
];

impl Example {
    fn name(&self) -> &'static str {
        self.file.split('.').next().unwrap_or(self.file)
    }

    /// Its first line, which is a comment.
    fn description(&self) -> &'static str {
        let line = self.text.lines().next().unwrap_or_default();
        line.trim_start_matches("(COMMENT").trim_start_matches(['/', '#', '-', ';', ' '])
    }

    fn program(&self) -> Program {
        let language = self.file.rsplit('.').next().and_then(Language::of_extension).unwrap_or_default();
        Program { language, source: Source::new(self.file, self.text), path: None }
    }
}

pub(crate) fn demo(name: Option<&str>, shows_source: bool, flags: &Flags, script: &Script) -> Result<Status, Error> {
    let choices: Vec<(&str, &str)> = EXAMPLES.iter().map(|example| (example.name(), example.description())).collect();
    let example = match name {
        Some(name) => {
            EXAMPLES.iter().find(|example| example.name() == name || example.file == name).ok_or_else(|| {
                format!(
                    "no example is called `{name}`: there are {}",
                    choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
                )
            })?
        }
        None if flags.has_screen() && !script.batch => match rhodec_tui::pick("rhodec: choose an example", &choices)? {
            Some(index) => &EXAMPLES[index],
            None => return Ok(Status::Value),
        },
        None => {
            choices
                .iter()
                .try_for_each(|(name, description)| writeln!(std::io::stdout(), "{name:<12} {description}"))?;
            return Ok(Status::Value);
        }
    };
    let eval =
        if flags.eval.is_empty() { example.term.iter().map(|&term| term.into()).collect() } else { flags.eval.clone() };
    let flags = &Flags { eval, ..flags.clone() };
    let wants_debugger =
        script.batch || !script.commands.is_empty() || flags.strategy.is_some() || flags.failure.is_some();
    match example.sides {
        _ if shows_source => Ok(std::io::stdout().write_all(example.text.as_bytes()).map(|()| Status::Value)?),
        // That the sides differ is the point of the example, and no failure.
        Some(sides) if !wants_debugger => {
            compare::sides_of(Some(&example.program()), sides.map(Path::new), flags).map(|_| Status::Value)
        }
        _ => debug::debug(Opened::Program(example.program()), flags, script),
    }
}
