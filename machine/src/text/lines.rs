//! Breaks a text into lines: a term between its outermost parts first, and other words at their blanks.

use super::marked::{Gap, Text};
use std::ops::Range;
use unicode_width::UnicodeWidthChar;

const INDENT: usize = 2;

/// A gap, with the bytes at which the part after it ends, and the last part of its group.
struct Reach {
    gap: Gap,
    part_end: usize,
    group_end: usize,
}

/// The parts between gaps of one depth.
struct Group {
    depth: u32,
    /// Of each part that starts a line.
    indent: usize,
    /// The line on which the latest part began.
    line: usize,
    is_broken: bool,
}

struct Breaker {
    columns: usize,
    /// By byte: the width of the text before it.
    offsets: Vec<usize>,
    /// The lines so far, each with its indentation.
    lines: Vec<(usize, Range<usize>)>,
    /// Where the present line starts, and how far it is indented.
    start: usize,
    indent: usize,
}

impl Text {
    /// The text in lines of at most `columns`, each with its marks. A term breaks between its outermost parts first,
    /// and the parts of a subterm are indented alike.
    pub fn lines(&self, columns: usize) -> Vec<Text> {
        let mut breaker = Breaker::new(&self.text, columns.max(1));
        let margin = self.text.len() - self.text.trim_start_matches(' ').len();
        let mut groups: Vec<Group> = Vec::new();
        for Reach { gap, part_end, group_end } in self.reaches(margin) {
            breaker.cut_before(&self.text, gap.at);
            while groups.pop_if(|group| group.depth > gap.depth).is_some() {}
            let line = breaker.lines.len();
            let mut group = groups.pop_if(|group| group.depth == gap.depth).unwrap_or_else(|| {
                let outer = groups.last().map_or(0, |outer| breaker.indent_of(outer.line));
                let indent = (outer.max(margin) + INDENT).min(columns / 2);
                let is_broken = !breaker.fits(group_end) || line > groups.last().map_or(0, |outer| outer.line);
                Group { depth: gap.depth, indent, line, is_broken }
            });
            let next = self.text.len() - self.text[gap.at..].trim_start_matches(' ').len();
            // A last part that has to be broken anyway starts where it is, so that nesting makes no staircase.
            let hugs = (part_end == group_end || gap.depth == 0)
                && group.indent + breaker.width(next..part_end) > columns
                && breaker.column(gap.at) < columns / 2;
            let breaks = if gap.is_firm { group.is_broken } else { !breaker.fits(part_end) && !hugs };
            if (breaks || gap.depth > 0 && line > group.line) && gap.at > breaker.start && next < self.text.len() {
                breaker.end_line(gap.at, next, group.indent);
            }
            group.line = breaker.lines.len();
            groups.push(group);
        }
        breaker.cut_before(&self.text, self.text.len());
        breaker.end_line(self.text.len(), 0, 0);
        breaker
            .lines
            .into_iter()
            .map(|(indent, bytes)| Text::from(" ".repeat(indent)).then(self.slice(bytes)))
            .collect()
    }

    /// Each run of blanks after the first `margin` bytes. One outside any term has depth 0.
    fn reaches(&self, margin: usize) -> Vec<Reach> {
        let is_first = |&at: &usize| at > margin && !self.text[..at].ends_with(' ');
        let (mut reaches, mut later) = (Vec::<Reach>::new(), Vec::<usize>::new());
        for at in self.text.rmatch_indices(' ').map(|(at, _)| at).filter(is_first) {
            let known = self.gaps.binary_search_by_key(&at, |gap| gap.at);
            let gap = known.map_or(Gap { at, depth: 0, is_firm: false }, |index| self.gaps[index]);
            while later.pop_if(|index| reaches[*index].gap.depth > gap.depth).is_some() {}
            let next = later.last().map(|&index| &reaches[index]);
            let part_end = next.map_or(self.text.len(), |next| next.gap.at);
            let group_end = next.filter(|next| next.gap.depth == gap.depth).map_or(part_end, |next| next.group_end);
            later.push(reaches.len());
            reaches.push(Reach { gap, part_end, group_end });
        }
        reaches.reverse();
        reaches
    }

    fn slice(&self, Range { start, end }: Range<usize>) -> Text {
        let inside = self.marks.iter().filter(|(range, _)| range.start < end && start < range.end);
        let marks = inside.map(|(range, mark)| (range.start.max(start) - start..range.end.min(end) - start, *mark));
        Text { marks: marks.collect(), ..Text::from(&self.text[start..end]) }
    }
}

impl Breaker {
    fn new(text: &str, columns: usize) -> Breaker {
        let mut offsets = vec![0];
        for (at, character) in text.char_indices() {
            offsets.resize(at + character.len_utf8() + 1, offsets[at] + character.width().unwrap_or(1));
        }
        Breaker { columns, offsets, lines: Vec::new(), start: 0, indent: 0 }
    }

    fn width(&self, bytes: Range<usize>) -> usize {
        self.offsets[bytes.end].saturating_sub(self.offsets[bytes.start])
    }

    fn column(&self, at: usize) -> usize {
        self.indent + self.width(self.start..at)
    }

    fn fits(&self, end: usize) -> bool {
        self.column(end) <= self.columns
    }

    fn indent_of(&self, line: usize) -> usize {
        self.lines.get(line).map_or(self.indent, |&(indent, _)| indent)
    }

    fn end_line(&mut self, end: usize, next: usize, indent: usize) {
        self.lines.push((self.indent, self.start..end));
        (self.start, self.indent) = (next, indent);
    }

    /// Cuts what is too wide for its line and has no gap, up to `end`.
    fn cut_before(&mut self, text: &str, end: usize) {
        while !self.fits(end) {
            let mut characters = text[self.start..end].char_indices().skip(1).map(|(at, it)| (self.start + at, it));
            let Some((at, _)) = characters.find(|&(at, it)| !self.fits(at + it.len_utf8())) else { return };
            self.end_line(at, at, self.indent);
        }
    }
}
