//! A source language, and what can be done with a program short of running it.

use super::options::Options;
use crate::{
    engine::registration::{Includes, Reading, Registration, Target, Translation},
    languages::REGISTERED,
    runtime::{effect::Datum, settings::Strategy},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Lexer,
        marked::Text,
        nesting::Nesting,
        report::Diagnostics,
        source::{Source, Sources},
    },
};
use std::fmt;

/// What [`Language::export`] is to write.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Export<'a> {
    /// One of [`Language::formats`].
    pub format: &'a str,
    /// How the program runs, for the formats that show a run.
    pub options: Options,
    /// The most nodes of a graph or steps of a derivation.
    pub limit: usize,
    /// For `c` and `compcert`: a module of this name, which has no `main` and needs no library. Its functions start with
    /// the name, and its header is to be called `NAME.h`.
    pub module: Option<&'a str>,
}

/// What [`Language::translate`] gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The file.
    pub text: String,
    /// The header, for a module in C.
    pub header: Option<String>,
    /// What its reader should know.
    pub warnings: Diagnostics,
}

impl<'a> Export<'a> {
    /// An export to `format` with the default options and limit.
    pub fn to(format: &'a str) -> Self {
        Export { format, options: Options::default(), limit: 100, module: None }
    }
}

/// A source language.
#[derive(Clone, Copy)]
pub struct Language(pub(crate) &'static Registration);

impl Language {
    /// Every language; the first is the default.
    pub fn all() -> impl Iterator<Item = Language> {
        REGISTERED.iter().map(|registration| Language(registration))
    }

    /// The language with this name: `irho`, `irhosw`, `rec`, `ari`, `trs`, `lam`, `dec` or `rsp`.
    pub fn named(name: &str) -> Option<Language> {
        Self::all().find(|language| language.name() == name)
    }

    /// The language whose files have this ending, in any letter case.
    pub fn of_extension(extension: &str) -> Option<Language> {
        Self::all().find(|language| language.extension().eq_ignore_ascii_case(extension))
    }

    /// The name that [`Language::named`] takes.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// The ending of its files, without the dot.
    pub fn extension(self) -> &'static str {
        self.0.extension
    }

    /// Whether it has a choice of strategies and failure machines.
    pub fn has_strategies(self) -> bool {
        self.0.strategies
    }

    /// The strategy for a user who names none. [`Options::default`] has `value` in every language.
    pub fn default_strategy(self) -> Strategy {
        self.0.strategy
    }

    /// Whether its files can hold terms. If not, a program gets them from [`Source::with_terms`].
    pub fn holds_terms(self) -> bool {
        self.0.holds_terms
    }

    /// The type systems that [`Language::check`] takes.
    pub fn systems(self) -> &'static [&'static str] {
        self.0.systems
    }

    /// The formats that [`Language::export`] writes.
    pub fn formats(self) -> &'static [&'static str] {
        self.0.formats
    }

    /// Whether `text`, typed at a prompt, is whole, or wants another line.
    pub fn is_whole(self, text: &str) -> bool {
        (self.0.is_whole)(&Source::new("", text))
    }

    /// What is wrong with `word` as an answer to a program's `read`, if anything: "is not a number…".
    pub fn fault_of_input(self, word: &Datum) -> Option<String> {
        (self.0.fault_of_input)(word)
    }

    /// A line of source, with [marks](crate::Mark) on its keywords, operators, numbers and comment.
    pub fn highlight(self, line: &str) -> Text {
        self.0.dialect.highlight(line)
    }

    /// Checks a program's types, and gives a line for each phrase with any warnings.
    pub fn check(
        self,
        source: Source,
        includes: Includes<'_>,
        system: Option<&str>,
        options: Options,
    ) -> Result<(Vec<String>, Diagnostics), Diagnostics> {
        let (lines, _, warnings) = read(self, source, includes, options, |reading| {
            system.map_or(Ok(()), |system| self.offers("type system", system, self.systems()))?;
            (self.0.check)(reading, system)
        })?;
        Ok((lines, warnings))
    }

    /// Translates a program, or draws its run.
    pub fn export(self, source: Source, includes: Includes<'_>, export: &Export<'_>) -> Result<String, Diagnostics> {
        self.translate(source, includes, export).map(|exported| exported.text)
    }

    /// [`Language::export`], with the header and the warnings.
    pub fn translate(
        self,
        source: Source,
        includes: Includes<'_>,
        export: &Export<'_>,
    ) -> Result<Exported, Diagnostics> {
        let Export { format, options, limit, module } = *export;
        let (Translation { text, header }, _, warnings) = read(self, source, includes, options, |reading| {
            self.offers("export format", format, self.formats())?;
            module.map_or(Ok(()), |name| self.offers_module(format, name))?;
            (self.0.export)(reading, Target { format, settings: options.settings(), limit, module })
        })?;
        Ok(Exported { text, header, warnings })
    }

    fn offers_module(self, format: &str, name: &str) -> Parsed<()> {
        let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c));
        let error = if !self.0.module_formats.contains(&format) {
            Diagnostic::general(format!("`{format}` has no freestanding form")).help("DEC's `c` and `compcert` have")
        } else if !is_plain || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            Diagnostic::general(format!("`{name}` cannot name a module"))
                .help("its functions start with it: use a letter, then letters, digits, `_`, `-` and `.`")
        } else {
            return Ok(());
        };
        Err(error.into())
    }

    fn offers(self, what: &str, asked: &str, offered: &[&str]) -> Parsed<()> {
        if offered.contains(&asked) {
            return Ok(());
        }
        let message = format!("{self} has no {what} `{asked}`");
        Err(Diagnostic::general(message).help(format!("it has: {}", offered.join(", "))).into())
    }
}

/// Runs a pass over a program's texts, and gives its result, the texts and the warnings.
pub(crate) fn read<T>(
    language: Language,
    source: Source,
    includes: Includes<'_>,
    options: Options,
    pass: impl FnOnce(&mut Reading<'_>) -> Parsed<T>,
) -> Result<(T, Sources, Diagnostics), Diagnostics> {
    let mut sources = Sources::default();
    let main = sources.add(source).map_err(|error| Diagnostics::new(&sources, &[Diagnostic::general(error)]))?;
    let mut reading =
        Reading { main, sources, includes, warnings: Vec::new(), nesting: Nesting::within(options.max_memory) };
    let blank = reading.main.terms().iter().find(|term| Lexer::new(term, language.0.dialect).at_end());
    let result = match blank {
        Some(term) => Err(Diagnostic::error(term.span(0..0), "expected a term, found the end of the text").into()),
        None => pass(&mut reading),
    };
    let result = result.map_err(|refusal| Diagnostics::new(&reading.sources, &refusal.0))?;
    let warnings = Diagnostics::new(&reading.sources, &reading.warnings);
    Ok((result, reading.sources, warnings))
}

impl Default for Language {
    fn default() -> Self {
        Language(REGISTERED[0])
    }
}

impl PartialEq for Language {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Language {}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
