//! Starts a machine on a term that is typed at a debugger's prompt.

use super::machine::{Goal, QueryScope, ReadQuery, Rsp};
use crate::{
    engine::{
        continuation::Cek,
        rules::{CallInQuestion, Query},
    },
    languages::rsp::{
        syntax::{
            ids::ExprId,
            parse,
            program::{Form, Program, UNNAMED},
        },
        types::Checker,
        values::data,
    },
    runtime::{
        state::State,
        store::{Cell, Purpose},
    },
    text::{diagnostic::Parsed, source::Source},
};
use std::rc::Rc;

/// What a question about a call may name. The last is there only once the call has a result.
const OF_CALL: [&str; 3] = ["Arg", "Arg1", "Result"];

impl Rsp {
    pub(super) fn on_query(&self, state: &mut State, source: &Source, query: Query) -> Parsed<Rsp> {
        let (program, (innermost, env), mut values) = (&self.loaded.program, self.scope(query.frame), Vec::new());
        if let Some(CallInQuestion { argument, left }) = query.call {
            let result = left.and_then(|index| self.cek.frames.result_of(index));
            values.extend([argument, argument].into_iter().chain(result).map(|value| (value, state.steps)));
        }
        let (level, is_condition) = (data::level(&state.heap, env), query.condition);
        let mut scope = QueryScope { innermost, level, is_condition, of_call: values.len(), cells: Vec::new() };
        // A fault of syntax comes before a missing cell.
        let cells = (state.store.named_in(source))
            .or_else(|missing| parse::term(&mut Program::clone(program), source, is_condition).and(Err(missing)))?;
        for (name, cell) in cells {
            if let Cell { value, written_at, purpose: Purpose::Attribute { name: attribute, .. }, .. } =
                state.store[cell]
            {
                scope.cells.push((name.into(), attribute));
                values.push((value, written_at));
            }
        }
        let start = |read: &mut ReadQuery| {
            let (loaded, attributes, goal) = (self.loaded.clone(), self.attributes.overlaid(), read.goal);
            let (phrases, readings) = Default::default();
            let mut copy = Rsp { loaded, phrases, goal, cek: Cek::idle(), attributes, birth: None, readings };
            copy.loaded.globals.extend(read.globals.iter().copied().zip(values));
            copy.loaded.install(read.program.clone(), state);
            copy.start(state, read.term, env, goal);
            copy
        };
        self.readings.with((source, scope, program.exprs.len()), |scope| read(program, source, scope), start)
    }
}

fn read(program: &Program, source: &Source, scope: &QueryScope) -> Parsed<ReadQuery> {
    let mut program = program.clone();
    let mut globals: Vec<_> = OF_CALL[..scope.of_call].iter().map(|name| program.add_untyped_global(name)).collect();
    let (mut term, other) = parse::term(&mut program, source, scope.is_condition)?;
    for (name, attribute) in &scope.cells {
        let (name, span) = (program.symbols.intern(name), program[term].span);
        globals.push(program.entry_of(*attribute, name, span));
    }
    let terms: Vec<ExprId> = [term].into_iter().chain(other).collect();
    Checker::new(&mut program).within(scope.innermost, scope.level, &terms)?;
    let mut goal = if scope.is_condition { Goal::NotNull } else { Goal::Result };
    if other.is_some() {
        let (label, span) = (UNNAMED, program[term].span);
        let empty = program.add(Form::Empty, span)?;
        let field = |rest, &value| program.add(Form::Field { label, value, binder: None, rest }, span);
        (term, goal) = (terms.iter().rev().try_fold(empty, field)?, Goal::Equal);
    }
    Ok(ReadQuery { program: Rc::new(program), term, goal, globals })
}
