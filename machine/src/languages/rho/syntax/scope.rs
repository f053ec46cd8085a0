//! Finds the pattern that binds each variable, and where its value will be.

use super::program::{Address, Form, Node, Notation, Program, RuleId, Term, Variable, VariableId};
use crate::text::symbol::Symbol;
use rustc_hash::FxHashMap;

/// A rule that the walk is inside.
struct Scope {
    rule: RuleId,
    /// The innermost scope, this one or further out, whose closure copies its free variables.
    boundary: usize,
    /// The environments that rules add from the boundary in to here.
    links: u32,
}

enum Task {
    /// A term, and the scope whose pattern it is part of.
    Visit {
        node: Node,
        pattern_of: Option<usize>,
        in_place: bool,
    },
    EnterBody,
    Leave,
}

#[derive(Default)]
struct Resolver {
    scopes: Vec<Scope>,
    visible: FxHashMap<Symbol, Vec<(VariableId, usize)>>,
    captured: FxHashMap<(RuleId, VariableId), u32>,
}

/// Resolves the variables of the term at `root`.
pub(crate) fn resolve(program: &mut Program, root: Node) {
    let mut resolver = Resolver::default();
    let mut tasks = vec![Task::Visit { node: root, pattern_of: None, in_place: false }];
    while let Some(task) = tasks.pop() {
        match task {
            Task::Visit { node, pattern_of, in_place } => match program[node] {
                Term::Global(name) => program.terms[node.0 as usize] = resolver.variable(program, name, pattern_of),
                Term::Rule(rule) => {
                    resolver.enter(program, rule, in_place);
                    let (pattern, body) = (program[rule].pattern, program[rule].body);
                    tasks.extend([
                        Task::Leave,
                        Task::Visit { node: body, pattern_of, in_place: program.rule_at(body).is_some() },
                        Task::EnterBody,
                        Task::Visit { node: pattern, pattern_of: Some(resolver.scopes.len() - 1), in_place: true },
                    ]);
                }
                term => tasks.extend(program.children(node).rev().map(|child| {
                    let in_place = match term {
                        Term::App(function, _) => child == function,
                        Term::Struct(..) | Term::Choice(..) => in_place,
                        _ => program.rule_at(child).is_some_and(|rule| rule.form == Form::Catch),
                    };
                    Task::Visit { node: child, pattern_of, in_place }
                })),
            },
            Task::EnterBody => {
                if let Some(scope) = resolver.scopes.last_mut() {
                    scope.links += u32::from(program[scope.rule].binds());
                }
            }
            Task::Leave => resolver.leave(program),
        }
    }
}

impl Resolver {
    fn enter(&mut self, program: &mut Program, rule: RuleId, in_place: bool) {
        let (boundary, links) = match self.scopes.last() {
            Some(outer) if in_place => (outer.boundary, outer.links),
            _ => (self.scopes.len(), 0),
        };
        program.rules[rule.0 as usize].captures = (!in_place).then(Vec::new);
        self.scopes.push(Scope { rule, boundary, links });
    }

    fn leave(&mut self, program: &mut Program) {
        let Some(Scope { rule, .. }) = self.scopes.pop() else { return };
        for &variable in &program[rule].variables {
            self.visible.entry(program[variable].name).or_default().pop();
        }
        program.rules[rule.0 as usize].ends_in_call = ends_in_call(program, program[rule].body);
    }

    fn variable(&mut self, program: &mut Program, name: Symbol, pattern_of: Option<usize>) -> Term {
        let binders = self.visible.entry(name).or_default();
        match (binders.last().copied(), pattern_of) {
            // A lambda term's free variable stands for itself.
            (None, None) if program.notation == Notation::Lambda => {
                program.lambda.free.insert(name);
                Term::Const(name)
            }
            (None, None) => Term::Global(name),
            (Some((variable, scope)), None) => Term::Local(variable, self.address(program, variable, scope)),
            (Some((variable, scope)), Some(pattern)) if scope >= pattern => Term::Local(variable, Address::default()),
            (_, Some(pattern)) => {
                let (rule, variable) = (self.scopes[pattern].rule, VariableId(program.variables.len() as u32));
                program.variables.push(Variable { name, rule, slot: program[rule].variables.len() as u32 });
                program.rules[rule.0 as usize].variables.push(variable);
                binders.push((variable, pattern));
                Term::Local(variable, Address::default())
            }
        }
    }

    /// Where the innermost scope finds a variable of the scope `binder`. Each closure in between learns to copy it.
    fn address(&mut self, program: &mut Program, variable: VariableId, binder: usize) -> Address {
        let (mut from, mut lacking) = (self.scopes.len() - 1, Vec::new());
        let mut address = loop {
            let Scope { boundary, links, .. } = self.scopes[from];
            if binder >= boundary {
                break Address { depth: links - self.scopes[binder].links, slot: program[variable].slot };
            }
            let rule = self.scopes[boundary].rule;
            if let Some(&slot) = self.captured.get(&(rule, variable)) {
                break Address { depth: links, slot };
            }
            lacking.push((rule, links));
            from = boundary - 1;
        };
        for (rule, depth) in lacking.into_iter().rev() {
            let captures = program.rules[rule.0 as usize].captures.get_or_insert_default();
            captures.push((variable, address));
            address = Address { depth, slot: captures.len() as u32 - 1 };
            self.captured.insert((rule, variable), address.slot);
        }
        address
    }
}

fn ends_in_call(program: &Program, body: Node) -> bool {
    let mut ends = vec![body];
    while let Some(node) = ends.pop() {
        match program[node] {
            Term::If(_, yes, no) => ends.extend([yes, no]),
            Term::When { then, .. } => ends.push(then),
            Term::App(function, _) => match program.rule_at(function) {
                Some(rule) if rule.ends_in_call => return true,
                Some(_) => {}
                None if matches!(program[program.spine(node).0], Term::Const(_) | Term::Numeral(_)) => {}
                None => return true,
            },
            _ => {}
        }
    }
    false
}
