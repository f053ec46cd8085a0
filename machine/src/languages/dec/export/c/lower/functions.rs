//! The program's functions, and `main`.

use super::{
    Entry, Lowering,
    body::{Body, returned},
};
use crate::{
    languages::dec::{
        export::c::tree::{Declared, Expr, FunctionId, Kind, Linkage, LocalId, Loop, Operator, Service, Statement},
        syntax::program::{self, ExprId, Literal, Type},
    },
    runtime::builtin::Builtin,
    text::diagnostic::Diagnostic,
};

/// More calls than this under way are worth a warning even on a stack of some MiB.
const DEEP: u128 = 10_000;

fn calls_nest(depth: u128) -> String {
    format!("Calls nest at most {depth} deep.")
}

impl Lowering<'_> {
    pub(super) fn functions(&mut self) {
        let (program, ids) = (self.program, (0..self.program.functions.len() as u32).map(program::FunctionId));
        // All are named before any variable is.
        let named = |id| match self.exported.get(&id) {
            Some(public) if program[id].succ.is_none() => (id, public.clone(), Linkage::Public),
            _ => (id, self.names.fresh("fn_", &program.symbols[program[id].name]), self.inner_linkage()),
        };
        for (id, name, linkage) in ids.map(named).collect::<Vec<_>>() {
            let entry = self.function(id, name, linkage);
            let public = self.exported.get(&id).filter(|_| entry.takes_fuel).cloned();
            let entry = public.map_or(entry, |name| self.with_own_fuel(id, name, entry));
            self.entries.push(entry);
        }
        self.shape.main.into_iter().for_each(|main| self.main(main));
    }

    fn result(&self, id: program::FunctionId) -> Declared {
        returned(Declared::Data(self.program[id].result.clone(), self.program[id].result_alias))
    }

    fn function(&mut self, id: program::FunctionId, name: String, linkage: Linkage) -> Entry {
        let (declared, mut body) = (&self.program[id], Body::new(self, name, linkage, self.result(id)));
        if declared.succ.is_some() {
            body.parameter("fuel", Declared::Data(Type::Nat, None));
            body.fuel = Some(LocalId(0));
        }
        body.parameters(&declared.parameters);
        body.write_bodies(declared);
        body.fill_first(body.needs_filling && self.shape.main.is_none());
        let own = if body.recurs { u128::from(declared.fuel) + 1 } else { 1 };
        let (is_first_deep, looks_endless) =
            (own > DEEP || body.deepest_callee <= DEEP, body.recurs && body.may_stick_at_zero);
        let (depth, (mut function, effects)) = (own.saturating_add(body.deepest_callee), body.finish());
        self.unit.looks_endless |= looks_endless;
        if depth > DEEP && is_first_deep {
            let message = format!(
                "in C, calls of `{}` can nest {depth} deep, and overflow the stack",
                &self.program.symbols[declared.name]
            );
            let help = "only a function's call of itself in tail position becomes a loop; its fuel bounds the others";
            self.warnings.push(Diagnostic::warning(declared.span, message).help(help));
        }
        function.comment = match declared.succ {
            Some(_) if self.exported.contains_key(&id) => String::new(),
            _ => self.comment(id, depth),
        };
        Entry { function: self.add(function, effects), takes_fuel: declared.succ.is_some(), depth }
    }

    fn comment(&self, id: program::FunctionId, depth: u128) -> String {
        match self.program[id].succ {
            Some(_) => format!("Its fuel is {}. {}", self.program[id].fuel, calls_nest(depth)),
            None if depth > 1 => calls_nest(depth),
            None => String::new(),
        }
    }

    /// The public face of a function that has fuel.
    fn with_own_fuel(&mut self, id: program::FunctionId, name: String, inner: Entry) -> Entry {
        let (declared, mut body) = (&self.program[id], Body::new(self, name, Linkage::Public, self.result(id)));
        let fuel = Expr::literal(&Literal::number(declared.fuel, declared.fuel_spelling));
        let arguments = [fuel].into_iter().chain(body.parameters(&declared.parameters)).collect();
        let result = body.call(inner.function, arguments, &declared.result);
        if result.of != Type::Unit {
            body.emit(Statement::Return(Some(result)));
        }
        let (depth, (mut function, effects)) = (inner.depth.saturating_add(1), body.finish());
        function.comment = self.comment(id, depth);
        Entry { function: self.add(function, effects), takes_fuel: false, depth }
    }

    fn main(&mut self, main: ExprId) {
        let mut body = Body::new(self, "main".into(), Linkage::Public, Declared::Int);
        let result = body.value(main);
        body.serve(&Service::Print(result.of.clone()), result, &Type::Unit);
        body.emit(Statement::Return(Some(Expr::number(0))));
        body.fill_first(true);
        let (depth, (mut function, effects)) = (body.deepest_callee.saturating_add(1), body.finish());
        function.comment = if depth > 1 { calls_nest(depth) } else { String::new() };
        self.add(function, effects);
    }
}

impl Body<'_> {
    fn write_bodies(&mut self, function: &program::Function) {
        let is_void = function.result == Type::Unit;
        let end = |body: &mut Self, id| if is_void { body.perform(id) } else { body.conclude(id) };
        match function.succ.zip(self.fuel) {
            None => end(self, function.zero),
            Some((succ, fuel)) if self.ends_in_own_call(succ) => {
                let turn = self.new_block();
                self.within(turn, |body| body.conclude(succ));
                self.function.blocks[turn.0].pop_if(|last| matches!(last, Statement::Continue));
                self.emit(Statement::For(Loop::Down(fuel), turn));
                end(self, function.zero);
            }
            Some((succ, fuel)) => {
                let is_spent = Expr::binary(Operator::Of(Builtin::Eq), self.function.local(fuel), Expr::number(0));
                let (zero, no_else) = (self.new_block(), self.new_block());
                self.within(zero, |body| body.conclude(function.zero));
                self.may_stick_at_zero = self.effects_of_body().sticks;
                self.emit(Statement::If(is_spent, zero, no_else));
                end(self, succ);
            }
        }
    }

    fn fill_first(&mut self, is_needed: bool) {
        let call = |fill: FunctionId| Statement::Evaluate(Expr { kind: Kind::Call(fill, Vec::new()), of: Type::Unit });
        self.function.blocks[0].splice(..0, self.whole.fill.filter(|_| is_needed).map(call));
    }
}
