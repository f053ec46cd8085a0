//! What a path that a user gives stands for, and whether it may be written.

use rhodec_machine::Source;
use same_file::Handle;
use std::{
    fs, io,
    path::{Path, PathBuf},
};

/// A longer chain of symbolic links is taken for a loop.
const MOST_LINKS: usize = 40;

/// A path as it is typed at a prompt, where no shell takes off its quotes or puts the home folder for its `~`.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim();
    let unquoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let path = Path::new(unquoted.unwrap_or(text));
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}

/// Finds the file `name` that the source `from` includes: in the folder of `from`, or else in the first of `folders` that
/// has it, in any letter case. The error says where it has looked.
pub fn included_path(from: &str, name: &str, folders: &[PathBuf]) -> Result<PathBuf, String> {
    let own = Path::new(from).parent().unwrap_or(Path::new(""));
    let mut places = vec![own];
    for folder in folders {
        if !places.contains(&folder.as_path()) {
            places.push(folder);
        }
    }
    match places.iter().find_map(|folder| in_any_case(folder.join(name))) {
        Some(path) if path.is_file() => Ok(path),
        Some(path) => Err(format!("{} is not a regular file", path.display())),
        None => {
            let listed = |folder: &&Path| {
                let folder = or_here(folder);
                format!("`{}`{}", folder.display(), if folder.is_dir() { "" } else { " (which is no folder)" })
            };
            let places: Vec<String> = places.iter().map(listed).collect();
            Err(format!("no such file in {}; -I DIR adds a folder to look in", places.join(" or ")))
        }
    }
}

fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// `wanted`, or else what stands beside it under the same name in another letter case.
fn in_any_case(wanted: PathBuf) -> Option<PathBuf> {
    if wanted.exists() {
        return Some(wanted);
    }
    let folded = |path: &Path| {
        path.file_name().map(|name| Source::new("", &name.to_string_lossy().to_lowercase()).text().to_owned())
    };
    let entries = fs::read_dir(or_here(wanted.parent()?)).ok()?.flatten();
    entries.map(|entry| wanted.with_file_name(entry.file_name())).filter(|path| folded(path) == folded(&wanted)).min()
}

/// Refuses to have a file written over if it is read-only, or is one of `sources` or stdin under any name.
pub fn check_output(path: &Path, sources: &[Source]) -> io::Result<()> {
    // To open a pipe, as comparing files does, would wait for its other end.
    let opened = |path: &Path| Handle::from_path(Some(path).filter(|path| path.is_file())?).ok();
    let Some(file) = opened(path) else { return Ok(()) };
    let why = match sources.iter().position(|source| opened(source.name().as_ref()).as_ref() == Some(&file)) {
        Some(0) => "it is the program itself",
        Some(_) => "the program includes it",
        None if Handle::stdin().is_ok_and(|stdin| stdin == file) => "it is the input",
        None if file.as_file().metadata()?.permissions().readonly() => "it is read-only",
        // Replacing a file asks only for the rights to its folder.
        None => return fs::File::options().write(true).open(path).map(drop),
    };
    Err(io::Error::other(why))
}

/// Where the symbolic links at `path` lead, whether or not a file is there.
pub(crate) fn followed(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}
