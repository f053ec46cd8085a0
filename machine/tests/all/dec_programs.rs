//! DEC programs as plain trees, and a generator of well-typed ones.

use crate::Dice;
use std::{fmt, rc::Rc};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Nat(u64),
    Bool(bool),
    Unit,
    /// `(nat, bool)`
    Pair(u64, bool),
    /// `((nat, bool), unit, nat)`
    Triple((u64, bool), u64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
    Nat,
    Bool,
    Unit,
    Pair,
    Triple,
}

#[derive(Clone, Copy)]
pub(crate) enum Quasi {
    Var(&'static str),
    Value(Value),
}

#[derive(Clone)]
pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) locals: Vec<Function>,
    pub(crate) parameters: Vec<(&'static str, Type)>,
    pub(crate) result: Type,
    pub(crate) bodies: Rc<[Expr; 2]>,
    pub(crate) fuel: u64,
}

#[derive(Clone)]
pub(crate) enum Expr {
    Val(Value),
    Return(&'static str, Quasi),
    BindN(Box<[Expr; 2]>),
    BindS(&'static str, Box<[Expr; 2]>),
    BindMs(Vec<Function>, Vec<(&'static str, Value)>, Box<Expr>),
    If(Box<[Expr; 3]>),
    Apply(Result<Function, String>, Vec<Expr>),
    Modify(&'static str, Vec<Quasi>),
}

/// Its state is always `c : nat`, `b : bool`, `t : nat[3]`, `p : pair` and `u : triple[2]`.
pub(crate) struct Program {
    pub(crate) defines: Vec<Function>,
    pub(crate) main: Expr,
}

pub(crate) const OPERATIONS: [(&str, &[Type], Type); 34] = {
    use Type::*;
    [
        ("add", &[Nat, Nat], Nat),
        ("sub", &[Nat, Nat], Nat),
        ("mul", &[Nat, Nat], Nat),
        ("div", &[Nat, Nat], Nat),
        ("mod", &[Nat, Nat], Nat),
        ("eq", &[Nat, Nat], Bool),
        ("lt", &[Nat, Nat], Bool),
        ("le", &[Nat, Nat], Bool),
        ("not", &[Bool], Bool),
        ("and", &[Bool, Bool], Bool),
        ("or", &[Bool, Bool], Bool),
        ("c.get", &[Unit], Nat),
        ("c.set", &[Nat], Unit),
        ("b.get", &[Unit], Bool),
        ("b.set", &[Bool], Unit),
        ("t.get", &[Nat], Nat),
        ("t.set", &[Nat, Nat], Unit),
        ("bit.and", &[Nat, Nat], Nat),
        ("bit.or", &[Nat, Nat], Nat),
        ("bit.xor", &[Nat, Nat], Nat),
        ("bit.shl", &[Nat, Nat], Nat),
        ("bit.shr", &[Nat, Nat], Nat),
        ("tuple.make", &[Nat, Bool], Pair),
        ("tuple.make", &[Pair, Unit, Nat], Triple),
        ("tuple.1", &[Pair], Nat),
        ("tuple.2", &[Pair], Bool),
        ("tuple.1", &[Triple], Pair),
        ("tuple.2", &[Triple], Unit),
        ("tuple.3", &[Triple], Nat),
        ("p.get", &[Unit], Pair),
        ("p.set", &[Pair], Unit),
        ("p.set", &[Nat, Bool], Unit),
        ("u.get", &[Nat], Triple),
        ("u.set", &[Nat, Triple], Unit),
    ]
};

impl Value {
    pub(crate) fn of(self) -> Type {
        match self {
            Value::Nat(_) => Type::Nat,
            Value::Bool(_) => Type::Bool,
            Value::Unit => Type::Unit,
            Value::Pair(..) => Type::Pair,
            Value::Triple(..) => Type::Triple,
        }
    }
}

impl Type {
    /// As `check` prints it.
    pub(crate) fn in_full(self) -> &'static str {
        ["nat", "bool", "unit", "(nat, bool)", "((nat, bool), unit, nat)"][self as usize]
    }
}

/// The types, constants and state of every generated program.
pub(crate) const DECLARATIONS: &str = "type pair = (nat, bool) type triple = (pair, unit, nat) const two = 2 const first = (5, false)
state c : nat = 1\nstate b : bool = true\nstate t : nat[two + 1] = two state p : pair = first state u : triple[two] = (first, (), 0)";

pub(crate) fn listed<T>(items: impl IntoIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Nat(number) => write!(f, "{number}"),
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Unit => write!(f, "()"),
            Value::Pair(number, truth) => write!(f, "({number}, {truth})"),
            Value::Triple((number, truth), last) => write!(f, "(({number}, {truth}), (), {last})"),
        }
    }
}

impl fmt::Display for Quasi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Quasi::Var(name) => write!(f, "{name}"),
            Quasi::Value(value) => write!(f, "{value}"),
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |of: Type| format!("{of:?}").to_lowercase();
        let (parameters, [zero, succ]) =
            (listed(&self.parameters, |(it, of)| format!("{it} : {}", name(*of))), &*self.bodies);
        write!(
            f,
            "{}({parameters}) : {} fuel {} zero {{ {zero} }} succ {{ {succ} }}",
            self.name,
            name(self.result),
            self.fuel
        )
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Val(value) => write!(f, "{value}"),
            Expr::Return(tag, quasi) => write!(f, "return {tag} {quasi}"),
            Expr::BindN(parts) => write!(f, "{{ {}; {} }}", parts[0], parts[1]),
            Expr::BindS(name, parts) => write!(f, "{{ let {name} = {} in {} }}", parts[0], parts[1]),
            Expr::BindMs(functions, values, body) => {
                let bindings = values
                    .iter()
                    .map(|(name, value)| format!("{name} = {value}"))
                    .chain(functions.iter().map(|it| format!("fun {it}")));
                write!(f, "{{ with {} in {body} }}", listed(bindings, |it| it))
            }
            Expr::If(parts) => write!(f, "{{ if {} then {} else {} }}", parts[0], parts[1], parts[2]),
            Expr::Apply(callee, arguments) => write!(
                f,
                "{}({})",
                callee.as_ref().map_or_else(|name| name, |it| &it.name),
                listed(arguments, Expr::to_string)
            ),
            Expr::Modify(name, atoms) => write!(f, "modify {name} ({})", listed(atoms, Quasi::to_string)),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{DECLARATIONS}")?;
        self.defines.iter().try_for_each(|function| writeln!(f, "define {function}"))?;
        writeln!(f, "prog {}", self.main)
    }
}

/// Names that the languages exported to keep for themselves, or cannot spell.
const NAMES: [&str; 5] = ["x", "int", "fix", "é'", "main"];
const TYPES: [Type; 6] = [Type::Nat, Type::Nat, Type::Bool, Type::Unit, Type::Pair, Type::Triple];

#[derive(Clone, Default)]
struct Scope {
    variables: Vec<(&'static str, Type)>,
    functions: Vec<Function>,
    /// The function being defined, in its `succ` body.
    itself: Option<Function>,
}

struct Generator<'a, 'd> {
    dice: &'a mut Dice<'d>,
    functions: usize,
    /// The functions that the one being defined has named.
    named: Vec<String>,
}

impl Generator<'_, '_> {
    fn value(&mut self, of: Type) -> Value {
        let [first, last] =
            [(); 2].map(|()| self.dice.pick(&[0, 1, 2, 0, 1, 2, 0, 1, 2, 3, 7, 63, 64, 1 << 40, u64::MAX]));
        let truth = self.dice.below(2) == 0;
        match of {
            Type::Nat => Value::Nat(first),
            Type::Bool => Value::Bool(truth),
            Type::Unit => Value::Unit,
            Type::Pair => Value::Pair(first, truth),
            Type::Triple => Value::Triple((first, truth), last),
        }
    }

    fn quasi(&mut self, scope: &Scope, of: Type) -> Quasi {
        let visible: Vec<&str> = NAMES
            .into_iter()
            .filter(|name| scope.variables.iter().rfind(|(it, _)| it == name).is_some_and(|it| it.1 == of))
            .collect();
        if visible.is_empty() || self.dice.below(4) == 0 {
            Quasi::Value(self.value(of))
        } else {
            Quasi::Var(self.dice.pick(&visible))
        }
    }

    fn function(&mut self, scope: &Scope, depth: usize) -> Function {
        self.functions += 1;
        let parameters: Vec<_> =
            NAMES[..self.dice.below(3)].iter().map(|&name| (name, self.dice.pick(&TYPES))).collect();
        let (name, result, fuel) = (
            format!("{}{}", self.dice.pick(&["f", "Fix", "static"]), self.functions),
            self.dice.pick(&TYPES),
            self.dice.below(4) as u64,
        );
        let mut function = Function {
            name,
            locals: Vec::new(),
            parameters,
            result,
            bodies: Rc::new([0, 1].map(|_| Expr::Val(Value::Unit))),
            fuel,
        };
        let (mut inner, outer) = (
            Scope { variables: function.parameters.clone(), itself: None, ..scope.clone() },
            std::mem::take(&mut self.named),
        );
        let zero = self.expr(&inner, result, depth / 2);
        inner.itself = Some(function.clone());
        function.bodies = Rc::new([zero, self.expr(&inner, result, depth)]);
        for name in std::mem::replace(&mut self.named, outer) {
            let is_new = function.locals.iter().all(|it| it.name != name);
            function.locals.extend(scope.functions.iter().find(|it| is_new && it.name == name).cloned());
        }
        function
    }

    fn expr(&mut self, scope: &Scope, of: Type, depth: usize) -> Expr {
        let (other, name, mut inner) = (self.dice.pick(&TYPES), self.dice.pick(&NAMES), scope.clone());
        let callable: Vec<Function> = scope
            .functions
            .iter()
            .chain(&scope.itself)
            .chain(&scope.itself)
            .filter(|it| it.result == of)
            .cloned()
            .collect();
        match self.dice.below(if depth == 0 { 4 } else { 14 }) {
            0 => Expr::Val(self.value(of)),
            1 => Expr::Return(self.dice.pick(&["LL", "RR"]), self.quasi(scope, of)),
            4 | 5 => Expr::BindN([self.expr(scope, other, depth - 1), self.expr(scope, of, depth - 1)].into()),
            6 | 7 => {
                inner.variables.push((name, other));
                Expr::BindS(name, [self.expr(scope, other, depth - 1), self.expr(&inner, of, depth - 1)].into())
            }
            8 => {
                let functions: Vec<Function> =
                    (0..self.dice.below(2)).map(|_| self.function(scope, depth - 1)).collect();
                inner.variables.push((name, other));
                inner.functions.extend(functions.clone());
                Expr::BindMs(functions, vec![(name, self.value(other))], self.expr(&inner, of, depth - 1).into())
            }
            9 => Expr::If([Type::Bool, of, of].map(|of| self.expr(scope, of, depth - 1)).into()),
            10.. if !callable.is_empty() => {
                let callee = self.dice.pick(&callable);
                self.named.push(callee.name.clone());
                Expr::Apply(
                    Err(callee.name),
                    callee.parameters.iter().map(|&(_, of)| self.expr(scope, of, depth - 1)).collect(),
                )
            }
            _ => {
                let (name, from, _) =
                    self.dice.pick(&OPERATIONS.into_iter().filter(|it| it.2 == of).collect::<Vec<_>>());
                Expr::Modify(name, from.iter().map(|&of| self.quasi(scope, of)).collect())
            }
        }
    }
}

pub(crate) fn program(dice: &mut Dice<'_>) -> Program {
    let (mut generator, mut scope) = (Generator { dice, functions: 0, named: Vec::new() }, Scope::default());
    for _ in 0..generator.dice.below(4) {
        scope.functions.push(generator.function(&scope, 2));
    }
    let of = generator.dice.pick(&TYPES);
    let main = Expr::BindN([generator.expr(&scope, Type::Unit, 3), generator.expr(&scope, of, 3)].into());
    Program { defines: scope.functions, main }
}
