//! The translation to Gallina, after Section 7: a state monad in which being stuck is `None`.

use super::records::{Field, Records};
use crate::{
    engine::{
        drive::{Engine, Pause},
        inspect::Inspect,
        rules::Rules,
    },
    languages::dec::{
        rules::machine::Dec,
        syntax::program::{
            Atom, Callee, ExprId, Form, FunctionId, Literal, Operation, Program, Type, Variable, type_of_atoms,
        },
    },
    runtime::{builtin::Builtin, effect::NoHost, state::State},
    text::{mangle::Names, nesting::deeper},
};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// A longer run gets no `Example`.
const MOST_STEPS: u64 = 20_000_000;
/// More fuel than this is not built in advance, but as lazy evaluation asks for it.
const MOST_EAGER_FUEL: u64 = 2_000_000;

const OPENING: &str = "(* Translated from DEC by rhodec. *)
Require Import NArith.
Open Scope N_scope.
Set Warnings \"-non-recursive\".

(* The fuel p + rest. Lazy evaluation builds only as much of it as a run uses. *)
Fixpoint fuel_above (p : positive) (rest : nat) : nat :=
  match p with
  | xH => S rest
  | xO half => fuel_above half (fuel_above half rest)
  | xI half => S (fuel_above half (fuel_above half rest))
  end.
Definition fuel_of (n : N) : nat := match n with N0 => O | Npos p => fuel_above p O end.
";

const MONAD: &str = "
(* A computation that is stuck gives None. *)
Definition M (A : Type) : Type := W -> option (W * A).
Definition ret {A : Type} (a : A) : M A := fun w => Some (w, a).
Definition stuck {A : Type} : M A := fun _ => None.
Definition bind {A B : Type} (m : M A) (k : A -> M B) : M B :=
  fun w => match m w with Some (w', a) => k a w' | None => None end.
Local Notation \"x <- m ;; k\" := (bind m (fun x => k)) (at level 61, m at next level, right associativity).

Definition checked (n : N) : M N := if n <? 2 ^ 64 then ret n else stuck.
Definition dec_add (p : N * N) : M N := checked (fst p + snd p).
Definition dec_sub (p : N * N) : M N := ret (fst p - snd p).
Definition dec_mul (p : N * N) : M N := checked (fst p * snd p).
Definition dec_div (p : N * N) : M N := ret (fst p / snd p).
Definition dec_mod (p : N * N) : M N := ret (if snd p =? 0 then fst p else fst p mod snd p).
Definition dec_eq (p : N * N) : M bool := ret (fst p =? snd p).
Definition dec_lt (p : N * N) : M bool := ret (fst p <? snd p).
Definition dec_le (p : N * N) : M bool := ret (fst p <=? snd p).
Definition dec_not (b : bool) : M bool := ret (negb b).
Definition dec_and (p : bool * bool) : M bool := ret (andb (fst p) (snd p)).
Definition dec_or (p : bool * bool) : M bool := ret (orb (fst p) (snd p)).
Definition dec_iff (p : bool * bool) : M bool := ret (if fst p then snd p else negb (snd p)).
";

struct Writer<'a> {
    program: &'a Program,
    functions: Vec<String>,
    state: Vec<String>,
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

fn literal(literal: &Literal) -> String {
    literal.datum().to_string().replace("()", "tt")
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
        outside,
        outside_by_use,
        names: Names::default(),
        variables: FxHashMap::default(),
        out: OPENING.into(),
    };
    writer.world();
    (0..program.functions.len() as u32).for_each(|function| writer.function(FunctionId(function)));
    _ = write!(writer.out, "\nDefinition main : M {} :=", coq_type(&program[main].of));
    writer.body(main, 1);
    writer.out += ".\n";
    if used.count() == 0 {
        writer.example(&mut machine, state);
    }
    writer.out + if writer.outside.is_empty() { "" } else { "\nEnd Program.\n" }
}

impl Writer<'_> {
    /// The state `W`, the monad over it, and the operations on it.
    fn world(&mut self) {
        let mut fields = Vec::new();
        for (cells, name) in self.program.state.iter().zip(&self.state) {
            let (of, initial) = (coq_type(&cells.initial.of), literal(&cells.initial));
            let (of, initial) = if cells.length.is_some() {
                (format!("N -> {of}"), format!("(fun _ => {initial})"))
            } else {
                (of, initial)
            };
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
                    "Definition get_{name} (i : N) : M {of} := fun w => if i <? {length} then Some (w, state_{name} w i) else None.\n\
                     Definition set_{name} (p : N * {of}) : M unit := fun w =>\n  if fst p <? {length} then Some ({}, tt) else None.",
                    records.with(index, &format!("(fun i => if i =? fst p then snd p else state_{name} w i)"))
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
    }

    /// States what the machine gives, for Coq to check by computation.
    fn example(&mut self, machine: &mut Dec, state: &mut State) {
        machine.begin(state, 0);
        let result = match machine.drive(state, &mut NoHost, MOST_STEPS, &[]) {
            Pause::Done => {
                format!("Some {}", machine.result(state).map_or(String::new(), |it| it.to_string()).replace("()", "tt"))
            }
            Pause::Halted(_) => "None".into(),
            _ => {
                return self.out +=
                    &format!("\n(* No Example: the machine has no result within {MOST_STEPS} steps. *)\n");
            }
        };
        let tactic = if self.program.functions.iter().any(|function| function.fuel > MOST_EAGER_FUEL) {
            "lazy"
        } else {
            "vm_compute"
        };
        _ = writeln!(
            self.out,
            "\nExample result : option_map snd (main initial) = {result}.\nProof. {tactic}. reflexivity. Qed."
        );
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
        let parameters: String =
            function.parameters.iter().map(|it| format!(" ({} : {})", self.name(it), coq_type(&it.of))).collect();
        let (name, result) = (&self.functions[id.0 as usize], coq_type(&function.result));
        match function.succ {
            None => _ = write!(self.out, "\nDefinition {name}{parameters} : M {result} := fun w => ("),
            Some(_) => {
                _ = write!(
                    self.out,
                    "\nFixpoint {name} (fuel : nat){parameters} {{struct fuel}} : M {result} := fun w => (\n  match fuel with\n  | O =>"
                )
            }
        }
        self.body(function.zero, if function.succ.is_some() { 2 } else { 1 });
        if let Some(succ) = function.succ {
            self.out += "\n  | S less =>";
            self.body(succ, 2);
            self.out += "\n  end";
        }
        self.out += ") w.\n";
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Var(variable) => self.variables[&variable.slot].clone(),
            Atom::Value(value, _) => literal(value),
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

    fn pure(&self, id: ExprId) -> Option<String> {
        match &self.program[id].form {
            Form::Val(value) => Some(literal(value)),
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
        let fuel = self.program[function].succ.map(|_| fuel.map_or("less".into(), |fuel| format!("(fuel_of {fuel})")));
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
                    Operation::Builtin(builtin) => format!("dec_{}", builtin.name()),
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
                Form::BindS(variable, value, rest) => {
                    let name = self.name(variable);
                    self.bind(&name, *value, indent);
                    self.variables.insert(variable.slot, name);
                    *rest
                }
                Form::BindMs { values, body, .. } => {
                    for (variable, value) in values {
                        let name = self.name(variable);
                        self.new_line(indent);
                        _ = write!(self.out, "{name} <- ret {} ;;", literal(value));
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
