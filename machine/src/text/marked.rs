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
}

/// A printed term with marks on it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Text {
    /// The characters.
    pub text: String,
    /// Byte ranges of `text`.
    pub marks: Vec<(Range<usize>, Mark)>,
}

impl Text {
    /// This text followed by another, with the marks of both.
    pub fn then(mut self, next: impl Into<Text>) -> Text {
        let (next, shift) = (next.into(), self.text.len());
        self.text += &next.text;
        self.marks.extend(next.marks.into_iter().map(|(range, mark)| (range.start + shift..range.end + shift, mark)));
        self
    }

    pub(crate) fn marked(mut self, mark: Mark) -> Text {
        self.marks.push((0..self.text.len(), mark));
        self
    }
}

impl<S: Into<String>> From<S> for Text {
    fn from(text: S) -> Self {
        Text { text: text.into(), marks: Vec::new() }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
