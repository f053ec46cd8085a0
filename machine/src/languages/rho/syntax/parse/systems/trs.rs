//! The older format of the termination problems, and COPS: `(VAR x y) (RULES plus(s(x), y) -> s(plus(x, y)))`.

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
        symbol::Symbol,
    },
};
use rustc_hash::FxHashSet;

pub(crate) const TRS: Dialect = Dialect {
    punctuation: &["-><-", "->=", "->", "==", "(", ")", ",", "|"],
    keywords: &["VAR", "RULES", "SIG", "THEORY", "STRATEGY", "CONDITIONTYPE", "COMMENT"],
    comments: &[],
    names: Names::Words { quotes: "" },
};

/// A term, in postfix order. The stack is explicit, since terms nest as deep as their data.
pub(super) fn calls(lexer: &mut Lexer<'_>, program: &mut Program) -> Parsed<Vec<Call>> {
    let (mut term, mut open) = (Vec::new(), Vec::new());
    loop {
        let call = terms::name(lexer, program, "a term")?;
        if lexer.eat("(") && !lexer.eat(")") {
            open.push(call);
            continue;
        }
        term.push(call);
        loop {
            let Some(outer) = open.last_mut() else { return Ok(term) };
            outer.arguments += 1;
            if lexer.eat(",") {
                break;
            }
            if !lexer.eat(")") {
                return Err(lexer.refuse("`,` or `)`"));
            }
            term.extend(open.pop().map(|call| Call { span: call.span.to(lexer.previous), ..call }));
        }
    }
}

fn not_read(span: Span, what: &str) -> Refusal {
    let help = "rhodec reads plain rules, oriented conditions, and the theories A, C and AC";
    Diagnostic::error(span, format!("{what} is not read")).help(help).into()
}

fn rule(lexer: &mut Lexer<'_>, program: &mut Program) -> Parsed<Rule> {
    let (start, left) = (lexer.span, calls(lexer, program)?);
    if !lexer.eat("->=") && !lexer.eat("->") {
        let error = lexer.expected("`->`");
        return Err(match lexer.token {
            Token::Name("=") => error,
            Token::Name(sign) if !sign.contains(char::is_alphanumeric) => {
                error.help(format!("nothing is infix: write `{sign}(a, b)`"))
            }
            _ => error,
        }
        .into());
    }
    let (right, mut conditions) = (calls(lexer, program)?, Vec::new());
    while lexer.eat(if conditions.is_empty() { "|" } else { "," }) {
        let subject = calls(lexer, program)?;
        if lexer.at("-><-") {
            return Err(not_read(lexer.span, "a join condition"));
        }
        if !lexer.eat("->") {
            lexer.expect("==")?;
        }
        conditions.push([subject, calls(lexer, program)?]);
    }
    Ok(Rule { left, right, conditions, span: start.to(lexer.previous) })
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    program: &'a mut Program,
    variables: FxHashSet<Symbol>,
    rules: Vec<Rule>,
}

impl Reader<'_> {
    fn names(&mut self) -> Parsed<Vec<Symbol>> {
        let mut names = Vec::new();
        while !self.lexer.at(")") {
            names.push(terms::name(&mut self.lexer, self.program, "a name or `)`")?.name);
            self.lexer.eat(",");
        }
        Ok(names)
    }

    fn signature(&mut self) -> Parsed<()> {
        while self.lexer.eat("(") {
            let name = terms::name(&mut self.lexer, self.program, "the name of a function")?.name;
            let (arity, span) = self.lexer.name("its number of arguments")?;
            let arity = arity.parse().ok().filter(|_| self.lexer.eat(")"));
            self.program.arities.insert(name, arity.ok_or_else(|| not_read(span, "a signature with sorts"))?);
        }
        Ok(())
    }

    fn theories(&mut self) -> Parsed<()> {
        while self.lexer.eat("(") {
            let (laws, span) = self.lexer.name("a theory")?;
            for name in self.names()? {
                let arity = *self.program.arities.entry(name).or_insert(2);
                let mut theory = Theory::abbreviated(name, laws, arity).map_err(|why| Diagnostic::error(span, why))?;
                if let Some(earlier) = self.program.theories.get(&name) {
                    theory.is_associative |= earlier.is_associative;
                    theory.is_commutative |= earlier.is_commutative;
                }
                self.program.theories.insert(name, theory);
            }
            self.lexer.advance();
        }
        Ok(())
    }

    fn section(&mut self) -> Parsed<()> {
        let (Token::Fixed(section) | Token::Name(section), span) = (self.lexer.token, self.lexer.span) else {
            return Err(self.lexer.refuse("`VAR`, `RULES` or another section"));
        };
        self.lexer.advance();
        match (section, self.lexer.token) {
            ("VAR", _) => self.names().map(|names| self.variables.extend(names))?,
            ("RULES", _) => {
                while !self.lexer.at(")") && !self.lexer.at_end() {
                    self.rules.push(rule(&mut self.lexer, self.program)?);
                }
            }
            ("SIG", _) => self.signature()?,
            ("THEORY", Token::Fixed("(")) if self.lexer.peek() == Token::Name("EQUATIONS") => {
                return Err(not_read(span, "a theory of equations"));
            }
            ("THEORY", _) => self.theories()?,
            ("CONDITIONTYPE", Token::Name(kind)) if kind != "ORIENTED" => {
                return Err(not_read(self.lexer.span, &format!("the condition type {kind}")));
            }
            ("STRATEGY", Token::Name("CONTEXTSENSITIVE")) | ("REPLACEMENT-MAP", _) => {
                return Err(not_read(span, "a context-sensitive system"));
            }
            ("FUN", _) => return Err(not_read(span, "a higher-order system")),
            ("format" | "fun" | "rule", _) => {
                return Err(Diagnostic::error(span, "this is the ARI format").help("its files end in .ari").into());
            }
            // The format lets a reader pass over any other section.
            _ => self.lexer.skip_to_closing(),
        }
        if section == "COMMENT" && self.lexer.at_end() { Ok(()) } else { self.lexer.expect(")").map(|_| ()) }
    }
}

/// The constants in left sides that are named as variables usually are. `z` is often zero.
fn undeclared_variables(program: &Program, variables: &FxHashSet<Symbol>, rules: &[Rule]) -> Vec<Diagnostic> {
    let mut seen = variables.clone();
    let suspects = rules.iter().flat_map(|rule| &rule.left[..rule.left.len() - 1]).filter(|call| {
        let stem = program.symbols[call.name].trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
        call.arguments == 0
            && matches!(stem, "x" | "y" | "xs" | "ys")
            && !program.arities.contains_key(&call.name)
            && seen.insert(call.name)
    });
    let warning = |call: &Call| {
        let message = format!("`{}` is a constant, since it is not under `VAR`", &program.symbols[call.name]);
        Diagnostic::warning(call.span, message).help("add it there if it is a variable, or else under `SIG`")
    };
    suspects.map(warning).collect()
}

pub(super) fn system(program: &mut Program, source: &Source, warnings: &mut Vec<Diagnostic>) -> Parsed<Vec<Rule>> {
    let mut reader =
        Reader { lexer: Lexer::new(source, &TRS), program, variables: FxHashSet::default(), rules: Vec::new() };
    while !reader.lexer.at_end() {
        if !reader.lexer.eat("(") {
            return Err(reader
                .lexer
                .expected("`(`")
                .help("a file has sections, as in `(VAR x) (RULES f(x) -> x)`")
                .into());
        }
        reader.section()?;
    }
    let Reader { program, variables, mut rules, .. } = reader;
    warnings.extend(undeclared_variables(program, &variables, &rules));
    // A function has as many arguments as it is first given.
    for call in rules.iter_mut().flat_map(Rule::terms_mut).flatten() {
        if !variables.contains(&call.name)
            && (call.arguments == 0 || terms::chain(&program.symbols[call.name]).is_none())
        {
            program.arities.entry(call.name).or_insert(call.arguments);
        }
    }
    rules.iter_mut().try_for_each(|rule| rule.resolve(program)).map(|()| rules)
}
