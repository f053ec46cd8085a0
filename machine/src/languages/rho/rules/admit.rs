//! What a program must be like for each strategy, and what puts confluence at risk.

use crate::{
    languages::rho::{
        syntax::program::{Form, Node, Program, Rule, Term},
        values::pattern::{Matcher, Test},
    },
    runtime::settings::Strategy,
    text::{
        diagnostic::{Diagnostic, Parsed, Refusal},
        symbol::Symbol,
    },
};
use rustc_hash::FxHashSet;

fn admit_for_substitution(program: &Program, first: usize, strategy: Strategy) -> Parsed<Vec<Diagnostic>> {
    let rewrites = strategy.rewrites();
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    for node in program.nodes().skip(first) {
        let refusal = |what: &str| {
            let error = Diagnostic::error(program.span(node), format!("`{strategy}` cannot run {what}"));
            error.help("it rewrites anywhere, so effects would have no order: use --strategy value, name or need")
        };
        match program[node] {
            Term::Ref(_) | Term::Deref(_) | Term::Assign(..) if rewrites && errors.is_empty() => {
                errors.push(refusal("a store operation"))
            }
            Term::Modify(..) if rewrites && errors.is_empty() => errors.push(refusal("`modify`")),
            Term::Define(..) if is_under_binder(program, node) => {
                errors.push(Diagnostic::error(
                    program.span(node),
                    format!("under `{strategy}` a definition cannot stand inside a rule"),
                ));
            }
            Term::Define(name, value) => warnings.extend(names_old_value(program, name, value, strategy)),
            Term::Rule(rule) if rewrites && program[rule].form != Form::Catch && !program.notation.is_unordered() => {
                warnings.extend(not_rigid(program, &program[rule]))
            }
            _ => {}
        }
    }
    Refusal::unless_empty(errors).map(|()| warnings)
}

fn is_under_binder(program: &Program, node: Node) -> bool {
    // Only iRhoSW nests definitions, and mostly in sequences.
    let around = std::iter::successors(program.parent(node), |&node| program.parent(node));
    around.take(10_000).any(|node| program.rule_at(node).is_some_and(|rule| rule.form != Form::Sequence))
}

/// A definition is kept unevaluated, so a global that is defined again from its old value becomes recursive.
fn names_old_value(program: &Program, name: Symbol, value: Node, strategy: Strategy) -> Option<Diagnostic> {
    let mut pending = vec![value];
    let mention = loop {
        let node = pending.pop()?;
        match program[node] {
            Term::Global(global) if global == name => break node,
            Term::Rule(rule) if program[rule].form == Form::Written => {}
            _ => pending.extend(program.children(node).rev()),
        }
    };
    let mut earlier = program.nodes().take_while(|&node| node != mention);
    earlier.any(|node| matches!(program[node], Term::Define(defined, _) if defined == name)).then(|| {
        let message = format!("under `{strategy}` this is the new `{}`, not its old value", &program.symbols[name]);
        Diagnostic::warning(program.span(mention), message)
            .help("only `value` evaluates a definition where it stands: give the new value a name of its own")
    })
}

/// Definition 4.2: a rigid pattern is linear, in normal form, and has no active variable.
fn not_rigid(program: &Program, rule: &Rule) -> Option<Diagnostic> {
    let mut seen = FxHashSet::default();
    let is_own =
        |node| matches!(program[node], Term::Local(variable, _) if program[program[variable].rule].node == rule.node);
    let (node, fault) = program.subtree(rule.pattern).find_map(|node| match program[node] {
        Term::Local(variable, _) if is_own(node) && !seen.insert(variable) => {
            Some((node, "this variable occurs twice, so it is not linear"))
        }
        Term::App(function, _) if is_own(function) => Some((function, "this variable is applied, so it is active")),
        Term::App(function, _) if program.rule_at(function).is_some_and(|rule| rule.form != Form::Delayed) => {
            Some((node, "this is a redex, and patterns are not reduced"))
        }
        _ => None,
    })?;
    let warning = Diagnostic::warning(program.span(node), "this pattern is not rigid").label(fault);
    Some(warning.help("confluence is lost: the normal form may depend on the strategy"))
}

/// Only `value` has theories, and a handler runs once.
fn admit_theories(program: &Program, matchers: &[Matcher], first: usize, strategy: Strategy) -> Parsed<()> {
    for node in program.nodes().skip(first).take_while(|_| !program.theories.is_empty()) {
        let (message, help) = match program[node] {
            Term::Const(name) if strategy != Strategy::Value && program.theories.contains_key(&name) => (
                format!("`{strategy}` cannot run a theory, and `{}` has one", &program.symbols[name]),
                "matching modulo a theory works under --strategy value",
            ),
            Term::Try { handler, .. }
                if program.rule_at(handler).is_some_and(|it| matchers[it.id.0 as usize].modulo.is_some()) =>
            {
                (
                    "the pattern after `<<` cannot have a theory here".into(),
                    "bind a variable, and match it in the handler",
                )
            }
            _ => continue,
        };
        return Err(Diagnostic::error(program.span(node), message).help(help).into());
    }
    Ok(())
}

/// Refuses what `strategy` cannot run among the nodes from `first` on, and gives the warnings.
pub(crate) fn admit(
    program: &Program,
    matchers: &[Matcher],
    first: usize,
    strategy: Strategy,
) -> Parsed<Vec<Diagnostic>> {
    admit_theories(program, matchers, first, strategy)?;
    if matches!(strategy, Strategy::Value | Strategy::Need) {
        let rules = program.nodes().skip(first).filter_map(|node| program.rule_at(node));
        let matchers = rules.map(|rule| &matchers[rule.id.0 as usize]).filter(|matcher| matcher.modulo.is_none());
        let mut tests = matchers.flat_map(|matcher| &matcher.tests);
        if let Some(&(_, node)) = tests.find(|(test, _)| *test == Test::Exotic) {
            let label =
                format!("under `{strategy}` a pattern is made of variables, constants with arguments, `,` and `ref`");
            let help = match program[node] {
                _ if matches!(program[program.spine(node).0], Term::Const(_)) => {
                    "a constant that has laws takes two arguments, each of which is a pattern"
                }
                Term::App(..) => program.precedence_hint(),
                _ => "rules and constraints are patterns under --strategy name, outermost and innermost",
            };
            return Err(Diagnostic::error(program.span(node), "this is not a pattern").label(label).help(help).into());
        }
    }
    if strategy == Strategy::Value { Ok(Vec::new()) } else { admit_for_substitution(program, first, strategy) }
}
