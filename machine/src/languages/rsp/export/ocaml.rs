//! The compilation to OCaml (Section 4). Indices are erased. A term that may be `null` is an option, so that `null`
//! propagates as on the machine, while pure terms stay plain.

use crate::{
    languages::rsp::syntax::{
        ids::{Arrow, CaseId, ExprId, VarId},
        objects::Type,
        program::{Form, Home, Phrase, Program, Sugar},
    },
    text::{mangle::Names, nesting::deeper, symbol::Symbol},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

const PRELUDE: &str = r#"(* Translated from RSP1 by rhodec. None is null. *)
[@@@warning "-a"]

let ( let* ) = Option.bind
let apply f x = let* f = f in f x
let read table key = let* key = key in Option.join (Hashtbl.find_opt table key)
let write table key value = let* key = key in Hashtbl.replace table key value; value

let bracket nested text = if nested then "(" ^ text ^ ")" else text
let status = ref 0
let report show = function
  | Some value -> print_endline (show false value)
  | None -> print_endline "null"; status := 1
"#;

struct Writer<'a> {
    program: &'a Program,
    names: Names,
    constants: FxHashMap<Symbol, String>,
    variables: FxHashMap<VarId, String>,
    /// The variables that may hold `null`, and so are options.
    optional: FxHashSet<VarId>,
    /// The terms whose plainness has been asked.
    plain: FxHashMap<ExprId, bool>,
    /// The labels of each record type.
    records: Vec<Vec<Symbol>>,
    indent: usize,
    out: String,
}

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.bytes()
            .map(|byte| if byte.is_ascii() { char::from(byte).to_string() } else { format!("\\{byte}") })
            .collect::<String>()
    )
}

pub(crate) fn export(program: &Program) -> String {
    let (names, constants, variables, optional, plain, records, out) = Default::default();
    let mut writer = Writer { program, names, constants, variables, optional, plain, records, indent: 0, out };
    let signature = writer.signature();
    program.phrases.iter().for_each(|phrase| writer.phrase(phrase));
    let mut records = String::new();
    for labels in writer.records.clone() {
        let fields: Vec<String> =
            writer.labels(&labels).iter().enumerate().map(|(index, label)| format!("{label} : 'f{index}")).collect();
        let parameters: Vec<String> = (0..labels.len()).map(|index| format!("'f{index}")).collect();
        _ = writeln!(
            records,
            "type ({}) record{} = {{ {} }}",
            parameters.join(", "),
            writer.record(&labels),
            fields.join("; ")
        );
    }
    format!("{PRELUDE}\n{records}{signature}{}\nend\n\nlet () = exit !status\n", writer.out)
}

impl Writer<'_> {
    /// One variant type for each family, with a printer, and a table for each attribute.
    fn signature(&mut self) -> String {
        let program = self.program;
        let (mut families, mut constructors, mut tables) =
            (Vec::new(), FxHashMap::<Symbol, Vec<(Symbol, &Type)>>::default(), String::new());
        for phrase in &program.phrases {
            let Phrase::Declare(constant) = *phrase else { continue };
            let (name, Some(of)) = (program[constant].name, &program[constant].of) else { continue };
            let prefix = match (of, of.result()) {
                (Type::Pi(Arrow::Attribute, ..), _) => "attribute_",
                (_, Type::Family(family, _)) => {
                    constructors.entry(*family).or_default().push((name, of));
                    "C_"
                }
                _ => {
                    families.push(name);
                    "t_"
                }
            };
            self.constants.insert(name, self.names.fresh(prefix, &program.symbols[name]));
            if prefix == "attribute_" {
                _ = writeln!(tables, "let {} = Hashtbl.create 64", self.constants[&name]);
            }
        }
        let (mut types, mut printers) = (String::new(), String::new());
        for (index, family) in families.iter().enumerate() {
            let own = &self.constants[family];
            _ = writeln!(types, "{} {own} =", if index == 0 { "\ntype" } else { "and" });
            _ = writeln!(printers, "{} show_{own} nested = function", if index == 0 { "\nlet rec" } else { "and" });
            for &(name, of) in constructors.get(family).into_iter().flatten() {
                let parts: Vec<&str> = of
                    .domains()
                    .filter_map(|of| if let Type::Family(name, _) = of { Some(&*self.constants[name]) } else { None })
                    .collect();
                let (constructor, text) = (&self.constants[&name], quoted(&program.symbols[name]));
                let bound: Vec<String> = (0..parts.len()).map(|index| format!("a{index}")).collect();
                let shown: String =
                    parts.iter().zip(&bound).map(|(of, name)| format!("; show_{of} true {name}")).collect();
                _ = match parts[..] {
                    [] => writeln!(types, "  | {constructor}").and(writeln!(printers, "  | {constructor} -> {text}")),
                    _ => writeln!(types, "  | {constructor} of {}", parts.join(" * ")).and(writeln!(
                        printers,
                        "  | {constructor} ({}) -> bracket nested (String.concat \" \" [{text}{shown}])",
                        bound.join(", ")
                    )),
                };
            }
            if !constructors.contains_key(family) {
                types += "  |\n";
                printers += "  | _ -> \"\"\n";
            }
        }
        format!(
            "{types}{printers}\n(* Not exported, so that a table that is never used needs no type. *)\nopen struct\n\n{tables}"
        )
    }

    fn record(&mut self, labels: &[Symbol]) -> usize {
        if !self.records.iter().any(|known| known == labels) {
            self.records.push(labels.into());
        }
        1 + self.records.iter().take_while(|known| *known != labels).count()
    }

    fn labels(&mut self, labels: &[Symbol]) -> Vec<String> {
        let (prefix, mut names) = (format!("r{}_", self.record(labels)), Names::default());
        labels.iter().map(|&label| names.fresh(&prefix, &self.program.symbols[label])).collect()
    }

    /// A function that prints a value of this type as `run` does.
    fn printer(&mut self, of: &Type) -> String {
        let program = self.program;
        match program.objects.head(of) {
            Type::Family(name, _) => format!("show_{}", self.constants[name]),
            Type::Record(fields) if fields.is_empty() => "(fun _ () -> \"[]\")".into(),
            Type::Record(fields) => {
                let labels = self.labels(&fields.iter().map(|field| field.label).collect::<Vec<_>>());
                let (mut parts, mut before, mut open) = (Vec::new(), "[", 0);
                for (field, label) in fields.iter().zip(&labels) {
                    open += before.matches('[').count();
                    parts.push(quoted(&format!("{before}{} = ", &program.symbols[field.label])));
                    parts.push(format!("{} false r.{label}", deeper(|| self.printer(&field.of))));
                    before = if program.is_constructor(field.label) { ", [" } else { ", " };
                }
                format!("(fun _ r -> String.concat \"\" [{}; \"{}\"])", parts.join("; "), "]".repeat(open))
            }
            _ => "(fun _ _ -> \"<fun>\")".into(),
        }
    }

    fn name(&mut self, variable: VarId) -> String {
        self.variables.entry(variable).or_insert_with(|| self.names.fresh("v_", self.program.name(variable))).clone()
    }

    fn put(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.out += text.as_ref();
        self
    }

    fn line(&mut self) -> &mut Self {
        self.put(format!("\n{}", "  ".repeat(self.indent.min(30))))
    }

    fn phrase(&mut self, phrase: &Phrase) {
        match *phrase {
            Phrase::Declare(_) => return,
            Phrase::Rec(group) => self.put("\n").definitions(group),
            Phrase::Evaluate(term, None) => {
                let printer = self.printer(&self.program[term].of);
                self.put(format!("\nlet () = report {printer} (")).nested(|writer| writer.line().term(term)).put(")")
            }
            Phrase::Evaluate(term, Some(global)) => {
                let name = self.name(global);
                self.optional.insert(global);
                self.put(format!("\nlet {name} =")).nested(|writer| writer.line().term(term));
                self.put(format!("\nlet () = if Option.is_none {name} then report (fun _ _ -> \"\") None"))
            }
        };
        self.put("\n");
    }

    fn nested(&mut self, inside: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.indent += 1;
        inside(self).indent -= 1;
        self
    }

    fn is_function(&self, variable: VarId) -> bool {
        matches!(self.program[variable].home, Home::Rec { body, .. } if matches!(self.program[body].form, Form::Cases(_)))
    }

    /// A definition that is not an abstraction runs again at each use.
    fn definitions(&mut self, group: u32) -> &mut Self {
        for (index, &(variable, body)) in self.program.groups[group as usize].iter().enumerate() {
            let name = self.name(variable);
            if index == 0 {
                self.put("let rec ")
            } else {
                self.line().put("and ")
            };
            match self.program[body].form {
                Form::Cases(first) => self.put(format!("{name} = function")).nested(|writer| writer.cases(first)),
                _ => self.put(format!("{name} () =")).nested(|writer| writer.line().term(body)),
            };
        }
        self
    }

    /// The constructor at the head of an application that gives it all its arguments.
    fn saturated(&self, term: ExprId) -> Option<(Symbol, Vec<ExprId>)> {
        let (head, given) = self.program.spine(term);
        let Form::Const(name) = self.program[head].form else { return None };
        (self.program.signature[&name].domains().count() == given.len()).then_some((name, given))
    }

    /// Whether the term is a value that cannot be `null` and takes no effect to build.
    fn is_plain(&mut self, term: ExprId) -> bool {
        if let Some(&known) = self.plain.get(&term) {
            return known;
        }
        let is_plain = deeper(|| match self.program[term].form {
            Form::Var(variable) => {
                !self.optional.contains(&variable)
                    && (self.is_function(variable) || !matches!(self.program[variable].home, Home::Rec { .. }))
            }
            Form::Const(_) | Form::App(..) => {
                self.saturated(term).is_some_and(|(_, given)| given.into_iter().all(|part| self.is_plain(part)))
            }
            Form::Cases(_) | Form::Empty => true,
            Form::Field { .. } => self.program.fields(term).all(|(_, value, _)| self.is_plain(value)),
            Form::Select(inner, _) => self.is_plain(inner),
            Form::Ascribe(inner, _) => self.is_plain(inner),
            Form::Null | Form::Read(..) | Form::Write { .. } | Form::LetRec(..) => false,
        });
        *self.plain.entry(term).or_insert(is_plain)
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        [open, between, close]: [&str; 3],
        mut each: impl FnMut(&mut Self, T),
    ) -> &mut Self {
        let mut before = open;
        items.into_iter().for_each(|item| each(self.put(std::mem::replace(&mut before, between)), item));
        self.put(if before == open { "" } else { close })
    }

    /// `.label`, for a selection from `record`.
    fn selector(&mut self, record: ExprId, label: Symbol) -> Option<String> {
        let Type::Record(fields) = self.program.type_of_term(record) else { return None };
        let labels: Vec<Symbol> = fields.iter().map(|field| field.label).collect();
        self.labels(&labels).into_iter().nth(labels.iter().position(|&it| it == label)?)
    }

    /// A plain term, as an OCaml atom.
    fn value(&mut self, term: ExprId) -> &mut Self {
        deeper(|| match (self.program[term].form, self.saturated(term)) {
            (_, Some((name, given))) => self
                .put(format!("({}", self.constants[&name]))
                .list(given, [" (", ", ", ")"], |writer, part| _ = writer.value(part))
                .put(")"),
            (Form::Var(variable), _) => {
                let name = self.name(variable);
                self.put(name)
            }
            (Form::Cases(first), _) => self.put("(function").nested(|writer| writer.cases(first)).put(")"),
            (Form::Field { .. }, _) => self.put("(").fields(term, false).put(")"),
            (Form::Select(record, label), _) => {
                let selector = self.selector(record, label).unwrap_or_default();
                self.value(record).put(format!(".{selector}"))
            }
            (Form::Ascribe(inner, _), _) => self.value(inner),
            _ => self.put("()"),
        })
    }

    /// Binds `term` to a name, as an option unless it is plain. Gives the name, and whether it is an option.
    fn bind(&mut self, name: String, term: ExprId) -> (String, bool) {
        self.put(format!("let {name} = "));
        let is_plain = self.is_plain(term);
        if is_plain { self.value(term) } else { self.put("(").nested(|writer| writer.term(term)).put(")") }
            .put(" in")
            .line();
        (name, !is_plain)
    }

    /// Takes the options among some bound names apart, once all have been evaluated.
    fn require(&mut self, bound: &[(String, bool)]) -> &mut Self {
        bound
            .iter()
            .filter(|(_, is_option)| *is_option)
            .fold(self, |writer, (name, _)| writer.put(format!("let* {name} = {name} in ")))
    }

    fn fields(&mut self, record: ExprId, as_option: bool) -> &mut Self {
        let (fields, mut bound): (Vec<_>, _) = (self.program.fields(record).collect(), Vec::new());
        for &(_, value, binder) in &fields {
            let name = binder.map(|binder| self.name(binder)).unwrap_or_else(|| self.names.fresh("field", ""));
            bound.push(self.bind(name, value));
            binder.filter(|_| !self.is_plain(value)).map(|binder| self.optional.insert(binder));
        }
        let labels = self.labels(&fields.iter().map(|field| field.0).collect::<Vec<_>>());
        let pairs = labels.iter().zip(&bound).map(|(label, (name, _))| format!("{label} = {name}"));
        self.require(&bound).put(if as_option { "Some " } else { "" }).list(
            pairs,
            ["{ ", "; ", " }"],
            |writer, pair| _ = writer.put(pair),
        )
    }

    /// Evaluates two terms from left to right, and passes them to `function` as options.
    fn call(&mut self, function: &str, [first, second]: [ExprId; 2]) -> &mut Self {
        if self.is_plain(first) {
            return self
                .put(format!("{function} ("))
                .term(first)
                .put(") (")
                .nested(|writer| writer.term(second))
                .put(")");
        }
        let name = self.names.fresh("first", "");
        let (name, _) = self.bind(name, first);
        self.put(format!("{function} {name} (")).nested(|writer| writer.term(second)).put(")")
    }

    /// Any term, as an option.
    fn term(&mut self, term: ExprId) -> &mut Self {
        if self.is_plain(term) {
            return self.put("Some ").value(term);
        }
        deeper(|| match (self.program[term].form, self.saturated(term)) {
            (_, Some((constructor, given))) => {
                let bound: Vec<_> = given.into_iter().map(|part| (self.names.fresh("a", ""), part)).collect();
                let bound: Vec<_> = bound.into_iter().map(|(name, part)| self.bind(name, part)).collect();
                let head = format!("Some ({}", self.constants[&constructor]);
                self.require(&bound)
                    .put(head)
                    .list(&bound, [" (", ", ", ")"], |writer, (name, _)| _ = writer.put(name))
                    .put(")")
            }
            (Form::Const(constructor), _) => {
                let names: Vec<String> = (0..self.program.signature[&constructor].domains().count())
                    .map(|index| format!("a{index}"))
                    .collect();
                let opening: String =
                    names.iter().map(|name| format!("Some (fun {name} -> let* {name} = {name} in ")).collect();
                self.put(format!(
                    "{opening}Some ({} ({})){}",
                    self.constants[&constructor],
                    names.join(", "),
                    ")".repeat(names.len())
                ))
            }
            (Form::Var(variable), _) => {
                let (name, is_defined) = (self.name(variable), matches!(self.program[variable].home, Home::Rec { .. }));
                self.put(name).put(if is_defined { " ()" } else { "" })
            }
            (Form::App(function, argument), _) => match self.program[function].form {
                Form::Cases(Some(case)) if self.program[case].sugar == Sugar::Let => {
                    let (name, body) = (self.name(self.program[case].alias), self.program[case].body);
                    self.put(format!("let* {name} = ("))
                        .nested(|writer| writer.term(argument))
                        .put(") in")
                        .line()
                        .term(body)
                }
                Form::Cases(first) => {
                    self.put("(match ").nested(|writer| writer.term(argument)).put(" with").cases(first).put(")")
                }
                _ if self.is_plain(function) => {
                    self.value(function).put(" (").nested(|writer| writer.term(argument)).put(")")
                }
                _ => self.call("apply", [function, argument]),
            },
            (Form::Field { .. }, _) => self.fields(term, true),
            (Form::Select(record, label), _) => {
                let selected =
                    self.selector(record, label).map_or("None".into(), |selector| format!("Some r.{selector}"));
                self.put("let* r = (").nested(|writer| writer.term(record)).put(format!(") in {selected}"))
            }
            (Form::Read(key, attribute), _) => {
                self.put(format!("read {} (", self.constants[&attribute])).term(key).put(")")
            }
            (Form::Write { key, attribute, value }, _) => {
                self.call(&format!("write {}", self.constants[&attribute]), [key, value])
            }
            (Form::Ascribe(inner, _), _) => self.term(inner),
            (Form::LetRec(group, body), _) => self.definitions(group).put(" in").line().term(body),
            _ => self.put("None"),
        })
    }

    fn cases(&mut self, first: Option<CaseId>) -> &mut Self {
        for id in self.program.cases(first) {
            let (case, mut guards) = (&self.program[id], Vec::new());
            if matches!(self.program[case.pattern].form, Form::Null) {
                self.line().put("| None");
            } else {
                let alias = self.name(case.alias);
                self.line()
                    .put("| Some (")
                    .pattern(case.pattern, &mut case.variables.iter().copied().collect(), &mut guards)
                    .put(format!(" as {alias})"));
            }
            self.list(guards, [" when ", " && ", ""], |writer, guard| _ = writer.put(guard));
            self.put(" ->").nested(|writer| writer.line().put("(").term(case.body).put(")"));
        }
        self.line().put("| _ -> None")
    }

    /// In OCaml every name in a pattern binds, so one that stands for a value becomes a guard.
    fn pattern(&mut self, pattern: ExprId, unbound: &mut FxHashSet<VarId>, guards: &mut Vec<String>) -> &mut Self {
        deeper(|| match (self.program[pattern].form, self.saturated(pattern)) {
            (_, Some((name, given))) => self
                .put(format!("({}", self.constants[&name]))
                .list(given, [" (", ", ", ")"], |writer, part| _ = writer.pattern(part, unbound, guards))
                .put(")"),
            (Form::Var(variable), _) => {
                let name = self.name(variable);
                if unbound.remove(&variable) {
                    return self.put(name);
                }
                let found = self.names.fresh("found", "");
                guards
                    .push(format!("{}{found} = {name}", if self.optional.contains(&variable) { "Some " } else { "" }));
                self.put(found)
            }
            (Form::Field { .. }, _) => {
                let fields: Vec<_> = self.program.fields(pattern).collect();
                let labels = self.labels(&fields.iter().map(|field| field.0).collect::<Vec<_>>());
                self.list(labels.iter().zip(fields), ["{ ", "; ", " }"], |writer, (label, field)| {
                    _ = writer.put(format!("{label} = ")).pattern(field.1, unbound, guards)
                })
            }
            _ => self.put("()"),
        })
    }
}
