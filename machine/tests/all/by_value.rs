//! The machine by value against a big-step evaluator written straight from iRho's Figures 3 and 6.

use crate::{
    FAILURES, answer, for_all, load, options,
    rho_terms::{Generator, Term, reprinted},
};
use rhodec_machine::{Failure, NoHost, Options, Outcome, Strategy};
use std::rc::Rc;

type Env = Vec<(&'static str, Value)>;

#[derive(Clone)]
enum Value {
    Algebraic(&'static str, Vec<Value>),
    Struct(Rc<[Value; 2]>),
    Closure(Rc<[Term; 2]>, Env),
    Failure(Rc<[Term; 2]>, Rc<Value>, Env),
    Location(usize),
}

enum Halt {
    Stuck,
    Raised(Value),
    /// Too long, or it compares code: the paper does not say when two closures are equal.
    Undecided,
}

struct Evaluator {
    failure: Failure,
    store: Vec<Value>,
    nodes: u64,
}

impl Evaluator {
    fn node(&mut self) -> Result<(), Halt> {
        self.nodes += 1;
        if self.nodes > 400 { Err(Halt::Undecided) } else { Ok(()) }
    }

    fn fail(&self, failure: Value) -> Result<Value, Halt> {
        if self.failure == Failure::Pessimistic { Err(Halt::Raised(failure)) } else { Ok(failure) }
    }

    /// Each half comes with whether it came out of a fired body.
    fn structure(&self, (left, left_fired): (Value, bool), (right, right_fired): (Value, bool)) -> Value {
        match (&left, &right) {
            _ if self.failure != Failure::Clean => Value::Struct(Rc::new([left, right])),
            (Value::Failure(..), Value::Failure(..)) if left_fired || !right_fired => left,
            (Value::Failure(..), _) => right,
            (_, Value::Failure(..)) => left,
            _ => Value::Struct(Rc::new([left, right])),
        }
    }

    fn eval(&mut self, env: &Env, term: &Term) -> Result<Value, Halt> {
        let value = match term {
            Term::Const(name) => Value::Algebraic(name, Vec::new()),
            Term::Var(name) => env.iter().rfind(|(bound, _)| bound == name).ok_or(Halt::Stuck)?.1.clone(),
            Term::Rule(rule) => Value::Closure(rule.clone(), env.clone()),
            Term::Struct(parts) => {
                self.node()?;
                let (left, right) = (self.eval(env, &parts[0])?, self.eval(env, &parts[1])?);
                return Ok(self.structure((left, false), (right, false)));
            }
            Term::App(parts) => {
                self.node()?;
                let (function, argument) = (self.eval(env, &parts[0])?, self.eval(env, &parts[1])?);
                return Ok(self.call(function, argument)?.0);
            }
            Term::Ref(content) => {
                let content = self.eval(env, content)?;
                self.store.push(content);
                Value::Location(self.store.len() - 1)
            }
            Term::Deref(location) => match self.eval(env, location)? {
                Value::Location(cell) => self.store[cell].clone(),
                other => {
                    self.node()?;
                    return self.fail(Value::Failure(
                        Rc::new([Term::Ref(Term::Var("X").into()), Term::Var("X")]),
                        other.into(),
                        Vec::new(),
                    ));
                }
            },
            Term::Assign(parts) => {
                let Value::Location(cell) = self.eval(env, &parts[0])? else { return Err(Halt::Stuck) };
                self.store[cell] = self.eval(env, &parts[1])?;
                self.store[cell].clone()
            }
            Term::Delay(_) | Term::Text(_) => unreachable!("not generated"),
        };
        self.node().map(|()| value)
    }

    fn call(&mut self, function: Value, argument: Value) -> Result<(Value, bool), Halt> {
        if matches!(function, Value::Location(_)) {
            return Err(Halt::Stuck);
        }
        self.node()?;
        Ok(match function {
            Value::Algebraic(name, arguments) => (Value::Algebraic(name, [arguments, vec![argument]].concat()), true),
            Value::Struct(halves) => {
                let (left, right) =
                    (self.call(halves[0].clone(), argument.clone())?, self.call(halves[1].clone(), argument)?);
                let fired = left.1 || right.1;
                (self.structure(left, right), fired)
            }
            Value::Closure(rule, env) => {
                let mut bound = Vec::new();
                match self.matches(&rule[0], &argument, &mut bound)? {
                    true => (self.eval(&[env, bound].concat(), &rule[1])?, true),
                    false => (self.fail(Value::Failure(rule, argument.into(), env))?, false),
                }
            }
            failure => (failure, false),
        })
    }

    fn matches(&self, pattern: &Term, value: &Value, bound: &mut Env) -> Result<bool, Halt> {
        Ok(match (pattern, value) {
            (Term::Var(name), _) => match bound.iter().find(|(earlier, _)| earlier == name) {
                Some((_, earlier)) => equal(earlier, value)?,
                None => {
                    bound.push((name, value.clone()));
                    true
                }
            },
            (Term::Const(wanted), Value::Algebraic(name, arguments)) => wanted == name && arguments.is_empty(),
            (Term::App(parts), Value::Algebraic(name, arguments)) if let [front @ .., last] = &arguments[..] => {
                self.matches(&parts[0], &Value::Algebraic(name, front.into()), bound)?
                    && self.matches(&parts[1], last, bound)?
            }
            (Term::Struct(parts), Value::Struct(halves)) => {
                self.matches(&parts[0], &halves[0], bound)? && self.matches(&parts[1], &halves[1], bound)?
            }
            (Term::Ref(content), Value::Location(cell)) => self.matches(content, &self.store[*cell], bound)?,
            _ => false,
        })
    }

    /// `open` is the cells being printed, for a result; in the store a location is its number.
    fn quote(&self, value: &Value, open: Option<&[usize]>) -> Term {
        let filled = |rule: &Rc<[Term; 2]>, env: &Env| {
            let Term::Rule(rule) = Term::Rule(rule.clone())
                .substitute(&|name| Some(self.quote(&env.iter().rfind(|(it, _)| *it == name)?.1, open)))
            else {
                unreachable!()
            };
            rule
        };
        match (value, open) {
            (Value::Algebraic(name, arguments), _) => {
                arguments.iter().fold(Term::Const(name), |head, it| Term::App(Rc::new([head, self.quote(it, open)])))
            }
            (Value::Struct(halves), _) => Term::Struct(Rc::new(halves.each_ref().map(|half| self.quote(half, open)))),
            (Value::Closure(rule, env), _) => Term::Rule(filled(rule, env)),
            (Value::Failure(rule, argument, env), _) => {
                Term::Delay(Rc::new([rule[0].clone(), self.quote(argument, open), filled(rule, env)[1].clone()]))
            }
            (Value::Location(cell), None) => Term::Text(format!("cell'{cell}")),
            (Value::Location(cell), Some(open)) => match open.iter().rev().position(|outer| outer == cell) {
                Some(out) => Term::Text(format!("cycle'{}", out + 1)),
                None => Term::Ref(self.quote(&self.store[*cell], Some(&[open, &[*cell]].concat())).into()),
            },
        }
    }
}

fn equal(left: &Value, right: &Value) -> Result<bool, Halt> {
    let all = |these: &[Value], those: &[Value]| {
        these.iter().zip(those).try_fold(these.len() == those.len(), |so_far, (x, y)| Ok(so_far && equal(x, y)?))
    };
    match (left, right) {
        (Value::Algebraic(a, these), Value::Algebraic(b, those)) if a == b => all(these, those),
        (Value::Struct(these), Value::Struct(those)) => all(&these[..], &those[..]),
        (Value::Location(a), Value::Location(b)) => Ok(a == b),
        (Value::Closure(..), Value::Closure(..)) | (Value::Failure(..), Value::Failure(..)) => Err(Halt::Undecided),
        _ => Ok(false),
    }
}

#[test]
fn the_machine_agrees_with_the_figures_in_value_store_and_step_count() {
    for_all(2000, |dice| {
        let (failure, term) = (dice.pick(&FAILURES), Generator { store: true, linear: false }.term(dice, 4, &[]));
        let mut paper = Evaluator { failure, store: Vec::new(), nodes: 0 };
        let value = match paper.eval(&Vec::new(), &term) {
            Ok(value) | Err(Halt::Raised(value)) => Some(value),
            Err(Halt::Stuck) => None,
            Err(Halt::Undecided) => return false,
        };
        let mut machine = load("irho", &term.to_string(), options(Strategy::Value, failure, 1000));
        let answer = machine.finish(&mut NoHost).remove(0);
        let outcome = value.as_ref().map_or(Outcome::Stuck, |value| {
            if matches!(value, Value::Failure(..)) { Outcome::Failure } else { Outcome::Value }
        });
        // A stuck term has no derivation, and the clean machine may have counted rejections ahead of a tail call.
        let steps = if outcome == Outcome::Stuck && failure == Failure::Clean {
            answer.steps.min(paper.nodes)
        } else {
            answer.steps
        };
        assert_eq!((answer.outcome, steps), (outcome, paper.nodes), "{term} under {failure}");
        if let Some(value) = value {
            assert_eq!(
                reprinted(&answer.value),
                reprinted(&paper.quote(&value, Some(&[])).to_string()),
                "{term} under {failure}"
            );
        }
        let cells = (0..machine.cell_count())
            .filter_map(|rank| machine.cell(rank, usize::MAX))
            .map(|cell| reprinted(&cell.value.text.replace('#', "cell'")));
        let expected = paper.store.iter().map(|value| reprinted(&paper.quote(value, None).to_string()));
        assert_eq!(cells.collect::<Vec<_>>(), expected.collect::<Vec<_>>(), "{term} under {failure}");
        paper.nodes > 3
    });
}

/// Any term of the notation, with all its parentheses.
fn written(dice: &mut crate::Dice<'_>, depth: usize) -> String {
    let forms = [
        "a",
        "X",
        "(_ _)",
        "(_, _)",
        "(_ | _)",
        "(_; _)",
        "(f X -> _)",
        "((X, Y) when _ -> _)",
        "(_ := _)",
        "(ref _)",
        "(!_)",
        "(modify op _)",
        "([f X << _] _)",
        "(let X, Y << _ in _)",
        "(if _ then _ else _)",
        "(try _ catch [a << X] with _)",
    ];
    let form = dice.pick(&forms[..if depth == 0 { 2 } else { forms.len() }]);
    form.chars().map(|c| if c == '_' { written(dice, depth - 1) } else { c.into() }).collect()
}

#[test]
fn printing_and_parsing_round_trip_with_no_parenthesis_to_spare() {
    for_all(600, |dice| {
        let text = written(dice, 3);
        let printed = reprinted(&text);
        let again = |text: &str| {
            rhodec_machine::Machine::new(crate::language("irho"), text, Options::default())
                .ok()
                .map(|mut it| it.finish(&mut NoHost).remove(0).value)
        };
        assert_eq!(again(&printed).as_ref(), Some(&printed), "{text}");
        let words = |text: &str| text.replace(['(', ')'], " ").split_whitespace().collect::<String>();
        assert_eq!(words(&printed), words(&format!("q -> q {text}")));
        let mut open = Vec::new();
        for (at, mark) in printed.match_indices(['(', ')']) {
            let Some(start) = (mark == ")").then(|| open.pop()).flatten() else {
                open.push(at);
                continue;
            };
            let bare = format!("{}{}{}", &printed[..start], &printed[start + 1..at], &printed[at + 1..]);
            let is_kept = ["ref ", "modify "].iter().any(|prefix| printed[start + 1..].starts_with(prefix));
            // The parser takes more than the grammar after a constraint and in a guard.
            let is_kept = is_kept || printed[..start].ends_with("] ") || printed[..start].ends_with("when ");
            assert!(is_kept || again(&bare).as_ref() != Some(&printed), "{printed} reads the same as {bare}");
        }
        true
    });
}

#[test]
fn forms_beyond_the_papers_mean_what_the_manual_says() {
    for (term, failure, value) in [
        ("(X -> a | X -> b) 1", Failure::Clean, "a"),
        ("(0 -> a | X -> b) 1", Failure::Pessimistic, "b"),
        ("(X -> (0 -> a) X | X -> b) 1", Failure::Clean, "[0 << 1] a"),
        ("((0 -> a, 1 -> b) | X -> c) 2", Failure::Optimistic, "c"),
        ("((0 -> a, 1 -> b) | X -> c) 1", Failure::Pessimistic, "[0 << 1] a"),
        ("(X when modify lt (X, 2) -> small | X -> large) 5", Failure::Clean, "large"),
        ("(a -> x, X -> (3 -> 3) X) 4", Failure::Clean, "[3 << 4] 3"),
        ("if 3 then a else b", Failure::Clean, "[true << 3] a"),
        ("try (f X -> X) (g 1) catch [f Y << g Z] with Z", Failure::Clean, "1"),
        ("(f F F -> same) (f (X -> X) (Y -> Y))", Failure::Clean, "same"),
        ("(f C C -> same | X -> other) (f (ref a) (ref a))", Failure::Clean, "other"),
        ("let C << ref a in C := f C; C", Failure::Clean, "ref (f cycle'1)"),
        ("Id = X -> X;; (F -> Id -> F) (X -> Id X)", Failure::Clean, "Id'2 -> X -> Id X"),
        ("const 3", Failure::Clean, "const 3"),
    ] {
        assert_eq!(answer("irho", term, options(Strategy::Value, failure, 1000)).value, value, "{term}");
    }
}

#[test]
fn a_tail_call_runs_in_constant_space_whichever_rule_makes_it() {
    for rules in [
        "s N -> Loop (s N), 0 -> done",
        "0 -> done, s N -> Loop (s N)",
        "s N -> (a; Loop (s N)) | 0 -> done",
        "X -> let C << ref X in Loop !C",
    ] {
        let mut machine = load("irho", &format!("Loop = {rules};; Loop (s 0)"), Options::default());
        machine.start_tally();
        machine.run(&mut NoHost, 100_000, &[]);
        assert!(machine.statistics().deepest < 6, "{rules}");
    }
}

#[test]
fn garbage_is_reclaimed_cycles_and_closures_too() {
    let mut limits = options(Strategy::Value, Failure::Clean, 3_000_000);
    limits.max_memory = 4;
    let mut machine = load("irho", "Loop = F -> let C << ref a in C := C; Loop (X -> C);; Loop a", limits);
    assert!(machine.finish(&mut NoHost)[0].value.contains("3000000 steps"));
    assert!(machine.statistics().allocations > 100_000 && machine.cell_count() < 10_000);
}
