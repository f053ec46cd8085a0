//! The pattern of a `break match`.

use super::pattern::{Matcher, Test};
use crate::{
    engine::trigger::Pattern,
    languages::rho::syntax::{
        notation::Shapes,
        parse,
        program::{Form, Node, Program, Term, UNIT},
        scope,
        shape::Shape,
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        equality::{self, Cells},
        source::Source,
        symbol::Symbol,
    },
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A pattern over the names of a program, and the function whose calls it is for, if it names one.
pub(crate) struct Probe {
    program: Program,
    pattern: Node,
    pub(crate) matcher: Matcher,
    pub(crate) callee: Option<Symbol>,
    /// It has a name that the run may yet get from outside. The matcher cannot know that name's symbol.
    pub(crate) awaits_names: bool,
}

impl Probe {
    pub(crate) fn read(of: &Program, source: &Source) -> Parsed<Pattern> {
        let mut program = Program::new(of.notation);
        (program.symbols, program.arities) = (of.symbols.clone(), of.arities.clone());
        (program.operations, program.theories) = (of.operations.clone(), of.theories.clone());
        let mut pattern = parse::term(&mut program, source, false)?;
        // A lambda term's free variables are its constants.
        for term in &mut program.terms {
            if let Term::Global(name) = *term
                && of.lambda.free.contains(&name)
            {
                *term = Term::Const(name);
            }
        }
        let mut callee = None;
        if let (Term::App(_, argument), Some(name)) = (program[pattern], program.callee(pattern)) {
            (pattern, callee) = (argument, Some(name));
        }
        let body = program.add(Term::Const(UNIT), program.span(pattern))?;
        let root = program.add_rule(Form::Written, pattern, body, program.span(pattern))?;
        scope::resolve(&mut program, root);
        let is_new =
            |node| matches!(program[node], Term::Const(name) if of.symbols.find(&program.symbols[name]).is_none());
        let awaits_names =
            program.subtree(pattern).any(is_new) && of.terms.iter().any(|term| matches!(term, Term::Modify(..)));
        let probe = Probe { matcher: Matcher::new(&program, pattern), program, pattern, callee, awaits_names };
        match probe.matcher.tests.iter().find(|(test, _)| *test == Test::Exotic) {
            Some(&(_, node)) if probe.matcher.modulo.is_some() => {
                let error = Diagnostic::error(probe.program.span(node), "a breakpoint's pattern cannot have a theory");
                Err(error.help("break on the call or on the rule's line, with a condition").into())
            }
            Some(&(_, node)) => Err(Diagnostic::error(probe.program.span(node), "this is not a pattern").into()),
            None => Ok(Pattern(Rc::new(probe))),
        }
    }

    /// Matches a term by its shapes, forcing nothing.
    pub(crate) fn fits<T: Shapes>(&self, tree: &T, root: T::Part) -> bool {
        let program = &self.program;
        let (mut pending, mut bound): (Vec<(Node, T::Part)>, _) = (vec![(self.pattern, root)], FxHashMap::default());
        while let Some((pattern, part)) = pending.pop() {
            match (program[pattern], tree.shape(part)) {
                (Term::Local(variable, _), _) => {
                    let differs = |earlier| !equality::equal((tree, earlier), (tree, part), Cells::Identical);
                    if bound.insert(variable, part).is_some_and(differs) {
                        return false;
                    }
                }
                (_, Shape::Thunk(_, content)) => pending.push((pattern, content)),
                (Term::Const(name), Shape::Const(found)) if program.symbols[name] == *found => {}
                (Term::Numeral(numeral), Shape::Numeral(found)) if numeral == found => {}
                (Term::App(a, b), Shape::App(x, y)) | (Term::Struct(a, b), Shape::Struct(x, y)) => {
                    pending.extend([(a, x), (b, y)])
                }
                (Term::Ref(inner), Shape::Location(_, content)) => pending.push((inner, content)),
                _ => return false,
            }
        }
        true
    }
}
