//! The operations that `modify` can name, and their types: (55) and (94).

use super::Checker;
use crate::{
    languages::dec::syntax::program::{Atom, Cells, Operation, Type, type_of_atoms},
    runtime::builtin::Builtin,
    text::{diagnostic::Diagnostic, source::Span, symbol::Symbol},
};

const OUTSIDE: [&str; 4] = ["print", "read", "random", "clock"];

impl Checker<'_> {
    pub(super) fn declare_operation(&mut self, name: String, span: Span, entry: (Operation, Type, Type)) {
        if Builtin::named(&name).is_some()
            || OUTSIDE.contains(&&*name)
            || self.operations.insert(name.clone(), entry).is_some()
        {
            self.errors.push(Diagnostic::error(span, format!("there is already an operation `{name}`")));
        }
    }

    pub(super) fn declare_cells(&mut self, index: usize) {
        let Cells { name, span, initial, length, .. } = self.program.state[index].clone();
        let (name, of) = (self.program.symbols[name].to_string(), initial.of);
        let (key, entry) = if length.is_some() {
            (Type::Nat, Type::Tuple([Type::Nat, of.clone()].into()))
        } else {
            (Type::Unit, of.clone())
        };
        self.declare_operation(format!("{name}.get"), span, (Operation::Get(index), key, of));
        self.operations.insert(format!("{name}.set"), (Operation::Set(index), entry, Type::Unit));
    }

    pub(super) fn declare_extern(&mut self, index: usize) {
        let external = self.program.externs[index].clone();
        self.declare_operation(
            self.program.symbols[external.name].into(),
            external.span,
            (Operation::Outside, external.from, external.to),
        );
    }

    /// An operation with the types that it takes and gives. `print`, `random`, `eq` and those on tuples take more than one.
    pub(super) fn operation(&self, name: &str, found: &Type) -> Option<(Operation, Type, Type)> {
        let pair = |of: Type| Type::Tuple([of.clone(), of].into());
        if let Some(builtin) = Builtin::named(name) {
            let from = match builtin {
                Builtin::Not => Type::Bool,
                _ if builtin.takes_bool() || builtin == Builtin::Eq && *found == pair(Type::Bool) => pair(Type::Bool),
                _ => pair(Type::Nat),
            };
            return Some((
                Operation::Builtin(builtin),
                from,
                if builtin.gives_bool() { Type::Bool } else { Type::Nat },
            ));
        }
        Some(match name {
            Operation::TUPLE => (Operation::Tuple, found.clone(), found.clone()),
            _ if let Some(index) = Operation::member_named(name) => match found {
                Type::Tuple(parts) if index < parts.len() => {
                    (Operation::Member(index), found.clone(), parts[index].clone())
                }
                Type::Any => (Operation::Member(index), Type::Any, Type::Any),
                _ => return None,
            },
            "print" => (Operation::Outside, found.clone(), Type::Unit),
            "random" if *found != Type::Unit => (Operation::Outside, Type::Nat, Type::Nat),
            "read" | "random" | "clock" => (Operation::Outside, Type::Unit, Type::Nat),
            _ => self.operations.get(name)?.clone(),
        })
    }

    #[inline(never)]
    pub(super) fn modify(
        &mut self,
        name: Symbol,
        resolved: &mut Option<Operation>,
        atoms: &[Atom],
        span: Span,
    ) -> Type {
        let found = type_of_atoms(atoms);
        let Some((operation, from, to)) = self.operation(&self.program.symbols[name], &found) else {
            return self.fail(|checker| {
                let known = checker.operations.keys().map(String::as_str).chain(Builtin::NAMES).chain(OUTSIDE);
                let name = &checker.program.symbols[name];
                if let Some(index) = Operation::member_named(name) {
                    return Diagnostic::error(span, format!("a value of type `{found}` has no member {}", index + 1));
                }
                Diagnostic::error(span, format!("unknown operation `{name}`"))
                    .help("declare it with `state` or `extern`")
                    .suggest(name, known)
            });
        };
        *resolved = Some(operation);
        if let (Operation::Tuple, Err(error)) = (operation, to.require_small(span)) {
            return self.fail(|_| error);
        }
        match &from {
            Type::Tuple(parts) if parts.len() == atoms.len() => {
                parts
                    .iter()
                    .zip(atoms)
                    .for_each(|(part, atom)| _ = self.expect(atom.span(), ["(55)", "(94)"], part, atom.of()));
            }
            _ => {
                _ = self.expect(
                    atoms.iter().map(Atom::span).reduce(Span::to).unwrap_or(span),
                    ["(55)", "(94)"],
                    &from,
                    &found,
                )
            }
        }
        to
    }
}
