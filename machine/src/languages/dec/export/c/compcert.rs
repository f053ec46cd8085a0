//! Prints the tree as a Coq file that defines a `Csyntax.program`: translation (99).
//!
//! CompCert C lacks three things of C99, which are spelled out as CompCert's own front end would. A string is a global
//! array, a compound literal is a further variable, and a struct is returned through a pointer that comes first.
//! Every node has the type that `Ctyping` gives it.

use super::tree::{BlockId, Declared, Expr, Function, Global, Kind, Linkage, LocalId, Loop, Operator, Statement, Unit};
use crate::{
    languages::dec::syntax::program::{Literal, Type},
    runtime::builtin::Builtin,
    text::nesting::deeper,
};
use std::{collections::BTreeSet, fmt::Write};

struct Printer<'a> {
    unit: &'a Unit,
    /// The C names in use. Those made up here have a prime, which no other has.
    idents: BTreeSet<String>,
    texts: Vec<&'static str>,
    /// The variables of the function in hand, as pairs.
    variables: Vec<String>,
}

fn list(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    format!("[{}]", parts.into_iter().collect::<Vec<_>>().join(separator))
}

fn operation(operator: Operator) -> &'static str {
    match operator {
        Operator::Of(Builtin::Add) => "Oadd",
        Operator::Of(Builtin::Sub) => "Osub",
        Operator::Of(Builtin::Mul) => "Omul",
        Operator::Of(Builtin::Div) => "Odiv",
        Operator::Of(Builtin::Mod) => "Omod",
        Operator::Of(Builtin::BitAnd) => "Oand",
        Operator::Of(Builtin::BitOr) => "Oor",
        Operator::Of(Builtin::BitXor) => "Oxor",
        Operator::Of(Builtin::ShiftLeft) => "Oshl",
        Operator::Of(Builtin::ShiftRight) => "Oshr",
        Operator::Of(Builtin::Eq) => "Oeq",
        Operator::Of(Builtin::Lt) => "Olt",
        Operator::Of(Builtin::Le) => "Ole",
        Operator::NotEqual => "One",
        Operator::Greater => "Ogt",
        Operator::AtLeast => "Oge",
        Operator::Of(Builtin::Not | Builtin::And | Builtin::Or) => unreachable!("it has a node of its own"),
    }
}

/// The struct that a function returns, if it returns one.
fn returned_struct(function: &Function) -> Option<&Type> {
    if let Declared::Data(of @ Type::Tuple(_), _) = &function.result { Some(of) } else { None }
}

pub(super) fn print(unit: &Unit) -> String {
    let mut printer = Printer { unit, idents: BTreeSet::new(), texts: Vec::new(), variables: Vec::new() };
    let composites = list(unit.structs.iter().map(|of| printer.composite(of)), ";\n   ");
    let (mut body, mut definitions, mut public) = (String::new(), Vec::new(), Vec::new());
    let globals = unit.globals.iter().map(|it| (&it.name, &it.linkage, Ok(it)));
    for (name, linkage, defined) in globals.chain(unit.functions.iter().map(|it| (&it.name, &it.linkage, Err(it)))) {
        let (ident, value) = match (linkage, defined) {
            (Linkage::Unused, _) => continue,
            (_, Ok(global)) => (printer.ident(name), format!("Gvar ({})", printer.global(global))),
            (Linkage::Supplied(_), Err(function)) => {
                (printer.ident(name), format!("Gfun (external \"{name}\" {})", printer.signature(function)))
            }
            (_, Err(function)) => {
                _ = writeln!(body, "\nDefinition f_{name} : Csyntax.function := {}.", printer.function(function));
                (printer.ident(name), format!("Gfun (Internal f_{name})"))
            }
        };
        definitions.push(format!("({ident}, {value})"));
        public.extend((*linkage != Linkage::Static).then_some(ident));
    }
    for (index, text) in printer.texts.iter().enumerate() {
        let of = format!("(Tarray tchar {} noattr)", text.len() + 1);
        definitions.push(format!("(_text'{index}, Gvar (mkglobvar {of} (text \"{text}\") true false))"));
    }
    let (main, mut out) = (printer.ident("main"), format!("{}\n", include_str!("compcert.v")));
    for (number, ident) in (1..).zip(&printer.idents) {
        _ = writeln!(out, "Definition {ident} : ident := {number}%positive.");
    }
    for tag in unit.structs.iter().map(|of| &unit.tags[of]) {
        _ = writeln!(out, "Definition t_{tag} := Tstruct _{tag} noattr.");
    }
    _ = write!(
        out,
        "\nDefinition composites : list composite_definition :=\n  {composites}.\n\
         Definition environment : composite_env := accepted (build_composite_env composites).\n{body}\n\
         Definition definitions : list (ident * globdef Csyntax.fundef type) :=\n  {}.\n\n\
         Definition prog : Csyntax.program :=\n  accepted (make_program composites definitions {} {main}).\n",
        list(definitions, ";\n   "),
        list(public, "; ")
    );
    out
}

impl Printer<'_> {
    fn ident(&mut self, name: &str) -> String {
        self.idents.insert(format!("_{name}"));
        format!("_{name}")
    }

    fn of(&mut self, of: &Type) -> String {
        match of {
            Type::Tuple(_) => format!("t_{}", self.unit.tags[of]),
            _ => format!("t{of}"),
        }
    }

    fn declared(&mut self, of: &Declared) -> String {
        match of {
            Declared::Void => "Tvoid".into(),
            Declared::Int => "tint".into(),
            Declared::Text => "(tptr tchar)".into(),
            Declared::Data(of, _) => self.of(of),
        }
    }

    fn composite(&mut self, of: &Type) -> String {
        let field = |(number, of)| format!("Member_plain {} {}", self.ident(&format!("_{number}")), self.of(of));
        let fields = list((1..).zip(of.members()).map(field), "; ");
        format!("Composite {} Struct {fields} noattr", self.ident(&self.unit.tags[of]))
    }

    fn data(&mut self, value: &Literal) -> String {
        match value.of {
            Type::Nat => format!("[Init_int64 (Int64.repr {})]", value.words[0]),
            Type::Tuple(_) => {
                let fields = list(value.members().map(|it| format!("({}, {})", self.of(&it.of), self.data(&it))), "; ");
                format!("(laid_out environment {} {fields})", self.of(&value.of))
            }
            _ => format!("[Init_int8 (Int.repr {})]", value.words[0]),
        }
    }

    fn type_of_global(&mut self, global: &Global) -> String {
        let of = self.declared(&global.of);
        if global.length.is_some() { format!("(Tarray {of} {} noattr)", global.entries()) } else { of }
    }

    fn global(&mut self, global: &Global) -> String {
        let of = self.type_of_global(global);
        let data = match &global.initial {
            None => format!("[Init_space (sizeof environment {of})]"),
            Some(value) if global.length.is_none() => self.data(value),
            Some(value) => format!("(List.concat (repeat {} {}))", self.data(value), global.entries()),
        };
        format!("mkglobvar {of} {data} false false")
    }

    /// Each with its name and type.
    fn parameters<'f>(&mut self, function: &'f Function) -> Vec<(&'f str, String)> {
        let result = returned_struct(function).map(|of| ("result'", format!("(tptr {})", self.of(of))));
        let own = function.locals[..function.parameters].iter().map(|it| (&*it.name, self.declared(&it.of)));
        result.into_iter().chain(own).collect()
    }

    fn result(&mut self, function: &Function) -> String {
        if returned_struct(function).is_some() { "Tvoid".into() } else { self.declared(&function.result) }
    }

    /// The types of the parameters, and of the result.
    fn signature(&mut self, function: &Function) -> String {
        format!("{} {}", list(self.parameters(function).into_iter().map(|(_, of)| of), "; "), self.result(function))
    }

    fn function(&mut self, function: &Function) -> String {
        let parameters =
            self.parameters(function).into_iter().map(|(name, of)| format!("({}, {of})", self.ident(name)));
        let (parameters, mut body) = (list(parameters, "; "), String::new());
        self.block(function, BlockId(0), 2, &mut body);
        let (result, variables) = (self.result(function), list(std::mem::take(&mut self.variables), "; "));
        format!(
            "{{|\n  fn_return := {result};\n  fn_callconv := cc_default;\n  fn_params := {parameters};\n  \
             fn_vars := {variables};\n  fn_body := {body}\n|}}"
        )
    }

    fn variable(&mut self, name: &str, of: &str) -> String {
        format!("(Evar {} {of})", self.ident(name))
    }

    /// Adds a variable to the function.
    fn declare(&mut self, name: &str, of: &Declared) -> String {
        let (ident, of) = (self.ident(name), self.declared(of));
        self.variables.push(format!("({ident}, {of})"));
        self.variable(name, &of)
    }

    fn temporary(&mut self, of: &Type) -> String {
        self.declare(&format!("t'{}", self.variables.len()), &Declared::Data(of.clone(), None))
    }

    fn local(&mut self, function: &Function, local: LocalId) -> String {
        let of = self.declared(&function.locals[local.0].of);
        self.variable(&function.locals[local.0].name, &of)
    }

    fn field(&mut self, tuple: &str, index: usize, of: &Type) -> String {
        format!("(Efield {tuple} {} {})", self.ident(&format!("_{}", index + 1)), self.of(of))
    }

    /// An l-value, if it is one.
    fn place(&mut self, function: &Function, value: &Expr) -> Option<String> {
        Some(match &value.kind {
            Kind::Local(local) => self.local(function, *local),
            Kind::Global(global) | Kind::Entry(global, _) => {
                let global = &self.unit.globals[global.0];
                let of = self.type_of_global(global);
                match (self.variable(&global.name, &of), value.operands()) {
                    (table, [index]) => {
                        format!("(Eindex (load {table}) {} {})", self.expr(function, index), self.of(&value.of))
                    }
                    (cell, _) => cell,
                }
            }
            Kind::Member(tuple, index) => {
                let tuple = self.expr(function, tuple);
                self.field(&tuple, *index, &value.of)
            }
            _ => return None,
        })
    }

    fn expr(&mut self, function: &Function, value: &Expr) -> String {
        if let Some(place) = self.place(function, value) {
            return format!("(Evalof {place} {})", self.type_of_place(function, value));
        }
        let mut operands: Vec<String> = value.operands().iter().map(|operand| self.expr(function, operand)).collect();
        // What is narrower than `int` is promoted.
        let (all, of) = (
            operands.join(" "),
            if matches!(value.of, Type::Bool | Type::Unit) { "tint".into() } else { self.of(&value.of) },
        );
        match &value.kind {
            Kind::Literal(literal) => {
                format!("({} {})", if value.of == Type::Nat { "long" } else { "small" }, literal.words[0])
            }
            Kind::Text(text) => {
                self.texts.push(text);
                let name = format!("text'{}", self.texts.len() - 1);
                format!("(load {})", self.variable(&name, &format!("(Tarray tchar {} noattr)", text.len() + 1)))
            }
            Kind::Not(_) => format!("(Eunop Onotbool {all} {of})"),
            Kind::Binary(Operator::Of(Builtin::And), _) => format!("(Eseqand {all} {of})"),
            Kind::Binary(Operator::Of(Builtin::Or), _) => format!("(Eseqor {all} {of})"),
            Kind::Binary(operator, _) => format!("(Ebinop {} {all} {of})", operation(*operator)),
            Kind::Choice(_) => format!("(Econdition {all} {of})"),
            Kind::Tuple(members) => {
                let whole = format!("(load {})", self.temporary(&value.of));
                let mut fill = |(index, member): (usize, &Expr)| {
                    format!("(Ecomma (assign {} {}) ", self.field(&whole, index, &member.of), operands[index])
                };
                let opening: String = members.iter().enumerate().map(&mut fill).collect();
                format!("{opening}{whole}{}", format!(" {of})").repeat(members.len()))
            }
            Kind::Call(callee, _) => {
                let callee = &self.unit.functions[callee.0];
                let result = returned_struct(callee).map(|of| self.temporary(of));
                operands.splice(..0, result.iter().map(|result| format!("(Eaddrof {result} (tptr {of}))")));
                let signature = format!("(Tfunction {} cc_default)", self.signature(callee));
                let (name, operands) = (self.variable(&callee.name, &signature), list(operands, "; "));
                let call = format!("(Ecall (load {name}) (arguments {operands}) {})", self.result(callee));
                result.map_or_else(|| call.clone(), |result| format!("(Ecomma {call} (load {result}) {of})"))
            }
            Kind::Local(_) | Kind::Global(_) | Kind::Entry(..) | Kind::Member(..) => unreachable!("it is an l-value"),
        }
    }

    fn type_of_place(&mut self, function: &Function, place: &Expr) -> String {
        if let Kind::Local(local) = place.kind {
            self.declared(&function.locals[local.0].of)
        } else {
            self.of(&place.of)
        }
    }

    fn block(&mut self, function: &Function, block: BlockId, depth: usize, out: &mut String) {
        *out += "(sequence [";
        for (index, statement) in function.blocks[block.0].iter().enumerate() {
            _ = write!(out, "{}\n{}", if index > 0 { ";" } else { "" }, "  ".repeat(depth.min(40)));
            deeper(|| self.statement(function, statement, depth + 1, out));
        }
        *out += "])";
    }

    fn statement(&mut self, function: &Function, statement: &Statement, depth: usize, out: &mut String) {
        let mut declare = |local: &LocalId| self.declare(&function.locals[local.0].name, &function.locals[local.0].of);
        let (head, blocks): (String, &[_]) = match statement {
            Statement::Nothing => ("Sskip".into(), &[]),
            Statement::Declare(local, value) => match (declare(local), value) {
                (variable, Some(value)) => (format!("Sdo (assign {variable} {})", self.expr(function, value)), &[]),
                (_, None) => ("Sskip".into(), &[]),
            },
            Statement::Assign(place, value) => (
                format!(
                    "Sdo (assign {} {})",
                    self.place(function, place).unwrap_or_default(),
                    self.expr(function, value)
                ),
                &[],
            ),
            Statement::Evaluate(value) => (format!("Sdo {}", self.expr(function, value)), &[]),
            Statement::If(condition, yes, no) => {
                (format!("Sifthenelse {}", self.expr(function, condition)), &[*yes, *no])
            }
            Statement::For(Loop::Forever, body) => ("Sfor Sskip (small 1) Sskip".into(), &[*body]),
            Statement::For(Loop::Down(counter), body) => {
                let it = self.local(function, *counter);
                (
                    format!("Sfor Sskip (Ebinop Ogt (load {it}) (long 0) tint) (Sdo (Epostincr Decr {it} tnat))"),
                    &[*body],
                )
            }
            Statement::For(Loop::Up(counter, end), body) => {
                let (it, end) = (declare(counter), self.expr(function, end));
                let test = format!("(Ebinop Olt (load {it}) {end} tint)");
                (format!("Sfor (Sdo (assign {it} (long 0))) {test} (Sdo (Epostincr Incr {it} tnat))"), &[*body])
            }
            Statement::Continue => ("Scontinue".into(), &[]),
            Statement::Return(None) => ("Sreturn None".into(), &[]),
            Statement::Return(Some(value)) if returned_struct(function).is_some() => {
                let of = self.of(&value.of);
                let place = format!("(Ederef (load {}) {of})", self.variable("result'", &format!("(tptr {of})")));
                (format!("Ssequence (Sdo (assign {place} {})) (Sreturn None)", self.expr(function, value)), &[])
            }
            Statement::Return(Some(value)) => (format!("Sreturn (Some {})", self.expr(function, value)), &[]),
        };
        *out += &head;
        for &block in blocks {
            out.push(' ');
            self.block(function, block, depth, out);
        }
    }
}
