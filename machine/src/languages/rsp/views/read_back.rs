//! Prints types, values and the whole state, with the values of variables in their places.

use crate::{
    languages::rsp::{
        Control, Frame, Rsp,
        rules::figures::label,
        syntax::{
            objects::{Object, ObjectId, Type},
            program::{Arrow, CaseId, ExprId, Form, Home, Program, Sugar, UNNAMED, VarId},
        },
    },
    runtime::{
        heap::{Heap, Kind, Value},
        state::State,
    },
    text::{
        marked::Text,
        pieces::{Piece, Pieces, render},
        symbol::Symbol,
    },
};

#[derive(Clone, Copy)]
pub(crate) enum Item<'a> {
    Value(Value),
    Code(ExprId, Value),
    /// Cases from this one on.
    Cases(CaseId, Value),
    Type(&'a Type, Value),
    Object(ObjectId, Value),
    /// A frame or the redex, around the frame with this index if there is one, else around a hole.
    Frame(Frame, Option<usize>),
    /// The frame at this index with all that is inside it; past the last frame, the redex.
    From(usize),
    Hole,
}

/// The grammar's levels, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// Reaches as far right as it can.
    Open,
    App,
    Atom,
    /// Not a term: the later fields of a record.
    Fields,
}

pub(crate) struct View<'a> {
    program: &'a Program,
    run: Option<(&'a Rsp, &'a Heap)>,
    /// Writes out every type that inference would need, and a distinct name for every variable, so that the text can
    /// be checked again.
    pub(crate) explicit: bool,
}

struct Printer<'a, 'p> {
    view: &'a View<'a>,
    out: &'p mut Pieces<'a, (Item<'a>, Level)>,
    around: Level,
    closes: bool,
}

pub(crate) fn type_name(program: &Program, of: &Type) -> String {
    View { program, run: None, explicit: false }.print(Item::Type(of, Value::NONE), 2000).text
}

impl Rsp {
    pub(crate) fn view<'a>(&'a self, state: &'a State) -> View<'a> {
        View { program: &self.program, run: Some((self, &state.heap)), explicit: false }
    }
}

fn piece(item: Item<'_>, level: Level) -> Piece<'_, (Item<'_>, Level)> {
    if matches!(item, Item::From(_)) { Piece::Path((item, level)) } else { Piece::Part((item, level)) }
}

impl<'a> View<'a> {
    pub(crate) fn print(&'a self, root: Item<'a>, width: usize) -> Text {
        render(piece(root, Level::Open), width, |(item, around), out| {
            let mut printer = Printer { view: self, out, around, closes: false };
            printer.item(item);
            printer.closes.then(|| printer.word(")"));
        })
    }

    fn name(&self, variable: VarId) -> String {
        let is_global = self.program.globals.get(&self.program[variable].name) == Some(&variable);
        match self.program.name(variable) {
            name if self.explicit && !is_global => format!("{name}'{}", variable.0),
            "" => "_".into(),
            name => name.into(),
        }
    }

    fn lookup(&self, variable: VarId, env: Value) -> Option<Value> {
        self.run.and_then(|(machine, heap)| machine.lookup(heap, variable, env))
    }
}

impl<'a> Printer<'a, '_> {
    fn word(&mut self, word: impl Into<std::borrow::Cow<'a, str>>) -> &mut Self {
        self.out.word(word);
        self
    }

    fn symbol(&mut self, name: Symbol) -> &mut Self {
        self.word(&self.view.program.symbols[name])
    }

    fn part(&mut self, item: Item<'a>, level: Level) -> &mut Self {
        self.out.push(piece(item, level));
        self
    }

    /// Starts a term of this level.
    fn at(&mut self, level: Level) -> &mut Self {
        if level < self.around {
            (self.closes, self.around) = (true, Level::Open);
            self.word("(");
        }
        self
    }

    fn application(&mut self, function: Item<'a>, argument: Item<'a>) -> &mut Self {
        self.at(Level::App).part(function, Level::App).word(" ").part(argument, Level::Atom)
    }

    /// `[label = value, rest]`, without the brackets where it goes on another record.
    fn field(&mut self, label: Symbol, value: Item<'a>, binder: Option<VarId>, rest: Item<'a>) -> &mut Self {
        let (view, is_later) = (self.view, self.around == Level::Fields);
        self.word(if is_later { ", " } else { "[" }).symbol(label).word(" = ").part(value, Level::Open);
        match binder.filter(|&binder| view.explicit || view.program[binder].name != label) {
            Some(binder) => self.word(format!(", {}.", view.name(binder))).part(rest, Level::Open),
            None if view.explicit || matches!(rest, Item::Hole | Item::From(_)) => {
                self.word(", ").part(rest, Level::Open)
            }
            None => self.part(rest, Level::Fields),
        };
        self.word(if is_later { "" } else { "]" })
    }

    /// What ends a record: `[]`, or `null` on its way out.
    fn last(&mut self, word: &'static str) -> &mut Self {
        if self.around != Level::Fields {
            self.word(word)
        } else if word == "[]" {
            self
        } else {
            self.word(", ").word(word)
        }
    }

    fn item(&mut self, item: Item<'a>) -> &mut Self {
        match (item, self.view.run) {
            (Item::Type(of, env), _) => self.of(of, env),
            (Item::Object(object, env), _) => self.object(object, env),
            (Item::Code(term, env), _) => self.term(Frame { term, env, operands: [Value::NONE; 2] }, None),
            (Item::Cases(case, env), _) => self.cases(case, env),
            (Item::Frame(frame, inside), _) => self.term(frame, Some(inside.map_or(Item::Hole, Item::From))),
            (Item::Value(value), Some((machine, heap))) => self.value(machine, heap, value),
            (Item::From(index), Some((machine, _))) => match (machine.frames.get(index), machine.control) {
                (Some(&frame), _) => self.term(frame, Some(Item::From(index + 1))),
                (None, Control::Redex(redex)) if self.view.explicit => self.term(redex, None),
                (None, Control::Redex(redex)) => {
                    self.out.redex(|out| _ = out.part((Item::Frame(redex, Some(usize::MAX)), Level::Open)));
                    self
                }
                (None, Control::Done(value)) => self.item(Item::Value(value)),
                (None, Control::Idle) => self,
            },
            _ => self.word("□"),
        }
    }

    fn value(&mut self, machine: &Rsp, heap: &Heap, value: Value) -> &mut Self {
        let (header, part) = (heap.header(value), |index| Item::Value(heap.field(value, index)));
        match (header.kind(), label(heap, value)) {
            _ if value == machine.fixed.empty => self.last("[]"),
            _ if value == machine.fixed.null => self.last("null"),
            (_, Some(label)) => self.field(label, part(0), None, part(1)),
            (Kind::Pair, _) => self.application(part(0), part(1)),
            (Kind::Data, _) => self.symbol(Symbol(header.tag())),
            (Kind::Closure, _) => self.abstraction(CaseId(header.tag()), heap.field(value, 0)),
            _ => self.word("ε"),
        }
    }

    fn abstraction(&mut self, first: CaseId, env: Value) -> &mut Self {
        let program = self.view.program;
        if !self.view.explicit {
            return self.at(Level::Open).cases(first, env);
        }
        self.word("((")
            .cases(first, env)
            .word(") :: ")
            .part(Item::Type(&program[program[first].owner].of, env), Level::Open)
            .word(")")
    }

    fn cases(&mut self, id: CaseId, env: Value) -> &mut Self {
        let (view, case) = (self.view, &self.view.program[id]);
        let context: Vec<String> =
            case.variables.iter().take(200).map(|&variable| format!("{} ", view.name(variable))).collect();
        self.word(format!("{} \\ ", view.name(case.alias))).part(Item::Code(case.pattern, env), Level::App);
        self.word(format!(" \\ {}-> ", context.join(", ").replace(" ,", ",")));
        self.part(Item::Code(case.body, env), if case.next.is_some() { Level::App } else { Level::Open });
        case.next.map(|next| self.word(" | ").part(Item::Cases(next, env), Level::Open));
        self
    }

    /// A term with the operands that it has; `hole` stands for the next, if it is a frame.
    fn term(&mut self, Frame { term, env, operands }: Frame, hole: Option<Item<'a>>) -> &mut Self {
        let (view, program) = (self.view, self.view.program);
        let hole = hole.filter(|hole| !matches!(hole, Item::From(usize::MAX)));
        let waits = operands.iter().position(|&value| value == Value::NONE).filter(|_| hole.is_some());
        let operand = |index: usize, code: ExprId| match operands[index] {
            Value::NONE => hole.filter(|_| waits == Some(index)).unwrap_or(Item::Code(code, env)),
            value => Item::Value(value),
        };
        // What has begun to run may have lost what its type was inferred from.
        let typed = |printer: &mut Self, index: usize, code: ExprId, level| match operand(index, code) {
            item @ (Item::From(_) | Item::Value(_)) if view.explicit && !matches!(program[code].of, Type::Any) => {
                printer
                    .word("((")
                    .part(item, Level::Open)
                    .word(") :: ")
                    .part(Item::Type(&program[code].of, env), Level::Open)
                    .word(")");
            }
            item => _ = printer.part(item, level),
        };
        match program[term].form {
            Form::Const(name) => self.symbol(name),
            Form::Var(variable) => match view.lookup(variable, env) {
                Some(value) => self.item(Item::Value(value)),
                None => self.word(view.name(variable)),
            },
            Form::Null => self.word("null"),
            Form::Empty => self.last("[]"),
            Form::Cases(None) => self.word("ε"),
            Form::Cases(Some(first)) => self.abstraction(first, env),
            Form::App(function, argument) => {
                let is_whole = |&first: &CaseId| {
                    view.run.is_none_or(|(_, heap)| {
                        operands[0] == Value::NONE
                            || heap.header(operands[0]).tag() == first.0
                                && heap.header(operands[0]).kind() == Kind::Closure
                    })
                };
                let first = if let Form::Cases(first) = program[function].form { first.filter(is_whole) } else { None };
                match first.map(|first| (first, &program[first])) {
                    Some((_, case)) if case.sugar == Sugar::Let => {
                        typed(
                            self.at(Level::Open).word(format!("let {} = ", view.name(case.alias))),
                            1,
                            argument,
                            Level::Open,
                        );
                        self.word(" in ").part(Item::Code(case.body, env), Level::Open)
                    }
                    Some((_, case)) if let (Sugar::If, Some(then)) = (case.sugar, case.next) => {
                        typed(self.at(Level::Open).word("if "), 1, argument, Level::Open);
                        self.word(" then ")
                            .part(Item::Code(program[then].body, env), Level::Open)
                            .word(" else ")
                            .part(Item::Code(case.body, env), Level::Open)
                    }
                    first => {
                        let left = first.map(|(first, _)| first).or_else(|| self.remaining(function, operands[0]));
                        match left {
                            Some(first) => _ = self.at(Level::App).word("(").cases(first, env).word(")"),
                            None => typed(self.at(Level::App), 0, function, Level::App),
                        }
                        typed(self.word(" "), 1, argument, Level::Atom);
                        self
                    }
                }
            }
            Form::Field { label, value, binder, rest } => {
                let is_bound = waits == Some(1) || operands[1] != Value::NONE;
                self.field(label, operand(0, value), binder.filter(|_| !is_bound), operand(1, rest))
            }
            Form::Select(record, label) | Form::Read(record, label) => {
                match operand(0, record) {
                    Item::From(_) => typed(self, 0, record, Level::Atom),
                    item => _ = self.part(item, Level::Atom),
                }
                self.word(".").symbol(label)
            }
            Form::Write { key, attribute, value } => self
                .at(Level::Open)
                .part(operand(0, key), Level::Atom)
                .word(".")
                .symbol(attribute)
                .word(" := ")
                .part(operand(1, value), Level::Open),
            Form::Ascribe(inner, holder) => {
                let of = program[holder].of.as_ref().unwrap_or(&Type::Any);
                self.at(Level::Open)
                    .part(Item::Code(inner, env), Level::App)
                    .word(" :: ")
                    .part(Item::Type(of, env), Level::Open)
            }
            Form::LetRec(group, body) => {
                self.at(Level::Open).word("let rec ");
                for (index, &(variable, definition)) in program.groups[group as usize].iter().enumerate() {
                    self.word(format!("{}{} :: ", if index > 0 { ", " } else { "" }, view.name(variable)));
                    self.part(Item::Type(program[variable].of.as_ref().unwrap_or(&Type::Any), env), Level::Open)
                        .word(" = ")
                        .part(Item::Code(definition, env), Level::Open);
                }
                self.word(" in ").part(Item::Code(body, env), Level::Open)
            }
        }
    }

    /// The cases that are left of an abstraction that is applied where it stands.
    fn remaining(&self, function: ExprId, value: Value) -> Option<CaseId> {
        let header = self.view.run.filter(|_| value != Value::NONE)?.1.header(value);
        (matches!(self.view.program[function].form, Form::Cases(_)) && header.kind() == Kind::Closure)
            .then_some(CaseId(header.tag()))
    }

    fn object(&mut self, object: ObjectId, env: Value) -> &mut Self {
        let part = |part| Item::Object(part, env);
        match self.view.program.objects[object] {
            Object::Var(variable) => match self
                .view
                .lookup(variable, env)
                .filter(|_| self.view.explicit || self.view.program[variable].home != Home::Global)
            {
                Some(value) => self.item(Item::Value(value)),
                None => self.word(self.view.name(variable)),
            },
            Object::Const(name) => self.symbol(name),
            Object::App(function, argument) => self.application(part(function), part(argument)),
            Object::Empty => self.last("[]"),
            Object::Field(label, value, rest) => self.field(label, part(value), None, part(rest)),
            Object::Select(record, label) => self.part(part(record), Level::Atom).word(".").symbol(label),
        }
    }

    fn of(&mut self, of: &'a Type, env: Value) -> &mut Self {
        let (view, program) = (self.view, self.view.program);
        match of {
            Type::Kind => self.word("type"),
            Type::Any => self.word("_"),
            Type::Family(name, indices) => indices.iter().fold(self.symbol(*name), |printer, &index| {
                printer.word(" ").part(Item::Object(index, env), Level::Atom)
            }),
            Type::Pi(arrow, binder, parts) => {
                self.at(Level::Open).word(if program.objects.mentions(&parts[1], *binder) {
                    view.name(*binder) + ":"
                } else {
                    String::new()
                });
                self.part(Item::Type(&parts[0], env), Level::App)
                    .word(format!(" {} ", Arrow::MARKS[*arrow as usize]))
                    .part(Item::Type(&parts[1], env), Level::Open)
            }
            Type::Record(fields) => {
                let mut open = 1;
                self.word("{");
                for (index, field) in fields.iter().enumerate() {
                    self.symbol(field.label).word(":").part(Item::Type(&field.of, env), Level::Open);
                    let is_renamed = view.explicit || ![field.label, UNNAMED].contains(&program[field.binder].name);
                    open += usize::from(is_renamed && index + 1 < fields.len());
                    (index + 1 < fields.len()).then(|| {
                        self.word(if is_renamed { format!(", {}.{{", view.name(field.binder)) } else { ", ".into() })
                    });
                }
                self.word("}".repeat(open))
            }
        }
    }
}
