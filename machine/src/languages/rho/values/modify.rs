//! Rho's `modify`: terms to and from the data of the built-ins and the host.

use super::data::{self, STRUCT};
use crate::{
    languages::rho::syntax::{
        notation::Shapes,
        program::{Program, UNIT},
        shape::Shape,
    },
    runtime::{
        builtin::Builtin,
        effect::{Datum, Host},
        heap::{Heap, Value},
        state::{Halt, State},
    },
    text::{
        layout::{self, MAX_RESULT_BYTES, Style},
        source::Span,
    },
};

/// Structures nest this deep as tuples; what lies deeper travels as text.
const DEEPEST: usize = 32;

/// Numerals, `true`, `false`, `unit` and structures of them are data; anything else is its printed form.
pub(crate) fn datum<S: Shapes>(terms: &S, part: S::Part) -> Datum {
    fn convert<S: Shapes>(terms: &S, part: S::Part, depth: usize, room: &mut usize) -> Datum {
        *room = room.saturating_sub(size_of::<Datum>());
        match terms.shape(part) {
            Shape::Thunk(_, content) if depth < DEEPEST => convert(terms, content, depth + 1, room),
            Shape::Const("unit") => Datum::Unit,
            Shape::Const(name @ ("true" | "false")) => Datum::Bool(name == "true"),
            Shape::Const(name) => Datum::Text(name.into()),
            Shape::Numeral(numeral) => Datum::Nat(numeral),
            Shape::Struct(left, right) if depth < DEEPEST && *room > 0 => {
                let left = convert(terms, left, depth + 1, room);
                Datum::Tuple(match convert(terms, right, depth + 1, room) {
                    Datum::Tuple(rest) => [vec![left], rest].concat(),
                    last => vec![left, last],
                })
            }
            _ => {
                let text = layout::print(terms, part, Style { width: *room, ..Style::WHOLE }).text;
                *room = room.saturating_sub(text.len());
                Datum::Text(text)
            }
        }
    }
    convert(terms, part, 0, &mut (MAX_RESULT_BYTES / 8))
}

/// Builds a structure of two values in a strategy's own way.
pub(crate) type Pairing<'a> = &'a dyn Fn(&mut Heap, Value, Value) -> Value;

pub(crate) const STRUCTURE: Pairing<'static> = &|heap, left, right| data::pair(heap, STRUCT, left, right);

fn value(program: &Program, heap: &mut Heap, datum: &Datum, pair: Pairing<'_>) -> Option<Value> {
    match datum {
        Datum::Unit => Some(program.constant(UNIT)),
        Datum::Bool(truth) => Some(program.truth(*truth)),
        Datum::Nat(numeral) => Some(data::numeral(heap, *numeral)),
        Datum::Text(name) => program.symbols.find(name).map(|name| program.constant(name)),
        Datum::Tuple(parts) => {
            let parts: Vec<Value> = parts.iter().map(|part| value(program, heap, part, pair)).collect::<Option<_>>()?;
            Some(
                parts.into_iter().rev().reduce(|right, left| pair(heap, left, right)).unwrap_or(program.constant(UNIT)),
            )
        }
    }
}

/// Performs the operation `name`, which stands at `span`.
pub(crate) fn perform(
    program: &Program,
    state: &mut State,
    host: &mut dyn Host,
    (name, span): (&str, Span),
    argument: Datum,
    pair: Pairing<'_>,
) -> Result<Value, Halt> {
    let answer = match Builtin::named(name) {
        Some(builtin) => builtin.apply_untyped(&argument).map_err(|why| Halt::stuck(span, why))?,
        None => state.perform(host, span, name, argument)?,
    };
    let unknown = || Halt::stuck(span, format!("`{name}` answered {answer}, which names no constant of the program"));
    value(program, &mut state.heap, &answer, pair).ok_or_else(unknown)
}
