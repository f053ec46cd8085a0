//! Reads types, values and terms under way back, with the values of variables in their places.

mod functions;
mod types;

use super::{
    data::{self, Loaded, Shape},
    spelling::{self, Spelling},
};
use crate::{
    engine::continuation::Control,
    languages::rsp::syntax::{
        ids::{Arrow, CaseId, ExprId, VarId},
        objects::{Field, ObjectId, Type},
        program::{Case, Form, Home, Program, Sugar},
    },
    runtime::heap::{Heap, Value},
    text::{
        layer::{
            ATOM, BLANK, CONSTANT,
            Element::{self, Each, Inner, Own, Word},
            HOLE, LOOSEST, Layer, Level, MARKED_REDEX, ReadBack, Role, Shorthand, Template, VARIABLE, VariableKey,
            layer,
        },
        symbol::Symbol,
        tree::Tree,
    },
};
use std::borrow::Cow;

/// An application. Anything looser reaches as far right as it can.
const APP: Level = Level(1);
const OPEN: Element = Inner(LOOSEST);
const LIST: Element = Each(LOOSEST, ", ");
const SHORTHAND: Shorthand =
    Shorthand::new(APP, &[Own, Word(" "), Inner(ATOM)], &[Own, Word("["), Each(APP, ", "), Word("] "), Inner(ATOM)]);

/// A term under an environment, with the values that its first operands have.
#[derive(Clone, Copy)]
pub(crate) struct Begun {
    pub(crate) term: ExprId,
    pub(crate) env: Value,
    pub(crate) values: [Option<Value>; 2],
}

/// A run, as far as reading it back needs it.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub(crate) loaded: &'a Loaded,
    pub(crate) heap: &'a Heap,
    pub(crate) spine: &'a dyn Spine,
    pub(crate) is_compact: bool,
}

/// The way from the whole term to its redex.
pub(crate) trait Spine {
    /// The frame at this index, from the outermost.
    fn frame(&self, index: usize) -> Option<Begun>;

    fn control(&self) -> Control<Begun>;
}

/// Something that may stand as a term.
#[derive(Clone, Copy)]
pub(crate) enum Operand {
    Value(Value),
    Code(ExprId, Value),
    /// Cases from this one on.
    Cases(CaseId, Value),
    Object(ObjectId, Value),
    /// The frame at this index with all that is inside it; past the last frame, the control.
    From(usize),
    Hole,
}

#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Term(Operand),
    Redex(Begun),
    /// A frame around a hole.
    Frame(Begun),
    /// A value where only an atom may stand.
    Key(Value),
    /// A term with its type written out.
    Ascribed(Operand, &'a Type, Value),
    /// A function, with so many of the groups of definitions around it left out.
    Enclosed(CaseId, Value, usize),
    Field(Symbol, Operand),
    /// A record that goes on another, without its brackets.
    Later(Operand),
    /// The same with its brackets, and perhaps after the variable for the field before.
    Nested(Option<VarId>, Operand),
    /// The variables of a case's pattern, and one of them with its type.
    Context(CaseId, Value),
    Typed(VarId, Value),
    /// The definitions of a `let rec`, and one of them.
    Group(u32, Value),
    Definition(VarId, ExprId, Value),
    Name(VarId),
    Type(&'a Type, Value),
    Arrow(Arrow),
    /// Some fields of a record type, of which there is at least one.
    FieldTypes(&'a [Field], Value),
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(crate) program: &'a Program,
    pub(crate) run: Option<Run<'a>>,
    pub(crate) spelling: Spelling,
}

pub(crate) fn type_name(program: &Program, of: &Type) -> String {
    Tree::new(Reader { program, run: None, spelling: Spelling::Brief }, Part::Type(of, Value::NONE)).text(2000).text
}

type Top<'a> = Layer<'a, Part<'a>>;

fn application<'a>(function: Part<'a>, argument: Part<'a>) -> Top<'a> {
    layer!(Application "application", APP, [Inner(APP), Word(" "), Inner(ATOM)], [function, argument])
}

fn ascription<'a>(term: Part<'a>, of: Part<'a>) -> Top<'a> {
    layer!(Code "::", LOOSEST, [Inner(APP), Word(" :: "), OPEN], [term, of])
}

fn let_rec<'a>(group: Part<'a>, body: Part<'a>) -> Top<'a> {
    layer!(Code "let rec", LOOSEST, [Word("let rec "), OPEN, Word(" in "), OPEN], [group, body])
}

fn code<'a>(term: ExprId, env: Value) -> Part<'a> {
    Part::Term(Operand::Code(term, env))
}

impl<'a> Reader<'a> {
    fn name(&self, variable: VarId) -> Cow<'a, str> {
        self.spelling.name(self.program, variable)
    }

    fn is_explicit(&self) -> bool {
        self.spelling == Spelling::Explicit
    }

    fn symbol(&self, name: Symbol) -> &'a str {
        &self.program.symbols[name]
    }

    fn variable(&self, variable: VarId, env: Value, is_later: bool) -> Top<'a> {
        let (Some(Run { loaded, heap, .. }), program) = (self.run, self.program) else {
            let is_local = matches!(self.program[variable].home, Home::Local { .. });
            return Layer {
                key: is_local.then_some(VariableKey { binder: 0, variable: variable.0 }),
                ..VARIABLE.leaf(self.name(variable))
            };
        };
        match (loaded.look_up(heap, variable, env), self.spelling) {
            // `null` could not take its place in a type or a pattern.
            (Some(value), Spelling::Input) if value == loaded.null && program.is_global(variable) => {
                VARIABLE.leaf(self.name(variable))
            }
            (Some(value), _) => self.operand(Operand::Value(value), is_later),
            // Only its type matters, and its `let rec` may be gone.
            (None, Spelling::Explicit) if matches!(program[variable].home, Home::Rec { .. }) => {
                self.layer_of(Part::Ascribed(Operand::Value(loaded.null), self.type_of(variable), env))
            }
            (None, _) => VARIABLE.leaf(self.name(variable)),
        }
    }

    fn type_of(&self, variable: VarId) -> &'a Type {
        self.program[variable].of.as_ref().unwrap_or(&Type::Error)
    }

    fn selection(&self, record: Part<'a>, label: Symbol) -> Top<'a> {
        layer!(Code "selection", ATOM, [Inner(ATOM), Word("."), Own], self.symbol(label), [record])
    }

    /// `[label = value, rest]`
    fn record(&self, label: Symbol, value: Operand, binder: Option<VarId>, rest: Operand, is_later: bool) -> Top<'a> {
        let binds_label = match (self.spelling, binder, rest) {
            (Spelling::Explicit, ..) | (_, _, Operand::Hole | Operand::From(_)) => false,
            (_, Some(binder), _) => self.name(binder) == self.symbol(label),
            (Spelling::Input, None, Operand::Value(rest)) => {
                !self.run.is_some_and(|run| spelling::captures(self.program, run.heap, label, rest))
            }
            (Spelling::Input, None, Operand::Code(..)) => false,
            (_, None, _) => true,
        };
        let rest = if binds_label { Part::Later(rest) } else { Part::Nested(binder, rest) };
        if is_later {
            layer!(More "", ATOM, [Word(", "), OPEN, OPEN], [Part::Field(label, value), rest])
        } else {
            layer!(Members "record", ATOM, [Word("["), OPEN, OPEN, Word("]")], [Part::Field(label, value), rest])
        }
    }

    fn empty(is_later: bool) -> Top<'a> {
        if is_later { layer!(More "", ATOM, [], []) } else { layer!(Members "record", ATOM, [Word("[]")], []) }
    }

    fn null(is_later: bool) -> Top<'a> {
        if is_later {
            layer!(More "null", ATOM, [Word(", null")], [])
        } else {
            layer!(Failure "null", ATOM, [Word("null")], [])
        }
    }

    /// If it `is_later`, the operand is the rest of a record.
    fn operand(&self, operand: Operand, is_later: bool) -> Top<'a> {
        match (operand, self.run) {
            (Operand::Code(term, env), _) => self.term(Begun { term, env, values: [None; 2] }, None, is_later),
            (Operand::Cases(first, env), _) => self.cases(first, env),
            (Operand::Object(object, env), _) => self.object(object, env, is_later),
            (Operand::Value(value), Some(run)) => match data::decode(run.heap, value) {
                Shape::Null => Self::null(is_later),
                Shape::Empty => Self::empty(is_later),
                Shape::Epsilon => self.abstraction(None, Value::NONE),
                Shape::Closure { case, env } if self.spelling == Spelling::Input => ascription(
                    Part::Enclosed(case, env, 0),
                    Part::Type(&self.program[self.program[case].owner].of, env),
                ),
                Shape::Closure { case, env } => self.abstraction(Some(case), env),
                Shape::Constant(name) => CONSTANT.leaf(self.symbol(name)),
                Shape::App { function, argument } => {
                    application(Part::Term(Operand::Value(function)), Part::Term(Operand::Value(argument)))
                }
                Shape::Field { label, value, rest } => {
                    self.record(label, Operand::Value(value), None, Operand::Value(rest), is_later)
                }
            },
            (Operand::From(index), Some(Run { spine, .. })) => match (spine.frame(index), spine.control()) {
                (Some(frame), _) => self.term(frame, Some(Operand::From(index + 1)), false),
                (None, Control::Redex(redex)) if self.is_explicit() => self.term(redex, None, false),
                (None, Control::Redex(redex)) => MARKED_REDEX.of([Part::Redex(redex)]),
                (None, Control::Done(value)) => self.operand(Operand::Value(value), false),
                (None, Control::Said(_) | Control::Idle) => BLANK.of([]),
            },
            _ => HOLE.of([]),
        }
    }

    /// A term with the operands that it has; `hole` stands for the next, if it is a frame.
    #[rustfmt::skip]
    fn term(&self, Begun { term, env, values }: Begun, hole: Option<Operand>, is_later: bool) -> Top<'a> {
        let (program, waits) = (self.program, values.iter().position(Option::is_none));
        let operand = |index: usize, code| {
            let hole = hole.filter(|_| waits == Some(index));
            values[index].map(Operand::Value).or(hole).unwrap_or(Operand::Code(code, env))
        };
        // What has begun to run may have lost what its type was inferred from.
        let typed = |index, code: ExprId| match operand(index, code) {
            begun @ (Operand::From(_) | Operand::Value(_)) if self.is_explicit() =>
                Part::Ascribed(begun, &program[code].of, env),
            operand => Part::Term(operand),
        };
        match program[term].form {
            Form::Const(name) => CONSTANT.leaf(self.symbol(name)),
            Form::Var(variable) => self.variable(variable, env, is_later),
            Form::Null => Self::null(is_later),
            Form::Empty => Self::empty(is_later),
            Form::Cases(first) => self.abstraction(first, env),
            Form::App(function, argument) => match self.cases_left(function, values[0]).map(|it| (it, &program[it])) {
                Some((id, case)) if case.sugar == Sugar::Let && program.is_first(id) => layer!(
                    Code "let", LOOSEST, [Word("let "), Own, Word(" = "), OPEN, Word(" in "), OPEN],
                    self.name(case.alias), [self.stated(case.variables[0], env, typed(1, argument)), code(case.body, env)]
                ),
                Some((id, case @ Case { sugar: Sugar::If, next: Some(then), .. })) if program.is_first(id) => layer!(
                    Code "if", LOOSEST, [Word("if "), OPEN, Word(" then "), OPEN, Word(" else "), OPEN],
                    [typed(1, argument), code(program[*then].body, env), code(case.body, env)]
                ),
                Some((first, _)) => application(Part::Term(Operand::Cases(first, env)), typed(1, argument)),
                None if matches!(program[function].form, Form::Cases(_)) => application(Part::Term(operand(0, function)), typed(1, argument)),
                None => application(typed(0, function), typed(1, argument)),
            },
            Form::Field { label, value, binder, rest } => {
                let is_bound = hole.is_some() && waits == Some(1) || values[1].is_some();
                self.record(label, operand(0, value), binder.filter(|_| !is_bound), operand(1, rest), is_later)
            }
            Form::Select(record, label) | Form::Read(record, label) => match operand(0, record) {
                subject if self.is_explicit() && (matches!(subject, Operand::From(_)) || self.is_null(subject)) =>
                    self.selection(Part::Ascribed(subject, &program[record].of, env), label),
                record => self.selection(Part::Term(record), label),
            },
            Form::Write { key, attribute, value } => layer!(
                Code ":=", LOOSEST, [Inner(ATOM), Word("."), Own, Word(" := "), OPEN],
                self.symbol(attribute), [operand(0, key), operand(1, value)].map(Part::Term)
            ),
            Form::Ascribe(inner, holder) => ascription(code(inner, env), Part::Type(self.type_of(holder), env)),
            Form::LetRec(group, body) => let_rec(Part::Group(group, env), code(body, env)),
        }
    }

    fn is_null(&self, operand: Operand) -> bool {
        self.run.is_some_and(|Run { loaded, heap, .. }| match operand {
            Operand::Code(term, env) if let Form::Var(it) = self.program[term].form => {
                loaded.look_up(heap, it, env) == Some(loaded.null)
            }
            _ => matches!(operand, Operand::Value(value) if value == loaded.null),
        })
    }

    /// What a `let` binds, with the type that is stated for it.
    fn stated(&self, variable: VarId, env: Value, bound: Part<'a>) -> Part<'a> {
        match bound {
            Part::Term(term) if self.states(variable) => Part::Ascribed(term, self.type_of(variable), env),
            _ => bound,
        }
    }

    fn states(&self, variable: VarId) -> bool {
        self.spelling != Spelling::Brief && self.program[variable].stated.is_some()
    }

    /// The first case that is left of an abstraction that is applied where it stands, and may have its `value`.
    fn cases_left(&self, function: ExprId, value: Option<Value>) -> Option<CaseId> {
        let Form::Cases(first) = self.program[function].form else { return None };
        match self.run.zip(value).map(|(run, value)| data::decode(run.heap, value)) {
            None => first,
            Some(Shape::Closure { case, .. }) => Some(case),
            Some(_) => None,
        }
    }

    #[rustfmt::skip]
    fn layer_of(&self, part: Part<'a>) -> Top<'a> {
        const KEY: Template = Template::new(Role::Wrapper(None), "", ATOM, &[Inner(ATOM)]);
        let program = self.program;
        match part {
            Part::Term(operand) => self.operand(operand, false),
            Part::Later(operand) => self.operand(operand, true),
            Part::Redex(redex) => self.term(redex, None, false),
            Part::Frame(frame) => self.term(frame, Some(Operand::Hole), false),
            Part::Key(key) => KEY.of([Part::Term(Operand::Value(key))]),
            Part::Ascribed(term, of, env) => ascription(Part::Term(term), Part::Type(of, env)),
            Part::Enclosed(first, env, skipped) => self.enclosed(first, env, skipped),
            Part::Field(label, value) =>
                layer!(Field "field", ATOM, [Own, Word(" = "), OPEN], self.symbol(label), [Part::Term(value)]),
            Part::Nested(None, rest) => layer!(More "", ATOM, [Word(", "), OPEN], [Part::Term(rest)]),
            Part::Nested(Some(binder), rest) =>
                layer!(More "", ATOM, [Word(", "), Own, Word("."), OPEN], self.name(binder), [Part::Term(rest)]),
            Part::Context(case, _) if program[case].variables.is_empty() => layer!(Code "context", ATOM, [], []),
            Part::Context(case, env) => {
                let variable = |&it: &VarId| if self.states(it) { Part::Typed(it, env) } else { Part::Name(it) };
                layer!(Code "context", ATOM, [LIST, Word(" ")], program[case].variables.iter().map(variable))
            }
            Part::Typed(variable, env) =>
                layer!(Code ":", ATOM, [Own, Word(":"), OPEN], self.name(variable), [Part::Type(self.type_of(variable), env)]),
            Part::Group(group, env) => {
                let definitions = program.groups[group as usize].iter();
                layer!(Code "group", ATOM, [LIST], definitions.map(|&(name, body)| Part::Definition(name, body, env)))
            }
            Part::Definition(variable, body, env) => layer!(
                Code "definition", ATOM, [Own, Word(" :: "), OPEN, Word(" = "), OPEN], self.name(variable),
                [Part::Type(self.type_of(variable), env), code(body, env)]
            ),
            Part::Name(variable) => VARIABLE.leaf(self.name(variable)),
            Part::Type(of, env) => self.of(of, env),
            Part::Arrow(arrow) => layer!(Code "", ATOM, [Word(" "), Own, Word(" ")], Arrow::MARKS[arrow as usize], []),
            Part::FieldTypes(fields, env) => self.field_types(&fields[0], &fields[1..], env),
        }
    }
}

impl<'a> ReadBack for Reader<'a> {
    type Part = Part<'a>;

    fn layer(&self, &part: &Part<'a>) -> Layer<'_, Part<'a>> {
        self.layer_of(part)
    }

    fn never_folds(&self, part: &Part<'a>) -> bool {
        use Operand::From;
        matches!(part, Part::Name(_) | Part::Context(..) | Part::Arrow(_))
            || matches!(
                part,
                Part::Term(From(_)) | Part::Ascribed(From(_), ..) | Part::Field(_, From(_)) | Part::Nested(_, From(_))
            )
    }

    fn address(&self, part: &Part<'a>) -> Option<u32> {
        if let Part::Term(Operand::Value(value)) = part { Some(value.0) } else { None }
    }

    fn is_compact(&self) -> bool {
        self.run.is_some_and(|run| run.is_compact)
    }

    fn shorthand(&self) -> &'static Shorthand {
        &SHORTHAND
    }

    fn function_name(&self, part: &Part<'a>) -> Option<&str> {
        if let Part::Term(operand) = *part { self.holder(operand) } else { None }
    }
}
