//! Starts a machine on a term that is typed at a debugger's prompt.

use super::machine::{Dec, Loaded, Phrase, QueryScope};
use crate::{
    engine::rules::Query,
    languages::dec::{
        syntax::{
            parse::Parser,
            program::{Callee, ExprId, Program, Variable},
        },
        types::{Checker, System},
    },
    runtime::{
        state::State,
        store::{Cell, Purpose},
    },
    text::{diagnostic::Parsed, source::Source, symbol::Symbol},
};
use std::rc::Rc;

fn parse(program: &mut Program, source: &Source, variables: &[Symbol]) -> Parsed<ExprId> {
    let mut parser = Parser::new(program, source);
    variables.iter().for_each(|&name| parser.bind(name));
    let main = parser.expr()?;
    parser.lexer.expect_end()?;
    Ok(main)
}

impl Dec {
    pub(super) fn on_query(&self, state: &State, source: &Source, query: Query) -> Parsed<Dec> {
        let (program, scope) = (&self.loaded.program, self.view().scope(query.frame));
        let (mut variables, mut stack) = match query.call {
            Some(call) => self.variables_of_call(state, call),
            None => {
                let words = |it: &&Variable| &self.stack[scope.base + it.slot as usize..][..it.of.width() as usize];
                let named = |it: &&Variable| (program.symbols[it.name].to_string(), it.of.clone());
                let outermost_first = scope.variables.iter().rev();
                (outermost_first.clone().map(named).collect(), outermost_first.flat_map(words).copied().collect())
            }
        };
        // A fault of syntax comes before a missing cell.
        let cells = state
            .store
            .named_in(source)
            .or_else(|missing| parse(&mut program.clone(), source, &[]).and(Err(missing)))?;
        for (name, cell) in cells {
            let Cell { value, purpose: Purpose::State { declaration }, .. } = state.store[cell] else { continue };
            let of = &program.state[declaration as usize].initial.of;
            variables.push((name.into(), of.clone()));
            stack.extend(of.words(&state.heap, value));
        }
        // The fuel of the recursive name differs from call to call, and matters only to a term that has the name.
        let is_named = |callee: &Callee| {
            let mut words = source.text().split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'');
            words.any(|word| *word == program.symbols[program[callee.function].name])
        };
        let unless_named = |it: &Callee| if is_named(it) { *it } else { Callee { fuel: Some(0), ..*it } };
        let scope = QueryScope { variables, functions: scope.functions.iter().rev().map(unless_named).collect() };
        self.loaded.readings.with(
            (source, scope, program.exprs.len()),
            |scope| self.read_query(source, scope),
            |(loaded, phrase)| {
                let mut copy = Dec { loaded: loaded.clone(), stack, ..Dec::default() };
                phrase.iter().for_each(|&phrase| copy.start(phrase));
                copy
            },
        )
    }

    fn read_query(&self, source: &Source, scope: &QueryScope) -> Parsed<(Rc<Loaded>, Option<Phrase>)> {
        let mut loaded = Loaded::clone(&self.loaded);
        let names: Vec<Symbol> = scope.variables.iter().map(|(name, _)| loaded.program.symbols.intern(name)).collect();
        let main = parse(&mut loaded.program, source, &names)?;
        let variables: Vec<Variable> = (names.into_iter().zip(&scope.variables))
            .map(|(name, (_, of))| Variable { of: of.clone(), ..Variable::named(name, loaded.program[main].span) })
            .collect();
        Checker::new(&mut loaded.program, System::Declarative).among(&variables, &scope.functions, main)?;
        let phrase = loaded.compile(Some(main), 0);
        Ok((Rc::new(loaded), phrase))
    }
}
