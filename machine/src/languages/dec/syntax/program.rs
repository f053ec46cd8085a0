//! DEC's syntax (Section 2), with room for what the type checker finds out.

use crate::{
    runtime::builtin::Builtin,
    text::{
        source::Span,
        symbol::{Symbol, Symbols},
    },
};
use rustc_hash::FxHashMap;
use std::{
    fmt,
    ops::{Index, IndexMut},
    rc::Rc,
};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Nat,
    Bool,
    Unit,
    Tuple(Rc<[Type]>),
    /// Not known, after an error.
    #[default]
    Any,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Nat => f.write_str("nat"),
            Type::Bool => f.write_str("bool"),
            Type::Unit => f.write_str("unit"),
            Type::Any => f.write_str("_"),
            Type::Tuple(parts) => write!(f, "({})", parts.iter().map(Type::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Literal {
    pub(crate) of: Type,
    /// As they lie on the stack.
    pub(crate) words: Rc<[u64]>,
    pub(crate) spelling: Spelling,
}

/// How the source has a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Plain,
    Hexadecimal,
    /// By the name of the constant with this index.
    Constant(usize),
}

impl Literal {
    pub(crate) fn word(of: Type, word: u64) -> Literal {
        Literal { of, words: [word].into(), spelling: Spelling::Plain }
    }

    pub(crate) fn number(number: u64, spelling: Spelling) -> Literal {
        Literal { spelling, ..Literal::word(Type::Nat, number) }
    }

    pub(crate) fn truth(truth: bool) -> Literal {
        Literal::word(Type::Bool, u64::from(truth))
    }

    pub(crate) fn unit() -> Literal {
        Literal::word(Type::Unit, 0)
    }

    pub(crate) fn tuple(members: &[Literal]) -> Literal {
        let words = members.iter().flat_map(|member| member.words.iter().copied()).collect();
        Literal { of: Type::Tuple(members.iter().map(|it| it.of.clone()).collect()), words, spelling: Spelling::Plain }
    }
}

/// Equal in value, however they are spelled.
impl PartialEq for Literal {
    fn eq(&self, other: &Literal) -> bool {
        (&self.of, &self.words) == (&other.of, &other.words)
    }
}

/// A variable, with its place in the stack counted from the base of its call.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) of: Type,
    pub(crate) slot: u32,
    pub(crate) role: Role,
}

/// Where a variable comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The source, which may give its type by a name.
    Named(Option<AliasId>),
    /// The parser has made it up for an operand.
    Operand,
    /// The parser has made it up for the tuple that this pattern takes apart. Until it is checked, its type is the
    /// pattern's shape.
    Pattern(Symbol),
}

impl Variable {
    pub(crate) fn named(name: Symbol, span: Span) -> Variable {
        Variable { name, span, of: Type::Any, slot: 0, role: Role::Named(None) }
    }

    pub(crate) fn alias(&self) -> Option<AliasId> {
        if let Role::Named(alias) = self.role { alias } else { None }
    }
}

/// A quasi-value (12).
#[derive(Clone, Debug)]
pub(crate) enum Atom {
    Var(Variable),
    Value(Literal, Span),
}

impl Atom {
    /// Whether the source has two operands in the other order, as in `a > b`.
    pub(crate) fn are_swapped(atoms: &[Atom]) -> bool {
        matches!(atoms, [left, right] if left.span().start > right.span().start)
    }

    pub(crate) fn of(&self) -> &Type {
        match self {
            Atom::Var(Variable { of, .. }) | Atom::Value(Literal { of, .. }, _) => of,
        }
    }

    pub(crate) fn span(&self) -> Span {
        match self {
            Atom::Var(Variable { span, .. }) | Atom::Value(_, span) => *span,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ExprId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionId(pub(crate) u32);

/// An index into [`Program::aliases`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AliasId(pub(crate) u32);

/// A function value: its code, and how much fuel it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Callee {
    pub(crate) function: FunctionId,
    /// None for the recursive name: one less than the call under way had.
    pub(crate) fuel: Option<u64>,
}

/// What a `modify` does (3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Builtin(Builtin),
    /// `tuple.make` gives its argument.
    Tuple,
    /// `tuple.1` gives the member with the index 0.
    Member(usize),
    /// With an index into the program's state.
    Get(usize),
    Set(usize),
    /// `print`, `read`, `random`, `clock` or an `extern`.
    Outside,
}

impl Operation {
    pub(crate) const TUPLE: &str = "tuple.make";

    pub(crate) fn name_of_member(index: usize) -> String {
        format!("tuple.{}", index + 1)
    }

    pub(crate) fn member_named(name: &str) -> Option<usize> {
        name.strip_prefix("tuple.")?.parse::<usize>().ok()?.checked_sub(1)
    }
}

/// An expression (18). The options are filled in by the type checker.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Val(Literal),
    Return { tag: &'static str, atom: Atom },
    BindN(ExprId, ExprId),
    BindS(Variable, ExprId, ExprId),
    BindMs { values: Vec<(Variable, Literal)>, functions: Vec<FunctionId>, body: ExprId },
    If(ExprId, ExprId, ExprId),
    Apply { name: Symbol, callee: Option<Callee>, arguments: Vec<ExprId> },
    Modify { name: Symbol, operation: Option<Operation>, atoms: Vec<Atom> },
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) form: Form,
    pub(crate) span: Span,
    pub(crate) of: Type,
    pub(crate) place: Place,
}

/// Where an expression stands in its body.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) parent: Option<ExprId>,
    /// The function whose body it is in; none in `prog`.
    pub(crate) owner: Option<FunctionId>,
    /// The words that its call has on the stack when it starts.
    pub(crate) height: u32,
    /// The frames that its call has around it.
    pub(crate) depth: u32,
}

/// A function (14).
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) parameters: Vec<Variable>,
    pub(crate) result: Type,
    pub(crate) result_alias: Option<AliasId>,
    pub(crate) fuel: u64,
    pub(crate) fuel_spelling: Spelling,
    pub(crate) zero: ExprId,
    /// None for a function without recursion, which has no fuel.
    pub(crate) succ: Option<ExprId>,
    /// Its local φ: the earlier functions that its bodies name.
    pub(crate) locals: Vec<FunctionId>,
}

/// A cell or a table of the state `W`.
#[derive(Clone, Debug)]
pub(crate) struct Cells {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) initial: Literal,
    pub(crate) alias: Option<AliasId>,
    /// None for a single cell.
    pub(crate) length: Option<u64>,
    pub(crate) length_spelling: Spelling,
    /// The number of its first cell in the store.
    pub(crate) first: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Extern {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) from: Type,
    pub(crate) to: Type,
}

/// The items `const` and `type`. The parser replaces their names, so they reach no rule.
#[derive(Clone, Debug)]
pub(crate) struct Abbreviations<T> {
    pub(crate) all: Vec<(Symbol, T)>,
    by_name: FxHashMap<Symbol, usize>,
}

impl<T> Default for Abbreviations<T> {
    fn default() -> Self {
        Abbreviations { all: Vec::new(), by_name: FxHashMap::default() }
    }
}

impl<T> Abbreviations<T> {
    /// False if the name is taken.
    pub(crate) fn declare(&mut self, name: Symbol, meaning: T) -> bool {
        let is_new = *self.by_name.entry(name).or_insert(self.all.len()) == self.all.len();
        self.all.extend(is_new.then_some((name, meaning)));
        is_new
    }

    pub(crate) fn get(&self, name: Symbol) -> Option<(usize, &T)> {
        self.by_name.get(&name).map(|&index| (index, &self.all[index].1))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = Symbol> {
        self.all.iter().map(|&(name, _)| name)
    }
}

/// What one text adds to a program.
#[derive(Default)]
pub(crate) struct Items {
    pub(crate) state: Vec<(Cells, Type)>,
    pub(crate) externs: Vec<Extern>,
    pub(crate) defines: Vec<FunctionId>,
    pub(crate) main: Option<ExprId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub(crate) symbols: Symbols,
    pub(crate) exprs: Vec<Expr>,
    /// A function comes after those that it can name.
    pub(crate) functions: Vec<Function>,
    pub(crate) state: Vec<Cells>,
    pub(crate) externs: Vec<Extern>,
    pub(crate) defines: Vec<FunctionId>,
    pub(crate) constants: Abbreviations<Literal>,
    pub(crate) aliases: Abbreviations<Type>,
}

impl Form {
    pub(crate) fn children(&self) -> Vec<ExprId> {
        match self {
            Form::Val(_) | Form::Return { .. } | Form::Modify { .. } => Vec::new(),
            Form::BindN(first, second) | Form::BindS(_, first, second) => vec![*first, *second],
            Form::BindMs { body, .. } => vec![*body],
            Form::If(condition, yes, no) => vec![*condition, *yes, *no],
            Form::Apply { arguments, .. } => arguments.clone(),
        }
    }
}

/// The type of the argument of a `modify`.
pub(crate) fn type_of_atoms(atoms: &[Atom]) -> Type {
    if let [atom] = atoms {
        atom.of().clone()
    } else {
        Type::Tuple(atoms.iter().map(|atom| atom.of().clone()).collect())
    }
}

impl Program {
    pub(crate) fn add(&mut self, form: Form, span: Span) -> ExprId {
        self.exprs.push(Expr { form, span, of: Type::Any, place: Place::default() });
        ExprId(self.exprs.len() as u32 - 1)
    }

    /// A type as it was declared.
    pub(crate) fn type_name(&self, of: &Type, alias: Option<AliasId>) -> String {
        alias.map_or_else(|| of.to_string(), |AliasId(index)| self.symbols[self.aliases.all[index as usize].0].into())
    }

    pub(crate) fn signature(&self, function: FunctionId) -> String {
        let Function { parameters, result, result_alias, .. } = &self[function];
        let parameter = |it: &Variable| format!("{} : {}", &self.symbols[it.name], self.type_name(&it.of, it.alias()));
        let parameters: Vec<String> = parameters.iter().map(parameter).collect();
        format!("({}) => {}", parameters.join(", "), self.type_name(result, *result_alias))
    }

    /// Whether a branch is the literal that `&&`, `||` or a missing `else` stands for. It has the span of the whole.
    pub(crate) fn is_implied(&self, branch: ExprId, whole: Span) -> bool {
        self[branch].span == whole && matches!(self[branch].form, Form::Val(_))
    }
}

impl Index<ExprId> for Program {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl IndexMut<ExprId> for Program {
    fn index_mut(&mut self, id: ExprId) -> &mut Expr {
        &mut self.exprs[id.0 as usize]
    }
}

impl Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }
}

impl IndexMut<FunctionId> for Program {
    fn index_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.0 as usize]
    }
}
