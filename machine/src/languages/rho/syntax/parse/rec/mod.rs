//! Reads specifications of the Rewrite Engines Competition.

mod calls;
mod lower;
mod sorts;

use super::first_order::{self, Call};
use crate::{
    engine::registration::Reading,
    languages::rho::syntax::program::{Node, Notation, Program},
    text::{
        count::counted,
        diagnostic::{Diagnostic, Parsed, Refusal},
        lexer::{Dialect, Lexer, Names, Token},
        source::{Source, Span},
        symbol::Symbol,
    },
};
use calls::calls;
use rustc_hash::FxHashSet;
pub(crate) use sorts::Declaration;
use sorts::{File, Name, Signature};

pub(crate) const REC: Dialect = Dialect {
    punctuation: &[
        "#include", "REC-SPEC", "END-SPEC", "END-META", "and-if", "->/<-", "-><-", "->", "<>", "==", "!=", "=", "(",
        ")", ",", ";", ":", "^", "[", "]",
    ],
    keywords: &["SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL", "META", "if"],
    comments: &["#", "%"],
    names: Names::Identifiers { marks: "'\"’" },
};
const MOST_INCLUDES: usize = 200;

struct Condition {
    left: Vec<Call>,
    right: Vec<Call>,
    negated: bool,
}

struct Equation {
    left: Vec<Call>,
    right: Vec<Call>,
    conditions: Vec<Condition>,
    span: Span,
}

#[derive(Default)]
struct Specification {
    signature: Signature,
    equations: Vec<Equation>,
    terms: Vec<Vec<Call>>,
}

struct Reader<'a, 'r> {
    program: &'a mut Program,
    reading: &'a mut Reading<'r>,
    specification: Specification,
    /// The files being read, outermost first.
    open: Vec<String>,
    done: FxHashSet<String>,
    /// The innermost of the open files.
    file: File,
}

/// Reads the main file and all that it includes into `program`. What is wrong with its sorts is only a warning.
pub(crate) fn specification(program: &mut Program, reading: &mut Reading<'_>) -> Parsed<()> {
    let (faults, _) = read(program, reading)?;
    reading.warnings.extend(faults.into_iter().map(|fault| Diagnostic { warning: true, ..fault }));
    Ok(())
}

/// Refuses a specification unless it is well sorted.
pub(crate) fn well_sorted(reading: &mut Reading<'_>) -> Parsed<(Program, Vec<Declaration>)> {
    let mut program = Program::new(Notation::Rec);
    let (faults, signature) = read(&mut program, reading)?;
    Refusal::unless_empty(faults).map(|()| (program, signature.into_declarations()))
}

/// Gives the faults that would not stop a run.
fn read(program: &mut Program, reading: &mut Reading<'_>) -> Parsed<(Vec<Diagnostic>, Signature)> {
    let main = reading.main.clone();
    let mut reader = Reader {
        program,
        reading,
        specification: Specification::default(),
        open: Vec::new(),
        done: FxHashSet::default(),
        file: File::default(),
    };
    reader.file(&main, "", main.terms().is_empty())?;
    for term in main.terms() {
        let lexer = &mut Lexer::new(term, &REC);
        reader.entry(lexer, "EVAL", true)?;
        lexer.expect_end()?;
    }
    let specification = reader.specification;
    let mut faults = specification.signature.faults(&program.symbols);
    if let Err(Refusal(errors)) = specification.check(program) {
        // A name that is declared twice may be why a call has the wrong number of arguments.
        return Err(Refusal([errors, faults].concat()));
    }
    faults.extend(sorts::mismatches(&specification, &program.symbols));
    lower::specification(program, &specification)?;
    Ok((faults, specification.signature))
}

/// Reads a term, or a condition, among the names that `program` knows. Any other name is a variable.
pub(crate) fn term(program: &mut Program, source: &Source, condition: bool) -> Parsed<Node> {
    let mut lexer = Lexer::new(source, &REC);
    let mut side = |lexer: &mut Lexer<'_>| {
        let mut term = calls(lexer, program)?;
        for call in &mut term {
            call.is_variable = call.arguments == 0 && !program.arities.contains_key(&call.name);
        }
        check_calls(program, &term).map(|()| term)
    };
    let left = side(&mut lexer)?;
    let compared = if condition && !lexer.at_end() { Some((relation(&mut lexer)?, side(&mut lexer)?)) } else { None };
    lexer.expect_end()?;
    match compared {
        Some((negated, right)) => lower::condition(program, &Condition { left, right, negated }),
        None => first_order::term(program, &left),
    }
}

/// Whether the relation is a difference.
fn relation(lexer: &mut Lexer<'_>) -> Parsed<bool> {
    let Token::Fixed(mark @ ("=" | "==" | "-><-" | "<>" | "!=" | "->/<-")) = lexer.token else {
        return Err(lexer.refuse("`=` or `<>`"));
    };
    lexer.advance();
    Ok(matches!(mark, "<>" | "!=" | "->/<-"))
}

fn check_calls(program: &Program, term: &[Call]) -> Parsed<()> {
    let arities = &program.arities;
    let Some(call) = term.iter().find(|call| !call.is_variable && arities.get(&call.name) != Some(&call.arguments))
    else {
        return Ok(());
    };
    let name = &program.symbols[call.name];
    Err(match arities.get(&call.name) {
        Some(arity) => Diagnostic::error(
            call.span,
            format!("`{name}` takes {}, not {}", counted(*arity, "argument"), call.arguments),
        ),
        None => undeclared(program, call),
    }
    .into())
}

/// A name without arguments is a variable that VARS leaves out, unless it is long enough to be a misspelt constant.
fn undeclared(program: &Program, call: &Call) -> Diagnostic {
    let name = &program.symbols[call.name];
    let error = Diagnostic::error(call.span, format!("`{name}` is not declared under CONS, OPNS or VARS"));
    let alike = program.arities.iter().filter(|&(_, &arity)| (arity == 0) == (call.arguments == 0));
    let alike = alike.map(|(&known, _)| &program.symbols[known]);
    if call.arguments > 0 {
        return error.suggest(name, alike);
    }
    let error = if name.chars().count() > 2 { error.suggest(name, alike) } else { error };
    let misspelt = error.help.as_ref().map_or(String::new(), |question| format!("{question} Or, "));
    error.help(format!("{misspelt}if it is a variable, declare it with its sort under VARS: `{name} : Sort`"))
}

impl Specification {
    fn check(&self, program: &Program) -> Parsed<()> {
        let check = |term: &[Call], bound: &FxHashSet<Symbol>| {
            check_calls(program, term)?;
            let unbound = term.iter().find(|call| call.is_variable && !bound.contains(&call.name));
            let error = |call: &Call| {
                Diagnostic::error(
                    call.span,
                    format!("no left side binds the variable `{}`", &program.symbols[call.name]),
                )
            };
            unbound.map_or(Ok(()), |call| Parsed::Err(error(call).into()))
        };
        for equation in &self.equations {
            if let [Call { is_variable: true, span, .. }] = equation.left[..] {
                return Err(Diagnostic::error(span, "the left side of a rule cannot be a variable").into());
            }
            let bound = equation.left.iter().filter(|call| call.is_variable).map(|call| call.name).collect();
            let sides = equation.conditions.iter().flat_map(|condition| [&condition.left, &condition.right]);
            [&equation.left, &equation.right].into_iter().chain(sides).try_for_each(|term| check(term, &bound))?;
        }
        self.terms.iter().try_for_each(|term| check(term, &FxHashSet::default()))
    }
}

impl Reader<'_, '_> {
    /// Reads a file, which starts in `section` if it is included as text. A library's EVAL terms are left out.
    fn file(&mut self, source: &Source, mut section: &'static str, evaluated: bool) -> Parsed<()> {
        let lexer = &mut Lexer::new(source, &REC);
        self.open.push(source.short_name().to_lowercase());
        while !lexer.at_end() && !lexer.eat("END-SPEC") {
            match lexer.token {
                Token::Fixed("REC-SPEC") => self.header(lexer, source)?,
                Token::Fixed("#include") => self.include_text(lexer, source, section, evaluated)?,
                Token::Fixed("META") => {
                    let warning =
                        Diagnostic::warning(lexer.span, "the terms that this META block would make are left out");
                    self.reading.warnings.push(warning.help("it holds awk code, which rhodec never runs"));
                    if !lexer.skip_past("END-META") {
                        return Err(Diagnostic::error(lexer.span, "this block has no END-META").into());
                    }
                }
                Token::Fixed(name @ ("SORTS" | "CONS" | "OPNS" | "VARS" | "RULES" | "EVAL")) => {
                    section = name;
                    lexer.advance();
                }
                _ => self.entry(lexer, section, evaluated)?,
            }
        }
        self.done.extend(self.open.pop());
        lexer.expect_end()
    }

    fn header(&mut self, lexer: &mut Lexer<'_>, source: &Source) -> Parsed<()> {
        lexer.advance();
        lexer.name("the name of the specification")?;
        if lexer.eat(":") {
            while let Token::Name(name) = lexer.token {
                self.include(source, &format!("{}.rec", name.to_lowercase()), lexer.advance(), "", false)?;
            }
        }
        Ok(())
    }

    fn include_text(
        &mut self,
        lexer: &mut Lexer<'_>,
        source: &Source,
        section: &'static str,
        evaluated: bool,
    ) -> Parsed<()> {
        let line = lexer.rest().lines().next().unwrap_or_default();
        let Some((name, _)) = line.trim_start().strip_prefix('"').and_then(|rest| rest.split_once('"')) else {
            return Err(Diagnostic::error(lexer.span, "expected a file name in double quotes after `#include`").into());
        };
        self.include(source, name, lexer.span, section, evaluated)?;
        lexer.skip_past(&format!("\"{name}\""));
        Ok(())
    }

    fn include(&mut self, from: &Source, name: &str, span: Span, section: &'static str, evaluated: bool) -> Parsed<()> {
        let key = name.rsplit(['/', '\\']).next().unwrap_or(name).to_lowercase();
        if self.open.contains(&key) {
            return Err(
                Diagnostic::error(span, format!("circular include: {} -> {key}", self.open.join(" -> "))).into()
            );
        }
        if self.open.len() > MOST_INCLUDES {
            return Err(Diagnostic::error(span, format!("includes may nest {MOST_INCLUDES} deep at most")).into());
        }
        if self.done.contains(&key) {
            return Ok(());
        }
        let missing = |why| Diagnostic::error(span, format!("cannot include `{name}`: {why}"));
        let source = (self.reading.includes)(from.name(), name).map_err(missing)?;
        let source = self.reading.sources.add(source)?;
        let outer = std::mem::replace(&mut self.file, File(self.reading.sources.files().len()));
        self.file(&source, section, evaluated)?;
        self.file = outer;
        Ok(())
    }

    fn name(&mut self, lexer: &mut Lexer<'_>, what: &str) -> Parsed<Name> {
        let (name, span) = lexer.name(what)?;
        Ok(Name { symbol: self.program.symbols.intern(name), span })
    }

    fn names(&mut self, lexer: &mut Lexer<'_>) -> Vec<Name> {
        let mut names = Vec::new();
        while let Token::Name(name) = lexer.token {
            names.push(Name { symbol: self.program.symbols.intern(name), span: lexer.advance() });
            lexer.eat(",");
        }
        names
    }

    fn entry(&mut self, lexer: &mut Lexer<'_>, section: &str, evaluated: bool) -> Parsed<()> {
        match section {
            "SORTS" => {
                let name = self.name(lexer, "a sort or a section")?;
                self.specification.signature.declare_sort(self.file, name);
            }
            "CONS" | "OPNS" => {
                let name = self.name(lexer, "a declaration or a section")?;
                lexer.expect(":")?;
                let arguments = self.names(lexer);
                lexer.expect("->")?;
                let result = self.name(lexer, "the sort of the result")?;
                self.program.arities.insert(name.symbol, arguments.len());
                self.specification.signature.constructors.extend((section == "CONS").then_some(name.symbol));
                self.specification.signature.declare_function(self.file, name, &arguments, result);
            }
            "VARS" => {
                let names = self.names(lexer);
                lexer.expect(":")?;
                let sort = self.name(lexer, "a sort")?;
                self.specification.signature.declare_variables(self.file, &names, sort);
            }
            "RULES" => {
                let equation = self.equation(lexer)?;
                self.specification.equations.push(equation);
            }
            "EVAL" => {
                let term = self.term(lexer)?;
                self.specification.terms.extend(evaluated.then_some(term));
            }
            _ => return Err(lexer.refuse("`REC-SPEC` or a section such as `SORTS`")),
        }
        Ok(())
    }

    fn term(&mut self, lexer: &mut Lexer<'_>) -> Parsed<Vec<Call>> {
        let mut term = calls(lexer, self.program)?;
        for call in term.iter_mut().filter(|call| call.arguments == 0) {
            call.sort = self.specification.signature.sort_of_variable(self.file, call.name);
            call.is_variable = call.sort.is_some();
        }
        Ok(term)
    }

    fn equation(&mut self, lexer: &mut Lexer<'_>) -> Parsed<Equation> {
        let (start, left) = (lexer.span, self.term(lexer)?);
        lexer.expect("->")?;
        let (right, mut conditions) = (self.term(lexer)?, Vec::new());
        while lexer.eat(if conditions.is_empty() { "if" } else { "and-if" }) {
            conditions.push(Condition { left: self.term(lexer)?, negated: relation(lexer)?, right: self.term(lexer)? });
        }
        Ok(Equation { left, right, conditions, span: start.to(lexer.previous) })
    }
}
