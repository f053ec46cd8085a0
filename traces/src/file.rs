//! The trace file: a version line, then lines of JSON whose checksums form a chain. See `docs/traces.md`.

use crate::log::{Log, Part, extend};
use rhodec_machine::{
    Datum, Diagnostics, Edition, HostError, Language, MAX_SOURCE_BYTES, Machine, Options, Source, printable,
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{
    fmt,
    io::{self, BufRead, Read, Write},
};

const MAGIC: &str = "rhodec trace ";
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A header holds the sources, whose escapes can double them.
const MAX_PART_BYTES: u64 = 2 * MAX_SOURCE_BYTES as u64 + (1 << 20);

/// Why a trace does not open or replay.
#[derive(Debug)]
#[non_exhaustive]
pub enum TraceError {
    /// The file cannot be read or written.
    Io(io::Error),
    /// It is not a trace, or its header is damaged.
    Unreadable(String),
    /// It has this format version, from a later release.
    Newer(u64),
    /// The program in it is refused.
    Program(Diagnostics),
    /// The replay has left the recorded way.
    #[non_exhaustive]
    Diverged {
        /// Where that showed.
        step: u64,
        /// In what.
        how: String,
    },
    /// The run and its log need more memory than is allowed.
    OutOfMemory,
}

impl fmt::Display for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            TraceError::Io(error) => write!(f, "{error}"),
            TraceError::Unreadable(why) => f.write_str(&printable(why)),
            TraceError::Newer(version) => {
                write!(
                    f,
                    "the trace has format version {version}, and this rhodec reads up to version {}: it needs a later release",
                    Edition::default().number()
                )
            }
            TraceError::Program(errors) => write!(f, "the recorded program is refused:\n{errors}"),
            TraceError::Diverged { step, how } => {
                write!(f, "the replay goes another way at step {step}: {}", printable(how))
            }
            TraceError::OutOfMemory => f.write_str("the run and its record need more memory than --max-memory allows"),
        }
    }
}

impl std::error::Error for TraceError {}

impl From<io::Error> for TraceError {
    fn from(error: io::Error) -> Self {
        TraceError::Io(error)
    }
}

impl From<TraceError> for String {
    fn from(error: TraceError) -> Self {
        error.to_string()
    }
}

/// All that it takes to start the run again.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    /// It stands in the line before, as the format version.
    #[serde(skip)]
    edition: Edition,
    language: String,
    strategy: String,
    failure: String,
    max_steps: Option<u64>,
    sources: Vec<File>,
    /// The terms that take the place of the program's own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    eval: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct File {
    name: String,
    text: String,
}

impl Header {
    pub(crate) fn of(machine: &Machine) -> Header {
        let (options, files) = (machine.options(), machine.sources().files());
        let terms = files[0].terms();
        Header {
            edition: options.edition,
            language: machine.language().name().into(),
            strategy: options.strategy.to_string(),
            failure: options.failure.to_string(),
            max_steps: options.max_steps,
            sources: files[..1]
                .iter()
                .chain(&files[1 + terms.len()..])
                .map(|file| File { name: file.name().into(), text: file.text().into() })
                .collect(),
            eval: terms.iter().map(|term| term.text().into()).collect(),
        }
    }

    fn start(&self, max_memory: u64) -> Result<Machine, TraceError> {
        let unknown = || {
            TraceError::Unreadable(format!(
                "the trace is of the language `{}`, which this release does not have",
                self.language
            ))
        };
        let language = Language::named(&self.language).ok_or_else(unknown)?;
        let mut options = Options::default();
        options.strategy = self.strategy.parse().map_err(TraceError::Unreadable)?;
        options.failure = self.failure.parse().map_err(TraceError::Unreadable)?;
        (options.max_steps, options.max_memory, options.edition) = (self.max_steps, max_memory, self.edition);
        // The files stand in the order in which they were asked for.
        let mut files = self.sources.iter().map(|file| Source::new(&file.name, &file.text));
        let main = files.next().ok_or_else(|| TraceError::Unreadable("the trace holds no program".into()))?;
        let main = main.with_terms(&self.eval);
        Machine::load(language, main, &mut |_, _| files.next().ok_or("the trace does not hold it".into()), options)
            .map_err(TraceError::Program)
    }
}

/// Writes the lines of a trace.
pub(crate) struct Writer<W: Write> {
    pub(crate) out: W,
    checksum: u32,
}

impl<W: Write> Writer<W> {
    pub(crate) fn start(mut out: W, header: &Header) -> io::Result<Self> {
        let first = format!("{MAGIC}{}\n", header.edition.number());
        out.write_all(first.as_bytes())?;
        let mut writer = Writer { out, checksum: extend(0, &first) };
        writer.line(header).map(|()| writer)
    }

    pub(crate) fn line(&mut self, part: &impl Serialize) -> io::Result<()> {
        let json = serde_json::to_string(part)?;
        self.checksum = extend(self.checksum, &json);
        writeln!(self.out, "{:08x} {json}", self.checksum)
    }
}

fn unmarked(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes)
}

struct Reader<R> {
    input: R,
    checksum: u32,
    line: u64,
}

impl<R: BufRead> Reader<R> {
    /// The next line, whose end is given as LF.
    fn bytes(&mut self, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.line += 1;
        self.input.by_ref().take(most).read_until(b'\n', &mut bytes)?;
        while bytes.ends_with(b"\r\n") {
            bytes.remove(bytes.len() - 2);
        }
        Ok(bytes)
    }

    fn edition(&mut self) -> Result<Edition, TraceError> {
        let bytes = self.bytes(40)?;
        let first = str::from_utf8(unmarked(&bytes)).unwrap_or_default();
        self.checksum = extend(0, first);
        match first.strip_prefix(MAGIC).and_then(|rest| rest.strip_suffix('\n')?.parse().ok()) {
            Some(version) if let Some(edition) = Edition::numbered(version) => Ok(edition),
            Some(newer) if newer > Edition::default().number() => Err(TraceError::Newer(newer)),
            _ if first.is_empty() && self.input.fill_buf()?.is_empty() => {
                Err(TraceError::Unreadable("the trace is empty".into()))
            }
            _ if first.starts_with(MAGIC) && first.contains('\r') => {
                Err(TraceError::Unreadable("the trace is damaged: its line ends were changed to CR".into()))
            }
            _ => Err(TraceError::Unreadable(format!(
                "not a trace, or damaged: it does not start with `{MAGIC}` and a version"
            ))),
        }
    }

    /// The number of the next line that is not blank.
    fn further_line(&mut self) -> io::Result<Option<u64>> {
        while !self.input.fill_buf()?.is_empty() {
            if !self.bytes(MAX_PART_BYTES)?.trim_ascii().is_empty() {
                return Ok(Some(self.line));
            }
        }
        Ok(None)
    }

    /// The next part, or what is wrong with it.
    fn part<T: DeserializeOwned>(&mut self) -> io::Result<Result<T, String>> {
        let (bytes, line) = (self.bytes(MAX_PART_BYTES)?, self.line);
        let Some(whole) = bytes.strip_suffix(b"\n") else {
            let is_long = bytes.len() as u64 == MAX_PART_BYTES;
            return Ok(Err(if is_long {
                format!("line {line} is over {} MiB long", MAX_PART_BYTES >> 20)
            } else {
                format!("it is cut short at line {line}")
            }));
        };
        let (stated, json) = str::from_utf8(whole).ok().and_then(|text| text.split_once(' ')).unwrap_or_default();
        self.checksum = extend(self.checksum, json);
        if stated != format!("{:08x}", self.checksum) {
            return Ok(Err(format!("line {line} is damaged")));
        }
        Ok(serde_json::from_str(json).map_err(|error| format!("line {line} is not understood: {error}")))
    }
}

/// A recorded run, as far as its file is sound.
#[derive(Debug)]
pub struct Trace {
    pub(crate) machine: Machine,
    pub(crate) log: Log,
    damage: Option<String>,
}

impl Trace {
    /// Whether a file that starts with these bytes claims to be a trace.
    pub fn is_start(bytes: &[u8]) -> bool {
        unmarked(bytes).starts_with(MAGIC.as_bytes())
    }

    /// Reads a trace, within `max_memory` MiB. It runs no command and reads no other file.
    pub fn read(input: impl BufRead, max_memory: u64) -> Result<Trace, TraceError> {
        let mut reader = Reader { input, checksum: 0, line: 0 };
        let edition = reader.edition()?;
        let header: Header =
            reader.part()?.map_err(|why| TraceError::Unreadable(format!("the trace has no sound header: {why}")))?;
        let (machine, mut log) = (Header { edition, ..header }.start(max_memory)?, Log::default());
        let damage = loop {
            match reader.part()? {
                Err(why) => break Some(why),
                Ok(_) if log.bytes as u64 >> 20 > max_memory / 2 => return Err(TraceError::OutOfMemory),
                Ok(end @ Part::End { .. }) => {
                    log.add(end);
                    break reader.further_line()?.map(|line| format!("line {line} comes after its end"));
                }
                Ok(part) => log.add(part),
            }
        };
        Ok(Trace { machine, log, damage })
    }

    /// The settings of the recorded run.
    pub fn options(&self) -> Options {
        self.machine.options()
    }

    /// The recorded operations of the outside, in order, each with its argument and its answer.
    pub fn effects(&self) -> impl Iterator<Item = (&str, &Datum, Result<Datum, HostError>)> {
        self.log.exchanges.iter().map(|exchange| (&*exchange.name, &exchange.arg, exchange.response.clone().into()))
    }

    /// What is wrong with the file and where its sound part ends, unless it is whole.
    pub fn damage(&self) -> Option<String> {
        self.damage.as_ref().map(|why| {
            format!("the trace is not whole: {}; its sound part ends at step {}", printable(why), self.log.extent)
        })
    }
}
