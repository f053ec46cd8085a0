//! Events, calls, `built` and the profile, against runs that take every step singly.

use crate::{
    execute, go,
    programs::{Program, programs, seeded},
};
use proptest::prelude::*;
use rhodec_machine::{Built, Place, Trigger};
use rhodec_traces::{Call, CallList, Calls, Command, Debugger, Event, Motion, Run, StopReason, Target};

const WIDTH: usize = 40;
const MOST_STEPS: u64 = 6000;

fn list(debugger: &mut Debugger, list: &CallList, from: Option<u64>) -> Calls {
    debugger.calls(list, from, WIDTH, &mut |_| true).unwrap()
}

/// Takes every step singly, and shows it to `visit`. Says whether the run ends within [`MOST_STEPS`].
fn step_through(run: &mut Run, mut visit: impl FnMut(&Run)) -> bool {
    while run.machine().steps() < MOST_STEPS {
        let before = run.machine().steps();
        match run.advance(before + 1, &[]).unwrap() {
            Event::Finished => return true,
            _ if run.machine().steps() > before => visit(run),
            _ => {}
        }
    }
    false
}

/// A call as single steps show it: its caller's first step, its own, its last, and its text with its result.
#[derive(Clone, Debug, PartialEq)]
struct Seen {
    caller: Option<u64>,
    step: u64,
    end: Option<u64>,
    text: String,
}

fn seen(call: &Call, caller: Option<u64>) -> Seen {
    let result = call.result.as_ref().map_or(String::new(), |result| format!(" = {result}"));
    Seen { caller, step: call.step, end: call.end, text: format!("{}{result}", call.text) }
}

fn all_calls(program: &Program) -> Option<Vec<Seen>> {
    let (mut calls, mut open, mut phrases) = (Vec::<Seen>::new(), Vec::<(usize, usize)>::new(), 0);
    let has_ended = step_through(&mut program.run(), |run| {
        let machine = run.machine();
        let phrase = machine.phrases().partition_point(|&start| start < machine.steps());
        if std::mem::replace(&mut phrases, phrase) != phrase {
            open.clear();
        }
        if let Some(entry) = machine.entry(WIDTH) {
            let caller = open.last().map(|&(index, _)| calls[index].step);
            open.push((calls.len(), entry.level));
            calls.push(Seen { caller, step: machine.steps(), end: None, text: entry.text.text });
        }
        while let Some((index, level)) = open.pop_if(|(_, level)| *level > machine.call_level()) {
            calls[index].end = Some(machine.steps());
            calls[index].text.extend(machine.tree(&Place::returned(level)).map(|it| format!(" = {}", it.brief(WIDTH))));
        }
    });
    has_ended.then_some(calls)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_tree_of_calls_is_the_one_that_single_steps_show(program in programs(), pick in any::<prop::sample::Index>()) {
        let Some(calls) = all_calls(&program).filter(|calls| !calls.is_empty()) else { return Ok(()) };
        let (mut debugger, parent) = (program.debugger(), pick.get(&calls).step);
        let wanted: Vec<&Seen> = calls.iter().filter(|call| call.caller == Some(parent)).take(50).collect();
        let found: Vec<Seen> = list(&mut debugger, &CallList::OfCall(parent), None).calls.iter().map(|call| seen(call, Some(parent))).collect();
        prop_assert_eq!(found.iter().collect::<Vec<_>>(), wanted, "{}", program.text);
        prop_assert_eq!(debugger.machine().steps(), 0);

        go(&mut debugger, Motion::Goto(Target::Step(parent)));
        let name = debugger.machine().entry(0).unwrap().name;
        if let Some(end) = pick.get(&calls).end.filter(|&end| end > parent) {
            prop_assert_eq!(go(&mut debugger, Motion::Finish).step, end, "{}", program.text);
            go(&mut debugger, Motion::Goto(Target::Step(parent)));
            prop_assert_eq!(go(&mut debugger, Motion::ReverseFinish).step, parent - 1, "{}", program.text);
        }
        let found = list(&mut debugger, &CallList::Named { name, condition: None }, Some(parent)).calls;
        prop_assert_eq!(found[0].step, parent);
        for call in &found {
            let wanted = calls.iter().find(|it| it.step == call.step).unwrap();
            prop_assert_eq!(&seen(call, wanted.caller), wanted, "{}", program.text);
        }

        go(&mut debugger, Motion::Goto(Target::End));
        let phrases = debugger.phrases(0).into_iter().map(|(index, _)| list(&mut debugger, &CallList::OfPhrase(index), None));
        let pages: Vec<Calls> = phrases.collect();
        if pages.iter().all(|page| page.next.is_none()) {
            let found: Vec<Seen> = pages.iter().flat_map(|page| &page.calls).map(|call| seen(call, None)).collect();
            prop_assert_eq!(found, calls.into_iter().filter(|call| call.caller.is_none()).collect::<Vec<_>>(), "{}", program.text);
        }
    }

    #[test]
    fn fused_steps_keep_the_calls_under_way_and_the_profile(program in programs(), until in 1..MOST_STEPS) {
        let [mut fused, mut single] = [0, 1].map(|_| program.run());
        for (run, triggers) in [(&mut fused, &[][..]), (&mut single, &[Trigger::no_deeper_than(usize::MAX)])] {
            run.start_profile();
            while run.advance(until, triggers).unwrap() != Event::Finished && run.machine().steps() < until {}
        }
        let began = |run: &Run| (1..).map_while(|level| run.machine().call_began(level)).collect::<Vec<_>>();
        prop_assert_eq!(began(&fused), began(&single), "{}", program.text);
        prop_assert_eq!(fused.machine().profile(), single.machine().profile(), "{}", program.text);
    }

    #[test]
    fn hops_visit_the_events_and_the_ends_of_phrases_both_ways(program in programs()) {
        let mut stops = Vec::new();
        if !step_through(&mut program.run(), |run| stops.extend(run.machine().event(0).map(|_| run.machine().steps()))) {
            return Ok(());
        }
        let mut debugger = program.debugger();
        go(&mut debugger, Motion::Goto(Target::End));
        stops.extend(debugger.transcript().map(|&(step, _)| step).chain([0, debugger.machine().steps()]));
        stops.sort_unstable();
        stops.dedup();
        for &stop in stops.iter().rev().skip(1).take(12) {
            prop_assert_eq!(go(&mut debugger, Motion::ReverseHop(1)).step, stop, "{}", program.text);
        }
        let from = debugger.machine().steps();
        let mut visited: Vec<u64> = (0..30).map(|_| go(&mut debugger, Motion::Hop(1)).step).filter(|&step| step > from).collect();
        visited.dedup();
        prop_assert_eq!(visited, stops.into_iter().filter(|&step| step > from).collect::<Vec<_>>(), "{}", program.text);
    }
}

const REVERSAL: &str = "Make = 0 -> nil | s N -> cons (item N, tag) (Make N);;
Onto = (nil, L) -> L | (cons H T, L) -> Onto (T, cons H L);;
Spin = (0, X) -> X | (s N, X) -> Spin (N, pair (Onto (Make N, nil)) X);;";

#[test]
fn built_finds_among_fused_steps_what_single_ones_find() {
    let program =
        Program::new("irho", "value", &format!("{REVERSAL} Spin ({}0{}, end)", "s (".repeat(120), ")".repeat(120)));
    let mut machine = program.machine();
    machine.note_births(0..u64::MAX);
    machine.finish(&mut rhodec_machine::NoHost);
    let mut debugger = program.debugger();
    for path in ["", ".2^60.1.2.2", ".2^80.1.1", ".2^7.1.1.1", ".2^118.1.1.2", ".2^120", ".2^3.1.2^3"] {
        let Ok(Command::Move(motion @ Motion::Built { .. })) = format!("built result{path}").parse() else {
            panic!("{path}")
        };
        let Motion::Built { path: numbers, .. } = &motion else { unreachable!() };
        let wanted = machine.built(&numbers.iter().copied().fold(Place::result(), Place::child));
        go(&mut debugger, Motion::Goto(Target::End));
        let step = go(&mut debugger, motion).step;
        assert!(matches!(wanted, Some(Built::At(at, _)) if at == step), "{path}: {step} and {wanted:?}");
    }
}

#[test]
fn built_goes_to_the_line_that_made_a_value_in_every_language() {
    let rho = "Make = X ->\n box X;;\nPass = Y -> (Y,\n c);;\nPass (Make\n a)";
    let constant = "F = a -> a\n | b -> pair c 0;;\nF b";
    let dec = "state c : nat = 0\ndefine double(n : nat) : nat {\n n * 2 }\ndefine pass(n : nat) : nat { n }\nprog let x = double(4) in\n modify c.set x;\n pass(modify c.get ())";
    let rsp = "n :: type;; z :: n;; s :: n => n;;\nrec up :: n =c> n = x \\ y \\ y ->\n s x;;\nrec pass :: n =c> n = x \\ y \\ y -> x;;\npass (up\n z);;";
    for (language, strategy, text, place, line) in [
        ("irho", "value", rho, "result", 3),
        ("irho", "value", rho, "result.1", 2),
        ("irho", "value", rho, "result.1.1", 6),
        ("irho", "need", rho, "result.1", 1),
        ("irho", "innermost", rho, "result.1", 1),
        ("irho", "need", constant, "result.2", 2),
        ("irho", "name", constant, "result.1", 2),
        ("irho", "outermost", constant, "result", 2),
        ("dec", "value", dec, "result", 3),
        ("dec", "value", dec, "c", 3),
        ("rsp", "value", rsp, "result", 3),
        ("rsp", "value", rsp, "result.1", 6),
    ] {
        let mut debugger = Program::new(language, strategy, text).debugger();
        execute(&mut debugger, &["continue", &format!("built {place}")]);
        let found = debugger.place().map(|span| debugger.machine().sources().line_of(span).1);
        assert_eq!(found, Some(line), "{place} in {language} under {strategy}");
    }
}

#[test]
fn a_condition_on_calls_sees_their_arguments_and_results() {
    let rho = "Add = (0, N) -> N | (s M, N) -> s (Add (M, N));; Add (s (s 0), s 0)";
    let dec = "define add(m : nat, n : nat) : nat fuel 9 zero { 0 } succ { if m == 0 then n else add(m - 1, n) + 1 }\nprog add(2, 1)";
    let rsp = "n :: type;; z :: n;; s :: n => n;; rec twice :: n =c> n = x \\ z \\ -> z | x \\ s y \\ y -> s (s (twice y));; twice (s (s z));;";
    for (language, strategy, text, command, wanted) in [
        ("irho", "value", rho, "Add if Arg1 == s 0", "Add (s 0, s 0) = s (s 0)"),
        ("irho", "value", rho, "Add if Result == Arg2", "Add (0, s 0) = s 0"),
        ("irho", "need", rho, "Add if Result == Arg2", "Add (0, s 0) = s 0"),
        ("dec", "value", dec, "add if Result == Arg1 + 1 && m == 1", "add(1, 1) = 2"),
        ("rsp", "value", rsp, "twice if Result == s Arg", "twice (s z) = s (s z)"),
    ] {
        let reply = execute(&mut Program::new(language, strategy, text).debugger(), &[&format!("calls {command}")]);
        assert!(reply.lines().count() == 1 && reply.contains(wanted), "{command}: {reply}");
    }
}

#[test]
fn a_long_list_comes_in_pages_and_an_interrupted_one_as_far_as_it_is_known() {
    let mut debugger = Program::new(
        "irho",
        "value",
        &format!("Down = 0 -> 0 | s N -> s (Down N);; Down ({}0{})", "s (".repeat(70), ")".repeat(70)),
    )
    .debugger();
    let down = CallList::Named { name: "Down".into(), condition: None };
    let first = list(&mut debugger, &down, None);
    let second = list(&mut debugger, &down, first.next);
    assert_eq!((first.calls.len(), second.calls.len(), second.next), (50, 21, None));
    execute(&mut debugger, &["break call Down if Arg == 0", "continue"]);
    let innermost = list(&mut debugger, &CallList::UnderWay, None);
    assert_eq!(
        list(&mut debugger, &CallList::UnderWay, innermost.next).calls.last().map(|it| it.step),
        Some(first.calls[0].step)
    );

    let mut endless = Program::new("irho", "value", "Id = X -> X;; Loop = X -> Loop X;; Id a, Loop b").debugger();
    let found =
        endless.calls(&CallList::OfThisPhrase, None, WIDTH, &mut |debugger| debugger.machine().steps() < 9000).unwrap();
    let texts: Vec<String> = found.calls.iter().map(|call| seen(call, None).text).collect();
    assert!(found.was_interrupted && texts == ["Id a = a", "Loop b"], "{found:?}");
}

#[test]
fn continue_takes_a_count_and_a_display_shows_at_every_stop() {
    let mut debugger = Program::new("irho", "value", "F = X -> X;; F a, F b, F c").debugger();
    let reply = execute(&mut debugger, &["break call F", "display pair Arg Arg", "continue 2"]);
    assert!(reply.contains("1: pair Arg Arg = pair b b"), "{reply}");
    assert!(!execute(&mut debugger, &["undisplay 1", "reverse-continue"]).contains("pair"));
}

#[test]
fn a_new_command_takes_no_abbreviation_from_an_old_one() {
    for (short, long) in
        [("u", "up"), ("pr x", "print x"), ("i c #0", "info cell #0"), ("ca", "calls"), ("g 143,000", "goto 143000")]
    {
        assert_eq!(short.parse::<Command>().unwrap(), long.parse().unwrap());
    }
}

#[test]
fn reloading_keeps_the_answers_and_comes_back_to_the_same_call() {
    let version = |body: &str| {
        Program::new("irho", "value", &format!("F = X -> {body};; let N << modify ask unit in F a, F N, F N"))
    };
    let mut debugger = version("X").debugger().with_loader(move || Ok(version("wrapped (twice X X)").machine()));
    execute(&mut debugger, &["break call F", "continue 3", "reload"]);
    let earlier = list(&mut debugger, &CallList::OfThisPhrase, None).calls;
    assert_eq!((earlier[2].step, &*earlier[2].text.text), (debugger.machine().steps(), "F 7"));
    assert_eq!(go(&mut debugger, Motion::Continue(1)).stop, StopReason::End);
}

#[test]
fn an_event_shows_the_call_and_the_body_with_its_variables_filled_in() {
    for (language, text, event) in [
        ("irho", "Swap = (X, Y) -> pair Y X;; Swap (a, b)", "Swap (a, b)  →  pair b a"),
        (
            "dec",
            "define f(m : nat, n : nat) : nat { let m = m * n in m + n }\nprog f(3, 4)",
            "f(3, 4)  →  let m = 3 * 4 in m + 4",
        ),
        (
            "rsp",
            r"n :: type;; z :: n;; s :: n => n;; rec f :: n =c> n = x \ s y \ y -> s x;; f (s z);;",
            "f (s z)  →  s (s z)",
        ),
    ] {
        let found = go(&mut Program::new(language, "value", text).debugger(), Motion::Hop(1)).event;
        assert_eq!(found.map(|it| it.text().text).as_deref(), Some(event));
    }
}

#[test]
fn a_limit_says_which_calls_repeat() {
    let mut debugger =
        Program::new("irho", "value", "Id = X -> X;; Ping = X -> Pong (Id X);; Pong = X -> Ping X;; Ping a").debugger();
    let Some(rhodec_traces::Line::Answer(answer)) = go(&mut debugger, Motion::Continue(1)).shown.pop() else {
        panic!("no answer")
    };
    let summary = answer.detail.summary();
    assert!(summary.contains("`Ping a`, `Pong a`") && !summary.contains("Id"), "{summary}");
}
