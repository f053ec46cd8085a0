//! Running to a step gives what single steps give: the state, the rule counts and the stops.

use crate::{Dice, FAILURES, dec_programs, for_all, higher_order, load, options};
use rhodec_machine::{Machine, NoHost, Stop, Strategy, Trigger};

/// All that a debugger can see.
fn picture(machine: &Machine) -> String {
    // After a phrase, the control's variables are those of its last step, which fused steps do not describe.
    let first = usize::from(!machine.is_in_phrase());
    let frames: Vec<_> = (first..=machine.depth().min(12)).map(|frame| machine.bindings(frame, 0..20, 200).0).collect();
    let cells: Vec<_> = (0..machine.cell_count()).rev().take(40).map(|rank| machine.cell(rank, 200)).collect();
    let calls: Vec<_> = (1..=machine.call_level()).rev().take(40).map(|level| machine.call_began(level)).collect();
    format!(
        "{:?}\n{:?}\n{:?}\n{frames:?}\n{cells:?}\n{calls:?}\n{:?}",
        (machine.steps(), machine.call_depth(), machine.profile(), machine.pending_warnings()),
        machine.term(40, 200),
        machine.frames(0..40, 200),
        machine.statistics()
    )
}

/// A system of three functions over numerals and lists, in the papers' notation or in REC's.
struct System<'a, 'd> {
    dice: &'a mut Dice<'d>,
    is_rec: bool,
    arities: [usize; 3],
    variables: usize,
}

impl System<'_, '_> {
    fn apply(&self, head: &str, parts: Vec<String>) -> String {
        match head {
            _ if parts.is_empty() => head.into(),
            _ if self.is_rec => format!("{head}({})", parts.join(", ")),
            "cons" => format!("(cons {})", parts.join(" ")),
            _ => format!("({head} ({}))", parts.join(", ")),
        }
    }

    fn data(&mut self, depth: usize, leaf: &mut dyn FnMut(&mut Self) -> String) -> String {
        let (head, arity) = self.dice.pick(&[("", 0), ("", 0), ("z", 0), ("s", 1), ("s", 1), ("cons", 2), ("true", 0)]);
        if head.is_empty() || depth == 0 {
            return leaf(self);
        }
        let parts = (0..arity).map(|_| self.data(depth - 1, leaf)).collect();
        self.apply(head, parts)
    }

    fn call(&mut self, depth: usize) -> String {
        let function = self.dice.below(3);
        let parts = (0..self.arities[function]).map(|_| self.term(depth)).collect();
        self.apply(["F", "G", "H"][function], parts)
    }

    fn term(&mut self, depth: usize) -> String {
        match self.dice.below(if depth == 0 {
            2
        } else if self.is_rec {
            6
        } else {
            9
        }) {
            0 | 1 if self.variables > 0 => format!("X{}", self.dice.below(self.variables)),
            0 | 1 => self.dice.pick(&["z", "true"]).into(),
            2 | 3 => self.data(2, &mut |system| system.term(depth - 1)),
            4 | 5 => self.call(depth - 1),
            6 => format!(
                "(if {} then {} else {})",
                self.dice.pick(&["true", "false", "Yes z"]),
                self.term(depth - 1),
                self.term(depth - 1)
            ),
            7 => {
                let (value, name) = (self.term(depth - 1), self.variables);
                self.variables += 1;
                let body = self.term(depth - 1);
                self.variables -= 1;
                format!("(let X{name} << {value} in {body})")
            }
            _ => format!("({}, {})", self.term(depth - 1), self.dice.pick(&["0", "Zero", "!(ref z)", "z z z"])),
        }
    }

    fn rule(&mut self, function: usize, first: Option<&str>) -> String {
        self.variables = 0;
        let mut fresh = |system: &mut Self| {
            system.variables += 1;
            format!("X{}", system.variables - 1)
        };
        let mut parts: Vec<String> = first
            .iter()
            .map(|head| {
                let arguments = (0..["z", "s", "cons"].iter().position(|it| it == head).unwrap_or(0))
                    .map(|_| fresh(self))
                    .collect();
                self.apply(head, arguments)
            })
            .collect();
        let depth = if first.is_some() { 0 } else { self.dice.below(3) };
        parts.extend((parts.len()..self.arities[function]).map(|_| self.data(depth, &mut fresh)));
        let (guards, body) = (if first.is_some() { 0 } else { self.dice.pick(&[0, 0, 1, 2]) }, self.term(3));
        let guard =
            |system: &mut Self| format!("{} {} {}", system.term(1), system.dice.pick(&["=", "<>"]), system.term(1));
        match (self.is_rec, guards) {
            (true, 0) => format!("{} -> {body}", self.apply(["F", "G", "H"][function], parts)),
            (true, _) => format!(
                "{} -> {body} if {}",
                self.apply(["F", "G", "H"][function], parts),
                (0..guards).map(|_| guard(self)).collect::<Vec<_>>().join(" and-if ")
            ),
            (false, 0) => format!("({}) -> {body}", parts.join(", ")),
            (false, _) => format!("({}) when {} -> {body}", parts.join(", "), self.term(1)),
        }
    }

    fn text(&mut self) -> String {
        let mut text = if self.is_rec {
            let profiles: Vec<String> = ["F", "G", "H"]
                .iter()
                .zip(self.arities)
                .map(|(name, arity)| format!("{name} : {}-> T", "T ".repeat(arity)))
                .collect();
            let variables: String = (0..30).map(|index| format!("X{index} ")).collect();
            format!(
                "CONS z : -> T true : -> T s : T -> T cons : T T -> T\nOPNS {} VARS {variables}: T RULES\n",
                profiles.join(" ")
            )
        } else {
            "Zero = s z;; Yes = X -> true;;\n".into()
        };
        for (function, name) in ["F", "G", "H"].into_iter().enumerate() {
            let overlapping = self.dice.below(3);
            let mut rules: Vec<String> = (0..overlapping).map(|_| self.rule(function, None)).collect();
            rules.extend(["s", "z", "cons", "true"].map(|head| self.rule(function, Some(head))));
            let joint = if overlapping == 0 || self.dice.below(8) == 0 { ",\n" } else { " |\n" };
            text += &if self.is_rec { rules.join("\n") + "\n" } else { format!("{name} = {};;\n", rules.join(joint)) };
        }
        self.variables = 0;
        let phrases: Vec<String> = (0..3).map(|_| self.call(2)).collect();
        text + &if self.is_rec { format!("EVAL {}", phrases.join("\n")) } else { phrases.join(";;\n") }
    }
}

fn machine(dice: &mut Dice<'_>) -> (String, Machine) {
    let (is_rec, failure) = (dice.below(2) == 0, dice.pick(&[FAILURES[0], FAILURES[0], FAILURES[1], FAILURES[2]]));
    let arities = [1 + dice.below(2), 1 + dice.below(3), dice.pick(&[1, 2, 5])];
    let text = System { dice, is_rec, arities, variables: 0 }.text();
    let machine = load(if is_rec { "rec" } else { "irho" }, &text, options(Strategy::Value, failure, 900));
    (format!("{text}\nunder {failure}"), machine)
}

/// The stops up to the step `until`, taking `stride` steps at a time at most.
pub(crate) fn stops(machine: &mut Machine, until: u64, stride: u64, triggers: &[Trigger]) -> Vec<(u64, Stop)> {
    let mut stops = Vec::new();
    loop {
        match machine.run(&mut NoHost, until.min(machine.steps().saturating_add(stride)), triggers) {
            Stop::Reached if machine.steps() < until => {}
            Stop::Reached | Stop::Finished => return stops,
            stop => stops.push((machine.steps(), stop)),
        }
    }
}

pub(crate) fn agree(text: &str, mut fast: Machine, dice: &mut Dice<'_>, triggers: &[Trigger]) {
    let mut slow = fast.clone();
    for _ in 0..8 {
        let until = fast.steps() + 1 + dice.below(256) as u64 * dice.pick(&[1, 1, 3]);
        assert_eq!(
            stops(&mut fast, until, u64::MAX, triggers),
            stops(&mut slow, until, 1, triggers),
            "{text}\n{triggers:?}"
        );
        assert_eq!(picture(&fast), picture(&slow), "{text}");
        assert!(fast.last_step(99).is_none_or(|step| Some(step) == slow.last_step(99)), "{text}");
    }
}

#[test]
fn running_to_a_step_is_stepping_to_it() {
    for_all(300, |dice| {
        let (text, machine) = machine(dice);
        agree(&text, machine.clone(), dice, &[]);
        // The case counts if steps were fused: a phrase that ends among them has no last step to report.
        let mut probe = machine;
        (0..3)
            .any(|_| matches!(probe.run(&mut NoHost, u64::MAX, &[]), Stop::Answered(_)) && probe.last_step(0).is_none())
    });
}

#[test]
fn running_stops_where_stepping_does() {
    for_all(300, |dice| {
        let (text, machine) = machine(dice);
        let pattern = dice.pick(&["s(s(X))", "cons(z, X)", "G(z, X)", "F(s(X))", "F(X)", "X", "s(z)"]);
        let trigger = match dice.below(7) {
            0 => machine.trigger_on_line(0, 2 + dice.below(14)),
            1 => machine
                .trigger_on_rule(dice.pick(&["Red-If", "Guard-Ko", "Call-Algbr", "Red-Struct", "Call-FunKo"]))
                .ok(),
            2 => machine.trigger_on_call(dice.pick(&["F", "G", "H"])).ok(),
            3 => Some(Trigger::FAILURE),
            4 => Some(dice.pick(&[Trigger::returns_into, Trigger::no_deeper_than])(dice.below(4))),
            _ => machine.trigger_on_match(pattern).ok(),
        };
        trigger.map(|trigger| agree(&text, machine, dice, &[trigger])).is_some()
    });
}

fn higher_order_machine(dice: &mut Dice<'_>, rounds: usize, max_steps: u64) -> (String, Machine) {
    let (failure, notes) = (dice.pick(&[FAILURES[0], FAILURES[0], FAILURES[1], FAILURES[2]]), dice.below(4));
    let text = higher_order::program(dice, rounds);
    let mut machine = load("irho", &text, options(Strategy::Value, failure, max_steps));
    if notes == 0 {
        machine.start_tally();
        machine.start_profile();
    }
    (format!("{text}\nunder {failure}"), machine)
}

#[test]
fn closures_cells_numbers_and_failures_are_fused_as_they_are_stepped() {
    for_all(600, |dice| {
        let (text, machine) = higher_order_machine(dice, 6, 1500);
        agree(&text, machine.clone(), dice, &[]);
        let mut probe = machine;
        (0..3)
            .any(|_| matches!(probe.run(&mut NoHost, u64::MAX, &[]), Stop::Answered(_)) && probe.last_step(0).is_none())
    });
}

#[test]
fn breakpoints_stop_among_closures_and_cells_where_stepping_does() {
    for_all(400, |dice| {
        let (text, machine) = higher_order_machine(dice, 6, 1500);
        let rules = ["Red-Ass", "Red-Ref", "Red-Deref", "Red-Modify", "Red-Exc1", "Call-Wrong", "Guard-Ko", "Red-If"];
        let trigger = match dice.below(7) {
            0 => machine.trigger_on_line(0, 1 + dice.below(14)),
            1 => machine.trigger_on_rule(dice.pick(&rules)).ok(),
            2 => machine.trigger_on_call(dice.pick(&["F", "G", "Self", "K", "O"])).ok(),
            3 => Some(Trigger::FAILURE),
            4 => Some(Trigger::write(dice.below(5) as u64)),
            5 => Some(dice.pick(&[Trigger::returns_into, Trigger::leaves])(dice.below(4))),
            _ => machine.trigger_on_match(dice.pick(&["(X, X)", "s (s z)", "(z, 1)", "p X Y", "ref z"])).ok(),
        };
        trigger.map(|trigger| agree(&text, machine, dice, &[trigger])).is_some()
    });
}

/// Long enough for collections and sweeps inside a sprint.
#[test]
fn long_runs_of_closures_and_cells_are_fused_as_they_are_stepped() {
    for_all(12, |dice| {
        let (text, mut fast) = higher_order_machine(dice, 12_000, 2_000_000);
        let mut slow = fast.clone();
        for until in [300_007, 900_001] {
            assert_eq!(stops(&mut fast, until, u64::MAX, &[]), stops(&mut slow, until, 1, &[]), "{text}");
            assert_eq!(picture(&fast), picture(&slow), "{text}");
        }
        fast.steps() > 300_000
    });
}

#[test]
fn running_dec_is_stepping_it() {
    for_all(100, |dice| {
        let text = dec_programs::program(dice).to_string();
        let triggers = [Trigger::write(dice.below(6) as u64)];
        agree(&text, load("dec", &text, Default::default()), dice, &triggers[..text.len() % 2]);
        true
    });
}

#[test]
fn a_recursion_that_only_descends_stops_at_any_step() {
    let text = "Less = (N, z) -> no | (z, N) -> yes | (s M, s N) -> Less (M, N);;
                Last = (c X L, Y) -> Last (L, Y) | (L, Y) -> p L Y;; Swap = (s M, N) -> Swap (N, M) | P -> P;;
                Mod = s (s (s (s N))) -> Mod N | s (s (s z)) -> 3 | N -> N;;
                All = z -> z | s N -> r (Less (N, s^9 z)) (Last (c a (c b (c N z)), N)) (Swap (N, s^4 z)) (Mod N) (All N);;
                All (s^14 z)";
    let (start, mut slow) = (load("irho", text, Default::default()), load("irho", text, Default::default()));
    for until in (1..).step_by(7) {
        let mut fast = start.clone();
        assert_eq!(stops(&mut fast, until, u64::MAX, &[]), stops(&mut slow, until, 1, &[]));
        assert_eq!(picture(&fast), picture(&slow));
        if slow.is_finished() {
            return assert!(until > 2000);
        }
    }
}

#[test]
fn a_run_that_has_not_paid_for_more_code_goes_on_in_single_steps() {
    let rules: String = (0..300).map(|index| format!("s{index} -> p (G{} s{}) | ", index % 150, index + 1)).collect();
    let callers: String = (0..150).map(|index| format!("G{index} = X -> F X;;")).collect();
    let text = format!("F = {rules} X -> ok;; {callers} F s0;; G7 = X -> X;; F s0;; Z = a;; F s8");
    let (mut fast, mut slow) = (load("irho", &text, Default::default()), load("irho", &text, Default::default()));
    assert_eq!(stops(&mut fast, u64::MAX, u64::MAX, &[]), stops(&mut slow, u64::MAX, 1, &[]));
    assert_eq!(fast.statistics(), slow.statistics());
}

#[test]
fn deep_recursion_survives_collections_and_a_full_register_stack() {
    let text = "Double = 0 -> 0, s N -> s (s (Double N));; Twice = (0, N) -> N, (s K, N) -> Twice (K, Double N);;
                Length = 0 -> even, s 0 -> odd, s (s N) -> Length N;;
                Length (Twice (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s 0)))))))))))))))), s 0))";
    let mut limits = rhodec_machine::Options::default();
    limits.max_memory = 32;
    let (mut fast, mut slow) = (load("irho", text, limits), load("irho", text, limits));
    let (fused, single) = (stops(&mut fast, u64::MAX, u64::MAX, &[]), stops(&mut slow, u64::MAX, 1, &[]));
    assert!(matches!(&fused[..], [(_, Stop::Answered(answer))] if answer.value == "even"));
    assert_eq!((fused, fast.statistics()), (single, slow.statistics()));
}
