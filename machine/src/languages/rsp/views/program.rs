//! What a debugger may ask of an RSP1 program.

use crate::{
    engine::{
        edits::Edits,
        inspect::{CallForm, LineUse, ProgramInfo, SUBJECT_CHARACTERS},
        step::Callee,
        trigger::Pattern,
    },
    languages::rsp::{
        syntax::{
            ids::{CaseId, ExprId, VarId},
            parse,
            program::{Form, Home, Phrase, Program, Sugar},
        },
        types::Checker,
        values::{
            data::{self, Shape},
            read_back::{Operand, Part, Reader, type_name},
            spelling::Spelling,
        },
    },
    runtime::{
        heap::{Heap, Value},
        settings::Settings,
    },
    text::{
        diagnostic::Parsed,
        equality,
        source::{Source, Sources, Span},
    },
};
use rustc_hash::FxHashMap;
use std::{
    any::Any,
    hash::{DefaultHasher, Hash, Hasher},
    rc::Rc,
};

/// The pattern of a `break match`, in which any name that is not a constant is a variable.
pub(crate) struct Probe {
    program: Program,
    pattern: ExprId,
    /// The function whose calls it is for, and which of its arguments.
    call: Option<(VarId, usize)>,
}

impl Probe {
    /// Whether the application at `site` passes `argument` as the pattern says.
    pub(crate) fn fits(&self, heap: &Heap, site: ExprId, argument: Value) -> bool {
        let (program, (head, arguments)) = (&self.program, self.program.spine(site));
        let is_called = |(function, count)| {
            arguments.len() == count && matches!(program[head].form, Form::Var(it) if it == function)
        };
        if !self.call.is_none_or(is_called) {
            return false;
        }
        let (mut pending, mut bound) = (vec![(self.pattern, argument)], FxHashMap::default());
        while let Some((pattern, value)) = pending.pop() {
            match (program[pattern].form, data::decode(heap, value)) {
                (Form::Const(wanted), Shape::Constant(name)) if wanted == name => {}
                (Form::Const(name), _)
                    if !program.signature.contains_key(&name)
                        && heap.equal(*bound.entry(name).or_insert(value), value) => {}
                // A record pattern may leave out the last fields.
                (Form::Null, Shape::Null) | (Form::Empty, _) => {}
                (Form::App(a, b), Shape::App { function, argument }) => pending.extend([(a, function), (b, argument)]),
                (Form::Field { label: wanted, value: a, rest: b, .. }, Shape::Field { label, value, rest })
                    if wanted == label =>
                {
                    pending.extend([(a, value), (b, rest)])
                }
                _ => return false,
            }
        }
        true
    }
}

impl ProgramInfo for Program {
    fn has_terms(&self) -> bool {
        self.phrases.iter().any(|phrase| matches!(phrase, Phrase::Evaluate(_, None)))
    }

    fn source_rule(&self, sources: &Sources, rule: u32) -> String {
        let case = &self[CaseId(rule)];
        sources.excerpt(if case.sugar == Sugar::If { case.span.to(self[case.body].span) } else { case.span }, 70)
    }

    fn shape_of_rule(&self, _: &Sources, rule: u32) -> u64 {
        let (case, reader) = (&self[CaseId(rule)], Reader { program: self, run: None, spelling: Spelling::Brief });
        let mut hasher = DefaultHasher::new();
        for term in [case.pattern, case.body] {
            equality::hash(&reader, Part::Term(Operand::Code(term, Value::NONE)), usize::MAX, &mut hasher);
        }
        // Where each variable of the body is bound ties the two together.
        for expr in self.exprs.iter().filter(|expr| expr.span.starts_in(self[case.body].span)) {
            if let Form::Var(variable) = expr.form
                && let Home::Local { level, slot } = self[variable].home
            {
                (level, slot).hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    fn edits(&self, other: &dyn Any, _: [Settings; 2]) -> Option<[Edits; 2]> {
        Some(super::edits::between([self, other.downcast_ref()?]))
    }

    fn line_use(&self, line: Span) -> LineUse {
        let steps = |form| {
            matches!(
                form,
                Form::Field { .. }
                    | Form::Select(..)
                    | Form::Read(..)
                    | Form::Write { .. }
                    | Form::Ascribe(..)
                    | Form::LetRec(..)
            )
        };
        let calls = |form| matches!(form, Form::Var(variable) if matches!(self[variable].home, Home::Rec { .. }));
        match self.cases.iter().any(|case| case.span.starts_in(line)) {
            true => LineUse::Rules,
            false
                if self
                    .exprs
                    .iter()
                    .any(|expr| expr.span.starts_in(line) && (steps(expr.form) || calls(expr.form))) =>
            {
                LineUse::Terms
            }
            false => LineUse::Nothing,
        }
    }

    fn phrase(&self, index: usize) -> Option<Span> {
        let mut terms = self
            .phrases
            .iter()
            .filter_map(|phrase| if let Phrase::Evaluate(term, _) = *phrase { Some(term) } else { None });
        terms.nth(index).map(|term| self[term].span)
    }

    fn rules(&self) -> Vec<Span> {
        self.cases.iter().filter(|case| case.sugar == Sugar::None).map(|case| case.span).collect()
    }

    fn name_of(&self, sources: &Sources, callee: Callee) -> String {
        let (head, _) = self.spine(ExprId(callee.0));
        if let Form::Var(function) = self[head].form {
            self.name(function).into()
        } else {
            sources.excerpt(self[head].span, SUBJECT_CHARACTERS)
        }
    }

    fn callees(&self) -> Vec<Callee> {
        (0..self.exprs.len() as u32).filter_map(|site| Some(Callee(self.called(ExprId(site))?.0))).collect()
    }

    fn call_form(&self, _: &str) -> CallForm {
        CallForm::Juxtaposed
    }

    fn callables(&self) -> Vec<&str> {
        self.groups.iter().flatten().map(|&(variable, _)| self.name(variable)).collect()
    }

    fn pattern(&self, source: &Source) -> Parsed<Pattern> {
        let mut program = self.clone();
        let (whole, _) = parse::term(&mut program, source, false)?;
        let (head, arguments) = program.spine(whole);
        let function =
            if let Form::Const(name) = program[head].form { program.globals.get(&name).copied() } else { None };
        let call = function.filter(|_| !arguments.is_empty()).map(|function| (function, arguments.len()));
        Ok(Pattern(Rc::new(Probe { pattern: call.and(arguments.last().copied()).unwrap_or(whole), call, program })))
    }

    fn type_of(&self, source: &Source) -> Parsed<String> {
        let mut program = self.clone();
        let ((term, _), first) = (parse::term(&mut program, source, false)?, program.phrases.len());
        program.phrases.push(Phrase::Evaluate(term, None));
        Checker::new(&mut program).phrases(first).map(|()| type_name(&program, &program[term].of))
    }
}
