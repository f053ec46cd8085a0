//! Checkpoints, under a clock that does not depend on the speed of the computer.

use crate::{Command, Debugger, Line, Location, Motion, Question, Reply, Run, StopReason, Target, timeline::Timeline};
use rhodec_machine::{Language, Machine, NoHost, Options, Strategy};
use std::time::{Duration, Instant};

/// Calls, writes, garbage and printing, without end.
const ENDLESS: &str = "Dbl = 0 -> 0, s N -> s (s (Dbl N));;
    C = ref 0;;
    Loop = N -> (C := ref (Dbl (s (s 0))); modify print N; Loop ((0 -> 1 | 1 -> 0) N));;
    Loop 0";

/// At this tick every slice seems slow, so slices shrink to a few steps and checkpoints come close together.
const SLOW: Duration = Duration::from_millis(13);
/// No two checkpoints are then further apart, until some are dropped.
const CLOSE: u64 = 200;
const AMPLE_MEBIBYTES: u64 = 2048;
/// Leaves room for a few dozen checkpoints.
const TIGHT_MEBIBYTES: u64 = 4;

/// A debugger whose clock gains `tick` at each reading. A quarter of its memory is for checkpoints.
fn debugger(strategy: Strategy, tick: Duration, mebibytes: u64) -> Debugger {
    let mut options = Options::default();
    (options.strategy, options.max_memory) = (strategy, mebibytes);
    let machine = Machine::new(Language::default(), ENDLESS, options).unwrap();
    let mut now = Instant::now();
    let clock = move || {
        now += tick;
        now
    };
    Debugger::on(Timeline::with_clock(Run::live(machine, Box::new(NoHost)), Box::new(clock)))
}

/// Gives the earliest step that it was seen at on the way.
fn go_to(debugger: &mut Debugger, step: u64) -> u64 {
    let mut earliest = step;
    let command = Command::Move(Motion::Goto(Target::Step(step)));
    let result = debugger.perform_with(command, &mut |debugger| {
        earliest = earliest.min(debugger.machine().steps());
        true
    });
    assert_eq!((result.unwrap().arrival().unwrap().step, debugger.machine().steps()), (step, step));
    earliest
}

/// Everything that the debugger shows of the present step.
fn view(debugger: &mut Debugger) -> (Vec<Reply>, Vec<(&'static str, u64)>) {
    let questions = [Question::Why, Question::Term, Question::Variables, Question::Stack(1), Question::Output];
    let questions = questions.into_iter().chain([Question::Print("!C".into()), Question::Store(0)]);
    let ask = |question| Reply::new(&debugger.perform(Command::Ask(question)), debugger.machine().sources());
    (questions.map(ask).collect(), debugger.machine().statistics().rules)
}

#[test]
fn checkpoints_are_made_as_time_passes() {
    let steps = |tick| {
        let mut debugger = debugger(Strategy::Value, tick, AMPLE_MEBIBYTES);
        go_to(&mut debugger, 5000);
        debugger.timeline.checkpoints().into_keys().collect::<Vec<_>>()
    };
    assert!(steps(Duration::ZERO).is_empty());
    let slow = steps(SLOW);
    assert!(slow.len() > 20 && slow.windows(2).all(|pair| pair[1] - pair[0] <= CLOSE), "{slow:?}");
}

#[test]
fn going_back_reruns_from_the_nearest_checkpoint() {
    let mut debugger = debugger(Strategy::Value, SLOW, AMPLE_MEBIBYTES);
    go_to(&mut debugger, 5000);
    for step in [4999, 1234, 3500] {
        assert!(step - go_to(&mut debugger, step) <= CLOSE, "on the way to step {step}");
    }
}

#[test]
fn checkpoints_are_thinned_to_their_budget_and_stay_densest_near_the_present() {
    let (budget, last) = ((TIGHT_MEBIBYTES << 20) as usize / 4, 20_000);
    let mut ample = debugger(Strategy::Value, SLOW, AMPLE_MEBIBYTES);
    go_to(&mut ample, last);
    assert!(ample.timeline.checkpoints().values().sum::<usize>() > 2 * budget);

    let mut tight = debugger(Strategy::Value, SLOW, TIGHT_MEBIBYTES);
    for step in (1000..=last).step_by(1000) {
        go_to(&mut tight, step);
        assert!(tight.timeline.checkpoints().values().sum::<usize>() <= budget, "at step {step}");
    }
    let kept = tight.timeline.checkpoints();
    let [early, late] = [0..last / 2, last / 2..last].map(|half| kept.range(half).count());
    assert!(0 < early && early < late, "{kept:?}");
    assert!(kept.range(last - CLOSE..).next().is_some(), "{kept:?}");
}

#[test]
fn every_step_shows_the_same_from_a_checkpoint_as_from_the_start() {
    // By then, slices have shrunk and a tight budget is full.
    let (first, last) = (14_000, 15_000);
    for (strategy, mebibytes) in
        [(Strategy::Value, AMPLE_MEBIBYTES), (Strategy::Value, TIGHT_MEBIBYTES), (Strategy::Need, AMPLE_MEBIBYTES)]
    {
        let mut forward = debugger(strategy, Duration::ZERO, AMPLE_MEBIBYTES);
        let view_at = |debugger: &mut Debugger, step| {
            go_to(debugger, step);
            view(debugger)
        };
        let views: Vec<_> = (first..last).map(|step| (step, view_at(&mut forward, step))).collect();
        let mut backward = debugger(strategy, SLOW, mebibytes);
        go_to(&mut backward, last);
        assert!(backward.timeline.checkpoints().range(first..).count() > 1, "under {strategy}");
        for (step, expected) in views.into_iter().rev() {
            assert_eq!(view_at(&mut backward, step), expected, "step {step} under {strategy}");
        }
    }
}

#[test]
fn a_search_backwards_crosses_checkpoints_and_misses_no_stop() {
    let mut debugger = debugger(Strategy::Value, SLOW, AMPLE_MEBIBYTES);
    go_to(&mut debugger, 3000);
    let printed: Vec<u64> =
        debugger.transcript().filter(|(_, line)| matches!(line, Line::Output(_))).map(|&(step, _)| step).collect();
    assert!(printed.len() > 20);
    debugger.perform(Command::Break { location: Location::Effect, condition: None }).unwrap();
    for step in printed.into_iter().rev().filter(|&step| step < 3000) {
        let response = debugger.perform(Command::Move(Motion::ReverseContinue(1))).unwrap();
        let arrival = response.arrival().unwrap();
        assert_eq!((arrival.stop, arrival.step), (StopReason::Breakpoint(1), step));
    }
}
