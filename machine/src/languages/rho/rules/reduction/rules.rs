//! The rules of Figure 1, and those for what the language adds to it.

use crate::{
    engine::step::Verdict,
    languages::rho::{
        rules::rewriter::Attempt,
        terms::{
            judge::Half,
            matching::Match,
            node::{self, Binder, DEAD, Terms, Top, UNDECIDED},
            rule::Rule,
            setting::Setting,
        },
    },
    runtime::{
        edition::Fault,
        heap::{Heap, Value},
        settings::Failure,
    },
};

/// The reduct of any redex but a global.
pub(crate) fn contract(setting: Setting<'_>, heap: &mut Heap, rule: Rule, redex: Value) -> Value {
    let is_dead = |heap: &Heap, term| heap.has(term, DEAD);
    let kept = |heap: &Heap| setting.survivor(heap, heap.part(redex, 0), heap.part(redex, 1));
    match (rule, heap.top(redex)) {
        // (P -> B) A  →ρ  [P << A] B
        (Rule::Rho, Top::App { function, argument }) => {
            let Binder { pattern, body } = heap.binder(function);
            setting.like(heap, function).constraint(pattern, argument, body)
        }
        // [P << A] B  →σ  σ(B)
        (Rule::Sigma, Top::Constraint { pattern, argument, body }) => {
            sigma(setting, heap, redex, argument, |heap| setting.like(heap, redex).failed(pattern, argument, body))
        }
        // (F, G) A  →δ  F A, G A
        (Rule::Delta, Top::App { function, argument }) if let Top::Struct { left, right } = heap.top(function) => {
            let drops = setting.failure == Failure::Clean && !setting.edition.has(Fault::DropsEitherFailure);
            let [left, right] =
                [left, right].map(|half| setting.like(heap, redex).undecided(drops).app(half, argument));
            setting.like(heap, function).structure(left, right)
        }
        (Rule::Choice, Top::App { function, argument }) => choice(setting, heap, redex, function, argument),
        (Rule::Drop, Top::Struct { left, .. }) if kept(heap) == Some(Half::Left) => left,
        (Rule::Drop, Top::Struct { right, .. }) => right,
        (Rule::Raise, Top::App { function: left, argument: right } | Top::Struct { left, right }) => {
            if is_dead(heap, left) { left } else { right }
        }
        (Rule::Raise, Top::Constraint { argument: failure, .. } | Top::If { condition: failure, .. }) => failure,
        (Rule::If, Top::If { condition, yes, .. }) if condition == setting.program.truth(true) => yes,
        (Rule::If, Top::If { condition, no, .. }) if condition == setting.program.truth(false) => no,
        (Rule::If, Top::If { condition, yes, .. }) => setting.failed_if(heap, redex, condition, yes),
        (Rule::GuardOk, Top::When { then, .. }) => then,
        (Rule::GuardOk, Top::Else { guarded, .. }) if let Top::When { then, .. } = heap.top(guarded) => then,
        (Rule::GuardKo, Top::Else { otherwise, .. }) => otherwise,
        (Rule::Equal, Top::Equal { left, right, negated }) => setting.program.truth(heap.equal(left, right) != negated),
        (Rule::Catch, Top::Try { body, caught, handler })
            if let Some(bindings) = setting.caught(heap, body, [caught, handler]) =>
        {
            let body = heap.binder(handler).body;
            setting.substitute(heap, body, &bindings)
        }
        (Rule::Pass, Top::Try { body, .. }) => body,
        _ => unreachable!("the rule is the one that the redex was judged to have"),
    }
}

/// The reduct of an [`UNDECIDED`] redex is so too, unless the step has accepted the argument.
pub(crate) fn pass_on_mark(heap: &mut Heap, redex: Value, reduct: Value, attempt: Option<Attempt>) -> Value {
    let has_accepted = attempt.is_some_and(|it| matches!(it.verdict, Verdict::Accepts | Verdict::Holds));
    node::marked(heap, reduct, heap.has(redex, UNDECIDED) && !has_accepted)
}

/// σ: the body of a rule or constraint whose pattern matches. If it has conditions, `otherwise` stands behind them.
fn sigma(
    setting: Setting<'_>,
    heap: &mut Heap,
    binder: Value,
    argument: Value,
    otherwise: impl FnOnce(&mut Heap) -> Value,
) -> Value {
    let pattern = heap.binder(binder).pattern;
    let Match::Solved(bindings) = setting.solve(heap, None, pattern, argument) else { return binder };
    let body = setting.instance(heap, binder, &bindings);
    if !setting.is_guarded(heap, binder) {
        return body;
    }
    let otherwise = otherwise(heap);
    setting.like(heap, binder).or_else(body, otherwise)
}

/// (F | G) A  →  F A if F accepts A, and G A if it never will.
fn choice(setting: Setting<'_>, heap: &mut Heap, redex: Value, choice: Value, argument: Value) -> Value {
    let Top::Choice { first, rest } = heap.top(choice) else { return redex };
    let apply = |heap: &mut Heap, function| setting.like(heap, redex).app(function, argument);
    match heap.top(first) {
        _ if setting.accepts(heap, first, argument) != Some(true) => apply(heap, rest),
        _ if setting.is_guarded(heap, first) => sigma(setting, heap, first, argument, |heap| apply(heap, rest)),
        Top::Choice { first, rest: second } => {
            let rest = setting.like(heap, choice).choice(second, rest);
            let turned = setting.like(heap, choice).choice(first, rest);
            apply(heap, turned)
        }
        _ => apply(heap, first),
    }
}

/// What the step from `redex` to `result` says of a rule of the source.
pub(crate) fn attempt(setting: Setting<'_>, heap: &Heap, rule: Rule, redex: Value, result: Value) -> Option<Attempt> {
    // What stands behind a rule's conditions holds the argument, unless it has been reduced already.
    let argument_behind = |otherwise| match heap.top(otherwise) {
        Top::App { argument, .. } | Top::Failed { argument, .. } => argument,
        _ => Value::NONE,
    };
    let (binder, argument, verdict) = match (rule, heap.top(redex)) {
        (Rule::Sigma, Top::Constraint { argument, .. }) if setting.is_guarded(heap, redex) => {
            (redex, argument, Verdict::Matches)
        }
        (Rule::Sigma, Top::Constraint { argument, .. }) => (redex, argument, Verdict::Accepts),
        (Rule::GuardOk, Top::Else { otherwise, .. }) => (redex, argument_behind(otherwise), Verdict::Holds),
        (Rule::GuardKo, Top::Else { otherwise, .. }) => (redex, argument_behind(otherwise), Verdict::Rejects),
        (Rule::Choice, Top::App { function, argument }) => match (heap.top(function), heap.top(result)) {
            (Top::Choice { first, .. }, Top::Else { .. }) => (first, argument, Verdict::Matches),
            (Top::Choice { first, rest }, Top::App { function, .. }) if function == rest => {
                (first, argument, Verdict::Rejects)
            }
            _ => return None,
        },
        (Rule::Drop, Top::Struct { left, right }) => {
            let dropped = heap.failed_constraint(if result == left { right } else { left });
            (dropped, heap.argument(dropped), Verdict::Rejects)
        }
        _ => return None,
    };
    Some(Attempt { binder, argument, verdict })
}
