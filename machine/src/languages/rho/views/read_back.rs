//! Reads values, frames and the whole state back as terms.

use crate::{
    languages::rho::{
        rules::{
            by_value::{ByValue, Control, Frame, env_owner},
            script::Script,
        },
        syntax::{
            notation::Shapes,
            program::{Form, Node, Notation, RuleId, Term, VariableId},
            shape::{self, Shape},
        },
        values::data::{CHOICE, STRUCT},
    },
    runtime::{
        heap::{Kind, Value},
        state::State,
    },
    text::{
        layout::{self, Style},
        marked::Text,
        symbol::Symbol,
    },
};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

#[derive(Clone, Copy)]
pub(crate) enum Part {
    Value(Value),
    /// A constant with only its first so many arguments.
    Prefix(Value, usize),
    /// Source, with the values of an environment filled in.
    Code(Node, Value),
    Word(&'static str),
    Global(Symbol),
    /// A rule set applied to an argument.
    Call(Value, Value),
    /// The pattern `ref X` of `!`.
    RefPattern,
    /// The frame at this index with all that is inside it; past the last frame, the redex.
    From(usize),
    /// The frame at this index around a hole.
    Alone(usize),
    Control,
    /// A value, or a prefix of one, beside the sub-pattern that it has to match.
    Against(Value, Option<usize>, Node),
    /// The marked sub-pattern, without its mark.
    Plain(Node),
}

pub(crate) struct View<'a> {
    pub(crate) script: &'a Script,
    pub(crate) state: &'a State,
    pub(crate) frames: &'a [Frame],
    pub(crate) control: Control,
    /// The sub-pattern to mark, and with it the sub-value that stands against it.
    clash: Option<Node>,
    /// The globals that rules name, which a bound variable of the same name would capture.
    named_globals: OnceCell<FxHashSet<Symbol>>,
    renames: bool,
    notation: Notation,
}

/// Structural equality, in which two rules are equal if they read the same up to the names of their variables.
pub(crate) fn equal(script: &Script, state: &State, left: Value, right: Value) -> bool {
    state.heap.equal_with(left, right, |left, right| {
        let style = Style::folded(usize::MAX);
        let read = |value| {
            script.canonical(
                &layout::print(
                    &View { notation: Notation::Paper, ..View::new(script, state) },
                    Part::Value(value),
                    style,
                )
                .text,
            )
        };
        read(left) == read(right)
    })
}

impl ByValue {
    pub(crate) fn view<'a>(&'a self, state: &'a State) -> View<'a> {
        View { frames: &self.frames, control: self.control, ..View::new(&self.script, state) }
    }
}

impl<'a> View<'a> {
    fn new(script: &'a Script, state: &'a State) -> Self {
        View {
            script,
            state,
            frames: &[],
            control: Control::Said(None),
            clash: None,
            named_globals: OnceCell::new(),
            renames: false,
            notation: script.program.notation,
        }
    }

    pub(crate) fn with_control(self, control: Control) -> Self {
        View { control, ..self }
    }

    pub(crate) fn marking(&self, clash: Option<Node>) -> Self {
        View { clash, ..View::new(self.script, self.state) }
    }

    pub(crate) fn folded(&self, part: Part, width: usize) -> Text {
        layout::print(self, part, Style::folded(width))
    }

    pub(crate) fn result(self, value: Value) -> String {
        let style = Style::WHOLE;
        layout::print(&View { renames: true, ..self }, Part::Value(value), style).text
    }

    /// The value that `env` has for a variable, unless the variable's rule has yet to fire.
    pub(crate) fn lookup(&self, mut env: Value, variable: VariableId) -> Option<Value> {
        let (heap, program) = (&self.state.heap, &*self.script.program);
        while env != Value::NONE {
            let slot = match env_owner(heap.header(env).tag()) {
                (rule, false) => (program[variable].rule == rule).then_some(program[variable].slot as usize),
                (rule, true) => program[rule].captures.iter().flatten().position(|&(captured, _)| captured == variable),
            };
            if let Some(slot) = slot {
                return Some(heap.slot(env, 0, slot as u32));
            }
            env = heap.outer(env);
        }
        None
    }

    fn code(&self, node: Node, env: Value) -> Shape<'_, Part> {
        let program = &*self.script.program;
        let Term::Local(variable, _) = program[node] else {
            return shape::of_source(program, node, |child| Part::Code(child, env));
        };
        if let Some(value) = self.lookup(env, variable) {
            return self.shape(Part::Value(value));
        }
        let named = || {
            let in_rule = |&node: &Node| {
                std::iter::successors(Some(node), |&it| program.parent(it)).any(|it| program.rule_at(it).is_some())
            };
            let globals = program.nodes().filter(|&node| matches!(program[node], Term::Global(_))).filter(in_rule);
            globals.filter_map(|node| if let Term::Global(name) = program[node] { Some(name) } else { None }).collect()
        };
        let captures = self.renames
            && env != Value::NONE
            && self.named_globals.get_or_init(named).contains(&program[variable].name);
        let name = program.name_of(variable);
        Shape::Variable(if captures { format!("{name}'{}", variable.0).into() } else { name.into() }, None)
    }

    fn value(&self, value: Value) -> Shape<'_, Part> {
        let (heap, program) = (&self.state.heap, &*self.script.program);
        let (header, field) = (heap.header(value), |index| Part::Value(heap.field(value, index)));
        match header.kind() {
            Kind::Data => self.shape(Part::Prefix(value, header.len())),
            Kind::Number => Shape::Numeral(heap.wide(value)),
            Kind::Pair if header == STRUCT => Shape::Struct(field(0), field(1)),
            Kind::Pair if header == CHOICE => Shape::Choice(field(0), field(1)),
            Kind::Closure => self.code(program[RuleId(header.tag())].node, heap.field(value, 0)),
            Kind::Location => {
                let cell = &self.state.store[heap.cell(value)];
                Shape::Location(cell.number, Part::Value(cell.value))
            }
            Kind::Failure => {
                let (node, env) = (Node(header.tag()), heap.field(value, 0));
                match program[node] {
                    Term::Rule(rule) if program[rule].guarded => {
                        Shape::FailedGuard { rule: Part::Code(node, env), argument: field(1) }
                    }
                    Term::Rule(rule) => Shape::Failure {
                        pattern: Part::Code(program[rule].pattern, env),
                        argument: field(1),
                        body: Part::Code(program[rule].body, env),
                    },
                    Term::If(_, yes, _) => {
                        Shape::Failure { pattern: Part::Word("true"), argument: field(1), body: Part::Code(yes, env) }
                    }
                    _ => Shape::Failure { pattern: Part::RefPattern, argument: field(1), body: Part::Word("X") },
                }
            }
            Kind::Pair | Kind::Env | Kind::Term => Shape::App(field(0), field(1)),
        }
    }

    fn against(&self, value: Part, pattern: Node) -> Shape<'_, Part> {
        let beside = |part, pattern| match part {
            Part::Value(value) => Part::Against(value, None, pattern),
            Part::Prefix(value, count) => Part::Against(value, Some(count), pattern),
            other => other,
        };
        match (self.shape(value), self.script.program[pattern]) {
            _ if self.clash == Some(pattern) => Shape::Clash(value),
            (Shape::App(x, y), Term::App(a, b)) => Shape::App(beside(x, a), beside(y, b)),
            (Shape::Struct(x, y), Term::Struct(a, b)) => Shape::Struct(beside(x, a), beside(y, b)),
            (Shape::Location(_, content), Term::Ref(inner)) => Shape::Ref(beside(content, inner)),
            (shape, _) => shape,
        }
    }

    /// The term at `node` with its first operands replaced.
    fn with_operands(&self, node: Node, env: Value, first: Part, second: Option<Part>) -> Shape<'_, Part> {
        let program = &*self.script.program;
        let mut children = program.children(node);
        let (first_node, second_node) = (children.next(), children.next());
        shape::of_source(program, node, |child| match second {
            _ if Some(child) == first_node => first,
            Some(second) if Some(child) == second_node => second,
            _ => Part::Code(child, env),
        })
    }

    /// An application whose function has its value. A global goes by its name, and a `let` stays one.
    fn applied(&self, site: Node, function: Value, argument: Part) -> Shape<'_, Part> {
        let (heap, program) = (&self.state.heap, &*self.script.program);
        match program.children(site).next().map(|function| program[function]) {
            Some(Term::Global(name)) if heap.header(function).kind() != Kind::Data => {
                Shape::App(Part::Global(name), argument)
            }
            Some(Term::Rule(rule)) if program[rule].form != Form::Written => {
                shape::sugar(program, rule, argument, |child| Part::Code(child, heap.field(function, 0)))
            }
            _ => Shape::App(Part::Value(function), argument),
        }
    }

    fn frame(&self, frame: Frame, hole: Part) -> Shape<'_, Part> {
        let program = &*self.script.program;
        match frame {
            Frame::First { node, env } => match program[node] {
                Term::App(_, argument) => Shape::App(hole, Part::Code(argument, env)),
                _ => self.with_operands(node, env, hole, None),
            },
            Frame::Second { node, first, .. } if matches!(program[node], Term::App(..)) => {
                self.applied(node, first, hole)
            }
            Frame::Second { node, env, first } => self.with_operands(node, env, Part::Value(first), Some(hole)),
            Frame::Rest { function, argument, .. } => Shape::Struct(hole, Part::Call(function, argument)),
            Frame::Join { left, .. } => Shape::Struct(Part::Value(left), hole),
            Frame::Deferred { function, argument } => Shape::Struct(Part::Call(function, argument), hole),
            Frame::Otherwise { function, argument, .. } => Shape::Choice(hole, Part::Call(function, argument)),
            Frame::Guard { function, argument } => match hole {
                Part::Word(_) => Shape::When { condition: hole, then: Part::Call(function, argument) },
                _ => self.shape(hole),
            },
        }
    }

    fn control(&self) -> Shape<'_, Part> {
        match self.control {
            Control::Eval { node, env } => match self.script.program[node] {
                Term::Local(variable, _) => Shape::Variable(self.script.program.name_of(variable).into(), None),
                _ => self.code(node, env),
            },
            Control::Call { function, argument, site: Some(site) } => {
                self.applied(site, function, Part::Value(argument))
            }
            Control::Call { function, argument, site: None } => self.shape(Part::Call(function, argument)),
            Control::Finish { node, env, first, value } => {
                let binary =
                    matches!(self.script.program[node], Term::Assign(..) | Term::Equal { .. }) && value != Value::NONE;
                self.with_operands(node, env, Part::Value(first), binary.then_some(Part::Value(value)))
            }
            Control::Done(value) => self.value(value),
            Control::Said(line) => Shape::Const(line.unwrap_or_default()),
        }
    }
}

impl Shapes for View<'_> {
    type Part = Part;

    fn notation(&self) -> Notation {
        self.notation
    }

    #[inline]
    fn shape(&self, part: Part) -> Shape<'_, Part> {
        let (heap, program) = (&self.state.heap, &*self.script.program);
        match part {
            Part::Value(value) => self.value(value),
            Part::Code(node, _) if self.clash == Some(node) => Shape::Clash(Part::Plain(node)),
            Part::Code(node, env) => self.code(node, env),
            Part::Plain(node) => self.code(node, Value::NONE),
            Part::Against(value, prefix, pattern) => {
                self.against(prefix.map_or(Part::Value(value), |count| Part::Prefix(value, count)), pattern)
            }
            Part::Prefix(value, 0) => Shape::Const(&program.symbols[Symbol(heap.header(value).tag())]),
            Part::Prefix(value, count) => {
                Shape::App(Part::Prefix(value, count - 1), Part::Value(heap.field(value, count - 1)))
            }
            Part::Word(word) => Shape::Variable(word.into(), None),
            Part::Global(name) => Shape::Variable(program.symbols[name].into(), None),
            Part::Call(function, argument) => Shape::App(Part::Value(function), Part::Value(argument)),
            Part::RefPattern => Shape::Ref(Part::Word("X")),
            Part::From(index) => match self.frames.get(index) {
                Some(&frame) => self.frame(frame, Part::From(index + 1)),
                None if matches!(self.control, Control::Done(_) | Control::Said(_)) => self.control(),
                None => Shape::Redex(Part::Control),
            },
            Part::Alone(index) => self.frame(self.frames[index], Part::Word("□")),
            Part::Control => self.control(),
        }
    }

    fn holds_redex(&self, part: Part) -> bool {
        matches!(part, Part::From(_))
    }
}
