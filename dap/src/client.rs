//! How the client counts lines and columns, and writes paths.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::Deserialize;
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// From the arguments of `initialize`.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub(crate) struct Client {
    lines_start_at1: bool,
    columns_start_at1: bool,
    path_format: String,
    pub(crate) supports_variable_type: bool,
}

impl Default for Client {
    fn default() -> Self {
        Client {
            lines_start_at1: true,
            columns_start_at1: true,
            path_format: "path".into(),
            supports_variable_type: false,
        }
    }
}

/// The path of a `file:` URI; any other text is one.
pub(crate) fn path_from(text: &str) -> PathBuf {
    match text.strip_prefix("file://") {
        Some(path) => percent_decode_str(path.trim_start_matches("localhost")).decode_utf8_lossy().into_owned().into(),
        None => text.into(),
    }
}

impl Client {
    /// Its number for a line that is counted from 1.
    pub(crate) fn line(&self, line: usize) -> usize {
        line - usize::from(!self.lines_start_at1)
    }

    pub(crate) fn line_from(&self, line: usize) -> usize {
        line.saturating_add(usize::from(!self.lines_start_at1))
    }

    /// Its column after this start of a line.
    pub(crate) fn column(&self, before: impl Iterator<Item = char>) -> usize {
        before.map(char::len_utf16).sum::<usize>() + usize::from(self.columns_start_at1)
    }

    /// The start of a line, up to its column.
    pub(crate) fn before<'a>(&self, line: &'a str, column: usize) -> &'a str {
        let mut next = usize::from(self.columns_start_at1);
        let is_past = |c: char| {
            next += c.len_utf16();
            next > column
        };
        &line[..line.find(is_past).unwrap_or(line.len())]
    }

    pub(crate) fn path(&self, path: &Path) -> String {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into()).to_string_lossy().into_owned();
        if self.path_format == "uri" { format!("file://{}", utf8_percent_encode(&path, ESCAPED)) } else { path }
    }
}
