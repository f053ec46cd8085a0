//! Reads a term by operator precedence. The stack is explicit, since terms nest as deep as their data.

use super::{Parser, chain::Chain, is_variable};
use crate::{
    languages::rho::syntax::program::{FRESH, Form, Node, Term, TypeNode, UNIT},
    text::{
        diagnostic::{Diagnostic, Parsed},
        lexer::Token,
        source::Span,
        symbol::Symbol,
    },
};

/// How tightly an operator binds. The notations differ in where a rule stands: `Rule` or `TightRule`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Bracket,
    Sequence,
    Define,
    Struct,
    Choice,
    Rule,
    Delayed,
    App,
    TightRule,
    Prefix,
    Dot,
}

/// A construct that waits for its last operand, or for its next keyword.
#[derive(Clone, Copy)]
enum Open {
    Binary(fn(Node, Node) -> Term, Node),
    Sequence(Node),
    /// The pattern, the guard, and whether a context is on the parser's side stack.
    Rule(Node, Option<Node>, bool),
    /// The left side, and the first node of its subtree.
    Dot(Node, Node),
    Unary(fn(Node) -> Term),
    Modify(Symbol),
    Define(Symbol),
    Body(Form, Node, Node),
    Else(Node, Node),
    Yes(Node, Node),
    Handler(Node, Node, Node),
    /// The end of the last chain on the side stack.
    Chain,
    // The rest are brackets.
    Members,
    Parenthesis(Node),
    Guard(Node),
    Pattern(Form),
    Argument(Form, Node),
    Condition,
    Then(Node),
    Test(Node),
    Tried,
    CaughtPattern(Node),
    CaughtArgument(Node, Node),
    Block(Option<Node>),
}

/// A finished term, with its parentheses in the span, and the first node of its subtree.
#[derive(Clone, Copy)]
struct Operand {
    node: Node,
    span: Span,
    first: Node,
}

#[derive(Default)]
struct Stack {
    open: Vec<(Open, Level, Span)>,
    contexts: Vec<Vec<(Symbol, Span, TypeNode)>>,
    chains: Vec<Chain>,
}

impl Parser<'_> {
    pub(crate) fn term(&mut self) -> Parsed<Node> {
        let mut stack = Stack::default();
        loop {
            let mut operand = self.operand(&mut stack)?;
            while !self.operator(&mut stack, &mut operand)? {
                self.reduce(&mut stack, &mut operand, Level::Sequence)?;
                let Some((bracket, _, start)) = stack.open.pop() else { return Ok(operand.node) };
                if let (Open::Members, Some(chain)) = (bracket, stack.chains.last_mut()) {
                    chain.members.push(operand.node);
                }
                if let Some((open, level)) = self.close(bracket, start, &mut operand)? {
                    stack.open.push((open, level, start));
                    break;
                }
            }
        }
    }

    fn next_node(&self) -> Node {
        Node(self.program.terms.len() as u32)
    }

    /// Opens constructs up to the next name.
    fn operand(&mut self, stack: &mut Stack) -> Parsed<Operand> {
        loop {
            let (start, software) = (self.lexer.span, self.is_software());
            let around = stack.open.last().map_or(Level::Bracket, |&(_, level, _)| level);
            let (open, level) = match self.lexer.token {
                Token::Name(name) => {
                    let numeral = name.parse().ok().filter(|_| name == "0" || !name.starts_with('0'));
                    let term = match numeral {
                        Some(numeral) => Term::Numeral(numeral),
                        None if is_variable(name) => Term::Global(self.program.symbols.intern(name)),
                        None => Term::Const(self.program.symbols.intern(name)),
                    };
                    self.lexer.advance();
                    let Some(chain) = self.chain(term)? else {
                        let node = self.program.add(term, start)?;
                        return Ok(Operand { node, span: start, first: node });
                    };
                    let is_list = chain.repetition.is_list();
                    stack.open.push(if is_list {
                        (Open::Members, Level::Bracket, start)
                    } else {
                        (Open::Chain, Level::Prefix, start)
                    });
                    stack.chains.push(chain);
                    continue;
                }
                Token::Fixed("(") => (Open::Parenthesis(self.next_node()), Level::Bracket),
                _ if around == Level::Dot => return Err(self.unexpected("a name or `(`")),
                Token::Fixed("!") => (Open::Unary(Term::Deref), Level::Prefix),
                Token::Fixed("ref") => (Open::Unary(Term::Ref), Level::Prefix),
                Token::Fixed("^") if software => (Open::Unary(Term::Ref), Level::Prefix),
                Token::Fixed("modify") => {
                    self.lexer.advance();
                    let name = self.program.symbols.intern(&self.lexer.operation()?);
                    stack.open.push((Open::Modify(name), Level::Prefix, start));
                    continue;
                }
                _ if around == Level::Prefix => return Err(self.unexpected("a name or `(`")),
                Token::Fixed("[") if software => (Open::Block(None), Level::Bracket),
                Token::Fixed("[") => (Open::Pattern(Form::Delayed), Level::Bracket),
                Token::Fixed("let") => (Open::Pattern(Form::Let), Level::Bracket),
                Token::Fixed("if") => (Open::Condition, Level::Bracket),
                Token::Fixed("try") => (Open::Tried, Level::Bracket),
                _ => return Err(self.unexpected("a term")),
            };
            self.lexer.advance();
            stack.open.push((open, level, start));
        }
    }

    /// Takes an infix operator, or the start of an argument, if one comes next.
    fn operator(&mut self, stack: &mut Stack, left: &mut Operand) -> Parsed<bool> {
        let software = self.is_software();
        let (mark, level) = match self.lexer.token {
            Token::Name(_) | Token::Fixed("(" | "!" | "ref" | "modify") => ("", Level::App),
            Token::Fixed("^") if software => ("", Level::App),
            Token::Fixed(mark @ ";") => (mark, Level::Sequence),
            Token::Fixed(mark @ ",") => (mark, Level::Struct),
            Token::Fixed(mark @ ("->" | ":=")) if software => (mark, Level::TightRule),
            Token::Fixed(mark @ "=") if software => (mark, Level::Define),
            Token::Fixed(mark @ "<-?") if software => (mark, Level::Choice),
            Token::Fixed(mark @ ("->" | ":=" | "when")) => (mark, Level::Rule),
            Token::Fixed(mark @ "|") if !software => (mark, Level::Choice),
            Token::Fixed(mark @ ".") if !software => (mark, Level::Dot),
            _ => return Ok(false),
        };
        let associates_left = matches!(level, Level::App | Level::Dot);
        while stack.open.last().is_some_and(|&(_, top, _)| top > level || top == level && associates_left) {
            self.reduce_one(stack, left)?;
        }
        if mark == "," && matches!(stack.open.last(), Some((Open::Members, ..))) {
            return Ok(false);
        }
        if !mark.is_empty() {
            self.lexer.advance();
        }
        let (node, mut start) = (left.node, left.span);
        let open = match mark {
            "" => Open::Binary(Term::App, node),
            ";" => {
                self.warn_of_body_cut_short(node, start);
                Open::Sequence(node)
            }
            "," => Open::Binary(Term::Struct, node),
            "|" => Open::Binary(Term::Choice, node),
            ":=" => Open::Binary(Term::Assign, node),
            "." => Open::Dot(node, left.first),
            "when" => Open::Guard(node),
            "<-?" => Open::Test(node),
            "=" => match self.program[node] {
                Term::Global(name) => Open::Define(name),
                _ => return Err(self.not_definable(node, start)),
            },
            _ => {
                let has_context = self.context()?.map(|context| stack.contexts.push(context)).is_some();
                match stack.open.pop_if(|(open, ..)| matches!(open, Open::Guard(_))) {
                    Some((Open::Guard(pattern), _, pattern_start)) => {
                        start = pattern_start;
                        Open::Rule(pattern, Some(node), has_context)
                    }
                    _ => Open::Rule(node, None, has_context),
                }
            }
        };
        stack.open.push((
            open,
            if matches!(open, Open::Guard(_) | Open::Test(_)) { Level::Bracket } else { level },
            start,
        ));
        Ok(true)
    }

    fn reduce(&mut self, stack: &mut Stack, operand: &mut Operand, down_to: Level) -> Parsed<()> {
        while stack.open.last().is_some_and(|&(_, level, _)| level >= down_to) {
            self.reduce_one(stack, operand)?;
        }
        Ok(())
    }

    /// Completes the innermost construct with its last operand.
    fn reduce_one(&mut self, stack: &mut Stack, operand: &mut Operand) -> Parsed<()> {
        let Some((open, level, start)) = stack.open.pop() else { return Ok(()) };
        let (last, span) = (operand.node, start.to(operand.span));
        if let (Open::Binary(_, function), Level::App, true) = (open, level, self.is_software()) {
            self.warn_of_loose_application(function, last, operand.span);
        }
        let program = &mut *self.program;
        operand.node = match open {
            Open::Binary(make, left) => program.add(make(left, last), span)?,
            Open::Unary(make) => program.add(make(last), span)?,
            Open::Chain => stack.chains.pop().map_or(Ok(last), |chain| chain.end_in(program, last, span))?,
            Open::Modify(name) => program.add(Term::Modify(name, last), span)?,
            Open::Define(name) => program.add(Term::Define(name, last), span)?,
            Open::Sequence(first) => self.sequence(first, last, span)?,
            Open::Body(form, pattern, argument) => program.bind(form, [pattern, argument, last], span)?,
            Open::Else(condition, yes) => program.add(Term::If(condition, yes, last), span)?,
            Open::Yes(no, condition) => program.add(Term::If(condition, last, no), span)?,
            Open::Rule(pattern, guard, has_context) => {
                let body = match guard {
                    Some(condition) => {
                        program.add(Term::When { condition, then: last, last: true }, program.span(condition))?
                    }
                    None => last,
                };
                let rule = program.add_rule(Form::Written, pattern, body, span)?;
                if let Some(rule) = program.rules.last_mut().filter(|_| has_context) {
                    rule.context = stack.contexts.pop();
                }
                rule
            }
            Open::Dot(object, first) => {
                operand.first = first;
                let method = program.add(Term::App(object, last), span)?;
                let itself = program.copy(first, object)?;
                program.add(Term::App(method, itself), span)?
            }
            Open::Handler(body, pattern, argument) => {
                let nothing = program.add(Term::Const(UNIT), program.span(pattern))?;
                let caught = program.add_rule(Form::Catch, pattern, nothing, program.span(pattern))?;
                let handler = program.add_rule(Form::Catch, argument, last, program.span(argument).to(operand.span))?;
                program.add(Term::Try { body, caught, handler }, span)?
            }
            _ => unreachable!("a bracket binds least, and is closed, not reduced"),
        };
        operand.span = span;
        Ok(())
    }

    fn sequence(&mut self, first: Node, second: Node, span: Span) -> Parsed<Node> {
        let unused = self.program.add(Term::Global(FRESH), self.program.span(first))?;
        self.program.bind(Form::Sequence, [unused, first, second], span)
    }

    fn keywords(&mut self, keywords: &[&str]) -> Parsed<()> {
        let missing = keywords.iter().find(|keyword| !self.lexer.eat(keyword));
        missing.map_or(Ok(()), |keyword| Err(self.unexpected(&format!("`{keyword}`"))))
    }

    /// Takes the keyword that ends a bracket, and gives what is open after it, if anything.
    fn close(&mut self, bracket: Open, start: Span, operand: &mut Operand) -> Parsed<Option<(Open, Level)>> {
        let inner = operand.node;
        let (keywords, open, level): (&[&str], _, _) = match bracket {
            Open::Pattern(form) if !self.lexer.at("<<") => return Err(self.unexpected_after_pattern(form)),
            Open::Pattern(form) => (&["<<"], Open::Argument(form, inner), Level::Bracket),
            Open::Argument(Form::Let, pattern) => (&["in"], Open::Body(Form::Let, pattern, inner), Level::Sequence),
            Open::Argument(form, pattern) => (&["]"], Open::Body(form, pattern, inner), Level::Delayed),
            Open::Members if self.lexer.at(",") => (&[","], Open::Members, Level::Bracket),
            Open::Members => (&["]"], Open::Chain, Level::Prefix),
            Open::Condition => (&["then"], Open::Then(inner), Level::Bracket),
            Open::Then(condition) => (&["else"], Open::Else(condition, inner), Level::Rule),
            Open::Test(no) => (&["?->"], Open::Yes(no, inner), Level::Choice),
            Open::Tried => (&["catch", "["], Open::CaughtPattern(inner), Level::Bracket),
            Open::CaughtPattern(body) => (&["<<"], Open::CaughtArgument(body, inner), Level::Bracket),
            Open::CaughtArgument(body, pattern) => (&["]", "with"], Open::Handler(body, pattern, inner), Level::Rule),
            Open::Block(earlier) => return self.close_block(earlier, start, operand),
            Open::Parenthesis(first) => {
                self.keywords(&[")"])?;
                *operand = Operand { node: inner, span: start.to(self.lexer.previous), first };
                return Ok(None);
            }
            _ => return Err(self.unexpected("`->`")),
        };
        self.keywords(keywords)?;
        Ok(Some((open, level)))
    }

    /// iRhoSW's `[X = A | Y = B]`: the definitions in sequence, and then its usual answer.
    fn close_block(
        &mut self,
        earlier: Option<Node>,
        start: Span,
        operand: &mut Operand,
    ) -> Parsed<Option<(Open, Level)>> {
        if !matches!(self.program[operand.node], Term::Define(..)) {
            return Err(Diagnostic::error(operand.span, "expected a definition `X = …` between `[` and `]`").into());
        }
        let span = start.to(self.lexer.span);
        let definitions = earlier.map_or(Ok(operand.node), |earlier| self.sequence(earlier, operand.node, span))?;
        if self.lexer.eat("|") {
            return Ok(Some((Open::Block(Some(definitions)), Level::Bracket)));
        }
        self.keywords(&["]"])?;
        let answer = Term::Const(self.program.symbols.intern("Term Rewriting System Definition"));
        let answer = self.program.add(answer, self.lexer.previous)?;
        (operand.node, operand.span) = (self.sequence(definitions, answer, span)?, span);
        Ok(None)
    }
}
