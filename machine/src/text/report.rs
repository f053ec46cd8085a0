//! Errors and warnings as their readers get them: as data, and as text with a caret under the source.

use super::{
    diagnostic::{Cause, Diagnostic},
    source::{Position, Sources, Span, printable},
};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;

/// Whether a program is refused for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is refused, or its phrase has no value.
    Error,
    /// The program runs, and may not do what was meant.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Severity::Error { "error" } else { "warning" })
    }
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Which of the two.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// What is wrong with the marked source in particular.
    pub label: Option<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// The source that it is about, if there is one.
    pub extent: Option<Extent>,
    cause: Cause,
    summary: String,
    rendered: String,
}

/// A span in the terms of an editor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extent {
    /// The [name](crate::Source::name) of its source.
    pub file: String,
    /// Its first character.
    pub start: Position,
    /// Just after its last.
    pub end: Position,
}

impl Report {
    fn new(sources: &Sources, diagnostic: &Diagnostic) -> Report {
        let extent = |span: Span| {
            let start = sources.position(span);
            Extent { file: sources.files()[start.file].name().into(), start, end: sources.end_of(span) }
        };
        let parts = [&*diagnostic.message, &*diagnostic.label, diagnostic.help.as_deref().unwrap_or_default()];
        let summary: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).map(printable).collect();
        Report {
            summary: summary.join("; "),
            severity: if diagnostic.warning { Severity::Warning } else { Severity::Error },
            message: printable(&diagnostic.message).into(),
            label: (!diagnostic.label.is_empty()).then(|| printable(&diagnostic.label).into()),
            help: diagnostic.help.as_deref().map(|help| printable(help).into()),
            extent: diagnostic.span.map(extent),
            cause: diagnostic.cause.clone(),
            rendered: diagnostic.render(sources),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}

impl Diagnostic {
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

/// Errors or warnings. Displayed, each has its line and a caret.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics {
    reports: Vec<Report>,
}

impl Diagnostics {
    /// More than these are counted and not shown.
    pub(crate) const MOST: usize = 50;

    pub(crate) fn new(sources: &Sources, all: &[Diagnostic]) -> Self {
        let mut reports: Vec<Report> = all.iter().take(Self::MOST).map(|one| Report::new(sources, one)).collect();
        if let Some(next) = all.get(Self::MOST) {
            let count = Diagnostic {
                warning: next.warning,
                ..Diagnostic::general(format!("and {} more", all.len() - Self::MOST))
            };
            reports.push(Report { rendered: count.message.clone(), ..Report::new(sources, &count) });
        }
        Diagnostics { reports }
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.reports.is_empty()
    }

    /// The errors or warnings, in order. After fifty, a last one says how many more there are.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// The first report on one line, without its source.
    pub fn summary(&self) -> &str {
        self.reports.first().map_or("", |first| &first.summary)
    }

    /// Whether the text does not follow the grammar.
    pub(crate) fn is_syntax(&self) -> bool {
        self.reports.iter().any(|report| report.cause == Cause::Syntax)
    }

    pub(crate) fn is_unbound(&self) -> bool {
        self.reports.iter().any(|report| matches!(report.cause, Cause::Unbound(_)))
    }

    /// Whether a run has reached a limit, and so has no answer.
    pub fn is_limit(&self) -> bool {
        self.reports.iter().any(|report| report.cause == Cause::Limit)
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reports.iter().map(|report| report.rendered.as_str()).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Diagnostics {}
