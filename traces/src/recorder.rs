//! Writes a trace file as the run goes, and never at the cost of an earlier file.

use crate::{
    file::{Header, Writer},
    log::Part,
};
use rhodec_machine::Machine;
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

/// A trace file being written. If its name is taken, it is written beside that file, and replaces it when whole.
pub struct Recorder {
    writer: Writer<BufWriter<File>>,
    written: PathBuf,
    target: PathBuf,
}

impl Recorder {
    /// Starts the trace of a machine that has not taken a step.
    pub fn create(path: &Path, machine: &Machine) -> io::Result<Recorder> {
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()));
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if machine.sources().files().iter().any(|file| fs::canonicalize(file.name()).is_ok_and(|it| it == target)) {
            return Err(named(io::Error::other("it is the program itself")));
        }
        let (file, written) = match fs::metadata(&target) {
            // A device or a pipe is written to, never replaced.
            Ok(found) if !found.is_file() => {
                (File::options().write(true).open(&target).map_err(named)?, target.clone())
            }
            _ => create_beside(path, &target).map_err(named)?,
        };
        let mut recorder = Recorder {
            writer: Writer::start(BufWriter::new(file), &Header::of(machine)).map_err(named)?,
            written,
            target,
        };
        recorder.flush().map(|()| recorder)
    }

    /// The file that holds the recording until it is whole.
    pub fn path(&self) -> &Path {
        &self.written
    }

    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.written.display()))
    }

    pub(crate) fn add(&mut self, part: &Part) -> io::Result<()> {
        self.writer.line(part).map_err(|error| self.named(error))
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.writer.out.flush().map_err(|error| self.named(error))
    }

    /// Puts the whole trace in its place.
    pub(crate) fn close(mut self) -> io::Result<()> {
        self.flush()?;
        if self.written != self.target {
            self.writer
                .out
                .get_ref()
                .sync_all()
                .and_then(|()| fs::rename(&self.written, &self.target))
                .map_err(|error| self.named(error))?;
        }
        Ok(())
    }
}

/// The file itself if it is new, else the first free one of `NAME.partial`, `NAME.partial2`, …
fn create_beside(path: &Path, target: &Path) -> io::Result<(File, PathBuf)> {
    for attempt in 0..1000 {
        let mut name = if attempt == 0 { path } else { target }.as_os_str().to_owned();
        name.push(match attempt {
            0 => String::new(),
            1 => ".partial".into(),
            _ => format!(".partial{attempt}"),
        });
        match File::create_new(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(|file| (file, name.into())),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}
