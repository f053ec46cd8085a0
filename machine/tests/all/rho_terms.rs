//! Rho terms as plain trees, and a generator of them.

use crate::{Dice, answer};
use rhodec_machine::Options;
use std::{fmt, rc::Rc};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Const(&'static str),
    Var(&'static str),
    Rule(Rc<[Term; 2]>),
    App(Rc<[Term; 2]>),
    Struct(Rc<[Term; 2]>),
    Delay(Rc<[Term; 3]>),
    Ref(Rc<Term>),
    Deref(Rc<Term>),
    Assign(Rc<[Term; 2]>),
    /// Printed as it stands.
    Text(String),
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Const(name) | Term::Var(name) => f.write_str(name),
            Term::Text(text) => f.write_str(text),
            Term::Rule(parts) => write!(f, "({} -> {})", parts[0], parts[1]),
            Term::App(parts) => write!(f, "({} {})", parts[0], parts[1]),
            Term::Struct(parts) => write!(f, "({}, {})", parts[0], parts[1]),
            Term::Delay(parts) => write!(f, "([{} << {}] {})", parts[0], parts[1], parts[2]),
            Term::Ref(content) => write!(f, "(ref {content})"),
            Term::Deref(location) => write!(f, "(!{location})"),
            Term::Assign(parts) => write!(f, "({} := {})", parts[0], parts[1]),
        }
    }
}

impl Term {
    pub(crate) fn variables(&self) -> Vec<&'static str> {
        match self {
            Term::Var(name) => vec![name],
            Term::App(parts) | Term::Struct(parts) => parts.iter().flat_map(Term::variables).collect(),
            Term::Ref(content) => content.variables(),
            _ => Vec::new(),
        }
    }

    /// Replaces free variables by closed terms.
    pub(crate) fn substitute(&self, by: &dyn Fn(&str) -> Option<Term>) -> Term {
        let both = |parts: &[Term; 2]| Rc::new(parts.each_ref().map(|part| part.substitute(by)));
        let under = |pattern: &Term, body: &Term| {
            body.substitute(&|name| if pattern.variables().contains(&name) { None } else { by(name) })
        };
        match self {
            Term::Var(name) => by(name).unwrap_or(self.clone()),
            Term::Const(_) | Term::Text(_) => self.clone(),
            Term::Rule(parts) => Term::Rule(Rc::new([parts[0].clone(), under(&parts[0], &parts[1])])),
            Term::Delay(parts) => {
                Term::Delay(Rc::new([parts[0].clone(), parts[1].substitute(by), under(&parts[0], &parts[2])]))
            }
            Term::App(parts) => Term::App(both(parts)),
            Term::Struct(parts) => Term::Struct(both(parts)),
            Term::Assign(parts) => Term::Assign(both(parts)),
            Term::Ref(content) => Term::Ref(content.substitute(by).into()),
            Term::Deref(location) => Term::Deref(location.substitute(by).into()),
        }
    }
}

/// A term as the machine prints it: the body of a closure is not evaluated.
pub(crate) fn reprinted(text: &str) -> String {
    answer("irho", &format!("q -> q ({text})"), Options::default()).value
}

/// Which terms to make.
#[derive(Clone, Copy)]
pub(crate) struct Generator {
    pub(crate) store: bool,
    pub(crate) linear: bool,
}

const NAMES: [&str; 5] = ["X", "Y", "Z", "U", "V"];

impl Generator {
    fn pattern(self, dice: &mut Dice<'_>, depth: usize, used: &mut Vec<&'static str>) -> Term {
        let mut part = |dice: &mut Dice<'_>| self.pattern(dice, depth - 1, used);
        match dice.below(if depth == 0 { 5 } else { 9 }) {
            5 | 6 => Term::Struct(Rc::new([part(dice), part(dice)])),
            7 => Term::App(Rc::new([Term::Const("f"), part(dice)])),
            8 if self.store => Term::Ref(part(dice).into()),
            4 => Term::Const(dice.pick(&["a", "0"])),
            _ => {
                let free: Vec<&str> = NAMES.into_iter().filter(|name| !self.linear || !used.contains(name)).collect();
                used.push(dice.pick(&free[..free.len().min(3)]));
                Term::Var(used[used.len() - 1])
            }
        }
    }

    fn rule(self, dice: &mut Dice<'_>, depth: usize, scope: &[&'static str]) -> Term {
        let nesting = dice.below(3);
        let pattern = self.pattern(dice, nesting, &mut Vec::new());
        let body = self.term(dice, depth, &[scope, &pattern.variables()].concat());
        Term::Rule(Rc::new([pattern, body]))
    }

    pub(crate) fn term(self, dice: &mut Dice<'_>, depth: usize, scope: &[&'static str]) -> Term {
        let part = |dice: &mut Dice<'_>| self.term(dice, depth - 1, scope);
        match dice.below(if depth == 0 {
            3
        } else if self.store {
            18
        } else {
            13
        }) {
            1 | 2 if !scope.is_empty() => Term::Var(dice.pick(scope)),
            0..=2 => Term::Const(dice.pick(&["a", "0", "f"])),
            3..=6 => Term::App(Rc::new([self.rule(dice, depth - 1, scope), part(dice)])),
            7 => Term::App(Rc::new([
                Term::Struct(Rc::new([0, 1].map(|_| self.rule(dice, depth - 1, scope)))),
                part(dice),
            ])),
            8 => Term::App(Rc::new([part(dice), part(dice)])),
            9 => Term::App(Rc::new([Term::Const("f"), part(dice)])),
            10 => self.rule(dice, depth - 1, scope),
            11 | 12 => Term::Struct(Rc::new([part(dice), part(dice)])),
            13 => Term::Ref(part(dice).into()),
            14 => Term::Deref(part(dice).into()),
            15 if scope.contains(&"C") => Term::Assign(Rc::new([Term::Var("C"), part(dice)])),
            16 => Term::Assign(Rc::new([Term::Ref(part(dice).into()), part(dice)])),
            _ => {
                let body = self.term(dice, depth - 1, &[scope, &["C", "C"]].concat());
                Term::App(Rc::new([Term::Rule(Rc::new([Term::Var("C"), body])), Term::Ref(part(dice).into())]))
            }
        }
    }
}
