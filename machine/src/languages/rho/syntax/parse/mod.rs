//! Reads the phrases of the papers' notation and of iRhoSW's.

mod chain;
mod first_order;
mod hints;
pub(crate) mod lambda;
mod laws;
pub(crate) mod rec;
mod stray_lambda;
pub(crate) mod systems;
mod term;

use super::program::{FALSE, Form, Node, Notation, Phrase, Program, TRUE, Term, TypeNode, TypeTerm};
use crate::text::{
    diagnostic::{Diagnostic, Parsed},
    lexer::{Dialect, Lexer, Names, Token},
    nesting::deeper,
    source::{Source, Span},
    symbol::Symbol,
};

/// Both notations know each other's marks, so that a mix-up gets a hint.
const PUNCTUATION: &[&str] = &[
    "<-?", "?->", ";;", "->", "<<", ":=", "/\\", "==", "!=", "<>", ";", ",", "|", "(", ")", "[", "]", "{", "}", "!",
    "^", ".", ":", "=", "$", "#", "@",
];
pub(crate) const PAPER: Dialect = Dialect {
    punctuation: PUNCTUATION,
    keywords: &["let", "in", "if", "then", "else", "try", "catch", "with", "when", "ref", "modify"],
    comments: &["//"],
    names: Names::Identifiers { marks: "'’′" },
};
pub(crate) const SOFTWARE: Dialect = Dialect { keywords: &[], ..PAPER };

struct Parser<'a> {
    lexer: Lexer<'a>,
    program: &'a mut Program,
    warnings: Vec<Diagnostic>,
}

fn is_variable(name: &str) -> bool {
    // A query's cells are bound as its variables are.
    name.starts_with(|first: char| first.is_uppercase() || first == '#')
}

/// Adds the phrases of `source` to `program`, and gives the warnings.
pub(crate) fn phrases(program: &mut Program, source: &Source) -> Parsed<Vec<Diagnostic>> {
    if program.notation.is_rewrite_system() {
        let mut warnings = Vec::new();
        let term = first_order_term(program, source, false, &mut warnings)?;
        program.phrases.push(Phrase::Evaluate(term, None));
        return Ok(warnings);
    }
    if program.notation == Notation::Lambda {
        return lambda::phrases(program, source);
    }
    stray_lambda::hint(rho_phrases(program, source), source, &PAPER)
}

fn rho_phrases(program: &mut Program, source: &Source) -> Parsed<Vec<Diagnostic>> {
    let mut parser = Parser::new(program, source);
    while !parser.lexer.at_end() {
        if parser.lexer.eat(";;") {
            continue;
        }
        let (first, warned) = (parser.program.terms.len(), parser.warnings.len());
        let Some(phrase) = parser.phrase()? else { break };
        let defines = || parser.program.terms[first..].iter().any(|term| matches!(term, Term::Define(..)));
        if source.terms().is_empty() || !matches!(phrase, Phrase::Evaluate(..)) || defines() {
            parser.program.phrases.push(phrase);
        } else {
            parser.program.forget_from(first);
            parser.warnings.truncate(warned);
        }
        if !parser.lexer.at_end() && !parser.lexer.eat(";;") {
            return Err(parser.unexpected("`;;` to end the phrase"));
        }
    }
    Ok(parser.warnings)
}

fn first_order_term(
    program: &mut Program,
    source: &Source,
    condition: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Parsed<Node> {
    if program.notation == Notation::Rec {
        rec::term(program, source, condition)
    } else {
        systems::term(program, source, condition, warnings)
    }
}

/// Reads one term. A condition may also be `A == B`, `A != B` or `P << A`.
pub(crate) fn term(program: &mut Program, source: &Source, condition: bool) -> Parsed<Node> {
    if program.notation.is_rewrite_system() {
        return first_order_term(program, source, condition, &mut Vec::new());
    }
    if program.notation == Notation::Lambda {
        return lambda::term(program, source, condition, &|_| false);
    }
    let mut parser = Parser::new(program, source);
    let mut node = parser.term()?;
    if let (true, Token::Fixed(relation @ ("==" | "=" | "!=" | "<>" | "<<"))) = (condition, parser.lexer.token) {
        parser.lexer.advance();
        let (left, right) = (node, parser.term()?);
        let (program, span) = (&mut *parser.program, parser.lexer.previous);
        node = if relation == "<<" {
            let anything = Term::Global(program.symbols.intern("X"));
            let [yes, anything, no] =
                [Term::Const(TRUE), anything, Term::Const(FALSE)].map(|term| program.add(term, span));
            let accept = program.add_rule(Form::Written, left, yes?, span)?;
            let reject = program.add_rule(Form::Written, anything?, no?, span)?;
            let test = program.join(Term::Choice, accept, reject)?;
            program.join(Term::App, test, right)?
        } else {
            program.add(Term::Equal { left, right, negated: matches!(relation, "!=" | "<>") }, span)?
        };
    }
    parser.lexer.eat(";;");
    parser.lexer.expect_end()?;
    Ok(node)
}

/// Reads a term of names, numerals, applications and structures, as all the nodes of a program of its own.
pub(crate) fn data(source: &Source) -> Parsed<Program> {
    const DATA: Dialect = Dialect { punctuation: &["(", ")", ","], comments: &[], ..PAPER };
    let mut lexer = Lexer::new(source, &DATA);
    while !lexer.at_end() {
        if !matches!(lexer.token, Token::Name(_) | Token::Fixed("(" | ")" | ",")) {
            return Err(lexer.refuse("a name, a numeral, `,` or a parenthesis"));
        }
        lexer.advance();
    }
    let mut program = Program::new(Notation::Paper);
    term(&mut program, source, false).map(|_| program)
}

/// The first word of `source` that `notation` does not read as a constant, and what it is there.
pub(crate) fn reserved_word(notation: Notation, source: &Source) -> Option<(&str, &'static str)> {
    let dialect = match notation {
        Notation::Paper => &PAPER,
        Notation::Software => &SOFTWARE,
        Notation::Lambda => &lambda::LAMBDA,
        Notation::Rec | Notation::Ari | Notation::Trs => return None,
    };
    let mut lexer = Lexer::new(source, dialect);
    loop {
        match lexer.token {
            Token::Name(name) if is_variable(name) => return Some((name, "variable")),
            Token::Fixed(word) if dialect.keywords.contains(&word) => return Some((word, "keyword")),
            Token::Name(_) | Token::Fixed("(" | ")" | ",") => lexer.advance(),
            _ => return None,
        };
    }
}

/// Whether a text typed at a prompt needs no further line: it parses, or goes wrong before its end.
pub(crate) fn is_whole(notation: Notation, source: &Source) -> bool {
    phrases(&mut Program::new(notation), source).err().is_none_or(|refusal| !refusal.wants_more())
}

impl<'a> Parser<'a> {
    fn new(program: &'a mut Program, source: &'a Source) -> Self {
        let dialect = if program.notation == Notation::Software { &SOFTWARE } else { &PAPER };
        Parser { lexer: Lexer::new(source, dialect), program, warnings: Vec::new() }
    }

    fn is_software(&self) -> bool {
        self.program.notation == Notation::Software
    }

    fn symbol(&mut self, what: &str) -> Parsed<(Symbol, Span)> {
        let (name, span) = self.lexer.name(what)?;
        Ok((self.program.symbols.intern(name), span))
    }

    /// None for iRhoSW's `@`, after which nothing is read.
    fn phrase(&mut self) -> Parsed<Option<Phrase>> {
        let software = self.is_software();
        let phrase = match (self.lexer.token, self.lexer.peek()) {
            (Token::Fixed("@"), _) if software => return Ok(None),
            (Token::Fixed(command @ ("$" | "#")), _) if software => {
                self.lexer.advance();
                if command == "$" { Phrase::SwitchTheory } else { Phrase::ClearGlobals }
            }
            (Token::Name(name), Token::Fixed("=" | ":")) if !software && is_variable(name) => self.definition()?,
            (Token::Name("type"), Token::Name(_)) if !software && self.declares(&[Token::Fixed(";;"), Token::End]) => {
                self.lexer.advance();
                let (name, span) = self.symbol("the name of a type")?;
                Phrase::Type(name, span)
            }
            (Token::Name("const"), Token::Name(_))
                if !software && self.declares(&[Token::Fixed(":"), Token::Fixed("[")]) =>
            {
                self.constants()?
            }
            _ => {
                let start = self.lexer.span;
                let root = self.term()?;
                self.warn_of_unapplied_rule(start, root);
                Phrase::Evaluate(root, None)
            }
        };
        Ok(Some(phrase))
    }

    /// `type` and `const` are ordinary constants, unless names and one of `ends` follow.
    fn declares(&self, ends: &[Token<'_>]) -> bool {
        let mut ahead = self.lexer.clone();
        ahead.advance();
        while ahead.name("").is_ok() && ahead.eat(",") {}
        ends.contains(&ahead.token)
    }

    fn definition(&mut self) -> Parsed<Phrase> {
        let (name, start) = self.symbol("a variable")?;
        let stated = if self.lexer.eat(":") { Some(self.type_term()?) } else { None };
        self.lexer.expect("=")?;
        let value = self.term()?;
        Ok(Phrase::Evaluate(self.program.add(Term::Define(name, value), start.to(self.lexer.previous))?, stated))
    }

    fn constants(&mut self) -> Parsed<Phrase> {
        self.lexer.advance();
        let mut names = vec![self.symbol("a constant")?];
        while self.lexer.eat(",") {
            names.push(self.symbol("a constant")?);
        }
        if let Some(&(_, span)) = names.iter().find(|&&(name, _)| is_variable(&self.program.symbols[name])) {
            return Err(Diagnostic::error(span, "a capitalised name is a variable, not a constant").into());
        }
        if self.lexer.eat("[") {
            self.laws(&names)?;
        }
        let stated = if self.lexer.eat(":") { Some(self.type_term()?) } else { None };
        Ok(Phrase::Constants(names, stated))
    }

    fn context(&mut self) -> Parsed<Option<Vec<(Symbol, Span, TypeNode)>>> {
        if self.is_software() || !self.lexer.eat("{") {
            return Ok(None);
        }
        let mut context = Vec::new();
        while !self.lexer.eat("}") {
            if !context.is_empty() && !self.lexer.eat(",") {
                return Err(self.lexer.refuse("`,` or `}`"));
            }
            let (name, span) = self.symbol("a variable")?;
            self.lexer.expect(":")?;
            context.push((name, span, self.type_term()?));
        }
        Ok(Some(context))
    }

    fn add_type(&mut self, term: TypeTerm, start: Span) -> TypeNode {
        self.program.types.push((term, start.to(self.lexer.previous)));
        TypeNode(self.program.types.len() as u32 - 1)
    }

    fn type_term(&mut self) -> Parsed<TypeNode> {
        let (start, left) = (self.lexer.span, self.product()?);
        if !self.lexer.eat("->") {
            return Ok(left);
        }
        let right = deeper(|| self.type_term())?;
        Ok(self.add_type(TypeTerm::Arrow(left, right), start))
    }

    fn product(&mut self) -> Parsed<TypeNode> {
        let start = self.lexer.span;
        let mut left = if self.lexer.eat("(") {
            let inner = deeper(|| self.type_term())?;
            self.lexer.expect(")")?;
            inner
        } else {
            let (name, _) = self.symbol("a type")?;
            let variable = self.program.symbols[name].starts_with(['\'', '’']);
            self.add_type(if variable { TypeTerm::Variable(name) } else { TypeTerm::Named(name) }, start)
        };
        while self.lexer.eat("ref") {
            left = self.add_type(TypeTerm::Ref(left), start);
        }
        if !self.lexer.eat("/\\") {
            return Ok(left);
        }
        let right = deeper(|| self.product())?;
        Ok(self.add_type(TypeTerm::Product(left, right), start))
    }
}
