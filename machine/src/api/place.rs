//! Names a term in the machine without pointing into it.

/// A root and a path. It holds no address, so it means the same whenever a step is visited again.
/// [`Machine::tree`](crate::Machine::tree) gives the term there.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub(crate) root: Root,
    pub(crate) path: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Root {
    Result,
    Variable { frame: usize, name: String },
    Cell(u64),
    Argument,
    Returned { level: usize },
}

impl Place {
    /// What [`Machine::result`](crate::Machine::result) gives.
    pub fn result() -> Place {
        Place { root: Root::Result, path: Vec::new() }
    }

    /// The value of a variable. Frame 0 is the control, and frame 1 the innermost frame.
    pub fn variable(frame: usize, name: &str) -> Place {
        Place { root: Root::Variable { frame, name: name.into() }, path: Vec::new() }
    }

    /// The content of the cell with this number.
    pub fn cell(number: u64) -> Place {
        Place { root: Root::Cell(number), path: Vec::new() }
    }

    /// The argument of the call that the last step entered.
    pub fn argument() -> Place {
        Place { root: Root::Argument, path: Vec::new() }
    }

    /// The result of the call at this [level](crate::Machine::call_level), which the last step has left.
    pub fn returned(level: usize) -> Place {
        Place { root: Root::Returned { level }, path: Vec::new() }
    }

    /// Whether it is, or lies in, [`Place::result`].
    pub fn is_in_result(&self) -> bool {
        self.root == Root::Result
    }

    /// One of the [children](crate::Tree::children) of the term here, counted from 1.
    pub fn child(mut self, number: usize) -> Place {
        self.path.push(number);
        self
    }
}

/// As in `result.2.1`, `X.1` or `#3`.
impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.root {
            Root::Result | Root::Returned { .. } => f.write_str("result")?,
            Root::Argument => f.write_str("Arg")?,
            Root::Variable { name, .. } => f.write_str(name)?,
            Root::Cell(number) => write!(f, "#{number}")?,
        }
        self.path.iter().try_for_each(|number| write!(f, ".{number}"))
    }
}
