//! The machine against a literal transcription of DEC's rules (58)-(80), with the typing rules (81)-(96).

use crate::{
    answer, check,
    dec_programs::{Expr, Function, OPERATIONS, Program, Quasi, Type, Value, listed, program},
    for_all, load,
};
use rhodec_machine::{Datum, HostError, NoHost, Options, Outcome, Stop};

type Values = [(&'static str, Value)];

struct World {
    c: u64,
    b: bool,
    t: [u64; 3],
    p: Value,
    u: [Value; 2],
}

impl World {
    /// b_mod; none if it overflows or an index is out of range.
    fn modify(&mut self, name: &str, arguments: &[Value]) -> Option<Value> {
        use Value::{Bool, Nat, Pair, Triple, Unit};
        Some(match (name, arguments) {
            ("add", &[Nat(x), Nat(y)]) => Nat(x.checked_add(y)?),
            ("sub", &[Nat(x), Nat(y)]) => Nat(x.saturating_sub(y)),
            ("mul", &[Nat(x), Nat(y)]) => Nat(x.checked_mul(y)?),
            ("div", &[Nat(_), Nat(0)]) => Nat(0),
            ("div", &[Nat(x), Nat(y)]) => Nat(x / y),
            ("mod", &[Nat(x), Nat(y)]) => Nat(if y == 0 { x } else { x % y }),
            ("eq", &[Nat(x), Nat(y)]) => Bool(x == y),
            ("lt", &[Nat(x), Nat(y)]) => Bool(x < y),
            ("le", &[Nat(x), Nat(y)]) => Bool(x <= y),
            ("not", &[Bool(x)]) => Bool(!x),
            ("and", &[Bool(x), Bool(y)]) => Bool(x && y),
            ("or", &[Bool(x), Bool(y)]) => Bool(x || y),
            ("c.get", _) => Nat(self.c),
            ("b.get", _) => Bool(self.b),
            ("t.get", &[Nat(index)]) => Nat(*self.t.get(index as usize)?),
            ("bit.and", &[Nat(x), Nat(y)]) => Nat(x & y),
            ("bit.or", &[Nat(x), Nat(y)]) => Nat(x | y),
            ("bit.xor", &[Nat(x), Nat(y)]) => Nat(x ^ y),
            ("bit.shl", &[Nat(x), Nat(y)]) => Nat((0..y.min(70)).try_fold(x, |x, _| x.checked_mul(2))?),
            ("bit.shr", &[Nat(x), Nat(y)]) => Nat((0..y.min(70)).fold(x, |x, _| x / 2)),
            ("tuple.make", &[Nat(x), Bool(y)]) => Pair(x, y),
            ("tuple.make", &[Pair(x, y), Unit, Nat(z)]) => Triple((x, y), z),
            ("tuple.1", &[Pair(x, _)]) | ("tuple.3", &[Triple(_, x)]) => Nat(x),
            ("tuple.2", &[Pair(_, y)]) => Bool(y),
            ("tuple.1", &[Triple((x, y), _)]) => Pair(x, y),
            ("tuple.2", &[Triple(..)]) => Unit,
            ("p.get", _) => self.p,
            ("u.get", &[Nat(index)]) => *self.u.get(index as usize)?,
            _ => {
                match *arguments {
                    [Nat(value)] => self.c = value,
                    [Bool(value)] => self.b = value,
                    [Nat(index), Nat(value)] => *self.t.get_mut(index as usize)? = value,
                    [Pair(x, y)] | [Nat(x), Bool(y)] => self.p = Pair(x, y),
                    [Nat(index), value] => *self.u.get_mut(index as usize)? = value,
                    _ => panic!("{name} is stuck on {arguments:?}"),
                }
                Unit
            }
        })
    }
}

fn lookup(rho: &Values, name: &str) -> Value {
    rho.iter().find(|(it, _)| *it == name).expect("a well-typed program is not stuck on a variable").1
}

/// φ; ρ ⊢ ⟨w ▷ e⟩ → ⟨w' ▷ e'⟩, giving the axiom at its leaf.
fn step(phi: &[Function], rho: &Values, world: &mut World, expr: &mut Expr) -> Option<&'static str> {
    let (rule, next) = match expr {
        Expr::Val(_) => panic!("a value takes no step"),
        Expr::Return(tag, Quasi::Var(name)) => ("var", Expr::Return(tag, Quasi::Value(lookup(rho, name)))),
        Expr::Return(_, Quasi::Value(value)) => ("return", Expr::Val(*value)),
        Expr::BindN(parts) => match &mut **parts {
            [Expr::Val(_), second] => ("bindN", second.clone()),
            [first, _] => return step(phi, rho, world, first),
        },
        Expr::BindS(name, parts) => match &mut **parts {
            [Expr::Val(value), body] => ("bindS", Expr::BindMs(Vec::new(), vec![(name, *value)], body.clone().into())),
            [first, _] => return step(phi, rho, world, first),
        },
        Expr::BindMs(functions, values, body) => match &mut **body {
            Expr::Val(value) => ("bindMS", Expr::Val(*value)),
            body => return step(&[functions, phi].concat(), &[values, rho].concat(), world, body),
        },
        Expr::If(parts) => match &mut **parts {
            [Expr::Val(Value::Bool(true)), yes, _] => ("if-true", yes.clone()),
            [Expr::Val(Value::Bool(false)), _, no] => ("if-false", no.clone()),
            [condition, ..] => return step(phi, rho, world, condition),
        },
        Expr::Apply(Err(name), arguments) => (
            "fvar",
            Expr::Apply(Ok(phi.iter().find(|it| it.name == *name).expect("it is bound").clone()), arguments.clone()),
        ),
        Expr::Apply(Ok(function), arguments) => {
            if let Some(argument) = arguments.iter_mut().find(|argument| !matches!(argument, Expr::Val(_))) {
                return step(phi, rho, world, argument);
            }
            let values = function
                .parameters
                .iter()
                .zip(arguments)
                .filter_map(|(&(name, _), it)| if let Expr::Val(value) = it { Some((name, *value)) } else { None });
            let itself = function.fuel.checked_sub(1).map(|fuel| Function { fuel, ..function.clone() });
            let (rule, body) = if itself.is_some() { ("apply-succ", 1) } else { ("apply-zero", 0) };
            (
                rule,
                Expr::BindMs(
                    itself.into_iter().chain(function.locals.clone()).collect(),
                    values.collect(),
                    function.bodies[body].clone().into(),
                ),
            )
        }
        Expr::Modify(name, atoms) => {
            if let Some(atom) = atoms.iter_mut().find(|atom| matches!(atom, Quasi::Var(_))) {
                *atom = Quasi::Value(lookup(rho, &atom.to_string()));
                return Some("var");
            }
            let values: Vec<Value> = atoms
                .iter()
                .filter_map(|atom| if let Quasi::Value(value) = atom { Some(*value) } else { None })
                .collect();
            ("modify", Expr::Val(world.modify(name, &values)?))
        }
    };
    *expr = next;
    Some(rule)
}

/// Φ; Γ ⊢ e :: t
fn type_of(phi: &[Function], gamma: &[(&'static str, Type)], expr: &Expr) -> Type {
    let quasi = |quasi: &Quasi| match quasi {
        Quasi::Var(name) => gamma.iter().find(|(it, _)| it == name).expect("it is bound").1,
        Quasi::Value(value) => value.of(),
    };
    let part = |expr| type_of(phi, gamma, expr);
    match expr {
        Expr::Val(value) => value.of(),
        Expr::Return(_, atom) => quasi(atom),
        Expr::BindN(parts) => [part(&parts[0]), part(&parts[1])][1],
        Expr::BindS(name, parts) => type_of(phi, &[&[(*name, part(&parts[0]))], gamma].concat(), &parts[1]),
        Expr::BindMs(functions, values, body) => type_of(
            &[functions, phi].concat(),
            &values.iter().map(|&(name, value)| (name, value.of())).chain(gamma.iter().copied()).collect::<Vec<_>>(),
            body,
        ),
        Expr::If(parts) => {
            assert_eq!((part(&parts[0]), part(&parts[1])), (Type::Bool, part(&parts[2])));
            part(&parts[1])
        }
        Expr::Apply(callee, arguments) => {
            let function =
                callee.as_ref().unwrap_or_else(|name| phi.iter().find(|it| it.name == *name).expect("it is bound"));
            assert!(function.parameters.iter().map(|it| it.1).eq(arguments.iter().map(part)));
            function.result
        }
        Expr::Modify(name, atoms) => {
            let fits = |from: &[Type]| from.iter().copied().eq(atoms.iter().map(quasi));
            OPERATIONS.into_iter().find(|it| it.0 == *name && fits(it.1)).expect("an operation").2
        }
    }
}

/// An expression as the Term pane writes it.
fn written(expr: &Expr) -> String {
    let function = |it: &Function| format!("‹{} fuel {}›", it.name, it.fuel);
    let quasi = |it: &Quasi| if matches!(it, Quasi::Var(_)) { format!("Var {it}") } else { format!("QV {it}") };
    let parts = |parts: &[Expr]| parts.iter().map(|part| format!(" ({})", written(part))).collect::<String>();
    let list = |text: String| if text.is_empty() { "∅".into() } else { format!("[{text}]") };
    match expr {
        Expr::Val(value) => format!("val {value}"),
        Expr::Return(tag, atom) => format!("return {tag} ({})", quasi(atom)),
        Expr::BindN(both) => format!("bindN{}", parts(&both[..])),
        Expr::BindS(name, both) => format!("bindS {name}{}", parts(&both[..])),
        Expr::BindMs(functions, values, body) => {
            format!(
                "bindMS {} {} ({})",
                list(listed(functions, function)),
                list(listed(values, |(name, value)| format!("{name} ↦ {value}"))),
                written(body)
            )
        }
        Expr::If(all) => format!("ifThenElse{}", parts(&all[..])),
        Expr::Apply(Ok(callee), arguments) => format!("apply (QF {}) (PS{})", function(callee), parts(arguments)),
        Expr::Apply(Err(name), arguments) => format!("apply (FVar {name}) (PS{})", parts(arguments)),
        Expr::Modify(name, atoms) => format!("modify {name} ({})", listed(atoms, quasi)),
    }
}

fn configuration(World { c, b, t, p, u: [u0, u1] }: &World, program: &Program) -> String {
    let define = |inner: String, it: &Function| format!("define ‹{} fuel {}› ({inner})", it.name, it.fuel);
    format!(
        "⟨{{c = {c}, b = {b}, t = {t:?}, p = {p}, u = [{u0}, {u1}]}} ▷ {}⟩",
        program.defines.iter().rev().fold(format!("prog ({})", written(&program.main)), define)
    )
}

#[test]
fn the_machine_agrees_with_the_rules_and_each_step_keeps_the_type() {
    for_all(400, |dice| {
        let (mut program, mut world) = (
            program(dice),
            World { c: 1, b: true, t: [2; 3], p: Value::Pair(5, false), u: [Value::Triple((5, false), 0); 2] },
        );
        let text = program.to_string();
        let (mut machine, phi) = (load("dec", &text, Options::default()), program.defines.clone());
        let of = type_of(&phi, &[], &program.main);
        assert_eq!(check("dec", &text, Some("algorithmic")).expect("well typed").pop(), Some(of.in_full().into()));
        while machine.steps() < 400 {
            let (shown, expected) =
                (machine.term(9999, 1 << 20).text.replace(['⟦', '⟧'], ""), configuration(&world, &program));
            // A long state is folded.
            let from = |it: &str| if shown.contains('…') { it.find('▷').unwrap_or(0) } else { 0 };
            assert_eq!(shown[from(&shown)..], expected[from(&expected)..], "{text}");
            assert_eq!(machine.frames(0..9999, 0).len(), machine.depth(), "{text}");
            let expected = match program.main {
                Expr::Val(value) => program.defines.pop().map(|_| "define").ok_or(Some(value.to_string())),
                _ => step(&phi, &[], &mut world, &mut program.main).ok_or(None),
            };
            assert_eq!(type_of(&phi, &[], &program.main), of, "{text}");
            match (machine.step(&mut NoHost), expected) {
                (Ok(step), Ok(rule)) => assert_eq!(step.rule, rule, "{text}"),
                (Err(Stop::Answered(answer)), Err(value)) => {
                    assert_eq!(value.as_ref(), (answer.outcome == Outcome::Value).then_some(&answer.value), "{text}");
                    assert!(
                        value.is_some() || answer.value.contains("overflow") || answer.value.contains("out of range"),
                        "{text}"
                    );
                    break;
                }
                (found, expected) => panic!("{found:?} against {expected:?} in {text}"),
            }
            assert!(!machine.why(99).is_empty());
        }
        machine.steps() > 10
    });
}

#[test]
fn only_the_algorithmic_rules_skip_the_succ_body_at_fuel_zero() {
    let text = |fuel: u64| format!("define f() : nat fuel {fuel} zero {{ 0 }} succ {{ true }} prog f()");
    assert_eq!(check("dec", &text(0), Some("algorithmic")).expect("accepted"), ["f : () => nat", "nat"]);
    assert!(
        check("dec", &text(0), Some("declarative"))
            .expect_err("refused")
            .summary()
            .contains("(84); expected `nat`, found `bool`")
    );
    assert!(check("dec", &text(u64::MAX), Some("algorithmic")).expect_err("refused").summary().contains("(45)"));
    assert!(rhodec_machine::Machine::new(crate::language("dec"), &text(0), Options::default()).is_err());
}

#[test]
fn sugar_keeps_precedence_and_the_order_of_evaluation() {
    for (expr, value) in [
        ("1 + 2 * 3 - 4 / 2 % 5", "5"),
        ("2 - 5 == 0 && !(1 > 2) && 3 >= 3 && 1 != 2", "true"),
        ("{ c.set(1); 5 } > { c.set(2); 4 }; c.get()", "2"),
        ("true || { c.set(9); true }; c.get()", "0"),
        ("with fun twice(x : nat) : nat { x + x } in twice(0x10)", "32"),
    ] {
        assert_eq!(answer("dec", &format!("state c : nat = 0 prog {expr}"), Options::default()).value, value, "{expr}");
    }
}

#[test]
fn a_closure_answers_externs_and_its_answers_are_checked() {
    let text = "extern split : nat -> (nat, nat) prog let pair = modify split 7 in modify add pair";
    let run = |answer: Result<Datum, HostError>| {
        load("dec", text, Options::default()).finish(&mut |_: &str, _: &Datum| answer.clone()).remove(0).value
    };
    assert_eq!(run(Ok(Datum::Tuple(vec![Datum::Nat(3), Datum::Nat(4)]))), "7");
    assert!(run(Ok(Datum::Bool(true))).contains("does not have type (nat, nat)"));
    assert!(run(Err(HostError::Failed("no".into()))).contains("`split` failed: no"));
}
