//! Prints anything that has the shape of a Rho term, in any of the three notations.

use crate::{
    api::view::Outline,
    text::layout::{Mark, Piece, Pieces, Text, render},
};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Paper,
    Software,
    Rec,
}

/// The top of a term whose parts are `P`s.
pub(crate) enum Shape<'a, P> {
    Const(Cow<'a, str>),
    Variable(Cow<'a, str>),
    App(P, P),
    Struct(P, P),
    Choice(P, P),
    Rule {
        pattern: P,
        guard: Option<P>,
        body: P,
    },
    /// A pattern, an argument and a body.
    Delayed([P; 3]),
    Let([P; 3]),
    Failure([P; 3]),
    Sequence(P, P),
    When(P, P),
    Ref(P),
    Deref(P),
    Assign(P, P),
    If(P, P, P),
    /// The body, the pattern, the argument's pattern and the handler.
    Try([P; 4]),
    Modify(&'a str, P),
    Equal(P, P, bool),
    Define(&'a str, P),
    /// A cell's number and content.
    Location(u64, P),
    Thunk(u64, P),
    Marked(Mark, P),
}

/// Something whose parts have shapes.
pub(crate) trait Tree {
    type Part: Copy;

    fn shape(&self, part: Self::Part) -> Shape<'_, Self::Part>;

    /// Whether the part holds the redex, and so is not to be folded.
    fn is_on_path(&self, _part: Self::Part) -> bool {
        false
    }
}

/// How to print.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(crate) notation: Notation,
    pub(crate) width: usize,
    /// A location shows its content, as in a result, rather than its number.
    pub(crate) follow: bool,
}

impl Notation {
    pub(crate) fn folded(self, width: usize) -> Style {
        Style { notation: self, width, follow: false }
    }

    pub(crate) fn whole(self) -> Style {
        Style { notation: self, width: usize::MAX, follow: true }
    }
}

/// The grammar's levels, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Sequence,
    Struct,
    Choice,
    Rule,
    Delayed,
    App,
    Prefix,
    Atom,
}

enum Item<P> {
    /// A part, the loosest level that may stand there bare, and whether the text goes on after it.
    Term(P, Level, bool),
    /// The end of a location's content.
    Leave(u64),
}

struct Printer<'a, 'p, T: Tree> {
    tree: &'a T,
    out: &'p mut Pieces<'a, Item<T::Part>>,
}

pub(crate) fn print<T: Tree>(tree: &T, root: T::Part, style: Style) -> Text {
    let mut open_cells = FxHashMap::default();
    render(piece(tree, root, Level::Sequence, false), style.width, |item, out| {
        let (part, level, followed) = match item {
            Item::Term(part, level, followed) => (part, level, followed),
            Item::Leave(cell) => {
                open_cells.remove(&cell);
                return;
            }
        };
        let (mut printer, mut shape, mut entered) = (Printer { tree, out }, tree.shape(part), None);
        if let (Shape::Location(cell, content) | Shape::Thunk(cell, content), true) = (&shape, style.follow) {
            let (cell, content, depth) = (*cell, *content, open_cells.len());
            if let Some(outer) = open_cells.get(&cell) {
                printer.out.word(format!("cycle'{}", depth - outer));
                return;
            }
            open_cells.insert(cell, depth);
            entered = Some(Piece::Path(Item::Leave(cell)));
            if matches!(shape, Shape::Thunk(..)) {
                printer.out.push(piece(tree, content, level, followed)).push(Piece::Path(Item::Leave(cell)));
                return;
            }
            shape = Shape::Ref(content);
        }
        match style.notation {
            Notation::Paper => printer.paper(shape, level, followed),
            Notation::Software => printer.software(shape),
            Notation::Rec => printer.rec(shape, level, followed),
        }
        entered.into_iter().for_each(|leave| _ = printer.out.push(leave));
    })
}

fn piece<'a, T: Tree>(tree: &T, part: T::Part, level: Level, followed: bool) -> Piece<'a, Item<T::Part>> {
    let item = Item::Term(part, level, followed);
    if tree.is_on_path(part) { Piece::Path(item) } else { Piece::Part(item) }
}

impl<'a, T: Tree> Printer<'a, '_, T> {
    fn word(&mut self, word: impl Into<Cow<'a, str>>) -> &mut Self {
        self.out.word(word);
        self
    }

    /// A part that ends the text of its construct.
    fn last(&mut self, part: T::Part, level: Level, followed: bool) -> &mut Self {
        self.out.push(piece(self.tree, part, level, followed));
        self
    }

    /// A part before an operator.
    fn left(&mut self, part: T::Part, level: Level) -> &mut Self {
        self.last(part, level, true)
    }

    /// A part between brackets or keywords.
    fn inner(&mut self, part: T::Part) -> &mut Self {
        self.last(part, Level::Sequence, false)
    }

    fn constraint(&mut self, pattern: T::Part, argument: T::Part) -> &mut Self {
        self.last(pattern, Level::Struct, false).word(" << ").inner(argument)
    }

    fn paper(&mut self, shape: Shape<'a, T::Part>, around: Level, followed: bool) {
        use Level::*;
        let level = match shape {
            Shape::Sequence(..) | Shape::Define(..) | Shape::Equal(..) => Sequence,
            Shape::Struct(..) => Struct,
            Shape::Choice(..) => Choice,
            Shape::Rule { .. } | Shape::Let(_) | Shape::Assign(..) | Shape::If(..) | Shape::Try(_) => Rule,
            Shape::Delayed(_) | Shape::Failure(_) | Shape::When(..) => Delayed,
            Shape::App(..) | Shape::Ref(_) | Shape::Modify(..) => App,
            Shape::Deref(_) => Prefix,
            Shape::Const(_) | Shape::Variable(_) | Shape::Location(..) | Shape::Thunk(..) | Shape::Marked(..) => Atom,
        };
        // `let` reaches as far right as it can.
        let bracketed = level < around || followed && matches!(shape, Shape::Let(_));
        let followed = followed && !bracketed;
        if bracketed {
            self.word("(");
        }
        match shape {
            Shape::Const(name) | Shape::Variable(name) => self.word(name),
            Shape::App(function, argument) => self.left(function, App).word(" ").left(argument, Prefix),
            Shape::Struct(left, right) => self.left(left, Choice).word(", ").last(right, Struct, followed),
            Shape::Choice(left, right) => self.left(left, Rule).word(" | ").last(right, Choice, followed),
            Shape::Sequence(left, right) => self.left(left, Struct).word("; ").last(right, Sequence, followed),
            Shape::Rule { pattern, guard, body } => {
                self.left(pattern, Delayed);
                guard.map(|guard| self.word(" when ").left(guard, App));
                self.word(" -> ").last(body, Rule, followed)
            }
            Shape::Delayed([pattern, argument, body]) | Shape::Failure([pattern, argument, body]) => {
                self.word("[").constraint(pattern, argument).word("] ").left(body, Delayed)
            }
            Shape::When(condition, then) => self.word("[true << ").inner(condition).word("] ").left(then, Delayed),
            Shape::Let([pattern, argument, body]) => {
                self.word("let ").constraint(pattern, argument).word(" in ").inner(body)
            }
            Shape::Ref(content) => self.word("ref ").left(content, Prefix),
            Shape::Deref(location) => self.word("!").left(location, Prefix),
            Shape::Modify(name, argument) => self.word("modify ").word(name).word(" ").left(argument, Prefix),
            Shape::Assign(left, right) => self.left(left, Delayed).word(" := ").last(right, Rule, followed),
            Shape::If(condition, yes, no) => {
                self.word("if ").inner(condition).word(" then ").inner(yes).word(" else ").last(no, Rule, followed)
            }
            Shape::Try([body, pattern, argument, handler]) => self
                .word("try ")
                .inner(body)
                .word(" catch [")
                .constraint(pattern, argument)
                .word("] with ")
                .last(handler, Rule, followed),
            Shape::Equal(left, right, negated) => {
                self.left(left, App).word(if negated { " <> " } else { " = " }).left(right, App)
            }
            Shape::Define(name, value) => self.word(name).word(" = ").inner(value),
            Shape::Location(cell, _) | Shape::Thunk(cell, _) => {
                self.out.cell(cell);
                &mut *self
            }
            Shape::Marked(Mark::Redex, part) => {
                let inside = piece(self.tree, part, Sequence, false);
                self.out.redex(|out| _ = out.push(inside));
                &mut *self
            }
            Shape::Marked(mark, part) => {
                self.out.push(Piece::Open(mark)).push(piece(self.tree, part, around, followed)).push(Piece::Close);
                &mut *self
            }
        };
        if bracketed {
            self.word(")");
        }
    }

    /// iRhoSW's output: every compound term in parentheses.
    fn software(&mut self, shape: Shape<'a, T::Part>) {
        let (words, parts): (&[&'static str], &[T::Part]) = match shape {
            Shape::App(function, argument) => (&["(", " ", ")"], &[function, argument]),
            Shape::Struct(left, right) => (&["(", " , ", ")"], &[left, right]),
            Shape::Rule { pattern, body, .. } => (&["(Fun ", " -> ", ")"], &[pattern, body]),
            Shape::Sequence(first, second) => (&["((Fun FRESH -> ", ") ", ")"], &[second, first]),
            Shape::Failure(_) => (&["(Effect: Pattern Mismatch)"], &[]),
            Shape::Ref(content) => (&["(Ref ", ")"], &[content]),
            Shape::Deref(location) => (&["(Bang ", ")"], &[location]),
            Shape::Assign(left, right) => (&["(Ass ", " ", ")"], &[left, right]),
            Shape::If(condition, yes, no) => (&["(", " <-? ", " ?-> ", ")"], &[no, condition, yes]),
            shape => return self.paper(shape, Level::Atom, false),
        };
        for (index, &word) in words.iter().enumerate() {
            self.word(word);
            parts.get(index).map(|&part| self.inner(part));
        }
    }

    fn rec(&mut self, shape: Shape<'a, T::Part>, around: Level, followed: bool) {
        match shape {
            Shape::App(mut head, last) => {
                let start = self.out.len();
                self.word(")").inner(last);
                let mut shape = self.tree.shape(head);
                while let Shape::App(function, argument) = shape {
                    self.word(", ").inner(argument);
                    (head, shape) = (function, self.tree.shape(function));
                }
                match shape {
                    Shape::Variable(name) if matches!(self.tree.shape(last), Shape::Const(it) if it == "()") => {
                        self.out.truncate(start);
                        self.word(name)
                    }
                    Shape::Const(name) => self.word("(").word(name),
                    _ => self.word("(").left(head, Level::Atom),
                };
                self.out.reverse_from(start);
            }
            Shape::When(condition, then) => _ = self.inner(then).word(" if ").inner(condition),
            Shape::Rule { pattern, guard, body } => {
                let (open, close) = if around > Level::Rule { ("((", ")") } else { ("(", "") };
                self.word(open).inner(pattern).word(") -> ").inner(body);
                guard.map(|guard| self.word(" if ").inner(guard));
                self.word(close);
            }
            shape => self.paper(shape, around, followed),
        }
    }
}

/// The top of a term as far as it is data; whatever is still to be evaluated is unknown.
pub(crate) fn outline<T: Tree>(tree: &T, root: T::Part) -> Outline {
    const MOST: usize = 96;
    let is_data = |mut part| {
        for _ in 0..MOST {
            part = match tree.shape(part) {
                Shape::App(function, _) | Shape::Thunk(_, function) => function,
                Shape::Const(_) | Shape::Struct(..) | Shape::Location(..) => return true,
                _ => return false,
            };
        }
        false
    };
    let (mut nodes, mut pending) = (Vec::new(), vec![root]);
    while let Some(part) = pending.pop() {
        let (label, parts) = match tree.shape(part) {
            _ if nodes.len() >= MOST || !is_data(part) => (None, None),
            Shape::Thunk(_, content) => {
                pending.push(content);
                continue;
            }
            Shape::Const(name) => (Some(Outline::label(&name)), None),
            Shape::App(left, right) => (Some(1), Some([right, left])),
            // A structure of calls may still lose a half.
            Shape::Struct(left, right) if is_data(left) || is_data(right) => (Some(2), Some([right, left])),
            Shape::Location(..) => (Some(3), None),
            _ => (None, None),
        };
        nodes.push(label.map(|label| (label, if parts.is_some() { 2 } else { 0 })));
        pending.extend(parts.into_iter().flatten());
    }
    Outline(nodes)
}
