//! The translation to Gallina, after Section 7: a state monad in which being stuck is `None`.

mod example;
mod records;

use crate::{
    languages::dec::{
        rules::machine::Dec,
        syntax::program::{
            AliasId, Atom, Callee, ExprId, Form, FunctionId, Literal, Operation, Program, Role, Spelling, Type,
            Variable, type_of_atoms,
        },
    },
    runtime::{builtin::Builtin, effect::Datum, state::State},
    text::{mangle::Names, nesting::deeper},
};
use records::{Field, Records};
use rustc_hash::FxHashMap;
use std::fmt::Write;

const OPENING: &str = include_str!("opening.v");
const TABLES: &str = include_str!("tables.v");
const MONAD: &str = include_str!("monad.v");

struct Writer<'a> {
    program: &'a Program,
    functions: Vec<String>,
    state: Vec<String>,
    constants: Vec<String>,
    aliases: Vec<String>,
    /// The operations of the world outside: each one's name in DEC, its types and its name here.
    outside: Vec<(&'a str, Type, Type, String)>,
    /// Their indices, by name and by the type that they take.
    outside_by_use: FxHashMap<(&'a str, Type), usize>,
    names: Names,
    /// By slot.
    variables: FxHashMap<u32, String>,
    out: String,
}

fn coq_type(of: &Type) -> String {
    match of {
        Type::Nat => "N".into(),
        Type::Tuple(parts) => format!("({})", parts.iter().map(coq_type).collect::<Vec<_>>().join(" * ")),
        other => other.to_string(),
    }
}

fn coq_value(datum: &Datum) -> String {
    datum.to_string().replace("()", "tt")
}

pub(crate) fn export(mut machine: Dec, main: ExprId, state: &mut State) -> String {
    let (loaded, mut names) = (machine.loaded.clone(), Names::default());
    let program = &loaded.program;
    let declared = program.externs.iter().map(|it| (&program.symbols[it.name], it.from.clone(), it.to.clone()));
    let used = program.exprs.iter().filter_map(|expr| match &expr.form {
        Form::Modify { name, operation: Some(Operation::Outside), atoms } => {
            Some((&program.symbols[*name], type_of_atoms(atoms), expr.of.clone()))
        }
        _ => None,
    });
    let (mut outside, mut outside_by_use) = (Vec::new(), FxHashMap::default());
    for (name, from, to) in declared.chain(used.clone()) {
        outside_by_use.entry((name, from.clone())).or_insert_with(|| {
            outside.push((name, from, to, names.fresh("", name)));
            outside.len() - 1
        });
    }
    let mut writer = Writer {
        program,
        functions: program.functions.iter().map(|it| names.fresh("fn_", &program.symbols[it.name])).collect(),
        state: program.state.iter().map(|it| names.fresh("", &program.symbols[it.name])).collect(),
        constants: program.constants.names().map(|it| names.fresh("const_", &program.symbols[it])).collect(),
        aliases: program.aliases.names().map(|it| names.fresh("type_", &program.symbols[it])).collect(),
        outside,
        outside_by_use,
        names: Names::default(),
        variables: FxHashMap::default(),
        out: OPENING.into(),
    };
    writer.abbreviations();
    let records = writer.world();
    (0..program.functions.len() as u32).for_each(|function| writer.function(FunctionId(function)));
    _ = write!(writer.out, "\nDefinition main : M {} :=", coq_type(&program[main].of));
    writer.body(main, 1);
    writer.out += ".\n";
    if used.count() == 0 {
        writer.out += &example::of_run(&mut machine, state, &records);
    }
    writer.out + if writer.outside.is_empty() { "" } else { "\nEnd Program.\n" }
}

impl Writer<'_> {
    fn literal(&self, literal: &Literal) -> String {
        match literal.spelling {
            Spelling::Constant(index) => self.constants[index].clone(),
            Spelling::Hexadecimal => format!("{:#x}", literal.words[0]),
            Spelling::Plain => coq_value(&literal.datum()),
        }
    }

    fn declared_type(&self, of: &Type, alias: Option<AliasId>) -> String {
        alias.map_or_else(|| coq_type(of), |AliasId(index)| self.aliases[index as usize].clone())
    }

    fn abbreviations(&mut self) {
        for ((_, of), name) in self.program.aliases.all.iter().zip(&self.aliases) {
            _ = write!(self.out, "\nDefinition {name} : Set := {}.", coq_type(of));
        }
        for ((_, value), name) in self.program.constants.all.iter().zip(&self.constants) {
            self.out += &format!("\nDefinition {name} : {} := {}.", coq_type(&value.of), self.literal(value));
        }
        self.out += if self.aliases.is_empty() && self.constants.is_empty() { "" } else { "\n" };
    }

    /// The state `W`, the monad over it, and the operations on it.
    fn world(&mut self) -> Records {
        if self.program.state.iter().any(|cells| cells.length.is_some()) {
            self.out += TABLES;
        }
        let mut fields = Vec::new();
        for (cells, name) in self.program.state.iter().zip(&self.state) {
            let (of, initial) = (coq_type(&cells.initial.of), self.literal(&cells.initial));
            let (of, initial) =
                if cells.length.is_some() { (format!("table {of}"), "unwritten".into()) } else { (of, initial) };
            fields.push(Field { name: format!("state_{name}"), of, initial });
        }
        if !self.outside.is_empty() {
            self.out += "\nSection Program.\n\n(* The world outside, and the external functions on it. *)\nVariable World : Type.\nVariable world_at_start : World.\n";
            for (_, from, to, name) in &self.outside {
                _ = writeln!(
                    self.out,
                    "Variable ext_{name} : World -> {} -> World * {}.",
                    coq_type(from),
                    coq_type(to)
                );
            }
            fields.push(Field { name: "world".into(), of: "World".into(), initial: "world_at_start".into() });
        }
        let records = Records::new(fields);
        _ = writeln!(self.out, "{}{MONAD}", records.declarations());
        for (index, (cells, name)) in self.program.state.iter().zip(&self.state).enumerate() {
            let of = coq_type(&cells.initial.of);
            _ = match cells.length {
                None => writeln!(
                    self.out,
                    "Definition get_{name} (_ : unit) : M {of} := fun w => Some (w, state_{name} w).\n\
                     Definition set_{name} (v : {of}) : M unit := fun w => Some ({}, tt).",
                    records.with(index, "v")
                ),
                Some(length) => writeln!(
                    self.out,
                    "Definition get_{name} (i : N) : M {of} := fun w =>\n  if i <? {length} then Some (w, entry (state_{name} w) i {}) else None.\n\
                     Definition set_{name} (p : N * {of}) : M unit := fun w =>\n  if fst p <? {length} then Some ({}, tt) else None.",
                    self.literal(&cells.initial),
                    records.with(index, &format!("(with_entry (state_{name} w) p)"))
                ),
            };
        }
        for (_, from, to, name) in &self.outside {
            let (from, to, next) = (coq_type(from), coq_type(to), records.with(self.state.len(), "after"));
            _ = writeln!(
                self.out,
                "Definition do_{name} (a : {from}) : M {to} := fun w =>\n  let (after, b) := ext_{name} (world w) a in Some ({next}, b)."
            );
        }
        records
    }

    fn name(&mut self, variable: &Variable) -> String {
        let name = self.names.fresh("v_", self.program.symbols[variable.name].trim_start_matches('%'));
        self.variables.insert(variable.slot, name.clone());
        name
    }

    /// The state is a last parameter, so that strict evaluation unfolds a call only when it runs.
    fn function(&mut self, id: FunctionId) {
        let function = &self.program[id];
        self.names = Names::default();
        let parameters: String = function
            .parameters
            .iter()
            .map(|it| format!(" ({} : {})", self.name(it), self.declared_type(&it.of, it.alias())))
            .collect();
        let (name, result) =
            (&self.functions[id.0 as usize], self.declared_type(&function.result, function.result_alias));
        match function.succ {
            None => _ = write!(self.out, "\nDefinition {name}{parameters} : M {result} := fun w => ("),
            Some(_) => {
                _ = write!(
                    self.out,
                    "\nFixpoint {name} (fuel : Fuel){parameters} {{struct fuel}} : M {result} := fun w => (\n  match fuel with\n  | Zero =>"
                )
            }
        }
        self.body(function.zero, if function.succ.is_some() { 2 } else { 1 });
        if let Some(succ) = function.succ {
            self.out += "\n  | Succ less =>";
            self.body(succ, 2);
            self.out += "\n  end";
        }
        self.out += ") w.\n";
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Var(variable) => self.variables[&variable.slot].clone(),
            Atom::Value(value, _) => self.literal(value),
        }
    }

    fn new_line(&mut self, indent: usize) {
        _ = write!(self.out, "\n{}", "  ".repeat(indent.min(30)));
    }

    /// `name <- id ;;`
    fn bind(&mut self, name: &str, id: ExprId, indent: usize) {
        self.new_line(indent);
        _ = write!(self.out, "{name} <- ");
        match self.direct(id) {
            Some(call) => self.out += &call,
            None => {
                self.out.push('(');
                deeper(|| self.body(id, indent + 1));
                self.out.push(')');
            }
        }
        self.out += " ;;";
    }

    /// The slot of a pattern's tuple and an index, if the expression is that member of it.
    fn member(&self, id: ExprId) -> Option<(u32, usize)> {
        let Form::Modify { operation: Some(Operation::Member(index)), atoms, .. } = &self.program[id].form else {
            return None;
        };
        if let [Atom::Var(Variable { role: Role::Pattern(_), slot, .. })] = atoms[..] {
            Some((slot, *index))
        } else {
            None
        }
    }

    /// If `tuple` is a pattern's, names all the members that the `bindS`s from `rest` on take, by one `let`.
    fn take_apart(&mut self, tuple: &Variable, mut rest: ExprId, indent: usize) {
        let (Role::Pattern(_), Type::Tuple(members)) = (tuple.role, &tuple.of) else { return };
        let mut names = vec![String::from("_"); members.len()];
        while let Form::BindS(variable, value, next) = &self.program[rest].form
            && let Some((slot, index)) = self.member(*value)
        {
            if slot == tuple.slot {
                names[index] = self.name(variable);
            }
            rest = *next;
        }
        self.new_line(indent);
        _ = write!(self.out, "let '({}) := {} in", names.join(", "), self.variables[&tuple.slot]);
    }

    fn pure(&self, id: ExprId) -> Option<String> {
        match &self.program[id].form {
            Form::Val(value) => Some(self.literal(value)),
            Form::Return { atom, .. } => Some(self.atom(atom)),
            _ => None,
        }
    }

    fn value(&mut self, id: ExprId, indent: usize) -> String {
        self.pure(id).unwrap_or_else(|| {
            let name = self.names.fresh("t", "");
            self.bind(&name, id, indent);
            name
        })
    }

    fn call(&self, Callee { function, fuel }: Callee, arguments: Vec<String>) -> String {
        let fuel =
            self.program[function].succ.map(|_| fuel.map_or("(less tt)".into(), |fuel| format!("(fuel_of {fuel})")));
        [self.functions[function.0 as usize].clone()]
            .into_iter()
            .chain(fuel)
            .chain(arguments)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// One application for `id`, if it needs no `bind`.
    fn direct(&self, id: ExprId) -> Option<String> {
        match &self.program[id].form {
            Form::Apply { callee, arguments, .. } => {
                Some(self.call((*callee)?, arguments.iter().map(|&it| self.pure(it)).collect::<Option<_>>()?))
            }
            Form::Modify { name, operation, atoms } => {
                let (of, parts) = (type_of_atoms(atoms), atoms.iter().map(|atom| self.atom(atom)).collect::<Vec<_>>());
                let function = match (*operation)? {
                    Operation::Builtin(Builtin::Eq) if matches!(&of, Type::Tuple(parts) if parts[0] == Type::Bool) => {
                        "dec_iff".into()
                    }
                    Operation::Builtin(builtin) => format!("dec_{}", builtin.name().replace('.', "_")),
                    Operation::Tuple => "ret".into(),
                    Operation::Member(index) => {
                        let members: Vec<&str> =
                            (0..of.members().len()).map(|it| if it == index { "m" } else { "_" }).collect();
                        return Some(format!("ret (let '({}) := ({}) in m)", members.join(", "), parts.join(", ")));
                    }
                    Operation::Get(index) => format!("get_{}", self.state[index]),
                    Operation::Set(index) => format!("set_{}", self.state[index]),
                    Operation::Outside => {
                        format!("do_{}", self.outside[*self.outside_by_use.get(&(&self.program.symbols[*name], of))?].3)
                    }
                };
                Some(if let [only] = &parts[..] {
                    format!("{function} {only}")
                } else {
                    format!("{function} ({})", parts.join(", "))
                })
            }
            _ => self.pure(id).map(|value| format!("ret {value}")),
        }
    }

    /// Θe (97).
    fn body(&mut self, mut id: ExprId, indent: usize) {
        let last = loop {
            id = match &self.program[id].form {
                Form::BindN(first, rest) => {
                    self.bind("_", *first, indent);
                    *rest
                }
                Form::BindS(variable, value, rest) if self.member(*value).is_some() => {
                    self.take_apart(variable, *rest, indent);
                    *rest
                }
                Form::BindS(variable, value, rest) => {
                    let name = self.name(variable);
                    self.bind(&name, *value, indent);
                    self.variables.insert(variable.slot, name);
                    self.take_apart(variable, *rest, indent);
                    *rest
                }
                Form::BindMs { values, body, .. } => {
                    for (variable, value) in values {
                        let name = self.name(variable);
                        self.new_line(indent);
                        self.out += &format!("{name} <- ret {} ;;", self.literal(value));
                    }
                    *body
                }
                Form::If(condition, yes, no) => {
                    let condition = self.value(*condition, indent);
                    for (head, branch) in [(format!("(if {condition} then"), yes), ("else".into(), no)] {
                        self.new_line(indent);
                        self.out += &head;
                        deeper(|| self.body(*branch, indent + 1));
                    }
                    return self.out.push(')');
                }
                Form::Apply { callee: Some(callee), arguments, .. } => {
                    let arguments = arguments.iter().map(|&argument| self.value(argument, indent)).collect();
                    break self.call(*callee, arguments);
                }
                _ => break self.direct(id).unwrap_or_default(),
            };
        };
        self.new_line(indent);
        self.out += &last;
    }
}
