//! Reads types and their indices back.

use super::{APP, LIST, OPEN, Operand, Part, Reader, Top, application};
use crate::{
    languages::rsp::{
        syntax::{
            objects::{Field, Object, ObjectId, Type},
            program::{Home, UNNAMED},
        },
        values::spelling::{self, Spelling},
    },
    runtime::heap::Value,
    text::layer::{
        ATOM, CONSTANT,
        Element::{Each, Inner, Own, Word},
        LOOSEST, VARIABLE, layer,
    },
};

impl<'a> Reader<'a> {
    pub(super) fn object(&self, object: ObjectId, env: Value, is_later: bool) -> Top<'a> {
        let part = |part| Operand::Object(part, env);
        match self.program.objects[object] {
            Object::Var(global) if self.spelling == Spelling::Brief && self.program[global].home == Home::Global => {
                VARIABLE.leaf(self.name(global))
            }
            Object::Var(variable) => self.variable(variable, env, is_later),
            Object::Const(name) => CONSTANT.leaf(self.symbol(name)),
            Object::App(function, argument) => application(Part::Term(part(function)), Part::Term(part(argument))),
            Object::Null => Self::null(is_later),
            Object::Empty => Self::empty(is_later),
            Object::Field(label, value, rest) => self.record(label, part(value), None, part(rest), is_later),
            Object::Select(record, label) => self.selection(Part::Term(part(record)), label),
        }
    }

    #[rustfmt::skip]
    pub(super) fn of(&self, of: &'a Type, env: Value) -> Top<'a> {
        match self.program.objects.head(of) {
            Type::Kind => CONSTANT.leaf("type"),
            // Nothing has asked for one type rather than another.
            Type::Unknown(_) if self.spelling != Spelling::Brief => CONSTANT.leaf("{}"),
            Type::Unknown(_) | Type::Error => VARIABLE.leaf("_"),
            Type::Family(name, indices) if indices.is_empty() => CONSTANT.leaf(self.symbol(*name)),
            Type::Family(name, indices) => layer!(
                Code "family", APP, [Own, Word(" "), Each(ATOM, " ")],
                self.symbol(*name), indices.iter().map(|&index| Part::Term(Operand::Object(index, env)))
            ),
            Type::Pi(arrow, binder, parts) => {
                let sides = [Part::Type(&parts[0], env), Part::Arrow(*arrow), Part::Type(&parts[1], env)];
                if self.program.objects.mentions(&parts[1], *binder) {
                    layer!(Code "arrow", LOOSEST, [Own, Word(":"), Inner(APP), OPEN, OPEN], self.name(*binder), sides)
                } else {
                    layer!(Code "arrow", LOOSEST, [Inner(APP), OPEN, OPEN], sides)
                }
            }
            Type::Record(fields) => layer!(
                Code "record type", ATOM, [Word("{"), OPEN, Word("}")],
                (!fields.is_empty()).then_some(Part::FieldTypes(fields, env))
            ),
        }
    }

    #[rustfmt::skip]
    pub(super) fn field_types(&self, field @ Field { label, binder, of }: &'a Field, later: &'a [Field], env: Value) -> Top<'a> {
        let (name, of, rest) = (self.symbol(*label), Part::Type(of, env), Part::FieldTypes(later, env));
        if later.is_empty() {
            layer!(Code "field", ATOM, [Own, Word(":"), OPEN], name, [of])
        } else if spelling::only_captures(self.program, field, later) {
            layer!(Code "field", ATOM, [Own, Word(":"), OPEN, Word(", _.{"), OPEN, Word("}")], name, [of, rest])
        } else if self.is_explicit() || self.program[*binder].name != UNNAMED && self.name(*binder) != name {
            layer!(
                Code "field", ATOM, [Own, Word(":"), OPEN, Word(", "), OPEN, Word(".{"), OPEN, Word("}")],
                name, [of, Part::Name(*binder), rest]
            )
        } else {
            layer!(Code "field", ATOM, [Own, Word(":"), LIST], name, [of, rest])
        }
    }
}
