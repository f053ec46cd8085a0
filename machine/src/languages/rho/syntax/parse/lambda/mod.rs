//! Reads lambda terms. `\x.e` is the rule `X -> E`, and `let x = a in e` is that rule applied to `a`.

mod postfix;
mod slips;

use crate::{
    engine::registration::Reading,
    languages::rho::syntax::{
        lambda::{Binder, Item, free_names},
        program::{Form, Node, Notation, Phrase, Program, Term},
        scope,
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::{Dialect, Names, Token},
        source::{Source, Span},
    },
};
use postfix::{Postfix, Reader};
use rustc_hash::FxHashSet;

pub(crate) const LAMBDA: Dialect = Dialect {
    punctuation: &["->", "==", "!=", "\\", "λ", "𝜆", ".", "(", ")", "=", ";"],
    keywords: &["let", "in"],
    comments: &["--"],
    names: Names::Identifiers { marks: "'’′₀₁₂₃₄₅₆₇₈₉" },
};

/// The terms of a text, each of which starts on a line of its own.
fn terms(program: &mut Program, source: &Source) -> Parsed<Vec<Postfix>> {
    let (mut reader, mut terms) = (Reader::new(source), Vec::new());
    while !reader.lexer.at_end() {
        terms.push(reader.term(&mut program.symbols)?);
        if !reader.lexer.at_end() && !reader.starts_line() {
            return Err(reader.refuse("the end of the term"));
        }
    }
    Ok(terms)
}

/// Reads a program's main text, and keeps its definitions for the texts that come later. Gives the warnings.
pub(crate) fn file(program: &mut Program, source: &Source) -> Parsed<Vec<Diagnostic>> {
    let (mut definitions, mut defined, mut warnings) = (Vec::new(), FxHashSet::default(), Vec::new());
    for term in terms(program, source)? {
        if source.terms().is_empty() {
            warnings.extend(slips::first(&program.symbols, &term.items, &defined));
            let root = lower(program, &term.items)?;
            program.phrases.push(Phrase::Evaluate(root, None));
        }
        defined.extend(term.definitions.iter().map(|definition| definition.binder.name));
        definitions.extend(term.definitions);
    }
    program.lambda.definitions = definitions.into();
    Ok(warnings)
}

/// Adds the terms of a further text, and their definitions. Gives the warnings.
pub(super) fn phrases(program: &mut Program, source: &Source) -> Parsed<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    for term in terms(program, source)? {
        let is_alone = program.lambda.definitions.is_empty();
        warnings.extend(is_alone.then(|| slips::first(&program.symbols, &term.items, &FxHashSet::default())).flatten());
        let root = lower_among_definitions(program, &term.items, &|_| true)?;
        program.phrases.push(Phrase::Evaluate(root, None));
        if !term.definitions.is_empty() {
            program.lambda.definitions = program.lambda.definitions.iter().cloned().chain(term.definitions).collect();
        }
    }
    Ok(warnings)
}

/// Reads one term, or as a condition also `a == b` or `a != b`. It gets the file's definitions of the names that it
/// `may_use`.
pub(crate) fn term(
    program: &mut Program,
    source: &Source,
    condition: bool,
    may_use: &dyn Fn(&str) -> bool,
) -> Parsed<Node> {
    let mut reader = Reader::new(source);
    let left = reader.term(&mut program.symbols)?;
    let mut node = lower_among_definitions(program, &left.items, may_use)?;
    if let (true, Token::Fixed(relation @ ("==" | "=" | "!="))) = (condition, reader.lexer.token) {
        let span = reader.lexer.advance();
        let right = reader.term(&mut program.symbols)?;
        let right = lower_among_definitions(program, &right.items, may_use)?;
        node = program.add(Term::Equal { left: node, right, negated: relation == "!=" }, span)?;
    }
    if reader.lexer.at_end() { Ok(node) } else { Err(reader.refuse("the end of the term")) }
}

/// The terms have no types, so the line for each says which of its variables are free.
pub(crate) fn check(reading: &mut Reading<'_>) -> Parsed<Vec<String>> {
    let mut program = Program::new(Notation::Lambda);
    reading.warnings.extend(file(&mut program, &reading.main)?);
    for term in reading.main.terms() {
        reading.warnings.extend(phrases(&mut program, term)?);
    }
    let roots: Vec<Node> = program.nodes().filter(|&node| program.parent(node).is_none()).collect();
    let line = |root| {
        scope::resolve(&mut program, root);
        let free = std::mem::take(&mut program.lambda.free);
        let mut names: Vec<&str> = free.into_iter().map(|name| &program.symbols[name]).collect();
        names.sort_unstable();
        if names.is_empty() { "a closed term".into() } else { format!("a term with {} free", names.join(", ")) }
    };
    Ok(roots.into_iter().map(line).collect())
}

/// A term inside a `let` for each definition that it needs. One that it does not need might never end by value.
fn lower_among_definitions(program: &mut Program, items: &[Item], may_use: &dyn Fn(&str) -> bool) -> Parsed<Node> {
    let (definitions, mut needed) = (program.lambda.definitions.clone(), free_names(items));
    needed.retain(|&name| may_use(&program.symbols[name]));
    let mut body = lower(program, items)?;
    let span = program.span(body);
    for definition in definitions.iter().rev() {
        if needed.remove(&definition.binder.name) {
            needed.extend(free_names(&definition.value));
            let value = lower(program, &definition.value)?;
            body = bind(program, definition.binder, definition.binding, [value, body], span)?;
        }
    }
    Ok(body)
}

fn abstraction(program: &mut Program, binder: Binder, body: Node, span: Span) -> Parsed<Node> {
    let variable = program.add(Term::Global(binder.name), binder.span)?;
    program.add_rule(Form::Written, variable, body, span)
}

fn bind(program: &mut Program, binder: Binder, binding: Span, [value, body]: [Node; 2], span: Span) -> Parsed<Node> {
    let rule = abstraction(program, binder, body, binding)?;
    program.lambda.lets.extend(program.rule_at(rule).map(|rule| rule.id));
    program.add(Term::App(rule, value), span)
}

fn lower(program: &mut Program, items: &[Item]) -> Parsed<Node> {
    fn take<const PARTS: usize>(done: &mut Vec<Node>) -> [Node; PARTS] {
        let first = done.len() - PARTS;
        let parts = std::array::from_fn(|index| done[first + index]);
        done.truncate(first);
        parts
    }
    let mut done = Vec::new();
    for &item in items {
        let node = match item {
            Item::Name(name, span) => program.add(Term::Global(name), span),
            Item::Application(span) => {
                let [function, argument] = take(&mut done);
                program.add(Term::App(function, argument), span)
            }
            Item::Abstraction(binder, span) => {
                let [body] = take(&mut done);
                abstraction(program, binder, body, span)
            }
            Item::Let { binder, binding, span } => bind(program, binder, binding, take(&mut done), span),
        };
        done.push(node?);
    }
    Ok(done[0])
}
