//! Writes a trace file as the run goes, and never at the cost of an earlier file.

use crate::{
    file::{Header, Writer},
    log::Part,
    paths::{check_output, followed},
};
use rhodec_machine::Machine;
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

/// A trace file being written. If its name is taken, it is written beside that file, and replaces it when whole.
pub struct Recorder {
    writer: Writer<BufWriter<Box<dyn Write + Send + Sync>>>,
    written: PathBuf,
    /// The file being written, and the one that it is to replace.
    replacing: Option<(File, PathBuf)>,
}

impl Recorder {
    /// Starts the trace of a machine that has not taken a step. The path `-` is stdout, and a symbolic link is followed.
    pub fn create(path: &Path, machine: &Machine) -> io::Result<Recorder> {
        Recorder::open(path, machine).map_err(|error| named(path, error))
    }

    fn open(path: &Path, machine: &Machine) -> io::Result<Recorder> {
        let (out, written, replacing): (Box<dyn Write + Send + Sync>, _, _) = match fs::metadata(path) {
            _ if path == Path::new("-") => (Box::new(io::stdout()), path.into(), None),
            // A device or a pipe is written to, never replaced.
            Ok(found) if !found.is_file() => (Box::new(File::options().write(true).open(path)?), path.into(), None),
            Ok(earlier) => {
                check_output(path, machine.sources().files())?;
                let target = followed(path)?;
                let (file, written) = create_beside(&target)?;
                // Not every file system has permissions.
                _ = file.set_permissions(earlier.permissions());
                (Box::new(file.try_clone()?), written, Some((file, target)))
            }
            Err(_) => (Box::new(File::create_new(followed(path)?)?), path.into(), None),
        };
        let mut writer = Writer::start(BufWriter::new(out), &Header::of(machine))?;
        writer.out.flush().map(|()| Recorder { writer, written, replacing })
    }

    /// The file that holds the recording until it is whole.
    pub fn path(&self) -> &Path {
        &self.written
    }

    pub(crate) fn add(&mut self, part: &Part) -> io::Result<()> {
        self.writer.line(part).map_err(|error| named(&self.written, error))
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.writer.out.flush().map_err(|error| named(&self.written, error))
    }

    /// Puts the whole trace in its place.
    pub(crate) fn close(mut self) -> io::Result<()> {
        self.flush()?;
        let Some((file, target)) = &self.replacing else { return Ok(()) };
        file.sync_all().and_then(|()| fs::rename(&self.written, target)).map_err(|error| named(&self.written, error))
    }
}

fn named(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

/// The first free one of `NAME.partial`, `NAME.partial2`, …
fn create_beside(target: &Path) -> io::Result<(File, PathBuf)> {
    for attempt in 1..1000 {
        let mut name = target.as_os_str().to_owned();
        name.push(if attempt == 1 { ".partial".into() } else { format!(".partial{attempt}") });
        match File::create_new(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(|file| (file, name.into())),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}
