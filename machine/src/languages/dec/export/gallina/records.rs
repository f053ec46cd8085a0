//! The state `W` as Gallina records. An update spells out every field of its record, so a large state is a tree of
//! small ones.

use std::{fmt::Write, ops::Range};

const MOST_FIELDS: usize = 16;

pub(super) struct Field {
    /// The function that reads it from `W`.
    pub(super) name: String,
    pub(super) of: String,
    pub(super) initial: String,
}

pub(super) struct Records {
    /// The state's own fields, and then one for each part.
    fields: Vec<Field>,
    /// The fields of each record. The last is `W`, and the others are its parts, each before the one that holds it.
    records: Vec<Range<usize>>,
    own: usize,
}

impl Records {
    pub(super) fn new(mut fields: Vec<Field>) -> Records {
        let (own, mut records, mut first) = (fields.len(), Vec::new(), 0);
        while fields.len() - first > MOST_FIELDS {
            let number = records.len();
            records.push(first..first + MOST_FIELDS);
            fields.push(Field {
                name: format!("part{number}"),
                of: format!("Part{number}"),
                initial: format!("initial_Part{number}"),
            });
            first += MOST_FIELDS;
        }
        records.push(first..fields.len());
        Records { fields, records, own }
    }

    /// The field that holds a record, unless that is `W`.
    fn holder(&self, record: usize) -> Option<&Field> {
        self.fields.get(self.own + record)
    }

    /// The records, the initial state, and the functions that read and replace what lies in a part.
    pub(super) fn declarations(&self) -> String {
        let mut out = String::new();
        for (record, fields) in self.records.iter().map(|range| &self.fields[range.clone()]).enumerate() {
            let (of, initial, prefix) =
                self.holder(record).map_or(("W", "initial", ""), |it| (&it.of, &it.initial, "in_"));
            let declared: Vec<String> = fields.iter().map(|it| format!("{prefix}{} : {}", it.name, it.of)).collect();
            let values: String = fields.iter().map(|it| format!(" {}", it.initial)).collect();
            let declared = declared.join("; ");
            _ = write!(
                out,
                "\nRecord {of} : Type := make_{of} {{ {declared} }}.\nDefinition {initial} : {of} := make_{of}{values}."
            );
        }
        for (record, Field { name: part, of, .. }) in self.fields[self.own..].iter().enumerate().rev() {
            _ = write!(out, "\nDefinition put_{part} (v : {of}) (w : W) : W := {}.", self.with(self.own + record, "v"));
            for Field { name, of, .. } in &self.fields[self.records[record].clone()] {
                _ = write!(out, "\nDefinition {name} (w : W) : {of} := in_{name} ({part} w).");
            }
        }
        out
    }

    /// The state whose own fields have these values, or else their initial ones.
    pub(super) fn value(&self, own: &[String]) -> String {
        let mut values: Vec<String> =
            own.iter().chain(self.fields[own.len()..self.own].iter().map(|it| &it.initial)).cloned().collect();
        for (record, range) in self.records.iter().enumerate() {
            let prefix = self.holder(record).map_or("", |_| "in_");
            let field = |index: usize| format!("{prefix}{} := {}", self.fields[index].name, values[index]);
            let fields: Vec<String> = range.clone().map(field).collect();
            values.push(if fields.is_empty() {
                "make_W".into()
            } else {
                format!("{{| {} |}}", fields.join(";\n     "))
            });
        }
        values.pop().unwrap_or_default()
    }

    /// The state `w` with `value` in one of its fields.
    pub(super) fn with(&self, changed: usize, value: &str) -> String {
        let record = changed / MOST_FIELDS;
        let field = |index: usize| {
            if index == changed { format!(" {value}") } else { format!(" ({} w)", self.fields[index].name) }
        };
        let values: String = self.records[record].clone().map(field).collect();
        match self.holder(record) {
            Some(Field { name, of, .. }) => format!("put_{name} (make_{of}{values}) w"),
            None => format!("make_W{values}"),
        }
    }
}
