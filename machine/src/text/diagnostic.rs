//! Errors and warnings that point at the source.

use super::source::Span;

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
    /// A run has reached a limit.
    Limit,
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
}

/// Why a text was not accepted: one diagnostic or several.
#[derive(Clone, Debug)]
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
