//! Lines from a terminal, with editing, history and completion, or else from stdin as they come.

use crate::{lines::ask, outside::Lines, report, signals};
use rhodec_machine::HostError;
use rustyline::{
    Behavior, CompletionType, Config, Context, Editor, Helper,
    completion::Completer,
    error::ReadlineError,
    highlight::Highlighter,
    hint::Hinter,
    history::{FileHistory, History},
    validate::Validator,
};
use std::{
    cell::RefCell,
    io::{self, IsTerminal},
    path::PathBuf,
    rc::Rc,
};

/// Gives the byte at which the last word of a line starts, and the words that it could become.
pub(crate) type Complete<'a> = &'a dyn Fn(&str) -> (usize, Vec<String>);

struct Completion<'a>(Complete<'a>);

impl Completer for Completion<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0(&line[..cursor]))
    }
}

impl Hinter for Completion<'_> {
    type Hint = String;
}

impl Highlighter for Completion<'_> {}
impl Validator for Completion<'_> {}
impl Helper for Completion<'_> {}

/// Clones share one history.
#[derive(Clone)]
pub(crate) struct Keyboard {
    /// None where lines cannot be edited.
    history: Option<Rc<RefCell<FileHistory>>>,
    file: Option<PathBuf>,
}

fn history_file() -> Option<PathBuf> {
    let choices = [
        std::env::var_os("XDG_STATE_HOME").map(PathBuf::from),
        std::env::home_dir().map(|home| home.join(".local/state")),
    ];
    // The XDG specification has a path that is empty or relative ignored.
    let state = choices.into_iter().flatten().find(|folder| folder.is_absolute())?;
    std::fs::create_dir_all(state.join("rhodec")).ok().map(|()| state.join("rhodec/history"))
}

impl Keyboard {
    pub(crate) fn new() -> Keyboard {
        Keyboard { history: report::is_smart(&io::stdin()).then(Rc::default), file: None }
    }

    /// A keyboard whose history outlives the process.
    pub(crate) fn with_saved_history() -> Keyboard {
        let Keyboard { history, .. } = Keyboard::new();
        // History is a convenience: a file that cannot be read or written is done without.
        let file =
            history.as_ref().and_then(|history| history_file().inspect(|file| _ = history.borrow_mut().load(file)));
        Keyboard { history, file }
    }

    pub(crate) fn can_edit(&self) -> bool {
        self.history.is_some()
    }

    /// None at the end of the input; waiting if Ctrl-C was pressed.
    pub(crate) fn line(&self, prompt: &str, complete: Complete<'_>) -> Result<Option<String>, HostError> {
        // A prompt is no result, and stays out of a file or a pipe.
        let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let config = Config::builder().completion_type(CompletionType::List).behavior(behavior).build();
        let Some(history) = &self.history else { return ask(prompt) };
        // An editor lasts for one line, as what it completes from does.
        let Ok(mut editor) = Editor::with_history(config, history.take()) else { return ask(prompt) };
        editor.set_helper(Some(Completion(complete)));
        let line = signals::idle(|| editor.readline(prompt));
        history.replace(std::mem::take(editor.history_mut()));
        match line {
            Some(Ok(line)) => Ok(Some(line)),
            Some(Err(ReadlineError::Interrupted)) => Err(HostError::Waiting),
            Some(Err(_)) | None => Ok(None),
        }
    }

    pub(crate) fn remember(&self, entry: &str) {
        if let Some(mut history) = self.history.as_ref().map(|history| history.borrow_mut()) {
            _ = history.add(entry);
            _ = self.file.as_ref().map(|file| history.append(file));
        }
    }

    /// The lines for a program's `read`. Ctrl-C at its prompt interrupts the run.
    pub(crate) fn for_reading(&self) -> Lines {
        let keyboard = self.clone();
        Box::new(move || {
            let line = keyboard.line("read> ", &|line| (line.len(), Vec::new()));
            line.inspect_err(|error| _ = (*error == HostError::Waiting).then(signals::raise))
        })
    }
}
