//! Printing without recursion, and at a cost bounded by what is shown.

use super::{
    layout::MAX_RESULT_BYTES,
    marked::{Mark, Text},
};
use std::borrow::Cow;

/// One element of an item's printed form.
pub(crate) enum Piece<'a, Item> {
    Word(Cow<'a, str>),
    /// An item that is folded to `…` when it is too long.
    Part(Item),
    /// An item on the way to the redex: never folded, and each of its parts has the whole width to itself.
    Path(Item),
    Open(Mark),
    Close,
}

/// Collects the pieces of one item.
pub(crate) struct Pieces<'a, Item>(Vec<Piece<'a, Item>>);

impl<'a, Item> Pieces<'a, Item> {
    pub(crate) fn push(&mut self, piece: Piece<'a, Item>) -> &mut Self {
        self.0.push(piece);
        self
    }

    pub(crate) fn word(&mut self, word: impl Into<Cow<'a, str>>) -> &mut Self {
        self.push(Piece::Word(word.into()))
    }

    pub(crate) fn part(&mut self, item: Item) -> &mut Self {
        self.push(Piece::Part(item))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    /// Turns round the pieces from `start` on, which were pushed from right to left.
    pub(crate) fn reverse_from(&mut self, start: usize) {
        self.0[start..].reverse();
    }

    pub(crate) fn redex(&mut self, inside: impl FnOnce(&mut Self)) -> &mut Self {
        inside(self.push(Piece::Open(Mark::Redex)).word("⟦"));
        self.word("⟧").push(Piece::Close)
    }

    pub(crate) fn cell(&mut self, number: u64) -> &mut Self {
        self.push(Piece::Open(Mark::Cell(number))).word(format!("#{number}")).push(Piece::Close)
    }
}

/// Prints `root`, where `expand` gives the pieces of each item. A part is folded once it has filled `width` bytes.
pub(crate) fn render<'a, Item>(
    root: Piece<'a, Item>,
    width: usize,
    mut expand: impl FnMut(Item, &mut Pieces<'a, Item>),
) -> Text {
    /// On the way to the redex, where each part starts afresh.
    const FRESH: u32 = u32::MAX;
    let width = width.min(MAX_RESULT_BYTES + 1) as u32;
    let (mut text, mut open, mut pieces) = (Text::default(), Vec::new(), Pieces(Vec::new()));
    // Each piece waits with the length of the text at which its part is folded.
    let mut pending = vec![(root, FRESH)];
    // Items that print nothing at first, such as a long application's head, count against the width too.
    let (mut silent, mut silent_at) = (0, 0);
    while let Some((piece, fold_at)) = pending.pop() {
        let length = text.text.len() as u32;
        let (item, fold_at) = match piece {
            Piece::Word(word) if word.len() > width as usize && word.len() > 200 => {
                text.text.extend(word.chars().take(width as usize).chain(['…']));
                continue;
            }
            Piece::Word(word) => {
                text.text += &word;
                continue;
            }
            Piece::Open(mark) => {
                open.push((length as usize, mark));
                continue;
            }
            Piece::Close => {
                text.marks.extend(open.pop().map(|(start, mark)| (start..length as usize, mark)));
                continue;
            }
            Piece::Path(item) => (item, FRESH),
            Piece::Part(item) if fold_at == FRESH => (item, length + width),
            Piece::Part(item) => (item, fold_at),
        };
        (silent, silent_at) = (if silent_at == length && fold_at != FRESH { silent + 1 } else { 0 }, length);
        if length >= fold_at || silent > width + 8 {
            text.text.push('…');
        } else {
            expand(item, &mut pieces);
            pending.extend(pieces.0.drain(..).rev().map(|piece| (piece, fold_at)));
        }
    }
    text
}
