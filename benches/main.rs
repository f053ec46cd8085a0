//! Measures the figures of `docs/performance.md`.
//!
//! `cargo bench -- [FOLDER [NAME…]] [FILE.lam]` compares rhodec with Maude on the named REC specifications of the
//! folder (with no name, on all that evaluate something), and then measures its own programs and time travel.

mod dec;
mod growth;
mod maude;
mod measure;
mod programs;
mod ring;
mod strategies;
mod styles;
mod travel;

use std::path::{Path, PathBuf};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn own(program: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs").join(program)
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (lambda_terms, arguments): (Vec<&String>, Vec<&String>) =
        arguments.iter().partition(|argument| argument.ends_with(".lam"));
    let folder = arguments.first().map_or(own(""), PathBuf::from);
    let mut specifications: Vec<PathBuf> =
        arguments.iter().skip(1).map(|name| folder.join(name).with_extension("rec")).collect();
    if specifications.is_empty() {
        specifications = folder
            .read_dir()?
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|it| it == "rec"))
            .collect();
        specifications.sort();
    }
    let scratch = tempfile::tempdir()?;
    if measure::is_installed("maude") {
        maude::compare(&specifications, scratch.path())?;
    } else {
        println!("maude is not installed: the comparison with it is left out");
    }
    styles::measure()?;
    programs::measure(&lambda_terms, scratch.path())?;
    let long_run = Some(folder.join("tak36.rec")).filter(|path| path.exists()).unwrap_or(own("ackermann.rec"));
    travel::measure(&long_run, scratch.path())?;
    // A child's peak memory starts from this process's, which has grown by now. What follows reports none.
    dec::measure()?;
    growth::measure(scratch.path())?;
    strategies::measure(&folder, scratch.path())?;
    if measure::is_installed("maude") { ring::compare(scratch.path()) } else { Ok(()) }
}
