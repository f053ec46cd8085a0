//! Reads a configuration back with the sugar that its source has: operators, `let`, calls and `;`.

use super::{Configuration, LIST, MOST_LISTED, Part, Progress, tuple};
use crate::{
    languages::dec::{
        rules::{code::Op, contexts::Context},
        syntax::{
            operators::Operator,
            program::{self, Atom, ExprId, Form, FunctionId, Literal, Operation, Spelling, Type, Variable},
        },
    },
    runtime::builtin::Builtin,
    text::{
        layer::{
            ATOM,
            Element::{self, Inner, Last, Left, Own, Same, Word},
            LOOSEST, Layer, Level, NUMBER, Role, Template, VARIABLE, layer,
        },
        lexer::Token,
    },
};

// The grammar's levels, from the loosest after `let` and `;`.
const HALF_IF: Level = Level(1);
const IF: Level = Level(2);
/// That of the loosest operator; the others follow.
const OPERATORS: u8 = 3;
const PREFIX: Level = Level(OPERATORS + 9);

const OPEN: Element = Inner(LOOSEST);
const BOUND: [Element; 3] = [Own, Word(" = "), OPEN];

type Top<'a> = Layer<'a, Part<'a>>;

/// A form of the core that the source does not show.
fn just(part: Part<'_>) -> Top<'_> {
    const JUST: Template = Template::new(Role::Wrapper(None), "", ATOM, &[Same]);
    JUST.of([part])
}

fn infix<'a>(mark: &'static str, operands: [Part<'a>; 2]) -> Top<'a> {
    macro_rules! at {
        ($($level:literal)*) => {
            match Operator::at(Token::Fixed(mark)).map(|operator| operator.level) {
                $(Some($level) => layer!(
                    Code "operator", Level(OPERATORS + $level),
                    [Left(Level(OPERATORS + $level)), Word(" "), Own, Word(" "), Last(Level(OPERATORS + $level + 1))],
                    mark, operands
                ),)*
                _ => unreachable!("`{mark}` is an operator"),
            }
        };
    }
    at!(0 1 2 3 4 5 6 7 8)
}

impl<'a> Configuration<'a> {
    pub(super) fn written(&self, part: Part<'a>) -> Top<'a> {
        let (view, program) = (self.view, self.view.program);
        match part {
            Part::Val(id, base) => self.layer_of(Part::Value(&program[id].of, view.place(id, base))),
            Part::Code(id) => self.source(id, Progress::NotStarted),
            Part::Atom(Atom::Value(literal, _), _) => self.spelled(literal),
            Part::Atom(Atom::Var(variable), Some(at)) => self.layer_of(Part::Value(&variable.of, at)),
            Part::Atom(Atom::Var(Variable { name, of, slot, .. }), None)
                if self.filled_in.unwrap_or_default().iter().any(|it| (it.name, it.slot) == (*name, *slot)) =>
            {
                self.layer_of(Part::Value(of, view.at.base + *slot as usize))
            }
            Part::Atom(Atom::Var(variable), None) => VARIABLE.leaf(self.name(variable.name)),
            Part::Variable(Variable { name, of, slot, .. }, base) => {
                layer!(Field "entry", ATOM, BOUND, self.name(*name), [Part::Value(of, base + *slot as usize)])
            }
            Part::Literal(variable, literal) => {
                layer!(Field "entry", ATOM, BOUND, self.name(variable.name), [Part::of(literal)])
            }
            Part::From(index) if self.prog_at == Some(index) => just(Part::InProg(index)),
            Part::From(index) | Part::InProg(index) => match self.shown.get(index) {
                Some(&context) => self.around(context, Some(index + 1)),
                None if matches!(view.op(), Op::Halt) => just(Part::Finished),
                None => self.layer_of(part),
            },
            Part::Enclosed(inside) => just(inside.map_or(Part::Hole, Part::From)),
            Part::Alone(context) => self.around(context, None),
            Part::Redex => match (view.op(), program[view.redex()].place.owner, view.at.base) {
                (Op::BindMsCall { .. }, Some(function), base) => {
                    self.running(function, base, Part::Val(view.redex(), base))
                }
                (Op::Define { remaining }, ..) => self.defined(remaining as usize, Part::Finished),
                (Op::Halt, ..) => just(Part::Finished),
                (.., base) => self.source(view.redex(), Progress::Ready { base }),
            },
            Part::Finished => just(Part::Val(view.redex(), view.at.base)),
            _ => self.layer_of(part),
        }
    }

    /// A context around the one with the index `inside`, or else around a hole.
    fn around(&self, context: Context, inside: Option<usize>) -> Top<'a> {
        match context {
            Context::Around { expr, child, base } => self.source(expr, Progress::In { base, child, inside }),
            Context::Call { function, base } => self.running(function, base, Part::Enclosed(inside)),
            Context::Define(index) if inside.is_none() => self.defined(index, Part::Hole),
            Context::Define(_) => just(Part::Enclosed(inside)),
        }
    }

    fn defined(&self, index: usize, rest: Part<'a>) -> Top<'a> {
        let name = self.name(self.view.program[self.view.program.defines[index]].name);
        layer!(Code "define", LOOSEST, [Word("define "), Own, Word(" in "), Last(LOOSEST)], name, [rest])
    }

    /// A call under way, as `gcd(a = 4, b = 2) { … }`.
    #[rustfmt::skip]
    fn running(&self, function: FunctionId, base: usize, body: Part<'a>) -> Top<'a> {
        let function = &self.view.program[function];
        let parameters = function.parameters.iter().take(MOST_LISTED).map(|it| Part::Variable(it, base));
        layer!(
            Code "call", ATOM, [Own, Word("("), LIST, Word(") { "), OPEN, Word(" }")],
            self.name(function.name), [body].into_iter().chain(parameters)
        )
    }

    fn spelled(&self, literal: &'a Literal) -> Top<'a> {
        match (literal.spelling, self.filled_in) {
            (Spelling::Constant(index), None) => VARIABLE.leaf(self.name(self.view.program.constants.all[index].0)),
            (Spelling::Hexadecimal, None) => NUMBER.leaf(format!("{:#x}", literal.words[0])),
            _ => self.layer_of(Part::of(literal)),
        }
    }

    /// What follows the `in` of the pattern whose `bindS`s start at `id`. They all have one span.
    fn past_pattern(&self, mut id: ExprId) -> ExprId {
        let (program, span) = (self.view.program, self.view.program[id].span);
        while let Form::BindS(_, _, rest) = program[id].form
            && program[id].span == span
        {
            id = rest;
        }
        id
    }

    #[rustfmt::skip]
    fn source(&self, id: ExprId, progress: Progress) -> Top<'a> {
        const LET: [Element; 6] = [Word("let "), Own, Word(" = "), OPEN, Word(" in "), Last(LOOSEST)];
        let (program, form) = (self.view.program, &self.view.program[id].form);
        let body = |body| self.operands(vec![body], 1, progress).next().unwrap_or(Part::Hole);
        let operands: Vec<_> = self.operands(form.children(), 1, progress).collect();
        let is_implied = |part: ExprId| program.is_implied(part, program[id].span);
        match form {
            Form::Val(literal) => self.spelled(literal),
            Form::Return { atom, .. } =>
                just(self.atoms(id, std::slice::from_ref(atom), progress).next().unwrap_or(Part::Hole)),
            Form::Modify { .. } => self.operation(id, progress),
            Form::BindS(variable, value, rest) => {
                let bound_in = match progress {
                    Progress::In { base, child, .. } if child != *value => Some(base),
                    Progress::Ready { base } if matches!(self.view.op(), Op::BindMs { .. }) => Some(base),
                    _ => None,
                };
                let (name, parts) = match (bound_in, variable.role, progress) {
                    (None, program::Role::Operand, _) => return self.operation(id, progress),
                    (Some(_), program::Role::Operand, Progress::In { inside: Some(_), .. }) => return just(body(*rest)),
                    (Some(base), ..) =>
                        (variable.name, vec![Part::Value(&variable.of, base + variable.slot as usize), body(*rest)]),
                    (None, program::Role::Pattern(written), _) =>
                        (written, vec![operands[0], Part::Code(self.past_pattern(id))]),
                    (None, program::Role::Named(_), _) => (variable.name, operands),
                };
                layer!(Code "let", LOOSEST, LET, self.name(name), parts)
            }
            Form::BindMs { values, functions, body: rest } => {
                let values = values.iter().map(|(variable, literal)| Part::Literal(variable, literal));
                let entries = values.chain(functions.iter().map(|&it| Part::Function(it, program[it].fuel)));
                layer!(
                    Code "with", LOOSEST, [Word("with "), LIST, Word(" in "), Last(LOOSEST)],
                    [body(*rest)].into_iter().chain(entries.take(MOST_LISTED))
                )
            }
            Form::BindN(..) => layer!(Code ";", LOOSEST, [Left(HALF_IF), Word("; "), Last(LOOSEST)], operands),
            Form::If(_, yes, _) if is_implied(*yes) => infix("||", [operands[0], operands[2]]),
            // It is looser than an `if` with `else`, before whose `else` it needs parentheses.
            Form::If(_, _, no) if is_implied(*no) && program[*no].of == Type::Unit =>
                layer!(Code "if", HALF_IF, [Word("if "), OPEN, Word(" then "), Last(HALF_IF)], [operands[0], operands[1]]),
            Form::If(_, _, no) if is_implied(*no) => infix("&&", [operands[0], operands[1]]),
            Form::If(..) =>
                layer!(Code "if", IF, [Word("if "), OPEN, Word(" then "), Inner(IF), Word(" else "), Last(IF)], operands),
            Form::Apply { name, arguments, .. } => {
                let has_begun = matches!((progress, self.view.op()), (Progress::In { .. }, _) | (_, Op::Apply { .. }));
                let progress = if has_begun { progress } else { Progress::NotStarted };
                let arguments = self.operands(arguments.clone(), usize::MAX, progress);
                layer!(Code "apply", ATOM, [Own, Word("("), LIST, Word(")")], self.name(*name), arguments)
            }
        }
    }

    /// The `modify` at `id`, or inside the temporaries that are bound from there on, with its operands in their places.
    fn operation(&self, id: ExprId, progress: Progress) -> Top<'a> {
        let program = self.view.program;
        let (name, mut operands, is_swapped) = self.operation_parts(id, progress);
        match (name, &operands[..]) {
            // `a != b` is `!(a == b)`, both with one span.
            ("not", &[Part::Code(equal)])
                if program[equal].span == program[id].span
                    && let (_, compared, _) = self.operation_parts(equal, Progress::NotStarted)
                    && let [left, right] = compared[..] =>
            {
                infix("!=", [left, right])
            }
            (Operation::TUPLE, _) => tuple(operands),
            ("not", [_]) => layer!(Code "not", PREFIX, [Word("!"), Last(PREFIX)], operands),
            (_, &[left, right])
                if let Some(Operator { mark, .. }) =
                    Builtin::named(name).and_then(|it| Operator::for_operation(it, is_swapped)) =>
            {
                infix(mark, if is_swapped { [right, left] } else { [left, right] })
            }
            _ => {
                let is_alone = operands.len() == 1;
                operands.pop_if(|it| {
                    is_alone && matches!(it, Part::Atom(Atom::Value(Literal { of: Type::Unit, .. }, _), _))
                });
                if name.contains('.') {
                    layer!(Code "modify", ATOM, [Own, Word("("), LIST, Word(")")], name, operands)
                } else {
                    layer!(Code "modify", PREFIX, [Word("modify "), Own, Word(" ("), LIST, Word(")")], name, operands)
                }
            }
        }
    }

    /// Its name, its operands, and whether the source has two of them in the other order.
    fn operation_parts(&self, id: ExprId, progress: Progress) -> (&'a str, Vec<Part<'a>>, bool) {
        let (program, mut modify) = (self.view.program, id);
        while let Form::BindS(_, _, rest) = program[modify].form {
            modify = rest;
        }
        let Form::Modify { name, atoms, .. } = &program[modify].form else { return ("", Vec::new(), false) };
        let operand = |part| match part {
            Part::Atom(Atom::Var(variable), None) if variable.role == program::Role::Operand => {
                self.temporary(variable, modify, id, progress).unwrap_or(part)
            }
            _ => part,
        };
        let operands =
            self.atoms(modify, atoms, if modify == id { progress } else { Progress::NotStarted }).map(operand);
        (self.name(*name), operands.collect(), Atom::are_swapped(atoms))
    }

    /// What a temporary of `modify` stands for, when the expression `at` has come so far.
    fn temporary(&self, wanted: &Variable, modify: ExprId, at: ExprId, progress: Progress) -> Option<Part<'a>> {
        let (program, mut is_bound) = (self.view.program, false);
        for binder in std::iter::successors(Some(modify), |&it| program[it].place.parent) {
            if let Form::BindS(variable, value, _) = &program[binder].form
                && variable.name == wanted.name
            {
                return match progress {
                    Progress::In { base, .. } | Progress::Ready { base } if is_bound => {
                        Some(Part::Value(&variable.of, base + variable.slot as usize))
                    }
                    _ if binder == at => self.operands(vec![*value], 1, progress).next(),
                    _ => Some(Part::Code(*value)),
                };
            }
            is_bound |= binder == at;
        }
        None
    }
}
