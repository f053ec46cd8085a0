//! How a language is entered: reading, checking and exporting a program.

use super::drive::Engine;
use crate::{
    runtime::{
        effect::Datum,
        settings::{Settings, Strategy},
        state::State,
    },
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Dialect,
        nesting::Nesting,
        source::{Source, Sources},
    },
};

/// A language's entry points.
pub(crate) struct Registration {
    pub(crate) name: &'static str,
    pub(crate) extension: &'static str,
    pub(crate) dialect: &'static Dialect,
    /// Whether [`Settings::strategy`] and [`Settings::failure`] apply.
    pub(crate) strategies: bool,
    /// The strategy for a user who names none.
    pub(crate) strategy: Strategy,
    /// Whether its files can hold terms to evaluate.
    pub(crate) holds_terms: bool,
    pub(crate) systems: &'static [&'static str],
    pub(crate) formats: &'static [&'static str],
    /// Those of them that can be written as a module.
    pub(crate) module_formats: &'static [&'static str],
    /// Whether a text typed at a prompt is whole, or wants another line.
    pub(crate) is_whole: fn(&Source) -> bool,
    /// Why `read` could not give this, if it could not.
    pub(crate) fault_of_input: fn(&Datum) -> Option<String>,
    pub(crate) load: fn(&mut Reading<'_>, &mut State) -> Parsed<Box<dyn Engine>>,
    /// Gives a line for each phrase. The system is one of `systems`, or none for the default.
    pub(crate) check: fn(&mut Reading<'_>, Option<&str>) -> Parsed<Vec<String>>,
    pub(crate) export: fn(&mut Reading<'_>, Target<'_>) -> Parsed<Translation>,
}

/// Finds the file that a program includes, given the name of the including source and the name that it asks for.
pub type Includes<'a> = &'a mut dyn FnMut(&str, &str) -> Result<Source, String>;

/// The texts of a program that is being read.
pub(crate) struct Reading<'a> {
    pub(crate) main: Source,
    pub(crate) sources: Sources,
    pub(crate) includes: Includes<'a>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) nesting: Nesting,
}

/// What to export a program as.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    /// One of [`Registration::formats`].
    pub(crate) format: &'a str,
    pub(crate) settings: Settings,
    /// The most nodes of a graph or steps of a derivation.
    pub(crate) limit: usize,
    /// The name of a module that is to stand without a library.
    pub(crate) module: Option<&'a str>,
}

pub(crate) struct Translation {
    pub(crate) text: String,
    pub(crate) header: Option<String>,
}

impl From<String> for Translation {
    fn from(text: String) -> Translation {
        Translation { text, header: None }
    }
}
