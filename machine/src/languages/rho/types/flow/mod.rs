//! What no type says: which rules a phrase may call, which it may leave within reach, and what it may assign to.
//!
//! This is a control-flow analysis by value. It runs the phrases in order on sets of [`Maybe`] values, and tells the
//! calls of one closure apart only by the call outside all rules that led to them.

mod values;

use crate::{
    languages::rho::syntax::program::{Node, Phrase, Program, Rule, RuleId, Term, VariableId},
    text::{diagnostic::Diagnostic, nesting::deeper, symbol::Symbol},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use values::{Call, Maybe, Slot, Values, content, head, operand, union};

/// The analysis gives up after it has handled this many terms and values.
const MOST_WORK: usize = 1 << 24;

/// Why a run may be stuck.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Unbound(Symbol),
    NoLocation,
}

/// The search for a fixed point, for one call outside all rules.
#[derive(Default)]
struct Round {
    calls: FxHashMap<(RuleId, Call), Call>,
    readers: FxHashMap<Slot, BTreeSet<Call>>,
    pending: BTreeSet<Call>,
}

pub(crate) struct Flow<'a> {
    program: &'a Program,
    /// How many phrases have been followed.
    followed: usize,
    /// How many must be, to find every fault.
    doubtful: usize,
    /// The terms that give a [`Maybe::Several`].
    unassignable: FxHashSet<Node>,
    /// By call: the closure, unless it is a phrase.
    closures: Vec<Option<(RuleId, Call)>>,
    slots: FxHashMap<Slot, Values>,
    round: Round,
    call: Call,
    /// The latest term outside all rules, which is blamed for an unbound global.
    site: Node,
    /// The globals that may be defined.
    globals: FxHashSet<Symbol>,
    /// Those that are surely defined here, and the order in which they came to be.
    defined: FxHashSet<Symbol>,
    definitions: Vec<Symbol>,
    /// The term at hand is evaluated whenever its phrase is.
    is_certain: bool,
    /// A handler can take apart the argument of a failure.
    reopens_failures: bool,
    work: usize,
    /// In the order of the source.
    faults: BTreeMap<(u32, Fault), Node>,
}

impl<'a> Flow<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        // What a lone variable catches has a type that allows no use of it.
        let reopens = |term: &Term| matches!(*term, Term::Try { caught, .. } if program.rule_at(caught).is_some_and(|it| !is_total(program, it)));
        Flow {
            program,
            followed: 0,
            doubtful: 0,
            unassignable: FxHashSet::default(),
            closures: Vec::new(),
            slots: FxHashMap::default(),
            round: Round::default(),
            call: Call(0),
            site: Node(0),
            globals: FxHashSet::default(),
            defined: FxHashSet::default(),
            definitions: Vec::new(),
            is_certain: true,
            reopens_failures: program.terms.iter().any(reopens),
            work: 0,
            faults: BTreeMap::new(),
        }
    }

    /// The first so many phrases may need a global before its definition.
    pub(crate) fn doubt(&mut self, phrases: usize) {
        self.doubtful = self.doubtful.max(phrases);
    }

    /// The structure or choice at `node` must not be assigned to.
    pub(crate) fn keep_from_assignment(&mut self, node: Node) {
        self.unassignable.insert(node);
        self.doubt(self.program.phrases.len());
    }

    /// What is wrong with the phrases that are in doubt.
    pub(crate) fn errors(&mut self) -> Vec<Diagnostic> {
        self.follow(self.doubtful);
        let program = self.program;
        if self.work > MOST_WORK {
            let error = Diagnostic::error(program.span(self.site), "there are too many calls to follow up to here");
            return vec![error.help("define each global before the rules that name it are called, and at one type")];
        }
        let error = |(&(_, fault), &node): (&(u32, Fault), &Node)| {
            let message = match fault {
                Fault::Unbound(name) => format!("this may need `{}` before it is defined", &program.symbols[name]),
                Fault::NoLocation => "this may be a structure or a choice of references, which is no location".into(),
            };
            Diagnostic::error(program.span(node), message)
        };
        self.faults.iter().map(error).collect()
    }

    /// The terms that read or define a global, in the rules that are within reach after the first so many phrases.
    pub(crate) fn mentions_in_reach(&mut self, phrases: usize) -> FxHashSet<Node> {
        self.follow(phrases);
        let program = self.program;
        let mut pending: Vec<Slot> = self.globals.iter().copied().map(Slot::Global).chain([Slot::Rejected]).collect();
        let (mut seen, mut mentions) = (Values::default(), FxHashSet::default());
        while let Some(slot) = pending.pop().filter(|_| self.work <= MOST_WORK) {
            for value in self.read(slot).into_iter().filter(|&value| seen.insert(value)) {
                match value {
                    Maybe::Applied(site, call) => pending.extend([Slot::Head(site, call), Slot::Operand(site, call)]),
                    Maybe::Location(site, call) => pending.push(Slot::Content(site, call)),
                    Maybe::Closure(rule, call) => {
                        for node in program.subtree(program[rule].body) {
                            match program[node] {
                                Term::Local(variable, _) => pending.extend(self.binding(variable, call)),
                                Term::Global(_) | Term::Define(..) => _ = mentions.insert(node),
                                _ => {}
                            }
                        }
                    }
                    Maybe::Constant(_) | Maybe::Numeral(_) | Maybe::Answer | Maybe::Several(_) => {}
                }
            }
        }
        mentions
    }

    fn follow(&mut self, phrases: usize) {
        for phrase in self.program.phrases.iter().take(phrases).skip(self.followed) {
            self.followed += 1;
            match *phrase {
                Phrase::Evaluate(root, _) => {
                    self.call = self.new_call(None);
                    self.evaluate(root);
                }
                Phrase::ClearGlobals => (self.slots, self.defined, self.definitions) = Default::default(),
                _ => {}
            }
        }
    }

    fn blame(&mut self, node: Node, fault: Fault) {
        self.faults.insert((self.program.span(node).start, fault), node);
    }

    fn new_call(&mut self, closure: Option<(RuleId, Call)>) -> Call {
        self.closures.push(closure);
        Call(self.closures.len() - 1)
    }

    fn is_outside_rules(&self) -> bool {
        self.closures.get(self.call.0).is_none_or(Option::is_none)
    }

    fn read(&mut self, slot: Slot) -> Values {
        if !self.is_outside_rules() {
            self.round.readers.entry(slot).or_default().insert(self.call);
        }
        let values = self.slots.get(&slot).cloned().unwrap_or_default();
        self.work += values.len();
        values
    }

    fn read_all(&mut self, values: &Values, part: impl Fn(Maybe) -> Option<Slot>) -> Values {
        values.iter().filter_map(|&value| part(value)).flat_map(|slot| self.read(slot)).collect()
    }

    fn write(&mut self, slot: Slot, values: &Values) {
        let held = self.slots.entry(slot).or_default();
        let before = held.len();
        held.extend(values);
        self.work += 1 + values.len();
        if held.len() > before {
            self.round.pending.extend(self.round.readers.get(&slot).into_iter().flatten());
        }
    }

    /// The slot of a variable, as the body that runs in `call` sees it.
    fn binding(&self, variable: VariableId, call: Call) -> Option<Slot> {
        let calls = std::iter::successors(Some(call), |call| Some(self.closures[call.0]?.1));
        calls.map(|call| Slot::Variable(variable, call)).find(|slot| self.slots.contains_key(slot))
    }

    /// Follows a term that a run may skip, so that what it defines does not count afterwards.
    fn perhaps(&mut self, follow: impl FnOnce(&mut Self) -> Values) -> Values {
        let (before, was_certain) = (self.definitions.len(), std::mem::replace(&mut self.is_certain, false));
        let values = follow(self);
        self.definitions.drain(before..).for_each(|name| _ = self.defined.remove(&name));
        self.is_certain = was_certain;
        values
    }

    fn evaluate(&mut self, node: Node) -> Values {
        self.work += 1;
        if self.work > MOST_WORK { Values::default() } else { deeper(|| self.term(node)) }
    }

    fn term(&mut self, node: Node) -> Values {
        let (program, call) = (self.program, self.call);
        let only = |value| Values::from_iter([value]);
        match program[node] {
            Term::Const(name) => only(Maybe::Constant(name)),
            Term::Numeral(numeral) => only(Maybe::Numeral(numeral)),
            Term::Rule(rule) => only(Maybe::Closure(rule, call)),
            Term::Local(variable, _) => self.binding(variable, call).map(|slot| self.read(slot)).unwrap_or_default(),
            Term::Global(name) => {
                if !self.defined.contains(&name) {
                    self.blame(if self.is_outside_rules() { node } else { self.site }, Fault::Unbound(name));
                }
                self.read(Slot::Global(name))
            }
            Term::Define(name, value) => {
                let values = self.evaluate(value);
                if self.is_certain {
                    self.slots.remove(&Slot::Global(name));
                }
                self.write(Slot::Global(name), &values);
                self.globals.insert(name);
                self.definitions.extend(self.defined.insert(name).then_some(name));
                values
            }
            Term::App(function, argument) if let Some(rule) = program.rule_at(function) => {
                let arguments = self.evaluate(argument);
                self.fire(rule, &arguments)
            }
            Term::App(function, argument) => {
                let (functions, arguments) = (self.evaluate(function), self.evaluate(argument));
                self.apply(node, &functions, &arguments)
            }
            Term::Struct(left, right) | Term::Choice(left, right) => {
                let mut members = union(self.evaluate(left), self.evaluate(right));
                members.extend(self.unassignable.contains(&node).then_some(Maybe::Several(node)));
                members
            }
            Term::Ref(content) => {
                let values = self.evaluate(content);
                self.write(Slot::Content(node, call), &values);
                only(Maybe::Location(node, call))
            }
            Term::Deref(location) => {
                let locations = self.evaluate(location);
                self.read_all(&locations, content)
            }
            Term::Assign(location, value) => {
                let (locations, values) = (self.evaluate(location), self.evaluate(value));
                if locations.iter().any(|target| matches!(target, Maybe::Several(_))) {
                    self.blame(location, Fault::NoLocation);
                }
                locations.into_iter().filter_map(content).for_each(|cell| self.write(cell, &values));
                values
            }
            Term::If(condition, ..) | Term::When { condition, .. } => {
                self.evaluate(condition);
                let branches = program.children(node).skip(1);
                branches.map(|branch| self.perhaps(|flow| flow.evaluate(branch))).fold(Values::default(), union)
            }
            Term::Try { body, handler, .. } => {
                let (values, rejected) = (self.evaluate(body), self.read(Slot::Rejected));
                let Some(handler) = program.rule_at(handler) else { return values };
                // The argument may be one that `if` or `!` has rejected, which is not kept.
                self.bind(handler.pattern, &union(rejected, only(Maybe::Answer)));
                union(values, self.perhaps(|flow| flow.evaluate(handler.body)))
            }
            Term::Modify(..) | Term::Equal { .. } => {
                program.children(node).for_each(|operand| _ = self.evaluate(operand));
                only(Maybe::Answer)
            }
        }
    }

    fn apply(&mut self, site: Node, functions: &Values, arguments: &Values) -> Values {
        let (caller, mut heads, mut callees) = (self.call, Values::default(), Vec::new());
        for &function in functions {
            let Maybe::Closure(rule, home) = function else {
                heads.insert(function);
                continue;
            };
            let callee = self.round.calls.get(&(rule, home)).copied().unwrap_or_else(|| {
                let callee = self.new_call(Some((rule, home)));
                self.round.calls.insert((rule, home), callee);
                self.round.pending.insert(callee);
                callee
            });
            self.write(Slot::Argument(callee), arguments);
            callees.push(callee);
        }
        if self.is_outside_rules() {
            self.settle(site);
        }
        let mut results: Values = callees.into_iter().flat_map(|callee| self.read(Slot::Result(callee))).collect();
        if !heads.is_empty() {
            self.write(Slot::Head(site, caller), &heads);
            self.write(Slot::Operand(site, caller), arguments);
            results.insert(Maybe::Applied(site, caller));
        }
        results
    }

    /// Runs the bodies that the call at `site` reaches, until none gives anything new.
    fn settle(&mut self, site: Node) {
        let (program, phrase) = (self.program, self.call);
        self.site = site;
        while let Some(call) = self.round.pending.pop_last() {
            let Some((rule, _)) = self.closures[call.0] else { continue };
            self.call = call;
            let arguments = self.read(Slot::Argument(call));
            let results = self.perhaps(|flow| flow.fire(&program[rule], &arguments));
            self.write(Slot::Result(call), &results);
        }
        (self.call, self.round) = (phrase, Round::default());
    }

    fn fire(&mut self, rule: &Rule, arguments: &Values) -> Values {
        if is_total(self.program, rule) {
            self.bind(rule.pattern, arguments);
            return self.evaluate(rule.body);
        }
        if self.reopens_failures {
            self.write(Slot::Rejected, arguments);
        }
        if self.bind(rule.pattern, arguments) {
            self.perhaps(|flow| flow.evaluate(rule.body))
        } else {
            Values::default()
        }
    }

    /// Gives a pattern's variables what they may match, and says whether the pattern may.
    fn bind(&mut self, pattern: Node, values: &Values) -> bool {
        let (program, mut pending) = (self.program, vec![(pattern, values.clone())]);
        while let Some((node, mut values)) = pending.pop() {
            let answer = Values::from_iter(values.get(&Maybe::Answer).copied());
            let mut parts = |part: fn(Maybe) -> Option<Slot>| union(self.read_all(&values, part), answer.clone());
            match program[node] {
                Term::Const(name) if answer.is_empty() && !values.contains(&Maybe::Constant(name)) => return false,
                Term::Numeral(numeral) if answer.is_empty() && !values.contains(&Maybe::Numeral(numeral)) => {
                    return false;
                }
                Term::App(function, argument) => pending.extend([(argument, parts(operand)), (function, parts(head))]),
                Term::Ref(inner) => pending.push((inner, parts(content))),
                Term::Local(variable, _) => self.write(Slot::Variable(variable, self.call), &values),
                _ => {
                    values
                        .retain(|&it| !matches!(it, Maybe::Several(made) if matches!(program[made], Term::Struct(..))));
                    pending.extend(program.children(node).map(|child| (child, values.clone())));
                }
            }
        }
        true
    }
}

/// Whether the rule's pattern matches everything.
fn is_total(program: &Program, rule: &Rule) -> bool {
    matches!(program[rule.pattern], Term::Local(..))
}
