//! A term of any language, to walk, print and compare.

use super::{
    compact::{Compact, Part},
    equality::{self, Cells},
    layer::{BLANK, CONSTANT, Layer, Name, ReadBack, Role, Template},
    layout::{self, MAX_RESULT_BYTES, Opens, Printed, Style},
    marked::Text,
    outline::{self, Outline, Seen},
};
use std::{
    fmt,
    hash::{DefaultHasher, Hash, Hasher},
    num::NonZeroU64,
    rc::Rc,
};

/// A result of up to this many bytes is printed in compact form too, in case that is asked for later.
const SHORT_RESULT: usize = 1 << 14;

/// What is at the top of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeKind {
    /// A constant, whose name is the label. The children are its arguments.
    Constructor,
    /// A natural number.
    Number(u64),
    /// A structure, a tuple, a record or a table. The children are its members.
    Structure,
    /// A rule or a function.
    Function,
    /// A failed match. In Rho its children are the pattern, the argument and the body.
    Failure,
    /// A reference to the cell with this number. The only child is the cell's content.
    Cell(u64),
    /// A variable, whose name is the label.
    Variable,
    /// Any other piece of a program, such as an `if` or a call. The label says which.
    Code,
}

/// A term in the machine, read a node at a time: looking at the top of a huge value costs next to nothing.
///
/// It is displayed as a result is printed. Two trees are equal, also across runs and strategies, if they are the same
/// up to the names of bound variables and the numbers of cells.
#[derive(Clone)]
pub struct Tree<'a> {
    node: Rc<dyn Subterm + 'a>,
    field: Option<Rc<str>>,
}

/// How a function that a global holds is shown in compact form, where it is the whole term.
#[derive(Clone, Copy)]
enum Top {
    Named,
    SpelledOut,
}

/// A result as it is printed.
pub(crate) struct PrintedResult {
    pub(crate) plain: String,
    pub(crate) compact: Option<String>,
    /// If it has bound variables: a hash that does not depend on their names.
    pub(crate) fingerprint: Option<NonZeroU64>,
}

/// A part, with whatever reads it back.
trait Subterm {
    fn layer<'s>(&self) -> Layer<'s, Tree<'s>>
    where
        Self: 's;

    fn lay_out(&self, style: Style) -> Printed;

    fn is_compact(&self) -> bool;

    fn print_compact(&self, top: Top, style: Style, has_cycle: bool) -> Text;

    fn hash(&self, layers: usize, hasher: &mut dyn Hasher);

    fn outline(&self, seen: &mut dyn Seen) -> Outline;

    fn address(&self) -> Option<u32>;

    fn made_at(&self) -> Option<u64>;
}

impl<R: ReadBack> Subterm for (Rc<R>, R::Part) {
    fn layer<'s>(&self) -> Layer<'s, Tree<'s>>
    where
        Self: 's,
    {
        let (terms, part) = self;
        terms.layer(part).into_owned().map(|child| Tree::shared(terms, child))
    }

    fn lay_out(&self, style: Style) -> Printed {
        layout::lay_out(&*self.0, self.1.clone(), style)
    }

    fn is_compact(&self) -> bool {
        self.0.is_compact()
    }

    fn print_compact(&self, top: Top, style: Style, has_cycle: bool) -> Text {
        let root = match top {
            Top::Named => Part::Of(self.1.clone()),
            Top::SpelledOut => Part::Definition(self.1.clone()),
        };
        layout::print(&Compact::new(&*self.0, style, has_cycle), root, style)
    }

    fn hash(&self, layers: usize, mut hasher: &mut dyn Hasher) {
        equality::hash(&*self.0, self.1.clone(), layers, &mut hasher);
    }

    fn outline(&self, seen: &mut dyn Seen) -> Outline {
        Outline::of(&*self.0, self.1.clone(), seen)
    }

    fn address(&self) -> Option<u32> {
        self.0.address(&self.1)
    }

    fn made_at(&self) -> Option<u64> {
        self.0.made_at(&self.1)
    }
}

/// Reads trees back as what they are, for the walks that are written over any [`ReadBack`].
#[derive(Default)]
struct Trees<'a>(std::marker::PhantomData<Tree<'a>>);

impl<'a> ReadBack for Trees<'a> {
    type Part = Tree<'a>;

    fn layer(&self, tree: &Tree<'a>) -> Layer<'_, Tree<'a>> {
        tree.node.layer()
    }

    fn address(&self, tree: &Tree<'a>) -> Option<u32> {
        tree.node.address()
    }
}

/// Reads back a term that is all in its top layer.
struct Leaf(Layer<'static, ()>);

impl ReadBack for Leaf {
    type Part = ();

    fn layer(&self, (): &()) -> Layer<'_, ()> {
        self.0.clone()
    }
}

impl<'a> Tree<'a> {
    /// What stands where no phrase is under way.
    pub(crate) fn blank() -> Tree<'a> {
        Tree::new(Leaf(BLANK.of([])), ())
    }

    pub(crate) fn constant(name: impl Into<Name<'static>>) -> Tree<'a> {
        Tree::new(Leaf(CONSTANT.leaf(name)), ())
    }

    pub(crate) fn new<R: ReadBack + 'a>(terms: R, part: R::Part) -> Tree<'a> {
        Tree::shared(&Rc::new(terms), part)
    }

    fn shared<R: ReadBack + 'a>(terms: &Rc<R>, part: R::Part) -> Tree<'a> {
        Tree { node: Rc::new((terms.clone(), part)), field: None }
    }

    /// The top layer, behind any marks.
    fn top(&self) -> Layer<'a, Tree<'a>> {
        let mut layer = self.node.layer();
        while let Role::Wrapper(_) = layer.role() {
            layer = layer.children[0].node.layer();
        }
        layer
    }

    /// The top layer, where a constructor stands over all its arguments and a structure over all its members.
    fn flat(&self) -> Layer<'a, Tree<'a>> {
        let (mut top, mut children) = (self.top(), Vec::new());
        match top.role() {
            Role::Application => {
                let mut head = top.clone();
                let function = loop {
                    children.extend(head.children.drain(1..).rev());
                    let function = head.children.remove(0);
                    head = function.top();
                    if head.role() != Role::Application {
                        break function;
                    }
                };
                if matches!(head.role(), Role::Constant | Role::Number) {
                    top = CONSTANT.leaf(head.name);
                } else {
                    children.push(function);
                }
                children.reverse();
            }
            Role::Pair | Role::Members => {
                children.extend(top.children.drain(..));
                let goes_on = |last: &Layer<'_, _>| {
                    last.role() == Role::More || last.role() == Role::Pair && top.role() == Role::Pair
                };
                while let Some(more) = children.last().map(Tree::top).filter(goes_on) {
                    children.pop();
                    children.extend(more.children);
                }
            }
            _ => return top,
        }
        Layer { children: children.into(), ..top }
    }

    /// What is at the top.
    pub fn kind(&self) -> TreeKind {
        let top = self.top();
        match (top.role(), &top.name) {
            (Role::Constant, _) => TreeKind::Constructor,
            (Role::Application, _) if self.flat().role() == Role::Constant => TreeKind::Constructor,
            (Role::Number, &Name::Number(number)) => TreeKind::Number(number),
            (Role::Cell | Role::Thunk, &Name::Number(number)) => TreeKind::Cell(number),
            (Role::Pair | Role::Members, _) => TreeKind::Structure,
            (Role::Function, _) => TreeKind::Function,
            (Role::Failure, _) => TreeKind::Failure,
            (Role::Variable, _) => TreeKind::Variable,
            _ => TreeKind::Code,
        }
    }

    /// The name of a constructor or a variable, the digits of a number, `#3` for a cell, or else a word for the form.
    pub fn label(&self) -> String {
        let top = if self.top().role() == Role::Application { self.flat() } else { self.top() };
        match (top.cell(), top.name) {
            (Some(cell), _) => format!("#{cell}"),
            (_, Name::Text(name)) if top.template.label.is_empty() => name.into(),
            (_, Name::Number(number)) if top.template.label.is_empty() => number.to_string(),
            _ => top.template.label.into(),
        }
    }

    /// The arguments, members or parts, in the order in which they are printed.
    pub fn children(&self) -> Vec<Tree<'a>> {
        let member = |child: Tree<'a>| match child.top() {
            Layer { template: Template { role: Role::Field, .. }, name: Name::Text(name), mut children, .. } => {
                Tree { field: Some(name.into()), ..children.remove(0) }
            }
            _ => child,
        };
        self.flat().children.into_iter().map(member).collect()
    }

    /// The name that it has in its parent, if that is a record.
    pub fn field(&self) -> Option<&str> {
        self.field.as_deref()
    }

    /// The subterm that `path` leads to. Each number picks one of the children, counted from 1.
    pub fn at(&self, path: &[usize]) -> Option<Tree<'a>> {
        path.iter().try_fold(self.clone(), |tree, &number| tree.children().into_iter().nth(number.checked_sub(1)?))
    }

    /// The term in its language's notation, folded at about `width` bytes. A cell shows as its number. It is in compact
    /// form if its machine is [set so](crate::Machine::set_compact).
    pub fn text(&self, width: usize) -> Text {
        self.print(Top::Named, Style::folded(width))
    }

    /// As [`Tree::text`], for what stands beside a global's name.
    pub(crate) fn definition(&self, width: usize) -> Text {
        self.print(Top::SpelledOut, Style::folded(width))
    }

    /// As [`Tree::text`], with a thunk's content in its place.
    pub fn brief(&self, width: usize) -> Text {
        self.print(Top::Named, Style { width, opens: Opens::Thunks })
    }

    fn print(&self, top: Top, style: Style) -> Text {
        if self.node.is_compact() { self.node.print_compact(top, style, false) } else { self.node.lay_out(style).text }
    }

    pub(crate) fn print_result(&self) -> PrintedResult {
        let Printed { text: Text { text: plain, .. }, has_variables_or_cells, has_cycle } =
            self.node.lay_out(Style::WHOLE);
        let longest = if self.node.is_compact() { MAX_RESULT_BYTES } else { SHORT_RESULT };
        let compact = || self.node.print_compact(Top::SpelledOut, Style::WHOLE, has_cycle).text;
        PrintedResult {
            compact: (plain.len() <= longest).then(compact).filter(|compact| *compact != plain),
            fingerprint: (has_variables_or_cells && plain.len() <= MAX_RESULT_BYTES).then(|| self.fingerprint()),
            plain,
        }
    }

    /// A hash of as much of the tree as a printed result could hold.
    pub(crate) fn fingerprint(&self) -> NonZeroU64 {
        let mut hasher = DefaultHasher::new();
        self.node.hash(MAX_RESULT_BYTES, &mut hasher);
        NonZeroU64::MIN | hasher.finish()
    }

    pub(crate) fn outline(&self, seen: &mut dyn Seen) -> Outline {
        self.node.outline(seen)
    }

    pub(crate) fn address(&self) -> Option<u32> {
        self.node.address()
    }

    pub(crate) fn made_at(&self) -> Option<u64> {
        self.node.made_at()
    }

    /// Whether evaluation will leave its top as it is.
    pub(crate) fn is_data(&self) -> bool {
        outline::is_data(&Trees::default(), &self.node.layer())
    }

    /// The content of a thunk, or else the tree itself.
    pub(crate) fn through_thunk(self) -> Tree<'a> {
        let mut top = self.top();
        if top.role() == Role::Thunk { top.children.swap_remove(0) } else { self }
    }

    /// The cells that the first `most` nodes refer to, not counting the nodes inside those cells.
    pub fn cells(&self, most: usize) -> impl Iterator<Item = u64> + use<'a> {
        let mut pending = vec![self.clone()];
        let nodes = std::iter::from_fn(move || {
            let layer = pending.pop()?.node.layer();
            let cell = layer.cell();
            pending.extend(layer.children.into_iter().rev().filter(|_| cell.is_none()));
            Some(cell)
        });
        nodes.take(most).flatten()
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.node.lay_out(Style::WHOLE).text.fmt(f)
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Tree({})", self.text(200))
    }
}

impl<'b> PartialEq<Tree<'b>> for Tree<'_> {
    fn eq(&self, other: &Tree<'b>) -> bool {
        equality::equal((&Trees::default(), self.clone()), (&Trees::default(), other.clone()), Cells::Renamed)
    }
}

impl Eq for Tree<'_> {}

/// The hash covers the first few thousand nodes, so that it is cheap for a huge or much shared term.
impl Hash for Tree<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.node.hash(4096, hasher);
    }
}
