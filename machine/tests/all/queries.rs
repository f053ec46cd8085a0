//! A term that is evaluated in place gives what it gives on a copy, and leaves no mark on the run.

use crate::{load, options};
use rhodec_machine::{Failure, Machine, NoHost, Source, Stop, Strategy};

fn picture(machine: &Machine) -> String {
    let cells: Vec<_> = (0..machine.cell_count()).map(|rank| machine.cell(rank, 200)).collect();
    let seen = (machine.term(40, 200), machine.last_step(200), machine.pending_warnings());
    format!("{seen:?} {cells:?} {:?}", machine.statistics())
}

/// Asks every term at every `stride`th step of a run, beside a run that is left alone. Each must have a value somewhere.
fn ask_throughout(mut asked: Machine, terms: &[&str], stride: u64) {
    let (mut alone, mut answered) = (asked.clone(), vec![false; terms.len()]);
    loop {
        let memory = asked.memory();
        for (term, answered) in terms.iter().zip(&mut answered) {
            let on_copy = asked.evaluate(0, term).map(|it| (it.outcome, it.value, it.detail));
            let in_place = asked.evaluate_in_place(0, term).map(|it| (it.outcome, it.value, it.detail));
            assert_eq!(in_place, on_copy, "{term} at {}", asked.steps());
            assert_eq!(asked.holds_in_place(term), asked.holds(term), "{term} at {}", asked.steps());
            *answered |= in_place.is_ok_and(|(_, _, detail)| detail.is_empty());
        }
        assert_eq!((picture(&asked), asked.memory()), (picture(&alone), memory));
        let until = asked.steps() + stride;
        let stop = asked.run(&mut NoHost, until, &[]);
        assert_eq!(stop, alone.run(&mut NoHost, until, &[]));
        if stop == Stop::Finished {
            return assert!(answered.iter().all(|&it| it), "{answered:?} of {terms:?}");
        }
    }
}

const ADD: &str = "Add = (0, N) -> N, (s M, N) -> s (Add (M, N));; Two = s (s 0);;";

#[test]
fn rho_terms_that_allocate_and_name_new_constants_leave_no_mark() {
    for strategy in [Strategy::Value, Strategy::Name, Strategy::Need, Strategy::Outermost, Strategy::Innermost] {
        let text = format!("{ADD} let Four << Add (Two, Two) in Add (Four, Four)");
        let machine = load("irho", &text, options(strategy, Failure::Clean, 9999));
        ask_throughout(machine, &["Add (Two, Two)", "Four", "pair fresh (Add (N, N))", "(fresh -> true) fresh"], 1);
    }
}

#[test]
fn writes_new_cells_and_forced_thunks_are_undone() {
    for strategy in [Strategy::Value, Strategy::Need] {
        let text = format!("{ADD} let R << ref 0 in R := Add (!R, Two); R := Add (!R, !R); !R");
        let machine = load("irho", &text, options(strategy, Failure::Clean, 9999));
        ask_throughout(machine, &["R := fresh; !R", "ref (ref 0)", "#0"], 1);
    }
}

#[test]
fn a_term_may_force_the_thunk_that_the_run_is_forcing() {
    let mut machine =
        load("irho", &format!("{ADD} (X -> X) (Add (Two, Two))"), options(Strategy::Need, Failure::Clean, 999));
    let is_being_forced = |machine: &Machine| {
        (0..machine.cell_count())
            .filter_map(|rank| machine.cell(rank, 99))
            .find(|cell| cell.name.as_deref() == Some("thunk, being forced"))
    };
    while is_being_forced(&machine).is_none() {
        machine.step(&mut NoHost).expect("a step");
    }
    let cell = is_being_forced(&machine).expect("a thunk");
    let answer = machine.evaluate_in_place(0, &format!("#{}", cell.number)).expect("an answer");
    assert_eq!((&*answer.value, is_being_forced(&machine)), ("s (s (s (s 0)))", Some(cell)));
}

#[test]
fn a_term_that_collects_garbage_and_sweeps_the_store_leaves_no_mark() {
    let text =
        "Churn = (N, R) -> if modify eq (N, 0) then !R else (R := cons N !(ref nil); Churn (modify sub (N, 1), R));;
                Cell = ref nil;; Churn (9000, Cell)";
    let machine = load("irho", text, options(Strategy::Value, Failure::Clean, 9_999_999));
    ask_throughout(machine, &["Churn (12000, Cell)"], 70_000);
}

#[test]
fn dec_terms_see_each_call_s_own_variables_and_fuel() {
    let text = "state c : nat = 0
                define f(n : nat) : nat fuel 3 zero { n } succ { c.set(n); let m = n + 1 in f(m) }
                prog f(5)";
    ask_throughout(load("dec", text, Default::default()), &["n == 6", "c.set(9); c.get() + m", "f(0)", "#0"], 1);
    let mut machine = load("dec", text, Default::default());
    let call = [machine.trigger_on_call("f").expect("a function")];
    for (n, f) in [("5", "2"), ("6", "1"), ("7", "0")] {
        machine.run(&mut NoHost, u64::MAX, &call);
        assert_eq!(["n", "f(0)"].map(|term| machine.evaluate_in_place(0, term).expect("an answer").value), [n, f]);
    }
}

#[test]
fn an_attribute_that_a_term_writes_is_not_there_afterwards() {
    let text = "nat :: type;; z :: nat;; s :: nat => nat;; next :: nat =a> nat;;
                let a = z.next := s z in let b = (s z).next := a in let c = z.next in (s c).next";
    let terms = ["let x = z.next := z in z.next", "let x = (s (s z)).next := z in (s (s z)).next", "a", "#0"];
    ask_throughout(load("rsp", text, Default::default()), &terms, 1);
}

#[test]
fn a_term_is_read_again_once_the_program_has_grown() {
    for (language, text, more, term) in [
        ("irho", "A = a", "B = b", "B"),
        ("dec", "prog 0", "define b() : nat { 1 }", "b()"),
        ("rsp", "nat :: type;;", "b :: nat;;", "b"),
    ] {
        let mut machine = load(language, text, Default::default());
        machine.finish(&mut NoHost);
        assert!(machine.holds_in_place(term).is_err());
        machine.extend(Source::new("more", more)).expect("it is accepted");
        machine.finish(&mut NoHost);
        assert!(machine.holds_in_place(term).is_ok(), "{language}");
    }
}
