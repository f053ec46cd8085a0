//! By name and by need, running to a step gives what single steps give.

use crate::{Dice, FAILURES, answer, for_all, fused::stops, load, options};
use rhodec_machine::{Failure, Machine, Strategy, Trigger};

/// All that a debugger can see.
fn picture(machine: &Machine) -> String {
    let frames: Vec<_> = (0..=machine.depth().min(12)).map(|frame| machine.bindings(frame, 0..20, 200).0).collect();
    let cells: Vec<_> = (0..machine.cell_count()).rev().take(40).map(|rank| machine.cell(rank, 100)).collect();
    let counts = (machine.steps(), machine.call_depth(), machine.cell_count(), machine.statistics());
    format!("{counts:?}\n{:?}\n{:?}\n{frames:?}\n{cells:?}", machine.term(40, 200), machine.frames(0..40, 200))
}

fn term(dice: &mut Dice<'_>, depth: usize, leaves: &[&str]) -> String {
    let forms = [
        "(F @)",
        "(G (@, @))",
        "(s @)",
        "(H @ @)",
        "(F @)",
        "(G (@, @))",
        "(p @ @)",
        "(@, @)",
        "(let Z << @ in F Z)",
        "((0 -> @ | s Z -> Z) @)",
        "(!(ref @))",
        "(if Yes @ then @ else @)",
        "(Alias @)",
        "(F @; @)",
    ];
    if depth == 0 || dice.below(5) == 0 {
        return dice.pick(leaves).into();
    }
    let form = dice.pick(&forms);
    (0..form.matches('@').count())
        .fold(form.into(), |text: String, _| text.replacen('@', &term(dice, depth - 1, leaves), 1))
}

fn rules(dice: &mut Dice<'_>, patterns: &[(&str, &[&str])]) -> String {
    let mut text = String::new();
    for _ in 0..=dice.below(5) {
        let (pattern, leaves) = dice.pick(patterns);
        let guard = if dice.below(5) == 0 { format!(" when Yes {}", term(dice, 1, leaves)) } else { String::new() };
        text +=
            &format!("{pattern}{guard} -> {}{}\n", term(dice, 2, leaves), dice.pick(&[" |", " |", " |", " |", ","]));
    }
    text + dice.pick(&["X -> X", "X -> 0", "never -> 0", "other", "Yes"])
}

fn machine(dice: &mut Dice<'_>) -> (String, Machine) {
    let one: [(&str, &[&str]); 5] =
        [("0", &["0"]), ("s X", &["X", "0"]), ("s (s X)", &["X"]), ("p X Y", &["X", "Y"]), ("p X X", &["X"])];
    let two: [(&str, &[&str]); 4] =
        [("(0, Y)", &["Y"]), ("(s X, Y)", &["X", "Y"]), ("(s X, s Y)", &["X", "Y"]), ("(X, X)", &["X", "0"])];
    let [first, second, inner] = [&one[..], &two, &one].map(|patterns| rules(dice, patterns));
    let phrases = [0; 3].map(|_| term(dice, 4, &["0", "(s 0)", "(s (s (s 0)))", "Two"])).join(";;\n");
    let text = format!(
        "F = {first};;\nG = {second};;\nH = W -> ({inner});;\nYes = 0 -> true | X -> false;; Alias = F;; Two = s (s 0);;\n{phrases}"
    );
    let (strategy, failure) = (dice.pick(&[Strategy::Need, Strategy::Need, Strategy::Name]), dice.pick(&FAILURES));
    let mut machine = load("irho", &text, options(strategy, failure, 900));
    if dice.below(2) == 0 {
        machine.start_tally();
    }
    (format!("{text}\nunder {strategy}:{failure}"), machine)
}

/// Only the fused side collects its garbage at each of `pauses`.
fn agree(text: &str, mut fast: Machine, pauses: impl Iterator<Item = u64>, triggers: &[Trigger]) {
    let mut slow = fast.clone();
    for pause in pauses {
        let until = fast.steps() + pause;
        let stopped = stops(&mut fast, until, u64::MAX, triggers);
        assert_eq!(stopped, stops(&mut slow, until, 1, triggers), "{text}\n{triggers:?}");
        assert_eq!(picture(&fast), picture(&slow), "{text}");
        assert!(fast.last_step(99).is_none_or(|step| Some(step) == slow.last_step(99)), "{text}");
        fast = fast.snapshot();
    }
}

#[test]
fn running_lazily_stops_where_stepping_does_and_in_its_state() {
    for_all(400, |dice| {
        let (text, machine) = machine(dice);
        let trigger = match dice.below(8) {
            0 | 1 => machine.trigger_on_line(0, 1 + dice.below(12)),
            2 => machine.trigger_on_call(dice.pick(&["F", "G", "Yes"])).ok(),
            3 => Some(dice.pick(&[Trigger::FAILURE, Trigger::EFFECT, Trigger::MOMENT, Trigger::write(3)])),
            _ => None,
        };
        let longest = dice.pick(&[12, 40, 256]);
        agree(&text, machine, (0..12).map(|_| 1 + dice.below(longest) as u64), trigger.as_slice());
        true
    });
}

#[test]
fn thunks_are_swept_at_the_steps_at_which_single_steps_sweep_them() {
    let text = "Ack = (0, N) -> s N | (s M, 0) -> Ack (M, s 0) | (s M, s N) -> Ack (M, Ack (s M, N));;
                Ack (s (s (s 0)), s (s (s (s (s 0)))))";
    let mut machine = load("irho", text, options(Strategy::Need, Failure::Clean, 1_000_000));
    machine.start_tally();
    agree(text, machine, (0..12).map(|round| 30_011 + round), &[]);
}

#[test]
fn a_repeated_variable_compares_deep_shared_trees_across_collections() {
    let tree = |leaf: &str| format!("Tree (s^20000 0, {leaf})");
    for (other, expected) in [("a", "same"), ("b", "different")] {
        let text = format!(
            "Tree = (0, L) -> L | (s N, L) -> (T -> node T T) (Tree (N, L));; Same = (X, X) -> same | Y -> different;;
             Same ({}, {})",
            tree("a"),
            tree(other)
        );
        assert_eq!(answer("irho", &text, options(Strategy::Need, Failure::Clean, 10_000_000)).value, expected);
    }
}
