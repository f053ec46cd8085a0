//! The rules of Figure 1, and those for what the language adds to it: which terms are redexes, and their reducts.

use crate::{
    languages::rho::{
        rules::rewriter::Rule,
        terms::{
            matching::Match,
            node::{DEAD, Op, SOLID, Setting, Terms, Top},
            substitute::Bound,
        },
    },
    runtime::{
        heap::{Heap, Value},
        settings::Failure,
    },
    text::symbol::Symbol,
};

pub(crate) enum Verdict {
    Redex(Rule),
    /// A constraint that can never match, perhaps applied.
    Dead,
    Waits,
}

/// Whether a term of this kind over these parts is a redex.
pub(crate) fn judge(setting: Setting<'_>, heap: &Heap, op: Op, parts: &[Value]) -> Verdict {
    let (program, dead) = (&setting.script.program, |index: usize| heap.has(parts[index], DEAD));
    let raises = setting.failure == Failure::Pessimistic;
    let never =
        |truth: bool, term| term != program.truth(truth) && setting.never_matches(heap, program.truth(truth), term);
    Verdict::Redex(match op {
        Op::Global if setting.script.global(Symbol(heap.header(parts[0]).tag())).is_some() => Rule::Unfold,
        Op::App if heap.is(parts[0], Op::Rule) => Rule::Rho,
        Op::App if heap.is(parts[0], Op::Struct) => Rule::Delta,
        Op::App
            if heap.is(parts[0], Op::Choice) && accepts(setting, heap, heap.part(parts[0], 0), parts[1]).is_some() =>
        {
            Rule::Choice
        }
        Op::App | Op::Struct if raises && (dead(0) || dead(1)) => Rule::Raise,
        Op::App if dead(0) => return Verdict::Dead,
        Op::Struct if setting.failure == Failure::Clean && (dead(0) || dead(1)) => Rule::Drop,
        Op::Delay if matches!(setting.solve(heap, None, parts[0], parts[1]), Match::Solved(_)) => Rule::Sigma,
        Op::Delay if raises && dead(1) => Rule::Raise,
        Op::Delay if setting.never_matches(heap, parts[0], parts[1]) => return Verdict::Dead,
        Op::Failed => return Verdict::Dead,
        Op::If if parts[0] == program.truth(true) || parts[0] == program.truth(false) => Rule::If,
        Op::If if raises && dead(0) => Rule::Raise,
        Op::If if never(true, parts[0]) && never(false, parts[0]) => Rule::If,
        Op::When if parts[0] == program.truth(true) => Rule::GuardOk,
        Op::Else if heap.is(parts[0], Op::WhenLast) && heap.part(parts[0], 0) == program.truth(true) => Rule::GuardOk,
        Op::Else
            if matches!(heap.top(parts[0]), Top::Node(Op::When | Op::WhenLast))
                && never(true, heap.part(parts[0], 0)) =>
        {
            Rule::GuardKo
        }
        Op::Equal | Op::Unequal if heap.is_final(parts[0]) && heap.is_final(parts[1]) => Rule::Equal,
        Op::Try if caught(setting, heap, parts).is_some() => Rule::Catch,
        Op::Try if heap.is_final(parts[0]) => Rule::Pass,
        _ => return Verdict::Waits,
    })
}

/// Whether some pattern of `function` matches `argument`, or none ever will; else nothing yet.
fn accepts(setting: Setting<'_>, heap: &Heap, function: Value, argument: Value) -> Option<bool> {
    let (mut pending, mut verdict) = (vec![function], Some(false));
    while let Some(function) = pending.pop() {
        match heap.top(function) {
            Top::Node(Op::Struct | Op::Choice) => pending.extend(heap.parts(function).iter()),
            Top::Node(Op::Rule) => match setting.solve(heap, None, heap.part(function, 0), argument) {
                Match::Solved(_) => return Some(true),
                _ if setting.never_matches(heap, heap.part(function, 0), argument) => {}
                _ => verdict = None,
            },
            _ if heap.has(function, SOLID) => return Some(true),
            _ if heap.has(function, DEAD) => {}
            _ => verdict = None,
        }
    }
    verdict
}

/// The constraint at the head of a dead term.
pub(crate) fn constraint(heap: &Heap, mut dead: Value) -> Value {
    while heap.is(dead, Op::App) {
        dead = heap.part(dead, 0);
    }
    dead
}

fn caught(setting: Setting<'_>, heap: &Heap, parts: &[Value]) -> Option<Vec<Bound>> {
    let failure = heap.has(parts[0], DEAD).then(|| constraint(heap, parts[0]))?;
    if let Match::Solved(bindings) = setting.catches(heap, None, failure, [parts[1], parts[2]]) {
        Some(bindings)
    } else {
        None
    }
}

/// σ: the body of a rule or constraint whose pattern matches. If it has conditions, `otherwise` stands behind them.
fn sigma(
    setting: Setting<'_>,
    heap: &mut Heap,
    binder: Value,
    argument: Value,
    otherwise: impl FnOnce(&mut Heap) -> Value,
) -> Value {
    let parts = heap.parts(binder);
    let Match::Solved(bindings) = setting.solve(heap, None, parts[0], argument) else { return binder };
    let body = setting.substitute(heap, parts[parts.len() - 1], &bindings);
    if !setting.is_guarded(heap, binder) {
        return body;
    }
    let otherwise = otherwise(heap);
    setting.remake(heap, Op::Else, binder, &[body, otherwise])
}

/// The reduct of any redex but a global.
pub(crate) fn contract(setting: Setting<'_>, heap: &mut Heap, rule: Rule, redex: Value) -> Value {
    let (program, parts) = (&setting.script.program, heap.parts(redex));
    let first = heap.parts(parts[0]);
    let apply = |heap: &mut Heap, function| setting.remake(heap, Op::App, redex, &[function, parts[1]]);
    match rule {
        // (P -> B) A  →ρ  [P << A] B
        Rule::Rho => setting.remake(heap, Op::Delay, parts[0], &[first[0], parts[1], first[1]]),
        // [P << A] B  →σ  σ(B)
        Rule::Sigma => sigma(setting, heap, redex, parts[1], |heap| setting.remake(heap, Op::Failed, redex, &parts)),
        // (F, G) A  →δ  F A, G A
        Rule::Delta => {
            let halves = [apply(heap, first[0]), apply(heap, first[1])];
            setting.remake(heap, Op::Struct, parts[0], &halves)
        }
        Rule::Choice => match accepts(setting, heap, first[0], parts[1]) {
            Some(true) if setting.is_guarded(heap, first[0]) => {
                sigma(setting, heap, first[0], parts[1], |heap| apply(heap, first[1]))
            }
            Some(true) if heap.is(first[0], Op::Choice) => {
                let rest = setting.remake(heap, Op::Choice, parts[0], &[heap.part(first[0], 1), first[1]]);
                let turned = setting.remake(heap, Op::Choice, parts[0], &[heap.part(first[0], 0), rest]);
                apply(heap, turned)
            }
            Some(true) => apply(heap, first[0]),
            _ => apply(heap, first[1]),
        },
        Rule::Drop => parts[usize::from(!heap.has(parts[1], DEAD))],
        Rule::Raise if heap.is(redex, Op::Delay) => parts[1],
        Rule::Raise => parts[usize::from(!heap.has(parts[0], DEAD))],
        Rule::If => branch(setting, heap, redex, parts[0]),
        Rule::GuardOk if heap.is(redex, Op::When) => parts[1],
        Rule::GuardOk => first[1],
        Rule::GuardKo => parts[1],
        Rule::Equal => program.truth(heap.equal(parts[0], parts[1]) == heap.is(redex, Op::Equal)),
        Rule::Catch => caught(setting, heap, &parts)
            .map_or(redex, |bindings| setting.substitute(heap, heap.part(parts[2], 1), &bindings)),
        _ => parts[0],
    }
}

/// The branch of an `if` that `condition` chooses, or the failure `[true << condition] yes`.
pub(crate) fn branch(setting: Setting<'_>, heap: &mut Heap, conditional: Value, condition: Value) -> Value {
    let (program, parts) = (&setting.script.program, heap.parts(conditional));
    match [true, false].iter().position(|&truth| condition == program.truth(truth)) {
        Some(index) => parts[1 + index],
        None => {
            let yes = setting.under_binder(heap, parts[1]);
            setting.remake(heap, Op::Failed, conditional, &[program.truth(true), condition, yes])
        }
    }
}
