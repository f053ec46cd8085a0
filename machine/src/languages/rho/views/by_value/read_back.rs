//! Reads frames, redexes and the whole state back as terms.

use crate::{
    engine::continuation::{Cek, Control},
    languages::rho::{
        rules::by_value::machine::{ByValue, Frame, Redex, Turn},
        syntax::{
            notation::Shapes,
            program::{Form, Node, Notation, Term},
            shape::{self, Shape},
        },
        values::{
            data::{self, Closure, Object},
            read_back::{ValuePart, Values},
        },
    },
    runtime::{heap::Value, state::State},
    text::tree::Tree,
};

#[derive(Clone, Copy)]
pub(crate) enum Part {
    Of(ValuePart),
    Redex(Redex),
    /// The frame at this index with all that is inside it; past the last frame, the control.
    From(usize),
    /// The frame at this index around a hole.
    Alone(usize),
    Hole,
}

impl From<ValuePart> for Part {
    fn from(part: ValuePart) -> Part {
        Part::Of(part)
    }
}

impl Part {
    fn value(value: Value) -> Part {
        Part::Of(ValuePart::Value(value))
    }

    /// Rules applied to an argument.
    pub(crate) fn call(function: Value, argument: Value) -> Part {
        Part::Redex(Redex::call(function, argument, Turn::Plain))
    }
}

struct View<'a> {
    values: Values<'a>,
    machine: &'a ByValue,
}

impl ByValue {
    pub(crate) fn values<'a>(&'a self, state: &'a State) -> Values<'a> {
        Values::new(self.program(), state).among(&self.script.globals)
    }

    pub(crate) fn tree<'a>(&'a self, state: &'a State, part: Part) -> Tree<'a> {
        Tree::new(View { values: self.values(state), machine: self }, part)
    }
}

impl View<'_> {
    /// The term at `node` with its first operands replaced.
    fn with_operands(&self, node: Node, env: Value, first: Part, second: Option<Part>) -> Shape<'_, Part> {
        let mut children = self.values.program.children(node);
        let (first_node, second_node) = (children.next(), children.next());
        shape::of_source(self.values.program, node, |child| match second {
            _ if Some(child) == first_node => first,
            Some(second) if Some(child) == second_node => second,
            _ => ValuePart::code(child, env).into(),
        })
    }

    /// An application whose function has its value. A global goes by its name, and a `let` stays one.
    fn applied(&self, site: Node, function: Value, argument: Part) -> Shape<'_, Part> {
        let (program, object) = (self.values.program, data::decode(&self.values.state.heap, function));
        match (program.children(site).next().map(|function| program[function]), object) {
            (_, Object::Constructor { .. }) => Shape::App(Part::value(function), argument),
            (Some(Term::Global(name)), _) if program.takes_whole_call(name) => Shape::Same(argument),
            (Some(Term::Global(name)), _) => Shape::App(ValuePart::Global(name).into(), argument),
            (Some(Term::Rule(rule)), Object::Closure(Closure { env, .. }))
                if program.written_form(&program[rule]) != Form::Written =>
            {
                shape::sugar(program, rule, argument, |child| ValuePart::code(child, env).into())
            }
            _ => Shape::App(Part::value(function), argument),
        }
    }

    fn frame(&self, frame: Frame, hole: Part) -> Shape<'_, Part> {
        let program = self.values.program;
        match frame {
            Frame::FirstOperand { node, env } => match program[node] {
                Term::App(_, argument) => Shape::App(hole, ValuePart::code(argument, env).into()),
                _ => self.with_operands(node, env, hole, None),
            },
            Frame::SecondOperand { node, first, .. } if matches!(program[node], Term::App(..)) => {
                self.applied(node, first, hole)
            }
            Frame::SecondOperand { node, env, first } => self.with_operands(node, env, Part::value(first), Some(hole)),
            Frame::LeftHalf { right, argument, .. } => Shape::Struct(hole, Part::call(right, argument)),
            Frame::RightHalf { left, .. } => Shape::Struct(Part::value(left), hole),
            Frame::LaterRules { deferred, argument } => Shape::Struct(Part::call(deferred, argument), hole),
            Frame::FirstAlternative { rest, argument, .. } => Shape::Choice(hole, Part::call(rest, argument)),
            Frame::Solutions { search, is_alternative, .. } => {
                let [closure, argument, _] = data::search(&self.values.state.heap, search);
                let later = Part::call(closure, argument);
                match (hole, self.machine.cek.control) {
                    // The search itself is the redex.
                    (Part::From(inner), Control::Redex(Redex::Call { turn: Turn::Again, .. }))
                        if inner == self.machine.cek.frames.len() =>
                    {
                        Shape::Same(hole)
                    }
                    _ if is_alternative => Shape::Choice(hole, later),
                    _ => Shape::Struct(hole, later),
                }
            }
            Frame::Conditions { closure, argument } => match hole {
                Part::Hole => Shape::When { condition: hole, then: Part::call(closure, argument) },
                _ => self.shape(hole),
            },
        }
    }

    fn redex(&self, redex: Redex) -> Shape<'_, Part> {
        match redex {
            Redex::Eval { node, env } => match self.values.program[node] {
                Term::Local(variable, _) => Shape::free(self.values.program.name_of(variable)),
                _ => self.values.shape_in(ValuePart::code(node, env)),
            },
            Redex::Call { function, argument, site: Some(site), .. } => {
                self.applied(site, function, Part::value(argument))
            }
            Redex::Call { function, argument, site: None, .. } => {
                Shape::App(Part::value(function), Part::value(argument))
            }
            Redex::Operate { node, env, first, second } => {
                self.with_operands(node, env, Part::value(first), (second != Value::NONE).then(|| Part::value(second)))
            }
        }
    }
}

impl Shapes for View<'_> {
    type Part = Part;

    fn notation(&self) -> Notation {
        self.values.notation
    }

    fn shape(&self, part: Part) -> Shape<'_, Part> {
        let Cek { control, frames, .. } = &self.machine.cek;
        match part {
            Part::Of(part) => self.values.shape_in(part),
            Part::Redex(redex) => self.redex(redex),
            Part::From(index) => match (frames.get(index), *control) {
                (Some(&frame), _) => self.frame(frame, Part::From(index + 1)),
                (None, Control::Redex(redex)) => Shape::Redex(Part::Redex(redex)),
                (None, Control::Done(value)) => self.shape(Part::value(value)),
                (None, Control::Said(line)) => Shape::Const(line),
                (None, Control::Idle) => Shape::Const(""),
            },
            Part::Alone(index) => self.frame(frames[index], Part::Hole),
            Part::Hole => Shape::Hole,
        }
    }

    fn never_folds(&self, part: Part) -> bool {
        matches!(part, Part::From(_))
    }

    fn is_compact(&self) -> bool {
        self.values.is_compact()
    }

    fn function_name(&self, part: Part) -> Option<&str> {
        if let Part::Of(part) = part { self.values.function_name(part) } else { None }
    }
}
