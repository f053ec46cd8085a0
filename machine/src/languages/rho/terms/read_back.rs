//! Reads terms back with names for their variables, renaming one only where it would capture.

use super::{
    matching::Match,
    node::{DEAD, NAMED, Op, Setting, Terms, Top},
    substitute::mentions,
};
use crate::{
    languages::rho::{
        rules::rewriter::{Control, Frame, Rewriter, Wait},
        syntax::{
            notation::Shapes,
            program::{Form, Node, Notation, Rule},
            shape::Shape,
        },
    },
    runtime::{heap::Value, state::State},
    text::{
        diagnostic::Diagnostic,
        layout::{self, Style},
        marked::Text,
        source::Span,
        symbol::Symbol,
    },
};
use std::cell::RefCell;

/// An index into the view's binders; 0 is outside all of them.
type Scope = u32;

#[derive(Clone, Copy)]
pub(crate) enum Part {
    Term(Value, Scope),
    /// The marked term, without its mark.
    Plain(Value, Scope),
    /// The frame at this index with all that is inside it; past the last frame, the control.
    From(usize, Scope),
    /// The frame at this index, whose rule fires next, around the control's value.
    Ready(usize),
    Alone(usize, Scope),
    Hole,
}

impl Part {
    pub(crate) fn closed(term: Value) -> Part {
        Part::Term(term, 0)
    }
}

struct Binder {
    names: Vec<String>,
    outer: Scope,
    level: u32,
}

pub(crate) struct View<'a> {
    setting: Setting<'a>,
    state: &'a State,
    frames: &'a [Frame],
    control: Control,
    binders: RefCell<Vec<Binder>>,
    clash: Value,
    /// Variables are named by their binders' depth, so that terms equal up to renaming read the same.
    pub(crate) nameless: bool,
}

impl Rewriter {
    pub(crate) fn view<'a>(&'a self, state: &'a State) -> View<'a> {
        let binders = RefCell::new(vec![Binder { names: Vec::new(), outer: 0, level: 0 }]);
        let (setting, clash) = (self.setting(state), Value::NONE);
        View { setting, state, frames: &self.frames, control: self.control, binders, clash, nameless: false }
    }

    /// The source of a term, or else of its phrase.
    pub(crate) fn span_of(&self, state: &State, term: Value) -> Span {
        let term = if state.heap.top(term) == Top::Thunk { state.store[state.heap.cell(term)].value } else { term };
        state.heap.site(term).or(self.root).map(|node| self.script.program.span(node)).unwrap_or_default()
    }
}

impl View<'_> {
    pub(crate) fn folded(&self, part: Part, width: usize) -> Text {
        layout::print(self, part, Style::folded(width))
    }

    pub(crate) fn result(&self, term: Value) -> String {
        layout::print(self, Part::closed(term), Style::WHOLE).text
    }

    /// The scope inside the first `count` of a list of binders.
    pub(crate) fn scope_of(&self, binders: Value, count: u32) -> Scope {
        let heap = &self.state.heap;
        let list = std::iter::successors(Some(binders), |&list| (list != Value::NONE).then(|| heap.field(list, 1)));
        let around: Vec<Value> = list
            .take_while(|&list| list != Value::NONE)
            .take(count.min(500) as usize)
            .map(|list| heap.field(list, 0))
            .collect();
        around.into_iter().rev().fold(0, |outer, binder| self.enter(binder, outer))
    }

    /// A term that stands under a list of binders.
    pub(crate) fn under(&self, term: Value, binders: Value) -> Part {
        Part::Term(term, self.scope_of(binders, self.state.heap.loose(term)))
    }

    fn source_rule(&self, binder: Value) -> Option<&Rule> {
        self.state.heap.site(binder).and_then(|site| self.setting.script.program.rule_at(site))
    }

    fn enter(&self, binder: Value, outer: Scope) -> Scope {
        let (heap, program) = (&self.state.heap, &*self.setting.script.program);
        let (mut binders, body) = (self.binders.borrow_mut(), heap.parts(binder).last().copied().unwrap_or(binder));
        let mut names: Vec<String> = match self.source_rule(binder) {
            Some(rule) => rule.variables.iter().map(|&variable| program.name_of(variable).into()).collect(),
            None => vec!["X".into()],
        };
        let around = || {
            std::iter::successors(Some(&binders[outer as usize]), |it| Some(&binders[it.outer as usize]))
                .take_while(|it| it.level > 0)
        };
        let captures = |name: &str| {
            let may = heap.has(body, NAMED)
                || around().take(heap.loose(binder) as usize).any(|it| it.names.iter().any(|known| known == name));
            may && mentions(heap, body, 20_000, |found| match found {
                Ok((depth, slot)) => {
                    depth > 0
                        && around()
                            .nth(depth as usize - 1)
                            .and_then(|it| it.names.get(slot as usize))
                            .is_some_and(|it| it == name)
                }
                Err(global) => program.symbols[heap.name(global)] == *name,
            })
        };
        let level = binders[outer as usize].level + 1;
        for slot in 0..names.len() {
            if self.nameless {
                names[slot] = format!("?{level}.{slot}");
            } else if captures(&names[slot]) {
                let primed = format!("{}'", names[slot]);
                let is_free = !names.contains(&primed) && !captures(&primed);
                names[slot] = if is_free { primed } else { format!("{primed}{level}'{slot}") };
            }
        }
        binders.push(Binder { names, outer, level });
        binders.len() as Scope - 1
    }

    fn variable(&self, scope: Scope, depth: u32, slot: u32) -> String {
        let binders = self.binders.borrow();
        let binder = (0..depth).fold(scope, |scope, _| binders[scope as usize].outer);
        binders[binder as usize].names.get(slot as usize).cloned().unwrap_or_else(|| format!("V{depth}'{slot}"))
    }

    /// The shape of `term`, in which `hole` may replace the part with some index.
    fn node(&self, term: Value, scope: Scope, hole: impl Fn(usize, Scope) -> Option<Part>) -> Shape<'_, Part> {
        let (heap, program) = (&self.state.heap, &*self.setting.script.program);
        let op = match heap.top(term) {
            Top::Node(op) => op,
            Top::Variable(depth, slot) => return Shape::Variable(self.variable(scope, depth, slot).into(), None),
            Top::Constant if heap.header(term).len() == 0 => {
                return Shape::Const(&program.symbols[Symbol(heap.header(term).tag())]);
            }
            Top::Constant => return Shape::Numeral(heap.wide(term)),
            top => {
                let cell = &self.state.store[heap.cell(term)];
                return if top == Top::Thunk { Shape::Thunk } else { Shape::Location }(
                    cell.number,
                    Part::closed(cell.value),
                );
            }
        };
        let parts = heap.parts(term);
        let inside = if op.binds() { self.enter(term, scope) } else { scope };
        let part = |index: usize| {
            let scope = if index == 0 || index == parts.len() - 1 { inside } else { scope };
            hole(index, scope).unwrap_or(Part::Term(parts[index], scope))
        };
        match op {
            Op::App => match (heap.is(parts[0], Op::Rule), self.source_rule(parts[0]).map(|rule| rule.form), part(0)) {
                (true, Some(form @ (Form::Let | Form::Shared | Form::Sequence)), Part::Term(..)) => {
                    let inside = self.enter(parts[0], scope);
                    let [pattern, body] = [0, 1].map(|index| Part::Term(heap.part(parts[0], index), inside));
                    if form == Form::Sequence {
                        Shape::Sequence(part(1), body)
                    } else {
                        Shape::Let { pattern, argument: part(1), body }
                    }
                }
                (.., function) => Shape::App(function, part(1)),
            },
            Op::Struct => Shape::Struct(part(0), part(1)),
            Op::Choice | Op::Else => Shape::Choice(part(0), part(1)),
            Op::Rule => match part(1) {
                Part::Term(body, _) if heap.is(body, Op::WhenLast) => {
                    let [guard, body] = [0, 1].map(|index| Part::Term(heap.part(body, index), inside));
                    Shape::Rule { pattern: part(0), guard: Some(guard), body }
                }
                body => Shape::Rule { pattern: part(0), guard: None, body },
            },
            Op::Delay if !heap.has(term, DEAD) => {
                Shape::Constraint { pattern: part(0), argument: part(1), body: part(2) }
            }
            Op::Delay | Op::Failed => Shape::Failure { pattern: part(0), argument: part(1), body: part(2) },
            Op::When | Op::WhenLast => Shape::When { condition: part(0), then: part(1) },
            Op::Ref => Shape::Ref(part(0)),
            Op::Deref => Shape::Deref(part(0)),
            Op::Assign => Shape::Assign(part(0), part(1)),
            Op::If => Shape::If { condition: part(0), yes: part(1), no: part(2) },
            Op::Try => {
                let [caught, handling] = [1, 2].map(|index| self.enter(parts[index], scope));
                let handler = match part(2) {
                    Part::From(index, _) => Part::From(index + 1, handling),
                    Part::Hole => Part::Hole,
                    _ => Part::Term(heap.part(parts[2], 1), handling),
                };
                Shape::Try {
                    body: part(0),
                    pattern: Part::Term(heap.part(parts[1], 0), caught),
                    argument: Part::Term(heap.part(parts[2], 0), handling),
                    handler,
                }
            }
            Op::Modify => Shape::Modify(&program.symbols[heap.name(term)], part(1)),
            Op::Equal | Op::Unequal => Shape::Equal { left: part(0), right: part(1), negated: op == Op::Unequal },
            Op::Global => Shape::Variable(program.symbols[heap.name(term)].into(), None),
        }
    }

    fn frame(&self, index: usize, scope: Scope, hole: impl Fn(Scope) -> Part) -> Shape<'_, Part> {
        let Frame { term, wait, .. } = self.frames[index];
        let (own, is_alone) = (Part::closed(term), matches!(hole(0), Part::Hole));
        match wait {
            Wait::Part(at) | Wait::WholePart(at) => {
                self.node(term, scope, |index, scope| (index == usize::from(at)).then(|| hole(scope)))
            }
            Wait::Rest => Shape::Struct(hole(0), own),
            Wait::Join(_) => Shape::Struct(own, hole(0)),
            Wait::Otherwise => Shape::Choice(hole(0), own),
            Wait::Update => Shape::Assign(own, hole(0)),
            Wait::Retry => Shape::Sequence(hole(0), own),
            Wait::Guard if is_alone => Shape::When { condition: hole(0), then: own },
            Wait::Whole | Wait::Keep if is_alone => {
                Shape::Variable(if wait == Wait::Whole { "force □ whole" } else { "keep □" }.into(), None)
            }
            Wait::Guard | Wait::Whole | Wait::Keep => self.shape(hole(0)),
        }
    }

    /// The pattern and the argument of a constraint that does not match, and the parts of them that clash.
    pub(crate) fn mismatch(&mut self, constraint: Value, binders: Value, width: usize) -> Option<[Text; 4]> {
        let (heap, parts) = (&self.state.heap, self.state.heap.parts(constraint));
        let Match::Clash(pattern, term) = self.setting.solve(heap, Some(&self.state.store), parts[0], parts[1]) else {
            return None;
        };
        let outer = self.scope_of(binders, heap.loose(constraint));
        let inside = self.enter(constraint, outer);
        let mut show = |whole, marked, scope| {
            self.clash = marked;
            [self.folded(Part::Term(whole, scope), width), self.folded(Part::Plain(marked, scope), width)]
        };
        let ([pattern, wanted], [argument, found]) = (show(parts[0], pattern, inside), show(parts[1], term, outer));
        Some([pattern, argument, wanted, found])
    }

    /// Which pattern met which term, and where.
    pub(crate) fn blame(mut self, constraint: Value) -> Diagnostic {
        let program = &*self.setting.script.program;
        let site = self.state.heap.site(constraint).unwrap_or(Node(0));
        let span = program.span(program.rule_at(site).map_or(site, |rule| rule.pattern));
        match self.mismatch(constraint, Value::NONE, 80) {
            Some([pattern, argument, wanted, found]) => {
                Diagnostic::error(span, format!("match failure: the pattern `{pattern}` met `{argument}`"))
                    .label(format!("`{wanted}` does not match `{found}`"))
            }
            None => Diagnostic::error(span, "match failure: this pattern matches, but its condition is not `true`"),
        }
    }
}

impl Shapes for View<'_> {
    type Part = Part;

    fn notation(&self) -> Notation {
        self.setting.script.program.notation
    }

    fn shape(&self, part: Part) -> Shape<'_, Part> {
        match (part, self.control) {
            (Part::Term(term, scope), _) if self.clash == term => Shape::Clash(Part::Plain(term, scope)),
            (Part::Term(term, scope) | Part::Plain(term, scope), _) => self.node(term, scope, |_, _| None),
            (Part::From(index, _), Control::Return(_)) if index + 1 == self.frames.len() => {
                Shape::Redex(Part::Ready(index))
            }
            (Part::From(index, scope), _) if index < self.frames.len() => {
                self.frame(index, scope, |scope| Part::From(index + 1, scope))
            }
            (Part::From(_, scope), Control::Term(term)) => Shape::Redex(Part::Term(term, scope)),
            (Part::From(..), Control::Done(term)) => self.shape(Part::closed(term)),
            (Part::Ready(index), Control::Return(value)) => self.frame(index, 0, |_| Part::closed(value)),
            (Part::Alone(index, scope), _) => self.frame(index, scope, |_| Part::Hole),
            (Part::Hole, _) => Shape::Hole,
            (_, Control::Said(Some(line))) => Shape::Const(line),
            _ => Shape::Const(""),
        }
    }

    fn holds_redex(&self, part: Part) -> bool {
        matches!(part, Part::From(..))
    }
}
