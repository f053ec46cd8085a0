//! DEC's fused steps against its single ones: the state, the counts and the stops.

use crate::{Dice, dec_kernel::sugared_program, dec_programs, example, for_all, fused::agree, load};
use rhodec_machine::{Datum, Machine, NoHost, Origin, Stop, Trigger};

/// Loops that the generator is unlikely to write: long stretches, wide values, overflow, a bad index and no fuel.
const LOOPS: [&str; 5] = [
    "define ack(m : nat, n : nat) : nat fuel 9 zero { 0 } succ {
       if m == 0 then n + 1
       else if n == 0 then ack(m - 1, 1)
       else ack(m - 1, ack(m, n - 1)) }
     prog ack(3, 3)",
    "define grow(n : nat) : nat fuel 99 zero { n } succ {
       let m = n in
       if 7 < m && m != 9 || m <= 0 then grow(m * 2 + m) + 1
       else grow(1 + m) }
     prog grow(1)",
    "state t : nat[40] = 1 state c : nat = 0
     define fill(i : nat) : nat fuel 99 zero { 0 } succ {
       c.set(c.get() + t.get(i / 2));
       t.set(i, c.get());
       if i < 0 then 0 else fill(i + 1) }
     prog fill(0)",
    "define long(x : nat, b : bool) : nat fuel 20 zero { x } succ {
       let y = (if b then x else 0) + 1 + x + 2 + x + 3 + x + 4 + x + 5 + x + 6 + x + 7 + x + 8 + x + 9 in
       long((y + 0 - 0 + x - 1 + x - 2 + x - 3 + x - 4 + x - 5 + x - 6 + x - 7) % 1000, !b) }
     prog long(1, true)",
    "define up(n : nat) : nat fuel 99 zero { n } succ { up(let m = n + 1000000000000000000 in m) }
     prog up(0)",
];

fn program(dice: &mut Dice<'_>) -> String {
    match dice.below(4) {
        0 => dice.pick(&LOOPS).into(),
        1 => sugared_program(dice).replace(" in ", " in\n"),
        _ => dec_programs::program(dice).to_string().replace("; ", ";\n").replace(" in ", " in\n"),
    }
}

fn trigger(machine: &Machine, text: &str, dice: &mut Dice<'_>) -> Option<Trigger> {
    let rules = [
        "var",
        "fvar",
        "return",
        "bindN",
        "bindS",
        "bindMS",
        "if-true",
        "if-false",
        "apply-zero",
        "apply-succ",
        "modify",
    ];
    let function = machine.callables().get(dice.below(2)).copied();
    match dice.below(11) {
        0 | 1 => machine.trigger_on_line(0, 1 + dice.below(text.lines().count())),
        2 | 3 => machine.trigger_on_rule(dice.pick(&rules)).ok(),
        4 => dice.pick(&[Machine::trigger_on_call, Machine::trigger_on_entry_of])(machine, function?).ok(),
        5 => machine.own_triggers().pop().map(|(_, trigger)| trigger),
        6 => machine.trigger_on_match(dice.pick(&["ack(1, n)", "add(x, 1)", "c.set(x)", "t.get(2)"])).ok(),
        7 => Some(dice.pick(&[Trigger::MOMENT, Trigger::CALL, Trigger::EFFECT, Trigger::FAILURE])),
        8 => Some(Trigger::write(dice.below(6) as u64)),
        9 => match machine.bindings(0, 0..1, 10).0.pop()?.origin {
            Origin::Latest(binding) => Some(binding),
            _ => None,
        },
        _ => Some(dice.pick(&[Trigger::returns_into, Trigger::no_deeper_than, Trigger::leaves])(dice.below(12))),
    }
}

#[test]
fn every_kind_of_breakpoint_stops_where_stepping_does() {
    for_all(600, |dice| {
        let (start, choices): (u64, Vec<u8>) =
            (dice.below(40) as u64, (0..40).map(|_| dice.below(256) as u8).collect());
        let (text, dice) = (program(dice), &mut Dice(choices.iter()));
        let mut machine = load("dec", &text, Default::default());
        machine.run(&mut NoHost, start, &[]);
        if dice.below(2) == 0 {
            machine.start_tally();
        }
        let triggers: Vec<Trigger> = (0..dice.below(3)).filter_map(|_| trigger(&machine, &text, dice)).collect();
        // The two runs share their code, which must forget the triggers of the first.
        agree(&text, machine.clone(), dice, &triggers);
        agree(&text, machine, dice, &[]);
        !triggers.is_empty()
    });
}

#[test]
fn the_tally_and_the_profile_are_those_of_single_steps() {
    for_all(300, |dice| {
        let (start, length) = (dice.below(20) as u64, dice.pick(&[9, 60, 5000]));
        let text = program(dice);
        let mut fast = load("dec", &text, Default::default());
        fast.run(&mut NoHost, start, &[]);
        fast.start_tally();
        fast.start_profile();
        let mut slow = fast.clone();
        fast.run(&mut NoHost, start + length, &[]);
        while slow.steps() < fast.steps() && slow.step(&mut NoHost).is_ok() {}
        assert_eq!((fast.statistics(), fast.profile()), (slow.statistics(), slow.profile()), "{text}");
        !fast.statistics().firings.is_empty()
    });
}

#[test]
fn steps_are_fused_under_breakpoints_that_are_not_met() {
    let text = "state t : nat[50] = 0 define unused(n : nat) : nat { n }
                define up(n : nat) : nat fuel 99 zero { 0 } succ { if t.get(n) == 1 then 0 else up(n + 1) }
                prog up(0)";
    let mut machine = load("dec", text, Default::default());
    let mut triggers = vec![machine.trigger_on_line(0, 1).expect("a line"), machine.own_triggers().remove(0).1];
    let found =
        [machine.trigger_on_call("unused"), machine.trigger_on_rule("bindN"), machine.trigger_on_match("unused(1)")];
    triggers.extend(found.map(|trigger| trigger.expect("a trigger")));
    machine.start_tally();
    machine.start_profile();
    // A phrase that gets stuck after fused steps has no last step to report.
    assert!(matches!(machine.run(&mut NoHost, u64::MAX, &triggers), Stop::Answered(_)));
    assert_eq!(machine.last_step(0), None);
}

#[test]
fn long_runs_with_collections_effects_and_wide_values_end_as_single_steps_do() {
    let wide = "extern pair : nat -> (nat, bool) state c : nat = 0
                define pass(p : (nat, bool), n : nat) : (nat, bool) fuel 50000 zero { p } succ {
                  c.set(n); let q = (if n % 999 == 0 then modify pair n else p) in pass(q, n + 1) }
                prog pass(modify pair 0, 0)";
    let host = &mut |name: &str, argument: &Datum| match name {
        "pair" => Ok(Datum::Tuple(vec![argument.clone(), Datum::Bool(true)])),
        _ => Ok(Datum::Unit),
    };
    for text in [wide.into(), example("pagetable.dec")] {
        let mut fast = load("dec", &text, Default::default());
        let mut slow = fast.clone();
        let stepped = std::iter::repeat_with(|| slow.run(host, slow.steps() + 1, &[])).find(|it| *it != Stop::Reached);
        assert_eq!(Some(fast.run(host, u64::MAX, &[])), stepped);
        assert_eq!((fast.statistics(), fast.cell(0, 99)), (slow.statistics(), slow.cell(0, 99)));
    }
}
