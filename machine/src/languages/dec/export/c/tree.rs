//! The part of C that DEC is translated to. Its data have DEC's types: a tuple is a struct, and `unit` is a byte.

use crate::{
    languages::dec::syntax::program::{AliasId, Literal, Type},
    runtime::builtin::Builtin,
};
use rustc_hash::FxHashMap;

/// Indices into [`Unit::functions`], [`Unit::globals`], [`Function::locals`] and [`Function::blocks`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FunctionId(pub(super) usize);
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct GlobalId(pub(super) usize);
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LocalId(pub(super) usize);
#[derive(Clone, Copy)]
pub(super) struct BlockId(pub(super) usize);

/// The type in a declaration.
#[derive(Clone)]
pub(super) enum Declared {
    Void,
    Int,
    /// `const char *`
    Text,
    Data(Type, Option<AliasId>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    /// It stands only where C gives the built-in's result. `and` and `or` are `&&` and `||`.
    Of(Builtin),
    NotEqual,
    Greater,
    AtLeast,
}

#[derive(Clone, PartialEq)]
pub(super) struct Expr {
    pub(super) kind: Kind,
    pub(super) of: Type,
}

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    /// It is no tuple.
    Literal(Literal),
    Text(&'static str),
    Local(LocalId),
    Global(GlobalId),
    Entry(GlobalId, Box<Expr>),
    Member(Box<Expr>, usize),
    Tuple(Vec<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Choice(Box<[Expr; 3]>),
    Call(FunctionId, Vec<Expr>),
}

pub(super) enum Statement {
    Nothing,
    Declare(LocalId, Option<Expr>),
    Assign(Expr, Expr),
    Evaluate(Expr),
    If(Expr, BlockId, BlockId),
    For(Loop, BlockId),
    Continue,
    Return(Option<Expr>),
}

pub(super) enum Loop {
    /// `for (; fuel > 0; fuel--)`
    Down(LocalId),
    /// `for (uint64_t i = 0; i < length; i++)`
    Up(LocalId, Expr),
    Forever,
}

pub(super) struct Local {
    pub(super) name: String,
    pub(super) of: Declared,
}

pub(super) struct Global {
    pub(super) name: String,
    pub(super) of: Declared,
    /// For an array.
    pub(super) length: Option<Literal>,
    /// Of each entry; none for zeros.
    pub(super) initial: Option<Literal>,
    pub(super) linkage: Linkage,
}

#[derive(Clone, PartialEq)]
pub(super) enum Linkage {
    Static,
    Public,
    /// It is defined elsewhere.
    Supplied(Service),
    /// It is left out, since nothing uses it.
    Unused,
}

/// What a supplied function is for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Service {
    Stuck,
    Print(Type),
    Read,
    Random,
    Clock,
    Extern,
}

pub(super) struct Function {
    pub(super) name: String,
    pub(super) comment: String,
    pub(super) linkage: Linkage,
    pub(super) result: Declared,
    /// How many of the locals are parameters. They come first.
    pub(super) parameters: usize,
    pub(super) locals: Vec<Local>,
    /// The first is the body.
    pub(super) blocks: Vec<Vec<Statement>>,
}

/// A translation unit. A function comes after the others that it calls.
#[derive(Default)]
pub(super) struct Unit {
    /// What its public names start with.
    pub(super) prefix: String,
    pub(super) guard: String,
    /// The tuple types, each after its members.
    pub(super) structs: Vec<Type>,
    pub(super) tags: FxHashMap<Type, String>,
    pub(super) aliases: Vec<(String, Type)>,
    pub(super) constants: Vec<(String, Literal)>,
    pub(super) globals: Vec<Global>,
    pub(super) functions: Vec<Function>,
    /// A function calls itself and may be stuck without fuel, in which a compiler may see a recursion without end.
    pub(super) looks_endless: bool,
}

impl Service {
    /// The one that an outside operation asks for, on an argument of this type.
    pub(super) fn of(operation: &str, argument: &Type) -> Service {
        match operation {
            "print" => Service::Print(argument.clone()),
            "read" => Service::Read,
            "random" => Service::Random,
            "clock" => Service::Clock,
            _ => Service::Extern,
        }
    }
}

impl Operator {
    pub(super) fn gives_bool(self) -> bool {
        if let Operator::Of(builtin) = self { builtin.gives_bool() } else { true }
    }

    pub(super) fn compares(self) -> bool {
        self.gives_bool() && !matches!(self, Operator::Of(Builtin::And | Builtin::Or))
    }
}

impl Expr {
    pub(super) fn literal(literal: &Literal) -> Expr {
        let kind = match literal.of {
            Type::Tuple(_) => Kind::Tuple(literal.members().map(|member| Expr::literal(&member)).collect()),
            _ => Kind::Literal(literal.clone()),
        };
        Expr { kind, of: literal.of.clone() }
    }

    pub(super) fn number(number: u64) -> Expr {
        Expr::literal(&Literal::word(Type::Nat, number))
    }

    pub(super) fn truth(truth: bool) -> Expr {
        Expr::literal(&Literal::truth(truth))
    }

    pub(super) fn unit() -> Expr {
        Expr::literal(&Literal::unit())
    }

    pub(super) fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
        let of = if operator.gives_bool() { Type::Bool } else { Type::Nat };
        Expr { kind: Kind::Binary(operator, [left, right].into()), of }
    }

    pub(super) fn choice(condition: Expr, yes: Expr, no: Expr) -> Expr {
        Expr { of: yes.of.clone(), kind: Kind::Choice([condition, yes, no].into()) }
    }

    pub(super) fn member(self, index: usize) -> Expr {
        Expr { of: self.of.members()[index].clone(), kind: Kind::Member(self.into(), index) }
    }

    pub(super) fn negated(self) -> Expr {
        let kind = match self.kind {
            Kind::Not(operand) => return *operand,
            Kind::Binary(operator, operands) if operator.compares() => Kind::Binary(opposite(operator), operands),
            _ => Kind::Not(self.into()),
        };
        Expr { kind, of: Type::Bool }
    }

    /// The word of a literal.
    pub(super) fn word(&self) -> Option<u64> {
        if let Kind::Literal(literal) = &self.kind { Some(literal.words[0]) } else { None }
    }

    pub(super) fn operands(&self) -> &[Expr] {
        match &self.kind {
            Kind::Literal(_) | Kind::Text(_) | Kind::Local(_) | Kind::Global(_) => &[],
            Kind::Entry(_, operand) | Kind::Member(operand, _) | Kind::Not(operand) => std::slice::from_ref(operand),
            Kind::Binary(_, operands) => &operands[..],
            Kind::Choice(operands) => &operands[..],
            Kind::Tuple(operands) | Kind::Call(_, operands) => operands,
        }
    }

    /// Visits it and all its parts. The translation keeps expressions shallow.
    pub(super) fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.walk(visit));
    }

    pub(super) fn has_call(&self) -> bool {
        matches!(self.kind, Kind::Call(..)) || self.operands().iter().any(Expr::has_call)
    }

    pub(super) fn depth(&self) -> usize {
        1 + self.operands().iter().map(Expr::depth).max().unwrap_or(0)
    }
}

/// The comparison that holds just when this one does not.
pub(super) fn opposite(comparison: Operator) -> Operator {
    match comparison {
        Operator::Of(Builtin::Lt) => Operator::AtLeast,
        Operator::Of(Builtin::Le) => Operator::Greater,
        Operator::Of(_) => Operator::NotEqual,
        Operator::NotEqual => Operator::Of(Builtin::Eq),
        Operator::Greater => Operator::Of(Builtin::Le),
        Operator::AtLeast => Operator::Of(Builtin::Lt),
    }
}

impl Statement {
    /// Its own expressions, without those of its blocks.
    pub(super) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let both = match self {
            Statement::Assign(place, value) => [Some(place), Some(value)],
            Statement::Declare(_, value) | Statement::Return(value) => [value.as_ref(), None],
            Statement::Evaluate(it) | Statement::If(it, ..) | Statement::For(Loop::Up(_, it), _) => [Some(it), None],
            Statement::Nothing | Statement::Continue | Statement::For(..) => [None; 2],
        };
        both.into_iter().flatten()
    }
}

impl Function {
    pub(super) fn is_defined(&self) -> bool {
        matches!(self.linkage, Linkage::Static | Linkage::Public)
    }

    /// A local as an expression.
    pub(super) fn local(&self, id: LocalId) -> Expr {
        let of = if let Declared::Data(of, _) = &self.locals[id.0].of { of.clone() } else { Type::Unit };
        Expr { kind: Kind::Local(id), of }
    }
}

impl Global {
    /// C has no empty array.
    pub(super) fn entries(&self) -> u64 {
        self.length.as_ref().map_or(1, |length| length.words[0].max(1))
    }
}
