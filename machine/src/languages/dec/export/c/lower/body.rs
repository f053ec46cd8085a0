//! A function that is being written.

use super::{Lowering, effects::Effects, range::Range};
use crate::{
    languages::dec::{
        export::c::{
            names, prune,
            tree::{BlockId, Declared, Expr, Function, FunctionId, Kind, Linkage, Local, LocalId, Statement},
        },
        syntax::program::{Type, Variable},
    },
    text::mangle::Names,
};
use rustc_hash::FxHashMap;

pub(super) struct Body<'a> {
    pub(super) whole: &'a Lowering<'a>,
    /// Its locals have their names from the source, and temporaries none, until it is finished.
    pub(super) function: Function,
    /// The block that is being written, and how many statements all blocks have.
    pub(super) block: BlockId,
    pub(super) written: usize,
    /// What each variable in scope is, by its slot.
    pub(super) variables: FxHashMap<u32, Expr>,
    /// What is known of the numbers in locals.
    pub(super) ranges: FxHashMap<LocalId, Range>,
    pub(super) fuel: Option<LocalId>,
    /// Whether it calls itself other than by going round its loop.
    pub(super) recurs: bool,
    pub(super) may_stick_at_zero: bool,
    /// The greatest depth of another function that it calls.
    pub(super) deepest_callee: u128,
    /// Whether it uses a table that has to be filled first.
    pub(super) needs_filling: bool,
}

/// The type of a result.
pub(super) fn returned(of: Declared) -> Declared {
    if matches!(of, Declared::Data(Type::Unit, _)) { Declared::Void } else { of }
}

impl<'a> Body<'a> {
    pub(super) fn new(whole: &'a Lowering<'a>, name: String, linkage: Linkage, result: Declared) -> Self {
        let (comment, locals, blocks) = (String::new(), Vec::new(), vec![Vec::new()]);
        Body {
            whole,
            function: Function { name, comment, linkage, result, parameters: 0, locals, blocks },
            block: BlockId(0),
            written: 0,
            variables: FxHashMap::default(),
            ranges: FxHashMap::default(),
            fuel: None,
            recurs: false,
            may_stick_at_zero: false,
            deepest_callee: 0,
            needs_filling: false,
        }
    }

    pub(super) fn local(&mut self, name: &str, of: Declared) -> LocalId {
        self.function.locals.push(Local { name: name.into(), of });
        LocalId(self.function.locals.len() - 1)
    }

    pub(super) fn parameter(&mut self, name: &str, of: Declared) -> Expr {
        self.function.parameters += 1;
        let local = self.local(name, of);
        self.function.local(local)
    }

    /// Takes a DEC function's parameters, and gives those that C has: none is of type `unit`.
    pub(super) fn parameters(&mut self, parameters: &[Variable]) -> Vec<Expr> {
        let mut kept = Vec::new();
        for variable @ Variable { name, of, slot, .. } in parameters {
            let value = match of {
                Type::Unit => Expr::unit(),
                _ => self.parameter(&self.whole.program.symbols[*name], Declared::Data(of.clone(), variable.alias())),
            };
            kept.extend((*of != Type::Unit).then(|| value.clone()));
            self.variables.insert(*slot, value);
        }
        kept
    }

    pub(super) fn emit(&mut self, statement: Statement) {
        self.written += usize::from(!matches!(statement, Statement::Nothing));
        self.function.blocks[self.block.0].push(statement);
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.function.blocks.push(Vec::new());
        BlockId(self.function.blocks.len() - 1)
    }

    pub(super) fn within<T>(&mut self, block: BlockId, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.block, block);
        let result = write(self);
        self.block = outer;
        result
    }

    /// A new variable, and the statement that gives it `value`.
    pub(super) fn declaration(&mut self, name: &str, value: Expr) -> (Expr, Statement) {
        let local = self.local(name, Declared::Data(value.of.clone(), None));
        self.ranges.insert(local, self.range(&value));
        (self.function.local(local), Statement::Declare(local, Some(value)))
    }

    /// Evaluates it now, unless it is a literal or a variable.
    pub(super) fn pin(&mut self, value: Expr) -> Expr {
        if matches!(value.kind, Kind::Literal(_) | Kind::Local(_)) {
            return value;
        }
        let (temporary, declaration) = self.declaration("", value);
        self.emit(declaration);
        temporary
    }

    /// Evaluates it for what it does.
    pub(super) fn discard(&mut self, value: Expr) -> Expr {
        if value.has_call() {
            self.emit(Statement::Evaluate(value));
        }
        Expr::unit()
    }

    /// A call as an expression; one without a result is made at once.
    pub(super) fn call(&mut self, function: FunctionId, arguments: Vec<Expr>, of: &Type) -> Expr {
        let call = Expr { kind: Kind::Call(function, arguments), of: of.clone() };
        if *of == Type::Unit { self.discard(call) } else { call }
    }

    /// Tidies the function, names its locals, and says what a call of it may do.
    pub(super) fn finish(mut self) -> (Function, Effects) {
        let is_used = match self.function.is_defined() {
            true => prune::locals(&mut self.function),
            false => vec![true; self.function.parameters],
        };
        let (mut names, mut temporaries) = (Names::default(), 0);
        let mut locals: Vec<&mut Local> =
            self.function.locals.iter_mut().zip(is_used).filter_map(|(it, used)| used.then_some(it)).collect();
        locals.sort_by_key(|local| local.name.is_empty());
        for local in locals {
            if local.name.is_empty() {
                temporaries += 1;
                local.name = format!("t{temporaries}");
            }
            local.name = names::local(&mut names, &self.whole.names, &local.name);
        }
        let effects = self.effects_of_body();
        (self.function, effects)
    }
}
