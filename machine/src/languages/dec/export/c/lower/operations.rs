//! `modify`, with the operands that the parser has bound to temporaries back in their places.

use super::{body::Body, effects::Effects, range::Range};
use crate::{
    languages::dec::{
        export::c::tree::{Expr, GlobalId, Kind, Operator, Service, Statement},
        syntax::program::{Atom, ExprId, Form, Operation, Role, Type},
    },
    runtime::builtin::Builtin,
    text::symbol::Symbol,
};
use rustc_hash::FxHashMap;

/// Several operands as one.
fn whole(mut operands: Vec<Expr>) -> Expr {
    if operands.len() == 1 {
        return operands.remove(0);
    }
    Expr { of: Type::Tuple(operands.iter().map(|it| it.of.clone()).collect()), kind: Kind::Tuple(operands) }
}

impl Body<'_> {
    pub(super) fn modify(&mut self, mut id: ExprId) -> Expr {
        let (program, mut slots, mut exprs) = (self.whole.program, Vec::new(), Vec::new());
        while let Form::BindS(temporary, value, rest) = &program[id].form {
            slots.push(temporary.slot);
            exprs.push(*value);
            id = *rest;
        }
        let Form::Modify { name, operation: Some(operation), atoms } = &program[id].form else {
            unreachable!("operands are bound around a checked `modify`")
        };
        let mut bound: FxHashMap<u32, Expr> = slots.into_iter().zip(self.operands(&exprs)).collect();
        let operand = |atom: &Atom| match atom {
            Atom::Var(variable)
                if variable.role == Role::Operand
                    && let Some(value) = bound.remove(&variable.slot) =>
            {
                value
            }
            _ => self.atom(atom),
        };
        let argument = whole(atoms.iter().map(operand).collect());
        match *operation {
            Operation::Builtin(Builtin::Not) => argument.negated(),
            Operation::Builtin(builtin) => {
                let operands = self.pair(argument);
                self.builtin(builtin, operands, Atom::are_swapped(atoms))
            }
            Operation::Tuple => argument,
            Operation::Member(_) if program[id].of == Type::Unit => self.discard(argument),
            Operation::Member(index) => argument.member(index),
            Operation::Get(cells) => {
                let place = self.place(GlobalId(cells), argument);
                if place.of == Type::Unit { self.discard(place) } else { place }
            }
            Operation::Set(cells) => self.set(GlobalId(cells), argument),
            Operation::Outside => self.outside(*name, argument, &program[id].of),
        }
    }

    /// The members of a tuple; of any other value, itself.
    fn members(&mut self, value: Expr) -> Vec<Expr> {
        match (value.kind, value.of) {
            (Kind::Tuple(members), _) => members,
            (kind, of @ Type::Tuple(_)) => {
                let tuple = self.pin(Expr { kind, of });
                (0..tuple.of.members().len()).map(|index| tuple.clone().member(index)).collect()
            }
            (kind, of) => vec![Expr { kind, of }],
        }
    }

    fn pair(&mut self, value: Expr) -> [Expr; 2] {
        self.members(value).try_into().unwrap_or_else(|_| unreachable!("the operation takes a pair"))
    }

    fn builtin(&mut self, builtin: Builtin, [left, right]: [Expr; 2], is_swapped: bool) -> Expr {
        if builtin.takes_bool() {
            // `&&` and `||` may skip their right side.
            let right = if right.has_call() { self.pin(right) } else { right };
            return Expr::binary(Operator::Of(builtin), left, right);
        }
        if let Some(truth) = self.foregone(builtin, &left, &right) {
            [left, right].into_iter().for_each(|operand| _ = self.discard(operand));
            return Expr::truth(truth);
        }
        match (builtin, Range::of(builtin, self.range(&left), self.range(&right))) {
            (Builtin::Lt, _) if is_swapped => Expr::binary(Operator::Greater, right, left),
            (Builtin::Le, _) if is_swapped => Expr::binary(Operator::AtLeast, right, left),
            (_, None) if let Some(&(_, function)) = self.whole.checked.iter().find(|it| it.0 == builtin) => {
                self.call(function, vec![left, right], &Type::Nat)
            }
            _ => Expr::binary(Operator::Of(builtin), left, right),
        }
    }

    /// The outcome of a comparison that a compiler would warn of as always true or always false: `x < 0`, `x == x`,
    /// `(x & 4) == 3`.
    fn foregone(&self, builtin: Builtin, left: &Expr, right: &Expr) -> Option<bool> {
        let ranges = [left, right].map(|operand| self.range(operand));
        let cannot_be = |masked: &Expr, number: Range| {
            let Kind::Binary(Operator::Of(bitwise @ (Builtin::BitAnd | Builtin::BitOr)), operands) = &masked.kind
            else {
                return false;
            };
            let mut masks = operands.iter().filter_map(|operand| self.range(operand).exact());
            number.exact().is_some_and(|number| masks.any(|mask| bitwise.apply(number, mask) != Some(number)))
        };
        let is_extreme = ranges.iter().any(|range| matches!(range.exact(), Some(0 | u64::MAX)));
        match builtin {
            Builtin::Eq | Builtin::Lt | Builtin::Le if left == right && !self.effects(left).writes => {
                Some(builtin != Builtin::Lt)
            }
            Builtin::Eq if cannot_be(left, ranges[1]) || cannot_be(right, ranges[0]) => Some(false),
            Builtin::Lt | Builtin::Le if is_extreme => Some(Range::of(builtin, ranges[0], ranges[1])?.exact()? == 1),
            _ => None,
        }
    }

    /// A cell, or the entry of a table.
    fn place(&mut self, global: GlobalId, index: Expr) -> Expr {
        let of = self.whole.program.state[global.0].initial.of.clone();
        self.needs_filling |= self.whole.is_filled(global);
        let index = match &self.whole.unit.globals[global.0].length {
            None => return Expr { kind: Kind::Global(global), of },
            Some(length) if self.range(&index).most < length.words[0] => index,
            Some(length) => self.call(self.whole.index, vec![index, Expr::literal(length)], &Type::Nat),
        };
        Expr { kind: Kind::Entry(global, index.into()), of }
    }

    fn set(&mut self, global: GlobalId, argument: Expr) -> Expr {
        let [index, mut value] = match self.whole.program.state[global.0].length {
            Some(_) => self.pair(argument),
            None => [Expr::unit(), argument],
        };
        let place = self.place(global, index);
        // The index is checked once the value is there.
        if place.has_call() && !self.effects(&value).commute(Effects::STICKS) {
            value = self.pin(value);
        }
        self.emit(Statement::Assign(place, value));
        Expr::unit()
    }

    pub(super) fn serve(&mut self, service: &Service, argument: Expr, result: &Type) -> Expr {
        let arguments = self.spread(argument);
        self.call(self.whole.services[service], arguments, result)
    }

    /// The arguments of a supplied function.
    fn spread(&mut self, argument: Expr) -> Vec<Expr> {
        self.members(argument).into_iter().filter(|member| member.of != Type::Unit).collect()
    }

    fn outside(&mut self, name: Symbol, argument: Expr, result: &Type) -> Expr {
        let whole = self.whole;
        match Service::of(&whole.program.symbols[name], &argument.of) {
            Service::Extern if whole.shape.module.is_none() => self.call(whole.externs[&name], vec![argument], result),
            Service::Extern => {
                let arguments = self.spread(argument);
                self.call(whole.externs[&name], arguments, result)
            }
            Service::Random if argument.of == Type::Unit => self.serve(&Service::Random, Expr::number(0), result),
            service => self.serve(&service, argument, result),
        }
    }
}
