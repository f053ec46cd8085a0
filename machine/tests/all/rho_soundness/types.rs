//! Types as the tests know them, and which values have them. Nothing here asks the checker.

use rhodec_machine::{Tree, TreeKind};
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Named(String),
    Arrow(Box<[Type; 2]>),
    Product(Box<[Type; 2]>),
    Ref(Box<Type>),
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Named(name) => f.write_str(name),
            Type::Arrow(parts) => write!(f, "({} -> {})", parts[0], parts[1]),
            Type::Product(parts) => write!(f, r"({} /\ {})", parts[0], parts[1]),
            Type::Ref(content) => write!(f, "({content} ref)"),
        }
    }
}

/// How to read a type.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) has_products: bool,
    /// Inside a rule a type variable stands for some type. In the type of a phrase it stands for all, and so is empty.
    pub(crate) in_rule: bool,
}

impl Type {
    pub(crate) fn parse(text: &str) -> Type {
        let spaced = text.replace('(', "( ").replace(')', " )");
        Type::arrow(&mut spaced.split_whitespace().rev().collect())
    }

    fn arrow(words: &mut Vec<&str>) -> Type {
        let left = Type::product(words);
        if words.pop_if(|word| *word == "->").is_some() { left.to(&Type::arrow(words)) } else { left }
    }

    fn product(words: &mut Vec<&str>) -> Type {
        let mut left = match words.pop().expect("a type") {
            "(" => (Type::arrow(words), words.pop()).0,
            name => Type::Named(name.into()),
        };
        while words.pop_if(|word| *word == "ref").is_some() {
            left = left.reference();
        }
        match words.pop_if(|word| *word == r"/\") {
            Some(_) => Type::Product([left, Type::product(words)].into()),
            None => left,
        }
    }

    pub(crate) fn to(&self, result: &Type) -> Type {
        Type::Arrow([self.clone(), result.clone()].into())
    }

    pub(crate) fn reference(&self) -> Type {
        Type::Ref(self.clone().into())
    }

    pub(crate) fn is(&self, name: &str) -> bool {
        matches!(self, Type::Named(own) if own == name)
    }

    /// Whether `value` has this type. A function is taken at its word until it is called.
    pub(crate) fn has(&self, value: &Tree<'_>, reading: Reading) -> bool {
        let (label, parts) = (value.label(), value.children());
        let all = || parts.iter().all(|part| self.has(part, reading));
        match (self, value.kind()) {
            (_, TreeKind::Failure) => true,
            (Type::Named(name), _) if name.starts_with("'hidden") || name.starts_with('\'') && reading.in_rule => true,
            (Type::Product(_), TreeKind::Structure) => self.has_members(&parts, reading),
            (_, TreeKind::Structure) => (!reading.has_products || matches!(self, Type::Arrow(_))) && all(),
            (_, TreeKind::Function) if label == "choice" => all(),
            (_, TreeKind::Function) => matches!(self, Type::Arrow(_)),
            (Type::Ref(content), TreeKind::Cell(_)) => content.has(&parts[0], reading),
            (_, TreeKind::Number(_)) => self.is("b"),
            (_, TreeKind::Constructor) => match (label.as_str(), &parts[..]) {
                ("a" | "e", []) => self.is("b"),
                ("true" | "false", []) => self.is("bool"),
                ("c", []) => matches!(self, Type::Ref(_)),
                ("f", [argument]) => self.is("b") && self.has(argument, reading),
                ("f" | "id" | "pack", []) | ("pack", [_]) => matches!(self, Type::Arrow(_)),
                ("pack", [_, _]) => self.is("t"),
                (name, _) => name == "id" || name == "two",
            },
            _ => false,
        }
    }

    fn has_members(&self, members: &[Tree<'_>], reading: Reading) -> bool {
        match (self, members) {
            (_, [last]) => self.has(last, reading),
            (Type::Product(parts), [first, rest @ ..]) => {
                parts[0].has(first, reading) && parts[1].has_members(rest, reading)
            }
            _ => matches!(self, Type::Named(name) if name.starts_with('\'')),
        }
    }
}
