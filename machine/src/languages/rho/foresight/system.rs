//! The rules of a rewrite system, read back from the operations that they were lowered to.

use super::{
    index::Index,
    terms::{Head, TermId, Terms},
};
use crate::{
    languages::rho::syntax::program::{self, Form, Node, Program, Term, VariableId},
    text::{nesting::deeper, source::Span, symbol::Symbol},
};
use rustc_hash::FxHashMap;

pub(super) struct Condition {
    pub(super) sides: [TermId; 2],
    pub(super) negated: bool,
}

pub(super) struct Rule {
    pub(super) left: TermId,
    /// None for a conditional rule of an unordered system, whose conditions may bind variables and are not read.
    pub(super) right: Option<TermId>,
    pub(super) conditions: Vec<Condition>,
    pub(super) span: Span,
}

impl Rule {
    pub(super) fn is_conditional(&self) -> bool {
        self.right.is_none() || !self.conditions.is_empty()
    }
}

pub(super) struct System {
    /// Those of one operation are in their order.
    pub(super) rules: Vec<Rule>,
    /// Their left sides, by their places in `rules`.
    pub(super) index: Index,
}

pub(super) fn function(program: &Program, name: Symbol) -> Head {
    if program.theories.contains_key(&name) { Head::Modulo(name) } else { Head::Function(name) }
}

impl System {
    /// The program's variables must be resolved.
    pub(super) fn of(program: &Program, terms: &mut Terms) -> System {
        let mut written = Vec::new();
        for (&name, &root) in &program.operations {
            let mut rules = program.alternatives(root);
            // A rule's extensions to a part of the members of an associative operation follow it, and have its span.
            rules.dedup_by_key(|rule| program.span(rule.node));
            written.extend(rules.into_iter().map(|rule| (name, rule)));
        }
        written.sort_by_key(|(_, rule)| rule.id.0);
        let mut reader = Reader { program, terms, shared: FxHashMap::default() };
        let rules: Vec<Rule> = written.into_iter().map(|(name, rule)| reader.rule(name, rule)).collect();
        let mut index = Index::default();
        rules.iter().enumerate().for_each(|(number, rule)| index.insert(terms, rule.left, number));
        System { rules, index }
    }
}

struct Reader<'a> {
    program: &'a Program,
    terms: &'a mut Terms,
    /// What the variables stand for that name a repeated subterm.
    shared: FxHashMap<VariableId, TermId>,
}

impl Reader<'_> {
    fn rule(&mut self, operation: Symbol, rule: &program::Rule) -> Rule {
        let (program, left) = (self.program, self.call(operation, rule.pattern));
        let (mut body, mut conditions) = (rule.body, Vec::new());
        let right = loop {
            match program[body] {
                _ if rule.guarded && program.notation.is_unordered() => break None,
                Term::When { condition, then, .. } => {
                    let Term::Equal { left, right, negated } = program[condition] else { break None };
                    conditions.push(Condition { sides: [left, right].map(|side| self.term(side)), negated });
                    body = then;
                }
                Term::App(function, value) => match program.rule_at(function).filter(|it| it.form == Form::Shared) {
                    Some(binding) => {
                        let value = self.term(value);
                        self.shared.extend(binding.variables.iter().map(|&variable| (variable, value)));
                        body = binding.body;
                    }
                    None => break Some(self.term(body)),
                },
                _ => break Some(self.term(body)),
            }
        };
        Rule { left, right, conditions, span: program.span(rule.node) }
    }

    /// The call of an operation on a structure of arguments. One with a theory is given the whole call.
    fn call(&mut self, operation: Symbol, mut rest: Node) -> TermId {
        let head @ Head::Function(_) = function(self.program, operation) else { return self.term(rest) };
        let mut arguments = Vec::new();
        while let Term::Struct(first, others) = self.program[rest] {
            arguments.push(self.term(first));
            rest = others;
        }
        if self.program.arities.get(&operation) != Some(&0) {
            arguments.push(self.term(rest));
        }
        self.terms.make(head, &arguments)
    }

    fn term(&mut self, node: Node) -> TermId {
        let (program, (head, applications)) = (self.program, self.program.spine(node));
        deeper(|| match (program[head], &applications[..]) {
            (Term::Global(operation), &[(_, argument)]) => self.call(operation, argument),
            (Term::Local(variable, _), _) => match self.shared.get(&variable) {
                Some(&value) => value,
                None => self.terms.make(Head::Variable(program[variable].name), &[]),
            },
            (Term::Const(name) | Term::Global(name), _) => {
                let arguments: Vec<TermId> = applications.iter().map(|&(_, argument)| self.term(argument)).collect();
                self.terms.make(function(program, name), &arguments)
            }
            _ => unreachable!("a rewrite system's terms are variables, constructors and calls"),
        })
    }
}
