//! How each shape of a Rho term is written in each notation.

use super::{
    program::{Node, Notation, Program},
    shape::{self, Shape},
};
use crate::text::layer::{
    ATOM, CONSTANT,
    Element::{self, Each, Inner, Last, Left, Own, Word},
    HOLE, LOOSEST, Layer, Level, MARKED_CLASH, MARKED_REDEX, NUMBER, ReadBack, Role, Shorthand, THUNK, Template,
    VARIABLE, layer,
};

/// Something whose parts are Rho terms.
pub(crate) trait Shapes {
    type Part: Copy;

    fn notation(&self) -> Notation;

    fn shape(&self, part: Self::Part) -> Shape<'_, Self::Part>;

    /// See [`ReadBack::never_folds`].
    fn never_folds(&self, _part: Self::Part) -> bool {
        false
    }

    /// See [`ReadBack::address`].
    fn address(&self, _part: Self::Part) -> Option<u32> {
        None
    }

    /// See [`ReadBack::is_compact`].
    fn is_compact(&self) -> bool {
        false
    }

    /// See [`ReadBack::function_name`].
    fn function_name(&self, _part: Self::Part) -> Option<&str> {
        None
    }
}

impl<S: Shapes> ReadBack for S {
    type Part = S::Part;

    #[inline(always)]
    fn layer(&self, &part: &S::Part) -> Layer<'_, S::Part> {
        match self.notation() {
            Notation::Paper => paper(self.shape(part)),
            Notation::Software => software(self.shape(part)),
            Notation::Lambda => lambda(self.shape(part)),
            Notation::Rec => rec(self, self.shape(part), &BRACKETED),
            Notation::Trs => unordered(self, self.shape(part), &BRACKETED),
            Notation::Ari => unordered(self, self.shape(part), &PREFIXED),
        }
    }

    fn never_folds(&self, &part: &S::Part) -> bool {
        Shapes::never_folds(self, part)
    }

    fn address(&self, &part: &S::Part) -> Option<u32> {
        Shapes::address(self, part)
    }

    fn is_compact(&self) -> bool {
        // Lambda terms have no compact form to read back.
        Shapes::is_compact(self) && self.notation() != Notation::Lambda
    }

    fn shorthand(&self) -> &'static Shorthand {
        match self.notation() {
            Notation::Paper | Notation::Lambda => &PAPER_SHORTHAND,
            Notation::Software => &SOFTWARE_SHORTHAND,
            Notation::Rec => &Shorthand::CALLED,
            Notation::Trs => &TRS_SHORTHAND,
            Notation::Ari => &ARI_SHORTHAND,
        }
    }

    fn function_name(&self, &part: &S::Part) -> Option<&str> {
        Shapes::function_name(self, part)
    }
}

/// Source, as it stands.
impl Shapes for Program {
    type Part = Node;

    fn notation(&self) -> Notation {
        self.notation
    }

    fn shape(&self, node: Node) -> Shape<'_, Node> {
        shape::of_source(self, node, |child| child)
    }
}

/// Source with a number in place of each bound variable.
pub(crate) struct Nameless<'a>(pub(crate) &'a Program);

impl Shapes for Nameless<'_> {
    type Part = Node;

    fn notation(&self) -> Notation {
        self.0.notation
    }

    fn shape(&self, node: Node) -> Shape<'_, Node> {
        match self.0.shape(node) {
            Shape::Variable(_, Some(key)) => Shape::Variable(format!("?{}", key.variable).into(), None),
            shape => shape,
        }
    }
}

// The grammar's levels, from the loosest after a sequence.
const STRUCT: Level = Level(1);
const CHOICE: Level = Level(2);
const RULE: Level = Level(3);
const DELAYED: Level = Level(4);
const APP: Level = Level(5);
const PREFIX: Level = Level(6);

const PAPER_SHORTHAND: Shorthand =
    Shorthand::new(APP, &[Own, Word(" "), Left(PREFIX)], &[Own, Word("["), Each(APP, ", "), Word("] "), Left(PREFIX)]);
const SOFTWARE_SHORTHAND: Shorthand = Shorthand::new(
    ATOM,
    &[Word("("), Own, Word(" "), Inner(ATOM), Word(")")],
    &[Word("("), Own, Word("["), Each(ATOM, ", "), Word("] "), Inner(ATOM), Word(")")],
);

// In these two a name may hold brackets, so a list's members are further arguments.
const TRS_SHORTHAND: Shorthand = Shorthand::new(
    ATOM,
    &[Own, Word("("), Inner(LOOSEST), Word(")")],
    &[Own, Word("("), Each(LOOSEST, ", "), Word(", "), Inner(LOOSEST), Word(")")],
);
const ARI_SHORTHAND: Shorthand = Shorthand::new(
    ATOM,
    &[Word("("), Own, Word(" "), Inner(LOOSEST), Word(")")],
    &[Word("("), Own, Word(" "), Each(LOOSEST, " "), Word(" "), Inner(LOOSEST), Word(")")],
);

/// How a rewrite system writes a function with its arguments.
struct Calls {
    /// The function is a term.
    applied: Template,
    /// It is a constant, and the layer's name.
    constructed: Template,
    /// Two of an operation's arguments.
    arguments: Template,
}

const BRACKETED: Calls = Calls {
    applied: Template::new(
        Role::Application,
        "application",
        ATOM,
        &[Left(ATOM), Word("("), Each(LOOSEST, ", "), Word(")")],
    ),
    constructed: Template::new(Role::Constant, "", ATOM, &[Own, Word("("), Each(LOOSEST, ", "), Word(")")]),
    arguments: Template::new(Role::Pair, "structure", STRUCT, &[Left(CHOICE), Word(", "), Last(STRUCT)]),
};
const PREFIXED: Calls = Calls {
    applied: Template::new(
        Role::Application,
        "application",
        ATOM,
        &[Word("("), Left(ATOM), Word(" "), Each(LOOSEST, " "), Word(")")],
    ),
    constructed: Template::new(Role::Constant, "", ATOM, &[Word("("), Own, Word(" "), Each(LOOSEST, " "), Word(")")]),
    arguments: Template::new(Role::Pair, "structure", STRUCT, &[Left(CHOICE), Word(" "), Last(STRUCT)]),
};

/// The papers' notation, with the fewest parentheses.
#[inline(always)]
#[rustfmt::skip]
fn paper<P>(shape: Shape<'_, P>) -> Layer<'_, P> {
    const APPLICATION: [Element; 3] = [Left(APP), Word(" "), Left(PREFIX)];
    const CONSTRAINT: [Element; 6] =
        [Word("["), Inner(STRUCT), Word(" << "), Inner(LOOSEST), Word("] "), Left(DELAYED)];
    const REF: [Element; 2] = [Word("ref "), Left(PREFIX)];
    const LET: Template = Template::code(
        "let", RULE, &[Word("let "), Inner(STRUCT), Word(" << "), Inner(LOOSEST), Word(" in "), Inner(LOOSEST)],
    ).greedy();
    match shape {
        Shape::Const(name) => CONSTANT.leaf(name),
        Shape::Numeral(numeral) => NUMBER.leaf(numeral),
        Shape::Variable(name, key) => Layer { key, ..VARIABLE.leaf(name) },
        Shape::App(function, argument) => layer!(Application "application", APP, APPLICATION, [function, argument]),
        Shape::Struct(left, right) =>
            layer!(Pair "structure", STRUCT, [Left(CHOICE), Word(", "), Last(STRUCT)], [left, right]),
        Shape::Choice(first, rest) =>
            layer!(Function "choice", CHOICE, [Left(RULE), Word(" | "), Last(CHOICE)], [first, rest]),
        Shape::Rule { pattern, guard: None, body } =>
            layer!(Function "rule", RULE, [Left(DELAYED), Word(" -> "), Last(RULE)], [pattern, body]),
        Shape::Rule { pattern, guard: Some(guard), body } => layer!(
            Function "rule", RULE, [Left(DELAYED), Word(" when "), Left(APP), Word(" -> "), Last(RULE)],
            [pattern, guard, body]
        ),
        Shape::Constraint { pattern, argument, body } =>
            layer!(Code "constraint", DELAYED, CONSTRAINT, [pattern, argument, body]),
        Shape::Failure { pattern, argument, body } =>
            layer!(Failure "constraint", DELAYED, CONSTRAINT, [pattern, argument, body]),
        Shape::FailedGuard { rule, argument } => layer!(Failure "application", APP, APPLICATION, [rule, argument]),
        Shape::Let { pattern, argument, body } => LET.of([pattern, argument, body]),
        Shape::Sequence(first, second) =>
            layer!(Code "sequence", LOOSEST, [Left(STRUCT), Word("; "), Last(LOOSEST)], [first, second]),
        Shape::When { condition, then } => layer!(
            Code "when", DELAYED, [Word("[true << "), Inner(LOOSEST), Word("] "), Left(DELAYED)], [condition, then]
        ),
        Shape::Ref(content) => layer!(Code "ref", APP, REF, [content]),
        Shape::Location(cell, content) => layer!(Cell "ref", APP, REF, cell, [content]),
        Shape::Deref(location) => layer!(Code "!", PREFIX, [Word("!"), Left(PREFIX)], [location]),
        Shape::Assign(location, value) =>
            layer!(Code ":=", RULE, [Left(DELAYED), Word(" := "), Last(RULE)], [location, value]),
        Shape::If { condition, yes, no } => layer!(
            Code "if", RULE, [Word("if "), Inner(LOOSEST), Word(" then "), Inner(LOOSEST), Word(" else "), Last(RULE)],
            [condition, yes, no]
        ),
        Shape::Try { body, pattern, argument, handler } => layer!(
            Code "try", RULE,
            [
                Word("try "), Inner(LOOSEST), Word(" catch ["), Inner(STRUCT), Word(" << "), Inner(LOOSEST),
                Word("] with "), Last(RULE),
            ],
            [body, pattern, argument, handler]
        ),
        Shape::Modify(name, argument) =>
            layer!(Code "modify", APP, [Word("modify "), Own, Word(" "), Left(PREFIX)], name, [argument]),
        Shape::Equal { left, right, negated: false } =>
            layer!(Code "=", LOOSEST, [Left(APP), Word(" = "), Left(APP)], [left, right]),
        Shape::Equal { left, right, negated: true } =>
            layer!(Code "<>", LOOSEST, [Left(APP), Word(" <> "), Left(APP)], [left, right]),
        Shape::Define(name, value) =>
            layer!(Code "definition", LOOSEST, [Own, Word(" = "), Inner(LOOSEST)], name, [value]),
        Shape::Thunk(cell, content) => THUNK.named(cell, [content]),
        Shape::Same(part) => const { &Template::new(Role::Wrapper(None), "", ATOM, &[Element::Same]) }.of([part]),
        Shape::Redex(part) => MARKED_REDEX.of([part]),
        Shape::Clash(part) => MARKED_CLASH.of([part]),
        Shape::Hole => HOLE.of([]),
    }
}

/// Lambda terms. The constraint between ρ and σ is the `let` that it means.
#[rustfmt::skip]
fn lambda<P>(shape: Shape<'_, P>) -> Layer<'_, P> {
    match shape {
        Shape::Rule { pattern, body, .. } =>
            layer!(Function "abstraction", RULE, [Word("\\"), Inner(ATOM), Word("."), Last(RULE)], [pattern, body]),
        Shape::Let { pattern, argument, body } | Shape::Constraint { pattern, argument, body } => layer!(
            Code "let", RULE, [Word("let "), Inner(STRUCT), Word(" = "), Inner(LOOSEST), Word(" in "), Last(RULE)],
            [pattern, argument, body]
        ),
        shape => paper(shape),
    }
}

/// iRhoSW's output: every compound term in parentheses.
#[rustfmt::skip]
fn software<P>(shape: Shape<'_, P>) -> Layer<'_, P> {
    const PART: Element = Inner(ATOM);
    const CLOSE: Element = Word(")");
    const REF: [Element; 3] = [Word("(Ref "), PART, CLOSE];
    match shape {
        Shape::App(function, argument) =>
            layer!(Application "application", ATOM, [Word("("), PART, Word(" "), PART, CLOSE], [function, argument]),
        Shape::Struct(left, right) =>
            layer!(Pair "structure", ATOM, [Word("("), PART, Word(" , "), PART, CLOSE], [left, right]),
        Shape::Rule { pattern, body, .. } =>
            layer!(Function "rule", ATOM, [Word("(Fun "), PART, Word(" -> "), PART, CLOSE], [pattern, body]),
        Shape::Sequence(first, second) =>
            layer!(Code "sequence", ATOM, [Word("((Fun FRESH -> "), PART, Word(") "), PART, CLOSE], [second, first]),
        Shape::Constraint { pattern, argument, body } => layer!(
            Code "constraint", ATOM, [Word("(["), PART, Word(" << "), PART, Word("] "), PART, CLOSE],
            [pattern, argument, body]
        ),
        Shape::Failure { .. } => layer!(Failure "constraint", ATOM, [Word("(Effect: Pattern Mismatch)")], []),
        Shape::Ref(content) => layer!(Code "ref", ATOM, REF, [content]),
        Shape::Location(cell, content) => layer!(Cell "ref", ATOM, REF, cell, [content]),
        Shape::Deref(location) => layer!(Code "!", ATOM, [Word("(Bang "), PART, CLOSE], [location]),
        Shape::Assign(location, value) =>
            layer!(Code ":=", ATOM, [Word("(Ass "), PART, Word(" "), PART, CLOSE], [location, value]),
        Shape::If { condition, yes, no } => layer!(
            Code "if", ATOM, [Word("("), PART, Word(" <-? "), PART, Word(" ?-> "), PART, CLOSE], [no, condition, yes]
        ),
        Shape::Define(name, value) =>
            layer!(Code "definition", ATOM, [Word("("), Own, Word(" = "), PART, CLOSE], name, [value]),
        shape => paper(shape),
    }
}

/// REC's notation, in which a function stands before the list of its arguments.
#[inline(always)]
#[rustfmt::skip]
fn rec<'a, S: Shapes>(terms: &'a S, shape: Shape<'a, S::Part>, calls: &'static Calls) -> Layer<'a, S::Part> {
    const PART: Element = Inner(LOOSEST);
    match shape {
        Shape::App(mut head, last) | Shape::FailedGuard { rule: mut head, argument: last } => {
            let mut call = calls.applied.of([last]);
            let top = loop {
                match terms.shape(head) {
                    Shape::App(function, argument) => {
                        call.children.push(argument);
                        head = function;
                    }
                    top => break top,
                }
            };
            if matches!(top, Shape::Variable(..) | Shape::Hole) && matches!(terms.shape(last), Shape::Const("()")) {
                return paper(top);
            }
            match top {
                Shape::Const(name) => (call.template, call.name) = (&calls.constructed, name.into()),
                _ => call.children.push(head),
            }
            call.children.reverse();
            call
        }
        Shape::Const(name) => CONSTANT.leaf(name),
        Shape::Struct(first, rest) => calls.arguments.of([first, rest]),
        Shape::When { condition, then } => layer!(Code "when", ATOM, [PART, Word(" if "), PART], [then, condition]),
        Shape::Rule { pattern, guard, body } => layer!(
            Function "rule", RULE, [Word("("), PART, Word(") -> "), Each(LOOSEST, " if ")],
            [pattern, body].into_iter().chain(guard)
        ),
        shape => paper(shape),
    }
}

/// The same, where a rule's pattern is in brackets only if it is several arguments.
#[inline(always)]
fn unordered<'a, S: Shapes>(terms: &'a S, shape: Shape<'a, S::Part>, calls: &'static Calls) -> Layer<'a, S::Part> {
    match shape {
        Shape::Rule { pattern, guard, body } => layer!(
            Function "rule", RULE, [Left(APP), Word(" -> "), Each(LOOSEST, " if ")],
            [pattern, body].into_iter().chain(guard)
        ),
        shape => rec(terms, shape, calls),
    }
}
