//! The algorithmic (Section 4) and the declarative (Section 6) type system. Checking also resolves names and lays out
//! the stack.
//!
//! The two differ in one place: the algorithmic rules recur on the fuel, and so skip the `succ` body at fuel 0 (44).
//! At any other fuel they check the same body each time, and once is enough.

mod operations;

use super::syntax::program::{
    Atom, Callee, Cells, ExprId, Form, FunctionId, Items, Literal, Operation, Place, Program, Type, Variable,
};
use crate::text::{
    diagnostic::{Diagnostic, Parsed, Refusal},
    nesting::deeper,
    report::Diagnostics,
    source::Span,
    symbol::Symbol,
};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum System {
    Algorithmic,
    Declarative,
}

/// Names that shadow one another.
struct Scope<T>(FxHashMap<Symbol, Vec<T>>);

impl<T> Default for Scope<T> {
    fn default() -> Self {
        Scope(FxHashMap::default())
    }
}

impl<T> Scope<T> {
    fn push(&mut self, name: Symbol, item: T) {
        self.0.entry(name).or_default().push(item);
    }

    fn pop(&mut self, name: Symbol) {
        self.0.entry(name).or_default().pop();
    }

    fn get(&self, name: Symbol) -> Option<&T> {
        self.0.get(&name)?.last()
    }

    fn names(&self) -> impl Iterator<Item = Symbol> {
        self.0.iter().filter(|(_, items)| !items.is_empty()).map(|(&name, _)| name)
    }
}

pub(crate) struct Checker<'a> {
    program: &'a mut Program,
    system: System,
    /// Γ
    variables: Scope<Variable>,
    /// Φ, with the function in whose body each was declared.
    functions: Scope<(Callee, Option<FunctionId>)>,
    /// The state's `get`s and `set`s and the externs, with their types.
    operations: FxHashMap<String, (Operation, Type, Type)>,
    /// Each function with each member of its local φ.
    locals: FxHashSet<(FunctionId, FunctionId)>,
    errors: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    /// A checker that knows what `program` has declared so far.
    pub(crate) fn new(program: &'a mut Program, system: System) -> Self {
        let (variables, functions, operations, locals) = Default::default();
        let mut checker = Checker { program, system, variables, functions, operations, locals, errors: Vec::new() };
        (0..checker.program.state.len()).for_each(|index| checker.declare_cells(index));
        (0..checker.program.externs.len()).for_each(|index| checker.declare_extern(index));
        checker.program.defines.clone().into_iter().for_each(|function| checker.declare_function(function, None));
        checker
    }

    /// Checks a text's items, and adds them to the program.
    pub(crate) fn items(mut self, items: &Items) -> Parsed<()> {
        for (cells, of) in &items.state {
            self.expect(cells.span, ["(33)", "(33)"], of, &cells.initial.of);
            let first = self.program.state.last().map_or(0, |last| last.first.saturating_add(last.length.unwrap_or(1)));
            self.program.state.push(Cells { first, ..cells.clone() });
            self.declare_cells(self.program.state.len() - 1);
        }
        for external in &items.externs {
            self.program.externs.push(external.clone());
            self.declare_extern(self.program.externs.len() - 1);
        }
        for &function in &items.defines {
            self.function(function, None);
            self.program.defines.push(function);
        }
        items.main.map(|main| self.expr(main, Place::default()));
        Refusal::unless_empty(self.errors)
    }

    /// Checks an expression among variables that lie on the stack in this order, and further functions.
    pub(crate) fn among(mut self, variables: &[Variable], functions: &[Callee], expr: ExprId) -> Parsed<()> {
        let mut height = 0;
        for variable in variables {
            self.variables.push(variable.name, Variable { slot: height, ..variable.clone() });
            height += variable.of.width();
        }
        functions.iter().for_each(|&callee| self.functions.push(self.program[callee.function].name, (callee, None)));
        self.expr(expr, Place { height, ..Place::default() });
        Refusal::unless_empty(self.errors)
    }

    fn declare_function(&mut self, function: FunctionId, owner: Option<FunctionId>) {
        self.functions
            .push(self.program[function].name, (Callee { function, fuel: Some(self.program[function].fuel) }, owner));
    }

    fn fail(&mut self, error: impl FnOnce(&Self) -> Diagnostic) -> Type {
        self.errors.push(if self.errors.len() < Diagnostics::MOST { error(self) } else { Diagnostic::general("") });
        Type::Any
    }

    /// Whether the two agree. `rules` names the typing rule in each system.
    fn expect(&mut self, span: Span, rules: [&str; 2], expected: &Type, found: &Type) -> bool {
        fn agree(left: &Type, right: &Type) -> bool {
            match (left, right) {
                (Type::Tuple(left), Type::Tuple(right)) => {
                    left.len() == right.len() && left.iter().zip(right.iter()).all(|(a, b)| agree(a, b))
                }
                _ => left == right || *left == Type::Any || *right == Type::Any,
            }
        }
        let agrees = agree(expected, found);
        if !agrees {
            self.fail(|checker| {
                Diagnostic::mismatch(span, rules[checker.system as usize], &expected.to_string(), &found.to_string())
            });
        }
        agrees
    }

    fn require_distinct(&mut self, names: Vec<(Symbol, Span)>) {
        let mut seen = FxHashSet::default();
        for (name, span) in names.into_iter().filter(|&(name, _)| !seen.insert(name)) {
            self.fail(|checker| {
                Diagnostic::error(span, format!("`{}` is bound twice here", &checker.program.symbols[name]))
            });
        }
    }

    /// (44), (45) and (84). A function is closed: it sees no variable around it.
    fn function(&mut self, id: FunctionId, owner: Option<FunctionId>) {
        let outer = std::mem::take(&mut self.variables);
        // The first word of a call is its fuel.
        let mut height = 1;
        for parameter in &mut self.program[id].parameters {
            parameter.slot = height;
            height += parameter.of.width();
            self.variables.push(parameter.name, parameter.clone());
        }
        let function = self.program[id].clone();
        self.require_distinct(function.parameters.iter().map(|parameter| (parameter.name, parameter.span)).collect());
        let place = Place { parent: None, owner: Some(id), height, depth: 1 };
        self.check(function.zero, place, ["(44)", "(84)"], &function.result);
        if let Some(succ) = function.succ.filter(|_| self.system == System::Declarative || function.fuel > 0) {
            self.functions.push(function.name, (Callee { function: id, fuel: None }, Some(id)));
            self.check(succ, place, ["(45)", "(84)"], &function.result);
            self.functions.pop(function.name);
        }
        self.variables = outer;
        self.declare_function(id, owner);
    }

    fn check(&mut self, id: ExprId, place: Place, rules: [&str; 2], expected: &Type) {
        let (found, mut last) = (self.expr(id, place), id);
        while let Form::BindN(_, rest) | Form::BindS(_, _, rest) | Form::BindMs { body: rest, .. } =
            self.program[last].form
        {
            last = rest;
        }
        self.expect(self.program[last].span, rules, expected, &found);
    }

    fn expr(&mut self, id: ExprId, place: Place) -> Type {
        let mut form = std::mem::replace(&mut self.program[id].form, Form::BindN(id, id));
        let inner = Place { parent: Some(id), depth: place.depth + 1, ..place };
        let of = deeper(|| self.form(&mut form, self.program[id].span, inner));
        let expr = &mut self.program[id];
        (expr.form, expr.of, expr.place) = (form, of.clone(), place);
        of
    }

    /// `inner` is the place of the first part.
    fn form(&mut self, form: &mut Form, span: Span, inner: Place) -> Type {
        match form {
            // (48), (87)
            Form::Val(literal) => literal.of.clone(),
            // (49), (88)
            Form::Return { atom, .. } => self.atom(atom),
            // (50), (89)
            Form::BindN(first, second) => {
                self.expr(*first, inner);
                self.expr(*second, Place { depth: inner.depth - 1, ..inner })
            }
            // (51), (90)
            Form::BindS(variable, value, body) => {
                let (shape, found) = (std::mem::take(&mut variable.of), self.expr(*value, inner));
                let fits = self.expect(variable.span, ["(51)", "(90)"], &shape, &found);
                (variable.of, variable.slot) = (if fits { found } else { shape }, inner.height);
                self.variables.push(variable.name, variable.clone());
                let of = self.expr(*body, Place { height: inner.height + variable.of.width(), ..inner });
                self.variables.pop(variable.name);
                of
            }
            // (52), (91)
            Form::BindMs { values, functions, body } => self.bind_ms(values, functions, *body, inner),
            // (53), (92)
            Form::If(condition, yes, no) => {
                self.check(*condition, inner, ["(53)", "(92)"], &Type::Bool);
                // The conditional is gone once it has chosen.
                let branch = Place { depth: inner.depth - 1, ..inner };
                if self.program.is_implied(*no, span) && self.expr(*no, branch) == Type::Unit {
                    return self.without_else(*yes, branch);
                }
                let of = self.expr(*yes, branch);
                self.check(*no, branch, ["(53)", "(92)"], &of);
                of
            }
            // (54), (93)
            Form::Apply { name, callee, arguments } => {
                *callee = self.callee(*name, span, inner.owner);
                self.apply(*callee, arguments, span, inner)
            }
            // (55), (94)
            Form::Modify { name, operation, atoms } => {
                atoms.iter_mut().for_each(|atom| _ = self.atom(atom));
                self.modify(*name, operation, atoms, span)
            }
        }
    }

    fn without_else(&mut self, branch: ExprId, place: Place) -> Type {
        let (found, span) = (self.expr(branch, place), self.program[branch].span);
        if matches!(found, Type::Unit | Type::Any) {
            return Type::Unit;
        }
        self.fail(|checker| {
            Diagnostic::mismatch(span, ["(53)", "(92)"][checker.system as usize], "unit", &found.to_string())
                .help("an `if` without `else` has type `unit`")
        })
    }

    #[inline(never)]
    fn bind_ms(
        &mut self,
        values: &mut [(Variable, Literal)],
        functions: &[FunctionId],
        body: ExprId,
        inner: Place,
    ) -> Type {
        self.require_distinct(values.iter().map(|(variable, _)| (variable.name, variable.span)).collect());
        self.require_distinct(
            functions.iter().map(|&function| (self.program[function].name, self.program[function].span)).collect(),
        );
        functions.iter().for_each(|&function| self.function(function, inner.owner));
        let mut height = inner.height;
        for (variable, literal) in values.iter_mut() {
            (variable.of, variable.slot) = (literal.of.clone(), height);
            height += literal.of.width();
            self.variables.push(variable.name, variable.clone());
        }
        let of = self.expr(body, Place { height, ..inner });
        values.iter().for_each(|(variable, _)| self.variables.pop(variable.name));
        functions.iter().for_each(|&function| self.functions.pop(self.program[function].name));
        of
    }

    /// (39), (40)
    #[inline(never)]
    fn atom(&mut self, atom: &mut Atom) -> Type {
        let Atom::Var(variable) = atom else { return atom.of().clone() };
        if let Some(bound) = self.variables.get(variable.name) {
            (variable.of, variable.slot) = (bound.of.clone(), bound.slot);
            return bound.of.clone();
        }
        self.fail(|checker| {
            let (symbols, name) = (&checker.program.symbols, &checker.program.symbols[variable.name]);
            let error = Diagnostic::error(variable.span, format!("unbound variable `{name}` in rule (39)"));
            let error = error.suggest(
                name,
                checker.variables.names().chain(checker.program.constants.names()).map(|known| &symbols[known]),
            );
            if checker.operations.contains_key(&format!("{name}.get")) {
                error.help(format!("read the state with `{name}.get (…)`"))
            } else {
                error
            }
        })
    }

    /// (46), (85). A function from further out goes into the local φ of the one that names it.
    #[inline(never)]
    fn callee(&mut self, name: Symbol, span: Span, owner: Option<FunctionId>) -> Option<Callee> {
        let found = self.functions.get(name).copied();
        if let Some((callee, declared_in)) =
            found.filter(|&(callee, declared_in)| callee.fuel.is_some() || declared_in == owner)
        {
            if let Some(owner) = owner.filter(|&it| declared_in != owner && self.locals.insert((it, callee.function))) {
                self.program[owner].locals.push(callee.function);
            }
            return Some(callee);
        }
        self.fail(|checker| {
            let (symbols, text) = (&checker.program.symbols, &checker.program.symbols[name]);
            let error = Diagnostic::error(
                span,
                format!("unknown function `{text}` in rule {}", ["(46)", "(85)"][checker.system as usize]),
            );
            match owner {
                _ if found.is_some() => {
                    error.help("functions are closed: a local one cannot call the function around it")
                }
                Some(owner) if checker.program[owner].name == name => {
                    error.help("a function calls itself only in its `succ` body: `fuel N zero { … } succ { … }`")
                }
                _ if checker.operation(text, &Type::Any).is_some() => {
                    error.help(format!("it is an operation: write `modify {text} (…)`"))
                }
                _ => error
                    .help("a function must be defined before it is named")
                    .suggest(text, checker.functions.names().map(|it| &symbols[it])),
            }
        });
        None
    }

    #[inline(never)]
    fn apply(&mut self, callee: Option<Callee>, arguments: &[ExprId], span: Span, inner: Place) -> Type {
        let parameters: Vec<Type> =
            callee.iter().flat_map(|it| &self.program[it.function].parameters).map(|it| it.of.clone()).collect();
        let mut height = inner.height + 1;
        for (index, &argument) in arguments.iter().enumerate() {
            self.check(
                argument,
                Place { height, ..inner },
                ["(54)", "(93)"],
                parameters.get(index).unwrap_or(&Type::Any),
            );
            height += self.program[argument].of.width();
        }
        let Some(Callee { function, .. }) = callee else { return Type::Any };
        if parameters.len() != arguments.len() {
            self.fail(|checker| {
                let error = Diagnostic::error(
                    span,
                    format!("wrong number of arguments in rule {}", ["(54)", "(93)"][checker.system as usize]),
                );
                error
                    .label(format!("expected {}, found {}", parameters.len(), arguments.len()))
                    .help(format!("its type is {}", checker.program.signature(function)))
            });
        }
        self.program[function].result.clone()
    }
}
