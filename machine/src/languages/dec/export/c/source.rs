//! Prints the tree as C99.

use super::tree::{
    BlockId, Declared, Expr, Function, Global, Kind, Linkage, LocalId, Loop, Operator, Service, Statement, Unit,
};
use crate::{
    languages::dec::syntax::{
        operators,
        program::{AliasId, Literal, Spelling, Type},
    },
    runtime::builtin::Builtin,
    text::nesting::deeper,
};
use std::fmt::Write;

pub(super) const NOTICE: &str = "/* Translated from DEC by rhodec. */\n";

const FUEL_ENDS_IT: &str = "
/* Fuel ends every recursion, if only by being stuck. */
#if defined(__GNUC__) && __GNUC__ >= 12
#pragma GCC diagnostic ignored \"-Winfinite-recursion\"
#endif
";

pub(super) fn header(unit: &Unit) -> String {
    let guard = &unit.guard;
    let mut out = format!("{NOTICE}#ifndef {guard}\n#define {guard}\n\n#include <stdbool.h>\n#include <stdint.h>\n");
    out += &unit.abbreviations();
    for function in unit.functions.iter().filter(|function| function.linkage == Linkage::Public) {
        _ = writeln!(out, "\n{}{};", comment(&function.comment), unit.signature(function));
    }
    out += "\n/* The following are yours to define. */\n";
    for function in &unit.functions {
        let Linkage::Supplied(service) = &function.linkage else { continue };
        let purpose = match service {
            Service::Stuck => "Called on an overflow, or an index out of range. It should not return.",
            Service::Print(_) => "Shows a value.",
            Service::Read => "The next number of the input.",
            Service::Random => "A number below `bound`, or any number if that is 0.",
            Service::Clock => "The time, in milliseconds.",
            Service::Extern => "",
        };
        _ = writeln!(out, "\n{}{};", comment(purpose), unit.signature(function));
    }
    out + "\n#endif\n"
}

pub(super) fn module(unit: &Unit, name: &str) -> String {
    format!("{NOTICE}#include \"{name}.h\"\n{}", unit.definitions())
}

fn comment(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("/* {text} */\n") }
}

/// Lines with a blank one before them, if there are any.
pub(super) fn paragraph(lines: impl Iterator<Item = String>) -> String {
    let lines: String = lines.map(|line| line + "\n").collect();
    if lines.is_empty() { lines } else { format!("\n{lines}") }
}

fn listed(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

fn linkage(linkage: &Linkage) -> &'static str {
    if *linkage == Linkage::Static { "static " } else { "" }
}

/// Whether C gives it the type `int`, and not one of 64 bits.
fn is_int(value: &Expr) -> bool {
    match &value.kind {
        Kind::Literal(literal) => {
            !matches!(literal.spelling, Spelling::Constant(_)) && i32::try_from(literal.words[0]).is_ok()
        }
        Kind::Choice(operands) => operands[1..].iter().all(is_int),
        _ => false,
    }
}

fn mark(operator: Operator) -> &'static str {
    match operator {
        Operator::Of(Builtin::And) => "&&",
        Operator::Of(Builtin::Or) => "||",
        Operator::Of(builtin) => operators::Operator::for_operation(builtin, false).map_or("", |it| it.mark),
        Operator::NotEqual => "!=",
        Operator::Greater => ">",
        Operator::AtLeast => ">=",
    }
}

/// Whether one operation can stand bare as an operand of another: where C's precedence is right, and also well known.
fn reads_plainly(inner: Operator, outer: Operator, is_left: bool) -> bool {
    let rank = |operator| match operator {
        Operator::Of(Builtin::Mul | Builtin::Div | Builtin::Mod) => Some(3),
        Operator::Of(Builtin::Add | Builtin::Sub) => Some(2),
        Operator::Of(Builtin::And | Builtin::Or) => Some(0),
        _ => operator.compares().then_some(1),
    };
    match (rank(inner), rank(outer)) {
        (Some(inner), Some(outer)) if inner != outer => inner > outer,
        (Some(2), Some(2)) => is_left,
        _ => is_left && inner == outer && !inner.compares(),
    }
}

impl Unit {
    fn type_name(&self, of: &Type) -> String {
        match of {
            Type::Nat => "uint64_t".into(),
            Type::Bool => "bool".into(),
            Type::Tuple(_) => format!("struct {}", self.tags[of]),
            Type::Unit | Type::Any => "unsigned char".into(),
        }
    }

    fn declaration(&self, of: &Declared, name: &str) -> String {
        match of {
            Declared::Void => format!("void {name}"),
            Declared::Int => format!("int {name}"),
            Declared::Text => format!("const char *{name}"),
            Declared::Data(_, Some(AliasId(alias))) => format!("{} {name}", self.aliases[*alias as usize].0),
            Declared::Data(of, None) => format!("{} {name}", self.type_name(of)),
        }
    }

    /// With `is_wide`, a number has 64 bits. A tuple is an initialiser.
    fn literal(&self, literal: &Literal, is_wide: bool) -> String {
        let word = literal.words[0];
        let digits = if literal.spelling == Spelling::Hexadecimal { format!("{word:#x}") } else { word.to_string() };
        match (&literal.of, literal.spelling) {
            (Type::Tuple(_), _) => {
                format!("{{{}}}", listed(literal.members().map(|member| self.literal(&member, false))))
            }
            (Type::Nat | Type::Bool, Spelling::Constant(index)) => self.constants[index].0.clone(),
            (Type::Bool, _) => (word == 1).to_string(),
            _ if word == u64::MAX => "UINT64_MAX".into(),
            _ if is_wide || i32::try_from(word).is_err() => format!("UINT64_C({digits})"),
            _ => digits,
        }
    }

    /// The constants, structs and type names.
    pub(super) fn abbreviations(&self) -> String {
        let scalars = self.constants.iter().filter(|(_, value)| matches!(value.of, Type::Nat | Type::Bool));
        let mut out = paragraph(scalars.map(|(name, value)| format!("#define {name} {}", self.literal(value, true))));
        out += &paragraph(self.structs.iter().map(|of| {
            let fields =
                (1..).zip(of.members()).map(|(number, member)| format!(" {} _{number};", self.type_name(member)));
            format!("{} {{{} }};", self.type_name(of), fields.collect::<String>())
        }));
        out + &paragraph(self.aliases.iter().map(|(name, of)| format!("typedef {} {name};", self.type_name(of))))
    }

    pub(super) fn signature(&self, function: &Function) -> String {
        let parameters =
            listed(function.locals[..function.parameters].iter().map(|it| self.declaration(&it.of, &it.name)));
        let parameters = if parameters.is_empty() { "void" } else { &parameters };
        format!("{}{}({parameters})", linkage(&function.linkage), self.declaration(&function.result, &function.name))
    }

    fn global(&self, global: &Global) -> String {
        let length =
            global.length.as_ref().map(|it| if it.words[0] == 0 { "1".into() } else { self.literal(it, false) });
        let initial = global.initial.as_ref().map(|it| self.literal(it, false));
        let rest = match (length, initial) {
            (None, None) => String::new(),
            (None, Some(value)) => format!(" = {value}"),
            (Some(length), None) => format!("[{length}]"),
            (Some(length), Some(value)) => {
                format!("[{length}] = {{{}}}", listed((0..global.entries()).map(|_| value.clone())))
            }
        };
        format!("{}{}{rest};", linkage(&global.linkage), self.declaration(&global.of, &global.name))
    }

    /// The variables and the functions.
    pub(super) fn definitions(&self) -> String {
        let mut out =
            paragraph(self.globals.iter().filter(|it| it.linkage != Linkage::Unused).map(|it| self.global(it)));
        out += if self.looks_endless { FUEL_ENDS_IT } else { "" };
        for function in self.functions.iter().filter(|function| function.is_defined()) {
            _ = writeln!(out, "\n{}{} {{", comment(&function.comment), self.signature(function));
            Printer { unit: self, function, out: &mut out }.block(BlockId(0), 1);
            out += "}\n";
        }
        out
    }
}

struct Printer<'a> {
    unit: &'a Unit,
    function: &'a Function,
    out: &'a mut String,
}

impl<'a> Printer<'a> {
    fn name(&self, local: LocalId) -> &'a str {
        &self.function.locals[local.0].name
    }

    fn list(&self, values: &[Expr]) -> String {
        listed(values.iter().map(|value| self.expr(value)))
    }

    /// It can stand after `!` or a cast, or before a dot.
    fn tight(&self, value: &Expr) -> String {
        if matches!(value.kind, Kind::Binary(..) | Kind::Choice(_)) {
            format!("({})", self.expr(value))
        } else {
            self.expr(value)
        }
    }

    fn binary(&self, operator: Operator, [left, right]: &[Expr; 2]) -> String {
        let operand = |value: &Expr, is_left| match value.kind {
            Kind::Binary(inner, _) if reads_plainly(inner, operator, is_left) => self.expr(value),
            Kind::Not(_) if operator.compares() => format!("({})", self.expr(value)),
            _ => self.tight(value),
        };
        let shifts = matches!(operator, Operator::Of(Builtin::ShiftLeft | Builtin::ShiftRight));
        let left = match &left.kind {
            _ if operator.gives_bool() || !is_int(left) || !shifts && !is_int(right) => operand(left, true),
            Kind::Literal(literal) => self.unit.literal(literal, true),
            _ => format!("(uint64_t){}", self.tight(left)),
        };
        format!("{left} {} {}", mark(operator), operand(right, false))
    }

    fn initialiser(&self, value: &Expr) -> String {
        let Kind::Tuple(members) = &value.kind else { return self.expr(value) };
        format!("{{{}}}", listed(members.iter().map(|member| self.initialiser(member))))
    }

    fn expr(&self, value: &Expr) -> String {
        let unit = self.unit;
        match &value.kind {
            Kind::Literal(literal) => unit.literal(literal, false),
            Kind::Text(text) => format!("\"{text}\""),
            Kind::Local(local) => self.name(*local).into(),
            Kind::Global(global) => unit.globals[global.0].name.clone(),
            Kind::Entry(table, index) => format!("{}[{}]", unit.globals[table.0].name, self.expr(index)),
            Kind::Member(tuple, index) => format!("{}._{}", self.tight(tuple), index + 1),
            Kind::Tuple(_) => format!("({}){}", unit.type_name(&value.of), self.initialiser(value)),
            Kind::Not(operand) => format!("!{}", self.tight(operand)),
            Kind::Binary(operator, operands) => self.binary(*operator, operands),
            Kind::Choice(operands) => {
                let inner = |it: &Expr| if matches!(it.kind, Kind::Choice(_)) { self.tight(it) } else { self.expr(it) };
                format!("{} ? {} : {}", inner(&operands[0]), inner(&operands[1]), self.expr(&operands[2]))
            }
            Kind::Call(function, arguments) => format!("{}({})", unit.functions[function.0].name, self.list(arguments)),
        }
    }

    fn line(&mut self, depth: usize, text: &str) {
        _ = writeln!(self.out, "{}{text}", "    ".repeat(depth.min(20)));
    }

    fn block(&mut self, block: BlockId, depth: usize) {
        for statement in &self.function.blocks[block.0] {
            let last_line = deeper(|| self.statement(statement, depth));
            self.line(depth, &last_line);
        }
    }

    /// Prints all but its last line, and gives that.
    fn statement(&mut self, statement: &'a Statement, depth: usize) -> String {
        let declared = |local: LocalId| self.unit.declaration(&self.function.locals[local.0].of, self.name(local));
        let (head, body) = match statement {
            Statement::Nothing => return ";".into(),
            Statement::Declare(local, None) => return format!("{};", declared(*local)),
            Statement::Declare(local, Some(value)) => {
                return format!("{} = {};", declared(*local), self.initialiser(value));
            }
            Statement::Assign(place, value) => return format!("{} = {};", self.expr(place), self.expr(value)),
            Statement::Evaluate(call @ Expr { kind: Kind::Call(..), .. }) => return format!("{};", self.expr(call)),
            Statement::Evaluate(value) => return format!("(void){};", self.tight(value)),
            Statement::Continue => return "continue;".into(),
            Statement::Return(None) => return "return;".into(),
            Statement::Return(Some(value)) => return format!("return {};", self.expr(value)),
            Statement::If(..) => return self.conditional(statement, depth),
            Statement::For(Loop::Forever, _) => return "for (;;) {}".into(),
            Statement::For(Loop::Down(counter), body) => (format!("; {0} > 0; {0}--", self.name(*counter)), body),
            Statement::For(Loop::Up(counter, end), body) => {
                (format!("{} = 0; {1} < {2}; {1}++", declared(*counter), self.name(*counter), self.expr(end)), body)
            }
        };
        self.line(depth, &format!("for ({head}) {{"));
        self.block(*body, depth + 1);
        "}".into()
    }

    fn conditional(&mut self, mut statement: &'a Statement, depth: usize) -> String {
        let mut before = "";
        while let Statement::If(condition, yes, no) = statement {
            self.line(depth, &format!("{before}if ({}) {{", self.expr(condition)));
            self.block(*yes, depth + 1);
            match &self.function.blocks[no.0][..] {
                [next @ Statement::If(..)] => (statement, before) = (next, "} else "),
                [] => break,
                _ => {
                    self.line(depth, "} else {");
                    self.block(*no, depth + 1);
                    break;
                }
            }
        }
        "}".into()
    }
}
