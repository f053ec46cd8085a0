//! DEC's forms for kernel code: tuples, bits, constants, type names and `if` without `else`.

use crate::{Dice, answer, check, dec_programs::DECLARATIONS, for_all, language, load};
use rhodec_machine::{Datum, NoHost, Options, Outcome, Stop};

/// Writes programs in the sugar, with effects inside operands, over the state of [`DECLARATIONS`].
struct Writer<'a, 'd> {
    dice: &'a mut Dice<'d>,
    /// The calls that may be made, with `N` for each number.
    calls: Vec<&'static str>,
}

impl Writer<'_, '_> {
    /// Fills in a template: `N` is a number, `B` a truth value, `P` a pair and `U` a unit.
    fn fill(&mut self, template: &str, depth: usize) -> String {
        template.chars().map(|c| if "NBPU".contains(c) { self.expr(c, depth) } else { c.into() }).collect()
    }

    #[rustfmt::skip]
    fn expr(&mut self, sort: char, depth: usize) -> String {
        let templates: &[&str] = match (sort, depth == 0 || self.dice.below(5) == 0) {
            ('N', true) => &["x", "y", "x", "y", "0", "1", "two", "3", "40", "0xff", "c.get()", "0x8000000000000000"],
            ('B', true) => &["true", "false", "b.get()", "(x < y)"],
            ('P', true) => &["first", "p.get()", "(x, true)"],
            (_, true) => &["()", "c.set(y)"],
            ('N', _) if !self.calls.is_empty() && self.dice.below(5) == 0 => &self.calls.clone(),
            ('N', _) => &[
                "(N + N)", "(N - N)", "(N * N)", "(N / N)", "(N % N)", "(N & N)", "(N | N)", "(N ^ N)", "(N << N)",
                "(N >> N)", "(N & 7 ^ N | N >> 1)", "((N & 0xff) << 12 | 3)", "(N % 5 + 1)", "t.get(N % 3)", "t.get(N & 3)",
                "{ U; N }", "(if B then N else N)", "(let x = N in N)", "(let (y, _) = P in N)", "(let two = N in N)",
                "(let ((x, _), (), y) = u.get(N & 1) in N)", "(let (x, y) = (N, N) in N)", "(with y = 4 in N)",
            ],
            ('B', _) => &[
                "(N == N)", "(N != N)", "(N < N)", "(N <= N)", "(N > N)", "(N >= N)", "(N & 4 == 3)", "(N | 4 != 3)", "!B",
                "(B && B)", "(B || B)", "(B == B)", "modify and (B, B)", "modify or (B, B)", "(let (_, z) = P in z)",
                "{ U; B }", "(if B then B else B)",
            ],
            ('P', _) => &["(N, B)", "(if B then P else P)", "swap(P, U)", "{ U; P }"],
            _ => &[
                "c.set(N)", "b.set(B)", "t.set(N % 3, N)", "p.set(P)", "u.set(N & 1, (P, U, N))", "(if B then U)",
                "(if B then U else U)", "{ N; U }", "{ B; P; () }",
            ],
        };
        let template = self.dice.pick(templates);
        self.fill(template, depth.saturating_sub(1))
    }
}

pub(crate) fn sugared_program(dice: &mut Dice<'_>) -> String {
    let mut writer = Writer { dice, calls: Vec::new() };
    let swap = "define swap(q : pair, u : unit) : pair { let (n, z) = q in p.set(q); (n / 2, !z) }";
    let mut text = format!("{DECLARATIONS}\n{swap}\n");
    text += &writer.fill("define plain(x : nat, y : nat) : nat { N }\n", 2);
    writer.calls.push("plain(N, N)");
    text += &writer
        .fill("define each(x : nat, y : nat) : unit fuel 3 zero { U } succ { if B then { U; each(y, N) } }\n", 2);
    writer.calls.push("{ each(N, N); x }");
    text += &writer.fill("define again(x : nat, y : nat) : nat fuel two zero { N }", 1);
    writer.calls.push("again(N, N)");
    text += &writer.fill(" succ { if B then N else again(N, x) }\n", 2);
    text + &writer.fill("prog let x = 6 in let y = 1 in U; (N, B, P)\n", 3)
}

#[test]
fn the_forms_for_kernel_code_give_their_values() {
    let items = "const size = 16 const mask = (1 << 12) - 1 type page = nat type entry = (page, bool)
        state last : entry = (size, false) state table : entry[size / 2] = (0, false)
        define divmod(a : nat, b : nat) : (nat, nat) { (a / b, a % b) }
        define below(size : nat) : nat { size - 1 }";
    for (expr, value) in [
        ("let (q, r) = divmod(17, 5) in (r, q)", "(2, 3)"),
        ("let ((a, _), (), c) = (divmod(9, 2), (), 7) in a + c", "11"),
        (
            "table.set(7, (mask, true)); last.set(table.get(7)); (last.get(), table.get(6))",
            "((4095, true), (0, false))",
        ),
        ("1 | 2 ^ 3 & 4 << 1 + 1", "3"),
        ("6 & 3 == 2 && 1 << 2 < 5", "true"),
        ("(1 << 63, 0 << 99, 5 >> 64, 0b101 ^ 1)", "(9223372036854775808, 0, 0, 4)"),
        ("(below(3), let size = 1 in size, with size = size + 1 in size, size)", "(2, 1, 17, 16)"),
        ("let size = 1 in with fun f() : nat { size } in f()", "16"),
        (
            "if false then last.set(1, true); if true then if false then () else last.set(2, true); last.get()",
            "(2, true)",
        ),
        ("let x = 1 in return (x, 2)", "(1, 2)"),
    ] {
        assert_eq!(answer("dec", &format!("{items} prog {expr}"), Options::default()).value, value, "{expr}");
    }
    for lost in ["3 << 63", "1 << 64", "1 << 0xffffffffffffffff"] {
        let stuck = answer("dec", &format!("prog {lost}"), Options::default());
        assert!(stuck.outcome != Outcome::Value && stuck.value.contains("overflow"), "{lost}");
    }
}

#[test]
fn a_constant_takes_the_steps_of_its_literal() {
    let steps = |text| answer("dec", text, Options::default()).steps;
    assert_eq!(steps("const n = 4 prog let p = ((n, 1), n) in n + n"), steps("prog let p = ((4, 1), 4) in 4 + 4"));
}

#[test]
fn misuse_is_refused_by_both_systems_with_its_cause() {
    let doubled: String = (0..70).map(|it| format!("let x = (x, x, {it}) in ")).collect();
    let aliases: String = (0..70).map(|it| format!("type t{} = (t{it}, t{it}) ", it + 1)).collect();
    for (text, cause) in [
        ("prog let (a, b) = (1, 2, 3) in a", "expected `(_, _)`, found `(nat, nat, nat)`"),
        ("prog let (a, a) = (1, 2) in a", "`a` is bound twice"),
        ("prog modify tuple.3 (1, 2)", "`(nat, nat)` has no member 3"),
        ("prog let p = (1, 2) in p.1", "`p.1` is no operation"),
        ("prog if true then 1", "expected `unit`, found `nat`"),
        ("prog true & false", "expected `nat`, found `bool`"),
        ("const a = 1 const a = 2 prog a", "already a constant `a`"),
        ("const a = 1 << 64 prog a", "overflow"),
        ("const a = true state t : nat[a] = 0 prog 0", "expected a number, found `true`"),
        ("state c : nat = size prog 0", "`size` is not a constant"),
        ("type nat = bool prog 0", "already a type `nat`"),
        ("state c : page = 0 prog 0", "unknown type `page`"),
        (&format!("prog let x = 1 in {doubled} 0"), "a tuple may hold 1024 values"),
        (&format!("type t0 = nat {aliases} prog 0"), "a tuple may hold 1024 values"),
    ] {
        for system in ["algorithmic", "declarative"] {
            let refusal = check("dec", text, Some(system)).expect_err(text);
            assert!(refusal.summary().contains(cause), "{text}: {refusal}");
        }
    }
}

#[test]
fn the_names_of_earlier_programs_stay_theirs() {
    let text = "state bit : nat = 1 state tuple : nat = 2 extern shl : nat -> nat extern xor : nat -> nat
        define const(type : nat) : nat { type } prog let type = const(bit.get()) in modify shl type + modify xor (tuple.get())";
    assert_eq!(
        load("dec", text, Options::default()).finish(&mut |_: &str, _: &Datum| Ok(Datum::Nat(20)))[0].value,
        "40"
    );
    assert!(!language("dec").is_whole("if true then 1") && language("dec").is_whole("if true then ();"));
}

#[test]
fn a_breakpoints_pattern_looks_inside_tuples() {
    let text = "const nine = 9 define f(p : (nat, nat)) : unit { () } prog f((9, 1)); f((2, 2)); f((9, 9))";
    let stops = |pattern| {
        let mut machine = load("dec", text, Options::default());
        let triggers = [machine.trigger_on_match(pattern).expect(pattern)];
        (0..).take_while(|_| matches!(machine.run(&mut NoHost, u64::MAX, &triggers), Stop::Triggered)).count()
    };
    assert_eq!(["f((nine, _))", "f((x, x))", "f((2, 1))", "f(p)"].map(stops), [2, 2, 0, 3]);
}

#[test]
fn rho_has_the_same_bit_operations() {
    assert_eq!(answer("irho", "modify bit.shl (modify bit.xor (6, 3), 2)", Options::default()).value, "20");
}

#[test]
fn a_program_shown_as_written_reads_back_as_itself() {
    for_all(200, |dice| {
        let text = sugared_program(dice);
        let mut machine = load("dec", &text, Options::default());
        machine.set_compact(true);
        let shown = machine.term(9999, 1 << 20).text.replace(['⟦', '⟧'], "");
        let again = format!("{}prog {shown}", text.split("prog ").next().unwrap_or_default());
        let [ours, theirs] = [&text, &again].map(|text| answer("dec", text, Options::default()));
        assert_eq!((ours.value, ours.steps), (theirs.value, theirs.steps), "{text}\n{shown}");
        while machine.steps() < 300 && machine.step(&mut NoHost).is_ok() {
            assert!(!machine.term(9999, 1 << 20).text.is_empty() && !machine.why(99).is_empty());
        }
        true
    });
}
