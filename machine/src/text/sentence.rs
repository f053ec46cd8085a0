//! Words with terms among them, as an explanation is made of.

use super::{
    marked::{Mark, Text},
    source::{Sources, Span},
    tree::Tree,
};

/// One line, whose terms are folded only when it is shown.
#[derive(Clone, Default)]
pub(crate) struct Sentence<'a>(Vec<Fragment<'a>>);

#[derive(Clone)]
enum Fragment<'a> {
    Words(Text),
    Term(Tree<'a>),
    /// A term that does not fit another.
    Clash(Tree<'a>),
    /// Shown as its file and line.
    Source(Span),
}

/// Joins words, terms, spans and sentences.
macro_rules! sentence {
    ($($part:expr),* $(,)?) => { $crate::text::sentence::Sentence::default()$(.then($part))* };
}
pub(crate) use sentence;

impl<'a> Sentence<'a> {
    pub(crate) fn then(mut self, next: impl Into<Sentence<'a>>) -> Self {
        self.0.extend(next.into().0);
        self
    }

    pub(crate) fn clash(term: Tree<'a>) -> Self {
        Sentence(vec![Fragment::Clash(term)])
    }

    pub(crate) fn cell(number: u64) -> Self {
        Sentence(vec![Fragment::Words(Text::from(format!("#{number}")).marked(Mark::Cell(number)))])
    }

    /// The line between a rule's premises and its conclusion.
    pub(crate) fn bar(rule: &str) -> Self {
        format!("──────── {rule}").into()
    }

    /// The line with each term folded at about `width` bytes.
    pub(crate) fn text(self, sources: &Sources, width: usize) -> Text {
        self.0.into_iter().fold(Text::default(), |line, fragment| match fragment {
            Fragment::Words(words) => line.then(words),
            Fragment::Term(term) => line.then(term.text(width)),
            Fragment::Clash(term) => line.then(term.text(width).marked(Mark::Clash)),
            Fragment::Source(span) => line.then(sources.label(span)),
        })
    }
}

impl From<&str> for Sentence<'_> {
    fn from(words: &str) -> Self {
        words.to_string().into()
    }
}

impl From<String> for Sentence<'_> {
    fn from(words: String) -> Self {
        Sentence(vec![Fragment::Words(words.into())])
    }
}

impl<'a> From<Tree<'a>> for Sentence<'a> {
    fn from(term: Tree<'a>) -> Self {
        Sentence(vec![Fragment::Term(term)])
    }
}

impl From<Span> for Sentence<'_> {
    fn from(span: Span) -> Self {
        Sentence(vec![Fragment::Source(span)])
    }
}
