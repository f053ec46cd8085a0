//! RSP1's checker proves nothing false, accepts what is true, and accepts what the machine prints.

use crate::{answer, check, load, options, rsp::NATURALS, rsp_mutants};
use rhodec_machine::{Failure, NoHost, Options, Outcome, Strategy};

fn program(text: &str) -> String {
    format!(
        r"{NATURALS} void :: type;; same :: nat => nat => type;; both :: n:nat => same n n;;
        rec copy :: nat =c> nat = x \ y \ y -> y;;
        rec hide :: nat =c> {{n:nat, v:is n}} = k \ y \ y -> [n = k, v = it k];;
        rec first :: p:{{a:nat, b:nat}} =c> is p.a = p \ q \ q -> it p.a;; {text}"
    )
}

#[test]
fn a_false_claim_is_refused() {
    for (text, fault) in [
        ("let r = if zero then [a = zero] else [a = null] in (r.a :: void)", "expected `void`, found `nat`"),
        ("let r = if null then [a = null] else [a = zero] in (r.a :: void)", "expected `void`, found `nat`"),
        ("let n = null;; (n :: nat);; (n :: void)", "expected `void`, found `nat`"),
        ("let f = ε in succ f", "expected `nat`, found `_ =c> _`"),
        ("let f = null in f f", "type mismatch"),
        ("let f = ε in f copy", "first-order"),
        ("let r = null in [x = (r.a :: void), y = (r :: {a:nat})]", "t-rec-select"),
        // The unknown in the type of `e` is older than `k`, so it cannot carry one call's index to another.
        (r"let e = null in (k \ y \ y:nat -> if k then e else it k)", "type mismatch"),
        (
            r"rec f :: i:nat =c> j:nat =c> same i j = i \ x \ x -> (j \ y \ y ->
                let r = [n = i, v = it i] in let s = [n = j, v = it j] in
                (p \ r \ -> (q \ s \ -> both i) (hide j)) (hide i))",
            "expected `same i j`",
        ),
        ("let k = copy zero;; let p = it k;; let k = copy (succ zero);; (p :: is k)", "type mismatch"),
        ("let k = copy zero;; (it k :: is zero)", "type mismatch"),
        ("first [a = copy zero, b = zero]", "impure term"),
        ("first [a = null, b = zero]", "impure term"),
    ] {
        let errors = check("rsp", &program(text), None).expect_err(text);
        assert!(errors.to_string().contains(fault), "{text}: {errors}");
    }
}

#[test]
fn a_true_claim_is_accepted() {
    for (text, value) in [
        ("(first [a = succ zero, b = copy a] :: is (succ zero))", "it (succ zero)"),
        ("let k = succ zero;; let r = [a = k];; (it r.a :: is (succ zero))", "it (succ zero)"),
        (r"let k = succ zero;; (p \ it zero \ -> zero | p \ q \ q -> k) (it k)", "succ zero"),
        ("[tag = zero].tag", "zero"),
        ("zero.tag := succ zero;; (let r = [tag = zero] in r).tag.tag", "succ zero"),
        ("own :: {own:nat} =a> nat;; [own = zero].own := succ zero;; [own = zero].own", "succ zero"),
        ("at :: {n:nat, v:is n} =a> nat;; (let k = copy zero in [n = k, v = it k]).at", "null"),
        ("(if null then [n = copy zero, v = null] else [n = copy zero, v = it n]).n", "zero"),
        (r"(x \ zero \ -> null | x \ y \ y -> it x) (succ zero)", "it (succ zero)"),
        ("let r = null in [x = succ r.a, y = r.b zero]", "null"),
        (r"(p \ it (succ k) \ k -> k) null", "null"),
        ("let r = [n = zero, v = null];; (r :: {n:nat, v:is n})", "null"),
        ("let k = copy zero in [n = k, v = (null.a.b :: is n)].n", "null"),
        (r"let f = ε in ((k \ y \ y -> f k) :: k:nat =c> is k) zero", "null"),
        // The two matches make an equation circular.
        (
            r"let r = hide zero in let s = hide zero in let i = r.n in let j = s.n in
              (x \ succ j \ -> (z \ r \ -> let p = (it i :: is j) in zero) s) i",
            "null",
        ),
    ] {
        assert_eq!(answer("rsp", &program(text), Options::default()).value, value, "{text}");
    }
}

#[test]
fn a_printed_result_means_what_the_value_does() {
    for (before, term, using, value) in [
        ("", "let z = zero in [zero = succ z, b = z]", ".b", "zero"),
        ("", r"let z = zero in (zero \ y \ y:nat -> z)", " (succ zero)", "zero"),
        ("", r"let rec f :: nat =c> nat = x \ succ y \ y -> f y | x \ y \ y -> y in f", " (succ zero)", "zero"),
        ("", r"let f = copy in [copy = zero, g = x \ y \ y:nat -> f y]", ".g zero", "zero"),
        (r"let old = x \ y \ y:nat -> copy y;; rec copy :: nat =c> nat = null;;", "old", " zero", "zero"),
        ("", r"x \ a \ a:nat -> [a = zero, [b = a]].b", " (succ zero)", "succ zero"),
        (
            r"rec f :: n:nat =c> is n =c> nat = n \ m \ m -> (p \ it zero \ -> n | p \ it (succ k) \ k -> k);;",
            "f (succ zero)",
            " (it (succ zero))",
            "zero",
        ),
        ("", r"k \ n \ n:nat -> [k = zero, v = it n]", " (succ zero)", "[k = zero, v = it (succ zero)]"),
        ("", "first", " [a = zero, b = zero]", "it zero"),
    ] {
        let printed = answer("rsp", &program(&format!("{before} {term}")), Options::default()).value;
        let again = answer("rsp", &program(&format!("{before} ({printed}){using}")), Options::default());
        assert_eq!(again.value, value, "{printed}");
    }
}

#[test]
fn every_printed_result_is_accepted_as_input() {
    let mut count = 0;
    for text in rsp_mutants::programs(10_000).filter(|text| check("rsp", text, None).is_ok()) {
        let answers = load("rsp", &text, options(Strategy::Value, Failure::Clean, 1000)).finish(&mut NoHost);
        for printed in answers.iter().filter(|answer| answer.outcome == Outcome::Value && answer.printed) {
            let again = format!("{text} {}", printed.value);
            check("rsp", &again, None).unwrap_or_else(|errors| panic!("{errors}\n{again}"));
            count += 1;
        }
    }
    assert!(count > 500, "only {count} results");
}
