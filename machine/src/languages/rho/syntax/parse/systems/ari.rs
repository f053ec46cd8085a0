//! The ARI format: `(format TRS) (fun s 1) (rule (plus (s x) y) (s (plus x y)))`.

use super::{system::Rule, terms};
use crate::{
    languages::rho::syntax::{
        parse::first_order::Call,
        program::{Program, Theory},
    },
    text::{
        diagnostic::{Diagnostic, Parsed, Refusal},
        lexer::{Dialect, Lexer, Names, Token},
        source::{Source, Span},
    },
};

pub(crate) const ARI: Dialect = Dialect {
    punctuation: &["(", ")"],
    keywords: &["format", "fun", "rule"],
    comments: &[";"],
    names: Names::Words { quotes: "|\"" },
};

/// A term, in postfix order. The stack is explicit, since terms nest as deep as their data.
pub(super) fn calls(lexer: &mut Lexer<'_>, program: &mut Program) -> Parsed<Vec<Call>> {
    let (mut term, mut open) = (Vec::new(), Vec::<Call>::new());
    loop {
        let start = lexer.span;
        if lexer.eat("(") {
            open.push(Call { span: start, ..terms::name(lexer, program, "the name of a function")? });
            continue;
        }
        term.push(match open.pop_if(|_| lexer.eat(")")) {
            Some(call) => Call { span: call.span.to(lexer.previous), ..call },
            None => terms::name(lexer, program, if open.is_empty() { "a term" } else { "a term or `)`" })?,
        });
        let Some(outer) = open.last_mut() else { return Ok(term) };
        outer.arguments += 1;
    }
}

fn not_read(span: Span, what: String) -> Refusal {
    Diagnostic::error(span, format!("{what} is not read"))
        .help("rhodec reads the formats TRS, ETRS and CTRS oriented")
        .into()
}

fn format(lexer: &mut Lexer<'_>) -> Parsed<()> {
    let (name, span) = lexer.name("the name of a format")?;
    let kind = match name {
        "TRS" | "ETRS" => None,
        "CTRS" => Some(lexer.name("the kind of its conditions")?).filter(|&(kind, _)| kind != "oriented"),
        _ => return Err(not_read(span, format!("the format {name}"))),
    };
    match (kind, lexer.token) {
        (Some((kind, span)), _) => Err(not_read(span, format!("the format CTRS {kind}"))),
        (None, Token::Name(":number")) => Err(not_read(lexer.span, "a file of several systems".into())),
        _ => Ok(()),
    }
}

fn function(lexer: &mut Lexer<'_>, program: &mut Program) -> Parsed<()> {
    let Call { name, span, .. } = terms::name(lexer, program, "the name of a function")?;
    let arity = if let Token::Name(digits) = lexer.token { digits.parse().ok() } else { None };
    let arity = arity.ok_or_else(|| lexer.refuse("its number of arguments"))?;
    lexer.advance();
    if program.arities.insert(name, arity).is_some() {
        return Err(Diagnostic::error(span, format!("`{}` is declared twice", &program.symbols[name])).into());
    }
    if lexer.token == Token::Name(":theory") {
        lexer.advance();
        let (laws, span) = lexer.name("a theory")?;
        program
            .theories
            .insert(name, Theory::abbreviated(name, laws, arity).map_err(|why| Diagnostic::error(span, why))?);
    }
    Ok(())
}

fn rule(lexer: &mut Lexer<'_>, program: &mut Program, start: Span) -> Parsed<Rule> {
    let (left, right, mut conditions) = (calls(lexer, program)?, calls(lexer, program)?, Vec::new());
    while lexer.eat("(") {
        if lexer.token != Token::Name("=") {
            return Err(lexer.refuse("`=`, to start a condition"));
        }
        lexer.advance();
        conditions.push([calls(lexer, program)?, calls(lexer, program)?]);
        lexer.expect(")")?;
    }
    // A relative rule is a rule.
    if lexer.token == Token::Name(":cost") {
        lexer.advance();
        lexer.name("a cost")?;
    }
    Ok(Rule { left, right, conditions, span: start.to(lexer.span) })
}

pub(super) fn system(program: &mut Program, source: &Source) -> Parsed<Vec<Rule>> {
    let (lexer, mut rules) = (&mut Lexer::new(source, &ARI), Vec::new());
    while !lexer.at_end() {
        let start = lexer.expect("(")?;
        match lexer.token {
            Token::Fixed("format" | "fun" | "rule") | Token::Name("meta-info") => {}
            Token::Name("VAR" | "RULES") => {
                return Err(lexer
                    .expected("`format`, `fun` or `rule`")
                    .help("this is the older format, whose files end in .trs")
                    .into());
            }
            _ => return Err(lexer.refuse("`format`, `fun` or `rule`")),
        }
        match (lexer.token, lexer.advance()) {
            (Token::Fixed("format"), _) => format(lexer)?,
            (Token::Fixed("fun"), _) => function(lexer, program)?,
            (Token::Fixed("rule"), _) => rules.push(rule(lexer, program, start)?),
            _ => lexer.skip_to_closing(),
        }
        lexer.expect(")")?;
    }
    rules.iter_mut().try_for_each(|rule| rule.resolve(program)).map(|()| rules)
}
