//! The translation to C99, after Section 8. Where the outline leans on C's order of evaluation or on shadowing, this
//! sequences through temporaries and renames. Fuel is a parameter, and a call of itself in tail position is a loop.

use crate::{
    languages::dec::syntax::program::{
        Atom, Callee, ExprId, Form, FunctionId, Literal, Operation, Program, Type, Variable, type_of_atoms,
    },
    text::{mangle::Names, nesting::deeper, symbol::Symbol},
};
use rustc_hash::FxHashMap;
use std::fmt::Write;

const PRELUDE: &str = r#"/* Translated from DEC by rhodec. Link it with a definition of each ext_ function. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef uint64_t nat;
typedef unsigned char unit;

void dec_stuck(const char *why) {
    fflush(stdout);
    fprintf(stderr, "stuck: %s\n", why);
    exit(1);
}

nat dec_add(nat a, nat b) { if (a > UINT64_MAX - b) dec_stuck("overflow in add"); return a + b; }
nat dec_sub(nat a, nat b) { return a > b ? a - b : 0; }
nat dec_mul(nat a, nat b) { if (b != 0 && a > UINT64_MAX / b) dec_stuck("overflow in mul"); return a * b; }
nat dec_div(nat a, nat b) { return b != 0 ? a / b : 0; }
nat dec_mod(nat a, nat b) { return b != 0 ? a % b : a; }
bool dec_eq(nat a, nat b) { return a == b; }
bool dec_lt(nat a, nat b) { return a < b; }
bool dec_le(nat a, nat b) { return a <= b; }
bool dec_not(bool a) { return !a; }
bool dec_and(bool a, bool b) { return a && b; }
bool dec_or(bool a, bool b) { return a || b; }
nat dec_index(nat index, nat length) { if (index >= length) dec_stuck("index out of range"); return index; }

nat dec_read(void) {
    nat number = 0;
    fflush(stdout);
    if (scanf("%" SCNu64, &number) != 1) dec_stuck("read found no number");
    return number;
}

/* Below `bound`, or any number if that is 0. */
nat dec_random(nat bound) {
    nat number = 0;
    for (int bits = 0; bits < 64; bits += 15) number = number << 15 ^ (nat)rand();
    return dec_mod(number, bound);
}

nat dec_clock(void) { return (nat)time(NULL) * 1000; }
"#;

/// Where the value of an expression goes.
#[derive(Clone, Copy)]
enum Target<'a> {
    Discard,
    Assign(&'a str),
    Return,
}

struct Writer<'a> {
    program: &'a Program,
    /// The tuple types, each after its parts.
    tuples: Vec<Type>,
    functions: Vec<String>,
    state: Vec<String>,
    externs: FxHashMap<Symbol, String>,
    names: Names,
    /// By slot.
    variables: FxHashMap<u32, String>,
    loops: bool,
    indent: usize,
    out: String,
}

fn literal(literal: &Literal) -> String {
    match literal.of {
        Type::Nat if literal.words[0] > u64::from(i32::MAX.unsigned_abs()) => format!("UINT64_C({})", literal.words[0]),
        Type::Unit => "0".into(),
        _ => literal.datum().to_string(),
    }
}

pub(crate) fn export(program: &Program, main: ExprId) -> String {
    let mut names = Names::default();
    let mut writer = Writer {
        program,
        tuples: Vec::new(),
        functions: program.functions.iter().map(|it| names.fresh("fn_", &program.symbols[it.name])).collect(),
        state: program.state.iter().map(|it| names.fresh("state_", &program.symbols[it.name])).collect(),
        externs: program.externs.iter().map(|it| (it.name, names.fresh("ext_", &program.symbols[it.name]))).collect(),
        names: Names::default(),
        variables: FxHashMap::default(),
        loops: false,
        indent: 0,
        out: String::from("\n"),
    };
    writer.declarations();
    (0..program.functions.len() as u32).for_each(|function| writer.function(FunctionId(function)));
    writer.main(main);
    let mut types = String::new();
    for (index, tuple) in writer.tuples.clone().iter().enumerate() {
        let Type::Tuple(parts) = tuple else { continue };
        let fields: String =
            (1..).zip(parts.iter()).map(|(field, part)| format!("{} _{field}; ", writer.c_type(part))).collect();
        _ = writeln!(types, "\ntypedef struct {{ {fields}}} tuple{}; /* {tuple} */", index + 1);
    }
    [PRELUDE, &types, &writer.out].concat()
}

impl Writer<'_> {
    fn line(&mut self, text: impl AsRef<str>) {
        let text = text.as_ref();
        self.indent -= usize::from(text.starts_with('}'));
        _ = writeln!(self.out, "{}{text}", "    ".repeat(self.indent.min(20)));
        self.indent += usize::from(text.ends_with('{'));
    }

    fn c_type(&mut self, of: &Type) -> String {
        let Type::Tuple(parts) = of else { return of.to_string() };
        parts.iter().for_each(|part| _ = self.c_type(part));
        if !self.tuples.contains(of) {
            self.tuples.push(of.clone());
        }
        format!("tuple{}", 1 + self.tuples.iter().take_while(|known| *known != of).count())
    }

    fn declarations(&mut self) {
        for (index, cells) in self.program.state.iter().enumerate() {
            let rest = cells
                .length
                .map_or_else(|| format!(" = {}", literal(&cells.initial)), |length| format!("[{}]", length.max(1)));
            self.line(format!("{} {}{rest};", cells.initial.of, self.state[index]));
        }
        for external in &self.program.externs {
            let (to, from) = (self.c_type(&external.to), self.c_type(&external.from));
            self.line(format!("{to} {}({from} argument);", self.externs[&external.name]));
        }
    }

    fn name(&mut self, variable: &Variable) -> String {
        let name = self.names.fresh("v_", self.program.symbols[variable.name].trim_start_matches('%'));
        self.variables.insert(variable.slot, name.clone());
        name
    }

    fn function(&mut self, id: FunctionId) {
        let function = &self.program[id];
        (self.names, self.loops) = (Names::default(), false);
        let named: Vec<(String, String)> =
            function.parameters.iter().map(|it| (self.c_type(&it.of), self.name(it))).collect();
        let parameters = function
            .succ
            .map(|_| "nat fuel".into())
            .into_iter()
            .chain(named.iter().map(|(of, name)| format!("{of} {name}")));
        let parameters = parameters.reduce(|list, next| list + ", " + &next).unwrap_or("void".into());
        let result = self.c_type(&function.result);
        self.line(format!("\n{result} {}({parameters}) {{", self.functions[id.0 as usize]));
        named.iter().for_each(|(_, name)| self.line(format!("(void){name};")));
        let start = self.out.len();
        if let Some(succ) = function.succ {
            self.line("if (fuel == 0) {");
            self.expr(function.zero, Target::Return);
            self.line("}");
            self.expr(succ, Target::Return);
        } else {
            self.expr(function.zero, Target::Return);
        }
        if self.loops {
            self.out.insert_str(start, "again:\n");
        }
        self.line("}");
    }

    fn main(&mut self, main: ExprId) {
        self.names = Names::default();
        self.line("\nint main(void) {");
        self.line("srand((unsigned)time(NULL));");
        for (index, cells) in self.program.state.iter().enumerate() {
            if let Some(length) = cells.length.filter(|&length| length > 0 && cells.initial.words[0] != 0) {
                self.line(format!(
                    "for (nat i = 0; i < {length}; i++) {}[i] = {};",
                    self.state[index],
                    literal(&cells.initial)
                ));
            }
        }
        let result = self.value(main);
        self.print(&self.program[main].of, &result);
        self.line("return 0;");
        self.line("}");
    }

    /// Prints a value on a line, as `run` does.
    fn print(&mut self, of: &Type, value: &str) {
        fn describe(of: &Type, value: &str, format: &mut String, arguments: &mut String) {
            match of {
                Type::Nat => {
                    *format += "%\" PRIu64 \"";
                    *arguments += &format!(", (nat){value}");
                }
                Type::Bool => {
                    *format += "%s";
                    *arguments += &format!(", {value} ? \"true\" : \"false\"");
                }
                Type::Tuple(parts) => {
                    for (field, part) in (1..).zip(parts.iter()) {
                        *format += if field == 1 { "(" } else { ", " };
                        describe(part, &format!("{value}._{field}"), format, arguments);
                    }
                    format.push(')');
                }
                Type::Unit | Type::Any => *format += "()",
            }
        }
        let (mut format, mut arguments) = (String::new(), String::new());
        describe(of, value, &mut format, &mut arguments);
        self.line(format!("printf(\"{format}\\n\"{arguments});"));
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Var(variable) => self.variables[&variable.slot].clone(),
            Atom::Value(value, _) => literal(value),
        }
    }

    /// Declares `name` with the value of `id`.
    fn declare(&mut self, name: &str, id: ExprId) {
        let of = self.c_type(&self.program[id].of);
        match deeper(|| self.direct(id)) {
            Some(value) => self.line(format!("{of} {name} = {value};")),
            None => {
                self.line(format!("{of} {name};"));
                self.expr(id, Target::Assign(name));
            }
        }
        // A value may be left unused in DEC, and C would warn of it.
        if self.out.ends_with("}\n") {
            self.line(format!("(void){name};"));
        } else {
            self.out.insert_str(self.out.len() - 1, &format!(" (void){name};"));
        }
    }

    /// A literal or a variable that holds the value of `id`.
    fn value(&mut self, id: ExprId) -> String {
        match &self.program[id].form {
            Form::Val(value) => literal(value),
            Form::Return { atom, .. } => self.atom(atom),
            _ => {
                let name = self.names.fresh("t", "");
                self.declare(&name, id);
                name
            }
        }
    }

    /// One C expression for `id`, to be used at once, unless it needs statements around its last operation.
    fn direct(&mut self, id: ExprId) -> Option<String> {
        Some(match &self.program[id].form {
            Form::Val(_) | Form::Return { .. } => self.value(id),
            Form::Apply { callee: Some(Callee { function, fuel }), arguments, .. } => {
                let fuel = self.program[*function]
                    .succ
                    .map(|_| fuel.map_or("fuel - 1".into(), |word| literal(&Literal::word(Type::Nat, word))));
                let arguments: Vec<String> =
                    fuel.into_iter().chain(arguments.iter().map(|&argument| self.value(argument))).collect();
                format!("{}({})", self.functions[function.0 as usize], arguments.join(", "))
            }
            Form::Modify { name, operation: Some(operation), atoms } => self.modify(*name, *operation, atoms),
            _ => return None,
        })
    }

    fn modify(&mut self, name: Symbol, operation: Operation, atoms: &[Atom]) -> String {
        let (of, mut parts) = (type_of_atoms(atoms), atoms.iter().map(|atom| self.atom(atom)).collect::<Vec<_>>());
        let whole = match &parts[..] {
            [_, _, ..] if operation == Operation::Outside => {
                format!("(({}){{{}}})", self.c_type(&of), parts.join(", "))
            }
            _ => parts[0].clone(),
        };
        if let (Type::Tuple(_), [pair]) = (&of, &parts[..]) {
            parts = vec![format!("{pair}._1"), format!("{pair}._2")];
        }
        let (program, state) = (self.program, self.state.clone());
        let place = |index: usize| match program.state[index].length {
            Some(length) => format!("{}[dec_index({}, {length})]", state[index], parts[0]),
            None => state[index].clone(),
        };
        match (operation, &self.program.symbols[name]) {
            (Operation::Builtin(builtin), _) => format!("dec_{}({})", builtin.name(), parts.join(", ")),
            (Operation::Tuple, _) => format!(
                "(({}){{{}}})",
                self.c_type(&of),
                atoms.iter().map(|it| self.atom(it)).collect::<Vec<_>>().join(", ")
            ),
            (Operation::Member(index), _) => format!("{whole}._{}", index + 1),
            (Operation::Get(index), _) => place(index),
            (Operation::Set(index), _) => {
                self.line(format!("{} = {};", place(index), parts[parts.len() - 1]));
                "0".into()
            }
            (Operation::Outside, "print") => {
                self.print(&of, &whole);
                "0".into()
            }
            (Operation::Outside, "random") => format!("dec_random({whole})"),
            (Operation::Outside, builtin @ ("read" | "clock")) => format!("dec_{builtin}()"),
            (Operation::Outside, _) => format!("{}({whole})", self.externs[&name]),
        }
    }

    /// A call of itself in tail position.
    fn again(&mut self, function: FunctionId, arguments: &[ExprId]) {
        let next: Vec<String> = arguments.iter().map(|_| self.names.fresh("next", "")).collect();
        next.iter().zip(arguments).for_each(|(name, &argument)| self.declare(name, argument));
        for (parameter, next) in self.program[function].parameters.iter().zip(next) {
            self.line(format!("{} = {next};", self.variables[&parameter.slot]));
        }
        self.line("fuel--;");
        self.line("goto again;");
        self.loops = true;
    }

    fn expr(&mut self, mut id: ExprId, target: Target<'_>) {
        loop {
            id = match (&self.program[id].form, target) {
                (Form::BindN(first, rest), _) => {
                    deeper(|| self.expr(*first, Target::Discard));
                    *rest
                }
                (Form::BindS(variable, value, rest), _) => {
                    let name = self.name(variable);
                    deeper(|| self.declare(&name, *value));
                    self.variables.insert(variable.slot, name);
                    *rest
                }
                (Form::BindMs { values, body, .. }, _) => {
                    for (variable, value) in values {
                        let name = self.name(variable);
                        self.line(format!("{} {name} = {}; (void){name};", variable.of, literal(value)));
                    }
                    *body
                }
                (Form::If(condition, yes, no), _) => {
                    let condition = deeper(|| self.direct(*condition).unwrap_or_else(|| self.value(*condition)));
                    for (head, branch) in [(format!("if ({condition}) {{"), yes), ("} else {".into(), no)] {
                        self.line(head);
                        deeper(|| self.expr(*branch, target));
                    }
                    return self.line("}");
                }
                (Form::Apply { callee: Some(Callee { function, fuel: None }), arguments, .. }, Target::Return) => {
                    return self.again(*function, arguments);
                }
                _ => break,
            };
        }
        match (self.direct(id).unwrap_or_default(), target) {
            (value, Target::Discard) if value == "0" => {}
            (value, Target::Discard) => self.line(format!("(void){value};")),
            (value, Target::Assign(name)) => self.line(format!("{name} = {value};")),
            (value, Target::Return) => self.line(format!("return {value};")),
        }
    }
}
