//! Turns a system's rules into Rho's, as REC's are. No subterm is shared, so that each rewrite is one of the textbook's.

use super::system::Rule;
use crate::{
    languages::rho::syntax::{
        parse::first_order::{self, Call},
        program::{FALSE, Form, Node, Program, TRUE, Term},
    },
    text::{diagnostic::Parsed, symbol::Symbol},
};
use rustc_hash::FxHashSet;

pub(super) fn system(program: &mut Program, rules: &[Rule]) -> Parsed<()> {
    let mut all = Vec::new();
    for rule in rules {
        all.extend(extensions(program, rule));
    }
    first_order::operations(program, all.iter().filter_map(|rule| Some((*rule.left.last()?, rule))), lower)
}

/// A variable that no file can name.
fn fresh(program: &mut Program, name: &str, like: Call) -> Call {
    Call { is_variable: true, ..Call::new(program.symbols.intern(&format!("({name})")), like.span) }
}

/// For each call of a term, the function that it is an argument of.
fn parents(term: &[Call]) -> Vec<Option<usize>> {
    let (mut parents, mut done) = (vec![None; term.len()], Vec::new());
    for (at, call) in term.iter().enumerate() {
        done.drain(done.len() - call.arguments..).for_each(|argument: usize| parents[argument] = Some(at));
        done.push(at);
    }
    parents
}

/// A rule, and if its left side starts with an associative operation, the same rule for a part of the members.
fn extensions(program: &mut Program, rule: &Rule) -> Vec<Rule> {
    let head = rule.left[rule.left.len() - 1];
    let Some(theory) = program.theories.get(&head.name).copied().filter(|theory| theory.is_associative) else {
        return vec![rule.clone()];
    };
    let (left, above) = (&rule.left, parents(&rule.left));
    let is_member = |at: usize| std::iter::successors(above[at], |&it| above[it]).all(|it| left[it].name == head.name);
    let members: Vec<Symbol> =
        (0..left.len()).filter(|&at| left[at].is_variable && is_member(at)).map(|at| left[at].name).collect();
    // Such a variable takes in the other members as well.
    let has_collector = theory.is_commutative
        && rule.conditions.is_empty()
        && members.iter().any(|&name| left.iter().filter(|call| call.name == name).count() == 1);
    let (before, after) = (fresh(program, "before", head), fresh(program, "others", head));
    let sides: &[(&[Call], &[Call])] = match theory.is_commutative {
        _ if has_collector => &[(&[], &[])],
        true => &[(&[], &[]), (&[], &[after, head])],
        false => &[(&[], &[]), (&[], &[after, head]), (&[before], &[head]), (&[before], &[after, head, head])],
    };
    let extended = |&(front, back): &(&[Call], &[Call])| Rule {
        left: [front, left, back].concat(),
        right: renewed(&[front, &rule.right, back].concat(), head, &members),
        conditions: rule
            .conditions
            .iter()
            .map(|[subject, pattern]| [renewed(subject, head, &members), pattern.clone()])
            .collect(),
        span: rule.span,
    };
    sides.iter().map(extended).collect()
}

/// Several of the members that a rule has matched need not be in normal form together. Where one of the variables
/// `members` stands outside their operation, it is handed to that operation again.
fn renewed(term: &[Call], head: Call, members: &[Symbol]) -> Vec<Call> {
    let calls = term.iter().zip(parents(term)).flat_map(|(&call, parent)| {
        let is_outside =
            call.is_variable && members.contains(&call.name) && parent.is_none_or(|it| term[it].name != head.name);
        [Some(call), is_outside.then_some(Call { arguments: 1, span: call.span, ..head })]
    });
    calls.flatten().collect()
}

/// What comes before a rule's right side.
enum Premise {
    Holds(Node),
    /// A pattern and a term.
    Binds(Node, Node),
}

/// The premises for a condition. One that binds asks whether its pattern matches before it does.
fn condition(
    program: &mut Program,
    [subject, pattern]: &[Vec<Call>; 2],
    bound: &mut FxHashSet<Symbol>,
) -> Parsed<Vec<Premise>> {
    let (value, top) = (first_order::term(program, subject)?, pattern[pattern.len() - 1]);
    let is_new = |call: &Call| call.is_variable && !bound.contains(&call.name);
    if !pattern.iter().any(is_new) {
        let wanted = first_order::data(program, pattern)?;
        return Ok(vec![Premise::Holds(first_order::equal(program, value, wanted, false)?)]);
    }
    // A pattern binds all its variables, so one that is bound already is compared with a copy.
    let (mut renamed, mut copies) = (pattern.clone(), Vec::new());
    for call in renamed.iter_mut().filter(|call| call.is_variable && !is_new(call)) {
        let copy = fresh(program, &format!("{} again", &program.symbols[call.name]), *call);
        copies.push([std::mem::replace(call, copy), copy]);
    }
    let (whole, span) = (fresh(program, "value", top), top.span);
    let mut data = |calls: &[Call]| first_order::data(program, calls);
    let [binder, tested, test, anything, taken, taker] =
        [&[whole], &[whole], &renamed[..], &[whole], &[whole], &renamed[..]].map(&mut data);
    let [yes, no, done] = [TRUE, FALSE, TRUE].map(|truth| program.add(Term::Const(truth), span));
    let (accept, reject) =
        (program.add_rule(Form::Let, test?, yes?, span)?, program.add_rule(Form::Let, anything?, no?, span)?);
    let question = program.join(Term::Choice, accept, reject)?;
    let question = program.join(Term::App, question, tested?)?;
    let mut premises = vec![Premise::Binds(binder?, value), Premise::Holds(question), Premise::Binds(taker?, taken?)];
    for [original, copy] in copies {
        let (copy, original) = (first_order::data(program, &[copy])?, first_order::data(program, &[original])?);
        premises.push(Premise::Holds(first_order::equal(program, copy, original, false)?));
    }
    // The rule accepts with its variables bound.
    premises.push(Premise::Holds(done?));
    bound.extend(pattern.iter().filter(|call| call.is_variable).map(|call| call.name));
    Ok(premises)
}

fn lower(program: &mut Program, rule: &Rule) -> Parsed<Node> {
    let pattern = first_order::left_side(program, &rule.left, rule.span)?;
    let (mut bound, mut premises) =
        (rule.left.iter().filter(|it| it.is_variable).map(|it| it.name).collect(), Vec::new());
    for written in &rule.conditions {
        premises.extend(condition(program, written, &mut bound)?);
    }
    let (mut body, mut last) = (first_order::term(program, &rule.right)?, true);
    for premise in premises.into_iter().rev() {
        body = match premise {
            Premise::Binds(pattern, value) => program.bind(Form::Let, [pattern, value, body], program.span(value))?,
            Premise::Holds(condition) => program
                .add(Term::When { condition, then: body, last: std::mem::take(&mut last) }, program.span(condition))?,
        };
    }
    first_order::rule(program, pattern, body, rule.span, !last)
}
