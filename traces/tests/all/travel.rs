//! A step shows the same state however it was reached.

use crate::{
    counting_host, execute,
    programs::{Program, programs, seeded},
};
use proptest::prelude::*;
use rhodec_traces::{Debugger, Run};

/// Everything that the debugger shows of the present step.
fn view(debugger: &mut Debugger) -> Vec<String> {
    let questions = ["info term", "info env", "info stack", "info store", "why"];
    let mut view: Vec<String> = questions.iter().map(|question| debugger.execute(question).to_string()).collect();
    view.push(format!("{:?}", debugger.machine().statistics().rules));
    // That a run is at its limit shows only once a further step has been tried.
    view.extend(
        debugger.transcript().map(|(step, line)| format!("{step} {line}")).filter(|line| !line.contains("limit:")),
    );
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

/// The steps at which `command` stops at a breakpoint, until it does not.
fn stops(debugger: &mut Debugger, command: &str) -> Vec<u64> {
    let stop = || {
        let headline = debugger.execute(command).headline;
        (headline.starts_with("Breakpoint") || headline.starts_with("Watch")).then(|| debugger.machine().steps())
    };
    std::iter::from_fn(stop).collect()
}

proptest! {
    #![proptest_config(seeded(120))]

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
    fn breakpoints_stop_at_the_same_steps_in_both_directions(program in programs()) {
        let mut debugger = program.debugger();
        let breakpoints = ["break effect", "break failure", "break 2", "break 3", "break call Add", "break match s X", "break rule delta"];
        prop_assert!(breakpoints.iter().filter(|command| !debugger.execute(command).failed).count() >= 2);
        let mut forward = stops(&mut debugger, "continue");
        // Going back starts from the last step, and so cannot stop there.
        forward.retain(|&step| step < debugger.machine().steps());
        forward.reverse();
        prop_assert_eq!(stops(&mut debugger, "reverse-continue"), forward);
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
    let forward = stops(&mut debugger, "continue");
    let contents = forward.iter().map(|step| execute(&mut debugger, &[&format!("goto {step}"), "print !C"]));
    assert_eq!(contents.collect::<Vec<_>>(), ["1", "3"]);
    execute(&mut debugger, &["goto end"]);
    assert_eq!(stops(&mut debugger, "reverse-continue")[..2], [forward[1], forward[0]]);
}

#[test]
fn an_interrupted_endless_run_can_go_back() {
    let mut debugger = Program::new("irho", "need", "Loop = N -> Loop N;; Loop 0").debugger();
    assert_eq!(debugger.execute_with("continue", &mut |_| false).headline, "Interrupted.");
    let step = debugger.machine().steps();
    execute(&mut debugger, &["back"]);
    assert_eq!(debugger.machine().steps(), step - 1);
}
