//! What `check` promises of a Rho program: the section "What a well-typed program is promised" of the manual.

mod programs;
mod types;

use crate::{FAILURES, check, for_all, load, options};
use rhodec_machine::{Failure, Machine, NoHost, Outcome, Place, Stop, Strategy};
use types::{Reading, Type};

const WHOLE: usize = usize::MAX;

/// A well-typed program as it runs. Each line holds one phrase that is evaluated.
struct Run<'a> {
    machine: Machine,
    /// What `check` has printed for each line.
    lines: &'a [String],
    has_products: bool,
    failure: Failure,
}

impl Run<'_> {
    fn expect(&self, place: Place, of: &str, in_rule: bool) -> Result<(), String> {
        let reading = Reading { has_products: self.has_products, in_rule };
        match self.machine.tree(&place) {
            Some(value) if !Type::parse(of).has(&value, reading) => Err(format!("`{value}` is no `{of}`")),
            _ => Ok(()),
        }
    }

    /// Every variable, global and cell holds a value of its type.
    fn keeps_types(&self, line: usize) -> Result<(), String> {
        let machine = &self.machine;
        for name in machine.bindings(0, 0..WHOLE, 1).0.iter().map(|binding| &binding.name) {
            let binding = machine.binding(0, name, 1).expect("it is listed");
            let defined = self.lines[..line].iter().rev().find_map(|line| line.strip_prefix(name)?.strip_prefix(" : "));
            if let Some(of) = if binding.global { defined } else { binding.type_name.as_deref() } {
                self.expect(Place::variable(0, name), of, !binding.global)?;
            }
        }
        let mut cells = (0..machine.cell_count()).filter_map(|rank| machine.cell(rank, 1));
        cells.try_for_each(|cell| cell.type_name.map_or(Ok(()), |of| self.expect(Place::cell(cell.number), &of, true)))
    }

    /// Whether the manual allows a run to be stuck with this message.
    fn excuses(&self, message: &str) -> bool {
        let Some(target) = message.strip_prefix("cannot assign to `").and_then(|rest| rest.split('`').next()) else {
            return false;
        };
        let has_outermost = |wanted: char| {
            let mut depth = 0;
            target.chars().any(|mark| {
                depth += i32::from("([".contains(mark)) - i32::from(")]".contains(mark));
                depth == 0 && mark == wanted
            })
        };
        let is_failure = target.starts_with(['[', '(']) && !has_outermost('|');
        match has_outermost(',') {
            true => !self.has_products,
            false => target == "c" || target.starts_with("id ") || is_failure && self.failure != Failure::Pessimistic,
        }
    }

    /// Runs for as long as the promise lasts. `unshifted` is the optimistic run, if this one may shift members.
    fn watch(&mut self, mut unshifted: Option<Machine>) -> Result<(), String> {
        let (mut line, mut is_between_phrases) = (0, true);
        loop {
            let step = self.machine.step(&mut NoHost);
            if let Some(other) = &mut unshifted {
                _ = other.step(&mut NoHost);
                if other.term(WHOLE, WHOLE).text != self.machine.term(WHOLE, WHOLE).text {
                    return Ok(());
                }
            }
            let answer = match step {
                Ok(step) => {
                    // A phrase's first step is in its own text, and later ones may be in any rule.
                    if is_between_phrases {
                        line = self.machine.sources().line_of(step.span).1 - 1;
                    }
                    is_between_phrases = self.machine.focus().is_none();
                    if !is_between_phrases {
                        self.keeps_types(line)?;
                    }
                    continue;
                }
                Err(Stop::Answered(answer)) => answer,
                Err(_) => return Ok(()),
            };
            is_between_phrases = true;
            match answer.outcome {
                Outcome::Stuck if !self.excuses(&answer.value) => return Err(answer.value),
                // A definition answers only if it was not made.
                _ if self.lines[line].contains(" : ") => return Ok(()),
                Outcome::Value => self.expect(Place::result(), &self.lines[line], false)?,
                _ => {}
            }
        }
    }
}

/// Whether `check` accepts the program. If it does, the promise must hold under each failure machine.
fn is_accepted_and_safe(program: &str, system: &str) -> bool {
    let Ok(lines) = check("irho", program, Some(system)) else { return false };
    for failure in FAILURES {
        let start = |failure| load("irho", program, options(Strategy::Value, failure, 150));
        let has_products = system == "church";
        let unshifted = (has_products && failure == Failure::Clean).then(|| start(Failure::Optimistic));
        if let Err(fault) = (Run { machine: start(failure), lines: &lines, has_products, failure }).watch(unshifted) {
            panic!("{fault}, under {failure:?}, in\n{program}");
        }
    }
    true
}

#[test]
fn what_church_accepts_is_never_stuck_and_keeps_its_types() {
    for_all(1000, |dice| is_accepted_and_safe(&programs::program(dice, true), "church"));
}

#[test]
fn what_poly_accepts_is_never_stuck_and_keeps_its_types() {
    for_all(1000, |dice| is_accepted_and_safe(&programs::program(dice, false), "poly"));
}
