//! Reads a configuration back with the sugar that its source has: operators, `let`, calls and `;`.

use super::{Configuration, LIST, MOST_LISTED, Part, Progress};
use crate::{
    languages::dec::{
        rules::{code::Op, contexts::Context},
        syntax::program::{Atom, ExprId, Form, FunctionId, Literal, Type, Variable},
    },
    text::layer::{
        ATOM,
        Element::{self, Inner, Last, Left, Own, Same, Word},
        LOOSEST, Layer, Level, Role, Template, VARIABLE, layer,
    },
};

// The grammar's levels, from the loosest after `let` and `;`.
const IF: Level = Level(1);
const OR: Level = Level(2);
const AND: Level = Level(3);
const COMPARISON: Level = Level(4);
const SUM: Level = Level(5);
const PRODUCT: Level = Level(6);
const PREFIX: Level = Level(7);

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
        ($level:expr) => {
            layer!(Code "operator", $level, [Left($level), Word(" "), Own, Word(" "), Last(Level($level.0 + 1))], mark, operands)
        };
    }
    match mark {
        "||" => at!(OR),
        "&&" => at!(AND),
        "+" | "-" => at!(SUM),
        "*" | "/" | "%" => at!(PRODUCT),
        _ => at!(COMPARISON),
    }
}

/// The operator for an operation, whose operands may be written in the other order.
fn mark(operation: &str, is_swapped: bool) -> Option<&'static str> {
    Some(match (operation, is_swapped) {
        ("eq", _) => "==",
        ("lt", false) => "<",
        ("lt", true) => ">",
        ("le", false) => "<=",
        ("le", true) => ">=",
        ("add", _) => "+",
        ("sub", _) => "-",
        ("mul", _) => "*",
        ("div", _) => "/",
        ("mod", _) => "%",
        _ => return None,
    })
}

impl<'a> Configuration<'a> {
    pub(super) fn written(&self, part: Part<'a>) -> Top<'a> {
        let (view, program) = (self.view, self.view.program);
        match part {
            Part::Val(id, base) => self.layer_of(Part::Value(&program[id].of, view.place(id, base))),
            Part::Code(id) => self.source(id, Progress::NotStarted),
            Part::Atom(Atom::Value(Literal { of, word }, _), _) => self.layer_of(Part::Word(of, *word)),
            Part::Atom(Atom::Var(variable), Some(at)) => self.layer_of(Part::Value(&variable.of, at)),
            Part::Atom(Atom::Var(Variable { name, of, slot, .. }), None)
                if self.filled_in.iter().any(|it| (it.name, it.slot) == (*name, *slot)) =>
            {
                self.layer_of(Part::Value(of, view.at.base + *slot as usize))
            }
            Part::Atom(Atom::Var(variable), None) => VARIABLE.leaf(self.name(variable.name)),
            Part::Variable(Variable { name, of, slot, .. }, base) => {
                layer!(Field "entry", ATOM, BOUND, self.name(*name), [Part::Value(of, base + *slot as usize)])
            }
            Part::Literal(variable, Literal { of, word }) => {
                layer!(Field "entry", ATOM, BOUND, self.name(variable.name), [Part::Word(of, *word)])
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

    /// Whether the parser has made up this variable for an operand.
    fn is_temporary(&self, variable: &Variable) -> bool {
        self.name(variable.name).starts_with('%')
    }

    #[rustfmt::skip]
    fn source(&self, id: ExprId, progress: Progress) -> Top<'a> {
        const LET: [Element; 6] = [Word("let "), Own, Word(" = "), OPEN, Word(" in "), Last(LOOSEST)];
        let (program, form) = (self.view.program, &self.view.program[id].form);
        let body = |body| self.operands(vec![body], 1, progress).next().unwrap_or(Part::Hole);
        let operands: Vec<_> = self.operands(form.children(), 1, progress).collect();
        // The literal that `&&` or `||` stands for has the span of the whole.
        let is_implied = |part: ExprId| program[part].span == program[id].span;
        match form {
            Form::Val(Literal { of, word }) => self.layer_of(Part::Word(of, *word)),
            Form::Return { atom, .. } =>
                just(self.atoms(id, std::slice::from_ref(atom), progress).next().unwrap_or(Part::Hole)),
            Form::Modify { .. } => self.operation(id, progress),
            Form::BindS(variable, value, rest) => {
                let bound_in = match progress {
                    Progress::In { base, child, .. } if child != *value => Some(base),
                    Progress::Ready { base } if matches!(self.view.op(), Op::BindMs { .. }) => Some(base),
                    _ => None,
                };
                let parts = match (bound_in, self.is_temporary(variable), progress) {
                    (None, true, _) => return self.operation(id, progress),
                    (Some(_), true, Progress::In { inside: Some(_), .. }) => return just(body(*rest)),
                    (Some(base), ..) => vec![Part::Value(&variable.of, base + variable.slot as usize), body(*rest)],
                    (None, false, _) => operands,
                };
                layer!(Code "let", LOOSEST, LET, self.name(variable.name), parts)
            }
            Form::BindMs { values, functions, body: rest } => {
                let values = values.iter().map(|(variable, literal)| Part::Literal(variable, literal));
                let entries = values.chain(functions.iter().map(|&it| Part::Function(it, program[it].fuel)));
                layer!(
                    Code "with", LOOSEST, [Word("with "), LIST, Word(" in "), Last(LOOSEST)],
                    [body(*rest)].into_iter().chain(entries.take(MOST_LISTED))
                )
            }
            Form::BindN(..) => layer!(Code ";", LOOSEST, [Left(IF), Word("; "), Last(LOOSEST)], operands),
            Form::If(_, yes, _) if is_implied(*yes) => infix("||", [operands[0], operands[2]]),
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
            ("not", [_]) => layer!(Code "not", PREFIX, [Word("!"), Last(PREFIX)], operands),
            (_, &[left, right]) if let Some(mark) = mark(name, is_swapped) => {
                infix(mark, if is_swapped { [right, left] } else { [left, right] })
            }
            _ => {
                operands.pop_if(|it| matches!(it, Part::Atom(Atom::Value(Literal { of: Type::Unit, .. }, _), _)));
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
            Part::Atom(Atom::Var(variable), None) if self.is_temporary(variable) => {
                self.temporary(variable, modify, id, progress).unwrap_or(part)
            }
            _ => part,
        };
        let operands =
            self.atoms(modify, atoms, if modify == id { progress } else { Progress::NotStarted }).map(operand);
        let is_swapped = matches!(&atoms[..], [left, right] if left.span().start > right.span().start);
        (self.name(*name), operands.collect(), is_swapped)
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
