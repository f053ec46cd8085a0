//! The typing rules for terms and patterns, which the two systems share save for structures, `arr` and contexts.

use super::{
    Checker, System,
    globals::Timing,
    unify::{Form, GENERIC, Type},
};
use crate::{
    languages::rho::syntax::program::{self, Node, Term},
    runtime::builtin::Builtin,
    text::{diagnostic::Diagnostic, nesting::deeper},
};

impl Checker<'_> {
    /// The value restriction: evaluating the term allocates no cell.
    pub(crate) fn is_value(&self, root: Node) -> bool {
        let (program, mut pending) = (self.program, vec![root]);
        while let Some(node) = pending.pop() {
            match program[node] {
                Term::Const(_) | Term::Numeral(_) | Term::Global(_) | Term::Local(..) | Term::Rule(_) => {}
                Term::Struct(left, right) | Term::Choice(left, right) => pending.extend([left, right]),
                Term::App(..) => match program.spine(node) {
                    (head, applications) if matches!(program[head], Term::Const(_)) => {
                        pending.extend(applications.iter().map(|it| it.1))
                    }
                    _ => return false,
                },
                _ => return false,
            }
        }
        true
    }

    pub(crate) fn term(&mut self, node: Node) -> Type {
        self.nested(node, false)
    }

    pub(crate) fn pattern(&mut self, node: Node) -> Type {
        self.nested(node, true)
    }

    fn nested(&mut self, node: Node, is_pattern: bool) -> Type {
        if let Err(too_deep) = self.nesting.enter(self.program.span(node)) {
            return self.fail(|_| too_deep);
        }
        let of = deeper(|| self.infer(node, is_pattern));
        self.nesting.leave();
        of
    }

    fn check(&mut self, node: Node, rules: [&str; 2], expected: Type) {
        let found = self.term(node);
        self.expect(self.program.span(node), rules, expected, found);
    }

    pub(crate) fn instance(&mut self, of: Type) -> Type {
        if self.system == System::Church { of } else { self.typing.types.instantiate(of, Form::Unknown(self.level)) }
    }

    fn infer(&mut self, node: Node, in_pattern: bool) -> Type {
        let program = self.program;
        let part = |checker: &mut Self, node| if in_pattern { checker.pattern(node) } else { checker.term(node) };
        match program[node] {
            Term::Const(name) => self.constant(&program.symbols[name], node, in_pattern),
            Term::Numeral(numeral) => self.constant(&numeral.to_string(), node, in_pattern),
            Term::Global(name) => self.global(name, node),
            Term::Local(variable, _) => self
                .typing
                .variables
                .get(&variable)
                .copied()
                .map(|of| self.instance(of))
                .unwrap_or_else(|| self.unknown()),
            Term::App(function, argument) => {
                match program.rule_at(function).filter(|rule| rule.form != program::Form::Written) {
                    Some(rule) => self.binding(rule, argument),
                    None => {
                        let (applied, found) = (part(self, function), part(self, argument));
                        let rules = [if in_pattern { "Patt-Algbr" } else { "Term-Appl" }, "Appl"];
                        self.apply([function, argument], rules, applied, found)
                    }
                }
            }
            Term::Struct(left, right) | Term::Choice(left, right) => {
                let halves = [part(self, left), part(self, right)];
                self.join(node, right, halves)
            }
            Term::Rule(rule) => self.rule(&program[rule]),
            Term::Ref(content) => {
                let content = part(self, content);
                self.typing.cells.insert(node, content);
                self.add(Form::Ref(content))
            }
            _ => self.control(node),
        }
    }

    /// Term·Struct gives a product. In `poly`, and in any choice, both halves have one type.
    fn join(&mut self, node: Node, right_node: Node, [mut left, mut right]: [Type; 2]) -> Type {
        let is_struct = matches!(self.program[node], Term::Struct(..));
        if self.system == System::Church {
            if is_struct {
                return self.add(Form::Product(left, right));
            }
            [left, right] =
                [left, right].map(|half| self.arr(half).map_or(half, |(from, to)| self.add(Form::Arrow(from, to))));
        }
        let first = std::iter::successors(Some(right_node), |&it| {
            matches!(self.program[it], Term::Struct(..)).then(|| self.program.children(it).next())?
        });
        self.expect(
            self.program.span(first.take(2).last().unwrap_or(right_node)),
            ["Term-Choice", if is_struct { "Struct" } else { "Choice" }],
            left,
            right,
        );
        // Several references have the type of one, and yet are no location.
        let form = self.typing.types.form(left);
        if matches!(form, Form::Ref(_)) || !is_struct && matches!(form, Form::Unknown(_)) {
            self.flow.keep_from_assignment(node);
        }
        left
    }

    fn control(&mut self, node: Node) -> Type {
        let program = self.program;
        match program[node] {
            Term::Deref(location) | Term::Assign(location, _) => {
                let content = self.unknown();
                let reference = self.add(Form::Ref(content));
                let Term::Assign(_, value) = program[node] else {
                    self.check(location, ["Term-Deref", "Deref"], reference);
                    return content;
                };
                self.check(location, ["Term-Assign", "Assign"], reference);
                self.check(value, ["Term-Assign", "Assign"], content);
                content
            }
            Term::If(condition, then, _) | Term::When { condition, then, .. } => {
                let [truth, falsity] = ["true", "false"].map(|name| self.constant(name, condition, false));
                self.expect(program.span(condition), ["Term-If", "If"], truth, falsity);
                self.check(condition, ["Term-If", "If"], truth);
                self.timed(Timing::Perhaps, |checker| {
                    let result = checker.term(then);
                    program.children(node).skip(2).for_each(|no| checker.check(no, ["Term-If", "If"], result));
                    result
                })
            }
            Term::Try { body, caught, handler } => {
                self.attempt(body, [caught, handler].map(|rule| program.rule_at(rule)))
            }
            // An operation has the type of the constant of its name; `print` takes anything unless it is declared.
            Term::Modify(name, argument) => {
                let (name, found) = (&program.symbols[name], self.term(argument));
                if name == "print" && !self.constants.contains_key(name) {
                    return self.constant("unit", node, false);
                }
                let operation = self.constant(name, node, false);
                let result = self.apply([node, argument], ["Term-Modify", "Modify"], operation, found);
                Builtin::named(name).into_iter().for_each(|builtin| self.builtin(builtin, node, found, result));
                result
            }
            Term::Define(name, value) => {
                let of = self.definition(node, name, value, None);
                self.instance(of)
            }
            _ => self.unknown(),
        }
    }

    /// Whatever type a built-in is given, it answers with a truth value, or with a numeral as its operands are.
    fn builtin(&mut self, builtin: Builtin, node: Node, argument: Type, result: Type) {
        let answers = match self.typing.types.form(argument) {
            _ if builtin.gives_bool() => {
                let has_type = |name: &&str| self.system == System::Poly || self.constants.contains_key(*name);
                let names: Vec<&str> = ["true", "false"].into_iter().filter(has_type).collect();
                names.into_iter().map(|name| self.constant(name, node, false)).collect()
            }
            Form::Product(left, _) => vec![left],
            _ => vec![argument],
        };
        for answer in answers {
            self.expect(self.program.span(node), ["Term-Modify", "Modify"], result, answer);
        }
    }

    /// Term·Start for a constant. In `poly`, one that is not declared has one type for the whole program.
    fn constant(&mut self, name: &str, node: Node, in_pattern: bool) -> Type {
        let Some(&of) = self.constants.get(name) else {
            if self.system == System::Church {
                self.fail(|checker| {
                    let error = Diagnostic::error(
                        checker.program.span(node),
                        format!("undeclared constant `{name}` in rule Term-Start"),
                    );
                    error
                        .help(format!("declare it first: `const {name} : TYPE;;`"))
                        .suggest(name, checker.constants.keys().map(String::as_str))
                });
            }
            let of = self.add(Form::Unknown(if self.system == System::Church { GENERIC } else { 0 }));
            self.constants.insert(name.into(), of);
            return if self.system == System::Church { self.unknown() } else { of };
        };
        let of = self.typing.types.instantiate(of, Form::Unknown(self.level));
        if in_pattern && self.system == System::Poly {
            self.hide(node, of);
        }
        of
    }

    /// `arr`: a product of functions with one domain is a function to the product of their results.
    pub(crate) fn arr(&mut self, of: Type) -> Option<(Type, Type)> {
        match self.typing.types.form(of) {
            Form::Arrow(from, to) => Some((from, to)),
            Form::Product(left, right) => {
                let ((from, first), (other, second)) = (deeper(|| self.arr(left))?, deeper(|| self.arr(right))?);
                self.typing.types.unify(from, other).then(|| (from, self.add(Form::Product(first, second))))
            }
            Form::Unknown(_) => {
                let (from, to) = (self.unknown(), self.unknown());
                let arrow = self.add(Form::Arrow(from, to));
                self.typing.types.unify(of, arrow).then_some((from, to))
            }
            _ => None,
        }
    }

    /// Term·Appl and Patt·Algbr.
    fn apply(&mut self, [function, argument]: [Node; 2], rules: [&str; 2], applied: Type, found: Type) -> Type {
        let Some((from, to)) = self.arr(applied) else {
            return self.fail(|checker| {
                let [found, applied] = checker.typing.types.print(&checker.program.symbols, [found, applied], false);
                let found = if found.contains("->") { format!("({found})") } else { found };
                let error = Diagnostic::mismatch(
                    checker.program.span(function),
                    rules[checker.system as usize],
                    &format!("{found} -> …"),
                    &applied,
                );
                error.help("only a function, or a structure of functions with one domain, can be applied")
            });
        };
        self.expect(self.program.span(argument), rules, from, found);
        to
    }
}
