//! The Red and Call rules. Each fires when its judgement is reached, save those that act on their operands' values,
//! which fire after them. Handing a value back through the continuation takes no step.

use super::{ByValue, Control, Frame, Last, Rule, env_tag};
use crate::{
    languages::rho::{
        export::derivation::Entry,
        syntax::program::{Address, Node, RuleId, Term},
        values::{
            data::{self, CHOICE, STRUCT},
            modify,
            pattern::Test,
        },
        views::read_back::{self, Part},
    },
    runtime::{
        effect::Host,
        heap::{Heap, Kind, Value},
        settings::Failure,
        state::{Halt, State, push},
    },
};

#[inline]
fn is_failure(heap: &Heap, value: Value) -> bool {
    heap.header(value).kind() == Kind::Failure
}

/// The structure of two values. The clean machine drops a failure; of two it keeps the left, unless `prefer_right`.
#[inline]
fn structure(state: &mut State, left: Value, right: Value, prefer_right: bool) -> Value {
    match (is_failure(&state.heap, left), is_failure(&state.heap, right)) {
        _ if state.settings.failure != Failure::Clean => data::pair(&mut state.heap, STRUCT, left, right),
        (false, false) => data::pair(&mut state.heap, STRUCT, left, right),
        (true, false) => right,
        (true, true) if prefer_right => right,
        (_, true) => left,
    }
}

/// What a step leaves for [`Last`].
struct Fired {
    rule: Rule,
    result: Value,
    rejections: Value,
    guarded: [Value; 2],
}

impl Rule {
    #[inline]
    fn giving(self, result: Value) -> Fired {
        Fired { rule: self, result, rejections: Value::NONE, guarded: [Value::NONE; 2] }
    }
}

impl ByValue {
    #[inline]
    pub(crate) fn fire_rule(&mut self, state: &mut State, host: &mut dyn Host) -> Result<Rule, Halt> {
        let (control, returned_into) = (self.control, self.returned_into.take());
        let fired = match control {
            Control::Eval { node, env } => self.reduce(state, node, env),
            Control::Call { function, argument, site } => self.call(state, function, argument, site),
            Control::Finish { node, env, first, value } => self.finish(state, host, node, env, [first, value]),
            Control::Done(_) | Control::Said(_) => unreachable!("a phrase that is done takes no step"),
        };
        let Fired { rule, result, rejections, guarded } = fired.inspect_err(|_| self.returned_into = returned_into)?;
        self.last = Some(Last { control, rule, result, rejections, guarded });
        Ok(rule)
    }

    #[inline]
    fn reduce(&mut self, state: &mut State, node: Node, env: Value) -> Result<Fired, Halt> {
        let (rule, value) = match self.program()[node] {
            Term::Const(name) => (Rule::RedVal, self.program().constant(name)),
            Term::Numeral(numeral) => (Rule::RedVal, data::numeral(&mut state.heap, numeral)),
            Term::Local(_, Address { depth, slot }) => (Rule::RedVar, state.heap.slot(env, depth, slot)),
            Term::Global(name) => (
                Rule::RedVar,
                self.script.global(name).ok_or_else(|| Halt::Stuck(Box::new(self.script.unbound(name, node))))?,
            ),
            Term::Rule(rule) => (Rule::RedFun, self.close(state, rule, env)),
            Term::App(first, _) => return Ok(self.evaluate_parts(Rule::RedAppl, node, first, env)),
            Term::Struct(first, _) => return Ok(self.evaluate_parts(Rule::RedStruct, node, first, env)),
            Term::Choice(first, _) => return Ok(self.evaluate_parts(Rule::RedChoice, node, first, env)),
            _ => unreachable!("`eval` has gone into the first operand of any other term"),
        };
        self.give(state, value, state.now());
        Ok(rule.giving(value))
    }

    /// Red·Appl and Red·Struct: left, then right.
    #[inline]
    fn evaluate_parts(&mut self, rule: Rule, node: Node, first: Node, env: Value) -> Fired {
        push(&mut self.frames, Frame::First { node, env });
        self.eval(first, env);
        rule.giving(Value::NONE)
    }

    /// Red·Fun: a rule becomes a closure.
    fn close(&mut self, state: &mut State, rule: RuleId, env: Value) -> Value {
        let kept = match &self.script.program[rule].captures {
            None => env,
            Some(captures) if captures.is_empty() => Value::NONE,
            Some(captures) => {
                self.scratch.bound.clear();
                self.scratch.bound.extend(captures.iter().map(|(_, at)| state.heap.slot(env, at.depth, at.slot)));
                state.heap.env(env_tag(rule, true), state.now(), Value::NONE, &self.scratch.bound)
            }
        };
        state.heap.alloc(Kind::Closure, rule.0, [kept])
    }

    #[inline]
    fn call(&mut self, state: &mut State, function: Value, argument: Value, site: Option<Node>) -> Result<Fired, Halt> {
        self.failures_escape |= is_failure(&state.heap, argument);
        let header = state.heap.header(function);
        Ok(match header.kind() {
            Kind::Closure if self.matches(state, RuleId(header.tag()), argument) => {
                self.call_fun_ok(state, function, argument, site)
            }
            Kind::Closure => self.call_fun_ko(state, Rule::CallFunKo, function, argument),
            Kind::Pair if header == STRUCT => self.call_struct(state, function, argument),
            Kind::Pair if header == CHOICE => self.call_choice(state, function, argument),
            Kind::Failure => self.call_wrong(state, function),
            Kind::Location => {
                let span = site.or(self.root).map(|node| self.program().span(node)).unwrap_or_default();
                return Err(Halt::stuck(span, "a location cannot be applied: read it with `!` first"));
            }
            _ => self.call_algbr(state, function, argument, site),
        })
    }

    /// The Match rules. On success the scratch holds the bindings.
    #[inline]
    fn matches(&mut self, state: &State, rule: RuleId, argument: Value) -> bool {
        let script = &self.script;
        let equal = |left, right| read_back::equal(script, state, left, right);
        script.matcher(rule).run(state, argument, &mut self.scratch, equal, |_, _, _, _| ())
    }

    /// Call·Algbr: a constant takes one more argument.
    #[inline]
    fn call_algbr(&mut self, state: &mut State, function: Value, argument: Value, site: Option<Node>) -> Fired {
        if site.is_none() {
            self.accept(state);
        }
        let value = data::extend(&mut state.heap, function, argument);
        self.give(state, value, state.now());
        Rule::CallAlgbr.giving(value)
    }

    /// Call·Struct: both halves are applied.
    fn call_struct(&mut self, state: &State, function: Value, argument: Value) -> Fired {
        let (left, right) = (state.heap.field(function, 0), state.heap.field(function, 1));
        let (now, later) = if self.is_lone_tail_call(state, left, right, argument) {
            (right, Frame::Deferred { function: left, argument })
        } else {
            (left, Frame::Rest { function: right, argument, fired: false })
        };
        push(&mut self.frames, later);
        self.control = Control::Call { function: now, argument, site: None };
        Rule::CallStruct.giving(Value::NONE)
    }

    /// Whether `left` matches and ends in a call, while all that `right` will do is leave failures to drop.
    fn is_lone_tail_call(&mut self, state: &State, left: Value, right: Value, argument: Value) -> bool {
        let header = state.heap.header(left);
        state.settings.failure == Failure::Clean
            && self.journal.is_none()
            && header.kind() == Kind::Closure
            && self.program()[RuleId(header.tag())].ends_in_call
            && self.matches(state, RuleId(header.tag()), argument)
            && !self.may_accept(state, right, argument, true)
    }

    /// False if `function` is all rules that reject `argument`: now or, if `ever`, whatever the store comes to hold.
    fn may_accept(&mut self, state: &State, function: Value, argument: Value, ever: bool) -> bool {
        let (mut next, mut pending) = (Some(function), Vec::new());
        while let Some(function) = next.take().or_else(|| pending.pop()) {
            let header = state.heap.header(function);
            let rule = RuleId(header.tag());
            if header == STRUCT || header == CHOICE {
                next = Some(state.heap.field(function, 0));
                pending.push(state.heap.field(function, 1));
            } else if header.kind() != Kind::Closure
                || ever && self.script.matcher(rule).reads_store
                || self.matches(state, rule, argument)
            {
                return true;
            }
        }
        false
    }

    /// The left alternative is tried, and the right only if that does not accept.
    fn call_choice(&mut self, state: &State, function: Value, argument: Value) -> Fired {
        push(&mut self.frames, Frame::Otherwise { function: state.heap.field(function, 1), argument, fired: false });
        self.control = Control::Call { function: state.heap.field(function, 0), argument, site: None };
        Rule::CallChoice.giving(Value::NONE)
    }

    /// Call·FunOk: the body runs with the pattern's variables bound.
    #[inline]
    fn call_fun_ok(&mut self, state: &mut State, function: Value, argument: Value, site: Option<Node>) -> Fired {
        let id = RuleId(state.heap.header(function).tag());
        let env = self.bind(state, id, state.heap.field(function, 0));
        let rule = &self.program()[id];
        let body = rule.body;
        if rule.guarded {
            push(&mut self.frames, Frame::Guard { function, argument });
        } else if site.is_none() {
            self.accept(state);
        }
        self.eval(body, env);
        Rule::CallFunOk.giving(env)
    }

    #[inline]
    fn bind(&self, state: &mut State, rule: RuleId, outer: Value) -> Value {
        if self.program()[rule].binds() {
            state.heap.env(env_tag(rule, false), state.now(), outer, &self.scratch.bound)
        } else {
            outer
        }
    }

    /// Tells the frames of the rule set that a rule has fired, and drops those left with nothing to do.
    fn accept(&mut self, state: &State) {
        let mut first = self.frames.len();
        for frame in self.frames.iter_mut().rev() {
            match frame {
                Frame::Rest { fired, .. } | Frame::Join { fired, .. } | Frame::Otherwise { fired, .. } if !*fired => {
                    *fired = true
                }
                _ => break,
            }
            first -= 1;
        }
        let is_idle = |frame: &mut Frame| match *frame {
            Frame::Join { left, left_fired: false, .. } => {
                state.settings.failure == Failure::Clean && is_failure(&state.heap, left)
            }
            Frame::Otherwise { .. } => true,
            _ => false,
        };
        if self.journal.is_none() {
            self.frames.extract_if(first.., is_idle).for_each(drop);
        }
    }

    /// Call·FunKo, and a guard that does not hold: the result is a failure.
    fn call_fun_ko(&mut self, state: &mut State, rule: Rule, function: Value, argument: Value) -> Fired {
        let node = self.program()[RuleId(state.heap.header(function).tag())].node;
        let failure = state.heap.alloc(Kind::Failure, node.0, [state.heap.field(function, 0), argument]);
        let mut rejections = self.rejections(state, failure);
        if self.fail(state, failure, Some(argument)) {
            rejections = data::pair(&mut state.heap, STRUCT, failure, Value::NONE);
        }
        Fired { rejections, ..rule.giving(failure) }
    }

    /// If `failure` is the last rule's, and no rule of the set has fired: the list of the failures at hand.
    fn rejections(&self, state: &mut State, failure: Value) -> Value {
        let is_rejection = |frame: &&Frame| matches!(frame, Frame::Join { left_fired: false, fired: false, .. });
        let earlier = self.frames.iter().rev().take_while(is_rejection).count();
        let (others, joins) = self.frames.split_at(self.frames.len() - earlier);
        match others.last() {
            Some(Frame::Rest { fired: false, .. } | Frame::Otherwise { fired: false, .. } | Frame::Deferred { .. })
            | Some(Frame::Join { fired: false, .. }) => Value::NONE,
            _ => {
                let lefts = joins
                    .iter()
                    .filter_map(|frame| if let Frame::Join { left, .. } = frame { Some(*left) } else { None });
                lefts
                    .chain([failure])
                    .rev()
                    .fold(Value::NONE, |list, failure| data::pair(&mut state.heap, STRUCT, failure, list))
            }
        }
    }

    /// Call·Wrong: a failure stays what it is.
    fn call_wrong(&mut self, state: &mut State, failure: Value) -> Fired {
        self.give(state, failure, state.now());
        Rule::CallWrong.giving(failure)
    }

    /// Hands a failure on. The pessimistic machine unwinds to the nearest `try`, and says so, unless the failure is
    /// that of a rule on `rejected` and a choice has an alternative left.
    fn fail(&mut self, state: &mut State, failure: Value, mut rejected: Option<Value>) -> bool {
        let mut unwound = state.settings.failure == Failure::Pessimistic;
        while let Some(&frame) = self.frames.last().filter(|_| unwound) {
            match (frame, rejected) {
                (Frame::First { node, .. }, _) if matches!(self.program()[node], Term::Try { .. }) => break,
                (Frame::Otherwise { fired: false, .. }, Some(_)) => {
                    unwound = false;
                    break;
                }
                (Frame::Rest { function, fired: false, .. }, Some(argument))
                    if !self.may_accept(state, function, argument, false) => {}
                _ => rejected = None,
            }
            self.frames.pop();
        }
        self.give(state, failure, state.now());
        unwound
    }

    fn finish(
        &mut self,
        state: &mut State,
        host: &mut dyn Host,
        node: Node,
        env: Value,
        [first, value]: [Value; 2],
    ) -> Result<Fired, Halt> {
        let is_location = |value| state.heap.header(value).kind() == Kind::Location;
        let (program, span) = (self.program(), self.program().span(node));
        let (rule, result) = match program[node] {
            Term::Ref(_) => (Rule::RedRef, self.red_ref(state, node, value)),
            Term::Deref(_) if is_location(value) => (Rule::RedDeref, state.read(state.heap.cell(value))),
            Term::Assign(..) if is_location(first) => (Rule::RedAss, self.red_ass(state, first, value)),
            Term::Assign(..) => {
                let target = self.view(state).folded(Part::Value(first), 60);
                return Err(Halt::stuck(span, format!("cannot assign to `{target}`, which is not a location")));
            }
            Term::Equal { negated, .. } => {
                (Rule::RedEqual, program.truth(read_back::equal(&self.script, state, first, value) != negated))
            }
            Term::Modify(name, _) => {
                let argument = modify::datum(&self.view(state), Part::Value(value));
                (
                    Rule::RedModify,
                    modify::perform(program, state, host, (&program.symbols[name], span), argument, modify::STRUCTURE)?,
                )
            }
            Term::If(_, branch, _) if value == program.truth(true) => return Ok(self.red_if(branch, env)),
            Term::If(_, _, branch) if value == program.truth(false) => return Ok(self.red_if(branch, env)),
            Term::When { then, last, .. } => return Ok(self.guard(state, value, then, last, env)),
            Term::Try { caught, handler, .. } => return Ok(self.red_exc(state, value, [caught, handler], env)),
            // `!A` is `(ref X -> X) A`, and `if` applies rules for `true` and `false`: anything else is a mismatch.
            term => {
                let failure = state.heap.alloc(Kind::Failure, node.0, [env, value]);
                self.fail(state, failure, None);
                let rule = if matches!(term, Term::Deref(_)) { Rule::RedDeref } else { Rule::RedIf };
                return Ok(Fired {
                    rejections: data::pair(&mut state.heap, STRUCT, failure, Value::NONE),
                    ..rule.giving(failure)
                });
            }
        };
        self.give(state, result, state.now());
        Ok(rule.giving(result))
    }

    /// Red·Ref: a fresh cell.
    fn red_ref(&mut self, state: &mut State, node: Node, value: Value) -> Value {
        self.failures_escape |= is_failure(&state.heap, value);
        let cell = state.allocate(value, node.0, self.frames.len());
        state.heap.location(0, cell)
    }

    /// Red·Ass: the result is the value written.
    fn red_ass(&mut self, state: &mut State, location: Value, value: Value) -> Value {
        self.failures_escape |= is_failure(&state.heap, value);
        state.write(state.heap.cell(location), value);
        value
    }

    fn red_if(&mut self, branch: Node, env: Value) -> Fired {
        self.eval(branch, env);
        Rule::RedIf.giving(Value::NONE)
    }

    /// One condition of a rule: the rule accepts after its last, and rejects at the first that is not `true`.
    fn guard(&mut self, state: &mut State, value: Value, then: Node, last: bool, env: Value) -> Fired {
        let Some(&Frame::Guard { function, argument }) = self.frames.last() else {
            unreachable!("Call-FunOk pushed it")
        };
        let guarded = [function, argument];
        if value != self.program().truth(true) {
            self.frames.pop();
            return Fired { guarded, ..self.call_fun_ko(state, Rule::GuardKo, function, argument) };
        }
        if last {
            self.frames.pop();
            self.accept(state);
        }
        self.eval(then, env);
        Fired { guarded, ..Rule::GuardOk.giving(Value::NONE) }
    }

    /// Red-Exc₁ runs the handler of the failure that it names; Red-Exc₂ passes any other result on.
    fn red_exc(&mut self, state: &mut State, value: Value, [caught, handler]: [Node; 2], env: Value) -> Fired {
        let program = self.script.program.clone();
        if let (true, Some(caught), Term::Rule(handler)) =
            (is_failure(&state.heap, value), program.rule_at(caught), program[handler])
        {
            let failed = program.rule_at(Node(state.heap.header(value).tag()));
            let named = matches!(self.script.matcher(caught.id).tests[..], [(Test::Bind, _)])
                || failed.is_some_and(|rule| self.script.matcher(rule.id).same_as(self.script.matcher(caught.id)));
            if named && self.matches(state, handler, state.heap.field(value, 1)) {
                let env = self.bind(state, handler, env);
                self.eval(program[handler].body, env);
                return Rule::RedExc1.giving(env);
            }
        }
        if is_failure(&state.heap, value) {
            _ = self.fail(state, value, None)
        } else {
            self.give(state, value, state.now())
        }
        Rule::RedExc2.giving(value)
    }

    /// Makes `node` the control, or its first operand if its own rule fires later.
    #[inline]
    pub(crate) fn eval(&mut self, mut node: Node, env: Value) {
        while let Term::Ref(first)
        | Term::Deref(first)
        | Term::Assign(first, _)
        | Term::If(first, ..)
        | Term::When { condition: first, .. }
        | Term::Try { body: first, .. }
        | Term::Modify(_, first)
        | Term::Equal { left: first, .. }
        | Term::Define(_, first) = self.program()[node]
        {
            self.note(Entry::Enter(node, env, self.frames.len()));
            push(&mut self.frames, Frame::First { node, env });
            node = first;
        }
        self.note(Entry::Enter(node, env, self.frames.len()));
        self.control = Control::Eval { node, env };
    }

    /// Hands `value`, made at `step`, back through the continuation, as far as the next rule.
    #[inline]
    pub(crate) fn give(&mut self, state: &mut State, mut value: Value, step: u64) {
        self.control = loop {
            self.returned_into = Some(self.frames.len());
            self.note(Entry::Return(value, self.frames.len()));
            match self.frames.pop() {
                None => break Control::Done(value),
                Some(Frame::First { node, env }) => match self.program()[node] {
                    Term::Define(name, _) => {
                        self.failures_escape |= is_failure(&state.heap, value);
                        self.script.define(name, value, step);
                    }
                    Term::Assign(..) if state.heap.header(value).kind() != Kind::Location => {
                        break Control::Finish { node, env, first: value, value: Value::NONE };
                    }
                    Term::App(_, second)
                    | Term::Struct(_, second)
                    | Term::Choice(_, second)
                    | Term::Assign(_, second)
                    | Term::Equal { right: second, .. } => {
                        self.frames.push(Frame::Second { node, env, first: value });
                        return self.eval(second, env);
                    }
                    _ => break Control::Finish { node, env, first: value, value },
                },
                Some(Frame::Second { node, env, first }) => match self.program()[node] {
                    Term::App(..) => break Control::Call { function: first, argument: value, site: Some(node) },
                    Term::Struct(..) => value = structure(state, first, value, false),
                    Term::Choice(..) => value = data::pair(&mut state.heap, CHOICE, first, value),
                    _ => break Control::Finish { node, env, first, value },
                },
                Some(Frame::Rest { function, argument, fired }) => {
                    self.frames.push(Frame::Join { left: value, left_fired: fired, fired: false });
                    break Control::Call { function, argument, site: None };
                }
                Some(Frame::Join { left, left_fired, fired }) => {
                    value = structure(state, left, value, fired && !left_fired)
                }
                Some(
                    Frame::Otherwise { function, argument, fired: false } | Frame::Deferred { function, argument },
                ) => {
                    break Control::Call { function, argument, site: None };
                }
                Some(Frame::Otherwise { .. } | Frame::Guard { .. }) => {}
            }
        };
    }
}
