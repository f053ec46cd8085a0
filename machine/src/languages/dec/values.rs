//! How DEC's values lie on the stack: a word for a number, a truth value or unit, and a tuple flat. In a cell a word
//! is a number of the heap, and a tuple is a list of its members.

use super::syntax::program::{Literal, Spelling, Type};
use crate::{
    runtime::{
        effect::Datum,
        heap::{Heap, Value},
    },
    text::{diagnostic::Diagnostic, source::Span},
};

pub(crate) const DEEPEST_TYPE: usize = 64;
/// A few lines can double a tuple's size again and again.
const WIDEST_TUPLE: u32 = 1024;

/// Where values of these types lie, if the first lies at `at`.
pub(crate) fn laid_out<'a>(
    types: impl IntoIterator<Item = &'a Type>,
    mut at: usize,
) -> impl Iterator<Item = (&'a Type, usize)> {
    types.into_iter().map(move |of| {
        at += of.width() as usize;
        (of, at - of.width() as usize)
    })
}

impl Type {
    /// The words that a value takes on the stack.
    pub(crate) fn width(&self) -> u32 {
        if let Type::Tuple(parts) = self { parts.iter().map(Type::width).sum() } else { 1 }
    }

    fn depth(&self) -> usize {
        if let Type::Tuple(parts) = self { 1 + parts.iter().map(Type::depth).max().unwrap_or(0) } else { 0 }
    }

    /// Refuses a tuple that is too large to be built or named.
    pub(crate) fn require_small(&self, span: Span) -> Result<(), Diagnostic> {
        let message = || format!("a tuple may hold {WIDEST_TUPLE} values and nest {DEEPEST_TYPE} deep at most");
        let is_small = self.width() <= WIDEST_TUPLE && self.depth() <= DEEPEST_TYPE;
        if is_small { Ok(()) } else { Err(Diagnostic::error(span, message())) }
    }

    /// The members of a tuple; of any other type, itself.
    pub(crate) fn members(&self) -> &[Type] {
        if let Type::Tuple(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// Makes the content of a cell.
    #[inline]
    pub(crate) fn store(&self, heap: &mut Heap, words: &[u64]) -> Value {
        let Type::Tuple(parts) = self else { return heap.number(0, words[0]) };
        let members: Vec<Value> = laid_out(&parts[..], 0).map(|(of, at)| of.store(heap, &words[at..])).collect();
        members.into_iter().rev().fold(Value::NONE, |rest, member| heap.cons(member, rest))
    }

    /// The number that holds each word of a cell's content.
    pub(crate) fn numbers(&self, heap: &Heap, content: Value) -> Vec<Value> {
        let Type::Tuple(parts) = self else { return vec![content] };
        parts.iter().zip(heap.list(content)).flat_map(|(of, member)| of.numbers(heap, member)).collect()
    }

    /// The words of a cell's content.
    pub(crate) fn words(&self, heap: &Heap, content: Value) -> impl Iterator<Item = u64> {
        self.numbers(heap, content).into_iter().map(|number| heap.wide(number))
    }

    /// Copies a cell's content to the start of `words`.
    #[inline]
    pub(crate) fn load(&self, heap: &Heap, content: Value, words: &mut [u64]) {
        match self {
            Type::Tuple(_) => self.words(heap, content).zip(words).for_each(|(it, word)| *word = it),
            _ => words[0] = heap.wide(content),
        }
    }

    /// The value in the next words.
    pub(crate) fn read(&self, words: &mut impl Iterator<Item = u64>) -> Datum {
        match self {
            Type::Tuple(parts) => Datum::Tuple(parts.iter().map(|part| part.read(words)).collect()),
            scalar => match (scalar, words.next().unwrap_or(0)) {
                (Type::Nat, number) => Datum::Nat(number),
                (Type::Bool, truth) => Datum::Bool(truth != 0),
                _ => Datum::Unit,
            },
        }
    }

    /// Appends the words of `datum`, and says whether it has this type.
    pub(crate) fn write(&self, datum: &Datum, words: &mut Vec<u64>) -> bool {
        words.push(match (self, datum) {
            (Type::Nat, Datum::Nat(number)) => *number,
            (Type::Bool, Datum::Bool(truth)) => u64::from(*truth),
            (Type::Unit, Datum::Unit) => 0,
            (Type::Tuple(types), Datum::Tuple(parts)) => {
                return types.len() == parts.len() && types.iter().zip(parts).all(|(of, part)| of.write(part, words));
            }
            _ => return false,
        });
        true
    }
}

impl Literal {
    /// The members of a tuple.
    pub(crate) fn members(&self) -> impl Iterator<Item = Literal> {
        laid_out(self.of.members(), 0).map(|(of, at)| Literal {
            of: of.clone(),
            words: self.words[at..][..of.width() as usize].into(),
            spelling: Spelling::Plain,
        })
    }

    pub(crate) fn datum(&self) -> Datum {
        self.of.read(&mut self.words.iter().copied())
    }
}
