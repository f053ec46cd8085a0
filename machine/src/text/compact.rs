//! Compact forms: `succ^3 0` for `succ (succ (succ 0))`, `cons^2[a, b] nil` for `cons a (cons b nil)`, and a function
//! by its name. They are another reading of the same parts, which only the printer sees.

use super::{
    layer::{ATOM, Element, Layer, Name, ReadBack, Role, Shorthand, Template, VARIABLE},
    layout::{Opens, Style},
};
use std::cell::Cell;

/// The links that are counted in one folded term; in one of the many that a comparison prints; and in each chain
/// after those.
const MOST_COUNTED: usize = 200_000;
const BRIEFLY_COUNTED: usize = 2000;
const ALWAYS_COUNTED: usize = 200;

/// A chain that was not counted to its end.
const UNCOUNTED: Template = Template::code("", ATOM, &[Element::Word("("), Element::Own, Element::Word(" …)")]);

/// The terms of `R`, in compact form.
pub(crate) struct Compact<'a, R> {
    terms: &'a R,
    /// No more members of a list can show.
    width: usize,
    passes_thunks: bool,
    links_left: Cell<usize>,
}

#[derive(Clone)]
pub(crate) enum Part<P> {
    Of(P),
    /// It is spelled out even if it has a name.
    Definition(P),
    /// The constant that ends a chain.
    End(P),
}

/// A constructor over the rest of a chain, and before that over a member if it takes two arguments.
struct Link<'a, P> {
    constructor: Name<'a>,
    member: Option<P>,
    rest: P,
}

impl<'a, R: ReadBack> Compact<'a, R> {
    /// For a text in this style. A chain goes on through the thunks that are opened, unless the term `has_cycle`.
    pub(crate) fn new(terms: &'a R, Style { width, opens }: Style, has_cycle: bool) -> Self {
        let links_left = Cell::new(width.max(if opens == Opens::Thunks { BRIEFLY_COUNTED } else { MOST_COUNTED }));
        Compact { terms, width, passes_thunks: opens != Opens::None && !has_cycle, links_left }
    }

    fn link(&self, layer: &Layer<'a, R::Part>) -> Option<Link<'a, R::Part>> {
        let constant = |it: Layer<'a, R::Part>| is_constant(&it).then_some(it.name);
        let (constructor, member, rest) = match (layer.role(), &layer.children[..]) {
            (Role::Constant, [rest]) => (layer.name.clone(), None, rest),
            (Role::Constant, [member, rest]) => (layer.name.clone(), Some(member.clone()), rest),
            (Role::Application, [function, rest]) => {
                let function = self.terms.layer(function);
                match (function.role(), &function.children[..]) {
                    (Role::Application, [head, member]) => {
                        (constant(self.terms.layer(head))?, Some(member.clone()), rest)
                    }
                    _ => (constant(function)?, None, rest),
                }
            }
            _ => return None,
        };
        Some(Link { constructor, member, rest: rest.clone() })
    }

    fn behind_thunk(&self, part: &R::Part) -> Layer<'a, R::Part> {
        match self.terms.layer(part) {
            thunk if self.passes_thunks && thunk.role() == Role::Thunk => self.terms.layer(&thunk.children[0]),
            layer => layer,
        }
    }

    /// The chain that starts at `part`, whose layer is `top`, if it is long enough to be written as one.
    fn chain(&self, part: &R::Part, top: &Layer<'a, R::Part>) -> Option<Layer<'a, Part<R::Part>>> {
        let Link { constructor: Name::Text(constructor), member, mut rest } = self.link(top)? else { return None };
        let (is_list, never_folds) = (member.is_some(), self.terms.never_folds(part));
        let goes_on = |link: &Link<'_, _>| {
            matches!(&link.constructor, Name::Text(name) if *name == constructor) && link.member.is_some() == is_list
        };
        let (mut members, mut count, most) = (Vec::from_iter(member), 1, self.links_left.get().max(ALWAYS_COUNTED));
        let end = loop {
            let next = self.behind_thunk(&rest);
            // What never folds must not take a long list in with it.
            let Some(link) = self.link(&next).filter(|it| goes_on(it) && self.terms.never_folds(&rest) == never_folds)
            else {
                break Some(next);
            };
            if count == most {
                break None;
            }
            members.extend(link.member.filter(|_| never_folds || count <= self.width));
            (rest, count) = (link.rest, count + 1);
        };
        self.links_left.update(|left| left.saturating_sub(count));
        let Some(end) = end else { return Some(UNCOUNTED.leaf(format!("{constructor}^>{count}"))) };
        // `plus a (plus b X)` is seldom meant as a list.
        if count < if is_list && !is_constant(&end) { 3 } else { 2 } {
            return None;
        }
        let end = if is_constant(&end) || end.role() == Role::Number { Part::End(rest) } else { Part::Of(rest) };
        let Shorthand { power, list } = self.terms.shorthand();
        let template = if is_list { list } else { power };
        Some(
            template
                .named(format!("{constructor}^{count}"), [end].into_iter().chain(members.into_iter().map(Part::Of))),
        )
    }
}

fn is_constant<P>(layer: &Layer<'_, P>) -> bool {
    layer.role() == Role::Constant && layer.children.is_empty()
}

impl<R: ReadBack> ReadBack for Compact<'_, R> {
    type Part = Part<R::Part>;

    fn layer(&self, part: &Self::Part) -> Layer<'_, Self::Part> {
        if let Part::Of(part) = part
            && let Some(name) = self.terms.function_name(part)
        {
            return VARIABLE.leaf(name);
        }
        let (Part::Of(part) | Part::Definition(part) | Part::End(part)) = part;
        let top = self.terms.as_written(part);
        self.chain(part, &top).unwrap_or_else(|| top.map(Part::Of))
    }

    fn never_folds(&self, part: &Self::Part) -> bool {
        match part {
            Part::Of(part) | Part::Definition(part) => self.terms.never_folds(part),
            Part::End(_) => true,
        }
    }
}
