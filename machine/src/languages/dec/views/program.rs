//! What a debugger may ask of a DEC program.

use crate::{
    engine::{
        edits::Edits,
        inspect::{CallForm, LineUse, ProgramInfo},
        step,
        trigger::Pattern,
    },
    languages::dec::{
        rules::{machine::Loaded, probe::Probe},
        syntax::{parse::Parser, program::FunctionId},
        types::{Checker, System},
    },
    runtime::settings::Settings,
    text::{
        diagnostic::Parsed,
        source::{Source, Sources, Span},
    },
};
use std::{any::Any, rc::Rc};

impl ProgramInfo for Loaded {
    fn source_rule(&self, _: &Sources, rule: u32) -> String {
        let function = &self.program[FunctionId(rule / 2)];
        let body = if function.succ.is_none() { "" } else { [" zero", " succ"][rule as usize % 2] };
        format!("{}{body}", &self.program.symbols[function.name])
    }

    fn phrase(&self, index: usize) -> Option<Span> {
        self.mains.get(index).map(|&main| self.program[main].span)
    }

    fn rules(&self) -> Vec<Span> {
        self.program
            .functions
            .iter()
            .map(|function| function.span.to(self.program[function.succ.unwrap_or(function.zero)].span))
            .collect()
    }

    fn name_of(&self, _: &Sources, callee: step::Callee) -> String {
        self.program.symbols[self.program[FunctionId(callee.0)].name].into()
    }

    fn callees(&self) -> Vec<step::Callee> {
        (0..self.program.functions.len() as u32).map(step::Callee).collect()
    }

    fn call_form(&self, _: &str) -> CallForm {
        CallForm::Tupled
    }

    fn edits(&self, other: &dyn Any, _: [Settings; 2]) -> Option<[Edits; 2]> {
        super::edits::between([self, other.downcast_ref()?])
    }

    fn line_use(&self, line: Span) -> LineUse {
        let enters = |pc| {
            self.opens(pc)
                .is_some_and(|(span, previous)| span.starts_in(line) && !previous.is_some_and(|it| it.starts_in(line)))
        };
        match self.program.functions.iter().any(|function| function.span.starts_in(line)) {
            true => LineUse::Rules,
            false if (0..self.code.ops.len()).any(enters) => LineUse::Terms,
            false => LineUse::Nothing,
        }
    }

    fn callables(&self) -> Vec<&str> {
        self.program.functions.iter().map(|function| &self.program.symbols[function.name]).collect()
    }

    fn named_triggers(&self) -> &'static [&'static str] {
        &["fuel"]
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        Ok(Pattern(Rc::new(Probe::read(Parser::new(&mut self.program.clone(), source))?)))
    }

    fn type_of(&self, source: &Source) -> Parsed<String> {
        let mut program = self.program.clone();
        let items = Parser::new(&mut program, source).items(true)?;
        Checker::new(&mut program, System::Declarative).items(&items)?;
        Ok(items.main.map(|main| program[main].of.to_string()).unwrap_or_default())
    }
}
