//! What the fuzz targets do with their bytes. None of it may panic, hang or exhaust the memory.

use rhodec_dap::{Console, Launch, Launched, Launcher};
use rhodec_machine::{Export, Failure, Language, Machine, NoHost, Options, Source, Strategy};
use rhodec_traces::{CommandError, Debugger, Run, Trace};

const MEBIBYTES: u64 = 16;

fn inspect(run: Run) {
    let mut debugger = Debugger::new(run);
    for command in ["step 7", "why", "info term", "info env", "goto 400", "why", "back 3", "info stack", "info store"] {
        debugger.execute(command);
    }
}

/// Reads, checks, exports and debugs a program. Its length picks the strategy and the failure machine.
pub fn program(language: &str, bytes: &[u8]) {
    let language = Language::named(language).expect("a language");
    let source = Source::new("fuzz", &String::from_utf8_lossy(bytes));
    let includes = &mut |_: &str, _: &str| Err("there are no files".to_string());
    let mut options = Options::default();
    (options.max_steps, options.max_memory) = (Some(300), MEBIBYTES);
    if language.has_strategies() {
        options.strategy = Strategy::NAMES[bytes.len() % Strategy::NAMES.len()].parse().expect("a strategy");
        options.failure = Failure::NAMES[bytes.len() % Failure::NAMES.len()].parse().expect("a failure machine");
    }
    match Machine::load(language, source.clone(), includes, options) {
        Ok(machine) => inspect(Run::live(machine, Box::new(NoHost))),
        Err(errors) => return drop(errors.to_string()),
    }
    for system in language.systems() {
        _ = language.check(source.clone(), includes, Some(system), options).map_err(|errors| errors.to_string());
    }
    for format in language.formats() {
        let mut export = Export::to(format);
        (export.options, export.limit) = (options, 8);
        for module in [None, Some("module")] {
            export.module = module;
            _ = language.export(source.clone(), includes, &export).map_err(|errors| errors.to_string());
        }
    }
}

/// Reads a trace as it is, and again with its checksums made right, so that the fuzzer gets past them.
pub fn trace(bytes: &[u8]) {
    let (mut mended, mut sum) =
        (format!("rhodec trace {}\n", 1 + bytes.len() % 2).into_bytes(), crc32fast::Hasher::new());
    sum.update(&mended);
    for json in bytes.split(|&byte| byte == b'\n').skip(1).filter_map(|line| line.get(9..)) {
        sum.update(json);
        mended.extend([format!("{:08x} ", sum.clone().finalize()).as_bytes(), json, b"\n"].concat());
    }
    for file in [bytes, &mended] {
        match Trace::read(file, MEBIBYTES) {
            Ok(trace) => inspect(Run::replay(trace)),
            Err(error) => drop(error.to_string()),
        }
    }
}

/// Takes `program` for the text of one.
struct Inline;

impl Launcher for Inline {
    fn launch(&mut self, launch: &Launch, _: &Console) -> Result<Launched, CommandError> {
        let mut options = Options::default();
        (options.max_steps, options.max_memory) = (Some(300), MEBIBYTES);
        options.strategy = launch.strategy.as_ref().and_then(|name| name.parse().ok()).unwrap_or(options.strategy);
        let language = launch.lang.as_deref().and_then(Language::named).unwrap_or_default();
        let machine = Machine::new(language, &launch.program, options).map_err(CommandError::Program)?;
        Ok(Launched::recording(Debugger::new(Run::live(machine, Box::new(NoHost)))))
    }
}

/// Gives the adapter the bytes as they are, and again with a header for each line, so that the fuzzer gets past those.
pub fn adapter(bytes: &[u8]) {
    // The console's `save` would write files.
    if bytes.windows(2).any(|pair| pair == b"sa" || pair == b"\\u") {
        return;
    }
    let framed = |line: &[u8]| [format!("Content-Length: {}\r\n\r\n", line.len()).as_bytes(), line].concat();
    for input in [bytes.to_vec(), bytes.split(|&byte| byte == b'\n').flat_map(framed).collect()] {
        rhodec_dap::serve(std::io::Cursor::new(input), std::io::sink(), &mut Inline).expect("a sink takes everything");
    }
}
