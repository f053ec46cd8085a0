//! Reads pattern abstractions back.

use super::{APP, OPEN, Operand, Part, Reader, Top, code, let_rec};
use crate::{
    languages::rsp::{
        syntax::{
            ids::CaseId,
            program::{Form, Home},
        },
        values::{
            data::{self, Shape},
            spelling,
        },
    },
    runtime::heap::Value,
    text::layer::{
        ATOM,
        Element::{self, Inner, Word},
        LOOSEST, layer,
    },
};

impl<'a> Reader<'a> {
    pub(super) fn abstraction(&self, first: Option<CaseId>, env: Value) -> Top<'a> {
        match first {
            None => layer!(Function "ε", ATOM, [Word("ε")], []),
            Some(first) if self.is_explicit() => self.layer_of(Part::Ascribed(
                Operand::Cases(first, env),
                &self.program[self.program[first].owner].of,
                env,
            )),
            Some(first) => self.cases(first, env),
        }
    }

    /// The name of the first global that holds this function.
    pub(super) fn holder(&self, operand: Operand) -> Option<&'a str> {
        let (program, run) = (self.program, self.run?);
        let value = match operand {
            Operand::Value(value) => value,
            Operand::Code(term, env) if let Form::Var(it) = program[term].form => {
                run.loaded.look_up(run.heap, it, env)?
            }
            _ => return None,
        };
        let Shape::Closure { case, .. } = data::decode(run.heap, value) else { return None };
        let holders = program.globals.values().filter(|&&global| match program[global].home {
            Home::Rec { body, .. } => body == program[case].owner && program.is_first(case),
            _ => run.loaded.globals.get(&global).is_some_and(|&(held, _)| held == value),
        });
        holders.min_by_key(|global| global.0).map(|&global| program.name(global))
    }

    /// A function within the definitions that it needs, but for the outermost `skipped`.
    #[rustfmt::skip]
    pub(super) fn enclosed(&self, first: CaseId, env: Value, skipped: usize) -> Top<'a> {
        let (program, owner) = (self.program, self.program[first].owner);
        match (spelling::hidden_groups(program, owner).get(skipped), self.run) {
            (Some(&group), Some(run)) => {
                let (variable, _) = program.groups[group as usize][0];
                let level = if let Home::Rec { level, .. } = program[variable].home { level } else { 0 };
                let_rec(Part::Group(group, data::up_to(run.heap, env, level)), Part::Enclosed(first, env, skipped + 1))
            }
            _ => self.cases(first, env),
        }
    }

    #[rustfmt::skip]
    pub(super) fn cases(&self, id: CaseId, env: Value) -> Top<'a> {
        const SLASH: Element = Word(" \\ ");
        let case = &self.program[id];
        let parts = [Part::Name(case.alias), code(case.pattern, env), Part::Context(id, env), code(case.body, env)];
        match case.next {
            None => layer!(Function "case", LOOSEST, [OPEN, SLASH, Inner(APP), SLASH, OPEN, Word("-> "), OPEN], parts),
            Some(next) => layer!(
                Function "case", LOOSEST,
                [OPEN, SLASH, Inner(APP), SLASH, OPEN, Word("-> "), Inner(APP), Word(" | "), OPEN],
                parts.into_iter().chain([Part::Term(Operand::Cases(next, env))])
            ),
        }
    }
}
