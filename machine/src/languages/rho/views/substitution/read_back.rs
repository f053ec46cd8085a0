//! Reads frames and the whole state back as terms.

use crate::{
    engine::continuation::Control,
    languages::rho::{
        rules::rewriter::{Context, Order, Redex, Rewriter},
        syntax::{notation::Shapes, program::Notation, shape::Shape},
        terms::{
            naming::Scope,
            node::{Op, Terms},
            read_back::{NamedTerms, TermPart},
        },
    },
    runtime::{heap::Value, state::State},
    text::tree::Tree,
};

#[derive(Clone, Copy)]
pub(crate) enum Part {
    Of(TermPart),
    /// The frame at this index with all that is inside it; past the last frame, the control.
    From(usize, Scope),
    /// The frame at this index around a hole.
    Alone(usize, Scope),
    /// The redex of an update.
    Update {
        thunk: Value,
        value: Value,
    },
    Hole,
}

impl From<TermPart> for Part {
    fn from(part: TermPart) -> Part {
        Part::Of(part)
    }
}

fn closed(term: Value) -> Part {
    TermPart::closed(term).into()
}

impl Context {
    /// The term that the frame holds, if any.
    pub(crate) fn term(self) -> Option<Value> {
        let (Context::Part { term, .. }
        | Context::LeftOf(term)
        | Context::RightOf(term)
        | Context::Before(term)
        | Context::Update(term)
        | Context::Then(term)
        | Context::Conditions(term)
        | Context::Unwritten(_, term)) = self;
        (term != Value::NONE).then_some(term)
    }
}

struct View<'a, O: Order> {
    terms: NamedTerms<'a>,
    machine: &'a Rewriter<O>,
}

impl<O: Order> Rewriter<O> {
    pub(crate) fn terms<'a>(&'a self, state: &'a State) -> NamedTerms<'a> {
        NamedTerms::new(self.script.setting(state), state)
    }

    /// What lies inside `depth` frames, as `part` shows it.
    pub(crate) fn tree_at<'a>(&'a self, state: &'a State, depth: usize, part: fn(usize, Scope) -> Part) -> Tree<'a> {
        let (terms, frame) = (self.terms(state), self.cek.frames.get(depth));
        let top = frame.map_or(self.cek.redex().map(Redex::term), |&frame| O::context(frame).term());
        let scope = top.map_or(Scope::default(), |top| terms.scope_for(top, self.binders_at(depth)));
        Tree::new(View { terms, machine: self }, part(depth, scope))
    }
}

impl<O: Order> View<'_, O> {
    /// The frame at `index`, around a hole if it is `alone`, and else around all that is inside it.
    fn frame(&self, index: usize, scope: Scope, is_alone: bool) -> Shape<'_, Part> {
        let inside = |frames, scope| if is_alone { Part::Hole } else { Part::From(index + frames, scope) };
        let hole = inside(1, Scope::default());
        match O::context(self.machine.cek.frames[index]) {
            Context::Part { term, index: at, .. } => {
                // The next frame is that of the handler's rule, which `try` does not show as one.
                let is_handler = at > 0 && self.terms.state.heap.is(term, Op::Try);
                self.terms
                    .around(term, scope, |part, scope| (part == at).then(|| inside(1 + usize::from(is_handler), scope)))
            }
            Context::LeftOf(right) => Shape::Struct(hole, closed(right)),
            Context::RightOf(left) => Shape::Struct(closed(left), hole),
            Context::Before(rest) => Shape::Choice(hole, closed(rest)),
            Context::Update(thunk) => Shape::Assign(closed(thunk), hole),
            Context::Then(term) => Shape::Sequence(hole, closed(term)),
            Context::Conditions(failure) if is_alone => Shape::When { condition: hole, then: closed(failure) },
            Context::Unwritten(words, _) if is_alone => Shape::free(words),
            Context::Conditions(_) | Context::Unwritten(..) => self.shape(hole),
        }
    }
}

impl<O: Order> Shapes for View<'_, O> {
    type Part = Part;

    fn notation(&self) -> Notation {
        self.terms.notation()
    }

    fn shape(&self, part: Part) -> Shape<'_, Part> {
        match part {
            Part::Of(part) => self.terms.shape_in(part),
            Part::From(index, scope) if index < self.machine.cek.frames.len() => self.frame(index, scope, false),
            Part::From(_, scope) => match self.machine.cek.control {
                Control::Redex(Redex::Update { thunk, value }) => Shape::Redex(Part::Update { thunk, value }),
                Control::Redex(redex) => Shape::Redex(TermPart::Term(redex.term(), scope).into()),
                Control::Done(term) => self.shape(closed(term)),
                Control::Said(line) => Shape::Const(line),
                Control::Idle => Shape::Const(""),
            },
            Part::Alone(index, scope) => self.frame(index, scope, true),
            Part::Update { thunk, value } => Shape::Assign(closed(thunk), closed(value)),
            Part::Hole => Shape::Hole,
        }
    }

    fn never_folds(&self, part: Part) -> bool {
        matches!(part, Part::From(..))
    }

    fn is_compact(&self) -> bool {
        self.terms.is_compact()
    }

    fn function_name(&self, part: Part) -> Option<&str> {
        if let Part::Of(part) = part { self.terms.function_name(part) } else { None }
    }
}
