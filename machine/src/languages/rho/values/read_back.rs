//! Reads values back as terms: a closure as its rule, with the values that it holds filled in.

use super::{
    data::{self, Closure, Object, Owner},
    theory::bag,
};
use crate::{
    languages::rho::syntax::{
        notation::Shapes,
        program::{Form, Node, Notation, Program, Term, VariableId},
        shape::{self, Shape},
    },
    runtime::{heap::Value, state::State},
    text::{layer::VariableKey, nesting::deeper, symbol::Symbol, tree::Tree},
};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

#[derive(Clone, Copy)]
pub(crate) enum ValuePart {
    Value(Value),
    /// A constant with only its first so many arguments.
    Prefix(Value, usize),
    /// A bag's members from this position on; and its constant with only the one at this position.
    Members(Value, u32),
    Member(Value, u32),
    /// Source with the values of an environment filled in. Each closure that a walk enters is a new `copy` of its
    /// rule, whose variables are its own.
    Code {
        node: Node,
        env: Value,
        copy: u32,
    },
    /// A global, by its name.
    Global(Symbol),
    /// The pattern `ref X` of `!`, and its variable.
    RefPattern,
    RefVariable,
}

impl ValuePart {
    pub(crate) fn code(node: Node, env: Value) -> ValuePart {
        ValuePart::Code { node, env, copy: 0 }
    }
}

/// What bound variables are called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    AsWritten,
    /// As written, unless that would capture a global.
    Apart,
    /// As written, and two are the same only if their names are.
    Significant,
    /// As written, and `let`, `;` and a constraint are the applications that they stand for.
    Unsugared,
    /// As written, and a subterm that a REC rule repeats stands in each of its places.
    Unshared,
}

#[derive(Clone)]
pub(crate) struct Values<'a> {
    pub(crate) program: &'a Program,
    pub(crate) state: &'a State,
    pub(crate) notation: Notation,
    naming: Naming,
    /// By symbol, if functions are to go by their names.
    globals: &'a [Value],
    copies: std::cell::Cell<u32>,
    /// The globals that rules name, which a bound variable of the same name would capture.
    named_globals: OnceCell<FxHashSet<Symbol>>,
}

impl<'a> Values<'a> {
    pub(crate) fn new(program: &'a Program, state: &'a State) -> Self {
        let (copies, named_globals) = Default::default();
        Values {
            program,
            state,
            notation: program.notation,
            naming: Naming::AsWritten,
            globals: &[],
            copies,
            named_globals,
        }
    }

    pub(crate) fn naming(self, naming: Naming) -> Self {
        Values { naming, ..self }
    }

    pub(crate) fn among(self, globals: &'a [Value]) -> Self {
        Values { globals, ..self }
    }

    pub(crate) fn tree(&self, value: Value) -> Tree<'a> {
        Tree::new(self.clone(), ValuePart::Value(value))
    }

    pub(crate) fn code(&self, node: Node, env: Value) -> Tree<'a> {
        Tree::new(self.clone(), ValuePart::code(node, env))
    }

    /// The shape of a part, among the parts `P` of a larger term.
    #[inline]
    pub(crate) fn shape_in<P: From<ValuePart>>(&self, part: ValuePart) -> Shape<'a, P> {
        match part {
            ValuePart::Value(value) => self.value(value),
            ValuePart::Prefix(value, count) => self.prefix(value, count),
            ValuePart::Members(bag, position) => self.members(bag, position),
            ValuePart::Member(bag, position) => {
                Shape::App(ValuePart::Prefix(bag, 0).into(), self.member(bag, position).into())
            }
            ValuePart::Code { node, env, copy } => self.source(node, env, copy),
            ValuePart::Global(name) => Shape::free(&self.program.symbols[name]),
            ValuePart::RefPattern => Shape::Ref(ValuePart::RefVariable.into()),
            ValuePart::RefVariable => Shape::Variable("X".into(), Some(VariableKey { binder: u32::MAX, variable: 0 })),
        }
    }

    #[inline(always)]
    fn prefix<P: From<ValuePart>>(&self, value: Value, count: usize) -> Shape<'a, P> {
        let heap = &self.state.heap;
        match count.checked_sub(1) {
            Some(last) => {
                Shape::App(ValuePart::Prefix(value, last).into(), ValuePart::Value(heap.field(value, last)).into())
            }
            None => Shape::Const(&self.program.symbols[Symbol(heap.header(value).tag())]),
        }
    }

    fn member(&self, bag: Value, position: u32) -> ValuePart {
        ValuePart::Value(bag::seek(&self.state.heap, bag, position, 1).map_or(Value::NONE, |(entry, _)| entry.member))
    }

    /// A bag is nested to the right.
    fn members<P: From<ValuePart>>(&self, bag: Value, position: u32) -> Shape<'a, P> {
        let is_last = position + 2 == bag::size(&self.state.heap, bag);
        let rest = if is_last { self.member(bag, position + 1) } else { ValuePart::Members(bag, position + 1) };
        Shape::App(ValuePart::Member(bag, position).into(), rest.into())
    }

    #[inline]
    fn value<P: From<ValuePart>>(&self, value: Value) -> Shape<'a, P> {
        let part = |value| P::from(ValuePart::Value(value));
        match data::decode(&self.state.heap, value) {
            Object::Constructor { arity, .. } => self.prefix(value, arity),
            Object::Numeral(numeral) => Shape::Numeral(numeral),
            Object::Bag { .. } => self.members(value, 0),
            Object::Spine { function, argument } => Shape::App(part(function), part(argument)),
            Object::Structure { left, right } => Shape::Struct(part(left), part(right)),
            Object::Choice { first, rest } => Shape::Choice(part(first), part(rest)),
            Object::Closure(Closure { rule, env }) => self.source(self.program[rule].node, env, self.new_copy()),
            Object::Location(cell) => {
                Shape::Location(self.state.store[cell].number, part(self.state.store[cell].value))
            }
            Object::Failure { site, env, argument } => {
                let (copy, argument) = (self.new_copy(), part(argument));
                let code = |node| P::from(ValuePart::Code { node, env, copy });
                match self.program[site] {
                    Term::Rule(rule) if self.program[rule].guarded => Shape::FailedGuard { rule: code(site), argument },
                    Term::Rule(rule) => Shape::Failure {
                        pattern: code(self.program[rule].pattern),
                        argument,
                        body: code(self.program[rule].body),
                    },
                    Term::If(_, yes, _) => {
                        Shape::Failure { pattern: part(self.program.truth(true)), argument, body: code(yes) }
                    }
                    _ => Shape::Failure {
                        pattern: ValuePart::RefPattern.into(),
                        argument,
                        body: ValuePart::RefVariable.into(),
                    },
                }
            }
        }
    }

    fn new_copy(&self) -> u32 {
        self.copies.update(|count| count.wrapping_add(1));
        self.copies.get()
    }

    fn source<P: From<ValuePart>>(&self, node: Node, env: Value, copy: u32) -> Shape<'a, P> {
        let Term::Local(variable, _) = self.program[node] else {
            let part = |node| ValuePart::Code { node, env, copy }.into();
            return match self.program[node] {
                Term::App(function, argument) if self.naming == Naming::Unsugared => {
                    Shape::App(part(function), part(argument))
                }
                Term::App(function, _)
                    if self.naming == Naming::Unshared
                        && let Some(rule) = self.program.rule_at(function).filter(|rule| rule.form == Form::Shared) =>
                {
                    deeper(|| self.source(rule.body, env, copy))
                }
                _ => shape::of_source(self.program, node, part),
            };
        };
        if let Some(value) = self.look_up(env, variable) {
            return self.value(value);
        }
        let (name, key) = (self.program.name_of(variable), VariableKey { binder: copy, variable: variable.0 });
        match self.naming {
            _ if env != Value::NONE && self.program.lambda.free.contains(&self.program[variable].name) => {
                let (program, primed) = (self.program, format!("{name}'"));
                let is_unused = program.symbols.find(&primed).is_none();
                let name = if is_unused { primed } else { program.unused_name(format!("{primed}{}", variable.0)) };
                Shape::Variable(name.into(), Some(key))
            }
            Naming::Apart if env != Value::NONE && self.named_globals().contains(&self.program[variable].name) => {
                Shape::Variable(format!("{name}'{}", variable.0).into(), Some(key))
            }
            Naming::Significant => Shape::free(name),
            Naming::Unshared
                if let rule = &self.program[self.program[variable].rule]
                    && rule.form == Form::Shared
                    && let Some(Term::App(_, shared)) = self.program.parent(rule.node).map(|it| self.program[it]) =>
            {
                self.source(shared, env, copy)
            }
            _ => Shape::Variable(name.into(), Some(key)),
        }
    }

    /// The value that `env` has for a variable, unless the variable's rule has yet to fire.
    fn look_up(&self, env: Value, variable: VariableId) -> Option<Value> {
        let (heap, program) = (&self.state.heap, self.program);
        let binder = program[variable].rule;
        // A rule comes after those inside it, and a closure's copies have no environment around them.
        let is_inside = |env| {
            matches!(data::environments(heap, env).next(),
                Some((_, Owner::Pattern(rule))) if program[rule].node.0 < program[binder].node.0)
        };
        let (env, owner) = data::environments(heap, heap.outer_beyond(env, is_inside)).next()?;
        let slot = match owner {
            Owner::Pattern(rule) => (rule == binder).then_some(program[variable].slot)?,
            Owner::Captures(rule) => {
                program[rule].captures.iter().flatten().position(|&(it, _)| it == variable)? as u32
            }
        };
        Some(heap.slot(env, 0, slot))
    }

    fn named_globals(&self) -> &FxHashSet<Symbol> {
        let program = self.program;
        let is_in_rule =
            |node| std::iter::successors(Some(node), |&it| program.parent(it)).any(|it| program.rule_at(it).is_some());
        let named = |node| match program[node] {
            Term::Global(name) if is_in_rule(node) => Some(name),
            _ => None,
        };
        self.named_globals.get_or_init(|| program.nodes().filter_map(named).collect())
    }
}

impl Shapes for Values<'_> {
    type Part = ValuePart;

    fn notation(&self) -> Notation {
        self.notation
    }

    #[inline(always)]
    fn shape(&self, part: ValuePart) -> Shape<'_, ValuePart> {
        // A large result is nearly all constructors.
        match part {
            ValuePart::Prefix(value, count) => self.prefix(value, count),
            ValuePart::Value(value)
                if let Object::Constructor { arity, .. } = data::decode(&self.state.heap, value) =>
            {
                self.prefix(value, arity)
            }
            _ => self.shape_in(part),
        }
    }

    fn address(&self, part: ValuePart) -> Option<u32> {
        match part {
            ValuePart::Value(value) => Some(value.0),
            ValuePart::Code { node, env, .. } if let Term::Local(variable, _) = self.program[node] => {
                Some(self.look_up(env, variable)?.0)
            }
            _ => None,
        }
    }

    fn is_compact(&self) -> bool {
        self.state.is_compact
    }

    fn function_name(&self, part: ValuePart) -> Option<&str> {
        let (value, decode) = (Value(self.address(part)?), |value| data::decode(&self.state.heap, value));
        let first = if let Object::Structure { left, .. } = decode(value) { left } else { value };
        let is_function = matches!(decode(first), Object::Closure(_) | Object::Choice { .. });
        is_function.then(|| self.program.holder(self.globals, value))?
    }
}
