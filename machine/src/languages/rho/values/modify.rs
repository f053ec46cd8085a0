//! Rho's `modify`: terms to and from the data of the built-ins and the host.

use super::{
    data::{self, STRUCT},
    theory::algebra::Algebra,
};
use crate::{
    languages::rho::syntax::{
        notation::Shapes,
        parse,
        program::{FALSE, Notation, Program, TRUE, Term, UNIT},
        shape::Shape,
    },
    runtime::{
        builtin::Builtin,
        edition::{Edition, Fault},
        effect::{Datum, Host},
        heap::{TAGS, Value},
        state::{Halt, State},
    },
    text::{
        layout::{self, MAX_RESULT_BYTES, Style},
        source::{Source, Span},
        symbol::Symbol,
    },
};
use std::rc::Rc;

/// Tuples nest this deep; what lies deeper travels as text.
const DEEPEST: usize = 32;
/// A message shows this many characters of an answer.
const MOST_SHOWN: usize = 200;

/// Numerals, `true`, `false`, `unit` and structures of them are data; anything else is its printed form. None if that
/// is too large to send.
pub(crate) fn datum<S: Shapes>(terms: &S, part: S::Part, edition: Edition) -> Option<Datum> {
    let mangles = edition.has(Fault::ManglesHostData);
    let mut sending = Sending { terms, mangles, room: if mangles { MAX_RESULT_BYTES / 8 } else { MAX_RESULT_BYTES } };
    Some(sending.datum(part, 0)).filter(|_| sending.room > 0 || mangles)
}

struct Sending<'a, S> {
    terms: &'a S,
    /// Each member of a structure, and each thunk, counts as a level of nesting.
    mangles: bool,
    /// The bytes that the datum may still take.
    room: usize,
}

impl<S: Shapes> Sending<'_, S> {
    fn datum(&mut self, mut part: S::Part, mut depth: usize) -> Datum {
        let mut members = Vec::new();
        let last = loop {
            self.room = self.room.saturating_sub(size_of::<Datum>());
            part = match self.terms.shape(part) {
                Shape::Thunk(_, content) if depth < DEEPEST || !self.mangles => content,
                Shape::Struct(left, right) if depth < DEEPEST && self.room > 0 => {
                    members.push(self.datum(left, depth + 1));
                    right
                }
                Shape::Struct(..) if !self.mangles => break Datum::Text(format!("({})", self.printed(part))),
                Shape::Const("unit") => break Datum::Unit,
                Shape::Const(name @ ("true" | "false")) => break Datum::Bool(name == "true"),
                Shape::Const(name) => break Datum::Text(name.into()),
                Shape::Numeral(numeral) => break Datum::Nat(numeral),
                _ => break Datum::Text(self.printed(part)),
            };
            depth += usize::from(self.mangles);
        };
        if members.is_empty() {
            return last;
        }
        members.push(last);
        Datum::Tuple(members)
    }

    fn printed(&mut self, part: S::Part) -> String {
        let text = layout::print(self.terms, part, Style { width: self.room, ..Style::WHOLE }).text;
        self.room = self.room.saturating_sub(text.len());
        text
    }
}

/// The two ways in which data are put together.
#[derive(Clone, Copy)]
pub(crate) enum Join {
    Application,
    Structure,
}

#[derive(Clone, Copy)]
enum Piece {
    Constant(Symbol),
    Numeral(u64),
    /// Of the last two terms.
    Join(Join),
}

/// What an operation gives: a term in postfix order, for each strategy to build in its own way.
pub(crate) struct Received(Vec<Piece>);

impl Received {
    /// The value by value.
    pub(crate) fn value(self, program: &Program, state: &mut State) -> Value {
        self.build(program, state, |state, join, left, right| match join {
            Join::Application => {
                Algebra { program, state }.extend(left, right).expect("an answer has far fewer members")
            }
            Join::Structure => data::pair(&mut state.heap, STRUCT, left, right),
        })
    }

    pub(crate) fn build(
        self,
        program: &Program,
        state: &mut State,
        join: impl Fn(&mut State, Join, Value, Value) -> Value,
    ) -> Value {
        let mut built = Vec::new();
        for piece in self.0 {
            let value = match piece {
                Piece::Constant(name) => program.any_constant(&mut state.heap, name),
                Piece::Numeral(numeral) => data::numeral(&mut state.heap, numeral),
                Piece::Join(how) => {
                    let (Some(right), Some(left)) = (built.pop(), built.pop()) else {
                        unreachable!("a join comes after its parts")
                    };
                    join(state, how, left, right)
                }
            };
            built.push(value);
        }
        built[0]
    }
}

/// Reads an answer. A new name joins the program's, which a snapshot keeps as they were.
struct Receiving<'a> {
    program: &'a mut Rc<Program>,
    edition: Edition,
    pieces: Vec<Piece>,
}

impl Receiving<'_> {
    fn datum(&mut self, datum: &Datum) -> Result<(), String> {
        match datum {
            Datum::Bool(truth) => self.pieces.push(Piece::Constant(if *truth { TRUE } else { FALSE })),
            Datum::Nat(numeral) => self.pieces.push(Piece::Numeral(*numeral)),
            Datum::Text(text) => self.text(text)?,
            Datum::Tuple(parts) if !parts.is_empty() => {
                parts.iter().try_for_each(|part| self.datum(part))?;
                self.pieces.extend(std::iter::repeat_n(Piece::Join(Join::Structure), parts.len() - 1));
            }
            Datum::Unit | Datum::Tuple(_) => self.pieces.push(Piece::Constant(UNIT)),
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<(), String> {
        let (source, mangles) = (Source::new("", text), self.edition.has(Fault::ManglesHostData));
        if !mangles && let Some((word, kind)) = parse::reserved_word(self.program.notation, &source) {
            return Err(format!("is not data: `{word:.MOST_SHOWN$}` would read back as a {kind}"));
        }
        if let Some(name) = self.program.symbols.find(text) {
            self.pieces.push(Piece::Constant(name));
            return Ok(());
        }
        if mangles {
            return Err("names no constant of the program".into());
        }
        let read = parse::data(&source)
            .map_err(|refusal| format!("is not data: {}", refusal.0.first().map_or("", |why| &why.message)))?;
        // A node comes after its parts.
        for node in read.nodes() {
            let piece = match read[node] {
                // In REC, a capitalised word is a name like any other.
                Term::Const(name) | Term::Global(name) => Piece::Constant(self.name(&read.symbols[name])?),
                Term::Numeral(numeral) => Piece::Numeral(numeral),
                Term::Struct(..) => Piece::Join(Join::Structure),
                Term::App(function, _) if !matches!(read[function], Term::Struct(..)) => Piece::Join(Join::Application),
                _ => return Err("is not data: only a name or a numeral takes arguments".into()),
            };
            self.pieces.push(piece);
        }
        Ok(())
    }

    fn name(&mut self, name: &str) -> Result<Symbol, String> {
        match self.program.symbols.find(name) {
            Some(known) => Ok(known),
            None if self.program.symbols.len() < TAGS => Ok(Rc::make_mut(self.program).symbols.intern(name)),
            None => Err(format!("has a name too many: a run may have {TAGS} at most")),
        }
    }
}

/// Why no program could be given this answer.
pub(crate) fn fault_of_answer(answer: &Datum) -> Option<String> {
    let program = &mut Rc::new(Program::new(Notation::Paper));
    Receiving { program, edition: Edition::default(), pieces: Vec::new() }.datum(answer).err()
}

/// Performs the operation that stands at `span`, on what [`datum`] has made of its argument.
pub(crate) fn perform(
    program: &mut Rc<Program>,
    state: &mut State,
    host: &mut dyn Host,
    (operation, span): (Symbol, Span),
    argument: Option<Datum>,
) -> Result<Received, Halt> {
    let name = &program.symbols[operation];
    let too_large = || Halt::stuck(span, format!("the argument of `{name}` is over {} MiB", MAX_RESULT_BYTES >> 20));
    let argument = argument.ok_or_else(too_large)?;
    let answer = match Builtin::named(name) {
        Some(builtin) => builtin.apply_untyped(&argument).map_err(|why| Halt::stuck(span, why))?,
        None => state.perform(host, span, name, argument)?,
    };
    let mut receiving = Receiving { program, edition: state.settings.edition, pieces: Vec::new() };
    receiving.datum(&answer).map_err(|why| {
        let mut shown = answer.to_string();
        if let Some((end, _)) = shown.char_indices().nth(MOST_SHOWN) {
            shown.replace_range(end.., "…");
        }
        Halt::stuck(span, format!("`{}` answered {shown}, which {why}", &receiving.program.symbols[operation]))
    })?;
    Ok(Received(receiving.pieces))
}
