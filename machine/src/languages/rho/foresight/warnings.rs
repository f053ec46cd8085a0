//! Puts findings into words: terms in the file's notation, and rules by their lines.

use super::terms::{Head, TermId, Terms};
use crate::{
    languages::rho::syntax::{
        notation::Shapes,
        program::{Notation, Program},
        shape::Shape,
    },
    text::{
        diagnostic::Diagnostic,
        layout::{self, Style},
        report::Diagnostics,
        source::{Sources, Span},
        symbol::Symbol,
    },
};
use rustc_hash::FxHashMap;

/// A longer term is folded.
const WIDTH: usize = 160;

/// A warning for each finding, in the order of the source. Those that will only be counted get no words.
pub(super) fn in_order<F>(
    mut findings: Vec<(Span, F)>,
    mut word: impl FnMut(Span, F) -> Diagnostic,
) -> Vec<Diagnostic> {
    findings.sort_by_key(|(span, _)| span.start);
    let warning = |(count, (span, finding))| {
        if count < Diagnostics::MOST { word(span, finding) } else { Diagnostic::warning(span, "") }
    };
    findings.into_iter().enumerate().map(warning).collect()
}

/// Where `other` is, for a reader who is at `here`.
pub(super) fn place(sources: &Sources, other: Span, here: Span) -> String {
    let (file, line) = sources.line_of(other);
    if file == sources.line_of(here).0 {
        return format!("line {line}");
    }
    format!("line {line} of {}", sources.files()[file].short_name())
}

pub(super) struct Printer<'a> {
    program: &'a Program,
    terms: &'a Terms,
    /// The renamed variables that cannot be shown under their own names.
    aliases: FxHashMap<Symbol, String>,
}

impl<'a> Printer<'a> {
    pub(super) fn new(program: &'a Program, terms: &'a Terms) -> Self {
        Printer { program, terms, aliases: FxHashMap::default() }
    }

    /// Shows renamed variables apart from those of `left`, under names that the file does not use.
    pub(super) fn apart_from(mut self, left: TermId) -> Self {
        let (terms, symbols) = (self.terms, &self.program.symbols);
        let mut unused = (1..).map(|number| format!("x{number}")).filter(|name| symbols.find(name).is_none());
        for variable in terms.variables(left) {
            if let Head::Variable(name) = terms.head(variable) {
                self.aliases.entry(name).or_insert_with(|| unused.next().unwrap_or_default());
            }
        }
        self
    }

    pub(super) fn show(&self, term: TermId) -> String {
        layout::print(self, self.whole(term), Style::folded(WIDTH)).to_string()
    }

    fn whole(&self, term: TermId) -> (TermId, usize) {
        (term, self.terms.arguments(term).len())
    }
}

impl Shapes for Printer<'_> {
    /// The head of a term, applied to so many of its arguments.
    type Part = (TermId, usize);

    fn notation(&self) -> Notation {
        self.program.notation
    }

    fn shape(&self, (term, applied): Self::Part) -> Shape<'_, Self::Part> {
        let (symbols, argument) = (&self.program.symbols, |index: usize| self.whole(self.terms.arguments(term)[index]));
        match self.terms.head(term) {
            Head::Structure => Shape::Struct(argument(0), argument(1)),
            Head::Ref => Shape::Ref(argument(0)),
            _ if applied > 0 => Shape::App((term, applied - 1), argument(applied - 1)),
            Head::Variable(name) => Shape::free(&symbols[name]),
            Head::Renamed(name) => Shape::free(self.aliases.get(&name).map_or(&symbols[name], String::as_str)),
            Head::Function(name) | Head::Modulo(name) => Shape::Const(&symbols[name]),
            Head::Numeral(numeral) => Shape::Numeral(numeral),
        }
    }
}
