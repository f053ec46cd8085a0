//! Lambda terms, against a plain reducer in normal order.

use crate::{Dice, answer, check, for_all, language, load, options};
use rhodec_machine::{Export, Failure, Machine, NoHost, Options, Outcome, Source, Stop, Strategy, Trigger};

const STRATEGIES: [Strategy; 5] =
    [Strategy::Outermost, Strategy::Innermost, Strategy::Value, Strategy::Name, Strategy::Need];
/// Bound and free alike, so that captures threaten.
const NAMES: [&str; 5] = ["x", "y", "x'", "X", "true"];
const WIDE: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq)]
enum Term {
    Free(String),
    Bound(usize),
    Abstraction(Box<Term>),
    Application(Box<Term>, Box<Term>),
}
use Term::{Abstraction, Application, Bound, Free};

impl Term {
    /// The term with `replace(index, binders passed)` for each bound variable.
    fn map(&self, under: usize, replace: &dyn Fn(usize, usize) -> Term) -> Term {
        match self {
            Free(_) => self.clone(),
            Bound(index) => replace(*index, under),
            Abstraction(body) => Abstraction(body.map(under + 1, replace).into()),
            Application(left, right) => Application(left.map(under, replace).into(), right.map(under, replace).into()),
        }
    }

    /// One beta step at the leftmost outermost redex.
    fn reduced(&self) -> Option<Term> {
        match self {
            Free(_) | Bound(_) => None,
            Abstraction(body) => Some(Abstraction(body.reduced()?.into())),
            Application(function, argument) if let Abstraction(body) = &**function => {
                let lifted =
                    |by| argument.map(0, &|index, under| Bound(if index < under { index } else { index + by }));
                let replace = |index, under| {
                    if index == under { lifted(under) } else { Bound(index - usize::from(index > under)) }
                };
                Some(body.map(0, &replace))
            }
            Application(function, argument) => Some(match function.reduced() {
                Some(function) => Application(function.into(), argument.clone()),
                None => Application(function.clone(), argument.reduced()?.into()),
            }),
        }
    }

    fn size(&self) -> usize {
        match self {
            Free(_) | Bound(_) => 1,
            Abstraction(body) => 1 + body.size(),
            Application(left, right) => left.size() + right.size(),
        }
    }

    /// The terms from this one to its normal form, unless they are too many or too large.
    fn reduction(self) -> Option<Vec<Term>> {
        let terms = std::iter::successors(Some(self), Term::reduced).take(40).take_while(|term| term.size() < 400);
        Some(terms.collect::<Vec<_>>()).filter(|terms| terms.last().is_some_and(|last| last.reduced().is_none()))
    }
}

fn read(text: &str) -> Term {
    fn term<'a>(words: &mut Vec<&'a str>, scope: &[&'a str]) -> Term {
        let mut parts = Vec::new();
        while let Some(word) = words.pop().filter(|&word| word != ")" && word != "in") {
            let mut binder = || [scope, &[words.pop().unwrap()]].concat();
            parts.push(match word {
                "(" => term(words, scope),
                "\\" => {
                    let inside = binder();
                    Abstraction(term(words, &inside).into())
                }
                "let" => {
                    let (inside, value) = (binder(), term(words, scope));
                    Application(Abstraction(term(words, &inside).into()).into(), value.into())
                }
                _ => scope.iter().rev().position(|&name| name == word).map_or(Free(word.into()), Bound),
            });
            if matches!(word, "\\" | "let") {
                break;
            }
        }
        parts.into_iter().reduce(|function, argument| Application(function.into(), argument.into())).unwrap()
    }
    let spaced =
        text.replace(['⟦', '('], " ( ").replace(['⟧', ')'], " ) ").replace('\\', " \\ ").replace(['.', '='], " ");
    term(&mut spaced.split_whitespace().rev().collect(), &[])
}

fn generated(dice: &mut Dice<'_>, depth: usize) -> String {
    let (form, name) = (if depth == 0 { 0 } else { dice.below(8) }, dice.pick(&NAMES));
    let mut part = || generated(dice, depth - 1);
    match form {
        0 => name.into(),
        1 | 2 => format!("(\\{name}.{})", part()),
        3 => format!("(let {name} = {} in {})", part(), part()),
        4 | 5 => format!("((\\{name}.{}) {})", part(), part()),
        _ => format!("({} {})", part(), part()),
    }
}

fn under(strategy: Strategy) -> Options {
    options(strategy, Failure::Clean, 5000)
}

#[test]
fn outermost_is_normal_order_event_for_event() {
    for_all(500, |dice| {
        let text = generated(dice, 5);
        let Some(terms) = read(&text).reduction() else { return false };
        let mut machine = load("lam", &text, under(Strategy::Outermost));
        for expected in &terms[1..] {
            assert_eq!(machine.run(&mut NoHost, u64::MAX, &[Trigger::MOMENT]), Stop::Triggered, "{text}");
            assert_eq!(&read(&machine.term(usize::MAX, WIDE).text), expected, "{text}");
            let event = machine.event(WIDE).expect("a beta step is an event");
            let (before, after) = (read(&event.before.text), read(&event.after.text));
            assert_eq!(before.reduced(), Some(after), "{text}: {}", event.text());
        }
        let Stop::Answered(answer) = machine.run(&mut NoHost, u64::MAX, &[Trigger::MOMENT]) else { panic!("{text}") };
        assert_eq!(Some(&read(&answer.value)), terms.last(), "{text}");
        terms.len() > 2
    });
}

#[test]
fn a_renamed_variable_has_one_name_on_both_sides_of_an_event() {
    let mut machine = load("lam", "\\x.(\\y.\\x.y ((\\w.x) y)) x", under(Strategy::Outermost));
    for _ in 0..2 {
        assert_eq!(machine.run(&mut NoHost, u64::MAX, &[Trigger::MOMENT]), Stop::Triggered);
    }
    assert_eq!(machine.event(WIDE).unwrap().text().text, "(\\w.x') x  →  x'");
}

#[test]
fn the_result_of_any_strategy_reads_back_and_has_the_same_normal_form() {
    for_all(500, |dice| {
        let text = generated(dice, 5);
        let Some(mut terms) = read(&text).reduction() else { return false };
        let normal = terms.pop();
        for strategy in STRATEGIES {
            let result = answer("lam", &text, under(strategy));
            if result.outcome != Outcome::Limit {
                let again = answer("lam", &result.value, under(Strategy::Outermost));
                assert_eq!(Some(read(&again.value)), normal, "{text} under {strategy} gives {}", result.value);
            }
        }
        true
    });
}

fn results(source: Source, strategy: Strategy) -> Vec<String> {
    let machine = Machine::load(language("lam"), source, &mut |_, _| Err("no files".into()), under(strategy));
    machine.unwrap().finish(&mut NoHost).into_iter().map(|answer| answer.value).collect()
}

#[test]
fn a_term_goes_on_over_indented_lines_and_from_let_to_in() {
    let text = "f a -- one\n  b\n\nlet i = λx.x;\nk = \\x y.x;\nin\nk i\n-- two\n c\ng \\x.x x";
    assert_eq!(results(Source::new("a", text), Strategy::Outermost), ["f a b", "\\x.x", "g (\\x.x x)"]);
}

#[test]
fn a_further_term_gets_only_the_definitions_that_it_needs() {
    let text = "let i = \\x.x; omega = (\\x.x x) (\\x.x x); j = i in omega\nlet k = \\x y.x in k";
    assert_eq!(results(Source::new("a", text).with_terms(&["k (j a) (\\omega.omega)"]), Strategy::Value), ["a"]);
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, said) in [
        ("(a\nb)", "indented"),
        ("\\x -> x", "is written `\\x.e`"),
        ("let a = b\n c = d in a", "`;` missing"),
        ("a)", "test:1:2"),
        ("let a = b", "`;` or `in`"),
        ("\\.x", "a variable"),
        ("()", "expected a term"),
    ] {
        let errors = check("lam", text, None).unwrap_err().to_string();
        assert!(errors.contains(said), "{text}: {errors}");
    }
}

#[test]
fn a_lambda_in_rho_gets_a_hint() {
    assert!(load("irho", "(λx.x) a", Options::default()).warnings().to_string().contains("--lang lam"));
    assert!(check("irho", "(\\x.x) a", None).unwrap_err().to_string().contains("--lang lam"));
    assert!(load("irho", "λ a // \\x.x", Options::default()).warnings().is_empty());
}

#[test]
fn an_edge_of_the_graph_is_one_beta_step() {
    let source = Source::new("a", "(\\x.f x x) ((\\y.y) a)");
    let graph = language("lam").export(source, &mut |_, _| Err("no files".into()), &Export::to("dot")).unwrap();
    assert_eq!((graph.matches(" -> ").count(), graph.matches("beta").count()), (7, 7), "{graph}");
}

#[test]
fn many_binders_are_named_without_a_search_for_each() {
    let distinct: String = (0..15_000).map(|index| format!("\\x{index}.")).chain(["x0".into()]).collect();
    assert_eq!(answer("lam", &distinct, under(Strategy::Outermost)).value, distinct);
    let capturing = format!("(\\y.{}y) x", "\\x.".repeat(5000));
    assert_eq!(answer("lam", &capturing, under(Strategy::Outermost)).value, "\\x'.".repeat(5000) + "x");
}

#[test]
fn deep_terms_need_no_stack() {
    let depth = 30_000;
    let nested = |open: &str, close: &str| format!("{}x{}", open.repeat(depth), close.repeat(depth));
    for text in [nested("f (", ")"), nested("\\x.", ""), nested("", " a"), nested("let x = ", " in x")] {
        for strategy in STRATEGIES {
            assert_eq!(answer("lam", &text, options(strategy, Failure::Clean, u64::MAX)).outcome, Outcome::Value);
        }
    }
}
