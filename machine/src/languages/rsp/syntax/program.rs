//! RSP1's syntax (Figure 1), with room for what the type checker finds out.

use super::{
    ids::{Arrow, CaseId, ExprId, VarId},
    objects::{Objects, Type},
};
use crate::{
    runtime::heap::TAGS,
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Span,
        symbol::{Symbol, Symbols},
    },
};
use rustc_hash::FxHashMap;
use std::{
    ops::{Index, IndexMut},
    rc::Rc,
};

macro_rules! indexed {
    ($($id:ident => $field:ident: $item:ty),*) => {$(


        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.0 as usize]
            }
        }
    )*};
}
indexed!(ExprId => exprs: Expr, CaseId => cases: Case, VarId => variables: Variable);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    /// A constant. Until it is checked, every name is one.
    Const(Symbol),
    Var(VarId),
    Null,
    App(ExprId, ExprId),
    /// A pattern abstraction; with no case, ε.
    Cases(Option<CaseId>),
    /// `[]`
    Empty,
    /// `[label = value, binder.rest]`, or without a binder `[label = value, rest]`.
    Field {
        label: Symbol,
        value: ExprId,
        binder: Option<VarId>,
        rest: ExprId,
    },
    /// Until it is checked, an attribute read is a selection too.
    Select(ExprId, Symbol),
    Read(ExprId, Symbol),
    Write {
        key: ExprId,
        attribute: Symbol,
        value: ExprId,
    },
    /// The type is stated for a variable that nothing names.
    Ascribe(ExprId, VarId),
    /// With an index into the program's groups of definitions.
    LetRec(u32, ExprId),
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) form: Form,
    pub(crate) span: Span,
    pub(crate) of: Type,
    /// The innermost variable in scope.
    pub(crate) scope: Option<VarId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sugar {
    None,
    Let,
    If,
}

/// `alias \ pattern \ variables -> body | next`
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) alias: VarId,
    pub(crate) pattern: ExprId,
    pub(crate) variables: Vec<VarId>,
    pub(crate) body: ExprId,
    pub(crate) next: Option<CaseId>,
    pub(crate) sugar: Sugar,
    pub(crate) span: Span,
    /// The abstraction that it is a case of.
    pub(crate) owner: ExprId,
}

impl Case {
    /// A case that is not yet part of an abstraction.
    pub(crate) fn new(
        alias: VarId,
        pattern: ExprId,
        variables: Vec<VarId>,
        body: ExprId,
        sugar: Sugar,
        span: Span,
    ) -> Case {
        Case { alias, pattern, variables, body, next: None, sugar, span, owner: ExprId(0) }
    }
}

/// Where a variable's value is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    /// Nowhere: it is bound in a type.
    Type,
    /// In the environment that is so many deep.
    Local {
        level: u32,
        slot: u32,
    },
    /// A definition variable: its body runs, in the environment that is so many deep.
    Rec {
        level: u32,
        body: ExprId,
    },
    Global,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) stated: Option<Rc<TypeTerm>>,
    pub(crate) of: Option<Type>,
    pub(crate) home: Home,
    /// The variable bound before it, among those in scope.
    pub(crate) outer: Option<VarId>,
}

/// A type or a kind as written. A bound variable states its own type.
#[derive(Debug)]
pub(crate) enum TypeTerm {
    Type,
    Family(Symbol, Vec<ExprId>, Span),
    Pi(Arrow, VarId, Rc<TypeTerm>),
    Record(Vec<(Symbol, VarId)>, Span),
}

#[derive(Clone, Debug)]
pub(crate) enum Phrase {
    /// A type family, a constructor or an attribute.
    Declare(VarId),
    Rec(u32),
    /// A term, whose value a global may keep.
    Evaluate(ExprId, Option<VarId>),
}

/// The name of a variable that the source does not name.
pub(crate) const UNNAMED: Symbol = Symbol(0);

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) symbols: Symbols,
    pub(crate) exprs: Vec<Expr>,
    pub(crate) cases: Vec<Case>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) groups: Vec<Vec<(VarId, ExprId)>>,
    pub(crate) phrases: Vec<Phrase>,
    pub(crate) objects: Objects,
    /// Σ: each constant's type or kind.
    pub(crate) signature: FxHashMap<Symbol, Type>,
    pub(crate) globals: FxHashMap<Symbol, VarId>,
}

impl Program {
    pub(crate) fn new() -> Program {
        let mut symbols = Symbols::default();
        symbols.intern("");
        let (exprs, cases, variables, groups, phrases, objects, signature, globals) = Default::default();
        Program { symbols, exprs, cases, variables, groups, phrases, objects, signature, globals }
    }

    pub(crate) fn add(&mut self, form: Form, span: Span) -> Parsed<ExprId> {
        if self.exprs.len().max(self.symbols.len()) >= TAGS - 1 {
            return Err(Diagnostic::error(span, format!("a program may have {TAGS} nodes at most")).into());
        }
        self.exprs.push(Expr { form, span, of: Type::Error, scope: None });
        Ok(ExprId(self.exprs.len() as u32 - 1))
    }

    pub(crate) fn variable(&mut self, name: Symbol, span: Span, stated: Option<Rc<TypeTerm>>) -> VarId {
        self.variables.push(Variable { name, span, stated, of: None, home: Home::Type, outer: None });
        VarId(self.variables.len() as u32 - 1)
    }

    /// A new global that has the type of an attribute's entries.
    pub(crate) fn entry_of(&mut self, attribute: Symbol, name: Symbol, span: Span) -> VarId {
        let variable = self.variable(name, span, None);
        let of = if let Some(Type::Pi(_, _, parts)) = self.signature.get(&attribute) {
            parts[1].clone()
        } else {
            Type::Error
        };
        (self[variable].of, self[variable].home) = (Some(of), Home::Global);
        self.globals.insert(name, variable);
        variable
    }

    pub(crate) fn name(&self, variable: VarId) -> &str {
        &self.symbols[self[variable].name]
    }

    /// Whether its name means this variable in the next phrase.
    pub(crate) fn is_global(&self, variable: VarId) -> bool {
        self.globals.get(&self[variable].name) == Some(&variable)
    }

    pub(crate) fn is_constructor(&self, name: Symbol) -> bool {
        let constructs =
            |of: &Type| !matches!(of, Type::Pi(Arrow::Attribute, ..)) && !matches!(of.result(), Type::Kind);
        self.signature.get(&name).is_some_and(constructs)
    }

    /// A checked term's type, or the solution if that is a solved unknown.
    pub(crate) fn type_of_term(&self, term: ExprId) -> &Type {
        self.objects.head(&self[term].of)
    }

    pub(crate) fn cases(&self, first: Option<CaseId>) -> impl Iterator<Item = CaseId> {
        std::iter::successors(first, |&case| self[case].next)
    }

    /// Whether `case` is the first of its abstraction.
    #[inline]
    pub(crate) fn is_first(&self, case: CaseId) -> bool {
        matches!(self[self[case].owner].form, Form::Cases(first) if first == Some(case))
    }

    /// The function of an application, unless that is an abstraction applied where it stands, as in a `let`.
    #[inline]
    pub(crate) fn called(&self, application: ExprId) -> Option<ExprId> {
        let Form::App(function, _) = self[application].form else { return None };
        (!matches!(self[function].form, Form::Cases(_))).then_some(function)
    }

    /// A global for a value at a debugger's prompt, which fits wherever it is used.
    pub(crate) fn add_untyped_global(&mut self, name: &str) -> VarId {
        let (name, variable) = (self.symbols.intern(name), VarId(self.variables.len() as u32));
        self.variables.push(Variable {
            name,
            span: Span::default(),
            stated: None,
            of: Some(Type::Error),
            home: Home::Global,
            outer: None,
        });
        self.globals.insert(name, variable);
        variable
    }

    /// The head of an application, and its arguments.
    pub(crate) fn spine(&self, mut head: ExprId) -> (ExprId, Vec<ExprId>) {
        let mut arguments = Vec::new();
        while let Form::App(function, argument) = self[head].form {
            arguments.push(argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    /// The labels and fields of a record as written, each with its binder.
    pub(crate) fn fields(&self, record: ExprId) -> impl Iterator<Item = (Symbol, ExprId, Option<VarId>)> {
        let mut next = record;
        std::iter::from_fn(move || {
            let Form::Field { label, value, binder, rest } = self[next].form else { return None };
            next = rest;
            Some((label, value, binder))
        })
    }
}
