//! Reads RSP1 in its paper's ASCII notation.

use super::{
    ids::{Arrow, CaseId, ExprId, VarId},
    program::{Case, Form, Phrase, Program, Sugar, TypeTerm, UNNAMED},
};
use crate::text::{
    diagnostic::{Diagnostic, Parsed},
    lexer::{Dialect, Lexer, Names, Token},
    nesting::{Nesting, deeper},
    repetition::Repetition,
    source::{Source, Span},
    symbol::Symbol,
};
use std::rc::Rc;

pub(crate) const RSP: Dialect = Dialect {
    punctuation: &[
        "=c>", "=a>", "=>", "==", "->", ";;", "::", ":=", ":", "=", "\\", "|", ",", ".", "(", ")", "[", "]", "{", "}",
        "^",
    ],
    keywords: &["type", "rec", "let", "in", "if", "then", "else", "null", "ε"],
    comments: &["//", "%"],
    names: Names::Identifiers { marks: "'’′" },
};

const DEEPEST_TYPE: usize = 250;

struct Parser<'a> {
    lexer: Lexer<'a>,
    program: &'a mut Program,
    nesting: Nesting,
    type_depth: usize,
}

/// Adds the phrases of `source` to `program`.
pub(crate) fn phrases(program: &mut Program, source: &Source, nesting: Nesting) -> Parsed<()> {
    let mut parser = Parser { nesting, ..Parser::new(program, source) };
    while !parser.lexer.at_end() {
        if !parser.lexer.eat(";;") {
            let phrase = parser.phrase()?;
            parser.program.phrases.push(phrase);
            if !parser.lexer.at_end() && !parser.lexer.at(";;") {
                return Err(parser.lexer.refuse("`;;` to end the phrase"));
            }
        }
    }
    Ok(())
}

/// Reads one term. A condition may also be `A == B`.
pub(crate) fn term(program: &mut Program, source: &Source, condition: bool) -> Parsed<(ExprId, Option<ExprId>)> {
    let mut parser = Parser::new(program, source);
    let left = parser.term()?;
    let compares = condition && (parser.lexer.eat("=") || parser.lexer.eat("=="));
    let right = compares.then(|| parser.term()).transpose()?;
    parser.lexer.eat(";;");
    parser.lexer.expect_end().map(|()| (left, right))
}

impl<'a> Parser<'a> {
    fn new(program: &'a mut Program, source: &'a Source) -> Self {
        Parser { lexer: Lexer::new(source, &RSP), program, nesting: Nesting::default(), type_depth: 0 }
    }

    fn symbol(&mut self, what: &str) -> Parsed<(Symbol, Span)> {
        self.lexer.name(what).map(|(name, span)| (self.program.symbols.intern(name), span))
    }

    /// A name and, if one of `marks` follows, its type.
    fn binder(&mut self, marks: &[&str]) -> Parsed<VarId> {
        let (name, span) = self.symbol("a name")?;
        let stated = marks.iter().any(|mark| self.lexer.eat(mark)).then(|| self.type_term()).transpose()?;
        Ok(self.program.variable(name, span, stated))
    }

    fn typed_binder(&mut self, marks: &[&str]) -> Parsed<VarId> {
        let variable = self.binder(marks)?;
        if self.program[variable].stated.is_some() {
            Ok(variable)
        } else {
            Err(self.lexer.refuse(&format!("`{}` and a type", marks[0])))
        }
    }

    fn phrase(&mut self) -> Parsed<Phrase> {
        match (self.lexer.token, self.lexer.peek()) {
            (Token::Name(_), Token::Fixed("::")) => self.typed_binder(&["::"]).map(Phrase::Declare),
            (Token::Fixed("rec"), _) => self.definitions().map(Phrase::Rec),
            (Token::Fixed("let"), Token::Name(_)) => {
                let (start, (variable, value)) = (self.lexer.advance(), self.binding()?);
                if !self.lexer.at("in") {
                    return Ok(Phrase::Evaluate(value, Some(variable)));
                }
                Ok(Phrase::Evaluate(self.let_body(start, variable, value)?, None))
            }
            _ => Ok(Phrase::Evaluate(self.term()?, None)),
        }
    }

    /// `rec d :: T = M, …`
    fn definitions(&mut self) -> Parsed<u32> {
        let mut group = Vec::new();
        while self.lexer.eat(if group.is_empty() { "rec" } else { "," }) {
            let variable = self.typed_binder(&["::", ":"])?;
            self.lexer.expect("=")?;
            group.push((variable, self.term()?));
        }
        self.program.groups.push(group);
        Ok(self.program.groups.len() as u32 - 1)
    }

    fn type_term(&mut self) -> Parsed<Rc<TypeTerm>> {
        self.type_depth += 1;
        if self.type_depth > DEEPEST_TYPE {
            return Err(
                Diagnostic::error(self.lexer.span, format!("types may nest {DEEPEST_TYPE} deep at most")).into()
            );
        }
        let is_named = matches!((self.lexer.token, self.lexer.peek()), (Token::Name(_), Token::Fixed(":")));
        let (mut name, span) = (UNNAMED, self.lexer.span);
        if is_named {
            name = self.symbol("a name")?.0;
            self.lexer.advance();
        }
        let domain = deeper(|| self.simple_type())?;
        let span = span.to(self.lexer.previous);
        let arrows = [Arrow::Representational, Arrow::Computational, Arrow::Attribute];
        let whole = match arrows.into_iter().find(|&arrow| self.lexer.eat(Arrow::MARKS[arrow as usize])) {
            Some(arrow) => Rc::new(TypeTerm::Pi(
                arrow,
                self.program.variable(name, span, Some(domain)),
                deeper(|| self.type_term())?,
            )),
            None if is_named => return Err(self.lexer.refuse("`=>`, `=c>` or `=a>`")),
            None => domain,
        };
        self.type_depth -= 1;
        Ok(whole)
    }

    fn simple_type(&mut self) -> Parsed<Rc<TypeTerm>> {
        let start = self.lexer.span;
        if self.lexer.eat("(") {
            return self.type_term().and_then(|inner| self.lexer.expect(")").map(|_| inner));
        }
        Ok(Rc::new(match self.lexer.token {
            Token::Fixed("type") => self.lexer.expect("type").map(|_| TypeTerm::Type)?,
            Token::Fixed("{") => TypeTerm::Record(self.record_type()?, start.to(self.lexer.previous)),
            _ => {
                let ((name, _), mut indices) = (self.symbol("a type")?, Vec::new());
                while self.at_operand() {
                    indices.push(self.selection()?);
                }
                TypeTerm::Family(name, indices, start.to(self.lexer.previous))
            }
        }))
    }

    /// `{l : T, …}`, in which a field's variable has its label's name, or `{l : T, x.{…}}`.
    fn record_type(&mut self) -> Parsed<Vec<(Symbol, VarId)>> {
        let (mut fields, mut open) = (Vec::new(), 1);
        self.lexer.expect("{")?;
        while !self.lexer.at("}") {
            let variable = self.typed_binder(&[":"])?;
            fields.push((self.program[variable].name, variable));
            if !self.lexer.eat(",") {
                break;
            }
            if self.lexer.peek() == Token::Fixed(".") {
                self.program[variable].name = self.symbol("a name")?.0;
                self.lexer.advance();
                open += self.lexer.expect("{").map(|_| 1)?;
            }
        }
        (0..open).try_for_each(|_| self.lexer.expect("}").map(|_| ())).map(|()| fields)
    }

    fn add(&mut self, form: Form, start: Span) -> Parsed<ExprId> {
        self.program.add(form, start.to(self.lexer.previous))
    }

    fn term(&mut self) -> Parsed<ExprId> {
        self.nesting.enter(self.lexer.span)?;
        let term = match self.lexer.token {
            Token::Fixed("let" | "if") => deeper(|| self.sugar()),
            Token::Name(_) if self.lexer.peek() == Token::Fixed("\\") => deeper(|| self.abstraction()),
            _ => deeper(|| self.application()),
        };
        self.nesting.leave();
        term
    }

    fn at_operand(&self) -> bool {
        matches!(self.lexer.token, Token::Name(_) | Token::Fixed("(" | "[" | "null" | "ε")) || self.lexer.at_content()
    }

    fn application(&mut self) -> Parsed<ExprId> {
        let (start, mut term) = (self.lexer.span, self.selection()?);
        while self.at_operand() {
            let argument = self.selection()?;
            term = self.add(Form::App(term, argument), start)?;
        }
        if self.lexer.at(":=") || self.lexer.at("::") { self.suffix(term, start) } else { Ok(term) }
    }

    /// An attribute write or an ascription.
    #[inline(never)]
    fn suffix(&mut self, term: ExprId, start: Span) -> Parsed<ExprId> {
        let form = match (self.lexer.at("::"), self.program[term].form, self.lexer.advance()) {
            (true, _, span) => {
                let stated = self.type_term()?;
                Form::Ascribe(term, self.program.variable(UNNAMED, span, Some(stated)))
            }
            (_, Form::Select(key, attribute), _) => Form::Write { key, attribute, value: self.term()? },
            _ => return Err(Diagnostic::error(self.program[term].span, "expected `M.attribute` before `:=`").into()),
        };
        self.add(form, start)
    }

    fn selection(&mut self) -> Parsed<ExprId> {
        let start = self.lexer.span;
        let mut term = if self.lexer.eat("(") {
            self.term().and_then(|inner| self.lexer.expect(")").map(|_| inner))?
        } else {
            self.atom()?
        };
        while self.lexer.eat(".") {
            let (label, _) = self.symbol("a label or an attribute")?;
            term = self.add(Form::Select(term, label), start)?;
        }
        Ok(term)
    }

    #[inline(never)]
    fn atom(&mut self) -> Parsed<ExprId> {
        if self.lexer.at_content() {
            self.lexer.advance();
        }
        let form = match self.lexer.token {
            Token::Name(name) => Form::Const(self.program.symbols.intern(name)),
            Token::Fixed("null") => Form::Null,
            Token::Fixed("ε") => Form::Cases(None),
            Token::Fixed("[") => return self.record(),
            _ => return Err(self.lexer.refuse("a term")),
        };
        let start = self.lexer.advance();
        match form {
            Form::Const(_) if let Some(repetition) = Repetition::read(&mut self.lexer)? => {
                self.chain(form, repetition, start)
            }
            _ => self.add(form, start),
        }
    }

    /// The rest of `s^3 z` or `cons^2[a, b] nil`. It nests as deep as what it stands for.
    fn chain(&mut self, head: Form, repetition: Repetition, start: Span) -> Parsed<ExprId> {
        let mut members = Vec::new();
        if repetition.is_list() {
            while members.is_empty() || self.lexer.eat(",") {
                members.push(self.term()?);
            }
            self.lexer.expect("]")?;
        }
        let (links, outside) = (repetition.links(members.len())?, self.nesting);
        (0..=links).try_for_each(|_| self.nesting.enter(start))?;
        let end = deeper(|| self.selection())?;
        self.nesting = outside;
        (0..links).try_fold(end, |rest, _| {
            let head = self.program.add(head, start)?;
            let function = members.pop().map_or(Ok(head), |member| self.add(Form::App(head, member), start))?;
            self.add(Form::App(function, rest), start)
        })
    }

    /// `[l = M, …]`, in which each field binds its label's name; or `[l = M, x.[…]]`; or `[l = M, […]]`.
    fn record(&mut self) -> Parsed<ExprId> {
        let (start, mut fields, mut open) = (self.lexer.advance(), Vec::new(), 1);
        while !self.lexer.at("]") {
            let (label, span) = self.symbol("a label")?;
            let value = self.lexer.expect("=").and_then(|_| self.term())?;
            let (goes_on, mut name) = (self.lexer.eat(","), Some(label));
            if goes_on && (self.lexer.at("[") || self.lexer.peek() == Token::Fixed(".")) {
                name = (!self.lexer.at("[")).then(|| self.symbol("a name")).transpose()?.map(|(name, _)| name);
                self.lexer.eat(".");
                open += self.lexer.expect("[").map(|_| 1)?;
            }
            fields.push((label, value, name.map(|name| self.program.variable(name, span, None)), span));
            if !goes_on {
                break;
            }
        }
        if (0..open).any(|_| !self.lexer.eat("]")) {
            return Err(self.lexer.refuse("`,` or `]`"));
        }
        let mut rest = self.add(Form::Empty, if fields.is_empty() { start } else { self.lexer.previous })?;
        while let Some((label, value, binder, span)) = fields.pop() {
            rest =
                self.add(Form::Field { label, value, binder, rest }, if fields.is_empty() { start } else { span })?;
        }
        Ok(rest)
    }

    fn cases(&mut self, cases: Vec<Case>, start: Span) -> Parsed<ExprId> {
        let (first, count) = (self.program.cases.len(), cases.len());
        let owner = self.add(Form::Cases(Some(CaseId(first as u32))), start)?;
        let linked = (1..).zip(cases).map(|(nth, case)| Case {
            next: (nth < count).then_some(CaseId((first + nth) as u32)),
            owner,
            ..case
        });
        self.program.cases.extend(linked);
        Ok(owner)
    }

    #[inline(never)]
    fn abstraction(&mut self) -> Parsed<ExprId> {
        let (start, mut cases) = (self.lexer.span, Vec::new());
        while cases.is_empty() || self.lexer.eat("|") && !self.lexer.eat("ε") {
            let (from, alias) = (self.lexer.span, self.binder(&[])?);
            let pattern = self.lexer.expect("\\").and_then(|_| self.application())?;
            self.lexer.expect("\\")?;
            let mut variables = Vec::new();
            while !self.lexer.eat("->") {
                if !variables.is_empty() && !self.lexer.eat(",") {
                    return Err(self.lexer.refuse("`,` or `->`"));
                }
                variables.push(self.binder(&[":"])?);
            }
            let body = self.term()?;
            cases.push(Case::new(alias, pattern, variables, body, Sugar::None, from.to(self.lexer.previous)));
        }
        self.cases(cases, start)
    }

    /// `x = M` or `x :: T = M`
    fn binding(&mut self) -> Parsed<(VarId, ExprId)> {
        let variable = self.binder(&["::", ":"])?;
        self.lexer.expect("=").and_then(|_| self.term()).map(|value| (variable, value))
    }

    /// `alias \ y \ y -> body`, for a fresh `y`.
    fn catch_all(&mut self, alias: VarId, body: ExprId, sugar: Sugar, span: Span) -> Parsed<Case> {
        let stated = self.program[alias].stated.take();
        let (anything, pattern) =
            (self.program.variable(UNNAMED, span, stated), self.program.add(Form::Const(UNNAMED), span)?);
        Ok(Case::new(alias, pattern, vec![anything], body, sugar, span))
    }

    fn let_body(&mut self, start: Span, variable: VarId, value: ExprId) -> Parsed<ExprId> {
        let body = self.lexer.expect("in").and_then(|_| self.term())?;
        let case = self.catch_all(variable, body, Sugar::Let, start.to(self.program[value].span))?;
        let function = self.cases(vec![case], start)?;
        self.add(Form::App(function, value), start)
    }

    /// `let`, `let rec` and `if`. The first and the last are applications of pattern abstractions.
    #[inline(never)]
    fn sugar(&mut self) -> Parsed<ExprId> {
        let (is_let, start) = (self.lexer.at("let"), self.lexer.advance());
        if is_let && self.lexer.at("rec") {
            let group = self.definitions()?;
            let body = self.lexer.expect("in").and_then(|_| self.term())?;
            return self.add(Form::LetRec(group, body), start);
        }
        if is_let {
            return self.binding().and_then(|(variable, value)| self.let_body(start, variable, value));
        }
        let (condition, mut branch) =
            (self.term()?, |keyword| self.lexer.expect(keyword).and_then(|at| Ok((at, self.term()?))));
        let ((then, yes), (otherwise, no)) = (branch("then")?, branch("else")?);
        let (null, aliases) = (
            self.program.add(Form::Null, otherwise)?,
            [then, otherwise].map(|span| self.program.variable(UNNAMED, span, None)),
        );
        let cases = vec![
            Case::new(aliases[1], null, Vec::new(), no, Sugar::If, otherwise),
            self.catch_all(aliases[0], yes, Sugar::If, then)?,
        ];
        let function = self.cases(cases, start)?;
        self.add(Form::App(function, condition), start)
    }
}
