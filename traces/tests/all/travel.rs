//! A step shows the same state however it was reached.

use crate::{
    counting_host, execute, go, is_limit,
    programs::{Program, programs, seeded},
};
use proptest::{prelude::*, sample::Index};
use rhodec_machine::Step;
use rhodec_traces::{Command, Debugger, Location, Motion, Run, StopReason, Target};

/// Everything that the debugger shows of the present step.
fn view(debugger: &mut Debugger) -> Vec<String> {
    let questions = ["info term", "info env", "info stack", "info store", "why"];
    let mut view: Vec<String> = questions.iter().map(|question| debugger.execute(question).to_string()).collect();
    view.push(format!("{:?}", debugger.machine().statistics().rules));
    // That a run is at its limit shows only once a further step has been tried.
    view.extend(debugger.transcript().filter(|(_, line)| !is_limit(line)).map(|(step, line)| format!("{step} {line}")));
    view
}

fn commands() -> impl Strategy<Value = Vec<String>> {
    let fixed = &[
        "next",
        "finish",
        "continue",
        "reverse-next",
        "reverse-finish",
        "reverse-continue",
        "goto end",
        "origin #0",
        "break effect",
        "break failure",
        "watch #0",
        "delete",
        "print 0",
        "info cell #0",
    ];
    let counted = (prop::sample::select(&["step", "back", "goto"][..]), 0..60u32)
        .prop_map(|(name, count)| format!("{name} {count}"));
    prop::collection::vec(prop_oneof![counted, prop::sample::select(&fixed[..]).prop_map(String::from)], 1..14)
}

/// The steps at which a motion stops at a breakpoint or a watch, and at which, until it does not.
fn stops(debugger: &mut Debugger, motion: Motion) -> Vec<(u64, StopReason)> {
    std::iter::repeat_with(|| go(debugger, motion.clone()))
        .map(|arrival| (arrival.step, arrival.stop))
        .take_while(|(_, stop)| matches!(stop, StopReason::Breakpoint(_) | StopReason::Watch(_)))
        .collect()
}

/// Every step but the last, taken one at a time.
fn steps_before_the_end(program: &Program) -> Vec<Step> {
    let mut debugger = program.debugger();
    let next = || (go(&mut debugger, Motion::Step(1)).stop == StopReason::Step).then(|| debugger.last_step(0).unwrap());
    std::iter::from_fn(next).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_random_walk_shows_what_a_fresh_run_does_and_repeats_no_effect(program in programs(), walk in commands()) {
        let (host, calls) = counting_host();
        let mut walker = Debugger::new(Run::live(program.machine(), host));
        for command in walk {
            walker.execute(&command);
            let mut fresh = program.debugger();
            for _ in 0..walker.machine().steps() {
                fresh.execute("step");
            }
            prop_assert_eq!(view(&mut walker), view(&mut fresh), "after {}", command);
        }
        walker.execute("goto end");
        let (host, once) = counting_host();
        Debugger::new(Run::live(program.machine(), host)).execute("goto end");
        prop_assert_eq!(calls.get(), once.get());
    }

    #[test]
    fn breakpoints_stop_at_the_same_steps_in_both_directions(program in programs(), pick: Index) {
        let steps = steps_before_the_end(&program);
        let rule = pick.get(&steps).rule;
        let mut debugger = program.debugger();
        debugger.perform(Command::Break { location: Location::Rule(rule.into()), condition: None }).unwrap();
        // Each program refuses some of these.
        for other in ["effect", "failure", "2", "3", "call Add", "call add", "match s X", "rule delta"] {
            debugger.execute(&format!("break {other}"));
        }
        execute(&mut debugger, &["watch #0"]);

        let mut forward = stops(&mut debugger, Motion::Continue(1));
        // Going back starts from the last step, and so cannot stop there.
        forward.retain(|&(step, _)| step < debugger.machine().steps());
        let at_the_rule = forward.iter().filter(|(_, stop)| *stop == StopReason::Breakpoint(1)).map(|&(step, _)| step);
        let firings = steps.iter().filter(|step| step.rule == rule).map(|step| step.number);
        prop_assert_eq!(at_the_rule.collect::<Vec<_>>(), firings.collect::<Vec<_>>());
        forward.reverse();
        prop_assert_eq!(stops(&mut debugger, Motion::ReverseContinue(1)), forward);
    }
}

#[test]
fn a_motion_says_why_it_stopped() {
    let mut debugger = Program::new("irho", "value", "F = X -> X;;\nlet C << ref a in F b").debugger();
    execute(&mut debugger, &["break call F", "watch #0"]);
    for (motion, stop) in [
        (Motion::Back(1), StopReason::Start),
        (Motion::Step(1), StopReason::Step),
        (Motion::Continue(1), StopReason::Watch(2)),
        (Motion::Continue(1), StopReason::Breakpoint(1)),
        (Motion::Continue(1), StopReason::End),
        (Motion::Back(1), StopReason::Step),
        (Motion::Step(1), StopReason::End),
        (Motion::Goto(Target::Start), StopReason::Start),
    ] {
        assert_eq!(go(&mut debugger, motion.clone()).stop, stop, "{motion:?}");
    }
}

#[test]
fn a_long_run_shows_the_same_state_from_its_checkpoints() {
    let text = "Dbl = 0 -> 0, s N -> s (s (Dbl N));;\nC = ref 0;;\nLoop = N -> (C := Dbl N; Loop (s N));;\nLoop 0";
    let program = Program::new("irho", "value", text);
    let mut walker = program.debugger();
    execute(&mut walker, &["goto end"]);
    assert_eq!(walker.extent().0 / 1000, 1000);
    for step in [999_999, 3, 524_289, 524_288, 70_001, 900_000] {
        let mut fresh = program.debugger();
        for debugger in [&mut walker, &mut fresh] {
            execute(debugger, &[&format!("goto {step}")]);
        }
        assert_eq!(view(&mut walker), view(&mut fresh));
    }
}

#[test]
fn a_watch_stops_at_each_write_in_both_directions() {
    let mut debugger = Program::new("irho", "value", "let C << ref 0 in C := 1; C := 2; C := 3; done").debugger();
    execute(&mut debugger, &["step 5", "watch #0 if !C != 2"]);
    let forward = stops(&mut debugger, Motion::Continue(1));
    let contents = forward.iter().map(|(step, _)| execute(&mut debugger, &[&format!("goto {step}"), "print !C"]));
    assert_eq!(contents.collect::<Vec<_>>(), ["1", "3"]);
    execute(&mut debugger, &["goto end"]);
    assert_eq!(stops(&mut debugger, Motion::ReverseContinue(1))[..2], [forward[1], forward[0]]);
}

#[test]
fn an_interrupted_endless_run_can_go_back() {
    let mut debugger = Program::new("irho", "need", "Loop = N -> Loop N;; Loop 0").debugger();
    let response = debugger.perform_with(Command::Move(Motion::Continue(1)), &mut |_| false).unwrap();
    assert_eq!(response.arrival().unwrap().stop, StopReason::Interrupt);
    let step = debugger.machine().steps();
    execute(&mut debugger, &["back"]);
    assert_eq!(debugger.machine().steps(), step - 1);
}
