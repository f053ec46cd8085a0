//! What a debugger may ask of a Rho program, under any strategy.

use crate::{
    engine::{
        edits::Edits,
        inspect::{CallForm, LineUse, ProgramInfo, SUBJECT_CHARACTERS},
        step::Callee,
        trigger::Pattern,
    },
    languages::rho::{
        rules::{
            callee::{self, Function},
            script::{Script, resolve_from},
        },
        syntax::{
            notation::Nameless,
            parse,
            program::{Form, Notation, Phrase, Program, Term},
        },
        types,
        values::probe::Probe,
    },
    runtime::settings::Settings,
    text::{
        diagnostic::Parsed,
        equality,
        layout::{self, Style},
        source::{Source, Sources, Span},
    },
};
use rustc_hash::FxHashSet;
use std::{
    any::Any,
    hash::{DefaultHasher, Hasher},
};

impl ProgramInfo for Script {
    fn edits(&self, other: &dyn Any, settings: [Settings; 2]) -> Option<[Edits; 2]> {
        super::edits::between([&self.program, &other.downcast_ref::<Script>()?.program], settings)
    }

    fn line_use(&self, line: Span) -> LineUse {
        let program = &*self.program;
        if program.rules.iter().any(|rule| rule.form == Form::Written && program.span(rule.node).starts_in(line)) {
            return LineUse::Rules;
        }
        let enters =
            |node| program.span(node).starts_in(line) && !program.around(node).is_some_and(|span| span.starts_in(line));
        if program.nodes().any(enters) { LineUse::Terms } else { LineUse::Nothing }
    }

    fn phrase(&self, index: usize) -> Option<Span> {
        if let Phrase::Evaluate(root, _) = *self.program.phrases.get(index)? {
            Some(self.program.span(root))
        } else {
            None
        }
    }

    fn has_terms(&self) -> bool {
        let is_term = |root| !matches!(self.program[root], Term::Define(..));
        self.program.phrases.iter().any(|phrase| matches!(*phrase, Phrase::Evaluate(root, _) if is_term(root)))
    }

    fn rules(&self) -> Vec<Span> {
        let written = self.program.rules.iter().filter(|rule| rule.form == Form::Written);
        written.map(|rule| self.program.span(rule.node)).collect()
    }

    fn defines_functions(&self) -> bool {
        !self.program.operations.is_empty() || self.program.terms.iter().any(|term| matches!(term, Term::Define(..)))
    }

    fn name_of(&self, sources: &Sources, callee: Callee) -> String {
        match callee::decode(callee) {
            Function::Global(name) => self.program.symbols[name].into(),
            Function::Term(node) => sources.excerpt(self.program.span(node), SUBJECT_CHARACTERS),
        }
    }

    fn callees(&self) -> Vec<Callee> {
        let mut seen = FxHashSet::default();
        self.program
            .nodes()
            .filter_map(|site| callee::at(&self.program, site))
            .filter(|&callee| seen.insert(callee))
            .collect()
    }

    fn call_form(&self, function: &str) -> CallForm {
        let program = &*self.program;
        match program.notation {
            _ if program.symbols.find(function).is_some_and(|name| program.takes_whole_call(name)) => CallForm::Whole,
            Notation::Rec | Notation::Trs => CallForm::Bracketed,
            Notation::Ari => CallForm::Prefixed,
            Notation::Lambda => CallForm::Lambda,
            _ => CallForm::Juxtaposed,
        }
    }

    fn callables(&self) -> Vec<&str> {
        let program = &*self.program;
        let defined =
            program.terms.iter().filter_map(|term| if let Term::Define(name, _) = term { Some(*name) } else { None });
        let names = program
            .nodes()
            .filter_map(|site| program.callee(site))
            .chain(defined)
            .chain(program.operations.keys().copied());
        names.map(|name| &program.symbols[name]).collect()
    }

    fn source_rule(&self, sources: &Sources, rule: u32) -> String {
        let program = &*self.program;
        let rule = &program.rules[rule as usize];
        let pattern = || layout::print(program, rule.pattern, Style::folded(40));
        match program.written_form(rule) {
            Form::Let | Form::Shared => format!("let {}", pattern()),
            Form::Delayed | Form::Catch => format!("[{} << …]", pattern()),
            Form::Sequence => format!("{}; …", sources.excerpt(program.span(rule.pattern), 40)),
            Form::Fallback => format!("no rule for {}", layout::print(program, rule.body, Style::folded(40))),
            Form::Written if program.notation == Notation::Lambda => {
                layout::print(program, rule.node, Style::folded(100)).text
            }
            Form::Written => sources.excerpt(program.span(rule.node), 100),
        }
    }

    fn shape_of_rule(&self, _: &Sources, rule: u32) -> u64 {
        let rule = &self.program.rules[rule as usize];
        // The body of a `let` is all the rest of its term.
        let node = match (rule.form, self.program.parent(rule.node).map(|parent| self.program[parent])) {
            (_, Some(Term::App(_, value))) if self.program.lambda.lets.contains(&rule.id) => value,
            (Form::Written | Form::Fallback, _) => rule.node,
            _ => rule.pattern,
        };
        let mut hasher = DefaultHasher::new();
        hasher.write_u8(self.program.lambda.lets.contains(&rule.id).into());
        equality::hash(&*self.program, node, usize::MAX, &mut hasher);
        hasher.finish()
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        Probe::read(&self.program, source)
    }

    fn type_of(&self, source: &Source) -> Parsed<String> {
        if self.program.notation == Notation::Lambda {
            return Err(String::from("lambda terms have no types").into());
        }
        let (mut program, first) = (Program::clone(&self.program), self.program.terms.len());
        let root = parse::term(&mut program, source, false)?;
        resolve_from(&mut program, first);
        types::type_of(&program, root)
    }

    fn canonical(&self, printed: &str) -> String {
        let is_lambda = self.program.notation == Notation::Lambda;
        let mut program = Program::new(if is_lambda { Notation::Lambda } else { Notation::Paper });
        match parse::term(&mut program, &Source::new("", printed), false) {
            Ok(root) if is_lambda || printed.contains("->") || printed.contains("<<") => {
                program.lambda.lets.clear();
                resolve_from(&mut program, 0);
                layout::print(&Nameless(&program), root, Style::WHOLE).text
            }
            _ => printed.into(),
        }
    }
}
