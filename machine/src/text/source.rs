//! Source texts and positions in them.

use std::{borrow::Cow, ops::Range, rc::Rc};
use unicode_normalization::UnicodeNormalization;

/// The most bytes that the sources of one program may hold together.
pub const MAX_SOURCE_BYTES: usize = 64 << 20;

/// A stretch of source. The files of a program share one range of offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub(crate) fn starts_in(self, outer: Span) -> bool {
        (outer.start..outer.end).contains(&self.start)
    }
}

/// One named text. Line ends are `\n`, accents are composed, and no control character is left in it.
#[derive(Clone, Debug)]
pub struct Source {
    name: Rc<str>,
    text: Rc<str>,
    line_starts: Rc<[u32]>,
    base: u32,
    /// It is typed at a debugger's prompt, where `#2` is the name of a cell.
    pub(crate) is_query: bool,
    terms: Rc<[Source]>,
}

impl Source {
    /// Cleans `text` and names it.
    pub fn new(name: &str, text: &str) -> Source {
        let mut text = Cow::Borrowed(text.strip_prefix('\u{feff}').unwrap_or(text));
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n").into();
        }
        if !text.is_ascii() {
            text = text.nfc().collect::<String>().into();
        }
        let text: Rc<str> = printable(&text).into();
        let starts = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        Source {
            name: printable(name).into(),
            line_starts: std::iter::once(0).chain(starts).collect(),
            text,
            base: 0,
            is_query: false,
            terms: Rc::default(),
        }
    }

    /// The same program, with `terms` in the place of its own terms, if there are any. Its definitions stay. Each term
    /// is a text of its own, named `<eval>`, `<eval2>` and so on.
    ///
    /// ```
    /// use rhodec_machine::{Language, Machine, NoHost, Options, Source};
    ///
    /// let source = Source::new("twice.irho", "Twice = X -> pair X X;; Twice a").with_terms(&["Twice b"]);
    /// let includes = &mut |_: &str, _: &str| Err("there are no files".to_string());
    /// let answers = Machine::load(Language::default(), source, includes, Options::default())?.finish(&mut NoHost);
    /// assert_eq!((answers.len(), &*answers[0].value), (1, "pair b b"));
    /// # Ok::<(), rhodec_machine::Diagnostics>(())
    /// ```
    pub fn with_terms(self, terms: &[impl AsRef<str>]) -> Source {
        let name = |number| if number == 1 { "<eval>".into() } else { format!("<eval{number}>") };
        let terms = (1..).zip(terms).map(|(number, term)| Source::new(&name(number), term.as_ref()));
        Source { terms: terms.collect(), ..self }
    }

    /// What [`Source::with_terms`] has given it.
    pub fn terms(&self) -> &[Source] {
        &self.terms
    }

    pub(crate) fn as_query(&self) -> Source {
        Source { is_query: true, ..self.clone() }
    }

    /// The name as it was given: usually a path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name without its folders.
    pub fn short_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or(&self.name)
    }

    /// The cleaned text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// How many lines the text has.
    pub fn line_count(&self) -> usize {
        self.line_starts.len() - usize::from(self.text.ends_with('\n'))
    }

    /// The text of a line, counted from 1, without its end. Empty past the last line.
    pub fn line(&self, line: usize) -> &str {
        &self.text[self.line_range(line)]
    }

    /// The bytes of `line` that `span` covers, if any.
    pub fn overlap(&self, line: usize, span: Span) -> Option<Range<usize>> {
        let line = self.line_span(line);
        let (start, end) = (span.start.max(line.start), span.end.min(line.end));
        (start < end).then(|| (start - line.start) as usize..(end - line.start) as usize)
    }

    fn line_range(&self, line: usize) -> Range<usize> {
        let Some(&start) = self.line_starts.get(line.wrapping_sub(1)) else { return 0..0 };
        start as usize..self.line_starts.get(line).map_or(self.text.len(), |&next| next as usize - 1)
    }

    pub(crate) fn line_span(&self, line: usize) -> Span {
        self.span(self.line_range(line))
    }

    pub(crate) fn span(&self, bytes: Range<usize>) -> Span {
        Span { start: self.base + bytes.start as u32, end: self.base + bytes.end as u32 }
    }

    fn line_at(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset - self.base)
    }
}

/// Replaces each control character but tab and newline by a visible stand-in, so that text cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let stand_in = |c: char| match c {
        '\n' | '\t' => None,
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32),
        '\x7f'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some('\u{fffd}'),
        _ => None,
    };
    if text.chars().any(|c| stand_in(c).is_some()) {
        text.chars().map(|c| stand_in(c).unwrap_or(c)).collect::<String>().into()
    } else {
        text.into()
    }
}

/// Where a span starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// An index into [`Sources::files`].
    pub file: usize,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
}

/// The texts of one program: the main one first, then its [terms](Source::with_terms), then what it includes or was
/// added later.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Source>,
}

impl Sources {
    pub(crate) fn add(&mut self, mut source: Source) -> Result<Source, String> {
        let base = self.files.last().map_or(0, |last| last.base as usize + last.text.len() + 1);
        if base + source.text.len() > MAX_SOURCE_BYTES {
            let limit = MAX_SOURCE_BYTES >> 20;
            return Err(format!("{}: a program may hold {limit} MiB at most", source.name));
        }
        source.base = base as u32;
        let index = self.files.len();
        self.files.push(source.clone());
        if !source.terms.is_empty() {
            source.terms = source.terms.iter().map(|term| self.add(term.clone())).collect::<Result<_, _>>()?;
            self.files[index] = source.clone();
        }
        Ok(source)
    }

    /// The texts, in the order they were read.
    pub fn files(&self) -> &[Source] {
        &self.files
    }

    fn file_at(&self, offset: u32) -> usize {
        self.files.partition_point(|file| file.base <= offset).saturating_sub(1)
    }

    /// The file and line on which `span` starts.
    pub fn line_of(&self, span: Span) -> (usize, usize) {
        let file = self.file_at(span.start);
        (file, self.files[file].line_at(span.start))
    }

    /// The file, line and column at which `span` starts.
    pub fn position(&self, span: Span) -> Position {
        let (file, line) = self.line_of(span);
        let source = &self.files[file];
        let before = &source.text[source.line_range(line).start..(span.start - source.base) as usize];
        Position { file, line, column: before.chars().count() + 1 }
    }

    /// The position just after `span`. A term of a textual include may end in another file, and then has its start.
    pub fn end_of(&self, span: Span) -> Position {
        let [start, end] = [span.start, span.end].map(|start| self.position(Span { start, ..span }));
        if end.file == start.file { end } else { start }
    }

    /// `file:line`, for a listing.
    pub fn label(&self, span: Span) -> String {
        let (file, line) = self.line_of(span);
        format!("{}:{line}", self.files[file].short_name())
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        let source = &self.files[self.file_at(span.start)];
        let end = ((span.end - source.base) as usize).min(source.text.len());
        &source.text[(span.start - source.base) as usize..end]
    }

    /// The text of `span` on one line, cut to `most` characters.
    pub(crate) fn excerpt(&self, span: Span, most: usize) -> String {
        let mut characters =
            self.text(span).split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
        let mut excerpt: String = characters.by_ref().take(most).collect();
        excerpt.extend(characters.next().map(|_| '…'));
        excerpt
    }
}
