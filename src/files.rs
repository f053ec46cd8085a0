//! Opens programs and traces, however they were saved.

use crate::{
    arguments::{Flags, Input},
    lines::unmarked,
    report::{self, Error},
};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use rhodec_machine::{Language, MAX_SOURCE_BYTES, Machine, Source};
use rhodec_traces::Trace;
use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

/// A program's main text.
#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) language: Language,
    pub(crate) source: Source,
    /// Where it can be read again.
    pub(crate) path: Option<PathBuf>,
}

pub(crate) enum Opened {
    Program(Program),
    Trace(Box<Trace>),
}

impl Program {
    /// Its text, with the terms of `--eval`.
    pub(crate) fn main(&self, flags: &Flags) -> Source {
        self.source.clone().with_terms(&flags.eval)
    }

    pub(crate) fn load(&self, flags: &Flags) -> Result<Machine, Error> {
        let include = &mut |from: &str, name: &str| include(from, name, flags);
        Ok(Machine::load(self.language, self.main(flags), include, flags.options(self.language)?)?)
    }

    /// Refuses to go on where the format holds no terms, and none is given.
    pub(crate) fn require_term(&self, flags: &Flags) -> Result<(), Error> {
        if self.language.holds_terms() || !flags.eval.is_empty() {
            return Ok(());
        }
        Err(format!("{} holds rules and no term to rewrite: give one with --eval TERM", self.source.name()).into())
    }

    /// Loads it for a run, and shows the warnings.
    pub(crate) fn start(&self, flags: &Flags) -> Result<Machine, Error> {
        let machine = self.load(flags)?;
        report::diagnostics(machine.warnings());
        self.require_term(flags).map(|()| machine)
    }
}

fn reader(path: &Path) -> Result<Box<dyn BufRead>, String> {
    let opened = if path == Path::new("-") {
        unmarked(io::stdin().lock())
    } else {
        File::open(path).and_then(|file| unmarked(BufReader::new(file)))
    };
    opened.map_err(|error| match error.kind() {
        _ if path.is_dir() => format!("{} is a folder (a directory), not a file", path.display()),
        io::ErrorKind::NotFound => format!("{}: no such file", path.display()),
        _ => format!("cannot read {}: {error}", path.display()),
    })
}

/// UTF-8 or UTF-16, with a byte-order mark or without. Bytes that are neither are taken for Latin-1.
fn decode(bytes: &[u8]) -> Option<String> {
    let zeros = |first| bytes.iter().skip(first).step_by(2).take(512).filter(|&&byte| byte == 0).count();
    let is_wide = |zero, other| zeros(zero) > bytes.len().min(1024) / 4 && zeros(other) * 8 < zeros(zero);
    let guessed = if is_wide(1, 0) {
        UTF_16LE
    } else if is_wide(0, 1) {
        UTF_16BE
    } else {
        UTF_8
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((guessed, 0));
    let text = if encoding == UTF_8 {
        bytes[mark..]
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
            .collect()
    } else {
        encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned()
    };
    let controls = text.chars().take(4096).filter(|&c| c.is_control() && !c.is_whitespace() && c != '\x1b').count();
    (!text.contains('\0') && controls <= 4 + text.len().min(4096) / 16).then_some(text)
}

fn source(name: &str, input: impl Read) -> Result<Source, String> {
    let mut bytes = Vec::new();
    input
        .take(MAX_SOURCE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(format!("{name} is too large: a program may hold {} MiB at most", MAX_SOURCE_BYTES >> 20));
    }
    let text =
        decode(&bytes).ok_or_else(|| format!("{name} is a binary file, not text in UTF-8, UTF-16 or Latin-1"))?;
    if text.trim().is_empty() { Err(format!("{name} is empty")) } else { Ok(Source::new(name, &text)) }
}

/// Reads an included file from the folder of the one that names it, or from one that `-I` names.
pub(crate) fn include(from: &str, name: &str, flags: &Flags) -> Result<Source, String> {
    let path = rhodec_traces::included_path(from, name, &flags.include)?;
    source(&path.to_string_lossy(), reader(&Path::new(".").join(&path)).map_err(|why| why.replacen("./", "", 1))?)
}

fn language(path: &Path, flags: &Flags) -> Result<Language, String> {
    let by_ending = || {
        // Neither stdin nor a pipe such as `/dev/fd/63` can have an ending.
        if path == Path::new("-") || path.extension().is_none() && !path.is_file() {
            Some(Language::default())
        } else {
            Language::of_extension(path.extension()?.to_str()?)
        }
    };
    flags.lang.or_else(by_ending).ok_or_else(|| {
        let endings: Vec<String> = Language::all().map(|language| format!(".{}", language.extension())).collect();
        format!(
            "{} has an unknown ending (extension): use {} or .rtrace, or name the language with --lang",
            path.display(),
            endings.join(", ")
        )
    })
}

fn read_trace(path: &Path, input: impl BufRead, flags: &Flags) -> Result<Trace, Error> {
    if flags.strategy.is_some() || flags.failure.is_some() || flags.max_steps.is_some() {
        return Err(format!(
            "{} is a trace, which brings its own --strategy, --failure and --max-steps",
            path.display()
        )
        .into());
    }
    if !flags.eval.is_empty() {
        return Err(
            format!("{} is a trace, which brings its own terms: --eval is for a program", path.display()).into()
        );
    }
    Trace::read(input, flags.max_memory).map_err(|error| format!("{}: {error}", path.display()).into())
}

pub(crate) fn trace(path: &Path, flags: &Flags) -> Result<Trace, Error> {
    read_trace(path, reader(path)?, flags)
}

pub(crate) fn open(input: &Input, flags: &Flags) -> Result<Opened, Error> {
    let Some(path) = &input.file else {
        let source = source("<term>", input.expression.as_deref().unwrap_or_default().as_bytes())?;
        return Ok(Opened::Program(Program { language: flags.lang.unwrap_or_default(), source, path: None }));
    };
    let (mut input, is_stdin) = (reader(path)?, path == Path::new("-"));
    let start = input.fill_buf().map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let language = language(path, flags);
    if Trace::is_start(start) || path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("rtrace")) {
        return read_trace(path, input, flags).map(|trace| Opened::Trace(trace.into()));
    }
    let name = if is_stdin { "<stdin>".into() } else { path.to_string_lossy() };
    Ok(Opened::Program(Program {
        language: language?,
        source: source(&name, input)?,
        path: (!is_stdin && path.is_file()).then(|| path.clone()),
    }))
}

pub(crate) fn program(input: &Input, flags: &Flags) -> Result<Program, Error> {
    match open(input, flags)? {
        Opened::Program(program) => Ok(program),
        Opened::Trace(_) => Err("this command takes a program, not a trace".into()),
    }
}
