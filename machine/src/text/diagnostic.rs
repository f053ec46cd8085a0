//! Errors and warnings that point at the source.

use super::source::{Sources, Span, printable};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) warning: bool,
    pub(crate) cause: Cause,
    pub(crate) message: String,
    pub(crate) span: Option<Span>,
    pub(crate) label: String,
    pub(crate) help: Option<String>,
}

/// What a diagnostic is about, where code has to know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The text does not follow the grammar.
    Syntax,
    /// A run has reached this variable, which has no value.
    Unbound(String),
    Other,
}

impl Diagnostic {
    pub(crate) fn general(message: impl Into<String>) -> Self {
        Diagnostic {
            warning: false,
            cause: Cause::Other,
            message: message.into(),
            span: None,
            label: String::new(),
            help: None,
        }
    }

    pub(crate) fn error(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { span: Some(span), ..Self::general(message) }
    }

    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { warning: true, ..Self::error(span, message) }
    }

    pub(crate) fn label(self, label: impl Into<String>) -> Self {
        Diagnostic { label: label.into(), ..self }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// A type error under the typing rule `rule`.
    pub(crate) fn mismatch(span: Span, rule: &str, expected: &str, found: &str) -> Self {
        Self::error(span, format!("type mismatch in rule {rule}"))
            .label(format!("expected `{expected}`, found `{found}`"))
    }

    /// Adds a "did you mean" if one of `known` is close to `name`.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let folded = name.to_lowercase();
        let candidates = known.into_iter().filter(|other| *other != name && other.len().max(name.len()) <= 64);
        let distances =
            candidates.take(2000).map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other));
        match distances.filter(|&(distance, _)| distance <= name.len().div_ceil(3)).min() {
            Some((_, other)) => self.help(format!("did you mean `{other}`?")),
            None => self,
        }
    }

    fn render(&self, sources: &Sources) -> String {
        let level = if self.warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        if let Some(span) = self.span {
            let (file, line) = sources.line_of(span);
            let source = &sources.files()[file];
            let start = (span.start - source.line_span(line).start) as usize;
            let marked = source.overlap(line, span).unwrap_or(start..start);
            let label = (!self.label.is_empty()).then(|| printable(&self.label));
            let snippet = Snippet::source(source.line(line)).line_start(line).path(source.name());
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(marked).label(label)));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(printable(help)));
        }
        Renderer::plain().render(&[group])
    }
}

/// Errors or warnings, each shown with its line and a caret.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics {
    rendered: Vec<String>,
    summary: String,
    pub(crate) syntax: bool,
}

impl Diagnostics {
    /// More than these are counted and not shown.
    pub(crate) const MOST: usize = 50;

    pub(crate) fn new(sources: &Sources, all: &[Diagnostic]) -> Self {
        let mut rendered: Vec<String> = all.iter().take(Self::MOST).map(|one| one.render(sources)).collect();
        if all.len() > Self::MOST {
            rendered.push(format!("and {} more", all.len() - Self::MOST));
        }
        let parts =
            all.first().into_iter().flat_map(|first| [Some(&first.message), Some(&first.label), first.help.as_ref()]);
        let parts: Vec<&str> = parts.flatten().filter(|part| !part.is_empty()).map(String::as_str).collect();
        Diagnostics {
            rendered,
            syntax: all.iter().any(|one| one.cause == Cause::Syntax),
            summary: printable(&parts.join("; ")).into(),
        }
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.rendered.is_empty()
    }

    /// The first report on one line, without its source.
    pub fn summary(&self) -> &str {
        &self.summary
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered.join("\n\n"))
    }
}

impl std::error::Error for Diagnostics {}

/// Why a text was not accepted: one diagnostic or several.
#[derive(Debug)]
pub(crate) struct Refusal(pub(crate) Vec<Diagnostic>);

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Refusal(vec![diagnostic])
    }
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Diagnostic::general(message).into()
    }
}

impl Refusal {
    /// Whether the text only ended too early.
    pub(crate) fn wants_more(&self) -> bool {
        self.0.iter().all(|error| error.span.is_some_and(|span| span.start == span.end))
    }

    pub(crate) fn unless_empty(errors: Vec<Diagnostic>) -> Result<(), Refusal> {
        if errors.is_empty() { Ok(()) } else { Err(Refusal(errors)) }
    }
}

pub(crate) type Parsed<T> = Result<T, Refusal>;
