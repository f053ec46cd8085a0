//! Rho's two type systems.

use crate::{Dice, FAILURES, answer, check, for_all, load, options};
use rhodec_machine::{Failure, NoHost, Outcome, Strategy};

fn types(text: &str, system: &str) -> Vec<String> {
    check("irho", text, Some(system)).unwrap_or_else(|errors| panic!("{errors}\nin\n{text}"))
}

#[test]
fn the_papers_examples_get_the_types_of_figure_8() {
    let example_3 = r"type b;; const 3, 4 : b;; const a : b ref /\ b ref -> b;;
                      (a (X, Y) ->{X : b ref, Y : b ref} (3 -> X := !Y) !X) (a (ref 3, ref 4))";
    let example_4 = "type b;; const a, b : b;;
                     ((X, Y) ->{X : b ref, Y : b ref} X := !Y, (X, Y) ->{X : b ref, Y : b ref} !Y) (ref a, ref b)";
    let example_6 = "type b;; const fix : (b -> b) -> b;; Omega = fix X ->{X : b -> b} X (fix X);; Omega (fix Omega)";
    assert_eq!(types(example_3, "church"), ["b"]);
    assert_eq!(types(example_4, "church"), [r"b /\ b"]);
    assert_eq!(check("irho", example_6, None).expect("contexts choose church"), ["Omega : b -> b", "b"]);
}

#[test]
fn poly_infers_and_generalises_values_only() {
    for (text, expected) in [
        (
            "Id = X -> X;; Twice = F -> X -> F (F X);; Id Id Twice",
            &["Id : 'a -> 'a", "Twice : ('a -> 'a) -> 'a -> 'a", "('_a -> '_a) -> '_a -> '_a"][..],
        ),
        ("type n;; type t;; const 0 : n;; const yes : t;; let Id << X -> X in (X -> Id yes) (Id 0)", &["t"]),
        ("type n;; const 0 : n;; Plus = (0, N) -> N, (s M, N) -> s (Plus (M, N));; s", &["Plus : n -> n", "n -> n"]),
        (
            "type n;; const 0 : n;; Even = 0 -> 0, s N -> Odd N;; Odd = s N -> Even N",
            &["Even : n -> n", "Odd : n -> n"],
        ),
        ("C = ref (X -> X)", &["C : ('_a -> '_a) ref"]),
    ] {
        assert_eq!(types(text, "poly"), expected, "{text}");
    }
}

#[test]
fn ill_typed_terms_are_refused_under_the_rule_that_fails() {
    let declared = "type n;; type t;; const 0 : n;; const yes : t;;";
    for (text, system, fault) in [
        ("0, yes", "poly", "Struct; expected `n`, found `t`"),
        ("X -> X X", "poly", "Appl"),
        ("let C << ref (X -> X) in C := (0 -> 0); !C yes", "poly", "Appl; expected `n`, found `t`"),
        ("(F -> (X -> F yes) (F 0)) (X -> X)", "poly", "Appl"),
        ("f 0;; f yes", "poly", "Appl"),
        ("const hide : 'a -> n;; (hide X -> X := 0) (hide yes)", "poly", "Assign"),
        ("try 0 catch [P << V] with !V", "poly", "Deref"),
        ("G = 0;; F = X -> G;; G = yes", "poly", "its type must stay"),
        ("Count = 0;; Cuont", "poly", "did you mean `Count`?"),
        ("X = X", "poly", "unbound variable"),
        ("X -> X", "church", "Term-Abs"),
        ("X ->{X : n, Y : n} X", "church", "Term-Abs"),
        ("(0 -> 0, yes -> 0) 0", "church", "Term-Appl"),
        ("ref 0 := yes", "church", "Term-Assign; expected `n`, found `t`"),
        ("F = X ->{X : n} F X", "church", "states its type"),
        ("F : n -> t = X ->{X : n} X", "church", "expected `n -> t`, found `n -> n`"),
        ("1", "church", "undeclared constant"),
    ] {
        let errors = check("irho", &format!("{declared} {text}"), Some(system)).expect_err(text);
        assert!(errors.summary().contains(fault), "{text}: {errors}");
    }
}

/// The declarations of the programs below.
const DECLARED: &str = "type n;; type t;; const 0 : n;; const s : n -> n;;";

fn assert_refused(language: &str, text: &str, fault: &str) {
    let errors = check(language, text, None).expect_err(text);
    assert!(errors.summary().contains(fault), "{text}: {errors}");
}

/// `check` accepts the program, and its last phrase gives a value.
fn assert_runs(language: &str, text: &str) {
    check(language, text, None).unwrap_or_else(|errors| panic!("{errors}\nin\n{text}"));
    let answer = answer(language, text, options(Strategy::Value, Failure::Clean, 1000));
    assert_eq!(answer.outcome, Outcome::Value, "{text}");
}

#[test]
fn a_global_keeps_its_type_while_a_rule_that_names_it_is_within_reach() {
    for keeping in [
        "K = ref s;; K := (X -> G X)",
        "K = ref s;; K := (X ->{X : n} G X)",
        "K = (0 -> X -> G X) 0",
        "K = box (X -> G X)",
        "K = let F << X -> G X in Y -> F Y",
        "K = ref s;; Keep = F -> K := F;; Keep (X -> G X)",
        "K = ref (ref s);; L = !K;; L := (X -> G X);; L = 0",
        "K = (empty -> 0) (box (X -> G X));; Take = Y -> try K catch [empty << box F] with F Y",
    ] {
        assert_refused("irho", &format!("{DECLARED} G = s;; {keeping};; G = ref 0"), "its type must stay");
    }
    // Two undeclared constants print with one type, and have two.
    assert_refused("irho", &format!("{DECLARED} G = a;; F = X -> G;; G = b;; s a;; b 0"), "Appl");
    assert_refused("irho", "G = ref a;; K = ref (X -> X);; K := (X -> G := X);; G = b", "its type must stay");
    assert_refused("irho", &format!("{DECLARED} G = X -> X;; F = X -> G X;; G = s"), "its type must stay");
}

#[test]
fn a_global_takes_any_type_that_the_rules_within_reach_allow() {
    for text in [
        "G = s;; G = ref 0;; G := 0",
        "G = s;; (X ->{X : n} G X) 0;; G = ref 0;; G := 0",
        "G = s;; H = (F -> F 0) (X -> G X);; G = ref H;; G := 0",
        "G = s;; F = X -> G X;; F = 0;; G = ref F;; G := 0",
        "G = s;; K = ref s;; K := (X -> G X);; K = 0;; G = ref K;; G := 0",
        "G = s;; Id = X -> X;; Id (X -> G X);; K = Id s;; G = ref 0;; G := K 0",
        "G = s;; K = (pair F X -> X) (pair (X -> G X) s);; G = ref 0;; G := K 0",
        "G = X -> X;; K = ref s;; K := (X -> G X);; G = s;; !K 0",
        "G = s;; F = X -> G X;; G = X -> X;; F 0",
        "G = a;; F = X -> G;; G = b;; F 0",
        "F = X -> X;; F = 0 -> 0 | s N -> F N;; F (s 0)",
    ] {
        assert_runs("irho", &format!("{DECLARED} {text}"));
    }
}

#[test]
fn a_rule_may_name_a_later_global_but_not_be_called_before_it_is_defined() {
    for text in [
        "F = X -> G X;; F 0;; G = s",
        "F = X -> G X;; G = (X -> s) (F 0)",
        "G = (K -> K 0) (X -> G)",
        "G : n = (K ->{K : n -> n} K 0) (X ->{X : n} G)",
        "F = X -> G X;; K = ref s;; K := F;; !K 0;; G = s",
        "F = X when G -> X;; F 0;; G = true",
        "F = X -> G X;; try (empty -> 0) (box F) catch [empty << box H] with H 0;; G = s",
    ] {
        assert_refused("irho", &format!("{DECLARED} {text}"), "may need `G` before it is defined");
    }
    for text in [
        "F = X -> G X;; K = ref F;; (X -> X) 0;; G = s;; !K 0",
        "Wrap = K -> X -> K X;; G = Wrap (0 -> 0 | s N -> G N);; G (s 0)",
        "F = 0 -> 0 | s N -> G N;; F 0;; G = F;; F (s 0)",
        "F = X -> G X;; K = ref s;; !K 0;; K := F;; G = s;; !K 0",
    ] {
        assert_runs("irho", &format!("{DECLARED} {text}"));
    }
}

#[test]
fn a_definition_inside_a_term_is_typed_for_whenever_it_may_run() {
    for (text, fault) in [
        ("F = X -> (G = a);; G;;", "before it is defined"),
        ("a <-? false ?-> (G = a);; G;;", "before it is defined"),
        ("G = ^a;; F = X -> (G = Y -> Y);; F a;; G := a;;", "its type must stay"),
        ("G = Y -> Y;; F = X -> (G = Y -> Y);; G = ^a;; F a;; G := a;;", "its type must stay"),
        ("G = ^a;; (X -> (G := a)) (G = Y -> Y);;", "its type must stay"),
        ("[C = ^(X -> X)];; D = C;; D := (^X -> ^X);; (!D) (Y -> Y);;", "Appl"),
        ("G = a;; #;; F = X -> G;; F a;;", "before it is defined"),
    ] {
        assert_refused("irhosw", text, fault);
    }
    for text in [
        "[F = X -> (G X) | G = X -> X];; F a;;",
        "G = X -> X; G = ^a; G := a;;",
        "N = z;; Tick = X -> (N = s N);; Tick a;; N;;",
        "(X -> (G = X; G)) a;; G;;",
    ] {
        assert_runs("irhosw", text);
    }
}

#[test]
fn a_hidden_type_stays_inside_the_rule_that_opens_it() {
    let declared = format!(
        "{DECLARED} const pack : ('a -> n) -> 'a -> t;; const id : 'a -> 'a;; \
         const both : ('a -> 'h) -> ('h -> 'a) -> 'a -> t;; const pair : 'a -> 'b -> 'a -> 'b;; P = pack s 0;;"
    );
    for (text, fault) in [
        ("pack F X -> X", "a hidden type escapes"),
        ("pack F X -> K -> K F X", "a hidden type escapes"),
        ("let pack F X << P in F", "a hidden type escapes"),
        ("pair (pack F X) Y -> F Y", "a hidden type escapes"),
        ("K -> pack F X -> K X", "may not leave"),
        ("C = ref (X -> X);; pack F X -> (C := (Y -> X); 0)", "may not leave"),
        ("pack F X -> (keep X; 0)", "may not leave"),
        ("(pack F X, pack G X) -> 0", "may not leave"),
        ("id F X -> X := 0", "may not leave"),
        ("let both In Out << both (X -> X) (X -> X) in Out (In 0) := 0", "Assign"),
        ("F -> try F 0 catch [pack G Y << pack H X] with X", "a hidden type escapes"),
        ("F -> try F 0 catch [ref X << R] with R", "a hidden type escapes"),
    ] {
        assert_refused("irho", &format!("{declared} {text}"), fault);
    }
    for text in [
        "(pack F X -> F X) P",
        "(pack F X -> pack (Y -> s (F Y)) X) P",
        "let pack F X << P in let C << ref X in C := X; F !C",
        "try missed' ((0 -> 0) (s 0)) catch [Q << V] with missed V",
    ] {
        assert_runs("irho", &format!("{declared} {text}"));
    }
}

#[test]
fn a_choice_a_structure_and_the_answer_of_a_built_in_are_not_assigned_to() {
    assert_runs("irho", "R = ref a;; R | R;; ((X, Y) -> X := !Y) (R, R)");
    for (text, fault) in [
        ("(ref 0 | ref 0) := 0", "which is no location"),
        ("(R ->{R : n ref} R := 0) (ref 0 | ref 0)", "which is no location"),
        ("Either = X -> (X | X);; Either (ref 0) := 0", "which is no location"),
        ("(ref 0, ref 0) := 0", "which is no location"),
        ("const true, false : t;; modify eq (0, 0) := 0", "Assign"),
        ("modify add (0, 0) := 0", "Assign"),
        (r"const add : n /\ n -> n ref;; X ->{X : n} modify add (X, X)", "Term-Modify"),
    ] {
        assert_refused("irho", &format!("{DECLARED} {text}"), fault);
    }
}

#[test]
fn each_exception_to_the_promise_is_needed_under_just_the_machines_that_the_manual_names() {
    use Failure::{Clean, Optimistic, Pessimistic};
    for (system, text, stuck_under) in [
        ("church", "const c : n ref;; c := 0", &[Clean, Optimistic, Pessimistic][..]),
        ("poly", "c := a", &[Clean, Optimistic, Pessimistic]),
        ("poly", "(X -> ref X, X -> ref X) 0 := 0", &[Clean, Optimistic, Pessimistic]),
        ("poly", "modify add (s 0, 0)", &[Clean, Optimistic, Pessimistic]),
        ("church", "(0 -> ref 0) (s 0) := 0", &[Clean, Optimistic]),
        ("church", "let F, Rest << (0 -> s) (s 0), ref 0, 0 in F 0", &[Clean]),
        ("church", "G = (0 -> 0) (s 0);; G", &[Pessimistic]),
    ] {
        let program = format!("{DECLARED} {text}");
        types(&program, system);
        let is_stuck = |&failure: &Failure| {
            answer("irho", &program, options(Strategy::Value, failure, 1000)).outcome == Outcome::Stuck
        };
        assert_eq!(FAILURES.into_iter().filter(is_stuck).collect::<Vec<_>>(), stuck_under, "{text}");
    }
}

#[test]
fn independent_errors_are_all_reported_and_no_others() {
    let errors =
        check("irho", "type n;; const 0 : n;; F = X ->{X : n} (!X, Nope 0);; F 0;; 0 0", None).expect_err("refused");
    assert_eq!(errors.to_string().matches("error:").count(), 3, "{errors}");
}

#[derive(Clone, PartialEq)]
enum Type {
    Base,
    Arrow(Box<[Type; 2]>),
    Product(Box<[Type; 2]>),
    Ref(Box<Type>),
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Type::Base => write!(f, "b"),
            Type::Arrow(parts) => write!(f, "({} -> {})", parts[0], parts[1]),
            Type::Product(parts) => write!(f, r"({} /\ {})", parts[0], parts[1]),
            Type::Ref(content) => write!(f, "({content} ref)"),
        }
    }
}

/// Makes terms of a given type. A variable's name holds its type, so that a printed closure can be given its context.
struct Generator<'a, 'd> {
    dice: &'a mut Dice<'d>,
    is_church: bool,
    variables: Vec<Type>,
}

impl Generator<'_, '_> {
    fn of(&mut self, depth: usize) -> Type {
        match self.dice.below(if depth == 0 { 1 } else { 5 }) {
            2 => Type::Arrow([self.of(depth - 1), self.of(depth - 1)].into()),
            3 if self.is_church => Type::Product([self.of(depth - 1), self.of(depth - 1)].into()),
            4 => Type::Ref(self.of(depth - 1).into()),
            _ => Type::Base,
        }
    }

    fn pattern(&mut self, of: &Type, scope: &mut Vec<usize>) -> String {
        match (self.dice.below(4), of) {
            (1, Type::Base) => format!("(f {})", self.pattern(of, scope)),
            (1 | 2, Type::Product(parts)) => {
                format!("({}, {})", self.pattern(&parts[0], scope), self.pattern(&parts[1], scope))
            }
            (1, Type::Ref(content)) => format!("(ref {})", self.pattern(content, scope)),
            _ => {
                self.variables.push(of.clone());
                scope.push(self.variables.len() - 1);
                format!("X{}", self.variables.len() - 1)
            }
        }
    }

    fn rule(&mut self, from: &Type, to: &Type, scope: &[usize], depth: usize) -> String {
        let mut scope = scope.to_vec();
        format!("({} -> {})", self.pattern(from, &mut scope), self.term(to, &scope, depth))
    }

    fn term(&mut self, of: &Type, scope: &[usize], depth: usize) -> String {
        let (other, less) = (self.of(2), depth.saturating_sub(1));
        let fitting: Vec<usize> = scope.iter().copied().filter(|&variable| self.variables[variable] == *of).collect();
        match (self.dice.below(if depth == 0 { 2 } else { 9 }), of) {
            (1, _) if !fitting.is_empty() => format!("X{}", self.dice.pick(&fitting)),
            (2 | 3, _) => format!("({} {})", self.rule(&other, of, scope, less), self.term(&other, scope, less)),
            (4, _) => format!(
                "({} {})",
                self.term(&Type::Arrow([other.clone(), of.clone()].into()), scope, less),
                self.term(&other, scope, less)
            ),
            (5, _) => format!("(!{})", self.term(&Type::Ref(of.clone().into()), scope, less)),
            (6, _) => {
                format!("({} := {})", self.term(&Type::Ref(of.clone().into()), scope, less), self.term(of, scope, less))
            }
            (7, Type::Product(parts)) => format!(
                "(({}, {}) {})",
                self.rule(&other, &parts[0], scope, less),
                self.rule(&other, &parts[1], scope, less),
                self.term(&other, scope, less)
            ),
            (7 | 8, Type::Base) => format!("(f {})", self.term(of, scope, less)),
            (_, Type::Base) => "a".into(),
            (_, Type::Arrow(parts)) => self.rule(&parts[0], &parts[1], scope, less),
            (_, Type::Product(parts)) => {
                format!("({}, {})", self.term(&parts[0], scope, less), self.term(&parts[1], scope, less))
            }
            (_, Type::Ref(content)) => format!("(ref {})", self.term(content, scope, less)),
        }
    }

    /// Puts a context on each rule: its pattern's variables are those that the text has not yet used, or binds anew.
    fn with_contexts(&self, text: &str) -> String {
        let annotate = |before: &str| {
            let mut depth = 0;
            let is_outside = |c: char| {
                depth += i32::from(c == ')') - i32::from(c == '(');
                depth < 0 || depth == 0 && ",=".contains(c)
            };
            let pattern = before.rsplit(is_outside).next().unwrap_or_default();
            let variables = pattern
                .split(|c: char| !c.is_alphanumeric())
                .filter_map(|word| word.strip_prefix('X')?.parse::<usize>().ok());
            format!(
                "{before}->{{{}}}",
                variables.map(|it| format!("X{it} : {}", self.variables[it])).collect::<Vec<_>>().join(", ")
            )
        };
        let (rules, last) = text.rsplit_once("->").filter(|_| self.is_church).unwrap_or(("", text));
        rules.split("->").filter(|_| !rules.is_empty()).map(annotate).collect::<String>() + last
    }
}

#[test]
fn well_typed_terms_are_not_stuck_and_results_and_cells_keep_their_types() {
    for_all(500, |dice| {
        let is_church = dice.below(2) == 0;
        let (mut generator, system) =
            (Generator { dice, is_church, variables: Vec::new() }, if is_church { "church" } else { "poly" });
        let of = generator.of(2);
        let term = generator.term(&of, &[], 4);
        let typed = |declarations: &str, of: &str, term: &str| {
            format!(
                "type b;; const a : b;; const f : b -> b;; {declarations} It : {of} = {};;",
                generator.with_contexts(term)
            )
        };
        let program = typed("", &of.to_string(), &term);
        types(&program, system);
        let mut machine = load("irho", &format!("{program} It"), options(Strategy::Value, Failure::Pessimistic, 2000));
        let answer = machine.finish(&mut NoHost).remove(0);
        assert_ne!(answer.outcome, Outcome::Stuck, "{program}");
        if answer.outcome == Outcome::Value && !answer.value.contains("cycle") {
            types(&typed("", &of.to_string(), &answer.value), system);
        }
        // Store-Loc: each cell's content has the type of the `ref` that made it, where a location is a constant.
        let cells: Vec<_> = (0..machine.cell_count()).filter_map(|rank| machine.cell(rank, usize::MAX)).collect();
        if is_church && program.contains("->{") {
            let type_of =
                |cell: &rhodec_machine::CellView| cell.type_name.clone().expect("the debugger knows its type");
            let store: String =
                cells.iter().map(|cell| format!("const cell{} : ({}) ref;;", cell.number, type_of(cell))).collect();
            cells.iter().for_each(|cell| {
                _ = types(&typed(&store, &type_of(cell), &cell.value.text.replace('#', "cell")), system)
            });
        }
        answer.outcome == Outcome::Value && machine.steps() > 5
    });
}
