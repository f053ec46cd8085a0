//! Reads types, values and terms under way back, with the values of variables in their places.

use super::data::{self, Loaded, Shape};
use crate::{
    engine::continuation::Control,
    languages::rsp::syntax::{
        ids::{Arrow, CaseId, ExprId, VarId},
        objects::{Field, Object, ObjectId, Type},
        program::{Case, Form, Home, Program, Sugar, UNNAMED},
    },
    runtime::heap::{Heap, Value},
    text::{
        layer::{
            ATOM, BLANK, CONSTANT,
            Element::{self, Each, Inner, Own, Word},
            HOLE, LOOSEST, Layer, Level, MARKED_REDEX, ReadBack, Role, Template, VARIABLE, layer,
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
    Field(Symbol, Operand),
    /// A record that goes on another, without its brackets.
    Later(Operand),
    /// The same with its brackets, and perhaps after the variable for the field before.
    Nested(Option<VarId>, Operand),
    /// The variables of a case's pattern.
    Context(CaseId),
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
    /// Writes out every type that inference would need, and a distinct name for every variable, so that the text can
    /// be checked again.
    pub(crate) explicit: bool,
}

pub(crate) fn type_name(program: &Program, of: &Type) -> String {
    Tree::new(Reader { program, run: None, explicit: false }, Part::Type(of, Value::NONE)).text(2000).text
}

type Top<'a> = Layer<'a, Part<'a>>;

fn application<'a>(function: Part<'a>, argument: Part<'a>) -> Top<'a> {
    layer!(Application "application", APP, [Inner(APP), Word(" "), Inner(ATOM)], [function, argument])
}

fn code<'a>(term: ExprId, env: Value) -> Part<'a> {
    Part::Term(Operand::Code(term, env))
}

impl<'a> Reader<'a> {
    fn name(&self, variable: VarId) -> Cow<'a, str> {
        let is_global = self.program.globals.get(&self.program[variable].name) == Some(&variable);
        match self.program.name(variable) {
            name if self.explicit && !is_global => format!("{name}'{}", variable.0).into(),
            "" => "_".into(),
            name => name.into(),
        }
    }

    fn symbol(&self, name: Symbol) -> &'a str {
        &self.program.symbols[name]
    }

    fn variable(&self, variable: VarId, env: Value, is_later: bool) -> Top<'a> {
        match self.run.and_then(|run| run.loaded.look_up(run.heap, variable, env)) {
            Some(value) => self.operand(Operand::Value(value), is_later),
            None => VARIABLE.leaf(self.name(variable)),
        }
    }

    fn selection(&self, record: Part<'a>, label: Symbol) -> Top<'a> {
        layer!(Code "selection", ATOM, [Inner(ATOM), Word("."), Own], self.symbol(label), [record])
    }

    /// `[label = value, rest]`
    fn record(&self, label: Symbol, value: Operand, binder: Option<VarId>, rest: Operand, is_later: bool) -> Top<'a> {
        let rest = match binder.filter(|&binder| self.explicit || self.program[binder].name != label) {
            None if !self.explicit && !matches!(rest, Operand::Hole | Operand::From(_)) => Part::Later(rest),
            binder => Part::Nested(binder, rest),
        };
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

    fn abstraction(&self, first: Option<CaseId>, env: Value) -> Top<'a> {
        match first {
            None => layer!(Function "ε", ATOM, [Word("ε")], []),
            Some(first) if self.explicit => self.layer_of(Part::Ascribed(
                Operand::Cases(first, env),
                &self.program[self.program[first].owner].of,
                env,
            )),
            Some(first) => self.cases(first, env),
        }
    }

    #[rustfmt::skip]
    fn cases(&self, id: CaseId, env: Value) -> Top<'a> {
        const SLASH: Element = Word(" \\ ");
        let case = &self.program[id];
        let parts = [Part::Name(case.alias), code(case.pattern, env), Part::Context(id), code(case.body, env)];
        match case.next {
            None => layer!(Function "case", LOOSEST, [OPEN, SLASH, Inner(APP), SLASH, OPEN, Word("-> "), OPEN], parts),
            Some(next) => layer!(
                Function "case", LOOSEST,
                [OPEN, SLASH, Inner(APP), SLASH, OPEN, Word("-> "), Inner(APP), Word(" | "), OPEN],
                parts.into_iter().chain([Part::Term(Operand::Cases(next, env))])
            ),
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
                (None, Control::Redex(redex)) if self.explicit => self.term(redex, None, false),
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
            begun @ (Operand::From(_) | Operand::Value(_)) if self.explicit && !matches!(program[code].of, Type::Any) =>
                Part::Ascribed(begun, &program[code].of, env),
            operand => Part::Term(operand),
        };
        let stated = |variable: VarId| Part::Type(program[variable].of.as_ref().unwrap_or(&Type::Any), env);
        match program[term].form {
            Form::Const(name) => CONSTANT.leaf(self.symbol(name)),
            Form::Var(variable) => self.variable(variable, env, is_later),
            Form::Null => Self::null(is_later),
            Form::Empty => Self::empty(is_later),
            Form::Cases(first) => self.abstraction(first, env),
            Form::App(function, argument) => match self.cases_left(function, values[0]).map(|it| (it, &program[it])) {
                Some((id, case)) if case.sugar == Sugar::Let && program.is_first(id) => layer!(
                    Code "let", LOOSEST, [Word("let "), Own, Word(" = "), OPEN, Word(" in "), OPEN],
                    self.name(case.alias), [typed(1, argument), code(case.body, env)]
                ),
                Some((id, case @ Case { sugar: Sugar::If, next: Some(then), .. })) if program.is_first(id) => layer!(
                    Code "if", LOOSEST, [Word("if "), OPEN, Word(" then "), OPEN, Word(" else "), OPEN],
                    [typed(1, argument), code(program[*then].body, env), code(case.body, env)]
                ),
                Some((first, _)) => application(Part::Term(Operand::Cases(first, env)), typed(1, argument)),
                None => application(typed(0, function), typed(1, argument)),
            },
            Form::Field { label, value, binder, rest } => {
                let is_bound = hole.is_some() && waits == Some(1) || values[1].is_some();
                self.record(label, operand(0, value), binder.filter(|_| !is_bound), operand(1, rest), is_later)
            }
            Form::Select(record, label) | Form::Read(record, label) => match operand(0, record) {
                Operand::From(_) => self.selection(typed(0, record), label),
                record => self.selection(Part::Term(record), label),
            },
            Form::Write { key, attribute, value } => layer!(
                Code ":=", LOOSEST, [Inner(ATOM), Word("."), Own, Word(" := "), OPEN],
                self.symbol(attribute), [operand(0, key), operand(1, value)].map(Part::Term)
            ),
            Form::Ascribe(inner, holder) =>
                layer!(Code "::", LOOSEST, [Inner(APP), Word(" :: "), OPEN], [code(inner, env), stated(holder)]),
            Form::LetRec(group, body) => layer!(
                Code "let rec", LOOSEST, [Word("let rec "), OPEN, Word(" in "), OPEN],
                [Part::Group(group, env), code(body, env)]
            ),
        }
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

    fn object(&self, object: ObjectId, env: Value, is_later: bool) -> Top<'a> {
        let part = |part| Operand::Object(part, env);
        match self.program.objects[object] {
            Object::Var(global) if !self.explicit && self.program[global].home == Home::Global => {
                VARIABLE.leaf(self.name(global))
            }
            Object::Var(variable) => self.variable(variable, env, is_later),
            Object::Const(name) => CONSTANT.leaf(self.symbol(name)),
            Object::App(function, argument) => application(Part::Term(part(function)), Part::Term(part(argument))),
            Object::Empty => Self::empty(is_later),
            Object::Field(label, value, rest) => self.record(label, part(value), None, part(rest), is_later),
            Object::Select(record, label) => self.selection(Part::Term(part(record)), label),
        }
    }

    #[rustfmt::skip]
    fn of(&self, of: &'a Type, env: Value) -> Top<'a> {
        match of {
            Type::Kind => CONSTANT.leaf("type"),
            Type::Any => VARIABLE.leaf("_"),
            Type::Family(name, indices) if indices.is_empty() => CONSTANT.leaf(self.symbol(*name)),
            Type::Family(name, indices) => layer!(
                Code "family", APP, [Own, Word(" "), Each(ATOM, " ")],
                self.symbol(*name), indices.iter().map(|&index| Part::Term(Operand::Object(index, env)))
            ),
            Type::Pi(arrow, binder, parts) => {
                let sides = [Part::Type(&parts[0], env), Part::Arrow(*arrow), Part::Type(&parts[1], env)];
                if self.program.objects.mentions(&parts[1], *binder) {
                    layer!(Code "arrow", LOOSEST, [Own, Word(":"), Inner(APP), OPEN, OPEN], self.name(*binder), sides)
                } else {
                    layer!(Code "arrow", LOOSEST, [Inner(APP), OPEN, OPEN], sides)
                }
            }
            Type::Record(fields) => layer!(
                Code "record type", ATOM, [Word("{"), OPEN, Word("}")],
                (!fields.is_empty()).then_some(Part::FieldTypes(fields, env))
            ),
        }
    }

    #[rustfmt::skip]
    fn field_types(&self, Field { label, binder, of }: &'a Field, later: &'a [Field], env: Value) -> Top<'a> {
        let (name, of, rest) = (self.symbol(*label), Part::Type(of, env), Part::FieldTypes(later, env));
        if later.is_empty() {
            layer!(Code "field", ATOM, [Own, Word(":"), OPEN], name, [of])
        } else if self.explicit || ![*label, UNNAMED].contains(&self.program[*binder].name) {
            layer!(
                Code "field", ATOM, [Own, Word(":"), OPEN, Word(", "), OPEN, Word(".{"), OPEN, Word("}")],
                name, [of, Part::Name(*binder), rest]
            )
        } else {
            layer!(Code "field", ATOM, [Own, Word(":"), LIST], name, [of, rest])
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
            Part::Ascribed(term, of, env) => layer!(
                Code "::", ATOM, [Word("(("), OPEN, Word(") :: "), OPEN, Word(")")],
                [Part::Term(term), Part::Type(of, env)]
            ),
            Part::Field(label, value) =>
                layer!(Field "field", ATOM, [Own, Word(" = "), OPEN], self.symbol(label), [Part::Term(value)]),
            Part::Nested(None, rest) => layer!(More "", ATOM, [Word(", "), OPEN], [Part::Term(rest)]),
            Part::Nested(Some(binder), rest) =>
                layer!(More "", ATOM, [Word(", "), Own, Word("."), OPEN], self.name(binder), [Part::Term(rest)]),
            Part::Context(case) if program[case].variables.is_empty() => layer!(Code "context", ATOM, [], []),
            Part::Context(case) =>
                layer!(Code "context", ATOM, [LIST, Word(" ")], program[case].variables.iter().copied().map(Part::Name)),
            Part::Group(group, env) => {
                let definitions = program.groups[group as usize].iter();
                layer!(Code "group", ATOM, [LIST], definitions.map(|&(name, body)| Part::Definition(name, body, env)))
            }
            Part::Definition(variable, body, env) => layer!(
                Code "definition", ATOM, [Own, Word(" :: "), OPEN, Word(" = "), OPEN], self.name(variable),
                [Part::Type(program[variable].of.as_ref().unwrap_or(&Type::Any), env), code(body, env)]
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
        matches!(part, Part::Name(_) | Part::Context(_) | Part::Arrow(_))
            || matches!(
                part,
                Part::Term(From(_)) | Part::Ascribed(From(_), ..) | Part::Field(_, From(_)) | Part::Nested(_, From(_))
            )
    }

    fn address(&self, part: &Part<'a>) -> Option<u32> {
        if let Part::Term(Operand::Value(value)) = part { Some(value.0) } else { None }
    }
}
