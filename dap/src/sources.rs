//! The program's texts: files that the editor opens, or texts that the adapter serves.

use crate::{
    client::path_from,
    debuggee::{Debuggee, View},
    request::{Outcome, Refusal},
};
use rhodec_machine::{Position, Source, Sources};
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::Path;

/// A source as the client names it.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "camelCase", default)]
pub(crate) struct Named {
    name: Option<String>,
    path: Option<String>,
    source_reference: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SourceArguments {
    source: Option<Named>,
    source_reference: Option<usize>,
}

impl Named {
    fn reference(&self) -> Option<usize> {
        self.source_reference.filter(|&reference| reference > 0)
    }

    /// Whether both name the same source.
    pub(crate) fn is(&self, other: &Named) -> bool {
        match (self.reference(), other.reference(), &self.path, &other.path) {
            (None, None, Some(ours), Some(theirs)) => ours == theirs,
            (None, None, ..) => self == other,
            (ours, theirs, ..) => ours == theirs,
        }
    }
}

impl View {
    /// A source that is a file.
    pub(crate) fn file(&self, name: &str) -> Option<Value> {
        let path = Some(Path::new(name)).filter(|path| self.has_files && path.is_file())?;
        Some(json!({ "name": path.file_name()?.to_string_lossy(), "path": self.client.path(path) }))
    }

    /// The source with this index.
    pub(crate) fn source(&self, sources: &Sources, index: usize) -> Value {
        let source = &sources.files()[index];
        let origin = (!self.has_files).then_some("from the trace");
        self.file(source.name())
            .unwrap_or_else(|| json!({ "name": source.short_name(), "sourceReference": index + 1, "origin": origin }))
    }

    /// The client's line and column.
    pub(crate) fn position(&self, sources: &Sources, Position { file, line, column, .. }: Position) -> [usize; 2] {
        [self.client.line(line), self.client.column(sources.files()[file].line(line).chars().take(column - 1))]
    }
}

impl Debuggee {
    /// The index of the source that the client means. A file stands for a recorded source of its name, unless it has
    /// been changed since.
    pub(crate) fn find_source(&self, named: &Named) -> Result<usize, String> {
        let files = self.debugger.machine().sources().files();
        if let Some(reference) = named.reference() {
            return Some(reference - 1)
                .filter(|&index| index < files.len())
                .ok_or(format!("there is no source {reference}"));
        }
        let path = path_from(named.path.as_ref().or(named.name.as_ref()).ok_or("the source has no path")?);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_it = |source: &Source| match self.view.has_files && named.path.is_some() {
            true => same_file::is_same_file(source.name(), &path).unwrap_or(false),
            false => source.short_name() == name,
        };
        let index = files.iter().position(is_it).ok_or(format!("{name} is no part of the program"))?;
        let text = (!self.view.has_files && path.is_file()).then(|| std::fs::read_to_string(&path).ok()).flatten();
        match text {
            Some(text) if Source::new("", &text).text() != files[index].text() => {
                Err(format!("{name} has changed since it was recorded"))
            }
            _ => Ok(index),
        }
    }

    pub(crate) fn source(&self, SourceArguments { source, source_reference }: SourceArguments) -> Outcome {
        let named = source.unwrap_or_default();
        let named = Named { source_reference: named.reference().or(source_reference), ..named };
        let index = self.find_source(&named).map_err(Refusal::Request)?;
        Ok(json!({ "content": self.debugger.machine().sources().files()[index].text() }))
    }

    pub(crate) fn loaded_sources(&self) -> Value {
        let sources = self.debugger.machine().sources();
        json!({ "sources": (0..sources.files().len()).map(|index| self.view.source(sources, index)).collect::<Vec<_>>() })
    }
}
