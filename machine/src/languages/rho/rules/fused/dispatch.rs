//! Compiles a rule set to a decision tree that counts the alternatives it skips.

use super::{
    body::{Compiler, Path},
    code::{Code, Context, Env, Function, Held, Op, Pending, Point, Register, RuleSet, Scope},
    constants::Constants,
};
use crate::{
    engine::trigger::Condition,
    languages::rho::{
        rules::{by_value::machine::Rule, callee, script::Script},
        syntax::program::{Form, Node, Program, RuleId},
        values::{
            data::{self, Closure, LARGE, Object, STRUCT},
            pattern::{Matcher, Test},
            probe::Probe,
        },
    },
    runtime::{
        heap::{Header, Kind, Value},
        settings::Failure,
        state::State,
    },
    text::{nesting::deeper, symbol::Symbol},
};
use std::{collections::BTreeMap, ops::Range, rc::Rc};

/// A tuple is passed in this many registers at most.
const MOST_ARGUMENTS: usize = 32;
/// More constructors than this in one place are told apart by a table.
const MOST_IN_A_ROW: usize = 6;

/// A rule that may still match, or the pattern of a breakpoint.
#[derive(Clone)]
struct Row<'a> {
    /// None for a breakpoint.
    alternative: Option<usize>,
    tests: &'a [(Test, Node)],
    /// What remains to test: a register, and a place in `tests`.
    open: Vec<(Register, usize)>,
    /// The place in `tests` and the register of each variable.
    bound: Vec<(usize, Register)>,
    /// It has a test that only single steps make.
    opaque: bool,
}

/// The compiled function for a global, and for all that it may call.
pub(crate) fn entry(
    code: &mut Code,
    constants: &Constants,
    script: &Script,
    state: &State,
    name: Symbol,
) -> Option<Function> {
    if let Some(&known) = code.functions.get(&name) {
        return known;
    }
    let first = code.ops.len();
    let triggers = code.triggers.clone();
    let mut compiler = Compiler {
        code,
        constants,
        script,
        state,
        triggers: &triggers,
        queue: Vec::new(),
        allowance: 0,
        name,
        rules: Vec::new(),
    };
    let function = compiler.function(name);
    while let Some(set) = compiler.queue.pop() {
        compiler.rule_set(&set);
    }
    for op in &mut code.ops[first..] {
        if let Op::Call { target, .. } | Op::TailCall { target, .. } | Op::TailCallMany { target, .. } = op {
            *target = code.entries[*target as usize];
        }
    }
    function
}

/// The place after the test at `at` and those of its parts.
fn past(tests: &[(Test, Node)], mut at: usize) -> usize {
    let mut owed = 1;
    while owed > 0 {
        (owed, at) = (owed - 1 + tests[at].0.parts(), at + 1);
    }
    at
}

/// The places of a tuple pattern's components, for `most` of them at most.
fn components(tests: &[(Test, Node)], most: usize) -> Vec<usize> {
    let (mut places, mut at) = (Vec::new(), 0);
    while places.len() + 1 < most && tests[at].0 == Test::Object(STRUCT) {
        places.push(at + 1);
        at = past(tests, at + 1);
    }
    places.push(at);
    places
}

impl Row<'_> {
    fn header(&self, at: usize) -> Option<Header> {
        match self.tests[at].0 {
            Test::Object(header) => Some(header),
            Test::Numeral(numeral) if numeral < LARGE => Some(data::numeral_header(numeral)),
            _ => None,
        }
    }

    fn note(&mut self, register: Register, at: usize) {
        match self.tests[at].0 {
            Test::Bind => self.bound.push((at, register)),
            _ if self.header(at).is_some() => self.open.push((register, at)),
            _ => self.opaque = true,
        }
    }

    fn wants(&self, register: Register) -> Option<Header> {
        self.open.iter().find(|open| open.0 == register).and_then(|&(_, at)| self.header(at))
    }

    /// What is left once `register` has passed its test, and its fields are in the registers from `into` on.
    fn passed(&self, register: Register, into: Register) -> Self {
        let mut row = self.clone();
        if let Some(index) = row.open.iter().position(|open| open.0 == register) {
            let (later, at) = (row.open.split_off(index + 1), row.open.remove(index).1);
            let mut part = at + 1;
            for field in 0..self.tests[at].0.parts() as u8 {
                if field > 0 {
                    part = past(self.tests, part);
                }
                row.note(into + field, part);
            }
            row.open.extend(later);
        }
        row
    }
}

impl<'a> Compiler<'a> {
    /// The function for a global, which is queued for compiling if it is new.
    pub(crate) fn function(&mut self, name: Symbol) -> Option<Function> {
        if let Some(&known) = self.code.functions.get(&name) {
            return known;
        }
        let set = self.as_rule_set(name);
        let function = set.as_ref().map(|set| set.function);
        self.code.entries.extend(function.map(|_| 0));
        self.code.functions.insert(name, function);
        self.queue.extend(set);
        function
    }

    fn as_rule_set(&self, name: Symbol) -> Option<RuleSet> {
        let (heap, program) = (&self.state.heap, &*self.script.program);
        if self.triggers.iter().any(|trigger| match &trigger.0 {
            Condition::Call(called) => **called == program.symbols[name],
            Condition::EntersOneOf(callees) => callees.contains(&callee::of_global(name)),
            _ => false,
        }) {
            return None;
        }
        let mut rest = self.script.global(name)?;
        let parallel = heap.header(rest) == STRUCT;
        let mut closures = Vec::new();
        while let (Object::Structure { left: first, right: later }, true)
        | (Object::Choice { first, rest: later }, false) = (data::decode(heap, rest), parallel)
        {
            closures.push(first);
            rest = later;
        }
        let closed = |&closure: &Value| match data::decode(heap, closure) {
            Object::Closure(Closure { rule, env: Value::NONE }) => Some(rule),
            _ => None,
        };
        let rules: Vec<RuleId> = closures.iter().chain([&rest]).map(closed).collect::<Option<_>>()?;
        let arity =
            rules.iter().map(|&rule| components(&self.script.matcher(rule).tests, MOST_ARGUMENTS).len()).min()?;
        let function = Function { arity, index: self.code.entries.len() as u32 };
        (!parallel || self.state.settings.failure == Failure::Clean).then_some(RuleSet {
            name,
            rules,
            parallel,
            function,
        })
    }

    fn rule_set(&mut self, set: &RuleSet) {
        let arity = set.function.arity;
        let index =
            |&rule: &RuleId| self.state.profile.as_ref()?.at(self.script.program.span(self.script.program[rule].node));
        (self.name, self.rules) =
            (set.name, if self.code.notes.profile { set.rules.iter().map(index).collect() } else { Vec::new() });
        let probes = self.probes().filter(|probe| probe.callee.is_none_or(|callee| callee == set.name));
        let rules = set.rules.iter().enumerate().map(|(index, &rule)| (Some(index), self.script.matcher(rule)));
        let row = |(alternative, matcher): (Option<usize>, &'a Matcher)| {
            let mut row =
                Row { alternative, tests: &matcher.tests, open: Vec::new(), bound: Vec::new(), opaque: false };
            let places = components(row.tests, arity);
            // A breakpoint's shorter tuple says nothing about the last arguments, unless it cannot match them.
            if places.len() < arity && places.last().is_some_and(|&last| row.header(last).is_some()) {
                return None;
            }
            (0..).zip(places).for_each(|(register, at)| row.note(register, at));
            Some(row)
        };
        let rows: Vec<Row<'a>> = probes.map(|probe| (None, &probe.matcher)).chain(rules).filter_map(row).collect();
        self.allowance = 20_000 + 100 * rows.iter().map(|row| row.tests.len() as isize).sum::<isize>();
        self.code.entries[set.function.index as usize] = self.here();
        let point = self.point(Point::Entry { name: set.name, arity });
        self.decide(set, rows, Path::at(point, arity), 0);
    }

    pub(crate) fn probes(&self) -> impl Iterator<Item = &'a Probe> + use<'a> {
        self.triggers.iter().filter_map(|trigger| {
            if let Condition::Match(pattern) = &trigger.0 { pattern.0.downcast_ref() } else { None }
        })
    }

    /// Chooses among `rows`. The alternatives before `tried` are already counted.
    fn decide(&mut self, set: &RuleSet, rows: Vec<Row<'a>>, path: Path, tried: usize) {
        self.allowance -= rows.len() as isize;
        let undecided = if set.parallel { rows.iter().find(|row| !row.open.is_empty()) } else { rows.first() };
        match undecided.and_then(|row| row.open.first()) {
            _ if self.allowance < 0 || !path.has_room(data::FLAT) => self.bail(&path),
            Some(&(register, _)) => deeper(|| self.split(set, rows, register, path, tried)),
            None => deeper(|| self.fire(set, rows, path, tried)),
        }
    }

    fn split(&mut self, set: &RuleSet, rows: Vec<Row<'a>>, of: Register, path: Path, tried: usize) {
        let into = path.next();
        let mut cases: BTreeMap<Header, Vec<Row<'a>>> =
            rows.iter().filter_map(|row| Some((row.wants(of)?, Vec::new()))).collect();
        let mut others = Vec::new();
        for row in rows {
            match row.wants(of).and_then(|header| cases.get_mut(&header)) {
                Some(case) => case.push(row.passed(of, into)),
                None => {
                    self.allowance -= cases.len() as isize;
                    if self.allowance < 0 {
                        return self.bail(&path);
                    }
                    cases.values_mut().for_each(|case| case.push(row.clone()));
                    others.push(row);
                }
            }
        }
        // A constructor with fields is the likelier case: recursion meets its base case once.
        let mut cases: Vec<_> = cases.into_iter().collect();
        cases.sort_by_key(|(header, _)| header.kind() == Kind::Number || header.len() == 0);
        let switch = (cases.len() > MOST_IN_A_ROW).then(|| {
            self.code.tables.push(Default::default());
            (
                self.code.tables.len() - 1,
                self.emit(Op::Switch { of, table: self.code.tables.len() as u32 - 1, otherwise: 0 }),
            )
        });
        for (header, case) in cases {
            if let Some((table, _)) = switch {
                let here = self.here();
                self.code.tables[table].insert(header.0, here);
            }
            let mut inside = path.clone();
            let test = self.test(&mut inside, of, header);
            self.decide(set, case, inside, tried);
            self.land(test);
        }
        switch.into_iter().for_each(|(_, switch)| self.land(switch));
        self.decide(set, others, path, tried);
    }

    /// The first of `rows` matches; if the rules are joined by `,`, all of them do.
    fn fire(&mut self, set: &RuleSet, mut rows: Vec<Row<'a>>, mut path: Path, tried: usize) {
        let program = &*self.script.program;
        let Some(&Row { alternative: Some(index), opaque: false, .. }) = rows.first() else { return self.bail(&path) };
        let (id, later) = (set.rules[index], (set.rules.len() - 1 - index) as u32);
        let rule = &program[id];
        let watched = self.triggers.iter().any(|trigger| match trigger.0 {
            Condition::RuleOnLine(line) | Condition::Line(line) => {
                rule.form != Form::Fallback && program.span(rule.node).overlaps(line)
            }
            Condition::Failure => rule.form == Form::Fallback,
            _ => false,
        });
        if watched || set.parallel && (rows.len() > 1 || rule.guarded) {
            return self.bail(&path);
        }
        let split = if set.parallel { Rule::CallStruct } else { Rule::CallChoice };
        self.reject(&mut path, split, tried..index, false);
        path.ledger.turn_to(self.rules.get(index).copied().flatten(), path.cost());
        path.count(split, later.min(1));
        if rule.form == Form::Written && !rule.guarded {
            path.ledger.note_firing();
        }
        let (arguments, rest) = (Self::arguments(set.function.arity), Held::Rest(set.name, index + 1));
        let (mut context, mut owed) = (Context::default(), 0);
        if set.parallel && rule.ends_in_call {
            self.reject_last(&mut path, later);
        } else if set.parallel && later > 0 {
            (context, owed) = (context.with(Pending::LeftHalf(rest, arguments)), later);
        } else if rule.guarded {
            context =
                if later > 0 { context.with(Pending::FirstAlternative(rest, arguments.clone())) } else { context };
            context = context.with(Pending::Conditions(Held::Alternative(set.name, index), arguments));
        }
        let mut bound = rows.remove(0).bound;
        bound.sort_unstable();
        let scope =
            path.bind(program, id, bound.into_iter().map(|(_, register)| register).collect(), &Scope::default());
        for (jump, mut refused) in self.body(path, rule.body, scope, context, owed) {
            self.land(jump);
            refused.count(Rule::GuardKo, 1);
            refused.ledger.note_rejection();
            self.decide(set, rows.clone(), refused, index + 1);
        }
    }

    /// The steps in which some of the set's rules reject the argument, each after a `split` unless it `is_last`.
    fn reject(&mut self, path: &mut Path, split: Rule, rules: Range<usize>, is_last: bool) {
        let (count, trying) = (rules.len() as u32, path.ledger.rule());
        if !self.code.notes.profile {
            path.count(split, count.saturating_sub(is_last.into()));
            return path.count(Rule::CallFunKo, count);
        }
        self.allowance -= count as isize;
        for index in rules.clone() {
            path.ledger.turn_to(self.rules[index], path.cost());
            path.count(split, u32::from(!is_last || index + 1 < rules.end));
            path.count(Rule::CallFunKo, 1);
            path.ledger.note_rejection();
        }
        path.ledger.turn_to(trying, path.cost());
    }

    /// The same for the last `count` rules of a structure.
    pub(crate) fn reject_last(&mut self, path: &mut Path, count: u32) {
        let end = self.rules.len().max(count as usize);
        self.reject(path, Rule::CallStruct, end - count as usize..end, true);
    }

    /// The argument of a call, from the registers it was spread over.
    pub(crate) fn arguments(arity: usize) -> Held {
        let last = Held::Register(arity as u8 - 1);
        (0..arity as u8 - 1)
            .rev()
            .fold(last, |rest, register| Held::Object(STRUCT, Rc::new([Held::Register(register), rest])))
    }
}

impl Path {
    /// Call·FunOk.
    pub(crate) fn bind(&mut self, program: &Program, rule: RuleId, values: Vec<Register>, outer: &Scope) -> Scope {
        self.count(Rule::CallFunOk, 1);
        if !program[rule].binds() {
            return outer.clone();
        }
        self.environments += 1;
        Scope(Some(Rc::new(Env {
            rule,
            values,
            outer: outer.clone(),
            index: self.environments - 1,
            offset: self.cost(),
        })))
    }
}
