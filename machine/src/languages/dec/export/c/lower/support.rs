//! The functions that a program leans on: those that are supplied, and DEC's arithmetic where it is not C's.

use super::{
    Lowering,
    body::{Body, returned},
    effects::Effects,
};
use crate::{
    languages::dec::{
        export::c::{
            names,
            tree::{Declared, Expr, FunctionId, Global, GlobalId, Kind, Linkage, Loop, Operator, Service, Statement},
        },
        syntax::program::{Form, Literal, Operation, Spelling, Type, type_of_atoms},
    },
    runtime::builtin::Builtin::{self, Add, Div, Eq, Le, Lt, Mod, Mul, Or, ShiftLeft, ShiftRight, Sub},
};

const NAT: Declared = Declared::Data(Type::Nat, None);

fn op(left: &Expr, builtin: Builtin, right: &Expr) -> Expr {
    Expr::binary(Operator::Of(builtin), left.clone(), right.clone())
}

/// When a built-in is not stuck, if it can be, and its result.
fn definition(builtin: Builtin, a: &Expr, b: &Expr) -> (Option<(Expr, &'static str)>, Expr) {
    let [zero, bits, most] =
        [Expr::number(0), Expr::number(64), Expr::literal(&Literal::number(u64::MAX, Spelling::Hexadecimal))];
    let plain = op(a, builtin, b);
    match builtin {
        Add => (Some((op(a, Le, &op(&most, Sub, b)), "overflow in add")), plain),
        Mul => (Some((op(&op(b, Eq, &zero), Or, &op(a, Le, &op(&most, Div, b))), "overflow in mul")), plain),
        ShiftLeft => {
            let fits = op(&op(b, Lt, &bits), Builtin::And, &op(a, Le, &op(&most, ShiftRight, b)));
            (
                Some((op(&op(a, Eq, &zero), Or, &fits), "overflow in bit.shl")),
                Expr::choice(op(b, Lt, &bits), plain, zero),
            )
        }
        Sub => (None, Expr::choice(op(a, Lt, b), zero, plain)),
        Div => (None, Expr::choice(op(b, Eq, &zero), zero, plain)),
        Mod => (None, Expr::choice(op(b, Eq, &zero), a.clone(), plain)),
        _ => (None, Expr::choice(op(b, Lt, &bits), plain, zero)),
    }
}

impl Lowering<'_> {
    fn supply(
        &mut self,
        name: String,
        service: Service,
        parameters: &[(&str, Declared)],
        result: Declared,
    ) -> FunctionId {
        let mut body = Body::new(self, name, Linkage::Supplied(service), result);
        parameters.iter().for_each(|(name, of)| _ = body.parameter(name, of.clone()));
        let (function, effects) = body.finish();
        self.add(function, effects)
    }

    /// One that takes the members of a tuple one by one, and nothing for `unit`.
    fn supply_spread(&mut self, name: String, service: Service, from: &Type, to: &Type) -> FunctionId {
        let members: Vec<&Type> = from.members().iter().filter(|of| **of != Type::Unit).collect();
        let names: Vec<String> = match (&service, members.len()) {
            (Service::Random, _) => vec!["bound".into()],
            (_, 1) => vec!["value".into()],
            (_, count) => (1..=count).map(|number| format!("value{number}")).collect(),
        };
        let parameters: Vec<_> =
            names.iter().zip(members).map(|(name, of)| (&**name, Declared::Data(of.clone(), None))).collect();
        self.supply(name, service, &parameters, returned(Declared::Data(to.clone(), None)))
    }

    pub(super) fn supply_stuck(&mut self) {
        let name = self.names.fresh(&self.unit.prefix, "stuck");
        let stuck = self.supply(name, Service::Stuck, &[("why", Declared::Text)], Declared::Void);
        self.effects[stuck.0] = Effects::STICKS;
        self.services.insert(Service::Stuck, stuck);
    }

    /// The externs, and the outside operations that are named anywhere.
    pub(super) fn supplied(&mut self) {
        let (program, is_module) = (self.program, self.shape.module.is_some());
        let in_module = format!("{}ext_", self.unit.prefix);
        for external in &program.externs {
            let own = &program.symbols[external.name];
            let name = self.claim(if is_module { &in_module } else { "ext_" }, own, own, Some(external.span));
            let [from, to] = [&external.from, &external.to].map(|of| Declared::Data(of.clone(), None));
            let function = match is_module {
                true => self.supply_spread(name, Service::Extern, &external.from, &external.to),
                false => self.supply(name, Service::Extern, &[("argument", from)], to),
            };
            self.externs.insert(external.name, function);
        }
        let named = program.exprs.iter().filter_map(|expr| match &expr.form {
            Form::Modify { name, operation: Some(Operation::Outside), atoms } => {
                Some(Service::of(&program.symbols[*name], &type_of_atoms(atoms)))
            }
            _ => None,
        });
        for service in named.chain(self.shape.main.map(|main| Service::Print(program[main].of.clone()))) {
            let (name, from, to) = match &service {
                Service::Stuck | Service::Extern => continue,
                _ if self.services.contains_key(&service) => continue,
                Service::Print(of) => (format!("print_{}", names::of_type(of)), of.clone(), Type::Unit),
                Service::Read => ("read".into(), Type::Unit, Type::Nat),
                Service::Random => ("random".into(), Type::Nat, Type::Nat),
                Service::Clock => ("clock".into(), Type::Unit, Type::Nat),
            };
            let name = self.claim(if is_module { &in_module } else { "dec_" }, &name, &name, None);
            let function = self.supply_spread(name, service.clone(), &from, &to);
            self.services.insert(service, function);
        }
    }

    fn helper(&mut self, name: &str, result: Declared, write: impl FnOnce(&mut Body<'_>)) -> FunctionId {
        let name = self.names.fresh("", name);
        let mut body = Body::new(self, name, Linkage::Static, result);
        write(&mut body);
        let (function, effects) = body.finish();
        self.add(function, effects)
    }

    pub(super) fn support(&mut self) {
        let stuck = self.services[&Service::Stuck];
        let require = self.helper("require", Declared::Void, |body| {
            let holds = body.parameter("holds", Declared::Data(Type::Bool, None));
            let why = body.parameter("why", Declared::Text);
            let [fails, no_else, nothing] = [(); 3].map(|()| body.new_block());
            body.within(fails, |body| {
                body.call(stuck, vec![why], &Type::Unit);
                body.emit(Statement::For(Loop::Forever, nothing));
            });
            body.emit(Statement::If(holds.negated(), fails, no_else));
            body.function.comment = "A stuck program does not go on, even if its handler returns.".into();
        });
        let check_and_return = |body: &mut Body<'_>, (condition, result): (Option<(Expr, _)>, Expr)| {
            if let Some((holds, why)) = condition {
                body.call(require, vec![holds, Expr { kind: Kind::Text(why), of: Type::Unit }], &Type::Unit);
            }
            body.emit(Statement::Return(Some(result)));
        };
        for builtin in [Add, Sub, Mul, Div, Mod, ShiftLeft, ShiftRight] {
            let function = self.helper(&format!("nat_{}", builtin.name().trim_start_matches("bit.")), NAT, |body| {
                let [a, b] = ["a", "b"].map(|name| body.parameter(name, NAT));
                check_and_return(body, definition(builtin, &a, &b));
            });
            self.checked.push((builtin, function));
        }
        self.index = self.helper("in_range", NAT, |body| {
            let [index, length] = ["index", "length"].map(|name| body.parameter(name, NAT));
            check_and_return(body, (Some((op(&index, Lt, &length), "index out of range")), index));
        });
        self.fill_tables();
    }

    /// A module has no `main` to do this, so each function that uses such a table asks for it.
    fn fill_tables(&mut self) {
        let tables: Vec<GlobalId> =
            (0..self.program.state.len()).map(GlobalId).filter(|&it| self.is_filled(it)).collect();
        if tables.is_empty() {
            return;
        }
        let is_done = Expr { kind: Kind::Global(GlobalId(self.unit.globals.len())), of: Type::Bool };
        let (name, of) = (self.names.fresh("", "tables_are_filled"), Declared::Data(Type::Bool, None));
        self.unit.globals.push(Global { name, of, length: None, initial: None, linkage: Linkage::Static });
        let fill = self.helper("fill_tables", Declared::Void, |body| {
            if body.whole.shape.main.is_none() {
                let (done, no_else) = (body.new_block(), body.new_block());
                body.within(done, |body| body.emit(Statement::Return(None)));
                body.emit(Statement::If(is_done.clone(), done, no_else));
                body.emit(Statement::Assign(is_done, Expr::truth(true)));
            }
            for table in tables {
                let (cells, counter, turn) =
                    (&body.whole.program.state[table.0], body.local("i", NAT), body.new_block());
                let entry = Expr {
                    kind: Kind::Entry(table, body.function.local(counter).into()),
                    of: cells.initial.of.clone(),
                };
                body.within(turn, |body| body.emit(Statement::Assign(entry, Expr::literal(&cells.initial))));
                let length = Literal::number(cells.length.unwrap_or(0), cells.length_spelling);
                body.emit(Statement::For(Loop::Up(counter, Expr::literal(&length)), turn));
            }
        });
        // To the program, the tables have been full all along.
        self.effects[fill.0] = Effects::NONE;
        self.fill = Some(fill);
    }
}
