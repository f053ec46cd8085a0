//! How a language hands out its terms: a layer at a time, each an instance of one of its templates.

use super::marked::Mark;
use smallvec::SmallVec;
use std::borrow::Cow;

/// Reads the machine's own data back as terms. A part is whatever names a subterm: a value, code, a frame.
pub(crate) trait ReadBack {
    type Part: Clone;

    /// The top of the term that `part` stands for.
    fn layer(&self, part: &Self::Part) -> Layer<'_, Self::Part>;

    /// Whether the part shows however little room is left, as the way to the redex does. Each of its children then
    /// has the whole width to itself.
    fn never_folds(&self, _part: &Self::Part) -> bool {
        false
    }

    /// The address of a closed value, by which a walk knows what it has met before.
    fn address(&self, _part: &Self::Part) -> Option<u32> {
        None
    }

    /// The step that made a value which is not in the heap, if that has been noted.
    fn made_at(&self, _part: &Self::Part) -> Option<u64> {
        None
    }
    /// Whether the user has asked to see these terms in compact form.
    fn is_compact(&self) -> bool {
        false
    }

    /// How a chain of one constructor is written, in a language that has any.
    fn shorthand(&self) -> &'static Shorthand {
        &Shorthand::CALLED
    }

    /// The global that holds this function, by whose name it goes in compact form.
    fn function_name(&self, _part: &Self::Part) -> Option<&str> {
        None
    }

    /// The top of the term in compact form, where the source has sugar that [`ReadBack::layer`] expands.
    fn as_written(&self, part: &Self::Part) -> Layer<'_, Self::Part> {
        self.layer(part)
    }
}

/// The templates for a chain of one constructor. Each is named `c^N`, and has the chain's end as its first child.
pub(crate) struct Shorthand {
    pub(crate) power: Template,
    /// Its other children are the members.
    pub(crate) list: Template,
}

impl Shorthand {
    /// `s^3(z)` and `cons^2[a, b](nil)`
    pub(crate) const CALLED: Shorthand = {
        use Element::{Each, Inner, Own, Word};
        Shorthand::new(
            ATOM,
            &[Own, Word("("), Inner(LOOSEST), Word(")")],
            &[Own, Word("["), Each(LOOSEST, ", "), Word("]("), Inner(LOOSEST), Word(")")],
        )
    };

    pub(crate) const fn new(level: Level, power: &'static [Element], list: &'static [Element]) -> Shorthand {
        Shorthand { power: Template::code("power", level, power), list: Template::new(Role::List, "list", level, list) }
    }
}

/// The top of a term whose children are `P`s.
#[derive(Clone)]
pub(crate) struct Layer<'a, P> {
    pub(crate) template: &'static Template,
    pub(crate) name: Name<'a>,
    pub(crate) children: Children<P>,
    /// For a bound variable: the same at each of its occurrences, and different for any other variable of the term.
    pub(crate) key: Option<VariableKey>,
}

pub(crate) type Children<P> = SmallVec<[P; 3]>;

/// What a layer has of its own: a name, or the number of a numeral or a cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Name<'a> {
    None,
    Text(Cow<'a, str>),
    Number(u64),
}

/// A variable of one binder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct VariableKey {
    pub(crate) binder: u32,
    pub(crate) variable: u32,
}

/// One production of a grammar: what such a term is, and how it is written.
#[derive(Debug)]
pub(crate) struct Template {
    pub(crate) role: Role,
    /// Tells it from the other productions with its role.
    pub(crate) label: &'static str,
    /// It gets parentheses in a place that asks for a higher level.
    pub(crate) level: Level,
    /// It reaches as far right as it can, and so gets parentheses if anything follows.
    pub(crate) is_greedy: bool,
    pub(crate) text: &'static [Element],
    /// How many of its elements take one child each.
    pub(crate) places: usize,
}

/// What a layer means to the code that walks the terms of every language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A name, over its arguments if it has any.
    Constant,
    Number,
    Variable,
    /// A function or a constructor, and its arguments.
    Application,
    /// Two members of a structure, of which the second may be a pair again.
    Pair,
    /// A tuple, a record or a table.
    Members,
    /// The later members of the structure around it.
    More,
    /// A list in compact form, which says how many members it has.
    List,
    /// A member with a name.
    Field,
    Function,
    Failure,
    /// A location, named by its cell's number, over the cell's content.
    Cell,
    /// The same for a cell that stands for its content.
    Thunk,
    /// It stands for its only child, perhaps with a mark.
    Wrapper(Option<Mark>),
    /// Any other piece of a program.
    Code,
}

/// How tightly a term binds. Each grammar names its own levels between these two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level(pub(crate) u8);

pub(crate) const LOOSEST: Level = Level(0);
pub(crate) const ATOM: Level = Level(u8::MAX);

/// A piece of a template's text. Each place for a child takes the next, and says which level may stand there bare.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Element {
    Word(&'static str),
    /// The layer's name.
    Own,
    /// A child before an operator.
    Left(Level),
    /// A child between brackets or keywords.
    Inner(Level),
    /// A child that ends the text.
    Last(Level),
    /// A child that takes the layer's own place.
    Same,
    /// All the children that are left, with this word between them.
    Each(Level, &'static str),
}

impl Template {
    pub(crate) const fn new(role: Role, label: &'static str, level: Level, text: &'static [Element]) -> Template {
        let (mut places, mut rest) = (0, text);
        while let [first, later @ ..] = rest {
            places += !matches!(first, Element::Word(_) | Element::Own | Element::Each(..)) as usize;
            rest = later;
        }
        Template { role, label, level, is_greedy: false, text, places }
    }

    /// A piece of a program that is no value.
    pub(crate) const fn code(label: &'static str, level: Level, text: &'static [Element]) -> Template {
        Template::new(Role::Code, label, level, text)
    }

    pub(crate) const fn greedy(self) -> Template {
        Template { is_greedy: true, ..self }
    }

    #[inline(always)]
    pub(crate) fn of<'a, P>(&'static self, children: impl IntoIterator<Item = P>) -> Layer<'a, P> {
        self.named(Name::None, children)
    }

    #[inline(always)]
    pub(crate) fn leaf<'a, P>(&'static self, name: impl Into<Name<'a>>) -> Layer<'a, P> {
        Layer { template: self, name: name.into(), children: SmallVec::new(), key: None }
    }

    #[inline(always)]
    pub(crate) fn named<'a, P>(
        &'static self,
        name: impl Into<Name<'a>>,
        children: impl IntoIterator<Item = P>,
    ) -> Layer<'a, P> {
        let mut layer = self.leaf(name);
        children.into_iter().for_each(|child| layer.children.push(child));
        layer
    }
}

/// A layer of the template with this role, label, level and text, perhaps with a name, over these children.
macro_rules! layer {
    ($role:ident $label:literal, $level:expr, $text:expr, $children:expr) => {
        layer!($role $label, $level, $text, $crate::text::layer::Name::None, $children)
    };
    ($role:ident $label:literal, $level:expr, $text:expr, $name:expr, $children:expr) => {{
        use $crate::text::layer::{Role, Template};
        const TEMPLATE: Template = Template::new(Role::$role, $label, $level, &$text);
        TEMPLATE.named($name, $children)
    }};
}
pub(crate) use layer;

// The templates that every language has.
pub(crate) const CONSTANT: Template = Template::new(Role::Constant, "", ATOM, &[Element::Own]);
pub(crate) const NUMBER: Template = Template::new(Role::Number, "", ATOM, &[Element::Own]);
pub(crate) const VARIABLE: Template = Template::new(Role::Variable, "", ATOM, &[Element::Own]);
/// What a frame waits for.
pub(crate) const HOLE: Template = Template::code("hole", ATOM, &[Element::Word("□")]);
/// What stands where no phrase is under way.
pub(crate) const BLANK: Template = Template::code("blank", ATOM, &[]);
pub(crate) const THUNK: Template = Template::new(Role::Thunk, "thunk", ATOM, &[Element::Same]);
pub(crate) const MARKED_CLASH: Template = Template::new(Role::Wrapper(Some(Mark::Clash)), "", ATOM, &[Element::Same]);
pub(crate) const MARKED_REDEX: Template = Template::new(
    Role::Wrapper(Some(Mark::Redex)),
    "",
    ATOM,
    &[Element::Word("⟦"), Element::Inner(LOOSEST), Element::Word("⟧")],
);

impl<'a, P> Layer<'a, P> {
    /// The same layer over other children.
    #[inline(always)]
    pub(crate) fn map<Q>(self, part: impl FnMut(P) -> Q) -> Layer<'a, Q> {
        let Layer { template, name, children, key } = self;
        Layer { template, name, children: children.into_iter().map(part).collect(), key }
    }

    pub(crate) fn into_owned<'b>(self) -> Layer<'b, P> {
        let name = match self.name {
            Name::None => Name::None,
            Name::Text(text) => text.into_owned().into(),
            Name::Number(number) => Name::Number(number),
        };
        Layer { template: self.template, name, children: self.children, key: self.key }
    }

    pub(crate) fn role(&self) -> Role {
        self.template.role
    }

    /// The number of the cell that a location or a thunk names.
    pub(crate) fn cell(&self) -> Option<u64> {
        match (self.role(), &self.name) {
            (Role::Cell | Role::Thunk, &Name::Number(number)) => Some(number),
            _ => None,
        }
    }
}

impl<'a> From<&'a str> for Name<'a> {
    fn from(text: &'a str) -> Self {
        Name::Text(text.into())
    }
}

impl<'a> From<Cow<'a, str>> for Name<'a> {
    fn from(text: Cow<'a, str>) -> Self {
        Name::Text(text)
    }
}

impl From<String> for Name<'_> {
    fn from(text: String) -> Self {
        Name::Text(text.into())
    }
}

impl From<u64> for Name<'_> {
    fn from(number: u64) -> Self {
        Name::Number(number)
    }
}
