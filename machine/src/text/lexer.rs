//! One lexer for every language, so that all of them agree on names, blanks and pasted symbols.

use super::{
    diagnostic::{Cause, Diagnostic, Parsed, Refusal},
    marked::{Mark, Text},
    source::{Source, Span},
};

/// What sets a language's tokens apart.
pub(crate) struct Dialect {
    /// Longer ones first.
    pub(crate) punctuation: &'static [&'static str],
    pub(crate) keywords: &'static [&'static str],
    pub(crate) comments: &'static [&'static str],
    pub(crate) names: Names,
}

/// What a name is made of.
pub(crate) enum Names {
    /// Letters, digits, `_` and these marks.
    Identifiers { marks: &'static str },
    /// Anything up to a blank, a comment or punctuation; or anything between two of one of these quotes.
    Words { quotes: &'static str },
}

impl Dialect {
    /// A line of source, with marks on its keywords, operators, numbers and comment.
    pub(crate) fn highlight(&'static self, line: &str) -> Text {
        let source = Source::new("", line);
        let (mut lexer, mut text) = (Lexer::new(&source, self), Text::from(source.text()));
        while !lexer.at_end() {
            let mark = match lexer.token {
                Token::Fixed("(" | ")" | "[" | "]" | "{" | "}" | "," | ".") => None,
                Token::Fixed(_) => Some(Mark::Keyword),
                Token::Name(name) if name.starts_with(|c: char| c.is_ascii_digit()) => Some(Mark::Number),
                _ => None,
            };
            let Span { start, end } = lexer.advance();
            text.marks.extend(mark.map(|mark| (start as usize..end as usize, mark)));
        }
        let comment = text.text[lexer.previous.end as usize..].trim_start().len();
        text.marks.extend((comment > 0).then(|| (text.text.len() - comment..text.text.len(), Mark::Comment)));
        text
    }
}

/// Symbols as papers print them, and how they are typed.
const PASTED: &[(char, &str)] = &[
    ('→', "->"),
    ('⟶', "->"),
    ('↠', "->"),
    ('≪', "<<"),
    ('∧', "/\\"),
    ('⇒', "=>"),
    ('⟹', "=>"),
    ('≔', ":="),
    ('∷', "::"),
    ('≤', "<="),
    ('≥', ">="),
    ('≠', "!="),
    ('≠', "<>"),
    ('−', "-"),
    ('–', "-"),
    ('×', "*"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Name(&'a str),
    /// Punctuation or a keyword.
    Fixed(&'static str),
    Unknown(char),
    End,
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || "\u{200b}\u{feff}␌␋␚".contains(c)
}

/// The start of `text`, if that is `sign` and a number, as `#2` is.
pub(crate) fn numbered(sign: char, text: &str) -> Option<&str> {
    let digits = text.strip_prefix(sign)?.bytes().take_while(u8::is_ascii_digit).count();
    (digits > 0).then(|| &text[..sign.len_utf8() + digits])
}

/// A cursor over the tokens of one text.
#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    source: &'a Source,
    dialect: &'static Dialect,
    at: usize,
    pub(crate) token: Token<'a>,
    pub(crate) span: Span,
    pub(crate) previous: Span,
    /// The sum of the counts after `^` so far.
    pub(super) repeats: usize,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(source: &'a Source, dialect: &'static Dialect) -> Self {
        let span = source.span(0..0);
        let mut lexer = Lexer { source, dialect, at: 0, token: Token::End, span, previous: span, repeats: 0 };
        lexer.advance();
        lexer
    }

    fn skip_blanks(&mut self) -> &'a str {
        let text = self.source.text();
        let mut rest = &text[self.at..];
        loop {
            rest = rest.trim_start_matches(is_blank);
            let comment = self.dialect.comments.iter().any(|opener| rest.starts_with(opener));
            if !comment || self.cell(rest).is_some() || self.punctuation(rest).is_some_and(|mark| mark.len() > 2) {
                self.at = text.len() - rest.len();
                return rest;
            }
            rest = rest.find('\n').map_or("", |end| &rest[end..]);
        }
    }

    fn cell(&self, rest: &'a str) -> Option<&'a str> {
        self.source.is_query.then(|| numbered('#', rest))?
    }

    fn punctuation(&self, rest: &str) -> Option<&'static str> {
        let first = rest.as_bytes().first();
        self.dialect.punctuation.iter().copied().find(|mark| mark.as_bytes().first() == first && rest.starts_with(mark))
    }

    fn pasted(&self, symbol: char) -> Option<&'static str> {
        PASTED
            .iter()
            .find(|(c, typed)| *c == symbol && self.dialect.punctuation.contains(typed))
            .map(|&(_, typed)| typed)
    }

    /// The name or keyword that `rest` starts with.
    fn word(&self, rest: &'a str) -> Option<&'a str> {
        let length = match self.dialect.names {
            _ if self.punctuation(rest).is_some() => return None,
            Names::Identifiers { marks } => rest.find(|c| !unicode_ident::is_xid_continue(c) && !marks.contains(c)),
            Names::Words { quotes } if let Some(quote) = quotes.chars().find(|&quote| rest.starts_with(quote)) => {
                let end = rest[1..].find(quote)? + 2;
                Some(end + numbered('^', &rest[end..]).map_or(0, str::len))
            }
            Names::Words { .. } => rest.char_indices().find_map(|(at, c)| {
                let is_comment = self.dialect.comments.iter().any(|opener| rest[at..].starts_with(opener));
                let is_mark = self.punctuation(&rest[at..]).is_some() || !c.is_ascii() && self.pasted(c).is_some();
                (is_blank(c) || c.is_control() || is_comment || is_mark).then_some(at)
            }),
        };
        Some(&rest[..length.unwrap_or(rest.len())]).filter(|word| !word.is_empty())
    }

    /// Moves to the next token, and gives the span of the one passed.
    pub(crate) fn advance(&mut self) -> Span {
        self.previous = self.span;
        let rest = self.skip_blanks();
        let (token, length) = match rest.chars().next() {
            None => {
                self.token = Token::End;
                self.span = Span { start: self.previous.end, end: self.previous.end };
                return self.previous;
            }
            Some(_) if let Some(name) = self.cell(rest) => (Token::Name(name), name.len()),
            Some(_) if let Some(name) = self.word(rest) => {
                let keyword = self.dialect.keywords.iter().find(|keyword| **keyword == name);
                (keyword.map_or(Token::Name(name), |keyword| Token::Fixed(keyword)), name.len())
            }
            Some(first) => match self.punctuation(rest) {
                Some(mark) => (Token::Fixed(mark), mark.len()),
                None => (self.pasted(first).map_or(Token::Unknown(first), Token::Fixed), first.len_utf8()),
            },
        };
        self.token = token;
        self.span = self.source.span(self.at..self.at + length);
        self.at += length;
        self.previous
    }

    /// In a query, reads the token `sign` and a number right after it as one name.
    pub(crate) fn join_numbered(&mut self, sign: char) {
        let Some(start) = self.at.checked_sub(sign.len_utf8()).filter(|_| self.source.is_query) else { return };
        if let Some(name) = self.source.text().get(start..).and_then(|rest| numbered(sign, rest)) {
            self.at = start + name.len();
            (self.token, self.span) = (Token::Name(name), self.source.span(start..self.at));
        }
    }

    /// Whether `!#2` comes next. Where a cell is no value, that and `#2` both stand for its content.
    pub(crate) fn at_content(&self) -> bool {
        matches!(self.token, Token::Fixed("!") | Token::Unknown('!'))
            && matches!(self.peek(), Token::Name(name) if name.starts_with('#'))
    }

    /// Passes over the text up to and including `marker`, without reading tokens in it.
    pub(crate) fn skip_past(&mut self, marker: &str) -> bool {
        let Some(found) = self.source.text()[self.at..].find(marker) else { return false };
        self.at += found + marker.len();
        self.advance();
        true
    }

    /// Passes over all tokens up to the `)` that closes what is open, or to the end.
    pub(crate) fn skip_to_closing(&mut self) {
        let mut depth = 0usize;
        while !self.at_end() && (depth > 0 || !self.at(")")) {
            depth = depth + usize::from(self.at("(")) - usize::from(self.at(")"));
            self.advance();
        }
    }

    /// The text after the current token.
    pub(crate) fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    pub(crate) fn peek(&self) -> Token<'a> {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.token
    }

    pub(crate) fn at(&self, fixed: &str) -> bool {
        matches!(self.token, Token::Fixed(found) if found == fixed)
    }

    /// Whether no blank stands before the token.
    pub(crate) fn is_adjacent(&self) -> bool {
        self.previous.end == self.span.start
    }

    pub(crate) fn at_end(&self) -> bool {
        self.token == Token::End
    }

    pub(crate) fn eat(&mut self, fixed: &str) -> bool {
        let found = self.at(fixed);
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn expect(&mut self, fixed: &str) -> Parsed<Span> {
        if self.at(fixed) { Ok(self.advance()) } else { Err(self.refuse(&format!("`{fixed}`"))) }
    }

    pub(crate) fn expect_end(&self) -> Parsed<()> {
        if self.at_end() { Ok(()) } else { Err(self.refuse("the end of the text")) }
    }

    pub(crate) fn name(&mut self, what: &str) -> Parsed<(&'a str, Span)> {
        match self.token {
            Token::Name(name) => Ok((name, self.advance())),
            _ => Err(self.refuse(what)),
        }
    }

    /// What `modify` names: `add`, or `c.get`.
    pub(crate) fn operation(&mut self) -> Parsed<String> {
        let mut name = String::from(self.name("the name of an operation")?.0);
        if self.eat(".") {
            name = format!("{name}.{}", self.name("the rest of the operation's name, such as `get`")?.0);
        }
        Ok(name)
    }

    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token {
            Token::Name(name) => format!("`{}`", name.chars().take(40).collect::<String>()),
            Token::Fixed(fixed) => format!("`{fixed}`"),
            Token::Unknown(c) if c.is_ascii() => format!("`{c}`"),
            Token::Unknown(c) => format!("`{c}` (U+{:04X})", c as u32),
            Token::End => "the end of the text".into(),
        };
        Diagnostic { cause: Cause::Syntax, ..Diagnostic::error(self.span, format!("expected {what}, found {found}")) }
    }

    #[cold]
    pub(crate) fn refuse(&self, what: &str) -> Refusal {
        self.expected(what).into()
    }
}
