//! What a front end can ask of the debugger.

pub(crate) enum Command {
    Move(Motion),
    Ask(Question),
    Break(String),
    Watch(String),
    Delete(Vec<usize>),
    Bookmark(Option<String>),
    Save(String),
    Reload,
    Quit,
}

pub(crate) enum Motion {
    Step(u64),
    Back(u64),
    Next,
    Finish,
    Continue,
    ReverseNext,
    ReverseFinish,
    ReverseContinue,
    Goto(String),
    Origin(String),
    Fire(usize),
}

pub(crate) enum Question {
    Print(String),
    Why,
    Term,
    Env,
    Stack(usize),
    Store(usize),
    Cell(String),
    Breakpoints,
    Bookmarks,
    Output,
    Find(String),
    Redexes,
    List(Option<usize>),
    Frame(usize),
    Up(isize),
    Help,
}
