//! Inspect text, with marks on the stretches that a screen shows in a style of their own.

use std::{fmt, ops::Range};

/// What a stretch of [`Text`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// What the next step works on.
    Redex,
    /// A part of a pattern or a value that does not fit the other.
    Clash,
    /// A reference to the cell with this number.
    Cell(u64),
    /// A keyword or an operator of a source.
    Keyword,
    /// A number in a source.
    Number,
    /// A comment in a source.
    Comment,
}

/// A printed term with marks on it.
#[derive(Clone, Debug, Default, Eq)]
#[non_exhaustive]
pub struct Text {
    /// The characters.
    pub text: String,
    /// Byte ranges of `text`.
    pub marks: Vec<(Range<usize>, Mark)>,
    /// The blanks inside its terms, in order.
    pub(crate) gaps: Vec<Gap>,
}

/// A blank inside a term, at which a line may end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Gap {
    pub(crate) at: usize,
    /// From 1. The gaps between the parts of one subterm have the same depth, and those inside the parts a greater one.
    pub(crate) depth: u32,
    /// It parts alternatives, branches or statements, which share a line only if all of them do.
    pub(crate) is_firm: bool,
}

impl PartialEq for Text {
    fn eq(&self, other: &Text) -> bool {
        (&self.text, &self.marks) == (&other.text, &other.marks)
    }
}

impl Text {
    /// This text followed by another, with the marks of both.
    pub fn then(mut self, next: impl Into<Text>) -> Text {
        let (next, shift) = (next.into(), self.text.len());
        self.text += &next.text;
        self.marks.extend(next.marks.into_iter().map(|(range, mark)| (range.start + shift..range.end + shift, mark)));
        self.gaps.extend(next.gaps.into_iter().map(|gap| Gap { at: gap.at + shift, ..gap }));
        self
    }

    pub(crate) fn marked(mut self, mark: Mark) -> Text {
        self.marks.push((0..self.text.len(), mark));
        self
    }
}

impl<S: Into<String>> From<S> for Text {
    fn from(text: S) -> Self {
        Text { text: text.into(), ..Text::default() }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
