//! Reads the stack back as the configuration that the specification would write.

mod as_written;

use crate::{
    languages::dec::{
        rules::{
            births,
            code::Op,
            contexts::{Context, View},
        },
        syntax::program::{Atom, Cells, ExprId, Form, FunctionId, Literal, Type, Variable},
        values,
    },
    runtime::{heap::Value, state::State},
    text::{
        layer::{
            ATOM, CONSTANT,
            Element::{self, Each, Inner, Own, Word},
            HOLE, LOOSEST, Layer, MARKED_REDEX, NUMBER, ReadBack, Role, Template, layer,
        },
        symbol::Symbol,
        tree::Tree,
    },
};

/// A list of atoms, variables or functions shows this many.
const MOST_LISTED: usize = 100;

#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    /// A value on the stack, and a value in a word.
    Value(&'a Type, usize),
    Word(&'a Type, u64),
    /// The value of a literal, and the content of a cell.
    Words(&'a Type, &'a [u64]),
    Held(&'a Type, Value),
    /// `val v`, for the expression that has ended in the call at this base.
    Val(ExprId, usize),
    /// An expression that has not started.
    Code(ExprId),
    /// An atom that has become a value at this place, or not yet.
    Atom(&'a Atom, Option<usize>),
    Function(FunctionId, u64),
    /// A `φ`: the function under way, if it has fuel left, and others.
    Functions(Option<(FunctionId, u64)>, &'a [FunctionId]),
    /// A `ρ` in the call at this base, and one of its entries.
    Variables(&'a [Variable], usize),
    Variable(&'a Variable, usize),
    /// The `ρ` of a `with`, and one of its entries.
    Literals(&'a [(Variable, Literal)]),
    Literal(&'a Variable, &'a Literal),
    /// The `(PS …)` of an `apply`.
    Parameters(ExprId, Progress),
    /// The arguments of the redex, as a tuple.
    Arguments,
    /// The shown context with this index, with all inside it; past the last, the redex.
    From(usize),
    /// The same, inside any `prog` that stands there.
    InProg(usize),
    /// The same, or else a hole, in parentheses.
    Enclosed(Option<usize>),
    Alone(Context),
    Hole,
    Redex,
    /// `prog (val v)`
    Finished,
    /// The state `w`, its declarations from this index on, and one of them.
    World,
    Declarations(usize),
    Declaration(&'a Cells),
    /// A cell or a table, and a table's entries from this index on.
    Cells(&'a Cells),
    Entries(&'a Cells, u64),
}

impl<'a> Part<'a> {
    pub(crate) fn of(literal: &'a Literal) -> Part<'a> {
        Part::Words(&literal.of, &literal.words)
    }
}

/// How far an expression has come.
#[derive(Clone, Copy)]
pub(crate) enum Progress {
    NotStarted,
    /// The parts before `child` are values, and the context with the index `inside`, or else a hole, stands for it.
    In {
        base: usize,
        child: ExprId,
        inside: Option<usize>,
    },
    /// All that its rule needs are values.
    Ready {
        base: usize,
    },
}

pub(crate) struct Configuration<'a> {
    view: View<'a>,
    state: &'a State,
    /// The contexts that are shown around the redex, from the outside in.
    shown: Vec<Context>,
    /// Where among them `prog` stands, if that is shown.
    prog_at: Option<usize>,
    is_compact: bool,
    /// The parameters of the call just entered, if values are to stand for them and for constants.
    filled_in: Option<&'a [Variable]>,
}

impl<'a> View<'a> {
    pub(crate) fn tree(self, state: &'a State, part: Part<'a>) -> Tree<'a> {
        Tree::new(self.reader(state), part)
    }

    /// The redex in the specification's forms, however other terms are shown.
    pub(crate) fn core_redex(self, state: &'a State) -> Tree<'a> {
        Tree::new(Configuration { is_compact: false, ..self.reader(state) }, Part::Redex)
    }

    /// The body of the call just entered, as it was written, with the values of its parameters.
    pub(crate) fn instance(self, state: &'a State, parameters: &'a [Variable], body: ExprId) -> Tree<'a> {
        Tree::new(
            Configuration { is_compact: true, filled_in: Some(parameters), ..self.reader(state) },
            Part::Code(body),
        )
    }

    fn reader(self, state: &'a State) -> Configuration<'a> {
        Configuration {
            view: self,
            state,
            shown: Vec::new(),
            prog_at: None,
            is_compact: state.is_compact,
            filled_in: None,
        }
    }

    /// The redex inside all contexts but the outermost `hidden`.
    pub(crate) fn configuration(self, state: &'a State, hidden: usize) -> Tree<'a> {
        let mut shown: Vec<Context> = self.contexts().take(self.depth() - hidden).collect();
        shown.reverse();
        let defines = shown.iter().take_while(|context| matches!(context, Context::Define(_))).count();
        let is_running = !matches!(self.op(), Op::Define { .. } | Op::Halt);
        let prog_at = (is_running && (defines > 0 || hidden == 0)).then_some(defines);
        Tree::new(Configuration { shown, prog_at, ..self.reader(state) }, Part::From(0))
    }
}

/// Every compound operand stands in parentheses.
const OPERAND: Element = Inner(ATOM);
const SPACE: Element = Word(" ");
const LIST: Element = Each(LOOSEST, ", ");

fn list<'a>(entries: impl Iterator<Item = Part<'a>>) -> Layer<'a, Part<'a>> {
    let list = layer!(Members "environment", ATOM, [Word("["), LIST, Word("]")], entries.take(MOST_LISTED));
    if list.children.is_empty() { layer!(Members "environment", ATOM, [Word("∅")], []) } else { list }
}

fn tuple<'a>(members: impl IntoIterator<Item = Part<'a>>) -> Layer<'a, Part<'a>> {
    layer!(Members "tuple", ATOM, [Word("("), LIST, Word(")")], members)
}

fn bind_ms<'a>(functions: Part<'a>, variables: Part<'a>, body: Part<'a>) -> Layer<'a, Part<'a>> {
    layer!(Code "bindMS", LOOSEST, [Word("bindMS "), OPERAND, SPACE, OPERAND, SPACE, OPERAND], [functions, variables, body])
}

fn val(value: Part<'_>) -> Layer<'_, Part<'_>> {
    layer!(Code "val", LOOSEST, [Word("val "), OPERAND], [value])
}

fn prog(body: Part<'_>) -> Layer<'_, Part<'_>> {
    layer!(Code "prog", LOOSEST, [Word("prog "), OPERAND], [body])
}

impl<'a> Configuration<'a> {
    fn name(&self, name: Symbol) -> &'a str {
        &self.view.program.symbols[name]
    }

    /// The parts of an expression, of which the first `evaluated` are evaluated in turn.
    fn operands(&self, parts: Vec<ExprId>, evaluated: usize, progress: Progress) -> impl Iterator<Item = Part<'a>> {
        let waits_at = match progress {
            Progress::In { child, .. } => parts.iter().position(|&part| part == child),
            _ => None,
        };
        parts.into_iter().enumerate().map(move |(index, part)| match progress {
            Progress::In { inside, .. } if waits_at == Some(index) => Part::Enclosed(inside),
            Progress::In { base, .. } | Progress::Ready { base }
                if index < waits_at.unwrap_or(evaluated).min(evaluated) =>
            {
                Part::Val(part, base)
            }
            _ => Part::Code(part),
        })
    }

    /// The atoms of the `return` or `modify` at `id`.
    fn atoms(&self, id: ExprId, atoms: &'a [Atom], progress: Progress) -> impl Iterator<Item = Part<'a>> {
        let (done, at) = match progress {
            Progress::Ready { base } => {
                (self.view.code.sites[self.view.at.pc].atoms as usize, self.view.place(id, base))
            }
            _ => (0, 0),
        };
        let places = values::laid_out(atoms.iter().map(Atom::of), at).enumerate();
        atoms
            .iter()
            .zip(places)
            .take(MOST_LISTED)
            .map(move |(atom, (index, (_, at)))| Part::Atom(atom, (index < done).then_some(at)))
    }

    #[rustfmt::skip]
    fn expression(&self, id: ExprId, progress: Progress) -> Layer<'a, Part<'a>> {
        let (view, form) = (self.view, &self.view.program[id].form);
        let body = |body| self.operands(vec![body], 1, progress).next().unwrap_or(Part::Hole);
        let operands = self.operands(form.children(), 1, progress);
        match (form, progress) {
            (Form::Val(literal), _) => val(Part::of(literal)),
            (Form::Return { tag, atom }, _) => layer!(
                Code "return", LOOSEST, [Word("return "), Own, Word(" ("), LIST, Word(")")],
                *tag, self.atoms(id, std::slice::from_ref(atom), progress)
            ),
            (Form::Modify { name, atoms, .. }, _) => layer!(
                Code "modify", LOOSEST, [Word("modify "), Own, Word(" ("), LIST, Word(")")],
                self.name(*name), self.atoms(id, atoms, progress)
            ),
            // Once its variable has a value, a `bindS` is a `bindMS`.
            (Form::BindS(variable, value, rest), Progress::In { base, child, .. }) if child != *value => {
                bind_ms(Part::Functions(None, &[]), Part::Variables(std::slice::from_ref(variable), base), body(*rest))
            }
            (Form::BindS(variable, _, rest), Progress::Ready { base }) if matches!(view.op(), Op::BindMs { .. }) => {
                bind_ms(Part::Functions(None, &[]), Part::Variables(std::slice::from_ref(variable), base), body(*rest))
            }
            (Form::BindS(variable, ..), _) => layer!(
                Code "bindS", LOOSEST, [Word("bindS "), Own, SPACE, Each(ATOM, " ")], self.name(variable.name), operands
            ),
            (Form::BindMs { values, functions, body: rest }, _) => {
                bind_ms(Part::Functions(None, functions), Part::Literals(values), body(*rest))
            }
            (Form::BindN(..), _) => layer!(Code "bindN", LOOSEST, [Word("bindN "), Each(ATOM, " ")], operands),
            (Form::If(..), _) => layer!(Code "ifThenElse", LOOSEST, [Word("ifThenElse "), Each(ATOM, " ")], operands),
            (Form::Apply { callee: Some(callee), .. }, Progress::In { base, .. } | Progress::Ready { base })
                if matches!((progress, view.op()), (Progress::In { .. }, _) | (_, Op::Apply { .. })) => layer!(
                Code "apply", LOOSEST, [Word("apply (QF "), OPERAND, Word(") "), OPERAND],
                [Part::Function(callee.function, view.word(view.place(id, base))), Part::Parameters(id, progress)]
            ),
            (Form::Apply { name, .. }, _) => layer!(
                Code "apply", LOOSEST, [Word("apply (FVar "), Own, Word(") "), OPERAND],
                self.name(*name), [Part::Parameters(id, Progress::NotStarted)]
            ),
        }
    }

    /// The `bindMS` that the call at `base` has become.
    fn call(&self, function: FunctionId, base: usize, body: Part<'a>) -> Layer<'a, Part<'a>> {
        let (own, function) =
            (self.view.word(base).checked_sub(1).map(|fuel| (function, fuel)), &self.view.program[function]);
        bind_ms(Part::Functions(own, &function.locals), Part::Variables(&function.parameters, base), body)
    }

    fn define(&self, index: usize, rest: Part<'a>) -> Layer<'a, Part<'a>> {
        let function = self.view.program.defines[index];
        let function = Part::Function(function, self.view.program[function].fuel);
        layer!(Code "define", LOOSEST, [Word("define "), OPERAND, SPACE, OPERAND], [function, rest])
    }

    fn context(&self, context: Context, inside: Option<usize>) -> Layer<'a, Part<'a>> {
        match context {
            Context::Around { expr, child, base } => self.expression(expr, Progress::In { base, child, inside }),
            Context::Call { function, base } => self.call(function, base, Part::Enclosed(inside)),
            Context::Define(index) => self.define(index, Part::Enclosed(inside)),
        }
    }

    fn redex(&self) -> Layer<'a, Part<'a>> {
        let (redex, base) = (self.view.redex(), self.view.at.base);
        match (self.view.op(), self.view.program[redex].place.owner) {
            (Op::BindMsCall { .. }, Some(function)) => self.call(function, base, Part::Val(redex, base)),
            (Op::Define { remaining }, _) => self.define(remaining as usize, Part::Finished),
            (Op::Halt, _) => self.layer_of(Part::Finished),
            _ => self.expression(redex, Progress::Ready { base }),
        }
    }

    fn entry(&self, cells: &'a Cells, index: u64) -> Part<'a> {
        let store = &self.state.store;
        Part::Held(&cells.initial.of, store[store.order()[(cells.first + index) as usize]].value)
    }

    #[rustfmt::skip]
    fn layer_of(&self, part: Part<'a>) -> Layer<'a, Part<'a>> {
        const BOUND: [Element; 3] = [Own, Word(" ↦ "), OPERAND];
        let (view, program) = (self.view, self.view.program);
        let on_stack = |(of, at)| Part::Value(of, at);
        let more = |first, rest: Option<_>| layer!(More "", LOOSEST, [LIST], [first].into_iter().chain(rest));
        match part {
            Part::Value(Type::Tuple(parts), at) => tuple(values::laid_out(&parts[..], at).map(on_stack)),
            Part::Words(Type::Tuple(parts), words) =>
                tuple(values::laid_out(&parts[..], 0).map(|(of, at)| Part::Words(of, &words[at..]))),
            Part::Held(Type::Tuple(parts), content) =>
                tuple(parts.iter().zip(self.state.heap.list(content)).map(|(of, member)| Part::Held(of, member))),
            Part::Words(of, words) => self.layer_of(Part::Word(of, words[0])),
            Part::Held(of, number) => self.layer_of(Part::Word(of, self.state.heap.wide(number))),
            Part::Value(of, at) => self.layer_of(Part::Word(of, view.word(at))),
            Part::Word(Type::Nat, number) => NUMBER.leaf(number),
            Part::Word(Type::Bool, truth) => CONSTANT.leaf(if truth == 0 { "false" } else { "true" }),
            Part::Word(..) => CONSTANT.leaf("()"),
            Part::Val(id, base) => val(Part::Value(&program[id].of, view.place(id, base))),
            Part::Code(id) => self.expression(id, Progress::NotStarted),
            Part::Atom(Atom::Var(variable), None) =>
                layer!(Code "Var", LOOSEST, [Word("Var "), Own], self.name(variable.name), []),
            Part::Atom(atom, at) => layer!(Code "QV", LOOSEST, [Word("QV "), OPERAND], match atom {
                Atom::Value(literal, _) => Some(Part::of(literal)),
                Atom::Var(variable) => at.map(|at| Part::Value(&variable.of, at)),
            }),
            Part::Function(function, fuel) => layer!(
                Function "function", ATOM, [Word("‹"), Own, Word(" fuel "), OPERAND, Word("›")],
                self.name(program[function].name), [Part::Word(&Type::Nat, fuel)]
            ),
            Part::Functions(own, others) => {
                let all = own.into_iter().chain(others.iter().map(|&function| (function, program[function].fuel)));
                list(all.map(|(function, fuel)| Part::Function(function, fuel)))
            }
            Part::Variables(variables, base) => list(variables.iter().map(|variable| Part::Variable(variable, base))),
            Part::Variable(Variable { name, of, slot, .. }, base) =>
                layer!(Field "entry", ATOM, BOUND, self.name(*name), [Part::Value(of, base + *slot as usize)]),
            Part::Literals(entries) => list(entries.iter().map(|(variable, literal)| Part::Literal(variable, literal))),
            Part::Literal(variable, literal) =>
                layer!(Field "entry", ATOM, BOUND, self.name(variable.name), [Part::of(literal)]),
            Part::Parameters(id, progress) => match program[id].form.children() {
                none if none.is_empty() => layer!(Code "PS", LOOSEST, [Word("PS")], []),
                all => layer!(Code "PS", LOOSEST, [Word("PS "), Each(ATOM, " ")], self.operands(all, usize::MAX, progress)),
            },
            Part::Arguments => tuple(view.call().unwrap_or_default().1.into_iter().map(on_stack)),
            Part::From(index) if self.prog_at == Some(index) =>
                layer!(Code "prog", LOOSEST, [Word("prog ("), Inner(LOOSEST), Word(")")], [Part::InProg(index)]),
            Part::From(index) | Part::InProg(index) => match self.shown.get(index) {
                Some(&context) => self.context(context, Some(index + 1)),
                None if matches!(view.op(), Op::Halt) => self.redex(),
                None => MARKED_REDEX.of([Part::Redex]),
            },
            Part::Enclosed(inside) => ENCLOSED.of([inside.map_or(Part::Hole, Part::From)]),
            Part::Alone(context) => self.context(context, None),
            Part::Hole => HOLE.of([]),
            Part::Redex => self.redex(),
            Part::Finished => prog(Part::Val(view.redex(), view.at.base)),
            Part::World => layer!(
                Members "state", ATOM, [Word("{"), LIST, Word("}")],
                (!program.state.is_empty()).then_some(Part::Declarations(0))
            ),
            Part::Declarations(index) => more(
                Part::Declaration(&program.state[index]),
                (index + 1 < program.state.len()).then_some(Part::Declarations(index + 1)),
            ),
            Part::Declaration(cells) =>
                layer!(Field "cell", ATOM, [Own, Word(" = "), OPERAND], self.name(cells.name), [Part::Cells(cells)]),
            Part::Cells(cells) => match cells.length {
                None => self.layer_of(self.entry(cells, 0)),
                Some(length) => layer!(
                    Members "table", ATOM, [Word("["), LIST, Word("]")], (length > 0).then_some(Part::Entries(cells, 0))
                ),
            },
            Part::Entries(cells, index) => more(
                self.entry(cells, index),
                (Some(index + 1) < cells.length).then_some(Part::Entries(cells, index + 1)),
            ),
        }
    }
}

const ENCLOSED: Template = Template::new(Role::Wrapper(None), "", ATOM, &[Word("("), Inner(LOOSEST), Word(")")]);

impl<'a> ReadBack for Configuration<'a> {
    type Part = Part<'a>;

    fn layer(&self, &part: &Part<'a>) -> Layer<'_, Part<'a>> {
        self.layer_of(part)
    }

    fn made_at(&self, part: &Part<'a>) -> Option<u64> {
        // A tuple is made when its last member is.
        match *part {
            Part::Value(of, at) => (at..at + of.width() as usize).filter_map(|at| self.view.birth(at)).max(),
            Part::Held(of, content) => {
                of.numbers(&self.state.heap, content).into_iter().map(|it| births::of_number(self.state, it)).max()
            }
            _ => None,
        }
    }

    fn is_compact(&self) -> bool {
        self.is_compact
    }

    fn as_written(&self, &part: &Part<'a>) -> Layer<'_, Part<'a>> {
        self.written(part)
    }

    fn never_folds(&self, part: &Part<'a>) -> bool {
        let is_small = matches!(part, Part::Atom(..) | Part::Function(..) | Part::Variable(..) | Part::Literal(..));
        is_small
            || matches!(
                part,
                Part::From(_)
                    | Part::InProg(_)
                    | Part::Enclosed(Some(_))
                    | Part::Parameters(_, Progress::In { inside: Some(_), .. })
            )
    }
}
